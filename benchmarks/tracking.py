"""The figures of docs/validation.md: `python -m benchmarks.tracking [PART...]`.

Everything is seeded, so only the times depend on the machine. They are CPU seconds.
"""

import sys
import tempfile
import time
import tracemalloc
import uuid
import warnings
from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np

import scalpgraph as sg
from benchmarks.burst_accuracy import print_parts
from benchmarks.measure import SHARED
from benchmarks.signals import cap
from scalpgraph.algorithms.units import tracking_change as change
from scalpgraph.algorithms.units.tracking_spectra import Coefficients, coefficients, coherence
from tests.algorithms.units import courses
from tests.algorithms.units.courses import SFREQ, cut, eeg
from tests.baselines import SUBJECTS

Table = Iterator[tuple[object, ...]]

RUNS = 500
SIGNALS = {
    "1/f sources alone": {"width": None},
    "Alpha peak 2 Hz wide": {"width": 2.0},
    "Alpha peak 0.5 Hz wide": {"width": 0.5},
    "Alpha that waxes and wanes within 1 s": {"width": 1.0, "waxing": 1.0},
    "Alpha that waxes and wanes within 5 s": {"width": 1.0, "waxing": 5.0},
}
_OWNED_BY_RESULTS = """
MATCH (:Study {name: $study})-[:HAS_RESULT]->()-[:HAS_PART|HAS_MAP|HAS_UNIT*0..]->(n)
RETURN count(n) AS nodes, sum(COUNT { (n)-->() }) AS edges
"""


def _alpha(signals: np.ndarray) -> Coefficients:
    return coefficients(cut(signals), np.arange(8, 13))


def _blocks_p(z: Coefficients, blocks: list[slice]) -> float:
    influence = change.Influence(z)
    return change.shuffled_p(np.array([influence.of(z[block]) for block in blocks]), 0, 99)


def _rate(p_values: list[float]) -> str:
    return f"{np.mean(np.array(p_values) <= 0.05):.1%}"


def level() -> Table:
    """The share of 500 stationary runs with p ≤ 0.05: 19 channels, 99 shuffles."""
    yield "Signal", "Length", "Shuffled", "p ≤ 0.05"
    names = list(SIGNALS)
    cases = [(name, 60, True) for name in names] + [(name, 300, True) for name in names[3:]]
    for seed, (name, seconds, pooled) in enumerate([*cases, (names[3], 60, False)]):
        rng, single = np.random.default_rng(seed), [slice(at, at + 1) for at in range(seconds)]
        blocks = change.separate_blocks(seconds) if pooled else single
        found = [_blocks_p(_alpha(eeg(rng, seconds, **SIGNALS[name])), blocks) for _ in range(RUNS)]
        yield name, f"{seconds // 60} min", "Blocks" if pooled else "Single segments", _rate(found)


def _across_trials(rng: np.random.Generator, n_trials: int, **kind: object) -> Coefficients:
    """Windows of 0.5 s that overlap by half, across 2 s trials that follow without a pause."""
    trials, half = cut(eeg(rng, 2 * n_trials, **kind), 2), SFREQ // 2
    firsts = range(0, 3 * half + 1, half // 2)
    return np.stack([coefficients(trials[..., at : at + half], np.arange(4, 7)) for at in firsts])


def trial_level() -> Table:
    """The share of 500 stationary runs with p ≤ 0.05, across trials and for a group's mean."""
    yield "Signal", "15 trials", "100 trials", "8 subjects of 10 trials"
    pairs = np.triu_indices(19, 1)
    for seed, name in enumerate(list(SIGNALS)[2::2]):
        rng, rows = np.random.default_rng(seed), []
        for _ in range(RUNS):
            many = _across_trials(rng, 100, **SIGNALS[name])
            group = [_across_trials(rng, 10, **SIGNALS[name]) for _ in range(8)]
            values = np.array([[coherence(z[w])[pairs] for z in group] for w in range(len(many))])
            tests = [change.trial_change(many[:, :15]), change.trial_change(many)]
            tests.append(change.repeated_change(values.__getitem__, len(values)))
            rows.append([p for _, p in tests])
        yield name, *map(_rate, zip(*rows, strict=True))


def power() -> Table:
    """Of 100 runs in which alpha doubles its amplitude, for good or for a third of the time."""
    yield "Length", "Doubled", "p ≤ 0.05", "And placed within 3 s"
    for seconds, start, end in ((60, 24, 60), (120, 48, 120), (120, 40, 80)):
        rng, times = np.random.default_rng(seconds), np.arange(seconds * SFREQ) / SFREQ
        gain = np.where((start <= times) & (times < end), 0.5, 0.25)
        found = [change.ongoing_change(_alpha(eeg(rng, seconds, alpha=gain))) for _ in range(100)]
        errors = [min(abs(at - start), abs(at - end)) for at, p in found if p <= 0.05]
        yield f"{seconds} s", f"{start} to {end} s", len(errors), sum(e <= 3 for e in errors)


def planted() -> Table:
    """Of 50 runs on a grid of 32 electrodes: those with exactly the planted tracks."""
    noises = (0.5, 0.8, 1.0)
    yield "Planted", *(f"Coherence {1 / (1 + noise**2) ** 2:.2f}" for noise in noises)
    layout = courses.grid()
    for name, (stages, story) in courses.STORIES.items():
        rng, counts = np.random.default_rng(0), []
        for noise in noises:
            runs = (courses.planted(rng, layout, stages, 15, noise) for _ in range(50))
            # Half way between unrelated channels' coherence and the planted one.
            options = {"threshold": (1 / 15 + 1 / (1 + noise**2) ** 2) / 2, "min_size": 4}
            found = (sg.track_units(run, SFREQ, layout, **options) for run in runs)
            counts.append(sum(courses.story(tracks) == story for tracks in found))
        yield name, *counts


def joined_runs(subject: str, seconds_open: int) -> tuple[np.ndarray, sg.Layout]:
    """Average-referenced 1 s segments of eegmmidb: so many with eyes open, then 60 closed."""
    parts = []
    for run, seconds in (("R01", seconds_open), ("R02", 60)):
        raw = mne.io.read_raw(SHARED / "data/eegmmidb" / f"{subject}{run}.edf", verbose="error")
        mne.datasets.eegbci.standardize(raw)
        parts.append(raw.get_data(stop=160 * seconds))
    signals = np.hstack(parts)
    places = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    layout = sg.Layout.from_positions(raw.ch_names, [places[name] for name in raw.ch_names])
    return (signals - signals.mean(axis=0)).reshape(64, -1, 160).transpose(1, 0, 2), layout


def joined() -> Table:
    """eegmmidb, alpha, uncleaned: eyes open joined to 60 s closed, and each run alone."""
    yield (
        "Subject",
        "Joined at 45 s",
        "p",
        "Joined at 60 s",
        "p",
        "p, open alone",
        "p, closed alone",
    )
    for subject in SUBJECTS:
        cells: list[object] = []
        for seconds in (45, 60):
            segments, layout = joined_runs(subject, seconds)
            tracks = sg.track_units(segments, 160, layout)
            cells += [f"{tracks.change_at} s", f"{tracks.p_change:.2g}"]
        alone = (sg.track_units(run, 160, layout).p_change for run in np.split(segments, 2))
        yield subject, *cells, *(f"{p:.2g}" for p in alone)


def _cost(work) -> tuple[str, str]:
    start = time.process_time()
    work()
    seconds = time.process_time() - start
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{seconds:.2f} s", f"{peak / 1e6:.1f} MB"


def scale() -> Table:
    """64 channels, windows of 15 s. Memory is the peak beside the input."""
    yield "Minutes", "Time", "Memory", "Time of the test", "Memory of the test"
    layout, hour = cap(64)[0], eeg(np.random.default_rng(0), 3600, n_channels=64)
    segments, z = np.ascontiguousarray(cut(hour)), _alpha(hour)
    sg.track_units(segments[:60], SFREQ, layout)  # Loads the kernels.
    for minutes in (6, 20, 60):
        whole = _cost(lambda n=60 * minutes: sg.track_units(segments[:n], SFREQ, layout))
        yield minutes, *whole, *_cost(lambda n=60 * minutes: change.ongoing_change(z[:n]))


def stored() -> Table:
    """An hour of 64 channels in the store, made of eegmmidb's runs end to end."""
    yield "Stored", "Nodes", "Relationships", "Export"
    parts, layouts = zip(*(joined_runs(subject, 60) for subject in SUBJECTS), strict=True)
    signals = np.hstack(np.concatenate(parts * 5))
    raw = mne.io.RawArray(signals, mne.create_info(layouts[0].names, 160, "eeg"), verbose="error")
    study = sg.Study(f"benchmark-{uuid.uuid4().hex[:8]}")

    def size() -> np.ndarray:
        [counts] = study.store.read(_OWNED_BY_RESULTS, study=study.name)
        with tempfile.TemporaryDirectory() as folder:
            study.export(path := Path(folder, "study.zip"))
            return np.array([counts["nodes"], counts["edges"], path.stat().st_size])

    study.ingest(raw, subject="hour", clean="none", bands={"alpha": (8, 12)})
    try:
        before, tracks = size(), study.track("hour", source=raw)
        nodes, edges, exported = size() - before
        what = f"{tracks.n_tracks} tracks in {len(tracks.windows)} windows"
        yield what, nodes, edges, f"{exported / 1e6:.2f} MB"
    finally:
        study.delete()


def main(names: list[str]) -> None:
    warnings.simplefilter("ignore", sg.ScalpgraphWarning)
    every = (level, trial_level, power, planted, joined, scale, stored)
    print_parts(every, names)


if __name__ == "__main__":
    main(sys.argv[1:])
