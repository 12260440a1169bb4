"""The Cypher page: ready-made questions, a read-only editor and the schema."""

import json
import re
from itertools import cycle
from typing import TYPE_CHECKING, Any

import streamlit as st

from scalpgraph.app import controls, repeat, selection, show
from scalpgraph.app.pages import questions
from scalpgraph.app.reading import OpenStudy
from scalpgraph.errors import ScalpgraphError
from scalpgraph.figures import nodelink
from scalpgraph.settings import METHODS
from scalpgraph.workflows.choice import bands_of
from scalpgraph.workflows.querying import (
    answer_table,
    fullest_rule,
    owners_in,
    properties_in,
    unknown_properties,
)

if TYPE_CHECKING:
    from scalpgraph.queries.catalogue.library import Parameter
    from scalpgraph.queries.cypher import Answer

SECONDS, ROWS, MOST_NODES = 15, 5000, 300

_SPINE = {
    *("Study", "Subject", "Recording", "Layout", "Electrode", "Channel"),
    *("Network", "FUMap", "FunctionalUnit"),
}

_EXAMPLE = """\
MATCH path = (:Study {name: $study})-[:HAS_SUBJECT]->()-[:HAS_RECORDING]->()
RETURN path
LIMIT 25"""


def draw(opened: OpenStudy) -> None:
    """One of the three views."""
    show.heading("Cypher", "Ask the graph itself. A query here only reads.")
    views = {"catalogue": "Questions", "editor": "Editor", "schema": "Schema"}
    view = selection.view("cypher_view", views)
    {"catalogue": _catalogue, "editor": _editor, "schema": _schema}[view](opened)


def _catalogue(opened: OpenStudy) -> None:
    queries = opened.study.catalogue()
    name = questions.chosen(queries)
    query = queries[name]
    show.caption(query.explanation)
    asked = [parameter for parameter in query.parameters if parameter.name != "study"]
    values = {}
    for parameter, column in zip(asked, cycle(st.columns(4))):
        with column:
            values[parameter.name] = _parameter(opened, name, parameter)
    if blank := [one.name for one in asked if one.default is None and not values[one.name]]:
        show.note(f"Fill in {blank[0]} to see the answer.")
    else:
        answered = False
        with show.problems():
            answer = opened.read(opened.study.ask, name, values, timeout=SECONDS, max_rows=ROWS)
            _answer(opened, answer, opened.title(name))
            repeat.note(opened.study, "query", (name,), values)
            answered = bool(answer.rows)
        if not answered:
            questions.offer(opened, name, values)
    with st.expander("The query in Cypher"):
        st.code(re.sub(r"\A(//.*\n)+", "", query.cypher), "cypher")


def _parameter(opened: OpenStudy, query: str, parameter: "Parameter") -> Any:
    name, default, text = parameter.name, parameter.default, parameter.description
    if name == "rule":
        rules = _rules(opened) or {"auto": 0}
        return selection.choice(name, "stored_rule", list(rules), fullest_rule(rules), help=text)
    if choices := _choices(opened, name.removesuffix("_a").removesuffix("_b")):
        return selection.choice(name, name, choices, str(default), help=text)
    key = f"{query}-{name}"
    if isinstance(default, bool):
        return st.checkbox(name, default, key=key, help=text)
    if isinstance(default, int | float):
        return st.number_input(name, value=default, key=key, help=text)
    return st.text_input(name, default or "", key=key, help=text)


def _choices(opened: OpenStudy, parameter: str) -> list[str]:
    every = controls.recordings(opened)
    if parameter == "electrode":
        return sorted(_places(opened))
    return {
        "subject": controls.values_of(every, "subject"),
        "band": bands_of(every),
        "method": list(METHODS),
    }.get(parameter, [])


def _rules(opened: OpenStudy) -> dict[str, int]:
    """The rules of the stored maps, and how many maps each has of its most used method."""
    stored = answer_table(opened.read(opened.study.ask, "stored_maps"))
    return dict(stored.groupby("rule")["maps"].max().items())


def _places(opened: OpenStudy) -> dict[str, tuple[float, float]]:
    """Where each of the study's electrodes lies."""
    examples = {one.layout_id: one for one in controls.recordings(opened)}.values()
    return {
        name: (x, y)
        for layout in map(opened.stored.layout_of, examples)
        for name, (x, y) in zip(layout.names, layout.positions.tolist(), strict=True)
    }


def _editor(opened: OpenStudy) -> None:
    with st.form("editor", border=False):
        cypher = st.text_area("Query", _EXAMPLE, height=110, key="cypher", persist_state="session")
        given = st.text_input(
            "Parameters",
            placeholder='{"band": "alpha", "top": 20}',
            help="Values for the query's other parameters, as JSON.",
            key="parameters",
            persist_state="session",
        )
        with st.container(horizontal=True, vertical_alignment="center"):
            run = st.form_submit_button("Run", type="primary")
            show.caption(
                f"Reading only, for up to {SECONDS} s and {ROWS:,} rows. $study is this study's "
                "name; a query without it sees all studies."
            )
    kept = f"answer in {opened.study.name}"
    with show.problems():
        if run:
            st.session_state.pop(kept, None)
            with st.spinner("Running"):
                values = _parameters(given)
                answer = opened.study.ask(cypher, values, timeout=SECONDS, max_rows=ROWS)
                answer.hints += unknown_properties(cypher, answer.hints)
                st.session_state[kept] = answer, cypher, values
        if kept in st.session_state:
            answer, asked, values = st.session_state[kept]
            _answer(opened, answer, opened.title("query"))
            repeat.note(opened.study, "query", (asked,), values)


def _parameters(text: str) -> dict[str, Any]:
    try:
        return dict(json.loads(text.strip() or "{}"))
    except (TypeError, ValueError) as error:
        raise ScalpgraphError(
            f'Give the parameters as {{"band": "alpha"}}, not as {text}.'
        ) from error


def _answer(opened: OpenStudy, answer: "Answer", name: str) -> None:
    for hint in answer.hints:
        show.note(hint, "warning")
    if answer.plan:
        st.code(answer.plan, None)
    if answer.truncated:
        text = (
            f"These are the first {ROWS:,} rows, in the download too. `scalpgraph query` gives all."
        )
        show.warnings([text])
    if not answer.rows:
        show.note("No rows.")
    elif (
        not answer.nodes
        or selection.view("answer", {"graph": "Graph", "table": "Table"}) == "table"
    ):
        show.caption(f"Rows: {len(answer.rows):,}")
        show.table(answer_table(answer), name, whole=True)
    elif len(answer.nodes) > MOST_NODES or len(answer.relationships) > nodelink.MOST_EDGES:
        show.note(
            f"{len(answer.nodes):,} nodes and {len(answer.relationships):,} relationships are too "
            f"many to draw (at most {MOST_NODES} and {nodelink.MOST_EDGES:,}). "
            "Add a LIMIT, or see the table."
        )
    else:
        page = nodelink.answer_page(
            answer.nodes, answer.relationships, _places(opened), owners_in(answer)
        )
        show.graph(page, name, 520)


def _schema(opened: OpenStudy) -> None:
    triples = opened.read(opened.study.schema)
    starts, _, ends = (triples[column] for column in triples)
    others = sorted({*starts, *ends} - _SPINE)
    part = selection.choice("Show", "schema_part", ["Recordings and maps", *others])
    near = starts.eq(part) | ends.eq(part)
    shown = triples[near if part in others else starts.isin(_SPINE) & ends.isin(_SPINE)]
    show.graph(nodelink.schema_page(shown.itertuples(index=False)), "schema", 460)
    show.caption("The kinds of nodes, and the relationships between them. Drag to rearrange.")
    properties = opened.read(properties_in, opened.study.name)
    st.subheader("Properties", anchor=False)
    for label in dict.fromkeys([*shown["start"], *shown["end"], *shown["relationship"]]):
        if label in properties:
            show.line(", ".join(properties[label]), label)
    with st.expander("All relationships"):
        show.table(triples, "schema relationships")
