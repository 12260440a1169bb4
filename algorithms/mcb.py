"""The maximal clique method, MCB, by branch and bound.

Ten Caat, Maurits and Roerdink (2008) list all Voronoi-connected maximal cliques, label the
strongest, take its electrodes from the rest, and repeat. Taking the strongest connected clique
among the unlabelled electrodes, again and again, gives the same partition and needs no list.

A state of the search is two sets of electrodes, held as bits: `chosen`, which the clique must
hold, and `alive`, which it may hold. The first includes only electrodes of the second.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numba.extending import intrinsic
from numpy.typing import NDArray

from scalpgraph.algorithms.graph import STEPS
from scalpgraph.arrays import Bools, Ints

Bits = NDArray[np.uint64]
Coarse = NDArray[np.int32]

# Electrodes looked at, summed over the states of a search.
WORK_BUDGET = 200_000_000
# Bounds use weights rounded up to this many steps, so that eight fit in a vector register.
_COARSE = STEPS // 10**6
_ONE = np.uint64(1)


def strongest_clique_labels(
    weights: Ints, neighbors: Bools, budget: int = WORK_BUDGET
) -> tuple[Ints, bool]:
    """Each electrode's unit, and whether the search ended within its work budget."""
    n = len(weights)
    order = np.argsort(np.count_nonzero(weights, axis=1), kind="stable")
    weights, neighbors = weights[order][:, order], neighbors[order][:, order]
    weights = np.ascontiguousarray(weights)
    edges = weights > 0
    width = -(-n // 64) * 64
    coarse = np.zeros((n, width), dtype=np.int32)
    coarse[:, :n] = -(-weights // _COARSE)
    labels = np.full(n, -1, dtype=np.int64)
    work = _label(
        weights, coarse, _bits(edges | np.eye(n, dtype=bool)), _bits(neighbors & edges), order,
        np.zeros((n + 2, 2, width // 64), dtype=np.uint64),
        np.zeros((4, width // 64), dtype=np.uint64),
        np.zeros((3, n + 1), dtype=np.int64),
        np.zeros((4, width), dtype=np.int32), labels, budget,
    )
    global LAST
    LAST = work
    out = np.empty_like(labels)
    out[order] = labels
    return out, work <= budget


def _bits(matrix: Bools) -> Bits:
    padded = np.zeros((len(matrix), -(-len(matrix) // 64) * 64), dtype=bool)
    padded[:, : len(matrix)] = matrix
    return np.packbits(padded, axis=1, bitorder="little").view("<u8")


@intrinsic
def _count(context, word):
    return numba.int64(word), lambda c, builder, s, args: builder.ctpop(args[0])

@intrinsic
def _lowest(context, word):
    return numba.int64(word), lambda c, builder, s, args: builder.cttz(args[0], c.get_constant(numba.boolean, True))
import numba
kernel = njit(cache=True, _nrt=False)

@kernel
def _label(weights, coarse, closed, around, order, stack, sets, lists, sums, labels, budget):
    n = len(labels)
    words = closed.shape[1]
    work = 0
    best = sets[3]
    members, classes, ends = lists[0], lists[1], lists[2]
    unit = 0
    while True:
        for w in range(words):
            stack[0, 0, w] = stack[0, 1, w] = 0
        left = 0
        for v in range(n):
            if labels[v] < 0:
                stack[0, 1, v >> 6] |= _ONE << np.uint64(v & 63)
                left += 1
        if left == 0:
            return work
        strength = -1
        top = 0
        limit = max(budget, work + budget // 100)
        while top >= 0 and (work <= limit or strength < 0):
            chosen, alive = stack[top, 0], stack[top, 1]
            root = _first(chosen)
            if root >= 0:
                _keep_reachable(root, alive, around, sets[0], sets[1])
            if not _within(chosen, alive):
                top -= 1
                continue
            size, pivot, conflicts = _survey(alive, closed, members)
            work += size
            if size == 0:
                top -= 1
                continue
            if conflicts == 0 and root >= 0:
                total = 0
                for i in range(size):
                    for j in range(i):
                        total += weights[members[i], members[j]]
                if total > strength or (total == strength and _precedes(alive, best, order)):
                    strength = total
                    for w in range(words):
                        best[w] = alive[w]
                top -= 1
                continue
            if strength >= 0:
                k = _colour(alive, closed, classes, ends, sets[0], sets[1])
                need = -(-strength // _COARSE)
                bound = _bound(coarse, classes, ends, k, sums)
                if bound < need or (bound * _COARSE == strength and not _precedes(alive, best, order)):
                    top -= 1
                    continue
                if _drop_weak(coarse, classes, ends, k, sums, need, alive):
                    continue
            a, b = (top, top + 1) if conflicts else (top + 1, top)
            for w in range(words):
                stack[top + 1, 0, w] = chosen[w]
                stack[top + 1, 1, w] = alive[w]
                stack[a, 1, w] &= closed[pivot, w]
            bit = _ONE << np.uint64(pivot & 63)
            stack[a, 0, pivot >> 6] |= bit
            stack[b, 1, pivot >> 6] &= ~bit
            top += 1
        for v in range(n):
            if best[v >> 6] >> np.uint64(v & 63) & _ONE:
                labels[v] = unit
        unit += 1

@kernel
def _first(bits):
    for w in range(len(bits)):
        if bits[w]:
            return 64 * w + _lowest(bits[w])
    return -1

@kernel
def _within(a, b):
    for w in range(len(a)):
        if a[w] & ~b[w]:
            return False
    return True

@kernel
def _precedes(a, b, order):
    first, mine = len(order), False
    for w in range(len(a)):
        word = a[w] ^ b[w]
        while word:
            i = _lowest(word)
            word &= word - _ONE
            if order[64 * w + i] < first:
                first, mine = order[64 * w + i], (a[w] >> np.uint64(i) & _ONE) != 0
    return mine

@kernel
def _keep_reachable(root, alive, around, unseen, front):
    for w in range(len(alive)):
        unseen[w] = alive[w]
        front[w] = 0
    unseen[root >> 6] &= ~(_ONE << np.uint64(root & 63))
    v = root
    while v >= 0:
        front[v >> 6] &= ~(_ONE << np.uint64(v & 63))
        for w in range(len(alive)):
            front[w] |= around[v, w] & unseen[w]
            unseen[w] &= ~around[v, w]
        v = _first(front)
    for w in range(len(alive)):
        alive[w] &= ~unseen[w]

@kernel
def _survey(alive, closed, members):
    size, pivot, most = 0, -1, -1
    for w in range(len(alive)):
        word = alive[w]
        while word:
            v = 64 * w + _lowest(word)
            word &= word - _ONE
            members[size] = v
            size += 1
            conflicts = 0
            for x in range(len(alive)):
                conflicts += _count(alive[x] & ~closed[v, x])
            if conflicts > most:
                pivot, most = v, conflicts
    return size, pivot, most

@kernel
def _colour(alive, closed, classes, ends, rest, free):
    for w in range(len(alive)):
        rest[w] = alive[w]
    k = size = 0
    v = _first(rest)
    while v >= 0:
        for w in range(len(alive)):
            free[w] = rest[w]
        while v >= 0:
            classes[size] = v
            size += 1
            rest[v >> 6] &= ~(_ONE << np.uint64(v & 63))
            for w in range(len(alive)):
                free[w] &= ~closed[v, w]
            v = _first(free)
        k += 1
        ends[k] = size
        v = _first(rest)
    return k

@kernel
def _bound(coarse, classes, ends, k, sums):
    gain, heaviest, worth = sums[0], sums[1], sums[2]
    for u in range(len(gain)):
        gain[u] = 0
        heaviest[u] = 0
    bound = 0
    for lone in (True, False):
      for c in range(k - 1, -1, -1):
        if (ends[c + 1] - ends[c] == 1) != lone:
            continue
        most = 0
        for i in range(ends[c], ends[c + 1]):
            v = classes[i]
            worth[v] = gain[v]
            most = max(most, gain[v])
            for u in range(len(gain)):
                heaviest[u] = max(heaviest[u], coarse[v, u])
        for u in range(len(gain)):
            gain[u] += heaviest[u]
            heaviest[u] = 0
        bound += most
    return bound

@kernel
def _drop_weak(coarse, classes, ends, k, sums, need, alive):
    reach, heaviest, worth = sums[0], sums[1], sums[2]
    for u in range(len(reach)):
        reach[u] = worth[u]
    for c in range(k):
        for i in range(ends[c], ends[c + 1]):
            v = classes[i]
            value = worth[v]
            for u in range(len(reach)):
                heaviest[u] = max(heaviest[u], value if coarse[v, u] else np.int32(0))
        for u in range(len(reach)):
            reach[u] += heaviest[u]
            heaviest[u] = 0
    dropped = False
    for i in range(ends[k]):
        v = classes[i]
        if reach[v] < need:
            alive[v >> 6] &= ~(_ONE << np.uint64(v & 63))
            dropped = True
    return dropped
