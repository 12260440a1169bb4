"""The app on an empty store, a large study, a bad link and a database that is down."""

import socket

import numpy as np
import pytest

import scalpgraph as sg
from benchmarks.app import networks_read
from benchmarks.browser import drawn, notes, rerun
from scalpgraph.app import controls
from scalpgraph.app.frame import PAGES
from scalpgraph.app.pages.subjects import ROWS
from scalpgraph.workflows import demo
from tests.studies import store_networks


@pytest.fixture(scope="module")
def many(new_study):
    study = new_study("many")
    layout = sg.Layout.from_positions("abcdefghi", np.indices((3, 3)).reshape(2, -1).T)
    for i in range(2 * ROWS):
        network = sg.Network(layout, np.full((9, 9), 0.3 + i / 100), 20, "alpha")
        store_networks(study, f"s{i:02}", [network])
    with pytest.warns(sg.ScalpgraphWarning, match="one FU holds over half"):
        study.units(jobs=1)
    return study


def test_an_empty_store_offers_the_demo(study, monkeypatch):
    every = sg.Study.all  # Other tests share the store, so their studies are hidden.
    monkeypatch.setattr(sg.Study, "all", lambda: every().loc[lambda t: t["study"] == study.name])
    monkeypatch.setattr(demo, "SIMULATED", study.name)
    monkeypatch.setattr(demo, "PER_COHORT", 1)
    page = drawn("study")
    next(button for button in page.button if button.label == "Build the demo study").click()
    assert "The demo is ready" in notes(rerun(page), "done")[0]
    assert any(f"{study.name} (simulated)" in one.proto.body for one in page.get("html"))
    assert list(study.subjects()["subject"]) == ["sim-old1", "sim-young1"]


@pytest.mark.parametrize("path", PAGES)
def test_a_database_that_is_down_gives_a_message(monkeypatch, path):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        monkeypatch.setenv("NEO4J_URI", f"bolt://127.0.0.1:{silent.getsockname()[1]}")
        page = drawn(path)
    [message] = notes(page, "error")
    assert "does not answer" in message
    assert [button.label for button in page.button] == ["Try again"]


def test_a_page_reads_only_the_networks_that_it_shows(many, monkeypatch):
    monkeypatch.setattr(controls, "AT_ONCE", ROWS)
    counts = {path: networks_read(many.name, path) for path in PAGES}
    assert counts == dict.fromkeys(PAGES, 0) | {"map": 1, "subjects": ROWS, "methods": 1}


def test_a_view_of_a_whole_large_study_waits_to_be_asked(many, monkeypatch):
    monkeypatch.setattr(controls, "AT_ONCE", ROWS)
    page = drawn("methods", study=many.name, methods_view="cohort")
    assert not page.dataframe
    page.button[0].click()
    rerun(page)
    assert len(page.dataframe[0].value) == 4 and "n_networks" not in page.dataframe[0].value
    assert any(f"Networks: {2 * ROWS}" in one.proto.body for one in page.get("html"))


def test_a_view_stores_its_result_only_when_told_to(many):
    page = drawn("groups", study=many.name)
    assert many.results().empty
    page.button[0].click()
    assert notes(rerun(page), "done") == ["The store has this result."]
    assert list(many.results()["kind"]) == ["Group"]


def test_a_link_with_stale_values_falls_back_and_says_so(many):
    stale = {"subject": "gone", "method": "x", "threshold": "nan", "min_size": "2.5"}
    page = drawn("map", study=many.name, rule="threshold", **stale)
    assert notes(page, "error") == []
    assert any("no subject 'gone'" in text for text in notes(page, "warning"))
    assert [slider.value for slider in page.slider] == [0.3, 6]


def test_the_warnings_of_a_remembered_result_are_shown_again(many):
    for _ in range(2):
        page = drawn("groups", study=many.name, threshold="0.2", rule="threshold")
        assert any("over half the electrodes" in text for text in notes(page, "warning"))
