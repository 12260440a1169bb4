"""The Subjects page: maps side by side, and how alike they are."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from scalpgraph.app import controls, repeat, selection, show
from scalpgraph.app.controls import Options
from scalpgraph.app.pages import group_design
from scalpgraph.app.reading import OpenStudy
from scalpgraph.errors import span
from scalpgraph.figures.maps import plot_sheet
from scalpgraph.figures.similarity import plot_match, plot_nearest, plot_similarity
from scalpgraph.recording import ID_COLUMNS
from scalpgraph.report.headers import header
from scalpgraph.results.evidence import map_and_evidence
from scalpgraph.results.result import Result
from scalpgraph.settings import UnitSettings
from scalpgraph.workflows.choice import bands_of
from scalpgraph.workflows.units.map_warnings import MapTally

ROWS = 6

_ARI = "The adjusted Rand index (ari) is 1 for equal partitions, and about 0 by chance."


def draw(opened: OpenStudy) -> None:
    """One of the views. That of repeats needs a subject with several recordings."""
    show.heading("Subjects", f"How alike they are. {controls.FU} {controls.LINK}")
    views = {name: label for name, (label, _) in _VIEWS.items()}
    if not group_design.repeated(controls.recordings(opened)):
        del views["repeats"]
    _VIEWS[selection.view("subjects_view", views)][1](opened)


def _sheet(opened: OpenStudy) -> None:
    with st.sidebar:
        where = controls.narrowing(controls.recordings(opened))
        chosen = controls.recordings(opened, **where)
        subjects = controls.values_of(chosen, "subject")
        if picked := selection.several("Subjects", "subjects", subjects, [], placeholder="All"):
            chosen = [one for one in chosen if one.id.subject in picked]
        pages = [chosen[start : start + ROWS] for start in range(0, len(chosen), ROWS)]
        labels = [f"{page[0].id} to {page[-1].id}" for page in pages]
        holding = (
            label
            for label, page in zip(labels, pages, strict=True)
            if any(one.id.subject == selection.get("subject") for one in page)
        )
        label = selection.choice("Rows", "rows", labels, next(holding, None))
        shown = pages[labels.index(label)]
        bands = selection.several("Bands", "bands", bands_of(shown), [], placeholder="All")
        options = controls.unit_options(shown)

    maps = opened.read(opened.sheet, shown, bands, UnitSettings(**options))
    show.warnings(MapTally.of(list(maps.values())).warnings())
    drawn = [map_and_evidence(one)[0] for one in maps.values()]
    show.answer(
        f"These maps have {span(one.n_units for one in drawn)} FUs and "
        f"{span(one.n_links for one in drawn)} links each."
    )
    title = opened.title(controls.described(options))
    subjects = controls.values_of(shown, "subject")
    repeat.note(opened.study, "plot", (), {"subject": subjects, "band": bands, **where, **options})
    opened.picture(lambda: plot_sheet(maps, title), f"maps of {label}", list(maps), options)
    show.caption(f"{len(shown)} of {len(chosen):,} recordings, on one colour scale.")


def _pair(opened: OpenStudy) -> None:
    study = opened.study
    with st.sidebar:
        first = controls.recording(opened)
        second = controls.recording(opened, "Other subject", "other_", first.id.subject)
        band = controls.band([first, second])
        options = controls.unit_options([first, second])
    maps = [
        opened.read(study.fu_map, band=band, **controls.where(one), **options)
        for one in (first, second)
    ]
    match, names = study.compare_maps(*maps), (str(first.id), str(second.id))
    show.warnings(MapTally.of(maps).warnings())
    show.answer(match.finding)
    name, title = f"{' and '.join(names)}, {band}", opened.title(band, controls.described(options))
    opened.picture(lambda: plot_match(match, names=names, title=title), name, options)
    show.caption(f"Matched FUs share a colour; a grey one has no partner. {_ARI}")
    show.table(match.table, opened.title(name, "matched units"))


def _matrix(opened: OpenStudy) -> None:
    study = opened.study
    if not (done := controls.compared(opened, study.compare_subjects, controls.unit_options)):
        return
    found, asked, options = done
    band = asked["band"]
    show.answer(found.finding)
    show.caption("The Study page checks the signals, and names the outlying recordings.")
    titled = replace(found, title=opened.title(controls.described(options)))
    opened.picture(lambda: plot_similarity(titled), f"similarity, {band}", asked)
    show.caption(f"{_ARI} Typicality is a map's mean with the other subjects' maps.")
    tables = {"overview": "Per recording", "nearest": "Neighbours", "pairs": "All pairs"}
    name = selection.view("similarity_table", tables)
    show.table(found.table(name), opened.title("similarity", band, name))
    opened.offer_to_save(study.compare_subjects, **asked)


def _nearest(opened: OpenStudy) -> None:
    with st.sidebar:
        own = controls.recording(opened)
        band = controls.band([own])
        options = controls.unit_options([own])
        show.caption("Search among")
        among = controls.narrowing(controls.recordings(opened))
    asked = {"band": band, "among": among, **controls.where(own), **options}
    if not controls.go_ahead(len(controls.recordings(opened, **among)), "nearest", asked):
        return
    with st.spinner("Comparing"):
        found = opened.read(opened.study.nearest_maps, **asked)
    show.answer(found.finding)
    name = f"nearest to {own.id}, {band}"
    titled = replace(found, title=opened.title(band, controls.described(options)))
    opened.picture(lambda: plot_nearest(titled), name, asked)
    show.caption(f"The first map, then those most like it. {_ARI}")
    show.table(found.table, opened.title(name, "scores"))


def _one(opened: OpenStudy) -> None:
    every = controls.recordings(opened)
    with st.sidebar:
        own = controls.recording(opened)
        cohorts = controls.values_of(every, "cohort")
        chosen = cohorts[1:] and selection.several(
            "Against cohort", "against", cohorts, [], placeholder="All other subjects"
        )
        options = controls.unit_options([own])
    asked = {**controls.where(own), "against": {"cohort": chosen} if chosen else None, **options}
    _result(opened, opened.study.compare_one, f"{own.id} against the group", asked)


def _repeats(opened: OpenStudy) -> None:
    every = controls.recordings(opened)
    with st.sidebar:
        by = selection.choice("Repeats are the", "repeats_by", group_design.repeated(every))
        asked = {"by": by, **controls.narrowing(every), **controls.unit_options(every)}
    _result(opened, opened.study.compare_repeats, f"repeats by {by}", asked)


def _result(opened: OpenStudy, method: Callable[..., Result], name: str, asked: Options) -> None:
    if not controls.go_ahead(len(controls.recordings(opened)), asked):
        return
    with st.spinner("Comparing"):
        found = opened.read(method, save=False, **asked)
    show.answer(found.answer)
    where = {key: value for key, value in asked.items() if key in ID_COLUMNS}
    opened.picture(lambda: found.plot(title=""), name, asked, among=(None, where))
    tables = found.tables
    table = selection.view(f"{method.__name__}_table", {one: header(one) for one in tables})
    show.table(tables[table], opened.title(name, table))
    opened.offer_to_save(method, **asked)


_VIEWS = {
    "sheet": ("Overview", _sheet),
    "one": ("One against the group", _one),
    "repeats": ("Repeats", _repeats),
    "pair": ("Two maps", _pair),
    "matrix": ("Similarity", _matrix),
    "nearest": ("Nearest", _nearest),
}
