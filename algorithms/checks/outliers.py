"""Recordings whose mean coherence is far above that of the others."""

import numpy as np

from scalpgraph.arrays import MAD_TO_SD, Floats

OUTLYING_Z = 3.0
FEWEST_RECORDINGS = 8
# People's mean coherences differ by more than this, in logarithms. In a small study the estimate
# is often lower by chance, which would make an ordinary recording look far out.
_LEAST_SPREAD = 0.15


def outlying_z(means: Floats) -> Floats:
    """The robust z of the logarithm of each mean. NaN where it is, and everywhere if few are known.

    Args:
        means: (recordings,), one band's mean coherence.
    """
    logs = np.log(np.where(means > 0, means, np.nan))
    known = logs[~np.isnan(logs)]
    if len(known) < FEWEST_RECORDINGS:
        return np.full(len(means), np.nan)
    centre = np.median(known)
    spread = MAD_TO_SD * np.median(np.abs(known - centre))
    return np.asarray((logs - centre) / max(spread, _LEAST_SPREAD))
