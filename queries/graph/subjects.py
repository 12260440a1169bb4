"""Studies and their subjects."""

from collections.abc import Mapping

from scalpgraph.errors import listing
from scalpgraph.queries.graph.bulk import quoted
from scalpgraph.queries.graph.columns import attributes_of, log_edits
from scalpgraph.queries.graph.results import name_results, outdated_remark
from scalpgraph.queries.ids import study_id
from scalpgraph.queries.outdated import mark_outdated
from scalpgraph.queries.store import Row, Store, Transaction
from scalpgraph.recording import Attributes

_STUDIES = """
MATCH (study:Study) WHERE study.sgid IS NOT NULL
RETURN study.name AS study,
       COUNT { (study)-[:HAS_SUBJECT]->() } AS subjects,
       COUNT { (study)-[:HAS_SUBJECT]->()-[:HAS_RECORDING]->() } AS recordings,
       COUNT { (study)-[:HAS_RESULT]->() } AS results,
       coalesce(study.simulated, false) AS simulated
ORDER BY study
"""
_STUDY = "MATCH (study:Study {sgid: $study}) RETURN properties(study) AS study"
_CONTENTS = "MATCH (:Study {sgid: $study})-[:HAS_SUBJECT|HAS_RESULT]->() RETURN true LIMIT 1"
_DESCRIBE = "MATCH (study:Study {sgid: $study}) SET study += $properties"
_ENSURE = """
MATCH (study:Study {sgid: $study})
MERGE (subject:Subject {sgid: $sgid})
ON CREATE SET subject.id = $id, subject.cohort = $cohort
MERGE (study)-[:HAS_SUBJECT]->(subject)
"""
_SUBJECTS = """
MATCH (:Study {sgid: $study})-[:HAS_SUBJECT]->(subject)
RETURN properties(subject) AS subject
ORDER BY subject.id
"""
_UPDATE = """
UNWIND $rows AS row
MATCH (subject:Subject {sgid: row.sgid})
SET subject += row.attributes
"""
_RESULTS_USING = """
MATCH (:Study {sgid: $study})-[:HAS_RESULT]->(result)
WHERE any(column IN result.columns WHERE column IN $columns)
RETURN result.sgid AS sgid, result.columns AS columns,
       [(result)-[:INCLUDES]->()<-[:HAS_RECORDING]-(subject) | subject.id] AS subjects
"""


def subject_id(study: str, subject: str) -> str:
    """The `sgid` of a subject."""
    return study_id(study, "subject", subject)


def list_studies(store: Store) -> list[Row]:
    """Each study's name, and how much it holds."""
    return store.read(_STUDIES)


def read_study(reader: Store | Transaction, study: str) -> Row | None:
    """The properties of the study's node, if there is one."""
    return next((row["study"] for row in reader.read(_STUDY, study=study)), None)


def has_contents(tx: Transaction, study: str) -> bool:
    """Whether the study has a subject or a result."""
    return bool(tx.read(_CONTENTS, study=study))


def describe_study(tx: Transaction, study: str, properties: Row) -> None:
    """Set properties of the study's node; None removes one."""
    tx.run(_DESCRIBE, study=study, properties=properties)


def ensure_subject(tx: Transaction, study: str, subject: str, cohort: str | None = None) -> None:
    """Create the subject, in `cohort`, unless it is there."""
    tx.run(_ENSURE, study=study, sgid=subject_id(study, subject), id=subject, cohort=cohort)


def read_subjects(store: Store | Transaction, study: str) -> dict[str, Attributes]:
    """Each subject's columns, by id."""
    rows = store.read(_SUBJECTS, study=study)
    return {row["subject"]["id"]: attributes_of(row["subject"]) for row in rows}


def set_columns(
    tx: Transaction, study: str, wanted: Mapping[str, Mapping[str, object]]
) -> list[str]:
    """Set columns, where None removes a value. Returns what there is to remark.

    A result is outdated when a value in one of its columns is overwritten, or when a subject whom
    it includes gets a first value there. A first value for anyone else is like a new recording.
    """
    known = read_subjects(tx, study)
    changes = {
        subject: {key: new for key, new in values.items() if known[subject].get(key) != new}
        for subject, values in wanted.items()
        if subject in known
    }
    columns = sorted({key for change in changes.values() for key in change})
    for column in columns:
        quoted(column)
    rows = [{"sgid": subject_id(study, s), "attributes": new} for s, new in changes.items() if new]
    tx.run(_UPDATE, rows=rows)
    edits = [(s, key) for s, change in changes.items() for key in change if key in known[s]]
    remarks = []
    if overwritten := {key for _, key in edits}:
        log_edits(tx, study, overwritten)
        each = (f"{s}'s {key} from {known[s][key]} to {changes[s][key]}" for s, key in edits)
        remarks.append(f"Changed {listing(each, 5)}.")
    marked, causes = [], set[str]()
    for row in tx.read(_RESULTS_USING, study=study, columns=columns):
        touched = overwritten.union(*(changes.get(subject, ()) for subject in row["subjects"]))
        if own := touched & set(row["columns"]):
            reason = f"It rests on earlier values of {listing(sorted(own))}."
            marked += mark_outdated(tx, [row["sgid"]], reason)
            causes |= own
    if names := name_results(tx, marked):
        remarks.append(outdated_remark(names.values(), f"{listing(sorted(causes))} changed"))
    return remarks
