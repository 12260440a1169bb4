"""Electrode positions from a template or a file, as seen from above."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from pathlib import Path

import numpy as np

from scalpgraph import geometry
from scalpgraph.arrays import Floats, frozen
from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.ingest.electrodes import orientation
from scalpgraph.ingest.electrodes.axes import reference_points, upright
from scalpgraph.ingest.electrodes.cap import Cap
from scalpgraph.ingest.electrodes.names import bank, is_auxiliary, key, rows_by_key
from scalpgraph.ingest.electrodes.position_files import read_cap
from scalpgraph.ingest.electrodes.templates import (
    TEN_TWENTY,
    template_cap,
    template_name,
    ten_twenty_rows,
)
from scalpgraph.ingest.file_errors import reading
from scalpgraph.layout import Layout
from scalpgraph.problems import Problem

DEFAULT_TEMPLATE = TEN_TWENTY
# In head radii: about 5 cm. Templates differ from each other by up to half of it.
_FAR = 0.6


@dataclass(frozen=True, eq=False)
class Positions:
    """A cap's electrodes, nose up and left ear left. Fiducials are not among them.

    Attributes:
        names: In the order of the file.
        points: (n, 2).
        projected: Whether the points are radians from the top of the head.
        source: A template's name, a file's name, or "file" for a recording's own.
        problems: One sentence for each thing that the user should look at.
    """

    names: tuple[str, ...]
    points: Floats
    projected: bool
    source: str
    problems: tuple[Problem, ...] = ()

    def find(self, name: str) -> int | None:
        """The row of `name`, however it is spelled, or of its old or new 10-20 name."""
        return self._rows.get(key(name))

    def layout(self, names: Iterable[str] | None = None) -> Layout:
        """The layout of these electrodes, or of all. None moves when others are left out."""
        chosen = self.names if names is None else tuple(names)
        rows = [self.find(name) for name in chosen]
        if lost := [name for name, row in zip(chosen, rows, strict=True) if row is None]:
            raise ScalpgraphError(
                f"{self.source} has no position for {listing(lost)}. Check the names."
            )
        points = self.points[[row for row in rows if row is not None]]
        return _layout(chosen, points.tobytes(), self.projected)

    @cached_property
    def _rows(self) -> dict[str, int]:
        return rows_by_key(self.names)


def read_positions(name_or_path: str | Path, nose: str | None = None) -> Positions:
    """Read a file of positions, or load one of MNE's templates by its name.

    `nose` is the file's axis that points to the nose, such as "+x".
    """
    path = montage_file(name_or_path)
    if path is None:
        return template(template_name(str(name_or_path)))
    with reading(path.name):
        return settle(read_cap(path), path.name, nose)


def montage_file(name_or_path: str | Path) -> Path | None:
    """The file that a montage option names, if it is one."""
    path = Path(name_or_path).expanduser()
    return path if path.is_file() or path.is_symlink() else None


def template_layout(names: Iterable[str], name: str = DEFAULT_TEMPLATE) -> Layout:
    """The layout of `names` in a template, as a recording with these channels would get it."""
    return read_positions(name).layout(names)


@cache
def template(name: str = DEFAULT_TEMPLATE) -> Positions:
    """A template, projected about the sphere of all its electrodes."""
    cap = template_cap(name)
    return Positions(cap.names, frozen(geometry.project(cap.points)), True, name)


def settle(cap: Cap, source: str, nose: str | None = None) -> Positions:
    """Turn a cap nose up and left ear left, and project it."""
    _check_names(cap.names)
    turned = upright(cap, nose)
    points, problems = turned.points, [*cap.doubts, *turned.problems]
    rows, known = ten_twenty_rows(cap.names)
    reference = reference_points(DEFAULT_TEMPLATE, known, points)
    misfit = orientation.misfit(points[rows], reference) if len(rows) >= 8 else np.ones(0)
    if far := [cap.names[rows[i]] for i in np.flatnonzero(misfit > _FAR)]:
        problems.append(
            Problem(
                "misplaced_names",
                f"Electrodes lie far from where their names belong ({listing(far)}). "
                f"Check the positions, or give --montage {DEFAULT_TEMPLATE}.",
            )
        )
    if points.shape[1] == 2:
        return Positions(cap.names, frozen(points), False, source, tuple(problems))
    named, planar = len(rows) == len(points), geometry.is_planar(points)
    if planar and not named:
        problems.append(
            Problem(
                "planar_positions",
                "The 3-D positions lie in one plane, so no head can be fitted to them. They are "
                "drawn by x and y alone.",
            )
        )
        return Positions(cap.names, frozen(points[:, :2].copy()), False, source, tuple(problems))
    if planar:
        # Such points leave the head's centre open, which their names do not.
        return Positions(cap.names, frozen(template().points[known]), True, DEFAULT_TEMPLATE)
    if named and _is_template(points, reference):
        # The template's sphere does not depend on the channels at hand.
        flat = template().points[known]
    else:
        flat = geometry.project(points, _centre(cap.names, points))
    return Positions(cap.names, frozen(flat), True, source, tuple(problems))


def from_screen(cap: Cap, nose: str | None) -> Positions | None:
    """Places on a recorder's screen, if they draw a head and no grid of windows."""
    points = cap.points
    if len(np.unique(points, axis=0)) < max(len(points), 8):
        return None
    columns, lines = (len(np.unique(side)) for side in points.T[:2])
    if columns * lines <= 2 * len(points):
        return None
    # A screen stretches the head to its own shape.
    low, high = points.min(axis=0)[:2], points.max(axis=0)[:2]
    round_ = (2 * points[:, :2] - low - high) / (high - low)
    radii = np.linalg.norm(round_, axis=1)
    if np.mean(radii > 1.1) > 0.08:
        return None
    # The corners hold the windows of other sensors.
    names = tuple(name for name, radius in zip(cap.names, radii, strict=True) if radius < 1.2)
    doubt = Problem(
        "screen_positions",
        "Its only positions are places on the recorder's screen. Look at a map with the "
        "electrodes' names, or give --montage FILE.",
    )
    return settle(Cap(names, round_[radii < 1.2], doubts=(doubt,)), "file", nose)


def is_ten_twenty(names: Sequence[str]) -> bool:
    """Whether enough names are 10-20 names, and not by chance, as C3 is in C1 to C32."""
    known = [name for name in names if template().find(name) is not None]
    lettered = {bank(name) for name in names if template().find(name) is None} - {None}
    telling = [name for name in known if bank(name) not in lettered]
    return len(telling) >= min(3, len(names)) and 2 * len(known) >= len(names)


def _check_names(names: tuple[str, ...]) -> None:
    if len(names) < 3:
        raise ScalpgraphError(
            f"It gives positions for {len(names)} electrodes, and a layout needs 3. "
            "Write each electrode as: name, x, y[, z]."
        )
    if not all(names):
        raise ScalpgraphError("A position has no name. Write each as: name, x, y[, z].")
    counts = Counter(map(key, names))
    if twice := [name for name in names if counts[key(name)] > 1]:
        raise ScalpgraphError(f"Names have several positions ({listing(twice)}). Keep one each.")


def _is_template(points: Floats, reference: Floats) -> bool:
    """Whether these are the template's own points, and the user has not turned them away."""
    return orientation.is_copy(points, reference) and orientation.faces_alike(points, reference)


def _centre(names: tuple[str, ...], points: Floats) -> Floats:
    """The centre of the head. Sensors on the face or the body would pull it aside."""
    on_scalp = [not is_auxiliary(name) for name in names]
    enough = sum(on_scalp) > 3 and not geometry.is_planar(points[on_scalp])
    return geometry.fit_sphere(points[on_scalp] if enough else points)


@lru_cache(maxsize=64)
def _layout(names: tuple[str, ...], points: bytes, projected: bool) -> Layout:
    return Layout.from_positions(names, np.frombuffer(points).reshape(-1, 2), projected=projected)
