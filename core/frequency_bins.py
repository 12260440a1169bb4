"""Which frequency bins belong to a band. Coherence, power and the checks all ask here."""

import math

import numpy as np

from scalpgraph.arrays import Floats

# Seconds. Segments are meant to last a multiple of one of these, and the first that fits counts.
_ROUND_LENGTHS = (1.0, 0.5, 0.25, 0.1, 0.05)
# Seconds by which a segment may miss that length: two samples at 128 Hz.
_EXTRA_SECONDS = 0.016
# The share by which a file may misstate its sampling rate, as with 128.03 Hz for 128.
RATE_ERROR = 5e-4
_LARGEST_ERROR = 0.04
_ROUNDING = 1e-6


def band_bins(low: float, high: float, seconds: float) -> range:
    """The numbers of the bins from `low` to `high` Hz, both included, without the bin at 0 Hz.

    Bin k of a segment lies at k / `seconds` Hz. The segment's `nominal_length` stands in for
    `seconds`, so that no bin leaves a band because it misses the edge by a hair.

    Example:
        >>> band_bins(8, 12, 1.0), band_bins(8, 12, 129 / 128)
        (range(8, 13), range(8, 13))
    """
    length = nominal_length(seconds)
    first = math.ceil(low * length - _ROUNDING)
    last = math.floor(high * length + _ROUNDING)
    return range(max(first, 1), last + 1)


def nominal_frequencies(frequencies: Floats) -> Floats:
    """Where the bins of a ready-made spectrum would lie for segments of the nominal length.

    Frequencies that are not multiples of one spacing stay as they are.
    """
    if len(frequencies) < 2 or not (spacing := float(np.diff(frequencies).min())) > 0:
        return frequencies
    numbers = np.round(frequencies / spacing)
    if not np.allclose(numbers, frequencies / spacing, rtol=0, atol=0.01):
        return frequencies
    return numbers / nominal_length(1 / spacing)


def nominal_length(seconds: float) -> float:
    """The round length that a segment is meant to have, or else its length to a millisecond.

    A segment holds a whole number of samples, an epoch often holds the samples at both its ends,
    and a file's sampling rate may be off in its last digit.
    """
    slack = min(_EXTRA_SECONDS + RATE_ERROR * seconds, _LARGEST_ERROR * seconds)
    for unit in _ROUND_LENGTHS:
        nearest = unit * round(seconds / unit)
        if abs(nearest - seconds) <= slack:
            return round(nearest, 2)
    return round(seconds, 3) or seconds
