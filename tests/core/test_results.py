"""Every result is met in one way: `answer`, `tables` and `plot(width=, title=)`."""

import pkgutil
import subprocess
import sys
from importlib import import_module
from inspect import signature

import pandas as pd
import pytest
from matplotlib.text import Text

import scalpgraph as sg
from scalpgraph import kinds, results
from scalpgraph.report.answers import answer
from scalpgraph.results.result import Result
from tests.cued_study import UNITS, WINDOW, ingest_cued
from tests.release.surface import commands

pytestmark = pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")

MODULES = [one.name for one in pkgutil.iter_modules(results.__path__, "scalpgraph.results.")]
MAKERS = {
    "FUMap": lambda study: study.fu_map("a", **UNITS),
    "MapEvidence": lambda study: study.assess("a", **UNITS),
    "PairSpectrum": lambda study: study.pair_spectrum("a", "F3", "P4"),
    "RecordingView": lambda study: study.inspect("a"),
    "GroupMaps": lambda study: study.groups(**UNITS),
    "MapMatch": lambda study: study.compare_maps(*(study.fu_map(one, **UNITS) for one in "ab")),
    "NearestMaps": lambda study: study.nearest_maps("a", **UNITS),
    "SubjectComparison": lambda study: study.compare_subjects(**UNITS),
    "MethodMaps": lambda study: study.method_maps("a", **UNITS),
    "MethodComparison": lambda study: study.compare_methods(**UNITS),
    "Tracks": lambda study: study.track("a", window=30, **UNITS),
    "BurstGraph": lambda study: study.burst_graph("a", "F3", 0),
    "BurstSteps": lambda study: study.burst_steps("a", "F3", 0, **WINDOW),
    "Match": lambda study: study.match("a", "F3", 0, {"channel": "P3"}),
    "Delays": lambda study: study.delays("a", "F3", ["P3"]),
    "GroupDelays": lambda study: study.group_delays("F3", ["P3"], jobs=1),
    "ERD": lambda study: study.erd("a", channels=["C3"], **WINDOW),
    "ERDOverlay": lambda study: study.erd_overlay("a", channels=["C3"], **WINDOW),
}


@pytest.fixture(scope="module")
def pair(new_study, tmp_path_factory):
    study, folder = new_study("results"), tmp_path_factory.mktemp("results")
    for seed, subject in enumerate("ab"):
        ingest_cued(study, folder, subject, seed)
    study.bursts(**WINDOW, jobs=1)
    return study


def test_every_class_of_result_has_an_answer_tables_and_a_plot_with_width_and_title():
    modules = map(import_module, ["scalpgraph.fumap", *MODULES])
    found = {one for module in modules for one in vars(module).values() if isinstance(one, type)}
    found = {one for one in found if issubclass(one, Result) and one is not Result}
    assert {one.__name__ for one in found} >= set(MAKERS)
    for one in found:
        if one.__name__ == "Analysis":
            continue
        assert one.answer is not Result.answer or answer.dispatch(one) != answer.dispatch(object), (
            one
        )
        assert one.tables is not Result.tables, one
        taken = set(signature(one.plot).parameters)
        assert {"width", "title"} <= taken or "options" in taken, one


@pytest.mark.parametrize("name", MAKERS)
def test_a_result_answers_lists_its_tables_and_draws_as_asked(pair, name):
    result = MAKERS[name](pair)
    assert type(result).__name__ == name
    assert result.answer.endswith(".") and "nan" not in result.answer.split()
    released = (getattr(result, old, None) for old in ("sentence", "finding", "summary"))
    assert all(text == result.answer for text in released if isinstance(text, str))
    first, *others = result.tables.values()
    assert len(first) and all(isinstance(table, pd.DataFrame) for table in (first, *others))
    figure = result.plot(width=150, title="Ours, $1")
    assert figure.get_figwidth() == pytest.approx(150 / 25.4)
    assert [text.get_text() for text in figure.findobj(Text)].count(r"Ours, \$1") == 1
    for legend in figure.legends:
        assert legend.get_window_extent().width <= figure.bbox.width


def test_type_shrinks_with_the_figure_and_a_width_that_is_too_small_is_named(pair):
    graph = pair.burst_graph("a", "F3", 0)
    with pytest.warns(sg.ScalpgraphWarning, match="70 mm.* 3.7 points. It has 5 at 95 mm"):
        figure = graph.plot(width=70, title="")
    assert figure.axes[0].xaxis.label.get_fontsize() == pytest.approx(10 * 70 / 25.4 / 7.5)
    assert figure.get_suptitle() == ""
    with pytest.raises(sg.ScalpgraphError, match="70 to 400 mm"):
        graph.plot(width=8.5)


def test_importing_the_results_loads_neither_their_figures_nor_their_sentences():
    code = f"import sys, {', '.join(MODULES)}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "scalpgraph.fumap" in loaded.split()
    assert not {"matplotlib", "scalpgraph.figures", "scalpgraph.report"} & set(loaded.split())


def test_every_kind_names_a_method_a_command_and_a_page_that_exist():
    from scalpgraph.app.frame import PAGES

    there, pages = commands(), [title for title, _ in PAGES.values()]
    for kind in kinds.KINDS:
        command, _, flag = f"scalpgraph {kind.command}".strip().partition(" --")
        assert hasattr(sg.Study, kind.method) and kind.page in ["", *pages], kind
        assert not flag or f"--{flag}" in there[command], kind
        assert command in there and bool(kind.label) == bool(kind.words), kind
