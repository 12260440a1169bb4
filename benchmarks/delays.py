"""Delays with a largest lag: their speed beside the paper's matching, and their accuracy.

`python -m benchmarks.delays [PART...]` prints tables of docs/validation.md. All is seeded.
"""

import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import permutations, product

import mne
import numpy as np

import scalpgraph as sg
from benchmarks.measure import SHARED, Row, race
from scalpgraph.algorithms.bursts.delays import TrialPair, estimate_delay
from scalpgraph.algorithms.bursts.envelopes import cross_correlation, envelope
from scalpgraph.algorithms.bursts.group_delays import group_delay
from scalpgraph.arrays import Floats
from scalpgraph.results.bursts import SCALES, BurstGraph, BurstSettings
from scalpgraph.results.delays import Delay, Delays
from scalpgraph.results.lags import MAX_LAG, fitting_lag

Table = Iterator[tuple[object, ...]]

SFREQ = 160
SUBJECTS = ("S001", "S015", "S032")
# Rows of eegmmidb: C3, C4, Fz, Pz, O1, and Cp3, which is next to C3.
C3, C4, FZ, PZ, O1, CP3 = 8, 12, 33, 50, 60, 15
_LAYOUT = sg.Layout.from_positions("abc", [(0, 0), (1, 0), (0, 1)])


@cache
def _run(subject: str) -> tuple[Floats, np.ndarray]:
    raw = mne.io.read_raw_edf(SHARED / "data" / "eegmmidb" / f"{subject}R03.edf", verbose="error")
    signals, marks = raw.get_data(), raw.annotations
    onsets = raw.time_as_index(marks.onset[marks.description != "T0"], use_rounding=True)
    return signals - signals.mean(axis=0), onsets


def trials(subject: str, row: int, later: int = 0) -> Floats:
    """(15, 960): −2 to 4 s around each movement, with the signal `later` by some samples."""
    signals, onsets = _run(subject)
    return np.array(
        [signals[row, at - later - 2 * SFREQ : at - later + 4 * SFREQ] for at in onsets]
    )


def planted(subject: str, other: str, row: int, later: int, noise: float) -> tuple[Floats, Floats]:
    """A real channel, and its later copy plus another person's, `noise` times as strong in band."""
    source, disturbance = trials(subject, row), trials(other, row)
    own, theirs = (np.sqrt(np.mean(_envelopes(one) ** 2)) for one in (source, disturbance))
    return source, trials(subject, row, later) + noise * own / theirs * disturbance


def graphs(signals: Floats, scale: str = BurstSettings.scale) -> list[BurstGraph]:
    return [sg.burst_graph(signal, SFREQ, tmin=-2, scale=scale) for signal in signals]


def paired(sources: Sequence[BurstGraph], targets: Sequence[BurstGraph]) -> list[TrialPair]:
    return [TrialPair(i, "", *two) for i, two in enumerate(zip(sources, targets, strict=True))]


def voted(
    sources: Sequence[BurstGraph], targets: Sequence[BurstGraph], max_lag: float = MAX_LAG
) -> Delay:
    return estimate_delay("a", "b", paired(sources, targets), max_lag=max_lag)


def finding(delay: Delay, max_lag: float = MAX_LAG) -> str:
    return str(Delays(_LAYOUT, (delay,), max_lag=max_lag).table["finding"][0])


def _envelopes(signals: Floats) -> Floats:
    return np.array([envelope(signal, SFREQ, BurstSettings.band) for signal in signals])


def rows() -> Iterator[Row]:
    later = 40
    both = paired(*map(graphs, planted(*SUBJECTS[:2], C3, later, 0.7)))

    def ours() -> Delay:
        return estimate_delay("a", "b", both, max_lag=MAX_LAG)

    def theirs() -> Delay:
        return estimate_delay("a", "b", both, max_lag=None)

    errors = [1000 * abs(way().delay - later / SFREQ) for way in (ours, theirs)]
    if not errors[0] < 50:
        raise AssertionError(f"The planted delay was missed by {errors[0]:.0f} ms.")
    yield Row(
        "One pair's delay and its tests over 15 real trials",
        "The paper's matching",
        *race(ours, theirs, repeats=3),
        30,
        "ours is {:.0f} ms from the planted delay, the peer's {:.0f} ms".format(*errors),
    )


def recovery() -> Table:
    """A real channel and its copy 0.1 to 0.4 s later, in real noise: the share within 50 ms."""
    ways = ("paper", "default", "envelopes")
    yield "Noise", *(f"1 trial: {way}" for way in ways), *(f"15 trials: {way}" for way in ways[1:])
    for noise in (0.3, 0.7, 1.0, 1.5):
        single, whole = [], []
        for source, target, true in copies(noise):
            errors, found = _errors(source, target, true)
            single += errors
            whole.append(found)
        shares = (f"{100 * share:.0f} %" for share in (np.abs(single) <= 0.05 + 1e-9).mean(axis=0))
        yield noise, *shares, *(f"{count} of {len(whole)}" for count in np.sum(whole, axis=0))


def _errors(source: Floats, target: Floats, true: float) -> tuple[list[Floats], tuple[bool, bool]]:
    first, second = graphs(source), graphs(target)
    ours, theirs = _envelopes(source), _envelopes(target)
    single = [
        np.array(
            [
                sg.match_graphs(a, b, paper=True, budget=300_000).time_shift,
                sg.match_graphs(a, b).time_shift,
                cross_correlation(x[None], y[None], SFREQ, MAX_LAG).peak,
            ]
        )
        - true
        for a, b, x, y in zip(first, second, ours, theirs, strict=True)
    ]
    delay, plain = voted(first, second), cross_correlation(ours, theirs, SFREQ, MAX_LAG).peak
    found = finding(delay) == "delay" and abs(delay.delay - true) <= 0.05
    return single, (found, abs(plain - true) <= 0.05)


def copies(noise: float, longest: float = 0.4) -> Iterator[tuple[Floats, Floats, float]]:
    """30 runs: a real channel, its noisy copy 0.1 to `longest` seconds later, and that delay."""
    rng = np.random.default_rng(0)
    for people in permutations(SUBJECTS, 2):
        for row in (C3, C4, FZ, PZ, O1):
            later = int(rng.integers(0.1 * SFREQ, longest * SFREQ, endpoint=True))
            yield *planted(*people, row, later, noise), later / SFREQ


def scales() -> Table:
    """The same copies, with graphs on each scale: the delays within 50 ms."""
    yield "Noise", *(f"{count}: {scale}" for count in ("1 trial", "15 trials") for scale in SCALES)
    for noise in (0.3, 0.7, 1.0, 1.5):
        trials_found, runs_found = Counter[str](), Counter[str]()
        for (source, target, true), scale in product(copies(noise), SCALES):
            delay = voted(graphs(source, scale), graphs(target, scale))
            for match in delay.matches.values():
                trials_found[scale] += abs(match.time_shift - true) <= 0.05 + 1e-9
            runs_found[scale] += finding(delay) == "delay" and abs(delay.delay - true) <= 0.05
        shares = (f"{100 * trials_found[scale] / 450:.0f} %" for scale in SCALES)
        yield noise, *shares, *(f"{runs_found[scale]} of 30" for scale in SCALES)


def short_windows() -> Table:
    """Copies 0.1 to 0.2 s later in noise of 0.7, cut short: the default lag against a longer."""
    yield "Window (s)", "Largest lag (s)", "1 trial", "15 trials", "Wrong delays"
    for seconds, longer_lag in ((1.0, 0.9), (1.5, 1.0), (2.0, 1.0)):
        n_samples = round(seconds * SFREQ)
        for max_lag in (fitting_lag((0, seconds)), longer_lag):
            trials_found = runs_found = runs_wrong = 0
            for source, target, true in copies(0.7, longest=0.2):
                delay = voted(graphs(source[:, :n_samples]), graphs(target[:, :n_samples]), max_lag)
                for match in delay.matches.values():
                    trials_found += abs(match.time_shift - true) <= 0.05 + 1e-9
                if finding(delay, max_lag) == "delay":
                    runs_found += abs(delay.delay - true) <= 0.05
                    runs_wrong += abs(delay.delay - true) > 0.05
            share = f"{100 * trials_found / 450:.0f} %"
            yield seconds, max_lag, share, f"{runs_found} of 30", runs_wrong


def chance() -> Table:
    """Real signals without a delay, in 15 trials or across 12 subjects: the findings."""
    names = ("delay", "at limit", "offset", "coupled")
    yield "Signals", "Runs", "p < 0.05", *names
    rng = np.random.default_rng(0)
    own = {subject: [graphs(trials(subject, row)) for row in range(64)] for subject in SUBJECTS}

    def people() -> list[str]:
        return list(rng.choice(SUBJECTS, 2, replace=False))

    def unrelated(order: Sequence[int] = range(15)) -> Delay:
        first, second = (own[subject][rng.integers(64)] for subject in people())
        return voted(first, [second[i] for i in order])

    def mixed() -> Delay:
        (first, second), rows = people(), rng.integers(64, size=2)
        a, b = trials(first, rows[0]), trials(second, rows[1])[rng.permutation(15)]
        a, b, leak = a / a.std(), b / b.std(), rng.uniform(0.2, 0.7)
        return voted(graphs(a + leak * b), graphs(b + leak * a))

    def cohort() -> Delay:
        return group_delay("a", "b", [unrelated(rng.permutation(15)) for _ in range(12)])

    cases = {
        "Two people, trial by trial": (1000, unrelated),
        "Two people, trials in random order": (1000, lambda: unrelated(rng.permutation(15))),
        "Two people, mixed without a lag": (200, mixed),
        "Across 12 such unmixed pairs": (200, cohort),
    }
    for name, (runs, draw) in cases.items():
        found = [draw() for _ in range(runs)]
        counts = Counter(map(finding, found))
        yield name, runs, sum(one.p < 0.05 for one in found), *(counts[name] for name in names)


if __name__ == "__main__":
    from benchmarks.burst_accuracy import print_parts

    print_parts((recovery, scales, short_windows, chance), sys.argv[1:])
