import mne
import numpy as np
import pytest
from scipy import sparse, stats

from scalpgraph.algorithms.statistics import permutation
from scalpgraph.algorithms.statistics.correction import (
    Adjacency,
    Statistics,
    cluster_mass,
    step_down,
)

CHAIN = np.array([(i, i + 1) for i in range(11)])


def data(n_first, n_second, seed=0):
    random = np.random.default_rng(seed)
    effect = np.array([0, 2, 2.5, 2, 0, 0, -2, -2, 0, 1, 0, 0])
    return random.normal(size=(n_first, 12)), random.normal(effect, 1.2, (n_second, 12))


def t_values(first, second, ways):
    return np.concatenate(list(permutation.t_statistics(first, second, ways).blocks))


def degrees_of_freedom(first, second, paired):
    ways = permutation.relabel(len(first), len(second), paired=paired, most=10, seed=0)
    return permutation.t_statistics(first, second, ways).degrees


def uncorrected_p(t):
    return step_down(Statistics([t], np.ones(t.shape[1], dtype=np.int64))).p


def step_down_p(t, degrees):
    return step_down(Statistics([t], degrees)).p_corrected


def cluster_p(t, degrees, pairs, forming_p):
    """Each feature's cluster, and each cluster's p."""
    adjacency = Adjacency.of_neighbors(t.shape[1], pairs)
    found = cluster_mass(Statistics([t], degrees), adjacency, forming_p)
    numbers, first = np.unique(found.cluster, return_index=True)
    return found.cluster, found.p_corrected[first[numbers >= 0]]


def all_t(first, second, paired, most=10_000, seed=0):
    ways = permutation.relabel(len(first), len(second), paired=paired, most=most, seed=seed)
    return t_values(first, second, ways)


def scipy_test(first, second, paired, axis=0):
    if paired:
        return stats.ttest_rel(second, first, axis=axis, nan_policy="omit")
    return stats.ttest_ind(second, first, equal_var=False, axis=axis, nan_policy="omit")


@pytest.mark.parametrize(("paired", "n_second"), [(True, 7), (False, 5)])
def test_t_and_interval_equal_scipys_with_missing_values(paired, n_second):
    first, second = data(7, n_second)
    first[0, 1] = second[2, 1] = second[3, 4] = np.nan
    expected = scipy_test(first, second, paired)
    described = permutation.describe(first, second, paired)
    np.testing.assert_allclose(all_t(first, second, paired)[0], expected.statistic)
    np.testing.assert_allclose(described["t"], expected.statistic)
    interval = described["ci_low"], described["ci_high"]
    np.testing.assert_allclose(interval, expected.confidence_interval())


def test_welchs_t_equals_scipys_under_every_relabeling_with_missing_values_and_in_any_unit():
    first, second = (side[:, :2] for side in data(4, 5))
    first[0, 0] = second[1, 0] = np.nan
    ways, both = (
        permutation.relabel(4, 5, paired=False, most=20, seed=0),
        np.vstack([first, second]),
    )
    expected = [scipy_test(both[~row], both[row], False).statistic for row in ways.rows]
    for unit in (1, 1e-30):
        np.testing.assert_allclose(t_values(unit * first, unit * second, ways), expected)
    assert (ways.exact, ways.smallest_p) == (False, 1 / 20)


def test_degrees_of_freedom_are_students_on_the_known_values():
    first, second = (side[:, :2] for side in data(7, 7))
    first[0, 1] = np.nan
    assert degrees_of_freedom(first, second, True).tolist() == [6, 5]
    assert degrees_of_freedom(first, second, False).tolist() == [12, 11]


def test_effect_sizes_equal_a_worked_example():
    first, second = np.array([[1.0, 2, 3]]).T, np.array([[3.0, 6, 9]]).T
    # The differences 2, 4, 6 have mean 4 and SD 2. The pooled variance is 5, and J is 0.8.
    assert permutation.describe(first, second, True)["effect_size"] == pytest.approx(2)
    assert permutation.describe(first, second, False)["effect_size"] == pytest.approx(3.2 / 5**0.5)


@pytest.mark.parametrize(("paired", "sizes"), [(True, (7, 7)), (False, (4, 6)), (False, (5, 5))])
def test_enumerated_p_equals_scipys_exact_test(paired, sizes):
    first, second = data(*sizes)

    def size(a, b, axis):
        return np.abs(scipy_test(a, b, paired, axis).statistic)

    kind = "samples" if paired else "independent"
    expected = stats.permutation_test(
        (first, second), size, permutation_type=kind, alternative="greater", vectorized=True
    )
    found = uncorrected_p(all_t(first, second, paired))
    np.testing.assert_allclose(found, expected.pvalue)


@pytest.mark.parametrize("paired", [True, False])
def test_step_down_equals_dropping_the_strongest_feature_again_and_again(paired):
    size = np.abs(all_t(*data(6, 6), paired))
    left, expected, floor = list(np.argsort(-size[0])), np.zeros(12), 0
    while left:
        floor = max(floor, np.mean(size[:, left].max(axis=1) >= size[0, left[0]] - 1e-9))
        expected[left.pop(0)] = floor
    np.testing.assert_allclose(step_down_p(size, np.full(12, 5)), expected)


def test_a_feature_that_two_subjects_have_does_not_mask_the_others():
    first, second = (side[:, :2] for side in data(10, 10))
    first[:, 0] = np.nan
    first[:2, 0], second[:2, 0] = 0, (1, -1.1)
    degrees = degrees_of_freedom(first, second, True)
    t = all_t(first, second, True)
    assert step_down_p(t, degrees)[1] < 0.01
    assert step_down_p(t, np.full(2, 9))[1] >= 0.5


def test_clusters_and_their_p_equal_mnes():
    first, second = data(8, 8)
    labels, p = cluster_p(all_t(first, second, True), np.full(12, 7), CHAIN, 0.05)
    _, clusters, expected, _ = mne.stats.permutation_cluster_1samp_test(
        second - first,
        threshold=stats.t.ppf(0.975, 7),
        n_permutations="all",
        adjacency=sparse.coo_array((np.ones(11), tuple(CHAIN.T)), shape=(12, 12)),
        verbose="error",
    )
    ours = {tuple(np.flatnonzero(labels == i)): value for i, value in enumerate(p)}
    theirs = {tuple(sorted(c[0])): value for c, value in zip(clusters, expected, strict=True)}
    assert len(ours) >= 2
    # MNE counts the observed labeling twice and omits one of the 128 others.
    assert ours == pytest.approx(theirs, abs=1.001 / 128)


def test_neighbours_of_opposite_sign_form_two_clusters():
    t = np.array([[0, 5, 6, -7, -8, 0.0]])
    labels, _ = cluster_p(t, np.full(6, 9), CHAIN[:5], 0.05)
    assert labels.tolist() == [-1, 1, 1, 0, 0, -1]


@pytest.mark.parametrize(
    ("paired", "sizes", "smallest"),
    [(True, (5, 5), 1 / 16), (True, (6, 6), 1 / 32), (False, (3, 3), 0.1), (False, (2, 5), 1 / 21)],
)
def test_a_huge_effect_reaches_the_smallest_p_and_no_less(paired, sizes, smallest):
    first, second = data(*sizes)
    ways = permutation.relabel(*sizes, paired=paired, most=1000, seed=0)
    assert ways.exact
    assert len(np.unique(ways.rows, axis=0)) == len(ways.rows)
    assert ways.smallest_p == pytest.approx(smallest)
    p = uncorrected_p(t_values(first, second + 1000, ways))
    np.testing.assert_allclose(p, smallest)


@pytest.mark.parametrize("paired", [True, False])
def test_drawn_relabelings_follow_the_seed_and_never_give_zero(paired):
    first, second = data(30, 30)
    one, again, other = (
        uncorrected_p(all_t(first, second, paired, 2000, seed)) for seed in (1, 1, 2)
    )
    assert one.tolist() == again.tolist() != other.tolist()
    assert one.min() == 1 / 2000
    np.testing.assert_allclose(one, scipy_test(first, second, paired).pvalue, atol=0.04)


@pytest.mark.parametrize("paired", [True, False])
def test_rounding_is_no_difference_and_a_difference_without_spread_is_one(paired):
    first = np.tile([0.3, 4.0, np.nan], (6, 1))
    second = np.tile([0.1 + 0.2, 5.0, np.nan], (6, 1))
    p = uncorrected_p(all_t(first, second, paired))
    assert p.tolist() == [1, 2 / 64 if paired else 2 / 924, 1]
    assert np.isnan(permutation.describe(first, second, paired)["effect_size"]).all()
