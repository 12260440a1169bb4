import pickle

import mne
import numpy as np
import pytest
from scipy.signal import lfilter

from scalpgraph import IngestSettings, ScalpgraphError
from tests.ingest.helpers import (
    NAMES,
    SFREQ,
    alpha,
    assert_alpha,
    expected,
    make_raw,
    read,
    refusal,
    seconds,
    simulate,
    told,
    without_channels,
)


def without(*lost):
    return seconds(*(second for second in range(12) if second not in lost))


@pytest.fixture
def data():
    return simulate()


def test_blocks_add_up_to_the_whole_recording():
    long = simulate(seconds=250.5)
    assert_alpha(read(make_raw(long)), expected(long))


def test_the_recorded_reference_can_be_kept(data):
    assert_alpha(read(make_raw(data), reference="none"), expected(data, average=False))


def test_other_measures_come_beside_coherence(data):
    networks = read(make_raw(data), measures=["wpli"], bands={"mu": (9, 11)}).networks
    assert [(n.band, n.measure) for n in networks] == [("mu", "coherence"), ("mu", "wpli")]


@pytest.mark.parametrize("first_samp", [0, 1234])
@pytest.mark.parametrize("dated", [False, True])
def test_marks_count_from_the_first_sample(data, first_samp, dated):
    marks = [(2.5, 1.5, "BAD_blink"), (7.2, 0, "bad pop")]
    raw = make_raw(
        data, marks=marks + [(t, 0, "go") for t in (0.25, 5, 9.5)], first_samp=first_samp
    )
    if dated:
        raw.set_meas_date(1e9)
    recording = read(raw)
    assert recording.quality.dropped_segments == {"marked bad": 3}
    assert_alpha(recording, expected(data, without(2, 3, 7)))
    assert_alpha(read(raw, events="go"), expected(data, seconds(0.25, 5, 9.5)))


def test_no_segment_spans_the_seam_of_joined_recordings(data):
    raw = mne.concatenate_raws([make_raw(data[:, :700]), make_raw(data[:, 700:])], verbose="error")
    assert_alpha(read(raw), expected(data, [*range(0, 573, 128), *range(700, 1409, 128)]))


def test_the_length_of_an_eeglab_boundary_is_what_was_cut_out(data):
    raw = make_raw(data, marks=[((3 * SFREQ - 0.5) / SFREQ, 5, "boundary")])
    assert_alpha(read(raw), expected(data))


@pytest.mark.parametrize(("samples", "n_segments"), [(12, 12), (13, 11)])
def test_a_tenth_of_a_second_of_standstill_drops_a_segment(data, samples, n_segments):
    data[:, 300 : 300 + samples] = data[:, [300]]
    assert read(make_raw(data)).n_segments == n_segments


def test_unusable_channels_stay_out_of_the_average_reference(data):
    data[0], data[4], data[9, 600:] = np.nan, 1e-5, 0
    raw = make_raw(data)
    raw.info["bads"] = ["O2"]
    recording = read(raw)
    assert recording.quality.dropped_channels == {
        "O2": "marked bad",
        "Fp1": "NaN",
        "Fz": "flat",
        "Cz": "flat in 7 of 12 segments",
    }
    assert "Fz (flat)" in told(recording)
    assert_alpha(recording, expected(without_channels(data, [0, 4, 9, 18]), average=False))


def test_a_brief_fault_costs_segments_and_not_the_channel(data):
    data[3, 200], data[5, 512:640], data[:, 1024:1152] = np.inf, 0, np.nan
    recording = read(make_raw(data))
    assert recording.quality.dropped_segments == {"NaN": 1, "flat channel": 1, "dead signal": 1}
    assert_alpha(recording, expected(data, without(1, 4, 8)))


def test_a_gap_that_most_channels_share_costs_none_of_them(data):
    data[:17, :640] = np.nan
    assert_alpha(read(make_raw(data)), expected(data, without(0, 1, 2, 3, 4)))


def test_a_loud_channel_that_the_average_reference_would_spread_is_named(data):
    data[16] *= 40
    assert "times the typical one (P8)" in told(read(make_raw(data)))
    assert not read(make_raw(data), reference="none").quality.problems


def test_a_bridge_is_reported(data):
    data[1] = data[0]
    recording = read(make_raw(data))
    assert recording.quality.bridges == (("Fp1", "Fp2"),)
    assert "Fp1–Fp2" in told(recording)


def test_rejection_looks_at_the_referenced_signal_and_names_the_channel(data):
    data[2, 400] += 1e-3
    data[:, 900] += 1e-3
    recording = read(make_raw(data), reject=500)
    assert recording.quality.dropped_segments == {"amplitude": 1}
    assert "F7 (1)" in told(recording)
    assert_alpha(recording, expected(data, without(3)))


def test_max_segments_takes_the_first_good_ones_and_ignores_later_faults(data):
    data[:, 128:256], data[6, 1024:] = 0, 0
    recording = read(make_raw(data, marks=[(10, 1, "BAD")]), max_segments=3)
    assert recording.quality.dropped_segments == {"dead signal": 1}
    assert_alpha(recording, expected(data, seconds(0, 2, 3)))


@pytest.mark.parametrize("edges", [{"highpass": 7, "lowpass": 13}, {"notch": 10}])
def test_filtering_in_blocks_equals_mne_filtering_the_whole(edges):
    raw = make_raw(simulate(seconds=240), marks=[(0, 10, "BAD"), (230, 10, "BAD")])
    whole = raw.copy()
    if "notch" in edges:
        whole.notch_filter(np.arange(10, 64, 10), verbose="error")
    else:
        whole.filter(7, 13, verbose="error")
    assert_alpha(read(raw, **edges), alpha(read(whole)))
    assert np.abs(alpha(read(raw, **edges)) - alpha(read(raw))).max() > 1e-4


def test_a_filter_does_not_spread_nan_or_a_dead_stretch(data):
    data += np.linspace(0.01, 0.03, 19)[:, None]
    clean = read(make_raw(data, marks=[(4, 1, "BAD"), (11, 1, "BAD")]), highpass=1)
    data[3, 600], data[:, 1410:] = np.nan, 0
    assert_alpha(read(make_raw(data), highpass=1), alpha(clean), 5e-3)


def test_overlapping_event_segments_are_dropped(data):
    raw = make_raw(data, marks=[(t, 0, "go") for t in (0.1, 1, 1.5, 2, 5, 11.5)])
    recording = read(raw, events=["go"], tmin=-0.25, tmax=0.75)
    assert recording.quality.dropped_segments == {"beyond the recording": 2, "overlap": 1}
    assert_alpha(recording, expected(data, seconds(0.75, 1.75, 4.75)))


@pytest.mark.parametrize("preload", [False, True])
def test_overlapping_epochs_are_dropped(data, preload):
    epochs = mne.make_fixed_length_epochs(make_raw(data), 1, preload, overlap=0.5, verbose="error")
    recording = read(epochs)
    assert recording.quality.dropped_segments == {"overlap": 11}
    assert_alpha(recording, expected(data))


@pytest.mark.parametrize("saved", [False, True])
@pytest.mark.parametrize("sfreq", [64, 256])
def test_resampled_epochs_still_show_their_overlap(data, tmp_path, sfreq, saved):
    raw = make_raw(lfilter([1], [1, -0.9], data), first_samp=1000).set_meas_date(1e9)
    epochs = mne.make_fixed_length_epochs(raw, 1, True, overlap=0.5, verbose="error")
    epochs.resample(sfreq, verbose="error").save(file := tmp_path / "a-epo.fif", verbose="error")
    assert read(file if saved else epochs).quality.dropped_segments == {"overlap": 11}


@pytest.mark.parametrize("step", [1, 10])
def test_epochs_whose_events_are_mere_counters_do_not_overlap(data, step):
    events = np.column_stack([step * np.arange(12), np.zeros(12, int), np.ones(12, int)])
    trials = np.stack(np.split(data, 12, axis=1))
    assert_alpha(
        read(mne.EpochsArray(trials, make_raw().info, events, verbose="error")), expected(data)
    )


def test_a_long_window_is_cut_into_segments(data):
    raw = make_raw(data, marks=[(1, 0, "rest"), (7, 0, "rest")])
    recording = read(raw, events=["rest"], tmax=3.5, segment_length=1)
    assert_alpha(recording, expected(data, seconds(1, 2, 3, 7, 8, 9)))


def test_events_come_from_a_trigger_channel(data):
    codes = np.full((1, data.shape[1]), 1 << 16)
    for start, code in ((64, 5), (300, 9), (640, 5), (1000, 5)):
        codes[0, start : start + 4] += code
    raw = make_raw(np.vstack([data, codes]), [*NAMES, "Status"], ["eeg"] * 19 + ["stim"])
    assert_alpha(read(raw, events=[5]), expected(data, [64, 640, 1000]))
    assert "5 (3×), 9 (1×)" in refusal(raw, events=["6"])


def test_event_names_are_forgiving_and_listed_on_a_miss(data):
    names = ["Stimulus/S  1", "Stimulus/S 11", "Stimulus/S  1", "bad word", "bad word"]
    raw = make_raw(data, marks=[(2 * i, 0, name) for i, name in enumerate(names)])
    assert_alpha(read(raw, events=["s1"]), expected(data, seconds(0, 4)))
    assert_alpha(read(raw, events=["bad word"]), expected(data, seconds(6, 8)))
    assert "'S2'. Give --event with one of: Stimulus/S 1 (2×)" in refusal(raw, events=["S1", "S2"])


def test_few_segments_are_a_problem_and_no_warning(data):
    assert "Only 9 segments" in read(make_raw(data), max_segments=9).quality.problems[0]


def test_the_users_object_is_left_as_it_was(data):
    data[2, 400] += 1e-3
    raw = make_raw(data)
    events = mne.make_fixed_length_events(raw)
    lazy = mne.Epochs(raw, events, None, 0, 0.9, None, reject={"eeg": 5e-4}, verbose="error")
    loaded = lazy.copy().load_data()
    before = pickle.dumps((raw.get_data(), loaded.get_data(), lazy.events, lazy.drop_log))
    assert [read(x, highpass=1).n_segments for x in (raw, lazy, loaded)] == [12, 11, 11]
    assert pickle.dumps((raw.get_data(), loaded.get_data(), lazy.events, lazy.drop_log)) == before


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"bands": {"gamma": (30, 80)}}, "Nyquist"),
        ({"bands": {"thin": (8.2, 8.7)}}, "no spectral line"),
        ({"segment_length": 7}, "1 usable segment"),
        ({"segment_length": 60}, "longest stretch to cut has 12 s"),
        ({"reject": 1}, "12 (amplitude)"),
        ({"tmin": 0}, "--event"),
        ({"events": ["go"]}, "no events at all"),
        ({"notch": 64}, "notch filter at 64 Hz"),
    ],
)
def test_settings_that_do_not_fit_the_recording_are_refused(data, options, cause):
    assert cause in refusal(make_raw(data), **options)


def test_recordings_without_distinct_signals_are_refused(data):
    assert "12 (dead signal)" in refusal(make_raw(0 * data))
    assert "different signals" in refusal(make_raw(data[[0] * 19]))


@pytest.mark.parametrize("options", [{"highpass": 30, "lowpass": 1}, {"tmin": float("nan")}])
def test_contradictory_settings_are_refused(options):
    with pytest.raises(ScalpgraphError, match=next(iter(options))):
        IngestSettings(**options)


@pytest.mark.parametrize(("length", "lost"), [(90, (0, 2, 5, 8, 11)), (13, (4,)), (12, ())])
def test_a_channel_that_stands_still_for_a_tenth_of_a_second_costs_the_segment(length, lost):
    samples = simulate()
    for start in seconds(*(lost or (4,))):
        samples[8, start + 20 : start + 20 + length] = samples[8, start + 20]
    recording = read(make_raw(samples))
    assert_alpha(recording, expected(samples, without(*lost)))
    assert (
        f"Flat for 0.1 s or more in some segments: C3 ({len(lost)})" in told(recording)
    ) == bool(lost)


def test_a_channel_that_stands_still_in_most_segments_is_dropped():
    samples = simulate()
    samples[8].reshape(12, -1)[:7, 20:60] = 1e-4
    recording = read(make_raw(samples))
    assert recording.quality.dropped_channels == {"C3": "flat at times in 7 of 12 segments"}
    assert_alpha(recording, expected(without_channels(samples, [8]), average=False))
