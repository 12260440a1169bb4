"""The Bursts page: in Chromium on a real recording, and its states without a browser."""

import re

import pytest
from playwright.sync_api import expect

from benchmarks.browser import drawn, notes, rerun
from tests.app.test_time import texts
from tests.studies import quiet_ingest
from tests.tracked_study import ingest_stages

pytestmark = pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")


def test_erd_needs_no_bursts_and_bursts_lead_to_delays(visitor, study, shared):
    quiet_ingest(study, shared / "data" / "eegmmidb" / "S001R03.edf", subject="S001")
    answer = visitor.page.locator(".sg-answer")
    visitor.open("bursts", study, intervals="True", erd_events="T1\nT2", pooled="True")
    visitor.switch("ERD/ERS")
    visitor.sees("ERD, C3 and C4")
    expect(answer).to_contain_text("at C4 after T1+T2 (15 trials)")
    assert list(visitor.table()["erd"]) == pytest.approx([-52, -34], abs=1)
    assert study.results().empty

    visitor.switch("Find bursts")
    for label, names in (("Events", ("T1", "T2")), ("Electrodes", ("C3", "CP3"))):
        for name in names:
            visitor.page.get_by_role("combobox", name=label).fill(name)
            visitor.page.get_by_role("option", name=re.compile(f"^{name}")).click()
        visitor.page.keyboard.press("Escape")
    visitor.press("Find and store bursts")
    visitor.told("done", "bursts of these trials")
    visitor.sees("delays from C3")
    expect(answer).to_contain_text("C3–CP3 shared bursts without a clear lag")
    assert visitor.table()[["finding", "max_lag"]].to_numpy().tolist() == [["coupled", 1.0]]

    visitor.switch("Burst graph")
    visitor.sees("C3, trial 0")
    shown, stored = visitor.table(), study.burst_graph("S001", "C3", 0).bursts
    assert list(shown["time"]) == pytest.approx(list(stored["time"]))
    assert list(shown["Max energy (µV²·s)"]) == pytest.approx(list(1e12 * stored["max_energy"]))
    visitor.switch("Matching")
    visitor.sees("C3 trial 0 with CP3 trial 0")


@pytest.mark.parametrize(
    ("selection", "column"),
    [
        ({"paper": "True", "targets": "Fz"}, "n_exact"),
        ({"across_subjects": "True", "targets": "Fz"}, "n_subjects"),
        ({"bursts_view": "erd", "erd_part": "scalp"}, "bandpass"),
    ],
)
def test_long_work_waits_for_a_click(cued, selection, column):
    page = drawn("bursts", study=cued.name, **selection)
    assert not page.dataframe and "waits for you" in notes(page, "info")[0]
    next(button for button in page.button if button.label == "Compute").click()
    assert column in rerun(page).dataframe[0].value


def test_erd_starts_on_the_log_scale(cued):
    page = drawn("bursts", study=cued.name, bursts_view="erd", erd_part="scalp")
    [scale] = [box.value for box in page.selectbox if box.label == "Burst threshold"]
    assert scale == "log"


def test_stored_delays_are_listed_with_their_way_and_opened_with_their_events(cued):
    cued.delays("b", "Pz", "Fz")
    cued.delays("b", "Pz", "Fz", paper=True)
    page = drawn("study", study=cued.name, study_view="results", result_kind="Delays")
    [names] = [" ".join(box.options) for box in page.selectbox if box.label == "Result"]
    assert "lags up to 1 s" in names and "the paper's matching" in names
    assert "The trials are those of event cue." in texts(page)


def test_without_trials_the_page_says_so_and_offers_nothing(study, tmp_path):
    ingest_stages(study, tmp_path, "a", ["ABC"], 20)
    page = drawn("bursts", study=study.name)
    [message] = notes(page, "info")
    assert "has no trials" in message
    assert not page.button and not page.button_group


def test_a_lag_that_does_not_fit_names_its_control(cued):
    [message] = notes(drawn("bursts", study=cued.name, max_lag="7"), "error")
    assert "7 s does not fit a window of 5.99 s" in message and "“Largest lag”" in message
