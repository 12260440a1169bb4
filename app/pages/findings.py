"""The Findings page: a study's stored answer, its checks, its figures and its report."""

import shutil
from collections.abc import Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NoReturn

import pandas as pd
import streamlit as st

from scalpgraph.app import controls, exclusions, repeat, selection, show
from scalpgraph.app.controls import Options
from scalpgraph.app.pages import group_design
from scalpgraph.app.reading import OpenStudy
from scalpgraph.errors import collecting, listing
from scalpgraph.families import FAMILY, TELLING
from scalpgraph.report.answer import somewhere
from scalpgraph.report.headers import header
from scalpgraph.results.contrast import GroupComparison
from scalpgraph.results.contrast_tables import makers
from scalpgraph.workflows.analyze.folder import REPORT
from scalpgraph.workflows.stored_results import StoredAnalysis

_NEWEST, _MOST_ROWS = "newest", 6
_VIEWS = {"answer": "Answer", "ask": "Another question"}
_CHECKS = {
    "outliers": "Without outliers",
    "imbalance": "Allowing for imbalance",
    "lag": "With a lag",
}
_TABLE_NAMES = {
    "rois": "Within and between FUs",
    "regions": "Pooled FUs",
    "unit_edges": "Edges by FU",
    "pairwise": "Every two groups",
    "values": "Each subject's values",
}


def draw(opened: OpenStudy) -> None:
    """A stored analysis, or the question for a new one."""
    show.heading("Findings", f"Where groups differ in coherence, power and FUs. {controls.FU}")
    stored = opened.read(opened.study.analyses)
    again = st.session_state.pop("analyse again", False)
    if not stored or selection.view("findings_view", _VIEWS) == "ask":
        _ask(opened)
        return
    if again:
        _analyse(opened, _asked(stored[0]))
    named = {(f"{one.created} {one.row}" if i else _NEWEST): one for i, one in enumerate(stored)}
    with st.sidebar:
        key = _NEWEST
        if stored[1:]:
            key = selection.choice(
                "Analysis", "answer_of", list(named), format_func=lambda key: _called(named[key])
            )
        analysis = named[key]
        if not (changes := _changes(opened, analysis)):
            _report(opened, analysis)
    if changes:
        show.note(f"This answer is out of date. {changes}", "warning")
        if st.button("Analyse again", type="primary"):
            _analyse(opened, _asked(analysis))
    repeat.note(opened.study, "analyze", (), _asked(analysis) | {"output": "results"})
    _answers(analysis, stored)
    _tests(opened, analysis, can_renew=not changes)


def _ask(opened: OpenStudy) -> None:
    with st.container(width=520):
        if (asked := group_design.question(opened)) is None:
            return
        show.caption("This tests every band, checks each finding, and stores the result.")
        if st.button("Analyse", type="primary"):
            _analyse(opened, asked)


def _analyse(opened: OpenStudy, asked: Options, report: bool = False) -> NoReturn:
    study = opened.study
    with TemporaryDirectory() as scratch, collecting() as heard:
        folder = Path(scratch, "results")
        with st.spinner("Analysing"), show.working():
            study.analyze(output=folder if report else None, jobs=1, **asked)
        if report:
            packed = Path(shutil.make_archive(str(folder), "zip", folder))
            files = (folder / REPORT).read_bytes(), packed.read_bytes()
            st.session_state["files"] = {(study.name, study.analyses()[0].created): files}
    selection.select("findings_view", "answer")
    selection.select("answer_of", _NEWEST)
    show.finish("", heard)


def _report(opened: OpenStudy, analysis: StoredAnalysis) -> None:
    name, look = opened.title("report"), Options(width="stretch")
    if files := st.session_state.get("files", {}).get((opened.study.name, analysis.created)):
        show.download("Download the report", files[0], name, "html", type="primary", **look)
        show.download("Figures, tables and recipe", files[1], name, "zip", **look)
    elif st.button("Write the report", help="This analyses again, and draws every figure.", **look):
        _analyse(opened, _asked(analysis), report=True)


def _changes(opened: OpenStudy, analysis: StoredAnalysis) -> str:
    """What has happened to the study since an analysis, in sentences."""
    told, now = [], exclusions.reasons(opened)
    # Exclusions that were part of the question have no reason.
    taken_back = [name for name, why in analysis.excluded.items() if why and name not in now]
    if taken_back or (analysis.outdated and not analysis.has_old_data):
        told.append(f"The study now excludes {exclusions.in_words(now)}.")
    if analysis.has_old_data:
        told.append(str(analysis.outdated))
    every = controls.recordings(opened)
    if added := [one.id for one in every if one.created > analysis.created]:
        told.append(f"Added since: {listing(added, 5)}.")
    return " ".join(told)


def _asked(analysis: StoredAnalysis) -> Options:
    """The keywords that ask the same question under the study's present exclusions."""
    own = [name for name, why in analysis.excluded.items() if not why]
    return {**analysis.options, "exclude": own}


def _called(analysis: StoredAnalysis) -> str:
    without = f", {len(analysis.excluded)} excluded" if analysis.excluded else ""
    return f"{analysis.created[:16].replace('T', ' ')} UTC{without}: {analysis.question}"


def _answers(analysis: StoredAnalysis, stored: Sequence[StoredAnalysis]) -> None:
    """After exclusions, the answer to the same question with the fewest of them stands beside."""
    question = _asked(analysis) | {"labels": None}
    earlier = (
        one
        for one in stored
        if not one.has_old_data
        and _asked(one) | {"labels": None} == question
        and {*one.excluded} < {*analysis.excluded}
    )
    before = min(earlier, key=lambda one: len(one.excluded), default=None)
    sides = {"Before": before, "After": analysis} if before else {"": analysis}
    for column, (side, one) in zip(st.columns(len(sides), gap="large"), sides.items(), strict=True):
        with column:
            if side:
                st.subheader(side, anchor=False)
            if side or one.excluded:
                show.caption(f"Excluded: {exclusions.in_words(one.excluded)}.")
            show.answer(one.answer)
            _checks(one.checks, side)
    if len(analysis.checks):
        show.caption(
            "Is each finding still there without the outlying recordings? After allowing for what "
            "else differs between the groups' signals? In activity with a lag, which volume "
            "conduction cannot give? Hover over a verdict for its reason."
        )
    if analysis.left_out:
        show.caption(f"Could not be used: {exclusions.in_words(analysis.left_out)}")


def _checks(checks: pd.DataFrame, side: str) -> None:
    """A row per finding. As in the answer, the first family that has it gives the verdicts."""
    rows = {}
    for finding, own in checks.groupby("finding", sort=False):
        family = min(own["family"], key=TELLING.index)
        leading = own[own["family"] == family].set_index("check")
        name = f"{finding}{somewhere(family, ', ')}"
        rows[name] = leading.loc[list(_CHECKS), ["verdict", "text"]].to_numpy().tolist()
    if rows:
        first = dict(islice(rows.items(), _MOST_ROWS))
        show.verdicts(["Finding", *_CHECKS.values()], first, f"checks {side}")
    if len(rows) > _MOST_ROWS:
        show.caption(f"These are {_MOST_ROWS} of {len(rows)} findings. The table Checks has all.")


def _tests(opened: OpenStudy, analysis: StoredAnalysis, *, can_renew: bool) -> None:
    """The figures and tables of the stored tests."""
    found = opened.read(opened.study.result, analysis.row).loaded
    if not isinstance(found, GroupComparison):
        show.note(
            "This analysis is stored without its figures, since an earlier release made it or it "
            "is very large. The Study page has its tables, and its report has the figures."
        )
        if can_renew and st.button("Analyse again", type="primary"):
            _analyse(opened, _asked(analysis))
        return
    if captions := found.captions:
        names = {name: _figure_name(found, name) for name in captions}
        name = selection.choice("Figure", "figure", list(names), format_func=names.get, width=380)
        show.caption(f"There is a figure for each family. {controls.FAMILY} {controls.LINK}")
        opened.picture(
            partial(found.plot, name),
            f"{found.question}, {name}",
            analysis.row,
            among=(found.by, found.where),
        )
        show.caption(captions[name])
    tables = makers(found)
    words = {name: _TABLE_NAMES.get(name, header(name)) for name in tables} | {"checks": "Checks"}
    name = selection.choice("Table", "table", list(words), format_func=words.get, width=380)
    table = analysis.checks if name == "checks" else tables[name]()
    show.table(table, opened.title(found.question, name), found.group_names)


def _figure_name(found: GroupComparison, name: str) -> str:
    return FAMILY[name].title(found.settings.measure) if name in FAMILY else name.capitalize()
