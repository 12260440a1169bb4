"""Where a map's circles and lines go, and how evidence shows in them, in print and on a page."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np
import shapely

from scalpgraph.algorithms.units.coloring import unit_greys
from scalpgraph.arrays import Bools, Floats
from scalpgraph.figures.head import name_size, outline_of, region
from scalpgraph.figures.style import PALETTE
from scalpgraph.fumap import FUMap
from scalpgraph.layout import Layout
from scalpgraph.results.evidence import STABLE, UNSTABLE, MapEvidence, map_and_evidence

GREYS = ("#dedede", "#a3a3a3", "#c1c1c1", "#858585")
# Greys only tell neighbouring FUs apart. So stability has a colour, and then borders do that.
STABILITY_COLORS = {
    f"Stable FU (≥ {STABLE:g})": "#92b9d6",
    "In between": "#c6dcec",
    f"Unstable (< {UNSTABLE:g})": "#ecf4fa",
}
BORDER, FAINT_BORDER, WEAK_COLOR = "#404040", "#b4b4b4", PALETTE[2]

Kind = Literal["link", "unproven", "weak"]
LINE_NAMES: dict[Kind, str] = {
    "link": "Link with a lag",
    "unproven": "No lag proven",
    "weak": "Lag, but no link",
}

# How far a line's middle may swerve, as a share of its length, in order of preference.
_BENDS = np.array([0, 0.05, -0.05, 0.1, -0.1, 0.16, -0.16])[:, None, None]


class Line(NamedTuple):
    """A line between two FUs: its (k, 2) points, and the value that colours it."""

    source: int
    target: int
    path: Floats
    value: float
    kind: Kind


def crowding(fu_map: FUMap) -> float:
    """The factor by which circles and lines shrink, since many would hide the map."""
    return float(min(1.0, (16 / max(fu_map.n_units, 1)) ** 0.5))


def circle_radius(fu_map: FUMap) -> float:
    """That of a unit's circle, in radii of the head."""
    return 0.056 * crowding(fu_map)


def circle_places(fu_map: FUMap, *, names: bool = False) -> Floats:
    """(k, 2): per shown FU, the place nearest to its mean position where its circle fits inside.

    The mean of a bent FU can lie in another. With `names`, the circle keeps off the names too.
    """
    radius = circle_radius(fu_map) * fu_map.layout.head[2]
    regions = _regions(fu_map)
    if names:
        regions = shapely.difference(regions, _name_boxes(fu_map.layout))
        regions = np.where(shapely.is_empty(regions), _regions(fu_map), regions)
    means = [shapely.Point(unit.x, unit.y) for unit in fu_map.units]
    places = [_fitted(own, mean, radius) for own, mean in zip(regions, means, strict=True)]
    return np.array(places).reshape(-1, 2)


def unit_borders(fu_map: FUMap) -> list[list[Floats]]:
    """Per shown FU, the closed lines around it."""
    return [outline_of(own) for own in _regions(fu_map)]


def link_paths(fu_map: FUMap) -> list[Floats]:
    """Per link its (k, 2) points: straight, or bent where it would cross a third unit's circle."""
    return [line.path for line in map_lines(fu_map, circle_places(fu_map))]


def map_lines(drawn: FUMap | MapEvidence, places: Floats, weak_links: bool = False) -> list[Line]:
    """The lines between the circles at `places`, in the order in which to draw them."""
    fu_map, evidence = map_and_evidence(drawn)
    ends: list[tuple[int, int, float, Kind]] = []
    unproven = set()
    if evidence:
        unproven = set(_chosen(evidence.pairs, ~evidence.lagged))
        weak = _chosen(evidence.pairs, evidence.lagged & ~evidence.linked & weak_links)
        ends += [(i, j, float(fu_map.inter_coherence[i, j]), "weak") for i, j in weak]
    for link in fu_map.links:
        pair = link.source, link.target
        ends.append((*pair, link.value, "unproven" if pair in unproven else "link"))
    clearance = 0.08 * fu_map.layout.head[2]
    return [
        Line(i, j, path_around(places, i, j, clearance), value, kind) for i, j, value, kind in ends
    ]


def line_kinds(weak_links: bool) -> list[Kind]:
    """Those that a legend explains."""
    return [kind for kind in LINE_NAMES if weak_links or kind != "weak"]


def faint_units(drawn: FUMap | MapEvidence) -> Bools:
    """Per shown FU, whether it is known to be unstable."""
    fu_map, evidence = map_and_evidence(drawn)
    return evidence.stability < UNSTABLE if evidence else np.zeros(fu_map.n_units, dtype=bool)


def cell_colors(fu_map: FUMap | MapEvidence) -> list[str]:
    """Per electrode, its unit's colour, or white where the unit is too small to be shown."""
    plain, evidence = map_and_evidence(fu_map)
    if evidence:
        levels = (evidence.stability < STABLE).astype(int) + (evidence.stability < UNSTABLE)
        colors = [list(STABILITY_COLORS.values())[level] for level in levels]
    else:
        colors = [GREYS[grey] for grey in unit_greys(plain)]
    return [colors[label] if label < len(colors) else "#ffffff" for label in plain.labels]


def _chosen(pairs: Sequence[tuple[int, int]], flags: Bools) -> list[tuple[int, int]]:
    return [pair for pair, flag in zip(pairs, flags, strict=True) if flag]


@lru_cache(maxsize=2)
def _regions(fu_map: FUMap) -> Any:
    members = (np.flatnonzero(fu_map.labels == unit.index) for unit in fu_map.units)
    return np.array([region(fu_map.layout, rows) for rows in members], dtype=object)


@lru_cache(maxsize=2)
def _name_boxes(layout: Layout) -> Any:
    size = name_size(layout) * layout.head[2]
    half = size * np.array([(0.3 * len(name), 0.4) for name in layout.names])
    corners = np.hstack([layout.positions - half, layout.positions + half])
    return shapely.union_all(shapely.box(*corners.T))


def _fitted(area: Any, wanted: Any, radius: float) -> Floats:
    """The point of `area` nearest to `wanted` that has `radius` of room, or as much as there is."""
    for share in (1.05, 0.9, 0.75, 0.5, 0.25):
        inner = shapely.buffer(area, -share * radius, quad_segs=4)
        if not inner.is_empty:
            return np.asarray(shapely.get_coordinates(shapely.shortest_line(inner, wanted))[0])
    return np.asarray(shapely.get_coordinates(shapely.point_on_surface(area))[0])


def path_around(places: Floats, source: int, target: int, clearance: float) -> Floats:
    """The least bent line between two `places` that keeps clear of the others, or most nearly."""
    start, end = places[source], places[target]
    along = np.linspace(0, 1, 41)[:, None]
    sideways = (end - start)[::-1] * [1, -1]
    arcs = start + along * (end - start) + _BENDS * 4 * along * (1 - along) * sideways
    others = np.delete(places, [source, target], axis=0)
    gaps = np.hypot(arcs[..., :1] - others[:, 0], arcs[..., 1:] - others[:, 1])
    return np.asarray(arcs[np.argmax(gaps.min(axis=(1, 2), initial=clearance))])
