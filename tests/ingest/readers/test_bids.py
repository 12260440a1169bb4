import hashlib
import json
import shutil

import numpy as np
import pytest

from scalpgraph import IngestSettings, ScalpgraphError, ScalpgraphWarning
from scalpgraph.ingest.sources import content_hash, find_sources
from scalpgraph.ingest.tables.participants import read_participants
from scalpgraph.settings import Naming
from tests.ingest.electrodes.caps import write_cap
from tests.ingest.electrodes.test_axes import HEADER, held
from tests.ingest.electrodes.test_positions import CODES, FLAT
from tests.ingest.helpers import (
    NAMES,
    assert_alpha,
    expected,
    make_raw,
    read,
    refusal,
    seconds,
    simulate,
    told,
)

STEM = "sub-1_ses-a_task-x_run-01"
CUT = seconds(0, 1, 2, 3, *np.arange(4.5, 11, 1))


def dataset(root, names=NAMES):
    folder = root / "sub-1" / "ses-a" / "eeg"
    folder.mkdir(parents=True)
    (root / "dataset_description.json").write_text("{}")
    make_raw(names=names).save(folder / f"{STEM}_eeg.fif", fmt="double", verbose="error")
    return folder / f"{STEM}_eeg.fif"


@pytest.fixture
def eeg(tmp_path):
    return dataset(tmp_path)


def put(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(content.replace("|", "\t") if isinstance(content, str) else json.dumps(content))
    return path


def digest(path):
    return content_hash(path, IngestSettings())


def digest_of_release_one(*files):
    parts = "".join(hashlib.sha256(file.read_bytes()).hexdigest() for file in files)
    return hashlib.sha256(parts.encode()).hexdigest()


def test_json_keys_are_merged_from_the_top_down(eeg, tmp_path):
    put(tmp_path / "eeg.json", {"RecordingType": "epoched", "EpochLength": 6})
    middle = put(tmp_path / "sub-1" / "sub-1_task-x_eeg.json", {"EpochLength": 2.5})
    put(tmp_path / "task-y_eeg.json", {"RecordingType": "continuous"})
    put(eeg.with_suffix(".json"), {"TaskName": "x"})
    assert_alpha(read(eeg), expected(simulate(), seconds(0, 1, 2.5, 3.5, 5, 6, 7.5, 8.5, 10, 11)))
    before = digest(eeg)
    put(middle, {"EpochLength": 3})
    assert digest(eeg) != before


@pytest.mark.parametrize(
    ("electrodes", "system"),
    [
        ("sub-1/ses-a/eeg/sub-1_ses-a_electrodes.tsv", "coordsystem.json"),
        ("sub-1/ses-a/eeg/sub-1_ses-a_space-CTF_electrodes.tsv", "space-CTF_coordsystem.json"),
        ("sub-1/ses-a/eeg/sub-1_ses-a_space-CTF_electrodes.tsv", "sub-1/sub-1_coordsystem.json"),
        (
            "sub-1/ses-a/eeg/sub-1_task-x_run-1_electrodes.tsv",
            "sub-1/ses-a/eeg/sub-1_coordsystem.json",
        ),
        ("electrodes.tsv", "sub-1/ses-a/eeg/sub-1_ses-a_coordsystem.json"),
        ("sub-1/sub-1_electrodes.tsv", "space-CTF_coordsystem.json"),
    ],
)
def test_a_coordinate_system_is_inherited_and_counts_in_the_hash(tmp_path, electrodes, system):
    eeg = dataset(tmp_path, CODES)
    write_cap(tmp_path / electrodes, CODES, held("+x"), HEADER)
    assert "--nose" in told(read(eeg))
    before = digest(eeg)
    put(tmp_path / system, {"EEGCoordinateSystem": "CTF"})
    np.testing.assert_allclose(read(eeg).layout.positions, FLAT, atol=1e-6)
    assert digest(eeg) != before


def test_a_nearer_coordinate_system_adds_to_a_higher_one_of_its_space(tmp_path):
    eeg = dataset(tmp_path, CODES)
    write_cap(eeg.parent / "sub-1_space-A_electrodes.tsv", CODES, held("+x"), HEADER)
    put(eeg.parent / "sub-1_space-A_coordsystem.json", {"EEGCoordinateUnits": "m"})
    put(eeg.parent / "sub-1_space-B_coordsystem.json", {"EEGCoordinateSystem": "LPS"})
    put(tmp_path / "coordsystem.json", {"EEGCoordinateSystem": "EEGLAB"})
    np.testing.assert_allclose(read(eeg).layout.positions, FLAT, atol=1e-6)


def test_inherited_keys_that_change_nothing_leave_the_released_hash(eeg, tmp_path):
    near = put(eeg.with_suffix(".json"), {"RecordingType": "continuous"})
    electrodes = write_cap(eeg.parent / "sub-1_electrodes.tsv", NAMES, held("+x"), HEADER)
    put(tmp_path / "task-x_eeg.json", {"PowerLineFrequency": 50})
    put(tmp_path / "coordsystem.json", {"EEGCoordinateSystem": "CTF"})
    assert digest(eeg) == digest_of_release_one(eeg, near, electrodes)


def test_only_the_nearest_table_counts(eeg, tmp_path):
    put(tmp_path / "channels.tsv", "name|type|status\nCz|EEG|bad\n")
    assert read(eeg).quality.dropped_channels == {"Cz": "marked bad"}
    put(tmp_path / "sub-1" / "sub-1_channels.tsv", "name|type|status\nFz|EEG|bad\n")
    put(eeg.parent / "sub-1_run-2_channels.tsv", "name|type|status\nPz|EEG|bad\n")
    assert read(eeg).quality.dropped_channels == {"Fz": "marked bad"}
    put(tmp_path / "sub-1" / "task-x_channels.tsv", "name|type\n")
    assert "which BIDS forbids" in told(read(eeg))


@pytest.mark.parametrize(
    "table",
    [
        "trial_type\n4.5|0|discontinuity",
        "trial_type|value\n4.5|30|STATUS|boundary",
        "trial_type|value\n4.5|n/a|n/a|-99",
        "trial_type|value\n4.5|0|boundary|1\n40|0|boundary|2",
        "trial_type|event_type\n4.5|0|n/a|Boundary",
        "trial_type|remark\n4.5|0|go|EDGE boundary",
        "value\n4.5|0|New Segment/",
    ],
)
def test_a_boundary_in_any_column_is_a_break(eeg, table):
    put(eeg.with_name(f"{STEM}_events.tsv"), f"onset|duration|{table}\n")
    assert_alpha(read(eeg), expected(simulate(), CUT))


def test_a_missing_response_or_a_stimulus_is_no_break(eeg):
    table = "onset|duration|trial_type|response_time|word\n4.5|0|go|-99|boundary stone\n"
    put(eeg.with_name(f"{STEM}_events.tsv"), table)
    assert_alpha(read(eeg), expected(simulate()))


def test_a_boundary_is_no_trial_of_its_type(eeg):
    table = (
        "onset|duration|trial_type|value\n1|0|go|a\n4.5|0|go|boundary\n7|0|go|b\n9|1|x|BAD_eye\n"
    )
    put(eeg.with_name(f"{STEM}_events.tsv"), table)
    assert_alpha(read(eeg, events=["go"]), expected(simulate(), seconds(1, 7)))
    assert read(eeg).quality.dropped_segments == {"marked bad": 2}


def test_events_that_look_like_slips_are_told(eeg):
    table = "onset|duration|trial_type\n1|0|go\n3|0|GO\n5|0|stop\nn/a|0|go\n"
    put(eeg.with_name(f"{STEM}_events.tsv"), table)
    remarks = told(read(eeg))
    assert "different events: 'GO', 'go'." in remarks and "without an onset" in remarks


def test_cuts_that_nothing_places_are_told_until_they_are_given(eeg):
    put(eeg.with_suffix(".json"), {"RecordingType": "discontinuous"})
    assert "Add boundary rows" in told(read(eeg))
    put(eeg.with_name(f"{STEM}_events.tsv"), "onset|duration|trial_type\n4.5|0|boundary\n")
    assert "Add boundary rows" not in told(read(eeg))


def test_a_type_or_status_that_bids_lacks_is_told(eeg):
    table = "name|type|status\nFz|Electrode|good\nCz|eeg.|noisy\nPz|MISC|n/a\n"
    put(eeg.with_name(f"{STEM}_channels.tsv"), table)
    recording = read(eeg)
    assert recording.quality.auxiliary_channels == ("Fz", "Pz")
    assert "know (Fz: Electrode)" in told(recording) and "know (Cz: noisy)" in told(recording)


def test_faulty_json_is_named_with_its_line(eeg):
    put(eeg.with_suffix(".json"), '{\n"TaskName": x}')
    assert f"{STEM}_eeg.json: Line 2 is not valid JSON" in refusal(eeg)


def test_sidecars_without_a_dataset_are_told_until_it_has_a_description(eeg, tmp_path):
    put(eeg.with_name(f"{STEM}_channels.tsv"), "name|type|status\nCz|EEG|bad\n")
    (tmp_path / "dataset_description.json").unlink()
    assert "are not used, since no dataset_description.json" in told(read(eeg))
    put(tmp_path / "dataset_description.json", {})
    assert read(eeg).quality.dropped_channels == {"Cz": "marked bad"}


def test_misnamed_recordings_are_named_and_both_remedies_work(shared, tmp_path):
    root = shutil.copytree(shared / "data/cases/companions/bids", tmp_path / "set")
    found = find_sources([root], Naming())
    assert len(found.sources) == 1
    assert "sub-2_task-a_EEG.edf, sub-3_task-a_proc-clean_epo.fif" in found.notes[0]
    (named,) = find_sources([next(root.rglob("*epo.fif"))], Naming(subject="3")).sources
    assert len(read(named.data).layout) == 19
    odd = next(root.rglob("*_EEG.edf"))
    odd.parent.chmod(0o755)
    odd.rename(odd.with_name("sub-2_task-a_eeg.edf"))
    assert [source.id.subject for source in find_sources([root], Naming()).sources] == ["1", "2"]


def test_nothing_that_looks_like_a_recording_is_passed_over_in_silence(eeg, tmp_path):
    strays = ["loose.edf", "sub-1/ses-a/meg/sub-1_meg.fif", "sub-1/ses-a/eeg/sub-1_task-b_eeg.eeg"]
    strays += ["sub-1/ses-a/eeg/sub-1_task-c_eeg.mat", "sub-1/ses-a/eeg/sub-1_task-d_eeg.edf.gz"]
    for name in [*strays, "derivatives/clean/a.set", "code/run.m", "sub-1/ses-a/beh/log.mat"]:
        put(tmp_path / name, "content")
    found = find_sources([tmp_path], Naming())
    notes = " ".join(found.notes)
    assert [source.data for source in found.sources] == [eeg]
    assert all(name.rpartition("/")[2] in notes for name in [*strays, "derivatives"])
    assert "code" not in notes and "log.mat" not in notes
    assert len(find_sources([tmp_path / "derivatives"], Naming()).sources) == 1


def test_a_plain_folder_names_orphans_and_unknown_formats_but_no_companion(tmp_path):
    for name in ("a.set", "a.fdt", "b.fdt", "c.TRC", "d.bdf.zip", "notes.pdf"):
        put(tmp_path / name, "content")
    (note,) = find_sources([tmp_path], Naming()).notes
    assert "reader: b.fdt, c.TRC, d.bdf.zip." in note


def test_a_recorders_file_beside_its_export_is_named(tmp_path):
    for name in ("a.edf", "a.xdf"):
        put(tmp_path / name, "content")
    assert "export of the same name: a.xdf." in find_sources([tmp_path], Naming()).notes[0]
    assert find_sources([tmp_path / "a.xdf"], Naming()).sources[0].name == "a.xdf"


@pytest.mark.parametrize("name", [f"{STEM}_eeg.fif", f"{STEM}_events.tsv"])
@pytest.mark.parametrize(
    ("pointer", "command"),
    [
        (None, "datalad get"),
        ("/annex/objects/MD5E-s9", "datalad get"),
        ("version https://git-lfs.x", "git lfs pull"),
    ],
)
def test_content_that_is_not_fetched_names_the_command(eeg, tmp_path, name, pointer, command):
    file = eeg.with_name(name)
    file.unlink(missing_ok=True)
    if pointer:
        file.write_text(pointer)
    else:
        file.symlink_to(tmp_path / ".git" / "annex" / "objects" / "MD5E-s9")
    (source,) = find_sources([tmp_path], Naming()).sources
    with pytest.raises(ScalpgraphError, match=f"{name} .*{command}"):
        digest(source.data)


@pytest.mark.parametrize("column", ["trial_type", "value"])
@pytest.mark.parametrize("name", ["NA", "null", "-"])
def test_only_n_a_is_a_missing_name_of_an_event(eeg, column, name):
    table = f"onset|duration|{column}\n1|0|{name}\n3|NA|{name}\n5|0|n/a\n7|0|go\n"
    put(eeg.with_name(f"{STEM}_events.tsv"), table)
    assert_alpha(read(eeg, events=name), expected(simulate(), seconds(1, 3)))


def test_only_n_a_is_a_missing_word_in_a_datasets_participants(eeg, tmp_path):
    table = "participant_id|group|age\nsub-1|NA|NA\nsub-2|AN|31\nsub-3|n/a|40\n"
    with pytest.warns(ScalpgraphWarning, match="In column cohort, 'NA' is read as a value"):
        people = read_participants(put(tmp_path / "participants.tsv", table))
    assert [*people.values()] == [{"cohort": "NA"}, {"cohort": "AN", "age": 31}, {"age": 40}]
    assert read_participants(put(tmp_path / "own" / "participants.tsv", table))["sub-1"] == {}


@pytest.mark.parametrize(
    ("cells", "filters"),
    [
        ("0.5|30", (0.5, 30)),
        ("30|0.5", (0.5, 30)),
        ("0,5|30 Hz", (0.5, 30)),
        ("0.0|64.0", (None, None)),
        ("1|0", (1, None)),
        ("40|DC", (None, 40)),
        ("8|n/a", (8, None)),
        ("n/a|15", (None, 15)),
        ("40|n/a", (None, 40)),
        ("n/a|0.1", (0.1, None)),
    ],
)
def test_cutoffs_are_the_filters_of_the_header(eeg, cells, filters):
    rows = "".join(f"{name}|EEG|{cells}\n" for name in NAMES)
    put(eeg.with_name(f"{STEM}_channels.tsv"), f"name|type|low_cutoff|high_cutoff\n{rows}")
    header = read(eeg).signs.header
    assert (header.highpass, header.lowpass) == filters
