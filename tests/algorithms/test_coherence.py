import tracemalloc

import mne
import numpy as np
import pytest
from mne_connectivity import spectral_connectivity_epochs
from scipy import signal
from threadpoolctl import threadpool_limits

import scalpgraph as sg
from scalpgraph.algorithms import lag_sums
from scalpgraph.algorithms.coherence import Spectra, spectral_lines
from scalpgraph.frequency_bins import nominal_length
from scalpgraph.settings import DEFAULT_BANDS, MEASURES

ALPHA = {"alpha": (8, 12)}


def mixed(n_segments=20, n_channels=5, n_samples=128, seed=0):
    """Channels that share sources, with and without a lag, on top of an offset."""
    rng = np.random.default_rng(seed)
    sources = rng.normal(size=(n_segments, n_channels, n_samples))
    direct, lagged = rng.normal(size=(2, n_channels, n_channels))
    return direct @ sources + lagged @ np.roll(sources, 3, axis=-1) + 40


def alpha(segments, measure="coherence"):
    return sg.band_coherence(segments, 128, ALPHA, measure=measure)["alpha"]


def assert_equals_scipy(segments, sfreq, bands, window="hann"):
    joined = np.concatenate(segments, axis=-1)
    frequencies, lines = signal.coherence(
        joined[:, None], joined, sfreq, window, nperseg=segments.shape[-1], noverlap=0
    )
    ours = sg.band_coherence(segments, sfreq, bands, window=window)
    assert list(ours) == list(bands)
    frequencies = np.arange(len(frequencies)) / nominal_length(segments.shape[-1] / sfreq)
    for band, (low, high) in bands.items():
        inside = (low <= frequencies.round(9)) & (frequencies.round(9) <= high)
        np.testing.assert_allclose(ours[band], lines[..., inside].mean(axis=-1), rtol=0, atol=1e-9)


@pytest.mark.parametrize("window", ["hann", "boxcar"])
@pytest.mark.parametrize("n_samples", [128, 91, 300, 1001])
def test_coherence_equals_scipys(window, n_samples):
    bands = {**DEFAULT_BANDS, "overlap": (2.5, 9.5), "top": (60, 64)}
    assert_equals_scipy(mixed(n_samples=n_samples), 128, bands, window)


def test_coherence_of_a_real_recording_equals_scipys(shared):
    raw = mne.io.read_raw_edf(shared / "data/eegmmidb/S001R02.edf", verbose="error")
    segments = raw.get_data()[::4, :3200].reshape(16, 20, 160).swapaxes(0, 1)
    assert_equals_scipy(segments, 160, DEFAULT_BANDS)


@pytest.mark.parametrize(
    ("measure", "method", "power"),
    [
        ("coherence", "coh", 2),
        ("imcoh", "imcoh", 1),
        ("wpli", "wpli", 1),
        ("plv", "plv", 1),
        ("dwpli", "wpli2_debiased", 1),
        ("ppc", "ppc", 1),
    ],
)
def test_each_measure_equals_mne_connectivitys(measure, method, power):
    segments = mixed()
    theirs = spectral_connectivity_epochs(
        segments, method=method, mode="fourier", sfreq=128, fmin=8, fmax=12, verbose="error"
    )
    # Their Hann window is the symmetric one, so it is applied here by hand.
    tapered = (segments - segments.mean(axis=-1, keepdims=True)) * np.hanning(128)
    ours = sg.band_coherence(tapered, 128, ALPHA, window="boxcar", measure=measure)["alpha"]
    lines = theirs.get_data("dense")
    expected = ((np.abs(lines) if measure == "imcoh" else lines) ** power).mean(axis=-1)
    np.testing.assert_allclose(np.tril(ours, -1), expected, rtol=0, atol=1e-9)
    assert (ours == ours.T).all()


def test_lag_measures_ignore_a_copy_and_find_a_delayed_one():
    source = np.random.default_rng(0).normal(size=(50, 1, 128))
    segments = np.concatenate([source, -0.3 * source, np.roll(source, 3, axis=-1)], axis=1)
    for measure in ("imcoh", "wpli", "dwpli"):
        assert alpha(segments, measure)[0, 1] < 1e-12
        assert alpha(segments, measure)[0, 2] > 0.9
    for measure in ("coherence", "plv", "ppc"):
        assert 1 - 1e-12 < alpha(segments, measure)[0, 1] <= 1


@pytest.mark.parametrize("measure", MEASURES)
def test_the_unit_of_a_channel_does_not_matter(measure):
    units = np.array([1e-30, 1e-6, 1, 1e6, 1e30])[:, None]
    np.testing.assert_allclose(alpha(mixed() * units, measure), alpha(mixed(), measure), atol=1e-9)


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("level", [0, 0.3])
def test_a_flat_channel_is_missing_and_leaves_the_others_alone(measure, level):
    segments = mixed()
    segments[:, 0] = level
    values = alpha(segments, measure)
    assert np.isnan(values[0]).all()
    np.testing.assert_allclose(values[1:, 1:], alpha(segments[:, 1:], measure), atol=1e-12)


def test_a_weak_signal_on_a_large_offset_is_not_taken_for_flat():
    np.testing.assert_allclose(alpha(mixed() + 1e8), alpha(mixed()), atol=1e-6)


def test_plv_leaves_out_the_segments_in_which_a_channel_has_no_phase():
    segments = mixed()
    segments[:5, 0] = 2.0
    np.testing.assert_allclose(alpha(segments, "plv")[0], alpha(segments[5:], "plv")[0])


def test_whole_numbers_single_precision_and_lists_give_the_same_result():
    counts = (100 * mixed()).astype(np.int16)
    for other in (counts, counts.astype(np.float32), counts.tolist(), np.asfortranarray(counts)):
        np.testing.assert_array_equal(alpha(other), alpha(counts.astype(float)))


def test_segments_may_arrive_in_any_batches():
    segments, spectra = mixed(), Spectra(5, 128, 128, ALPHA, measures=MEASURES)
    for batch in np.split(segments, [1, 1, 8]):
        spectra.add(batch)
    assert spectra.n_segments == 20
    for measure in MEASURES:
        np.testing.assert_allclose(spectra.values(measure)["alpha"], alpha(segments, measure))


@pytest.mark.parametrize("n_threads", [2, 3])
def test_the_number_of_threads_does_not_change_the_lag_sums(monkeypatch, n_threads):
    monkeypatch.setattr(lag_sums, "_TERMS_PER_THREAD", 1)
    lines, (alone, shared) = (
        np.random.default_rng(0).normal(size=(7, 2, 9, 5)),
        np.zeros((2, 7, 5, 5)),
    )
    for count, sums in ((1, alone), (n_threads, shared)):
        with threadpool_limits(count):
            lag_sums.add_lines(sums, lines)
    real, imaginary = lines[:, 0], lines[:, 1]
    lags = real[..., None] * imaginary[:, :, None] - imaginary[..., None] * real[:, :, None]
    np.testing.assert_allclose(np.triu(alone), np.triu(np.abs(lags).sum(axis=1)))
    np.testing.assert_array_equal(shared, alone)


def test_more_segments_than_one_block_holds_equal_scipys(monkeypatch):
    monkeypatch.setattr("scalpgraph.algorithms.coherence._BLOCK", 2000)
    assert_equals_scipy(mixed(), 128, ALPHA)


def test_memory_does_not_grow_with_the_segments():
    segments, spectra = mixed(), Spectra(5, 128, 128, measures=["plv"])
    spectra.add(segments)
    tracemalloc.start()
    for _ in range(50):
        spectra.add(segments)
    kept, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept < segments.nbytes


def test_a_refused_batch_adds_nothing():
    spectra, broken = Spectra(5, 128, 128, ALPHA), mixed(seed=1)
    spectra.add(mixed())
    broken[-1, 3, 7] = np.nan
    with pytest.raises(sg.ScalpgraphError, match=r"NaN.*channels 3"):
        spectra.add(broken)
    with pytest.raises(sg.ScalpgraphError, match=r"\(4, 128\).*\(5, 128\)"):
        spectra.add(mixed(n_channels=4))
    np.testing.assert_array_equal(spectra.values()["alpha"], alpha(mixed()))


@pytest.mark.parametrize("sfreq", [250, 250.00001, 249.99999, 1 / 0.004, np.float32(250)])
def test_a_line_on_a_band_edge_is_inside_however_the_rate_was_rounded(sfreq):
    assert spectral_lines(250, sfreq, ALPHA)["alpha"].tolist() == [8, 9, 10, 11, 12]


@pytest.mark.parametrize(
    ("segments", "options", "message"),
    [
        (mixed(), {"bands": {"gamma": (40, 70)}}, "gamma.*Nyquist frequency, 64 Hz"),
        (mixed(), {"bands": {"thin": (8.2, 8.7)}}, "thin.*no spectral line.*1 Hz apart"),
        (mixed(), {"bands": {"alpha": (12, 8)}}, "low ≤ high"),
        (mixed(), {"window": "hamming"}, "hann, boxcar"),
        (mixed(), {"measure": "pli"}, "coherence, imcoh, wpli, plv"),
        (mixed(), {"sfreq": 0}, "sampling rate is 0"),
        (mixed(1), {}, "at least 2 segments, not 1"),
        (mixed(0), {}, "at least 2 segments, not 0"),
        (mixed()[0], {}, r"shape \(5, 128\)"),
        (mixed() * np.inf, {}, "infinite"),
        (mixed() * 1j, {}, "real numbers"),
        ([mixed()[0], mixed()[0, :3]], {}, "differ in shape"),
    ],
)
def test_bad_input_is_refused_with_its_cause(segments, options, message):
    with pytest.raises(sg.ScalpgraphError, match=message):
        sg.band_coherence(segments, **{"sfreq": 128} | options)


def test_fewer_than_ten_segments_warn():
    alpha(mixed(10))
    with pytest.warns(sg.ScalpgraphWarning, match="Only 9 segments"):
        alpha(mixed(9))
