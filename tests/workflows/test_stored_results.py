"""Results stay while they hold, go with a word when they do not, and are never stored stale."""

from dataclasses import replace

import pandas as pd
import pytest

import scalpgraph as sg
from scalpgraph.queries.graph.results import ResultGraph, save_results
from scalpgraph.workflows.stored_study import StoredStudy
from tests.crashes import small_recording
from tests.studies import grid_network, quiet_ingest, store_networks


@pytest.fixture
def cohorts(study):
    for subject, cohort in zip("abc", "xxy", strict=True):
        store_networks(study, subject, [grid_network()], cohort=cohort, age=30)
    return study


def group_x(study, *more):
    """A result that rests on cohort x, and on the columns `more`."""
    return ResultGraph(
        study.name, "Group", {}, study.select(cohort="x"),
        columns=["cohort", *more], properties={"name": "x", "by": "cohort"},
    )  # fmt: skip


def set_value(study, subject, **values):
    return " ".join(study.add_participants(pd.DataFrame([{"id": subject, **values}])))


@pytest.mark.parametrize(
    ("subject", "column", "value"),
    [("a", "cohort", "y"), ("c", "cohort", "x"), ("b", "age", 31), ("a", "score", 1)],
)
def test_a_result_is_not_stored_if_its_columns_changed_while_it_was_computed(
    cohorts, subject, column, value
):
    result = group_x(cohorts, "age", "score")
    set_value(cohorts, subject, **{column: value})
    with pytest.raises(sg.ScalpgraphError, match=f"{column} changed meanwhile.*again"):
        save_results(cohorts.store, result)
    assert cohorts.results().empty
    save_results(cohorts.store, group_x(cohorts, "age", "score"))
    assert len(cohorts.results()) == 1


def test_a_change_made_with_cypher_is_noticed_too(cohorts):
    result = group_x(cohorts)
    cohorts.query("MATCH (:Study {name: $study})-->(s {id: 'a'}) SET s.cohort = 'y'", write=True)
    with pytest.raises(sg.ScalpgraphError, match="cohort changed meanwhile"):
        save_results(cohorts.store, result)


def test_other_columns_and_new_subjects_do_not_stand_in_the_way(cohorts):
    result = group_x(cohorts)
    set_value(cohorts, "a", age=31)
    store_networks(cohorts, "d", [grid_network()], cohort="x")
    save_results(cohorts.store, result)
    assert list(cohorts.results()["n_recordings"]) == [2]


def test_a_first_value_outdates_only_the_results_that_include_its_subject(cohorts):
    save_results(cohorts.store, group_x(cohorts, "score"))
    assert "outdated" not in set_value(cohorts, "c", score=1)
    assert cohorts.result(0).outdated is None
    remarks = set_value(cohorts, "a", score=1)
    assert "Marked 1 result as outdated, since score changed: Group x by cohort." in remarks
    assert list(cohorts.results()["outdated"]) == ["It rests on earlier values of score."]
    save_results(cohorts.store, group_x(cohorts, "score"))
    assert list(cohorts.results()["outdated"].isna()) == [True]


@pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")
def test_an_outdated_test_can_be_read_and_drawn_as_it_was(study):
    for i in range(8):
        store_networks(study, f"s{i}", [grid_network(front=0.3 + i / 20)], age=20 + i)
    first = study.compare_groups(predictor="age", families="mean_coherence")
    tests = study.result(0).tables["Test"]
    set_value(study, "s0", age=70)
    pd.testing.assert_frame_equal(study.result(0).tables["Test"], tests)
    [row] = study.query("group_findings").itertuples()
    assert (row.p, row.outdated) == (first.p, "It rests on earlier values of age.")
    assert study.result(0).call is None
    pd.testing.assert_frame_equal(study.result(0).loaded.values, first.values)


def test_an_exclusion_outdates_results_for_as_long_as_it_lasts(cohorts):
    alone = ResultGraph(cohorts.name, "Tracking", {}, cohorts.select(subject="a"))
    save_results(cohorts.store, group_x(cohorts), alone)
    with pytest.warns(sg.ScalpgraphWarning, match="1 result as outdated.*excludes a: Group x"):
        cohorts.exclude("a", "asleep")
    cohorts.exclude("b", "asleep")
    cohorts.include("a")
    assert list(cohorts.results()["outdated"].notna()) == [True, False]
    cohorts.include("b")
    assert cohorts.results()["outdated"].isna().all()
    set_value(cohorts, "a", cohort="y")
    cohorts.exclude("a", "asleep")
    cohorts.include("a")
    assert "cohort" in cohorts.result(0).outdated


@pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")
def test_a_groups_maps_stay_beside_those_of_other_bands_methods_and_rules(study):
    for subject in "ab":
        store_networks(study, subject, [grid_network(), replace(grid_network(), band="theta")])
    study.groups(band="alpha", min_size=3)
    study.groups(band="theta", method="wb", min_size=3)
    for _ in range(2):
        study.groups(band="theta", min_size=2)
    maps = study.query(
        """MATCH (:Study {name: $study})-[:HAS_RESULT]->(:Group)-[:HAS_NETWORK]->(n)-->(m:FUMap)
           RETURN n.band AS band, m.method AS method, m.min_size AS size ORDER BY band, size"""
    )
    expected = [["alpha", "mcb", 3], ["theta", "mcb", 2], ["theta", "wb", 3]]
    assert maps.to_numpy().tolist() == expected


def test_computing_a_result_again_names_the_dependents_that_go(cohorts):
    first = group_x(cohorts)
    dependent = ResultGraph(
        cohorts.name, "Delays", {}, cohorts.select(subject="a"), based_on=[first.sgid]
    )
    save_results(cohorts.store, first, dependent)
    with pytest.warns(sg.ScalpgraphWarning, match="computed again: Delays of a"):
        save_results(cohorts.store, group_x(cohorts))
    assert list(cohorts.results()["kind"]) == ["Group"]


@pytest.mark.parametrize("how", ["cohort", "participants"])
def test_a_new_subject_leaves_the_group_results_and_a_replaced_one_names_them(cohorts, how):
    save_results(cohorts.store, group_x(cohorts))
    table = pd.DataFrame({"id": ["d"], "cohort": ["x"]})
    given = {"cohort": "x"} if how == "cohort" else {"participants": table}
    assert "outdated" not in str(
        quiet_ingest(cohorts, small_recording(), subject="d", **given).warnings
    )
    assert (len(cohorts.select(cohort="x")), len(cohorts.results())) == (3, 1)
    [outcome] = quiet_ingest(cohorts, small_recording(), subject="a", replace=True).outcomes
    assert "outdated, since a was replaced: Group x by cohort" in outcome.lost_results[-1]
    assert sorted(cohorts.result(0).recordings) == ["a", "b"]
    assert "replaced" in cohorts.result(0).outdated
    cohorts.delete(subject="a")
    assert cohorts.results().empty


@pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")
@pytest.mark.parametrize("analysis", ["groups", "compare_subjects", "compare_methods"])
def test_the_analyses_notice_a_cohort_that_changes_as_they_run(cohorts, monkeypatch, analysis):
    def maps_of(*arguments, **options):
        set_value(cohorts, "a", cohort="y")
        return original(*arguments, **options)

    original = StoredStudy.maps_of
    monkeypatch.setattr(StoredStudy, "maps_of", maps_of)
    with pytest.raises(sg.ScalpgraphError, match="cohort changed meanwhile"):
        getattr(cohorts, analysis)(cohort="x", min_size=3)
    assert cohorts.results().empty
