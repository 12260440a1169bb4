"""Progress and remarks, on standard error."""

import os
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TextIO, TypeVar
from unicodedata import east_asian_width

_Item = TypeVar("_Item")

Watcher = Callable[[str, int, int], None]
"""Called with what is being done, how many items are done, and their total."""

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def width_of(stream: TextIO) -> int | None:
    """The columns of the terminal that `stream` writes to. A pipe or file has no width."""
    try:
        return os.get_terminal_size(stream.fileno()).columns or None
    except (OSError, ValueError):
        return None


def wrapped(text: str, width: int | None) -> str:
    """`text` broken between words, so that no flag or path is cut in two."""
    if width is None:
        return text
    lines = []
    # A wide letter, as in Chinese, is followed by a filler while the columns are counted.
    filled = "".join(f"{one}\0" if east_asian_width(one) in ("W", "F") else one for one in text)
    for line in filled.split("\n"):
        indent = " " * (len(line) - len(line.lstrip()) + 2)
        lines += textwrap.wrap(
            line, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
        ) or [""]
    return "\n".join(lines).replace("\0", "")


def say(message: str) -> None:
    """Tell the user something that is not a result."""
    print(wrapped(message, width_of(sys.__stderr__ or sys.stderr)), file=sys.stderr, flush=True)


def choose(question: str, choices: Sequence[str]) -> int | None:
    """Ask at the terminal. None if nobody is there, or if they take none of the `choices`."""
    if _watcher.get() or not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
        return None
    numbers = {str(i + 1): i for i in range(len(choices))}
    say("\n".join([question, *(f"  {number}. {choices[i]}" for number, i in numbers.items())]))
    print("Type its number, or only Enter to stop: ", end="", file=sys.stderr, flush=True)
    return numbers.get(sys.stdin.readline().strip().rstrip("."))


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    """Send all progress to `watcher`, in place of the terminal."""
    before = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(before)


def progress(items: Iterable[_Item], description: str, total: int) -> Iterator[_Item]:
    """Yield `items`, with a progress bar where a person is watching."""
    if watcher := _watcher.get():
        watcher(description, 0, total)
        for done, item in enumerate(items, 1):
            yield item
            watcher(description, done, total)
        return
    is_watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    if total < 2 or not is_watched:
        yield from items
        return

    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    with Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),  # Piped results must stay on their own stream.
    ) as bar:
        yield from bar.track(items, total=total, description=description)


def announce(doing: str) -> None:
    """Name a step that counts no items: to the watcher, or else in a line."""
    if watcher := _watcher.get():
        watcher(doing, 0, 0)
    else:
        say(f"{doing} ...")
