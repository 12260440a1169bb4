"""The Bursts page: delays on the head, ERD/ERS, burst graphs and their matching."""

import streamlit as st

from scalpgraph.app import controls, selection, show
from scalpgraph.app.controls import Options
from scalpgraph.app.pages import burst_delays, burst_erd
from scalpgraph.app.pages.burst_choices import Chosen, ranked, way_of_matching
from scalpgraph.app.reading import OpenStudy
from scalpgraph.errors import ScalpgraphError, collecting, listing
from scalpgraph.results.bursts import SCALES, BurstSettings

_VIEWS = {
    "delays": "Delays",
    "erd": "ERD/ERS",
    "graph": "Burst graph",
    "match": "Matching",
    "find": "Find bursts",
}


def draw(opened: OpenStudy) -> None:
    """One of the views. Those that need burst graphs come once the recording has some."""
    show.heading(
        "Bursts",
        "A burst is a peak of energy in time and frequency. Matching the bursts of two electrodes, "
        "trial by trial, tells which comes first.",
    )
    with st.sidebar:
        recording = controls.recording(opened)
    where = controls.where(recording)
    rows = opened.read(opened.study.burst_analyses, **where).to_dict("records")
    analyses = {row["analysis"]: row for row in rows}
    if not (analyses or burst_erd.event_counts(opened, where)):
        return
    views = _VIEWS if analyses else {name: _VIEWS[name] for name in ("find", "erd")}
    view = selection.view("bursts_view", views)
    if view == "find":
        if not analyses:
            show.note(
                f"{recording.id} has no burst graphs yet. Delays need them; ERD/ERS does not."
            )
        _find(opened, where, opened.stored.layout_of(recording).names)
        return
    if view == "erd":
        usual = analyses.get(selection.get("analysis"), rows[0]) if rows else {}
        burst_erd.draw(opened, recording, usual)
        return
    with st.sidebar:
        labels = {name: row["label"] for name, row in analyses.items()}
        analysis = analyses[
            selection.choice("Trials", "analysis", [*labels], format_func=labels.get)
        ]
        channels = analysis["channels"]
        channel = selection.choice("Electrode", "electrode", channels, ranked(channels)[0])
    chosen = Chosen(recording, analysis, channel)
    {"graph": _graph, "match": _match, "delays": burst_delays.draw}[view](opened, chosen)


def _graph(opened: OpenStudy, chosen: Chosen) -> None:
    with st.sidebar:
        place: Options = chosen.keywords | {
            "channel": chosen.channel,
            "trial": chosen.trial("Trial", "trial"),
        }
    name = f"{chosen.name}, {chosen.channel}, trial {place['trial']}"
    graph = opened.read(opened.study.burst_graph, **place)
    try:
        plot = opened.read(opened.study.burst_steps, **place).plot
    except ScalpgraphError as error:  # The graph is stored, but the scalogram needs the file.
        show.warnings([f"The scalogram cannot be shown. {error}"])
        plot = graph.plot
    show.answer(graph.answer)
    left, right = st.columns([3, 2], gap="medium")
    with left:
        opened.picture(plot, name, place)
    with right:
        show.caption("One row per burst: its peak in s and Hz, its energy, and its extent.")
        show.table(graph.readable, opened.title(name, "bursts"))


def _match(opened: OpenStudy, chosen: Chosen) -> None:
    with st.sidebar:
        trial = chosen.trial("Trial", "trial")
        channels = chosen.analysis["channels"]
        default = chosen.others[0] if len(channels) > 1 else None
        other = selection.choice("Other electrode", "other_electrode", channels, default)
        to = {"channel": other, "trial": chosen.trial("Its trial", "other_trial", trial)}
        asked: Options = chosen.keywords | way_of_matching(opened, chosen)
    asked |= {"channel": chosen.channel, "trial": trial, "to": to}
    match = opened.read(opened.study.match, save=False, **asked)
    name = f"{chosen.name}, {chosen.channel} trial {trial} with {other} trial {to['trial']}"
    if not match.exact:
        show.warnings(["The search ran out of its budget, so a better pairing may exist."])
    show.answer(match.sentence)
    opened.picture(match.plot, name, asked)
    show.caption("Delays tests whether a shift holds across trials.")
    show.table(match.table, opened.title(name, "pairs"))
    opened.offer_to_save(opened.study.match, **asked)


def _find(opened: OpenStudy, where: Options, names: tuple[str, ...]) -> None:
    if not (counts := burst_erd.event_counts(opened, where)):
        return
    with st.form("bursts"):
        left, middle, right = st.columns([2, 1, 1])
        events = left.multiselect(
            "Events",
            list(counts),
            format_func=lambda name: f"{name} ({counts[name]} times)",
            placeholder="For epochs: all",
        )
        tmin = middle.number_input("From (s after the event)", value=None, placeholder="−2")
        tmax = right.number_input("To (s after the event)", value=None, placeholder="4")
        channels = left.multiselect("Electrodes", names, placeholder="All")
        low = middle.number_input("Band from (Hz)", value=BurstSettings.band[0], step=1.0)
        high = right.number_input("Band to (Hz)", value=BurstSettings.band[1], step=1.0)
        text = "linear keeps the strong bursts. log keeps most of the scalogram."
        scale = left.selectbox("Fit the threshold to energy that is", SCALES, help=text)
        text = "Delays across subjects need the same bursts in all."
        everyone = st.checkbox("For every recording of the study", help=text)
        submitted = st.form_submit_button("Find and store bursts", type="primary")
    if not submitted:
        return
    options: Options = {"band": (low, high), "scale": scale, "jobs": 1}
    options |= {} if everyone else where
    with st.spinner("Finding bursts"), show.working(), collecting() as heard:
        found = opened.study.bursts(events, tmin=tmin, tmax=tmax, channels=channels, **options)
    selection.select("analysis", found["analysis"].iloc[0])
    selection.select("bursts_view", "delays" if found["n_channels"].min() > 1 else "graph")
    trials = listing(found["trial_events"].unique(), 3)
    show.finish(
        f"The store has {found['n_bursts'].sum():,} bursts of these trials: {trials}.", heard
    )
