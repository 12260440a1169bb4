"""Epochs that overlap, in files that do not say so."""

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import signal

from tests.ingest.helpers import NAMES, SFREQ, assert_alpha, expected, make_raw, read, simulate
from tests.ingest.readers import writers

DATA = signal.lfilter([1], [1, -0.9], simulate(seconds=20))
LENGTH = 2 * SFREQ


def windows(step, data=DATA, length=LENGTH):
    """(epochs, channels, samples), each without its baseline."""
    starts = range(0, data.shape[1] - length + 1, step)
    epochs = np.array([data[:, start : start + length] for start in starts])
    return epochs - epochs.mean(axis=2, keepdims=True)


def as_object(epochs):
    return mne.EpochsArray(epochs, make_raw().info, verbose="error")


@pytest.mark.parametrize("name", ["a.set", "a.mat", "a.npy", "a.csv", "a_raw.fif"])
def test_overlapping_epochs_count_once_in_any_format(tmp_path, name):
    epochs, path, options = windows(SFREQ // 2), tmp_path / name, {"segment_length": 2}
    joined = np.concatenate(epochs, axis=1)
    if name == "a.set":
        writers.eeglab(path, joined, NAMES, epoch=LENGTH)
    elif name == "a.mat":
        writers.fieldtrip_trials(path, NAMES, list(epochs), SFREQ)
    elif name == "a.npy":
        np.save(path, epochs)
        options |= {"sfreq": SFREQ, "channel_names": NAMES}
    elif name == "a.csv":
        table = pd.DataFrame(np.round(1e6 * joined.T, 3), columns=NAMES)
        table.assign(epoch=np.repeat(range(37), LENGTH)).to_csv(path, index=False)
        options |= {"sfreq": SFREQ}
    else:
        breaks = [(2 * number, 0, "boundary") for number in range(1, 37)]
        make_raw(joined, marks=breaks).save(path, verbose="error")
    recording = read(path, **options)
    assert recording.quality.dropped_segments == {"overlap": 27}
    assert_alpha(recording, expected(DATA, length=LENGTH), 1e-4)


def test_epochs_in_any_order_count_once():
    shuffled = np.random.default_rng(0).permutation(windows(SFREQ // 2))
    assert_alpha(read(as_object(shuffled)), expected(DATA, length=LENGTH))


def test_an_epoch_that_is_there_twice_counts_once():
    epochs = windows(LENGTH)
    assert_alpha(read(as_object(epochs[[*range(10), 3, 9]])), expected(DATA, length=LENGTH))


def test_a_short_overlap_is_found():
    assert read(as_object(windows(LENGTH - 8))).quality.dropped_segments == {"overlap": 5}


def test_epochs_that_were_filtered_one_by_one_count_once():
    band = signal.butter(4, (1, 30), "band", fs=SFREQ, output="sos")
    assert read(as_object(signal.sosfiltfilt(band, windows(SFREQ)))).n_segments == 10


def test_the_pieces_of_long_overlapping_windows_count_once():
    epochs = windows(SFREQ, length=4 * SFREQ)
    assert_alpha(read(as_object(epochs), segment_length=1), expected(DATA))
    raw = make_raw(DATA, marks=[(onset, 0, "go") for onset in range(17)])
    assert_alpha(read(raw, events=["go"], tmax=4, segment_length=1), expected(DATA))


@pytest.mark.parametrize("shared", ["mains", "artefact"])
def test_what_all_epochs_have_in_common_is_no_overlap(shared):
    times = np.arange(DATA.shape[1])
    waves = {"mains": np.sin(2 * np.pi * 50 * times / SFREQ), "artefact": times % LENGTH == 100}
    data = DATA + np.outer(np.linspace(1e-4, 1e-3, 19), waves[shared])
    assert read(as_object(windows(LENGTH, data))).n_segments == 10
