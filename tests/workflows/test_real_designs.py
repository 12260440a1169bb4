"""Every design on the 20 subjects of eegmat, against known answers and other libraries."""

import bct
import igraph
import mne
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import sparse, stats

from scalpgraph import ScalpgraphWarning
from scalpgraph.algorithms.statistics.means import subject_means
from scalpgraph.figures.style import figure_bytes
from scalpgraph.workflows.stored_study import StoredStudy
from tests.studies import quiet_ingest

PAIRS = np.triu_indices(19, 1)
QUICK = {"n_permutations": 1000, "save": False}


@pytest.fixture(scope="module")
def eegmat(shared, new_study):
    study, folder = new_study("eegmat"), shared / "data" / "eegmat"
    options = {"pattern": "{subject}_{condition}.edf", "max_segments": 60, "measures": "dwpli"}
    quiet_ingest(study, sorted(folder.glob("*.edf")), jobs=1, **options)
    study.add_participants(folder / "subject-info.csv")
    return study


def matrices(study, band="beta1", measure="coherence"):
    """(rest and task, subjects, 19, 19), with NaN on the diagonal and for a bridged pair."""
    networks = (
        StoredStudy(study.name).networks_of(study.select(condition=c), band, measure) for c in "12"
    )
    values = np.array([[network.usable for network in own] for own in networks])
    return values if measure == "coherence" else values + 0 * matrices(study, band)


@pytest.fixture(scope="module")
def beta(eegmat):
    return matrices(eegmat)


@pytest.fixture(scope="module")
def result(eegmat):
    families = ["edges", "strength", "power", "graph"]
    labels = {"1": "rest", "2": "task"}
    return eegmat.compare_groups(paired=True, band="beta1", families=families, labels=labels)


def test_mean_coherence_falls_during_the_task_by_the_known_amounts(eegmat):
    found = eegmat.compare_groups(paired=True, families="mean_coherence", **QUICK).summaries
    # These are plain means. Allowing for one subject's bridged pair moves them in the last digit.
    known_means = [0.143, 0.1658, 0.27, 0.1752, 0.1428]
    assert list(found["mean_first"]) == pytest.approx(known_means, abs=2e-4)
    assert list(found["t"]) == pytest.approx([-0.949, -4.589, -2.703, -4.723, -2.808], abs=0.03)


@pytest.mark.parametrize("band", ["delta", "theta", "alpha", "beta1", "beta2"])
def test_a_network_falls_in_every_band_but_delta(eegmat, band):
    found = eegmat.compare_groups(paired=True, families="edges", band=band, save=False)
    assert (found.p < 0.01) == (band != "delta")
    assert (found.findings["difference"] < 0).all()


def test_edges_have_scipys_t_and_bctpys_components(result, beta):
    edges = result.tables["edges"]
    test = stats.ttest_rel(beta[1][:, *PAIRS], beta[0][:, *PAIRS], nan_policy="omit")
    assert edges["n_first"].min() < 20  # One pair is bridged.
    np.testing.assert_allclose(edges["t"], test.statistic)
    expected = set()
    for sign in (1, -1):
        passing = np.zeros((19, 19))
        passing[PAIRS] = (test.pvalue < 0.01) & (sign * test.statistic > 0)
        parts = bct.get_components(passing + passing.T)[0][PAIRS[0]] * passing[PAIRS]
        expected |= {tuple(np.flatnonzero(parts == part)) for part in set(parts) - {0}}
    assert {tuple(rows) for rows in edges.groupby("component").indices.values()} == expected
    assert max(map(len, expected)) > 10
    assert list(edges.loc[0, ["source", "target"]]) == list(result.layout.names[:2])


@pytest.mark.parametrize("family", ["strength", "power"])
def test_clusters_of_electrodes_equal_mnes(eegmat, result, beta, family):
    per_electrode = beta.reshape(40, 19, 19).swapaxes(0, 1)
    values = np.column_stack([subject_means(pairs) for pairs in per_electrode]).reshape(2, 20, 19)
    if family == "power":
        powers = (
            StoredStudy(eegmat.name).powers_of(eegmat.select(condition=c), "beta1") for c in "12"
        )
        values = 10 * np.log10([list(own) for own in powers])
    t, clusters, p, _ = mne.stats.permutation_cluster_1samp_test(
        values[1] - values[0],
        threshold=stats.t.ppf(0.975, 19),
        n_permutations=500,
        adjacency=sparse.coo_array(result.layout.neighbors),
        seed=0,
        verbose="error",
    )
    table = result.tables[family]
    np.testing.assert_allclose(table["t"], t)
    ours = {tuple(own.index): own["p_corrected"].iloc[0] for _, own in table.groupby("cluster")}
    theirs = {tuple(sorted(c[0])): value for c, value in zip(clusters, p, strict=True)}
    assert ours
    assert ours == pytest.approx(theirs, abs=0.07)


def test_graph_measures_equal_bctpys_and_come_near_the_best_modularity(result, beta):
    found = result.values.query("group == '1'").pivot_table("value", "subject", "measure")
    graphs = [bct.threshold_proportional(matrix, 0.2) for matrix in np.nan_to_num(beta[0])]
    np.testing.assert_allclose(
        found["clustering"], [bct.clustering_coef_wu(w).mean() for w in graphs]
    )
    np.testing.assert_allclose(found["efficiency"], [bct.efficiency_wei(w) for w in graphs])
    peers = (igraph.Graph.Weighted_Adjacency(w, "undirected") for w in graphs)
    best = [peer.community_optimal_modularity(weights="weight").modularity for peer in peers]
    assert (best - found["modularity"]).between(-1e-9, 0.03).all()
    assert (best - found["modularity"]).median() < 1e-9


@pytest.mark.parametrize(
    ("asked", "term"),
    [
        ({"by": "count_quality", "condition": "2"}, "count_quality"),
        ({"predictor": "number_of_subtractions", "condition": "2"}, "number_of_subtractions"),
        ({"by": "count_quality", "within": "condition"}, "count_quality"),
        ({"by": "recording_year", "condition": "2"}, "C(recording_year)"),
    ],
)
def test_adjusted_t_and_f_equal_statsmodels(eegmat, beta, asked, term):
    found = eegmat.compare_groups(
        covariates=["age", "gender"], families="edges", band="beta1", **asked, **QUICK
    )
    edges, people = found.tables["edges"], eegmat.subjects()
    values = (beta[1] - beta[0] * ("within" in asked))[:, *PAIRS]
    for pair in (0, 70, 170):
        fit = smf.ols(f"y ~ age + gender + {term}", people.assign(y=values[:, pair])).fit()
        if "F" in edges:
            expected = fit.wald_test_terms(scalar=True).table.loc[term, "statistic"]
            assert edges["F"][pair] == pytest.approx(expected)
        else:
            assert edges["t"][pair] == pytest.approx(fit.tvalues[term])
    assert "All is adjusted for age and gender." in found.summary
    assert figure_bytes(found.plot(), dpi=20)


def test_another_measure_is_tested_in_place_of_coherence(eegmat):
    labels = {"1": "rest", "2": "task"}
    found = eegmat.compare_groups(
        measure="dwpli", band="theta", families=["mean_coherence", "roi"], labels=labels, **QUICK
    )
    rest, task = subject_means(matrices(eegmat, "theta", "dwpli").reshape(40, -1)).reshape(2, 20)
    (test,) = found.summaries.itertuples()
    assert (test.measure, test.t) == ("mean_dwpli", pytest.approx(stats.ttest_rel(task, rest)[0]))
    assert set(found.rois["measure"]) == {"within_dwpli", "inter_dwpli"}
    assert found.summary.startswith("Theta dwPLI was higher in task than in rest")


def test_a_covariate_of_the_subject_leaves_a_paired_test_as_it_is(eegmat):
    asked = {"paired": True, "families": "mean_coherence", "band": "alpha"} | QUICK
    with pytest.warns(ScalpgraphWarning, match="holds age constant already"):
        adjusted = eegmat.compare_groups(covariates="age", **asked)
    pd.testing.assert_frame_equal(adjusted.tests, eegmat.compare_groups(**asked).tests)


def test_the_summary_gives_the_numbers_of_the_tables(result):
    top = result.tables["components"].iloc[0]
    first = result.summary.splitlines()[0]
    assert first.startswith(f"Beta1 coherence was lower in task than in rest, in {top.n_edges} of")
    numbers = (
        f"{top.mean_second:.3f} against {top.mean_first:.3f}, difference −{-top.difference:.3f}"
    )
    assert f"{numbers}, 95 % CI −{-top.ci_low:.3f} to −{-top.ci_high:.3f}; n = 20" in first
    assert f"p = {top.p_overall:.2g}, corrected over 212 tests in 4 families)" in first
    assert result.summary.count("optimistic") == 1
    assert any("Zalesky" in reference for reference in result.references)


def test_cypher_gives_the_edges_that_differ_and_the_fus_that_they_join(eegmat, result):
    edges = result.tables["edges"].query("significant").set_index(["source", "target"])
    stored = eegmat.query("differing_edges", band="beta1").set_index(["electrode_a", "electrode_b"])
    assert stored["difference"].to_dict() == edges["difference"].to_dict()
    units, expected = eegmat.query("differing_units", band="beta1"), result.tables["unit_edges"]
    sites = units["unit_a"].where(
        units["unit_a"] == units["unit_b"], units["unit_a"] + " to " + units["unit_b"]
    )
    for column in ("n_edges", "share", "difference"):
        ours = dict(zip(expected["site"], expected[column], strict=True))
        assert dict(zip(sites, units[column], strict=True)) == pytest.approx(ours)
    (row,) = eegmat.query("group_findings").itertuples()
    assert (row.comparison, row.summary) == ("task minus rest", result.summary)


def test_robustness_repeats_a_finding_as_a_run_of_its_own_would(eegmat):
    asked = {
        "paired": True,
        "band": "alpha",
        "families": "fu_size",
        "subject": [f"Subject0{i}" for i in range(8)],
    } | QUICK
    found = eegmat.compare_groups(preset="own", robustness=True, **asked)
    table = found.tables["robustness"].set_index(["method", "rule"])
    assert (len(table), table["used"].idxmax()) == (28, ("mcb", "density=0.2"))
    other = eegmat.compare_groups(method="ccb", threshold=0.5, min_size=2, **asked).electrodes
    test = table.loc["ccb", "threshold=0.5"]
    there = other[other["electrode"].isin(test["site"].split())]
    assert test["difference"] == pytest.approx(there["difference"].mean())
    assert "hides differences in overall coherence" in found.summary
    assert b"thresh." in figure_bytes(found.plot("robustness"), "svg")
