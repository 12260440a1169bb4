"""A study as a stream of blocks, each of which can be written in one transaction.

A block is a study, a layout, a subject, or a recording or result with all that it owns. It refers
only to blocks before it. Nothing here knows what a recording or a result looks like inside.
docs/storage.md describes the form.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from typing import Any

import numpy as np

from scalpgraph.errors import warn
from scalpgraph.layout import Layout
from scalpgraph.queries import drafts
from scalpgraph.queries.graph.bulk import quoted
from scalpgraph.queries.graph.layouts import ensure_layout, layout_id, read_layout
from scalpgraph.queries.graph.subgraph import Subgraph
from scalpgraph.queries.graph.subjects import read_study
from scalpgraph.queries.schema import IDENTIFIED, OWNS, RESULT_EDGES, Block
from scalpgraph.queries.store import Row, Store, Transaction

_ROOTS = """
MATCH (:Study {sgid: $study})-[:HAS_SUBJECT]->(subject)
RETURN 'Subject' AS label, subject.sgid AS sgid ORDER BY sgid
UNION ALL
MATCH (:Study {sgid: $study})-[:HAS_SUBJECT]->()-[:HAS_RECORDING]->(recording)
RETURN 'Recording' AS label, recording.sgid AS sgid ORDER BY sgid
UNION ALL
MATCH (:Study {sgid: $study})-[:HAS_RESULT]->(result)
MATCH path = (result)-[:BASED_ON*0..]->()
WITH result.sgid AS sgid, max(length(path)) AS depth
RETURN 'Result' AS label, sgid ORDER BY depth, sgid
"""
_OWNED = "MATCH (:{label} {{sgid: $sgid}})-[:{owns}*0..]->(n) WITH DISTINCT n"
_NODES = "RETURN elementId(n) AS id, labels(n) AS labels, properties(n) AS properties"
_EDGES = """
RETURN type(e) AS kind, collect(elementId(startNode(e))) AS starts,
       collect(elementId(endNode(e))) AS ends, collect(properties(e)) AS properties
"""
# Between blocks, a HAS_ relationship goes with its end, and any other with its start.
_OWN_EDGES = """
CALL (n) {
  MATCH (n)<-[e]-() WHERE type(e) STARTS WITH 'HAS_' RETURN e
  UNION ALL
  MATCH (n)-[e]->() WHERE NOT type(e) STARTS WITH 'HAS_' AND NOT type(e) IN $tagged RETURN e
}
"""
_TAGGED_EDGES = "MATCH ()-[e:{kind} {{result: $sgid}}]->()"
_ADDRESSES = """
UNWIND $ids AS id
MATCH (n) WHERE elementId(n) = id
OPTIONAL MATCH (parent)-[e:{owns}]->(n) WHERE n.sgid IS NULL
WITH id, n, e, coalesce(parent, n) AS anchor
RETURN id, head([label IN labels(anchor) WHERE label IN $identified]) AS label,
       anchor.sgid AS sgid, type(e) AS kind, n.index AS index
"""
_EXISTS = "MATCH (n:{label} {{sgid: $sgid}}) RETURN true"
_SHAPE = """
MATCH (:Study {{sgid: $study}})-[:HAS_SUBJECT|HAS_RECORDING|HAS_RESULT*0..2]->(root)
WITH labels(root) AS labels, collect(root)[..3] AS roots
UNWIND roots AS root
MATCH (root)-[:{owns}|USES*0..]->(n)
WITH DISTINCT n
MATCH (n)-[e]->(m)
RETURN DISTINCT coalesce(n.kind, labels(n)[0]) AS start, type(e) AS relationship,
                coalesce(m.kind, labels(m)[0]) AS end
ORDER BY start, relationship, end
"""
# One row per node and type, where all of one type at once would not fit the server's memory.
_EDGES_BY_NODE = "CALL (n) {{ {edges} {columns} }} RETURN kind, starts, ends, properties"
_MOST_BLOCKS = 50
_MOST_ELECTRODES = 10_000
_STUDY_KEYS = ("sgid", "name", "revision", "importing")


def read_shape(store: Store, study: str) -> list[Row]:
    """Which labels and relationships a study has, judging by a few blocks of each kind."""
    return store.read(_SHAPE.format(owns=OWNS), study=study)


def list_roots(store: Store, study: str) -> list[Row]:
    """The label and `sgid` of each subject, recording and result, in an order fit for import."""
    return store.read(_ROOTS, study=study)


def study_block(store: Store, study: str) -> Block:
    """The block that comes first."""
    node = read_study(store, study) or {}
    return {"block": "Study", "properties": {k: node[k] for k in node if k not in _STUDY_KEYS}}


class BlockReader:
    """Reads a study's blocks from the store, each layout ahead of its first use."""

    def __init__(self, store: Store, study: str) -> None:
        self._store, self._study = store, study
        self._seen = {study}
        self._strays = 0

    def blocks(self, label: str, sgid: str) -> Iterator[Block]:
        """The block of one root, after the layouts that it is the first to use."""
        nodes, edges = self._store.transact(lambda tx: _fetch(tx, label, sgid), write=False)
        self._seen.update(node["properties"].get("sgid") for node in nodes)
        numbers = {node["id"]: i for i, node in enumerate(nodes)}
        outside = {end for row in edges for end in row["starts"] + row["ends"]} - set(numbers)
        references: list[list[Any]] = []
        for row in self._store.read(
            _ADDRESSES.format(owns=OWNS), ids=sorted(outside), identified=IDENTIFIED
        ):
            if row["label"] == "Layout" and row["sgid"] and row["sgid"] not in self._seen:
                self._seen.add(row["sgid"])
                yield _layout_block(read_layout(self._store, row["sgid"]))
            if row["sgid"] and row["sgid"] in self._seen:
                numbers[row["id"]] = len(nodes) + len(references)
                own = row["sgid"] if row["label"] == "Layout" else self._relative(row["sgid"])
                child = [row["kind"], row["index"]] if row["kind"] else []
                references.append([row["label"], own, *child])
        yield {
            "block": label,
            "sgid": self._relative(sgid),
            "nodes": [[node["labels"], self._portable(node["properties"])] for node in nodes],
            "references": references,
            "edges": [group for row in edges for group in self._groups(row, numbers)],
        }

    def finish(self) -> None:
        """Say what was left out."""
        if self._strays:
            warn(
                f"{self._strays} relationships that were added with Cypher lead out of their "
                "recording or result, and are not in the export."
            )

    def _relative(self, sgid: str) -> str:
        return sgid.removeprefix(self._study)

    def _portable(self, properties: Row) -> Row:
        portable = {}
        for key, value in sorted(properties.items()):
            if key == "sgid":
                value = self._relative(value)
            elif isinstance(value, list):  # JSON has no NaN, and Neo4j's lists hold no null.
                value = [None if item != item else item for item in value]
            portable[key] = value
        return portable

    def _groups(self, row: Row, numbers: Mapping[str, int]) -> Iterator[Row]:
        """Relationships of one type, as columns, apart for each set of properties."""
        groups = defaultdict(list)
        for start, end, values in zip(row["starts"], row["ends"], row["properties"], strict=True):
            if start in numbers and end in numbers:
                if row["kind"] in RESULT_EDGES:
                    values["result"] = self._relative(values["result"])
                groups[tuple(sorted(values))].append((numbers[start], numbers[end], values))
            else:
                self._strays += 1
        for keys, members in groups.items():
            starts, ends, maps = zip(*members, strict=True)
            columns = {key: [values[key] for values in maps] for key in keys}
            yield {"type": row["kind"], "starts": starts, "ends": ends, "properties": columns}


class BlockWriter:
    """Turns blocks back into subgraphs of `study`, and refuses any that does not hold together.

    Raises `ValueError`, `KeyError`, `TypeError` or `ScalpgraphError` for such a block.
    """

    def __init__(self, study: str) -> None:
        self._study = study
        self._layouts: dict[str, tuple[Layout, str]] = {}
        self._seen = {("Study", study)}

    def prepare(self, block: Block) -> "ReadyBlock | None":
        """Check a block and make it ready to write. A layout waits for its first user."""
        if block["block"] == "Layout":
            layout = _layout_of(block)
            full = layout_id(layout)
            self._layouts[block["sgid"]] = layout, full
            self._seen.add(("Layout", full))
            return None
        graph, layouts = Subgraph(), {}
        handles = [self._add_node(graph, *node) for node in block["nodes"]]
        for label, sgid, *child in block["references"]:
            if label == "Layout":
                layouts[sgid], full = self._layouts[sgid]
            else:
                full = self._absolute(sgid)
            if (label, full) not in self._seen:
                raise ValueError(f"it refers to a {label} that it does not hold")
            handles.append(
                graph.refer((label, full, child[0], child[1]) if child else (label, full))
            )
        for group in block["edges"]:
            columns = dict(group["properties"])
            for name in (group["type"], *columns):
                quoted(name)
            if group["type"] in RESULT_EDGES:
                columns["result"] = [self._absolute(sgid) for sgid in columns["result"]]
            starts, ends = ([handles[i] for i in group[side]] for side in ("starts", "ends"))
            graph.edges(group["type"], starts, ends, **columns)
        root = block["block"], self._absolute(block["sgid"])
        if root not in self._seen:
            raise ValueError(f"a block lacks its {block['block']}")
        return ReadyBlock(*root, list(layouts.values()), graph)

    def _add_node(self, graph: Subgraph, labels: list[str], properties: Row) -> int:
        for label in labels:
            quoted(label)
        values: dict[str, Any] = {
            key: [math.nan if v is None else v for v in value]
            if isinstance(value, list) and None in value
            else value
            for key, value in properties.items()
        }
        if "sgid" in values:
            values["sgid"] = self._absolute(values["sgid"])
            self._seen.update((label, values["sgid"]) for label in labels)
        return graph.node(":".join(labels), **values)

    def _absolute(self, sgid: str) -> str:
        if sgid.rfind("/") != (0 if sgid else -1):  # Anything else could name another study.
            raise ValueError(f"{sgid!r} is no identifier")
        return self._study + sgid


class ReadyBlock:
    """A block that has been checked."""

    def __init__(self, label: str, sgid: str, layouts: list[Layout], graph: Subgraph) -> None:
        self._label, self._sgid, self._layouts, self._graph = label, sgid, layouts, graph
        self.n_values = graph.n_values

    def write(self, tx: Transaction) -> None:
        """Write the block, unless an earlier try did."""
        if not tx.read(_EXISTS.format(label=quoted(self._label)), sgid=self._sgid):
            for layout in self._layouts:
                ensure_layout(tx, layout)
            self._graph.write(tx)


def write_blocks(store: Store, study: str, blocks: Iterable[ReadyBlock]) -> Iterator[ReadyBlock]:
    """Write the blocks, and yield each once it is stored.

    The next batch is read while the server commits. Any sooner, it would slow the statements.
    """
    batches = _in_batches(blocks)
    with ThreadPoolExecutor(1) as reader:
        batch = next(batches)
        while batch:
            read_on = cache(partial(reader.submit, lambda: next(batches, [])))
            store.change(study, partial(_write_batch, batch, read_on))
            yield from batch
            batch = read_on().result()


def _in_batches(blocks: Iterable[ReadyBlock]) -> Iterator[list[ReadyBlock]]:
    """As many blocks at a time as one transaction holds, since each commit waits for the disk."""
    batch: list[ReadyBlock] = []
    for block in blocks:
        too_much = sum(one.n_values for one in (*batch, block)) > drafts.MOST_VALUES
        if batch and (too_much or len(batch) == _MOST_BLOCKS):
            yield batch
            batch = []
        batch.append(block)
    yield batch


def _write_batch(batch: list[ReadyBlock], then: Callable[[], object], tx: Transaction) -> None:
    for block in batch:
        block.write(tx)
    then()


def _fetch(tx: Transaction, label: str, sgid: str) -> tuple[list[Row], list[Row]]:
    owned = _OWNED.format(label=label, owns=OWNS)
    nodes = tx.read(f"{owned} {_NODES}", sgid=sgid)
    n_channels = sum("Channel" in node["labels"] for node in nodes)
    if len(nodes) + n_channels**2 // 2 > drafts.MOST_DELETED:
        cypher = _EDGES_BY_NODE.format(edges=_OWN_EDGES, columns=_EDGES)
        edges = _merged(tx.read(f"{owned} {cypher}", sgid=sgid, tagged=RESULT_EDGES))
    else:
        edges = tx.read(f"{owned} {_OWN_EDGES} {_EDGES}", sgid=sgid, tagged=RESULT_EDGES)
    for kind in RESULT_EDGES if label == "Result" else ():
        edges += tx.read(_TAGGED_EDGES.format(kind=kind) + _EDGES, sgid=sgid)
    return nodes, edges


def _merged(rows: list[Row]) -> list[Row]:
    """One row per type of relationship."""
    merged: dict[str, Row] = {}
    for row in rows:
        if (first := merged.setdefault(row["kind"], row)) is not row:
            for column in ("starts", "ends", "properties"):
                first[column] += row[column]
    return list(merged.values())


def _layout_block(layout: Layout) -> Block:
    return {
        "block": "Layout",
        "sgid": layout_id(layout),
        "names": layout.names,
        "positions": layout.positions.tolist(),
        "neighbors": np.argwhere(np.triu(layout.neighbors)).tolist(),
        "projected": layout.projected,
    }


def _layout_of(block: Block) -> Layout:
    if (count := len(block["names"])) > _MOST_ELECTRODES:
        raise ValueError(f"a layout has {count:,} electrodes")
    neighbors = np.zeros((count, count), dtype=bool)
    first, second = np.array(block["neighbors"]).T
    neighbors[first, second] = neighbors[second, first] = True
    positions = np.array(block["positions"], dtype=np.float64).reshape(count, 2)
    return Layout(tuple(block["names"]), positions, neighbors, block["projected"])
