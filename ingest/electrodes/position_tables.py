"""Positions in a table of any make: which columns hold them, and in which form."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from scalpgraph import geometry
from scalpgraph.arrays import Floats
from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.ingest.electrodes import orientation
from scalpgraph.ingest.electrodes.cap import Cap, from_angles
from scalpgraph.ingest.electrodes.templates import (
    TEN_TWENTY,
    template_cap,
    ten_twenty_rows,
    vendor_rows,
)
from scalpgraph.ingest.tables.cells import Table, is_missing, number, read_table
from scalpgraph.problems import Problem

_NAME_COLUMNS = {"name", "label", "electrode", "channel", "site", "chname", "channelname", "sensor"}
_NAME_COLUMNS |= {"electrodename", "electrodelabel", "channellabel"}
_COMMENT = ("#", "//", "%", ";")
_FILLER = r"(?:co-?ord(?:inate)?s?|pos(?:ition)?|loc(?:ation)?|axis|cart(?:esian)?|value|[cm]?m)"
_ANGLE = re.compile(r"az|elev|incl|lat|lon|polar|theta|phi|angle|θ|φ|ϕ")
_HEADERS = "Give it the header name, x, y[, z], or for BESA's angles in degrees name, theta, phi."


def topographic(theta: float, radius: float) -> ArrayLike:
    """EEGLAB's polar form: degrees clockwise from the nose, and 0.5 at the equator."""
    return from_angles(180 * radius, 90 - theta)


def _eeglab_sphere(azimuth: float, elevation: float, radius: float = 1.0) -> ArrayLike:
    return from_angles(90 - elevation, azimuth, radius)


def _as_given(*cells: float) -> ArrayLike:
    return cells[:3]


# The columns of a position, how they give it, and in which axes.
_Form = tuple[tuple[str, ...], Callable[..., ArrayLike], str | None]
_FORMS: tuple[_Form, ...] = (
    # EEGLAB rounds its X, Y and Z so coarsely that a regular cap gains false neighbours.
    (("sphtheta", "sphphi", "sphradius"), _eeglab_sphere, "ALS"),
    (("x", "y", "z", "theta", "radius"), _as_given, "ALS"),
    (("x", "y", "z"), _as_given, None),
    (("x", "y"), _as_given, None),
    (("theta", "phi"), from_angles, "RAS"),
    (("theta", "radius"), topographic, "RAS"),
    (("sphtheta", "sphphi"), _eeglab_sphere, "ALS"),
)


def read_position_table(path: Path) -> Cap:
    """A table with a header, or of name, x, y[, z] without one. EEGLAB's .ced is one too."""
    table = read_table(path, spaces=True).unambiguous()
    for at, row in enumerate(table.rows):
        header = [_column(cell) for cell in row]
        if form := next((form for form in _FORMS if set(form[0]) <= set(header)), None):
            cap = _with_header(header, form, Table(table.rows[at + 1 :], table.lines[at + 1 :]))
            break
    else:
        cap = _without_header(table)
    if table.guess and not all(name.isascii() for name in cap.names):
        return replace(
            cap, doubts=(*cap.doubts, Problem("guessed_encoding", f"{path.name}: {table.guess}"))
        )
    return cap


def is_comment(row: Sequence[str]) -> bool:
    """Whether a line of words or cells is a comment."""
    return row[0].startswith(_COMMENT)


def numbers(line: int, cells: Sequence[str], count: int, form: str) -> list[float]:
    """`count` numbers, with NaN for missing ones. `form` tells the user what a line should hold."""
    values = [math.nan if is_missing(cell) else number(cell) for cell in cells]
    if len(values) != count or None in values:
        raise ScalpgraphError(
            f"Line {line} has {' '.join(cells)[:60]!r} where {count} numbers belong. "
            f"Write each electrode as: {form}."
        )
    return [value for value in values if value is not None]


def _column(title: str) -> str:
    """The plain form of a title: z for Z, z (mm), Z-coord and pos_z."""
    letters = re.sub(r"[(\[].*|[^a-z]", "", title.lower())
    axis = re.fullmatch(rf"{_FILLER}*([xyz]){_FILLER}*", letters)
    return axis[1] if axis else re.sub("(?<=theta)deg.*|(?<=phi)deg.*", "", letters)


def _with_header(header: list[str], form: _Form, body: Table) -> Cap:
    columns, convert, axes = form
    named = [i for i, word in enumerate(header) if word.removesuffix("s") in _NAME_COLUMNS]
    rows = {n: row for n, row in zip(body.lines, body.rows, strict=True) if not is_comment(row)}
    # Of "channel" and "label", one may hold numbers and the other the names.
    worded = [i for i in named if any(number("".join(r[i : i + 1])) is None for r in rows.values())]
    name_at = (worded or named or [0])[0]
    names, values = [], []
    for line, row in rows.items():
        if any(row[len(header) :]):
            raise ScalpgraphError(
                f"Line {line} has more cells than the header. Put names with spaces, and numbers "
                "with a decimal comma, in quotes."
            )
        cells = row + [""] * (len(header) - len(row))
        if [_column(cell) for cell in cells] != header:
            wanted = [cells[header.index(column)] for column in columns]
            names.append(cells[name_at])
            values.append(numbers(line, wanted, len(columns), ", ".join(["name", *columns])))
    if values and header[name_at] in columns:
        raise ScalpgraphError("It has no column of names. Add one under the title name.")
    if values and "theta" in columns[0] and np.nanmax(np.abs(np.array(values)[:, :2])) < 6.3:
        raise ScalpgraphError("Its angles are all below 6.3, as radians are. Give them in degrees.")
    cap = Cap.of(((name, convert(*row)) for name, row in zip(names, values, strict=True)), axes)
    unread = [word for i, word in enumerate(header) if i > header.index(columns[-1]) and word]
    if columns == ("x", "y") and set(unread) - {*_NAME_COLUMNS, "width", "height", "type"}:
        doubt = Problem(
            "flat_positions",
            f"The positions are read as flat, without the column {listing(unread)}. If that holds "
            "the third axis, call it z.",
        )
        return replace(cap, doubts=(doubt,))
    return cap


def _without_header(table: Table) -> Cap:
    rows = [(n, row) for n, row in zip(table.lines, table.rows, strict=True) if not is_comment(row)]
    numeric = [sum(number(cell) is not None for cell in row[1:]) for _, row in rows]
    first = next((i for i, count in enumerate(numeric) if count >= 2), len(rows))
    width = 3 if max(numeric, default=0) >= 3 else 2
    # A faulty first line is no title.
    if first and numeric[first - 1] and len(rows[first - 1][1]) == width + 1:
        first -= 1
    titles = rows[first - 1][1][1:] if first else []
    if sum(bool(_ANGLE.match(title.lower())) for title in titles) >= 2:
        raise ScalpgraphError(f"Programs differ on what {listing(titles)} mean. {_HEADERS}")
    names, values = [row[0] for _, row in rows[first:]], []
    for line, row in rows[first:]:
        cells = row[1 : width + 1] + [cell for cell in row[width + 1 :] if cell]
        values.append(numbers(line, cells, width, "name, x, y[, z], or give a header"))
    if names and all(re.fullmatch(r"[-+]?\d*[.,]\d+.*|-\d+|0", name) for name in names[:3]):
        raise ScalpgraphError("Its lines start with no names. Write each as: name, x, y[, z].")
    points = np.array(values).reshape(-1, width)
    if len(points) >= 3 and not np.ptp(points[:, 2:], axis=0).any():
        return _flat_or_angles(names, points[:, :2]) or Cap.of(
            zip(names, points, strict=True), None
        )
    return Cap.of(zip(names, points, strict=True), None)


def _flat_or_angles(names: list[str], pairs: Floats) -> Cap | None:
    """The cap, if two numbers without a header are angles. Known names show which they are."""
    known = np.flatnonzero(np.isfinite(pairs).all(axis=1)).tolist()
    names, pairs = [names[row] for row in known], pairs[known]
    if not len(pairs) or not 20 < np.abs(pairs).max() <= 360:
        return None
    readings = [np.array([form(*pair) for pair in pairs]) for form in (from_angles, topographic)]
    for template, (rows, at) in [(TEN_TWENTY, ten_twenty_rows(names)), *vendor_rows(names)]:
        if len(rows) < 4:
            continue
        solid = template_cap(template).points
        flat = orientation.fit(pairs[rows], geometry.project(solid)[at])[0]
        fits = [orientation.fit(points[rows], solid[at])[0] for points in readings]
        if min(fits) < min(0.3, flat / 2):
            cap = Cap.of(zip(names, readings[int(np.argmin(fits))], strict=True))
            doubt = "The positions have no header. By their names, they are angles and not x and y."
            return replace(cap, doubts=(Problem("guessed_angles", f"{doubt} They were read so."),))
        if flat < 0.35:
            return None
    if _looks_like_angles(pairs):
        raise ScalpgraphError(f"Its two numbers look like angles, but may be x and y. {_HEADERS}")
    return None


def _looks_like_angles(pairs: Floats) -> bool:
    """In BESA's angles, an electrode's twin on the other side has both signs changed.

    The second angle is at most 90°, which the midline has, each at a distance from the top.
    """
    theta, phi = np.abs(pairs).T
    apart = np.abs(pairs[:, None] + pairs[None]).max(axis=2)
    paired = np.mean(apart.min(axis=1) < 1.5) > 0.6
    return bool(paired and phi.max() == 90 and theta[phi == 90].all())
