"""Layouts in the store. Equal ones are stored once, for all studies."""

from functools import lru_cache

import numpy as np

from scalpgraph.arrays import frozen
from scalpgraph.layout import Layout
from scalpgraph.queries.graph.subgraph import Subgraph
from scalpgraph.queries.ids import digest
from scalpgraph.queries.store import Store, Transaction

# MERGE takes a lock on the key, so of two writers only one finds the layout empty.
_CLAIM = """
MERGE (layout:Layout {sgid: $sgid})
ON CREATE SET layout += $properties
RETURN EXISTS { (layout)-[:HAS_ELECTRODE]->() } AS filled
"""
_READ = """
MATCH (layout:Layout {sgid: $sgid})-[:HAS_ELECTRODE]->(e)
RETURN layout.projected AS projected, e.name AS name, [e.x, e.y] AS position,
       [(e)-[:VORONOI_NEIGHBOR]-(other) | other.index] AS neighbors
ORDER BY e.index
"""
_DELETE_UNUSED = """
UNWIND $ids AS sgid
MATCH (layout:Layout {sgid: sgid})
SET layout.sgid = sgid  // Lock it before looking.
WITH layout WHERE NOT EXISTS { (layout)<-[:USES]-() }
MATCH (layout)-[:HAS_ELECTRODE]->(electrode)
DETACH DELETE electrode, layout
"""


def layout_id(layout: Layout) -> str:
    """The `sgid` of `layout`."""
    positions = (layout.positions.round(9) + 0.0).tolist()  # Adding 0 turns −0 into 0.
    return digest(layout.names, positions, layout.projected)


def ensure_layout(tx: Transaction, layout: Layout) -> None:
    """Store `layout` unless an equal one is there."""
    sgid = layout_id(layout)
    head = dict(zip(("head_x", "head_y", "head_radius"), layout.head, strict=True))
    properties = {"n_electrodes": len(layout), "projected": layout.projected, **head}
    if tx.read(_CLAIM, sgid=sgid, properties=properties)[0]["filled"]:
        return
    graph = Subgraph()
    places = zip(layout.names, layout.positions, strict=True)
    electrodes = np.array(
        graph.nodes("Electrode", ({"name": name, "x": x, "y": y} for name, (x, y) in places))
    )
    graph.edges("HAS_ELECTRODE", graph.find("Layout", sgid), electrodes)
    first, second = np.nonzero(np.triu(layout.neighbors))
    graph.edges("VORONOI_NEIGHBOR", electrodes[first], electrodes[second])
    graph.write(tx)


@lru_cache(maxsize=256)
def read_layout(store: Store, sgid: str) -> Layout:
    """A stored layout, with the adjacency that was stored."""
    rows = store.read(_READ, sgid=sgid)
    neighbors = np.zeros((len(rows), len(rows)), dtype=bool)
    for i, row in enumerate(rows):
        neighbors[i, row["neighbors"]] = True
    positions = np.array([row["position"] for row in rows])
    names = tuple(row["name"] for row in rows)
    return Layout(names, frozen(positions), frozen(neighbors), rows[0]["projected"])


def delete_unused_layouts(tx: Transaction, sgids: list[str]) -> None:
    """Delete those of the layouts that nothing uses any more."""
    if sgids:
        tx.run(_DELETE_UNUSED, ids=sorted(set(sgids)))
