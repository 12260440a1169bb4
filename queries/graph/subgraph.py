"""Collect nodes and relationships, then write them in bulk."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalpgraph.queries import drafts
from scalpgraph.queries.graph.bulk import Draft, Edges, Nodes, changed, count_values, create, quoted
from scalpgraph.queries.server.disk import RESERVE
from scalpgraph.queries.store import Transaction

Handles = Sequence[int] | NDArray[np.integer[Any]]
# An existing node: (label, sgid), or (label, sgid, relationship, index) for a child of that node.
Reference = tuple[str, str] | tuple[str, str, str, int]

# On disk, in the store and its transaction log together.
_BYTES_PER_VALUE = 100

_PLAIN = {bool, int, float, str, type(None)}

_FIND = """
UNWIND $ids AS sgid
MATCH (n:{label} {{sgid: sgid}})
RETURN sgid, elementId(n) AS id
"""
_FIND_CHILDREN = """
UNWIND $ids AS sgid
MATCH (:{label} {{sgid: sgid}})-[:{kind}]->(n)
RETURN sgid, collect(n.index) AS indexes, collect(elementId(n)) AS ids
"""


class Subgraph:
    """New nodes, and relationships among them and existing ones.

    Every method that adds or finds a node returns an integer handle for use in `edge` and
    `edges`. numpy values are converted; a None or NaN property is left out. A subgraph can be
    built in a worker process and sent back.
    """

    def __init__(self) -> None:
        self._count = 0
        self._found: dict[Reference, int] = {}
        self._nodes: Nodes = defaultdict(dict)
        self._edges: Edges = {}

    def node(self, label: str, /, **properties: Any) -> int:
        """Add a node. Several labels are written ``"Result:Group"``."""
        plain = {key: storable(value) for key, value in properties.items()}
        self._nodes[label][self._count] = {k: v for k, v in plain.items() if v is not None}
        self._count += 1
        return self._count - 1

    def nodes(self, label: str, rows: Iterable[Mapping[str, Any]]) -> list[int]:
        """Add one node per row, each with its place as `index`."""
        return [self.node(label, **{"index": i, **row}) for i, row in enumerate(rows)]

    def find(self, label: str, sgid: str) -> int:
        """Refer to a stored node."""
        return self.refer((label, sgid))

    def find_children(self, label: str, sgid: str, kind: str, count: int) -> list[int]:
        """Refer to the nodes that `kind` leads to from a stored node, by their `index`."""
        return [self.refer((label, sgid, kind, index)) for index in range(count)]

    def refer(self, reference: Reference) -> int:
        """Refer to a stored node, or to one child of it."""
        if reference not in self._found:
            self._found[reference] = self._count
            self._count += 1
        return self._found[reference]

    def edge(self, kind: str, start: int, end: int, /, **properties: Any) -> None:
        """Add one relationship."""
        self.edges(kind, [start], [end], **{key: [value] for key, value in properties.items()})

    def edges(
        self, kind: str, starts: int | Handles, ends: int | Handles, /, **columns: Any
    ) -> None:
        """Add relationships in bulk. A single handle is repeated; a column has one value each."""
        added = [side.tolist() for side in np.broadcast_arrays(np.atleast_1d(starts), ends)]
        added += [_column(values) for values in columns.values()]
        if len({len(column) for column in added}) > 1:
            raise ValueError(f"The columns of {kind} differ in length.")
        kept = self._edges.setdefault((kind, tuple(columns)), [[] for _ in added])
        for column, more in zip(kept, added, strict=True):
            column.extend(more)

    @property
    def n_values(self) -> int:
        """Its size, in properties or their equivalent."""
        return count_values(self._nodes, self._edges)

    def write(self, tx: Transaction) -> None:
        """Create it all in `tx`. If that is too much, build it aside and attach it in `tx`."""
        found = _look_up(tx, self._found)
        if lost := [reference for reference in self._found if reference not in found]:
            raise changed(lost[0][0])
        stored = {handle: found[reference] for reference, handle in self._found.items()}
        n_values = self.n_values
        if tx.store:
            tx.store.require_room(RESERVE + _BYTES_PER_VALUE * n_values)
        if tx.store and tx.study and tx.n_values + n_values > drafts.MOST_VALUES:
            Draft(tx.store, tx.study).write(tx, stored, self._nodes, self._edges)
        else:
            tx.n_values += n_values
            create(tx, stored, self._nodes, self._edges)


def storable(value: Any) -> Any:
    """`value` in a type that Neo4j stores. A lone NaN becomes None; in a list it stays."""
    if type(value) in _PLAIN:
        return None if value != value else value
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    elif isinstance(value, list | tuple):
        if set(map(type, value)) <= _PLAIN:
            return list(value)
        return [item.item() if isinstance(item, np.generic) else item for item in value]
    return None if isinstance(value, float) and math.isnan(value) else value


def _column(values: Any) -> list[Any]:
    if isinstance(values, np.ndarray) and values.dtype.kind in "fiub":
        return list(np.where(np.isnan(values), np.array(None), values).tolist())
    if isinstance(values, list) and set(map(type, values)) <= _PLAIN:  # As an import has them.
        return [None if value != value else value for value in values]
    return [storable(value) for value in values]


def _look_up(tx: Transaction, references: Iterable[Reference]) -> dict[Reference, str]:
    wanted: dict[tuple[str, ...], set[str]] = defaultdict(set)
    for reference in references:
        path = (reference[0],) if len(reference) == 2 else (reference[0], reference[2])
        wanted[path].add(reference[1])
    found: dict[Reference, str] = {}
    for (label, *kinds), sgids in wanted.items():
        if not kinds:
            rows = tx.read(_FIND.format(label=quoted(label)), ids=list(sgids))
            found.update({(label, row["sgid"]): row["id"] for row in rows})
            continue
        cypher = _FIND_CHILDREN.format(label=quoted(label), kind=quoted(kinds[0]))
        for row in tx.read(cypher, ids=list(sgids)):
            for index, element in zip(row["indexes"], row["ids"], strict=True):
                found[label, row["sgid"], kinds[0], index] = element
    return found
