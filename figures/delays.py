"""Delays as arrows on the head: Figure 8 of Bernard et al. (2007), with the evidence beside it."""

import textwrap
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from scalpgraph.figures.head import draw_cells, draw_head
from scalpgraph.figures.map_marks import cell_colors
from scalpgraph.figures.style import INK, PALETTE, new_figure, plain
from scalpgraph.layout import Layout
from scalpgraph.results.delays import Delays, ranked

# Per finding that is drawn on the head: colour, line style, arrow head, legend.
_STYLES: dict[str, tuple[str, Any, str, str]] = {
    "delay": (PALETTE[1], "-", "-|>", "delay, trial by trial"),
    "offset": (PALETTE[0], "--", "-|>", "offset, as against other trials"),
    "coupled": (PALETTE[2], "-", "-", "coupled, no lag resolved"),
}
_GREY = "#777777"
_AT_LIMIT = PALETTE[3]
_MOST_LABELS = 12
_MOST_CURVES = 3
_BENDS = np.array([0.1, -0.3, 0.3, -0.55, 0.55])


def plot_delays(delays: Delays) -> Figure:
    """An arrow runs from the earlier electrode to the later. Without evidence there is none."""
    table = delays.table
    rows = list(table.itertuples())
    curved = [row for row in ranked(table).itertuples() if delays.delays[row.Index].votes]
    heights = [max(3.9, 1.2 + 0.125 * len(rows))]
    if curved:
        heights.append(1.9)
    figure = new_figure(9.0, 0.9 + sum(heights))
    grid = figure.add_gridspec(len(heights), height_ratios=heights)
    head, side = figure.add_subfigure(grid[0]).subplots(1, 2, width_ratios=(1.25, 1))
    _draw_scalp(head, delays, rows)
    _draw_intervals(side, delays, rows)
    if curved:
        _draw_votes(figure.add_subfigure(grid[1]), delays, curved[:_MOST_CURVES])
    keys = _keys(delays, rows)
    figure.legend(handles=keys, loc="outside lower center", ncols=4, frameon=False, fontsize=8.5)
    way = f"lags up to {delays.max_lag:g} s" if delays.max_lag else "the paper's matching"
    figure.suptitle(plain(textwrap.fill(f"{delays.name}, {way}".lstrip(", "), 90)))
    return figure


def _color(row: Any) -> str:
    other = _AT_LIMIT if row.finding == "at limit" else _GREY
    return _STYLES[row.finding][0] if row.finding in _STYLES else other


def _keys(delays: Delays, rows: list[Any]) -> list[Line2D]:
    key = partial(Line2D, [], [])
    keys = [key(color=c, linestyle=s, label=text) for c, s, _, text in _STYLES.values()]
    keys.append(key(color=_GREY, label="no evidence (no arrow)"))
    if any(row.finding == "at limit" for row in rows):
        keys.append(key(color=_AT_LIMIT, label="at the limit (no arrow)"))
    keys.append(key(color=_GREY, marker="|", linestyle="", label=f"single {delays.counted}"))
    if any(delay.envelope for delay in delays.delays):
        keys.append(key(color=INK, marker="x", linestyle=":", label="envelope cross-correlation"))
    if any(delay.votes for delay in delays.delays):
        keys.append(key(color="#dddddd", linewidth=7, label="votes of shuffled trials"))
    return keys


def _draw_scalp(ax: Axes, delays: Delays, rows: list[Any]) -> None:
    layout = delays.layout
    if delays.fu_map is not None:
        draw_cells(ax, layout, facecolors=cell_colors(delays.fu_map), alpha=0.55)
    draw_head(ax, layout)
    ax.set_anchor("N")
    found = [row for row in rows if row.finding in _STYLES]
    if len(found) > _MOST_LABELS:
        # Volume conduction couples most pairs, and their lines would bury the arrows.
        found = [row for row in found if row.finding != "coupled"]
        ax.set_title("Coupled pairs are not drawn", size=9, color=_GREY)
    names = list(dict.fromkeys(name for row in rows for name in (row.source, row.target)))
    for row in found:
        _draw_arrow(ax, layout, row, names, labelled=len(found) <= _MOST_LABELS)
    box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": INK, "linewidth": 0.6}
    for name in names:
        x, y = layout.positions[layout.index(name)]
        size = 8 if len(names) <= 20 else 5
        ax.text(x, y, plain(name), ha="center", va="center", size=size, bbox=box, zorder=7)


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
        # Likewise the first place along the arrow at which the label hides no name.
        at = np.array([[0.5], [0.7], [0.3]])
        spots = start + at * (end - start) + (2 * bend * at * (1 - at) + beside) * sideways
        room = np.linalg.norm(spots[:, None] - others, axis=-1).min(axis=1, initial=0.2 * radius)
        x, y = spots[room.argmax()]
        halo = [withStroke(linewidth=3.5, foreground="white")]
        style = {"ha": "center", "va": "center", "weight": "bold", "path_effects": halo}
        ax.text(x, y, f"{1000 * abs(row.delay):.0f} ms", style, color=color, size=9, zorder=8)


def _draw_intervals(ax: Axes, delays: Delays, rows: list[Any]) -> None:
    size = 9 if len(rows) <= 20 else 7
    ax.axvline(0, color=INK, linewidth=0.6)
    for place, (row, delay) in enumerate(zip(rows, delays.delays, strict=True)):
        singles = delays.singles(delay)
        ax.plot(singles, [place] * len(singles), "|", color=_GREY, markersize=size, alpha=0.45)
        ax.plot([row.ci_low, row.ci_high], [place, place], color=_color(row), linewidth=2.5)
        if np.isfinite(row.ci_low):
            ax.plot(row.delay, place, "o", color=_color(row), markersize=size / 1.5)
        if delay.envelope:
            ax.plot(delay.envelope.peak, place, "x", color=INK, markersize=size / 1.8)
    ax.set_yticks(range(len(rows)), [plain(f"{r.source} to {r.target}") for r in rows], size=size)
    ax.set(ylim=(len(rows) - 0.4, -0.6), xlabel="Median delay with 95 % interval (s)")
    if delays.max_lag:
        ax.set_xlim(-1.03 * delays.max_lag, 1.03 * delays.max_lag)
    _draw_tests(ax, rows, size)


def _draw_tests(ax: Axes, rows: list[Any], size: float) -> None:
    """Columns to the right. The first is the test that the interval inverts."""
    columns = {"p of the\ninterval": [row.p_sign for row in rows]}
    if len(rows) > 1 and hasattr(rows[0], "p_sign_holm"):
        columns["corrected\nover rows"] = [row.p_sign_holm for row in rows]
    coupling = "coupling p,\ncorrected\nover rows" if len(rows) > 1 else "p of\ncoupling"
    columns[coupling] = [row.p_holm for row in rows]
    for number, (title, values) in enumerate(columns.items()):
        right: dict[str, Any] = {"textcoords": "offset points", "ha": "right"}
        right["xytext"] = (48 * (number + 1) - 4, 0)
        ax.annotate(title, (1, 1), xycoords="axes fraction", va="bottom", size=8, **right)
        for place, (row, p) in enumerate(zip(rows, values, strict=True)):
            text = "<0.001" if p < 0.001 else f"{p:.2g}"
            text = text if np.isfinite(row.ci_low) else "too few"
            ax.annotate(
                text, (1, place), xycoords=ax.get_yaxis_transform(), va="center", size=size, **right
            )


def _draw_votes(figure: SubFigure, delays: Delays, rows: list[Any]) -> None:
    """The votes and the envelopes' correlation of the pairs with the weightiest findings."""
    axes = figure.subplots(1, len(rows), sharey=True, squeeze=False)[0]
    for ax, row in zip(axes, rows, strict=True):
        votes, envelope = delays.delays[row.Index].votes, delays.delays[row.Index].envelope
        ax.axvline(0, color=INK, linewidth=0.6)
        if votes and votes.chance is not None:
            ax.fill_between(votes.lags, votes.chance, color="#dddddd", linewidth=0)
            ax.plot(votes.lags, votes.values, color=_color(row))
            ax.set_xlim(-votes.max_lag, votes.max_lag)
        if envelope:
            ax.plot(envelope.lags, envelope.values, ":", color=INK, linewidth=1)
        ax.set_title(plain(f"{row.source} to {row.target}: {row.finding}"), loc="left", size=9)
        ax.set_xlabel("Lag (s)")
    axes[0].set_ylabel("Votes, correlation" if envelope else "Votes")
