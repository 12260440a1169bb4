"""The figures of docs/validation.md on single subjects: `python -m benchmarks subjects`."""

import time
import tracemalloc
from functools import partial
from itertools import combinations, product

import mne
import numpy as np
from scipy import signal, stats

import scalpgraph as sg
from benchmarks.study_check import DATA, changed, scalp_channels
from scalpgraph.algorithms.statistics.likeness import exchanges, identify, to_fingerprints
from scalpgraph.algorithms.statistics.subjects import icc, left_out_z, rank_p
from scalpgraph.workflows.cohort.layouts import pairs_of
from scalpgraph.workflows.stored_study import StoredStudy
from tests.scalp_signals import cut_off

N_RUNS, N_STUDIES = 4000, 500
PLACES = ("F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2", "Fz", "Pz")


def false_positives(rng: np.random.Generator) -> None:
    """95 skewed, correlated sites, and a subject who is drawn as the members are."""
    for n in (19, 39, 99):
        ours = bonferroni = 0
        for _ in range(N_RUNS):
            z = left_out_z(rng.gamma(4, size=(n + 1, 95)) + rng.gamma(4, size=(n + 1, 1)))
            largest = np.abs(z).max(axis=1)
            ours += rank_p(largest, largest[:1])[0] <= 0.05
            bonferroni += 2 * 95 * stats.t.sf(largest[0] / np.sqrt(1 + 1 / n), n - 1) <= 0.05
        print(f"{n} members: p ≤ 0.05 in {ours / N_RUNS:.1%}; by t in {bonferroni / N_RUNS:.1%}")


def coverage(rng: np.random.Generator) -> None:
    """Subjects and errors vary alike, so the true ICC is 0.5."""
    for n, k in ((10, 2), (30, 3)):
        _, low, high = icc(rng.normal(size=(n, 1, N_RUNS)) + rng.normal(size=(n, k, N_RUNS))).T
        print(f"{n} subjects, {k} repeats: {((low < 0.5) & (high > 0.5)).mean():.1%} hold the ICC")


def false_exchanges(rng: np.random.Generator) -> None:
    """Studies without an exchange, from no individual networks to clear ones."""
    for n, own in product((4, 8, 20, 60), (0.0, 0.05, 0.2)):
        named = 0
        for _ in range(N_STUDIES):
            shares = own * rng.uniform(0, 2, size=(n, 1, 1))
            z = shares**0.5 * rng.normal(size=(n, 1, 200)) + rng.normal(size=(n, 2, 200))
            values = (np.tanh(0.6 + 0.1 * z) ** 2).astype(np.float32).reshape(2 * n, -1)
            prints = to_fingerprints(values, np.arange(2 * n) % 2)
            named += bool(exchanges(prints, np.arange(2 * n) // 2))
        print(f"{n} subjects, own variance {own}: an exchange is named in {named / N_STUDIES:.1%}")


def memory(rng: np.random.Generator) -> None:
    """10,000 recordings of 64 electrodes in five bands."""
    tracemalloc.start()
    start, values = time.process_time(), rng.random((10_000, 5 * 2016), dtype=np.float32)
    prints = to_fingerprints(values)
    identify(prints, 2), exchanges(prints, np.arange(len(prints)) // 2)
    peak, seconds = tracemalloc.get_traced_memory()[1], time.process_time() - start
    tracemalloc.stop()
    print(f"Identity and exchanges of 10,000 recordings: {peak / 1e9:.2f} GB, {seconds:.0f} s")


def real_exchanges(study: sg.Study) -> None:
    """Every exchange of two recordings of different subjects."""
    recordings = sorted(study.select(), key=lambda one: (one.id.subject, one.id.condition))
    stored = StoredStudy(study.name)
    cells, layout = [[one] for one in recordings], stored.layout_of(recordings[0])
    values = pairs_of(stored, cells, recordings[0].bands, layout).reshape(len(cells), -1)
    subjects, conditions = np.divmod(np.arange(len(cells)), 2)
    print(
        "Named without an exchange:",
        exchanges(to_fingerprints(values.copy(), conditions), subjects),
    )
    for same in (True, False):
        tried = named = wrong = 0
        for x, y in combinations(range(len(cells)), 2):
            if subjects[x] != subjects[y] and (conditions[x] == conditions[y]) == same:
                mixed = values.copy()
                mixed[[x, y]] = values[[y, x]]
                found = exchanges(to_fingerprints(mixed, conditions), subjects)
                right = [{a, b} in ({x, y}, {x ^ 1, y ^ 1}) for a, b, _ in found]
                tried, named, wrong = tried + 1, named + any(right), wrong + (not all(right))
        print(f"Same condition {same}: {named} of {tried} named, and a wrong pair in {wrong}")


def planted(study: sg.Study, subjects: list[str], rng: np.random.Generator) -> None:
    """A change in one band at one electrode, in each subject in turn, against the other 19."""
    changes = {
        "Alpha cut off from the others": partial(cut_off, band=(8, 12)),
        "Beta1 cut off from the others": partial(cut_off, band=(13, 20)),
        "Beta1 noise of twice the amplitude added": partial(noisier, band=(13, 20)),
    }
    for number, (what, change) in enumerate(changes.items()):
        found = placed = 0
        for subject, place in zip(subjects, 2 * PLACES, strict=True):
            raw = scalp_channels(DATA / "eegmat" / f"{subject}_1.edf")
            name, others = f"{subject}-{number}", [one for one in subjects if one != subject]
            study.ingest(change(raw, place, rng), subject=name, condition="1", max_segments=60)
            case = study.compare_one(name, {"subject": others}, save=False)
            found += case.p <= 0.05 and case.peak["electrode"] == place
            placed += case.peak["electrode"] == place
        print(f"{what}: the largest |z| is there in {placed} of 20, with p ≤ 0.05 in {found}")


def noisier(
    raw: mne.io.RawArray, name: str, rng: np.random.Generator, band: tuple[float, float]
) -> mne.io.RawArray:
    samples, row = raw.get_data(), raw.ch_names.index(name)
    sections = signal.butter(4, band, "bandpass", fs=raw.info["sfreq"], output="sos")
    own, noise = signal.sosfilt(sections, [samples[row], rng.normal(size=raw.n_times)])
    samples[row] += 2 * noise * own.std() / noise.std()
    return changed(raw, samples)


def real(rng: np.random.Generator) -> None:
    study = sg.Study("subjects")
    study.ingest(
        DATA / "eegmat", pattern="{subject}_{condition}.edf", max_segments=60, clean="none", jobs=1
    )
    subjects = list(study.subjects()["subject"])
    for condition in "12":
        cases = [study.compare_one(one, condition=condition, save=False) for one in subjects]
        print(f"Of {len(cases)}, these stand out:", [case for case in cases if case.p <= 0.05])
    print(study.compare_repeats("condition").answer)
    real_exchanges(study)
    planted(study, subjects, rng)


def report() -> None:
    mne.set_log_level("error")
    for part in (false_positives, coverage, false_exchanges, memory, real):
        part(np.random.default_rng(0))
