"""A figure per family of tests: where the effect lies, and each subject's value there."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.figure import Figure

from scalpgraph.errors import ScalpgraphError, require_choice
from scalpgraph.families import (
    FAMILY,
    PER_ELECTRODE,
    PER_PAIR,
    PER_REGION,
    TELLING,
    WHOLE_HEAD,
    Kind,
    capital,
    quantity,
)
from scalpgraph.figures.effect_maps import MOST_LINES, draw_clusters, draw_pairs, draw_unit_effects
from scalpgraph.figures.head import is_small
from scalpgraph.figures.panels import PAGE_WIDTH, draw_dots, draw_scatter, filled, room_for_names
from scalpgraph.figures.robustness import plot_robustness, robustness_caption
from scalpgraph.figures.sheet import (
    BAR,
    LINE,
    Block,
    evenly,
    head_panel,
    label_y,
    letters_in,
    sheet,
    side_bar,
)
from scalpgraph.figures.style import inches, without_study
from scalpgraph.results.contrast_tables import as_told, families, unit_edges
from scalpgraph.results.result import p_text

if TYPE_CHECKING:
    from scalpgraph.results.contrast import GroupComparison

_PER_ROW = 5
_GUTTER = 0.4  # Inches for the numbers beside a panel of dots.
_FINDINGS = {Kind.REGION: "test", Kind.PAIR: "component", Kind.ELECTRODE: "cluster"}
# Among equally significant families, those with a place on the head tell most.
_ORDER = (*TELLING[1:3], TELLING[0], *TELLING[3:])


@dataclass(frozen=True)
class _Page:
    """The width in inches and the title that a user asked for."""

    width: float | None
    title: str | None

    def fitting(self, panels: int) -> int:
        """How many fit in a row, if so many do on a whole page."""
        return max(1, round(panels * min(1, (self.width or PAGE_WIDTH) / PAGE_WIDTH)))


def captions(result: "GroupComparison") -> dict[str, str]:
    """The caption of each figure that can be drawn, by its name, the most telling first."""
    table = families(result).set_index("family").dropna()
    alpha = result.settings.alpha
    names = sorted(
        (name for name in _ORDER if name in table.index),
        key=lambda name: (
            table.loc[name, "p_robust"] > alpha,
            max(table.loc[name, "p_overall"], alpha) if table["p_overall"].min() <= alpha else 0,
            table.loc[name, "p_corrected"] > alpha,
            table.loc[name, "p_corrected"] > alpha and name != TELLING[0],
        ),
    )
    found = {name: _caption(result, name) for name in names}
    if result.robustness is not None and len(result.robustness):
        found["robustness"] = robustness_caption(result)
    return found


def plot_finding(
    result: "GroupComparison",
    name: str | None = None,
    width: float | None = None,
    title: str | None = None,
) -> Figure:
    """Draw the figure of a family, or "robustness". By default the most telling one."""
    page = _Page(None if width is None else inches(width), title)
    names = list(captions(result))
    if not names:
        raise ScalpgraphError(
            "No test could be made, so there is nothing to draw. Add --family mean_coherence."
        )
    require_choice("figure", name := name or names[0], names)
    if name == "robustness":
        if page != _Page(None, None):
            raise ScalpgraphError(
                "The figure of robustness has its own width and title. Give none."
            )
        return plot_robustness(result)
    return (_plot_whole_head if name in WHOLE_HEAD else _plot_places)(result, name, page)


def _sheet(
    result: "GroupComparison", family: str, page: _Page, width: float, blocks: list[Block]
) -> tuple[Figure, list[list[Axes]]]:
    name = FAMILY[family].title(result.settings.measure)
    usual = without_study(f"{name}: {result.question}", result.title)
    title = usual if page.title is None else page.title
    note = _correction(result, family)
    if len(note) > 18 * width:
        note = note.replace(". ", ".\n") if width < 6 else note.replace(". What", ".\nWhat")
    return sheet(width, title, blocks, note)


def _bracketed(text: str, remark: str) -> str:
    return f"{text} ({remark})" if remark else text


def _correction(result: "GroupComparison", family: str) -> str:
    """What the figure's p-values are corrected over, and what its marks say of them."""
    tests, alpha = result.tests[result.tests["family"] == family], result.settings.alpha
    text = f"Each p is corrected over {result.corrected_over}."
    passes = tests["p_overall"] <= alpha
    if tests["is_finding"].any():
        text += " A star marks a finding."
    reasons = []
    if (passes & ~tests["is_finding"]).any():
        reasons.append("may be a difference in spread alone")
    if family in WHOLE_HEAD:
        return f"{text} What has p ≤ {alpha:g} and no star {reasons[0]}." if reasons else text
    if (tests["significant"] & ~passes).any():
        reasons.append("would pass if this family were tested alone")
    if reasons:
        text += f" What is dashed {', or '.join(reasons)}."
    return text


def _dots_block(
    result: "GroupComparison", count: int, per_row: int, width: float, height: float, above: float
) -> Block:
    block = Block(count, per_row, height, above, 0.5, gutter=_GUTTER, left=0.25)
    if result.model.predictor:
        return block
    names = [result.label(name) for name in result.groups]
    return replace(block, below=room_for_names(names, block.panel_width(width)))


def _heading_room(bands: Iterable[str], inches: float) -> float:
    """That for the longest name of a band, above a panel of this width."""
    return LINE * max(len(filled(band, letters_in(inches)).splitlines()) for band in bands)


def _plot_whole_head(result: "GroupComparison", family: str, page: _Page) -> Figure:
    """A row per measure and a column per band, with a dot per subject."""
    tests = result.tests[result.tests["family"] == family]
    bands, measures = list(tests["band"].unique()), tests.groupby("measure", sort=False)
    per_row = evenly(len(bands), page.fitting(_columns(result)))
    width = page.width or min(PAGE_WIDTH, 1.2 + 2.3 * per_row)
    height, above = 1.6 if len(measures) == 1 else 1.1, LINE + _heading_room(bands, 0)
    blocks = [_dots_block(result, len(own), per_row, width, height, above) for _, own in measures]
    figure, panels = _sheet(result, family, page, width, blocks)
    for axes, (_, own) in zip(panels, measures, strict=True):
        for i, (ax, test) in enumerate(zip(axes, own.itertuples(), strict=True)):
            _draw_subjects(ax, result, test, labelled=i % per_row == 0)
            head_panel(ax, f"{test.band}\n{_p(result, test)}")
    return figure


def _plot_places(result: "GroupComparison", family: str, page: _Page) -> Figure:
    """A head per band, and below them the subjects' values in each band's largest finding."""
    tests = result.tests[result.tests["family"] == family]
    found = _leading(result)
    best = {test.band: test for test in found[found["family"] == family].itertuples()}
    bands = list(tests["band"].unique())
    passed = [band for band in bands if band in best and best[band].significant]
    if passed and family not in PER_ELECTRODE:
        bands = passed
    per_row = evenly(len(bands), page.fitting(_heads_in_a_row(result, family)))
    width = page.width or min(PAGE_WIDTH, 1.3 + 2.2 * per_row)
    heads = Block(len(bands), per_row, right=BAR)
    blocks = [replace(heads, above=LINE + _heading_room(bands, heads.panel_width(width)))]
    if passed:
        # A lone panel would be stretched over the whole page.
        most = page.fitting(_columns(result))
        per_row = max(evenly(len(passed), most), min(per_row, 3, most))
        blocks.append(
            _dots_block(result, len(passed), per_row, width, 1.35, _heading_room(passed, 0))
        )
    figure, (above, *below) = _sheet(result, family, page, width, blocks)
    _draw_heads(above, result, family, {band: best.get(band) for band in bands})
    for i, band in enumerate(passed):
        _draw_subjects(below[0][i], result, best[band], labelled=i % per_row == 0)
        head_panel(below[0][i], band)
    return figure


def _leading(result: "GroupComparison") -> pd.DataFrame:
    """Per family and band, the finding that the sentences tell of."""
    return as_told(result).drop_duplicates(["family", "band"])


def _heads_in_a_row(result: "GroupComparison", family: str) -> int:
    """Lines need more room than coloured cells do, and so do many names."""
    if family in PER_ELECTRODE:
        return 3 if is_small(result.layout) and len(result.layout) > 21 else _PER_ROW
    crowded = family in PER_REGION or len(result.layout) > 21
    return 3 if is_small(result.layout) and crowded else 4


def _draw_heads(
    axes: list[Axes], result: "GroupComparison", family: str, best: Mapping[str, Any]
) -> None:
    """Draw the bands of `best`, each under the p of its finding, on one colour scale."""
    shown = _shown(result, family)
    shown = shown[shown["band"].isin(best)]
    scale, label = _scale(result, shown)
    for ax, (band, test) in zip(axes, best.items(), strict=True):
        own = shown[shown["band"] == band]
        if "share" in shown:
            draw_unit_effects(ax, result.pooled[band], own, scale)
        elif family in PER_PAIR:
            draw_pairs(ax, result.layout, own, scale)
        else:
            names = ax is axes[0] or bool(own["significant"].any())
            draw_clusters(ax, result.layout, own, scale, names=names)
        head_panel(ax, f"{band}\n{_p(result, test)}")
    if len(shown):
        side_bar(axes, scale, label)


def _columns(result: "GroupComparison") -> int:
    """How many panels of subjects fit side by side."""
    return max(1, min(_PER_ROW, 15 // max(len(result.groups), 3)))


def _shown(result: "GroupComparison", family: str) -> pd.DataFrame:
    """What is drawn: `effect`, whether it is `firm` or only `significant`, and a line's `share`."""
    tests = result.tests[result.tests["family"] == family]
    if family in PER_PAIR and is_small(result.layout):
        tests = tests[tests["significant"]]
    elif family in PER_PAIR:
        tests = unit_edges(result).assign(significant=True)
    elif family in PER_REGION:
        tests = tests.dropna(subset="p").assign(share=tests["significant"] * 0.5, n_edges=1)
    effect = tests["effect_size" if result.model.omnibus else "difference"]
    return tests.assign(effect=effect, firm=tests["is_finding"])


def _scale(result: "GroupComparison", shown: pd.DataFrame) -> tuple[ScalarMappable, str]:
    reach = float(np.nanmax([1e-9, *shown["effect"].abs()]))
    if result.model.omnibus:
        return ScalarMappable(Normalize(0, reach), "Oranges"), "Partial η²"
    unit = "".join(quantity(measure)[1] for measure in shown.get("measure", [])[:1])
    label = _bracketed("Slope" if result.model.predictor else "Difference", unit)
    return ScalarMappable(CenteredNorm(halfrange=reach), "RdBu_r"), label


def _p(result: "GroupComparison", test: Any) -> str:
    """The one p that the sentences give too, with a star if it is a finding."""
    if test is None:
        return "no cluster"
    if np.isnan(test.p_overall):
        return "too few values"
    text = f"p = {p_text(test.p_overall, result.settings.alpha)}"
    return f"{text}*" if test.is_finding else text


def _values(result: "GroupComparison", test: Any) -> pd.DataFrame:
    """Each subject's value in a test, or mean over a cluster."""
    values = result.values
    if pd.notna(test.cluster) and result.means is not None:
        table = result.means.table
        (column,) = table.index[
            (table["family"] == test.family) & (table["cluster"] == test.cluster)
        ]
        who = values.drop_duplicates(["group", "subject"])
        return who.assign(value=result.means.values[:, column])
    own = values[(values["band"] == test.band) & (values["measure"] == test.measure)]
    return own if pd.isna(test.site) else own[own["site"] == test.site]


def _draw_subjects(ax: Axes, result: "GroupComparison", test: Any, *, labelled: bool) -> None:
    values = _values(result, test).set_index("subject")
    if result.model.predictor:
        draw_scatter(ax, values["predictor"], values["value"], result.model.predictor)
    else:
        columns = [
            values["value"][values["group"] == name].rename(result.label(name))
            for name in result.groups
        ]
        if result.settings.paired:
            complete = pd.concat(columns, axis=1).notna().all(axis=1)
            columns = [column.where(complete) for column in columns]
        draw_dots(ax, columns, joined=result.settings.paired, narrow=True, groups=result.groups)
    if result.model.within:
        ax.axhline(0, color="0.6", linewidth=0.6, zorder=0)
    if labelled:
        words, unit = quantity(test.measure)
        words = f"change in {words}" if result.model.within else words
        label_y(ax, filled(capital(_bracketed(words, unit)), 22))


def _caption(result: "GroupComparison", family: str) -> str:
    tests = result.tests[result.tests["family"] == family]
    model, passed = result.model, tests["significant"]
    effect = "partial η²" if model.omnibus else "slope" if model.predictor else "difference"
    marks = "with the least-squares line" if model.predictor else "with the mean as a bar"
    if model.covariates:
        marks += ", not adjusted"
    parts = [f"Tests of {result.family_name(family)}: {result.question} (n = {model.n_subjects})."]
    if family in WHOLE_HEAD:
        parts.append(f"Each dot is a subject, {marks}.")
    elif family in PER_ELECTRODE:
        parts.append(f"Colour is the {effect} at each electrode, nose up.")
        if tests["effect_size" if model.omnibus else "difference"].isna().any():
            parts.append("A hatched electrode could not be tested.")
        parts.append(
            "Clusters that are significant within this family are outlined."
            if passed.any()
            else "No cluster is significant."
        )
    elif family in PER_REGION:
        parts.append(
            f"Grey patches are the FUs of all subjects pooled. Circles show the {effect} within "
            f"them, and up to {MOST_LINES} lines the largest between them. Significant ones are "
            "bold and outlined."
        )
    elif not passed.any():
        parts.append("No component (a connected set of pairs) is significant.")
    elif is_small(result.layout):
        parts.append(
            "Each line is a pair of electrodes in a component (a connected set of pairs) that is "
            f"significant within this family, nose up. Its colour is the {effect}."
        )
    else:
        parts.append(
            "The pairs of significant components (connected sets of pairs) are summed up within "
            "(circles) and between (lines) the FUs of all subjects pooled, which are grey. A white "
            f"patch has too few electrodes to count as an FU. Colour is the {effect} of the "
            "pairs' mean, and width their share of all pairs there. At most the "
            f"{MOST_LINES} lines with most pairs are drawn."
        )
    if family not in WHOLE_HEAD and passed.any():
        where = f"the {_FINDINGS[FAMILY[family].kind]} with the largest difference"
        parts.append(f"Below the heads, each dot is a subject in {where}, {marks}.")
    return " ".join([*parts, _correction(result, family)])
