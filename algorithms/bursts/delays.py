"""The delay between two electrodes across trials, and whether it is more than chance.

Any two burst graphs yield some time shift. If the target's trials have nothing to do with the
source's, then every way of pairing the trials is as likely as the true one. So the true pairing is
ranked among shuffled ones, by how well all their burst pairs agree on one delay. Trials are
shuffled only among a few neighbours with the same event, so that neither the kind of event nor a
slow drift passes for coupling, and so that the work grows linearly with the number of trials.

With a largest lag, agreement is the greatest excess of the pooled votes over their mean under
shuffling. Every shuffle picks its own best lag, so the search over lags is paid for.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import bdtr

from scalpgraph.algorithms.bursts.matching import match_by_labels
from scalpgraph.algorithms.bursts.votes import count_votes, match_within
from scalpgraph.arrays import Floats, Ints
from scalpgraph.results.burst_match import Match, median_shift
from scalpgraph.results.bursts import BurstGraph
from scalpgraph.results.delays import ALPHA, TRIAL_BUDGET, Correlogram, Delay

BLOCK = 8
SHUFFLES = 9999


class TrialPair(NamedTuple):
    """One trial's graphs at two electrodes."""

    trial: int
    event: str
    source: BurstGraph
    target: BurstGraph


def estimate_delay(
    source: str,
    target: str,
    trials: Sequence[TrialPair],
    max_lag: float | None,
    budget: int = TRIAL_BUDGET,
) -> Delay:
    """Return the delay over `trials`, which are in the order of recording.

    Trials with an empty graph drop out. A `max_lag` of None stands for the paper's matching, whose
    work `budget` bounds.
    """
    trials = [trial for trial in trials if len(trial.source) and len(trial.target)]
    if not trials:
        return Delay(source, target, {})
    blocks = list(_blocks([trial.event for trial in trials]))
    if max_lag is not None:
        return _voted(source, target, trials, blocks, max_lag)
    own, crossed = {}, []
    for block in blocks:
        for i in block:
            row = [match_by_labels(trials[i].source, trials[j].target, budget) for j in block]
            own[trials[i].trial] = row[block.index(i)]
            crossed.append(row)
    shifts = np.sort([match.time_shift for match in own.values()])
    settings = trials[0].source.settings
    pairings = _pairings([len(block) for block in blocks])
    scores = _agreements(crossed, pairings, settings.width(sum(settings.band) / 2))
    return Delay(
        source,
        target,
        dict(sorted(own.items())),
        median_shift(shifts),
        *median_interval(shifts),
        agreement=float(scores[0]),
        chance_agreement=float(scores[1:].mean()),
        p=float(np.mean(scores >= scores[0] - 1e-9)),
        p_sign=sign_test(shifts),
    )


def _voted(
    source: str, target: str, trials: Sequence[TrialPair], blocks: list[list[int]], max_lag: float
) -> Delay:
    """A trial without a pair in reach has no shift, but is shuffled like the others."""
    every = {one.trial: match_within(one.source, one.target, max_lag) for one in trials}
    own = {trial: match for trial, match in sorted(every.items()) if match.pairs}
    if not own:
        return Delay(source, target, {})
    crossed = [
        count_votes([trials[i].source for i in b], [trials[i].target for i in b], max_lag)
        / len(trials)
        for b in blocks
    ]
    true = np.sum([np.trace(votes) for votes in crossed], axis=0)
    chance = np.sum([votes.mean(axis=1).sum(axis=0) for votes in crossed], axis=0)
    stacked = np.vstack([votes.reshape(-1, len(true)) for votes in crossed], dtype=np.float32)
    pooled = _pooling(tuple(map(len, blocks))) @ stacked
    pooled -= chance.astype(np.float32)
    scores, best = pooled.max(axis=1), (true - chance).argmax()
    shifts = np.sort([match.time_shift for match in own.values()])
    return Delay(
        source,
        target,
        own,
        median_shift(shifts),
        *median_interval(shifts),
        agreement=float(true[best]),
        chance_agreement=float(chance[best]),
        p=float(np.mean(scores >= scores[0] - 1e-6)),
        p_sign=sign_test(shifts),
        votes=Correlogram(max_lag, true, chance),
    )


@lru_cache(maxsize=2)
def _pooling(sizes: tuple[int, ...]) -> csr_array:
    """(1 + SHUFFLES, the blocks' pairs of trials in turn): 1 for those that a pairing joins."""
    widths = np.repeat(sizes, sizes)
    columns = _pairings(list(sizes)) + (np.cumsum(widths) - widths)
    starts = np.arange(0, columns.size + 1, len(widths))
    ones = np.ones(columns.size, dtype=np.float32)
    return csr_array((ones, columns.ravel(), starts), shape=(len(columns), widths.sum()))


def median_interval(rising: Floats) -> tuple[float, float]:
    """The order statistics that hold the true median at least 95 times in 100. NaN below n = 6."""
    n = len(rising)
    outside = int((bdtr(np.arange(n), n, 0.5) <= ALPHA / 2).sum())
    return (float(rising[outside - 1]), float(rising[-outside])) if outside else (math.nan,) * 2


def sign_test(shifts: Floats) -> float:
    """Two-sided. Zeros count against a delay, so that the test agrees with the interval."""
    against = len(shifts) - max((shifts > 0).sum(), (shifts < 0).sum())
    return min(1.0, 2 * float(bdtr(against, len(shifts), 0.5)))


def _blocks(events: list[str]) -> Iterator[list[int]]:
    """Runs of at most BLOCK trials with the same event, as even in size as can be."""
    for event in dict.fromkeys(events):
        rows = [row for row, name in enumerate(events) if name == event]
        for block in np.array_split(rows, math.ceil(len(rows) / BLOCK)):
            yield block.tolist()


def _pairings(sizes: list[int]) -> Ints:
    """(1 + SHUFFLES, trials): each trial's partner within its block. The first row is true."""
    rng = np.random.default_rng(0)
    pairings = [np.tile(np.arange(size), (1 + SHUFFLES, 1)) for size in sizes]
    for block in pairings:
        block[1:] = rng.permuted(block[1:], axis=1)
    return np.hstack(pairings)


def _agreements(crossed: list[list[Match]], pairings: Ints, width: float) -> Floats:
    """Per pairing, the weight of the burst pairs near its own delay, by a Gaussian of `width`."""
    shifts = [np.array([match.time_shift for match in row]) for row in crossed]
    delays = np.median([row[picks] for row, picks in zip(shifts, pairings.T, strict=True)], axis=0)
    # A delay is a median of few values, so most come up many times.
    distinct, which = np.unique(delays, return_inverse=True)
    total = np.zeros(len(pairings))
    for row, picks in zip(crossed, pairings.T, strict=True):
        near = [
            np.exp(-(((distinct[:, None] - match.time_shifts) / width) ** 2) / 2) @ match.weights
            for match in row
        ]
        total += np.array(near)[picks, which]
    return total / len(crossed)
