import shutil
import struct
import tracemalloc
from functools import partial

import h5py
import mne
import numpy as np
import pytest
from scipy.io import savemat

from scalpgraph import IngestSettings
from scalpgraph.ingest.readers.formats import companions, open_data
from scalpgraph.ingest.sources import find_sources
from scalpgraph.settings import Naming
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
    without_channels,
)
from tests.ingest.readers import writers

ONSETS = (0.5, 2.25, 4.0, 7.75, 10.5)
# Writer, extension, tolerance for its quantisation, and what it calls the event.
FORMATS = {
    "EDF": (writers.exported, ".edf", 1e-4, "go"),
    "BDF": (writers.exported, ".bdf", 1e-6, "go"),
    "GDF": (writers.gdf, ".gdf", 1e-6, "7"),
    "BrainVision": (writers.exported, ".vhdr", 1e-6, "go"),
    "EEGLAB": (writers.exported, ".set", 1e-6, "go"),
    "EEGLAB with fdt": (writers.eeglab_with_fdt, ".set", 1e-6, "go"),
    "EEGLAB compressed": (writers.eeglab_compressed, ".set", 1e-6, "go"),
    "EEGLAB 7.3": (writers.eeglab_hdf5, ".set", 1e-6, "go"),
    "FIF": (writers.fif, ".fif", 1e-6, "go"),
    "FIF gzip": (writers.fif, ".fif.gz", 1e-6, "go"),
    "EGI raw": (writers.egi, ".raw", 1e-6, "stim"),
    "EGI MFF": (writers.mff, ".mff", 1e-6, None),
    "CNT 16": (writers.cnt, ".cnt", 1e-3, "7"),
    "CNT 32": (partial(writers.cnt, width=4), ".cnt", 1e-5, "7"),
    "FieldTrip": (writers.fieldtrip, ".mat", 1e-9, None),
    "Curry 7": (writers.curry, ".dap", 1e-6, "7"),
    "Curry 8": (writers.curry, ".cdt", 1e-6, "7"),
    "Persyst": (writers.persyst, ".lay", 1e-4, "go"),
    "Nicolet": (writers.nicolet, ".head", 1e-3, None),
    "Nihon Kohden": (writers.nihon_kohden, ".EEG", 3e-3, None),
    "ANT": (writers.ant, ".cnt", 1e-3, None),
    "XDF": (writers.xdf, ".xdf", 1e-6, "go"),
    "table": (writers.table, ".csv", 1e-6, "7"),
    "MAT array": (writers.mat_array, ".mat", 1e-9, "7"),
}
# Nothing in a table says how long it is, and LabRecorder's files are meant to outlast a crash.
USABLE_WHEN_CUT = ("XDF", "table")
DATA = simulate(33)
CAP = [*NAMES, "FC1", "FC2", "FC5", "FC6", "CP1", "CP2", "CP5", "CP6"]
CAP += ["AF3", "AF4", "PO3", "PO4", "Oz", "Fpz"]


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    raw = make_raw(DATA, CAP, marks=[(onset, 0, "go") for onset in ONSETS])
    paths = {}
    for kind, (write, ending, *_) in FORMATS.items():
        paths[kind] = tmp_path_factory.mktemp("format") / f"one{ending}"
        write(raw, paths[kind])
    return paths


@pytest.fixture
def copy_of(originals, tmp_path):
    return lambda kind: (
        shutil.copytree(originals[kind].parent, tmp_path / "a") / originals[kind].name
    )


def largest_file(path):
    return max((f for f in path.parent.rglob("*") if f.is_file()), key=lambda f: f.stat().st_size)


@pytest.mark.parametrize("kind", FORMATS)
def test_every_format_gives_the_same_coherence_volts_and_events(originals, kind, capsys):
    *_, tolerance, event = FORMATS[kind]
    recording = read(originals[kind])
    assert recording.n_segments == 12
    assert not recording.quality.problems
    assert_alpha(recording, expected(DATA), tolerance)
    volts = open_data(originals[kind], IngestSettings()).read([0, 5], 100, 700)
    np.testing.assert_allclose(
        volts, DATA[[0, 5], 100:700], atol=1e-7 if kind == "Nihon Kohden" else 1e-8
    )
    if event:
        locked = read(originals[kind], events=[event])
        assert_alpha(locked, expected(DATA, seconds(*ONSETS)), 3 * tolerance)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize("kind", FORMATS)
def test_extensions_may_be_upper_case(copy_of, kind):
    path = copy_of(kind)
    for file in list(path.parent.iterdir()):
        file.rename(file.with_name(file.name.upper()))
    assert_alpha(read(path.with_name(path.name.upper())), expected(DATA), FORMATS[kind][2])


@pytest.mark.parametrize("kind", [kind for kind in FORMATS if kind not in USABLE_WHEN_CUT])
def test_a_cut_off_file_is_refused(copy_of, kind):
    path = copy_of(kind)
    samples = largest_file(path)
    samples.write_bytes(samples.read_bytes()[: samples.stat().st_size * 2 // 3 + 1])
    assert "again" in refusal(path)


@pytest.mark.parametrize("ending", sorted({entry[1] for entry in FORMATS.values()} | {".npy"}))
@pytest.mark.parametrize("content", [b"", b"Dear colleague, " * 200, bytes(range(256)) * 9])
def test_an_empty_or_foreign_file_is_refused(tmp_path, ending, content):
    path = tmp_path / f"letter{ending}"
    path.write_bytes(content)
    assert ("empty" in refusal(path)) == (not content)


@pytest.mark.parametrize("kind", FORMATS)
def test_a_folder_and_each_companion_lead_to_the_one_recording(originals, kind):
    path = originals[kind]
    parts = [] if path.is_dir() else companions(path)
    for given in (path.parent, *parts):
        assert [source.data for source in find_sources([given], Naming()).sources] == [path]
    assert {path, *parts} == set(path.parent.iterdir())


def test_a_recorders_file_gives_way_to_its_export_in_a_folder(copy_of, originals):
    path = copy_of("Nihon Kohden")
    export = shutil.copy(originals["EDF"], path.parent)
    (path.parent / "positions.lay").write_text("1 0.1 0.2 0.1 0.1 Fp1")
    found = find_sources([path.parent], Naming())
    assert ([str(source.data) for source in found.sources], found.failures) == ([str(export)], ())


def test_a_missing_file_and_an_unknown_extension_are_refused(tmp_path):
    assert "no such file" in refusal(tmp_path / "gone.edf")
    (tmp_path / "notes.pdf").write_text("x")
    assert ".edf, .bdf" in refusal(tmp_path / "notes.pdf")


@pytest.mark.parametrize(
    ("kind", "offset", "claim", "cause"),
    [
        ("EDF", 236, b"99999999", "cut off"),
        ("EDF", 252, b"9999", "cut off"),
        ("GDF", 236, struct.pack("<q", 1 << 50), "cut off"),
        ("GDF", 252, struct.pack("<I", 60000), "cut off"),
        ("EGI raw", 30, struct.pack(">i", 2**31 - 1), "cut off"),
        ("CNT 16", 886, struct.pack("<i", 2**31 - 1), "cut off"),
    ],
)
def test_sizes_that_a_file_cannot_hold_are_refused(copy_of, kind, offset, claim, cause):
    path = copy_of(kind)
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(claim)
    assert cause in refusal(path)


@pytest.mark.parametrize("width", [2, 4])
@pytest.mark.parametrize("claimed", [0, 77, 2 * DATA.shape[1]])
def test_neuroscan_sample_size_is_found_when_the_header_misleads(tmp_path, width, claimed):
    writers.cnt(make_raw(DATA, CAP), tmp_path / "a.cnt", width, claimed)
    recording = read(tmp_path / "a.cnt")
    assert_alpha(recording, expected(DATA), 1e-3)
    assert f"{8 * width} bits" in told(recording)
    assert recording.positions_from == "colin27_1005"


def test_edf_samples_and_events_equal_those_that_mne_reads(shared):
    for name in ("S088R10.edf", "biosemi-1s.bdf", "dense-138ch-6s.edf"):
        path = shared / "data" / "formats" / name
        raw, signal = mne.io.read_raw(path, verbose="error"), open_data(path, IngestSettings())
        assert (signal.sfreq, signal.n_times) == (raw.info["sfreq"], raw.n_times)
        ours = signal.read(range(64), 77, 1999)
        np.testing.assert_allclose(ours, raw.get_data(range(64), 77, 1999), atol=1e-15)
        onsets = np.round(raw.annotations.onset * signal.sfreq)
        events = sorted(zip(onsets, raw.annotations.description, strict=True))
        assert sorted((mark.start, mark.name) for mark in signal.marks) == events


def test_edf_channels_at_another_rate_do_not_disturb_the_scalp(tmp_path):
    data = simulate()
    signals = [(name, SFREQ, row) for name, row in zip(NAMES, data, strict=True)]
    slow, fast = simulate(1, 6)[0], simulate(1, 48)[0]
    writers.edf_signals(tmp_path / "a.edf", [("ECG", 512, fast), *signals, ("Oz", 64, slow)])
    recording = read(tmp_path / "a.edf")
    assert recording.sfreq == SFREQ
    assert recording.quality.dropped_channels == {"Oz": "sampled at 64 Hz, not 128 Hz"}
    others = without_channels(np.vstack([data, data[0]]), [19], [*NAMES, "Oz"])
    assert_alpha(recording, expected(others, average=False), 1e-4)


def test_edf_gaps_break_segments_and_move_events(tmp_path):
    data, path = simulate(seconds=9), tmp_path / "a.edf"
    signals = [(name, SFREQ, row) for name, row in zip(NAMES, data, strict=True)]
    writers.edf_signals(path, signals, [(t, None, "go") for t in (0.5, 2.5, 4.5, 6.5)])
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    # The recorder pauses for one second before the fourth record.
    for second in range(8, 2, -1):
        content = content.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 1))
    path.write_bytes(content)
    assert_alpha(read(path, segment_length=2), expected(data, seconds(0, 3, 5, 7), 256), 1e-4)
    locked = read(path, events=["go"])
    assert locked.quality.dropped_segments == {"across a break": 1}
    assert_alpha(locked, expected(data, seconds(0.5, 3.5, 5.5)), 1e-3)


def test_an_edf_that_was_never_closed_is_read_to_its_end(copy_of):
    path = copy_of("EDF")
    content = path.read_bytes()
    path.write_bytes(content[:236] + b"-1      " + content[244:-10])
    recording = read(path)
    assert recording.n_segments == 11
    assert "gives no length" in told(recording)


def test_renamed_brainvision_files_are_read_and_not_those_that_the_header_names(copy_of):
    path = copy_of("BrainVision")
    for file in list(path.parent.iterdir()):
        shutil.copy(file, file.with_stem("two"))
    path.with_suffix(".eeg").write_bytes(simulate(33, seed=1).astype("<f4").tobytes())
    assert_alpha(read(path.with_stem("two")), expected(DATA), 1e-6)


def test_missing_brainvision_companions_are_named(copy_of):
    path = copy_of("BrainVision")
    path.with_suffix(".vmrk").unlink()
    assert "marker file is missing" in told(read(path))
    path.with_suffix(".eeg").unlink()
    assert "one.eeg is missing" in refusal(path)


def test_brainvision_channels_without_coordinates_are_still_eeg(copy_of):
    path = copy_of("BrainVision")
    zeros = "[Coordinates]\n" + "".join(f"Ch{i + 1}=0,0,0\n" for i in range(33))
    path.write_text(path.read_text("utf8").replace("[Comment]", zeros + "[Comment]"), "utf8")
    assert_alpha(read(path), expected(DATA), 1e-6)


@pytest.mark.parametrize("name", ["a-epo.fif", "plain.fif", "a.set", "a.mat"])
def test_epoched_files_give_one_segment_per_chosen_epoch(tmp_path, name):
    data, path = simulate(), tmp_path / name
    trials, codes = np.stack(np.split(data, 12, axis=1)), [1, 2] * 6
    events = np.column_stack([np.arange(12) * 200 + 50, np.zeros(12, int), codes])
    epochs = mne.EpochsArray(trials, make_raw().info, events, -0.25, verbose="error")
    if path.suffix == ".mat":
        writers.fieldtrip_trials(path, NAMES, trials, SFREQ, -0.25, trialinfo=np.c_[codes] * 1.0)
    else:
        (epochs.export if path.suffix == ".set" else epochs.save)(path, verbose="error")
    assert_alpha(read(path), expected(data), 1e-6)
    chosen = read(path, events=["2"], tmin=0, tmax=0.5)
    assert_alpha(chosen, expected(data, range(160, 1536, 256), 64), 1e-6)


def test_eeglab_epochs_in_mat_7_3_are_read_in_blocks(tmp_path):
    data = simulate(seconds=150)
    writers.eeglab_hdf5(make_raw(data, marks=[(0, 0, "go")]), tmp_path / "a.set")
    with h5py.File(tmp_path / "a.set", "r+") as file:
        file["pnts"][...], file["trials"][...] = 128, 150
        file["data"] = file.pop("data")[...].reshape(150, 128, 19)
    assert_alpha(read(tmp_path / "a.set"), expected(data), 1e-6)


def test_eeglab_epochs_are_named_and_placed_by_the_event_at_time_zero(tmp_path):
    data, starts = simulate(), [0, 64, 256, 512]
    kinds = [("type", "O"), ("latency", "O"), ("urevent", "O")]
    events = [
        (name, 128.0 * i + at, i + 1) for i in range(4) for name, at in (("cue", 9), (5.0, 33))
    ]
    eeg = {"nbchan": 19, "pnts": 128, "trials": 4, "srate": 128, "xmin": -0.25}
    eeg["data"] = 1e6 * np.dstack([data[:, start : start + 128] for start in starts])
    eeg["chanlocs"] = np.array([(name,) for name in NAMES], [("labels", "O")])
    eeg["event"] = np.array(events, kinds)
    eeg["urevent"] = np.array([(start + 33.0,) for start in starts], [("latency", "O")])
    savemat(tmp_path / "a.set", {"EEG": eeg})
    recording = read(tmp_path / "a.set", events=["5"])
    assert recording.quality.dropped_segments == {"overlap": 1}
    assert_alpha(recording, expected(data, [0, 256, 512]))
    assert "one of: 5 (4×)." in refusal(tmp_path / "a.set", events=["cue"])


@pytest.mark.parametrize("kind", ["EEGLAB", "FIF"])
def test_positions_survive_a_format(tmp_path, kind):
    raw = make_raw(names=[f"E{i + 1}" for i in range(32)]).set_montage("GSN-HydroCel-32")
    write, ending, *_ = FORMATS[kind]
    write(raw, tmp_path / f"a{ending}")
    recording = read(tmp_path / f"a{ending}")
    assert recording.positions_from == "file"
    np.testing.assert_allclose(recording.layout.positions, read(raw).layout.positions, atol=1e-5)


def test_fieldtrip_trials_of_unequal_length_need_a_segment_length(tmp_path):
    data = simulate()
    writers.fieldtrip_trials(tmp_path / "a.mat", NAMES, np.split(data, [300, 800], axis=1), SFREQ)
    assert "--segment-length" in refusal(tmp_path / "a.mat")
    starts = [0, 128, 300, 428, 556, 800, 928, 1056, 1184, 1312]
    assert_alpha(read(tmp_path / "a.mat", segment_length=1), expected(data, starts))


def test_an_average_is_refused(tmp_path):
    evoked = mne.EvokedArray(simulate(), make_raw().info)
    evoked.save(tmp_path / "a-ave.fif", verbose="error")
    assert "neither raw data nor epochs" in refusal(tmp_path / "a-ave.fif")
    assert "EvokedArray" in refusal(evoked)


@pytest.mark.parametrize(
    "kind", ["EDF", "FIF", "BrainVision", "EEGLAB", "EEGLAB 7.3", "CNT 32", "Curry 8", "XDF"]
)
def test_ten_times_the_length_costs_at_most_half_as_much_memory_again(tmp_path, kind):
    (write, ending, *_), peaks = FORMATS[kind], []
    for length in (70, 700):
        path = tmp_path / f"{length}{ending}"
        write(make_raw(simulate(33, length), CAP, marks=[(1, 0, "go")]), path)
        read(path, max_segments=2)
        tracemalloc.start()
        assert read(path).n_segments == length
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] <= 1.5 * peaks[0]
