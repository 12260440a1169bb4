"""Designs on a made-up study, in which the back row's coherence is set by cohort and condition."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from scalpgraph import Network, ScalpgraphError, ScalpgraphWarning
from scalpgraph.figures.style import figure_bytes
from scalpgraph.ingest.tables import participants
from scalpgraph.recording import RecordingId
from scalpgraph.workflows.events.bursts import burst_rates_of
from scalpgraph.workflows.stored_study import StoredStudy
from tests.algorithms.statistics.maps import map_of
from tests.algorithms.statistics.unequal import spread_alone
from tests.cued_study import WINDOW, ingest_cued
from tests.studies import store_networks

COHORTS = {"control": 0.0, "mild": 0.0, "severe": 0.25}
QUICK = {"n_permutations": 500, "save": False}
MEAN = {"families": "mean_coherence"} | QUICK


@pytest.fixture(scope="module")
def clinic(new_study):
    """Five subjects per cohort, before and after. In the severe, g, h and i grow closer."""
    study, random = new_study("clinic"), np.random.default_rng(0)
    base = map_of("abc def ghi", inside=0.5).network
    for i in range(15):
        cohort = list(COHORTS)[i // 5]
        for condition in ("before", "after"):
            noise = random.normal(0, 0.01, (9, 9))
            values = base.values + noise + noise.T
            values[6:, 6:] += COHORTS[cohort] * (condition == "after")
            network = Network(base.layout, values, 20, "alpha")
            store_networks(study, RecordingId(f"s{i:02}", condition), [network])
    people = pd.DataFrame(
        {"id": [f"s{i:02}" for i in range(15)], "cohort": np.repeat([*COHORTS], 5)}
    )
    people = people.assign(age=random.integers(20, 70, 15), score=range(15), species="human")
    people = people.assign(ward=np.repeat([*"xxy"], 5), iq=[None, *range(100, 114)])
    with pytest.warns(ScalpgraphWarning, match="weight is read as text"):
        study.add_participants(people.assign(weight=["heavy", *map(str, range(60, 74))]))
    return study


def test_three_groups_get_f_and_then_corrected_tests_of_every_two(clinic):
    result = clinic.compare_groups(condition="after", families=["mean_coherence", "edges"], seed=1)
    values = result.values.query("measure == 'mean_coherence'").groupby("group")["value"]
    expected = stats.f_oneway(*(own for _, own in values)).statistic
    assert result.summaries["F"].item() == pytest.approx(expected)
    pairs = result.tables["pairwise"].query("family == 'mean_coherence'")
    assert pairs[["first", "second", "significant"]].to_numpy().tolist() == [
        ["control", "mild", False],
        ["control", "severe", True],
        ["mild", "severe", True],
    ]
    assert pairs["p_corrected"].min() == pytest.approx(3 * 2 / 252)
    assert "Alpha coherence differed between control, mild and severe" in result.summary
    assert "it was higher in severe than in control" in result.summary
    stored = clinic.query(
        """MATCH (:Study {name: $study})-[:HAS_RESULT]->(c {seed: 1})-[:HAS_PART]->(t:Test)
        RETURN t.sizes AS sizes, COUNT { (c)-[:HAS_PART]->(:PairwiseTest) } AS pairs,
               COLLECT { MATCH (c)-[:HAS_PART]->(:Cluster {significant: true})-[:COVERS]->(e)
                         RETURN e.name } AS covered""",
        study=clinic.name,
    ).iloc[0]
    assert (stored["sizes"], stored["pairs"]) == ([5, 5, 5], len(result.pairwise))
    assert set(stored["covered"]) >= set("ghi")
    assert all(figure_bytes(figure, dpi=20) for figure, _ in result.figures().values())


def test_within_tests_the_change_in_the_order_asked_for(clinic):
    result = clinic.compare_groups(
        groups=["control", "severe"], within="condition", condition=["before", "after"],
        families="edges", labels={"severe": "$patients$"}, **QUICK,
    )  # fmt: skip
    edges = result.tables["edges"].set_index(["source", "target"])
    assert edges.loc[("g", "h"), "difference"] == pytest.approx(0.25, abs=0.03)
    assert set(edges["second"]) == {"severe"}
    assert result.summary.startswith(
        "The change in alpha coherence from before to after was more positive in $patients$ than"
    )
    assert "in 3 of 36 electrode pairs, above all among parietal" in result.summary
    assert b"$patients$" in figure_bytes(result.plot(), "svg")


def test_a_predictor_gets_scipys_slope_and_leaves_out_who_lacks_it(clinic):
    with pytest.warns(ScalpgraphWarning, match="without a iq were left out: s00"):
        result = clinic.compare_groups(predictor="iq", condition="after", **MEAN)
    fit, test = stats.linregress(range(100, 114), result.values["value"]), result.summaries.iloc[0]
    assert [test.n, test.difference, test.effect_size] == pytest.approx([14, fit.slope, fit.rvalue])
    assert result.summary.startswith("Alpha coherence rose with iq (slope")


def test_where_nothing_is_found_the_summary_gives_what_the_interval_allows(clinic):
    result = clinic.compare_groups(groups=["control", "mild"], condition="after", **MEAN)
    test = result.summaries.iloc[0]
    assert result.summary.startswith("No difference between control and mild was found")
    assert f"from −{-test.ci_low:.4f} to {test.ci_high:.4f}" in result.summary


def test_exclusions_are_stored_and_named_and_take_a_broken_pair_with_them(clinic):
    with pytest.warns(ScalpgraphWarning, match="were left out: s01"):
        result = clinic.compare_groups(
            "condition", paired=True, exclude=["s00", "s01 after"], families="mean_coherence"
        )
    assert result.sizes == (13, 13)
    assert "Excluded: s00 and s01 after." in result.summary
    assert ["s00", "s01 after"] in list(clinic.query("group_findings")["excluded"])
    assert (
        clinic.groups(condition="after", exclude="s00", save=False).get("control").n_subjects == 4
    )


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"covariates": "sex"}, "Covariate 'sex' is missing.*Choose from: .*age"),
        ({"covariates": "iq"}, "Covariate iq is missing for s00.*--exclude"),
        ({"covariates": "species"}, "Covariate species is constant"),
        ({"covariates": ["age", "ward"]}, "Covariate ward is confounded with the groups"),
        ({"covariates": "weight"}, "weight holds numbers, but also 'heavy'"),
        ({"covariates": "subject"}, "too few subjects for this model.*subject takes 14"),
        ({"predictor": "ward"}, "Predictor ward must be a number, and holds x, y"),
        ({"predictor": "age", "by": "cohort"}, "groups or a predictor"),
        ({"by": "score"}, "forms 15 groups.*--predictor"),
        ({"within": "condition"}, r"two values of condition, and the recordings have 1 \(after\)"),
        ({"within": "age"}, "'age' does not tell a subject's recordings apart"),
        ({"measure": "ppc"}, "ppc was not stored for any recording.*--measure ppc --replace"),
        ({"families": "edge"}, "Unknown family 'edge'.*edges"),
        ({"exclude": "s99"}, "Cannot exclude 's99'"),
        ({"labels": {"sever": "x"}}, "no group 'sever' to label"),
        ({"families": "edges", "robustness": True}, "Robustness is for findings that rest on FUs"),
    ],
)
def test_a_question_that_cannot_be_answered_gets_one_message(clinic, asked, message):
    with pytest.raises(ScalpgraphError, match=message):
        clinic.compare_groups(condition="after", save=False, **asked)


def test_a_result_is_outdated_when_a_covariate_changes_and_only_a_real_bias_is_refused(study):
    for i in range(8):
        network = map_of(
            "abc def ghi", inside=0.5 + i % 3 / 10, n_segments=(60, 58, 30)[i % 2 + (i == 7)]
        ).network
        store_networks(study, f"s{i}", [network], cohort="xy"[i % 2], age=20 + i)
    study.compare_groups(covariates="age", families="mean_coherence", exclude="s7")
    with pytest.raises(ScalpgraphError, match=r"\(x: 60; y: 30 to 58\).*matrices have no signal"):
        study.compare_groups(**MEAN)
    assert len(study.results()) == 1
    study.add_participants(pd.DataFrame({"id": [f"s{i}" for i in range(8)], "age": 8 * [30]}))
    assert list(study.results()["outdated"]) == ["It rests on earlier values of age."]


def test_what_is_stored_says_that_a_difference_in_spread_is_no_finding(study):
    model, networks = spread_alone()
    for row, (network, group) in enumerate(zip(networks, model.group_of, strict=True)):
        store_networks(study, f"s{row:02}", [network], cohort="xy"[group])
    result = study.compare_groups(families="edges", n_permutations=200)
    assert result.p <= 0.05
    assert "may be a difference in spread alone" in study.query("group_findings")["summary"][0]
    for query in ("differing_edges", "differing_units"):
        assert set(study.query(query)["is_finding"]) == {False}
    clusters = study.query(
        "MATCH (:Study {name: $study})-[:HAS_RESULT]->()-[:HAS_PART]->(c:Cluster {cluster: 0}) "
        "RETURN c.is_finding AS is_finding, c.effect_size AS effect_size"
    )
    assert list(clusters.iloc[0]) == [False, result.tables["components"]["effect_size"][0]]


def test_stored_erd_and_burst_rates_are_compared_per_electrode(study, tmp_path):
    for seed in range(4):
        ingest_cued(study, tmp_path, f"s{seed}", seed, cohort="xy"[seed // 2], jobs=1)
    curves = [study.erd(f"s{i}", channels=["C3", "Cz"], **WINDOW) for i in range(4)]
    study.bursts(channels=["P3"], jobs=1, **WINDOW)
    result = study.compare_groups(families=["erd", "bursts"], alpha=0.5)
    percents = np.array([one.summary["bandpass"] for one in curves])
    expected = stats.ttest_ind(percents[2:], percents[:2], equal_var=False).statistic
    assert list(result.tables["erd"]["electrode"]) == ["C3", "Cz"]
    np.testing.assert_allclose(result.tables["erd"]["t"], expected)
    rates = [one["P3"] for one in burst_rates_of(StoredStudy(study.name), study.select())]
    assert result.tables["bursts"]["mean_second"].item() == pytest.approx(np.mean(rates[2:]))
    assert figure_bytes(result.plot("erd"), dpi=20)


def test_the_command_takes_a_design_and_keeps_its_table_apart(cli, clinic, tmp_path):
    ran = cli(
        "compare", "groups", "--study", clinic.name, "--group", "control", "--group", "severe",
        "--within", "condition", "--covariate", "age", "--family", "edges", "--exclude", "s00",
        "--label", "severe=patients", "--show", "edges", "--format", "csv", "--no-save",
        "--figures", tmp_path,
    )  # fmt: skip
    edges = pd.read_csv(io.StringIO(ran.out))
    assert (len(edges), set(edges["n_first"])) == (36, {4})
    assert "more negative in patients than in control" in ran.err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["edges.pdf", "edges.png"]


@pytest.fixture(scope="module")
def untidy(new_study):
    """Eight subjects with their columns as release 0.3.0 stored them."""
    study, random = new_study("untidy"), np.random.default_rng(0)
    base = map_of("abc def ghi", inside=0.5).network
    columns = {
        "cohort": [*"aaaabbbb"],
        "sex": ["F", "M", "f", "m", "Female", "M", "F", "male"],
        "tidy_sex": [*"FMFMFMFM"],
        "score": [23, 25, -99, 14, 18, 19, 24, 20],
        "tidy_score": [23, 25, None, 14, 18, 19, 24, 20],
    }
    for number in range(8):
        noise = random.normal(0, 0.01, (9, 9))
        network = Network(base.layout, base.values + noise + noise.T, 20, "alpha")
        store_networks(study, RecordingId(f"s{number}"), [network])
    table = pd.DataFrame({"id": [f"s{number}" for number in range(8)], **columns})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(participants, "usual_spellings", lambda texts: {t: t for t in texts})
        patch.setattr(participants, "spelling_doubts", lambda *_: [])
        study.add_participants(table)
    return study


def test_spellings_of_a_covariate_are_one_category(untidy):
    with pytest.warns(ScalpgraphWarning, match="reads 'f' as 'F', 'm' as 'M', 'Female' as 'F'"):
        result = untidy.compare_groups(covariates="sex", **MEAN)
    assert result.model.covariates["sex"].shape == (8, 1)
    assert result.p == untidy.compare_groups(covariates="tidy_sex", **MEAN).p
    with pytest.raises(ScalpgraphError, match="sex spells one group in several ways"):
        untidy.compare_groups("sex", **MEAN)


@pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")
@pytest.mark.parametrize("role", ["predictor", "covariates"])
def test_a_missing_code_is_refused_until_it_is_settled(untidy, role):
    asked = {role: "score"} | MEAN
    with pytest.raises(ScalpgraphError, match="score is -99 for s2") as refusal:
        untidy.compare_groups(**asked)
    assert '--missing-code "score=-99"' in str(refusal.value)
    assert '--true-value "score=-99"' in str(refusal.value)
    assert untidy.compare_groups(**asked, true_values="score=-99").model.n_subjects == 8
    missing = untidy.compare_groups(**asked, missing_codes="score=-99")
    emptied = untidy.compare_groups(**{role: "tidy_score"}, exclude="s2", **MEAN)
    assert (missing.excluded, missing.p) == (("s2",), emptied.p)
    assert untidy.compare_groups(**asked, exclude="s2").p == emptied.p


def test_a_missing_code_in_an_unused_column_stops_nothing(untidy):
    assert untidy.compare_groups(**MEAN).model.n_subjects == 8


@pytest.mark.parametrize("setting", ["-99", "scor=-99", "score=none"])
def test_a_missing_code_needs_a_column_and_a_number(untidy, setting):
    with pytest.raises(ScalpgraphError, match="is not a column and a number"):
        untidy.compare_groups(predictor="score", missing_codes=setting, **MEAN)
