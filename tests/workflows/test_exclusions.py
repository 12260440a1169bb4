"""Exclusions, files that were left out, and answers stay with the study."""

import json

import pandas as pd
import pytest

import scalpgraph as sg
from scalpgraph.queries.migrations import from_0_3_0
from scalpgraph.workflows.analyze import run
from tests.release import surface
from tests.scalp_signals import as_raw, scalp_eeg
from tests.studies import quiet_ingest

pytestmark = pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")

ASKED = {"by": "condition", "family": "mean_coherence", "jobs": 1}
READING = {"pattern": "{subject}_{condition}.csv", "sfreq": 100, "clean": "none", "bands": "alpha"}


@pytest.fixture
def begun(study, tmp_path, monkeypatch):
    """Four subjects, a short file, a first analysis, and a call that also gives the recipe."""
    folder, recipe = surface.write_samples(tmp_path / "data"), tmp_path / "recipe.toml"
    for path in folder.glob("p[4-7]*"):
        path.unlink()
    lines = (folder / "p0_rest.csv").read_text().splitlines()
    (folder / "p9_rest.csv").write_text("\n".join(lines[:150]))
    monkeypatch.setattr(
        run, "write_folder", lambda _, __, one, *___: recipe.write_text(one.text(tmp_path))
    )

    def analyze(*paths, **more):
        return study.analyze(*paths, output=tmp_path / "results", **ASKED, **more)

    return analyze(folder, **READING), analyze, recipe


def test_an_exclusion_holds_until_it_is_taken_back(study, begun, new_study):
    first, analyze, recipe = begun
    study.exclude("p1", " loose <b>cap</b> ")
    second = analyze()
    assert (first.comparison.sizes, second.comparison.sizes) == ((4, 4), (3, 3))
    assert second.excluded == {"p1": "loose <b>cap</b>"}
    assert "Excluded on request: p1." in second.answer
    assert {one.id.subject for one in study.check().recordings} == {"p0", "p2", "p3"}
    with pytest.warns(sg.ScalpgraphWarning, match="excludes p1 rest, p1 task, so this result"):
        tested = study.compare_groups(paired=True, family="mean_coherence", save=False)
    assert tested.sizes == (3, 3)

    stored = {bool(one.excluded): one for one in study.analyses()}
    for kept, analysis in ((stored[False], first), (stored[True], second)):
        assert (kept.answer, kept.excluded) == (analysis.answer, analysis.excluded)
        assert kept.left_out == analysis.left_out == first.left_out != {}
        assert study.result(kept.row).properties["p"] == analysis.comparison.p
        assert study.result(kept.row).loaded.sizes == analysis.comparison.sizes

    assert new_study().analyze(recipe, jobs=1).excluded == second.excluded
    study.include("p1")
    assert study.exclusions().empty
    assert analyze().comparison.sizes == (4, 4)


def test_a_recipe_keeps_its_numbers_and_leaves_the_studys_names(study, begun):
    _, analyze, recipe = begun
    value = study.recordings()["condition"][0]
    first = analyze(labels={value: "tpyo"})
    study.exclude("p1", "noise")
    study.groups(labels={value: "mended"})
    with pytest.warns(
        sg.ScalpgraphWarning, match="with p1 rest, p1 task, which the study excludes"
    ):
        again = study.analyze(recipe, jobs=1)
    pd.testing.assert_frame_equal(again.comparison.tests, first.comparison.tests)
    assert again.comparison.label(value) == again.groups.labels[value] == "tpyo"
    assert study.groups(save=False).labels[value] == "mended"


def test_an_exclusion_outlasts_other_settings_and_ends_with_its_signal(study, tmp_path):
    def ingest(seed, **options):
        quiet_ingest(study, as_raw(scalp_eeg(seed, seconds=12)), subject="a", **options)

    ingest(0)
    study.exclude("a", "noise")
    ingest(0, replace=True, max_segments=10)
    assert study.recordings()["excluded"].tolist() == ["noise"]
    ingest(1, replace=True)
    assert study.exclusions().empty
    study.exclude("a", "noise")
    study.delete(subject="a")
    ingest(1)
    assert study.exclusions().empty


def test_the_exclusions_of_a_store_of_schema_1_move_to_their_recordings(study, begun):
    reasons = json.dumps({"p1": "asleep", "p2 task": "loose cap", "gone": "deleted since"})
    study.query("MATCH (s:Study {name: $study}) SET s.exclusions = $old", write=True, old=reasons)
    study.store.transact(lambda tx: from_0_3_0(tx, study.name))
    assert dict(study.exclusions().to_numpy()) == {"p1": "asleep", "p2 task": "loose cap"}
    assert study.recordings()["excluded"].count() == 3


def test_mistakes_are_named(study, begun):
    with pytest.raises(sg.ScalpgraphError, match="no subject or recording has that name"):
        study.exclude("p8", "noise")
    with pytest.raises(sg.ScalpgraphError, match="Give a reason"):
        study.exclude("p1", " ")
    with pytest.raises(sg.ScalpgraphError, match="'p1' is not excluded"):
        study.include("p1")
