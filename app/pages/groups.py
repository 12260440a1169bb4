"""The Groups page: each group's maps."""

from dataclasses import replace

import streamlit as st

from scalpgraph.app import controls, selection, show
from scalpgraph.app.controls import Options
from scalpgraph.app.pages import group_design
from scalpgraph.app.reading import OpenStudy
from scalpgraph.figures.groups import plot_groups
from scalpgraph.report.group_maps import group_maps_sentence
from scalpgraph.report.headers import header

_MAPS = {"mean": "Mean map", "size": "FU size", "consensus": "Consensus"}
_EXPLANATIONS = {
    "mean": "The FU map of each group's mean coherence. Every subject counts once.",
    "size": "Per electrode, the mean size of the FU that holds it in the subjects' own maps.",
    "consensus": "How often two neighbouring electrodes share an FU in the subjects' own maps.",
}


def draw(opened: OpenStudy) -> None:
    """Group maps of one kind."""
    show.heading(
        "Groups",
        f"What a group's subjects share. Findings tests whether groups differ. {controls.FU} "
        f"{controls.LINK}",
    )
    every, view = controls.recordings(opened), selection.view("groups_view", _MAPS)
    with st.sidebar:
        by = group_design.group_column(every)
        where, chosen, band = controls.many(opened, by)
        options = controls.unit_options(chosen)
    title, asked = opened.title(controls.described(options)), {"by": by, **where, **options}
    if controls.go_ahead(len(chosen), "groups", band, asked):
        _maps(opened, view, title, asked | {"band": band})


def _maps(opened: OpenStudy, kind: str, title: str, asked: Options) -> None:
    with st.spinner("Averaging"):
        found = opened.read(opened.study.groups, save=False, **asked)
    titled, name = replace(found, title=title), f"groups, {asked['band']}"
    show.answer(group_maps_sentence(found, kind))
    opened.picture(lambda: plot_groups(titled, kind=kind), f"{name}, {kind}", asked)
    show.caption(_EXPLANATIONS[kind])
    tables = found.tables
    chosen = selection.view("group_table", {one: header(one) for one in tables})
    show.table(tables[chosen], opened.title(name, chosen))
    opened.offer_to_save(opened.study.groups, **asked)
