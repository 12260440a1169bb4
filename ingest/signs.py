"""The signs of a fault that are read from a recording as it is ingested."""

from collections.abc import Iterator

import numpy as np

from scalpgraph.algorithms.checks import spatial
from scalpgraph.ingest.cleaning.symptoms import eye_ratio
from scalpgraph.ingest.cutting import Cut
from scalpgraph.power import Power
from scalpgraph.problems import Problem
from scalpgraph.signs import Signs

# EEG has over so many times more power per Hz in the first of these ranges than in the second.
_FALL, _SLOW, _FAST = 2.0, (1.0, 12.0), (20.0, 30.0)


def signs_of(cut: Cut, power: Power, covariance: spatial.Covariance) -> Signs:
    """From the sums over a recording's segments."""
    layout, lost = cut.layout, covariance.lost_dimensions()
    # A Laplacian takes away what neighbours share, which is what these signs rest on.
    potentials = power.unit == "µV"
    coherency = covariance.coherency() if potentials else None
    fit = None if coherency is None else spatial.position_fit(coherency, spatial.distances(layout))
    rows = spatial.interpolated_channels(lost, layout) if potentials and lost is not None else ()
    return Signs(
        header=cut.signal.header,
        spectrum=np.median(power.density, axis=0),
        step=power.step,
        eye_ratio=(eye_ratio(power) or None) if potentials else None,
        lost_rank=None if lost is None else lost.shape[1],
        interpolated=tuple(layout.names[row] for row in rows),
        position_fit=fit,
        coherency=coherency,
    )


def position_problems(signs: Signs, power: Power) -> Iterator[Problem]:
    """A sentence if the channels are not where their names say. White noise has no such place."""
    if signs.coherency is None or (signs.position_fit or -1) <= spatial.WORST_FIT:
        return
    if spatial.n_independent(signs.coherency) < spatial.FEWEST_ELECTRODES:
        return
    slow, fast = (signs.spectrum[power.lines(*limits)] for limits in (_SLOW, _FAST))
    if slow.size and fast.size and slow.mean() > _FALL * fast.mean():
        yield (
            Problem(
                "misplaced_channels",
                "The channels do not fit their positions: near electrodes are hardly more alike "
                f"than far ones (ρ = {signs.position_fit:.2f}, where EEG has about -0.85). Check "
                "the order of the channel names, and --montage.",
            )
        )
