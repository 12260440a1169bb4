"""The Study page's view of stored results: the list, and one of them opened again."""

from typing import Any

import streamlit as st

from scalpgraph.app import repeat, selection, show
from scalpgraph.app.reading import OpenStudy
from scalpgraph.errors import listing
from scalpgraph.kinds import BY_LABEL
from scalpgraph.report.words import counted
from scalpgraph.results.events import events_sentence

_TELLING = (
    *("subject", "condition", "session", "run", "by", "group", "predictor", "measure", "label"),
    *("band", "bands", "events", "rule", "preset"),
)


def draw(opened: OpenStudy) -> None:
    """A choice among the results, and the chosen one."""
    results = opened.read(opened.study.results)
    if results.empty:
        show.note("No result is stored yet. Findings stores its own, and other pages offer to.")
        return
    there = set(results["kind"])
    kinds = [kind for kind in dict.fromkeys([*BY_LABEL, *results["kind"]]) if kind in there]
    left, right = st.columns([1, 3])
    with left:
        kind = selection.choice("Kind", "result_kind", kinds, format_func=_words)
    own = {_called(row): row.Index for row in results[results["kind"] == kind].itertuples()}
    with right:
        chosen = selection.choice("Result", "result", list(own))
    _opened(opened, own[chosen], chosen)
    with st.expander("All stored results, with their parameters"):
        show.table(results, opened.title("results"))


def _words(label: str) -> str:
    return BY_LABEL[label].words if label in BY_LABEL else label


def _called(row: Any) -> str:
    values = (row.parameters.get(key) for key in _TELLING)
    words = [
        listing(value, 3) if isinstance(value, list) else str(value) for value in values if value
    ]
    words += _method_words(row)
    if isinstance(row.outdated, str):
        words.insert(0, "out of date")
    when = f"{row.created[:16].replace('T', ' ')} UTC"
    return f"{row.Index}: {' · '.join([*words, counted(row.n_recordings, 'recording'), when])}"


def _method_words(row: Any) -> list[str]:
    """Return the words that tell a result of the paper's way from one of the default way."""
    if row.kind == "ERD":
        return [f"{row.parameters['scale']} scale"]
    if row.kind not in ("Delays", "GroupDelays", "Matching"):
        return []
    if "max_lag" in row.parameters:
        return [f"lags up to {row.parameters['max_lag']:g} s"]
    return ["the paper's matching"]


def _opened(opened: OpenStudy, row: int, name: str) -> None:
    result = opened.read(opened.study.result, row)
    origin = f"From {listing(result.recordings, 6)}. {events_sentence(result.events)}"
    if result.outdated:
        show.note(f"This result is out of date. {result.outdated}", "warning")
    show.answer(result.properties.get("summary") or origin.strip())
    if result.loaded and st.toggle("Draw its figure", key=f"draw {name}"):
        opened.picture(result.loaded.plot, result.kind, name)
    if result.call:
        method, options = result.call
        repeat.note(opened.study, method, (), options)
    parts = BY_LABEL[result.kind].parts if result.kind in BY_LABEL else {}
    for label, table in result.tables.items():
        show.line(parts.get(label, label))
        show.table(table, opened.title(result.kind, label))
