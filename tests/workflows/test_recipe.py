"""A recipe that was edited, saved by another program, outdated, or whose files have moved."""

import shutil
import tomllib
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import scalpgraph as sg
from scalpgraph.workflows.analyze import run
from scalpgraph.workflows.analyze.recipe import Recipe
from tests.release import surface

pytestmark = pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")

RELEASED = Path(surface.__file__).with_name("0.2.0.toml")
TEXT = RELEASED.read_text("utf-8")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("paired = true", 'paired = "false"', "paired is 'false'. Give true or false"),
        ("seed = 0", "sede = 0", r"no key 'sede' in \[analysis\]. Did you mean 'seed'"),
        ("seed = 0", "seed = true", "Give a whole number"),
        ("seed = 0", 'covariate = "age"', "Did you mean 'covariates'"),
        ("seed = 0", 'covariates = "weight"', "Unknown column 'weight'"),
        ('families = [\n    "mean', 'families = 3\nexclude = [\n"mean', "Unknown family 3"),
        ("alpha = 0.05", 'alpha = "0.05"', "Give a number"),
        ("subtract_evoked = false", 'subtract_evoked = "no"', "Give true or false"),
        ("max_segments = 12", "max_segment = 12", r"\[ingest\]. Did you mean 'max_segments'"),
        ("format = 1", 'format = "1"', "Give a whole number"),
        ("format = 1", "format = 3", "later scalpgraph"),
        ("format = 1", "format = 1\npaired = false", "no key 'paired' in the recipe"),
        ("[left_out]", "", "lacks 'left_out'"),
        ("age = 20", "age = [20]", r"\[subjects.p0\]"),
        ('condition = "rest"', 'conditon = "rest"', "Did you mean 'condition'"),
        ('condition = "rest"', 'condition = "task"', "each recording once"),
        ('subject = "p0"', "subject = 0", "text in quotation marks"),
        ("/lab/recordings/", "C:\\Users\\", "backslash.*forward slashes"),
        ("/lab/recordings/p0_rest", "C:\\new\\rest", "cannot be meant.*forward slashes"),
    ],
)
def test_a_mistake_is_named_before_anything_is_stored(study, tmp_path, old, new, message):
    assert old in TEXT
    (path := tmp_path / "recipe.toml").write_text(TEXT.replace(old, new, 1))
    with pytest.raises(sg.ScalpgraphError, match=message):
        study.analyze(path)
    assert study.revision is None


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_recipe_is_read_however_notepad_saved_it(tmp_path, encoding):
    text = TEXT.replace("counting", "Zählen für Größere").replace("\n", "\r\n")
    mark = "\ufeff" if encoding == "utf-16-be" else ""
    (path := tmp_path / "RECIPE.TOML").write_bytes((mark + text).encode(encoding))
    assert run.is_recipe(path)
    recipe = Recipe.read(path)
    assert recipe.question.labels == {"task": "Zählen für Größere"}
    assert recipe.ingredients == Recipe.read(RELEASED).ingredients


@pytest.fixture
def analysed(study, tmp_path, monkeypatch):
    """Three subjects' files, and the text of each recipe that is written. Nothing is drawn."""
    folder, recipes = surface.write_samples(tmp_path / "old"), []
    for path in folder.glob("p[3-7]*"):
        path.unlink()
    monkeypatch.setattr(
        run, "write_folder", lambda _, __, recipe, *___: recipes.append(recipe.text(tmp_path))
    )

    def analyze(paths, **more):
        return study.analyze(
            paths, by="condition", pattern="{subject}_{condition}.csv", sfreq=100, clean="none",
            bands="alpha", family="mean_coherence", output=tmp_path / "results", jobs=1, **more,
        )  # fmt: skip

    people = {"id": ["p0", "p1", "p2"], "age": [20, 30, 45], "remark": ["private"] * 3}
    analyze(folder, participants=pd.DataFrame(people), age=[20, 30, 45])
    (recipe := tmp_path / "recipe.toml").write_text(recipes[0])
    return folder, recipe, analyze, recipes


def test_a_recipe_holds_only_the_columns_of_its_question_and_relative_paths(
    analysed, tmp_path, new_study, monkeypatch
):
    text = analysed[1].read_text()
    content = tomllib.loads(text)
    assert content["subjects"] == {"p0": {"age": 20}, "p1": {"age": 30}, "p2": {"age": 45}}
    assert content["recordings"][0]["file"] == "old/p0_rest.csv"
    assert "private" not in text
    assert tmp_path.name not in text
    together = tmp_path / "copied"
    together.mkdir()
    for name in ("old", "recipe.toml"):
        shutil.move(tmp_path / name, together)
    monkeypatch.chdir("/")
    assert new_study().analyze(together / "recipe.toml", jobs=1).comparison.sizes == (3, 3)


def test_a_recipe_outside_the_home_folder_does_not_lead_into_it(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "me")
    recipe = Recipe.read(RELEASED)
    settings = sg.IngestSettings(montage=str(tmp_path / "me" / "cap.tsv"))
    private = replace(recipe.ingredients[0], file=str(tmp_path / "me" / "a.csv"), settings=settings)
    recipe = replace(recipe, ingredients=[private])
    for folder, start in ((tmp_path / "shared", "./"), (tmp_path / "me" / "results", "../")):
        content = tomllib.loads(recipe.text(folder))
        paths = content["recordings"][0]["file"], content["ingest"]["montage"]
        assert paths == (f"{start}a.csv", f"{start}cap.tsv")


def test_an_old_recipe_does_not_undo_a_correction(study, analysed):
    study.add_participants(pd.DataFrame({"id": ["p1"], "age": [33]}))
    before = study.revision
    with pytest.raises(sg.ScalpgraphError, match=r"p1's age is 33, not 30.*--replace"):
        study.analyze(analysed[1])
    assert study.revision == before
    study.analyze(analysed[1], replace=True)
    assert list(study.subjects()["age"]) == [20, 30, 45]


def test_the_study_and_its_recipes_follow_a_folder_that_moves(study, analysed, tmp_path):
    folder, recipe, analyze, recipes = analysed
    moved = shutil.move(folder, tmp_path / "new")
    again = analyze(moved, seed=1)  # Another seed needs the signal for its evidence.
    assert len(again.evidence["maps"]) == 6
    files = [Path(one["file"]) for one in tomllib.loads(recipes[-1])["recordings"]]
    assert {file.parent for file in files} == {Path("new")}
    study.analyze([recipe, shutil.move(moved, tmp_path / "third")])
    assert {Path(path).parent for path in study.recordings()["source"]} == {tmp_path / "third"}
