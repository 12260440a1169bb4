"""Cleaning removes the artefact, and leaves the EEG as it was."""

from dataclasses import replace

import mne
import numpy as np
import pytest
from scipy import signal

from benchmarks.artefacts import scalp, with_blinks
from benchmarks.cleaning import three_ways
from scalpgraph import IngestSettings
from scalpgraph.cleaning import Cleaning, Component, removed_share
from scalpgraph.ingest.cleaning.removal import artefacts
from scalpgraph.ingest.cutting import Cut
from scalpgraph.ingest.electrodes.placement import place
from scalpgraph.ingest.readers.formats import open_data
from tests.ingest.helpers import alpha, read, told
from tests.scalp_signals import CAP, RATE, as_raw, scalp_eeg

C3, O1 = CAP.index("C3"), CAP.index("O1")


def values(recording):
    return np.array([network.values for network in recording.networks])


def band_noise(low, high, size, seed=0):
    """Noise of unit variance within a band."""
    white = np.random.default_rng(seed).normal(size=size)
    noise = signal.sosfilt(signal.butter(4, (low, high), "band", fs=RATE, output="sos"), white)
    return noise / noise.std()


@pytest.fixture(scope="module")
def blinking():
    return with_blinks(as_raw(scalp_eeg(0, seconds=40)))


def test_a_component_of_a_clean_recording_is_removed_without_raising_fast_coherence(shared):
    ways = three_ways(scalp(shared / "data" / "eegmat" / "Subject03_1.edf"))
    whole, usual = (
        (ways[name] - ways["kept"])[2:].mean(axis=1) for name in ("removed whole", "as usual")
    )
    assert whole.min() > 0.01
    assert abs(usual).max() < 0.005


def test_blinks_go_and_the_signal_keeps_its_rank(blinking):
    truth = read(as_raw(scalp_eeg(0, seconds=40)), clean="auto")
    cleaned = read(blinking, clean="auto")
    assert read(blinking).networks[0].mean > truth.networks[0].mean + 0.05
    for network, true in zip(cleaned.networks, truth.networks, strict=True):
        assert network.mean == pytest.approx(true.mean, abs=0.01)
    assert cleaned.signs.lost_rank == 0


def test_a_stretch_is_the_same_however_it_is_read_and_after_the_cleaning_was_stored(blinking):
    settings = IngestSettings(clean="auto")
    opened = open_data(blinking, settings)
    cut = Cut(opened, place(opened.channels, settings), settings)
    stored = Cleaning.from_properties(cut.cleaning.properties() | {"n_channels": len(CAP)})
    again = Cut(opened, cut.placement, settings, stored).cleaner
    piece = (0, opened.n_times)
    whole = cut.cleaner.stretch(*piece, piece)
    assert stored.components
    for start, stop in (0, 50), (777, 1001), (opened.n_times - 30, opened.n_times):
        np.testing.assert_allclose(
            again.stretch(start, stop, piece), whole[:, start:stop], atol=1e-15
        )


def test_a_component_that_is_always_loud_goes_whole_and_a_quiet_one_by_its_gains():
    samples, times = np.zeros((2, 5 * RATE + 7)), np.arange(5 * RATE + 7) / RATE
    slow, fast = np.cos(2 * np.pi * 3 * times), np.cos(2 * np.pi * 30 * times)
    samples[0] = slow + fast
    eye = Component("eye", 1, 1, weights=np.array([1.0, 0]), pattern=np.array([1.0, 0.5]))
    np.testing.assert_allclose(artefacts(samples, [eye], RATE)[1], samples[0] / 2, atol=1e-12)
    quiet = replace(eye, loud=np.inf, gains=np.where(np.arange(101) < 15, 0.25, 1.0))
    inner = slice(RATE, -RATE)
    np.testing.assert_allclose(
        artefacts(samples, [quiet], RATE)[0, inner], 0.75 * slow[inner], atol=1e-9
    )


def test_no_small_change_of_probability_or_size_changes_much_of_what_is_removed():
    grid = np.linspace(0, 1, 101)
    for low_pass in (None, 30):
        shares = [[removed_share("eye", p, size, low_pass) for p in grid] for size in grid]
        power_left = (1 - np.array(shares)) ** 2
        assert max(abs(np.diff(power_left, axis=axis)).max() for axis in (0, 1)) < 0.17
    assert removed_share("eye", 0.5, 0.2) == removed_share("muscle", 0.8, 0.01) == 1
    assert removed_share("muscle", 0.45, 0.5) == removed_share("eye", 0.29, 0.5) == 0


@pytest.mark.parametrize("epochs", [False, True])
def test_steady_drift_changes_nothing(epochs):
    signals = scalp_eeg(1, seconds=30)
    slopes = 100e-6 * np.random.default_rng(0).normal(size=(len(CAP), 1))
    steady, drifting = as_raw(signals), as_raw(signals + slopes * np.arange(30 * RATE) / RATE)
    if epochs:
        steady, drifting = (
            mne.make_fixed_length_epochs(raw, preload=True, verbose="error")
            for raw in (steady, drifting)
        )
    truth, cleaned = read(steady), read(drifting, clean="auto")
    assert read(drifting).networks[0].mean > truth.networks[0].mean + 0.01
    assert cleaned.networks[0].mean == pytest.approx(truth.networks[0].mean, abs=0.005)
    np.testing.assert_allclose(values(cleaned), values(read(steady, clean="auto")), atol=1e-6)


def test_wandering_drift_goes_too():
    signals, times = scalp_eeg(1, seconds=60), np.arange(60 * RATE) / RATE
    field = np.random.default_rng(0).normal(size=(len(CAP), 1))
    drifting = as_raw(signals + 150e-6 * field * np.sin(2 * np.pi * times / 15))
    truth = read(as_raw(signals), clean="auto").networks[0].mean
    assert read(drifting).networks[0].mean > truth + 0.01
    assert read(drifting, clean="auto").networks[0].mean == pytest.approx(truth, abs=0.003)


def test_the_removal_of_drift_spares_a_slower_band():
    raw, slow = as_raw(scalp_eeg(2, seconds=120)), (0.2, 0.5)
    plain = IngestSettings(bands={"slow": slow}, segment_length=10)
    powers = [read(raw, **vars(replace(plain, clean=how))).power for how in (None, "auto")]
    np.testing.assert_allclose(
        powers[1].band(*slow).mean(), powers[0].band(*slow).mean(), rtol=0.05
    )


@pytest.mark.parametrize(("band", "dropped"), [((9, 11), {}), ((1, 4), {"O1": "too large"})])
def test_a_channel_with_strong_alpha_stays_and_one_with_as_much_slow_noise_goes(band, dropped):
    signals = scalp_eeg(3, seconds=30)
    signals[O1] += 50e-6 * band_noise(*band, signals.shape[1])
    assert read(as_raw(signals), clean="auto").quality.dropped_channels == dropped


@pytest.mark.parametrize("how", ["as it is", "low-passed", "at 100 Hz"])
def test_a_noisy_channel_is_found_without_signal_above_50_hz(how):
    signals = scalp_eeg(4, seconds=30)
    signals[C3] += 20e-6 * band_noise(20, 40, signals.shape[1])
    raw = as_raw(signals)
    if how == "low-passed":
        raw.filter(None, 40, verbose="error")
    if how == "at 100 Hz":
        raw.resample(100, verbose="error")
    recording = read(raw, clean="auto")
    assert recording.quality.dropped_channels == {"C3": "high-frequency noise"}
    assert ("leaves most muscle activity in" in told(recording)) == (how != "as it is")


@pytest.mark.parametrize("how", ["flat", "marked bad"])
def test_a_lost_channel_hardly_moves_the_other_pairs(shared, how):
    raw = scalp(shared / "data" / "eegmat" / "Subject02_1.edf")
    row = raw.ch_names.index("O1")
    truth = np.delete(np.delete(alpha(read(raw)), row, axis=0), row, axis=1)
    left_out = alpha(read(raw, drop="O1"))
    if how == "flat":
        raw[row] = 0
    else:
        raw.info["bads"] = ["O1"]
    lost = read(raw)
    assert "O1" not in lost.layout.names
    assert np.std(alpha(lost) - truth) < np.std(left_out - truth) / 2
