"""What `help()` shows of a method's options, and which keywords it takes."""

from inspect import getdoc, getmembers, isfunction, signature

import pandas as pd
import pytest

import scalpgraph as sg
from scalpgraph.options import options_of
from scalpgraph.question import TEST_OPTIONS
from scalpgraph.settings import Naming
from tests.crashes import small_recording
from tests.studies import grid_network, quiet_ingest, store_networks

pytestmark = pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")


@pytest.fixture(scope="module")
def twins(new_study):
    study = new_study("twins")
    for i in range(8):
        network = grid_network(front=0.3 + i / 20)
        store_networks(study, f"s{i}", [network], cohort="ab"[i % 2], age=i**2, label="xy"[i > 5])
    return study


@pytest.mark.parametrize("method", [sg.Study.analyze, sg.Study.compare_groups, sg.Study.ingest])
def test_help_describes_and_types_every_parameter(method):
    for name, one in list(signature(method).parameters.items())[1:]:
        if one.kind is not one.VAR_KEYWORD:
            assert f"\n    {name}: " in getdoc(method), name
            assert one.annotation is not one.empty, name


@pytest.mark.parametrize(
    ("method", "kinds"),
    [
        (sg.Study.analyze, (*TEST_OPTIONS, sg.IngestSettings)),
        (sg.Study.compare_groups, TEST_OPTIONS),
        (sg.Study.ingest, (Naming, sg.IngestSettings)),
    ],
)
def test_every_declared_option_is_in_the_signature(method, kinds):
    parameters = signature(method).parameters
    for name, option in options_of(*kinds).items():
        assert parameters[name].default in (None, option.default), name


def test_a_method_that_takes_a_rule_takes_all_of_it():
    rule = set(options_of(sg.UnitSettings)) - {"method"}
    methods = [set(signature(method).parameters) for _, method in getmembers(sg.Study, isfunction)]
    with_rule = [parameters for parameters in methods if "density" in parameters]
    assert len(with_rule) > 15
    assert all(rule <= parameters for parameters in with_rule)


def test_a_flags_name_is_a_keyword(twins):
    by_flag = twins.compare_groups(covariate="age", permutations=20, family="edges", save=False)
    usual = twins.compare_groups(covariates=["age"], n_permutations=20, families=["edges"])
    pd.testing.assert_frame_equal(by_flag.tests, usual.tests)
    assert len(twins.recordings(where={"label": "y"})) == 2


def test_a_column_keeps_its_name_where_a_flag_has_the_same(twins):
    assert twins.compare_groups(label="x", save=False).sizes == (3, 3)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"covarites": "age"}, "no 'covarites'.* Did you mean the option 'covariates'"),
        ({"permutations": 9, "n_permutations": 9}, "the same option"),
        ({"paired": "false"}, "Give true or false"),
        ({"weight": 70}, "no 'weight'"),
    ],
)
def test_a_wrong_keyword_is_told_what_is_right(twins, keywords, message):
    with pytest.raises(sg.ScalpgraphError, match=message):
        twins.compare_groups(**keywords)


def test_a_querys_rule_falls_back_to_the_only_one_that_is_stored(study):
    quiet_ingest(study, raw := small_recording(), subject="a", band="alpha")
    evidence = study.assess("a", source=raw, p=0.01)
    with pytest.warns(sg.ScalpgraphWarning, match=r"answer for p=0\.01"):
        table = study.query("evidence_by_band")
    assert len(table) == 1 and evidence.fu_map.settings.rule == "p=0.01"
    with pytest.raises(sg.ScalpgraphError, match="no rule 'own'"):
        study.query("lagged_links", rule="own")


def test_a_query_says_when_only_some_recordings_have_its_maps_and_an_ingest_completes_them(study):
    for subject in "ab":
        store_networks(study, subject, [grid_network()])
    study.fu_map("a", save=True)
    with pytest.warns(sg.ScalpgraphWarning, match=r"answer for p=0\.01"):
        study.query("strongest_links")
    with pytest.warns(sg.ScalpgraphWarning, match="Only 1 of 2 recordings have maps"):
        study.query("strongest_links", rule="auto")
    quiet_ingest(study, small_recording(), subject="c", band="alpha")
    assert set(study.query("stored_maps").query("rule == 'auto'")["recordings"]) == {3}
