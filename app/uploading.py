"""The forms that add recordings, a participants table or the demo, and what came of them."""

import re
from itertools import count
from typing import Any

import streamlit as st

from scalpgraph.app import selection, show
from scalpgraph.app.server.uploads import (
    add_uploaded_participants,
    ingest_uploads,
    preview_uploads,
    rival_patterns,
)
from scalpgraph.errors import ScalpgraphError, collecting
from scalpgraph.figures.maps import MEASURE_NAMES
from scalpgraph.report.remarks import summed_up
from scalpgraph.results.analysis import LAG_MEASURE
from scalpgraph.settings import MEASURES, REFERENCES
from scalpgraph.workflows.demo import build_demo
from scalpgraph.workflows.study import Study

_NAMES = ("subject", "condition", "session", "run", "cohort")


def recordings_form(name: str) -> None:
    """Upload recordings into the study `name`, or into one that the user names."""
    turn = st.session_state.get("uploads", 0)
    st.subheader("Add recordings", anchor=False)
    left, right = st.columns([3, 2], gap="medium")
    with left:
        files = st.file_uploader(
            "Recordings in any format that scalpgraph reads, or coherence matrices",
            accept_multiple_files=True,
            help="Add the files of one recording together: .vhdr with .eeg and .vmrk, .set with "
            ".fdt. For folders, BIDS and .mff, use `scalpgraph ingest`.",
            key=f"files-{turn}",
        )
        first, second = st.columns(2)
        name = first.text_input("Into study", name or _unused_name()).strip()
        naming = {
            "pattern": second.text_input(
                "Name pattern",
                placeholder="{subject}R{condition}.edf",
                help="Takes subject, condition, session, run or cohort from the files' names. "
                "Without it, a file's name is its subject.",
                key=f"pattern-{turn}",
            )
        }
        with st.container(horizontal=True):
            options = _switches()
        status = st.container()  # Above the button, so that it appears where the user clicked.
        submitted = st.button("Add recordings", type="primary")
    with st.expander("Names, positions, segments and cleaning"):
        for column, field in zip(st.columns(5), _NAMES, strict=True):
            naming[field] = column.text_input(field.capitalize())
        options |= _positions() | _segments() | _cleaning() | _unsaid()
    naming = {key: value for key, value in naming.items() if value}
    undecided = False
    if files:
        with right, show.problems():
            undecided = _preview(name, files, naming, f"pattern-{turn}")
    if submitted:
        with status, show.problems():
            if undecided:
                raise ScalpgraphError(
                    "Choose how the names are to be read. If each file is a subject of its own, "
                    "type {subject} under “Name pattern”."
                )
            given = {key: value for key, value in options.items() if value not in ("", [])}
            _ingest(name, files, naming | given)


def participants_form(study: Study) -> None:
    """Upload a table of the subjects' columns."""
    with st.form("participants"):
        st.subheader("Add a participants table", anchor=False)
        table = st.file_uploader("CSV, TSV or xlsx: a row per subject, with an id column")
        submitted = st.form_submit_button("Add table")
    if submitted:
        with show.problems():
            if table is None:
                raise ScalpgraphError("Choose a table first.")
            with collecting() as heard:
                remarks = add_uploaded_participants(study, table)
            selection.select("study_view", "subjects")
            show.finish(f"Read {table.name}.", remarks + heard)


def demo_offer() -> None:
    """Build the demo study, and open it."""
    with st.container(border=True):
        st.subheader("Try the demo", anchor=False)
        show.line("Two simulated cohorts with known functional units, bursts and delays.")
        if not st.button("Build the demo study", type="primary"):
            return
        with show.working(), collecting() as heard:
            study = build_demo()
    selection.select("study", study.name)
    selection.select("study_view", "check")
    show.finish("The demo is ready. Start with Findings, or the FU map.", heard)


def _unused_name() -> str:
    taken = set(Study.all()["study"])
    return next(name for n in count(1) if (name := f"study {n}") not in taken)


def _preview(name: str, files: list[Any], naming: dict[str, str], pattern_key: str) -> bool:
    """Show what the files would be stored as. Returns whether a pattern is still to be chosen."""
    asked = [file.file_id for file in files], naming, name
    if st.session_state.get("preview", [None])[0] != asked:
        table, _ = preview_uploads(files, **naming)
        with collecting() as heard:
            unnamed = name and not naming and "file" in table
            rivals = rival_patterns(Study(name), list(table["file"])) if unnamed else {}
        st.session_state["preview"] = asked, table, rivals, heard
    _, table, rivals, heard = st.session_state["preview"]
    for remark in heard:
        show.note(remark)
    if len(rivals) > 1:
        show.line("The names can be read in several ways. Choose the right one.")
    for pattern, told in rivals.items():
        show.note(f"{pattern} gives {told}")
        use = [{pattern_key: pattern}]
        st.button("Use this pattern", f"use {pattern}", on_click=st.session_state.update, args=use)
    counts = (table[c].nunique() if c in table else 0 for c in ("subject", "condition"))
    show.line("Subjects: {}. Conditions: {}.".format(*counts))
    show.rows(table.dropna(axis="columns", how="all"), height=250)
    return bool(rivals)


def _switches() -> dict[str, Any]:
    clean = st.checkbox(
        "Clean automatically",
        True,
        help="Removes bad channels, eye, muscle and heart components, and outlying segments.",
    )
    return {
        "clean": "auto" if clean else "none",
        "replace": st.checkbox(
            "Replace", help="Replace a recording that is stored with other content or settings."
        ),
    }


def _positions() -> dict[str, Any]:
    first, second, third = st.columns(3)
    return {
        "montage": first.text_input(
            "Positions: a template's name",
            placeholder="biosemi128",
            help="One of MNE's. By default the file's own positions, or else those of its names.",
        ),
        "positions": second.file_uploader("Positions: a file"),
        "nose": third.selectbox(
            "Nose", ["+x", "-x", "+y", "-y"], None, help="The positions' axis that points to it."
        ),
    }


def _segments() -> dict[str, Any]:
    first, second, third = st.columns(3)
    return {
        "segment_length": first.number_input("Segment length (s)", value=None, placeholder="1"),
        "max_segments": second.number_input(
            "Most segments", 2, value=None, placeholder="The same for all"
        ),
        "during": _words(third.text_input("Only during", help="Annotated blocks. Use commas.")),
        "events": _words(first.text_input("Events", help="One segment per event. Use commas.")),
        "tmin": second.number_input("From (s after the event)", value=None),
        "tmax": third.number_input("To (s after the event)", value=None),
        "subtract_evoked": st.checkbox("Subtract the evoked response"),
    }


def _cleaning() -> dict[str, Any]:
    first, second, third = st.columns(3)
    return {
        "drop": _words(first.text_input("Leave out channels", placeholder="EXG1, CQ*")),
        "keep": _words(second.text_input("Keep only channels", placeholder="EEG*")),
        "reject": third.number_input("Drop segments that span more (µV)", value=None),
        "highpass": first.number_input("High-pass (Hz)", value=None),
        "lowpass": second.number_input("Low-pass (Hz)", value=None),
        "notch": third.number_input("Mains frequency to remove (Hz)", value=None),
        "reference": first.selectbox(
            "Reference",
            REFERENCES,
            accept_new_options=True,
            help="none keeps the file's. Or type channels, such as A1,A2.",
        ),
        "measures": second.multiselect(
            "Also store", MEASURES[1:], [LAG_MEASURE], format_func=MEASURE_NAMES.__getitem__
        ),
        "n_segments": third.number_input("Segments behind a matrix", 2, value=None),
    }


def _unsaid() -> dict[str, Any]:
    first, second, third, fourth = st.columns(4)
    return {
        "trigger_channel": first.text_input("Trigger channel"),
        "trigger_mask": second.number_input("Trigger mask", 1, value=None),
        "sfreq": third.number_input("Sampling rate of a table (Hz)", value=None),
        "channel_names": _words(fourth.text_input("Channel names of a table")),
    }


def _words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",") if word.strip()]


def _ingest(name: str, files: list[Any], options: dict[str, Any]) -> None:
    if not files:
        raise ScalpgraphError("Choose one or more files first.")
    if not name:
        raise ScalpgraphError("Give the study a name, under “Into study”.")
    if not re.fullmatch(r"[\w-]*", options.get("montage", "")):  # A path would be the server's.
        raise ScalpgraphError(f"{options['montage']!r} names no template. Upload the file instead.")
    with show.working(), collecting() as heard:
        done = ingest_uploads(Study(name), files, on_outcome=lambda *_: None, **options)
    if len(done.errors) < len(done.outcomes):
        selection.select("study", name)
    if not done.errors:  # Otherwise the files stay in the form, for another try.
        st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1
        selection.select("study_view", "check")
    problems = summed_up({one.name: one.problems for one in done.outcomes})
    # The app does not open on the maps that those warnings are about.
    remarks = (text for text in done.warnings if text not in done.map_warnings)
    show.finish(f"Recordings: {done.summary}.", [*problems, *remarks, *heard], done.errors)
