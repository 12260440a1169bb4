"""A map's evidence in the store. A map has one, which that of another seed replaces.

(Result:Evidence)-[:ASSESSES]->(FUMap)
(Result:Evidence)-[:HAS_PART]->(UnitEvidence {stability})-[:OF]->(FunctionalUnit)
(UnitEvidence)-[:LAG {coherence, lag, p_lag, linked}]->(UnitEvidence)
(Channel)<-[:KEEPS {stability}]-(UnitEvidence)
"""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np

from scalpgraph.arrays import frozen
from scalpgraph.fumap import FUMap
from scalpgraph.queries.graph.networks import map_id
from scalpgraph.queries.graph.results import ResultGraph, result_id
from scalpgraph.queries.store import Row, Store
from scalpgraph.recording import Recording
from scalpgraph.results.evidence import N_FLIPS, N_RESAMPLES, MapEvidence

_READ = """
UNWIND $ids AS sgid
MATCH (result:Result {sgid: sgid})
RETURN sgid, result.seed AS seed, result.n_pools AS n_pools,
       COLLECT {
           MATCH (result)-[:HAS_PART]->(unit) RETURN unit.stability ORDER BY unit.index
       } AS stability,
       [(result)-[:HAS_PART]->()-[kept:KEEPS]->(c) | [c.index, kept.stability]] AS staying,
       COLLECT {
           MATCH (result)-[:HAS_PART]->(a)-[pair:LAG]->(b)
           RETURN [pair.lag, pair.p_lag] ORDER BY a.index, b.index
       } AS lags
"""


def evidence_result(study: str, recording: Recording, evidence: MapEvidence) -> ResultGraph:
    """The evidence for one map, ready to be saved once that map is stored."""
    fu_map = evidence.fu_map
    properties = _which(fu_map) | evidence.counts
    properties |= {"seed": evidence.seed, "n_pools": evidence.n_pools}
    properties |= {"n_resamples": N_RESAMPLES, "n_flips": N_FLIPS}
    parameters = _parameters(recording, fu_map)
    graph = ResultGraph(study, "Evidence", parameters, [recording], properties=properties)
    sgid = map_id(recording.sgid, str(fu_map.network.band), fu_map.settings)
    graph.edge("ASSESSES", graph.root, graph.find("FUMap", sgid))
    if fu_map.n_units:
        _add_units(graph, recording, sgid, evidence)
    return graph


def read_evidence(
    store: Store, study: str, recording: Recording, maps: Mapping[str, FUMap]
) -> dict[str, MapEvidence]:
    """The stored evidence for those of a recording's maps that have any, under the same keys."""
    keys = {result_id(study, "Evidence", _parameters(recording, maps[key])): key for key in maps}
    rows = {keys[row["sgid"]]: row for row in store.read(_READ, ids=list(keys))}
    return {key: _restored(maps[key], row) for key, row in rows.items()}


def _which(fu_map: FUMap) -> Row:
    return {"band": fu_map.network.band, "method": fu_map.method, "rule": fu_map.settings.rule}


def _parameters(recording: Recording, fu_map: FUMap) -> Row:
    return asdict(recording.id) | _which(fu_map)


def _add_units(graph: ResultGraph, recording: Recording, sgid: str, evidence: MapEvidence) -> None:
    fu_map, k = evidence.fu_map, evidence.fu_map.n_units
    rows = ({key: row[key] for key in row if key != "unit"} for row in evidence.rows("units"))
    units = np.array(graph.nodes("UnitEvidence", rows))
    graph.edges("HAS_PART", graph.root, units)
    graph.edges("OF", units, graph.find_children("FUMap", sgid, "HAS_UNIT", k))
    members = np.flatnonzero(fu_map.labels < k)
    channels = [graph.refer(("Recording", recording.sgid, "HAS_CHANNEL", int(i))) for i in members]
    graph.edges(
        "KEEPS", units[fu_map.labels[members]], channels, stability=evidence.staying[members]
    )
    pairs = evidence.links
    columns = {name: pairs[name].to_numpy() for name in ("coherence", "lag", "p_lag")}
    ends = units[pairs["source"]], units[pairs["target"]]
    graph.edges("LAG", *ends, **columns, linked=evidence.linked.tolist())


def _restored(fu_map: FUMap, row: Row) -> MapEvidence:
    staying = np.full(len(fu_map.layout), np.nan)
    for index, share in row["staying"]:
        staying[index] = share
    lags = np.array(row["lags"], dtype=np.float64).reshape(-1, 2).T
    numbers = np.array(row["stability"], dtype=np.float64), staying, *lags
    stability, staying, lag, p_lag = map(frozen, numbers)
    return MapEvidence(fu_map, stability, staying, lag, p_lag, row["seed"], row["n_pools"])
