"""What is wrong with stretches of scalp signal as they were recorded."""

import math
from collections.abc import Mapping

import numpy as np

from scalpgraph.arrays import Bools, Floats
from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.settings import IngestSettings

DEAD = "dead signal"
WITH_NAN = "NaN"
WITH_FLAT = "flat channel"
TOO_LARGE = "amplitude"

STILL_SECONDS = 0.1
# At a low rate, fewer equal samples than this come about by chance.
_FEWEST_STILL = 9
LOUD = 10
# A channel that spans less than this share of the median channel's span holds only rounding.
_FLAT = 1e-6
# Volts. A typical EEG channel spans far more than the first and far less than the second.
_PLAUSIBLE = (3e-7, 0.1)


class Inspection:
    """What is wrong with each of (l, channels, samples) segments, as recorded.

    Attributes:
        nan: (l, channels), true where a value is not finite.
        flat: (l, channels), true where a channel does not move.
        stuck: (l, channels), true where a channel moves, but stands still for 0.1 s or more.
        loud: (l, channels), true where a channel spans over ten times the median one.
        dead: (l,), true where all stand still for 0.1 s, or each is flat or NaN.
        spans: (l,), the peak-to-peak amplitude of the median channel.
    """

    def __init__(self, segments: Floats, sfreq: float) -> None:
        spans = segments.max(axis=2) - segments.min(axis=2)
        self.nan: Bools = ~np.isfinite(spans)
        self.spans: Floats = np.median(np.where(self.nan, 0.0, spans), axis=1)
        self.flat: Bools = spans <= _FLAT * self.spans[:, None]
        self.stuck: Bools = _stands_still(segments, sfreq) & ~self.flat & ~self.nan
        self.loud: Bools = (spans > LOUD * self.spans[:, None]) & (self.spans[:, None] > 0)
        self.dead: Bools = (self.nan | self.flat).all(axis=1)
        self.dead |= still_samples(segments, sfreq).any(axis=1)

    def fault(self, index: int) -> str | None:
        """Why this segment cannot be used with all these channels."""
        faults = {DEAD: self.dead, WITH_NAN: self.nan, WITH_FLAT: self.flat | self.stuck}
        return next((reason for reason, found in faults.items() if found[index].any()), None)


def still_samples(segments: Floats, sfreq: float) -> Bools:
    """(l, samples): the runs of 0.1 s or more in which no channel moves."""
    run = max(math.ceil(STILL_SECONDS * sfreq - 1e-9), 2)
    still = np.zeros((len(segments), segments.shape[2]), dtype=bool)
    # One live channel clears nearly every segment, so that few need a look at all channels.
    resting = ~(np.abs(np.diff(segments[:, 0])) > 0)
    for i in np.flatnonzero(resting.sum(axis=1) >= run - 1):
        same = ~(np.abs(np.diff(segments[i])) > 0).any(axis=0)
        edges = np.flatnonzero(np.diff(same, prepend=False, append=False)).reshape(-1, 2)
        for start, stop in edges[edges[:, 1] - edges[:, 0] >= run - 1]:
            still[i, start : stop + 1] = True
    return still


def _stands_still(segments: Floats, sfreq: float) -> Bools:
    """(l, channels): where a channel holds one value for 0.1 s, as in a dropout or at its limit."""
    run = max(math.ceil(STILL_SECONDS * sfreq - 1e-9), _FEWEST_STILL)
    # Such a run holds three of these samples, which clears nearly every channel.
    some = segments[:, :, :: run // 3]
    same = some[:, :, 1:] == some[:, :, :-1]
    found = np.asarray((same[:, :, 1:] & same[:, :, :-1]).any(axis=2))
    changes = np.cumsum(np.diff(segments[found], prepend=np.nan) != 0, axis=1)
    found[found.copy()] = (changes[:, run - 1 :] == changes[:, : 1 - run]).any(axis=1)
    return found


def tally(dropped: Mapping[str, int]) -> str:
    """Counts by reason, for a message: "3 (marked bad), 1 (dead signal)"."""
    return listing(f"{count} ({reason})" for reason, count in dropped.items())


def check_scale(span: float, settings: IngestSettings) -> str | None:
    """A sentence if a typical `span` in volts cannot be EEG. A limit in µV is then refused."""
    if _PLAUSIBLE[0] < span < _PLAUSIBLE[1]:
        return None
    cause = f"A typical channel spans {span * 1e6:.3g} µV, so the file's unit is probably wrong"
    if settings.reject is not None:
        raise ScalpgraphError(f"{cause}, and --reject cannot be applied. Leave it out.")
    return f"{cause}. Coherence does not depend on it."
