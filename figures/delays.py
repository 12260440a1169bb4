"""Delays as arrows on the head: Figure 8 of Bernard et al. (2007), with the evidence beside it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from scalpgraph.delays import Delays
from scalpgraph.figures.head import draw_cells, draw_head
from scalpgraph.figures.maps import cell_colors
from scalpgraph.figures.style import INK, PALETTE, new_figure, plain
from scalpgraph.layout import Layout

# Per finding that is drawn on the head: colour, line style, arrow head, legend.
_STYLES: dict[str, tuple[str, Any, str, str]] = {
    "delay": (PALETTE[1], "-", "-|>", "delay, trial by trial"),
    "offset": (PALETTE[0], "--", "-|>", "offset, as against other trials"),
    "coupled": (PALETTE[2], "-", "-", "coupled, no lag resolved"),
}
_GREY = "#777777"
_MOST_LABELS = 12
_BENDS = np.array([0.1, -0.3, 0.3, -0.55, 0.55])


def plot_delays(delays: Delays) -> Figure:
    """An arrow runs from the earlier electrode to the later. Without evidence there is none."""
    rows, layout = list(delays.table.itertuples()), delays.layout
    figure = new_figure(10.0, max(5.2, 1.4 + 0.13 * len(rows)))
    head, side = figure.subplots(1, 2, width_ratios=(1.3, 1))
    if delays.fu_map is not None:
        draw_cells(head, layout, facecolors=cell_colors(delays.fu_map), alpha=0.55)
    draw_head(head, layout)
    found = [row for row in rows if row.finding in _STYLES]
    names = list(dict.fromkeys(name for row in rows for name in (row.source, row.target)))
    for row in found:
        _draw_arrow(head, layout, row, names, labelled=len(found) <= _MOST_LABELS)
    box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": INK, "linewidth": 0.6}
    for name in names:
        x, y = layout.positions[layout.index(name)]
        size = 8 if len(names) <= 20 else 5
        head.text(x, y, plain(name), ha="center", va="center", size=size, bbox=box, zorder=7)
    _draw_intervals(side, rows)
    keys = [Line2D([], [], color=c, linestyle=s, label=text) for c, s, _, text in _STYLES.values()]
    keys.append(Line2D([], [], color=_GREY, label="no evidence (no arrow)"))
    figure.legend(handles=keys, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    figure.suptitle(plain(delays.name))
    return figure


def _draw_arrow(ax: Axes, layout: Layout, row: Any, names: list[str], *, labelled: bool) -> None:
    color, line, tip, _ = _STYLES[row.finding]
    ends = (row.source, row.target) if row.delay >= 0 else (row.target, row.source)
    start, end = (layout.positions[layout.index(name)] for name in ends)
    sideways, radius = (end - start)[::-1] * [1, -1], layout.head[2]
    # Take the first bend that keeps clear of the other named electrodes, or else the clearest.
    along = np.linspace(0, 1, 21)[:, None]
    arcs = (
        start + along * (end - start) + _BENDS[:, None, None] * 2 * along * (1 - along) * sideways
    )
    others = layout.positions[[layout.index(name) for name in names if name not in ends]]
    gaps = np.linalg.norm(arcs[:, :, None] - others, axis=-1)
    bend = _BENDS[gaps.min(axis=(1, 2), initial=0.18 * radius).argmax()] if labelled else _BENDS[0]
    arrow = {"arrowstyle": tip, "color": color, "linestyle": line, "shrinkA": 9, "shrinkB": 11}
    arrow |= {"linewidth": 2 if labelled else 0.8, "connectionstyle": f"arc3,rad={bend}"}
    ax.annotate("", tuple(end), tuple(start), arrowprops=arrow, size=16, zorder=5)
    if labelled and row.finding != "coupled":
        beside = np.sign(bend) * 0.11 * radius / np.linalg.norm(sideways)
        x, y = (start + end) / 2 + (bend / 2 + beside) * sideways
        halo = [withStroke(linewidth=3.5, foreground="white")]
        style = {"ha": "center", "va": "center", "weight": "bold", "path_effects": halo}
        ax.text(x, y, f"{abs(row.delay):.3g} s", style, color=color, size=9, zorder=8)


def _draw_intervals(ax: Axes, rows: list[Any]) -> None:
    size = 9 if len(rows) <= 20 else 6.5
    ax.axvline(0, color=INK, linewidth=0.6)
    for place, row in enumerate(rows):
        color = _STYLES[row.finding][0] if row.finding in _STYLES else _GREY
        ax.plot([row.ci_low, row.ci_high], [place, place], color=color, linewidth=2)
        if np.isfinite(row.ci_low):
            ax.plot(row.delay, place, "o", color=color, markersize=size / 2)
    ax.set_yticks(range(len(rows)), [plain(f"{r.source} to {r.target}") for r in rows], size=size)
    ax.set(ylim=(len(rows) - 0.4, -0.6), xlabel="Median delay with 95 % interval (s)")
    notes = [f"p = {r.p_holm:.2g}" if np.isfinite(r.ci_low) else r.finding for r in rows]
    right = ax.secondary_yaxis("right")
    right.set_ticks(range(len(rows)), notes, size=size)
    right.tick_params(length=0)
    ax.set_title("p against other trials, Holm-corrected", loc="right", size=9)
