"""Matchings and delays in the store.

    (BurstGraph)<-[:FROM]-(Matching)-[:TO]->(BurstGraph),  (Burst)-[:MATCHES]->(Burst)
    (Result:Delays)-[:HAS_PART]->(Delay)-[:HAS_PART]->(Matching)
    (Channel)<-[:FROM]-(Delay)-[:TO]->(Channel),  and FROM_UNIT and TO_UNIT to FunctionalUnits
    (Result:GroupDelays)-[:HAS_PART]->(GroupDelay)

A matching that was asked for by itself is a Result too.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, fields
from typing import NamedTuple

import numpy as np

from scalpgraph.queries.graph.bursts import Analysis, StoredAnalysis, refer_to_channel
from scalpgraph.queries.graph.networks import map_id
from scalpgraph.queries.graph.results import ResultGraph, result_id
from scalpgraph.queries.store import Row, Store
from scalpgraph.results.burst_match import Match
from scalpgraph.results.bursts import BurstGraph
from scalpgraph.results.delays import Correlogram, Delay, Delays
from scalpgraph.results.group_delays import GroupDelays

_DELAYS = """
MATCH (:Result {sgid: $sgid})-[:HAS_PART]->(delay)
RETURN properties(delay) AS delay,
       COLLECT {
           MATCH (delay)-[:HAS_PART]->(m)
           RETURN m {.trial, .similarity, .exact, .from_bursts, .to_bursts} ORDER BY m.trial
       } AS matches
ORDER BY delay.index
"""


class Place(NamedTuple):
    """Where a graph is stored."""

    analysis: StoredAnalysis
    channel: str
    trial: int

    @property
    def sgid(self) -> str:
        return self.analysis.graph_id(self.channel, self.trial)

    @property
    def parameters(self) -> Row:
        own = {"analysis": self.analysis.name, "channel": self.channel, "trial": self.trial}
        return asdict(self.analysis.recording.id) | own


def matching_result(first: Place, second: Place, match: Match, budget: int) -> ResultGraph:
    """One matching, ready to be saved."""
    analyses = (first.analysis, second.analysis)
    way = {"budget": budget} if match.max_lag is None else {"max_lag": match.max_lag}
    graph = ResultGraph(
        first.analysis.study,
        "Matching",
        first.parameters | {"to": second.parameters} | way,
        [analysis.recording for analysis in analyses],
        based_on=[analysis.sgid for analysis in analyses],
        properties=_properties(match),
    )
    _join(graph, graph.root, first, second, match)
    return graph


def delays_result(analysis: StoredAnalysis, parameters: Row, delays: Delays) -> ResultGraph:
    """Delays with each trial's matching, ready to be saved. Their FU map must be stored."""
    recording, fu_map = analysis.recording, delays.fu_map
    graph = ResultGraph(
        analysis.study,
        "Delays",
        parameters,
        [recording],
        based_on=[analysis.sgid],
        properties={"analysis": analysis.name, "max_lag": delays.max_lag},
    )
    figures = delays.table.to_dict("records")
    rows = [row | _curves(delay) for row, delay in zip(figures, delays.delays, strict=True)]
    for node, delay, row in zip(graph.nodes("Delay", rows), delays.delays, rows, strict=True):
        graph.edge("HAS_PART", graph.root, node)
        for kind, end in (("FROM", "source"), ("TO", "target")):
            graph.edge(kind, node, refer_to_channel(graph, recording, delays.layout, row[end]))
            if fu_map is not None:
                sgid = map_id(recording.sgid, str(fu_map.network.band), fu_map.settings)
                unit = graph.refer(("FUMap", sgid, "HAS_UNIT", row[f"{end}_unit"]))
                graph.edge(f"{kind}_UNIT", node, unit)
        for index, (trial, match) in enumerate(delay.matches.items()):
            part = graph.node("Matching", index=index, trial=trial, **_properties(match))
            graph.edge("HAS_PART", node, part)
            first, second = (Place(analysis, name, trial) for name in (delay.source, delay.target))
            _join(graph, part, first, second, match)
    return graph


def group_delays_result(
    analyses: Sequence[Analysis], asked: Row, delays: GroupDelays
) -> ResultGraph:
    """A cohort's table, with each subject's delay, ready to be saved."""
    graph = ResultGraph(
        analyses[0].study,
        "GroupDelays",
        asked | {"analysis": analyses[0].name},
        [analysis.recording for analysis in analyses],
        based_on=[analysis.sgid for analysis in analyses],
        columns=asked["where"],
        properties={"analysis": analyses[0].name, "max_lag": delays.max_lag},
    )
    rows = (
        row | {"subjects": list(own), "subject_delays": [one.delay for one in own.values()]}
        for row, own in zip(
            delays.table.to_dict("records"), delays.by_subject.values(), strict=True
        )
    )
    graph.edges("HAS_PART", graph.root, graph.nodes("GroupDelay", rows))
    return graph


def read_delays(
    store: Store, study: str, parameters: Row, graphs: Callable[[str], Mapping[int, BurstGraph]]
) -> tuple[Delay, ...]:
    """The stored delays with these parameters, if any. `graphs` gives a channel's, by trial."""
    delays = []
    for row in store.read(_DELAYS, sgid=result_id(study, "Delays", parameters)):
        node = {f.name: row["delay"][f.name] for f in fields(Delay) if f.name in row["delay"]}
        first, second = graphs(node["source"]), graphs(node["target"])
        matches = {
            m["trial"]: Match(
                first[m["trial"]],
                second[m["trial"]],
                tuple(zip(m["from_bursts"], m["to_bursts"], strict=True)),
                m["similarity"],
                m["exact"],
                parameters.get("max_lag"),
            )
            for m in row["matches"]
        }
        delays.append(Delay(**node, matches=matches, **_restored_curves(row["delay"])))
    return tuple(delays)


def _curves(delay: Delay) -> Row:
    row: Row = {}
    if votes := delay.votes:
        row |= {"vote_curve": votes.values, "chance_curve": votes.chance}
    if envelope := delay.envelope:
        row |= {"envelope_curve": envelope.values, "envelope_max_lag": envelope.max_lag}
    return row


def _restored_curves(node: Row) -> Row:
    curves = {}
    if "vote_curve" in node:
        votes, chance = np.array([node["vote_curve"], node["chance_curve"]])
        curves["votes"] = Correlogram(node["max_lag"], votes, chance)
    if "envelope_curve" in node:
        curves["envelope"] = Correlogram(node["envelope_max_lag"], np.array(node["envelope_curve"]))
    return curves


def _properties(match: Match) -> Row:
    return match.summary | {
        "max_lag": match.max_lag,
        "from_bursts": [first for first, _ in match.pairs],
        "to_bursts": [second for _, second in match.pairs],
    }


def _join(graph: ResultGraph, node: int, first: Place, second: Place, match: Match) -> None:
    sides = []
    for side, (kind, sgid) in enumerate((("FROM", first.sgid), ("TO", second.sgid))):
        graph.edge(kind, node, graph.find("BurstGraph", sgid))
        sides.append([graph.refer(("BurstGraph", sgid, "HAS_BURST", p[side])) for p in match.pairs])
    results = [graph.sgid] * len(match.pairs)
    graph.edges("MATCHES", *sides, result=results, dt=match.time_shifts, weight=match.weights)
