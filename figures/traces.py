"""A recording's traces, with what was dropped from them and what cleaning changed."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from scalpgraph.arrays import Floats
from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.figures.style import INK, PALETTE, plain
from scalpgraph.results.inspection import RecordingView, SignalView, Traces

DROPPED, TEXT = PALETTE[1], 7.5
_BEFORE, _USED, _FAULTS = PALETTE[5], "#c9c9c9", (PALETTE[4], PALETTE[3], PALETTE[2], PALETTE[0])
_SHOWN, _SHOWN_DROPPED = 20, 4


def draw_traces(
    figure: Figure | SubFigure,
    view: RecordingView,
    signal: SignalView,
    traces: Traces,
    channels: Sequence[str] | None,
    gain: float = 1.0,
) -> None:
    """The whole recording as a strip, and below it the stretch that `traces` hold."""
    strip, ax = figure.subplots(2, height_ratios=(1, 22))
    faults = dict.fromkeys(fault for *_, fault in signal.stretches if fault)
    colors = {fault: _FAULTS[i % len(_FAULTS)] for i, fault in enumerate(faults)}
    start, stop = traces.times[0], traces.times[-1]
    for fault, color in [(None, _USED), *colors.items()]:
        spans = [(a, b - a) for a, b, why in signal.stretches if why == fault]
        strip.broken_barh(spans, (0, 1), color=color, linewidth=0.5 * bool(fault))
        near = [(a, width) for a, width in spans if fault and a < stop and start < a + width]
        across = ax.get_xaxis_transform()
        ax.broken_barh(near, (0, 1), color=color, alpha=0.25, linewidth=0, transform=across)
    strip.axvspan(start, stop, fill=False, edgecolor=INK, linewidth=1.6, clip_on=False)
    strip.set(xlim=(0, signal.duration), ylim=(0, 1), yticks=[])
    strip.set_ylabel("All", rotation=0, ha="right", va="center", size=TEXT)
    names = _chosen(view, traces, channels)
    changed = view.cleaning is not None
    spacing = _draw_lines(ax, traces, names, changed, gain)
    ax.set_xlabel(f"Time (s).  {spacing:g} {traces.unit} between traces, negative down.", size=TEXT)
    ax.spines[["top", "right", "left"]].set_visible(False)
    for axes in (strip, ax):
        axes.tick_params(labelsize=TEXT, length=2)
    lines = {"Before cleaning": _BEFORE, "After": INK} if changed else {}
    lines |= {"Dropped channel": DROPPED} if set(names) - set(traces.after) else {}
    patches = {"Used": _USED} | {f"Dropped: {fault}": color for fault, color in colors.items()}
    handles = [
        *(Patch(color=color, label=label) for label, color in patches.items()),
        *(Line2D([], [], color=color, label=label) for label, color in lines.items()),
    ]
    style = {"frameon": False, "fontsize": TEXT, "handlelength": 1.2, "columnspacing": 1.2}
    strip.legend(handles=handles, ncols=6, loc="lower left", bbox_to_anchor=(-0.01, 1), **style)


def _draw_lines(
    ax: Axes, traces: Traces, names: Sequence[str], changed: bool, gain: float
) -> float:
    """Returns the distance between two traces."""
    spacing = _spacing([_centred(samples) for samples in traces.after.values()]) / gain
    # A dropped channel is often large, so it gets room.
    levels = -np.cumsum([1 if name in traces.after else 2 for name in names])
    for level, name in zip(levels, names, strict=True):
        layers = [(traces.before[name], DROPPED)]
        if name in traces.after:
            layers = [(traces.before[name], _BEFORE)] if changed else []
            layers.append((traces.after[name], INK))
        for samples, color in layers:
            reach = 3 if name in traces.after else 1.5
            shown = _centred(samples) / spacing
            shown[np.abs(shown) > reach] = np.nan  # Clipped, it would look like saturation.
            ax.plot(traces.times, shown + level, color=color, linewidth=0.45)
    ax.set_yticks(levels, [plain(name) for name in names])
    for label, name in zip(ax.get_yticklabels(), names, strict=True):
        label.set_color(INK if name in traces.after else DROPPED)
    ax.set(xlim=(traces.times[0], traces.times[-1]), ylim=(levels[-1] - 1.5, 1))
    return spacing


def _centred(samples: Floats) -> Floats:
    known = samples[np.isfinite(samples)]
    return np.asarray(samples - (np.median(known) if known.size else 0.0))


def _spacing(rows: Sequence[Floats]) -> float:
    """A round number, about seven standard deviations of a usual trace."""
    sizes = np.abs(rows)
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    wanted = 10 * np.median(sizes) if sizes.size else 1.0
    steps = 10 ** np.floor(np.log10(wanted)) * np.array([1, 1.5, 2, 3, 5, 7.5, 10])
    return float(f"{steps[np.searchsorted(steps[:-1], wanted)]:.2g}")


def _chosen(view: RecordingView, traces: Traces, channels: Sequence[str] | None) -> list[str]:
    if channels:
        known = {name.casefold(): name for name in traces.before}
        asked = [channels] if isinstance(channels, str) else channels
        if unknown := [name for name in asked if str(name).casefold() not in known]:
            raise ScalpgraphError(
                f"There is no trace of {listing(unknown)}. Choose from: "
                f"{listing(known.values(), 70)}."
            )
        return [known[str(name).casefold()] for name in asked]
    x, y = view.layout.positions.T
    # Each next electrode is the farthest from those that are taken, so they cover the head.
    rows, apart = [int(np.argmax(y))], np.full(len(y), np.inf)
    while len(rows) < min(_SHOWN, len(y)):
        apart = np.minimum(apart, np.hypot(x - x[rows[-1]], y - y[rows[-1]]))
        rows.append(int(np.argmax(apart)))
    rows.sort(key=lambda row: (round(4 * (y.max() - y[row]) / np.ptp(y)), x[row]))
    dropped = [name for name in traces.before if name not in traces.after]
    return [view.layout.names[row] for row in rows] + dropped[:_SHOWN_DROPPED]
