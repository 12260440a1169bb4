"""The least value of an edge: from a significance level, or from a share of the pairs."""

from collections.abc import Iterable

import numpy as np

from scalpgraph.arrays import Floats
from scalpgraph.errors import ScalpgraphError
from scalpgraph.network import Network
from scalpgraph.settings import (
    DEFAULT_P,
    UnitSettings,
    check_fraction,
    significance_threshold,
)


def density_threshold(values: Floats, density: float) -> float:
    """The value that the strongest `density` of the pairs reach, in a symmetric matrix.

    NaN pairs do not count. The number of pairs is rounded, and is at least one. Pairs that tie
    with the last one reach the threshold too.
    """
    return pooled_threshold([values], density)


def pooled_threshold(matrices: Iterable[Floats], density: float) -> float:
    """The `density_threshold` of all pairs of several matrices, taken together."""
    check_fraction("density", density)
    pairs = np.concatenate([values[np.triu(~np.isnan(values), 1)] for values in matrices])
    if not pairs.size:
        raise ScalpgraphError(
            "Every pair is missing or above the ceiling, so a density sets no threshold. "
            "Check the signals, or raise --ceiling."
        )
    place = pairs.size - max(1, int(round(density * pairs.size, 6) + 0.5))
    return float(np.partition(pairs, place)[place])


def edge_threshold(network: Network, settings: UnitSettings) -> float:
    """The threshold that `settings` ask for on this network."""
    if settings.shared_threshold is not None:
        return settings.shared_threshold
    if settings.threshold is not None:
        return float(settings.threshold)
    if settings.density is not None:
        return density_threshold(network.usable, settings.density)
    if network.measure != "coherence":
        raise ScalpgraphError(
            f"The significance formula holds for coherence alone, not for {network.measure}. "
            "Give a threshold or a density."
        )
    if network.n_segments is None:
        raise ScalpgraphError(
            "A significance threshold needs the number of segments behind the network. "
            "Give the network n_segments, or give a threshold or a density."
        )
    return significance_threshold(network.n_segments, settings.p or DEFAULT_P)
