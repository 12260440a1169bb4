"""Every example of the manual runs as it is printed, in its page's order.

A block that cannot run has a line `<!-- not run: REASON -->` above it. Text that is not code, such
as a command's output, is fenced as `text`. All pages may use the files and the study of the
tutorial, and nothing of any other page.
"""

import io
import re
import shlex
import warnings
from contextlib import chdir, redirect_stderr, redirect_stdout
from functools import cache
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest

import scalpgraph as sg
from scalpgraph.cli import main
from scalpgraph.queries.graph import shape
from scalpgraph.report import contents
from tests.release import surface
from tests.release.test_pin import PINS
from tests.scalp_signals import CAP, RATE, as_raw, scalp_eeg

ROOT = Path(__file__).parents[1]
PAGES = {path.stem: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
SUBJECTS = [f"Subject{number:02}" for number in (0, 1, 2, 3, 5, 7, 19)]
STUDIES = {
    "mat",
    "pilot",
    "pilot-copy",
    "trial",
    "plain",
    "notebook",
    "motor",
    "home",
    "faces",
    "old",
}
BLOCK = re.compile(r"^(<!-- not run: .+ -->\n)?```(\w*)\n((?s:.*?))^```", re.M)


def blocks(page):
    """Per fenced block: whether it is marked as not run, its language and its text."""
    return BLOCK.findall(PAGES[page].read_text("utf-8"))


def examples(page):
    return [(kind, code) for marked, kind, code in blocks(page) if not marked and kind != "text"]


def write_inputs():
    """Small stand-ins for the files that the pages name."""
    for folder in ("data", "motor", "ds003645/sub-01/eeg"):
        Path(folder).mkdir(parents=True)
    for seed, subject in enumerate(SUBJECTS):
        rest = scalp_eeg(seed, seconds=18)
        # Noise in the task makes a finding, and a swing in one recording makes a problem.
        task = rest + 8e-6 * np.random.default_rng([1, seed]).normal(size=rest.shape)
        if subject == "Subject05":
            swing = 25e-6 * np.sin(2 * np.pi * 2 * np.arange(rest.shape[1]) / RATE)
            rest = rest + np.outer(np.resize([1, -1], len(CAP)), swing)
        as_raw(rest).export(f"data/{subject}_1.edf")
        as_raw(task).export(f"data/{subject}_2.edf")
    pd.DataFrame({"id": SUBJECTS, "age": range(20, 27)}).to_excel("people.xlsx", index=False)
    for seed, subject in enumerate(("S001", "S015")):
        names = ["F3", "Fz", "F4", "C3", "Cz", "C4", "CP3", "Pz", "P4"]
        raw = as_raw(scalp_eeg(seed, names, seconds=40), names)
        raw.set_annotations(mne.Annotations(3 + 6 * np.arange(6), 0, ["T1", "T2"] * 3))
        raw.export(f"motor/{subject}R03.edf")
    Path("ds003645/dataset_description.json").write_text('{"Name": "", "BIDSVersion": "1.9.0"}')
    as_raw(rest).export("ds003645/sub-01/eeg/sub-01_task-faces_eeg.edf")
    np.save("eeg.npy", task[:7])
    coherence = sg.band_coherence(np.stack(np.split(task, 18, axis=1)), RATE, {"alpha": (8, 12)})
    pd.DataFrame(coherence["alpha"], CAP, CAP).to_csv("p1.csv")


def run_command(line):
    """Run one line of a shell in this process, and return what it prints."""
    command, _, target = line.partition(" > ")
    program, *arguments = shlex.split(command, comments=True)
    assert program == "scalpgraph", line
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as stop:
        main(arguments)
    assert not stop.value.code, f"{line}\n{err.getvalue()}"
    if "-o" in arguments:
        assert Path(arguments[arguments.index("-o") + 1]).exists(), line
    if target:
        Path(target).write_text(out.getvalue(), "utf-8")
    return out.getvalue()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("manual")


@pytest.fixture(scope="module")
def run_page(folder):
    """Runs a page's examples once. Returns its Python names, and the commands' `printed` text."""

    @cache
    def run(page):
        if page not in ("tutorial", "methods"):
            run("tutorial")
        names = {"printed": ""}
        with chdir(folder), warnings.catch_warnings(action="ignore", category=sg.ScalpgraphWarning):
            for language, code in examples(page):
                if page == "README" and (language, code) in examples("tutorial"):
                    continue  # It has just run, and is the slowest of all.
                if language == "python":
                    exec(compile(code, f"{page}.md", "exec"), names)
                else:
                    names["printed"] += "".join(map(run_command, code.splitlines()))
        return names

    for name in STUDIES.intersection(sg.Study.all()["study"]):  # A kept server has the last run's.
        sg.Study(name).delete()
    with chdir(folder):
        write_inputs()
    with pytest.MonkeyPatch.context() as patch:
        plates = contents._plates  # As `few_figures`, for the whole module.
        patch.setattr(contents, "_plates", lambda *arguments: plates(*arguments)[:1])
        yield run


def test_the_tutorial_finds_checks_and_repeats_the_planted_difference(run_page, folder):
    names = run_page("tutorial")
    assert "lower in arithmetic" in names["analysis"].answer
    assert " ".join(names["analysis"].answer.split()) in " ".join(names["printed"].split())
    assert set(names["checks"]["check"]) == {"outliers", "imbalance", "lag"}
    for table in (folder / "results/tables").iterdir():
        assert (folder / "again/tables" / table.name).read_bytes() == table.read_bytes()
    assert "Subject19" in (folder / "results/tables/values.csv").read_text("utf-8")
    assert "Subject19" not in (folder / "without/tables/values.csv").read_text("utf-8")


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)])
def test_the_examples_run(run_page, page):
    run_page(page)


def test_the_graphs_reference_is_what_is_stored(run_page):
    for page in ("checks", "statistics", "subjects", "cohorts", "bursts"):
        run_page(page)
    declared = {f"(:{label})": node.names for label, node in shape.NODES.items()}
    kinds = shape.RESULTS
    declared |= {f"(:{kind})": declared[f"(:{kind})"] | declared["(:Result)"] for kind in kinds}
    for one in shape.RELATIONSHIPS:
        for start in one.starts.split():
            declared |= {
                f"(:{start})-[:{one.type}]->(:{end})": one.names for end in one.ends.split()
            }
    stored = {}
    for graph in (PINS["0.2.0"]["graph"], surface.graph(sg.Study("mat"), sg.Study("motor"))):
        for pattern, keys in graph.items():
            keys = {re.sub(r"^(delta|theta|alpha|beta\d)(?!_peak)", "BAND", key) for key in keys}
            keys = {re.sub(r"_d?wpli$", "_MEASURE", key) for key in keys} - {"sgid"}
            if pattern == "(:GroupComparison)":
                keys = {key.replace("BAND", "alpha") for key in keys}
            if re.search("HAS_RESULT|INCLUDES|BASED_ON", pattern):
                pattern = re.sub(rf":({'|'.join(kinds)})\)", ":Result)", pattern)
            elif ":Result)" in pattern:  # Its second label has the same.
                continue
            stored.setdefault(pattern, set()).update(keys)
    stored["(:Subject)"] -= {"age", "site"}
    assert set(stored) == set(declared) - {"(:Result)"}
    assert {key: lacking for key in stored if (lacking := stored[key] - declared[key])} == {}
    # Some properties need options that no example has. The code must at least know their names.
    layers = ("core", "algorithms", "ingest", "queries", "workflows")
    files = (path for layer in layers for path in (ROOT / layer).rglob("*.py"))
    source = "".join(path.read_text("utf-8") for path in files if path.name != "shape.py")
    unseen = set().union(*declared.values()) - set().union(*stored.values())
    assert unseen <= set(re.findall(r"\w+", source))


def test_few_blocks_are_not_run_and_commands_suit_every_shell():
    every = [block for page in PAGES for block in blocks(page)]
    assert {language for _, language, _ in every} == {"sh", "python", "text"}
    assert sum(bool(marked) for marked, _, _ in every) <= 10
    commands = (line for _, kind, code in every if kind == "sh" for line in code.splitlines())
    assert [line for line in commands if "'" in line.partition("#")[0]] == []


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", PAGES[page].read_text("utf-8"))
    for path, anchor in links:
        target = PAGES[page].parent / (path or PAGES[page].name)
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_each_picture_is_shown_once():
    text = "".join(path.read_text("utf-8") for path in PAGES.values())
    shown = re.findall(r"\]\((?:docs/)?images/(.*?)\)", text)
    assert sorted(shown) == sorted(path.name for path in ROOT.glob("docs/images/*"))
