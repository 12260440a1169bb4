"""A small simulated recording, and its coherence by SciPy."""

import mne
import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator
from scipy.signal import coherence

from scalpgraph import IngestSettings, ScalpgraphError
from scalpgraph.ingest.electrodes.positions import template_layout
from scalpgraph.ingest.pipeline import read_recording
from scalpgraph.recording import RecordingId, Source

NAMES = ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz"]
NAMES += ["C4", "T8", "P7", "P3", "Pz", "P4", "P8", "O1", "O2"]
SFREQ = 128
ALPHA = {"alpha": (8, 12)}


def simulate(n=19, seconds=12, seed=0):
    """Volts: three sources mixed into noisy channels."""
    rng = np.random.default_rng(seed)
    size = round(seconds * SFREQ)
    mixed = rng.normal(size=(n, 3)) @ rng.normal(size=(3, size))
    return 1e-5 * (mixed + rng.normal(size=(n, size)))


def make_raw(data=None, names=NAMES, types="eeg", marks=(), first_samp=0):
    """`marks` are (onset, duration, name), in seconds from the first sample."""
    data = simulate(len(names)) if data is None else data
    info = mne.create_info(list(names), SFREQ, types, verbose="error")
    raw = mne.io.RawArray(data.copy(), info, first_samp, verbose="error")
    if marks:
        raw.set_annotations(mne.Annotations(*zip(*marks, strict=True)), verbose="error")
    return raw


def read(data, **options):
    return read_recording(Source(data, RecordingId("s")), IngestSettings(**options))


def refusal(data, **options):
    with pytest.raises(ScalpgraphError) as caught:
        read(data, **options)
    message = str(caught.value)
    assert message.startswith(Source(data, RecordingId("s")).name + ": ")
    return message


def alpha(recording):
    return next(network.values for network in recording.networks if network.band == "alpha")


def told(recording):
    return " ".join(recording.quality.problems + recording.quality.notes)


def expected(data, starts=None, length=SFREQ, average=True, sfreq=SFREQ):
    """Alpha coherence over the segments that begin at the samples `starts`."""
    starts = range(0, data.shape[1] - length + 1, length) if starts is None else starts
    data = np.concatenate([data[:, start : start + length] for start in starts], axis=1)
    data = data - data.mean(axis=0) if average else data
    freqs, values = coherence(data[:, None], data[None], sfreq, nperseg=length, noverlap=0)
    return values[..., (freqs >= 8) & (freqs <= 12)].mean(axis=-1)


def without_channels(data, lost, names=NAMES):
    """The other channels, against an average in which the `lost` rows are interpolated."""
    places, good = template_layout(names).positions, np.delete(data, lost, axis=0)
    spline = RBFInterpolator(np.delete(places, lost, axis=0), good, kernel="linear")
    return good - np.vstack([good, spline(places[lost])]).mean(axis=0)


def seconds(*times):
    return [round(time * SFREQ) for time in times]


def assert_alpha(recording, values, atol=1e-9):
    np.testing.assert_allclose(alpha(recording), values, rtol=0, atol=atol)
