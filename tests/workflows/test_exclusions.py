"""Exclusions, files that were left out, and answers stay with the study."""

import pandas as pd
import pytest

import scalpgraph as sg
from scalpgraph.workflows.analyze import run
from tests.release import surface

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
    (folder / "p9_rest.csv").write_text("\n".join(lines[:350]))
    monkeypatch.setattr(run, "write_folder", lambda _, __, one, *___: recipe.write_text(one.text(tmp_path)))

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
    with pytest.warns(sg.ScalpgraphWarning, match="includes p1, which the study excludes"):
        study.compare_groups(paired=True, family="mean_coherence", save=False)

    stored = {bool(one.excluded): one for one in study.analyses()}
    for kept, analysis in ((stored[False], first), (stored[True], second)):
        assert (kept.answer, kept.excluded) == (analysis.answer, analysis.excluded)
        assert kept.left_out == analysis.left_out == first.left_out != {}
        assert study.result(kept.row).properties["p"] == analysis.comparison.p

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
    again = study.analyze(recipe, jobs=1)
    pd.testing.assert_frame_equal(again.comparison.tests, first.comparison.tests)
    assert again.comparison.label(value) == again.groups.labels[value] == "tpyo"
    assert study.groups(save=False).labels[value] == "mended"


def test_mistakes_are_named(study, begun):
    with pytest.raises(sg.ScalpgraphError, match="no subject or recording has that name"):
        study.exclude("p8", "noise")
    with pytest.raises(sg.ScalpgraphError, match="Give a reason"):
        study.exclude("p1", " ")
    with pytest.raises(sg.ScalpgraphError, match="'p1' is not excluded"):
        study.include("p1")
