"""Find a matrix and its channel names in a table."""

import math
from collections import Counter
from pathlib import Path

import numpy as np

from scalpgraph.arrays import Floats
from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.ingest.electrodes.names import key
from scalpgraph.ingest.electrodes.placement import check_channel_count
from scalpgraph.ingest.tables.cells import Table, is_missing, number, read_table

_SHAPE = (
    "Give a square table of coherences with the channel names in its first row, its first "
    "column, or both. For a table of samples, give --sfreq."
)


def read_matrix(path: Path, band: str) -> tuple[list[str] | None, Floats]:
    """The names, if there are any, and the values, with NaN for blank cells."""
    table = read_table(path, spaces=True, sheet=band)
    columns, rows, cells = _parts(table.unambiguous("Give the right one the band's name."))
    names = _names(columns, rows, cells)
    check_channel_count(len(cells))
    labels = names or [str(i + 1) for i in range(len(cells))]
    at = {key(name): i for i, name in enumerate(labels)}
    values = np.full((len(labels), len(labels)), np.nan)
    for row, line in zip(rows or labels, cells, strict=True):
        if len(line) > len(columns or labels):
            raise ScalpgraphError(
                f"Row {row} has {len(line)} values for {len(columns or labels)} channels. {_SHAPE}"
            )
        for column, cell in zip(columns or labels, line, strict=False):
            on_diagonal = key(row) == key(column)
            value = math.nan if is_missing(cell) or on_diagonal else number(cell)
            if value is None:
                raise ScalpgraphError(
                    f"Row {row}, column {column} holds {cell!r}, which is no number. "
                    "Correct it, or leave it empty."
                )
            values[at[key(row)], at[key(column)]] = value
    if rows and columns and rows != columns:
        # Rows in another order scatter a triangle over both sides of the diagonal.
        values = np.where(np.isnan(values), values.T, values)
    # pandas counts from 0 for lack of names.
    return None if labels[0] == "0" else names, values


def looks_like_matrix(path: Path) -> bool:
    """Whether a table has the shape of a matrix, whatever its values."""
    try:
        _names(*_parts(read_table(path, spaces=True)))
    except Exception:
        return False
    return True


def _parts(table: Table) -> tuple[list[str], list[str], list[list[str]]]:
    """The names above, the names at the left, and the cells. Either list of names may be empty."""
    lines = [_trimmed(row) for row in table.rows if not row[0].startswith("# ")]
    header, body = _below_titles(lines)
    if len(body) > 1 and not body[0][0] and _is_name(body[1][0]) and all(map(is_missing, body[0])):
        body = body[1:]
    starts = [row[0] for row in body]
    if all(map(_is_name, starts)) or _are_names(starts):
        corner = header and key(header[0]) not in map(key, starts)
        if corner and (len(header) > len(starts) or len(header) >= max(map(len, body))):
            header = header[1:]
        cells = [row[1:] for row in body]
        backward = list(map(key, starts)) == list(map(key, header))[::-1]
        return header, starts, cells if backward else _right_aligned(cells, len(header))
    if _is_upper(body):
        # Without names, only one value all the way down shows the diagonal.
        size = len(header) or len(body) + (len({row[0] for row in body}) > 1)
        return header, [], _right_aligned([*body, *[[]] * (size - len(body))], size)
    if len(header) == len(body) + 1:
        # A triangle without its diagonal has one blank row, which the table has lost.
        widths = [len(row) for row in body]
        if widths == list(range(1, len(header))):
            body = [[], *body]
        elif not any(starts):
            body = [*body, []]
    return header, [], body


def _is_upper(cells: list[list[str]]) -> bool:
    """Whether each row is one shorter than the last, as in an upper triangle that spaces align."""
    widths = [len(row) for row in cells]
    return (
        len(cells) > 1 and widths[-1] <= 1 and widths == list(range(widths[0], widths[-1] - 1, -1))
    )


def _right_aligned(cells: list[list[str]], size: int) -> list[list[str]]:
    """Give such a triangle back the blanks at its left."""
    if not _is_upper(cells):
        return cells
    return [[""] * ((size or len(cells)) - len(row)) + row for row in cells]


def _below_titles(lines: list[list[str]]) -> tuple[list[str], list[list[str]]]:
    """The header, if there is one, and the rows of values."""
    headers = [at for at, row in enumerate(lines[:20]) if _are_names(row) and lines[at + 1 :]]
    fitting = [at for at in headers if abs(len(lines[at]) - len(lines[at + 1 :])) < 2]
    if headers:
        at = (fitting or headers)[0]
        return lines[at], lines[at + 1 :]
    first = next((i for i, row in enumerate(lines) if any(map(_is_number, row))), None)
    if first is None:
        raise ScalpgraphError(f"It holds no numbers. {_SHAPE}")
    # A lower triangle without its diagonal starts with a name alone.
    above, top = lines[first - 1 : first], lines[first]
    if above and len(above[0]) == 1 and len(top) == 2 and _is_name(top[0]) and number(top[1]) != 1:
        first -= 1
    return [], lines[first:]


def _names(columns: list[str], rows: list[str], cells: list[list[str]]) -> list[str] | None:
    n_rows, n_columns = len(cells), len(columns) or max(map(len, cells))
    for names in (columns, rows):
        counts = Counter(map(key, names))
        if twice := [name for name in names if counts[key(name)] > 1]:
            raise ScalpgraphError(f"Names occur twice ({listing(twice)}). {_SHAPE}")
    known = {key(name) for name in columns}
    extra = [name for name in rows if key(name) not in known] if columns else []
    # A triangle without its diagonal may lack one name on each side.
    if len(extra) > 1 or not 0 <= n_rows - n_columns <= (not columns) or n_rows < 3:
        unmatched = f" These rows have no column: {listing(extra, 5)}." if extra else ""
        raise ScalpgraphError(f"It has {n_rows} rows and {n_columns} columns.{unmatched} {_SHAPE}")
    if extra and not (extra[0] == rows[-1] and rows[:-1] == columns[1:]):
        if not (extra[0] == rows[0] and rows[1:] == columns[:-1]):
            raise ScalpgraphError(f"Row {extra[0]} has no column. Spell the names alike.")
        return extra + columns
    return (columns + extra if columns else rows) or None


def _trimmed(row: list[str]) -> list[str]:
    return row[: max(i for i, cell in enumerate(row) if cell) + 1]


def _is_number(cell: str) -> bool:
    return number(cell) is not None


def _is_name(cell: str) -> bool:
    return not (is_missing(cell) or _is_number(cell))


def _are_names(cells: list[str]) -> bool:
    """Whether the cells are three or more names, or channel numbers, after a corner at most."""
    rest = cells[1:]
    numbers = [cell for cell in cells if cell.isdigit()]
    if len(cells) < 3 or not all(_is_name(cell) or cell.isdigit() for cell in rest):
        return False
    return not numbers or len(set(numbers)) == len(numbers) > 2
