"""The largest lag of a match: its default, and its checks."""

from numbers import Real
from typing import Any

from scalpgraph.errors import ScalpgraphError
from scalpgraph.settings import check_count

# Seconds. The largest lag where none is given.
MAX_LAG = 1.0


def choose_lag(
    max_lag: float | None,
    window: tuple[float, float],
    *,
    paper: bool = False,
    budget: int | None = None,
) -> float | None:
    """Return the largest lag to use in seconds, or None for the paper's matching.

    Only the paper's matching has a budget, so a `budget` without a lag asks for that too.
    """
    check_count("budget", budget, 0)
    if paper and max_lag is not None:
        raise ScalpgraphError(
            "The paper's matching has no largest lag. Give either --paper or --max-lag."
        )
    if paper or (budget is not None and max_lag is None):
        return None
    if max_lag is None:
        return fitting_lag(window)
    return checked_lag(max_lag, window)


def fitting_lag(window: tuple[float, float]) -> float:
    """Return the default largest lag: `MAX_LAG`, or about a third of a window shorter than 3 s.

    At a longer lag, too few bursts would have their partner inside the window.
    """
    third = window_length(window) / 3
    return min(MAX_LAG, float(f"{third:.1g}"))


def checked_lag(max_lag: Any, window: tuple[float, float]) -> float:
    """Return `max_lag` as a float, if it fits a window with this first and last time."""
    length = window_length(window)
    if isinstance(max_lag, bool) or not (isinstance(max_lag, Real) and float(max_lag) >= 0.001):
        raise ScalpgraphError(
            f"The largest lag is {max_lag!r}. Give --max-lag in seconds, above 0."
        )
    if float(max_lag) >= length:
        raise ScalpgraphError(
            f"A lag of {float(max_lag):g} s does not fit a window of {length:.3g} s. Give "
            f"--max-lag in seconds and well below that, such as {fitting_lag(window):g}, or find "
            "bursts in a longer window."
        )
    return float(max_lag)


def at_limit(lag: float, max_lag: float, timing: float) -> bool:
    """Return whether `lag` lies so near ±`max_lag` that it may be the flank of a peak beyond."""
    return abs(lag) >= max_lag - min(timing, max_lag / 4)


def window_length(window: tuple[float, float]) -> float:
    """Return the seconds from a window's first sample to its last."""
    return window[1] - window[0]
