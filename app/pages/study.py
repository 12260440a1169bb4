"""The Study page: its check, its subjects and recordings, and the forms that change it."""

import pandas as pd
import streamlit as st

from scalpgraph.app import controls, exclusions, selection, show, stored_results, uploading
from scalpgraph.app.pages import group_design
from scalpgraph.app.reading import OpenStudy
from scalpgraph.errors import collecting
from scalpgraph.recording import ID_COLUMNS
from scalpgraph.report.words import counted
from scalpgraph.wording import for_app
from scalpgraph.workflows.storing.export_and_delete import doomed
from scalpgraph.workflows.study import Study

_VIEWS = {
    "check": "Check",
    "recordings": "Recordings",
    "subjects": "Subjects",
    "results": "Stored results",
    "add": "Add data",
    "manage": "Rename or delete",
}
_CHECK_WIDTH = 230  # mm


def draw(opened: OpenStudy) -> None:
    """What a study holds, and the forms that add to it."""
    study = opened.study
    subjects, recordings = opened.read(study.subjects), opened.read(study.recordings)
    show.heading(opened.title(), _summary(subjects, recordings))
    view = selection.view("study_view", _VIEWS)
    if view == "check":
        _check(opened)
    elif view == "recordings":
        show.table(recordings.drop(columns=["problems", "notes"]), opened.title("recordings"))
        _remarks(opened)
    elif view == "subjects":
        show.table(subjects, opened.title("subjects"))
        show.caption("A participants table, under Add data, gives the subjects their columns.")
    elif view == "results":
        stored_results.draw(opened)
    elif view == "manage":
        _rename(opened)
        _delete(opened)
    else:
        uploading.recordings_form("" if opened.simulated else study.name)
        uploading.participants_form(study)


def new() -> None:
    """What every page shows for a new study, and while the store is empty."""
    show.heading("New study", "Add recordings, or try the demo.")
    uploading.recordings_form("")
    uploading.demo_offer()


def _check(opened: OpenStudy) -> None:
    every = controls.recordings(opened)
    with st.sidebar:
        by = group_design.group_column(every)
    if not every or not controls.go_ahead(len(every), "check", by):
        return
    with st.spinner("Checking"):
        check = opened.read(opened.study.check, by=by, save=False, jobs=1)
    show.answer(check.answer)
    exclusions.listed(opened)
    opened.picture(lambda: check.plot(width=_CHECK_WIDTH, title=""), "check", by)
    for name, title in (("problems", "Problems"), ("balance", "Each group's median")):
        if len(table := check.tables[name]):
            show.line(title)
            show.table(table, opened.title(name))


def _summary(subjects: pd.DataFrame, recordings: pd.DataFrame) -> str:
    parts = [f"Subjects: {len(subjects):,}", f"Recordings: {len(recordings):,}"]
    for column, label in (("n_channels", "Electrodes"), ("n_segments", "Segments")):
        if len(recordings):
            low, high = recordings[column].min(), recordings[column].max()
            parts.append(f"{label}: {low} to {high}" if high > low else f"{label}: {low}")
    return " · ".join(parts)


def _rename(opened: OpenStudy) -> None:
    with st.form("rename"):
        name = st.text_input("New name", opened.study.name).strip()
        if st.form_submit_button("Rename") and name != opened.study.name:
            with show.problems():
                selection.select("study", opened.study.rename(name).name)
                show.finish(f"The study is now called {name}.", [])


def _delete(opened: OpenStudy) -> None:
    study = opened.study
    with st.container(border=True):
        subjects = list(opened.read(study.subjects)["subject"])
        subject = st.selectbox("Delete", subjects, None, placeholder="The whole study")
        recordings, results = map(len, doomed(opened.stored, subject))
        what = f"subject {subject}" if subject else f"the study “{study.name}”"
        show.line(
            f"Deleting {what} removes {counted(recordings, 'recording')} and "
            f"{counted(results, 'result')} for good. Your own files stay."
        )
        sure = st.checkbox("I am sure", key=f"sure of {study.name} {subject} {opened.revision}")
        if st.button("Delete", disabled=not sure):
            with show.problems(), show.working(), collecting() as heard:
                study.delete(subject=subject)
                if subject is None:
                    selection.select("study", next(iter(Study.all()["study"]), ""))
                selection.select("study_view", "check")
                show.finish(f"Deleted {what}.", heard)


def _remarks(opened: OpenStudy) -> None:
    rows = [
        [*controls.where(one).values(), kind, for_app(remark)]
        for kind in ("problem", "note")
        for one in controls.recordings(opened)
        for remark in getattr(one.quality, f"{kind}s")
    ]
    if not rows:
        return
    show.caption("A problem deserves a look. A note tells what was done or assumed.")
    remarks = pd.DataFrame(rows, columns=[*ID_COLUMNS, "kind", "remark"])
    show.table(remarks, opened.title("quality"))
