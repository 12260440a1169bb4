"""The values that a catalogue query's parameters can take in a study."""

from typing import Any

from scalpgraph.queries.store import Store

_SUBJECTS = "MATCH (:Study {sgid: $study})-[:HAS_SUBJECT]->(s) "
_RECORDINGS = _SUBJECTS + "MATCH (s)-[:HAS_RECORDING]->(r) "
_MAPS = _RECORDINGS + "MATCH (r)-[:HAS_NETWORK]->()-[:HAS_MAP]->(m) "
_VALUES = {
    "subject": _SUBJECTS + "WITH s.id AS value",
    "column": _SUBJECTS + "UNWIND [key IN keys(s) WHERE key <> 'sgid'] AS value",
    "band": _RECORDINGS + "UNWIND r.bands AS value",
    "measure": _RECORDINGS + "UNWIND r.measures AS value",
    "method": _MAPS + "WITH m.method AS value",
    "rule": _MAPS + "WITH m.rule AS value",
    "electrode": _RECORDINGS
    + "MATCH (r)-[:USES]->(layout) WITH DISTINCT layout "
    + "MATCH (layout)-[:HAS_ELECTRODE]->(e) WITH e.name AS value",
}
_MAPPED = _MAPS + "WHERE r.excluded IS NULL RETURN m.rule AS rule, count(DISTINCT r) AS n"
_ASSESSED = """
MATCH (:Study {sgid: $study})-[:HAS_RESULT]->(e:Evidence)-[:INCLUDES]->(r WHERE r.excluded IS NULL)
RETURN e.rule AS rule, count(DISTINCT r) AS n
"""


def recordings_by_rule(store: Store, study: str, *, assessed: bool) -> dict[str, int]:
    """How many recordings have maps under each rule, or with `assessed` their evidence."""
    rows = store.read(_ASSESSED if assessed else _MAPPED, study=study)
    return {row["rule"]: row["n"] for row in rows}


def stored_choices(store: Store, study: str, parameter: str, value: Any) -> list[str] | None:
    """What the study has in place of `value`; None if it has that, or any value will do.

    Parameters are known by name: ``band``, ``electrode``, ``electrode_a`` and so on.
    """
    values = _VALUES.get(parameter.removesuffix("_a").removesuffix("_b"))
    if values is None:
        return None
    found = f"{values} WITH value WHERE value = $value RETURN value LIMIT 1"
    if store.read(found, study=study, value=value):
        return None
    rows = store.read(f"{values} RETURN DISTINCT value ORDER BY value", study=study)
    return [row["value"] for row in rows]
