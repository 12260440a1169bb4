"""Three checks of each finding: without outliers, allowing for imbalance, and by lagged power.

A finding has one value per subject, such as the mean over its pairs of electrodes. The test chose
those pairs, so a new p of the same values would mean little. The first two checks therefore give
the share of the difference that is left.

A "row" is one of the design. With `within`, the rows of the first condition are followed by those
of the second.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd

from scalpgraph.algorithms.statistics.correction import step_down
from scalpgraph.algorithms.statistics.engine import Engine
from scalpgraph.algorithms.statistics.groups import mean_of_known, shared_rows
from scalpgraph.algorithms.statistics.linear_model import Fit
from scalpgraph.algorithms.statistics.means import fill_gaps, row_means
from scalpgraph.arrays import Bools, Floats
from scalpgraph.design import Design
from scalpgraph.families import FAMILY, Kind
from scalpgraph.results.contrast import GroupComparison
from scalpgraph.results.contrast_tables import as_told
from scalpgraph.results.findings import FAILS, HOLDS, LAG_P, LEAST_LEFT, NOT_RUN, Check, Finding

# A recording's electrodes, and its (n, n) lagged cross-power with NaN for an unusable pair.
Lagged = tuple[tuple[str, ...], Floats]

# With fewer residual degrees of freedom, an adjusted difference is mostly chance.
_LEAST_DEGREES = 3
_PERMUTATIONS = 2000


class NotRunError(Exception):
    """A check cannot be made. The message follows "because"."""


@dataclass(frozen=True)
class Doubts:
    """What findings are checked against. Either function may raise `NotRunError`.

    Attributes:
        outlying: Per row, the names of its outlying recordings.
        unequal: For a band, the (rows,) values of each signal quantity to allow for, by name.
        lagged: For a band, the recordings of each row in turn.
    """

    outlying: Sequence[Sequence[str]]
    unequal: Callable[[str], Mapping[str, Floats]]
    lagged: Callable[[str], Iterable[Iterable[Lagged]]]


def check_findings(comparison: GroupComparison, doubts: Doubts) -> tuple[Finding, ...]:
    """Every finding with its three checks, the strongest first."""
    found = as_told(comparison).query("is_finding")
    found = found.drop_duplicates(["family", "band", "words", "sign"])
    claims = [_Claim(comparison, test) for _, test in found.iterrows()]

    @cache
    def lagged(band: str) -> dict[_Claim, Floats]:
        """One pass over a band's recordings serves all its findings."""
        own = [one for one in claims if one.band == band and one.on_pairs]
        pairs = [pairs_of(comparison, one.test) for one in own]
        means = _lagged_means(doubts.lagged(band), comparison.layout.names, pairs)
        return dict(zip(own, means.T, strict=True))

    def lag(claim: _Claim) -> Check:
        if not claim.on_pairs:
            raise NotRunError("the finding is not a value of electrode pairs")
        return claim.in_lagged_power(lagged(claim.band)[claim])

    return tuple(
        Finding(
            claim.test,
            claim.groups,
            claim.difference,
            outliers=claim.checked(lambda one: one.without(doubts.outlying)),
            imbalance=claim.checked(lambda one: one.allowing_for(doubts.unequal(one.band))),
            lag=claim.checked(lag),
        )
        for claim in claims
    )


def values_of(comparison: GroupComparison, test: pd.Series) -> Floats:
    """A finding's value per subject and group; with `within`, each subject's change in it."""
    if pd.notna(test["cluster"]):
        assert comparison.means is not None
        table = comparison.means.table
        own = (table["family"] == test["family"]) & (table["cluster"] == test["cluster"])
        return comparison.means.values[:, own.to_numpy(bool)][:, 0]
    table = comparison.values
    own = (table["band"] == test["band"]) & (table["measure"] == test["measure"])
    if pd.notna(test["site"]):
        own &= table["site"] == test["site"]
    return np.asarray(table["value"][own], dtype=np.float64)


def pairs_of(comparison: GroupComparison, test: pd.Series) -> Bools:
    """(n, n), the pairs of the comparison's electrodes that a finding is the mean of."""
    n, tests = len(comparison.layout), comparison.tests
    kind = FAMILY[test["family"]].kind
    pairs = np.full((n, n), kind is Kind.HEAD)
    own = tests[(tests["family"] == test["family"]) & tests["cluster"].isin([test["cluster"]])]
    if kind is Kind.PAIR:
        pairs[own["source"].to_numpy(int), own["target"].to_numpy(int)] = True
    elif kind is Kind.ELECTRODE:
        pairs[[comparison.layout.index(name) for name in own["site"]]] = True
    elif kind is Kind.REGION:
        units = comparison.pooled[test["band"]].labels
        pairs[np.ix_(units == test["source"], units == test["target"])] = True
    np.fill_diagonal(pairs, False)
    return pairs


def related(design: Design, quantities: Mapping[str, Floats], level: float) -> list[str]:
    """The quantities whose ranks the design's own test finds to differ, corrected over them all.

    This stands in for the table of balance, which knows neither a predictor nor a change.
    """
    if not quantities:
        return []
    ranks = pd.DataFrame(design.changes(np.column_stack(list(quantities.values())))).rank()
    p = step_down(Engine(design, _PERMUTATIONS, 0).statistics(ranks.to_numpy())).p_corrected
    return [name for name, own in zip(quantities, p, strict=True) if own <= level]


class _Claim:
    """A finding as one difference: of two groups, or a slope."""

    def __init__(self, comparison: GroupComparison, test: pd.Series) -> None:
        self.test, self.settings, self.model = test, comparison.settings, comparison.model
        self.band, self.on_pairs = test["band"], not FAMILY[test["family"]].quantities
        values = self.model.complete(values_of(comparison, test)[:, None])[:, 0]
        self.design, self.rows = self.model, np.ones(len(values), dtype=bool)
        if self.model.omnibus:
            pairs = (self.model.pair(*names) for names in combinations(self.model.members, 2))
            self.design, self.rows = max(pairs, key=lambda two: _distance(two[0], values[two[1]]))
        self.values = values[self.rows]
        self.groups = () if self.model.predictor else tuple(self.design.members)
        self.fit = _fit(self.design, self.values)
        self.difference = float(self.fit["difference"])

    def checked(self, check: Callable[["_Claim"], Check]) -> Check:
        # F has no direction, so the parts of a cluster can cancel in its mean.
        if self.model.omnibus and self.fit["ci_low"] <= 0 <= self.fit["ci_high"]:
            return Check(NOT_RUN, why="no two groups differ clearly in the finding's mean")
        try:
            return check(self)
        except NotRunError as reason:
            return Check(NOT_RUN, why=str(reason))

    def without(self, outlying: Sequence[Sequence[str]]) -> Check:
        """A subject goes with any of their recordings: from all groups, if paired."""
        used = np.resize(self.rows, len(outlying))
        names = tuple(name for row in np.flatnonzero(used).tolist() for name in outlying[row])
        gone = self._per_subject(np.array([np.nan if own else 0.0 for own in outlying]))
        left = _fit(self.design, self.values + gone)["difference"] / self.difference
        if np.isnan(left):
            raise NotRunError("too few subjects are left without the outlying recordings")
        return _judged(left, names)

    def allowing_for(self, quantities: Mapping[str, Floats]) -> Check:
        """The quantities join the design's covariates. A subject who lacks one is left out."""
        if not quantities:
            return _judged(1.0, ())
        columns = np.column_stack([self._per_subject(own) for own in quantities.values()])
        lacking = np.isnan(columns).any(axis=1)
        values = np.where(lacking, np.nan, self.values)
        # A covariate cannot be NaN, even where the value is.
        columns[lacking] = np.nan_to_num(row_means(columns.T))
        adjusted = replace(self.design, covariates={**self.design.covariates, "": columns})
        before, after = _fit(self.design, values), _fit(adjusted, values)
        if before["degrees"] - len(quantities) < _LEAST_DEGREES:
            raise NotRunError("there are too few subjects to allow for the imbalance")
        # Quantities that divide the groups exactly leave nothing that could be the groups' own.
        left = np.nan_to_num(after["difference"]) / before["difference"]
        return _judged(left, tuple(quantities))

    def in_lagged_power(self, power: Floats) -> Check:
        """The comparison's own test, on the signed fourth root, which has the scale of volts."""
        roots = self._per_subject(_fourth_root(power)) + 0 * self.values
        engine = Engine(self.design, self.settings.n_permutations, self.settings.seed)
        difference = _fit(self.design, roots)["difference"]
        if np.isnan(difference) or engine.ways.smallest_p > LAG_P:
            raise NotRunError(f"there are too few subjects or permutations to reach p = {LAG_P}")
        p = float(step_down(engine.statistics(roots[:, None])).p[0])
        alike = p <= LAG_P and difference * self.difference > 0
        return Check(HOLDS if alike else FAILS, p=p)

    def _per_subject(self, per_row: Floats) -> Floats:
        return self.model.changes(per_row)[self.rows]


def _lagged_means(
    rows: Iterable[Iterable[Lagged]], names: tuple[str, ...], pairs: Sequence[Bools]
) -> Floats:
    """(rows, findings): the mean over each finding's `pairs`, and over a row's recordings."""
    wanted = np.any(pairs, axis=0)
    first, second = np.nonzero(np.triu(wanted | wanted.T))

    def on_wanted_pairs(recording: Lagged) -> Floats:
        electrodes, power = recording
        recorded, compared = shared_rows(electrodes, names)
        placed = np.full(wanted.shape, np.nan)
        placed[np.ix_(compared, compared)] = power[np.ix_(recorded, recorded)]
        return placed[first, second]

    per_row = (mean_of_known(map(on_wanted_pairs, row), first.shape) for row in rows)
    powers = np.fromiter(per_row, (np.float64, first.shape))
    means = np.empty((len(powers), len(pairs)))
    for column, chosen in enumerate(pairs):
        # In a cluster's strength, a pair counts twice if both its electrodes are in the cluster.
        times = chosen[first, second].astype(int) + chosen[second, first]
        columns = np.repeat(np.arange(len(times)), times // np.gcd.reduce(times))
        means[:, column] = _mean_power(powers[:, columns])
    return means


def _mean_power(powers: Floats) -> Floats:
    """Each row's mean. Gaps are filled on the scale of volts, where subjects differ far less."""
    gaps = np.isnan(powers)
    if gaps.any():
        roots = fill_gaps(_fourth_root(powers))[gaps]
        powers[gaps] = np.sign(roots) * roots**4
    return row_means(powers)


def _fourth_root(power: Floats) -> Floats:
    return np.asarray(np.sign(power) * np.abs(power) ** 0.25)


def _fit(design: Design, values: Floats) -> dict[str, float]:
    """The difference, its interval and its degrees of freedom. Too few subjects give NaN."""
    fit = Fit(design, values[:, None])
    return {name: own[0] for name, own in (fit.describe() | {"degrees": fit.degrees}).items()}


def _distance(design: Design, values: Floats) -> float:
    return float(np.nan_to_num(abs(_fit(design, values)["difference"])))


def _judged(left: float, about: tuple[str, ...]) -> Check:
    return Check(HOLDS if left >= LEAST_LEFT else FAILS, left=float(left), about=about)
