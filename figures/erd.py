"""ERD/ERS curves and their scalp map."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from scalpgraph.errors import ScalpgraphError, require_choice
from scalpgraph.figures.head import draw_cells, draw_head
from scalpgraph.figures.style import INK, PALETTE, new_figure, plain
from scalpgraph.results.erd import ERD, WAYS, ChannelERD
from scalpgraph.results.erd_overlay import MOST_OVERLAID

_TITLES = ("Band-pass", "Scalogram", "Bursts alone")


def plot_erd(erd: ERD, channel: str | Sequence[str] | None = None, way: str = WAYS[0]) -> Figure:
    """The three curves of each `channel`, filled where significant, and the scalp map of `way`."""
    require_choice("way", way, WAYS)
    entries = {entry.channel: entry for entry in erd.channels}
    asked = [channel] if isinstance(channel, str) else channel or [erd.strongest.channel]
    names = list(dict.fromkeys(erd.layout.names[erd.layout.index(name)] for name in asked))
    for name in names:
        require_choice("channel", name, entries)
    if len(names) > MOST_OVERLAID:
        raise ScalpgraphError(
            f"{len(names)} electrodes cannot be told apart in one figure. Draw up to "
            f"{MOST_OVERLAID}."
        )
    figure = new_figure(10.5, 5.6)
    grid = figure.add_gridspec(1, 2, width_ratios=(1.35, 1))
    left, right = (figure.add_subfigure(grid[column]) for column in (0, 1))
    axes = left.subplots(3, sharex=True, sharey=True)
    for index, ax in enumerate(axes):
        _draw_curves(ax, erd, [entries[name] for name in names], index)
    axes[-1].set_xlabel("Time from the event (s).  Grey: baseline.  Filled: differs from it.")
    _draw_scalp(right.subplots(), erd, WAYS.index(way), names)
    low, high = erd.settings.bursts.band
    title = f"{erd.name}, {low:g}–{high:g} Hz, {erd.n_trials} trials".lstrip(", ")
    figure.suptitle(plain(textwrap.fill(title, 100)))
    return figure


def mark_times(ax: Axes, erd: ERD) -> None:
    """Prepare a panel for curves: the baseline, the event, and the line of no change."""
    ax.axvspan(*erd.baseline, color="#e8e8e8", linewidth=0)
    ax.axhline(0, color=INK, linewidth=0.6)
    ax.axvline(0, color=INK, linewidth=0.6, linestyle=":")
    ax.set(ylabel="ERD/ERS (%)", xlim=(erd.times[0], erd.times[-1]))


def _way_title(erd: ERD, way: int) -> str:
    if WAYS[way] == "bursts":
        return f"{_TITLES[way]} ({erd.settings.bursts.scale} threshold)"
    return _TITLES[way]


def _draw_curves(ax: Axes, erd: ERD, entries: list[ChannelERD], way: int) -> None:
    mark_times(ax, erd)
    alone, lines = len(entries) == 1, []
    for place, entry in enumerate(entries):
        curve, color = entry.curves[way], PALETTE[way if alone else place]
        mean, marked = entry.by_trial[way].mean(), entry.significant[way].tolist()
        value = f"{mean:+.0f} %" if np.isfinite(mean) else "no power in the baseline"
        lines += ax.plot(erd.times, curve, color=color, label=plain(f"{entry.channel}: {value}"))
        alpha = 0.45 if alone else 0.2
        ax.fill_between(erd.times, curve, where=marked, color=color, alpha=alpha, linewidth=0)
    if alone:
        title = f"{entry.channel}, {_way_title(erd, way).lower()}: {value}"
        if np.isfinite(mean):
            title += f" {erd.during}"
    else:
        title = f"{_way_title(erd, way)}, {erd.during}"
        ax.legend(handles=lines, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
    ax.set_title(plain(title), loc="left", size=10)


def _draw_scalp(ax: Axes, erd: ERD, way: int, marked: list[str]) -> None:
    layout, values = erd.layout, np.full(len(erd.layout), np.nan)
    for entry in erd.channels:
        values[layout.index(entry.channel)] = entry.by_trial[way].mean()
    limit = np.abs(values[np.isfinite(values)]).max(initial=1.0)
    cells = draw_cells(ax, layout, values, cmap="RdBu_r", norm=Normalize(-limit, limit))
    # White would pass for no change.
    unknown = ["#bbbbbb" if np.isnan(value) else "none" for value in values]
    draw_cells(ax, layout, facecolors=unknown, linewidths=0)
    draw_head(ax, layout, names=len(layout) <= 70)
    x, y = layout.positions[[layout.index(name) for name in marked]].T
    ax.scatter(x, y, s=300, facecolors="none", edgecolors=INK, zorder=7)
    ax.set_title(f"{_way_title(erd, way)}, {erd.during}", size=10)
    label = "ERD/ERS (%); grey: no value" if np.isnan(values).any() else "ERD/ERS (%)"
    ax.figure.colorbar(cells, ax=ax, location="bottom", shrink=0.7, label=label)
