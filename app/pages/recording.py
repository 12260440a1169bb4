"""The Recording page: its traces, its power, what was left out of it, and its exclusion."""

import math

import streamlit as st

from scalpgraph.app import controls, exclusions, selection, show
from scalpgraph.app.reading import OpenStudy
from scalpgraph.figures.recording import plot_power, plot_traces
from scalpgraph.recording import Recording
from scalpgraph.results.inspection import SECONDS, RecordingView, SignalView

_VIEWS = {"traces": "Traces", "power": "Power and cleaning", "tables": "Tables"}
_LENGTHS = ("2", "5", "10", "20", "60")
_GAINS = {"0.25": "×¼", "0.5": "×½", "1": "×1", "2": "×2", "4": "×4"}


def draw(opened: OpenStudy) -> None:
    """What is used of one recording, and below it the chosen view."""
    with st.sidebar:
        recording = controls.recording(opened)
        _neighbours(opened, recording)
        exclusions.offer(opened, recording)
    show.heading(
        str(recording.id),
        "The signal behind the maps. Look for blinks at the front, channels unlike the others, "
        "and an alpha peak at the back.",
    )
    with st.spinner("Reading the signal"):
        view = opened.read(opened.study.inspect, **controls.where(recording))
    show.answer(view.summary)
    show.warnings(recording.quality.problems)
    views = {key: label for key, label in _VIEWS.items() if view.signal or key != "traces"}
    chosen = selection.view("recording_view", views)
    if view.signal and chosen == "traces":
        _traces(opened, view, view.signal)
    elif chosen == "power":
        opened.picture(lambda: plot_power(view), f"{recording.id}, power and cleaning")
    else:
        _tables(opened, view)


def _neighbours(opened: OpenStudy, recording: Recording) -> None:
    links = [None, *map(selection.of, controls.recordings(opened)), None]
    place = links.index(selection.of(recording))
    with st.container(horizontal=True):
        selection.button("Previous", links[place - 1], width="stretch")
        selection.button("Next", links[place + 1], width="stretch")


def _traces(opened: OpenStudy, view: RecordingView, signal: SignalView) -> None:
    with st.sidebar:
        seconds = int(selection.choice("Seconds shown", "seconds", _LENGTHS, f"{SECONDS:g}"))
        names = [*view.layout.names, *signal.dropped]
        channels = selection.several("Channels", "traces", names, [], placeholder="Front to back")
    start, last = 0, math.ceil(signal.duration - seconds)
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        gain = float(selection.switch("Gain", "gain", _GAINS, "1"))
        if last > 0:
            start = selection.slider("Start (s)", "start", (0, last), 0)
            for label, to in (("Earlier", start - seconds), ("Later", start + seconds)):
                within = min(max(to, 0), last)
                selection.button(label, None if within == start else {"start": str(within)})
    asked = start, seconds, channels, gain
    opened.picture(lambda: plot_traces(view, signal, *asked), f"{view.recording.id}, traces", asked)
    show.caption("The strip is the whole recording, and its frame is the stretch that is shown.")


def _tables(opened: OpenStudy, view: RecordingView) -> None:
    if view.power:
        show.line(f"Power in {view.power.squared_unit}, and the alpha peak in Hz")
    show.table(view.table, opened.title(view.recording.id, "channels"), height=300)
    for note in view.recording.quality.notes:
        show.caption(note)
    show.line("All recordings")
    show.table(opened.read(opened.study.quality), opened.title("quality"))
