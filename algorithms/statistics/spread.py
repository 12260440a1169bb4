"""How much unequal spread and skew can inflate t or F beyond what relabelings allow for.

A permutation test asks whether the groups are alike in every way. Coherence is skewed, so a widely
spread group often has a low mean and a low SD together. That gives a large t although the true
means are equal. One test's residuals hardly show this, but those of a whole band do.

`values` is (rows of the design, tests) of one band and quantity, with NaN for a missing value.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from scalpgraph.algorithms.statistics.engine import Engine
from scalpgraph.algorithms.statistics.linear_model import nuisance, span
from scalpgraph.algorithms.statistics.means import fill_gaps
from scalpgraph.algorithms.statistics.permutation import ROUNDING
from scalpgraph.arrays import Bools, Floats, Ints
from scalpgraph.design import Design

# A skewness of k widens t by (2t² + 1) / 6t times k (Cornish and Fisher), which is k near t = 3.
SKEW_WEIGHT = 1.0
# Components of edges need more, which was set by simulation.
SKEW_WEIGHT_OF_EDGES = 2.0

# More tests would not make the moments more precise, since tests are correlated.
_MOST_TESTS = 2000
# Degrees of freedom are compared where a two-sided p is 0.01.
_QUANTILE = 0.995
# An estimate above this comes from a single subject whom the model nearly fits.
_MOST_SKEWNESS = 1.0


def inflation(engine: Engine, values: Floats, skew_weight: float) -> Floats:
    """Per test, what its t or F must be divided by to allow for unequal spread. It is 1 or more.

    For t, this is the ratio of its true SD to that under relabeling, times 1 + `skew_weight` × the
    skewness of its difference, if that skewness favours the observed sign. For F it is the square
    of the same, for the contrast of the groups that was observed.
    """
    design = engine.design
    values = fill_gaps(design.complete(values))
    known = ~np.isnan(values)
    tests, rows = np.asarray(known.any(axis=0)), np.asarray(known.any(axis=1))
    factors = np.ones(len(tests))
    values = values[np.ix_(rows, tests)]
    model = _Model.of(design, rows)
    if model is None:
        return factors
    step = -(-values.shape[1] // _MOST_TESTS)
    residuals = model.standard_residuals(values[:, ::step])
    if not residuals.size:
        return factors

    contrasts = model.contrasts(values)
    variance, third_moment = model.moments(residuals, contrasts)
    if not engine.flipped:
        # Relabeling skewed values gives this much too, so p already allows for it.
        third_moment -= model.third_moment_if_alike(residuals, contrasts)
    skewness = third_moment / np.maximum(variance, ROUNDING) ** 1.5
    widening = 1 + skew_weight * np.clip(-skewness, 0, _MOST_SKEWNESS)
    if design.plain and not design.paired:
        widening *= _welch_widening(residuals, design.group_of[rows])
    elif not engine.flipped:  # Sign flips keep each subject's variance.
        widening *= np.sqrt(variance)
    factors[tests] = np.maximum(widening, 1) ** (2 if design.omnibus else 1)
    return factors


@dataclass(frozen=True, eq=False)
class _Model:
    """A design's linear model on the rows that have values.

    Attributes:
        held: (rows, k), an orthonormal basis of what is held constant.
        tested: (rows, effects), one of the effect, at right angles to `held`.
        repeats: How many rows a subject has.
        free: (subjects,), the share of a subject's variance that stays in the residuals.
    """

    held: Floats
    tested: Floats
    repeats: int
    free: Floats

    @classmethod
    def of(cls, design: Design, rows: Bools) -> "_Model | None":
        """The model, or None if these rows allow no test."""
        if np.bincount(design.group_of[rows], minlength=len(design.sizes)).min() < 2:
            return None
        held = span(nuisance(design)[rows])
        effect = design.centred(design.effect / design.effect.std(axis=0))[rows]
        tested = span(effect - held @ (held.T @ effect))
        repeats = len(design.sizes) if design.paired else 1
        leverage = (np.hstack([held, tested]) ** 2).sum(axis=1)
        free = 1 - leverage.reshape(repeats, -1).sum(axis=0) / max(repeats - 1, 1)
        if tested.shape[1] < effect.shape[1] or free.sum() < 0.5:
            return None
        # A subject who is fitted exactly has a residual of 0, so any share will do.
        return cls(held, tested, repeats, np.maximum(free, 1e-6))

    def standard_residuals(self, values: Floats) -> Floats:
        """(rows, tests that vary), the residuals in units of each test's residual SD."""
        largest = np.abs(values).max(axis=0)
        if self.repeats > 1:
            per_condition = values.reshape(self.repeats, len(self.free), -1)
            values = (per_condition - per_condition.mean(axis=0)).reshape(values.shape)
        basis = np.hstack([self.held, self.tested])
        residuals = values - basis @ (basis.T @ values)
        degrees = self.free.sum() * max(self.repeats - 1, 1)
        spread = np.sqrt((residuals**2).sum(axis=0) / degrees)
        varies = spread > ROUNDING * largest
        return np.asarray(residuals[:, varies] / spread[varies])

    def contrasts(self, values: Floats) -> Floats:
        """(effects, tests), the observed effect as a vector of length 1. For t it is the sign."""
        effects = self.tested.T @ values
        lengths = np.linalg.norm(effects, axis=0)
        return np.asarray(effects / np.where(lengths > 0, lengths, 1))

    def moments(self, residuals: Floats, contrasts: Floats) -> tuple[Floats, Floats]:
        """Per test, the variance and third moment of its contrast, from all tests' residuals.

        The variance is 1 if all subjects vary alike.
        """
        n_effects = self.tested.shape[1]
        second, third = np.zeros((n_effects,) * 2), np.zeros((n_effects,) * 3)
        for subject, free in enumerate(self.free):
            rows = slice(subject, None, len(self.free))
            # (effects, tests): what this subject's residuals add to the effects.
            shares = self.tested[rows].T @ residuals[rows]
            second += shares @ shares.T / free
            third += (shares[:, None] * shares) @ shares.T / free**3
        n_tests = residuals.shape[1]
        variance = np.einsum("ab,at,bt->t", second, contrasts, contrasts) / n_tests
        return variance, _cubed(third, contrasts) / n_tests

    def third_moment_if_alike(self, residuals: Floats, contrasts: Floats) -> Floats:
        """Per test, that of its contrast if all subjects had one distribution."""
        if self.repeats == 2:  # The difference of two like values has no skew.
            return np.zeros(contrasts.shape[1])
        free = np.tile(self.free, self.repeats)
        of_a_row = ((residuals / free[:, None]) ** 3).mean()
        if self.repeats > 2:  # Taking away each subject's mean has left only this share of it.
            of_a_row /= (1 - 1 / self.repeats) * (1 - 2 / self.repeats)
        weights = np.einsum("ra,rb,rc->abc", self.tested, self.tested, self.tested)
        return np.asarray(of_a_row * _cubed(weights, contrasts))


def _cubed(moments: Floats, contrasts: Floats) -> Floats:
    """Per contrast, its third moment, from the (effects, effects, effects) ones of the effects."""
    return np.asarray(np.einsum("abc,at,bt,ct->t", moments, contrasts, contrasts, contrasts))


def _welch_widening(residuals: Floats, group_of: Ints) -> float:
    """How much wider Welch's t is on its degrees of freedom than on Student's."""
    sizes = np.bincount(group_of)
    variances = np.bincount(group_of, (residuals**2).mean(axis=1)) / (sizes - 1)
    squared_errors = variances / sizes
    degrees = squared_errors.sum() ** 2 / (squared_errors**2 / (sizes - 1)).sum()
    welch, student = scipy.special.stdtrit([degrees, sizes.sum() - 2], _QUANTILE)
    return float(welch / student)
