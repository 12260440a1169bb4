"""Whose channels and FUs a query returned. Those nodes do not say so themselves."""

from collections.abc import Iterable

from scalpgraph.queries.store import Store

_OWNERS = """
UNWIND $ids AS id
MATCH (node) WHERE elementId(node) = id
MATCH (node)<-[:HAS_CHANNEL|HAS_NETWORK|HAS_MAP|HAS_UNIT*0..3]-(owner:Recording|Result)
RETURN id, elementId(owner) AS owner, coalesce(owner.id, owner.name, 'Pooled') AS name
"""


def read_owners(store: Store, ids: Iterable[str]) -> dict[str, tuple[str, str]]:
    """By a node's element id: that of its recording, group or test, and a name for that."""
    return {row["id"]: (row["owner"], row["name"]) for row in store.read(_OWNERS, ids=list(ids))}
