import math
from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.stats.anova import anova_lm

from benchmarks import simulated_designs
from benchmarks.simulated_designs import AGE_ONLY, NULL_STUDIES, networks_found, positives
from scalpgraph import ScalpgraphError
from scalpgraph.algorithms.statistics import correction, shuffles
from scalpgraph.algorithms.statistics.correction import Statistics
from scalpgraph.algorithms.statistics.design_checks import check_design, design_notes
from scalpgraph.algorithms.statistics.engine import Engine, describe
from scalpgraph.algorithms.statistics.linear_model import Fit
from scalpgraph.design import Design
from tests.algorithms.statistics.twins import plain_interval


def made(sizes, paired=False, covariates=("age", "site"), seed=0):
    """A design, its rows as a table, and five features with some values missing."""
    random, n = np.random.default_rng(seed), sum(sizes)
    group = np.repeat(range(len(sizes)), sizes)
    subject = np.arange(n) % sizes[0] if paired else np.arange(n)
    rows = pd.DataFrame({"group": group, "subject": subject, "site": random.permutation(n) % 3})
    rows = rows.assign(age=random.normal(50 + 5 * group, 9), score=random.normal(size=n))
    coded = {"age": rows[["age"]].to_numpy(), "site": np.eye(3)[rows["site"], 1:]}
    slope = len(sizes) == 1
    design = Design(
        {f"g{k}": [f"s{i}" for i in subject[group == k]] for k in range(len(sizes))},
        paired=paired,
        predictor="score" if slope else None,
        scores=rows["score"].to_numpy() if slope else None,
        covariates={name: coded[name] for name in covariates},
    )
    values = random.normal(0.03 * coded["age"] + 0.5 * group[:, None], size=(n, 5))
    values[0, 1] = values[-1, 1] = values[3, 3] = np.nan
    return design, rows, values


def all_statistics(design, values, most=10_000):
    return np.concatenate(list(Engine(design, most, 0).statistics(values).blocks))


def robust_interval(table, term, paired):
    """For pairs, in a model of their differences."""
    columns = pd.get_dummies(table[["y", term, "age", "site"]], columns=["site"], dtype=float)
    if paired:
        first, second = np.split(columns.to_numpy(), 2)
        columns = pd.DataFrame(second - first, columns=columns.columns).drop(columns="site_0")
    return plain_interval(sm.OLS(columns.pop("y"), columns), term)


def effect_size(fit, term, paired):
    """The partial correlation, d_z, or g with Hedges' exact factor. Ours is close to that."""
    t, n = fit.tvalues[term], fit.df_resid
    if term == "score":
        return pytest.approx(t / np.hypot(t, n**0.5))
    factor = 2**-0.5 if paired else math.gamma(n / 2) / (n / 2) ** 0.5 / math.gamma((n - 1) / 2)
    return pytest.approx(factor * fit.params[term] / fit.scale**0.5, rel=1e-3)


@pytest.mark.parametrize(
    ("sizes", "paired"),
    [((9, 9), False), ((6, 14), False), ((6, 7, 7), False), ((16,), False), ((9, 9), True),
     ((7, 7, 7), True)],
)  # fmt: skip
def test_t_f_and_intervals_equal_statsmodels_with_covariates_and_missing_values(sizes, paired):
    design, rows, values = made(sizes, paired)
    described, observed = describe(design, values)[0], all_statistics(design, values, 2)[0]
    held = "y ~ age + C(site)" + " + C(subject)" * paired
    for i, y in enumerate(values.T):
        table = rows.assign(y=y)
        table = table[~table["subject"].isin(table["subject"][np.isnan(y)])]
        term = "score" if design.predictor else "C(group)" if design.omnibus else "group"
        full = smf.ols(f"{held} + {term}", table).fit()
        if design.omnibus:
            test = anova_lm(smf.ols(held, table).fit(), full).iloc[1]
            expected = {"F": test["F"], "effect_size": 1 / (1 + test["ssr"] / test["ss_diff"])}
        else:
            low, high = robust_interval(table, term, paired)
            expected = {"t": full.tvalues[term], "difference": full.params[term]}
            expected |= {"ci_low": low, "ci_high": high}
            assert described["effect_size"][i] == effect_size(full, term, paired)
        assert {name: described[name][i] for name in expected} == pytest.approx(expected)
        assert observed[i] == pytest.approx(next(iter(expected.values())))


def test_the_interval_covers_95_percent_where_a_small_group_is_twice_as_spread():
    design = made((15, 45), covariates=["age"])[0]
    values = np.random.default_rng(0).normal(size=(60, 4000)) * (2 - design.group_of[:, None])
    described = describe(design, values)[0]
    covered = (described["ci_low"] < 0) & (described["ci_high"] > 0)
    assert covered.mean() == pytest.approx(0.95, abs=0.015)


def test_two_groups_get_welchs_error_and_the_degrees_of_freedom_of_equal_variances():
    design = made((3, 27), covariates=())[0]
    values = np.random.default_rng(0).normal(size=(30, 1))
    described = Fit(design, values).describe()
    error = np.sqrt(values[:3].var(ddof=1) / 3 + values[3:].var(ddof=1) / 27)
    degrees = 30**2 * 2 * 26 / (27**2 * 26 + 3**2 * 2)
    margin = described["ci_high"] - described["difference"]
    assert margin == pytest.approx(stats.t.ppf(0.975, degrees) * error)


def test_a_subject_who_is_alone_in_a_category_leaves_the_interval_finite():
    design = with_covariates((6, 6), site=np.arange(12) == 0)
    values = np.random.default_rng(0).normal(size=(12, 2))
    values[2:6, 1] = np.nan
    described = describe(design, values)[0]
    margins = described["ci_high"] - described["difference"]
    # The lone subject adds nothing. Where one other is left in the group, that one is fitted too.
    rows = pd.DataFrame({"y": values[1:, 0], "group": design.group_of[1:]})
    low, high = plain_interval(smf.ols("y ~ group", rows), "group")
    assert margins[0] == pytest.approx((high - low) / 2)
    variance = values[6:, 1].var(ddof=1) * (1 + 1 / 6)
    assert margins[1] == pytest.approx(stats.t.ppf(0.975, 5) * variance**0.5)


def test_every_permutation_equals_freedman_and_lanes_steps_done_one_by_one():
    design, rows, values = made((3, 3), covariates=["age"])
    y, held = values[:, 0], np.column_stack([np.ones(6), rows["age"]])
    full = np.column_stack([held, rows["group"]])
    fitted = held @ np.linalg.lstsq(held, y)[0]
    expected = []
    for order in permutations(range(6)):
        slopes, squares, *_ = np.linalg.lstsq(full, fitted + (y - fitted)[list(order)])
        expected.append(slopes[2] / np.sqrt(squares[0] / 3 * np.linalg.inv(full.T @ full)[2, 2]))
    np.testing.assert_allclose(np.sort(all_statistics(design, values)[:, 0]), np.sort(expected))


@pytest.mark.parametrize(("most", "smallest"), [(256, 2 / 256), (40, 1 / 40)])
def test_sign_flips_equal_a_fit_to_each_set_of_flipped_residuals(most, smallest):
    design, rows, values = made((3, 5), covariates=["age"])
    ways, held = Engine(design, most, 0).ways, sm.add_constant(rows[["age"]].to_numpy())
    assert set(ways.rows.ravel()) == {-1, 1} and abs(ways.rows.mean()) < 0.15
    assert (ways.rows[0] == 1).all() and ways.smallest_p == smallest
    residuals, full = sm.OLS(values[:, 0], held).fit().resid, np.column_stack([held, rows["group"]])
    expected = [sm.OLS(signs * residuals, full).fit().tvalues[-1] for signs in ways.rows[:40]]
    np.testing.assert_allclose(all_statistics(design, values, most)[:40, 0], expected)


def test_each_group_keeps_its_raw_n_mean_and_sd():
    design, rows, values = made((6, 7, 8))
    described = describe(design, values)[0]
    for group, own in pd.DataFrame(values).groupby(rows["group"]):
        for name, expected in (("n", own.count()), ("mean", own.mean()), ("sd", own.std())):
            np.testing.assert_allclose(described[f"{name}_g{group}"], expected)


def test_a_missing_value_stays_with_its_subject_under_every_permutation():
    design, rows, values = made((8, 8))
    engine, known = Engine(design, 20, 0), ~np.isnan(values[:, 1])
    residuals = smf.ols("y ~ age + C(site)", rows.assign(y=values[:, 1])).fit().resid.to_numpy()
    for order, found in zip(engine.ways.rows, all_statistics(design, values, 20), strict=True):
        moved = rows.iloc[order[known]].assign(y=residuals)
        fit = smf.ols("y ~ age + C(site) + group", moved).fit()
        assert found[1] == pytest.approx(fit.tvalues["group"])


@pytest.mark.parametrize(("sizes", "paired"), [((3, 3, 3), False), ((4, 4, 4), True)])
def test_enumerated_p_of_f_equals_scipys_exact_test(sizes, paired):
    design, _, values = made(sizes, paired, covariates=())
    groups = design.split(values[:, 0])
    if paired:
        groups = groups - np.mean(groups, axis=0)
    expected = stats.permutation_test(
        groups,
        lambda *samples, axis: stats.f_oneway(*samples, axis=axis).statistic,
        permutation_type="samples" if paired else "independent",
        alternative="greater",
    )
    engine = Engine(design, 10_000, 0)
    assert engine.ways.exact
    assert len(np.unique(engine.ways.rows, axis=0)) == len(expected.null_distribution)
    assert correction.step_down(engine.statistics(values)).p[0] == pytest.approx(expected.pvalue)
    huge = values[:, :1] + 1000 * design.group_of[:, None]
    assert correction.step_down(engine.statistics(huge)).p == pytest.approx(engine.ways.smallest_p)


def test_conditions_are_permuted_within_subjects_only():
    ways = shuffles.permute(made((9, 9, 9), paired=True)[0], 300, seed=0)
    assert (ways.rows % 9 == np.arange(27) % 9).all()
    assert len(np.unique(ways.rows, axis=0)) == 300


def test_a_feature_without_spread_or_subjects_is_never_significant():
    design, _, values = made((8, 8))
    values[:, 0], values[1:8, 1], values[:, 2] = 0.1 + 0.2, np.nan, 3 * design.covariates["age"].T
    described, untested = describe(design, values)
    assert np.isnan(described["t"][:3]).all()
    assert untested[:3].tolist() == [False, True, False]
    assert not all_statistics(design, values, 50)[:, :3].any()


@pytest.mark.parametrize(
    "name",
    ["Two groups of 12", "Groups of 4, 6 and 10", "Three conditions, 10 subjects",
     "8 and 20, the 8 twice as spread"],
)  # fmt: skip
def test_false_positives_are_consistent_with_5_percent_beside_a_real_covariate(name, monkeypatch):
    monkeypatch.setattr(simulated_designs, "N_PERMUTATIONS", 100)
    for family, count in positives(NULL_STUDIES[name], 100).loc["significant"].items():
        assert stats.binomtest(count, 100, 0.05, "greater").pvalue > 0.002, (family, count)


def test_a_planted_network_is_found_and_one_of_age_only_until_age_is_a_covariate():
    large = replace(AGE_ONLY, sizes=(60, 60))
    assert networks_found(replace(large, planted=0.5), 3, 10) >= 9
    assert networks_found(replace(large, adjusted=False), 0, 10) >= 7
    assert networks_found(large, 0, 10) <= 1


def test_the_p_over_families_equals_the_smallest_p_worked_out_for_every_relabeling():
    t = np.random.default_rng(0).normal(size=(3, 400, 4))
    t[0, 0, 0] = 3.2
    families = [correction.step_down(Statistics([one], np.full(4, 9))) for one in t]
    largest = np.abs(t).max(axis=2)
    each = (largest[:, None] >= largest[..., None]).mean(axis=2)
    overall = correction.across_families(families)[0][0]
    least = each.min(axis=0)
    assert (least < least[0]).mean() < overall <= (least <= least[0]).mean()
    assert overall > 2 * families[0].p_corrected[0]
    # Families that say the same cost nothing.
    twice = correction.across_families([families[0]] * 2)
    assert twice[0].min() == families[0].p_corrected.min()


def with_covariates(sizes, **columns):
    design = made(sizes, covariates=())[0]
    return replace(design, covariates={k: np.array(v, float)[:, None] for k, v in columns.items()})


@pytest.mark.parametrize(
    ("design", "message"),
    [
        (with_covariates((3, 3), site=[1, 1, 1, 2, 2, 2]), r"site is confounded with .*\(g0, g1\)"),
        (with_covariates((2, 2, 2), drug=[0, 0, 0, 0, 1, 1]), "drug is confounded"),
        (with_covariates((3, 3), a=[1, 2, 4, 1, 2, 5], b=[1, 2, 4, 2, 3, 6]), "a with b is conf"),
        (with_covariates((3, 3), years=range(6), days=range(0, 42, 7)), "days says nothing that"),
        (with_covariates((2, 2), age=[1, 4, 2, 3]), "too few .* needs 5 subjects, and there are 4"),
        (replace(made((5,), covariates=())[0], scores=np.ones(5)), "score is 1 for every subject"),
    ],
)
def test_a_model_that_cannot_be_fitted_is_refused_with_its_cause(design, message):
    with pytest.raises(ScalpgraphError, match=message):
        check_design(design)


def test_a_covariate_that_nearly_gives_the_groups_is_pointed_out():
    (note,) = design_notes(with_covariates((3, 3), age=[20, 22, 24, 60, 62, 64]))
    assert note.startswith("99 % of the variance in the groups (g0, g1) follows from age")
    assert not list(design_notes(with_covariates((3, 3), age=[20, 40, 60, 30, 50, 70])))
