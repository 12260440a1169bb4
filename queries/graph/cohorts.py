"""The results of cohort analyses, laid out as nodes and relationships.

    (Group)-[:FU_SIZE {band, method, size, n_subjects}]->(Channel)
    (Channel)-[:SHARES_UNIT {band, method, consensus}]->(Channel)
    (SubjectComparison)-[:SCORES {typicality, z, outlier}]->(FUMap)
    (FUMap)-[:NEAREST {rank, ari, similarity, ..., result}]->(FUMap)
    (MethodComparison)-[:SCORES {modularity, ari, ...}]->(FUMap)
    (GroupComparison)-[:HAS_PART]->(Test {family, band, measure, p_corrected, ...})
    (GroupComparison)-[:HAS_PART]->(Cluster {family, band, p_corrected, ...})-[:COVERS]->(Channel)
    (GroupComparison)-[:HAS_PART]->(PairwiseTest {first, second, family, band, p_corrected, ...})
    (GroupComparison)-[:HAS_PART]->(Retest {family, band, method, rule, effect_size, p, ...})
    (GroupComparison)-[:HAS_PART]->(FindingCheck {family, band, check, verdict, left, p, ...})
    (GroupComparison)-[:HAS_PART]->(Answer {text, options, left_out, excluded})
    (Channel)-[:DIFFERS {band, component, difference, p_corrected, ...}]->(Channel)

A group's mean maps, and a comparison's pooled maps, hang from it as a recording's do.
"""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from scalpgraph.arrays import Ints
from scalpgraph.families import PER_PAIR
from scalpgraph.fumap import FUMap
from scalpgraph.queries.graph.networks import add_networks
from scalpgraph.queries.graph.results import ResultGraph, result_id
from scalpgraph.queries.store import Row, Store
from scalpgraph.results.contrast import GroupComparison
from scalpgraph.results.contrast_tables import candidates
from scalpgraph.results.groups import GroupMap
from scalpgraph.results.similarity import SCORES, MethodComparison, Similarities

_METHOD_SCORES = (
    *("mean_size", "within_coherence", "modularity"),
    *("count_difference", "ari", "similarity"),
)
_OF_EDGES = (
    *("band", "difference", "effect_size", "t", "F"),
    *("p", "p_corrected", "p_overall", "significant", "p_robust", "is_finding"),
)
_GROUP_CONTENTS = """
MATCH (:Result {sgid: $sgid})-[:HAS_NETWORK]->(network)-[:HAS_MAP]->(map)
RETURN network.band AS band, map.method AS method ORDER BY band, method
"""


def read_group_contents(store: Store, study: str, parameters: Row) -> list[tuple[str, str]]:
    """The bands and methods of the stored group with these parameters, if there is one."""
    rows = store.read(_GROUP_CONTENTS, sgid=result_id(study, "Group", parameters))
    return [(row["band"], row["method"]) for row in rows]


def add_group(graph: ResultGraph, maps: Sequence[GroupMap]) -> None:
    """Hang one group's maps, of any bands and methods, from its node."""
    channels = np.array(_add_maps(graph, [one.mean_map for one in maps]))
    first, second = np.nonzero(np.triu(maps[0].layout.neighbors))
    for one in maps:
        sizes = one.electrodes.rename(columns={"fu_size": "size"})
        sizes = _columns(sizes, ("band", "method", "size", "n_subjects"))
        graph.edges("FU_SIZE", graph.root, channels, **sizes)
        shares = _columns(one.neighbors, ("band", "method", "consensus"))
        graph.edges("SHARES_UNIT", channels[first], channels[second], **shares)


def add_similarities(graph: ResultGraph, found: Similarities, map_ids: Sequence[str]) -> None:
    """Join each map to its nearest ones. `map_ids` are in the order of `found.recordings`."""
    maps = np.array([graph.find("FUMap", sgid) for sgid in map_ids])
    scores = _columns(found.outliers, ("typicality", "z", "outlier"))
    graph.edges("SCORES", graph.root, maps, **scores)
    starts, ends = maps[found.edges].T
    nearest = _columns(found.nearest, ("rank", *SCORES))
    graph.edges("NEAREST", starts, ends, **nearest, result=[graph.sgid] * len(starts))


def add_methods(graph: ResultGraph, comparison: MethodComparison, map_ids: Sequence[str]) -> None:
    """Score each map. `map_ids` are in the order of `comparison.networks`."""
    maps = [graph.find("FUMap", sgid) for sgid in map_ids]
    graph.edges("SCORES", graph.root, maps, **_columns(comparison.networks, _METHOD_SCORES))


def add_tests(graph: ResultGraph, comparison: GroupComparison) -> None:
    """Hang the tests, and the pooled maps that gave the ROIs, from the comparison's node.

    Edges are too many for a node each: those in a component join the pooled map's channels.
    """
    channels = np.array(_add_maps(graph, list(comparison.pooled.values())))
    tests = comparison.tests
    is_edge = tests["family"].isin(PER_PAIR)
    parts = {"Test": tests[~is_edge], "PairwiseTest": comparison.pairwise}
    for label, table in (parts | {"Retest": comparison.robustness}).items():
        if table is not None:
            graph.edges("HAS_PART", graph.root, graph.nodes(label, _rows(table, comparison)))
    edges = tests[is_edge].dropna(subset="cluster")
    if len(edges):
        ends = channels[edges[["source", "target"]].to_numpy(int).T]
        sizes = _columns(edges, [name for name in _OF_EDGES if name in edges])
        graph.edges("DIFFERS", *ends, component=edges["cluster"].to_numpy(int), **sizes)
    _add_clusters(graph, comparison, channels)


def add_answer(graph: ResultGraph, text: str, checks: pd.DataFrame, record: Row) -> None:
    """Hang an analysis's answer and checks from its comparison. `record` is stored as JSON."""
    kept = {key: json.dumps(value, ensure_ascii=False) for key, value in record.items()}
    graph.edge("HAS_PART", graph.root, graph.node("Answer", text=text, **kept))
    graph.add_table("FindingCheck", checks)


def _add_clusters(graph: ResultGraph, comparison: GroupComparison, channels: Ints) -> None:
    found = candidates(comparison).dropna(subset="cluster")
    if found.empty:
        return
    nodes = graph.nodes(
        "Cluster", _rows(found.drop(columns=["site", "component"], errors="ignore"), comparison)
    )
    graph.edges("HAS_PART", graph.root, nodes)
    members = comparison.tests.groupby(["family", "cluster"])
    for node, key in zip(nodes, zip(found["family"], found["cluster"], strict=True), strict=True):
        own = members.get_group(key)
        if key[0] in PER_PAIR:
            rows = np.unique(own[["source", "target"]].to_numpy(int))
        else:
            rows = np.array([comparison.layout.index(name) for name in own["site"]])
        graph.edges("COVERS", node, channels[rows])


def _rows(table: pd.DataFrame, comparison: GroupComparison) -> list[Row]:
    """A table's rows. Columns that are named for groups become lists, in the groups' order."""
    suffixes = comparison.model.suffixes
    if comparison.model.omnibus and "first" not in table:
        for what, name in (("n", "sizes"), ("mean", "means"), ("sd", "sds")):
            columns = [what + suffix for suffix in suffixes]
            lists = table[columns].to_numpy(int if what == "n" else float).tolist()
            table = table.drop(columns=columns).assign(**{name: lists})
    return list(table.to_dict("records"))


def _add_maps(graph: ResultGraph, maps: Sequence[FUMap]) -> list[int]:
    networks = {
        (network.band, network.measure): network
        for fu_map in maps
        for network in (fu_map.network, fu_map.link_network)
        if network is not None
    }
    graph.layouts.append(maps[0].layout)
    return add_networks(graph, graph.root, graph.sgid, list(networks.values()), maps)


def _columns(table: pd.DataFrame, names: Sequence[str]) -> dict[str, Any]:
    return {name: table[name].to_numpy() for name in names}
