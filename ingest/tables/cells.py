"""Text files and spreadsheets, as people save them, to rows of text."""

import csv
import datetime
import io
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.ingest.file_errors import LONG_LINE, require_content, require_lines, unpacked
from scalpgraph.ingest.text import WORLDWIDE, decode
from scalpgraph.limits import MOST_WORKBOOK_BYTES

SPREADSHEETS = (".xlsx", ".xlsm")
# Bytes. A table that is read whole takes over ten times its size in memory.
_LARGEST = 64 << 20

_MISSING = {"", "n/a", "na", "n.a.", "nan", "#n/a", "<na>", "null", "-", "–", "—", ".", "[]"}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.I | re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ ,.'’])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_MARKDOWN = re.compile(r"(?m)^ *(```.*|\|?( *:?-{3,}:? *\|)+( *:?-{3,}:?)? *)$")
_SUMMARIES = ("total", "totals", "sum", "mean", "average")


@dataclass(frozen=True)
class Table:
    """The rows of a file that are not blank, with trimmed cells.

    Attributes:
        rows: They may differ in length. Empty columns at the left are gone.
        lines: Each row's line in the file, from 1.
        guess: A sentence about the encoding, if it had to be guessed.
        sheets: If several sheets of a workbook could be meant, their names. The first was read.
        mark: What parts the cells of a text file.
        quoted: Whether the file starts with a quotation mark, as R's do.
    """

    rows: list[list[str]]
    lines: list[int]
    guess: str | None = None
    sheets: tuple[str, ...] = ()
    mark: str = ""
    quoted: bool = False

    def unambiguous(self, remedy: str = "Save the right one as a file of its own.") -> "Table":
        """This table, unless another sheet could be meant."""
        if self.sheets:
            raise ScalpgraphError(f"It has several sheets ({listing(self.sheets)}). {remedy}")
        return self


def read_table(
    path: Path, *, spaces: bool = False, sheet: str = "", most_rows: float = inf
) -> Table:
    """Read CSV, TSV or a workbook, by its content.

    Args:
        path: The file.
        spaces: Whether spaces may part the cells.
        sheet: The sheet to read, if a workbook has one of this name.
        most_rows: A longer table is refused.
    """
    require_content(path)
    with unpacked(path) as file:
        content = file.read(LONG_LINE)
        if content.startswith(b"PK\x03\x04"):
            return _workbook(content + file.read(), sheet, most_rows)
        if len(content) == LONG_LINE:
            require_lines(path)
            content += file.read(_LARGEST)
    if len(content) > _LARGEST:
        raise ScalpgraphError(
            f"It has over {_LARGEST >> 20} MB, which only a table of samples may have. Check the "
            "path. Samples need three channels or more, each in a column or a row of numbers."
        )
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ScalpgraphError("This is an old or locked Excel file. Save it as .xlsx or CSV.")
    text, guess = decode(content, WORLDWIDE)
    _require_few_rows(len(re.findall(r"(?m)^.*\w", text)), most_rows)
    try:
        rows, mark = _text_rows(_MARKDOWN.sub("", text), spaces)
    except csv.Error as error:
        raise ScalpgraphError(
            "A cell does not end. Close its quotation mark, or check that this is a table."
        ) from error
    return replace(_table(rows, guess), mark=mark, quoted=text.startswith('"'))


def is_missing(cell: str) -> bool:
    """Whether the cell is one of the usual ways to write that there is no value."""
    return cell.casefold() in _MISSING


def number(cell: str) -> float | None:
    """The cell's number, with a decimal point or comma, or None."""
    plain = unicodedata.normalize("NFKC", cell).replace("−", "-")
    # In 1.234 and 1,234 the mark is taken for a decimal one.
    if (grouped := _GROUPED.fullmatch(plain)) and (
        grouped[1] not in ",." or any(grouped.groups()[1:])
    ):
        plain = plain.replace(grouped[1], "")
    plain = plain.replace(",", ".")
    return float(plain) if _NUMBER.fullmatch(plain) else None


def cell_text(value: Any) -> str:
    """A spreadsheet's or data frame's value, as it would stand in a CSV file."""
    if isinstance(value, datetime.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "" if value is None else str(value)


def _require_few_rows(n_rows: int, most_rows: float) -> None:
    if n_rows > most_rows:
        raise ScalpgraphError(
            f"It has over {most_rows:,} rows. Check the path, or keep only the rows that you need."
        )


def _text_rows(text: str, spaces: bool) -> tuple[list[tuple[int, list[str]]], str]:
    declared = re.match(r'"?sep=(.)"?\n', text, re.I)
    if declared:
        text = "\n" + text[declared.end() :]
    sample = "\n".join([line for line in text.split("\n") if line.strip()][:60])
    # In a tie the comma loses, since it may be a decimal comma.
    scores = {mark: _regularity(_split(sample, mark)) for mark in "\t;|,"}
    mark = declared[1] if declared else max(scores, key=scores.__getitem__)
    score = scores.get(mark, 1.0)
    if not declared and re.match(r'"[^"\n]*"( "[^"\n]*")+\n', text):
        # R's write.table parts quoted cells by spaces.
        mark, score = " ", 1.0
    elif spaces:
        words = [(n, line.split()) for n, line in enumerate(text.split("\n"), 1)]
        parted = any(cell[-1] in ",;|" for _, row in words[:60] for cell in row[:-1])
        if score < 0.5 or (mark == "," and not parted and _regularity(words) > 0.9):
            return words, " "
    rows = _split(text, mark if score >= 0.5 else "\t")
    if text.count('"') % 2 and (long := [c for _, row in rows for c in row if "\n" in c.strip()]):
        raise ScalpgraphError(f"A quotation mark before {long[-1][:20]!r} is not closed. Close it.")
    return rows, mark


def _regularity(rows: list[tuple[int, list[str]]]) -> float:
    """The share of the rows, comments aside, that have several cells, in steps of a quarter."""
    widths = [len(row) for _, row in rows if row and not row[0].startswith("#")]
    return -(-4 * sum(width > 1 for width in widths) // max(len(widths), 1)) / 4


def _split(text: str, mark: str) -> list[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=True)
    return [(reader.line_num, row) for row in reader]


def _workbook(content: bytes, wanted: str, most_rows: float) -> Table:
    import openpyxl

    if b"xl/workbook" not in content:
        raise ScalpgraphError("This is an archive, and no Excel workbook. Save it as .xlsx or CSV.")
    size = sum(member.file_size for member in ZipFile(io.BytesIO(content)).infolist())
    if size > MOST_WORKBOOK_BYTES:
        raise ScalpgraphError(
            f"It unpacks to {size / 1e6:,.0f} MB, and the limit for a workbook is "
            f"{MOST_WORKBOOK_BYTES / 1e6:.0f} MB. Save it as CSV."
        )
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    visible = (sheet for sheet in book.worksheets if sheet.sheet_state == "visible")
    sheets = {sheet.title: _filled_rows(sheet, most_rows) for sheet in visible}
    named = [name for name in sheets if name.strip().casefold() == wanted.casefold()]
    # A sheet of notes has no two rows of several cells.
    tabular = [n for n, rows in sheets.items() if sum(sum(map(bool, r)) > 1 for _, r in rows) > 1]
    names = named or tabular or [max(sheets, key=lambda name: len(sheets[name]))]
    table = _table(sheets[names[0]])
    return replace(table, sheets=tuple(names)) if len(names) > 1 else table


def _filled_rows(sheet: Any, most_rows: float) -> list[tuple[int, list[str]]]:
    """One coloured cell can stretch a sheet over millions of empty ones, so its size is ignored."""
    sheet.reset_dimensions()
    rows = []
    for line, row in enumerate(sheet.iter_rows(), 1):
        cells = {at: _shown(cell) for at, cell in enumerate(row) if cell.value is not None}
        if any(cells.values()):
            rows.append((line, cells))
            _require_few_rows(len(rows), most_rows)
    width = max((max(cells) + 1 for _, cells in rows), default=0)
    return [(line, [cells.get(at, "") for at in range(width)]) for line, cells in rows]


def _shown(cell: Any) -> str:
    """A spreadsheet shows the id 007 by padding the number 7."""
    text = cell_text(cell.value)
    padded = text.isdigit() and re.fullmatch("0+", cell.number_format or "")
    return text.zfill(len(cell.number_format)) if padded else text


def _table(numbered: Iterable[tuple[int, list[str]]], guess: str | None = None) -> Table:
    # macOS may keep an accent apart from its letter.
    trimmed = (
        (line, [unicodedata.normalize("NFC", cell).strip() for cell in row])
        for line, row in numbered
    )
    kept = [(line, row) for line, row in trimmed if any(row)]
    while kept and kept[-1][1][0].casefold().rstrip(":") in _SUMMARIES:
        kept.pop()
    if not kept:
        raise ScalpgraphError("The table is empty. Check that it was saved.")
    margin = min(next(i for i, cell in enumerate(row) if cell) for _, row in kept)
    return Table([row[margin:] for _, row in kept], [line for line, _ in kept], guess)
