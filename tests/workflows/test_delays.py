"""Delays within a largest lag: of a stored recording, and across subjects."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import scalpgraph as sg
from scalpgraph.figures.style import figure_bytes
from tests.cued_study import UNITS, WINDOW, ingest_cued
from tests.release import surface

PAIR = {"electrode": "Pz", "targets": "Fz", "max_lag": 1.5}


@pytest.fixture(scope="module")
def cohort(new_study, tmp_path_factory):
    """Eight subjects, of whom s7 lacks Cz and s0 has two runs."""
    study = new_study("delayed")
    for seed, subject in enumerate([*range(8), 0]):
        folder, own = tmp_path_factory.mktemp("delayed"), {"run": str(1 + seed // 8)}
        ingest_cued(study, folder, f"s{subject}", seed, drop=["Cz"] * (subject == 7), **own)
    study.bursts(**WINDOW, channels=["F3", "Fz", "F4", "P3", "Pz", "P4"], jobs=1)
    study.bursts(**WINDOW, channels="Cz", subject=[f"s{i}" for i in range(7)], jobs=1)
    return study


def test_delays_are_stored_beside_the_papers_and_read_back_without_the_file(study, tmp_path):
    path = ingest_cued(study, tmp_path, "a", 0)
    study.bursts(**WINDOW, channels=["Pz", "Fz"])
    paper = study.delays("a", "Pz", "Fz", paper=True)
    moved = path.rename(tmp_path / "moved_raw.fif")
    with pytest.warns(sg.ScalpgraphWarning, match="envelopes is left out.*--source"):
        bare = study.delays("a", **PAIR).table
    assert bare.finding[0] == "delay" and np.isnan(bare.envelope_delay[0])
    whole = study.delays("a", **PAIR, source=moved)
    figures = whole.table[["delay", "vote_delay", "envelope_delay"]]
    np.testing.assert_allclose(figures, 0.9, atol=0.03)

    revision, again = study.revision, study.delays("a", **PAIR | {"max_lag": np.float32(1.5)})
    pd.testing.assert_frame_equal(again.table, whole.table, check_exact=True)
    pd.testing.assert_frame_equal(again.trials, whole.trials, check_exact=True)
    assert study.revision == revision and "max_lag" not in paper.table
    kept = study.results().query("kind == 'Delays'").parameters
    assert sorted(one.get("max_lag", 0) for one in kept) == [0, 1.5]
    assert again._repr_png_().startswith(b"\x89PNG")


def test_every_way_to_ask_has_a_largest_lag_of_one_second(cued):
    results = (
        cued.match("a", "Pz", 0, {"channel": "Fz"}, save=False),
        cued.delays("a", "Pz", "Fz", save=False),
        cued.unit_delays("a", **UNITS, save=False),
        cued.group_delays("Pz", "Fz", save=False, jobs=1),
        sg.match_graphs(cued.burst_graph("a", "Pz", 0), cued.burst_graph("a", "Fz", 0)),
    )
    assert [result.max_lag for result in results] == [1.0] * 5
    assert all("The largest lag is 1 s." in result.answer for result in results)


def test_a_short_window_gets_a_third_of_its_length_as_the_largest_lag(study, tmp_path):
    ingest_cued(study, tmp_path, "a", 0)
    study.bursts("cue", tmin=0, tmax=1, channels=["Pz", "Fz"])
    results = (
        study.match("a", "Pz", 0, {"channel": "Fz"}),
        study.delays("a", "Pz", "Fz"),
        study.group_delays("Pz", "Fz", jobs=1),
    )
    assert all("The largest lag is 0.3 s." in result.answer for result in results)


def test_delays_that_a_release_stored_stay_those_of_the_papers_matching(study):
    sg.Study.from_export(Path(surface.__file__).with_name("0.2.0.zip"), study.name)
    revision = study.revision
    paper = study.delays("sim0", "F3", ["Fz"], paper=True)
    assert study.revision == revision and paper.max_lag is None
    with pytest.warns(sg.ScalpgraphWarning, match="envelopes is left out"):
        default = study.delays("sim0", "F3", ["Fz"])
    assert default.delays[0].votes is not None
    ways = set(study.query("burst_delays").analysis)
    assert ways == {"go, 7-13 Hz, paper", "go, 7-13 Hz, max_lag=1.0"}


def test_a_lag_must_fit_the_window(cued):
    with pytest.raises(sg.ScalpgraphError, match=r"6 s does not fit a window of 5\.99 s"):
        cued.delays("a", "Pz", "Fz", max_lag=6)


def test_all_pairs_of_units_are_measured_even_without_links(cued):
    unlinked = UNITS | {"link_threshold": 0.9, "max_lag": 1.5, "save": False}
    with pytest.raises(sg.ScalpgraphError, match="2 FUs and no link"):
        cued.unit_delays("a", **unlinked)
    [row] = cued.unit_delays("a", all_pairs=True, **unlinked).table.itertuples()
    assert row.finding == "delay" and abs(row.delay) == pytest.approx(0.9, abs=0.03)


def test_the_figure_puts_each_interval_beside_its_own_p(cued):
    delays = cued.delays("a", "Pz", ["Fz", "Cz"], max_lag=1.5, save=False)
    texts = [text.get_text() for text in delays.plot().axes[1].texts]
    assert texts[:3] == ["p of the\ninterval", *(f"{p:.2g}" for p in delays.table.p_sign)]


def test_across_subjects_each_counts_once_and_the_result_is_stored(cohort):
    with pytest.warns(sg.ScalpgraphWarning, match="s7.* lacks Cz"):
        found = cohort.group_delays("Pz", ["Fz", "cz"], max_lag=1.5, jobs=1)
    table = found.table
    assert table[["target", "n_subjects"]].to_numpy().tolist() == [["Fz", 8], ["Cz", 7]]
    assert table.finding[0] == "delay" != table.finding[1]
    assert (table.p_sign[0], table.p_sign_holm[0], table.n_coupled[0]) == (2**-7, 2**-6, 8)
    np.testing.assert_allclose(table.loc[0, ["delay", "envelope_delay"]].tolist(), 0.9, atol=0.02)
    runs = [cohort.delays("s0", **PAIR, run=run, save=False).delays[0].delay for run in "12"]
    assert found.subjects.delay[0] == np.mean(runs)
    assert "Across 8 subjects, corrected over 2 pairs, bursts at Fz followed" in found.summary
    assert "single subjects" in figure_bytes(found.plot(), "svg").decode()
    stored = cohort.query(
        "MATCH (:Study {name: $study})-->(:GroupDelays)-[:HAS_PART]->(d:GroupDelay {target: 'Fz'}) "
        "RETURN d.delay AS delay, size(d.subject_delays) AS n"
    )
    assert stored.to_numpy().tolist() == [[table.delay[0], 8]]


def test_the_command_tests_the_units_of_the_mean_map_across_subjects(cli, cohort):
    rule = ("--band", "beta2", "--threshold", 0.5, "--min-size", 3, "--all-pairs")
    more = ("--across-subjects", "--max-lag", 1.5, "--jobs", 1, "--format", "json")
    ran = cli("match", "--study", cohort.name, "--units", *rule, *more)
    [row] = json.loads(ran.out)
    assert (row["finding"], row["n_subjects"], row["source_unit"]) == ("delay", 8, 0)
    assert "Across 8 subjects, bursts at F" in ran.err


def test_conditions_are_not_pooled_unasked(study, tmp_path):
    for condition in ("left", "right"):
        (tmp_path / condition).mkdir()
        ingest_cued(study, tmp_path / condition, "a", len(condition), condition=condition)
    with pytest.raises(sg.ScalpgraphError, match=r"several conditions \(left, right\)"):
        study.group_delays("Pz", "Fz")
