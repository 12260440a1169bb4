import hashlib
import shutil

import mne
import numpy as np
import pandas as pd
import pytest
from mne_bids import BIDSPath, write_raw_bids

from scalpgraph import IngestSettings, ScalpgraphError
from scalpgraph.ingest.sources import content_hash, find_sources
from scalpgraph.recording import RecordingId
from scalpgraph.settings import Naming
from tests.ingest.helpers import (
    NAMES,
    assert_alpha,
    expected,
    make_raw,
    read,
    refusal,
    seconds,
    simulate,
)
from tests.ingest.readers import writers

DEFAULTS = IngestSettings()


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("id,age\n1,30\n2,40\n3,50\n")


def ids(*inputs, **naming):
    found = find_sources(inputs, Naming(**naming))
    assert not found.failures
    return [str(source.id) for source in found.sources]


def test_a_folder_gives_its_recordings_and_nothing_else(tmp_path):
    touch(tmp_path, "a_eeg.EDF", "b.vhdr", "b.vmrk", "b.eeg", "c.set", "c.fdt", "more/d-epo.fif")
    touch(tmp_path, "e.mff/signal1.bin", "._a.edf", ".old/f.edf", "people.csv", "log.mat", "README")
    mne.EvokedArray(simulate(), make_raw().info).save(tmp_path / "g-ave.fif", verbose="error")
    assert ids(tmp_path) == ["a", "b", "c", "e", "d"]
    assert "g-ave.fif, log.mat" in find_sources([tmp_path], Naming()).notes[0]


def test_a_folder_of_matrices_gives_them_and_no_other_table(tmp_path):
    touch(tmp_path, "people.csv")
    (tmp_path / "cap.csv").write_text("name,x,y,z\n" + "".join(f"{x},1,2,3\n" for x in NAMES))
    pd.DataFrame(np.full((19, 19), 7.5), NAMES, NAMES).to_csv(tmp_path / "s1.csv")
    assert ids(tmp_path) == ["s1"]


def test_companions_and_repeats_stand_for_their_recording(tmp_path):
    touch(tmp_path, "b.vhdr", "b.vmrk", "b.eeg")
    assert ids(*tmp_path.iterdir(), tmp_path, str(tmp_path / "x" / ".." / "b.vhdr")) == ["b"]


def test_wildcards_are_expanded_and_brackets_may_be_part_of_a_name(tmp_path):
    touch(tmp_path, "S1R01.edf", "S1R02.edf", "S1R03.edf", "[x]/r[1].edf")
    assert ids(tmp_path / "*R0[12].edf") == ["S1R01", "S1R02"]
    assert ids(tmp_path / "[x]" / "*.edf") == ["r[1]"]


def test_a_split_fif_is_one_recording(tmp_path):
    data = simulate(seconds=30)
    make_raw(data).save(tmp_path / "a.fif", split_size=2**20 + 200_000, verbose="error")
    make_raw().save(tmp_path / "a-9.fif", verbose="error")
    assert ids(tmp_path) == ["a-9", "a"]
    assert_alpha(read(tmp_path / "a.fif"), expected(data), 1e-6)
    (tmp_path / "a-1.fif").unlink()
    assert "a-1.fif, which is missing" in refusal(tmp_path / "a.fif")


@pytest.mark.parametrize(
    ("name", "pattern", "identity", "cohort"),
    [
        ("S001R01.EDF", "{subject}R{condition}.edf", RecordingId("S001", "01"), None),
        ("a_eyes_open.fif.gz", "{subject}_{condition}", RecordingId("a", "eyes_open"), None),
        (
            "old/07/2 (b).edf",
            r"{cohort}\{subject}\{run} (*).edf",
            RecordingId("07", run="2"),
            "old",
        ),
        ("x_y/x_y_3.edf", "{subject}/{subject}_{session}", RecordingId("x_y", session="3"), None),
        ("open/p1_raw.edf", "{condition}/*", RecordingId("p1", "open"), None),
    ],
)
def test_a_pattern_names_a_recording_by_its_path(tmp_path, name, pattern, identity, cohort):
    touch(tmp_path, name)
    (source,) = find_sources([tmp_path], Naming(pattern=pattern)).sources
    assert (source.id, source.cohort) == (identity, cohort)


@pytest.mark.parametrize(
    ("naming", "cause"),
    [
        (Naming(pattern="{patient}.edf"), "unknown field"),
        (Naming(pattern="{subject.edf"), "brace"),
        (Naming(pattern="*.edf"), "no field"),
        (Naming(pattern="{subject}.edf", subject="a"), "both give"),
        (Naming(subject=" "), "empty"),
    ],
)
def test_a_malformed_naming_is_refused(naming, cause):
    with pytest.raises(ScalpgraphError, match=cause):
        find_sources([], naming)


def test_a_bad_input_does_not_stop_the_others(tmp_path):
    touch(tmp_path, "a_1.edf", "odd.edf", "b_1.edf", "b_1.bdf", "none/notes.md")
    inputs = [tmp_path / "gone.edf", tmp_path / "none", tmp_path, make_raw()]
    found = find_sources(inputs, Naming(pattern="{subject}_{run}"))
    assert [source.name for source in found.sources] == ["a_1.edf"]
    causes = {
        "gone.edf": "no such file",
        "none": "holds no recording",
        "odd.edf": "does not fit",
        "RawArray": "subject=",
        "b_1.bdf": "stored as b run-1",
        "b_1.edf": "stored as b run-1",
    }
    assert [name for name, _ in found.failures] == list(causes)
    assert all(text.startswith(name) and causes[name] in text for name, text in found.failures)


@pytest.fixture(scope="module")
def written_dataset(tmp_path_factory):
    root = tmp_path_factory.mktemp("bids")
    raw = make_raw(marks=[(1, 0, "go"), (4.5, 0, "go"), (8, 1, "BAD_talk")])
    raw.set_montage("easycap-M1")
    place = BIDSPath("01", "pre", "rest", run="02", root=root, datatype="eeg")
    write_raw_bids(raw, place, allow_preload=True, format="EDF", verbose="error")
    touch(root, "derivatives/x/sub-01/eeg/sub-01_task-rest_eeg.edf", "sourcedata/a.edf")
    touch(root, "sub-01/ses-pre/meg/sub-01_ses-pre_task-rest_meg.fif")
    return root


@pytest.fixture
def edf(written_dataset, tmp_path):
    return next(shutil.copytree(written_dataset, tmp_path / "set").glob("sub-01/*/eeg/*.edf"))


def edit(edf, kind, old, new):
    (path,) = edf.parent.glob(f"*_{kind}")
    assert old in path.read_text("utf8")
    path.write_text(path.read_text("utf8").replace(old, new, 1), "utf8")
    return path


def test_a_bids_root_folder_or_file_is_named_by_its_entities(edf):
    for given in (edf, edf.parent, edf.parents[3], edf.parents[4]):
        found = find_sources([given], Naming())
        assert [source.id for source in found.sources] == [RecordingId("01", "rest", "pre", "02")]
        assert found.participants == (edf.parents[3] / "participants.tsv",)


def test_bids_acquisitions_of_one_task_are_told_apart(edf):
    shutil.copy(edf, edf.with_name(edf.name.replace("_run", "_acq-dry_run")))
    assert ids(edf.parent) == ["01 ses-pre rest_acq-dry run-02", "01 ses-pre rest run-02"]


def test_bids_sidecars_give_types_bad_channels_positions_and_events(edf):
    edit(edf, "channels.tsv", "good", "bad")
    edit(edf, "channels.tsv", "Fp2\tEEG", "Fp2\tEOG")
    edit(edf, "events.tsv", "4.5", "5.25").rename(edf.parents[3] / "task-rest_events.tsv")
    recording = read(edf)
    assert recording.positions_from == "file"
    assert recording.quality.dropped_channels == {"Fp1": "marked bad"}
    assert recording.quality.auxiliary_channels == ("Fp2",)
    assert recording.quality.dropped_segments == {"marked bad": 1}
    as_recorded = expected(simulate()[2:], seconds(1, 5.25), average=False)
    assert_alpha(read(edf, events=["go"], reference="none"), as_recorded, 1e-3)


def test_no_segment_spans_two_epochs_of_a_bids_recording(edf):
    edit(edf, "eeg.json", '"continuous"', '"epoched", "EpochLength": 2.5')
    assert_alpha(read(edf), expected(simulate(), seconds(0, 1, 2.5, 3.5, 5, 6, 10, 11)), 1e-3)


def test_a_faulty_sidecar_is_named(edf):
    sidecar = edit(edf, "events.tsv", "4.5", "soon")
    assert f"{sidecar.name}: The event at 'soon'" in refusal(edf)


def test_the_hash_of_a_lone_file_is_its_sha256(tmp_path):
    touch(tmp_path, "a.edf")
    digest = hashlib.sha256((tmp_path / "a.edf").read_bytes()).hexdigest()
    assert content_hash(tmp_path / "a.edf", IngestSettings(montage="biosemi64")) == digest


def test_the_hash_follows_sidecars_and_not_the_folder(edf, written_dataset):
    hashes = {content_hash(edf, DEFAULTS)}
    assert hashes == {content_hash(written_dataset / edf.relative_to(edf.parents[3]), DEFAULTS)}
    for change in (("channels.tsv", "good", "bad"), ("electrodes.tsv", "0.0", "0.1")):
        edit(edf, *change)
        hashes.add(content_hash(edf, DEFAULTS))
    assert len(hashes) == 3


def test_the_hash_follows_companions_and_the_montage_file(tmp_path):
    writers.exported(make_raw(), tmp_path / "a.vhdr")
    writers.eeglab_with_fdt(make_raw(), tmp_path / "a.set")
    touch(tmp_path, "cap.csv")
    settings = IngestSettings(montage=tmp_path / "cap.csv")
    for header, part in (
        ("a.vhdr", "a.eeg"),
        ("a.vhdr", "a.vmrk"),
        ("a.set", "a.fdt"),
        ("a.set", "cap.csv"),
    ):
        before = content_hash(tmp_path / header, settings)
        with (tmp_path / part).open("ab") as file:
            file.write(b"\n")
        assert content_hash(tmp_path / header, settings) != before


def test_the_hash_of_an_object_follows_its_content():
    with_bad = make_raw()
    with_bad.info["bads"] = ["Cz"]
    others = [with_bad, make_raw(simulate(seed=1)), make_raw(marks=[(1, 1, "BAD")])]
    others += [make_raw().set_montage("easycap-M1"), make_raw(), make_raw()]
    assert len({content_hash(raw, DEFAULTS) for raw in others}) == 5
