"""The FU map and its histogram as SVG, light enough to follow a slider.

Text takes the colour of the page, light or dark. A `data-tip` is what to show on hovering.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from html import escape
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import to_hex
from matplotlib.ticker import MaxNLocator

from scalpgraph.arrays import Bools, Floats
from scalpgraph.figures import map_marks as marks
from scalpgraph.figures.head import head_outline, name_size
from scalpgraph.figures.maps import MEASURE_NAMES, circle_colors, color_scales
from scalpgraph.figures.style import INK, PALETTE
from scalpgraph.fumap import FUMap
from scalpgraph.layout import Layout
from scalpgraph.results.evidence import MapEvidence, map_and_evidence

_HEIGHT, _RADIUS, _BAR, _LEGEND = 460, 205, 70, 40
# These show on white and on black.
_LINE, _PALE = "#808495", "#d3bf94"
_BINS = np.linspace(0, 1, 51)
# The histogram's axes: the left and the bottom edge, and their lengths.
_LEFT, _BOTTOM, _ACROSS, _UP = 58, 410, 370, 340


def map_svg(fu_map: FUMap | MapEvidence, *, names: bool = False, weak_links: bool = False) -> str:
    """`plot_map` for a browser. Cells, circles and lines tell what they stand for."""
    drawn, (fu_map, evidence) = fu_map, map_and_evidence(fu_map)
    layout, scales = fu_map.layout, color_scales([fu_map])
    skull, outline, shapes = _head(layout)
    cells = zip(shapes, marks.cell_colors(drawn), electrode_captions(drawn), strict=True)
    places = marks.circle_places(fu_map, names=names)
    electrodes = _electrodes(layout, names)
    parts = [
        skull,
        *(
            _tag("path", d=cell, fill=color, stroke="#0002", data_tip=caption)
            for cell, color, caption in cells
        ),
        *_borders(fu_map, marks.faint_units(drawn), 2.2 if evidence else 1.2),
        outline,
        "" if names else electrodes,
        *_lines(drawn, marks.map_lines(drawn, places, weak_links), [*scales.values()][-1]),
        *_circles(drawn, places, next(iter(scales.values())), 0.85 if names else 1),
        electrodes if names else "",
        *(_color_bar(_HEIGHT + 5 + _BAR * i, *bar) for i, bar in enumerate(scales.items())),
        *(_legend(weak_links) if evidence else ()),
    ]
    label = f"FU map, threshold {fu_map.threshold:.3f}"
    return _svg(parts, _HEIGHT + _BAR * len(scales), label, _HEIGHT + _LEGEND * bool(evidence))


def histogram_svg(fu_map: FUMap) -> str:
    """The coherence of all pairs, with the thresholds and the ceiling."""
    network = fu_map.network
    values = network.values[np.triu_indices(len(network.layout), 1)]
    values = values[~np.isnan(values)]
    pairs = np.histogram(values, _BINS)[0]
    edges = np.histogram(values[(values >= fu_map.threshold) & (values <= network.ceiling)], _BINS)[
        0
    ]
    ticks = MaxNLocator(6, integer=True).tick_values(0, max(pairs.max(), 1))
    unit, width, parts = _UP / ticks[-1], _ACROSS / len(pairs), []
    for tick in ticks:
        y = _BOTTOM - unit * tick
        parts.append(_path([np.array([[_LEFT, y], [_LEFT + _ACROSS, y]])], stroke=_LINE + "40"))
        parts.append(_text(_LEFT - 6, y, f"{tick:,.0f}", text_anchor="end"))
    for i in np.flatnonzero(pairs):
        tip = f"{_BINS[i]:.2f} to {_BINS[i + 1]:.2f}: {pairs[i]:,} pairs, {edges[i]:,} edges"
        for count, color in ((pairs[i], _PALE), (edges[i], PALETTE[0])):
            bar = _box(_LEFT + width * i, _BOTTOM - unit * count, width - 0.6, unit * count)
            parts.append(_path([bar], fill=color, data_tip=tip))
    parts += [_text(_LEFT + _ACROSS * x, _BOTTOM + 14, f"{x:g}") for x in _BINS[::10]]
    parts.append(_text(_LEFT + _ACROSS / 2, _BOTTOM + 36, "Coherence"))
    parts.append(_upright(10, _BOTTOM - _UP / 2, "Pairs of electrodes"))
    for y, label, color in (
        (14, f"Edges: {edges.sum():,}", PALETTE[0]),
        (32, f"Other pairs: {pairs.sum() - edges.sum():,}", _PALE),
    ):
        parts.append(_path([_box(_LEFT, y - 5, 10, 10)], fill=color))
        parts.append(_text(_LEFT + 16, y, label, text_anchor="start"))
    return _svg([*parts, *_thresholds(fu_map)], _LEFT + _ACROSS + 12, "Histogram of coherence")


def electrode_captions(fu_map: FUMap | MapEvidence) -> list[str]:
    """Per electrode, a line of plain text that names it and its FU."""
    fu_map, evidence = map_and_evidence(fu_map)
    captions, sizes = [], fu_map.sizes
    for row, (name, label) in enumerate(zip(fu_map.layout.names, fu_map.labels, strict=True)):
        if label >= fu_map.n_units:
            captions.append(f"{name}: in no FU of {fu_map.settings.min_size} or more")
            continue
        stays = f", stays in {evidence.staying[row]:.0%} of resamples" if evidence else ""
        captions.append(f"{name}: FU {label}, size {sizes[row]}{stays}")
    return captions


def _thresholds(fu_map: FUMap) -> Iterator[str]:
    levels = [("Threshold", fu_map.threshold, PALETTE[1], "none")]
    if fu_map.link_network is None and fu_map.link_threshold != fu_map.threshold:
        levels.append(("Link threshold", fu_map.link_threshold, PALETTE[2], "7 4"))
    levels.append(("Ceiling", fu_map.network.ceiling, _LINE, "2 3"))
    for i, (label, value, color, dashes) in enumerate(levels):
        x, y = _LEFT + _ACROSS * value, 14 + 18 * i
        lines = np.array([[[x, _BOTTOM], [x, _BOTTOM - _UP]], [[240, y], [262, y]]])
        yield _path(lines, stroke=color, stroke_width=2, stroke_dasharray=dashes)
        yield _text(268, y, f"{label} {value:.3f}", text_anchor="start")


# What a threshold does not change is kept, since it takes a third of the drawing.
@lru_cache(maxsize=4)
def _head(layout: Layout) -> tuple[str, str, list[str]]:
    """The white disc, the outline, and each cell's path data."""
    lines = [_placed(layout, line) for line in head_outline(layout)]
    cells = [_steps([_placed(layout, cell)]) for cell in layout.cells]
    return _path(lines[:1], fill="white"), _path(lines, stroke=_LINE, stroke_width=2), cells


@lru_cache(maxsize=4)
def _electrodes(layout: Layout, names: bool) -> str:
    size = 0.88 * _RADIUS * name_size(layout)
    halo: dict[str, str | float] = {"stroke": "white", "stroke_width": size / 4}
    halo |= {"paint_order": "stroke", "stroke_linejoin": "round", "font_size": size}
    places = zip(layout.names, _placed(layout, layout.positions).tolist(), strict=True)
    parts = (
        _text(x, y, name, **halo) if names else _tag("circle", cx=x, cy=y, r=1.7)
        for name, (x, y) in places
    )
    return _tag("g", "".join(parts), fill=INK, pointer_events="none")


def _borders(fu_map: FUMap, faint: Bools, width: float) -> Iterator[str]:
    borders = marks.unit_borders(fu_map)
    for color, chosen in ((marks.FAINT_BORDER, faint), (marks.BORDER, ~faint)):
        lines = (
            _placed(fu_map.layout, line) for i in np.flatnonzero(chosen) for line in borders[i]
        )
        yield _path(lines, stroke=color, stroke_width=width, pointer_events="none")


def _lines(
    drawn: FUMap | MapEvidence, lines: list[marks.Line], scale: ScalarMappable
) -> Iterator[str]:
    fu_map, evidence = map_and_evidence(drawn)
    colors = scale.to_rgba(np.array([line.value for line in lines]))
    for line, color in zip(lines, colors, strict=True):
        measure = "coherence" if line.kind == "weak" else fu_map.settings.link_measure
        tip = f"{MEASURE_NAMES[measure]} between FU {line.source} and FU {line.target}: "
        tip += f"{line.value:.3f}"
        if evidence:
            i = evidence.pairs.index((line.source, line.target))
            tip += f"; lag {evidence.lag[i]:.3f}, p = {evidence.p_lag[i]:.3g}"
            tip += ", corrected over pairs of FUs"
        points = [_placed(fu_map.layout, line.path[::2])]
        style = _line_style(line.kind, to_hex(color), 4 * marks.crowding(fu_map))
        under = _path(points, stroke="white", stroke_width=1.5 * style["stroke_width"])
        yield _tag("g", under + _path(points, **style), data_tip=tip)


def _line_style(kind: marks.Kind, color: str, width: float) -> dict[str, Any]:
    if kind == "weak":
        return {"stroke": marks.WEAK_COLOR, "stroke_width": 0.4 * width}
    dashes = {"stroke_dasharray": "6 5"} if kind == "unproven" else {}
    return {"stroke": color, "stroke_width": width, **dashes}


def _circles(
    drawn: FUMap | MapEvidence, places: Floats, scale: ScalarMappable, size: float
) -> Iterator[str]:
    fu_map, evidence = map_and_evidence(drawn)
    radius, faint = size * _RADIUS * marks.circle_radius(fu_map), marks.faint_units(drawn)
    for unit, (fill, ink) in zip(fu_map.units, circle_colors(fu_map, scale), strict=True):
        x, y = _placed(fu_map.layout, places[unit.index])
        tip = f"FU {unit.index}: size {unit.size}, around {unit.representative}"
        if unit.size > 1:
            tip += f", mean coherence {unit.mean_coherence:.3f}"
        tip += f", stability {evidence.stability[unit.index]:.2f}" if evidence else ""
        edge = "white" if faint[unit.index] else INK
        disc = _tag("circle", cx=x, cy=y, r=radius, fill=fill, stroke=edge)
        number = _text(x, y, str(unit.index), fill=ink, font_size=1.1 * radius)
        yield _tag("g", disc + number, data_tip=tip)


def _legend(weak_links: bool) -> Iterator[str]:
    for i, (label, grey) in enumerate(marks.STABILITY_COLORS.items()):
        x, y = 20 + 170 * i, _HEIGHT + 8
        yield _path([_box(x, y - 6, 28, 12)], fill=grey)
        yield _text(x + 34, y, label, text_anchor="start")
    for i, kind in enumerate(marks.line_kinds(weak_links)):
        x, y = 20 + 170 * i, _HEIGHT + 28
        yield _path([np.array([[x, y], [x + 28, y]])], **_line_style(kind, _LINE, 4))
        yield _text(x + 34, y, marks.LINE_NAMES[kind], text_anchor="start")


def _color_bar(x: float, label: str, scale: ScalarMappable) -> str:
    (low, high), bottom, length = scale.get_clim(), 380, 300
    parts = [_ramp(x, bottom - length, length, scale.cmap.name)]
    for share in np.linspace(0, 1, 5):
        value = f"{low + share * (high - low):.2f}"
        parts.append(_text(x + 16, bottom - length * share, value, text_anchor="start"))
    return "".join([*parts, _upright(x + 54, bottom - length / 2, label)])


@lru_cache(maxsize=4)
def _ramp(x: float, top: float, length: float, colors: str, steps: int = 50) -> str:
    # Each step reaches the top and is painted over by the next, which leaves no seams.
    return "".join(
        _path([_box(x, top, 12, length * (1 - i / steps))], fill=to_hex(color))
        for i, color in enumerate(colormaps[colors](np.linspace(0, 1, steps)))
    )


def _placed(layout: Layout, points: Floats) -> Floats:
    """A layout's coordinates as the picture's, in which y runs down."""
    x, y, radius = layout.head
    return np.asarray((points - [x, y]) / radius * [_RADIUS, -_RADIUS] + [_HEIGHT / 2, 242])


def _box(x: float, y: float, width: float, height: float) -> Floats:
    return np.array([[x, y], [x + width, y], [x + width, y + height], [x, y + height]])


def _svg(parts: list[str], width: int, label: str, height: int = _HEIGHT) -> str:
    return _tag(
        "svg",
        "".join(parts),
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {width} {height}",
        role="img",
        aria_label=label,
        fill="currentColor",
        font_size=13,
        font_family="sans-serif",
        text_anchor="middle",
    )


def _path(lines: Iterable[Floats], fill: str = "none", **style: str | float) -> str:
    return _tag("path", d=_steps(lines), fill=fill, **style)


def _steps(lines: Iterable[Floats]) -> str:
    return "".join("M" + "%.1f,%.1f " * len(line) % tuple(line.ravel().tolist()) for line in lines)


def _text(x: float, y: float, text: str, **style: str | float) -> str:
    return _tag("text", escape(text), x=x, y=y, dy="0.35em", **style)


def _upright(x: float, y: float, text: str) -> str:
    return _text(0, 0, text, transform=f"translate({x} {y}) rotate(-90)")


def _tag(name: str, inside: str = "", /, **attributes: str | float) -> str:
    written = (
        f' {key.replace("_", "-")}="{escape(value) if isinstance(value, str) else round(value, 1)}"'
        for key, value in attributes.items()
    )
    return f"<{name}{''.join(written)}>{inside}</{name}>"
