"""Excluding a recording with a reason, and taking it back."""

from collections.abc import Mapping

import streamlit as st

from scalpgraph.app import controls, selection, show
from scalpgraph.app.reading import OpenStudy
from scalpgraph.errors import collecting
from scalpgraph.recording import Recording
from scalpgraph.workflows.choice import names_of

_REASONS = (
    "An artefact on many channels",
    "Eye movements",
    "Muscle activity",
    "Noisy or flat channels",
    "Mains noise",
    "Drowsiness or sleep",
)


def reasons(opened: OpenStudy) -> dict[str, str]:
    """Why each subject or recording is excluded, by its name."""
    return dict(opened.read(opened.study.exclusions).to_numpy())


def in_words(why: Mapping[str, str]) -> str:
    """Such as "S04 (Eye movements), S07"."""
    return ", ".join(f"{name} ({text})" if text else name for name, text in why.items()) or "nobody"


def listed(opened: OpenStudy) -> None:
    """Those who are excluded, each with a button that leads to the signal."""
    for name, reason in reasons(opened).items():
        with st.container(horizontal=True, vertical_alignment="center"):
            if st.button("Show", key=f"show {name}"):
                own = (one for one in controls.recordings(opened) if name in names_of(one))
                selection.go("recording", **selection.of(next(own)))
            show.line(f"Excluded: {in_words({name: reason})}")


def offer(opened: OpenStudy, recording: Recording) -> None:
    """The controls that exclude a recording, or that take it back."""
    why = reasons(opened)
    if name := next((name for name in names_of(recording) if name in why), None):
        show.note(f"Excluded: {in_words({name: why[name]})}", "warning")
        if st.button("Analyse again", type="primary", width="stretch"):
            st.session_state["analyse again"] = True
            selection.go("findings", findings_view="answer")
        st.button("Include", width="stretch", on_click=opened.study.include, args=[name])
        return
    reason = st.selectbox(
        "Reason to exclude it",
        _REASONS,
        None,
        key=f"reason for {recording.sgid}",
        placeholder="Choose or type one",
        accept_new_options=True,
        help="Judge by the signal, and not by what happens to p. The report states the reason.",
    )
    if st.button("Exclude", width="stretch", disabled=not reason):
        with show.problems(), collecting():  # An outdated result says so where it is shown.
            opened.study.exclude(str(recording.id), str(reason))
            st.rerun()
