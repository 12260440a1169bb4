"""Changes to what earlier releases stored. They serve the store and imported exports alike."""

import json

from scalpgraph.queries.outdated import follow_exclusions
from scalpgraph.queries.store import Transaction

_LISTS_OF_EXCLUSIONS = """
MATCH (study:Study) WHERE study.sgid IS NOT NULL AND study.exclusions IS NOT NULL
  AND study.importing IS NULL
RETURN study.sgid AS study, study.exclusions AS exclusions
"""
_EXCLUDE = """
MATCH (study:Study {sgid: $study})
REMOVE study.exclusions
WITH study
MATCH (study)-[:HAS_SUBJECT]->(subject)-[:HAS_RECORDING]->(recording)
SET recording.excluded = coalesce($reasons[recording.id], $reasons[subject.id])
"""


def move_exclusions(tx: Transaction) -> None:
    """Put each exclusion on its recordings. Release 0.3.0 kept a list of names on the study."""
    for row in tx.read(_LISTS_OF_EXCLUSIONS):
        tx.run(_EXCLUDE, study=row["study"], reasons=json.loads(row["exclusions"]))
        follow_exclusions(tx, row["study"])
