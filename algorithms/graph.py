"""The thresholded graph on which every FU method works.

Its weights are whole numbers, coherence in steps of 1e-12. Their sums are exact in any order, so
a tie is a tie on every machine, and the lower electrode index wins it.
"""

import numpy as np

from scalpgraph.arrays import Floats, Ints
from scalpgraph.network import Network

STEPS = 10**12


def edge_weights(network: Network, threshold: float) -> Ints:
    """(n, n): positive for the usable pairs that reach `threshold`, and 0 for all others."""
    # fmax turns NaN into 1 as well, and keeps an edge at a threshold of 0 from vanishing.
    weights = np.fmax(network.usable * STEPS + 0.5, 1).astype(np.int64)
    weights *= network.usable >= threshold
    return weights


def local_coherence(network: Network) -> Floats:
    """Each electrode's mean over its usable Voronoi neighbours, below the threshold too.

    The result is in the steps of `edge_weights`, and 0 for an electrode without such a neighbour.
    """
    n = len(network.layout)
    pairs = np.flatnonzero(network.layout.neighbors)
    values = np.rint(network.usable.take(pairs) * STEPS)
    known = ~np.isnan(values)
    rows = pairs[known] // n
    return np.bincount(rows, values[known], n) / np.maximum(np.bincount(rows, minlength=n), 1)
