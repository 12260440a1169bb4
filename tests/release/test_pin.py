"""A program written for an earlier release keeps working. More may come; nothing may go."""

import json
import re
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import statsmodels.formula.api as smf

import scalpgraph as sg
from tests.algorithms.statistics.twins import plain_interval
from tests.release import surface

pytestmark = pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")

# Written by `surface` at commits 2035d3a and 25374aa, and never again.
HERE = Path(__file__).parent
PINS = {name: json.loads((HERE / f"{name}.json").read_bytes()) for name in ("0.1.0", "0.2.0")}
# 0.2.0 pooled the variance in a linear model's intervals. Those of "three groups" and "within" are
# Welch's, since these designs have no covariate, and stay as they were.
CORRECTED = dict.fromkeys(("covariate", "predictor"), ("ci_low", "ci_high"))
# Up to 0.3.0, a row for several tests had the mean of their effect sizes, not that of its values.
# tests/algorithms/statistics/test_effect_sizes.py holds the right values.
SUMMED_UP = re.compile(r"(clusters|components|unit_edges|findings|pairwise)\]?$")
# The changelog says what takes their place.
REMOVED = ("scalpgraph report",)
# An ingest of those releases stored the papers' maps in place of these.
WITHOUT_DEFAULT_MAPS = """
MATCH (:Study {name: $study})-[:HAS_SUBJECT]->()-->()-[:HAS_NETWORK]->()-->(map {rule: 'auto'})
MATCH (map)-[:HAS_UNIT]->(unit)
DETACH DELETE map, unit
"""
each_release = pytest.mark.parametrize("release", PINS)


@each_release
def test_every_command_keeps_its_flags(release):
    now = surface.commands()
    for command, flags in PINS[release]["commands"].items():
        if command in REMOVED:
            continue
        assert set(flags) <= set(now[command]), command


@pytest.fixture(scope="module")
def filled(new_study, tmp_path_factory):
    """Per release the tables of what it could store; the queries' parameters; and the graph."""
    study, analysed, folder = new_study("pin"), new_study("pin"), tmp_path_factory.mktemp("pin")
    tables = {}
    with warnings.catch_warnings(action="ignore", category=sg.ScalpgraphWarning):
        results = surface.fill(study, folder)
        study.query(WITHOUT_DEFAULT_MAPS, write=True)
        answers, _ = surface.catalogue(study, PINS["0.1.0"]["catalogue"])
        tables["0.1.0"] = surface.tables(results | answers)
        results |= surface.fill_more(study) | surface.fill_designs(analysed, folder, draw=False)
        answers, taken = surface.catalogue(study, PINS["0.2.0"]["catalogue"])
        tables["0.2.0"] = surface.tables(results | answers)
        surface.fill_cleaned(study, folder)
    graph = surface.graph(study, analysed)
    return SimpleNamespace(
        tables=tables, parameters=taken, graph=graph, results=results, people=analysed.subjects()
    )


def assert_same_tables(now, then):
    for path, columns in then.items():
        for name, numbers in columns.items():
            assert name in now[path], (path, name)
            if numbers is not None and name not in CORRECTED.get(path.partition(".")[0], ()):
                new, old = np.array(now[path][name], float), np.array(numbers, float)
                if name == "effect_size" and SUMMED_UP.search(path):
                    # Only a single test has an uncorrected p.
                    single = [p is not None for p in columns.get("p", [None] * len(old))]
                    new, old = new[single], old[single]
                if path.endswith("[checks]"):  # Findings of equal p are ordered by effect size.
                    new, old = np.sort(new), np.sort(old)
                assert new == pytest.approx(old, rel=1e-5, abs=1e-7, nan_ok=True), (path, name)


@each_release
def test_every_query_keeps_its_parameters(filled, release):
    for name, parameters in PINS[release]["catalogue"].items():
        if "rule" in parameters:  # The changelog has the step.
            parameters = parameters | {"rule": "auto"}
        assert parameters.items() <= filled.parameters[name].items(), name


@each_release
def test_results_and_queries_keep_their_columns_and_numbers(filled, release):
    assert_same_tables(filled.tables[release], PINS[release]["tables"])


@pytest.mark.parametrize(
    ("design", "formula"), [("covariate", "age + I(1 * (group == 'y'))"), ("predictor", "age")]
)
def test_the_corrected_intervals_are_those_of_the_plain_formula(filled, design, formula):
    result, ages = filled.results[design], filled.people.set_index("subject")["age"]
    values = result.values.assign(age=result.values["subject"].map(ages))
    tests = result.tests.query("family != 'edges'")
    values = values[values["measure"].isin(tests["measure"])]  # Not the means of components.
    models = values.groupby(["measure", "site"], dropna=False, sort=False)
    fits = [smf.ols(f"value ~ {formula}", rows) for _, rows in models]
    expected = [plain_interval(fit, fit.exog_names[-1]) for fit in fits]
    np.testing.assert_allclose(tests[["ci_low", "ci_high"]], expected)


@each_release
def test_the_graph_keeps_its_labels_and_properties(filled, release):
    for pattern, keys in PINS[release]["graph"].items():
        assert set(keys) <= set(filled.graph[pattern]), pattern


def test_a_released_recipe_gives_the_released_numbers(study, tmp_path):
    analysis = study.analyze([HERE / "0.2.0.toml", surface.write_samples(tmp_path / "moved")])
    then = {path: one for path, one in PINS["0.2.0"]["tables"].items() if "analyze." in path}
    assert len(then) > 20
    assert_same_tables(surface.tables({"analyze": analysis}), then)


def test_a_released_export_gives_its_stored_numbers(study):
    sg.Study.from_export(HERE / "0.2.0.zip", study.name)
    # Their sources are gone, so these are read from what the release stored.
    tracks = study.track("sim0", window=5, stored=True, **surface.RULE)
    stored = {"assess": study.assess("sim0", **surface.RULE), "track.table": tracks.table}
    names = ("assess.units", "assess.links", "assess.electrodes", "track.table")
    assert_same_tables(
        surface.tables(stored), {name: PINS["0.2.0"]["tables"][name] for name in names}
    )
