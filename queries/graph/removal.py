"""Deleting a study or a subject in small transactions, each of which leaves a sound store."""

from collections.abc import Callable
from functools import partial

from scalpgraph.queries.graph.recordings import delete_recording
from scalpgraph.queries.graph.results import remove_results
from scalpgraph.queries.store import Store, Transaction

Step = Callable[[Transaction], object]

_SUBJECTS = """
MATCH (study:Study {sgid: $study})-[:HAS_SUBJECT]->(subject)
WHERE $subject IS NULL OR subject.id = $subject
"""
_RECORDINGS = _SUBJECTS + "MATCH (subject)-[:HAS_RECORDING]->(r) RETURN r.sgid AS sgid"
# Results that rest on others come first, so that no step sets off a long cascade.
_RESULTS = """
MATCH (:Study {sgid: $study})-[:HAS_RESULT]->(result)
WHERE $subject IS NULL OR EXISTS {
  (result)-[:BASED_ON*0..]->()-[:INCLUDES]->()<-[:HAS_RECORDING]-({id: $subject})
}
MATCH path = (result)-[:BASED_ON*0..]->()
WITH result.sgid AS sgid, max(length(path)) AS depth
RETURN sgid ORDER BY depth DESC
"""
_DELETE_STUDY = "MATCH (study:Study {sgid: $study}) DETACH DELETE study"


def doomed(
    reader: Store | Transaction, study: str, subject: str | None
) -> tuple[list[str], list[str]]:
    """The `sgid` of each recording, and of each result, that goes with a study or subject."""
    recordings, results = (
        [row["sgid"] for row in reader.read(cypher, study=study, subject=subject)]
        for cypher in (_RECORDINGS, _RESULTS)
    )
    return recordings, results


def steps(recordings: list[str], results: list[str]) -> list[Step]:
    """One transaction's work per result, then per recording."""
    return [
        *(partial(remove_results, sgids=[sgid]) for sgid in results),
        *(partial(delete_recording, sgid=sgid) for sgid in recordings),
    ]


def delete_rest(study: str, subject: str | None, tx: Transaction) -> None:
    """Delete the subject or the study itself, with whatever was added to it meanwhile."""
    for step in steps(*doomed(tx, study, subject)):
        step(tx)
    tx.run(_SUBJECTS + "DETACH DELETE subject", study=study, subject=subject)
    if subject is None:
        tx.run(_DELETE_STUDY, study=study)
