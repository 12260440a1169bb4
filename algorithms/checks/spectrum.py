"""What the checks read from a recording's median spectrum. Each value is NaN beyond its end."""

import numpy as np

from scalpgraph.arrays import Floats
from scalpgraph.frequency_bins import band_bins

_MAINS = (50.0, 60.0)
# The mains' peak is set against the lines this many Hz below and above it.
_FLANK = (2.5, 6.0)


def band_power(density: Floats, step: float, low: float, high: float) -> float:
    """The power from `low` to `high` Hz, in a density with lines `step` Hz apart from 0 Hz."""
    bins = band_bins(low, high, 1 / step)
    lines = density[bins.start : bins.stop]
    whole = bins.stop <= len(density)
    return float(lines.sum() * step) if whole and lines.any() else float("nan")


def mains_noise(density: Floats, step: float) -> float:
    """By how many decibels the spectrum stands above its flanks at 50 or 60 Hz, if that is more."""
    near, far = _FLANK
    density = density[:-1]  # The last line may be that at half the rate, which has half the power.
    heights = []
    for mains in _MAINS:
        peak = _lines(density, step, mains - max(step, 1) / 2, mains + max(step, 1) / 2)
        below = _lines(density, step, mains - far, mains - near)
        above = _lines(density, step, mains + near, mains + far)
        if all(lines.size and lines.all() for lines in (peak, below, above)):
            flanks = np.sqrt(np.median(below) * np.median(above))
            heights.append(float(10 * np.log10(peak.mean() / flanks)))
    return max(heights, default=float("nan"))


def _lines(density: Floats, step: float, low: float, high: float) -> Floats:
    hertz = (step * np.arange(len(density))).round(3)
    return density[(hertz >= low) & (hertz <= high)]
