"""A question is parsed once, its cohort is formed once, and its result is stored whole."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import scalpgraph as sg
from scalpgraph.figures.style import figure_bytes
from scalpgraph.queries.graph import networks
from scalpgraph.question import Question
from scalpgraph.recording import MeasuredRecording, Quality, RecordingId
from scalpgraph.workflows import stored_study
from scalpgraph.workflows.cohort import forming
from scalpgraph.workflows.groups.comparison import run_tests
from scalpgraph.workflows.study_data import StudyInMemory
from tests.studies import grid_network, quiet_ingest
from tests.workflows.test_analysis import samples, write

pytestmark = pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")

BANDS = ["theta", "alpha"]
QUICK = {"n_permutations": 200}


@pytest.fixture(scope="module")
def lab(new_study, tmp_path_factory):
    """Nine subjects of three sites, at rest and, more coherent, in a task."""
    study, folder = new_study(), tmp_path_factory.mktemp("lab")
    for i in range(9):
        write(folder / f"p{i}_rest_raw.fif", samples(i, 0.7, 12))
        write(folder / f"p{i}_task_raw.fif", samples(10 + i, 1.5, 12))
    people = pd.DataFrame({"id": [f"p{i}" for i in range(9)], "age": range(20, 29)})
    people["ward"] = list("abcabcabc")
    options = {"pattern": "{subject}_{condition}_raw.fif", "bands": BANDS, "jobs": 1}
    quiet_ingest(study, folder, participants=people, **options)
    return study


def test_analyze_forms_its_cohort_once_and_fetches_each_network_once(lab, monkeypatch):
    calls, fetched = Counter(), Counter()

    def count(module, name, also=lambda *_: None):
        function = getattr(module, name)

        def counted(*arguments):
            calls[name] += 1
            also(*arguments)
            return function(*arguments)

        monkeypatch.setattr(module, name, counted)

    count(forming, "choose")
    count(forming, "_grouped")
    count(stored_study, "read_recordings")
    count(networks, "read_networks", lambda _, sgids: fetched.update(sgids))
    analysis = lab.analyze(by="condition", robustness=True, jobs=1, **QUICK)
    assert analysis.findings and analysis.groups and analysis.evidence
    assert (calls["choose"], calls["_grouped"], calls["read_recordings"]) == (1, 1, 1)
    assert len(fetched) == 18 * len(BANDS) * 2  # Coherence and dwPLI.
    assert set(fetched.values()) == {1}


def test_compare_groups_has_the_defaults_of_analyze_and_leaves_its_answer(lab):
    analysis = lab.analyze(by="condition", jobs=1, **QUICK)
    pd.testing.assert_frame_equal(lab.compare_groups(**QUICK).tests, analysis.comparison.tests)
    assert analysis.answer in [stored.answer for stored in lab.analyses()]


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("compare_groups", {"robustness": True, "band": "alpha", "min_size": 3} | QUICK),
        ("compare_groups", {"by": "ward", "within": "condition", "covariates": "age"} | QUICK),
        ("compare_groups", {"predictor": "age", "condition": "rest", "p": 0.05} | QUICK),
        ("compare_one", {"subject": "p0", "condition": "task"}),
        ("compare_repeats", {}),
        ("compare_subjects", {"band": "alpha"}),
        ("compare_subjects", {"band": "theta", "subject": "p1"}),
        ("compare_methods", {"band": "alpha"}),
    ],
)
def test_a_stored_result_is_loaded_as_it_was_and_its_call_repeats_it(
    lab, monkeypatch, method, options
):
    before = list(map(str, lab.results()["parameters"]))
    result = getattr(lab, method)(**options)
    [row] = np.flatnonzero([str(one) not in before for one in lab.results()["parameters"]])
    with monkeypatch.context() as patch:
        patch.delattr(networks, "read_networks")
        stored = lab.result(row)
        assert stored.loaded.answer == result.answer
        assert list(stored.loaded.tables) == list(result.tables)
        for name, table in result.tables.items():
            pd.testing.assert_frame_equal(stored.loaded.tables[name], table, check_exact=True)
        assert figure_bytes(stored.loaded.plot(), dpi=20) == figure_bytes(result.plot(), dpi=20)
    called, keywords = stored.call
    assert getattr(lab, called)(**keywords).answer == result.answer
    assert len(lab.results()) == len(before) + 1


def test_a_question_is_the_same_however_it_is_written():
    first = Question.of({"by": "sex", "band": ["theta", "alpha"], "age": [30.0, 20], "p": 0.05})
    second = Question.of(
        {"by": "sex", "band": ["alpha", "theta"], "where": {"age": ["20", "30"]}, "p": 0.05}
        | {"labels": {"f": "women"}, "seed": 0}
    )
    assert first.identity == second.identity
    assert Question.of(second.keywords) == second
    assert Question.of(first.keywords | {"seed": 1}).identity != first.identity


def test_a_cohort_of_arrays_needs_no_database(monkeypatch):
    monkeypatch.delattr(stored_study, "open_store")
    settings, fronts = sg.IngestSettings(bands={"alpha": (8, 12)}), np.linspace(0.3, 0.9, 8)
    made = {f"s{i}": grid_network(front=front) for i, front in enumerate(fronts)}
    study = StudyInMemory.of(
        {
            RecordingId(name): MeasuredRecording(
                network.layout, (network,), 20, None, None, "test", Quality(), settings
            )
            for name, network in made.items()
        },
        {name: {"cohort": "xxyxyxyy"[i]} for i, name in enumerate(made)},
    )
    result = run_tests(forming.form_test(study, Question(exclude="s7")))
    means = np.array([network.mean for network in made.values()])
    expected = stats.ttest_ind(means[[2, 4, 6]], means[[0, 1, 3, 5]], equal_var=False)
    [test] = result.tests.query("family == 'mean_coherence'").itertuples()
    assert test.t == pytest.approx(expected.statistic)
