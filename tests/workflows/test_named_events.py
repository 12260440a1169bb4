"""Events that are chosen or pooled without being asked for are named in answer and figure."""

import json

import mne
import pytest

from scalpgraph.figures.style import figure_bytes
from scalpgraph.results.events import events_label, events_sentence
from tests.cued_study import UNITS, cued_raw
from tests.studies import quiet_ingest

pytestmark = pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")

EVENTS = ["CS+", "CS-"]
RULE = {"threshold": 0.5, "min_size": 3}
CALLS = {
    "delays": lambda study: study.delays("a", "Pz", "Fz"),
    "unit delays": lambda study: study.unit_delays("a", all_pairs=True, **UNITS),
    "group delays": lambda study: study.group_delays("Pz", "Fz", jobs=1),
    "match": lambda study: study.match("a", "Pz", 0, {"trial": 1}),
    "erd": lambda study: study.erd("a", channels="Cz"),
    "overlay": lambda study: study.erd_overlay("a", channels="Cz", pooled=True),
    "segments": lambda study: study.track("a", window=12, **RULE),
    "stored segments": lambda study: study.track("a", window=12, stored=True, **RULE),
    "trials": lambda study: study.track("a", tmin=0, tmax=1, **RULE),
    "group": lambda study: study.track_group(tmin=0, tmax=1, jobs=1, **RULE),
}


def alternating_raw():
    raw = cued_raw(0)
    return raw.set_annotations(mne.Annotations(raw.annotations.onset, 0, EVENTS * 4))


@pytest.fixture(scope="module", params=["all epochs", "events of the ingest"])
def unasked(request, new_study, tmp_path_factory):
    """A study of two events, which no analysis names."""
    study, folder, raw = new_study("named"), tmp_path_factory.mktemp("named"), alternating_raw()
    if request.param == "all epochs":
        epochs = mne.Epochs(raw, tmin=-1, tmax=4.99, baseline=None, verbose="error")
        epochs.save(path := folder / "a-epo.fif", verbose="error")
        cutting = {}
    else:
        raw.save(path := folder / "a_raw.fif", verbose="error")
        cutting = {"events": EVENTS, "tmin": -1, "tmax": 5}
    quiet_ingest(study, path, subject="a", reference="none", segment_length=1, **cutting)
    study.bursts(jobs=1)
    study.track("a", window=12, **RULE)
    return study


@pytest.mark.parametrize("call", CALLS)
def test_the_answer_and_the_figure_name_both_events(unasked, call):
    result = CALLS[call](unasked)
    figure = figure_bytes(result.plot(), "svg").decode()
    for event in EVENTS:
        assert event in result.answer
        assert event in figure


def test_a_graph_names_the_event_of_its_own_trial(unasked):
    for result in (unasked.burst_graph("a", "Cz", 1), unasked.burst_steps("a", "Cz", 1)):
        assert result.answer.endswith("around event CS-.")
        assert "trial 1, event CS-" in figure_bytes(result.plot(), "svg").decode()


def test_stored_erd_keeps_the_names(unasked):
    computed, stored = (unasked.erd("a", channels="Fz") for _ in range(2))
    assert computed.answer == stored.answer
    assert stored.answer.endswith("The trials of events CS+ and CS- are pooled.")


def test_a_stored_result_is_opened_with_its_events(unasked):
    calls = {"Delays": "delays", "GroupDelays": "group delays", "Matching": "match", "ERD": "erd"}
    for call in calls.values():
        CALLS[call](unasked)
    kinds = unasked.results().kind
    for row in kinds.index[kinds.isin([*calls, "BurstAnalysis"])]:
        assert unasked.result(row).events == tuple(EVENTS)


def test_tables_of_recordings_name_the_events(cli, unasked):
    assert unasked.bursts().trial_events.item() == "CS+ (4), CS- (4)"
    assert unasked.track_each(window=12, jobs=1, **RULE).events.item() == "CS++CS-"
    for command in (("erd", "--channel", "Cz"), ("match", "--from", "Pz", "--to", "Fz")):
        [row] = json.loads(cli(*command, "--study", unasked.name, "--format", "json").out)
        assert row["events"] == "CS++CS-"


def test_the_catalogue_names_the_events(unasked):
    unasked.delays("a", "Pz", "Fz")
    unasked.units("mcb", band="alpha")
    unasked.track("a", "beta2", window=12, **RULE)
    tables = (
        unasked.query("burst_delays"),
        unasked.query("burst_rate_by_group", column="id"),
        unasked.query("track_changes"),
        unasked.query("longest_lived_units", band="beta2"),
    )
    for table in tables:
        assert {tuple(events) for events in table.events} == {tuple(EVENTS)}


def test_an_event_whose_trials_all_overlap_earlier_ones_is_not_named(study):
    raw = alternating_raw()
    quiet_ingest(study, raw, subject="a")
    window = {"events": EVENTS, "tmin": -1, "tmax": 8, "source": raw}
    study.bursts(channels=["Pz", "Fz"], **window)
    delays = study.delays("a", "Pz", "Fz", source=raw)
    tracks = study.track("a", window=2, **window, **RULE)
    for result in (delays, tracks):
        assert "The trials are those of event CS+." in result.answer
        assert "CS-" not in result.name
    kinds = study.results().kind.tolist()
    assert study.result(kinds.index("Delays")).events == ("CS+",)


def test_of_very_many_events_the_rest_are_counted():
    events = [f"S{number}" for number in range(15)]
    assert events_label(events).endswith("+S11 and 3 more")
    assert events_sentence(events).endswith("S10, S11 and 3 more are pooled.")
