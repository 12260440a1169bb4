"""The tests between two groups: where FU size and coherence differ, and the summaries."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from scalpgraph.figures.head import draw_cells, draw_head, region_outline
from scalpgraph.figures.maps import cell_colors, circle_places, link_paths
from scalpgraph.figures.panels import (
    add_bar,
    caption,
    draw_dots,
    label_row,
    label_top,
    panel_grid,
)
from scalpgraph.figures.style import INK, without_study
from scalpgraph.fumap import FUMap

if TYPE_CHECKING:
    from scalpgraph.results.contrast import GroupComparison

_SUMMARIES = {
    "n_units": "FUs",
    "n_links": "Links",
    "link_ratio": "Share of possible links",
    "mean_coherence": "Mean coherence",
}


def plot_group_comparison(comparison: "GroupComparison") -> Figure:
    """Draw a row per band: the FU size difference, the effects on the ROIs, and the summaries.

    A finding has a black outline, or a bold p.
    """
    legend = (
        f"Each p is corrected over {comparison.corrected_over}. A black outline or a bold p marks "
        "a finding."
    )
    title = without_study(f"{comparison.design}\n{legend}", comparison.title)
    figure, axes = panel_grid(len(comparison.pooled), 2 + len(_SUMMARIES), title)
    electrodes, rois = comparison.electrodes, comparison.rois
    sizes, effects = _centred(electrodes["difference"]), _centred(rois["effect_size"])
    for row, (band, pooled) in zip(axes, comparison.pooled.items(), strict=True):
        label_row(row[0], band)
        _draw_sizes(row[0], pooled, electrodes[electrodes["band"] == band], sizes)
        _draw_rois(row[1], pooled, rois[rois["band"] == band], effects)
        for ax, measure in zip(row[2:], _SUMMARIES, strict=True):
            _draw_summary(ax, comparison, band, measure)
    headings = ("FU size", "Within and between ROIs", *_SUMMARIES.values())
    for ax, heading in zip(axes[0], headings, strict=True):
        label_top(ax, heading)
    add_bar(axes[:, :1], sizes, "Difference (electrodes)")
    add_bar(axes[:, 1:2], effects, "Cohen's $d_z$" if comparison.settings.paired else "Hedges' g")
    return figure


def _centred(values: pd.Series) -> ScalarMappable:
    reach = np.nanmax([1.0, *values.abs()])
    return ScalarMappable(CenteredNorm(halfrange=reach), "RdBu_r")


def _least_p(tests: pd.DataFrame, otherwise: str) -> str:
    least = tests["p_overall"].min()
    if np.isnan(least):
        return otherwise
    return f"smallest p = {least:.3g}" if len(tests) > 1 else f"p = {least:.3g}"


def _draw_sizes(ax: Axes, pooled: FUMap, tests: pd.DataFrame, scale: ScalarMappable) -> None:
    draw_cells(ax, pooled.layout, tests["difference"], cmap=scale.cmap, norm=scale.norm)
    for _, cluster in tests.reset_index(drop=True).query("is_finding").groupby("cluster"):
        outline = region_outline(pooled.layout, cluster.index)
        ax.add_collection(LineCollection(outline, colors=INK, linewidths=1.8, zorder=3))
    draw_head(ax, pooled.layout)
    caption(ax, _least_p(tests, "no cluster"))


def _draw_rois(ax: Axes, pooled: FUMap, tests: pd.DataFrame, scale: ScalarMappable) -> None:
    draw_cells(ax, pooled.layout, facecolors=cell_colors(pooled))
    draw_head(ax, pooled.layout, electrodes=False)
    complete = replace(pooled, link_threshold=0.0)
    ends = ((link.source, link.target) for link in complete.links)
    paths = dict(zip(ends, link_paths(complete), strict=True))
    for test in tests.dropna(subset="p").sort_values("is_finding", kind="stable").itertuples():
        color = scale.to_rgba(np.nan_to_num(test.effect_size))
        edge, weight = (INK, 1.6) if test.is_finding else ("white", 0.6)
        if test.source == test.target:
            ax.plot(
                *circle_places(pooled)[test.source],
                "o",
                ms=9,
                mfc=color,
                mec=edge,
                mew=weight,
                zorder=5,
            )
        else:
            x, y = paths[test.source, test.target].T
            outline = withStroke(linewidth=1.2 + 1.5 * weight, foreground=edge)
            ax.plot(x, y, c=color, lw=1 + 0.7 * weight, path_effects=[outline], zorder=4)
    caption(ax, _least_p(tests, "no ROI"))


def _draw_summary(ax: Axes, comparison: "GroupComparison", band: str, measure: str) -> None:
    test, values = (
        table[(table["band"] == band) & (table["measure"] == measure)]
        for table in (comparison.summaries, comparison.values)
    )
    columns = [
        values[values["group"] == group]
        .set_index("subject")["value"]
        .rename(comparison.label(group))
        for group in comparison.groups
    ]
    if comparison.settings.paired:
        complete = (columns[0] + columns[1]).notna()
        columns = [column.where(complete) for column in columns]
    draw_dots(ax, columns, joined=comparison.settings.paired, groups=comparison.groups)
    weight = "bold" if test["is_finding"].any() else "normal"
    ax.set_xlabel(_least_p(test, "too few values"), size=7.5, weight=weight)
