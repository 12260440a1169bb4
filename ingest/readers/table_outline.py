"""The shape of a table of samples, from its first lines."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from pathlib import Path
from statistics import median

from scalpgraph.ingest.file_errors import LONG_LINE, require_lines, unpacked
from scalpgraph.ingest.readers.samples import SECONDS, VOLTS
from scalpgraph.ingest.tables.cells import is_missing, number, read_table
from scalpgraph.ingest.text import encoding_of

Row = tuple[int, list[str]]
"""A line's number, from 1, and its cells."""

# In a tie the comma loses, since it may be a decimal comma.
_MARKS = ("\t", ";", "|", " ", ",")
_COMMENTS = ("#", "%", "//")
_HEAD_LINES, _HEAD_CHARACTERS = 300, 1 << 18
_RATE = re.compile(
    r"(?:sampl\w*[ _]*(?:rate|freq\w*)|\bs(?:rate|freq)|\bfs)\b[^\w\n]*(?:hz[^\w\n]*)?(?:eeg_)?"
    r"(\d+(?:\.\d+)?) *(k?)|time: ?(\d+(?:\.\d+)?) ?hz",
    re.I,
)


@dataclass(frozen=True)
class Outline:
    """Where a table's values are.

    Attributes:
        mark: What parts the cells; a space stands for any run of blanks.
        titles: The text above the values.
        header: The columns' names, each with its unit if a row gives those. It may be empty.
        head: The first rows of values.
    """

    path: Path
    mark: str
    titles: str
    header: list[str]
    head: list[Row]

    @property
    def width(self) -> int:
        """The usual number of cells in a row."""
        return Counter(len(cells) for _, cells in self.head).most_common(1)[0][0]

    def rows(self) -> Iterator[Row]:
        """All rows of values, without blank lines and comments."""
        lines = islice(enumerate(_lines(self.path), 1), self.head[0][0] - 1, None)
        return _rows(lines, self.mark)

    def n_rows(self, most: int) -> int:
        """The number of rows, counted up to `most`."""
        return sum(any(cells) for _, cells in islice(self.rows(), most))


def outline(path: Path) -> Outline | None:
    """None unless the file has rows with three numbers or more."""
    lines = _head(path)
    mark = max(_MARKS, key=lambda mark: _numbers_per_line(lines, mark))
    usual = _numbers_per_line(lines, mark)
    rows = list(_rows(enumerate(lines, 1), mark))
    if usual < 3:
        return None
    full = (
        at for at, (_, cells) in enumerate(rows) if 2 * _n_numbers(cells[:200]) > min(usual, 200)
    )
    first = next(full, len(rows))
    if first < len(rows) - 1 and _counts_columns(rows[first][1]):
        first += 1
    # Channels may start with missing values.
    while 0 < first < len(rows) and _is_data(rows[first - 1][1]):
        first -= 1
    if first == len(rows):
        return None
    above, head = lines[: rows[first][0] - 1], rows[first:]
    width = max(sum(map(bool, cells)) for _, cells in head)
    return Outline(path, mark, "\n".join(above), _header(above, mark, width), head)


def single_column(path: Path) -> tuple[str, Iterator[tuple[int, str]]] | None:
    """The titles, and each cell with its line, if a table is one column or one row of numbers."""
    lines = _head(path)
    mark = max(_MARKS, key=lambda mark: _numbers_per_line(lines, mark))
    rows = list(_rows(enumerate(lines, 1), mark))
    full = [(n, cells) for n, cells in rows if _n_numbers(cells[:200]) > 2]
    if len(full) == 1 and full[0] == rows[-1] and len(full[0][1]) > _HEAD_LINES:
        line, cells = full[0]
        row = chain(cells[:-1], filter(None, [cells[-1].strip()]))
        return "\n".join(lines[: line - 1]), ((line, cell) for cell in row)
    head = list(_lone_cells(enumerate(lines, 1)))
    numbers = [n for n, cell in head if number(cell) is not None]
    # Two columns of whole numbers look like decimal commas, but then the first one counts.
    wholes = [cell.partition(",")[0] for _, cell in head[-20:] if "," in cell]
    counted = len(wholes) > 2 and all(map(str.isdigit, wholes))
    counted = counted and all(int(b) - int(a) == 1 for a, b in pairwise(wholes))
    if counted or len(numbers) < 2 or 2 * len(numbers) < len(head):
        return None
    first = next(n for n, cell in head if n in numbers or is_missing(cell))
    below = islice(enumerate(_lines(path), 1), first - 1, None)
    return "\n".join(lines[: first - 1]), _lone_cells(below)


def stated_rate(titles: str) -> float | None:
    """The sampling rate in Hz, if the text above a table gives it."""
    match = _RATE.search(titles)
    return (float(match[1] or match[3]) * (1000 if match[2] else 1) or None) if match else None


def _lone_cells(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    # pandas writes a missing value as "", and a blank line may part two channels.
    cells = ((n, "nan" if line == '""' else line.strip(' \t,;"')) for n, line in lines)
    return ((n, cell) for n, cell in cells if cell and not _is_comment(cell))


def _is_comment(line: str) -> bool:
    return line.startswith(_COMMENTS) and not re.match(r"#[A-Z/0]+[!?]|#N/A", line)


def _lines(path: Path) -> Iterator[str]:
    with unpacked(path) as packed:
        start = packed.read(1 << 16)
    if start.startswith(b"PK\x03\x04"):
        table = read_table(path).unambiguous()
        numbered = dict(zip(table.lines, table.rows, strict=True))
        yield from ("\t".join(numbered.get(n + 1, ())) for n in range(table.lines[-1]))
        return
    checked = False
    with io.TextIOWrapper(unpacked(path), encoding_of(start), errors="replace") as file:
        while line := file.readline(-1 if checked else LONG_LINE):
            if len(line) == LONG_LINE and not (checked or line.endswith("\n")):
                require_lines(path)
                line, checked = line + file.readline(), True
            yield line.rstrip("\n\0\x1a").lstrip("\ufeff")


def _head(path: Path) -> list[str]:
    lines: list[str] = []
    size = 0
    for line in islice(_lines(path), _HEAD_LINES):
        lines.append(line)
        size += len(line)
        if size > _HEAD_CHARACTERS and len(lines) > 4:
            break
    return lines


def _cells(line: str, mark: str) -> list[str]:
    if '"' in line:
        quoted = line.strip() if mark == " " else line
        return [
            c.strip() for c in next(csv.reader([quoted], delimiter=mark, skipinitialspace=True))
        ]
    return line.split() if mark == " " else line.split(mark)


def _rows(lines: Iterable[tuple[int, str]], mark: str) -> Iterator[Row]:
    for n, line in lines:
        if line.strip(" ") and not _is_comment(line):
            yield n, _cells(line, mark)


def _n_numbers(cells: Sequence[str]) -> int:
    return sum(not c.endswith(",") and number(c.strip()) is not None for c in cells)


def _numbers_per_line(lines: list[str], mark: str) -> float:
    rows = _rows(enumerate(line[:4000] for line in lines[-40:]), mark)
    return median([n for _, cells in rows if (n := _n_numbers(cells))] or [0])


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in map(str.strip, cells) if cell]
    plain = all(is_missing(cell) or number(cell) is not None for cell in filled)
    ruled = not any(cell.strip("-–—") for cell in filled)
    return plain and len(cells) > 2 and not ruled and not _counts_columns(cells)


def _counts_columns(cells: list[str]) -> bool:
    """Whether the row numbers the columns, as pandas does for lack of names."""
    numbers = [cell.strip() for cell in cells if number(cell.strip()) is not None]
    counted = ([str(first + i) for i in range(len(numbers))] for first in (0, 1))
    return len(numbers) > 2 and numbers in counted


def _header(above: list[str], mark: str, width: int) -> list[str]:
    """The last line above the values that has a cell for most columns. NumPy makes it a comment."""
    rows = (_cells(re.sub(r"^(#|%|//) *(?=\w)", "", line), mark) for line in above)
    trimmed = [[cell.strip() for cell in cells] for cells in rows]
    worded = (row for row in trimmed if re.search(r"\w", "".join(row)))
    fitting = [row for row in worded if sum(map(bool, row)) >= max(width - 2, 3)]
    if not fitting:
        return []
    units = [cell.strip("()[]") for cell in fitting[-1]]
    if len(fitting) > 1 and 2 * sum(u.lower() in VOLTS | SECONDS for u in units) > len(units):
        known = [unit if unit.lower() in VOLTS | SECONDS else "" for unit in units]
        pairs = zip(fitting[-2], [*known, *[""] * len(fitting[-2])], strict=False)
        return [f"{name} ({unit})" if unit else name for name, unit in pairs]
    if _counts_columns(fitting[-1]):
        return ["" if cell.isdigit() else cell for cell in fitting[-1]]
    return fitting[-1]
