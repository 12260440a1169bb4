"""Users' text stays text, and nothing leaves the machine."""

import socket

import numpy as np
import pytest
from playwright.sync_api import expect

import scalpgraph as sg
from scalpgraph.problems import Problem
from scalpgraph.recording import Quality
from tests.app.visitor import Visitor
from tests.studies import store_networks

# Each address is relative, so a lapse would ask the app itself for "lure".
HOSTILE = "<img src=lure onerror=top.run=1> ![a](lure) **b** $c$ <a href=lure></script>"


@pytest.fixture
def hostile(new_study):
    study = new_study(HOSTILE)
    places = np.indices((4, 4)).reshape(2, -1).T
    layout = sg.Layout.from_positions([HOSTILE, *(f"E{i}" for i in range(1, 16))], places)
    left = places[:, 0] < 2
    network = sg.Network(layout, np.where(left[:, None] == left, 0.6, 0.1), 20, "alpha")
    for subject in (HOSTILE, "other"):
        store_networks(
            study, subject, [network], Quality(problems=(Problem("any", HOSTILE),)), cohort=subject
        )
    yield study
    study.delete()


def test_a_hostile_name_shows_as_that_text_everywhere(visitor, hostile):
    page = visitor.page
    visitor.open("", hostile, subject=HOSTILE, question="subject_graph", study_view="subjects")
    expect(page.locator(".sg-heading")).to_have_text(hostile.name)
    assert HOSTILE in set(visitor.table()["subject"])

    visitor.go("FU map", HOSTILE)
    visitor.told("warning", HOSTILE)
    visitor.cell(HOSTILE).hover()
    expect(page.get_by_role("tooltip")).to_have_text(f"{HOSTILE}: FU 0, size 8")
    page.get_by_role("combobox", name="Subject").click()
    expect(page.get_by_role("option").first).to_have_text(HOSTILE)
    page.keyboard.press("Escape")
    page.get_by_text("Names", exact=True).click()
    expect(page.locator(".sg-drawing text", has_text="lure").first).to_have_text(HOSTILE)
    visitor.switch("Matrix")
    page.locator(".nsewdrag").hover(position={"x": 5, "y": 30})
    expect(page.locator(".hovertext")).to_contain_text(f" with {HOSTILE}: 0.600")
    visitor.switch("Node-link")
    place = visitor.graph().evaluate("network.canvasToDOM(network.getPosition(0))")
    visitor.graph().locator("canvas").hover(position=place)
    tip = visitor.graph().locator(".vis-tooltip").inner_text()
    assert tip.replace("\u2060", "").startswith(HOSTILE)

    for title in ("Subjects", "Methods", "Groups"):
        visitor.go(title)
        visitor.sees(HOSTILE)
    visitor.go("Bursts")
    visitor.told("info", HOSTILE)
    visitor.go("Cypher")
    assert any(
        HOSTILE[:40] in label for label in visitor.graph().evaluate("nodes.map(n => n.label)")
    )
    visitor.switch("Editor")
    visitor.fill("Query", HOSTILE.replace("$", ""))
    visitor.press("Run")
    visitor.told("error", HOSTILE[:20])

    assert page.evaluate("window.run") is None
    assert [url for url in visitor.requests if url.partition("?")[0].endswith("/lure")] == []


def test_the_browser_is_told_to_load_nothing_from_elsewhere(app, browser, rest):
    with socket.create_server(("127.0.0.1", 0)) as other, browser.new_page() as page:
        other.setblocking(False)
        visitor = Visitor(page, app.url)
        visitor.open("", rest)
        assert visitor.outside == []
        url = f"http://127.0.0.1:{other.getsockname()[1]}/"
        with page.expect_console_message(lambda message: url in message.text):
            page.evaluate("url => { new Image().src = url }", url)
        assert visitor.outside
        with pytest.raises(BlockingIOError):
            other.accept()
