"""FUs over time: a timeline of tracks, with small maps below it."""

import re
import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import ConnectionPatch, Patch

from scalpgraph.arrays import Floats, Ints
from scalpgraph.figures.head import draw_cells, draw_head, head_scale, region_outline
from scalpgraph.figures.style import INK, new_figure, plain
from scalpgraph.figures.track_lanes import Lanes, arrange
from scalpgraph.results.events import events_label
from scalpgraph.results.tracks import Tracks

MOST_MAPS = 8

_CHANGE = "#c1121f"
_LEFT_OUT = "#e3e3e3"
_MOST_EVENT_ROWS = 4
# Beyond this many windows, single splits and merges cannot be told apart on a page.
_MOST_JOINED = 40
# In inches. The figure is 180 mm wide.
_WIDTH, _LEFT, _RIGHT = 7.08, 0.78, 0.14
_EVENT_ROW, _MEAN, _LANE, _AXIS, _FOOT = 0.13, 0.55, 0.25, 0.3, 0.44


def plot_tracks(tracks: Tracks, title: str | None = None) -> Figure:
    """Draw the answer, the events, the mean coherence, the tracks and up to eight maps.

    A track is a ribbon, as thick as its FU is large. Tracks that follow each other at one place on
    the scalp share a row and a colour, and the rows run from front to back.
    """
    lanes, events = arrange(tracks), _event_rows(tracks)
    heading = "\n".join(textwrap.fill(part, 96) for part in re.split("(?<=;) ", tracks.answer))
    name = textwrap.shorten(tracks.name if title is None else title, 120)
    above = 0.18 * bool(name) + 0.15 * len(heading.splitlines()) + 0.18
    count = min(MOST_MAPS, len(tracks.windows))
    head = min(1.15, 0.97 * (_WIDTH - _LEFT - _RIGHT) / count)
    heights = [_EVENT_ROW * len(events), _MEAN, np.clip(_LANE * len(lanes.names), 0.8, 2.9)]
    below = _AXIS + head + _FOOT
    figure = new_figure(_WIDTH, above + sum(heights) + 0.16 + below, constrained=False)
    top = figure.get_figheight()
    _write(figure, top - 0.08, name, size=7.5, color="#555")
    _write(figure, top - 0.08 - 0.18 * bool(name), heading, size=8.5, weight="bold")
    edges, scale = _cell_edges(tracks), _time_scale(tracks)
    tops = top - above - np.cumsum([0, heights[0] + 0.08, heights[1] + 0.08])
    if events:
        _draw_events(_strip(figure, tracks, tops[0], heights[0]), events, scale)
    _draw_mean(_strip(figure, tracks, tops[1], heights[1]), tracks, scale)
    timeline = _strip(figure, tracks, tops[2], heights[2])
    _draw_ribbons(timeline, tracks, lanes, edges / scale)
    _label_time(timeline, tracks)
    _draw_maps(timeline, tracks, lanes, count, head)
    _add_key(figure, tracks)
    return figure


def plot_window(tracks: Tracks, index: int) -> Figure:
    """Draw one window's FUs in their tracks' colours, with the electrodes' names."""
    figure = new_figure(4.3, 4.5, constrained=False)
    ax = figure.add_axes((0.02, 0.02, 0.96, 0.91))
    draw_window(ax, tracks, arrange(tracks), index, names=True)
    title = window_span(tracks, index)
    if tracks.timing.events:
        title += f", {events_label(tracks.timing.events)}"
    ax.set_title(plain(title), size=10, pad=2, wrap=True)
    return figure


def draw_window(ax: Axes, tracks: Tracks, lanes: Lanes, index: int, *, names: bool = False) -> None:
    """Draw a window's map into `ax`. Electrodes outside the shown FUs stay white."""
    layout, window = tracks.layout, tracks.windows[index]
    colors = np.ones((len(layout), 3))
    for unit, track in enumerate(window.tracks):
        colors[window.labels == unit] = to_rgb(lanes.color(track))
    # Names need a paler ground.
    draw_cells(ax, layout, facecolors=1 - (1 - colors) * (0.75 if names else 1), edgecolors="#0001")
    members = (np.flatnonzero(window.labels == unit.index).tolist() for unit in window.units)
    borders = [line for rows in members for line in region_outline(layout, rows)]
    ax.add_collection(LineCollection(borders, colors="#333333", linewidths=0.9 * head_scale(ax)))
    draw_head(ax, layout, electrodes=False, names=names)


def window_span(tracks: Tracks, index: int) -> str:
    """Such as ``"15 to 30 s"``, or in a long recording ``"20:15 to 20:30"``."""
    ends = tracks.windows[index].start, tracks.windows[index].end
    if _time_scale(tracks) > 1:
        return " to ".join("{}:{:02}".format(*divmod(round(time), 60)) for time in ends)
    start, end = (round(time, 3 if tracks.timing.n_trials else 1) + 0.0 for time in ends)
    return f"{start:g} to {end:g} s".replace("-", "−")


def _time_scale(tracks: Tracks) -> float:
    """Seconds per unit of the time axis."""
    return 60.0 if tracks.windows[-1].end > 900 else 1.0


def _cell_edges(tracks: Tracks) -> Floats:
    """(windows, 2): the stretch that stands for each window. Overlapping ones meet half way."""
    spans = np.array([(window.start, window.end) for window in tracks.windows])
    between = (spans[:-1, 1] + spans[1:, 0]) / 2
    spans[1:, 0] = np.maximum(spans[1:, 0], between)
    spans[:-1, 1] = np.minimum(spans[:-1, 1], between)
    return spans


def _limits(tracks: Tracks) -> tuple[float, float]:
    """The change may lie in the remainder after the last window."""
    start, end = tracks.windows[0].start, tracks.windows[-1].end
    return start, max(end, tracks.change_time + 0.01 * (end - start)) if tracks.changed else end


def _write(figure: Figure, y: float, text: str, **style: object) -> None:
    figure.text(0.1 / _WIDTH, y / figure.get_figheight(), plain(text), {"va": "top"} | style)


def _place(figure: Figure, x: float, y: float, width: float, height: float) -> Axes:
    up = figure.get_figheight()
    return figure.add_axes((x / _WIDTH, y / up, width / _WIDTH, height / up))


def _strip(figure: Figure, tracks: Tracks, top: float, height: float) -> Axes:
    """Axes over time, with the change, the event of trials, and what was left out."""
    ax, scale = (
        _place(figure, _LEFT, top - height, _WIDTH - _LEFT - _RIGHT, height),
        _time_scale(tracks),
    )
    ax.set_xlim(*np.divide(_limits(tracks), scale))
    ax.spines[["top", "right", "bottom"]].set_visible(False)
    ax.spines[:].set_linewidth(0.6)
    ax.tick_params(labelsize=7, length=2, width=0.6, pad=2, bottom=False, labelbottom=False)
    gaps = [(start / scale, (end - start) / scale) for start, end in tracks.timing.gaps]
    ax.broken_barh(
        gaps, (0, 1), transform=ax.get_xaxis_transform(), color=_LEFT_OUT, lw=0, zorder=0
    )
    ax.set_autoscale_on(False)
    if tracks.timing.n_trials:
        ax.axvline(0, color=INK, linewidth=0.8, linestyle=":", zorder=4)
    if tracks.changed:
        ax.axvline(tracks.change_time / scale, color=_CHANGE, linewidth=1.2, zorder=5)
    return ax


def _event_rows(tracks: Tracks) -> dict[str, list[tuple[float, float]]]:
    """(onset, duration) by name. The rarer names share a row when there are many."""
    rows: dict[str, list[tuple[float, float]]] = {}
    start, end = _limits(tracks)
    for name, onset, duration in () if tracks.timing.n_trials else tracks.timing.marks:
        if onset < end and onset + duration >= start:
            rows.setdefault(name, []).append((onset, duration))
    if len(rows) > _MOST_EVENT_ROWS:
        rarer = sorted(rows, key=lambda name: -len(rows[name]))[_MOST_EVENT_ROWS - 1 :]
        others = [mark for name in rarer for mark in rows.pop(name)]
        rows[f"{len(rarer)} others"] = others
    return rows


def _draw_events(ax: Axes, rows: dict[str, list[tuple[float, float]]], scale: float) -> None:
    for row, marks in enumerate(rows.values()):
        bars = (np.array(marks) / scale).tolist()
        ax.broken_barh(bars, (row - 0.22, 0.44), color="#9a9a9a", linewidth=0)
        width = 0.7 if len(bars) < 100 else 0.25
        ax.vlines([onset for onset, _ in bars], row - 0.38, row + 0.38, color=INK, linewidth=width)
    names = [plain(name if len(name) <= 12 else name[:11] + "…") for name in rows]
    ax.set_yticks(range(len(rows)), names)
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.tick_params(left=False)
    ax.spines["left"].set_visible(False)


def _draw_mean(ax: Axes, tracks: Tracks, scale: float) -> None:
    times = np.array([window.middle for window in tracks.windows]) / scale
    means = np.array([window.mean for window in tracks.windows])
    few = len(times) <= _MOST_JOINED
    ax.plot(
        times, means, "o-" if few else "-", color=INK, linewidth=1 if few else 0.6, markersize=2.5
    )
    known = means[~np.isnan(means)]
    if known.size:
        # A narrow range would make chance look like a change.
        middle, half = (known.max() + known.min()) / 2, max(0.62 * np.ptp(known), 0.05)
        ax.set_ylim(max(middle - half, 0), middle + half)
    ax.locator_params(axis="y", nbins=3, steps=[1, 2, 5, 10])
    ax.set_ylabel("Mean\ncoherence", size=7, labelpad=3)


def _draw_ribbons(ax: Axes, tracks: Tracks, lanes: Lanes, edges: Floats) -> None:
    largest = max((unit.size for window in tracks.windows for unit in window.units), default=1)
    joined = len(edges) <= _MOST_JOINED
    # The ends stop short, so that two tracks in one row stay apart and a split has room.
    inset = (0.16 if joined else 0.3) * np.median(np.diff(edges))
    ribbons = []
    for track, path in enumerate(tracks.paths):
        cells = edges[[window for window, _ in path]]
        xs = (cells + np.array([inset, -inset])).ravel()
        halves = np.repeat([tracks.windows[w].units[u].size for w, u in path], 2) / largest * 0.46
        sides = (np.column_stack([xs, lanes.row[track] + sign * halves]) for sign in (1, -1))
        ribbons.append(np.vstack([next(sides), next(sides)[::-1]]))
    colors = [lanes.color(track) for track in range(tracks.n_tracks)]
    ax.add_collection(PolyCollection(ribbons, facecolors=colors, linewidths=0, zorder=3))
    if joined:
        _draw_joins(ax, tracks, lanes, edges + np.array([inset, -inset]))
    ax.hlines(range(len(lanes.names)), *ax.get_xlim(), color="#ececec", linewidth=0.5, zorder=0.5)
    ax.set_yticks(range(len(lanes.names)), [plain(name[:8]) for name in lanes.names])
    ax.set_ylim(max(len(lanes.names), 1) - 0.45, -0.55)
    ax.set_ylabel("Tracks, front to back", size=7, labelpad=3)
    ax.tick_params(left=False)
    ax.spines["left"].set_visible(False)


def _draw_joins(ax: Axes, tracks: Tracks, lanes: Lanes, edges: Floats) -> None:
    """A curve from the track that gives electrodes to the one that takes them."""
    along = np.linspace(0, 1, 20)
    curves, colors = [], []
    for one in tracks.successions:
        if one.kind != "continues":
            old = tracks.windows[one.window].tracks[one.source]
            new = tracks.windows[one.window + 1].tracks[one.target]
            xs = np.linspace(edges[one.window, 1], edges[one.window + 1, 0], len(along))
            rise = (lanes.row[new] - lanes.row[old]) * along**2 * (3 - 2 * along)
            curves.append(np.column_stack([xs, lanes.row[old] + rise]))
            colors.append(lanes.color(new if one.kind == "split" else old))
    ax.add_collection(LineCollection(curves, colors=colors, linewidths=0.8, zorder=2))


def _label_time(ax: Axes, tracks: Tracks) -> None:
    ax.spines["bottom"].set_visible(True)
    ax.tick_params(bottom=True, labelbottom=True)
    label = f"Time ({'s' if _time_scale(tracks) == 1 else 'min'})"
    ax.annotate(
        label, (0, 0), (-8, -4), "axes fraction", "offset points", size=7, ha="right", va="top"
    )


def _mapped_windows(n_windows: int, count: int) -> Ints:
    """The middle window of each of `count` equal parts."""
    return ((np.arange(count) + 0.5) * n_windows / count).astype(np.int64)


def _draw_maps(timeline: Axes, tracks: Tracks, lanes: Lanes, count: int, head: float) -> None:
    figure, pitch = timeline.get_figure(root=True), (_WIDTH - _LEFT - _RIGHT) / count
    assert isinstance(figure, Figure)
    for place, index in enumerate(_mapped_windows(len(tracks.windows), count).tolist()):
        ax = _place(figure, _LEFT + pitch * (place + 0.5) - head / 2, _FOOT, head, head)
        draw_window(ax, tracks, lanes, index)
        caption = window_span(tracks, index)
        ax.text(0.5, -0.03, caption, size=6, ha="center", va="top", transform=ax.transAxes)
        time = tracks.windows[index].middle / _time_scale(tracks)
        ends = (time, 0), (0.5, 1), timeline.get_xaxis_transform(), ax.transAxes
        figure.add_artist(ConnectionPatch(*ends, color="#bbbbbb", linewidth=0.5, zorder=-1))


def _add_key(figure: Figure, tracks: Tracks) -> None:
    largest = max((unit.size for window in tracks.windows for unit in window.units), default=0)
    key: dict[str, Patch | Line2D] = {}
    if largest:
        key[f"Track: thickness is FU size, up to {largest}"] = Patch(color="#777777")
    if len(tracks.windows) <= _MOST_JOINED and {s.kind for s in tracks.successions} - {"continues"}:
        key["Split or merge"] = Line2D([], [], color="#777777", linewidth=0.8)
    if tracks.timing.n_trials:
        name = textwrap.shorten(", ".join(tracks.timing.events), 30)
        key[plain(f"Event {name}")] = Line2D([], [], color=INK, linewidth=0.8, linestyle=":")
    if tracks.changed:
        key["Change"] = Line2D([], [], color=_CHANGE, linewidth=1.2)
    if tracks.timing.gaps:
        key["Signal not used"] = Patch(color=_LEFT_OUT)
    if key:
        figure.legend(
            key.values(), key, loc="lower center", ncols=len(key), fontsize=7, frameon=False
        )
