"""Each channel's power spectrum, and what is read from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scalpgraph.arrays import Floats
from scalpgraph.frequency_bins import band_bins
from scalpgraph.layout import Layout

ALPHA_RANGE = (7.0, 13.0)
# A peak stands at least this many times above the power law that fits its flanks, in Hz.
_PROMINENCE, _FLANKS = 1.5, ((2.0, 6.0), (15.0, 30.0))


@dataclass(frozen=True, eq=False, repr=False)
class Power:
    """Welch's estimate, from the very segments and window of the coherence.

    Attributes:
        layout: The electrodes, in the order of the rows.
        density: (channels, lines) in `unit`²/Hz, one-sided. The first line is at 0 Hz.
        step: Hz between two lines.
        n_segments: How many independent segments are behind it.
        unit: µV, or µV/cm² for a current source density.
    """

    layout: Layout
    density: Floats
    step: float
    n_segments: int
    unit: str = "µV"

    def __repr__(self) -> str:
        return f"<Power: {len(self.layout)} channels, 0 to {self.frequencies[-1]:.4g} Hz>"

    @property
    def frequencies(self) -> Floats:
        """Each line's, in Hz."""
        return self.step * np.arange(self.density.shape[1], dtype=np.float64)

    @property
    def squared_unit(self) -> str:
        """The unit of a band's power."""
        return f"({self.unit})²" if "/" in self.unit else f"{self.unit}²"

    def lines(self, low: float, high: float) -> slice:
        """The lines from `low` to `high` Hz, both included."""
        bins = band_bins(low, high, 1 / self.step)
        return slice(bins.start, bins.stop)

    def band(self, low: float, high: float) -> Floats:
        """Per channel, the power in a band: the sum of its lines, times their spacing."""
        return np.asarray(self.density[:, self.lines(low, high)].sum(axis=1) * self.step)

    @cached_property
    def alpha_peaks(self) -> Floats:
        """Per channel, the frequency of the alpha peak in Hz; NaN without one."""
        return self._peaks(self.density)

    @property
    def alpha_peak(self) -> float:
        """That of the mean spectrum over the rear half of the electrodes."""
        y = self.layout.positions[:, 1]
        return float(self._peaks(self.density[y <= np.median(y)].mean(axis=0)[None])[0])

    def _peaks(self, density: Floats) -> Floats:
        """The highest local maximum in `ALPHA_RANGE` that stands out, placed by a parabola."""
        from scipy.special import gammaincinv

        every = np.arange(density.shape[1])
        at, flanks = every[:-1][self.lines(*ALPHA_RANGE)], [every[self.lines(*f)] for f in _FLANKS]
        if not all(map(len, (at, *flanks))):
            return np.full(len(density), np.nan)
        logs = np.log(np.maximum(density, np.finfo(float).tiny))
        beside = np.concatenate(flanks)
        slope, level = np.polyfit(np.log(beside), logs[:, beside].T, 1)
        # The mean of few periodograms has chance peaks, which one spectrum in 1,000 may show.
        chance = gammaincinv(self.n_segments, 1 - 0.001 / len(at)) / self.n_segments
        floor = level[:, None] + slope[:, None] * np.log(at) + np.log(max(_PROMINENCE, chance))
        left, here, right = (logs[:, at + shift] for shift in (-1, 0, 1))
        found = (here > left) & (here >= right) & (here > floor)
        shift = (left - right) / np.where(found, 2 * (left - 2 * here + right), np.nan)
        peaks = self.step * (at + shift)
        found &= (peaks >= ALPHA_RANGE[0]) & (peaks <= ALPHA_RANGE[1])
        best = np.argmax(np.where(found, here, -np.inf), axis=1)
        return np.asarray(np.where(found, peaks, np.nan)[np.arange(len(logs)), best])
