"""The arithmetic of a study's check."""

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist, squareform

from scalpgraph.algorithms.checks import copies, spatial
from scalpgraph.algorithms.checks.balance import is_uneven, rank_test
from scalpgraph.algorithms.checks.outliers import outlying_z
from scalpgraph.algorithms.checks.spectrum import band_power, mains_noise

RNG = np.random.default_rng(0)


def test_the_fit_of_positions_is_spearmans_rho_with_ties():
    apart = pdist([(x, y) for x in range(4) for y in range(4)])
    coherency = RNG.normal(-apart)
    fit = spatial.position_fit(squareform(coherency), squareform(apart))
    assert fit == pytest.approx(stats.spearmanr(coherency, apart).statistic)


def test_a_noisy_channel_is_not_taken_for_an_exchanged_one():
    apart = squareform(pdist([(x, y) for x in range(5) for y in range(4)]))
    coherency, order = np.exp(-apart), np.arange(20)
    order[[1, 14]] = 14, 1
    assert spatial.exchanged_channels(coherency[np.ix_(order, order)], apart) == (1, 14)
    coherency[6] = coherency[:, 6] = RNG.normal(0, 0.01, 20)
    assert spatial.exchanged_channels(coherency, apart) is None
    coherency[12] = coherency[:, 12] = apart[12] / 10
    assert spatial.exchanged_channels(coherency, apart) is None


def test_outlying_z_is_the_robust_z_of_logarithms_and_needs_enough_values():
    logs = RNG.normal(-2, 0.4, 30)
    expected = (logs - np.median(logs)) / stats.median_abs_deviation(logs, scale="normal")
    z = outlying_z(np.append(np.exp(logs), np.nan))
    np.testing.assert_allclose(z, [*expected, np.nan], rtol=1e-5)
    assert np.isnan(outlying_z(np.exp(logs[:7]))).all()
    assert outlying_z(np.array([0.2] * 9 + [0.22])).max() < 1


def test_clusters_are_found_among_ten_thousand_points():
    points = RNG.normal(size=(10_000, 32))
    points[[5000, 9999]], points[7] = points[3], points[8000] + 1e-3
    assert [rows.tolist() for rows in copies.clusters(points, 0.1)] == [[3, 5000, 9999], [7, 8000]]
    assert [rows.tolist() for rows in copies.clusters(points, copies.EXACT)] == [[3, 5000, 9999]]


def test_paired_ranks_leave_out_subjects_with_an_unknown_value():
    table = RNG.normal(size=(3, 9))
    p = stats.friedmanchisquare(*table[:, 1:]).pvalue
    table[1, 0] = np.nan
    assert rank_test(list(table), paired=True) == pytest.approx(p)
    for paired in (True, False):
        assert np.isnan(rank_test([np.ones(4), np.ones(4)], paired=paired))
        assert np.isnan(rank_test([np.arange(4.0), np.full(4, np.nan)], paired=paired))


@pytest.mark.parametrize("n", [2, 3, 6, 9])
@pytest.mark.parametrize("steps", [(-2, -1, 1, 2), (1, 2), range(1, 1000), range(-999, 1000, 2)])
def test_few_pairs_get_exactly_scipys_p_with_ties_too(n, steps):
    before = np.arange(float(n))
    after = before + np.random.default_rng(n).choice(steps, n)
    assert rank_test([before, after], paired=True) == stats.wilcoxon(before, after).pvalue


@pytest.mark.parametrize(
    ("affected", "sizes", "uneven"),
    [
        ([0, 3], [6, 6], True),
        ([2, 4], [6, 6], False),
        ([0, 15], [60, 60], True),
        ([0, 1], [500, 5], False),
        ([6, 6], [6, 6], False),
        ([5], [12], False),
    ],
)
def test_a_fault_is_uneven_if_it_is_far_commoner_in_one_group(affected, sizes, uneven):
    assert is_uneven(np.array(affected, float), np.array(sizes, float)) == uneven


def test_the_line_at_half_the_rate_makes_no_mains_noise():
    white = np.r_[np.ones(64), 0.5]
    assert mains_noise(white, 1) == mains_noise(np.ones(65), 128 / 129) == 0


def test_mains_noise_is_the_height_of_its_peak_whatever_the_slope():
    density = np.exp(-0.2 * np.arange(66))
    assert mains_noise(density[:58], 1) == pytest.approx(0, abs=0.05)
    density[50] *= 100
    assert mains_noise(density, 1) == pytest.approx(20, abs=0.05)
    assert np.isnan(mains_noise(density[:51], 1))
    assert band_power(np.ones(100), 0.5, 31, 45) == 14.5
    assert np.isnan(band_power(np.ones(41), 1, 31, 45))
