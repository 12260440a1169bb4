"""A results folder holds one whole result, and nothing of the user's is lost from it."""

import json
import os
from itertools import count
from multiprocessing import get_context
from pathlib import Path

import pytest

import scalpgraph as sg
from scalpgraph.workflows.analyze.exchange import exchanging
from scalpgraph.workflows.analyze.folder import check_folder

FIRST = {"report.html": "1", "tables/values.csv": "1", "figures/01_edges.png": "1"}
SECOND = {"report.html": "2", "tables/values.csv": "2", "figures/01_power.png": "2"}


def put(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def write(folder, files):
    with exchanging(folder) as draft:
        put(draft, files)


def held(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and path.name[0] != ".")
    return {path.relative_to(folder).as_posix(): path.read_text() for path in paths}


def test_a_result_replaces_the_last_whole_and_leaves_other_files(tmp_path):
    write(tmp_path, FIRST)
    put(tmp_path, own := {"notes.txt": "mine", "tables/mine.csv": "mine"})
    write(tmp_path, SECOND)
    assert held(tmp_path) == SECOND | own


@pytest.mark.parametrize("name", ["report.html", "recipe.toml", "tables/values.csv"])
def test_a_users_own_file_is_refused_before_the_work(tmp_path, name):
    put(tmp_path, {name: "mine"})
    with pytest.raises(sg.ScalpgraphError, match=f"not known to be a result.*{name}"):
        check_folder(tmp_path)


def test_an_edited_table_is_refused_before_the_work_and_after_it(tmp_path):
    write(tmp_path, FIRST)
    with (
        pytest.raises(sg.ScalpgraphError, match=r"was changed.*values\.csv"),
        exchanging(tmp_path) as draft,
    ):
        put(draft, SECOND)
        put(tmp_path, edit := {"tables/values.csv": "edited"})
    assert held(tmp_path) == FIRST | edit
    with pytest.raises(sg.ScalpgraphError, match="was changed"):
        check_folder(tmp_path)


def test_without_the_list_two_results_are_not_mixed(tmp_path):
    write(tmp_path, FIRST)
    (tmp_path / ".written.json").unlink()
    with pytest.raises(sg.ScalpgraphError, match="not known to be a result"):
        write(tmp_path, SECOND)
    assert held(tmp_path) == FIRST


def test_an_interrupted_run_leaves_the_earlier_result(tmp_path):
    write(tmp_path, FIRST)
    with pytest.raises(KeyboardInterrupt), exchanging(tmp_path) as draft:
        put(draft, SECOND)
        raise KeyboardInterrupt
    assert held(tmp_path) == FIRST


@pytest.mark.parametrize("failing", range(8))
def test_a_file_that_cannot_be_moved_leaves_the_earlier_result(tmp_path, monkeypatch, failing):
    write(tmp_path, FIRST)
    move, calls = Path.replace, iter(range(99))

    def locked(source, target):
        if next(calls) == failing:
            raise PermissionError(13, "In use", str(source))
        return move(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(sg.ScalpgraphError, match=r"In use\. Close it"):
        write(tmp_path, SECOND)
    assert held(tmp_path) == FIRST
    write(tmp_path, SECOND)
    assert held(tmp_path) == SECOND


def test_of_two_runs_in_one_folder_the_later_stands_whole(tmp_path):
    with exchanging(tmp_path) as draft:
        put(draft, SECOND)
        write(tmp_path, FIRST)
    assert held(tmp_path) == SECOND


def test_a_folder_without_hashes_is_kept_aside(tmp_path):
    put(tmp_path, FIRST)
    (tmp_path / ".written.json").write_text(json.dumps(list(FIRST)[1:]))
    check_folder(tmp_path)
    with pytest.warns(sg.ScalpgraphWarning, match="moved to .*earlier-1"):
        write(tmp_path, SECOND)
    assert held(tmp_path) == SECOND | {f"earlier-1/{name}": text for name, text in FIRST.items()}


def write_until_killed(folder, n_moves):
    move, calls = Path.replace, count()
    Path.replace = lambda *paths: os._exit(1) if next(calls) == n_moves else move(*paths)
    write(folder, SECOND)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="It kills a forked process.")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("n_moves", range(8))
def test_a_kill_leaves_no_report_without_its_files_and_the_next_run_tidies(tmp_path, n_moves):
    write(tmp_path, FIRST)
    killed = get_context("fork").Process(target=write_until_killed, args=(tmp_path, n_moves))
    killed.start()
    killed.join()
    assert list(tmp_path.glob(".writing-*"))
    shown = {name: text for name, text in held(tmp_path).items() if name[0] != "."}
    assert shown == FIRST or "report.html" not in shown
    write(tmp_path, SECOND)
    assert held(tmp_path) == SECOND
    assert not list(tmp_path.glob(".writing-*"))
