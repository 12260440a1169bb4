"""A band is the same band, whatever the sampling rate's last digit or an epoch's extra sample."""

import mne
import numpy as np
import pytest

from scalpgraph.frequency_bins import band_bins, nominal_frequencies
from scalpgraph.settings import DEFAULT_BANDS
from tests.ingest.helpers import read
from tests.scalp_signals import CAP, RATE, as_raw, scalp_eeg


def means(recording):
    coherence = [network.mean for network in recording.networks]
    power = [recording.power.band(*limits).mean() for limits in DEFAULT_BANDS.values()]
    return np.array(coherence), np.array(power)


@pytest.mark.parametrize("seconds", [0.5, 0.7, 0.8, 0.85, 1, 1.25, 1.5, 2, 4, 30])
@pytest.mark.parametrize("rate", [100, 128, 160, 250, 256, 500, 1000, 2048])
def test_the_bins_are_those_of_the_exact_length(seconds, rate):
    hertz = np.arange(2000) / seconds
    for low, high in DEFAULT_BANDS.values():
        exact = np.flatnonzero((hertz >= low - 1e-9) & (hertz <= high + 1e-9)).tolist()
        for extra in (0, 1):
            for stated_rate in (rate, 0.99977 * rate, 1.00023 * rate):
                length = (round(seconds * rate) + extra) / stated_rate
                assert list(band_bins(low, high, length)) == exact


def test_a_length_that_is_not_round_keeps_its_own_bins():
    assert band_bins(8, 12, 256 / 250) == range(9, 13)  # 8.8 to 11.7 Hz.


@pytest.mark.parametrize("rate", [127.97, 128.03])
def test_the_last_digit_of_the_rate_changes_neither_coherence_nor_power(rate):
    signals = scalp_eeg(0)
    other = mne.io.RawArray(signals, mne.create_info(CAP, rate, "eeg"), verbose="error")
    np.testing.assert_allclose(means(read(other)), means(read(as_raw(signals))), rtol=1e-9)


def test_an_extra_sample_changes_them_far_less_than_a_lost_bin():
    raw = as_raw(scalp_eeg(0, seconds=60))
    events = mne.make_fixed_length_events(raw, duration=1.25)
    exact, longer = (
        means(read(mne.Epochs(raw, events, tmin=0, tmax=end, baseline=None, verbose="error")))
        for end in (1 - 1 / RATE, 1)
    )
    np.testing.assert_allclose(longer, exact, rtol=0.015)


def test_a_ready_made_spectrum_has_the_same_bins():
    for length in (1, 129 / 128, 128 / 127.97):
        np.testing.assert_array_equal(nominal_frequencies(np.arange(3, 31) / length), range(3, 31))
    wavelets = np.geomspace(4, 30, 12)
    np.testing.assert_array_equal(nominal_frequencies(wavelets), wavelets)
