"""The stored answer, and the way from a dot to its signal and back."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import scalpgraph as sg
from benchmarks.browser import drawn, notes, rerun, settle
from scalpgraph.queries.graph import new_recording
from tests.studies import grid_network, store_networks
from tests.workflows.test_analysis import QUICK, samples, write

pytestmark = pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")

# Keeps count of the clicks and keys that reach the page.
_COUNTING = """window.used = {click: 0, keydown: 0};
for (const kind in used) addEventListener(kind, event => used[kind] += event.isTrusted, true);"""


def texts(page):
    return " ".join(one.proto.body for one in page.get("html"))


def test_the_mouse_goes_from_an_outlying_dot_to_a_changed_answer(visitor, study, tmp_path):
    """Patients are more coherent than controls. An artefact in the control c4 hides that."""
    for i in range(8):
        for cohort, name, part in (("control", f"c{i}", 0.7), ("patient", f"p{i}", 1.2)):
            signals = samples(10 * i + (part > 1), part, 20)
            if name == "c4":
                signals += np.outer(np.arange(-4, 5), samples(99, 1, 20)[0])
            write(tmp_path / f"{name}_{cohort}_raw.fif", signals)
    (tmp_path / "c9_control_raw.fif").write_text("Dear diary")
    study.analyze(tmp_path, pattern="{subject}_{cohort}_raw.fif", clean="none", jobs=1, **QUICK)
    page, answers = visitor.page, visitor.page.locator(".sg-answer")
    page.add_init_script(_COUNTING)
    visitor.open("findings", study)
    expect(answers).to_contain_text("No difference was found")

    page.locator("[data-dot]").last.scroll_into_view_if_needed()
    highest = min((dot.bounding_box() for dot in page.locator("[data-dot]").all()), key=_top)
    place = highest["x"] + highest["width"] / 2, highest["y"] + highest["height"] / 2
    page.mouse.move(*place)
    expect(page.get_by_role("tooltip")).to_have_text("c4")
    page.mouse.click(*place)
    visitor.sees("c4, traces")
    settle(page)
    visitor.choose("Reason to exclude it", "An artefact on many channels")
    visitor.press("Exclude")
    visitor.press("Analyse again")
    expect(answers).to_have_count(2)
    assert page.evaluate("used") == {"click": 5, "keydown": 0}

    for _ in range(2):
        expect(answers.first).to_contain_text("No difference was found")
        expect(answers.last).to_contain_text("higher in patient")
        expect(answers.last).to_be_in_viewport()
        settle(page)
        assert _top(answers.first.bounding_box()) == _top(answers.last.bounding_box())
        expect(page.get_by_text("Excluded: c4 (An artefact on many channels)")).to_be_visible()
        expect(page.get_by_text("Could not be used: c9")).to_be_visible()
        expect(page.locator(".sg-verdicts .sg-holds").first).to_be_visible()
        expect(page.locator("[data-dot]")).to_have_count(15)
        page.reload()

    visitor.open("recording", study, subject="c3")
    visitor.press("Next")
    visitor.press("Include")
    expect(page.get_by_role("button", name="Exclude", exact=True)).to_be_visible()
    visitor.go("Findings")
    visitor.told("warning", "The study now excludes nobody")


def _top(box):
    return box["y"]


@pytest.fixture
def aged(study):
    for i in range(8):
        network = grid_network()
        values = network.values * (0.6 + 0.3 * (i % 2) + i / 100)
        scaled = sg.Network(network.layout, values, network.n_segments, "alpha")
        store_networks(study, f"s{i}", [scaled], cohort="ab"[i % 2], age=20.0 + i % 3)
    return study


@pytest.mark.parametrize(
    ("chosen", "asked"),
    [
        ({}, {}),
        (
            {"design": "predictor", "covariates": "cohort"},
            {"predictor": "age", "covariates": "cohort"},
        ),
    ],
)
def test_the_app_gives_the_answer_that_analyze_gives(aged, chosen, asked):
    page = drawn("findings", study=aged.name, **chosen)
    page.button[0].click()
    assert notes(rerun(page), "error") == notes(page, "info") == []
    [stored] = aged.analyses()
    assert stored.answer == aged.analyze(jobs=1, **asked).answer
    assert not {"p", "p_corrected", "n_first"} & set(page.dataframe[0].value)


@pytest.mark.parametrize(("control", "n_subjects"), [("missing_codes", 7), ("true_values", 8)])
def test_a_missing_code_is_settled_in_the_app(aged, control, n_subjects):
    aged.add_participants(pd.DataFrame({"id": ["s0"], "age": [-99]}))
    page = drawn("findings", study=aged.name, design="predictor")
    page.button[0].click()
    assert "“Missing codes”" in notes(rerun(page), "error")[0]
    page = drawn("findings", study=aged.name, design="predictor")
    page.text_input(key=control).set_value("age=-99")
    page.button[0].click()
    assert notes(rerun(page), "error") == []
    [stored] = aged.analyses()
    assert aged.result(stored.row).properties["sizes"] == [n_subjects]


def test_an_answer_from_before_a_new_recording_says_so(aged, monkeypatch):
    aged.analyze(families=["mean_coherence"], jobs=1)
    assert "out of date" not in texts(drawn("findings", study=aged.name))
    monkeypatch.setattr(new_recording, "now", lambda: "2999-01-01T00:00:00+00:00")
    store_networks(aged, "late", [grid_network()], cohort="a")
    page = drawn("findings", study=aged.name)
    assert "Added since: late" in texts(page)
    assert "Write the report" not in [button.label for button in page.button]


def test_an_answer_on_changed_values_stays_and_says_so(aged):
    aged.analyze(by="cohort", covariates="age", families="mean_coherence", n_permutations=100)
    first = aged.select()[0].id.subject
    aged.add_participants(pd.DataFrame({"id": [first], "age": [99]}))
    page = drawn("findings", study=aged.name)
    assert "out of date. It rests on earlier values of age." in texts(page)
    assert "Figure" in [box.label for box in page.selectbox]
