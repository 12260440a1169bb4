"""From the statistics of all relabelings to family-wise p-values, a block at a time."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np
import scipy

from scalpgraph.algorithms.statistics import kernels
from scalpgraph.arrays import Floats, Ints

# Statistics this close count as equal, so that rounding cannot make a p-value smaller.
_TIE = 1e-6


@dataclass(frozen=True, eq=False)
class Statistics:
    """t or F of every feature under every relabeling.

    Attributes:
        blocks: Each (relabelings, features). The first row of the first is the observed one.
        degrees: (features,), the residual degrees of freedom.
        n_effects: 1 for t; else the first degrees of freedom of F.
    """

    blocks: Iterable[Floats]
    degrees: Ints
    n_effects: int = 1

    def limit(self, p: float) -> Floats:
        """Per feature, the size that the statistic passes with probability `p`."""
        degrees, which = np.unique(self.degrees, return_inverse=True)
        if self.n_effects == 1:
            return np.asarray(scipy.special.stdtrit(degrees, 1 - p / 2)[which])
        return np.asarray(scipy.special.fdtri(self.n_effects, degrees, 1 - p)[which])

    def sizes(self, block: Floats) -> Floats:
        """Statistics made comparable between features.

        A feature that few subjects have gives wild values, which would mask all others. So unequal
        degrees of freedom are evened out by taking the tail probability as the statistic.
        """
        if self.degrees.min() == self.degrees.max():
            return np.abs(block)
        if self.n_effects == 1:
            tail = scipy.special.stdtr(self.degrees, -np.abs(block))
        else:
            tail = scipy.special.fdtrc(self.n_effects, self.degrees, block)
        return np.asarray(-np.log(np.maximum(tail, np.finfo(float).tiny)))

    def begin(self) -> tuple[Floats, Iterator[Floats]]:
        """The observed statistics, and all blocks."""
        blocks = iter(self.blocks)
        first = next(blocks)
        return first[0].copy(), chain([first], blocks)


@dataclass(frozen=True, eq=False)
class Adjacency:
    """Which features can form a cluster.

    Attributes:
        ends: (features, 2). Features that share a node are connected, as pairs of electrodes are.
        pairs: (m, 2), more features that are connected, as neighbouring electrodes are.
    """

    ends: Ints
    pairs: Ints = field(default_factory=lambda: np.empty((0, 2), dtype=np.int64))

    @classmethod
    def of_neighbors(cls, n_features: int, pairs: Ints) -> "Adjacency":
        """Features that are connected through `pairs` alone."""
        return cls(np.repeat(np.arange(n_features), 2).reshape(-1, 2), pairs)

    @property
    def arrays(self) -> tuple[Ints, Ints, Ints]:
        """`ends`, `starts` and `neighbors`, as the kernel takes them."""
        near, far = self.pairs[np.argsort(self.pairs[:, 0])].T
        starts = near.searchsorted(np.arange(len(self.ends) + 1))
        return np.array(self.ends, np.int64, order="C"), starts, np.array(far, np.int64)


@dataclass(frozen=True, eq=False)
class Corrected:
    """One family's p-values.

    Attributes:
        p: (features,), uncorrected.
        p_corrected: (features,), family-wise. It is NaN outside clusters, where those are formed.
        size: (features,), what `p_corrected` rests on: the statistic, or its cluster's mass.
        largest: (relabelings,), the family's largest size under each.
        cluster: (features,), numbered from 0 by falling mass; −1 outside any.
        p_robust: (features,), `p_corrected` once the observed statistics are divided by their
            inflation under unequal spread. It is never lower.
        robust_size: (features,), what that rests on.
    """

    p: Floats
    p_corrected: Floats
    size: Floats
    largest: Floats
    cluster: Ints
    p_robust: Floats
    robust_size: Floats

    @property
    def robust(self) -> "Corrected":
        """The same with the robust p and size in place of the others, for `across_families`."""
        return replace(self, p_corrected=self.p_robust, size=self.robust_size)


def step_down(statistics: Statistics, inflation: Floats | float = 1.0) -> Corrected:
    """Westfall and Young's step-down maximum statistic. `inflation` gives `p_robust`."""
    observed, blocks = statistics.begin()
    size = statistics.sizes(observed)
    robust_size = statistics.sizes(observed / inflation)
    rising = np.argsort(size, kind="stable")
    alone, together, robust = np.zeros((3, len(size)), dtype=np.int64)
    largest = []
    for block in blocks:
        kernels.count_reaching(block, _less_ties(np.abs(observed)), alone)
        highest = np.maximum.accumulate(statistics.sizes(block)[:, rising], axis=1)
        together += (highest >= _less_ties(size[rising])).sum(axis=0)
        robust[rising] += (highest >= _less_ties(robust_size[rising])).sum(axis=0)
        largest.append(highest[:, -1].copy())
    null = np.concatenate(largest)
    corrected = np.empty(len(size))
    corrected[rising] = np.maximum.accumulate(together[::-1])[::-1] / len(null)
    p_robust = np.maximum(robust / len(null), corrected)
    no_cluster = np.full(len(size), -1)
    return Corrected(alone / len(null), corrected, size, null, no_cluster, p_robust, robust_size)


def cluster_mass(
    statistics: Statistics, adjacency: Adjacency, forming_p: float, inflation: Floats | float = 1.0
) -> Corrected:
    """The cluster-mass test of Maris and Oostenveld (2007, J. Neurosci. Methods 164, 177-190).

    A cluster is a set of connected features whose statistic has one sign and passes the two-sided
    `forming_p`. Its mass, the sum of |t| or F, is compared with the largest mass of each
    relabeling. On pairs of electrodes this is the network-based statistic of Zalesky, Fornito and
    Bullmore (2010, NeuroImage 53, 1197-1207).

    For `p_robust`, the observed statistics are divided by `inflation`. A cluster may then shrink or
    fall apart, and its heaviest part is compared.
    """
    observed, blocks = statistics.begin()
    limit, arrays = statistics.limit(forming_p), adjacency.arrays
    roots, robust_roots, unused = np.full((3, len(observed)), -1, dtype=np.int64)
    kernels.weigh_clusters(observed[None], limit, *arrays, roots)
    deflated = observed / inflation
    kernels.weigh_clusters(deflated[None], limit, *arrays, robust_roots)
    alone, least = np.zeros(len(observed), dtype=np.int64), _less_ties(np.abs(observed))
    largest = []
    for block in blocks:
        kernels.count_reaching(block, least, alone)
        largest.append(kernels.weigh_clusters(block, limit, *arrays, unused))
    null, inside = np.concatenate(largest), roots >= 0
    _, first, which = np.unique(roots[inside], return_index=True, return_inverse=True)
    masses = np.bincount(which, np.abs(observed[inside])).astype(np.float64)
    cluster, (size, corrected) = np.full(len(roots), -1), np.full((2, len(roots)), np.nan)
    cluster[inside] = np.argsort(np.lexsort((first, -masses)))[which]
    size[inside], corrected[inside] = masses[which], _share_reaching(null, masses)[which]

    heaviest_parts = np.zeros(len(masses))
    np.maximum.at(heaviest_parts, which, _masses_around(deflated, robust_roots)[inside])
    robust_size, p_robust = np.full((2, len(roots)), np.nan)
    robust_size[inside] = heaviest_parts[which]
    p_robust[inside] = _share_reaching(null, heaviest_parts)[which]
    return Corrected(alone / len(null), corrected, size, null, cluster, p_robust, robust_size)


def _masses_around(statistic: Floats, roots: Ints) -> Floats:
    """Per feature, the mass of its cluster; 0 outside any."""
    inside = roots >= 0
    masses = np.zeros(len(roots))
    masses[inside] = np.bincount(roots[inside], np.abs(statistic[inside]))[roots[inside]]
    return masses


def across_families(families: Sequence[Corrected]) -> list[Floats]:
    """Each family's `p_corrected`, corrected again for there being several families.

    Every relabeling gets a p per family, and the smallest of those is the null distribution. Few
    subjects allow few different p-values, so equal ones are ordered by how far the size stands out
    in its own family, in standard deviations.
    """

    def ranks(family: Corrected, p: Floats, size: Floats) -> Floats:
        standing = (size - family.largest.mean()) / (family.largest.std() or 1.0)
        return np.asarray(np.rint(p * len(family.largest)) - np.arctan(standing) / 4)

    each = [ranks(one, _share_reaching(one.largest, one.largest), one.largest) for one in families]
    null = np.sort(np.min(each, axis=0))
    shares = (
        null.searchsorted(ranks(one, one.p_corrected, one.size) + _TIE, "right") / len(null)
        for one in families
    )
    return [np.maximum(share, one.p_corrected) for share, one in zip(shares, families, strict=True)]


def _less_ties(sizes: Floats) -> Floats:
    return sizes - _TIE * (1 + sizes)


def _share_reaching(null: Floats, sizes: Floats) -> Floats:
    return np.asarray((len(null) - np.sort(null).searchsorted(_less_ties(sizes))) / len(null))
