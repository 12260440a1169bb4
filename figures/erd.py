"""ERD/ERS curves and their scalp map."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from scalpgraph.erd import ERD, WAYS, ChannelERD
from scalpgraph.errors import require_choice
from scalpgraph.figures.head import draw_cells, draw_head
from scalpgraph.figures.style import INK, PALETTE, new_figure, plain

_TITLES = ("Band-pass", "Scalogram", "Bursts alone")


def plot_erd(erd: ERD, channel: str | None = None, way: str = WAYS[0]) -> Figure:
    """The three curves of `channel`, filled where significant, and the scalp map of `way`."""
    require_choice("way", way, WAYS)
    entries = {entry.channel: entry for entry in erd.channels}
    if channel is None:
        name = min(entries, key=lambda c: np.nan_to_num(entries[c].by_trial[0].mean(), nan=np.inf))
    else:
        name = erd.layout.names[erd.layout.index(channel)]
        require_choice("channel", name, entries)
    figure = new_figure(10.5, 5.6)
    grid = figure.add_gridspec(1, 2, width_ratios=(1.35, 1))
    left, right = (figure.add_subfigure(grid[column]) for column in (0, 1))
    axes = left.subplots(3, sharex=True, sharey=True)
    for index, ax in enumerate(axes):
        _draw_curve(ax, erd, entries[name], index)
    axes[-1].set_xlabel("Time from the event (s).  Grey: baseline.  Filled: differs from it.")
    _draw_scalp(right.subplots(), erd, WAYS.index(way), name)
    low, high = erd.settings.bursts.band
    figure.suptitle(plain(f"{erd.name}, {low:g}–{high:g} Hz, {erd.n_trials} trials".lstrip(", ")))
    return figure


def _draw_curve(ax: Axes, erd: ERD, entry: ChannelERD, way: int) -> None:
    curve, color, mean = entry.curves[way], PALETTE[way], entry.by_trial[way].mean()
    ax.axvspan(*erd.baseline, color="#e8e8e8", linewidth=0)
    ax.axhline(0, color=INK, linewidth=0.6)
    ax.axvline(0, color=INK, linewidth=0.6, linestyle=":")
    ax.plot(erd.times, curve, color=color)
    marked = entry.significant[way].tolist()
    ax.fill_between(erd.times, curve, where=marked, color=color, alpha=0.45, linewidth=0)
    result = f"{mean:+.0f} % {_during(erd)}" if np.isfinite(mean) else "no power in the baseline"
    ax.set_title(plain(f"{entry.channel}, {_TITLES[way].lower()}: {result}"), loc="left", size=10)
    ax.set(ylabel="ERD/ERS (%)", xlim=(erd.times[0], erd.times[-1]))


def _draw_scalp(ax: Axes, erd: ERD, way: int, marked: str) -> None:
    layout, values = erd.layout, np.full(len(erd.layout), np.nan)
    for entry in erd.channels:
        values[layout.index(entry.channel)] = entry.by_trial[way].mean()
    limit = np.abs(values[np.isfinite(values)]).max(initial=1.0)
    cells = draw_cells(ax, layout, values, cmap="RdBu_r", norm=Normalize(-limit, limit))
    # White would pass for no change.
    unknown = ["#bbbbbb" if np.isnan(value) else "none" for value in values]
    draw_cells(ax, layout, facecolors=unknown, linewidths=0)
    draw_head(ax, layout, names=len(layout) <= 70)
    x, y = layout.positions[layout.index(marked)]
    ax.scatter(x, y, s=300, facecolors="none", edgecolors=INK, zorder=7)
    ax.set_title(f"{_TITLES[way]}, {_during(erd)}", size=10)
    label = "ERD/ERS (%)" + "; grey: no value" * bool(np.isnan(values).any())
    ax.figure.colorbar(cells, ax=ax, location="bottom", shrink=0.7, label=label)


def _during(erd: ERD) -> str:
    return "from {:.3g} to {:.3g} s".format(*erd.active)
