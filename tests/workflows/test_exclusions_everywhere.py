"""A study with an excluded subject answers like one that never had that subject.

The methods, commands, pages and catalogue queries are found by themselves, so a new one is held to
this too. Stored maps keep the threshold that they were stored with, so all is asked at a fixed one.
"""

import inspect
import re
import warnings

import pandas as pd
import pytest

import scalpgraph as sg
from benchmarks.browser import drawn, notes
from scalpgraph.app import selection
from scalpgraph.app.frame import PAGES
from tests.cued_study import UNITS, WINDOW, cued_raw
from tests.release.surface import commands
from tests.studies import quiet_ingest

pytestmark = pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")

KEPT, EXCLUDED = [f"s{number}" for number in range(6)], "left-out"
BAND = UNITS["band"]
THRESHOLD = 0.15
USUAL = {"jobs": 1, "threshold": THRESHOLD, "min_size": 2}
TRIALS = WINDOW | {"channels": ["F3", "P3"]}
# What a method needs beyond its defaults, or what keeps it quick.
ARGUMENTS = {
    "analyze": {"by": "cohort", "families": "mean_coherence", "condition": "a"},
    "bursts": TRIALS,
    "compare_groups": {"by": "cohort", "condition": "a"},
    "compare_one": {"subject": "s0", "condition": "a"},
    "group_delays": {
        "electrode": "P3",
        "targets": ["F3"],
        "condition": "a",
        "threshold": None,
        "min_size": None,
    },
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
# The same for commands. Those that take a single recording too are run on several.
FLAGS = {
    "analyze": "--by cohort --condition a --family mean_coherence",
    "bursts": "--event cue --tmin {tmin} --tmax {tmax} --channel F3 --channel P3",
    "compare groups": "--by cohort --condition a",
    "compare one": "s0 --condition a --show subjects",
    "erd": "--event cue --tmin {tmin} --tmax {tmax} --channel F3 --condition a",
    "map": "--condition a",
    "match": "--from P3 --to F3 --condition a --across-subjects",
    "track": "--band {band} --window 20 --condition a",
}
COMMANDS_THAT_ARE_NO_QUESTIONS = {
    *("", "compare", "db", "db start", "db stop", "db status", "db repair", "demo", "app"),
    *("ingest", "participants", "export", "import", "rename", "delete", "list", "inspect", "query"),
}
FILES = {"analyze": "results", "map": "sheet.svg", "tables": "tables.csv"}
# These show one recording, or list all that is stored.
PAGES_THAT_ARE_NO_QUESTIONS = {"recording", "map", "cypher"}
VIEWS_THAT_ARE_NO_QUESTIONS = {
    "study": {"recordings", "subjects", "results", "add", "manage"},
    "subjects": {"pair"},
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
    usual = {key: value for key, value in USUAL.items() if key in taken}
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
    values["rule"] = f"threshold={THRESHOLD}, min_size=2"
    taken = {parameter.name for parameter in sg.Study.catalogue()[name].parameters}
    given = {key: value for key, value in values.items() if key in taken}
    ours, theirs = (study.query(name, **given) for study in twins[0])
    # A stored result names who was excluded.
    told = ["summary", "answer", "excluded"]
    assert_same(*(table.drop(columns=told, errors="ignore") for table in (ours, theirs)))


COMMANDS = {
    name: flags
    for path, flags in commands().items()
    if (name := path.removeprefix("scalpgraph").strip()) not in COMMANDS_THAT_ARE_NO_QUESTIONS
}


@pytest.mark.usefixtures("few_figures")
@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_leaves_the_excluded_out(twins, cli, tmp_path, name):
    def output(study):
        words = [*name.split(), *FLAGS.get(name, "").format(band=BAND, **WINDOW).split()]
        for key, value in USUAL.items():
            flag = f"--{key.replace('_', '-')}"
            if flag in COMMANDS[name] and (name != "match" or key == "jobs"):
                words += [flag, value]
        (folder := tmp_path / study.name).mkdir()
        words += ["-o", folder / FILES[name]] if name in FILES else []
        ran = cli(*words, "--study", study.name)
        assert ran.code == 0, ran.err
        if name == "map":
            return re.findall(r"<text[^>]*>([^<]*)", (folder / FILES[name]).read_text("utf-8"))
        if name in FILES:
            files = [path for path in folder.rglob("*.csv") if path.stem != "excluded"]
            return [path.read_text("utf-8") for path in sorted(files)]
        return ran.out.splitlines()

    ours, theirs = ([text.replace(one.name, "") for text in output(one)] for one in twins[0])
    assert ours == theirs != []


@pytest.mark.parametrize("path", sorted(PAGES.keys() - PAGES_THAT_ARE_NO_QUESTIONS))
def test_a_page_leaves_the_excluded_out_in_every_view(twins, monkeypatch, path):
    offered, view = {}, selection.view

    def noted_view(name, options):
        offered.setdefault(name, list(options))
        return view(name, options)

    monkeypatch.setattr(selection, "view", noted_view)

    def tables_in(study, **chosen):
        rule = {"rule": "threshold", "threshold": str(THRESHOLD), "min_size": "2"}
        page = drawn(path, study=study.name, subject="s0", recording="a", **rule, **chosen)
        assert not page.exception
        assert not notes(page, "error"), chosen
        return [frame.value for frame in page.dataframe]

    def tables(study, **chosen):
        """The tables of a view, and of every view that can be reached from it."""
        offered.clear()
        found = {tuple(chosen.values()): tables_in(study, **chosen)}
        for name in [name for name in offered if name not in chosen][:1]:
            for option in set(offered[name]) - VIEWS_THAT_ARE_NO_QUESTIONS.get(path, set()):
                found |= tables(study, **chosen, **{name: option})
        return found

    ours, theirs = map(tables, twins[0])
    assert ours.keys() == theirs.keys()
    for view in theirs:
        for one, other in zip(ours[view], theirs[view], strict=True):
            assert_same(one, other)


def test_an_excluded_recording_can_still_be_looked_at(twins):
    study = twins[0][0]
    assert len(study.units(subject=EXCLUDED, condition="a", method="mcb")) == 1
    with pytest.raises(sg.ScalpgraphError, match="excludes every chosen recording"):
        study.units(subject=EXCLUDED)
