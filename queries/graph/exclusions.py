"""What a study does not use, and why: excluded recordings, and files that were left out."""

import json
from collections.abc import Mapping, Sequence

from scalpgraph.queries.graph.subjects import describe_study, read_study
from scalpgraph.queries.store import Store, Transaction

_EXCLUDE = "UNWIND $ids AS sgid MATCH (r:Recording {sgid: sgid}) SET r.excluded = $reason"


def set_excluded(tx: Transaction, sgids: Sequence[str], reason: str | None) -> None:
    """Exclude these recordings, or with None take that back."""
    tx.run(_EXCLUDE, ids=list(sgids), reason=reason)


def read_left_out(reader: Store | Transaction, study: str) -> dict[str, str]:
    """Why each file could not be stored, by its name."""
    reasons: dict[str, str] = json.loads((read_study(reader, study) or {}).get("left_out", "{}"))
    return reasons


def keep_left_out(store: Store, study: str, given: Mapping[str, str]) -> None:
    """Add to the files that the study has left out."""

    def work(tx: Transaction) -> None:
        merged = {**read_left_out(tx, study), **given}
        text = json.dumps(merged, ensure_ascii=False, sort_keys=True)
        describe_study(tx, study, {"left_out": text})

    if not given.items() <= read_left_out(store, study).items():
        store.change(study, work)
