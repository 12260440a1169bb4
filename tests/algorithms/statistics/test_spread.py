"""A direction is stated only if it survives unequal spread."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.simulated_designs import GRID, NULL_STUDIES, positives
from scalpgraph.algorithms.statistics import correction
from scalpgraph.algorithms.statistics.contrast import compare
from scalpgraph.algorithms.statistics.correction import Adjacency, Statistics
from scalpgraph.algorithms.statistics.engine import Engine
from scalpgraph.algorithms.statistics.features import Sample
from scalpgraph.algorithms.statistics.spread import inflation
from scalpgraph.question import PermutationSettings
from scalpgraph.report.summary import findings
from tests.algorithms.statistics.unequal import spread_alone
from tests.report.planted import RULE, design


def skewed(n_rows):
    """Values with a mean of 0, an SD of 1 and a skewness of 1."""
    return (np.random.default_rng(0).gamma(4, size=(n_rows, 2000)) - 4) / 2


def inflation_of(model, values):
    return inflation(Engine(model, 2, 0), values, skew_weight=1)


def test_paired_t_is_divided_by_one_plus_the_skewness_of_the_mean_if_that_favours_its_sign():
    changes = skewed(100)
    values = np.vstack([np.zeros_like(changes), changes])
    factors = inflation_of(design(paired=True, a=100, b=100), values)
    fell = changes.mean(axis=0) < 0
    assert factors[fell] == pytest.approx(1 + 1 / np.sqrt(100), abs=0.01)
    assert factors[~fell] == pytest.approx(1)


def test_welchs_t_is_inflated_where_the_wider_group_is_the_lower():
    model = design(a=100, b=100)
    values = skewed(200) * (2 - model.group_of[:, None])
    factors = inflation_of(model, values)
    lower = values[:100].mean(axis=0) < values[100:].mean(axis=0)
    skewness = (2**3 - 1) / 100**2 / ((2**2 + 1) / 100) ** 1.5
    assert factors[lower] == pytest.approx(1 + skewness, abs=0.01)
    assert factors[~lower] == pytest.approx(1, abs=0.01)


def test_unequal_groups_that_are_alike_are_inflated_only_by_welchs_degrees_of_freedom():
    degrees = (1 / 12 + 1 / 30) ** 2 / (1 / 12**2 / 11 + 1 / 30**2 / 29)
    expected = stats.t.ppf(0.995, degrees) / stats.t.ppf(0.995, 40)
    assert inflation_of(design(a=12, b=30), skewed(42)) == pytest.approx(expected, abs=0.02)


def test_a_slope_is_inflated_by_as_much_as_its_pooled_error_is_too_small():
    scores = np.linspace(-1, 1, 200)
    model = replace(design(everyone=200), predictor="score", scores=scores)
    values = np.random.default_rng(0).normal(size=(200, 2000)) * scores[:, None]
    expected = np.sqrt(np.mean(scores**4)) / np.mean(scores**2)
    assert inflation_of(model, values) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(
    "model",
    [design(a=12, b=12), design(a=12, b=12, c=12), design(paired=True, a=12, b=12, c=12)],
)
def test_groups_that_are_alike_are_not_inflated_however_skewed_they_are(model):
    assert inflation_of(model, skewed(sum(model.sizes))).max() < 1.03


def test_gaps_and_constant_values_leave_the_inflation_finite():
    model = design(a=6, b=6)
    values = skewed(12)[:, :5]
    values[0] = values[:, 1] = values[3, 2] = np.nan
    values[:, 4] = 7
    factors = inflation_of(model, values)
    assert np.isfinite(factors).all() and factors[1] == 1
    for untestable in (np.ones((12, 1)), np.full((12, 1), np.nan)):
        assert inflation_of(model, untestable) == [1]


def test_the_robust_p_is_that_of_the_divided_statistic_or_of_a_clusters_heaviest_part():
    t = np.random.default_rng(0).normal(size=(400, 5))
    t[0] = [4, 4, 2.5, 5, 0]
    statistics = Statistics([t], np.full(5, 30))
    single = correction.step_down(statistics, 2.0)
    assert single.p_robust[3] == (np.abs(t).max(axis=1) >= 2.5).mean()
    chain = Adjacency.of_neighbors(5, np.array([[0, 1], [1, 2], [2, 3], [3, 4]]))
    clustered = correction.cluster_mass(statistics, chain, 0.05, 1.6)
    assert clustered.robust_size[:4] == pytest.approx(8 / 1.6)
    assert clustered.p_robust[0] == (clustered.largest >= 8 / 1.6).mean()
    unchanged = correction.cluster_mass(statistics, chain, 0.05)
    np.testing.assert_array_equal(unchanged.p_robust, unchanged.p_corrected)


def test_unequal_spread_misleads_the_permutations_of_edges_but_gives_few_findings():
    counts = positives(NULL_STUDIES["The same by Welch, no covariate"], 60)["edges"]
    assert counts["significant"] > 12
    assert stats.binomtest(counts["finding"], 60, 0.05, "greater").pvalue > 0.01


def test_sentences_tables_and_figures_agree_that_spread_alone_is_no_finding():
    model, networks = spread_alone()
    samples = [[Sample(network, RULE)] for network in networks]
    settings = PermutationSettings(n_permutations=200, families=("edges",))
    result = compare(model, [samples], GRID, settings)
    assert result.answer.startswith("The groups differ in coherence of electrode pairs (alpha)")
    assert "spread alone, so no direction is stated" in findings(result, brief=True)[0]
    assert "higher" not in result.answer and "lower" not in result.answer
    for name in ("findings", "components", "unit_edges", "edges"):
        table = result.tables[name]
        assert table["p_overall"].min() <= 0.05 < table["p_robust"].min()
        assert not table["is_finding"].any()
    assert "*" not in result.plot("edges").axes[0].get_title()
    assert "What is dashed may be a difference in spread alone." in result.captions["edges"]
    assert "a second test that allows for unequal spread" in result.methods
