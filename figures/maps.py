"""FU maps as ten Caat, Maurits and Roerdink (2007) draw them, alone or on a sheet."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize, to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from scalpgraph.arrays import Floats
from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.families import MEASURE_WORDS, capital
from scalpgraph.figures import map_marks as marks
from scalpgraph.figures.head import HEAD_POINTS, draw_cells, draw_head, head_scale
from scalpgraph.figures.map_marks import cell_colors, circle_places
from scalpgraph.figures.style import INK, inches, new_figure, plain
from scalpgraph.fumap import FUMap
from scalpgraph.results.evidence import MapEvidence, map_and_evidence

COHERENCE_COLORS = "plasma"
LINK_COLORS = "viridis"
MEASURE_NAMES = {name: capital(words) for name, words in MEASURE_WORDS.items()}
MOST_MAPS = 500

# A sheet's measures, in inches: a head, the caption below it, and the room for a colour bar.
_HEAD, _CAPTION, _BAR = 1.6, 0.3, 0.9
# Inches that a line of a legend takes.
_LEGEND_LINE = 0.16
_DASHES = (0, (1.6, 1.3))
# Points. A smaller circle has no room for its number.
_NUMBERED = 8


def plot_map(
    fu_map: FUMap | MapEvidence,
    *,
    title: str | None = None,
    names: bool = False,
    weak_links: bool = False,
    width: float | None = None,
) -> Figure:
    """Draw an FU map, nose up.

    Each unit is a patch of grey cells; smaller units stay white. Its circle has its number, and is
    coloured by the mean coherence within it, and a line by the mean between two units. Shades of
    grey only tell neighbours apart. With evidence, a blue shows each unit's stability.

    Args:
        fu_map: From `detect_units`; or from `assess_map`, so that unstable units are faint and
            links without a proven lag are dashed.
        title: By default the band, the method and the threshold. "" leaves it out.
        names: Write the electrodes' names in their cells.
        weak_links: With evidence, also draw the pairs that have a lag but are no links.
        width: In mm, such as 85 for one column of a journal. The type stays legible.
    """
    plain_map, evidence = map_and_evidence(fu_map)
    bars = color_scales([plain_map])
    across = 4.3 + _BAR * len(bars) if width is None else inches(width)
    small = across < 4.5
    bar = 0.66 if small else _BAR
    head = across - bar * len(bars) - (0.06 if small else 0.2)
    size = 8.5 if small else 11
    title = _default_title(fu_map) if title is None else title
    heading = _wrapped(title, int(125 * head / size))
    foot = 0.1 + 3 * _LEGEND_LINE * bool(evidence)
    height = foot + head + 0.3 + size / 55 * len(heading.splitlines())
    figure = new_figure(across, height, constrained=False)
    ax = _add_axes(figure, 0.03 if small else 0.1, foot, head, head)
    draw_map(ax, fu_map, *_norms(bars), names=names, weak_links=weak_links)
    figure.text(
        sum(ax.get_position().intervalx) / 2,
        1 - 0.07 / height,
        heading,
        size=size,
        ha="center",
        va="top",
    )
    ax.set_title(map_caption(plain_map), size=size - 1, pad=4)
    left = across - bar * len(bars) + 0.05
    for i, (label, scale) in enumerate(bars.items()):
        cax = _add_axes(figure, left + bar * i, foot + 0.12 * head, bar / 6.5, 0.7 * head)
        draw_color_bar(cax, scale, label, size=7.5 if small else 9)
    if evidence:
        _add_legend(figure, weak_links, size=7 if small else 8)
    return figure


def plot_sheet(
    maps: Mapping[tuple[str, str], FUMap | MapEvidence],
    title: str | None = None,
    *,
    weak_links: bool = False,
) -> Figure:
    """Draw maps in a grid, on one colour scale that starts at their lowest threshold.

    Args:
        maps: By (row label, column label), such as (subject, band). Rows and columns stand in the
            order in which they first occur. A cell without a map stays empty. Give a map's
            evidence in its place to show that too.
        title: Above the sheet.
        weak_links: With evidence, also draw the pairs that have a lag but are no links.
    """
    if not 0 < len(maps) <= MOST_MAPS:
        raise ScalpgraphError(
            f"A sheet holds 1 to {MOST_MAPS} maps, not {len(maps):,}. "
            "Choose other subjects, conditions or bands."
        )
    rows, columns = (list(dict.fromkeys(labels)) for labels in zip(*maps, strict=True))
    plain_maps = {key: map_and_evidence(drawn)[0] for key, drawn in maps.items()}
    assessed = {key for key, drawn in maps.items() if isinstance(drawn, MapEvidence)}
    bars = color_scales(plain_maps.values())
    # Where thresholds differ, each map has to state its own.
    varied = len({f"{fu_map.threshold:.3f}" for fu_map in plain_maps.values()}) > 1
    # Beside assessed maps, the solid lines of another would pass for lags.
    mixed = 0 < len(assessed) < len(maps)
    pitch = _HEAD + _CAPTION + 0.1 * (varied + mixed)
    foot = 3 * _LEGEND_LINE * bool(assessed)
    left = 0.2 + 0.16 * max(_wrapped(row, 20).count("\n") + 1 for row in rows)
    right, top = left + _HEAD * len(columns), foot + pitch * len(rows) + 0.05
    width = right + 0.2 + _BAR * len(bars)
    heading = _wrapped(title or "", int(10 * width))
    header = 0.16 * max(_wrapped(column, 20).count("\n") + 1 for column in columns)
    height = top + header + 0.2 + 0.22 * len(heading.splitlines())
    figure = new_figure(width, height, constrained=False)

    def write(x: float, y: float, text: str, **style: object) -> None:
        figure.text(x / width, y / height, text, {"ha": "center", "size": 9} | style)

    write(width / 2, height - 0.1, heading, size=11, va="top")
    for j, column in enumerate(columns):
        write(left + _HEAD * (j + 0.5), top + 0.04, _wrapped(column, 20), va="bottom")
    for i, row in enumerate(rows):
        y = top - pitch * i - _HEAD * 0.53
        write(left - 0.06, y, _wrapped(row, 20), rotation=90, ha="right", va="center")
    for (row, column), fu_map in plain_maps.items():
        x, y = left + _HEAD * columns.index(column), top - pitch * rows.index(row) - _HEAD
        ax = _add_axes(figure, x, y, _HEAD, _HEAD)
        draw_map(ax, maps[row, column], *_norms(bars), weak_links=weak_links)
        caption = map_caption(fu_map)
        if varied:
            caption += f"\nthreshold {fu_map.threshold:.3f}"
        if mixed and (row, column) not in assessed:
            caption += "\nnot assessed"
        write(x + _HEAD / 2, y - 0.03, caption, size=7, va="top")
    length = min(3.0, top - foot - 0.5)
    for i, (label, scale) in enumerate(bars.items()):
        cax = _add_axes(figure, right + 0.2 + _BAR * i, top - 0.15 - length, 0.14, length)
        draw_color_bar(cax, scale, label)
    if assessed:
        _add_legend(figure, weak_links, size=7)
    return figure


def draw_map(
    ax: Axes,
    fu_map: FUMap | MapEvidence,
    norm: Normalize,
    link_norm: Normalize | None = None,
    *,
    names: bool = False,
    weak_links: bool = False,
) -> None:
    """Draw a map into `ax`, without title or colour bar. `color_scales` gives the norms."""
    (plain_map, evidence), scale = map_and_evidence(fu_map), head_scale(ax)
    draw_cells(ax, plain_map.layout, facecolors=cell_colors(fu_map))
    width = scale * (1.5 if evidence else 0.8)
    borders = zip(marks.unit_borders(plain_map), marks.faint_units(fu_map), strict=True)
    for outline, faint in borders:
        color, level = (marks.FAINT_BORDER, 1.4) if faint else (marks.BORDER, 1.5)
        ax.add_collection(LineCollection(outline, colors=color, linewidths=width, zorder=level))
    draw_head(ax, plain_map.layout, names=names)

    places = circle_places(plain_map, names=names)
    colors = ScalarMappable(norm, COHERENCE_COLORS)
    own_measure = plain_map.settings.link_measure != plain_map.network.measure
    link_colors = ScalarMappable(link_norm or norm, LINK_COLORS) if own_measure else colors
    lines = marks.map_lines(fu_map, places, weak_links)
    _draw_lines(ax, lines, link_colors, 2.6 * scale * marks.crowding(plain_map))
    _draw_circles(ax, fu_map, places, colors)


def circle_colors(fu_map: FUMap, scale: ScalarMappable) -> list[tuple[str, str]]:
    """Per shown FU, the colour of its circle and one in which its number shows on that."""
    means = np.array([unit.mean_coherence for unit in fu_map.units])
    colors = scale.to_rgba(means)
    colors[np.isnan(means)] = 1.0
    return [(to_hex(color), INK if color[1] > 0.5 else "white") for color in colors]


def map_caption(fu_map: FUMap) -> str:
    """Such as ``"8 FUs, 3 links"``, and whether the search was cut short."""
    counts = (fu_map.n_units, "FU"), (fu_map.n_links, "link")
    text = ", ".join(f"1 {noun}" if n == 1 else f"{n} {noun}s" for n, noun in counts)
    return text if fu_map.exact else f"{text} (inexact)"


def color_scales(maps: Iterable[FUMap]) -> dict[str, ScalarMappable]:
    """The scales that these maps share, by label. Each runs from the lowest threshold to 1.

    The first is for circles and lines. A second is there when the lines have their own measure.
    """
    fu_maps = list(maps)
    kinds = {(fu_map.network.measure, fu_map.settings.link_measure) for fu_map in fu_maps}
    if len(kinds) > 1:
        raise ScalpgraphError(
            f"Maps of different measures ({listing(sorted({m for k in kinds for m in k}))}) "
            "cannot share a colour bar. Draw them apart."
        )
    ((measure, link_measure),) = kinds
    edges = min(fu_map.threshold for fu_map in fu_maps)
    links = min(fu_map.link_threshold for fu_map in fu_maps)
    if link_measure == measure:
        return {MEASURE_NAMES[measure]: _scale(min(edges, links), COHERENCE_COLORS)}
    return {
        f"{MEASURE_NAMES[measure]} within FUs": _scale(edges, COHERENCE_COLORS),
        f"{MEASURE_NAMES[link_measure]} between FUs": _scale(links, LINK_COLORS),
    }


def draw_color_bar(cax: Axes, scale: ScalarMappable, label: str, *, size: float = 9) -> None:
    """Fill `cax` with one of `color_scales`, with a tick at the threshold."""
    low = scale.get_clim()[0]
    step = 0.2 if low < 0.5 else 0.1
    ticks = [tick for tick in np.arange(0, 1.01, step) if tick > low + 0.07 * (1 - low)]
    bar = cax.figure.colorbar(scale, cax=cax)
    bar.set_ticks([low, *ticks], labels=[f"{low:.3f}", *(f"{tick:.1f}" for tick in ticks)])
    bar.set_label(label, size=size, labelpad=2)
    cax.tick_params(labelsize=size - 1, pad=2)


def _norms(bars: Mapping[str, ScalarMappable]) -> list[Normalize]:
    return [Normalize(*scale.get_clim()) for scale in bars.values()]


def _scale(threshold: float, colors: str) -> ScalarMappable:
    return ScalarMappable(Normalize(min(threshold, 0.99), 1.0), colors)


def _add_axes(figure: Figure, x: float, y: float, width: float, height: float) -> Axes:
    """Place axes by inches. A layout engine would take longer than the drawing, on a big sheet."""
    across, up = figure.get_size_inches()
    return figure.add_axes((x / across, y / up, width / across, height / up))


def _draw_lines(ax: Axes, lines: list[marks.Line], scale: ScalarMappable, width: float) -> None:
    """Each line lies on a white one, which sets it off from the cells and from other lines."""
    colors = scale.to_rgba(np.array([line.value for line in lines]))
    strokes: list[tuple[Any, ...]] = []
    for line, color in zip(lines, map(to_hex, colors), strict=True):
        style = _line_style(line.kind, color, width)
        strokes += [(line.path, "white", 1.45 * style[1], "solid"), (line.path, *style)]
    if strokes:
        paths, shades, widths, dashes = zip(*strokes, strict=True)
        ax.add_collection(
            LineCollection(
                paths, colors=shades, linewidths=widths, linestyles=list(dashes), zorder=4
            )
        )


def _line_style(kind: marks.Kind, color: str, width: float) -> tuple[str, float, Any]:
    if kind == "weak":
        return marks.WEAK_COLOR, 0.4 * width, "solid"
    return color, width, _DASHES if kind == "unproven" else "solid"


def _draw_circles(
    ax: Axes, drawn: FUMap | MapEvidence, places: Floats, scale: ScalarMappable
) -> None:
    fu_map, size = map_and_evidence(drawn)[0], head_scale(ax)
    colors = circle_colors(fu_map, scale)
    across = 2 * marks.circle_radius(fu_map) * HEAD_POINTS * size
    ax.scatter(
        places[:, 0],
        places[:, 1],
        across**2,
        facecolors=[fill for fill, _ in colors],
        edgecolors=["white" if faint else INK for faint in marks.faint_units(drawn)],
        linewidths=size * marks.crowding(fu_map),
        zorder=5,
    )
    if across >= _NUMBERED:
        style = {"size": 0.66 * across, "ha": "center", "va": "center_baseline", "zorder": 7}
        for number, ((x, y), (_, ink)) in enumerate(zip(places, colors, strict=True)):
            ax.text(x, y, str(number), style, color=ink)


def _add_legend(figure: Figure, weak_links: bool, size: float) -> None:
    """What the evidence looks like, in two columns at the foot of the figure."""
    handles: list[Any] = [
        Patch(facecolor=color, edgecolor=marks.FAINT_BORDER, linewidth=0.5, label=label)
        for label, color in marks.STABILITY_COLORS.items()
    ]
    for kind in marks.line_kinds(weak_links):
        color, width, dashes = _line_style(kind, marks.BORDER, 2)
        handles.append(Line2D([], [], c=color, lw=width, ls=dashes, label=marks.LINE_NAMES[kind]))
    figure.legend(
        handles=handles, loc="lower center", ncols=2, fontsize=size, frameon=False, borderpad=0
    )


def _default_title(drawn: FUMap | MapEvidence) -> str:
    fu_map, evidence = map_and_evidence(drawn)
    parts = [fu_map.network.band, fu_map.method.upper(), f"threshold {fu_map.threshold:.3f}"]
    return ", ".join(part for part in (evidence and evidence.name, *parts) if part)


def _wrapped(text: object, width: int) -> str:
    return plain("\n".join(textwrap.fill(line, width) for line in str(text).splitlines()))
