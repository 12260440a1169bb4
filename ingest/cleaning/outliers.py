"""Find the segments that are far out for their recording."""

from collections.abc import Sequence

import numpy as np

from scalpgraph.arrays import MAD_TO_SD, Floats
from scalpgraph.cleaning import OUTLYING_RATIO, OUTLYING_Z
from scalpgraph.ingest.cleaning.stretches import Cleaner
from scalpgraph.ingest.segments import Window

FEWEST_SEGMENTS = 10


def find_outliers(cleaner: Cleaner, windows: Sequence[Window]) -> tuple[tuple[int, int], ...]:
    """Start and stop of each window in which a channel is far larger than it usually is."""
    sizes = np.concatenate([_log_sizes(segments) for _, segments in cleaner.cleaned(windows)])
    sizes -= np.median(sizes, axis=0)
    spread = MAD_TO_SD * np.median(np.abs(sizes), axis=0)
    far = (sizes > np.maximum(OUTLYING_Z * spread, np.log(OUTLYING_RATIO))).any(axis=1)
    return tuple((windows[i].start, windows[i].stop) for i in np.flatnonzero(far).tolist())


def _log_sizes(segments: Floats) -> Floats:
    """(l, 2 × channels): of the signal, which movements raise, and its steps, which muscle does."""
    sizes = np.hstack([segments.std(axis=2), np.diff(segments).std(axis=2)])
    return np.asarray(np.log(np.maximum(sizes, np.finfo(float).tiny)), dtype=np.float32)
