"""Whether the subject columns that an analysis read still hold when its result is stored.

A study logs each column in which a value was overwritten, in `column_edits`. The log also shows
a subject who moved into a group, and whom the analysis therefore never read.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.recording import Attributes, Recording

if TYPE_CHECKING:  # A worker that is handed `Columns` needs no database driver.
    from scalpgraph.queries.store import Row, Transaction

_LOG = """
MATCH (study:Study {sgid: $study})
SET study.column_edits = coalesce(study.column_edits, []) + $columns
"""
_EDITS = "MATCH (study:Study {sgid: $study}) RETURN coalesce(study.column_edits, []) AS edits"
_NOW = """
UNWIND $ids AS sgid
MATCH (recording:Recording {sgid: sgid})<-[:HAS_RECORDING]-(subject)
RETURN sgid, recording.created AS created, properties(subject) AS subject
"""


class Columns(dict[str, Any]):
    """A subject's columns. `edits` is how long the study's log was when they were read."""

    def __init__(self, values: Attributes, edits: int = 0) -> None:
        super().__init__(values)
        self.edits = edits


def attributes_of(node: "Row") -> Attributes:
    """A subject's columns, without its identifiers."""
    # Release 0.1.0 stored a user's column `subject` under that name.
    named = {"column_subject": node["subject"]} if "subject" in node else {}
    named |= {key: node[key] for key in node if key not in ("id", "sgid", "subject")}
    return dict(sorted(named.items()))


def log_edits(tx: "Transaction", study: str, columns: Iterable[str]) -> None:
    """Note that values in these columns were overwritten."""
    tx.run(_LOG, study=study, columns=sorted(columns))


def require_unchanged(
    tx: "Transaction", study: str, recordings: Sequence[Recording], columns: Collection[str]
) -> None:
    """Refuse if one of `recordings`, or a value in one of `columns`, changed since it was read."""
    now = {row["sgid"]: row for row in tx.read(_NOW, ids=[one.sgid for one in recordings])}
    changed = set()
    for one in recordings:
        # A corrected reading replaces a recording under the same `sgid`.
        if one.sgid not in now or now[one.sgid]["created"] != one.created:
            raise _overtaken(f"Recording {one.id} was replaced or deleted")
        subject = attributes_of(now[one.sgid]["subject"])
        changed |= {name for name in columns if subject.get(name) != one.attributes.get(name)}
    seen = [one.attributes.edits for one in recordings if isinstance(one.attributes, Columns)]
    if seen and columns:
        changed |= set(tx.read(_EDITS, study=study)[0]["edits"][min(seen) :]) & set(columns)
    if changed:
        raise _overtaken(f"The subjects' {listing(sorted(changed))} changed")


def _overtaken(what: str) -> ScalpgraphError:
    return ScalpgraphError(
        f"{what} meanwhile, so the result was not stored. Run the command again."
    )
