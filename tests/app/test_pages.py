"""Every page in Chromium, on real recordings."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import scalpgraph as sg
from benchmarks.browser import drawn
from scalpgraph.figures.maps import map_caption
from tests.studies import grid_network, quiet_ingest, store_networks

pytestmark = pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")


def test_a_moved_threshold_redraws_the_map_which_can_be_saved(visitor, rest):
    page, network = visitor.page, rest.network("S001", "alpha", condition="01")
    before, after = (sg.detect_units(network, threshold=value) for value in (0.3, 0.4))
    assert before.partition != after.partition
    visitor.open("map", rest, rule="threshold")
    expect(page.get_by_text(f"{map_caption(before)} · threshold 0.300")).to_be_visible()

    page.get_by_role("group", name="Threshold").get_by_role("slider").press("PageUp")
    expect(page.get_by_text(f"{map_caption(after)} · threshold 0.400")).to_be_visible()
    expect(page.locator('[data-tip^="FU "]')).to_have_count(after.n_units)
    for name in after.units[1].electrodes:
        label = f"{name}: FU 1, size {after.units[1].size}"
        expect(visitor.cell(name)).to_have_attribute("data-tip", label)
    nose, neck, left, right = (visitor.cell(n).bounding_box() for n in ("Fpz", "Oz", "T7", "T8"))
    assert nose["y"] < neck["y"]
    assert left["x"] < right["x"]
    visitor.cell("T9").hover()
    expect(page.get_by_role("tooltip")).to_contain_text("T9: ")
    edges = int((network.usable >= 0.4).sum()) // 2
    assert f"Edges: {edges:,}<".encode() in visitor.download("SVG", place=1)
    assert b"threshold=0.4" in visitor.download("SVG")

    assert "threshold=0.4" not in set(rest.query("stored_maps")["rule"])
    visitor.press("Save to the store")
    visitor.told("done", "The store has this result")
    assert "threshold=0.4" in set(rest.query("stored_maps")["rule"])

    visitor.switch("Matrix")
    matrix = visitor.table().set_index("electrode")
    assert list(matrix.index) == [name for unit in after.partition for name in unit]
    assert matrix.loc["O1", "O2"] == pytest.approx(
        network.values[network.layout.index("O1"), network.layout.index("O2")]
    )
    visitor.switch("Node-link")
    assert visitor.graph().evaluate("nodes.map(node => node.label)") == list(network.layout.names)
    visitor.switch("Tables")
    assert list(visitor.table()["size"]) == [unit.size for unit in after.units]


def test_a_map_is_assessed_looked_into_and_saved(visitor, rest):
    page, chosen = visitor.page, {"condition": "02", "preset": "auto"}
    evidence = rest.assess("S015", "beta1", save=False, **chosen)
    visitor.open("map", rest, subject="S015", recording="02", band="beta1")
    expect(page.get_by_role("radio", name="MCB")).to_be_hidden()
    page.get_by_text("Assess", exact=True).click()
    expect(page.get_by_text(evidence.summary)).to_be_visible()
    dashed = page.locator('[data-tip*=" between FU"] [stroke-dasharray]')
    expect(dashed).to_have_count(int((evidence.linked & ~evidence.lagged).sum()))
    page.get_by_text("Weak links", exact=True).click()
    lines = page.locator('[data-tip*=" between FU"]')
    expect(lines).to_have_count(int((evidence.linked | evidence.lagged).sum()))

    visitor.switch("Electrode")
    visitor.sees(f"coherence with {evidence.fu_map.units[0].representative}")
    visitor.switch("Spectrum")
    visitor.sees("spectrum of")
    strongest = visitor.table().query("13 <= frequency <= 20")["coherence"].mean()
    assert strongest == pytest.approx(evidence.fu_map.links[-1].coherence)
    visitor.switch("Tables")
    assert list(visitor.table()["stability"]) == pytest.approx(evidence.stability)

    visitor.press("Save to the store")
    visitor.told("done", "The store has this result")
    visitor.open("map", rest, subject="S015", recording="02", band="beta1")
    expect(page.get_by_text(evidence.summary)).to_be_visible()


def test_the_selection_carries_across_pages_and_lives_in_the_url(visitor, rest):
    page, heading = visitor.page, visitor.page.locator(".sg-heading")
    visitor.open("map", rest, band="theta")
    visitor.choose("Subject", "S004")
    expect(heading).to_have_text("S004 01, theta")
    visitor.unfold("Advanced")
    visitor.switch("IWB")
    visitor.go("Methods")
    visitor.sees("S004 01, theta")
    visitor.go("FU map", "S004 01, theta")
    page.wait_for_url("**/map?*subject=S004*")

    page.reload()
    expect(heading).to_have_text("S004 01, theta")
    expect(page.get_by_role("radio", name="IWB")).to_be_checked()
    visitor.choose("Recording", "02")
    page.wait_for_url("**recording=02*")
    page.go_back()
    expect(heading).to_have_text("S004 01, theta")

    visitor.go("Methods")
    visitor.choose("Subject", "S002")
    page.wait_for_url("**/methods?*subject=S002*")
    while "/map" not in page.evaluate("location.href"):
        page.go_back()
    expect(heading).to_have_text("S004 01, theta")


def test_the_comparing_pages_show_what_the_library_gives_and_store_nothing(visitor, rest):
    revision, asked = rest.revision, {"band": "alpha", "density": 0.2, "save": False}
    visitor.open("", rest, rule="density", density="0.2", bands="alpha", study_view="recordings")
    assert len(visitor.table()) == 12

    visitor.go("Subjects")
    visitor.sees("maps of S001 01 to")
    visitor.switch("One against the group")
    visitor.sees("S001 01 against the group")
    one = rest.compare_one("S001", condition="01", density=0.2, save=False)
    assert list(visitor.table()["z"]) == pytest.approx(list(one.electrodes["z"]))
    visitor.switch("Repeats")
    visitor.sees("repeats by condition")
    visitor.switch("Two maps")
    visitor.sees("S001 01 and S002 01")
    visitor.switch("Similarity")
    visitor.sees("similarity, alpha")
    expected = rest.compare_subjects(**asked).table("overview")
    assert list(visitor.table()["typicality"]) == pytest.approx(list(expected["typicality"]))
    visitor.switch("Nearest")
    visitor.sees("nearest to S001 01")

    visitor.go("Methods")
    visitor.sees("S001 01, alpha, density=0.2")
    visitor.switch("Cohort")
    expected = rest.compare_methods(**asked).summary
    assert list(visitor.table()["ari"]) == pytest.approx(list(expected["ari"]))

    assert rest.revision == revision


def test_questions_and_queries_are_answered_but_cannot_write(visitor, rest):
    visitor.open("cypher", rest, question="mean_coherence")
    expected = rest.query("mean_coherence").select_dtypes("float")
    pd.testing.assert_frame_equal(visitor.table()[expected.columns], expected)

    visitor.switch("Editor")
    visitor.press("Run")
    assert visitor.graph().evaluate("[nodes.length, edges.length]") == [1 + 6 + 12, 6 + 12]
    visitor.fill("Query", "UNWIND range(1, $most) AS n RETURN n")
    visitor.fill("Parameters", '{"most": 6000}')
    visitor.press("Run")
    visitor.told("warning", "first 5,000 rows")
    assert list(visitor.table()["n"]) == list(range(1, 5001))
    visitor.fill("Query", "MATCH (s:Subject) RETURN s.id, s.band LIMIT 1")
    visitor.press("Run")
    visitor.told("warning", "No Subject has the property band")
    expect(visitor.page.locator(".sg-warning")).to_have_count(1)
    visitor.fill("Query", "MATCH (s:Study {name: $study}) SET s.touched = true")
    visitor.press("Run")
    visitor.told("error", "only reading is allowed")
    assert "touched" not in rest.query("MATCH (s:Study {name: $study}) RETURN s")["s"][0]

    visitor.switch("Schema")
    assert {"Subject", "FUMap", "Electrode"} <= set(visitor.graph().evaluate("nodes.getIds()"))
    for label, name in (("Recording", "n_segments"), ("LINKED_TO", "coherence")):
        line = visitor.page.locator(".sg-line", has=visitor.page.get_by_text(label, exact=True))
        expect(line).to_contain_text(name)


def test_a_graph_answer_has_a_head_per_recording_and_no_node_on_another(visitor, rest):
    visitor.open("cypher", rest, question="subject_graph", stored_rule="p=0.01")
    boxes = visitor.graph().evaluate(
        """nodes.map(node => {
            const {x, y, shape} = network.body.nodes[node.id];
            return [node.label, x, y, shape.width, shape.height];
        })"""
    )
    labels, places = [box[0] for box in boxes], np.array([box[1:] for box in boxes])
    assert labels[-2:] == ["S001 01", "S001 02"] and labels.count("FU 0") == 2
    gaps = abs(places[:, None, :2] - places[:, :2]) - (places[:, None, 2:] + places[:, 2:]) / 2
    assert np.array_equal((gaps < 0).all(axis=2), np.eye(len(boxes)))
    between = places[-2:, 0].mean()
    for condition, side in (("01", places[:-2, 0] < between), ("02", places[:-2, 0] > between)):
        units = rest.fu_map("S001", "alpha", condition=condition, save=False).units
        names = [name for unit in units for name in (f"FU {unit.index}", *unit.electrodes)]
        assert sorted(np.array(labels[:-2])[side]) == sorted(names)


def test_questions_take_the_default_rule_once_all_maps_have_it(study):
    for subject in "ab":
        store_networks(study, subject, [grid_network()])
    rules = []
    for subject in "ab":
        study.fu_map(subject, "alpha", save=True)
        page = drawn("cypher", study=study.name, question="map_summary")
        rules.append(page.selectbox(key="cypher-stored_rule").value)
    assert rules == ["p=0.01", "auto"]


def test_uploads_and_data_from_elsewhere_show_without_a_restart(visitor, rest, study, shared):
    summary = visitor.page.locator(".sg-heading + .sg-caption")
    visitor.open("", rest, study_view="add")
    visitor.page.get_by_text("Clean automatically").click()
    header = next((shared / "data" / "bids").rglob("*.vhdr"))
    parts = [header.with_suffix(suffix) for suffix in (".vhdr", ".eeg", ".vmrk")]
    visitor.upload([*parts, shared / "data" / "eegmmidb" / "S003R01.edf"])
    visitor.fill("Into study", study.name)
    visitor.press("Add recordings")
    visitor.told("done", "2 stored")
    visitor.switch("Recordings")
    assert list(visitor.table()["n_channels"]) == [64, 64]

    visitor.switch("Add data")
    table = b"participant_id,cohort\nS003R01,patient\n"
    visitor.upload([{"name": "people.csv", "mimeType": "text/csv", "buffer": table}], place=-1)
    visitor.press("Add table")
    visitor.told("warning", "not in the participants table")
    assert visitor.table().set_index("subject").loc["S003R01", "cohort"] == "patient"

    expect(summary).to_contain_text("Recordings: 2")
    quiet_ingest(study, shared / "data" / "eegmmidb" / "S004R01.edf")
    visitor.switch("Recordings")
    expect(summary).to_contain_text("Recordings: 3")
    assert visitor.table(1)["remark"].str.contains("Segments dropped").any()
