"""The Time page: whether and when coherence changes, the tracks, and a slider over the windows."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import streamlit as st

from scalpgraph.app import controls, selection, show
from scalpgraph.app.controls import Options
from scalpgraph.app.reading import OpenStudy
from scalpgraph.errors import ScalpgraphError, collecting
from scalpgraph.figures.tracks import plot_window, window_span
from scalpgraph.results.tracks import DEFAULT_TRIAL_WINDOW, DEFAULT_WINDOW, NotTrackedError, Tracks
from scalpgraph.workflows.signals import DEFAULT_WINDOW as DEFAULT_TRIAL

if TYPE_CHECKING:
    from scalpgraph.recording import Recording

_MODES = {"ongoing": "Ongoing", "trials": "Trials", "group": "Group"}
_MODE_HELP = (
    "**Ongoing** follows successive windows of one recording. **Trials** slides a window across "
    "its trials, and **Group** does so for the mean of several subjects."
)


def draw(opened: OpenStudy) -> None:
    """Stored tracks with these settings, or else a button that computes them."""
    show.heading(
        "Time",
        f"{controls.FU} A track is an FU that is found again, window after window. "
        "A test says whether coherence changes by more than chance.",
    )
    with st.sidebar:
        mode = selection.switch("Follow", "over", _MODES, help=_MODE_HELP, width="stretch")
        if mode == "group":
            asked, recordings, band = controls.many(opened)
        else:
            recordings = [controls.recording(opened)]
            asked, band = controls.where(recordings[0]), controls.band(recordings)
    if not all(one.has_signal for one in recordings):
        show.note("A ready-made matrix has no course in time.")
        return
    with st.sidebar:
        cut = {} if mode == "ongoing" else _trials(opened, recordings[0])
        if cut is not None:
            asked = asked | {"band": band} | cut | _windows(trials=bool(cut))
            asked |= controls.unit_options(recordings)
    if cut is None:
        show.note(f"{recordings[0].id} has no events or epochs, so it has no trials.")
        return
    method: Callable[..., Tracks] = (
        opened.study.track_group if mode == "group" else opened.study.track
    )
    try:
        tracks = opened.read(method, stored=True, **asked)
    except NotTrackedError:
        _offer(method, asked, len(recordings))
    else:
        _story(opened, tracks)


def _trials(opened: OpenStudy, recording: "Recording") -> Options | None:
    """The events and limits of the trials; None if there are none."""
    try:
        counts = dict(opened.read(opened.study.events, **controls.where(recording)).to_numpy())
    except ScalpgraphError:
        # Without the source, the events that were chosen before still find the stored tracks.
        if not selection.get("events"):
            raise
        counts = dict.fromkeys(str(selection.get("events")).split("\n"), 1)
    if not counts:
        return None
    first = list(recording.settings.events) or [max(counts, key=counts.__getitem__)]
    cut: Options = {"events": selection.several("Events", "events", list(counts), first) or first}
    text = "Otherwise {:g} to {:g} s around the event, or the whole of an epoch."
    if selection.toggle("Set the trials' limits", "limits", help=text.format(*DEFAULT_TRIAL)):
        limits = zip(st.columns(2), ("From", "To"), ("tmin", "tmax"), DEFAULT_TRIAL, strict=True)
        for column, label, name, default in limits:
            with column:
                cut[name] = selection.number(
                    f"{label} (s)", name, (-600.0, 600.0), default, step=0.5
                )
    return cut


def _windows(*, trials: bool) -> Options:
    prefix, default = ("trial_", DEFAULT_TRIAL_WINDOW) if trials else ("", float(DEFAULT_WINDOW))
    look: Options = {"step": 0.05 if trials else 1.0, "format": "%g"}
    left, right = st.columns(2)
    with left:
        window = selection.number("Window (s)", f"{prefix}window", (0.01, 1e4), default, **look)
    with right:
        default = window / 2 if trials else window
        step = selection.number("Step (s)", f"{prefix}step", (0.001, 1e4), default, **look)
    return {"window": window, "step": step}


def _offer(method: Callable[..., Tracks], asked: Options, count: int) -> None:
    signal = "the recording's signal" if count == 1 else f"the signals of {count:,} recordings"
    show.note(f"No tracks are stored with these settings. Finding them reads {signal} again.")
    if st.button("Track", type="primary"):
        with st.spinner("Tracking"), show.working(), collecting() as heard:
            method(**asked)
        show.finish("", heard)


def _story(opened: OpenStudy, tracks: Tracks) -> None:
    show.answer(tracks.summary)
    left, right = st.columns([2, 1], gap="medium")
    with left:
        opened.picture(tracks.plot, tracks.name)
    with right:
        _one_window(opened, tracks)
    show.caption(
        "Tracks at one place on the scalp share a row and a colour. Between short windows chance "
        "alone starts, splits and ends tracks, so trust a change only where the test marks it."
    )
    view = selection.view("time_table", {"table": "Tracks", "units": "FUs per window"})
    show.table(getattr(tracks, view), opened.title(tracks.name, view))


@st.fragment
def _one_window(opened: OpenStudy, tracks: Tracks) -> None:
    """A fragment, so that moving the slider draws nothing else again."""
    index = st.select_slider(
        "Window shown",
        range(len(tracks.windows)),
        format_func=lambda index: _span(tracks, index),
        key=f"time-window {tracks.name}",
    )
    name = f"{tracks.name}, {window_span(tracks, index)}"
    opened.picture(lambda: plot_window(tracks, index), name, index)
    window = tracks.windows[index]
    show.caption(f"Mean coherence {window.mean:.3f}, threshold {window.threshold:.3f}.")


def _span(tracks: Tracks, index: int) -> str:
    """The slider tells its options apart by their labels, so these have every digit."""
    window = tracks.windows[index]
    return f"{round(window.start, 4) + 0.0:.8g} to {round(window.end, 4) + 0.0:.8g} s"
