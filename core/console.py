"""Progress and remarks, on standard error."""

import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

_Item = TypeVar("_Item")


def say(message: str) -> None:
    """Tell the user something that is not a result."""
    print(message, file=sys.stderr, flush=True)


def progress(items: Iterable[_Item], description: str, total: int) -> Iterator[_Item]:
    """Yield `items`, with a progress bar where a person is watching."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    if total < 2 or not (console.is_terminal or console.is_jupyter):
        yield from items
        return
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    # Results that are piped elsewhere must not be pulled onto the bar's stream.
    with Progress(
        *columns, console=console, transient=True, redirect_stdout=sys.stdout.isatty()
    ) as bar:
        yield from bar.track(items, total=total, description=description)
