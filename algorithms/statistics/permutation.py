"""Welch's and the paired t between two groups, under every relabeling.

Every function takes `first` and `second` as (subjects, features), with NaN for a missing value.
In a paired design, their rows are the same subjects. Differences are second minus first.
"""

import math
from collections.abc import Iterable, Iterator, Sized
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import scipy

from scalpgraph.algorithms.statistics import kernels
from scalpgraph.algorithms.statistics.correction import (
    Statistics,
)
from scalpgraph.arrays import Bools, Floats, Ints

# Differences below this share of the values are rounding.
ROUNDING = 1e-12
_BLOCK = 2**17


@dataclass(frozen=True, eq=False)
class Relabelings:
    """The ways to deal the group labels anew. Row 0 is the observed one.

    Attributes:
        paired: Whether labels are swapped within subjects, or dealt among them.
        rows: Paired, whether each subject keeps its labels; else, whether it is in group two.
        exact: Whether these are all the ways that there are.
        smallest_p: No p-value can be lower.
    """

    paired: bool
    rows: Bools
    exact: bool
    smallest_p: float


def relabel(n_first: int, n_second: int, *, paired: bool, most: int, seed: int) -> Relabelings:
    """All relabelings if there are at most `most`; else the observed one and `most` − 1 drawn."""
    n = n_first if paired else n_first + n_second
    total = 2**n if paired else math.comb(n, n_second)
    observed = np.ones(n, dtype=bool) if paired else np.arange(n) >= n_first
    if total > most:
        random = np.random.default_rng(seed)
        if paired:
            rows = random.random((most, n)) < 0.5
        else:
            rows = random.permuted(np.tile(observed, (most, 1)), axis=1)
        rows[0] = observed
        return Relabelings(paired, rows, False, 1 / most)
    if paired:
        rows = (np.arange(total)[:, None] >> np.arange(n)) & 1 == 0
    else:
        rows = np.ones((total, n), dtype=bool)
        np.put_along_axis(rows, np.array(list(combinations(range(n), n_first))), False, axis=1)
    # With equal sizes, swapping every label mirrors the observed result.
    return Relabelings(paired, rows, True, (2 if n_first == n_second else 1) / total)


def t_statistics(first: Floats, second: Floats, relabelings: Relabelings) -> Statistics:
    """The paired t, or Welch's t, under every relabeling. It is 0 where it is undefined."""
    values, known = _scaled(first, second, relabelings.paired)
    rows = (relabelings.rows[part].astype(np.float64) for part in parts(relabelings.rows, values))
    blocks = (_paired_t if relabelings.paired else _welch_t)(rows, values, known)
    return Statistics(blocks, _degrees(known, relabelings.paired))


def parts(rows: Sized, values: Floats) -> Iterator[slice]:
    """Relabelings in blocks that stay in the processor's cache, whatever their number."""
    step = int(np.clip(_BLOCK // values.shape[1], 24, 500))
    return (slice(start, start + step) for start in range(0, len(rows), step))


def describe(first: Floats, second: Floats, paired: bool) -> dict[str, Floats | Ints]:
    """Per feature: counts, means, SDs, the difference with its 95 % interval, t and effect size.

    The effect size is Cohen's d_z when paired, and Hedges' g otherwise. What cannot be computed,
    for want of subjects or of any spread, is NaN.
    """
    if paired:
        incomplete = np.isnan(first + second)
        first, second = (np.where(incomplete, np.nan, side) for side in (first, second))
    with np.errstate(divide="ignore", invalid="ignore"):
        (n1, mean1, var1), (n2, mean2, var2) = moments(first), moments(second)
        if paired:
            spread = np.sqrt(moments(second - first)[2])
            error, degrees = spread / np.sqrt(n1), n1 - 1.0
        else:
            shrink = 1 - 3 / (4 * (n1 + n2) - 9)
            spread = np.sqrt(((n1 - 1) * var1 + (n2 - 1) * var2) / (n1 + n2 - 2)) / shrink
            error = np.sqrt(var1 / n1 + var2 / n2)
            degrees = error**4 / ((var1 / n1) ** 2 / (n1 - 1) + (var2 / n2) ** 2 / (n2 - 1))
    flat = ~(error > ROUNDING * (np.abs(mean1) + np.abs(mean2)))
    error, spread = np.where(flat, np.nan, error), np.where(flat, np.nan, spread)
    difference = mean2 - mean1
    margin = scipy.special.stdtrit(degrees, 0.975) * error
    return {
        "n_first": n1,
        "n_second": n2,
        "mean_first": mean1,
        "mean_second": mean2,
        "difference": difference,
        "ci_low": difference - margin,
        "ci_high": difference + margin,
        "effect_size": difference / spread,
        "t": difference / error,
        "sd_first": np.sqrt(var1),
        "sd_second": np.sqrt(var2),
    }


def moments(values: Floats) -> tuple[Ints, Floats, Floats]:
    """Per feature, the count, mean and variance of the known values."""
    n = (~np.isnan(values)).sum(axis=0)
    mean = np.nansum(values, axis=0) / np.where(n > 0, n, np.nan)
    return n, mean, np.nansum((values - mean) ** 2, axis=0) / np.where(n > 1, n - 1, np.nan)


def _degrees(known: Bools, paired: bool) -> Ints:
    return np.asarray(np.maximum(known.sum(axis=0) - (1 if paired else 2), 1), dtype=np.int64)


def _scaled(first: Floats, second: Floats, paired: bool) -> tuple[Floats, Bools]:
    """What is relabeled, scaled to at most 1 and with 0 for NaN; and where it is known."""
    values = np.vstack([first, second]).astype(np.float64, copy=False)
    lowest, highest = np.fmin.reduce(values, axis=0), np.fmax.reduce(values, axis=0)
    # In place, since a large study's values fill much of the memory.
    if paired:
        values = np.subtract(second, first, dtype=np.float64)
    else:
        values -= lowest
    known = ~np.isnan(values)
    values[~(np.abs(values) > ROUNDING * np.maximum(-lowest, highest))] = 0
    scale = np.abs(values).max(axis=0)
    values /= np.where(scale > 0, scale, 1.0)
    return values, known


def _paired_t(kept: Iterable[Floats], values: Floats, known: Bools) -> Iterator[Floats]:
    n, squares = known.sum(axis=0, dtype=np.float64), (values**2).sum(axis=0)
    for rows in kept:
        block = (2 * rows - 1) @ values
        kernels.paired_t(block, n, squares)
        yield block


def _welch_t(in_second: Iterable[Floats], values: Floats, known: Bools) -> Iterator[Floats]:
    squares, complete = values**2, bool(known.all())
    totals = np.array([one.sum(axis=0) for one in (values, squares, known)])
    ones = known.astype(np.float32)  # It counts exactly, in half the memory.
    for rows in in_second:
        block = rows @ values
        counts = (rows[:1] if complete else rows).astype(np.float32) @ ones
        kernels.welch_t(block, rows @ squares, counts.astype(np.float64), totals)
        yield block
