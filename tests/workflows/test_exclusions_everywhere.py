"""A study with an excluded subject answers like one that never had that subject.

The methods and the catalogue's queries are found by themselves, so a new one is held to this too.
"""

import inspect
import warnings

import pandas as pd
import pytest

import scalpgraph as sg
from tests.cued_study import UNITS, WINDOW, cued_raw
from tests.studies import quiet_ingest

pytestmark = pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")

KEPT, EXCLUDED = [f"s{number}" for number in range(6)], "left-out"
BAND = UNITS["band"]
TRIALS = WINDOW | {"channels": ["F3", "P3"]}
# What a method needs beyond its defaults, or what keeps it quick.
ARGUMENTS = {
    "analyze": {"by": "cohort", "families": "mean_coherence", "condition": "a"},
    "bursts": TRIALS,
    "compare_groups": {"by": "cohort", "condition": "a"},
    "compare_one": {"subject": "s0", "condition": "a"},
    "group_delays": {"electrode": "P3", "targets": ["F3"], "condition": "a", "preset": None},
    "nearest_maps": {"subject": "s0", "band": BAND, "condition": "a", "nearest": 20},
    "track_each": {"band": BAND, "window": 20, "condition": "a"},
    "track_group": {"band": BAND, "events": "cue", "tmin": 0, "tmax": 2, "condition": "a"},
}
# These list what is stored, change it, draw, or are about recordings that are named.
NOT_QUESTIONS = {
    *("all", "from_export", "export", "rename", "delete", "ingest", "add_participants"),
    *("exclude", "include", "exclusions", "subjects", "recordings", "quality", "burst_analyses"),
    *("results", "result", "analyses", "catalogue", "query", "schema", "py2neo_graph", "plot"),
    *("compare_maps", "inspect", "select", "select_one", "ask"),
}
LISTS_WHAT_IS_STORED = {"result_provenance", "subject_graph"}
OF_THE_MOMENT = ["computed", "created", "ingested"]


def spans_subjects(name):
    method = getattr(sg.Study, name, None)
    if name.startswith("_") or name in NOT_QUESTIONS or not inspect.isfunction(method):
        return False
    subject = inspect.signature(method).parameters.get("subject")
    return name in ARGUMENTS or subject is None or subject.default is not subject.empty


METHODS = [name for name in dir(sg.Study("any")) if spans_subjects(name)]


def ask(study, name):
    taken = inspect.signature(getattr(study, name)).parameters
    usual = {key: value for key, value in {"jobs": 1, "preset": "auto"}.items() if key in taken}
    return getattr(study, name)(**usual | ARGUMENTS.get(name, {}))


def tables_of(result):
    if isinstance(result, pd.DataFrame):
        return {"table": result}
    return result if isinstance(result, dict) else result.tables


def assert_same(ours, theirs):
    ours, theirs = (table.drop(columns=OF_THE_MOMENT, errors="ignore") for table in (ours, theirs))
    pd.testing.assert_frame_equal(ours, theirs)


@pytest.fixture(scope="module")
def twins(new_study, tmp_path_factory):
    """Two studies with all that is stored per recording, and then each method's results."""
    folder = tmp_path_factory.mktemp("twins")
    for number, subject in enumerate([*KEPT, EXCLUDED]):
        for repeat, condition in enumerate("ab"):
            path = folder / f"{'xy'[number % 2]}_{subject}_{condition}_raw.fif"
            cued_raw(2 * number + repeat).crop(0, 47).save(path, verbose="error")
    studies = new_study(), new_study()
    with warnings.catch_warnings(action="ignore", category=sg.ScalpgraphWarning):
        for study, pattern in zip(studies, ("*.fif", "?_s?_*.fif"), strict=True):
            options = {"reference": "none", "bands": BAND, "max_segments": 45, "jobs": 1}
            files = sorted(folder.glob(pattern))
            quiet_ingest(study, files, pattern="{cohort}_{subject}_{condition}_raw.fif", **options)
            study.add_participants(pd.DataFrame({"id": [*KEPT, EXCLUDED], "age": range(20, 27)}))
            for name in ("units", "bursts", "assess_all", "track_each"):
                ask(study, name)
            for subject in study.subjects()["subject"]:
                study.delays(subject, "P3", ["F3"], condition="a", jobs=1)
        studies[0].exclude(EXCLUDED, "a loose cap")
        results = {name: [ask(study, name) for study in studies] for name in METHODS}
    return studies, results


@pytest.mark.parametrize("name", METHODS)
def test_a_method_leaves_the_excluded_out(twins, name):
    ours, theirs = map(tables_of, twins[1][name])
    assert [table for table in ours if table != "excluded"] == list(theirs) != []
    for table in theirs:
        assert_same(ours[table], theirs[table])


@pytest.mark.parametrize("name", sorted(sg.Study.catalogue().keys() - LISTS_WHAT_IS_STORED))
def test_a_query_leaves_the_excluded_out(twins, name):
    values = {"subject": "s0", "band": BAND, "electrode_a": "F3", "electrode_b": "P3"}
    values["rule"] = "auto"
    taken = {parameter.name for parameter in sg.Study.catalogue()[name].parameters}
    given = {key: value for key, value in values.items() if key in taken}
    ours, theirs = (study.query(name, **given) for study in twins[0])
    # A stored result names who was excluded.
    told = ["summary", "answer", "excluded"]
    assert_same(*(table.drop(columns=told, errors="ignore") for table in (ours, theirs)))


def test_an_excluded_recording_can_still_be_looked_at(twins):
    study = twins[0][0]
    assert len(study.units(subject=EXCLUDED, condition="a", method="mcb")) == 1
    with pytest.raises(sg.ScalpgraphError, match="excludes every chosen recording"):
        study.units(subject=EXCLUDED)
