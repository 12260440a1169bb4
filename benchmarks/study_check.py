"""The figures of docs/validation.md on a study's check: `python -m benchmarks study_check`."""

from collections.abc import Callable, Iterator
from itertools import combinations
from pathlib import Path

import mne
import numpy as np
from scipy import signal

import scalpgraph as sg
from benchmarks.measure import SHARED
from scalpgraph.algorithms.checks import spatial
from scalpgraph.ingest.electrodes.placement import place
from scalpgraph.ingest.readers.formats import open_data
from scalpgraph.results.study_check import StudyCheck
from scalpgraph.workflows.stored_study import StoredStudy

DATA = SHARED / "data"
SETS = {"eegmat": "*.edf", "eegmmidb": "*.edf", "uci": "*-epo.fif"}
N_PLANTED, N_EXCHANGES, N_SUBSETS = 10, 200, 200

Fault = Callable[[mne.io.RawArray, np.random.Generator], mne.io.RawArray]


def scalp_channels(path: Path) -> mne.io.RawArray:
    """A recording's scalp channels under their standard names. Epochs lie end to end."""
    opened = open_data(path, sg.IngestSettings())
    rows = place(opened.channels, sg.IngestSettings()).rows
    info = mne.create_info(list(rows), opened.sfreq, "eeg")
    return mne.io.RawArray(opened.read(list(rows.values()), 0, opened.n_times), info)


def changed(raw: mne.io.RawArray, samples: np.ndarray, step: float = 1e-7) -> mne.io.RawArray:
    """With these samples, rounded to `step` volts as an export would, and an empty header."""
    info = mne.create_info(raw.ch_names, raw.info["sfreq"], "eeg")
    return mne.io.RawArray(np.round(samples / step) * step, info)


def shuffled(raw: mne.io.RawArray, rng: np.random.Generator) -> mne.io.RawArray:
    return changed(raw, rng.permutation(raw.get_data()))


def low_passed(raw: mne.io.RawArray, _: np.random.Generator) -> mne.io.RawArray:
    sections = signal.butter(4, 20, fs=raw.info["sfreq"], output="sos")
    return changed(raw, signal.sosfilt(sections, raw.get_data()))


def by_splines(raw: mne.io.RawArray, rng: np.random.Generator) -> mne.io.RawArray:
    raw.set_montage("colin27_1005").info["bads"] = rng.choice(raw.ch_names, 2, False).tolist()
    return changed(raw, raw.interpolate_bads().get_data())


def by_neighbours(raw: mne.io.RawArray, rng: np.random.Generator) -> mne.io.RawArray:
    places = np.array([ch["loc"][:3] for ch in raw.set_montage("colin27_1005").info["chs"]])
    samples, bad = raw.get_data(), rng.integers(len(places))
    samples[bad] = samples[np.argsort(np.linalg.norm(places - places[bad], axis=1))[1:5]].mean(0)
    return changed(raw, samples)


def swinging(raw: mne.io.RawArray, rng: np.random.Generator) -> mne.io.RawArray:
    """Left against right below 8 Hz, with three times the amplitude of the typical channel."""
    samples = raw.get_data()
    sides = [(-1) ** int(name[-1]) if name[-1].isdigit() else 0 for name in raw.ch_names]
    sections = signal.butter(4, 8, fs=raw.info["sfreq"], output="sos")
    wave = signal.sosfilt(sections, rng.normal(size=raw.n_times))
    size = 3 * np.median(samples.std(axis=1)) / wave.std()
    return changed(raw, samples + size * np.outer(sides, wave))


FAULTS: dict[str, tuple[str, Fault]] = {
    "Channels shuffled": ("positions", shuffled),
    "Exported again in steps of 0.5 µV": ("copy", lambda raw, _: changed(raw, raw[:][0], 5e-7)),
    "A quarter of the electrodes missing": (
        "cap",
        lambda raw, _: raw.drop_channels(raw.ch_names[::4]),
    ),
    "Low-pass at 20 Hz, 4th order, not stated": ("filter", low_passed),
    "Two channels from splines": ("interpolated", by_splines),
    "One channel from the mean of four neighbours": ("interpolated", by_neighbours),
    "Millivolts read as microvolts": ("unit", lambda raw, _: changed(raw, raw[:][0] / 1e3, 1e-10)),
    "Left swings against right below 8 Hz": ("outlying", swinging),
}


def with_problem(check: StudyCheck, kind: str | None = None) -> set[str]:
    """The subjects who have a problem of this kind, or of any."""
    table = check.tables["problems"]
    return set(table["subject"] if kind is None else table["subject"][table["kind"] == kind])


def planted(study: sg.Study, files: list[Path], rng: np.random.Generator) -> Iterator[str]:
    """Per fault, how many of the recordings with it are caught, each alone among the clean ones."""
    chosen = rng.permutation(files)[:N_PLANTED]
    for number, (kind, fault) in enumerate(FAULTS.values()):
        caught = 0
        for file in chosen:
            name = f"{file.stem}-{number}"
            study.ingest(fault(scalp_channels(file), rng), subject=name, clean="none")
            others = [other.stem for other in files if other != file or kind == "copy"]
            caught += name in with_problem(study.check(subject=[name, *others]), kind)
        yield f"{caught} of {len(chosen)}"


def exchanges(study: sg.Study, rng: np.random.Generator) -> tuple[str, str]:
    """How often two exchanged channels are named, and how often any are in six right recordings."""
    stored, recordings = StoredStudy(study.name), study.select()
    layout = max(map(stored.layout_of, recordings), key=len)
    whole = [one for one in recordings if stored.layout_of(one).names == layout.names]
    matrices = np.array([signs.coherency for signs in stored.signs_of(whole)])
    apart, median = spatial.distances(layout), np.median(matrices, axis=0)
    caught = 0
    pairs = rng.permutation(list(combinations(range(len(layout)), 2)))[:N_EXCHANGES]
    for i, j in pairs:
        order = np.arange(len(layout))
        order[[i, j]] = j, i
        caught += spatial.exchanged_channels(median[np.ix_(order, order)], apart) == (i, j)
    subsets = (np.median(rng.permutation(matrices)[:6], axis=0) for _ in range(N_SUBSETS))
    false = sum(spatial.exchanged_channels(one, apart) is not None for one in subsets)
    return f"{caught} of {len(pairs)}", f"{false} of {N_SUBSETS}"


def report() -> None:
    mne.set_log_level("error")
    rng, columns = np.random.default_rng(0), []
    for name, pattern in SETS.items():
        study, files = sg.Study(name), sorted((DATA / name).glob(pattern))
        for file in files:
            study.ingest(file, subject=file.stem, clean="none")
        check = study.check()
        print(f"{name}: {check.answer}\n", flush=True)
        clean = f"{len(with_problem(check))} of {len(files)}"
        caught, false = exchanges(study, rng)
        columns.append([clean, false, caught, *planted(study, files, rng)])
    rows = ["Clean recordings with any problem", "Clean groups of six with exchanged channels"]
    rows += ["Two channels exchanged in all", *FAULTS]
    print("| |", " | ".join(SETS), "|\n|" + " --- |" * (1 + len(SETS)))
    for row in zip(rows, *columns, strict=True):
        print("|", " | ".join(row), "|")
