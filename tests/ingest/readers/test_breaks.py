"""Each way in which a format says that its signal is cut or rejected."""

import mne
import numpy as np
import pytest

from tests.ingest.helpers import (
    NAMES,
    assert_alpha,
    expected,
    make_raw,
    read,
    seconds,
    simulate,
    told,
)
from tests.ingest.readers import writers

DATA = simulate()
CUT = 448
AROUND_THE_CUT = [0, 128, 256, *range(CUT, 1409, 128)]
IN_RANGE, NEW_EPOCH = 0x980000, 0x010000


def without(*lost):
    return seconds(*(second for second in range(12) if second not in lost))


@pytest.mark.parametrize(
    "event",
    [
        {"type": "boundary"},
        {"type": "Boundary "},
        {"type": "boundary2"},
        {"type": -99.0},
        {"type": "-99"},
        {"type": 32766.0},
        {"type": 5.0, "codelabel": "boundary"},
        {"type": "empty", "code": "DC Correction"},
    ],
    ids=str,
)
def test_eeglab_boundaries_in_any_spelling(tmp_path, event):
    others = [{"type": "go", "latency": 700.0, "value": -99.0}]
    writers.eeglab(tmp_path / "a.set", DATA, NAMES, [event | {"latency": CUT + 0.5}, *others])
    assert_alpha(read(tmp_path / "a.set"), expected(DATA, AROUND_THE_CUT))


@pytest.mark.parametrize("name", ["-99", "-99.0", "New Segment", "discontinuity"])
def test_boundaries_that_were_exported_as_annotations(name):
    assert_alpha(read(make_raw(DATA, marks=[(3.5, 0, name)])), expected(DATA, AROUND_THE_CUT))


@pytest.mark.parametrize(
    "field", ["rejmanual", "rejthresh", "rejconst", "rejjp", "rejkurt", "rejglobal", "icarejfreq"]
)
def test_eeglab_epochs_marked_for_rejection(tmp_path, field):
    reject = {field: 1.0 * np.isin(np.arange(12), [2, 7]), "rejmanualcol": np.ones(12)}
    writers.eeglab(tmp_path / "a.set", DATA, NAMES, epoch=128, reject={"rejfreq": []} | reject)
    recording = read(tmp_path / "a.set")
    assert recording.quality.dropped_segments == {"marked bad": 2}
    assert_alpha(recording, expected(DATA, without(2, 7)))


def test_erplab_flags_for_artefacts_count_and_those_for_the_user_do_not(tmp_path):
    events = [{"type": 1.0, "latency": 128.0 * i + 1, "flag": 0, "enable": 1} for i in range(12)]
    events[1]["flag"], events[2]["flag"], events[3]["enable"] = 3, 256, 0
    events.append({"type": 2.0, "latency": 128.0 * 5 + 60, "flag": 0, "enable": -1})
    writers.eeglab(tmp_path / "a.set", DATA, NAMES, events, epoch=128)
    assert_alpha(read(tmp_path / "a.set"), expected(DATA, without(1, 3, 5)))


def test_eeglab_marks_that_cannot_be_honoured_are_told(tmp_path):
    reject = {"rejmanual": np.ones(15), "gcompreject": np.array([1, 0, 1])}
    writers.eeglab(tmp_path / "a.set", DATA, NAMES, epoch=128, reject=reject)
    recording = read(tmp_path / "a.set")
    assert recording.n_segments == 12
    assert "15 marks for 12 epochs" in told(recording)
    assert "2 of its ICA components" in told(recording)


@pytest.mark.parametrize("removed", [True, False])
def test_the_mask_of_clean_rawdata(tmp_path, removed):
    mask = np.ones(1536 + 100 * removed, dtype=bool)
    mask[CUT : CUT + 100] = False
    writers.eeglab(tmp_path / "a.set", DATA, NAMES, etc={"clean_sample_mask": mask})
    starts = AROUND_THE_CUT if removed else without(3, 4)
    assert_alpha(read(tmp_path / "a.set"), expected(DATA, starts))


def test_biosemi_status_that_came_to_eeglab_as_events(tmp_path):
    named = {1: "CM_in_range", CUT + 1: "Epoch", 1100: "CM_out_of_range", 1200: "CM_in_range"}
    events = [{"type": name, "latency": float(at)} for at, name in named.items()]
    writers.eeglab(tmp_path / "a.set", DATA, NAMES, events)
    starts = [start for start in AROUND_THE_CUT if start != 1088]
    assert_alpha(read(tmp_path / "a.set"), expected(DATA, starts))


@pytest.mark.parametrize("through_mne", [False, True])
def test_biosemi_resumes_where_bit_16_rises(tmp_path, through_mne):
    status, path = np.full(1536, IN_RANGE), tmp_path / "a.bdf"
    status[:128] |= NEW_EPOCH
    status[CUT : CUT + 128] |= NEW_EPOCH
    writers.bdf_with_status(path, DATA, NAMES, status)
    recording = read(mne.io.read_raw_bdf(path, verbose="error") if through_mne else path)
    assert not recording.quality.problems
    assert_alpha(recording, expected(DATA, AROUND_THE_CUT), 1e-6)


def test_biosemi_cms_out_of_range(tmp_path):
    status, path = np.full(1536, IN_RANGE), tmp_path / "a.bdf"
    status[300:400] = status[1500:] = IN_RANGE & ~0x100000
    status[800:] |= 0x400000  # A low battery does no harm.
    writers.bdf_with_status(path, DATA, NAMES, status)
    assert_alpha(read(path), expected(DATA, without(2, 3, 11)), 1e-6)
    writers.bdf_with_status(path, DATA, NAMES, status & ~0x100000)
    assert "never shows the CMS electrode in range" in told(read(path))


@pytest.mark.parametrize("codes", [(1, 2), (0xFFFFFF, 3), (0x030000, 0x150000)])
def test_another_makers_status_channel_marks_nothing(tmp_path, codes):
    status = np.zeros(1536, int)
    status[[300, 900]] = codes
    writers.bdf_with_status(tmp_path / "a.bdf", DATA, NAMES, status)
    assert_alpha(read(tmp_path / "a.bdf"), expected(DATA), 1e-6)


@pytest.mark.parametrize(
    ("marker", "starts"),
    [
        (f"New Segment,,{CUT + 1},1,0", AROUND_THE_CUT),
        (f"DC Correction,,{CUT + 1},1,0", AROUND_THE_CUT),
        ("Bad Interval,Userdefined,257,256,0", without(2, 3)),
    ],
)
def test_brainvision_markers_also_as_the_first_of_the_file(tmp_path, marker, starts):
    writers.exported(make_raw(DATA), tmp_path / "a.vhdr")
    title = "Brain Vision Data Exchange Marker File, Version 1.0"
    (tmp_path / "a.vmrk").write_text(f"{title}\n[Marker Infos]\nMk1={marker}\n")
    assert_alpha(read(tmp_path / "a.vhdr"), expected(DATA, starts), 1e-6)


@pytest.mark.parametrize(
    ("events", "starts"),
    [
        ([(CUT, 0x7FFE, 0)], AROUND_THE_CUT),
        ([(256, 0x300, 256), (256, 0x3FF, 256)], without(2, 3)),
        ([(256, 0x300, 0), (300, 0x3FF, 0), (640, 0x300, 0)], without(2, 3, 4)),
        ([(300, 0x101, 100), (900, 0x103, 0), (1030, 0x8103, 0)], without(2, 3, 7, 8)),
        ([(300, 0x101, 0)], without()),
    ],
)
def test_gdf_breaks_rejected_trials_and_artefacts(tmp_path, events, starts):
    raw = make_raw(DATA)
    writers.gdf(raw, tmp_path / "a.gdf", events)
    assert_alpha(read(tmp_path / "a.gdf"), expected(DATA, starts), 1e-6)
    finer = [(8 * at, code, 8 * length) for at, code, length in events]
    writers.gdf(raw, tmp_path / "b.gdf", finer, event_rate=8 * int(raw.info["sfreq"]))
    assert_alpha(read(tmp_path / "b.gdf"), expected(DATA, starts), 1e-6)


@pytest.mark.parametrize(
    ("events", "starts"),
    [
        ([(CUT, 0, 0xE)], AROUND_THE_CUT),
        ([(CUT, 0, 0xB)], AROUND_THE_CUT),
        ([(300, 0, 0xC), (320, 0, 0xC), (400, 0, 0xD), (1300, 0, 0xC)], without(2, 3, 10, 11)),
    ],
)
def test_neuroscan_pauses_dc_resets_and_rejected_blocks(tmp_path, events, starts):
    writers.cnt(make_raw(DATA), tmp_path / "a.cnt", 4, events=events)
    assert_alpha(read(tmp_path / "a.cnt"), expected(DATA, starts), 1e-5)


def test_egi_epochs_in_a_simple_binary_file(tmp_path):
    data = simulate(33)
    raw = make_raw(data, map(str, range(33)), marks=[(0, 0, "x"), (3.5, 0, "x")])
    writers.egi(raw, tmp_path / "a.raw", b"epoc")
    assert_alpha(read(tmp_path / "a.raw"), expected(data, AROUND_THE_CUT), 1e-6)


@pytest.mark.parametrize("pause", [0, 1_000_000])
def test_egi_epochs_in_an_mff_folder(tmp_path, pause):
    data = simulate(33)
    writers.mff(make_raw(data, map(str, range(33))), tmp_path / "a.mff", {3: pause})
    recording = read(tmp_path / "a.mff", segment_length=2)
    assert_alpha(recording, expected(data, seconds(0, 3, 5, 7, 9), 256), 1e-6)


def test_no_filter_reaches_into_a_skip():
    data = DATA + np.linspace(0.01, 0.03, 19)[:, None]
    data[:, 640:646] = 0
    raw = make_raw(data, marks=[(5, 6 / 128, "BAD_ACQ_SKIP")])
    apart = [make_raw(data[:, :640]), make_raw(data[:, 646:], marks=[(0, 0.9, "BAD")])]
    filtered = [part.filter(2, None, pad="reflect", verbose="error").get_data() for part in apart]
    whole = np.hstack([filtered[0], np.zeros((19, 6)), filtered[1]])
    assert_alpha(read(raw, highpass=2), expected(whole, without(5)), 1e-3)


def test_persyst_pauses_where_its_clock_jumps(tmp_path):
    times = [(0, 86399.0), (256, 1.01), (CUT, 60.0)]
    writers.persyst(make_raw(DATA), tmp_path / "a.lay", times)
    assert_alpha(read(tmp_path / "a.lay"), expected(DATA, AROUND_THE_CUT), 1e-4)


def test_nihon_kohden_blocks(tmp_path):
    writers.nihon_kohden(make_raw(DATA), tmp_path / "a.EEG", [CUT])
    recording = read(tmp_path / "a.EEG")
    assert recording.layout.names == tuple(NAMES)
    assert_alpha(recording, expected(DATA, AROUND_THE_CUT), 3e-3)
    locked = read(tmp_path / "a.EEG", segment_length=0.75, max_segments=9)
    assert_alpha(locked, expected(DATA, [0, 96, 192, 288, *range(CUT, 900, 96)], 96), 5e-3)


def test_ant_segments_and_channels_against_another_reference(tmp_path):
    writers.ant(make_raw(DATA), tmp_path / "a.cnt", {"Fp1": "Fz"})
    (tmp_path / "a.seg").write_text(f"NumberSegments= 2\n4.5e+004 2.7e-001 {1536 - CUT}\n")
    recording = read(tmp_path / "a.cnt")
    assert "than the others are left out: Fp1-Fz" in " ".join(recording.quality.problems)
    assert_alpha(recording, expected(DATA[1:], AROUND_THE_CUT), 1e-3)


def test_curry_epochs_that_are_not_accepted(tmp_path):
    epochs = [(1 + i % 2, int(i != 4)) for i in range(12)]
    writers.curry(make_raw(DATA), tmp_path / "a.cdt", epochs=epochs)
    assert_alpha(read(tmp_path / "a.cdt"), expected(DATA, without(4)), 1e-6)
    chosen = read(tmp_path / "a.cdt", events="1")
    assert_alpha(chosen, expected(DATA, seconds(0, 2, 6, 8, 10)), 1e-6)


def test_an_xdf_gap_is_a_break_and_moves_the_markers(tmp_path):
    stamps = 1000 + np.arange(1536) / 128 + 0.5 * (np.arange(1536) >= CUT)
    stamps += np.random.default_rng(0).uniform(-0.003, 0.003, 1536)
    raw = make_raw(DATA, marks=[(t, 0, "go") for t in (1, 3.75, 5, 9)])
    writers.xdf(raw, tmp_path / "a.xdf", stamps)
    assert_alpha(read(tmp_path / "a.xdf"), expected(DATA, AROUND_THE_CUT), 1e-6)
    assert_alpha(read(tmp_path / "a.xdf", events="go"), expected(DATA, seconds(1, 4.5, 8.5)), 1e-6)
