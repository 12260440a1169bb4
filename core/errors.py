"""What goes wrong, and how it is told."""

import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from scalpgraph.problems import Problem
from scalpgraph.wording import for_caller

_heard: ContextVar[list[str] | None] = ContextVar("heard", default=None)


class ScalpgraphError(Exception):
    """A problem that the user can mend. The message gives the cause and the remedy.

    Errors with the same `code` have the same cause. A message that is no `Problem` gets the place
    where it was raised as its code, or else the code of the error that it was raised from.
    """

    def __init__(self, message: str) -> None:
        super().__init__(message)
        caller = sys._getframe(1)
        self._place = f"{caller.f_globals.get('__name__')}:{caller.f_lineno}"

    @property
    def problem(self) -> Problem:
        """Its message as it is written, with its code."""
        message, cause = self.args[0], self.__cause__
        if isinstance(message, Problem):
            return message
        code = cause.problem.code if isinstance(cause, ScalpgraphError) else self._place
        return Problem(code, message)

    def __str__(self) -> str:
        return for_caller(super().__str__())


class ScalpgraphWarning(UserWarning):
    """The result stands, but the user should know something about it."""


def warn(message: str) -> None:
    """Issue a `ScalpgraphWarning`, or hand it to whoever is `collecting`."""
    if (heard := _heard.get()) is None:
        warnings.warn(for_caller(message), ScalpgraphWarning, stacklevel=_callers_level())
    else:
        heard.append(message)


def _callers_level() -> int:
    """That of the user's own line, which a warning should point at."""
    frame, level = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("scalpgraph."):
        frame, level = frame.f_back, level + 1
    return level


@contextmanager
def collecting() -> Iterator[list[str]]:
    """Gather this thread's warnings. `warnings.catch_warnings` would mix those of all threads."""
    heard: list[str] = []
    before = _heard.set(heard)
    try:
        yield heard
    finally:
        _heard.reset(before)


def listing(items: Iterable[object], most: int = 12) -> str:
    """Join `items` for a message: ``"a, b, c and 4 more"``, or ``"none"``."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest if words else "none"


def span(values: Iterable[float]) -> str:
    """``"20"``, or ``"20 to 60"``."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(f"{end:.4g}" for end in (ordered[0], ordered[-1])))


def require_choice(what: str, value: object, choices: Iterable[object]) -> None:
    """Refuse a `value` that is not among `choices`, and list them."""
    choices = list(choices)
    if value not in choices:
        raise ScalpgraphError(f"Unknown {what} {value!r}. Choose from: {listing(choices, 30)}.")


def batch_error(errors: Sequence[str], total: int, summary: str) -> ScalpgraphError:
    """The error that ends a batch of `total` items: a line per failure, then the `summary`."""
    return ScalpgraphError("\n".join([*errors, f"({summary})"] if total > 1 else errors))


def cannot_write(path: Path, error: OSError) -> ScalpgraphError:
    """The error for an output file that the system refused."""
    return ScalpgraphError(
        f"Cannot write {path}: {error.strerror or error}. "
        "Close it in other programs, or choose another place."
    )


class StoreError(ScalpgraphError):
    """The database cannot be used, so there is no point in going on with a batch."""
