from itertools import permutations, product

import numpy as np
import pytest
from scipy.stats import binomtest, kstest, quantile_test

import scalpgraph as sg
from scalpgraph.algorithms.bursts.delays import TrialPair, estimate_delay, median_interval
from scalpgraph.results.delays import Delay, Delays
from tests.algorithms.bursts.signals import SFREQ, pattern, random_graph, trial_pairs

LAYOUT = sg.Layout.from_positions("abcd", [(0, 0), (1, 0), (0, 1), (1, 1)])


def row_of(trials):
    return Delays(LAYOUT, (estimate_delay("a", "b", trials, max_lag=None),)).table.iloc[0]


def copies(rng, bursts, delay):
    return {"bursts": bursts, "rng": rng}, {"bursts": bursts, "rng": rng, "delay": delay}


@pytest.mark.parametrize("delay", [0.9, 3.8, -0.4])
def test_a_pattern_that_changes_from_trial_to_trial_gives_a_delay(delay):
    rng = np.random.default_rng(0)
    row = row_of(trial_pairs(lambda _: copies(rng, pattern(rng, 4), delay), seconds=10))
    assert row.finding == "delay" and row.p < 0.001 and row.n_trials == 12
    assert delay - 0.05 < row.ci_low <= row.delay <= row.ci_high < delay + 0.05
    assert row.agreement > 0.9 > 0.6 > row.chance_agreement


def test_a_pattern_that_is_locked_to_the_event_gives_only_an_offset():
    rng = np.random.default_rng(1)
    bursts = pattern(rng, 3)
    row = row_of(trial_pairs(lambda _: copies(rng, bursts, 0.9)))
    assert row.finding == "offset" and row.delay == pytest.approx(0.9, abs=0.05)


def test_a_common_source_is_coupled_without_a_delay():
    rng = np.random.default_rng(2)
    assert row_of(trial_pairs(lambda _: copies(rng, pattern(rng, 3), 0.0))).finding == "coupled"


def test_unrelated_graphs_give_p_values_consistent_with_chance():
    rng = np.random.default_rng(3)

    def trial(number):
        # Both electrodes answer the second event later, which must not pass for coupling.
        graphs = (random_graph(rng, rng.integers(1, 4), delay=5.0 * (number % 2)) for _ in "ab")
        return TrialPair(number, f"T{number % 2}", *graphs)

    found = [
        estimate_delay("a", "b", [trial(n) for n in range(8)], max_lag=None) for _ in range(150)
    ]
    assert kstest([delay.p for delay in found], "uniform").pvalue > 0.01
    assert sum(delay.p < 0.05 for delay in found) <= 14
    assert sum(delay.ci_low > 0 or delay.ci_high < 0 for delay in found) <= 14


def test_over_all_orders_of_the_targets_trials_p_takes_every_rank_once():
    rng = np.random.default_rng(5)
    trials = trial_pairs(lambda _: [{"bursts": pattern(rng, 2), "rng": rng} for _ in "ab"], 6, 4)
    found = []
    for first, second in product(permutations([0, 2, 3, 5]), permutations([1, 4])):
        order = (first[0], second[0], *first[1:3], second[1], first[3])
        shuffled = [
            trial._replace(event=event, target=trials[other].target)
            for trial, event, other in zip(trials, "xyxxyx", order, strict=True)
        ]
        found.append(estimate_delay("a", "b", shuffled, max_lag=None).p)
    np.testing.assert_allclose(np.sort(found), np.arange(1, 49) / 48, atol=0.015)


@pytest.mark.parametrize("n", [6, 9, 15, 40])
def test_the_interval_and_the_sign_test_are_scipys(n):
    rng = np.random.default_rng(n)
    trials = [TrialPair(i, "", random_graph(rng, 1), random_graph(rng, 1)) for i in range(n)]
    delay = estimate_delay("a", "b", trials, max_lag=None)
    shifts = np.array([match.time_shift for match in delay.matches.values()])
    assert (delay.ci_low, delay.ci_high) == quantile_test(shifts).confidence_interval(0.95)
    assert delay.p_sign == pytest.approx(binomtest(int((shifts > 0).sum()), n).pvalue)


def test_trials_without_bursts_drop_out_and_too_few_give_no_finding():
    rng, empty = np.random.default_rng(4), sg.burst_graph(np.zeros(500), SFREQ)
    full = [TrialPair(i, "", random_graph(rng, 3), random_graph(rng, 3)) for i in range(5)]
    lacking = [TrialPair(i, "", random_graph(rng, 3), empty) for i in range(5, 9)]
    few, none = row_of(full + lacking), row_of(lacking)
    assert (few.n_trials, few.finding) == (5, "too few trials")
    assert (none.n_trials, none.finding) == (0, "too few trials")
    assert np.isnan([none.delay, none.p, *median_interval(np.arange(5.0))]).all()


def test_findings_are_corrected_for_the_number_of_targets():
    tests = [(0.01, 0.001), (0.02, 0.06), (0.3, 0.001), (0.4, 0.04), (np.nan, np.nan)]
    rows = (Delay("a", "b", {}, ci_low=p, p=p, p_sign=sign) for p, sign in tests)
    table = Delays(LAYOUT, tuple(rows)).table
    np.testing.assert_allclose(table.p_holm, [0.04, 0.06, 0.6, 0.6, np.nan])
    assert table.finding.tolist() == ["delay", "none", "offset", "none", "too few trials"]
