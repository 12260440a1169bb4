"""Any stored result, read back as it is: its node, its subjects and the nodes that it owns."""

from scalpgraph.queries.store import Row, Store

_RESULT = """
MATCH (result:Result {sgid: $sgid})
RETURN properties(result) AS properties,
       COLLECT {
         MATCH (result)-[:INCLUDES]->()<-[:HAS_RECORDING]-(subject)
         RETURN DISTINCT subject.id ORDER BY subject.id
       } AS subjects,
       COLLECT {
         MATCH (result)-[:INCLUDES]->(recording) RETURN recording.id
       } AS recordings,
       COLLECT {
         MATCH (result)-[:HAS_PART]->(part)
         RETURN {label: labels(part)[0], properties: properties(part)}
         ORDER BY part.index LIMIT $most
       } AS parts,
       head([(result)-[:HAS_WHOLE]->(whole) | whole.text]) AS whole
"""
_ANSWERS = """
MATCH (:Study {sgid: $study})-[:HAS_RESULT]->(result:GroupComparison)-[:HAS_PART]->(answer:Answer)
RETURN result.sgid AS sgid, result.created AS created, result.question AS question,
       result.outdated AS outdated, properties(answer) AS answer,
       COLLECT {
         MATCH (result)-[:HAS_PART]->(check:FindingCheck)
         RETURN properties(check) ORDER BY check.index
       } AS checks
ORDER BY created DESC, sgid
"""


def read_answers(store: Store, study: str) -> list[Row]:
    """sgid, created, question, outdated, answer and checks of each analysis, the newest first."""
    return store.read(_ANSWERS, study=study)


def read_result(store: Store, sgid: str, most: int) -> Row | None:
    """properties, subjects, recordings, the first `most` parts, and whole; None if it is gone."""
    return next(iter(store.read(_RESULT, sgid=sgid, most=most)), None)
