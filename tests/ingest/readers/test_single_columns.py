"""Channels one after the other in a column, and a file per electrode."""

import gzip

import numpy as np
import pytest
from scipy.signal import lfilter

from scalpgraph import IngestSettings
from scalpgraph.ingest.sources import content_hash, find_sources
from scalpgraph.settings import Naming
from tests.ingest.helpers import assert_alpha, expected, read, refusal, simulate, told

NAMES = ["F3", "F4", "C3", "C4", "O1", "O2"]
SAID = {"sfreq": 128, "channel_names": NAMES}
# Smooth in time and shared by all channels, as EEG is.
DATA = np.round(1e6 * lfilter([1], [1, -0.9], simulate(6, 6) + 2 * simulate(1, 6, seed=1)), 2)
CELLS = [f"{value:.2f}" for value in DATA.ravel()]
COLUMN = "\n".join(CELLS)
FORMS = {
    "a.txt": COLUMN.encode(),
    "a.eea": " \r\n".join([*CELLS, ""]).encode(),
    "a.eea.gz": gzip.compress(COLUMN.encode()),
    "titled.csv": f"Subject 7\nµV\n{COLUMN}".replace(".", ",").encode("utf-16"),
    "row.csv": ",".join([*CELLS, ""]).encode(),
}


def found(*inputs, **naming):
    return {str(one.id): one.data for one in find_sources(inputs, Naming(**naming)).sources}


@pytest.mark.parametrize("name", FORMS)
def test_stacked_channels_are_found_in_a_folder_and_read(tmp_path, name):
    (path := tmp_path / name).write_bytes(FORMS[name])
    assert found(tmp_path) == {name.partition(".")[0]: path}
    recording = read(path, **SAID)
    assert_alpha(recording, expected(DATA))


@pytest.mark.parametrize("missing", ["NA", "NaN", '""'])
def test_a_missing_value_keeps_its_place_and_costs_its_segment(tmp_path, missing):
    (path := tmp_path / "a.csv").write_text("\n".join([missing, *CELLS[1:]]))
    assert_alpha(read(path, **SAID), expected(DATA[:, 128:]))


def test_a_stack_needs_names_whose_number_fits(tmp_path):
    (path := tmp_path / "a.eea").write_text(COLUMN)
    assert "give --channel-names and --sfreq" in refusal(path)
    assert "4,608 values cannot be 5 channels" in refusal(path, sfreq=128, channel_names=NAMES[:5])
    for names in [*NAMES, "P3", "P4"], NAMES[:3]:
        assert "Its values fit 6 channels" in refusal(path, sfreq=128, channel_names=names)


def test_channels_that_take_turns_are_refused(tmp_path):
    np.savetxt(path := tmp_path / "a.txt", DATA.T.ravel())
    assert "may take turns" in refusal(path, **SAID)


@pytest.mark.parametrize("lost", [6, 60, 900])
@pytest.mark.parametrize("mains", [0, 1000])
def test_a_stack_that_is_cut_is_refused(tmp_path, lost, mains):
    data = DATA + mains * np.outer(range(1, 7), np.sin(2 * np.pi * 50 * np.arange(768) / 128))
    np.savetxt(path := tmp_path / "a.eea", data.ravel())
    assert read(path, **SAID).n_segments == 6
    np.savetxt(path, data.ravel()[:-lost])
    assert "the file may be cut" in refusal(path, **SAID)


def test_a_cut_brainvision_file_with_one_channel_after_the_other_is_refused(tmp_path):
    header = "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=a.eeg\n"
    header += "DataFormat=BINARY\nDataOrientation=VECTORIZED\nNumberOfChannels=6\n"
    header += "SamplingInterval=7812.5\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
    header += "[Channel Infos]\n"
    header += "".join(f"Ch{number}={name},,1\n" for number, name in enumerate(NAMES, 1))
    (path := tmp_path / "a.vhdr").write_text(header)
    DATA.astype("<f4").tofile(tmp_path / "a.eeg")
    assert_alpha(read(path), expected(DATA), 1e-5)
    DATA.astype("<f4").ravel()[:-60].tofile(tmp_path / "a.eeg")
    assert "the data file may be cut" in refusal(path)


def test_a_column_beside_a_table_of_samples_is_a_log(tmp_path):
    np.savetxt(tmp_path / "a.csv", DATA.T, header=" ".join(NAMES))
    (tmp_path / "triggers.txt").write_text(COLUMN)
    assert list(found(tmp_path)) == ["a"]


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "old" / "P1.rest").mkdir(parents=True)
    for name, channel in zip(NAMES, DATA, strict=True):
        np.savetxt(folder / f"{name}.txt", channel)
    return folder


def test_a_folder_with_a_file_per_electrode_is_one_recording(tmp_path, folder):
    np.savetxt(folder / "ECG.txt", DATA[0])
    np.savetxt(folder / "answers.txt", [1, 2, 1])
    assert found(tmp_path) == {"P1.rest": folder}
    assert find_sources([tmp_path], Naming(pattern="{cohort}/{subject}")).sources[0].cohort == "old"
    recording = read(folder, sfreq=128)
    assert_alpha(recording, expected(DATA[[NAMES.index(n) for n in recording.layout.names]]))
    assert recording.quality.auxiliary_channels == ("ECG",)
    assert "another length are left out: answers.txt" in told(recording)


def test_its_fingerprint_covers_the_files_and_their_names(folder):
    hashes = {content_hash(folder, IngestSettings())}
    (folder / "C3.txt").rename(folder / "C1.txt")
    hashes.add(content_hash(folder, IngestSettings()))
    np.savetxt(folder / "O2.txt", DATA[0])
    assert len({*hashes, content_hash(folder, IngestSettings())}) == 3


def test_an_electrodes_file_that_is_short_or_empty_is_named(folder):
    np.savetxt(folder / "O2.txt", DATA[0, :700])
    assert "O2.txt has 700 samples, and C3.txt has 768" in refusal(folder, sfreq=128)
    (folder / "O2.txt").write_text("")
    assert "O2.txt: The file is empty" in refusal(folder, sfreq=128)


def test_patients_and_controls_are_not_taken_for_electrodes(tmp_path):
    for name in ("C1", "C2", "P1", "P2"):
        (tmp_path / f"{name}.txt").write_text(COLUMN)
    assert list(found(tmp_path)) == ["C1", "C2", "P1", "P2"]
