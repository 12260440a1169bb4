"""Changes to what earlier releases stored. They serve the store and imported exports alike."""

import json
import re
from typing import Any

from scalpgraph.options import options_of
from scalpgraph.queries.ids import child_id, study_id
from scalpgraph.queries.outdated import follow_exclusions
from scalpgraph.queries.store import Row, Transaction
from scalpgraph.question import PermutationSettings, Question

_EXCLUSIONS = """
MATCH (study:Study {sgid: $study}) WHERE study.exclusions IS NOT NULL
RETURN study.exclusions AS exclusions
"""
_EXCLUDE = """
MATCH (study:Study {sgid: $study})
REMOVE study.exclusions
WITH study
MATCH (study)-[:HAS_SUBJECT]->(subject)-[:HAS_RECORDING]->(recording)
SET recording.excluded = coalesce($reasons[recording.id], $reasons[subject.id])
"""
_RESULTS = """
MATCH (:Study {sgid: $study})-[:HAS_RESULT]->(result)
RETURN properties(result) AS properties,
       head([(result)-[:HAS_PART]->(answer:Answer) | answer.options]) AS options,
       EXISTS { (result)-[:HAS_PART]->(:Retest) } AS has_retests,
       COLLECT {
         MATCH (result)-[:INCLUDES]->(recording) RETURN recording.bands LIMIT 1
       } AS stored_bands
ORDER BY result.created DESC
"""
_CHANGE_RESULTS = """
UNWIND $rows AS row
MATCH (result:Result {sgid: row.sgid})
SET result += row.changes
WITH result, row
MATCH (result)-[:HAS_PART]->(answer:Answer)
SET answer.options = row.options
"""
_CHANGE_EDGES = (
    "UNWIND $rows AS row MATCH ()-[e:{kind} {{result: row.old}}]->() SET e.result = row.new"
)
_MAPS_UNDER_PRESET = """
MATCH (:Study {sgid: $study})-[:HAS_SUBJECT|HAS_RECORDING|HAS_RESULT*1..2]->()
      -[:HAS_NETWORK]->(network)-[:HAS_MAP]->(map {preset: 'auto'})
RETURN network.sgid AS network, map.sgid AS sgid, map.method AS method, map.rule AS rule
"""
_CHANGE_MAPS = """
UNWIND $rows AS row
MATCH (map:FUMap {sgid: row.sgid})
SET map += row.changes, map.preset = 'own'
"""

# By kind, the stored properties and parameters that are keywords of its call.
_KEYWORDS = {
    "GroupComparison": (
        *("by", "groups", "predictor", "covariates", "true_values", "within", "method", "paired"),
        *options_of(PermutationSettings),
    ),
    "MethodComparison": (),
    "Repeats": ("by", "method"),
    "SingleCase": ("subject", "against", "method"),
    "SubjectComparison": ("method",),
}


def from_0_3_0(tx: Transaction, study: str) -> None:
    """Bring one study from schema 1 to schema 2."""
    _move_exclusions(tx, study)
    _rename_preset_of_maps(tx, study)
    _restate_questions(tx, study)


def _move_exclusions(tx: Transaction, study: str) -> None:
    """Put each exclusion on its recordings. Release 0.3.0 kept a list of names on the study."""
    for row in tx.read(_EXCLUSIONS, study=study):
        tx.run(_EXCLUDE, study=study, reasons=json.loads(row["exclusions"]))
        follow_exclusions(tx, study)


def _rename_preset_of_maps(tx: Transaction, study: str) -> None:
    """What 0.3.0 called the preset "auto", a threshold for each map, is now called "own"."""
    rows = []
    for stored in tx.read(_MAPS_UNDER_PRESET, study=study):
        rule = _renamed(stored["rule"])
        sgid = child_id(stored["network"], stored["method"], rule)
        rows.append({"sgid": stored["sgid"], "changes": {"sgid": sgid, "rule": rule}})
    tx.run(_CHANGE_MAPS, rows=rows)


def _renamed(rule: str) -> str:
    return re.sub("^auto", "own", rule)


def _restate_questions(tx: Transaction, study: str) -> None:
    """Give each result its `keywords`, and the id under which the same question replaces it."""
    results = tx.read(_RESULTS, study=study)
    taken, rows = {result["properties"]["sgid"] for result in results}, []
    for result in results:
        sgid, changes = result["properties"]["sgid"], _changes(study, result)
        if changes.get("sgid") in taken:  # A newer result of the same question has that id.
            del changes["sgid"]
        taken.add(changes.get("sgid", sgid))
        if changes:
            rows.append({"sgid": sgid, "changes": changes, "options": _options(result)})
    tx.run(_CHANGE_RESULTS, rows=rows)
    moved = [{"old": row["sgid"], "new": row["changes"].get("sgid", row["sgid"])} for row in rows]
    for kind in ("NEAREST", "MATCHES"):
        tx.run(_CHANGE_EDGES.format(kind=kind), rows=moved)


def _changes(study: str, result: Row) -> Row:
    """The new properties of one result."""
    stored = result["properties"]
    kind, parameters = stored["kind"], json.loads(stored["parameters"])
    changes: Row = {}
    for properties, changed in ((stored, changes), (parameters, parameters)):
        if str(properties.get("rule")).startswith("auto"):
            changed["rule"] = _renamed(properties["rule"])
    if kind in _KEYWORDS:
        keywords = _keywords(kind, stored | changes | parameters, result)
        changes["keywords"] = json.dumps(keywords, ensure_ascii=False)
    if kind == "GroupComparison":
        parameters = Question.of(keywords).identity
        parameters |= {"answered": True} if result["options"] else {}
    elif kind == "Group":
        parameters["rule"] = (stored | changes).get("rule")
    if parameters != json.loads(stored["parameters"]):
        changes["parameters"] = json.dumps(parameters, sort_keys=True, ensure_ascii=False)
        changes["sgid"] = study_id(study, kind, parameters)
    return changes


def _options(result: Row) -> str | None:
    """The keywords in the answer of an analysis, under the preset's new name."""
    options: str | None = result["options"]
    return options and options.replace('"preset": "auto"', '"preset": "own"')


def _keywords(kind: str, stored: Row, result: Row) -> Row:
    """The keywords of the call that gave a result over subjects."""
    where = stored.get("where") or {}
    keywords = json.loads(where) if isinstance(where, str) else dict(where)
    keywords |= _rule_keywords(stored.get("rule", ""))
    keywords |= {name: stored.get(name) for name in _KEYWORDS[kind]}
    keywords["band"] = stored.get("band")
    if bands := stored.get("bands"):  # They were stored by the alphabet, and not as drawn.
        order = [band for first in result["stored_bands"] for band in first]
        keywords["band"] = [band for band in dict.fromkeys([*order, *bands]) if band in bands]
    if kind == "GroupComparison":
        keywords |= _design_keywords(stored, result)
    return {name: value for name, value in keywords.items() if value is not None}


def _design_keywords(stored: Row, result: Row) -> Row:
    """Those of a test between groups that were stored under other names, or not at all."""
    keywords = {
        "drop_unpaired": bool(stored.get("paired") or stored.get("within")),
        "exclude": stored.get("excluded"),
        "robustness": result["has_retests"],
    }
    if stored.get("within") in (stored.get("where") or {}):
        keywords[stored["within"]] = stored["conditions"]
    if stored.get("predictor"):
        keywords |= {"by": None, "groups": None}
    return keywords


def _rule_keywords(rule: str) -> Row:
    """`UnitSettings.rule`, back as keywords."""
    kinds: dict[str, Any] = {"link_measure": str, "min_size": int}
    keywords: Row = {}
    for word in filter(None, rule.split(", ")):
        name, equals, value = word.partition("=")
        keywords |= {name: kinds.get(name, float)(value)} if equals else {"preset": name}
    return keywords
