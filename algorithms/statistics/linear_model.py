"""One linear model for groups, repeated conditions, a predictor and covariates.

It is permuted as Freedman and Lane (1983) propose: the residuals of the covariates-only model are
rearranged against the whole design. Here the design moves and the residuals stay, which is the
same, and makes a block of permutations one matrix product. A missing value stays with its subject.

`values` is (rows of the design, features), with NaN for a missing value.
"""

from collections.abc import Iterator

import numpy as np
import scipy

from scalpgraph.algorithms.statistics import kernels
from scalpgraph.algorithms.statistics.correction import Statistics
from scalpgraph.algorithms.statistics.intervals import robust_variance
from scalpgraph.algorithms.statistics.permutation import ROUNDING, moments, parts
from scalpgraph.algorithms.statistics.shuffles import Shuffles
from scalpgraph.arrays import Bools, Floats, Ints
from scalpgraph.design import Design


class Fit:
    """The least-squares fit of a design to every feature, each on the rows that have a value.

    Attributes:
        degrees: (features,), the residual degrees of freedom; 0 where nothing can be tested.
    """

    def __init__(self, design: Design, values: Floats) -> None:
        self.design, self._n_effects = design, design.effect.shape[1]
        self._columns = np.hstack([nuisance(design), _standardised(design, design.effect)])
        centred = design.centred(values)
        self._values = design.complete(values)
        self._missing, self._order, self._starts = _patterns(np.isnan(centred))
        self._residuals = np.zeros(values.shape)
        self.degrees = np.zeros(values.shape[1], dtype=np.int64)
        # Per feature: the effect's coefficient, its variance if the noise's is 1, the sums of
        # squares that the effect explains and leaves, and half the width of its interval.
        self._parts = np.full((5, values.shape[1]), np.nan)
        runs = np.split(self._order, self._starts[1:])[:-1]
        for lacking, features in zip(self._missing, runs, strict=True):
            self._fit(~lacking, features, centred[np.ix_(~lacking, features)])

    def _fit(self, rows: Bools, features: Ints, values: Floats) -> None:
        design = self.design
        in_groups = np.bincount(design.group_of[rows], minlength=len(design.sizes))
        if in_groups.min() < 2:
            return
        held = span(self._columns[rows, : -self._n_effects])
        effect = design.centred(design.effect)[rows]
        effect = effect - held @ (held.T @ effect)
        tested = span(effect / _spread(design.effect))
        intercepts = in_groups[0] if design.paired else 0
        degrees = rows.sum() - intercepts - held.shape[1] - self._n_effects
        if degrees < 1 or tested.shape[1] < self._n_effects:
            return
        residuals = values - held @ (held.T @ values)
        largest = np.abs(self._values[np.ix_(rows, features)]).max(axis=0)
        residuals[:, np.abs(residuals).max(axis=0) <= ROUNDING * largest] = 0
        explained = tested.T @ residuals
        self._residuals[np.ix_(rows, features)], self.degrees[features] = residuals, degrees
        weight = 1 / (effect[:, 0] @ effect[:, 0])
        influence, left = weight * effect[:, 0], residuals - tested @ explained
        squares = (left**2).sum(axis=0)
        margin = self._margin(influence, np.hstack([held, tested]), left)
        found = influence @ residuals, weight, (explained**2).sum(axis=0), squares, margin
        self._parts[:, features] = np.broadcast_arrays(*found)

    def _margin(self, influence: Floats, basis: Floats, residuals: Floats) -> Floats:
        """Half the width of the coefficient's 95 % interval. F has none."""
        if self.design.omnibus:
            return np.full(residuals.shape[1], np.nan)
        if self.design.paired:
            influence, basis, residuals = map(_differences, (influence, basis, residuals))
        variance, degrees = robust_variance(influence, basis, residuals)
        return np.asarray(scipy.special.stdtrit(degrees, 0.975) * np.sqrt(variance))

    def statistics(self, shuffles: Shuffles) -> Statistics:
        """t, or F for over two groups, under every shuffle. It is 0 where it is undefined."""
        return Statistics(self._blocks(shuffles), np.maximum(self.degrees, 1), self._n_effects)

    def _blocks(self, shuffles: Shuffles) -> Iterator[Floats]:
        scale = np.abs(self._residuals).max(axis=0)
        residuals = (self._residuals / np.where(scale > 0, scale, 1.0)).take(self._order, axis=1)
        runs = self._missing, self._starts, self.degrees[self._order[self._starts[:-1]]]
        squares, back = (residuals**2).sum(axis=0), np.argsort(self._order)
        for part in parts(shuffles.rows, residuals):
            designs = shuffles.apply(self._columns, part)
            products = designs.reshape(-1, len(residuals)) @ residuals
            products = products.reshape(*designs.shape[:2], -1)
            block = kernels.model_statistics(designs, products, *runs, squares, self._n_effects)
            yield block.take(back, axis=1) if len(self._missing) > 1 else block

    def describe(self) -> dict[str, Floats | Ints]:
        """Per feature: n, the raw mean and SD of each group, and the adjusted effect.

        The effect size is partial η² for over two groups, and the partial correlation for a
        predictor. For two groups it is Hedges' g or Cohen's d_z, on the residual spread. t pools
        the residuals' variance, as the permutations do. The interval does not.
        """
        design, (slope, weight, explained, left, margin) = self.design, self._parts
        described: dict[str, Floats | Ints] = {}
        for suffix, rows in zip(design.suffixes, design.split(self._values), strict=True):
            n, mean, variance = moments(rows)
            described |= {f"n{suffix}": n, f"mean{suffix}": mean, f"sd{suffix}": np.sqrt(variance)}
        left = np.where(left > ROUNDING * (explained + left), left, np.nan)
        noise = left / np.maximum(self.degrees, 1)
        share = explained / (explained + left)
        if design.omnibus:
            return described | {"effect_size": share, "F": explained / self._n_effects / noise}
        if design.predictor:
            size = np.sign(slope) * np.sqrt(share)
        else:
            shrink = 2**-0.5 if design.paired else 1 - 3 / (4 * self.degrees - 1)
            size = shrink * slope / np.sqrt(noise)
        error = np.sqrt(weight * noise)
        margin = np.where(np.isnan(error), np.nan, margin)
        interval = {"difference": slope, "ci_low": slope - margin, "ci_high": slope + margin}
        return described | interval | {"effect_size": size, "t": slope / error}


def nuisance(design: Design) -> Floats:
    """(rows, k): what is held constant. In a paired design, centring stands for the intercepts."""
    intercept = np.ones((sum(design.sizes), 0 if design.paired else 1))
    return np.hstack([intercept, *(_standardised(design, c) for c in design.covariates.values())])


def span(columns: Floats) -> Floats:
    """An orthonormal basis of standardised columns, without those that repeat others."""
    basis, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(basis[:, lengths > 1e-5], dtype=np.float64)


def _differences(rows: Floats) -> Floats:
    """A paired subject's two rows as one, scaled so that sums of squares stay the same."""
    first, second = np.split(rows, 2)
    return np.asarray((second - first) / np.sqrt(2))


def _standardised(design: Design, columns: Floats) -> Floats:
    return design.centred((columns - columns.mean(axis=0)) / _spread(columns))


def _spread(columns: Floats) -> Floats:
    spread = columns.std(axis=0)
    return np.where(spread > ROUNDING * np.abs(columns).max(axis=0), spread, 1.0)


def _patterns(missing: Bools) -> tuple[Bools, Ints, Ints]:
    """The different sets of missing rows, the features sorted by theirs, and where each starts."""
    packed = np.ascontiguousarray(np.packbits(missing, axis=0).T)
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    _, first, which, counts = np.unique(keys, True, True, True)
    patterns = np.ascontiguousarray(missing[:, first].T)
    return patterns, np.argsort(which, kind="stable"), np.cumsum([0, *counts])
