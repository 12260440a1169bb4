"""What becomes of each public file, and why."""

import pickle

import mne
import numpy as np
import pandas as pd
import pytest

from scalpgraph.ingest.electrodes.positions import read_positions
from scalpgraph.ingest.sources import find_sources
from scalpgraph.ingest.tables.participants import match_participants, read_participants
from scalpgraph.settings import Naming
from tests.ingest.helpers import assert_alpha, expected, read, refusal, told

EARS_AND_EYES = ("M1", "M2", "HEOG", "VEOG")
# Electrodes, segments, samples in each, and the channels left out.
READ = {
    "S088R10.edf": (64, 123, 128, ()),  # Its last second is padded with zeros.
    "essais3-epo.fif": (62, 66, 113, ()),
    "bv_export_bv_txt_bin_multi.vhdr": (30, 9, 512, EARS_AND_EYES),
    "bv_segexport_bin.vhdr": (30, 12, 256, EARS_AND_EYES),  # Segments, not one signal.
    "record-[2012.07.06-19.02.16].gdf": (8, 222, 256, ()),
}
REFUSED = {
    "biosemi-1s.bdf": ("1 usable segment", "--segment-length"),
    "dense-138ch-6s.edf": ("fit no known cap", "--montage"),
}
# Electrodes; one at the front, the left and the right; what the user is told.
CAPS = {
    "EGI-sensorplacement2.xyz": (128, "E17", "E45", "E115", None),
    "EGI129.elp": (129, "E17", "E45", "E115", None),
    "EGI257.GenevaAverage13.10-10.xyz": (257, "Fpz", "T7", "T8", None),
    "GSN-HydroCel-129.sfp": (129, "E17", "E45", "E108", None),
    "Standard-10-20-Cap81.ced": (80, "Fpz", "T7", "T8", None),  # Nz is a fiducial.
    "Standard-10-20-Cap81.locs": (80, "Fpz", "T7", "T8", None),
    "biosemi.hpts": (64, "Fpz", "T7", "T8", "belong (P10)"),  # A wrong sign in the file.
    "eetrak124.elc": (124, "Fpz", "T7", "T8", "nose at +x"),
    "eeg_ds000117/sub-01_electrodes.tsv": (70, "EEG002", "EEG030", "EEG038", None),
}


@pytest.fixture(scope="module")
def data(shared):
    return shared / "data"


def test_every_file_is_accounted_for(data):
    found = find_sources([data / "formats"], Naming())
    assert {source.name for source in found.sources} == {*READ, *REFUSED}
    caps = (path for path in (data / "layouts").rglob("*.*") if path.suffix != ".json")
    assert {path.relative_to(data / "layouts").as_posix() for path in caps} == set(CAPS)


@pytest.mark.parametrize("name", READ)
def test_a_usable_file_gives_the_coherence_of_mne_and_scipy(data, name):
    n_electrodes, n_segments, length, auxiliary = READ[name]
    path = data / "formats" / name
    recording = read(path)
    assert (len(recording.layout), recording.n_segments) == (n_electrodes, n_segments)
    assert recording.quality.auxiliary_channels == auxiliary
    if name.endswith("-epo.fif"):
        samples = np.hstack(mne.read_epochs(path, verbose="error").get_data())
    else:
        samples = mne.io.read_raw(path, verbose="error").get_data("eeg")
    samples = samples[:, : n_segments * length]
    assert_alpha(recording, expected(samples, length=length, sfreq=recording.sfreq))


@pytest.mark.parametrize("name", REFUSED)
def test_an_unusable_file_is_refused_with_cause_and_remedy(data, name):
    message = refusal(data / "formats" / name)
    assert all(words in message for words in REFUSED[name])


def test_the_remedies_work(data, tmp_path):
    short = read(data / "formats" / "biosemi-1s.bdf", segment_length=0.5)
    assert (len(short.layout), short.n_segments) == (64, 2)
    assert {"EXG1", "REOG", "M1", "Status"} < set(short.quality.auxiliary_channels)
    rows = (f"{x}{i + 1},{i},{j}\n" for j, x in enumerate("ABCDEFGH") for i in range(16))
    (tmp_path / "grid.csv").write_text("".join(rows))
    dense = read(data / "formats" / "dense-138ch-6s.edf", montage=tmp_path / "grid.csv")
    assert len(dense.layout) == 128
    assert dense.layout.neighbors.sum() // 2 == 15 * 8 + 16 * 7
    assert "8 channels have no position in grid.csv (I1," in told(dense)


def test_a_wrong_unit_is_told_and_bars_rejection_by_amplitude(data):
    path = data / "formats" / "record-[2012.07.06-19.02.16].gdf"
    assert "unit is probably wrong" in told(read(path))
    assert "--reject cannot be applied" in refusal(path, reject=100)


def test_segments_of_an_export_are_chosen_by_their_marker(data):
    assert read(data / "formats" / "bv_segexport_bin.vhdr", events=["s10"]).n_segments == 4


@pytest.mark.parametrize("name", CAPS)
def test_a_cap_comes_out_nose_up_and_left_ear_left(data, name):
    count, *landmarks, problem = CAPS[name]
    positions = read_positions(data / "layouts" / name)
    assert len(positions.layout()) == count
    front, left, right = (positions.points[positions.find(x)] for x in landmarks)
    assert front[1] > 1.2 and abs(front[0]) < 0.2
    assert left[0] < -1.2 and right[0] > 1.2
    assert [problem in text for text in positions.problems] == [True] * bool(problem)


def test_ced_and_locs_of_one_cap_agree(data):
    ced, locs = (
        read_positions(data / "layouts" / f"Standard-10-20-Cap81.{ending}").layout()
        for ending in ("ced", "locs")
    )
    assert np.array_equal(ced.neighbors, locs.neighbors)
    np.testing.assert_allclose(ced.positions, locs.positions, atol=1e-3)


def test_the_baselines_give_the_known_means_on_one_layout(shared, data):
    known = pd.read_csv(shared / "examples" / "mean-coherence.csv", index_col="file")
    recordings = {name: read(data / "eegmmidb" / name) for name in known.index}
    for name, recording in recordings.items():
        assert recording.n_segments == 60
        means = [network.mean for network in recording.networks]
        np.testing.assert_allclose(means, known.loc[name, "delta":], atol=1e-5)
    assert len({r.layout.positions.tobytes() for r in recordings.values()}) == 1
    assert 163 <= recording.layout.neighbors.sum() // 2 <= 166
    assert pickle.loads(pickle.dumps(recording)).quality == recording.quality


def test_the_bids_copies_equal_their_originals(data):
    found = find_sources([data / "bids"], Naming())
    assert found.participants == (data / "bids" / "participants.tsv",)
    assert len(found.sources) == 4
    for source in found.sources:
        run = {"eyesopen": 1, "eyesclosed": 2}[source.id.condition]
        copy, original = read(source.data), read(data / f"eegmmidb/S{source.id.subject}R0{run}.edf")
        assert (copy.positions_from, copy.layout.names) == ("file", original.layout.names)
        assert np.array_equal(copy.layout.positions, original.layout.positions)
        for ours, theirs in zip(copy.networks, original.networks, strict=True):
            np.testing.assert_allclose(ours.values, theirs.values, atol=1e-4)


def test_uci_gives_twenty_subjects_in_two_cohorts_with_61_electrodes(data):
    found = find_sources([data / "uci"], Naming())
    recordings = {source.id.subject: read(source.data) for source in found.sources}
    matched = match_participants(read_participants(data / "uci" / "participants.tsv"), recordings)
    cohorts = sorted(row["cohort"] for row in matched.attributes.values())
    assert cohorts == ["alcoholic"] * 10 + ["control"] * 10
    assert {len(recording.layout) for recording in recordings.values()} == {61}
    assert {r.quality.auxiliary_channels for r in recordings.values()} == {("X", "nd", "Y")}
    assert recordings["co2a0000368"].quality.dropped_segments == {"flat channel": 6}
    assert "Cz (6)" in told(recordings["co2a0000368"])
