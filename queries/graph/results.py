"""Results that are derived from recordings.

    (Study)-[:HAS_RESULT]->(Result {kind, parameters, version})-[:INCLUDES]->(Recording)
    (Result)-[:BASED_ON]->(Result)
    (Result)-[:HAS_PART]->(any node that it owns)

Whatever keeps to this shape is replaced, deleted, exported and imported with no code of its own.
"""

import json
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from scalpgraph import __version__
from scalpgraph.errors import listing, warn
from scalpgraph.layout import Layout
from scalpgraph.options import plain
from scalpgraph.queries import drafts
from scalpgraph.queries.graph.columns import require_unchanged
from scalpgraph.queries.graph.layouts import delete_unused_layouts, ensure_layout
from scalpgraph.queries.graph.subgraph import Subgraph
from scalpgraph.queries.ids import study_id
from scalpgraph.queries.schema import OWNS, RESULT_EDGES
from scalpgraph.queries.store import Row, Store, Transaction
from scalpgraph.recording import Recording
from scalpgraph.results.result import Result
from scalpgraph.settings import MOST_COUNT

if TYPE_CHECKING:
    import pandas as pd

# Characters. A larger result is stored as its nodes alone, and cannot be loaded to be drawn.
MOST_WHOLE = 40_000_000

_WITH_DEPENDENTS = """
UNWIND $ids AS sgid
MATCH (:Result {sgid: sgid})<-[:BASED_ON*0..]-(result)
WITH DISTINCT result
RETURN result {.sgid, .kind, .name, .label, .by, .band} AS result,
       COLLECT { MATCH (result)-[:INCLUDES]->(r) RETURN r.id LIMIT 2 } AS recordings
"""
_DELETE_EDGES = "UNWIND $ids AS sgid MATCH ()-[e:{kind} {{result: sgid}}]->() DELETE e"
_LAYOUTS = """
UNWIND $ids AS sgid
MATCH (:{label} {{sgid: sgid}})-[:HAS_PART*0..]->()-[:USES]->(layout)
RETURN DISTINCT layout.sgid AS sgid
"""
_DELETE_OWNED = """
UNWIND $ids AS sgid
MATCH (:{label} {{sgid: sgid}})-[:{owns}*0..]->(n)
WITH DISTINCT n
WITH collect(n) AS owned, sum(1 + COUNT {{ (n)-->() }}) AS size
FOREACH (n IN CASE WHEN size <= $most THEN owned ELSE [] END | DETACH DELETE n)
RETURN size
"""
# What is too large to delete at once becomes a draft, which is swept after the commit.
_RETIRE = """
CREATE (draft:ScalpgraphDraft {{study: $study}})
WITH draft
UNWIND $ids AS sgid
MATCH (:{label} {{sgid: sgid}})-[:{owns}*0..]->(n)
WITH DISTINCT draft, n
CREATE (draft)-[:HOLDS {{labels: labels(n)}}]->(n)
RETURN elementId(draft) AS id, collect(DISTINCT labels(n)) AS labels
"""
_HELD = "MATCH (draft:ScalpgraphDraft)-[:HOLDS]->(n) WHERE elementId(draft) = $id "
_CUT_OFF = """
MATCH (n)-[e:!HOLDS&!HAS_BURST&!COHERENT_WITH]-(other) WHERE size(labels(other)) > 0
DELETE e
"""
_LIST = """
MATCH (:Study {sgid: $study})-[:HAS_RESULT]->(result)
WHERE $kind IS NULL OR result.kind = $kind
RETURN result {.sgid, .kind, .parameters, .version, .created, .outdated,
               n_recordings: COUNT { (result)-[:INCLUDES]->() }} AS result
ORDER BY result.kind, result.created
"""


class ResultGraph(Subgraph):
    """A result's node, `root`, and all that hangs from it.

    Args:
        study: The study's name.
        kind: The node's second label, such as ``"Group"``.
        parameters: All that was asked for, as JSON-like values. With `kind` they identify the
            result: saving replaces an earlier one that has the same.
        recordings: Every recording that it was computed from, as `select` gave it. If one of them,
            or a value in `columns`, has changed since, writing is refused. A bare `sgid` is only
            checked to be there.
        based_on: The `sgid` of every result that it was computed from.
        columns: The subject columns that chose or grouped the recordings, or entered a model.
            When a value in one of them changes, the result is outdated.
        properties: More properties for the node.

    Attributes:
        layouts: Add any layout that the result's channels stand on.
    """

    def __init__(
        self,
        study: str,
        kind: str,
        parameters: Mapping[str, Any],
        recordings: Iterable[Recording | str],
        *,
        based_on: Iterable[str] = (),
        columns: Iterable[str] = (),
        properties: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__()
        self.study = study
        self.sgid = result_id(study, kind, parameters)
        self.layouts: list[Layout] = []
        given = list(recordings)
        self._read = [one for one in given if isinstance(one, Recording)]
        self._columns = sorted(set(columns))
        self.root = self.node(
            f"Result:{kind}",
            **(properties or {}),
            sgid=self.sgid,
            kind=kind,
            parameters=json.dumps(parameters, sort_keys=True, ensure_ascii=False),
            columns=self._columns,
            version=__version__,
            created=now(),
        )
        self._properties = self._nodes[f"Result:{kind}"][self.root]
        self.edge("HAS_RESULT", self.find("Study", study), self.root)
        sgids = sorted({one if isinstance(one, str) else one.sgid for one in given})
        self.edges("INCLUDES", self.root, [self.find("Recording", sgid) for sgid in sgids])
        self.edges("BASED_ON", self.root, [self.find("Result", r) for r in sorted({*based_on})])

    def add_table(self, label: str, table: "pd.DataFrame") -> None:
        """Hang a node with this label from the result for each row."""
        self.edges("HAS_PART", self.root, self.nodes(label, table.to_dict("records")))

    def add_whole(self, result: Result, keywords: Mapping[str, Any]) -> None:
        """Keep the result itself, to be loaded again, and the keywords that compute it anew."""
        from scalpgraph.queries.graph.whole_results import pack

        self._properties["keywords"] = json.dumps(plain(keywords), ensure_ascii=False)
        if len(text := pack(result)) <= MOST_WHOLE:
            self.edge("HAS_WHOLE", self.root, self.node("Whole", text=text))

    def write(self, tx: Transaction) -> None:
        """Create it all in `tx`, unless what it was computed from has changed."""
        if self._read:
            require_unchanged(tx, self.study, self._read, self._columns)
        super().write(tx)


def now() -> str:
    """The time in UTC, as ISO 8601 text."""
    return datetime.now(UTC).isoformat(timespec="seconds")


def result_id(study: str, kind: str, parameters: Mapping[str, Any]) -> str:
    """The `sgid` of a result."""
    return study_id(study, kind, parameters)


def save_results(store: Store, *graphs: ResultGraph) -> None:
    """Store results of one study in one transaction, in place of earlier ones and their dependents.

    A result comes after those that it is based on.
    """

    sgids = [graph.sgid for graph in graphs]

    def work(tx: Transaction) -> list[str]:
        removed = remove_results(tx, sgids)
        for graph in graphs:
            for layout in graph.layouts:
                ensure_layout(tx, layout)
            graph.write(tx)
        return [name for sgid, name in removed.items() if sgid not in sgids]

    if graphs and (dependents := store.change(graphs[0].study, work)):
        warn(removal_remark(dependents, "rested on a result that was computed again"))


def list_results(store: Store, study: str, kind: str | None = None) -> list[Row]:
    """Each result's sgid, kind, parameters (a dict), version, created, outdated, n_recordings."""
    rows = (row["result"] for row in store.read(_LIST, study=study, kind=kind))
    return [row | {"parameters": json.loads(row["parameters"])} for row in rows]


def name_results(reader: Store | Transaction, sgids: Sequence[str]) -> dict[str, str]:
    """What to call these results, and those that are based on them, by `sgid`."""
    rows = reader.read(_WITH_DEPENDENTS, ids=list(sgids)) if sgids else []
    return {row["result"]["sgid"]: _called(**row) for row in rows}


def remove_results(tx: Transaction, sgids: Sequence[str]) -> dict[str, str]:
    """Delete results, and those that are based on them. Returns their names by `sgid`."""
    doomed = name_results(tx, sgids)
    if doomed:
        for kind in RESULT_EDGES:
            tx.run(_DELETE_EDGES.format(kind=kind), ids=list(doomed))
        delete_owners(tx, "Result", list(doomed))
    return doomed


def removal_remark(names: Collection[str], why: str) -> str:
    """Such as ``"Removed 1 result that included S001: Group x by cohort. ..."``"""
    results, them = ("result", "it") if len(names) == 1 else ("results", "them")
    return (
        f"Removed {len(names)} {results} that {why}: {_each_once(names)}. "
        f"Run the analysis again to get {them} back."
    )


def outdated_remark(names: Collection[str], why: str) -> str:
    """Such as ``"Marked 1 result as outdated, since age changed: Group x by age. ..."``"""
    results, them = ("result", "it") if len(names) == 1 else ("results", "them")
    return (
        f"Marked {len(names)} {results} as outdated, since {why}: {_each_once(names)}. "
        f"Run the analysis again to renew {them}."
    )


def _each_once(names: Collection[str]) -> str:
    counts = sorted(Counter(names).items())
    return listing((name if n == 1 else f"{name} ({n} times)" for name, n in counts), 30)


def _called(result: Row, recordings: list[str]) -> str:
    by = result["by"] and f"by {result['by']}"
    band = result["band"] and f"in {result['band']}"
    whose = f"of {recordings[0]}" if len(recordings) == 1 and not by else None
    words = (result["kind"], result["name"] or result["label"], by, band, whose)
    return " ".join(str(word) for word in words if word)


def delete_owners(tx: Transaction, label: str, sgids: Sequence[str]) -> None:
    """Delete recordings or results with all that they own, and the layouts that only they used."""
    layouts = [row["sgid"] for row in tx.read(_LAYOUTS.format(label=label), ids=list(sgids))]
    most = max(drafts.MOST_DELETED - tx.n_deleted, 0) if tx.study else MOST_COUNT
    cypher = _DELETE_OWNED.format(label=label, owns=OWNS)
    size = tx.read(cypher, ids=list(sgids), most=most)[0]["size"]
    if size > most:
        _retire(tx, label, sgids)
    else:
        tx.n_deleted += size
    delete_unused_layouts(tx, layouts)


def _retire(tx: Transaction, label: str, sgids: Sequence[str]) -> None:
    owns = "|".join(kind for kind in OWNS.split("|") if kind != "HAS_BURST")
    [draft] = tx.read(_RETIRE.format(label=label, owns=owns), study=tx.study, ids=list(sgids))
    names = sorted({name.replace("`", "``") for labels in draft["labels"] for name in labels})
    tx.run(_HELD + "REMOVE n" + "".join(f":`{name}`" for name in names), id=draft["id"])
    tx.run(_HELD + _CUT_OFF, id=draft["id"])
    tx.left_drafts = True
