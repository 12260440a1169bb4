"""Burst graphs in the store.

    (Result:BurstAnalysis)-[:HAS_PART]->(BurstGraph)<-[:HAS_BURST_GRAPH]-(Channel)
    (BurstGraph)-[:HAS_BURST]->(Burst)-[:PRECEDES]->(Burst)

A recording has one analysis per set of settings. Channels can be added to it later, and each is
written whole or not at all.
"""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np

from scalpgraph.arrays import frozen
from scalpgraph.errors import ScalpgraphError
from scalpgraph.layout import Layout
from scalpgraph.queries.graph.results import ResultGraph, result_id
from scalpgraph.queries.graph.subgraph import Subgraph
from scalpgraph.queries.ids import child_id, digest
from scalpgraph.queries.store import Row, Store, Transaction
from scalpgraph.recording import Recording
from scalpgraph.results.bursts import COLUMNS, BurstGraph, BurstSettings, TrialSettings
from scalpgraph.results.events import distinct_events

KIND = "BurstAnalysis"

_OF_RECORDINGS = """
UNWIND $ids AS sgid
MATCH (:Recording {sgid: sgid})<-[:INCLUDES]-(analysis:BurstAnalysis)
RETURN sgid, properties(analysis) AS analysis
ORDER BY analysis.created, analysis.label
"""
_ANALYSIS = "MATCH (analysis:Result {sgid: $sgid}) RETURN properties(analysis) AS analysis"
_EXTEND = """
MATCH (analysis:Result {sgid: $sgid})
SET analysis.channels = $channels, analysis.n_bursts = analysis.n_bursts + $added
"""
_GRAPHS = """
UNWIND $ids AS sgid
MATCH (graph:BurstGraph {sgid: sgid})
RETURN sgid, graph.threshold AS threshold, [graph.start, graph.end] AS window,
       COLLECT {
           MATCH (graph)-[:HAS_BURST]->(burst)
           RETURN [key IN $columns | burst[key]] ORDER BY burst.index
       } AS bursts,
       [(graph)-[:HAS_BURST]->(a)-[:PRECEDES]->(b) | [a.index, b.index]] AS links
"""
_RATES = """
MATCH (:Result {sgid: $sgid})-[:HAS_PART]->(graph:BurstGraph)
RETURN graph.channel AS channel,
       avg(CASE WHEN graph.threshold IS NOT NULL
           THEN graph.n_bursts / (graph.end - graph.start + 1.0 / $sfreq) END) AS rate
"""


@dataclass(frozen=True)
class Analysis:
    """One way of turning a recording into burst graphs, stored or not."""

    recording: Recording
    trials: TrialSettings
    settings: BurstSettings

    @property
    def study(self) -> str:
        return self.recording.sgid.rsplit("/", 1)[0]

    @property
    def choices(self) -> Row:
        """The settings, as keywords of `Study.bursts`."""
        return asdict(self.trials) | asdict(self.settings)

    @property
    def name(self) -> str:
        """A short name, which analyses with these settings share across recordings."""
        return f"b{digest(self.choices)[:6]}"

    @property
    def parameters(self) -> Row:
        return asdict(self.recording.id) | self.choices

    @property
    def sgid(self) -> str:
        return result_id(self.study, KIND, self.parameters)

    @property
    def label(self) -> str:
        """Such as ``"T1+T2, -2 to 4 s, 7-13 Hz"``; other settings only where they are unusual."""
        return self.label_with("+".join(self.trials.events) or "all trials")

    def label_with(self, events: str) -> str:
        """Return `label` with these words in the place of the events that were asked for."""
        low, high = self.settings.band
        tmin, tmax = self.trials.tmin, self.trials.tmax
        parts = [events]
        if tmin is not None or tmax is not None:
            start, end = ("…" if time is None else f"{time:g}" for time in (tmin, tmax))
            parts.append(f"{start} to {end} s")
        others = (
            (f.name, getattr(self.settings, f.name), f.default) for f in fields(BurstSettings)
        )
        unusual = [f"{k}={value}" for k, value, default in list(others)[1:] if value != default]
        return ", ".join([*parts, f"{low:g}-{high:g} Hz", *unusual])

    def graph_id(self, channel: str, trial: int) -> str:
        return child_id(self.sgid, channel, trial)

    def graph_name(self, channel: str, trial: int) -> str:
        return f"{self.recording.id}, {channel}, trial {trial}"


@dataclass(frozen=True)
class StoredAnalysis(Analysis):
    """An analysis, and what the store has of it."""

    channels: tuple[str, ...]
    events: Mapping[int, str]
    disjoint: tuple[int, ...]
    n_bursts: int

    @property
    def disjoint_events(self) -> tuple[str, ...]:
        """The events of the trials that share no signal. Delays rest on these alone."""
        return distinct_events(self.events[trial] for trial in self.disjoint)


def read_analyses(store: Store, recordings: Sequence[Recording]) -> list[StoredAnalysis]:
    """The analyses of these recordings, in their order."""
    found: dict[str, list[Row]] = {recording.sgid: [] for recording in recordings}
    for row in store.read(_OF_RECORDINGS, ids=list(found)):
        found[row["sgid"]].append(row["analysis"])
    return [_restored(r, node) for r in recordings for node in found[r.sgid]]


def write_graphs(
    tx: Transaction,
    analysis: Analysis,
    layout: Layout,
    events: Mapping[int, str],
    disjoint: Sequence[int],
    graphs: Mapping[str, Sequence[BurstGraph]],
) -> None:
    """Add the channels of `graphs` that the analysis lacks; each has a graph per trial.

    `events` gives each trial's event, by its number. The `disjoint` trials share no signal.
    """
    rows = tx.read(_ANALYSIS, sgid=analysis.sgid)
    if not rows:
        _root(analysis, events, disjoint).write(tx)
    there = rows[0]["analysis"]["channels"] if rows else []
    fresh = {name: graphs[name] for name in graphs if name not in there}
    parts = Subgraph()
    root = parts.find("Result", analysis.sgid)
    for name, own in fresh.items():
        channel = refer_to_channel(parts, analysis.recording, layout, name)
        for (trial, event), graph in zip(events.items(), own, strict=True):
            place = {"channel": name, "trial": trial, "event": event, "analysis": analysis.name}
            node = _add_graph(parts, graph, sgid=analysis.graph_id(name, trial), **place)
            parts.edge("HAS_PART", root, node)
            parts.edge("HAS_BURST_GRAPH", channel, node)
    parts.write(tx)
    channels = [name for name in layout.names if name in there or name in fresh]
    added = sum(len(graph) for own in fresh.values() for graph in own)
    tx.run(_EXTEND, sgid=analysis.sgid, channels=channels, added=added)


def refer_to_channel(graph: Subgraph, recording: Recording, layout: Layout, name: str) -> int:
    """The handle of a stored channel."""
    return graph.refer(("Recording", recording.sgid, "HAS_CHANNEL", layout.index(name)))


def read_graphs(
    store: Store, analysis: StoredAnalysis, channel: str, trials: Sequence[int]
) -> list[BurstGraph]:
    """One channel's graphs for these trials, exactly as they were computed."""
    ids = [analysis.graph_id(channel, trial) for trial in trials]
    rows = {row["sgid"]: row for row in store.read(_GRAPHS, ids=ids, columns=list(COLUMNS))}
    if len(rows) < len(set(ids)):
        raise ScalpgraphError(f"{analysis.recording.id} was replaced meanwhile. Try again.")
    return [
        BurstGraph(
            frozen(np.array(row["bursts"], dtype=np.float64).reshape(-1, len(COLUMNS))),
            frozen(np.array(sorted(row["links"]), dtype=np.int64).reshape(-1, 2)),
            math.nan if row["threshold"] is None else row["threshold"],
            tuple(row["window"]),
            analysis.settings,
            analysis.graph_name(channel, trial),
            analysis.events[trial],
        )
        for trial, row in zip(trials, map(rows.__getitem__, ids), strict=True)
    ]


def read_rates(store: Store, analysis: StoredAnalysis) -> dict[str, float]:
    """Each stored channel's bursts per second, over the trials that are not flat."""
    rows = store.read(_RATES, sgid=analysis.sgid, sfreq=analysis.recording.sfreq)
    rates = {row["channel"]: math.nan if row["rate"] is None else row["rate"] for row in rows}
    return {channel: rates[channel] for channel in analysis.channels}


def _root(analysis: Analysis, events: Mapping[int, str], disjoint: Sequence[int]) -> ResultGraph:
    properties = analysis.choices | {
        "analysis": analysis.name,
        "label": analysis.label,
        "trials": list(events),
        "trial_events": list(events.values()),
        "overlapping_trials": [trial for trial in events if trial not in disjoint] or None,
        "n_bursts": 0,
    }
    recordings = [analysis.recording.sgid]
    return ResultGraph(analysis.study, KIND, analysis.parameters, recordings, properties=properties)


def _add_graph(parts: Subgraph, graph: BurstGraph, **place: Any) -> int:
    (low, high), (start, end) = graph.settings.band, graph.window
    node = parts.node(
        "BurstGraph",
        **place,
        band=f"{low:g}-{high:g}",
        low=low,
        high=high,
        start=start,
        end=end,
        threshold=graph.threshold,
        n_bursts=len(graph),
    )
    rows = (dict(zip(COLUMNS, row, strict=True)) for row in graph.values.tolist())
    bursts = np.array(parts.nodes("Burst", (r | {"edge": bool(r["edge"])} for r in rows)), int)
    parts.edges("HAS_BURST", node, bursts)
    parts.edges("PRECEDES", *bursts[graph.links.T], dt=graph.steps[:, 0], df=graph.steps[:, 1])
    return node


def _restored(recording: Recording, node: Row) -> StoredAnalysis:
    given = json.loads(node["parameters"])
    return StoredAnalysis(
        recording,
        TrialSettings(**{field.name: given[field.name] for field in fields(TrialSettings)}),
        BurstSettings(**{field.name: given[field.name] for field in fields(BurstSettings)}),
        tuple(node["channels"]),
        dict(zip(node["trials"], node["trial_events"], strict=True)),
        tuple(trial for trial in node["trials"] if trial not in node.get("overlapping_trials", ())),
        node["n_bursts"],
    )
