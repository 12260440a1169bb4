import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Annotation

import scalpgraph as sg
from scalpgraph.algorithms.bursts.detection import Window
from scalpgraph.figures.style import figure_bytes
from scalpgraph.results.bursts import BurstSettings

CUT = ("--event", "cue", "--tmin", -1, "--tmax", 5)


@pytest.fixture
def run(cli, cued):
    return lambda command, *more: cli(command, "--study", cued.name, *more)


def rows(ran):
    assert ran.code == 0, ran.err
    return json.loads(ran.out)


def test_bursts_lists_analyses_and_draws_the_five_steps(run, tmp_path):
    listed = rows(run("bursts", "--list", "--cohort", "young", "--format", "json"))
    assert [(row["subject"], row["n_channels"]) for row in listed] == [("a", 9), ("b", 9)]
    one = ("--subject", "a", "--channel", "p3", "--trial", 2, "--band", "7-13")
    ran = run("bursts", *CUT, *one, "-o", tmp_path / "steps.svg")
    assert "unchanged" in ran.out
    assert "a, P3, trial 2, event cue" in (tmp_path / "steps.svg").read_text("utf-8")


def test_match_gives_a_delay_per_recording(run, tmp_path):
    pair = ("--from", "Pz", "--to", "Fz", "--cohort", "young")
    ran = run("match", *pair, "--table", tmp_path / "delays.csv")
    table = pd.read_csv(tmp_path / "delays.csv")
    assert table.subject.tolist() == ["a", "b"] and "delay: the same trial" in ran.err
    np.testing.assert_allclose(table.delay, 0.9, atol=0.05)


def test_match_uses_a_largest_lag_unless_the_papers_way_is_asked_for(run):
    pair = ("--subject", "b", "--from", "Pz", "--to", "Fz", "--format", "json")
    default, paper = run("match", *pair), run("match", *pair, "--paper")
    assert rows(default)[0]["max_lag"] == 1 and "The largest lag is 1 s" in default.err
    assert "max_lag" not in rows(paper)[0] and "The matching is the paper's" in paper.err


def test_match_follows_the_links_of_a_map(run, tmp_path):
    rule = ("--band", "beta2", "--threshold", 0.5, "--min-size", 3, "--link-threshold", 0.02)
    drawn = ("-o", tmp_path / "units.svg", "--format", "json")
    [row] = rows(run("match", "--units", "--subject", "a", *rule, *drawn))
    assert (row["finding"], row["source_unit"], row["target_unit"]) == ("delay", 0, 1)
    assert f"{row['source']} to {row['target']}" in (tmp_path / "units.svg").read_text("utf-8")


def test_match_takes_two_single_graphs(run, cued, tmp_path):
    pair = ("--subject", "a", "--from", "C3", "--trial", 0, "--to-subject", "c", "--to-trial", 4)
    [row] = rows(run("match", *pair, "-o", tmp_path / "match.svg", "--format", "json"))
    expected = sg.match_graphs(cued.burst_graph("a", "C3", 0), cued.burst_graph("c", "C3", 4))
    assert (row["second"], row["similarity"]) == ("c, C3, trial 4", expected.similarity)
    assert f"Similarity {expected.similarity:.2f}" in (tmp_path / "match.svg").read_text("utf-8")


def test_erd_prints_the_chosen_table_and_draws_the_chosen_channel(run, tmp_path):
    chosen = (*CUT, "--subject", "a", "--channel", "C3", "--channel", "C4", "--baseline", -1, -0.5)
    ran = run("erd", *chosen, "--show", "curves", "--format", "json")
    curves = pd.DataFrame(rows(ran)).query("time <= -0.5")
    assert curves.query("way == 'scalogram'").erd.mean() == pytest.approx(0, abs=10)
    assert run("erd", *chosen, "--draw", "c4", "-o", tmp_path / "erd.svg").code == 0
    assert "C4, bursts alone (log threshold)" in (tmp_path / "erd.svg").read_text("utf-8")


def test_erd_overlays_electrodes_with_the_same_percentages(run, tmp_path):
    chosen = (*CUT, "--subject", "a", "--channel", "C3", "--channel", "C4", "--format", "json")
    plain = rows(run("erd", *chosen, "--draw", "C3", "--draw", "C4", "-o", tmp_path / "ways.svg"))
    ran = run("erd", *chosen, "--overlay", "-o", tmp_path / "maps.svg")
    assert [row["erd"] for row in rows(ran)] == [row["bandpass"] for row in plain]
    assert "at C4 after cue (8 trials)" in ran.err
    assert f"C4: {plain[1]['bandpass']:+.0f} %" in (tmp_path / "ways.svg").read_text("utf-8")
    assert "Frequency (Hz)" in (tmp_path / "maps.svg").read_text("utf-8")


def test_match_takes_a_largest_lag_for_two_single_graphs(run):
    pair = ("--subject", "a", "--from", "Pz", "--to", "Fz", "--trial", 0, "--format", "json")
    near, far = (rows(run("match", *pair, "--max-lag", lag))[0] for lag in (0.5, 1.5))
    assert abs(near["time_shift"]) <= 0.5 and far["time_shift"] == pytest.approx(0.9, abs=0.05)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("match",), "Give --from ELECTRODE"),
        (("match", "--from", "P3", "--band", "alpha"), "--band chooses an FU map"),
        (("match", "--from", "P3", "--to-trial", 1), "Give --trial too"),
        (("match", "--from", "P3", "--trial", 1), "name one second graph"),
        (("match", "--from", "P3", "--to", "p3"), "needs another electrode"),
        (("match", "--from", "P3", "--to", "F4", "--trial", 8), "Unknown trial 8"),
        (("match", "--from", "P3", "--to", "F4", "-o", "x.png"), "3 recordings fit"),
        (("match", "--from", "P3", "--max-lag", 100), "100 s does not fit a window"),
        (("match", "--from", "P3", "--all-pairs"), "--all-pairs chooses an FU map"),
        (("match", "--from", "P3", "--paper", "--max-lag", 1), "either --paper or --max-lag"),
        (("match", "--from", "P3", "--paper", "--across-subjects"), "Leave out --trial, --paper"),
        (("erd", *CUT, "--overlay"), "Choose up to 4 with --channel"),
        (("erd", *CUT, "--pooled"), "--pooled needs --overlay"),
        (("bursts", *CUT, "-o", "x.png"), "exactly one --channel"),
        (("bursts", *CUT, "--band", "8"), "two rising numbers"),
        (("erd", *CUT, "--baseline", -3, 0), "must lie in the window (-1 to 5 s)"),
        (("erd", *CUT, "--table", "x.doc"), "Cannot write a table"),
    ],
)
def test_a_mistake_ends_in_one_message(run, arguments, message):
    ran = run(*arguments, *(() if "fit" in message else ("--subject", "a")))
    assert (ran.code, ran.out) == (1, "") and message in ran.err


def test_an_arrow_runs_from_earlier_to_later_and_only_where_there_is_evidence(cued):
    delays = cued.delays("a", "F4", ["P3", "Cz"], save=False)
    [arrow] = [text for text in delays.plot().axes[0].texts if isinstance(text, Annotation)]
    places = dict(zip(delays.layout.names, map(tuple, delays.layout.positions), strict=True))
    assert (arrow.xyann, arrow.xy) == (places["P3"], places["F4"])


def test_empty_results_are_drawn_as_such_and_names_stay_text():
    steps = Window(100, 0, BurstSettings()).steps(np.zeros(300))
    graph = replace(steps.graph, name=r"$\nope$")
    drawn = (steps.plot(), graph.plot(), sg.match_graphs(graph, graph).plot())
    first, second, third = (figure_bytes(figure, "svg").decode() for figure in drawn)
    assert "Flat signal" in first and r"$\nope$: 0 bursts" in second and "No match" in third
