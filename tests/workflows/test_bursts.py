import shutil

import mne
import numpy as np
import pandas as pd
import pytest

import scalpgraph as sg
from scalpgraph.workflows.events import bursts as workflow
from scalpgraph.workflows.events.erd import erd_of
from scalpgraph.workflows.stored_study import StoredStudy
from tests.cued_study import NAMES, SFREQ, UNITS, WINDOW, cued_raw, ingest_cued
from tests.studies import quiet_ingest

GRAPHS = "MATCH (:Study {name: $study})-[:HAS_RESULT]->()-[:HAS_PART]->(g:BurstGraph) "
EVERY_BURST = GRAPHS + (
    "MATCH (g)-[:HAS_BURST]->(b) RETURN g.channel, g.trial, b.index, b.time, b.max_energy "
    "ORDER BY b.max_energy"
)


@pytest.fixture(scope="module")
def motor(shared, new_study):
    study = new_study("motor")
    files = sorted((shared / "data" / "eegmmidb").glob("*R03.edf"))
    quiet_ingest(study, files, pattern="{subject}R03.edf")
    return study


def test_a_whole_motor_run_goes_into_the_store_and_is_queried_with_cypher(motor):
    [row] = motor.bursts(["T1", "T2"], subject="S001").itertuples()
    assert (row.n_channels, row.n_trials, row.status) == (64, 15, "stored")
    counts = motor.query(
        GRAPHS + "MATCH (c:Channel)-[:HAS_BURST_GRAPH]->(g)-[:HAS_BURST]->(b:Burst) "
        "WHERE c.name = g.channel RETURN count(DISTINCT g) AS graphs, count(b) AS bursts"
    )
    assert counts.iloc[0].tolist() == [960, row.n_bursts]
    steps = motor.query(
        GRAPHS + "MATCH (g)-[:HAS_BURST]->(a)-[e:PRECEDES]->(b) RETURN min(e.dt) AS least, "
        "max(abs(b.time - a.time - e.dt) + abs(b.frequency - a.frequency - e.df)) AS error"
    )
    assert steps.iloc[0].tolist() == [0, 0]
    stored, again = motor.burst_graph("S001", "c3", 14), motor.burst_steps("S001", "C3", 14).graph
    pd.testing.assert_frame_equal(stored.bursts, again.bursts, check_exact=True)
    pd.testing.assert_frame_equal(stored.edges, again.edges, check_exact=True)


@pytest.mark.parametrize(
    ("subject", "known"), [("S001", (-52, -34)), ("S015", (-33, -47)), ("S032", (-70, -56))]
)
def test_band_pass_erd_of_the_motor_runs_is_the_known_one(motor, subject, known):
    intervals = {"baseline": (-1.5, -0.25), "active": (0.5, 3)}
    erd = motor.erd(subject, ["T1", "T2"], channels=["C3", "C4"], save=False, **intervals)
    np.testing.assert_allclose(erd.summary.bandpass, known, atol=1)
    np.testing.assert_allclose(erd.summary.scalogram, known, atol=5)
    np.testing.assert_allclose(erd.summary.bursts, known, atol=5.5)


def test_erd_on_the_papers_scale_is_stored_and_shown_apart(study, tmp_path):
    ingest_cued(study, tmp_path, "a", 0)
    asked = WINDOW | {"channels": "Cz"}
    linear, default = study.erd("a", scale="linear", **asked), study.erd("a", **asked)
    assert sorted(stored["scale"] for stored in study.results().parameters) == ["linear", "log"]
    assert linear.summary.bursts[0] != default.summary.bursts[0]
    assert "linear scale" in linear.answer and "linear" not in default.answer
    overlay = study.erd_overlay("a", **asked)
    np.testing.assert_allclose(overlay.curves.erd, default.table.erd)
    [for_groups] = erd_of(StoredStudy(study.name), study.select())
    assert for_groups["Cz"] == linear.summary.bandpass[0] == default.summary.bandpass[0]


def test_a_stored_graph_has_the_bursts_of_its_stretch_of_signal(cued):
    signal = cued_raw(0).get_data("Cz")[0, 25 * SFREQ : 31 * SFREQ]
    graphs = sg.burst_graph(signal, SFREQ, tmin=-1), cued.burst_graph("a", "Cz", 3)
    direct, stored = (graph.bursts.nlargest(3, "max_energy").iloc[:, :3] for graph in graphs)
    np.testing.assert_allclose(stored, direct, rtol=1e-3)


def test_channels_are_added_to_an_analysis_without_losing_its_matchings(
    study, tmp_path, monkeypatch
):
    ingest_cued(study, tmp_path, "a", 0)
    study.bursts(**WINDOW, channels=["p3", "F4"])
    study.match("a", "P3", 0, to={"channel": "F4"})
    with pytest.raises(sg.ScalpgraphError, match="no burst graphs at Cz"):
        study.delays("a", "P3", "Cz")
    monkeypatch.setattr(workflow, "_BURSTS_PER_TRANSACTION", 60)
    assert [study.bursts(**WINDOW).status.item() for _ in "12"] == ["stored", "unchanged"]
    [listed] = study.burst_analyses().itertuples()
    assert (listed.channels, listed.trials) == (NAMES, list(range(8)))
    assert listed.n_bursts == len(study.query(EVERY_BURST))
    assert study.results().kind.tolist() == ["BurstAnalysis", "Matching"]


def test_among_several_analyses_one_must_be_named(study, tmp_path):
    ingest_cued(study, tmp_path, "a", 0)
    with pytest.raises(sg.ScalpgraphError, match="Run `scalpgraph bursts`"):
        study.burst_graph("a", "Cz", 0)
    study.bursts(**WINDOW, channels="Cz")
    [other] = study.bursts(**WINDOW, channels="Cz", band="alpha", scale="log").itertuples()
    with pytest.raises(sg.ScalpgraphError, match=r"several.*cue, -1 to 5 s, 8-12 Hz, scale=log"):
        study.burst_graph("a", "Cz", 0)
    for name in (other.analysis, other.label):
        assert study.burst_graph("a", "Cz", 0, analysis=name).settings.band == (8, 12)


def test_a_moved_file_is_asked_for_and_a_changed_one_refused(study, tmp_path):
    path = ingest_cued(study, tmp_path, "a", 0)
    (tmp_path / "new" / "deep").mkdir(parents=True)
    moved = shutil.move(path, tmp_path / "new" / "deep")
    with pytest.raises(sg.ScalpgraphError, match=r"a_raw.fif is not there.*--source"):
        study.bursts(**WINDOW)
    cued_raw(1).save(path, verbose="error")
    with pytest.raises(sg.ScalpgraphError, match="is not what was ingested as a"):
        study.bursts(**WINDOW)
    assert study.results().empty
    assert study.bursts(**WINDOW, channels="Cz", source=moved).n_channels.item() == 1
    assert study.bursts(**WINDOW, channels="Fz", source=tmp_path / "new").n_channels.item() == 2


def test_epochs_from_memory_are_passed_again_and_keep_their_own_window(study):
    epochs = mne.Epochs(
        cued_raw(0), tmin=-0.5, tmax=3, baseline=None, preload=True, verbose="error"
    )
    quiet_ingest(study, epochs, subject="a")
    with pytest.raises(sg.ScalpgraphError, match="ingested from memory"):
        study.bursts()
    assert study.bursts(source=epochs).n_trials.item() == 8
    assert study.burst_graph("a", "Cz", 0).window == (-0.5, 3)


def test_a_bad_trial_is_reported_and_the_others_keep_their_numbers(study):
    raw = cued_raw(0)
    raw.annotations.append(19, 1, "BAD_blink")
    quiet_ingest(study, raw, subject="a")
    with pytest.warns(sg.ScalpgraphWarning, match=r"1 of 8 trials were left out \(marked bad"):
        study.bursts(**WINDOW, channels="Cz", source=raw)
    assert study.burst_analyses().trials.item() == [0, 1, 3, 4, 5, 6, 7]
    steps = study.burst_steps("a", "Cz", 3, source=raw)
    np.testing.assert_array_equal(steps.graph.values, study.burst_graph("a", "Cz", 3).values)


def test_workers_give_the_same_graphs_and_one_failure_spares_the_rest(cued, study, tmp_path):
    paths = [ingest_cued(study, tmp_path, subject, seed) for seed, subject in enumerate("abcd")]
    paths[3].unlink()
    with pytest.raises(sg.ScalpgraphError, match=r"3 done, 1 failed"):
        study.bursts(**WINDOW, jobs=2)
    pd.testing.assert_frame_equal(study.query(EVERY_BURST), cued.query(EVERY_BURST))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"events": "T9"}, "T9.*cue"),
        ({"events": None}, "cue"),
        ({"channels": "Oz"}, "Unknown electrode 'Oz'"),
        ({"tmin": 0, "tmax": 0.5}, "too short for 7 Hz"),
        ({"tmin": 6}, "must come before"),
        ({"band": (40, 60)}, "below 50 Hz"),
    ],
)
def test_a_mistake_gets_a_message_and_stores_nothing(cued, options, message):
    before = cued.revision
    with pytest.raises(sg.ScalpgraphError, match=message):
        cued.bursts(**WINDOW | options, subject="a")
    assert cued.revision == before


@pytest.mark.parametrize("to", [{"channel": "F4"}, {"trial": 5}, {"subject": "c"}])
def test_a_match_is_stored_once_with_its_pairs(cued, to):
    for _ in "12":
        match = cued.match("b", "P3", 1, to)
    other = {"subject": "b", "channel": "P3", "trial": 1} | to
    graphs = cued.burst_graph("b", "P3", 1), cued.burst_graph(**other)
    assert match.summary == sg.match_graphs(*graphs).summary
    stored = cued.query(
        "MATCH (:Study {name: $study})-[:HAS_RESULT]->(m:Matching)-[:TO]->(second "
        "{channel: $channel, trial: $trial})<-[:HAS_BURST_GRAPH]-()<--({id: $subject}) "
        "MATCH (m)-[:FROM]->({trial: 1})-[:HAS_BURST]->(a)-[:MATCHES {result: m.sgid}]->(b) "
        "RETURN a.index AS a, b.index AS b, m.time_shift AS shift ORDER BY a",
        **other,
    )
    assert stored.values.tolist() == [[*pair, match.time_shift] for pair in match.pairs]


def test_delays_are_found_stored_and_read_back(cued):
    found = cued.delays("a", "P3", ["F4", "C4", "Pz"])
    assert found.table.finding.tolist() == ["delay", "none", "coupled"]
    assert found.table.delay[0] == pytest.approx(0.9, abs=0.05)
    before, again = cued.revision, cued.delays("a", "p3", ["f4", "C4", "Pz"])
    assert cued.revision == before
    pd.testing.assert_frame_equal(again.table, found.table)
    pd.testing.assert_frame_equal(again.trials, found.trials)


def test_trials_that_overlap_count_once_in_a_delay(study, tmp_path):
    ingest_cued(study, tmp_path, "a", 0)
    assert study.events("a").values.tolist() == [["cue", 8]]
    with pytest.warns(sg.ScalpgraphWarning, match="beyond the recording"):
        study.bursts("cue", tmin=-1, tmax=8, channels=["P3", "F4"])
    with pytest.warns(sg.ScalpgraphWarning, match="delays use 4 of 7 trials"):
        assert study.delays("a", "P3").trials.trial.tolist() == [0, 2, 4, 6]


def test_a_link_between_two_units_gets_a_delay(cued):
    delays = cued.unit_delays("b", **UNITS)
    assert [unit.electrodes for unit in delays.fu_map.units] == [tuple(NAMES[:3]), tuple(NAMES[6:])]
    [row] = delays.table.itertuples()
    assert (row.source_unit, row.target_unit, row.finding) == (0, 1, "delay")
    assert row.delay == pytest.approx(-0.9, abs=0.05)
    with pytest.raises(sg.ScalpgraphError, match="2 FUs and no link"):
        cued.unit_delays("b", **UNITS | {"link_threshold": 0.9}, save=False)


def test_exported_graphs_and_delays_are_read_back_under_another_name(study, tmp_path):
    ingest_cued(study, tmp_path, "a", 0)
    study.bursts(**WINDOW)
    study.match("a", "P3", 0, {"trial": 1})
    delays, erd = study.unit_delays("a", **UNITS), study.erd("a", **WINDOW, channels="Cz")
    copy = sg.Study.from_export(study.export(tmp_path / "a.scalpgraph"), f"{study.name}-copy")
    before = copy.revision
    pd.testing.assert_frame_equal(copy.unit_delays("a", **UNITS).trials, delays.trials)
    pd.testing.assert_frame_equal(copy.erd("a", **WINDOW, channels="Cz").table, erd.table)
    assert copy.bursts(**WINDOW).status.item() == "unchanged"
    assert copy.revision == before
    pd.testing.assert_frame_equal(copy.query("burst_delays"), study.query("burst_delays"))


def test_nothing_is_written_without_save(cued):
    before = cued.revision
    cued.match("c", "P3", 0, {"trial": 1}, save=False)
    cued.delays("c", "P3", "F3", save=False)
    cued.unit_delays("c", **UNITS | {"threshold": 0.51}, save=False)
    cued.erd("c", **WINDOW, channels="P3", save=False)
    cued.burst_steps("c", "P3", 0, **WINDOW, band=(5, 20))
    assert cued.revision == before


def test_stored_erd_needs_no_file_and_goes_with_its_recording(study, tmp_path):
    path = ingest_cued(study, tmp_path, "a", 0)
    erd = study.erd("a", **WINDOW, channels=["Cz", "P3"])
    [parameters] = study.results().parameters
    study.bursts(**WINDOW, channels=["P3", "F4"])
    study.delays("a", "P3")
    path.unlink()
    for table in ("table", "summary", "stretches", "comparison"):
        pd.testing.assert_frame_equal(getattr(study.erd(**parameters), table), getattr(erd, table))
    owned = "MATCH (:Study {name: $study})-[:HAS_RESULT]->()-[:HAS_PART|HAS_BURST*]->(n) "
    ids = study.query(owned + "RETURN elementId(n) AS id").id.tolist()
    ingest_cued(study, tmp_path, "a", 1, replace=True)
    left = study.query(
        "MATCH (n:Burst|BurstGraph|Delay|Matching|ERDCurve) WHERE elementId(n) IN $ids "
        "AND NOT ()-[:HAS_PART|HAS_BURST|HAS_RESULT]->(n) RETURN n",
        ids=ids,
    )
    assert len(ids) > 60 and left.empty and study.results().empty
