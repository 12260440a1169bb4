from dataclasses import replace

import pandas as pd
import pytest

from scalpgraph import Layout, ScalpgraphError, ScalpgraphWarning
from scalpgraph.queries.graph.subjects import set_columns
from scalpgraph.recording import RecordingId
from tests.algorithms.statistics.maps import map_of
from tests.studies import quiet_ingest, store_networks

pytestmark = pytest.mark.filterwarnings("ignore:.*one FU holds over half")
RESULTS = "MATCH (:Study {name: $study})-[:HAS_RESULT]->"
MAPS = """
MATCH (:Study {name: $study})-[:HAS_SUBJECT]->(s)-[:HAS_RECORDING]->()-[:HAS_NETWORK]->()
      -[:HAS_MAP]->(map)
"""


def add(study, subject, units="abc def ghi", condition=None, *, cohort=None, run=None, **values):
    columns = {"cohort": cohort} if cohort else {}
    network = map_of(units, **values).network
    store_networks(study, RecordingId(subject, condition, run=run), [network], **columns)


def ask(study, cypher):
    return study.query(cypher, study=study.name).to_numpy().tolist()


def test_stored_group_maps_equal_a_worked_case_with_a_repeat_and_a_missing_electrode(study):
    add(study, "s1", inside=0.9, run="1")
    add(study, "s1", "ab c def ghi", inside=0.5, run="2")
    add(study, "s2", inside=0.8)
    add(study, "s3", "abcdef ghi", inside=0.6)
    add(study, "s4", "a b c def ghi", inside=0.4)
    add(study, "s5", "ab def ghi", inside=0.3)
    with pytest.warns(ScalpgraphWarning, match="several recordings were averaged for s1"):
        study.groups(min_size=2)
    (stored,) = ask(
        study,
        RESULTS
        + """(g:Group)-[size:FU_SIZE]->(c {name: 'c'}),
             (c)-[pair:COHERENT_WITH]-(b {name: 'b'})-[shared:SHARES_UNIT]-(c)
        RETURN pair.alpha, size.size, size.n_subjects, shared.consensus, g.n_subjects,
               COUNT { (g)-[:INCLUDES]->() },
               head([(g)-[:HAS_NETWORK]->()-[:HAS_MAP]->(map) | map.n_units])""",
    )
    mean, size = (0.5 + 0.8 + 0.6 + 0.1) / 4, (2 + 3 + 6 + 1) / 4
    assert stored == pytest.approx([mean, size, 4, 2.5 / 4, 5, 6, 3])


def test_groups_are_formed_by_cohort_unless_another_column_is_named(cohorts):
    found = cohorts.groups(method="all", min_size=3, save=False)
    assert found.get("columns", method="iwb").mean_map.partition[0] == ("a", "d", "g")
    assert found.get("rows", method="mcb").mean_map.units[0].mean_coherence == pytest.approx(0.515)
    by_age = cohorts.groups("age", save=False).tables["summary"]
    assert by_age[["group", "n_subjects"]].to_numpy().tolist() == [["9", 4], ["10", 2], ["11", 2]]
    assert [one.group for one in cohorts.groups("age", ["11", 9], save=False).maps] == ["11", "9"]


def test_subjects_without_a_value_are_left_out_aloud(cohorts):
    with pytest.warns(ScalpgraphWarning, match="without a hand were left out: c0, r0"):
        assert cohorts.groups("hand", save=False).get("left").n_subjects == 6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sex"], "Cannot group by 'sex'.*subject, cohort, age, hand"),
        (["cohort", ["rows", "old"]], "No recording has cohort 'old'.*columns, rows"),
        (["cohort", ["rows"]], r"only one \(rows\)"),
    ],
)
def test_unusable_groups_get_a_message_that_lists_what_is_there(cohorts, arguments, message):
    with pytest.raises(ScalpgraphError, match=message):
        cohorts.compare_groups(*arguments)


def test_tests_are_stored_with_the_pooled_map_that_gave_their_rois(cohorts):
    result = cohorts.compare_groups(groups=["rows", "columns"], min_size=3, seed=7)
    (stored,) = ask(
        cohorts,
        RESULTS
        + """(c:GroupComparison {seed: 7})-[:HAS_PART]->(test {measure: 'mean_coherence'})
        RETURN test.difference, test.p_corrected, COUNT { (c)-[:HAS_PART]->(:Test) },
               COUNT { (c)-[:HAS_NETWORK]->()-[:HAS_MAP]->() }""",
    )
    # 9 of the 36 pairs lie within an FU, and there are 70 ways to choose 4 subjects of 8.
    assert stored == pytest.approx([0.3 * 9 / 36, 2 / 70, len(result.tests) - 36, 1])


def test_too_few_subjects_or_permutations_are_pointed_out(cohorts):
    with pytest.warns(ScalpgraphWarning, match=r"too few subjects .* 0\.05.* p is 0\.1\."):
        cohorts.compare_groups(age=[9, 10], save=False)
    with pytest.warns(ScalpgraphWarning, match="With 10 permutations no result can reach"):
        cohorts.compare_groups(n_permutations=10, save=False)


def test_each_map_keeps_one_set_of_nearest_maps_however_often_it_is_compared(cohorts):
    cohorts.compare_subjects(nearest=5, p=0.01, min_size=3)
    cohorts.compare_subjects(nearest=2, p=0.01, min_size=3, age=[9, 10, 11])
    edges = ask(
        cohorts,
        MAPS
        + """MATCH (map {min_size: 3, p: 0.01})-[e:NEAREST]->()
            <-[:HAS_MAP]-()<-[:HAS_NETWORK]-(other)
        RETURN s.id, e.rank, other.id, e.ari, e.similarity ORDER BY s.id, e.rank""",
    )
    assert len(edges) == 16
    assert edges[-2:] == [["r3", 1, "r0", 1, 1], ["r3", 2, "r1", 1, 1]]


def test_one_maps_nearest_can_be_sought_among_another_cohort(cohorts):
    table = cohorts.nearest_maps("r1", among={"cohort": "columns"}, nearest=9, min_size=3).table
    assert table["subject"].tolist() == ["c0", "c1", "c2", "c3"]
    # Rows and columns share no pair, and any row overlaps any column by 1 electrode of 5.
    assert table.loc[0, ["ari", "similarity"]].tolist() == pytest.approx([-1 / 3, 1 / 5])


def test_save_false_leaves_the_store_as_it_is(cohorts):
    before = cohorts.revision
    for analysis in ("groups", "compare_groups", "compare_subjects", "compare_methods"):
        getattr(cohorts, analysis)(threshold=0.33, save=False)
    cohorts.method_maps("r1", threshold=0.33)
    cohorts.nearest_maps("r1", threshold=0.33)
    assert cohorts.revision == before


def test_results_replace_earlier_ones_and_follow_what_they_rest_on(study):
    for i in range(4):
        add(study, f"s{i}", cohort="xy"[i % 2], inside=0.5 + i / 10)
    for _ in range(2):
        study.groups()
        study.compare_subjects()
        study.compare_methods()
        study.compare_groups(alpha=0.5)
    assert len(study.results()) == 5
    add(study, "s0", inside=0.9)
    current = RESULTS + "(result WHERE result.outdated IS NULL) RETURN result.name"
    assert ask(study, current) == [["y"]]
    assert ask(study, MAPS + "MATCH (map)-[e:NEAREST|SCORES]-() RETURN count(e)") == [[0]]
    moved = {"s2": {"cohort": "y"}}
    study.store.change(study.name, lambda tx: set_columns(tx, study.name, moved))
    assert ask(study, current) == []
    assert list(study.results()["kind"]) == ["Group", "Group", "GroupComparison"]


def test_unpaired_subjects_are_left_out_or_on_request_refused(study):
    for i in range(3):
        add(study, f"s{i}", condition="open", inside=0.5 + i / 10)
    for i in (1, 2):
        add(study, f"s{i}", condition="closed", inside=0.5 + i / 5)
    with pytest.raises(ScalpgraphError, match="Only in open: s0"):
        study.compare_groups(drop_unpaired=False)
    with pytest.warns(ScalpgraphWarning, match="in one group only were left out: s0"):
        result = study.compare_groups(alpha=0.5, p=0.01, min_size=3)
    assert result.rois.loc[0, ["second", "difference"]].tolist() == ["open", pytest.approx(-0.15)]


def test_whatever_could_pass_for_a_group_difference_is_named(study):
    add(study, "s1", condition="open", cohort="x")
    add(study, "s1", condition="closed")
    add(study, "s2", "ab def ghi", condition="open", cohort="x")
    add(study, "s3", "def ghi", condition="open", cohort="y")
    theta = map_of("def ghi", band="theta").network
    moved = Layout.from_positions(theta.layout.names, 10 * theta.layout.positions)
    store_networks(study, RecordingId("s4", "open"), [replace(theta, layout=moved)], cohort="y")
    with pytest.warns(ScalpgraphWarning) as caught:
        notes = study.groups().notes
    assert notes == tuple(str(warning.message) for warning in caught)
    for words in (
        "mixes conditions (closed, open); choose one with --condition",
        "conditions (x: closed, open; y: open)",
        "electrodes (x: 8.5; y: 6.0)",
        "subjects of x have were left out: c.",
        "in s3 open, s4 open they lie far",
        "Band alpha is missing from s4 open",
    ):
        assert any(words in note for note in notes), words


def test_recordings_that_were_ingested_differently_are_pointed_out(study, baselines):
    file = baselines / "S001R01.edf"
    quiet_ingest(study, file, subject="a", bands={"alpha": (8, 12)})
    quiet_ingest(study, file, subject="b", bands={"alpha": (8, 13)}, reference="none")
    with pytest.warns(ScalpgraphWarning) as caught:
        study.compare_subjects(save=False)
    said = " ".join(str(warning.message) for warning in caught)
    assert "reference (average, none)" in said
    assert "alpha band (8-12 Hz, 8-13 Hz)" in said


def test_mean_alpha_coherence_is_higher_with_eyes_closed(rest, shared):
    tests = rest.compare_groups("condition", paired=True, save=False).summaries
    test = tests.set_index(["band", "measure"]).loc["alpha", "mean_coherence"]
    assert (test["second"], test["p_corrected"], test["significant"]) == ("02", 1 / 32, True)
    known = pd.read_csv(shared / "examples" / "mean-coherence.csv")
    expected = known.groupby(known["file"].str[4:7])["alpha"].mean()
    assert test["difference"] == pytest.approx(expected["R02"] - expected["R01"], abs=1e-3)


def test_methods_are_compared_on_the_stored_maps(rest):
    result = rest.compare_methods(band="beta1")
    counts = rest.map_tables("all", band="beta1")["maps"]
    counts = counts.pivot(index=["subject", "condition"], columns="method", values="n_units")
    expected = counts.sub(counts["mcb"], axis=0).abs().mean().to_dict()
    assert result.summary.set_index("method")["count_difference"].to_dict() == expected
    stored = ask(
        rest,
        RESULTS
        + """(:MethodComparison {bands: ['beta1']})-[score:SCORES]->(map)
        RETURN map.method, avg(score.count_difference)""",
    )
    assert dict(stored) == pytest.approx(expected)
