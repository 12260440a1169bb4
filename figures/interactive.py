"""FU maps and their networks in plotly: hover for names, on a light or a dark page.

A browser's time goes by the number of traces, so all that has one colour is one trace.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from html import escape
from typing import Any

import numpy as np
import plotly.graph_objects as go
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import to_hex

from scalpgraph.arrays import Floats
from scalpgraph.figures.head import head_outline, region_outline
from scalpgraph.figures.maps import cell_colors, color_scales, link_paths
from scalpgraph.figures.style import INK, PALETTE
from scalpgraph.fumap import FUMap

Trace = dict[str, Any]

# This grey shows on white and on black.
_LINE = "#808495"
_LINK_SHADES = 32
_BINS = np.linspace(0, 1, 51)


def interactive_map(fu_map: FUMap, *, names: bool = False) -> go.Figure:
    """`plot_map` for a browser. Hovering over a cell names its electrode and its FU."""
    layout, scales = fu_map.layout, color_scales([fu_map])
    cells = defaultdict(list)
    for cell, color in zip(layout.cells, cell_colors(fu_map), strict=True):
        cells[color].append(np.vstack([cell, cell[:1]]))
    members = (np.flatnonzero(fu_map.labels == unit.index).tolist() for unit in fu_map.units)
    scale = min(1.0, (16 / max(fu_map.n_units, 1)) ** 0.5)
    traces = [
        _lines(head_outline(layout)[:1], _LINE, 0, fill="toself", fillcolor="white"),
        *(_lines(same, "#00000030", 0.6, fill="toself", fillcolor=c) for c, same in cells.items()),
        _lines((line for rows in members for line in region_outline(layout, rows)), "#404040", 1.2),
        _lines(head_outline(layout), _LINE, 2),
        _electrodes(fu_map, names),
        *_links(fu_map, [*scales.values()][-1], 4 * scale),
        _circles(fu_map, next(iter(scales.values())), 22 * scale),
        *(_color_bar(i, *bar) for i, bar in enumerate(scales.items())),
    ]
    x, y, radius = layout.head
    return _figure(
        traces,
        (0, 75 * len(scales), 0, 0),
        xaxis={"range": [x - 1.1 * radius, x + 1.1 * radius], "visible": False},
        yaxis={
            "range": [y - 1.04 * radius, y + 1.16 * radius],
            "visible": False,
            "scaleanchor": "x",
        },
        # The nearest electrode is the one whose Voronoi cell the pointer is in.
        hoverdistance=80,
    )


def interactive_histogram(fu_map: FUMap) -> go.Figure:
    """The coherence of all pairs, with the thresholds and the ceiling."""
    network = fu_map.network
    values = network.values[np.triu_indices(len(network.layout), 1)]
    edges = (values >= fu_map.threshold) & (values <= network.ceiling)
    bars = [
        {
            "type": "bar",
            "name": f"{name} ({len(pairs):,})",
            "x": (_BINS[1:] + _BINS[:-1]) / 2,
            "y": np.histogram(pairs, _BINS)[0],
            "marker": {"color": color},
            "hovertemplate": "%{y} pairs near %{x:.2f}<extra></extra>",
        }
        for name, pairs, color in (
            ("Edges", values[edges], PALETTE[0]),
            ("Other pairs", values[~edges & ~np.isnan(values)], "#a9adb8"),
        )
    ]
    marks = [("Threshold", fu_map.threshold, PALETTE[1], "solid")]
    if fu_map.link_network is None and fu_map.link_threshold != fu_map.threshold:
        marks.append(("Link threshold", fu_map.link_threshold, PALETTE[2], "dash"))
    marks.append(("Ceiling", network.ceiling, _LINE, "dot"))
    shapes = [
        {"type": "line", "x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper", "showlegend": True}
        | {"name": f"{name} {x:.3f}", "line": {"color": color, "dash": dash, "width": 2}}
        for name, x, color, dash in marks
    ]
    return _figure(
        bars,
        (60, 10, 60, 50),
        barmode="stack",
        bargap=0.05,
        shapes=shapes,
        showlegend=True,
        legend={"orientation": "h", "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        xaxis={"title": {"text": "Coherence"}, "range": [0, 1.005]},
        yaxis={"title": {"text": "Pairs of electrodes"}},
    )


def interactive_matrix(fu_map: FUMap) -> go.Figure:
    """The coherence matrix, ordered by FU, with a frame around each FU that is shown."""
    order = np.argsort(fu_map.labels, kind="stable")
    names = [_text(fu_map.layout.names[row]) for row in order]
    ends = np.cumsum([0, *(unit.size for unit in fu_map.units)]) - 0.5
    heatmap = {
        "type": "heatmap",
        "x": names,
        "y": names,
        "z": fu_map.network.usable[np.ix_(order, order)].astype(np.float32),
        "zmin": 0,
        "zmax": 1,
        "colorscale": _color_scale(colormaps["viridis"]),
        "colorbar": {"title": {"text": "Coherence", "side": "right"}, "thickness": 12, "len": 0.7},
        "hoverongaps": False,
        "hovertemplate": "%{y} with %{x}: %{z:.3f}<extra></extra>",
    }
    frames = [
        {"type": "rect", "x0": a, "x1": b, "y0": a, "y1": b, "line": {"color": PALETTE[1]}}
        for a, b in zip(ends[:-1].tolist(), ends[1:].tolist(), strict=True)
    ]
    axis = {
        "type": "category",
        "tickvals": ((ends[1:] + ends[:-1]) / 2).tolist(),
        "ticktext": [f"FU {unit.index}" for unit in fu_map.units],
        "showgrid": False,
        "constrain": "domain",
    }
    rows = axis | {"autorange": "reversed", "scaleanchor": "x"}
    return _figure([heatmap], (45, 75, 30, 40), shapes=frames, xaxis=axis, yaxis=rows)


def electrode_captions(fu_map: FUMap) -> list[str]:
    """Per electrode, a line of plain text that names it and its FU."""
    units = {
        unit.index: f"FU {unit.index}, size {unit.size}"
        + f", mean coherence {unit.mean_coherence:.3f}" * (unit.size > 1)
        for unit in fu_map.units
    }
    outside = f"in no FU of {fu_map.settings.min_size} or more"
    members = zip(fu_map.layout.names, fu_map.labels.tolist(), strict=True)
    return [f"{name}: {units.get(label, outside)}" for name, label in members]


def _text(text: str) -> str:
    """plotly reads some HTML tags, and TeX between dollar signs."""
    return escape(text, quote=False).replace("$", "&#36;")


def _figure(traces: list[Trace], margins: tuple[int, int, int, int], **layout: Any) -> go.Figure:
    shared = {
        # With margins that fit themselves, the browser would draw everything several times.
        "margin": dict(zip("lrtb", margins, strict=True)) | {"autoexpand": False},
        "showlegend": False,
        "hovermode": "closest",
        "dragmode": False,
    }
    for axis in ("xaxis", "yaxis"):
        layout[axis] = layout[axis] | {"automargin": False}
    # Checking each property would take longer than finding the FUs.
    return go.Figure(traces, shared | layout, _validate=False)


def _lines(lines: Iterable[Floats], color: str, width: float, **more: Any) -> Trace:
    gap = np.full((1, 2), np.nan)
    x, y = np.vstack([gap, *(part for line in lines for part in (line, gap))]).astype(np.float32).T
    style = {"mode": "lines", "line": {"color": color, "width": width}, "hoverinfo": "skip"}
    return {"type": "scatter", "x": x, "y": y} | style | more


def _electrodes(fu_map: FUMap, names: bool) -> Trace:
    layout = fu_map.layout
    return {
        "type": "scatter",
        "name": "electrodes",
        "x": layout.positions[:, 0].tolist(),
        "y": layout.positions[:, 1].tolist(),
        "mode": "text" if names else "markers",
        "marker": {"size": 3.5, "color": INK},
        "text": [_text(name) for name in layout.names],
        "textfont": {"size": min(11, 88 / len(layout) ** 0.5), "color": "black"},
        "hovertext": [_text(caption) for caption in electrode_captions(fu_map)],
        "hoverinfo": "text",
    }


def _links(fu_map: FUMap, scale: ScalarMappable, width: float) -> Iterator[Trace]:
    paths, (low, high) = link_paths(fu_map), scale.get_clim()
    yield _lines(paths, "white", 1.5 * width)
    shades = defaultdict(list)
    for link, path in zip(fu_map.links, paths, strict=True):
        shades[round((link.value - low) / (high - low) * _LINK_SHADES) / _LINK_SHADES].append(path)
    for shade, same in shades.items():
        yield _lines(same, to_hex(scale.cmap(shade)), width)


def _circles(fu_map: FUMap, scale: ScalarMappable, size: float) -> Trace:
    means = np.array([unit.mean_coherence for unit in fu_map.units])
    colors = scale.to_rgba(means)
    colors[np.isnan(means)] = 1.0
    return {
        "type": "scatter",
        "name": "units",
        "x": [unit.x for unit in fu_map.units],
        "y": [unit.y for unit in fu_map.units],
        "mode": "markers+text",
        "marker": {
            "size": size,
            "color": [*map(to_hex, colors)],
            "line": {"color": INK, "width": 1},
        },
        "text": [str(unit.index) for unit in fu_map.units],
        "textfont": {"size": size / 2, "color": [INK if c[1] > 0.5 else "white" for c in colors]},
        "hoverinfo": "skip",
    }


def _color_bar(place: int, label: str, scale: ScalarMappable) -> Trace:
    low, _ = scale.get_clim()
    ticks = np.linspace(low, 1, 5).tolist()
    bar = {"title": {"text": label, "side": "right"}, "thickness": 12, "len": 0.7}
    bar |= {"tickvals": ticks, "tickformat": ".2f", "x": 1 + 0.2 * place}
    marker = {"color": [low], "cmin": low, "cmax": 1, "colorscale": _color_scale(scale.cmap)}
    marker |= {"showscale": True, "colorbar": bar}
    return {"type": "scatter", "x": [None], "y": [None], "mode": "markers", "marker": marker}


def _color_scale(colors: Any) -> list[tuple[float, str]]:
    return [(at, to_hex(colors(at))) for at in np.linspace(0, 1, 17).tolist()]
