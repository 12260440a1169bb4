"""The community clique method, CCB: Algorithm 1 of Ji, Maurits and Roerdink (2018).

It departs from the printed algorithm in one place: an electrode moves only if its own best gain is
positive, whatever the electrodes before it did.
"""

import numpy as np
from numba import njit

from scalpgraph.arrays import Bools, Floats, Ints

# Gains, in steps of weight, that differ by less than this differ by rounding.
_TIE = 10.0


def community_labels(weights: Ints, neighbors: Bools, local: Floats) -> Ints:
    """Move electrodes between Voronoi-connected cliques for as long as that raises modularity.

    Electrodes are visited by falling local coherence. Of equal gains, the community of the
    neighbour with the lower index wins. A sweep costs O(n) per electrode at most.

    Args:
        weights: (n, n) from `edge_weights`.
        neighbors: (n, n) Voronoi adjacency.
        local: (n,) from `local_coherence`.
    """
    n = len(weights)
    near, far = np.divmod(np.flatnonzero(neighbors & (weights > 0)), n)
    starts = np.searchsorted(near, np.arange(n + 1))
    labels = np.arange(n, dtype=np.int64)
    degrees = weights.sum(axis=1)
    order = np.argsort(-local, kind="stable")
    work = np.zeros((3, n), dtype=np.int64)
    work[0] = degrees
    _sweep(weights, starts, far, order, degrees, float(degrees.sum()), labels, work)
    return labels


@njit(cache=True)
def _sweep(
    weights: Ints,
    starts: Ints,
    far: Ints,
    order: Ints,
    degrees: Ints,
    total: float,
    labels: Ints,
    work: Ints,
) -> None:
    """Label in place. Electrode v has edges to the neighbours far[starts[v]:starts[v + 1]]."""
    volumes, queue, seen = work[0], work[1], work[2]
    moved = True
    while moved:
        moved = False
        for v in order:
            home = target = labels[v]
            best, stay = 0.0, -1
            for pair in range(starts[v], starts[v + 1]):
                other = labels[far[pair]]
                pull = -1 if other in (home, target) else _pull(weights, labels, v, other)
                if pull < 0:
                    continue
                if stay < 0:
                    stay = _pull(weights, labels, v, home)
                growth = volumes[other] - volumes[home] + degrees[v]
                gain = pull - stay - degrees[v] / total * growth
                if gain > best + _TIE:
                    best, target = gain, other
            if target != home and _can_leave(v, starts, far, labels, queue, seen):
                labels[v] = target
                volumes[home] -= degrees[v]
                volumes[target] += degrees[v]
                moved = True


@njit(cache=True)
def _pull(weights: Ints, labels: Ints, v: int, community: int) -> int:
    """The weight between v and the others in `community`, or −1 if one of those edges is absent."""
    total = absent = 0
    for u in range(len(labels)):
        member = labels[u] == community
        total += weights[v, u] * member
        absent += member & (weights[v, u] == 0)
    return -1 if absent > (labels[v] == community) else total


@njit(cache=True)
def _can_leave(v: int, starts: Ints, far: Ints, labels: Ints, queue: Ints, seen: Ints) -> bool:
    """Whether the rest of v's community is Voronoi-connected without it."""
    size = 0
    for u in range(len(labels)):
        seen[u] = labels[u] != labels[v] or u == v
        if not seen[u]:
            queue[0] = u
            size += 1
    if size == 0:
        return True
    seen[queue[0]] = True
    done, found = 0, 1
    while done < found:
        for pair in range(starts[queue[done]], starts[queue[done] + 1]):
            if not seen[far[pair]]:
                seen[far[pair]] = True
                queue[found] = far[pair]
                found += 1
        done += 1
    return found == size
