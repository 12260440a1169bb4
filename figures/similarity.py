"""Maps set against each other: two of them, a cohort's, and those of the four methods."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_hex
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from scalpgraph.figures.head import draw_cells, draw_head, region_outline
from scalpgraph.figures.map_marks import circle_places, link_paths
from scalpgraph.figures.maps import color_scales, map_caption
from scalpgraph.figures.panels import (
    add_bar,
    caption,
    draw_dots,
    draw_scaled_map,
    label_row,
    label_top,
    panel_grid,
)
from scalpgraph.figures.sheet import add_letters
from scalpgraph.figures.style import INK, PALETTE, plain, without_study
from scalpgraph.fumap import FUMap
from scalpgraph.results.similarity import (
    MapMatch,
    MethodComparison,
    MethodMaps,
    NearestMaps,
    Similarities,
    SubjectComparison,
)

_MOST_NAMES = 40
_METHOD_MEASURES = {
    "n_units": "Number of FUs",
    "mean_size": "Mean FU size",
    "within_coherence": "Coherence within FUs",
    "modularity": "Modularity",
    "count_difference": "Difference from MCB in the number of FUs",
    "ari": "Adjusted Rand index with MCB",
}


def plot_match(
    match: MapMatch, *, names: Sequence[str] = ("First", "Second"), title: str = ""
) -> Figure:
    """Draw two maps. Matched units share a colour; a unit without partner is grey."""
    return _plot_matches({"": match}, names, title)


def plot_nearest(nearest: NearestMaps) -> Figure:
    """Draw a map, and after it those that are most like it."""
    panels = [(str(nearest.recording), nearest.fu_map, map_caption(nearest.fu_map))]
    panels += [(str(name), match.second, _scores(match)) for name, match in nearest.matches.items()]
    n_columns = min(len(panels), 6)
    figure, axes = panel_grid(-(-len(panels) // n_columns), n_columns, nearest.title)
    scales = color_scales(fu_map for _, fu_map, _ in panels)
    for ax, (name, fu_map, text) in zip(axes.flat, panels, strict=False):
        draw_scaled_map(ax, fu_map, scales.values())
        label_top(ax, name)
        caption(ax, text)
    for label, scale in scales.items():
        add_bar(axes, scale, label)
    return figure


def plot_similarity(comparison: SubjectComparison) -> Figure:
    """Draw each band's matrix of adjusted Rand indices. A triangle marks an outlier's row.

    Two recordings are drawn as by `plot_match` instead.
    """
    if comparison.matches:
        names = comparison.bands[next(iter(comparison.matches))].matrix.index
        return _plot_matches(comparison.matches, names, without_study("", comparison.title))
    bands = list(comparison.bands.values())
    n_columns = min(len(bands), 3)
    panel = float(np.clip(1.8 + 0.11 * max(len(one.recordings) for one in bands), 3.4, 6))
    figure, axes = panel_grid(
        -(-len(bands) // n_columns), n_columns, without_study("", comparison.title), panel=panel
    )
    lowest = min(0.0, *(np.nanmin(one.ari) for one in bands))
    scale = ScalarMappable(Normalize(lowest, 1), "viridis")
    for ax, one in zip(axes.flat, bands, strict=False):
        _draw_matrix(ax, one, scale)
    add_letters([*axes.flat][: len(bands)])
    add_bar(axes, scale, "Adjusted Rand index")
    return figure


def plot_method_maps(methods: MethodMaps) -> Figure:
    """Draw each method's map of one network, and below it where it differs from MCB's."""
    figure, axes = panel_grid(2, len(methods.maps), methods.title)
    figure.set_figheight(figure.get_figheight() + 0.6)  # For the colour bar between the rows.
    scales = color_scales(methods.maps.values())
    differing = ScalarMappable(Normalize(0, 1), "Oranges")
    agreement = methods.table.set_index("method")["ari"]
    for (method, fu_map), (above, below) in zip(methods.maps.items(), axes.T, strict=True):
        draw_scaled_map(above, fu_map, scales.values())
        label_top(above, method.upper())
        caption(above, map_caption(fu_map))
        if method != "mcb":
            colors = differing.to_rgba(methods.disagreement[method])
            draw_cells(below, fu_map.layout, facecolors=colors)
            draw_head(below, fu_map.layout)
            caption(below, f"Adjusted Rand index {agreement[method]:.2f}")
    for label, scale in scales.items():
        add_bar(axes[0], scale, label)
    add_bar(axes[1], differing, "1 − overlap of an electrode's FU with its FU under MCB")
    return figure


def plot_methods(comparison: MethodComparison) -> Figure:
    """Draw each measure per method: a dot per network, and a bar at the mean."""
    figure, axes = panel_grid(2, 3, without_study("", comparison.title), panel=2.5)
    methods = comparison.networks.groupby("method", sort=False)
    for ax, (measure, label) in zip(axes.flat, _METHOD_MEASURES.items(), strict=True):
        draw_dots(ax, [rows[measure].rename(method.upper()) for method, rows in methods])
        label_top(ax, label)
    add_letters([*axes.flat])
    return figure


def _plot_matches(matches: Mapping[str, MapMatch], names: Sequence[str], title: str) -> Figure:
    figure, axes = panel_grid(len(matches), 2, title, panel=3.4 if len(matches) == 1 else 2.4)
    for row, (band, match) in zip(axes, matches.items(), strict=True):
        label_row(row[0], f"{band}\n{_scores(match)}".strip())
        _draw_matched(row[0], match.first, [pair.first for pair in match.pairs])
        _draw_matched(row[1], match.second, [pair.second for pair in match.pairs])
    for ax, name in zip(axes[0], names, strict=True):
        label_top(ax, name)
    return figure


def _scores(match: MapMatch) -> str:
    similarity = "" if np.isnan(match.similarity) else f", similarity {match.similarity:.2f}"
    return f"ARI {match.ari:.2f}{similarity}"


def _draw_matched(ax: Axes, fu_map: FUMap, matched: Sequence[int]) -> None:
    numbers = {unit: i for i, unit in enumerate(matched)}
    colors = dict.fromkeys(range(fu_map.n_units), "#d0d0d0")
    hues = PALETTE[:-1]
    colors |= {unit: to_hex(hues[i % len(hues)]) + "a0" for unit, i in numbers.items()}
    draw_cells(ax, fu_map.layout, facecolors=[colors.get(i, "white") for i in fu_map.labels])
    draw_head(ax, fu_map.layout)
    for path in link_paths(fu_map):
        ax.plot(*path.T, c=INK, lw=1.2, path_effects=[withStroke(linewidth=2.4, foreground="w")])
    places = circle_places(fu_map)
    for unit in fu_map.units:
        for border in region_outline(fu_map.layout, np.flatnonzero(fu_map.labels == unit.index)):
            ax.plot(*border.T, c="0.35", lw=0.7, zorder=1.5)
        circle = {"boxstyle": "circle", "facecolor": "white", "edgecolor": INK}
        x, y = places[unit.index]
        ax.text(
            x,
            y,
            str(unit.index),
            size=9,
            ha="center",
            va="center",
            bbox=circle,
            zorder=5,
        )
    caption(ax, map_caption(fu_map))


def _draw_matrix(ax: Axes, similarities: Similarities, scale: ScalarMappable) -> None:
    names = [str(recording) for recording in similarities.recordings]
    ax.set_axis_on()
    ax.imshow(scale.to_rgba(similarities.ari), interpolation="nearest")
    if len(names) <= _MOST_NAMES:
        ax.set_xticks(range(len(names)), map(plain, names), rotation=90)
        ax.set_yticks(range(len(names)), map(plain, names))
    ax.tick_params(labelsize=7, length=2)
    rows = np.flatnonzero(np.isin(names, similarities.outliers.query("outlier")["recording"]))
    for row in rows:
        ax.plot(1.03, row, "<", c=PALETTE[1], transform=ax.get_yaxis_transform(), clip_on=False)
    label_top(ax, f"{similarities.band}, {similarities.method.upper()}")
