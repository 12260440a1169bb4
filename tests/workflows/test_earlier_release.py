"""What an earlier release stored: it opens whole, and where it was misread, that is noticed."""

import os
import re
import subprocess
import sys
from functools import partial
from pathlib import Path

import mne
import pandas as pd
import pytest

import scalpgraph as sg
from scalpgraph.queries.graph.results import ResultGraph, save_results
from scalpgraph.queries.server.process import LocalServer
from scalpgraph.recording import READING
from scalpgraph.workflows.analyze.recipe import Recipe
from scalpgraph.workflows.stored_study import StoredStudy
from tests.crashes import small_recording
from tests.ingest.helpers import ALPHA
from tests.release import stored
from tests.release.source import RELEASE, RELEASES, unpack_release
from tests.studies import quiet_ingest, snapshot
from tests.workflows.test_analysis import samples, write
from tests.workflows.test_export_and_delete import simulated

pytestmark = pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")

# Each release runs this. It counts the nodes and relationships, and sums up their properties.
CENSUS = """
MATCH (x) UNWIND keys(x) AS key
RETURN labels(x)[-1] AS kind, key, count(*) AS n, sum(size(toStringList([] + x[key]))) AS size
UNION ALL
MATCH ()-[x]->() RETURN type(x) AS kind, '' AS key, count(*) AS n, sum(size(keys(x))) AS size
"""
READ = {"pattern": "{cohort}_{subject}_raw.fif", "bands": {"alpha": (8, 12)}}
# The three releases share a schema, so each adds a study to the same store.
WRITE = f"""
import importlib, sys
import scalpgraph as sg

version, census = sys.argv[1:]
assert sg.__version__ == version, "This is not the release."
home = "algorithms" if version == "0.1.0" else "algorithms.units"
# All else also runs without being compiled.
importlib.import_module(f"scalpgraph.{{home}}.mcb")._count = lambda word: int(word).bit_count()
study = sg.Study(version)
study.ingest("../files", jobs=1, **{READ})
study.groups("cohort", min_size=3)
study.compare_subjects(min_size=3)
study.compare_groups("cohort", min_size=3)
if version == "0.1.0":
    study.bursts("go", subject="s0", channels=["F3"], tmin=0, tmax=1, jobs=1)
else:
    study.units("mcb", preset="auto", jobs=1)
    study.query("map_summary", rule="auto").to_csv("maps.csv", index=False)
study.query("mean_coherence").to_csv("means.csv", index=False)
if version == "0.3.0":
    study.exclude("s3", "asleep")
    study.query(census).to_csv("census.csv", index=False)
"""


def write_with_release(version, folder):
    try:
        unpack_release(folder, version)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"This copy of the project lacks the git history back to {RELEASE}.")
    ran = subprocess.run(
        [sys.executable, "-c", WRITE, version, CENSUS],
        cwd=folder,
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stderr


def test_a_store_that_the_releases_wrote_opens_whole(tmp_path, monkeypatch):
    def lines(study, query, **parameters):
        return set(study.query(query, **parameters).to_csv(index=False).splitlines())

    def written(version, name):
        return set((tmp_path / version / f"{name}.csv").read_text().splitlines())

    (files := tmp_path / "files").mkdir()
    for i in range(4):
        simulated(i).save(files / f"{'xy'[i % 2]}_s{i}_raw.fif", verbose="error")
    monkeypatch.setenv("SCALPGRAPH_HOME", str(tmp_path / "home"))
    first, second, third = map(sg.Study, RELEASES)
    try:
        for version in RELEASES:
            write_with_release(version, tmp_path / version)
        changed = lines(third, CENSUS) ^ written("0.3.0", "census")
        migrated = {"keywords", "exclusions", "excluded", "outdated"}
        assert {line.split(",")[1] for line in changed} == migrated
        assert dict(third.exclusions().to_numpy()) == {"s3": "asleep"}
        third.include("s3")
        for study in (first, second, third):
            assert lines(study, "mean_coherence") == written(study.name, "means")
            assert quiet_ingest(study, files, **READ).summary == "4 unchanged"
            assert study.results()["outdated"].isna().all()
        for study in (second, third):
            assert lines(study, "map_summary", rule="own") == written(study.name, "maps")
        assert len(first.burst_graph("s0", "F3", 0).bursts)
        first.bursts("go", subject="s0", channels=["Fz"], tmin=0, tmax=1)
        assert len(first.results()) == 5
        assert third.analyze(by="cohort", jobs=1).comparison.sizes == (2, 2)
    finally:
        LocalServer().stop()


RECORDING = "MATCH (:Study {name: $study})-->(:Subject)-->(r:Recording) "


@pytest.fixture
def file(study, tmp_path):
    """A file that is stored without the mark of today's readers, and with one result."""
    raw = small_recording().set_annotations(mne.Annotations([5], 0, "go"))
    raw.save(path := tmp_path / "a_raw.fif", verbose="error")
    quiet_ingest(study, path)
    study.query(RECORDING + "REMOVE r.reading SET r.created = '2026-01-01'", write=True)
    save_results(study.store, ResultGraph(study.name, "Group", {}, study.select()))
    return path


def forbid_reading(monkeypatch):
    monkeypatch.delattr("scalpgraph.ingest.pipeline.read_recording")


@pytest.mark.parametrize("replace", [False, True])
def test_a_recording_that_was_read_rightly_is_unchanged_and_is_checked_only_once(
    study, file, monkeypatch, replace
):
    assert quiet_ingest(study, file, replace=replace).summary == "1 unchanged"
    assert len(study.results()) == 1
    forbid_reading(monkeypatch)
    assert quiet_ingest(study, file).summary == "1 unchanged"


def test_it_is_unchanged_too_if_other_sidecars_now_count(study, file, monkeypatch):
    monkeypatch.setattr("scalpgraph.ingest.sources.content_hash", lambda *_: "with a sidecar")
    assert quiet_ingest(study, file).summary == "1 unchanged"
    forbid_reading(monkeypatch)
    assert quiet_ingest(study, file).summary == "1 unchanged"


def test_other_content_or_settings_are_refused_without_reading(study, file, monkeypatch):
    forbid_reading(monkeypatch)
    with pytest.raises(sg.ScalpgraphError, match="other content or settings"):
        study.ingest(file, max_segments=20)
    small_recording().save(file, overwrite=True, verbose="error")
    with pytest.raises(sg.ScalpgraphError, match="other content or settings"):
        study.ingest(file)


def turned(layout):
    return sg.Layout.from_positions(layout.names, layout.positions[:, ::-1] * [1, -1])


@pytest.mark.parametrize(
    ("misreading", "told"),
    [
        ("SET r.n_segments = 21 REMOVE r.n_usable", "20 segments in place of 21"),
        ("MATCH (r)-->(n:Network) SET n.values = n.values[1..] + n.values[..1]", "other values"),
        ("MATCH (r)-->()-->(s:Spectrum) SET s.density = [x IN s.density | x / 1e6]", "other power"),
        (turned, "other electrode positions"),
        (lambda old: sg.Layout.from_positions(old.names[1:], old.positions[1:]), r"\(\+Fp1\)"),
    ],
)
def test_a_misread_recording_asks_for_replace_which_replaces_it(
    study, new_study, file, monkeypatch, misreading, told
):
    with monkeypatch.context() as patch:
        if callable(misreading):
            layout = misreading(study.network("a").layout)
            patch.setattr(StoredStudy, "layout_of", lambda *_: layout)
        else:
            study.query(RECORDING + misreading, write=True)
        stale = ResultGraph(study.name, "Group", {"late": True}, study.select())
        before = snapshot(study)
        with pytest.raises(sg.ScalpgraphError, match=f"earlier scalpgraph.*{told}.*replace"):
            study.ingest(file)
        assert snapshot(study) == before
        assert quiet_ingest(study, file, replace=True).summary == "1 replaced"
    with pytest.raises(sg.ScalpgraphError, match="replaced or deleted meanwhile"):
        save_results(study.store, stale)
    quiet_ingest(fresh := new_study(), file)
    assert study.results().empty
    pd.testing.assert_frame_equal(study.recordings(), fresh.recordings())
    assert (study.network("a").values == fresh.network("a").values).all()


def test_an_analysis_does_not_go_back_to_the_signal_of_a_misread_recording(study, file):
    study.query(RECORDING + "MATCH (r)-->(n:Network) SET n.mean = n.mean + 0.001", write=True)
    with pytest.raises(sg.ScalpgraphError, match=r"earlier scalpgraph.*other values.*replace"):
        study.bursts("go", channels=["Cz"], tmin=0, tmax=1)


def test_one_that_a_release_confirmed_under_another_key_stays_unchanged(study, file, monkeypatch):
    monkeypatch.setattr("scalpgraph.ingest.sources.content_hash", lambda *_: "with a sidecar")
    quiet_ingest(study, file)
    study.query(RECORDING + "SET r.reading = 2", write=True)
    assert quiet_ingest(study, file).summary == "1 unchanged"


def test_an_earlier_cleaning_is_told_and_renewed(study, tmp_path):
    sg.Study.from_export(Path(stored.__file__).with_name("0.3.0.zip"), study.name)
    told = "earlier scalpgraph stored the one recording with a cleaning that raises coherence"
    assert re.search(told, study.check(subject="blinking").answer)
    blinking = stored.write_blinking(tmp_path / "blinking.csv")
    options = {"sfreq": 128, "clean": "auto", "bands": {"delta": (1, 3)}}
    with pytest.raises(sg.ScalpgraphError, match=r"another cleaning.*--replace"):
        study.ingest(blinking, **options)
    with pytest.raises(sg.ScalpgraphError, match=r"another cleaning.*--replace"):
        study.assess("blinking", "delta", source=blinking)
    assert quiet_ingest(study, blinking, replace=True, **options).summary == "1 replaced"
    assert "earlier scalpgraph" not in study.check(subject="blinking").answer


@pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")
@pytest.mark.parametrize("by_recipe", [False, True])
def test_analyze_keeps_what_was_read_rightly_and_asks_to_replace_the_rest(
    study, tmp_path, by_recipe
):
    (tmp_path / "data").mkdir()
    for i in range(4):
        write(tmp_path / "data" / f"p{i}_raw.fif", samples(i, 1, 12))
    people = pd.DataFrame({"id": [f"p{i}" for i in range(4)], "cohort": list("xyxy")})
    options = {"bands": ALPHA, "clean": "none", "participants": people, "families": "power"}
    again = partial(study.analyze, tmp_path / "data", jobs=1, **options)
    analysis = again()
    if by_recipe:
        recipe = tmp_path / "recipe.toml"
        recipe.write_text(Recipe.of(study.name, study.select(), analysis).text(tmp_path))
        again = partial(study.analyze, recipe, jobs=1)
    study.query(RECORDING + "SET r.reading = 2, r.created = 'then'", write=True)
    misread = "MATCH (:Subject {id: 'p0'})-->(r)-->(n:Network) "
    misread += "SET n.values = n.values[1..] + n.values[..1]"
    study.query(RECORDING + misread, write=True)
    with pytest.raises(sg.ScalpgraphError, match=r"p0 was stored by an earlier.*--replace"):
        again()
    assert [one.reading for one in study.select()] == [2, *[READING] * 3]
    assert len(again(replace=True).recordings) == 4
    assert [one.created == "then" for one in study.select()] == [False, True, True, True]
