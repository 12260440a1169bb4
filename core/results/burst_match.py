"""Two burst graphs, matched burst by burst."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from scalpgraph.arrays import Floats
from scalpgraph.results.bursts import FREQUENCY, MAX_ENERGY, TIME, BurstGraph
from scalpgraph.results.lags import at_limit
from scalpgraph.results.result import THE_ANSWER, Result, fitted

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Match(Result):
    """Two graphs and the best pairing of their bursts. `scalpgraph.match_graphs` makes one.

    Shifts are medians over the pairs, second graph minus first, in which a pair weighs as much as
    the maximum energy of its weaker burst: noise adds many faint bursts that pair at random. A
    spread is the plain median of the pairs' distances from the shift. With an empty graph there
    are no pairs, and every figure is NaN.

    Attributes:
        first: One graph.
        second: The other.
        pairs: (burst of `first`, burst of `second`), as rows of their `bursts`.
        similarity: From 0 to 1.
        exact: False if A* ran out of its budget, so that a better pairing may exist.
        max_lag: The most seconds between a pair's bursts; None for the paper's matching.
    """

    first: BurstGraph
    second: BurstGraph
    pairs: tuple[tuple[int, int], ...]
    similarity: float
    exact: bool
    max_lag: float | None = None

    def __repr__(self) -> str:
        if not self.pairs:
            return f"<Match: no pairs, since {self.why_empty}>"
        return (
            f"<Match: {len(self.pairs)} pairs, similarity {self.similarity:.3f}, "
            f"shift {self.time_shift:+.3f} s{'' if self.exact else ', not exact'}>"
        )

    @property
    def why_empty(self) -> str:
        """The reason for having no pairs; empty if there are some."""
        if self.pairs:
            return ""
        if self.max_lag is not None and len(self.first) and len(self.second):
            return f"no two bursts of like frequency lie within {self.max_lag:g} s"
        return "a graph is empty"

    @property
    def at_limit(self) -> bool:
        """Whether the shift lies at `max_lag`, so that the true one may lie beyond."""
        timing = self.first.settings.timing
        return self.max_lag is not None and at_limit(self.time_shift, self.max_lag, timing)

    sentence = THE_ANSWER

    @cached_property
    def _paired(self) -> tuple[Floats, Floats]:
        rows = np.array(self.pairs, dtype=np.int64).reshape(-1, 2)
        return self.first.values[rows[:, 0]], self.second.values[rows[:, 1]]

    def _differences(self, column: int) -> Floats:
        first, second = self._paired
        return second[:, column] - first[:, column]

    @property
    def _ratios(self) -> Floats:
        first, second = self._paired
        return second[:, MAX_ENERGY] / first[:, MAX_ENERGY]

    @cached_property
    def weights(self) -> Floats:
        """(pairs,), what each pair counts for in the shifts. They sum to 1."""
        first, second = self._paired
        weaker = np.minimum(first[:, MAX_ENERGY], second[:, MAX_ENERGY])
        return np.asarray(weaker / weaker.sum())

    def _centre(self, values: Floats) -> float:
        """The weighted median; midway between two values that split the weight evenly."""
        if not self.pairs:
            return math.nan
        order = np.argsort(values)
        middle = np.searchsorted(np.cumsum(self.weights[order]), [0.5 - 1e-9, 0.5 + 1e-9])
        return median_shift(values[order[middle]])

    @property
    def time_shifts(self) -> Floats:
        """(pairs,), in seconds."""
        return self._differences(TIME)

    @property
    def time_shift(self) -> float:
        """In seconds; positive when the second graph's bursts come later."""
        return self._centre(self.time_shifts)

    @property
    def time_spread(self) -> float:
        """In seconds. Far above a wavelet's width, it says that the pairs share no delay."""
        return _median(np.abs(self.time_shifts - self.time_shift))

    @property
    def frequency_shift(self) -> float:
        """In Hz."""
        return self._centre(self._differences(FREQUENCY))

    @property
    def frequency_spread(self) -> float:
        """In Hz."""
        return _median(np.abs(self._differences(FREQUENCY) - self.frequency_shift))

    @property
    def energy_ratio(self) -> float:
        """Second over first maximum energy: the median, on a log scale."""
        return math.exp(self._centre(np.log(self._ratios)))

    @property
    def summary(self) -> dict[str, float | int | bool]:
        """The match's figures by name."""
        names = ("similarity", "time_shift", "time_spread", "frequency_shift", "frequency_spread")
        figures = {name: getattr(self, name) for name in (*names, "energy_ratio", "exact")}
        return {"n_pairs": len(self.pairs), **figures}

    @property
    def table(self) -> "pd.DataFrame":
        """One row per pair of bursts."""
        import pandas as pd

        first, second = self._paired
        return pd.DataFrame(list(self.pairs), columns=["first", "second"], dtype=int).assign(
            first_time=first[:, TIME],
            second_time=second[:, TIME],
            time_shift=self.time_shifts,
            frequency_shift=self._differences(FREQUENCY),
            energy_ratio=self._ratios,
            weight=self.weights,
        )

    @property
    def tables(self) -> "dict[str, pd.DataFrame]":
        """`table`, as "pairs"."""
        return {"pairs": self.table}

    def plot(self, *, width: float | None = None, title: str | None = None) -> "Figure":
        """Draw both graphs, with a line for each pair."""
        from scalpgraph.figures.bursts import plot_match

        return fitted(plot_match(self), width, title)


def median_shift(values: ArrayLike) -> float:
    """The median. Midway between −x and x it is 0, since a sign test would count the rounding."""
    middle = float(np.median(np.asarray(values)))
    return 0.0 if abs(middle) < 1e-12 else middle


def _median(values: Floats) -> float:
    return float(np.median(values)) if len(values) else math.nan
