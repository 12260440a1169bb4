"""A lost channel does not move a subject's mean."""

from dataclasses import replace

import numpy as np
import pytest

from scalpgraph import Network
from scalpgraph.algorithms.checks.findings import Doubts, check_findings
from scalpgraph.algorithms.statistics.contrast import compare
from scalpgraph.algorithms.statistics.features import Sample
from scalpgraph.algorithms.statistics.means import fill_gaps, subject_means
from scalpgraph.question import PermutationSettings
from tests.report.planted import CAP, RULE, design

DISTANCES = np.linalg.norm(CAP.positions[:, None] - CAP.positions, axis=2)
USUAL = 0.75 - 0.6 * DISTANCES / DISTANCES.max()
FAMILIES = ("mean_coherence", "edges", "strength", "roi")


def without(matrix, electrode):
    matrix = matrix.copy()
    matrix[CAP.index(electrode)] = matrix[:, CAP.index(electrode)] = np.nan
    return matrix


def comparison(model, lacking=()):
    """Each subject lies above or below the usual coherence by one amount in all pairs."""
    deviations = 0.1 * model.group_of + np.random.default_rng(0).normal(0, 0.01, sum(model.sizes))
    samples = []
    for row, deviation in enumerate(deviations):
        values = without(USUAL + deviation, "Cz") if row in lacking else USUAL + deviation
        samples.append([Sample(Network(CAP, values, 20, "alpha"), replace(RULE, threshold=0.6))])
    settings = PermutationSettings(paired=model.paired, n_permutations=200, families=FAMILIES)
    return compare(model, [samples], CAP, settings)


def test_gaps_are_filled_by_the_least_squares_fit_of_subjects_and_sites():
    random = np.random.default_rng(0)
    values = random.normal(size=(9, 7))
    gaps = random.random(values.shape) < 0.3
    columns = np.hstack([np.repeat(np.eye(9), 7, axis=0), np.tile(np.eye(7), (9, 1))])
    weights = np.linalg.lstsq(columns[~gaps.ravel()], values[~gaps])[0]
    expected = np.where(gaps, (columns @ weights).reshape(9, 7), values)
    np.testing.assert_allclose(fill_gaps(np.where(gaps, np.nan, values)), expected, atol=1e-9)


def test_a_subject_or_site_without_any_value_is_not_made_up():
    values = np.array([[1, 2, 9, np.nan], [2, 3, np.nan, np.nan], [np.nan] * 4])
    np.testing.assert_allclose(subject_means(values), [4, 5, np.nan])
    assert np.isnan(fill_gaps(values)[:, 3]).all()
    assert np.isnan(subject_means(np.empty((2, 0)))).all()


def test_without_gaps_the_mean_is_the_plain_one():
    values = np.random.default_rng(0).random((5, 30))
    assert subject_means(values).tolist() == values.mean(axis=1).tolist()


def test_a_channel_that_a_whole_group_lacks_leaves_the_difference_of_the_others():
    values = np.random.default_rng(0).normal(np.arange(6), size=(10, 6))
    values[7:] += 3
    values[7:, 4:] = np.nan
    means = subject_means(values)
    shared = values[7:, :4].mean() - values[:7, :4].mean()
    assert means[7:].mean() - means[:7].mean() == pytest.approx(shared)


@pytest.mark.parametrize("paired", [False, True])
def test_a_lost_channel_moves_no_mean_of_a_comparison(paired):
    model = design(paired=paired, a=8, b=8)
    whole, lost = comparison(model), comparison(model, lacking=(1, 9, 10))
    assert len(whole.rois) > 1
    assert lost.pooled["alpha"].partition == whole.pooled["alpha"].partition
    kept = whole.values["site"] != "Cz"
    np.testing.assert_allclose(lost.values["value"][kept], whole.values["value"][kept])
    np.testing.assert_allclose(lost.means.values, whole.means.values)
    for column in ("mean_first", "mean_second", "ci_low"):
        np.testing.assert_allclose(lost.overall[column], whole.overall[column])


def test_a_channel_that_one_group_lacks_gives_no_difference_in_lagged_power():
    model = design(a=8, b=8)
    volts = np.ones(USUAL.shape)
    volts[CAP.index("Cz")] = volts[:, CAP.index("Cz")] = 0.2
    powers = [(volts + offset) ** 4 for offset in np.tile(np.linspace(0, 0.02, 8), 2)]
    powers[8:] = [without(power, "Cz") for power in powers[8:]]
    doubts = Doubts([[]] * 16, lambda _: {}, lambda _: [[(CAP.names, power)] for power in powers])
    findings = check_findings(comparison(model), doubts)
    assert {finding.test["family"] for finding in findings} == set(FAMILIES)
    assert min(finding.lag.p for finding in findings) > 0.9
