"""Results that no longer fit their study. They stay readable, and `outdated` holds the reason."""

from collections.abc import Sequence

from scalpgraph.queries.store import Transaction

# This reason ends with the exclusion. Any other lasts until the result is computed again.
EXCLUDED = "It includes a recording that the study now excludes."
REPLACED = "It includes a recording that was replaced since."

_MARK = """
UNWIND $ids AS sgid
MATCH (:Result {sgid: sgid})<-[:BASED_ON*0..]-(result)
WITH DISTINCT result WHERE result.outdated IS NULL OR result.outdated <> $reason
SET result.outdated = $reason
RETURN result.sgid AS sgid
"""
# A result of one recording alone is still right about that recording.
_FOLLOW_EXCLUSIONS = """
MATCH (:Study {sgid: $study})-[:HAS_RESULT]->(result)
WHERE coalesce(result.outdated, $reason) = $reason AND COUNT { (result)-[:INCLUDES]->() } > 1
WITH result, result.outdated IS NULL AS was_current,
     EXISTS { (result)-[:INCLUDES]->(r WHERE r.excluded IS NOT NULL) } AS has_excluded
SET result.outdated = CASE WHEN has_excluded THEN $reason END
WITH result WHERE was_current AND has_excluded
RETURN result.sgid AS sgid
"""


def has_old_data(reason: str | None) -> bool:
    """Whether a result that is outdated for this reason would come out differently today."""
    return reason not in (None, EXCLUDED)


def mark_outdated(tx: Transaction, sgids: Sequence[str], reason: str) -> list[str]:
    """Mark results, and those that are based on them. Returns those that lacked this reason."""
    return [row["sgid"] for row in tx.read(_MARK, ids=list(sgids), reason=reason)]


def follow_exclusions(tx: Transaction, study: str) -> list[str]:
    """Mark the results that include an excluded recording, and no others. Returns the new ones."""
    return [row["sgid"] for row in tx.read(_FOLLOW_EXCLUSIONS, study=study, reason=EXCLUDED)]
