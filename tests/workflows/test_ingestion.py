"""Real files into the real store."""

import json
import shutil

import mne
import numpy as np
import pandas as pd
import pytest

import scalpgraph as sg
from scalpgraph.settings import DEFAULT_BANDS
from tests.scalp_signals import as_raw, scalp_eeg
from tests.studies import count_nodes, grid_network, quiet_ingest, snapshot, store_networks

RECORDINGS = "MATCH (:Study {name: $study})-[:HAS_SUBJECT]->(s)-[:HAS_RECORDING]->(r) "


@pytest.fixture
def edf(baselines):
    return baselines / "S001R01.edf"


def test_the_baselines_are_stored_whole_on_one_layout(rest):
    table = rest.query(
        RECORDINGS
        + """MATCH (r)-[:USES]->(layout)
        RETURN r.n_segments AS segments, layout.sgid AS layout,
          COUNT { (r)-[:HAS_CHANNEL]->()-[:COHERENT_WITH]->() } AS edges,
          COUNT { (r)-[:HAS_NETWORK]->()-[:HAS_MAP]->({rule: 'auto'}) } AS maps,
          COUNT { (layout)-[:HAS_ELECTRODE]->()-[:VORONOI_NEIGHBOR]->() } AS neighbors"""
    )
    [row] = table.drop_duplicates().itertuples()
    assert (len(table), row.segments, row.edges, row.maps) == (12, 60, 2016, 20)
    assert 163 <= row.neighbors <= 166


@pytest.mark.parametrize("band", DEFAULT_BANDS)
def test_a_cypher_mean_over_the_edges_gives_the_known_values(rest, shared, band):
    known = pd.read_csv(shared / "examples" / "mean-coherence.csv", index_col="file")[band]
    means = rest.query(
        RECORDINGS
        + """MATCH (r)-[:HAS_CHANNEL]->()-[e:COHERENT_WITH]->() WHERE e[$band] <= 0.99
        RETURN s.id + 'R' + r.condition + '.edf' AS file, avg(e[$band]) AS mean ORDER BY file""",
        band=band,
    )
    assert list(means["file"]) == list(known.index)
    np.testing.assert_allclose(means["mean"], known, atol=1e-4)


def test_edges_units_and_links_in_the_graph_match_a_separate_computation(study, edf, shared):
    example = json.loads((shared / "examples" / "real-64-channels.json").read_text())
    quiet_ingest(study, edf, max_segments=20)
    study.fu_map("S001R01", p=0.01, save=True)
    edges = study.query(
        RECORDINGS + "MATCH (r)-->(a)-[e:COHERENT_WITH]-(b) RETURN a.name, b.name, e.alpha"
    )
    known = pd.DataFrame(example["values"], example["names"], example["names"])
    assert max(abs(known.loc[a, b] - value) for a, b, value in edges.to_numpy()) < 1e-7
    units = "MATCH (r)-->({band: 'alpha'})-->({method: 'mcb', p: 0.01})-[:HAS_UNIT]->(u) "
    members = "[(u)<-[:MEMBER_OF]-(c) | c.name]"
    stored = study.query(RECORDINGS + units + f"RETURN {members} AS names")["names"]
    assert sorted(map(sorted, stored)) == sorted(map(sorted, example["partitions"]["mcb"]))
    links = study.query(
        RECORDINGS + units + "MATCH (u)-[link:LINKED_TO]->(v) "
        f"RETURN {members}, [(v)<-[:MEMBER_OF]-(c) | c.name], link.coherence"
    )
    assert len(links) == 3
    for first, second, value in links.to_numpy():
        assert value == pytest.approx(known.loc[first, second].to_numpy().mean())


def test_ingesting_again_changes_nothing_even_from_another_folder(study, edf, tmp_path, cli):
    assert ": stored as S001R01" in cli("ingest", edf, "--study", study.name).out
    before = study.revision, count_nodes(study)
    ran = cli("ingest", shutil.copy(edf, tmp_path), "--study", study.name)
    assert (ran.code, ran.out) == (0, "S001R01.edf: unchanged as S001R01\n")
    assert (study.revision, count_nodes(study)) == before


def test_other_settings_need_replace_which_leaves_nothing_of_the_old(study, edf, cli):
    arguments = "ingest", edf, "--study", study.name, "--subject", "a", "--band", "mu=8-13"
    cli(*arguments, "--drop", "Cz,Iz")
    before = snapshot(study)
    refused = cli(*arguments, "--max-segments", 20)
    assert (refused.code, snapshot(study)) == (1, before)
    assert "--replace" in refused.err
    nodes = count_nodes(study)
    assert "replaced" in cli(*arguments, "--drop", "Cz,Oz", "--replace").out
    assert "Oz" not in study.network("a", "mu").layout.names
    cli(*arguments, "--drop", "Cz,Iz", "--replace")
    assert count_nodes(study) == nodes


def test_bad_files_do_not_stop_the_good_one_and_fail_the_command(study, edf, tmp_path, cli):
    (tmp_path / "empty.edf").touch()
    (tmp_path / "cut.edf").write_bytes(edf.read_bytes()[:500_000])
    (tmp_path / "text.fif").write_text("Dear diary")
    bad = [tmp_path / name for name in ("missing.edf", "empty.edf", "cut.edf", "text.fif")]
    ran = cli("ingest", *bad, edf, "--study", study.name)
    errors = [line for line in ran.err.splitlines() if line.startswith("Error: ")]
    assert ran.code == 1
    assert [path.name in line for path, line in zip(bad, errors, strict=True)] == [True] * 4
    assert list(study.subjects()["subject"]) == ["S001R01"]
    with pytest.raises(sg.ScalpgraphError, match=r"(?s)cut\.edf.*1 failed, 1 unchanged"):
        study.ingest([bad[2], edf])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--band", "gamma=70-90"], "Nyquist"),
        (["--band", "thin=8.2-8.4"], "spectral line"),
        (["--band", "a`b=8-12"], "cannot name a band"),
        (["--band", "mu"], "NAME=LOW-HIGH"),
        (["--segment-length", 40], "segment"),
        (["--event", "T9"], "T0"),
        (["--measure", "granger"], "wpli"),
        (["--participants", "absent.csv"], "absent.csv"),
        (["--jobs", 0], "at least 1"),
    ],
)
def test_bad_settings_get_one_message_and_store_nothing(study, edf, cli, flags, message):
    ran = cli("ingest", edf, "--study", study.name, *flags)
    assert (ran.code, ran.err.count("\n"), study.revision) == (1, 1, None)
    assert message in ran.err


def test_a_dry_run_reports_and_needs_no_database(shared, cli, tmp_path, monkeypatch):
    monkeypatch.setenv("SCALPGRAPH_HOME", str(tmp_path / "home"))
    ran = cli(
        "ingest", shared / "data" / "uci" / "co2a0000368-epo.fif", "--dry-run", "--clean", "none"
    )
    assert ran.code == 0
    assert "61 electrodes" in ran.out
    assert "Cz" in ran.err
    assert not (tmp_path / "home").exists()


@pytest.mark.usefixtures("shared")
def test_an_mne_object_gives_the_same_as_its_file_and_python_is_warned(study, edf, rest):
    raw = mne.io.read_raw(edf.with_name("S004R02.edf"), verbose="error")
    with pytest.warns(sg.ScalpgraphWarning, match="only 60 of the 70 segments"):
        study.ingest(raw, subject="a", clean="none", max_segments=70)
    stored = rest.network("S004", condition="02").values
    np.testing.assert_allclose(study.network("a").values, stored, atol=1e-12)


def test_the_uci_folder_gives_two_cohorts_of_61_electrodes(study, shared, cli):
    uci = shared / "data" / "uci"
    ran = cli(
        "ingest",
        uci,
        "--study",
        study.name,
        "--participants",
        uci / "participants.tsv",
        "--clean",
        "none",
    )
    overview = study.query("cohort_overview")
    assert ran.code == 0
    assert overview[
        ["cohort", "subjects", "fewest_electrodes", "most_electrodes"]
    ].to_numpy().tolist() == [
        ["alcoholic", 10, 61, 61],
        ["control", 10, 61, 61],
    ]


def test_a_bids_root_needs_no_flags(study, shared):
    quiet_ingest(study, shared / "data" / "bids", bands={"alpha": (8, 12)})
    assert [str(recording.id) for recording in study.select()] == [
        f"{subject} {task}" for subject in ("001", "002") for task in ("eyesclosed", "eyesopen")
    ]


def test_ingest_can_add_bursts_and_other_measures(study, shared, cli):
    file = shared / "data" / "formats" / "bv_export_bv_txt_bin_multi.vhdr"
    window = "--event", "Stimulus/s10", "--tmin", 0, "--tmax", 1.5
    ran = cli("ingest", file, "--study", study.name, *window, "--bursts", "--measure", "wpli")
    assert ran.code == 0, ran.err
    assert list(study.burst_analyses()["n_trials"]) == [4]
    edges = study.query(
        RECORDINGS + "MATCH (r)-->()-[e:COHERENT_WITH]->() RETURN e.alpha_wpli AS x"
    )
    assert edges["x"].mean() == pytest.approx(study.network(file.stem, measure="wpli").mean)


def test_a_later_participants_table_sets_columns_and_outdates_what_rested_on_them(study):
    for subject in "ab":
        store_networks(study, subject, [grid_network()], cohort="x", site="Lyon")
    study.groups("cohort")
    study.groups("site")
    table = pd.DataFrame({"id": ["a", "z"], "Group": ["y", "y"], "Age": [30, 40]})
    remarks = " ".join(study.add_participants(table))
    for expected in ("no recording: z", "table: b", "cohort from x to y", "Marked 1"):
        assert expected in remarks
    current = study.results().query("outdated.isna()")
    assert [parameters["by"] for parameters in current["parameters"]] == ["site"]
    assert [recording.id.subject for recording in study.select(age="30")] == ["a"]


def test_hostile_names_are_stored_as_text(new_study, edf):
    study = new_study("it's/a `study` {x}")
    name = "x'}) DETACH DELETE n // $y"
    quiet_ingest(study, edf, subject=name, cohort=name, bands={"alpha": (8, 12)})
    assert study.recordings(subject=name)["cohort"].tolist() == [name]
    assert len(study.query("subject_units", subject=name))


def test_replace_keeps_the_stored_settings_that_are_not_given_again(study, tmp_path):
    raw = as_raw(scalp_eeg(0, seconds=30)).set_annotations(mne.Annotations(2, 14, "rest"))
    raw.save(path := tmp_path / "a_raw.fif", verbose="error")
    quiet_ingest(study, path, during="rest", clean="auto", measures="wpli", notch=50)
    before = study.network("a").values
    report = quiet_ingest(study, path, measures="imcoh", clean=None, replace=True)
    assert report.summary == "1 replaced"
    assert "kept: during, notch." in " ".join(report.warnings)
    assert study.recordings()["measures"][0] == ["coherence", "dwpli", "imcoh", "wpli"]
    np.testing.assert_array_equal(study.network("a").values, before)
    quiet_ingest(study, path, during=[], replace=True)
    assert study.network("a").n_segments == 30


@pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")
def test_analyze_with_replace_keeps_them_too(study, tmp_path):
    for number in range(4):
        raw = as_raw(scalp_eeg(number, seconds=30)).set_annotations(mne.Annotations(2, 14, "rest"))
        raw.save(tmp_path / f"{'xy'[number % 2]}_s{number}_raw.fif", verbose="error")
    asked = {"pattern": "{cohort}_{subject}_raw.fif", "families": "mean_coherence", "jobs": 1}
    study.analyze(tmp_path, during="rest", bands="alpha", **asked)
    again = study.analyze(tmp_path, measures="imcoh", replace=True, **asked)
    assert {(one.n_segments, one.bands) for one in again.recordings} == {(14, ("alpha",))}
    assert any("kept: bands, during" in note for note in again.notes)
