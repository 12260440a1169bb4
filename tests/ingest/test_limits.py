"""Inputs past a limit are refused, and those at the limit are not."""

import gzip

import openpyxl
import pytest

import scalpgraph as sg
from scalpgraph.ingest import file_errors, folders
from scalpgraph.ingest.sources import gather
from scalpgraph.ingest.tables import cells, participants
from tests.ingest.helpers import refusal


def write_people(path, n):
    rows = [["id", "age"], *([f"s{i}", str(i)] for i in range(n - 1))]
    if path.suffix == ".csv":
        path.write_text("\n\n".join(map(",".join, rows)))
        return path
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("name", ["people.csv", "people.xlsx"])
def test_rows_of_participants(tmp_path, monkeypatch, name):
    monkeypatch.setattr(participants, "MOST_PARTICIPANTS", 5)
    assert len(participants.read_participants(write_people(tmp_path / name, 5))) == 4
    with pytest.raises(sg.ScalpgraphError, match="over 5 rows"):
        participants.read_participants(write_people(tmp_path / name, 6))


def test_the_unpacked_size_of_a_workbook(tmp_path, monkeypatch):
    monkeypatch.setattr(cells, "MOST_WORKBOOK_BYTES", 1000)
    with pytest.raises(sg.ScalpgraphError, match="limit for a workbook"):
        participants.read_participants(write_people(tmp_path / "people.xlsx", 3))


@pytest.mark.parametrize("name", ["a.csv.gz", "a_raw.fif.gz", "a.xdf.gz"])
def test_the_unpacked_size_of_a_gzip_file(tmp_path, monkeypatch, name):
    monkeypatch.setattr(file_errors, "most_unpacked_bytes", lambda _: 10**6)
    (tmp_path / name).write_bytes(gzip.compress(b"1,2,3\n" * 200_000))
    assert "unpacks to over 1 MB" in refusal(tmp_path / name)


def test_files_in_a_folder_and_recordings_behind_a_path(tmp_path, monkeypatch):
    monkeypatch.setattr(folders, "MOST_FILES", 3)
    for name in ("a/1", "a/2", "a/3", "b/1", "b/2", "b/3", "b/4", "c/x/1", "c/x/2", "c/y/1", "c/2"):
        (path := tmp_path / f"{name}.edf").parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    found = gather([tmp_path / name for name in "abc"])
    assert len(found.recordings) == 3
    failures = dict(found.rest.failures)
    assert "holds 4 files" in failures["b"]
    assert "over 3 recordings" in failures["c"]


def test_links_that_loop(tmp_path):
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner/a.edf").touch()
    for name in ("up", "again"):
        (tmp_path / "inner" / name).symlink_to(tmp_path, target_is_directory=True)
    assert gather([tmp_path]).recordings == (tmp_path / "inner/a.edf",)
    [(_, message)] = gather([tmp_path / "**/*.edf"]).rest.failures
    assert "leads back to a folder" in message


def test_bands(tmp_path):
    bands = {f"band{i}": (1, 2 + i) for i in range(101)}
    with pytest.raises(sg.ScalpgraphError, match="101 bands"):
        sg.Study("any").ingest(tmp_path, bands=bands, dry_run=True)
