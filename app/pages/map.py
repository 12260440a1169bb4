"""The FU map page: one network, and its map as the controls set it."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd
import streamlit as st

from scalpgraph.app import controls, repeat, selection, show
from scalpgraph.app.reading import OpenStudy
from scalpgraph.errors import listing
from scalpgraph.figures import live, nodelink
from scalpgraph.figures.maps import map_caption, plot_map
from scalpgraph.figures.matrix import matrix_chart
from scalpgraph.fumap import FUMap
from scalpgraph.report.tables import table_bytes
from scalpgraph.results.evidence import MapEvidence, map_and_evidence
from scalpgraph.settings import UnitSettings
from scalpgraph.workflows.units.map_warnings import MapTally
from scalpgraph.workflows.units.maps import map_rows

if TYPE_CHECKING:
    from scalpgraph.recording import Recording

_HEIGHT = 460
_ASSESS_HELP = (
    "Reads the signal again, to see which FUs are found again in resampled segments, and which "
    "links have a lag, which volume conduction cannot give."
)
_WEAK_HELP = "Also draw pairs of FUs that have a lag, but too little coherence for a link."


@dataclass(frozen=True)
class _Shown:
    """The map on the page. `asked` holds the keywords that choose it."""

    opened: OpenStudy
    asked: controls.Options
    title: str
    fu_map: FUMap
    evidence: MapEvidence | None


def draw(opened: OpenStudy) -> None:
    """The map on the left, and another view of its network on the right."""
    with st.sidebar:
        recording = controls.recording(opened)
        band = controls.band([recording])
        options = controls.unit_options([recording])
    show.heading(f"{recording.id}, {band}", f"{controls.FU} {controls.LINK}")
    [stored] = opened.read(opened.sheet, [recording], [band], UnitSettings(**options)).values()
    fu_map, evidence = map_and_evidence(stored)
    asked = {"band": band, **options, **controls.where(recording)}
    repeat.note(opened.study, "fu_map", (), asked)
    title = opened.title(recording.id, band, controls.described(options))
    with st.container(horizontal=True, vertical_alignment="center"):
        show.line(f"{map_caption(fu_map)} · threshold {fu_map.threshold:.3f}")
        style = {"names": selection.toggle("Names", "names")}
        assess = not evidence and selection.toggle("Assess", "assess", help=_ASSESS_HELP)
        view = selection.view("map_view", {name: label for name, (label, _) in _VIEWS.items()})
    # It is always there, so that the map below keeps its place and is not built anew.
    with st.container(horizontal=True, vertical_alignment="center"):
        if assess:
            with show.problems(), st.spinner("Assessing"):
                evidence = opened.read(opened.study.assess, save=False, **asked)
        if evidence:
            show.answer(evidence.summary)
            style["weak_links"] = selection.toggle("Weak links", "weak_links", help=_WEAK_HELP)
    shown = _Shown(opened, asked, title, fu_map, evidence)
    left, right = st.columns([6, 5], gap="medium")
    with left:
        _map(shown, style, saved=isinstance(stored, MapEvidence))
    with right, show.problems():
        _VIEWS[view][1](shown)
    show.warnings(_warnings(fu_map, recording))


def _map(shown: _Shown, style: controls.Options, *, saved: bool) -> None:
    drawn, study = shown.evidence or shown.fu_map, shown.opened.study
    show.drawing(live.map_svg(drawn, **style), "map")
    with st.container(horizontal=True, vertical_alignment="center"):
        printed = show.Picture(lambda: plot_map(drawn, title=shown.title, **style))
        show.downloads(shown.title, printed.file, "png", "svg", "pdf")
        if not saved:
            save = study.assess if shown.evidence else study.fu_map
            shown.opened.offer_to_save(save, **shown.asked)
    show.caption(
        "Circles give the mean coherence within an FU, and lines that of a link. Hover for names."
    )


def _histogram(shown: _Shown) -> None:
    svg = live.histogram_svg(shown.fu_map)
    show.drawing(svg, "histogram")
    show.downloads(f"{shown.title} histogram", lambda _: svg.encode(), "svg")
    bridges = listing((f"{first}–{second}" for first, second in shown.fu_map.network.bridges), 3)
    show.caption(f"Pairs above the ceiling count as gel bridges, not as edges: {bridges}.")


def _electrode(shown: _Shown) -> None:
    fu_map, names = shown.fu_map, shown.fu_map.layout.names
    name = selection.choice("Electrode", "electrode", names, fu_map.all_units[0].representative)
    shown.opened.picture(
        lambda: fu_map.plot_electrode(name, title=shown.title),
        f"coherence with {name}",
        shown.asked,
    )
    show.caption("Volume conduction alone makes coherence fall smoothly with distance.")


def _spectrum(shown: _Shown) -> None:
    fu_map, opened = shown.fu_map, shown.opened
    ends: dict[str, str | int] = {f"FU {unit.index}": unit.index for unit in fu_map.units}
    ends |= {name: name for name in fu_map.layout.names}
    # The strongest link, if there is one.
    defaults = [f"FU {i}" for link in fu_map.links[-1:] for i in (link.source, link.target)]
    first, second = defaults or list(ends)[-2:]
    with st.container(horizontal=True):
        first = selection.choice("Between", "between", list(ends), first)
        second = selection.choice("And", "and", [end for end in ends if end != first], second)
    with st.spinner("Reading the signal"):
        found = opened.read(
            opened.study.pair_spectrum, first=ends[first], second=ends[second], **shown.asked
        )
    name = f"spectrum of {first} with {second}"
    opened.picture(found.plot, name, shown.asked)
    show.downloads(f"{shown.title} {name} table", partial(table_bytes, found.table), "csv", "xlsx")
    show.caption("Volume conduction gives a phase of 0° or ±180°. A delay gives a slope.")


def _matrix(shown: _Shown) -> None:
    fu_map, name = shown.fu_map, f"{shown.title} matrix"
    show.chart(matrix_chart(fu_map), name, _HEIGHT)
    show.downloads(name, lambda kind: table_bytes(_ordered_values(fu_map), kind), "csv", "xlsx")
    show.caption("Electrodes in the order of their FUs. Drag to zoom, double-click to go back.")


def _graph(shown: _Shown) -> None:
    show.graph(nodelink.network_page(shown.fu_map), f"{shown.title} node-link", _HEIGHT)
    show.caption(
        f"Every edge, or the strongest {nodelink.MOST_EDGES:,}. Colours are FUs. "
        "Click an electrode to see its edges; scroll to zoom."
    )


def _tables(shown: _Shown) -> None:
    rows = map_rows(shown.fu_map)
    tables = {name: pd.DataFrame(rows[name]) for name in ("units", "links", "electrodes")}
    if shown.evidence and shown.fu_map.n_units:
        tables["units"].insert(2, "stability", shown.evidence.stability)
        tables["electrodes"]["stability"] = shown.evidence.staying
        tables["links"] = shown.evidence.links
    for name, table in tables.items():
        show.line(name.capitalize())
        show.table(table, f"{shown.title} {name}", height=180 if len(table) > 4 else "auto")


_VIEWS = {
    "histogram": ("Histogram", _histogram),
    "electrode": ("Electrode", _electrode),
    "spectrum": ("Spectrum", _spectrum),
    "matrix": ("Matrix", _matrix),
    "graph": ("Node-link", _graph),
    "tables": ("Tables", _tables),
}


def _ordered_values(fu_map: FUMap) -> pd.DataFrame:
    names, order = list(fu_map.layout.names), [name for unit in fu_map.partition for name in unit]
    values = pd.DataFrame(fu_map.network.values, names, names)
    return values.loc[order, order].reset_index(names="electrode")


def _warnings(fu_map: FUMap, recording: "Recording") -> list[str]:
    remarks = [*recording.quality.problems, *MapTally.of([fu_map]).warnings()]
    if not fu_map.n_units:
        size = fu_map.settings.min_size
        remarks.append(f"No FU has {size} electrodes. Try another “Edges by”, under Advanced.")
    return remarks
