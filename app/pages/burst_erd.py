"""The ERD/ERS view of the Bursts page. It reads the signal, and needs no stored bursts."""

from typing import TYPE_CHECKING, Any

import streamlit as st

from scalpgraph.app import controls, selection, show
from scalpgraph.app.controls import Options
from scalpgraph.app.pages.burst_choices import ranked
from scalpgraph.app.reading import OpenStudy
from scalpgraph.errors import ScalpgraphError
from scalpgraph.results.bursts import SCALES
from scalpgraph.results.erd import ERD_BAND, ERD_SCALE
from scalpgraph.results.erd_overlay import MOST_OVERLAID

if TYPE_CHECKING:
    from scalpgraph.recording import Recording

_WAYS = {"bandpass": "Band-pass", "scalogram": "Scalogram", "bursts": "Bursts"}
_PARTS = {"overlay": "Events and frequencies", "scalp": "On the head"}
_MEANING = "The change in power against the grey baseline. Below zero is desynchronisation."


def draw(opened: OpenStudy, recording: "Recording", analysis: dict[str, Any]) -> None:
    """Trials start out as those of `analysis`, a row of `Study.burst_analyses` or nothing."""
    where = controls.where(recording)
    if not (counts := event_counts(opened, where)):
        return
    names = opened.stored.layout_of(recording).names
    with st.sidebar:
        usual = analysis.get("events") or recording.settings.events or list(counts)[:MOST_OVERLAID]
        events = selection.several(
            "Events", "erd_events", list(counts), [e for e in usual if e in counts]
        )
        default = ranked(names, ("C3", "C4"))[:2]
        channels = selection.several(
            "Electrodes", "erd_electrodes", names, default, max_selections=MOST_OVERLAID
        )
        low = selection.number("Band from (Hz)", "erd_low", (0.5, 200.0), ERD_BAND[0], step=1.0)
        high = selection.number("Band to (Hz)", "erd_high", (0.5, 200.0), ERD_BAND[1], step=1.0)
        asked = where | {"events": events, "band": (low, high)} | _intervals(analysis)
    if not (events and channels):
        show.note("Choose at least one event and one electrode.")
        return
    view = _overlay if selection.view("erd_part", _PARTS) == "overlay" else _scalp
    view(opened, f"{recording.id}, ERD, {' and '.join(channels)}", channels, asked)


def event_counts(opened: OpenStudy, where: Options) -> dict[str, int]:
    """How often each event occurs. If there are none, the page says why."""
    try:
        counts = dict(opened.read(opened.study.events, **where).to_numpy())
    except ScalpgraphError as error:  # Such as a matrix, which has no signal.
        show.note(str(error))
        return {}
    if not counts:
        show.note(
            "This recording has no events or epochs, so it has no trials. Bursts and ERD/ERS are "
            "found in trials."
        )
    return counts


def _overlay(opened: OpenStudy, name: str, channels: list[str], asked: Options) -> None:
    with st.sidebar:
        pooled = len(asked["events"]) > 1 and selection.toggle("Take the events as one", "pooled")
    asked |= {"channels": channels, "pooled": pooled}
    with st.spinner("Averaging trials"):
        overlay = opened.read(opened.study.erd_overlay, **asked)
    show.answer(overlay.summary)
    opened.picture(overlay.plot, name, asked)
    show.caption(f"{_MEANING} The maps show it at each frequency; dashes mark the band.")
    tables = {"table": "Per event", "stretches": "Significant times", "curves": "Curves"}
    tables |= {"comparison": "The events compared"} if overlay.tests else {}
    table = selection.view("overlay_table", tables)
    show.table(getattr(overlay, table), opened.title(name, table))


def _scalp(opened: OpenStudy, name: str, channels: list[str], asked: Options) -> None:
    with st.sidebar:
        way = selection.choice("Way on the head", "way", list(_WAYS), format_func=_WAYS.get)
        text = "For the way by bursts alone. The paper's linear scale overstates ERD."
        asked["scale"] = selection.choice(
            "Burst threshold", "erd_scale", SCALES, ERD_SCALE, help=text
        )
    if not controls.agreed("Every electrode is measured in three ways", asked):
        return
    with st.spinner("Averaging trials", show_time=True):
        erd = opened.read(opened.study.erd, save=False, **asked)
    show.answer(erd.sentence)
    opened.picture(lambda: erd.plot(channels, way), name, asked, way)
    show.caption(f"{_MEANING} The events are taken as one.")
    tables = {"summary": "Per electrode", "stretches": "Significant times", "table": "Curves"}
    table = selection.view("erd_table", tables | {"comparison": "The ways compared"})
    show.table(getattr(erd, table), opened.title(name, table))
    opened.offer_to_save(opened.study.erd, **asked)


def _intervals(analysis: dict[str, Any]) -> Options:
    # The table of analyses has NaN where the limits are the default ones.
    own = {key: analysis.get(key) for key in ("tmin", "tmax")}
    asked: Options = {k: float(v) for k, v in own.items() if v is not None and v == v}
    text = "Otherwise trials run from −2 to 4 s, or as the epochs or the stored bursts do."
    if selection.toggle("Set the window (s)", "erd_window", help=text):
        usual = asked.get("tmin", -2.0), asked.get("tmax", 4.0)
        asked["tmin"], asked["tmax"] = _limits("Window", "window", usual)
    text = (
        "Otherwise the baseline is the time before the event, and the time after it is summed up."
    )
    if selection.toggle("Set the intervals (s)", "intervals", help=text):
        asked["baseline"] = _limits("Baseline", "baseline", (-1.5, -0.25))
        asked["active"] = _limits("Active", "active", (0.5, 3.0))
    return asked


def _limits(label: str, name: str, defaults: tuple[float, float]) -> tuple[float, ...]:
    limits = []
    for column, end, default in zip(st.columns(2), ("from", "to"), defaults, strict=True):
        with column:
            limits.append(
                selection.number(f"{label} {end}", f"{name}_{end}", (-60.0, 60.0), default)
            )
    return tuple(limits)
