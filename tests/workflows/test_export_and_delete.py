"""Export, import and delete."""

import hashlib
import io
import json
import zipfile
from pathlib import Path
from types import SimpleNamespace

import mne
import numpy as np
import pytest

import scalpgraph as sg
from scalpgraph.app.server.uploads import ingest_uploads, upload_folder
from scalpgraph.queries import drafts
from scalpgraph.queries.graph import export_blocks as blocks
from scalpgraph.queries.graph.results import ResultGraph, save_results
from scalpgraph.queries.schema import MIGRATIONS, Migration
from scalpgraph.workflows.storing.archive import Archive
from tests.studies import count_nodes, grid_network, quiet_ingest, snapshot, store_networks

pytestmark = pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")

# Written by `fill` under schema version 1. It must import for ever, so it is never written again.
VERSION_1 = Path(__file__).with_name("simulated-schema-1.zip")
NAMES = ["F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4"]


def simulated(seed):
    """Nine channels of noise around a front, a middle and a back source, with three events."""
    rng = np.random.default_rng(seed)
    sources = np.repeat(rng.standard_normal((3, 2000)), 3, axis=0)
    signals = 1e-5 * (sources + 0.4 * rng.standard_normal((9, 2000)))
    raw = mne.io.RawArray(signals, mne.create_info(NAMES, 100, "eeg"), verbose="error")
    return raw.set_annotations(mne.Annotations([3, 9, 15], 0, "go"))


def fill(study):
    """A small simulated study with every kind of result."""
    raws = {f"sim{i}": simulated(i) for i in range(4)}
    for i, (subject, raw) in enumerate(raws.items()):
        options = {"bands": {"alpha": (8, 12)}, "measures": "wpli", "cohort": "xy"[i % 2]}
        quiet_ingest(study, raw, subject=subject, **options)
    store_networks(study, "gap", [grid_network(F3_P4=np.nan)], cohort="z", age=1.5, ill=True)
    rule = {"min_size": 3, "cohort": ["x", "y"]}
    study.groups("cohort", **rule)
    study.compare_subjects(**rule)
    study.compare_methods(**rule)
    study.compare_groups("cohort", **rule)
    study.bursts("go", subject="sim0", source=raws["sim0"])
    study.match("sim0", "F3", 0, {"channel": "Fz"})
    study.delays("sim0", "F3", ["Fz"])
    study.unit_delays("sim0", min_size=3, density=0.25, link_threshold=0.05)
    study.erd("sim0", "go", channels=["C3", "C4"], source=raws["sim0"])


@pytest.fixture(scope="module")
def full(new_study, tmp_path_factory):
    study = new_study("full")
    fill(study)
    return study, study.export(tmp_path_factory.mktemp("export") / "full.zip")


def rewritten(path, target, manifest=None, lines=None):
    """A copy of an export with changes, and a checksum that fits them."""
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(target, "w") as new:
        data = b"".join((lines or list)(old.read("blocks.jsonl").splitlines(keepends=True)))
        header = json.loads(old.read("manifest.json"))
        header |= {"sha256": hashlib.sha256(data).hexdigest()} | (manifest or {})
        new.writestr("blocks.jsonl", data)
        new.writestr("manifest.json", json.dumps(header))


@pytest.mark.filterwarnings("error::scalpgraph.ScalpgraphWarning")
def test_an_export_restores_every_node_and_relationship(full, study, tmp_path, cli):
    assert cli("export", "--study", full[0].name, "-o", tmp_path / "s.zip").err == ""
    assert cli("import", tmp_path / "s.zip", "--study", study.name).code == 0
    nodes, kinds = snapshot(study)
    assert (nodes, kinds) == snapshot(full[0])
    assert {"NEAREST", "MATCHES", "PRECEDES", "BASED_ON", "FU_SIZE", "LINKED_TO"} <= set(kinds)


def test_an_imported_study_is_worked_on_like_the_original(full, study):
    sg.Study.from_export(full[1], study.name)
    results = len(study.results())
    study.groups("cohort", min_size=3, cohort=["x", "y"])
    assert len(study.results()) == results
    options = {"bands": {"alpha": (8, 12)}, "measures": "wpli", "subject": "sim1"}
    assert quiet_ingest(study, simulated(1), **options).summary == "1 unchanged"


def test_the_export_of_schema_version_1_imports_whole(study, tmp_path):
    with zipfile.ZipFile(VERSION_1) as archive:
        assert json.loads(archive.read("manifest.json"))["schema_version"] == 1
        held = [json.loads(line) for line in archive.open("blocks.jsonl")]
    layouts = [block for block in held if block["block"] == "Layout"]
    nodes, kinds = snapshot(sg.Study.from_export(VERSION_1, study.name))
    own = sum(len(block.get("nodes", ())) for block in held)
    assert nodes.total() == 1 + own + sum(1 + len(layout["names"]) for layout in layouts)
    own = sum(len(group["starts"]) for block in held for group in block.get("edges", ()))
    assert kinds.total() == own + sum(len(one["names"] + one["neighbors"]) for one in layouts)
    fu_map = study.fu_map("gap", p=0.01, min_size=3)
    assert fu_map.partition == (("F3", "Fz", "F4"), ("P3", "Pz", "P4"))
    assert np.isnan(study.network("gap").values[0, 5])
    assert len(study.burst_graph("sim0", "F3", 0).bursts)
    assert len(study.query("nearest_maps", subject="sim0", rule="p=0.01, min_size=3")) == 3


def test_an_older_export_passes_through_the_later_migrations():
    def upgrade(block):
        return block | {"upgraded": True}

    archive = Archive(VERSION_1, (*MIGRATIONS, Migration(upgrade=upgrade)))
    assert [block.get("upgraded") for block in archive.blocks()] == [True] * archive.size


def flip(data):
    return data[:3000] + bytes([data[3000] ^ 1]) + data[3001:]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda old, new: new.write_bytes(old.read_bytes()[:-500]), "is damaged"),
        (lambda old, new: new.write_bytes(flip(old.read_bytes())), "is damaged"),
        (lambda old, new: new.touch(), "is damaged"),
        (lambda old, new: None, "no such file"),
        (lambda old, new: rewritten(old, new, {"sha256": "0"}), "checksum"),
        (lambda old, new: rewritten(old, new, {"format_version": 99}), "Upgrade scalpgraph"),
        (lambda old, new: rewritten(old, new, {"schema_version": 99}), "Upgrade scalpgraph"),
        (lambda old, new: rewritten(old, new, lines=lambda ls: ls[:1] + ls[2:]), "does not hold"),
        (lambda old, new: rewritten(old, new, lines=lambda ls: [*ls, b"{"]), "is damaged"),
        (
            lambda old, new: rewritten(
                old, new, lines=lambda ls: [line.replace(b'"NEAREST"', b'"A`B"') for line in ls]
            ),
            "is damaged",
        ),
    ],
)
def test_a_damaged_export_is_refused_before_anything_is_written(
    full, study, tmp_path, cli, damage, message
):
    damage(full[1], tmp_path / "bad.zip")
    ran = cli("import", tmp_path / "bad.zip", "--study", study.name)
    assert (ran.code, ran.err.count("\n"), study.revision) == (1, 1, None)
    assert message in ran.err


@pytest.mark.parametrize("member", ["blocks.jsonl", "manifest.json"])
def test_an_export_that_unpacks_far_beyond_its_size_is_refused(full, tmp_path, cli, member):
    with (
        zipfile.ZipFile(full[1]) as old,
        zipfile.ZipFile(tmp_path / "huge.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            with new.open(name, "w") as stream:
                stream.write(old.read(name))
                stream.writelines([b" " * 10**6] * 300 * (name == member))
    ran = cli("import", tmp_path / "huge.zip", "--study", "huge")
    assert (ran.code, ran.err.count("\n")) == (1, 1)
    assert "unpack to 0.3 GB, and the limit is 250 MB" in ran.err


def test_a_block_that_would_not_fit_into_memory_is_refused(full, tmp_path, monkeypatch):
    monkeypatch.setattr("scalpgraph.workflows.storing.archive.available_memory", lambda: 10**8)
    assert Archive(full[1]).size
    rewritten(full[1], tmp_path / "s.zip", lines=lambda ls: [*ls, b"[" + b"[]," * 10**6 + b"0]"])
    with pytest.raises(sg.ScalpgraphError, match=r"more than the 0\.1 GB of free memory"):
        Archive(tmp_path / "s.zip")


def test_a_renamed_study_is_the_same_and_its_old_name_is_free(full, study, new_study, cli):
    sg.Study.from_export(full[1], study.name)
    assert "already has a study" in cli("rename", full[0].name, "--study", study.name).err
    renamed = new_study("a/b")
    assert cli("rename", renamed.name, "--study", study.name).code == 0
    assert (snapshot(renamed), study.revision) == (snapshot(full[0]), None)
    assert snapshot(sg.Study.from_export(full[1], study.name)) == snapshot(full[0])


def test_an_import_never_overwrites_a_study(full):
    revision = full[0].revision
    with pytest.raises(sg.ScalpgraphError, match="another name"):
        sg.Study.from_export(full[1])
    assert full[0].revision == revision


def test_an_interrupted_import_is_unusable_until_it_is_run_again(full, study, monkeypatch):
    write, calls = blocks.ReadyBlock.write, iter(range(8))

    def interrupted(self, tx):
        write(self, tx)
        if next(calls, None) is None:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(blocks.ReadyBlock, "write", interrupted)
        sg.Study.from_export(full[1], study.name)
    for use in (study.select, lambda: study.ingest(simulated(9), subject="new")):
        with pytest.raises(sg.ScalpgraphError, match="did not finish"):
            use()
    assert snapshot(sg.Study.from_export(full[1], study.name)) == snapshot(full[0])


def test_a_study_that_is_written_and_deleted_in_steps_is_the_same(full, study, monkeypatch):
    nodes = count_nodes(study)
    monkeypatch.setattr(drafts, "MOST_VALUES", 1000)
    monkeypatch.setattr(drafts, "MOST_DELETED", 200)
    sg.Study.from_export(full[1], study.name)
    assert snapshot(study) == snapshot(full[0])
    Archive(study.export(full[1].with_name("again.zip")))
    study.delete()
    assert count_nodes(study) == nodes
    assert snapshot(sg.Study.from_export(full[1].with_name("again.zip"))) == snapshot(full[0])


def test_a_study_that_changes_during_its_export_leaves_the_old_file(study, tmp_path, monkeypatch):
    store_networks(study, "a", [grid_network()])
    (tmp_path / "s.zip").write_text("old")
    fetch = blocks._fetch
    monkeypatch.setattr(
        blocks, "_fetch", lambda *a: store_networks(study, "b", [grid_network()]) or fetch(*a)
    )
    with pytest.raises(sg.ScalpgraphError, match="changed during the export"):
        study.export(tmp_path / "s.zip")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_deleting_a_study_asks_and_then_leaves_no_node_and_spares_the_others(
    full, study, cli, monkeypatch
):
    nodes, original = count_nodes(study), snapshot(full[0])
    sg.Study.from_export(full[1], study.name)
    monkeypatch.setattr("sys.stdin", io.StringIO("\ny\n"))
    refused = cli("delete", "--study", study.name)
    assert (refused.code, snapshot(study)) == (1, original)
    assert "5 recordings" in refused.err
    assert cli("delete", "--study", study.name).code == 0
    assert (count_nodes(study), snapshot(full[0])) == (nodes, original)


def test_deleting_a_subject_removes_the_results_that_include_it(full, study, cli):
    sg.Study.from_export(full[1], study.name)
    assert "sim0, sim1" in cli("delete", "--study", study.name, "--subject", "x", "--yes").err
    said = cli("delete", "--study", study.name, "--subject", "sim0", "--yes").err
    for expected in ("rested on subject sim0", "Group x by cohort", "Matching of sim0", "ERD"):
        assert expected in said
    assert list(study.subjects()["subject"]) == ["gap", "sim1", "sim2", "sim3"]
    assert set(study.query("result_provenance")["recording"]) == {"sim1", "sim3"}
    assert not {"NEAREST", "MATCHES", "PRECEDES"} & set(snapshot(study)[1])


def test_a_result_is_not_stored_on_a_recording_that_was_replaced_meanwhile(study):
    store_networks(study, "a", [grid_network()])
    result = ResultGraph(study.name, "Group", {}, [study.select_one().sgid])
    store_networks(study, "a", [grid_network(front=0.5)])
    with pytest.raises(sg.ScalpgraphError, match="replaced or deleted meanwhile"):
        save_results(study.store, result)
    assert study.results().empty


def test_deleting_removes_the_apps_copies_but_never_a_users_own_file(study, tmp_path):
    for name in ("a", "b", "own"):
        simulated(0).save(tmp_path / f"{name}_raw.fif", verbose="error")
    files = [tmp_path / f"{name}_raw.fif" for name in "ab"]
    sent = [SimpleNamespace(name=file.name, getvalue=file.read_bytes) for file in files]
    ingest_uploads(study, sent, on_outcome=lambda *_: None)
    quiet_ingest(study, tmp_path / "own_raw.fif")
    old, study = study.name, study.rename(f"{study.name} again")
    assert not upload_folder(old).exists()
    assert all(Path(source).is_file() for source in study.recordings()["source"])
    study.delete(subject="a")
    assert [file.name for file in upload_folder(study.name).rglob("*.fif")] == ["b_raw.fif"]
    study.delete()
    assert not upload_folder(study.name).exists()
    assert len(list(tmp_path.iterdir())) == 3
