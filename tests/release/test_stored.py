"""What users stored with a release opens whole, and keeps its ids."""

import json
import zipfile
from pathlib import Path

import pytest

import scalpgraph as sg
from tests.release import stored, surface
from tests.release.test_pin import assert_same_tables
from tests.studies import snapshot

pytestmark = pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")

# Written by `stored` at commit 42522fd, and never again.
HERE = Path(__file__).parent
PIN = json.loads((HERE / "0.3.0.json").read_bytes())


def test_every_option_of_an_ingest_keeps_its_id():
    assert stored.recording_ids() == PIN["recording_ids"]


def test_the_same_work_replaces_what_the_release_stored(study, tmp_path):
    sg.Study.from_export(HERE / "0.3.0.zip", study.name)
    study.delete(subject="blinking")
    before = stored.stored_ids(study)
    stored.fill(study, tmp_path)
    after = stored.stored_ids(study)
    for labels in ("Subject", "Recording", "Layout"):
        assert after[labels] == PIN["stored_ids"][labels]
    for kind in ("GroupComparison", "StudyCheck", "SingleCase", "Repeats", "Evidence"):
        labels = ":".join(sorted([kind, "Result"]))
        assert after[labels] == before[labels], kind
    assert study.results()["outdated"].isna().all()


@pytest.mark.parametrize("release", ["0.2.0", "0.3.0"])
def test_a_released_export_opens_whole(study, release):
    with zipfile.ZipFile(HERE / f"{release}.zip") as archive:
        blocks = [json.loads(line) for line in archive.open("blocks.jsonl")]
    layouts = [block for block in blocks if block["block"] == "Layout"]
    nodes, edges = snapshot(sg.Study.from_export(HERE / f"{release}.zip", study.name))
    own = sum(len(block.get("nodes", ())) for block in blocks)
    assert nodes.total() == 1 + own + sum(1 + len(one["names"]) for one in layouts)
    own = sum(len(group["starts"]) for block in blocks for group in block.get("edges", ()))
    assert edges.total() == own + sum(len(one["names"] + one["neighbors"]) for one in layouts)
    assert all(study.result(row).properties for row in study.results().index)


def test_an_export_keeps_its_exclusions_and_its_cleaning(study):
    sg.Study.from_export(HERE / "0.3.0.zip", study.name)
    assert dict(study.exclusions().to_numpy()) == {"p6": "fell asleep", "p7 task": "loose cap"}
    removed = study.quality().set_index("subject")["removed_components"]
    assert "eye" in removed["blinking"]


def test_a_released_recipe_gives_the_released_numbers(study, tmp_path):
    analysis = study.analyze([HERE / "0.3.0.toml", surface.write_samples(tmp_path / "moved")])
    assert analysis.excluded == {"p6": "fell asleep", "p7 task": "loose cap"}
    assert_same_tables(surface.tables({"analyze": analysis}), PIN["tables"])
