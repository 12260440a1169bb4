"""Questions in Cypher: the catalogue's, or the user's own."""

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from scalpgraph.defaults import PRESET
from scalpgraph.errors import ScalpgraphError, listing, warn
from scalpgraph.queries.catalogue.choices import recordings_by_rule, stored_choices
from scalpgraph.queries.catalogue.library import CatalogueQuery, catalogue
from scalpgraph.queries.connection import open_store
from scalpgraph.queries.cypher import Answer, Limits, parameter_names, run_cypher
from scalpgraph.queries.graph.owners import read_owners
from scalpgraph.queries.graph.properties import has_property, read_properties
from scalpgraph.workflows.lengths import usual_length
from scalpgraph.workflows.stored_study import StoredStudy

if TYPE_CHECKING:
    from py2neo import Graph

_PAPERS_RULE = "p=0.01"


def py2neo_graph() -> "Graph":
    """Return the store as a `py2neo.Graph`."""
    try:
        import py2neo
    except ImportError as error:
        raise ScalpgraphError(
            'py2neo is not installed. Install scalpgraph with it: pip install ".[py2neo]".'
        ) from error
    address = open_store().address
    # py2neo cannot route on Neo4j 5. It also reads NEO4J_URI itself, for every connection.
    py2neo.NEO4J_URI = py2neo.NEO4J_URI and re.sub(r"^\s*neo4j", "bolt", py2neo.NEO4J_URI)
    uri, auth = re.sub(r"^neo4j", "bolt", address.uri), (address.username, address.password)
    return py2neo.Graph(uri, auth=auth, name=address.database)


def answer_table(answer: Answer) -> pd.DataFrame:
    """An answer's rows as a DataFrame. Whole numbers stay whole beside missing ones."""
    table = pd.DataFrame(answer.rows, columns=answer.columns)
    for i, name in enumerate(answer.columns):
        if not isinstance(next((row[i] for row in answer.rows if row[i] is not None), None), int):
            continue
        values = [row[i] for row in answer.rows]
        if set(map(type, values)) == {int, type(None)}:
            table[name] = pd.array(values, dtype="Int64")
    return table


def owners_in(answer: Answer) -> dict[str, tuple[str, str]]:
    """The recording, group or test that each node of an answer belongs to: its key and name."""
    return read_owners(open_store(), answer.nodes)


def properties_in(study: str) -> dict[str, list[str]]:
    """The names of the properties of each label and type of relationship in a study."""
    return {row["label"]: row["names"] for row in read_properties(open_store(), study)}


def unknown_properties(cypher: str, hints: Sequence[str]) -> list[str]:
    """A sentence for each property that a query reads of a label whose nodes never have it.

    Neo4j's own `hints` tell only of a name that nothing in the whole store has.
    """
    code = re.sub(r"""//.*|'[^']*'|"[^"]*\"""", "", cypher)
    labels: dict[str, set[str]] = {}
    for variable, label in re.findall(r"\(\s*(\w+)\s*:\s*(\w+)\s*[:){]", code):
        labels.setdefault(variable, set()).add(label)
    used = dict.fromkeys(
        (*labels[variable], name)
        for variable, name in re.findall(r"(?<![\w.$])(\w+)\.(\w+)", code)
        if len(labels.get(variable, ())) == 1
    )
    return [
        f"No {label} has the property {name}. Schema lists the properties."
        for label, name in used
        if not any(f"`{name}`" in hint or f"`{label}`" in hint for hint in hints)
        and not has_property(open_store(), label, name)
    ]


def catalogue_entry(query: str) -> CatalogueQuery | None:
    """The catalogue query that `query` names; None if it is Cypher, which is never one word."""
    if not re.fullmatch(r"[\w.-]+", query.strip()):
        return None
    entry = catalogue().get(query.strip().removesuffix(".cypher").replace("-", "_"))
    if entry is None:
        raise ScalpgraphError(
            f"The catalogue has no query {query!r}. It has: {listing(catalogue(), 40)}."
        )
    return entry


def needs_study(query: str) -> bool:
    """Whether a query, or the catalogue query that it names, uses ``$study``."""
    entry = catalogue_entry(query)
    return "study" in parameter_names(entry.cypher if entry else query)


def ask(query: str, parameters: Mapping[str, Any], limits: Limits, *, write: bool) -> Answer:
    """Run Cypher or a catalogue query on the store."""
    entry = catalogue_entry(query)
    if entry is None:
        return run_cypher(open_store(), query, parameters, limits, write=write)
    values = entry.bind(parameters)
    if "study" in values:
        study = StoredStudy(values["study"])
        if "rule" in values:
            values["rule"] = _rule_for(study, entry, parameters.get("rule"))
        _check_choices(study, values)
        if "usual_length" in entry.cypher:
            _warn_of_other_lengths(study)
    return run_cypher(open_store(), entry.cypher, values, limits, write=False, packed=True)


def _warn_of_other_lengths(study: StoredStudy) -> None:
    usual = usual_length(study.recordings)
    if others := [r.id for r in study.recordings if r.n_segments != usual and not r.excluded]:
        warn(
            f"This leaves out the recordings that do not have the usual {usual} segments "
            f"({listing(others, 4)}). `scalpgraph groups` compares all at one length."
        )


def fullest_rule(counts: Mapping[str, int]) -> str:
    """Return the rule under which most is stored. In a tie, the default and the papers' lead."""
    rules = [PRESET, _PAPERS_RULE, *sorted(counts)]
    return max(rules, key=lambda rule: counts.get(rule, 0))


def _rule_for(study: StoredStudy, query: CatalogueQuery, given: str | None) -> str:
    """The rule that a query answers for. Part of the maps would give part of the answer."""
    assessed = ":Evidence" in query.cypher
    counts = recordings_by_rule(study.store, study.name, assessed=assessed)
    rule = given or fullest_rule(counts)
    if rule != (given or PRESET):
        warn(f"Less is stored under the rule {PRESET}, so this is the answer for {rule}.")
    if "$subject" not in query.cypher and rule in counts:
        n_recordings = sum(not recording.excluded for recording in study.recordings)
        if counts[rule] < n_recordings:
            what, command = ("evidence", "assess") if assessed else ("maps", "units")
            warn(
                f"Only {counts[rule]} of {n_recordings} recordings have {what} under the rule "
                f"{rule}. `scalpgraph {command}` stores the rest."
            )
    return rule


def _check_choices(study: StoredStudy, values: Mapping[str, Any]) -> None:
    """A mistyped name would give no rows, or a count of zero that looks like a finding."""
    study.require_stored()
    for name, value in values.items():
        there = stored_choices(study.store, study.name, name, value)
        if there is not None:
            kind = name.removesuffix("_a").removesuffix("_b")
            raise ScalpgraphError(
                f"Study {study.name!r} has no {kind} {value!r}. Choose from: {listing(there, 70)}."
            )
