from functools import partial
from itertools import combinations, permutations

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import scalpgraph as sg
from scalpgraph.algorithms.bursts.astar import _assign, gain
from scalpgraph.algorithms.bursts.graduated import graduated_assignment
from scalpgraph.algorithms.bursts.matching import pose
from tests.algorithms.bursts.signals import SFREQ, graph_of, pattern, planted, random_graph

match_as_paper = partial(sg.match_graphs, paper=True)


def scorer(small, large):
    """The similarity of a mapping, from the definition and the public tables."""

    def alike(ours, theirs, labels):
        total = np.zeros((len(ours), len(theirs)))
        for label in labels:
            gaps = np.abs(np.subtract.outer(ours[label].to_numpy(), theirs[label].to_numpy()))
            total += 1 - gaps / (gaps.max(initial=0) or 1)
        return (total / 2).tolist()

    vertex = alike(small.bursts, large.bursts, ["max_energy", "mean_energy"])
    edge = alike(small.edges, large.edges, ["dt", "df"])
    ours, theirs = small.links.tolist(), {tuple(e): g for g, e in enumerate(large.links.tolist())}

    def score(to):
        term = sum(vertex[i][a] for i, a in enumerate(to)) / len(to)
        kept = (
            edge[e][theirs[to[i], to[j]]]
            for e, (i, j) in enumerate(ours)
            if (to[i], to[j]) in theirs
        )
        return (term + sum(kept) / len(ours)) / 2 if ours else term

    return score


def coarse_graph(rng, n):
    """Any edges, and labels that often tie."""
    links = [pair for pair in combinations(range(n), 2) if rng.random() < 0.5]
    times = np.sort(rng.integers(6, size=n))
    return graph_of(times, rng.integers(8, 11, n), rng.integers(1, 4, (n, 2)), links)


@pytest.mark.parametrize("make", [random_graph, coarse_graph])
def test_astar_equals_brute_force(make):
    rng = np.random.default_rng(0)
    for sizes in [*rng.integers(1, 8, (80, 2)), *[(7, 7), (6, 7)] * 10]:
        graphs = (make(rng, n) for n in sizes)
        small, large = sorted(graphs, key=lambda graph: (len(graph), len(graph.links)))
        score, match = scorer(small, large), match_as_paper(small, large)
        best = max(map(score, permutations(range(len(large)), len(small))))
        assert match.exact
        assert match.similarity == pytest.approx(best, abs=1e-9)
        assert score([second for _, second in match.pairs]) == pytest.approx(best, abs=1e-9)


def test_the_assignment_solver_equals_scipys_and_never_overstates_a_loss():
    rng = np.random.default_rng(1)
    for n, m in np.sort(rng.integers(1, 8, (40, 2))):
        worth = rng.normal(size=(n, m))
        losses, mapping = worth.copy(), np.empty(n, dtype=np.int64)
        total = _assign(losses, np.empty((3, m + 1)), np.empty((3, m + 1), np.int64), mapping)
        assert mapping.tolist() == linear_sum_assignment(worth, maximize=True)[1].tolist()
        for i, a in np.ndindex(n, m):
            rest = np.delete(np.delete(worth, i, 0), a, 1)
            forced = worth[i, a] + rest[linear_sum_assignment(rest, maximize=True)].sum()
            assert total - losses[i, a] >= forced - 1e-9


def test_past_its_budget_a_match_is_whole_near_the_best_and_says_so():
    rng, shortfalls = np.random.default_rng(2), []
    for _ in range(10):
        small, large = random_graph(rng, 10), random_graph(rng, 12)
        rough, best = match_as_paper(small, large, budget=0), match_as_paper(small, large)
        mapping = [second for _, second in rough.pairs]
        assert best.exact and not rough.exact and len(set(mapping)) == 10
        assert rough.similarity == pytest.approx(scorer(small, large)(mapping))
        shortfalls.append(best.similarity - rough.similarity)
    assert min(shortfalls) > -1e-9 and np.mean(shortfalls) < 0.04


def test_graduated_assignment_finds_a_copy_among_a_hundred_bursts():
    graph = sg.burst_graph(np.random.default_rng(0).standard_normal(9000), SFREQ)
    problem = pose(graph, graph)
    assert len(graph) > 80
    assert gain(problem, graduated_assignment(problem)) > 0.97


def test_a_shifted_and_amplified_copy_gives_its_shifts():
    times, frequencies = np.array([1, 1.5, 2.5, 2.75]), np.array([8, 11, 9, 10])
    energies = np.array([[4, 2], [1, 0.5], [9, 3], [2, 1]])
    first = graph_of(times, frequencies, energies)
    match = match_as_paper(first, graph_of(times + 0.75, frequencies - 0.5, energies * 1.1))
    assert match.pairs == ((0, 0), (1, 1), (2, 2), (3, 3))
    assert (match.time_shift, match.frequency_shift, match.time_spread) == (0.75, -0.5, 0)
    assert match.energy_ratio == pytest.approx(1.1)
    assert match_as_paper(first, first).similarity == 1


def test_faint_pairs_do_not_outvote_strong_ones_but_show_in_the_spread():
    energies = np.array([[50, 25], [1, 0.5], [2, 1], [3, 1.5]])
    first = graph_of([0, 1, 2, 3], [10] * 4, energies, [])
    match = match_as_paper(first, graph_of([1, 4, 5, 6], [10] * 4, energies, []))
    assert match.table.time_shift.tolist() == [1, 3, 3, 3]
    assert (match.time_shift, match.time_spread) == (1, 2)


@pytest.mark.parametrize("budget", [0, 10**6])
def test_swapping_the_graphs_only_negates_the_shifts(budget):
    rng = np.random.default_rng(3)
    for sizes in rng.integers(3, 6, (20, 2)):
        one, other = (random_graph(rng, n) for n in sizes)
        there = match_as_paper(one, other, budget=budget)
        back = match_as_paper(other, one, budget=budget)
        assert (there.similarity, there.time_shift) == (back.similarity, -back.time_shift)
        assert there.energy_ratio == pytest.approx(1 / back.energy_ratio)


def test_a_match_does_not_depend_on_the_unit():
    for signals in np.random.default_rng(4).standard_normal((8, 2, 1000)):
        volts, micro = (
            match_as_paper(*(sg.burst_graph(signal * unit, SFREQ) for signal in signals))
            for unit in (1e-6, 1)
        )
        assert volts.pairs == micro.pairs
        assert volts.summary == pytest.approx(micro.summary)


@pytest.mark.parametrize("delay", [0.9, 3.8])
def test_the_papers_delays_are_recovered_from_noise(delay):
    for seed in range(15):
        rng = np.random.default_rng(seed)
        bursts = pattern(rng)
        graphs = (
            sg.burst_graph(planted(bursts, rng, delay=lag, noise=0.2), SFREQ) for lag in (0, delay)
        )
        assert match_as_paper(*graphs).time_shift == pytest.approx(delay, abs=0.05)


def test_an_empty_graph_gives_no_similarity_and_no_shift():
    empty, full = sg.burst_graph(np.zeros(500), SFREQ), random_graph(np.random.default_rng(0), 4)
    for match in (match_as_paper(empty, full), match_as_paper(empty, empty)):
        assert match.pairs == () and match.table.empty
        assert np.isnan([match.similarity, match.time_shift, match.energy_ratio]).all()


def test_a_signal_in_place_of_a_graph_is_refused():
    with pytest.raises(sg.ScalpgraphError, match="Cannot match a ndarray"):
        match_as_paper(np.zeros(500), np.zeros(500))
