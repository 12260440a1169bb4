"""Assessing stored recordings, and the catalogue's questions about the evidence."""

import shutil
from io import StringIO

import numpy as np
import pandas as pd
import pytest

import scalpgraph as sg
from scalpgraph.queries.graph.evidence import evidence_result
from scalpgraph.queries.graph.results import save_results
from scalpgraph.results.evidence import MapEvidence
from scalpgraph.workflows.signals import TrialReader
from scalpgraph.workflows.stored_study import StoredStudy
from tests.studies import grid_network, quiet_ingest, store_networks

BANDS = {"alpha": (8, 12), "beta": (13, 20)}


@pytest.fixture
def pair(study, baselines, tmp_path):
    """Subjects a and b, from files that a test may move."""
    for subject, name in (("a", "S001R02.edf"), ("b", "S004R02.edf")):
        shutil.copy(baselines / name, tmp_path / f"{subject}.edf")
    quiet_ingest(study, tmp_path, bands=BANDS, max_segments=30, jobs=1)
    return study


def assert_same(found, expected):
    for table in ("units", "links", "electrodes"):
        pd.testing.assert_frame_equal(getattr(found, table), getattr(expected, table))


def test_evidence_is_that_of_the_stored_segments_and_is_kept(pair, new_study, tmp_path):
    recording = pair.select_one(subject="a")
    segments = TrialReader(recording, StoredStudy(pair.name).layout_of(recording)).segments()
    fu_map = pair.fu_map("a", "beta", preset="auto")
    expected = sg.assess_map(fu_map, np.concatenate([*segments.blocks()]), 160, (13, 20))
    assert_same(pair.assess("a", "beta", preset="auto", save=False), expected)
    assert pair.results().empty

    pair.assess("a", "beta", preset="auto")
    [stored] = pair.query(
        "MATCH (:Study {name: $study})-->(:Evidence)-[:ASSESSES]->(m) "
        "RETURN m.rule, m.density, m.min_size, m.p"
    ).to_numpy()
    assert list(stored) == ["auto", 0.2, 4, None]
    other = pair.assess("a", "beta", preset="auto", seed=5)
    assert (other.stability != expected.stability).any()
    assert list(pair.results()["kind"]) == ["Evidence"]

    (tmp_path / "a.edf").unlink()
    revision, copy = pair.revision, new_study()
    assert_same(pair.assess("a", "beta", preset="auto", seed=5), other)
    assert pair.revision == revision
    pair.export(tmp_path / "pair.zip")
    copy = sg.Study.from_export(tmp_path / "pair.zip", copy.name)
    assert_same(copy.assess("a", "beta", preset="auto", seed=5), other)
    assert pair.plot(subject="a", band="beta", preset="auto").legends
    assert not pair.plot(subject="a", band="alpha", preset="auto").legends
    pair.delete(subject="a")
    assert pair.results().empty


@pytest.mark.usefixtures("shared")
def test_a_batch_reads_each_source_once_and_goes_on_after_a_failure(
    pair, cli, tmp_path, monkeypatch
):
    reads, read = [], TrialReader.segments
    monkeypatch.setattr(TrialReader, "segments", lambda self: reads.append(1) or read(self))
    (tmp_path / "moved").mkdir()
    (tmp_path / "a.edf").rename(tmp_path / "moved" / "a.edf")
    store_networks(pair, "matrix", [grid_network()])
    command = "assess", "--study", pair.name, "--preset", "auto", "--jobs", 1, "--format", "csv"
    ran = cli(*command, "-o", tmp_path / "maps.svg")
    assert ran.code == 1
    assert ran.err.count("is not there") == ran.err.count("matrix is a ready-made matrix") == 1
    assert "1 done, 2 failed" in ran.err
    assert "not assessed" in (tmp_path / "maps.svg").read_text("utf-8")
    assert list(pd.read_csv(StringIO(ran.out))["subject"]) == ["b", "b"]
    assert len(reads) == 2

    ran = cli(*command, "--subject", "a", "--source", tmp_path / "moved", "--show", "links")
    links = pd.read_csv(StringIO(ran.out)).query("band == 'alpha'")
    assert list(links["p_lag"]) == pytest.approx(pair.assess("a", preset="auto").p_lag)
    tables = pair.assess_all(subject=["a", "b"], preset="auto")
    assert tables["maps"]["n_units"].sum() == len(tables["units"])
    assert len(tables["electrodes"]) == 4 * 64
    assert len(reads) == 3


@pytest.mark.usefixtures("shared")
def test_workers_give_the_same_evidence(pair):
    alone = pair.assess("b", preset="auto", save=False)
    units = pair.assess_all(preset="auto", jobs=2)["units"]
    assert list(units.query("subject == 'b' and band == 'alpha'")["stability"]) == list(
        alone.stability
    )


def test_trials_without_their_evoked_response_are_assessed_as_they_were_ingested(study, shared):
    path = shared / "data" / "uci" / "co2c0000337-epo.fif"
    options = {"subtract_evoked": True, "window": "boxcar", "reference": "laplacian"}
    quiet_ingest(study, path, subject="a", bands=BANDS, **options)
    evidence = study.assess("a", preset="auto", save=False)
    assert evidence.fu_map.network.n_segments < evidence.n_pools == study.select_one().n_segments


def test_too_few_segments_are_named(study, baselines):
    quiet_ingest(study, baselines / "S001R01.edf", subject="a", bands=BANDS, max_segments=8)
    with pytest.raises(sg.ScalpgraphError, match="8 segments are too few"):
        study.assess("a", preset="auto")


@pytest.mark.usefixtures("shared")
def test_the_band_of_a_spectrum_gives_the_stored_pair_and_the_link(rest):
    chosen = {"condition": "02", "preset": "auto"}
    fu_map = rest.fu_map("S001", **chosen)
    link, index = fu_map.links[-1], fu_map.layout.index
    for ends, expected in [
        (("o1", "Fz"), fu_map.network.values[index("O1"), index("Fz")]),
        ((link.source, link.target), link.coherence),
    ]:
        spectrum = rest.pair_spectrum("S001", *ends, **chosen)
        assert spectrum.table.query("8 <= frequency <= 12")["coherence"].mean() == pytest.approx(
            expected
        )
    assert spectrum._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(sg.ScalpgraphError, match="Unknown FU 99"):
        rest.pair_spectrum("S001", 0, 99, **chosen)
    with pytest.raises(sg.ScalpgraphError, match="overlap"):
        rest.pair_spectrum("S001", 0, fu_map.units[0].representative, **chosen)


RULE = {"threshold": 0.5, "min_size": 3, "link_threshold": 0.3}
ASKED = {"rule": sg.UnitSettings(**RULE).rule}


@pytest.fixture(scope="module")
def judged(new_study):
    """Maps of a front and a back FU, with made-up evidence. In d's the two have no link."""
    study = new_study()
    for subject, cohort, across, stability, lag, p in [
        ("a", "young", 0.4, (0.9, 0.8), 0.3, 0.001),
        ("b", "young", 0.4, (0.9, 0.5), 0.1, 0.04),
        ("c", "young", 0.4, (0.9, 0.8), 0.0, 0.6),
        ("d", "old", 0.1, (0.9, 0.8), 0.2, 0.01),
    ]:
        store_networks(study, subject, [grid_network(across=across)], cohort=cohort)
        fu_map = study.fu_map(subject, save=True, **RULE)
        evidence = MapEvidence(fu_map, *map(np.array, (stability, [1.0] * 6, [lag], [p])), 0, 20)
        result = evidence_result(study.name, study.select_one(subject=subject), evidence)
        save_results(study.store, result)
    return study


def rows(table, columns):
    return list(table[columns.split()].itertuples(index=False, name=None))


def test_lagged_links_are_listed(judged):
    columns = "subject unit_a unit_b stability lag p_lag"
    assert rows(judged.query("lagged_links", **ASKED), columns) == [
        ("a", "F3", "P3", 0.8, 0.3, 0.001)
    ]
    every = judged.query("lagged_links", stability=0, weak_links=True, **ASKED)
    assert rows(every, "subject linked") == [("a", True), ("b", True), ("d", False)]


def test_a_cohort_shares_lagged_links_by_their_electrodes(judged):
    columns = "cohort electrode_a electrode_b subjects assessed lag"
    pairs = [(f, p) for f in ("F3", "F4", "Fz") for p in ("P3", "P4", "Pz")]
    shared = judged.query("shared_lagged_links", **ASKED)
    assert rows(shared, columns) == [("young", *ends, 2, 3, 0.2) for ends in pairs]
    weak = judged.query("shared_lagged_links", weak_links=True, top=1, level=0.01, **ASKED)
    assert rows(weak, columns) == [("old", "F3", "P3", 1, 1, 0.2), ("young", "F3", "P3", 1, 3, 0.3)]


def test_evidence_is_summed_by_band(judged):
    found = judged.query("evidence_by_band", **ASKED)
    assert rows(found, "cohort band maps units stable_units links lagged_links") == [
        ("old", "alpha", 1, 2, 2, 0, 0),
        ("young", "alpha", 3, 6, 5, 3, 2),
    ]
