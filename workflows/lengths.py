"""How many segments recordings are to share. Coherence is biased upward by about 1/L."""

from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import median_low

from scalpgraph.recording import Recording

# A recording is far shorter than others if it has less than this share of their segments.
FAR_SHORTER = 0.5


def least_length(groups: Iterable[Sequence[int]]) -> float:
    """Return the number of segments below which a recording may not shorten all the others.

    `groups` holds each group's numbers. The shortest group sets the limit, so none is lost whole.
    """
    return FAR_SHORTER * min(median_low(counts) for counts in groups)


def usual_length(recordings: Iterable[Recording]) -> int | None:
    """Return a study's number of segments: the commonest, and in a tie the larger.

    Excluded recordings do not count. The catalogue finds the same number in Cypher.
    """
    counts = Counter(recording.n_segments for recording in recordings if not recording.excluded)
    return max(counts, key=lambda length: (counts[length], length), default=None)
