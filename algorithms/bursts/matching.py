"""How alike two burst graphs are, and which of their bursts belong together."""

import math

import numpy as np

from scalpgraph.algorithms.bursts.astar import Problem, astar, gain
from scalpgraph.algorithms.bursts.graduated import graduated_assignment
from scalpgraph.algorithms.bursts.votes import match_within
from scalpgraph.arrays import Floats
from scalpgraph.errors import ScalpgraphError
from scalpgraph.results.burst_match import Match
from scalpgraph.results.bursts import (
    FREQUENCY,
    MATCH_BUDGET,
    MAX_ENERGY,
    MEAN_ENERGY,
    TIME,
    BurstGraph,
)
from scalpgraph.results.lags import choose_lag, window_length


def match_graphs(
    first: BurstGraph,
    second: BurstGraph,
    *,
    max_lag: float | None = None,
    paper: bool = False,
    budget: int | None = None,
) -> Match:
    """Return the best pairing of two graphs' bursts, with the shift between the graphs.

    Every two bursts within the largest lag vote for their own time difference, by their energies
    and their closeness in frequency. Only bursts near the winning shift are paired, and
    `similarity` is the sum of their votes: 1 for a graph and its copy. Any two graphs yield some
    shift, so test a delay across trials with `Study.delays`.

    Args:
        first: One graph.
        second: The other.
        max_lag: The most seconds between the bursts of a pair. By default it is 1, or about a
            third of a window that is shorter than 3 s.
        paper: Match as Bernard et al. (2007) do, by energies and edges, at any lag. In ongoing
            EEG that often joins bursts that lie seconds apart.
        budget: The work that A* may do, counted in candidate pairs that it weighs: 5,000,000 by
            default. Past it, the result is not `exact`. Without `max_lag`, it implies `paper`.
    """
    for graph in (first, second):
        if not isinstance(graph, BurstGraph):
            raise ScalpgraphError(
                f"Cannot match a {type(graph).__name__}. Give two results of burst_graph."
            )
    longer_window = max(first.window, second.window, key=window_length)
    max_lag = choose_lag(max_lag, longer_window, paper=paper, budget=budget)
    if max_lag is None:
        return match_by_labels(first, second, MATCH_BUDGET if budget is None else budget)
    return match_within(first, second, max_lag)


def match_by_labels(first: BurstGraph, second: BurstGraph, budget: int) -> Match:
    """Return the paper's match: every burst of the smaller graph with its own of the larger.

    Per label, similarity is 1 − |a − b| / (the largest such difference between the two graphs).
    The vertex term is its mean over the pairs, for maximum and mean energy. The edge term is its
    sum over the preserved edges, for Δt and Δf, over the smaller graph's number of edges. The
    match's similarity is the mean of both terms, or the first alone if that graph has no edge.
    Bernard et al. (2007) let the pairing be partial, but then one good pair scores best.

    Of two graphs with equally many bursts, the one with fewer edges is the smaller. Swapping the
    arguments only negates the shifts. Past the `budget`, the result is the better of graduated
    assignment and A*'s best so far.
    """
    if not len(first) or not len(second):
        return Match(first, second, (), math.nan, exact=True)
    swapped = _rank(second) < _rank(first)
    problem = pose(second, first) if swapped else pose(first, second)
    # Equal pairings are common. Rounding lets the same one win in any unit of energy.
    rounded = problem._replace(vertex_gain=problem.vertex_gain.round(11))
    mapping, exact = astar(rounded, budget)
    if not exact:
        mapping = max(graduated_assignment(rounded), mapping, key=lambda m: gain(rounded, m))
    pairs = sorted((a, i) if swapped else (i, a) for i, a in enumerate(mapping.tolist()))
    # The sum of n shares of 1 / n can round to just above 1.
    return Match(first, second, tuple(pairs), round(gain(problem, mapping), 14), exact)


def pose(small: BurstGraph, large: BurstGraph) -> Problem:
    """The search problem in which a pairing gains its similarity."""
    energies = [MAX_ENERGY, MEAN_ENERGY]
    vertex_gain = _similarity(small.values[:, energies], large.values[:, energies]) / len(small)
    # Differences of rounded times would pass for differences of labels.
    edge_gain = _similarity(small.steps.round(12), large.steps.round(12))
    if len(small.links):
        vertex_gain, edge_gain = vertex_gain / 2, edge_gain / (2 * len(small.links))
    edge_at = np.full((len(large), len(large)), -1, dtype=np.int64)
    edge_at[large.links[:, 0], large.links[:, 1]] = np.arange(len(large.links))
    links = (np.array(graph.links, dtype=np.int64, order="C") for graph in (small, large))
    return Problem(vertex_gain, edge_gain, next(links), next(links), edge_at)


def _similarity(ours: Floats, theirs: Floats) -> Floats:
    """(ours, theirs): the mean similarity over the labels, which are the columns."""
    distances = np.abs(ours.T[:, :, None] - theirs.T[:, None, :])
    largest = distances.max(axis=(1, 2), keepdims=True, initial=0.0)
    return np.ascontiguousarray(1 - (distances / np.where(largest > 0, largest, 1)).mean(axis=0))


def _rank(graph: BurstGraph) -> tuple[int, int, list[float]]:
    """Orders graphs by size, and equal sizes in a way that favours neither early nor late ones."""
    peaks = graph.values[:, [FREQUENCY, MAX_ENERGY, TIME]]
    return len(graph), len(graph.links), peaks.T.ravel().tolist()
