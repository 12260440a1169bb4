"""How often the checks of a finding pass a true coupling, and catch an artefact.

Run `python -m benchmarks.findings [STUDIES]`. It needs the real recordings, and no database.

Each effect is planted in eegmat's 40 recordings, which are not cleaned. An unpaired study deals
them at random into 20 and 20. A paired one picks at random which of a subject's two recordings
gets the effect. The finding that is counted is the one that the answer leads with.
"""

import sys
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

import mne
import numpy as np
import pandas as pd

import scalpgraph as sg
from benchmarks.measure import SHARED
from scalpgraph.algorithms.checks.balance import rank_test
from scalpgraph.algorithms.checks.findings import Doubts, check_findings
from scalpgraph.algorithms.checks.outliers import OUTLYING_Z, outlying_z
from scalpgraph.algorithms.checks.spectrum import band_power, mains_noise
from scalpgraph.algorithms.simulation import directions_of, lead_field
from scalpgraph.algorithms.statistics.contrast import compare
from scalpgraph.algorithms.statistics.features import Sample
from scalpgraph.design import Design
from scalpgraph.ingest.pipeline import read_recording
from scalpgraph.question import PermutationSettings
from scalpgraph.recording import MeasuredRecording, RecordingId, Source
from scalpgraph.report.answer import stories_of
from scalpgraph.results import study_check as known
from scalpgraph.results.delays import holm
from scalpgraph.results.findings import FAILS, Finding
from scalpgraph.settings import DEFAULT_BANDS
from scalpgraph.workflows.checks.findings import is_power_in

STUDIES = 50
SETTINGS = sg.IngestSettings(max_segments=60)
FAMILIES = ("mean_coherence", "edges", "strength")
ALPHA, LAG = (8, 12), 0.025


class Subject:
    """One real recording, to which effects are added in proportion to its own amplitude."""

    def __init__(self, path: Path, seed: int) -> None:
        self.clean = read_recording(Source(path, RecordingId("a")), SETTINGS)
        raw = mne.io.read_raw(path, verbose="error")
        self.layout, self.sfreq = self.clean.layout, raw.info["sfreq"]
        self.signals = raw.get_data()[: len(self.layout)]
        self.random = np.random.default_rng(seed)

    def plus(self, added: np.ndarray) -> MeasuredRecording:
        info = mne.create_info(list(self.layout.names), self.sfreq, "eeg")
        raw = mne.io.RawArray(self.signals + added, info, verbose="error")
        return read_recording(Source(raw, RecordingId("a")), SETTINGS)

    def noise(self, band: tuple[float, float], count: int = 1) -> np.ndarray:
        """Independent signals, each as strong as the median channel is in `band`."""
        waves = self._within(self.random.normal(size=(count, self.signals.shape[1])), band)
        size = np.median(self._within(self.signals, band).std(axis=1))
        return size * waves / waves.std(axis=1, keepdims=True)

    def under(self, name: str, wave: np.ndarray) -> np.ndarray:
        directions = directions_of(self.layout.positions)
        return lead_field(directions, directions[[self.layout.index(name)]], 0.38) * wave

    def _within(self, signals: np.ndarray, band: tuple[float, float]) -> np.ndarray:
        hertz = np.fft.rfftfreq(signals.shape[1], 1 / self.sfreq)
        inside = (hertz >= band[0]) & (hertz <= band[1])
        return np.fft.irfft(np.fft.rfft(signals) * inside, signals.shape[1])


def coupling(one: Subject) -> tuple[MeasuredRecording, MeasuredRecording]:
    first, other = 2 * one.noise(ALPHA, 2)
    late = np.roll(first, round(LAG * one.sfreq))
    without, planted = (one.under("F3", first) + one.under("P4", own) for own in (other, late))
    return one.plus(without), one.plus(planted)


def stronger_source(one: Subject) -> tuple[MeasuredRecording, MeasuredRecording]:
    source = one.under("Pz", one.noise(ALPHA))
    return one.plus(source), one.plus(3 * source)


def swing(one: Subject) -> tuple[MeasuredRecording, MeasuredRecording]:
    sides = np.sign(one.layout.positions[:, :1].round(2))
    return one.clean, one.plus(3 * sides * one.noise((0.5, 8)))


def muscle(one: Subject) -> tuple[MeasuredRecording, MeasuredRecording]:
    return one.clean, one.plus(one.noise((15, 45), len(one.layout)))


# What is planted, how, and in which share of the second group.
EFFECTS: dict[
    str, tuple[Callable[[Subject], tuple[MeasuredRecording, MeasuredRecording]], float]
] = {
    "Two alpha sources couple at 25 ms": (coupling, 1),
    "One alpha source is three times as strong": (stronger_source, 1),
    "In a third, left and right swing against each other below 8 Hz": (swing, 1 / 3),
    "Independent noise at 15-45 Hz": (muscle, 1),
}


def report(n_studies: int = STUDIES) -> None:
    warnings.simplefilter("ignore", sg.ScalpgraphWarning)
    paths = sorted((SHARED / "data" / "eegmat").glob("*.edf"))
    subjects = [Subject(path, seed) for seed, path in enumerate(paths)]
    columns = ["With a finding", "`outliers` fails", "`imbalance` fails", "`lag` fails", "All hold"]
    print(f"| Planted, in {n_studies} studies | Design | {' | '.join(columns)} |")
    print("| --- " * 7 + "|")
    for name, (plant, share) in EFFECTS.items():
        versions = [plant(one) for one in subjects]
        for design, paired in (("unpaired", False), ("paired", True)):
            counts = Counter[str]()
            for seed in range(n_studies):
                if lead := _lead(_dealt(versions, share, paired, seed), paired, seed):
                    failed = [key for key, one in lead.checks.items() if one.verdict == FAILS]
                    counts.update(["found", *(failed or ["none"])])
            cells = (counts[key] for key in ("found", "outliers", "imbalance", "lag", "none"))
            print(f"| {name} | {design} | {' | '.join(map(str, cells))} |", flush=True)


def _dealt(
    versions: Sequence[tuple[MeasuredRecording, MeasuredRecording]],
    share: float,
    paired: bool,
    seed: int,
) -> list[MeasuredRecording]:
    """The first group's recordings, and then the second's."""
    random, half = np.random.default_rng(seed), len(versions) // 2
    order = random.permutation(len(versions))
    if paired:
        pairs = random.permutation(np.arange(len(versions)).reshape(half, 2))
        order = random.permuted(pairs, axis=1).T.ravel()
    planted = range(half, half + round(share * half))
    return [versions[which][row in planted] for row, which in enumerate(order)]


def _lead(recordings: Sequence[MeasuredRecording], paired: bool, seed: int) -> Finding | None:
    half, layout, rule = len(recordings) // 2, recordings[0].layout, sg.UnitSettings(preset="auto")
    members = {g: [f"{'s' if paired else g}{i}" for i in range(half)] for g in ("a", "b")}
    networks = {
        band: [one.networks[i] for one in recordings] for i, band in enumerate(DEFAULT_BANDS)
    }
    samples = ([[Sample(one, rule)] for one in own] for own in networks.values())
    settings = PermutationSettings(paired=paired, n_permutations=1000, seed=seed, families=FAMILIES)
    comparison = compare(Design(members, paired), samples, layout, settings)
    z = [outlying_z(np.array([one.mean for one in own])) for own in networks.values()]
    table = pd.DataFrame(map(_quantities, recordings))
    p = holm(table.apply(lambda own: rank_test(np.split(own.to_numpy(), 2), paired=paired)))
    unequal = table.loc[:, np.asarray(p) <= known.BALANCE_LEVEL]
    doubts = Doubts(
        [[str(row)] if far > OUTLYING_Z else [] for row, far in enumerate(np.max(z, axis=0))],
        lambda band: {
            one.name: own.to_numpy()
            for one, own in unequal.items()
            if not is_power_in(one, DEFAULT_BANDS[band])
        },
        lambda band: ([(one.layout.names, one.lagged_power[band])] for one in recordings),
    )
    return next((story.lead for story in stories_of(check_findings(comparison, doubts))), None)


def _quantities(recording: MeasuredRecording) -> dict[known.Quantity, float]:
    signs = recording.signs
    powers = {
        one: np.log(band_power(signs.spectrum, signs.step, *one.band))
        for one in (known.SLOW, known.FAST)
    }
    mains = mains_noise(signs.spectrum, signs.step)
    return {known.MAINS: mains, known.EYES: np.log(signs.eye_ratio), **powers}


if __name__ == "__main__":
    report(*map(int, sys.argv[1:]))
