"""The FU map and its histogram as SVG, light enough to follow a slider.

Text takes the colour of the page, light or dark. A `data-tip` is what to show on hovering.
"""

from collections.abc import Iterable, Iterator
from html import escape

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import to_hex
from matplotlib.ticker import MaxNLocator

from scalpgraph.arrays import Floats
from scalpgraph.figures.head import head_outline, region_outline
from scalpgraph.figures.maps import MEASURE_NAMES, cell_colors, color_scales, link_paths
from scalpgraph.figures.style import INK, PALETTE
from scalpgraph.fumap import FUMap
from scalpgraph.layout import Layout

_HEIGHT, _RADIUS, _BAR = 460, 205, 70
# These greys show on white and on black.
_LINE, _PALE = "#808495", "#a9adb8"
_BINS = np.linspace(0, 1, 51)
# The histogram's axes: the left and the bottom edge, and their lengths.
_LEFT, _BOTTOM, _ACROSS, _UP = 58, 410, 370, 340


def map_svg(fu_map: FUMap, *, names: bool = False) -> str:
    """`plot_map` for a browser. Cells, circles and lines tell what they stand for."""
    layout, scales = fu_map.layout, color_scales([fu_map])
    outline = [_placed(layout, line) for line in head_outline(layout)]
    members = (np.flatnonzero(fu_map.labels == unit.index).tolist() for unit in fu_map.units)
    borders = (_placed(layout, line) for rows in members for line in region_outline(layout, rows))
    cells = zip(layout.cells, cell_colors(fu_map), electrode_captions(fu_map), strict=True)
    # Many units would hide the map under markers of the usual size.
    size = min(1.0, (16 / max(fu_map.n_units, 1)) ** 0.5)
    parts = [
        _path(outline[:1], fill="white"),
        *(
            _path([_placed(layout, cell)], fill=color, stroke="#0002", data_tip=caption)
            for cell, color, caption in cells
        ),
        _path(borders, stroke="#404040", stroke_width=1.2, pointer_events="none"),
        _path(outline, stroke=_LINE, stroke_width=2),
        _tag("g", "".join(_electrodes(layout, names)), fill=INK, pointer_events="none"),
        *_links(fu_map, [*scales.values()][-1], 4 * size),
        *_circles(fu_map, next(iter(scales.values())), 11 * size),
        *(_color_bar(_HEIGHT + 5 + _BAR * i, *bar) for i, bar in enumerate(scales.items())),
    ]
    return _svg(parts, _HEIGHT + _BAR * len(scales), f"FU map, threshold {fu_map.threshold:.3f}")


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
    return _svg([*parts, *_marks(fu_map)], _LEFT + _ACROSS + 12, "Histogram of coherence")


def electrode_captions(fu_map: FUMap) -> list[str]:
    """Per electrode, a line of plain text that names it and its FU."""
    outside = f"in no FU of {fu_map.settings.min_size} or more"
    return [
        f"{name}: {f'FU {label}, size {size}' if label < fu_map.n_units else outside}"
        for name, label, size in zip(fu_map.layout.names, fu_map.labels, fu_map.sizes, strict=True)
    ]


def _marks(fu_map: FUMap) -> Iterator[str]:
    marks = [("Threshold", fu_map.threshold, PALETTE[1], "none")]
    if fu_map.link_network is None and fu_map.link_threshold != fu_map.threshold:
        marks.append(("Link threshold", fu_map.link_threshold, PALETTE[2], "7 4"))
    marks.append(("Ceiling", fu_map.network.ceiling, _LINE, "2 3"))
    for i, (label, value, color, dashes) in enumerate(marks):
        x, y = _LEFT + _ACROSS * value, 14 + 18 * i
        lines = np.array([[[x, _BOTTOM], [x, _BOTTOM - _UP]], [[240, y], [262, y]]])
        yield _path(lines, stroke=color, stroke_width=2, stroke_dasharray=dashes)
        yield _text(268, y, f"{label} {value:.3f}", text_anchor="start")


def _electrodes(layout: Layout, names: bool) -> Iterator[str]:
    size = min(11, 88 / len(layout) ** 0.5)
    for name, (x, y) in zip(layout.names, _placed(layout, layout.positions), strict=True):
        yield _text(x, y, name, font_size=size) if names else _tag("circle", cx=x, cy=y, r=1.7)


def _links(fu_map: FUMap, scale: ScalarMappable, width: float) -> Iterator[str]:
    measure = MEASURE_NAMES[fu_map.settings.link_measure]
    colors = scale.to_rgba(np.array([link.value for link in fu_map.links]))
    for link, path, color in zip(fu_map.links, link_paths(fu_map), colors, strict=True):
        line = [_placed(fu_map.layout, path[::2])]
        tip = f"{measure} between FU {link.source} and FU {link.target}: {link.value:.3f}"
        yield _path(line, stroke="white", stroke_width=1.5 * width)
        yield _path(line, stroke=to_hex(color), stroke_width=width, data_tip=tip)


def _circles(fu_map: FUMap, scale: ScalarMappable, radius: float) -> Iterator[str]:
    means = np.array([unit.mean_coherence for unit in fu_map.units])
    colors = scale.to_rgba(means)
    colors[np.isnan(means)] = 1.0
    for unit, color in zip(fu_map.units, colors, strict=True):
        x, y = _placed(fu_map.layout, np.array([unit.x, unit.y]))
        tip = f"FU {unit.index}: size {unit.size}, around {unit.representative}"
        tip += f", mean coherence {unit.mean_coherence:.3f}" * (unit.size > 1)
        disc = _tag("circle", cx=x, cy=y, r=radius, fill=to_hex(color), stroke=INK)
        ink = INK if color[1] > 0.5 else "white"
        yield _tag(
            "g", disc + _text(x, y, str(unit.index), fill=ink, font_size=radius), data_tip=tip
        )


def _color_bar(x: float, label: str, scale: ScalarMappable) -> str:
    (low, high), bottom, length, steps = scale.get_clim(), 380, 300, 50
    colors = scale.to_rgba(np.linspace(low, high, steps))
    # Each step reaches the top and is painted over by the next, which leaves no seams.
    parts = [
        _path([_box(x, bottom - length, 12, length * (1 - i / steps))], fill=to_hex(color))
        for i, color in enumerate(colors)
    ]
    for share in np.linspace(0, 1, 5):
        value = f"{low + share * (high - low):.2f}"
        parts.append(_text(x + 16, bottom - length * share, value, text_anchor="start"))
    return "".join([*parts, _upright(x + 54, bottom - length / 2, label)])


def _placed(layout: Layout, points: Floats) -> Floats:
    """A layout's coordinates as the picture's, in which y runs down."""
    x, y, radius = layout.head
    return np.asarray((points - [x, y]) / radius * [_RADIUS, -_RADIUS] + [_HEIGHT / 2, 242])


def _box(x: float, y: float, width: float, height: float) -> Floats:
    return np.array([[x, y], [x + width, y], [x + width, y + height], [x, y + height]])


def _svg(parts: list[str], width: int, label: str) -> str:
    return _tag(
        "svg",
        "".join(parts),
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {width} {_HEIGHT}",
        role="img",
        aria_label=label,
        fill="currentColor",
        font_size=13,
        font_family="sans-serif",
        text_anchor="middle",
    )


def _path(lines: Iterable[Floats], fill: str = "none", **style: str | float) -> str:
    steps = ("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in line.tolist()) for line in lines)
    return _tag("path", d="".join(steps), fill=fill, **style)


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
