"""Burst graphs in the time-frequency plane: alone, step by step, and matched."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import ConnectionPatch

from scalpgraph.figures.style import INK, PALETTE, new_figure, plain
from scalpgraph.results.burst_match import Match
from scalpgraph.results.bursts import (
    EDGE,
    FREQUENCY,
    MAX_ENERGY,
    MICRO,
    TIME,
    BurstGraph,
    BurstSteps,
)

_ENERGY_COLORS = colormaps["viridis"].with_extremes(bad="white")


def plot_graph(graph: BurstGraph) -> Figure:
    """One graph. A circle's area grows with its burst's energy; an open one is flagged `edge`."""
    figure = new_figure(7.5, 3.0)
    ax = figure.subplots()
    _draw_graph(ax, graph)
    ax.set_xlabel("Time (s)")
    figure.suptitle(_caption(graph))
    return figure


def plot_steps(steps: BurstSteps) -> Figure:
    """Signal, scalogram, threshold, bursts and graph: Figure 3 of Bernard et al. (2007)."""
    figure, graph = new_figure(7.5, 9.0), steps.graph
    axes = figure.subplots(5, sharex=True)
    axes[0].plot(steps.times, steps.signal * MICRO, color=INK, linewidth=0.7)
    axes[0].set_ylabel("Signal (µV)")
    energy, outside = steps.energy * MICRO**2, steps.labels < 0
    half_row, half_column = (np.diff(axis[:2])[0] / 2 for axis in (steps.frequencies, steps.times))
    (low, high), (start, end) = graph.settings.band, graph.window
    extent = (start - half_column, end + half_column, low - half_row, high + half_row)
    place = {"extent": extent, "origin": "lower", "aspect": "auto", "interpolation": "nearest"}
    for ax, values in zip(axes[1:3], (energy, np.ma.array(energy, mask=outside)), strict=True):
        image = ax.imshow(values, _ENERGY_COLORS, vmin=0, vmax=energy.max() or 1.0, **place)
    figure.colorbar(image, ax=axes[1:3], label="Energy (µV²·s)", pad=0.02)
    tints = np.ma.array(steps.labels % 6, mask=outside)
    axes[3].imshow(tints, ListedColormap(PALETTE[:6]), vmin=-0.5, vmax=5.5, alpha=0.6, **place)
    axes[3].scatter(*graph.values[:, [TIME, FREQUENCY]].T, marker="+", color=INK, linewidths=1)
    _draw_graph(axes[4], graph)
    level = graph.threshold * MICRO**2
    titles = (
        "a  Signal",
        "b  Morlet scalogram",
        "c  Flat signal: no threshold"
        if np.isnan(level)
        else f"c  Above the threshold of {level:.3g} µV²·s ({1 - outside.mean():.0%} of the map)",
        f"d  {len(graph)} bursts, by watershed",
        f"e  Graph, with {len(graph.links)} edges",
    )
    for ax, title in zip(axes, titles, strict=True):
        ax.set_title(title, loc="left", size=10)
    for ax in axes[1:4]:
        ax.set(ylabel="Frequency (Hz)", ylim=extent[2:])
    axes[4].set_xlabel("Time (s)")
    figure.suptitle(plain(_title(graph)))
    return figure


def plot_match(match: Match) -> Figure:
    """Two graphs on one time axis. A pair's line is as heavy as its weight in the shifts."""
    figure, graphs = new_figure(8.5, 5.6), (match.first, match.second)
    top, bottom = axes = figure.subplots(2, sharex=True, gridspec_kw={"hspace": 0.12})
    for ax, graph in zip(axes, graphs, strict=True):
        _draw_graph(ax, graph)
    times = [time for graph in graphs for time in graph.window]
    top.set_xlim(min(times), max(times))
    top.set_title(_caption(match.first), loc="left", size=10)
    bottom.set_xlabel("Time (s)", loc="right")
    bottom.set_title(_caption(match.second), loc="left", size=10, y=-0.25)
    strengths = np.sqrt(match.weights / match.weights.max(initial=0))
    for pair, strength in zip(match.pairs, strengths, strict=True):
        here, there = (tuple(g.values[i, :2]) for g, i in zip(graphs, pair, strict=True))
        style = {"color": PALETTE[1], "linewidth": 0.3 + 1.7 * strength, "in_layout": False}
        line = ConnectionPatch(here, there, top.transData, bottom.transData, **style)
        line.set(alpha=0.25 + 0.65 * strength)
        figure.add_artist(line)
    figure.suptitle(_match_caption(match), size=11)
    return figure


def _draw_graph(ax: Axes, graph: BurstGraph) -> None:
    peaks, energies = graph.values[:, [TIME, FREQUENCY]], graph.values[:, MAX_ENERGY]
    areas = 14 + 130 * energies / energies.max(initial=0)
    for earlier, later in graph.links:
        arrow = {"arrowstyle": "-|>", "color": "#666666", "linewidth": 0.8, "mutation_scale": 8}
        arrow["shrinkB"] = np.sqrt(areas[later]) / 2
        ax.annotate("", peaks[later], peaks[earlier], arrowprops=arrow, zorder=2)
    faces = ["white" if edge else PALETTE[0] for edge in graph.values[:, EDGE]]
    x, y = peaks.T
    ax.scatter(x, y, areas, facecolors=faces, edgecolors=PALETTE[0], zorder=3, clip_on=False)
    if not len(graph):
        ax.text(0.5, 0.5, "No bursts", transform=ax.transAxes, ha="center", va="center")
    low, high = graph.settings.band
    margin = (high - low) / 12
    ax.set(xlim=graph.window, ylim=(low - margin, high + margin), ylabel="Frequency (Hz)")


def _title(graph: BurstGraph) -> str:
    return f"{graph.name}, event {graph.event}" if graph.event else graph.name


def _caption(graph: BurstGraph) -> str:
    title, count = _title(graph), f"{len(graph)} bursts"
    return plain(f"{title}: {count}" if title else count)


def _match_caption(match: Match) -> str:
    if not match.pairs:
        return f"No match: {match.why_empty}"
    lag = f"Bursts at most {match.max_lag:g} s apart" if match.max_lag else "The paper's matching"
    if match.at_limit:
        lag += "; the shift lies at that limit"
    return (
        f"Similarity {match.similarity:.2f}{'' if match.exact else ' (inexact)'},  "
        f"time shift {match.time_shift:+.2f} s (spread {match.time_spread:.2f}),  "
        f"{match.frequency_shift:+.1f} Hz,  energy × {match.energy_ratio:.2g}\n{lag}"
    )
