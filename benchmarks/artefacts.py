"""Real recordings as MNE objects, and the artefacts that the benchmarks add to them."""

from functools import cache
from pathlib import Path

import mne
import numpy as np
from scipy.signal import resample

from benchmarks.measure import SHARED
from scalpgraph import IngestSettings
from scalpgraph.algorithms.simulation import directions_of, lead_field
from scalpgraph.ingest.electrodes.names import key
from scalpgraph.ingest.electrodes.placement import place
from scalpgraph.ingest.electrodes.positions import template_layout
from scalpgraph.ingest.pipeline import read_recording
from scalpgraph.ingest.readers.formats import open_data
from scalpgraph.recording import RecordingId, Source

DATA = SHARED / "data"
SECONDS = 60


def as_raw(samples: np.ndarray, names: list[str], sfreq: float) -> mne.io.RawArray:
    return mne.io.RawArray(samples, mne.create_info(names, sfreq, "eeg"), verbose="error")


def plus(raw: mne.io.RawArray, added: np.ndarray) -> mne.io.RawArray:
    return as_raw(raw.get_data() + added, raw.ch_names, raw.info["sfreq"])


def scalp(path: Path) -> mne.io.RawArray:
    """The first minute of a recording's scalp channels."""
    signal = open_data(path, IngestSettings())
    rows = place(signal.channels, IngestSettings()).rows
    samples = signal.read(list(rows.values()), 0, round(SECONDS * signal.sfreq))
    return as_raw(samples, list(rows), signal.sfreq)


def with_blinks(raw: mne.io.RawArray, seed: int = 0) -> mne.io.RawArray:
    """A copy with 20 blinks a minute, of about 200 µV and 0.35 s.

    Their field falls off exponentially from a place above each eye.
    """
    places, sfreq = template_layout(raw.ch_names).positions, raw.info["sfreq"]
    distances = np.linalg.norm(places[:, None] - [(-0.55, 1.75), (0.55, 1.75)], axis=2)
    field = np.exp(-distances / 0.5).sum(axis=1)
    course, seconds = np.zeros(raw.n_times), raw.n_times / sfreq
    random = np.random.default_rng(seed)
    for onset in random.uniform(0, seconds - 1, round(seconds / 3)):
        height = random.uniform(150e-6, 250e-6)
        blink = height * np.hanning(round(random.uniform(0.3, 0.4) * sfreq))
        start = round(onset * sfreq)
        course[start : start + len(blink)] += blink
    return plus(raw, np.outer(field / field.max(), course))


def with_real_eyes(raw: mne.io.RawArray, seed: int = 0) -> mne.io.RawArray:
    """A copy with the eye components of one of eegmmidb's recordings with open eyes.

    Unlike simulated blinks, these carry the muscle activity of a real forehead.
    """
    donors = _eye_activity()
    activity, rows, sfreq = donors[seed % len(donors)]
    n_times = round(raw.n_times * sfreq / raw.info["sfreq"])
    chosen = activity[[rows[key(name)] for name in raw.ch_names], :n_times]
    return plus(raw, resample(chosen, raw.n_times, axis=1))


@cache
def _eye_activity() -> list[tuple[np.ndarray, dict[str, int], float]]:
    """Per recording: its eye components on the scalp, each electrode's row, and the rate."""
    donors = []
    for path in sorted(DATA.glob("eegmmidb/*R01.edf")):
        raw = scalp(path)
        recording = read_recording(Source(raw, RecordingId("s")), IngestSettings(clean="auto"))
        eyes = [part for part in recording.cleaning.components if part.label == "eye"]
        good = raw.copy().pick(list(recording.layout.names)).get_data()
        if eyes:
            # The regression also gives the share of a channel that was dropped.
            courses = np.array([part.weights for part in eyes]) @ good
            courses -= courses.mean(axis=1, keepdims=True)
            patterns = np.linalg.lstsq(courses.T, raw.get_data().T)[0]
            rows = {key(name): row for row, name in enumerate(raw.ch_names)}
            donors.append((patterns.T @ courses, rows, raw.info["sfreq"]))
    return donors


def with_drift(raw: mne.io.RawArray, seed: int = 0) -> mne.io.RawArray:
    """A copy whose channels each drift by about 50 µV/s, and swing by 100 µV every 10 to 30 s."""
    random, shape = np.random.default_rng(seed), (len(raw.ch_names), 1)
    steady = 50e-6 * random.normal(size=shape) * raw.times
    phase = 2 * np.pi * (raw.times / random.uniform(10, 30) + random.random())
    return plus(raw, steady + 100e-6 * random.normal(size=shape) * np.sin(phase))


def with_mains(raw: mne.io.RawArray, seed: int = 0) -> mne.io.RawArray:
    """A copy with about 30 µV at 50 Hz, in another size and phase at each channel."""
    random, shape = np.random.default_rng(seed), (len(raw.ch_names), 1)
    phase = 2 * np.pi * (random.normal(50, 0.03) * raw.times + 0.2 * random.random(shape))
    return plus(raw, 30e-6 * random.lognormal(0, 0.5, shape) * np.sin(phase))


def with_two_sources(raw: mne.io.RawArray, seed: int, *, coupled: bool) -> mne.io.RawArray:
    """A copy with an alpha source under F3 and one under P4, which follows by 25 ms if `coupled`.

    Each has twice the median channel's amplitude in that band.
    """
    sfreq = raw.info["sfreq"]
    hertz = np.fft.rfftfreq(raw.n_times, 1 / sfreq)

    def alpha(signals: np.ndarray) -> np.ndarray:
        return np.fft.irfft(np.fft.rfft(signals) * ((hertz >= 8) & (hertz <= 12)), raw.n_times)

    waves = alpha(np.random.default_rng(seed).normal(size=(2, raw.n_times)))
    waves *= 2 * np.median(alpha(raw.get_data()).std(axis=1)) / waves.std(axis=1, keepdims=True)
    if coupled:
        waves[1] = np.roll(waves[0], round(0.025 * sfreq))
    directions = directions_of(template_layout(raw.ch_names).positions)
    under = directions[[raw.ch_names.index(name) for name in ("F3", "P4")]]
    return plus(raw, lead_field(directions, under, 0.38) @ waves)
