"""Find a matrix and its channel names in a table."""

import math
from collections import Counter
from pathlib import Path

import numpy as np

from scalpgraph.arrays import Floats
from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.ingest.names import key
from scalpgraph.ingest.placement import check_channel_count
from scalpgraph.ingest.tables import is_missing, number, read_table

_SHAPE = (
    "Give a square table of coherences with the channel names in its first row, its first "
    "column, or both. A table of samples must first be saved as EDF or FIF."
)


def read_matrix(path: Path) -> tuple[list[str] | None, Floats]:
    """The names, if there are any, and the values, with NaN for blank cells."""
    columns, rows, cells = _parts(path)
    names = _names(columns, rows, len(cells))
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
            value = math.nan if is_missing(cell) or row == column else number(cell)
            if value is None:
                raise ScalpgraphError(
                    f"Row {row}, column {column} holds {cell!r}, which is no number. "
                    "Correct it, or leave it empty."
                )
            values[at[key(row)], at[key(column)]] = value
    if rows and columns and rows != columns:
        # Rows in another order scatter a triangle over both sides of the diagonal.
        values = np.where(np.isnan(values), values.T, values)
    return names, values


def looks_like_matrix(path: Path) -> bool:
    """Whether a table has the shape of a matrix, whatever its values."""
    try:
        columns, rows, cells = _parts(path)
        _names(columns, rows, len(cells))
    except Exception:
        return False
    return True


def _parts(path: Path) -> tuple[list[str], list[str], list[list[str]]]:
    """The names above, the names at the left, and the cells. Either list of names may be empty."""
    lines = [_trimmed(row) for row in read_table(path, spaces=True).rows if row[0][:1] != "#"]
    first = next((i for i, row in enumerate(lines) if _has_values(row)), None)
    if first is None:
        raise ScalpgraphError(f"It holds no numbers. {_SHAPE}")
    # Under the header, a lower triangle without its diagonal starts with a row of no values.
    above = [i for i in range(first) if sum(not is_missing(cell) for cell in lines[i]) > 1]
    header = lines[above[-1]] if above else []
    body = lines[first:]
    if _counts(body[0]):
        header, body = body[0], body[1:]
    elif above and sum(map(_is_name, header)) >= len(body) / 2:
        body = lines[above[-1] + 1 :]
    else:
        header = []
        body = (
            [*lines[first - 1 : first], *body] if first and _leads(lines[first - 1], body) else body
        )
    starts = [row[0] for row in body]
    if not (all(map(_is_name, starts)) or (_counts(starts) and len(starts) > 2)):
        return header, [], body
    rows_named = {key(name) for name in starts}
    if header and key(header[0]) not in rows_named and len(header) >= max(map(len, body)):
        header = header[1:]
    return header, starts, [row[1:] for row in body]


def _names(columns: list[str], rows: list[str], n_rows: int) -> list[str] | None:
    for names in (columns, rows):
        counts = Counter(map(key, names))
        if twice := [name for name in names if counts[key(name)] > 1]:
            raise ScalpgraphError(f"Names occur twice ({listing(twice)}). {_SHAPE}")
    known = {key(name) for name in columns}
    extra = [name for name in rows if key(name) not in known] if columns else []
    # A triangle without its diagonal may lack one name on each side.
    if len(extra) > 1 or (columns and len(columns) != n_rows) or n_rows < 3:
        unmatched = f" These rows have no column: {listing(extra, 5)}." if extra else ""
        shape = f"{n_rows} rows" + (f" and {len(columns)} columns" if columns else "")
        raise ScalpgraphError(f"It has {shape}.{unmatched} {_SHAPE}")
    if extra and not (extra[0] == rows[-1] and rows[:-1] == columns[1:]):
        if not (extra[0] == rows[0] and rows[1:] == columns[:-1]):
            raise ScalpgraphError(f"Row {extra[0]} has no column. Spell the names alike.")
        return extra + columns
    names = columns + extra if columns else rows
    return None if not names or names[0] == "0" else names


def _trimmed(row: list[str]) -> list[str]:
    return row[: max(i for i, cell in enumerate(row) if cell) + 1]


def _is_name(cell: str) -> bool:
    return not is_missing(cell) and number(cell) is None


def _has_values(row: list[str]) -> bool:
    """Whether the row holds numbers and gaps, after a name at most."""
    return not any(map(_is_name, row[1:])) and any(number(cell) is not None for cell in row)


def _counts(cells: list[str]) -> bool:
    """Whether the cells are channel numbers, as pandas writes them for lack of names."""
    numbers = [cell for cell in cells if not is_missing(cell) and not _is_name(cell)]
    return (
        len(set(numbers)) == len(numbers) > 2
        and all(cell.isdigit() for cell in numbers)
        and (len(numbers) >= len(cells) - 1)
    )


def _leads(row: list[str], body: list[list[str]]) -> bool:
    """Whether a row with a name alone is the top of a lower triangle without its diagonal."""
    return len(row) == 1 and len(body[0]) == 2 and _is_name(body[0][0]) and body[0][1] != "1"
