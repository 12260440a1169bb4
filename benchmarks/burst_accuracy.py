"""The accuracy figures of docs/validation.md: `python -m benchmarks.burst_accuracy [PART...]`.

Everything is seeded and budgets are counted, so the figures do not depend on the machine.
"""

import sys
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy.stats import kstest

import scalpgraph as sg
from benchmarks.bursts import SFREQ, motor_trials
from benchmarks.measure import SHARED
from scalpgraph.algorithms.bursts.astar import gain
from scalpgraph.algorithms.bursts.delays import estimate_delay
from scalpgraph.algorithms.bursts.detection import Window
from scalpgraph.algorithms.bursts.erd import measure_erd
from scalpgraph.algorithms.bursts.graduated import graduated_assignment
from scalpgraph.algorithms.bursts.matching import pose
from scalpgraph.algorithms.bursts.scalogram import padding_needed
from scalpgraph.ingest.pipeline import read_recording
from scalpgraph.ingest.trials import read_trials
from scalpgraph.recording import RecordingId, Source
from scalpgraph.results.burst_match import Match
from scalpgraph.results.bursts import SCALES, BurstGraph, BurstSettings
from scalpgraph.results.erd import ERD_BAND, ERDSettings
from tests.algorithms.bursts import signals

Table = Iterator[tuple[object, ...]]
SUBJECTS = ("S001", "S015", "S032")


def matching() -> Table:
    """The first n bursts of 20 pairs of unrelated real signals, and of near copies."""
    yield "Bursts", "A* exact, unrelated", "A* exact, near copy", "Mean shortfall", "Worst"
    first, second = (motor_trials(subject) for subject in SUBJECTS[:2])
    # Each signal is one channel's trials end to end, so that it has enough bursts.
    ours, theirs = (np.hstack(trials[:8, :60:3]) for trials in (first, second))
    copies = ours + 0.1 * theirs * (ours.std(axis=1) / theirs.std(axis=1))[:, None]
    graphs = [[sg.burst_graph(signal, SFREQ) for signal in side] for side in (ours, theirs, copies)]
    for n in (5, 10, 15, 16, 18, 20, 25, 30):
        a, b, c = ([_first_bursts(graph, n) for graph in side] for side in graphs)
        unrelated, alike = (list(map(_match_as_paper, a, other)) for other in (b, c))
        gaps = [match.similarity - _graduated(match) for match in unrelated if match.exact]
        shortfall = (f"{np.mean(gaps):.3f}", f"{max(gaps):.3f}") if len(gaps) >= 10 else ("", "")
        yield n, *(f"{sum(m.exact for m in ms)} of 20" for ms in (unrelated, alike)), *shortfall


def _match_as_paper(first: BurstGraph, second: BurstGraph) -> Match:
    return sg.match_graphs(first, second, paper=True)


def _first_bursts(graph: BurstGraph, n: int) -> BurstGraph:
    values = graph.values[:n]
    if len(values) < n:
        raise AssertionError(f"A signal has only {len(values)} bursts.")
    return signals.graph_of(values[:, 0], values[:, 1], values[:, 2:4])


def _graduated(match: Match) -> float:
    graphs = sorted((match.first, match.second), key=lambda graph: len(graph.links))
    problem = pose(*graphs)
    return gain(problem, graduated_assignment(problem))


def recovery() -> Table:
    """Five planted bursts, copied 0.9 s and 3.8 s later: the share of shifts within 50 ms."""
    yield "Noise", "Bursts found", "Weighted median", "Plain median"
    for noise in (0.1, 0.2, 0.3, 0.6, 1.0):
        rng, errors, sizes = np.random.default_rng(0), [], []
        for delay in (0.9, 3.8) * 50:
            bursts = signals.pattern(rng)
            both = (signals.planted(bursts, rng, delay=lag, noise=noise) for lag in (0, delay))
            match = _match_as_paper(*(sg.burst_graph(one, signals.SFREQ) for one in both))
            errors.append(np.array([match.time_shift, np.median(match.time_shifts)]) - delay)
            sizes.append(len(match.first))
        hits = (np.abs(errors) < 0.05).sum(axis=0)
        yield noise, f"{np.mean(sizes):.0f}", *(f"{count} of 100" for count in hits)


def chance() -> Table:
    """Delays across 12 trials of 3 s, with two planted bursts a trial and noise of 0.3."""
    yield "Signals", "Runs", "p < 0.05", "p of uniformity (KS)", "Interval excludes 0"
    rng = np.random.default_rng(0)
    locked = signals.pattern(rng, 2, start=-0.2)

    def fresh() -> np.ndarray:
        return signals.pattern(rng, 2, start=-0.2)

    cases = {
        "Unrelated": (1000, lambda: (fresh(), fresh(), 0.0)),
        "The same in every trial, 0.3 s later": (100, lambda: (locked, locked, 0.3)),
        "New in every trial, 0.3 s later": (50, lambda: (*[fresh()] * 2, 0.3)),
    }
    for name, (runs, draw) in cases.items():

        def make(_: int, draw=draw) -> list[dict[str, object]]:
            first, second, delay = draw()
            shared = {"rng": rng, "noise": 0.3}
            return [{"bursts": first, **shared}, {"bursts": second, "delay": delay, **shared}]

        found = [
            estimate_delay("", "", signals.trial_pairs(make, seconds=3), max_lag=None)
            for _ in range(runs)
        ]
        p = np.array([delay.p for delay in found])
        apart = sum(delay.ci_low > 0 or delay.ci_high < 0 for delay in found)
        yield name, runs, (p < 0.05).sum(), f"{kstest(p, 'uniform').pvalue:.2f}", apart


def erd() -> Table:
    """8-12 Hz, T1 and T2, 0.5 to 3 s against −1.5 to −0.25 s; Wilcoxon's p against band-pass."""
    yield "Recording", "Band-pass", "Scalogram", "Bursts, linear", "Bursts, log"
    for subject in SUBJECTS:
        path = SHARED / "data" / "eegmmidb" / f"{subject}R03.edf"
        layout = read_recording(Source(path, RecordingId(subject)), sg.IngestSettings()).layout
        ways = [BurstSettings(ERD_BAND, scale=scale) for scale in SCALES]
        cut = {"events": ("T1", "T2"), "tmin": -2, "tmax": 4, "pad": padding_needed(ways[0])}
        trials = read_trials(path, sg.IngestSettings(), channels=layout.names, **cut)
        linear, log = (
            measure_erd(trials, layout, ERDSettings(way, (-1.5, -0.25), (0.5, 3))) for way in ways
        )
        for channel in ("C3", "C4"):
            cells = [f"{linear.summary.set_index('channel').bandpass[channel]:.0f}"]
            for result, way in ((linear, "scalogram"), (linear, "bursts"), (log, "bursts")):
                p = result.comparison.set_index(["channel", "way"]).p[channel, way]
                cells.append(f"{result.summary.set_index('channel')[way][channel]:.0f} ({p:.2g})")
            yield f"{subject} {channel}", *(cell.replace("-", "−") for cell in cells)


def scales() -> Table:
    """C3 and C4 of the three motor runs, 6.5 s trials, 8-12 Hz."""
    yield "Scale", "Share of a map kept", "Bursts per map"
    trials = np.vstack([motor_trials(subject)[:, [8, 12]] for subject in SUBJECTS])
    for scale in SCALES:
        window = Window(SFREQ, 0.0, BurstSettings(ERD_BAND, scale=scale))
        steps = [window.steps(signal) for signal in trials.reshape(-1, trials.shape[-1])]
        kept = np.mean([(one.labels >= 0).mean() for one in steps])
        yield scale, f"{kept:.0%}", f"{np.mean([len(one.graph) for one in steps]):.0f}"


def print_parts(every: Sequence[Callable[[], Table]], names: list[str]) -> None:
    """Print the named tables, or else all, as Markdown."""
    parts = {part.__name__: part for part in every}
    for name in names or parts:
        print(f"\n{parts[name].__doc__}\n")
        for number, row in enumerate(parts[name]()):
            print("|", " | ".join(map(str, row)), "|", flush=True)
            if not number:
                print("|", " | ".join(["---"] * len(row)), "|")


if __name__ == "__main__":
    print_parts((scales, matching, recovery, chance, erd), sys.argv[1:])
