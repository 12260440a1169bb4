"""Recomputing, drawing and handing on stored maps."""

import shutil
import subprocess
import sys

import mne
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import scalpgraph as sg
from scalpgraph.recording import RecordingId
from tests.studies import count_nodes, grid_network, quiet_ingest, store_networks

pytestmark = pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")


def test_units_adds_maps_beside_the_others_without_the_source_file(study, baselines, tmp_path, cli):
    shutil.copy(baselines / "S002R02.edf", tmp_path / "a.edf")
    quiet_ingest(study, tmp_path / "a.edf")
    (tmp_path / "a.edf").unlink()
    arguments = "units", "--study", study.name, "--density", 0.2, "--method", "iwb"
    assert cli(*arguments).code == 0
    nodes = count_nodes(study)
    assert cli(*arguments).out.count("density=0.2") == 5
    assert count_nodes(study) == nodes
    assert study.query("stored_maps").groupby("rule")["maps"].sum().to_dict() == {
        "density=0.2": 5,
        "auto": 20,
    }
    direct = sg.detect_units(study.network("a"), "iwb", density=0.2)
    stored = study.fu_map("a", method="iwb", density=0.2)
    assert (stored.partition, stored.links) == (direct.partition, direct.links)
    assert stored.threshold == direct.threshold


def test_links_can_be_valued_by_another_measure(study):
    coherence = grid_network()
    wpli = sg.Network(coherence.layout, grid_network(across=0.45).values, 20, "alpha", "wpli")
    store_networks(study, "a", [coherence, wpli])
    table = study.units("mcb", p=0.01, min_size=3, link_measure="wpli", link_threshold=0.4)
    [link] = study.query("strongest_links", rule=table["rule"][0]).itertuples()
    assert (link.measure, link.value) == ("wpli", pytest.approx(0.45))
    with pytest.raises(sg.ScalpgraphError, match="--measure plv --replace"):
        study.units(link_measure="plv", link_threshold=0.4)


def test_a_recording_without_a_run_can_be_told_from_one_with_a_run(study):
    store_networks(study, RecordingId("a", "open"), [grid_network(front=0.5)])
    store_networks(study, RecordingId("a", "open", run="2"), [grid_network(front=0.7)])
    assert study.network("a", condition="open").values[0, 1] == 0.5
    assert study.network("a", run=2).values[0, 1] == 0.7
    with pytest.raises(sg.ScalpgraphError, match=r"2 recordings fit.*Choose one by run"):
        study.network("a")


def test_looking_at_a_map_stores_it_only_when_asked(study):
    store_networks(study, "a", [grid_network()])
    revision = study.revision
    assert study.fu_map("a", threshold=0.7).partition[0] == ("F3", "Fz", "F4")
    assert study.revision == revision
    study.fu_map("a", threshold=0.7, save=True)
    assert "threshold=0.7" in set(study.query("stored_maps")["rule"])


@pytest.mark.parametrize(("suffix", "mark"), [("png", b"PNG"), ("svg", b"<svg"), ("pdf", b"%PDF")])
def test_map_writes_each_format(rest, cli, tmp_path, suffix, mark):
    choice = "--subject", "S001", "--condition", "02", "--band", "alpha"
    assert cli("map", "--study", rest.name, *choice, "-o", tmp_path / f"m.{suffix}").code == 0
    assert mark in (tmp_path / f"m.{suffix}").read_bytes()[:400]


def test_a_sheet_has_a_map_per_recording_and_band_and_one_colour_bar(rest):
    assert len(rest.plot(subject="S001").axes) == 2 * 5 + 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--method", "louvain"], "mcb, wb, iwb, ccb"),
        (["--subject", "S999"], "S001, S002"),
        (["--subject", "S001", "--condition", "open"], "01, 02"),
        (["--band", "gamma"], "delta, theta"),
        (["--where", "iq=100"], "no 'iq'"),
        (["--p", 0.05, "--threshold", 0.3], "Give only one"),
        (["--threshold", 30], "at most 1"),
        (["--study", "absent"], "There is no study 'absent'"),
        (["-o", "map.docx"], ".png"),
    ],
)
def test_a_wrong_choice_lists_what_there_is(rest, cli, tmp_path, flags, message):
    ran = cli("map", "--study", rest.name, "-o", tmp_path / "m.png", *flags)
    assert (ran.code, ran.err.count("\n"), list(tmp_path.iterdir())) == (1, 1, [])
    assert message in ran.err


def test_tables_are_tidy(study, cli, tmp_path):
    store_networks(study, "007", [grid_network(across=0.4)], age=30)
    rule = "--threshold", 0.5, "--min-size", 3, "--link-threshold", 0.3
    cli("tables", "--study", study.name, *rule, "-o", tmp_path / "t.xlsx")
    sheets = pd.read_excel(tmp_path / "t.xlsx", sheet_name=None, dtype={"subject": str})
    assert {name: len(sheet) for name, sheet in sheets.items()} == {
        "subjects": 1, "maps": 1, "units": 2, "links": 1, "electrodes": 6,
    }  # fmt: skip
    assert sheets["links"].loc[0, ["subject", "coherence"]].tolist() == ["007", pytest.approx(0.4)]


def test_channel_groups_combine_the_files_own_channels(rest, baselines):
    raw = mne.io.read_raw(baselines / "S001R02.edf", verbose="error")
    signals = raw.get_data()
    raw.load_data(verbose="error").reorder_channels(raw.ch_names[::-1])
    fu_map = rest.fu_map("S001", condition="02")
    combined = mne.channels.combine_channels(raw, sg.channel_groups(fu_map, raw), verbose="error")
    expected = [signals[fu_map.labels == unit.index].mean(axis=0) for unit in fu_map.units]
    np.testing.assert_allclose(combined.get_data(), expected, atol=1e-15)
    with pytest.raises(sg.ScalpgraphError, match="lacks electrodes"):
        sg.channel_groups(fu_map, ["Cz"])


def test_networkx_sees_each_unit_as_a_clique(rest):
    fu_map = rest.fu_map("S001", condition="01")
    graph = sg.to_networkx(fu_map)
    for unit in fu_map.units:
        clique = graph.subgraph(unit.electrodes)
        assert nx.density(clique) == 1
        assert clique.size(weight="weight") == pytest.approx(unit.strength)
    assert min(weight for *_, weight in graph.edges(data="weight")) >= fu_map.threshold
    assert sg.to_networkx(fu_map.network).size() == 2016 - len(fu_map.network.bridges)
    units = sg.to_networkx(fu_map, "units")
    assert (len(units), units.size()) == (fu_map.n_units, fu_map.n_links)


def test_help_imports_nothing_heavy():
    script = (
        "import sys, atexit; from scalpgraph.cli import main;"
        "atexit.register(lambda: print(*sys.modules, file=sys.stderr)); main(['--help'])"
    )
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, encoding="utf-8")
    assert "ingest" in ran.stdout
    assert "typer" in ran.stderr.split()
    assert not {"mne", "numba", "streamlit", "numpy", "neo4j"} & set(ran.stderr.split())


def test_a_study_opens_without_the_libraries_that_compute_and_draw():
    script = "import sys; from scalpgraph import Study; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "neo4j" in loaded
    assert not {"matplotlib", "mne", "numba", "scipy.linalg", "streamlit"} & loaded


def test_every_public_name_loads():
    assert all(callable(getattr(sg, name)) for name in sg.__all__)
