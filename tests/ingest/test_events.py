import mne
import numpy as np
import pytest

from scalpgraph import IngestSettings
from scalpgraph.ingest.readers.formats import open_data
from scalpgraph.ingest.trials import read_trials
from scalpgraph.ingest.triggers import trigger_marks
from tests.ingest.helpers import (
    NAMES,
    SFREQ,
    assert_alpha,
    expected,
    make_raw,
    read,
    refusal,
    seconds,
    simulate,
    told,
)
from tests.ingest.readers import writers

DATA = simulate()
STARTS = [64, 640, 1000]
BLOCKS = [(0.5, 3.25, "closed"), (4, 2, "open"), (7, 4.5, "closed")]


def pulses(code=5, idle=0):
    codes = np.full(DATA.shape[1], float(idle))
    for start in STARTS:
        codes[start : start + 4] += code
    codes[300:304] += 9
    return codes


def with_channel(label, codes, kind="stim", marks=()):
    return make_raw(np.vstack([DATA, codes]), [*NAMES, label], ["eeg"] * 19 + [kind], marks)


@pytest.mark.parametrize("mask", [None, 6])
@pytest.mark.parametrize("seed", range(4))
def test_transitions_are_those_of_mne(seed, mask):
    rng = np.random.default_rng(seed)
    codes = np.repeat(rng.integers(-2, 8, 9000), rng.integers(2, 6, 9000))
    raw = make_raw(codes[None] * 1.0, ["STI 014"], "stim")
    theirs = mne.find_events(raw, mask=mask, verbose="error")
    ours = trigger_marks(open_data(raw, IngestSettings(trigger_mask=mask)))
    assert [[mark.start, int(mark.name)] for mark in ours] == theirs[:, [0, 2]].tolist()


def test_a_code_on_the_way_up_to_another_is_no_event():
    codes = pulses(3)
    codes[STARTS] = 1
    raw = with_channel("STI 014", codes)
    assert "one of: 3 (3×), 9 (1×)" in refusal(raw, events="1")
    settled = mne.find_events(raw, min_duration=2 / SFREQ, verbose="error")
    assert_alpha(read(raw, events="3"), expected(DATA, settled[settled[:, 2] == 3, 0]))


@pytest.mark.parametrize("label", ["MARKER", "Marker0", "TRG", "Event", "STIM", "MarkerValueInt"])
def test_a_marker_channel_is_found_by_its_name(tmp_path, label):
    signals = [(name, SFREQ, row) for name, row in zip(NAMES, DATA, strict=True)]
    writers.edf_signals(tmp_path / "a.edf", [*signals, (label, SFREQ, 1e-6 * pulses())])
    writers.eeglab(tmp_path / "a.set", np.vstack([DATA, 1e-6 * pulses()]), [*NAMES, label])
    for data in (tmp_path / "a.edf", tmp_path / "a.set", with_channel(label, pulses(), "misc")):
        assert_alpha(read(data, events="5"), expected(DATA, STARTS), 1e-3)


@pytest.mark.parametrize("rate", [32, 512])
def test_a_marker_channel_may_have_another_rate(tmp_path, rate):
    codes = np.zeros(12 * rate)
    codes[[start * rate // SFREQ for start in STARTS]] = 5e-6
    signals = [(name, SFREQ, row) for name, row in zip(NAMES, DATA, strict=True)]
    writers.edf_signals(tmp_path / "a.edf", [*signals, ("Trigger", rate, codes)])
    assert_alpha(read(tmp_path / "a.edf", events="5"), expected(DATA, STARTS), 1e-3)


def test_a_channel_of_any_name_can_be_the_trigger():
    raw = with_channel("Oz", pulses(), "eeg")
    assert "--trigger-channel" in refusal(raw, events="5", drop="Oz")
    raw.set_annotations(mne.Annotations([2, 4], 0, "5"))
    assert_alpha(read(raw, events="5", trigger_channel="oz"), expected(DATA, STARTS))
    assert "no channel DIN. Choose from: Fp1" in refusal(raw, events="5", trigger_channel="DIN")


def test_a_mask_hides_inputs_that_stand_high():
    raw = with_channel("Status", pulses(idle=0xFF00))
    assert "--trigger-mask 255" in refusal(raw, events="5")
    assert_alpha(read(raw, events="5", trigger_mask=255), expected(DATA, STARTS))
    assert "--trigger-mask has no effect" in told(read(make_raw(DATA), trigger_mask=255))


def test_blocks_of_any_length_are_cut_from_their_start():
    raw = make_raw(DATA, marks=BLOCKS)
    assert_alpha(read(raw, during="Closed"), expected(DATA, seconds(0.5, 1.5, 2.5, 7, 8, 9, 10)))
    both = read(raw, during=["open", "closed"], segment_length=2)
    assert_alpha(both, expected(DATA, seconds(0.5, 4, 7, 9), 256))


def test_breaks_bad_marks_and_overlaps_count_inside_blocks():
    more = [(1.7, 0.1, "BAD"), (8.25, 0, "boundary"), (9, 3, "closed")]
    recording = read(make_raw(DATA, marks=BLOCKS + more), during="closed")
    assert recording.quality.dropped_segments == {"marked bad": 1}
    assert_alpha(recording, expected(DATA, seconds(0.5, 2.5, 7, 8.25, 9.25, 10.25)))


def test_only_events_and_trials_inside_the_blocks_count():
    raw = make_raw(DATA, marks=BLOCKS + [(t, 0, "go") for t in (1, 3.5, 4.5, 8, 10)])
    assert_alpha(read(raw, during="closed", events="go"), expected(DATA, seconds(1, 8, 10)))
    cut = {"channels": NAMES, "events": ["go"], "tmin": 0, "tmax": 1, "pad": 0}
    assert len(read_trials(raw, IngestSettings(during="closed"), **cut).signals) == 3
    assert "None of the 5 windows" in refusal(raw, during="open", events="go", tmax=2)


def test_a_code_that_a_channel_holds_is_a_block():
    codes = np.repeat([1.0, 2, 1], [300, 500, 736])
    recording = read(with_channel("Marker", codes), during="1")
    assert_alpha(recording, expected(DATA, [0, 128, *range(800, 1409, 128)]))


def test_a_miss_lists_the_blocks_and_instants_get_a_remedy_that_works():
    raw = make_raw(DATA, marks=[*BLOCKS, (1, 0, "rest"), (7, 0, "rest")])
    assert "--during with one of: closed (7.75 s), open (2 s)." in refusal(raw, during="shut")
    assert "--event rest --tmax SECONDS --segment-length 1" in refusal(raw, during="rest")
    recording = read(raw, events="rest", tmax=2, segment_length=1)
    assert_alpha(recording, expected(DATA, seconds(1, 2, 7, 8)))
    epochs = mne.make_fixed_length_epochs(raw, verbose="error")
    assert "choose epochs with --event" in refusal(epochs, during="closed")


@pytest.mark.parametrize("limits", [{"tmax": 1e9}, {"tmax": 1e308}, {"tmin": -1e9, "tmax": 1}])
def test_a_window_longer_than_the_recording_blames_the_option(limits):
    raw = make_raw(DATA, marks=[(1, 0, "go")])
    message = refusal(raw, events="go", segment_length=1, **limits)
    assert "--tmax" in message and "inside its 12 s" in message
    epochs = mne.make_fixed_length_epochs(raw, verbose="error")
    assert "reaches beyond the epochs" in refusal(epochs, segment_length=1, **limits)


def test_windows_that_would_make_millions_of_segments_are_refused():
    raw = make_raw(simulate(seconds=300), marks=[(t / 10, 0, "go") for t in range(3000)])
    assert "smaller --tmax" in refusal(raw, events="go", tmax=250, segment_length=0.25)


def test_every_event_at_time_zero_of_an_epoch_counts(tmp_path):
    data, events = simulate(), []
    for number in range(12):
        zero = 128 * number + 1
        events.append({"type": "stim", "latency": zero})
        events.append({"type": "right" if number % 2 else "left", "latency": zero})
        events.append({"type": "press", "latency": zero + 1})
    writers.eeglab(path := tmp_path / "a.set", data, NAMES, events, epoch=128)
    assert_alpha(read(path, events=["left"]), expected(data, range(0, 12 * 128, 256)))
    assert read(path, events=["stim", "left"]).n_segments == 12
    assert "one of: left (6×), right (6×), stim (12×)." in refusal(path, events=["press"])
