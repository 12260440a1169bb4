"""One subject among a group, and how well subjects' recordings repeat."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure, SubFigure
from numpy.typing import NDArray

from scalpgraph.figures.head import draw_values, region_outline
from scalpgraph.figures.maps import color_scales, map_caption
from scalpgraph.figures.panels import (
    PAGE_WIDTH,
    add_bar,
    caption,
    draw_dots,
    draw_scaled_map,
    filled,
    label_row,
    label_top,
)
from scalpgraph.figures.sheet import add_letters
from scalpgraph.figures.style import INK, PALETTE, new_figure, plain, without_study
from scalpgraph.results.result import p_text
from scalpgraph.results.subjects import LEVEL, QUANTITIES, Repeats, SingleCase

_PER_ROW = 6
# In inches.
_HEAD = 1.45


def plot_single_case(case: SingleCase) -> Figure:
    """Above, z per band. Below, the two FU maps and the dots, in the band of the largest |z|."""
    bands, peak = case.electrodes.groupby("band", sort=False), case.peak
    n_rows = -(-len(bands) // _PER_ROW)
    title = f"{case.recording} against {case.group or 'all others'} (n = {case.n_members})"
    note = (
        "Strength is an electrode's mean coherence with all others. Outlined: p ≤ 0.05, corrected "
        "over all electrodes and bands. A blue dot is a member of the group, and a bar is a mean."
    )
    if case.electrodes["z"].isna().any():
        note += " A hatched electrode has no value."
    figure, (above, below) = _parts(case.title, title, note, [0.7 + _HEAD * n_rows, 2.5])
    limit = max(3.0, abs(peak["z"]))
    scale = ScalarMappable(Normalize(-limit, limit), "RdBu_r")
    heads = _blank(above, n_rows, min(len(bands), _PER_ROW))
    for ax, (band, rows) in zip(heads.flat, bands, strict=False):
        draw_values(ax, case.layout, rows["z"], scale)
        for line in region_outline(case.layout, np.flatnonzero(rows["p_corrected"] <= LEVEL)):
            ax.plot(*line.T, color=INK, linewidth=1.5, zorder=3)
        label_top(ax, band)
    add_bar(heads, scale, "z of log strength")
    lettered = list(heads.flat[: len(bands)])

    grid = below.add_gridspec(1, 2, width_ratios=(1.15, 1))
    left, right = (below.add_subfigure(grid[column]) for column in (0, 1))
    maps = {case.recording.subject: case.fu_map, "Group mean": case.group_map}
    scales, heads = color_scales(maps.values()), _blank(left, 1, 2)
    for ax, (name, fu_map) in zip(heads.flat, maps.items(), strict=True):
        draw_scaled_map(ax, fu_map, scales.values())
        label_top(ax, f"{name}, {peak['band']}")
        caption(ax, map_caption(fu_map))
    for label, scale in scales.items():
        add_bar(heads, scale, label)
    labels = {
        "value": f"Strength at {peak['electrode']}\nin {peak['band']}",
        "largest_z": f"Largest |z|\np = {p_text(case.p, LEVEL)}",
    }
    dots = right.subplots(1, 2)
    for ax, (column, label) in zip(dots, labels.items(), strict=True):
        values = case.subjects.set_index("subject")[column]
        own, group = values[:1].rename(case.recording.subject), values[1:].rename("Group")
        draw_dots(ax, [group, own], narrow=True, groups=(None, None))
        ax.plot(1, own.iloc[0], "D", color=PALETTE[1], markersize=6)
        label_top(ax, label)
    add_letters([*lettered, *heads.flat, *dots])
    return figure


def plot_repeats(repeats: Repeats) -> Figure:
    """Above, the ICC per band, and subjects' likeness beside strangers'. Below, ICC on heads."""
    bands = list(dict.fromkeys(repeats.reliability["band"]))
    quantities = repeats.electrodes.groupby("quantity", sort=False)
    title = (
        f"Agreement between repeats ({', '.join(repeats.names)}) in {repeats.n_subjects} subjects"
    )
    note = (
        "The intraclass correlation (ICC) is 1 if subjects keep their differences exactly. "
        "Strength is an electrode's mean coherence with all others, and edges are single pairs. "
        "A dot is a recording in B and a subject in C (adjusted Rand index). A bar is a mean."
    )
    head = min(_HEAD, PAGE_WIDTH / len(bands))
    figure, (above, below) = _parts(
        repeats.title, title, note, [2.5, 0.8 + 0.95 * head * len(quantities)]
    )
    intervals, networks, maps = above.subplots(1, 3, width_ratios=(2.7, 1, 1))
    _draw_intervals(intervals, repeats.reliability, bands)
    own, stranger = repeats.identity["own"], repeats.identity["stranger"]
    draw_dots(networks, [own.rename("Own"), stranger.rename("Nearest stranger")], joined=True)
    label_top(networks, "Likeness of\nnetworks")
    ari = repeats.maps.groupby("subject")[["own", "strangers"]].mean()
    draw_dots(
        maps, [ari[name].rename(name.title()) for name in ari], joined=True, groups=(None, None)
    )
    label_top(maps, "Likeness of\nFU maps")

    scale = ScalarMappable(Normalize(0, 1), "viridis")
    heads = _blank(below, len(quantities), len(bands))
    for row, (quantity, table) in zip(heads, quantities, strict=True):
        label_row(row[0], QUANTITIES[quantity].capitalize())
        for ax, band in zip(row, bands, strict=True):
            icc = table.loc[table["band"] == band, "icc"]
            draw_values(ax, repeats.layout, icc, scale, names=ax is row[0])
    for ax, band in zip(heads[0], bands, strict=True):
        label_top(ax, band)
    add_bar(heads, scale, "ICC(3,1). Values below 0 are drawn as 0")
    add_letters([intervals, networks, maps, *heads[:, 0]])
    return figure


def _parts(
    study: str, title: str, note: str, heights: Sequence[float]
) -> tuple[Figure, list[SubFigure]]:
    figure = new_figure(PAGE_WIDTH, sum(heights) + 0.6)
    figure.suptitle(filled(without_study(title, study), 80), size=10)
    figure.supxlabel(filled(note, 125), size=6.5)
    grid = figure.add_gridspec(len(heights), height_ratios=heights)
    return figure, [figure.add_subfigure(grid[row]) for row in range(len(heights))]


def _blank(part: SubFigure, n_rows: int, n_columns: int) -> NDArray[Any]:
    axes = part.subplots(n_rows, n_columns, squeeze=False)
    for ax in axes.flat:
        ax.set_axis_off()
    return axes


def _draw_intervals(ax: Axes, reliability: pd.DataFrame, bands: Sequence[str]) -> None:
    for i, (quantity, rows) in enumerate(reliability.groupby("quantity", sort=False)):
        x = np.arange(len(bands)) + 0.17 * (i - 1.5)
        ax.vlines(x, rows["ci_low"], rows["ci_high"], color=PALETTE[i], linewidth=1)
        ax.plot(x, rows["icc"], "osD^"[i], color=PALETTE[i], ms=3.5, label=QUANTITIES[quantity])
    ax.axhline(0, color=INK, linewidth=0.6)
    ax.set_xticks(range(len(bands)), map(plain, bands))
    ax.set_ylim(top=1)
    ax.set_ylabel("ICC(3,1), 95 % interval", size=8)
    ax.tick_params(labelsize=8)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False, fontsize=8)
