"""`analyze`: from a folder to a stated result, and again from its recipe."""

import io
import re
import shutil
import tomllib
import warnings
from contextlib import ExitStack
from dataclasses import replace
from hashlib import sha256
from html import unescape

import mne
import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader
from scipy import signal, stats

import scalpgraph as sg
from benchmarks.browser import NoBrowserError, chromium
from scalpgraph.console import watching
from scalpgraph.figures.dots import dots_of
from scalpgraph.figures.style import figure_bytes
from scalpgraph.ingest import pipeline
from scalpgraph.report.contents import analysis_page
from scalpgraph.report.remarks import without_flags
from scalpgraph.results.analysis import Analysis
from scalpgraph.workflows.analyze.run import remarks
from scalpgraph.workflows.units import evidence
from tests.studies import grid_network, store_networks

pytestmark = pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")

NAMES = ["F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4"]
QUICK = {"bands": {"alpha": (8, 12)}, "families": ["mean_coherence"], "n_permutations": 500}


def samples(seed, shared_part, seconds):
    rng = np.random.default_rng(seed)
    rows = np.repeat(rng.standard_normal((3, 100 * seconds)), 3, axis=0)
    return 1e-5 * (shared_part * rows + rng.standard_normal((9, 100 * seconds)))


def write(path, signals):
    info = mne.create_info(NAMES, 100, "eeg")
    mne.io.RawArray(signals, info, verbose="error").save(path, fmt="double", verbose="error")


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """Eight subjects at rest and, more coherent, in a task. p7's task is short; p8's is no file."""
    folder = tmp_path_factory.mktemp("lab")
    for i in range(1, 9):
        write(folder / f"p{i}_rest_raw.fif", samples(i, 0.7, 20 + i))
        write(folder / f"p{i}_task_raw.fif", samples(10 + i, 1.5, 6 if i == 7 else 30))
    (folder / "p8_task_raw.fif").write_text("Dear diary")
    return folder


@pytest.fixture(scope="module")
def done(lab, new_study, tmp_path_factory):
    study, output = new_study("analysed"), tmp_path_factory.mktemp("results")
    labels = {"task": "the <b>task"}
    return study, study.analyze(
        lab, by="condition", output=output, labels=labels, clean="none", **QUICK
    )


def files(folder):
    return {path.name: path.read_bytes() for path in (folder / "tables").iterdir()}


def test_the_numbers_are_scipys_on_the_same_number_of_segments(done):
    def mean(signals):
        seconds = (signals - signals.mean(axis=0)).reshape(9, -1, 100)
        middles = (np.arange(21) + 0.5) * seconds.shape[1] / 21
        used = seconds[:, np.floor(middles + 1e-9).astype(int)].reshape(9, -1)
        lines = signal.coherence(used[:, None], used, 100, nperseg=100, noverlap=0)[1]
        return lines[..., 8:13].mean(axis=-1)[np.triu_indices(9, 1)].mean()

    rest = [mean(samples(i, 0.7, 20 + i)) for i in range(1, 7)]
    task = [mean(samples(10 + i, 1.5, 30)) for i in range(1, 7)]
    [test] = done[1].comparison.tests.itertuples()
    assert (test.mean_first, test.mean_second) == pytest.approx((np.mean(rest), np.mean(task)))
    assert test.t == pytest.approx(stats.ttest_rel(task, rest).statistic)
    assert test.p == 2 / 64


def test_it_states_the_result_and_names_what_was_left_out(done):
    analysis = done[1]
    assert re.match(r"Alpha coherence was higher in the <b>task than in rest", analysis.summary)
    assert "12 recordings of 6 subjects, each with 21 segments" in analysis.summary
    assert "dwPLI needs a lag, but noise alone can make it differ." in analysis.summary
    assert list(analysis.left_out) == ["p7_task_raw.fif", "p8_task_raw.fif"]
    assert "give --max-segments 6" in analysis.left_out["p7_task_raw.fif"]
    assert any("{subject}_{condition}" in note for note in analysis.notes)
    left_out = [note for note in analysis.notes if "in one group only" in note]
    assert [note.rsplit(": ")[-1] for note in left_out] == ["p8.", "p7."]
    assert "\n" not in repr(analysis)


def test_the_report_leads_with_the_finding_and_keeps_names_as_text(done):
    analysis = done[1]
    page = (analysis.folder / "report.html").read_text("utf-8")
    order = [
        "was higher in the &lt;b&gt;task",
        "<th>Without outliers",
        "Figure 1.",
        "Data quality",
        "Methods",
        "References",
    ]
    assert sorted(order, key=page.index) == order
    assert "<b>task" not in page
    assert not re.search(r'href="[^#]|<script|url\(', page)
    told = unescape(page.partition("<h2>Methods")[0])
    assert all(told.count(without_flags(note)) == 1 for note in analysis.notes)
    difference = re.search(r"difference ([\d.]+)", analysis.summary)[1]
    assert f'class="number">{difference}<' in page
    drawn = sorted(path.name for path in (analysis.folder / "figures").iterdir())
    assert len(drawn) == 2 * page.count("<figcaption>")
    assert drawn[:2] == ["01_mean_coherence.pdf", "01_mean_coherence.png"]


def test_the_report_names_settings_and_no_flags(done):
    page = (done[1].folder / "report.html").read_text("utf-8")
    text = re.sub("<[^>]*>", " ", page.partition("<body>")[2])
    assert "--max-segments" in done[1].left_out["p7_task_raw.fif"]
    assert re.search("To keep it, give “[^”]*egments[^”]*”", text)
    assert not re.search("--[a-z]|`", text)


def test_the_report_names_the_dot_under_the_pointer_and_prints_whole(done, tmp_path):
    analysis = replace(done[1], excluded={"p9": "Fell <b>asleep", "p10": ""})
    path = tmp_path / "report.html"
    path.write_text(analysis_page(analysis, False, "2026-01-01").html(), "utf-8")
    figure = analysis.plot()
    highest = min(dots_of(figure), key=lambda dot: dot.y)
    values = analysis.tables["values"]
    assert highest.subject == values.loc[values["value"].idxmax(), "subject"]
    with ExitStack() as stack:
        try:
            page = stack.enter_context(chromium()).new_page()
        except NoBrowserError as error:
            pytest.skip(str(error))
        page.goto(path.as_uri())
        box = page.get_by_alt_text("Figure 1", exact=True).bounding_box()
        page.mouse.move(box["x"] + highest.x * box["width"], box["y"] + highest.y * box["height"])
        assert page.locator("path:hover title").text_content() == highest.subject
        on_screen = page.inner_text("body")
        pages = [one.extract_text() for one in PdfReader(io.BytesIO(page.pdf(format="A4"))).pages]
    printed = " ".join(" ".join(pages).split())
    for folded in ("ten Caat M, Maurits NM", "Stable FUs", "No recording is outlying"):
        assert folded in printed and folded not in on_screen
    assert "Excluded: p9. Reason: Fell <b>asleep" in printed
    assert "Excluded: p10. No reason was given." in printed
    assert "95 % CI" in on_screen
    assert all(f"Page {n} of {len(pages)}" in text for n, text in enumerate(pages, 1))


def test_the_recipe_holds_the_settings_versions_and_hashes(done, lab):
    recipe = tomllib.loads((done[1].folder / "recipe.toml").read_text("utf-8"))
    assert (recipe["n_segments"], recipe["ingest"]["measures"]) == (21, ["dwpli"])
    assert {"paired": True, "preset": "auto", "seed": 0}.items() <= recipe["analysis"].items()
    assert recipe["versions"]["numpy"] == np.__version__
    first = recipe["recordings"][0]
    assert first["sha256"] == sha256((lab / "p1_rest_raw.fif").read_bytes()).hexdigest()


def test_the_recipe_gives_the_same_tables_in_another_study_from_moved_files(
    done, lab, study, cli, tmp_path
):
    recipe = tmp_path / "recipe.toml"
    recipe.write_text((done[1].folder / "recipe.toml").read_text().replace(lab.name, "gone"))
    arguments = "--study", study.name, "-o", tmp_path / "again"
    assert "name their folder after the recipe" in cli("analyze", recipe, *arguments).err
    moved = shutil.copytree(lab, tmp_path / "moved")
    ran = cli("analyze", recipe, moved, *arguments)
    assert (ran.code, done[1].answer in ran.out) == (0, True)
    assert files(tmp_path / "again") == files(done[1].folder)


def test_a_changed_file_does_not_pass_for_the_recipes(done, lab, study, tmp_path):
    text = (done[1].folder / "recipe.toml").read_text()
    (tmp_path / "r.toml").write_text(re.sub(r'sha256 = "\w', 'sha256 = "x', text, count=1))
    with pytest.raises(sg.ScalpgraphError, match="is not what the recipe was made from"):
        study.analyze(tmp_path / "r.toml")
    assert study.revision is None


def test_a_figure_takes_a_journals_width_and_a_title(done):
    comparison = done[1].comparison
    figure = comparison.plot(width=85, title="From $1 to $2")
    assert figure.get_figwidth() * 25.4 == pytest.approx(85)
    assert b"From $1 to $2" in figure_bytes(figure, "svg")
    assert comparison.plot(title="").get_suptitle() == ""
    with pytest.raises(sg.ScalpgraphError, match="70 to 400 mm"):
        comparison.plot(width=3.3)


def test_a_second_run_reads_no_stored_recording_and_clears_old_files(
    done, lab, tmp_path, monkeypatch
):
    study, first = done
    read = []
    examine = pipeline.examine
    monkeypatch.setattr(pipeline, "examine", lambda s, how: read.append(s.name) or examine(s, how))
    monkeypatch.setattr(pipeline, "read_recording", None)
    monkeypatch.setattr(evidence.TrialReader, "segments", None)
    output = shutil.copytree(first.folder, tmp_path / "results")
    (output / "figures" / "mine.png").touch()
    options = QUICK | {"labels": {"task": "the <b>task"}, "clean": "none", "by": "condition"}
    second = study.analyze(lab, **options)
    assert read == []
    assert second.summary == first.summary
    for name, table in first.tables.items():
        pd.testing.assert_frame_equal(second.tables[name], table, check_exact=True)
    study.analyze(lab, output=output, **options | {"families": ["counts"]})
    assert {"mine.png", "01_counts.png"} <= {path.name for path in (output / "figures").iterdir()}
    assert not list(output.glob("*/*dwpli*"))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--by", "sex"], "no sex, only subject"),
        (["--pattern", "{subject}_raw"], "no cohort or condition"),
        (["--by", "condition", "--family", "edge"], "Unknown family"),
        (["--by", "condition", "--permutations", 1], "at least 2"),
        (["--by", "condition", "--preset", "auto", "--p", 0.05], "Give only one"),
    ],
)
def test_a_mistake_is_refused_before_any_file_is_read(lab, study, cli, tmp_path, flags, message):
    ran = cli("analyze", lab, "--study", study.name, "-o", tmp_path, *flags)
    assert (ran.code, study.revision) == (1, None)
    assert message in ran.err


def test_other_settings_need_replace_and_a_recipe_takes_no_options(done, lab):
    study, first = done
    with pytest.raises(sg.ScalpgraphError, match=r"15 files.*p1 rest is already stored.*--replace"):
        study.analyze(lab, by="condition", clean="auto", **QUICK)
    with pytest.raises(sg.ScalpgraphError, match="takes no seed"):
        study.analyze(first.folder / "recipe.toml", seed=1)
    with pytest.raises(sg.ScalpgraphError, match="no file was given"):
        study.analyze(clean="auto")


def test_stored_matrices_are_analysed_without_what_needs_a_signal(study):
    for i in range(8):
        network = grid_network(front=0.3 + 0.4 * (i % 2) + i / 100)
        store_networks(study, f"s{i}", [network], cohort="ab"[i % 2])
    analysis = study.analyze()
    assert "higher in cohort b" in analysis.summary
    assert (analysis.lagged, analysis.evidence, analysis.comparison.settings.paired) == (
        None,
        {},
        False,
    )
    assert any("No lag measure" in note for note in analysis.notes)
    assert any("no evidence" in note for note in analysis.notes)


def test_a_stored_test_reopens_with_the_subjects_that_it_had(study):
    for i in range(6):
        store_networks(
            study, f"s{i}", [grid_network(front=0.3 + i / 20)], cohort="ab"[i % 2], age=i**2
        )
    first = study.compare_groups(
        covariates="age", families="mean_coherence", threshold=0.25, min_size=2
    )
    store_networks(study, "late", [grid_network()], cohort="a", age=3)
    stored = study.result(0)
    assert stored.properties["summary"] == first.summary
    assert list(stored.tables["Test"]["p"]) == list(first.tests["p"])
    method, options = stored.call
    pd.testing.assert_frame_equal(getattr(study, method)(save=False, **options).tests, first.tests)
    with pytest.raises(sg.ScalpgraphError, match="no result 1"):
        study.result(1)


def test_a_reopened_test_keeps_the_order_of_the_bands(study):
    for i in range(6):
        networks = [grid_network(front=0.3 + i / 20, band=band) for band in ("theta", "alpha")]
        store_networks(study, f"s{i}", networks, cohort="ab"[i % 2])
    study.compare_groups(families="mean_coherence")
    assert study.result(0).call[1]["band"] == ["theta", "alpha"]


def test_coherence_of_real_recordings_is_lower_in_mental_arithmetic(shared, study):
    folder = shared / "data" / "eegmat"
    options = QUICK | {"bands": {"theta": (4, 7)}, "families": ["mean_coherence", "edges"]}
    analysis = study.analyze(
        sorted(folder.glob("Subject0*.edf")), by="condition", jobs=1, **options
    )
    assert re.match("Theta coherence was lower in condition 2", analysis.summary)
    assert "20 cleaned recordings of 10 subjects" in analysis.summary


def test_the_answer_and_its_warnings_come_before_the_maps_and_each_warning_once(done, lab, study):
    first = done[1]
    events = []
    with warnings.catch_warnings(action="always"):
        warnings.showwarning = lambda message, *_: events.append(str(message))
        with watching(lambda doing, *_: events.append(doing)):
            options = QUICK | {"labels": {"task": "the <b>task"}, "clean": "none"}
            final = study.analyze(lab, by="condition", on_answer=events.append, **options)
    [early] = [event for event in events if isinstance(event, Analysis)]
    assert early.answer == final.answer == first.answer
    assert final.evidence
    assert not early.evidence
    assert events.index(remarks(final)[0]) < events.index(early) < events.index("Assessing")
    assert [event for event in events if event in remarks(final)] == remarks(final)
