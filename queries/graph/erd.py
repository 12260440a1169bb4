"""ERD/ERS in the store.

(Result:ERD {times})-[:HAS_PART]->(ERDCurve {channel, way, erd, values})-[:OF]->(Channel)
"""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np

from scalpgraph.layout import Layout
from scalpgraph.queries.graph.bursts import refer_to_channel
from scalpgraph.queries.graph.results import ResultGraph, result_id
from scalpgraph.queries.ids import digest
from scalpgraph.queries.store import Row, Store
from scalpgraph.recording import Recording
from scalpgraph.results.bursts import BurstSettings
from scalpgraph.results.erd import ERD, WAYS, ChannelERD, ERDSettings
from scalpgraph.results.events import distinct_events

_READ = """
MATCH (result:Result {sgid: $sgid})
RETURN result {.times, .baseline, .active, .events} AS result,
       COLLECT {
           MATCH (result)-[:HAS_PART]->(curve)
           RETURN properties(curve) AS part ORDER BY part.index
       } AS curves
"""
_OF_RECORDINGS = """
UNWIND $ids AS sgid
MATCH (:Recording {sgid: sgid})<-[:INCLUDES]-(result:ERD)
RETURN sgid, result {.parameters, .baseline, .active, .events} AS result,
       [(result)-[:HAS_PART]->(curve {way: $way}) | [curve.channel, curve.erd]] AS percents
ORDER BY result.parameters
"""


@dataclass(frozen=True)
class StoredERD:
    """The band-pass ERD % of a stored result, by channel, and what it was computed with.

    Attributes:
        recording: Whose it is.
        choices: The settings that the percentages depend on, as they were asked for.
        intervals: The baseline's start and end, and the active interval's, as applied.
        percents: NaN where the baseline has no power.
    """

    recording: Recording
    choices: Row
    intervals: tuple[float, ...]
    percents: dict[str, float]
    events: tuple[str, ...]

    @property
    def name(self) -> str:
        """A short name, which results with these settings share across recordings."""
        return f"e{digest(self.choices)[:6]}"

    @property
    def label(self) -> str:
        """Such as ``"T1+T2, 8-12 Hz, 0.5 to 3 s against -1.5 to -0.25 s"``."""
        return self.label_with("+".join(self.choices["events"]) or "all trials")

    def label_with(self, events: str) -> str:
        """Return `label` with these words in the place of the events that were asked for."""
        given = self.choices
        text = "{}, {:g}-{:g} Hz, {:.3g} to {:.3g} s against {:.3g} to {:.3g} s".format(
            events,
            *given["band"],
            *self.intervals[2:],
            *self.intervals[:2],
        )
        usual = {"tmin": None, "tmax": None, "wavenumber": BurstSettings.wavenumber}
        return ", ".join([text, *(f"{k}={given[k]:g}" for k in usual if given[k] != usual[k])])


def read_percents(store: Store, recordings: Sequence[Recording]) -> list[StoredERD]:
    """Every stored ERD of these recordings, without its curves."""
    by_id, found = {recording.sgid: recording for recording in recordings}, []
    for row in store.read(_OF_RECORDINGS, ids=list(by_id), way=WAYS[0]):
        recording, result = by_id[row["sgid"]], row["result"]
        without = {*asdict(recording.id), "channels", "smoothing", "scale", "max_gap"}
        choices = {k: v for k, v in json.loads(result["parameters"]).items() if k not in without}
        choices["events"] = sorted(choices["events"])
        percents = {name: np.nan if value is None else value for name, value in row["percents"]}
        intervals = (*result["baseline"], *result["active"])
        events = tuple(result.get("events") or choices["events"])
        found.append(StoredERD(recording, choices, intervals, percents, events))
    return found


def erd_result(study: str, recording: Recording, parameters: Row, erd: ERD) -> ResultGraph:
    """A recording's curves, ready to be saved."""
    properties = {
        "events": erd.events,
        "band": erd.settings.bursts.band,
        "scale": erd.settings.bursts.scale,
        "baseline": erd.baseline,
        "active": erd.active,
        "times": erd.times,
        "n_trials": erd.n_trials,
    }
    graph = ResultGraph(study, "ERD", parameters, [recording], properties=properties)
    rows = [
        {
            "channel": entry.channel,
            "way": way,
            "erd": entry.by_trial[i].mean(),
            "values": entry.curves[i],
            "significant": entry.significant[i],
            "by_trial": entry.by_trial[i],
        }
        for entry in erd.channels
        for i, way in enumerate(WAYS)
    ]
    curves = graph.nodes("ERDCurve", rows)
    graph.edges("HAS_PART", graph.root, curves)
    channels = [refer_to_channel(graph, recording, erd.layout, row["channel"]) for row in rows]
    graph.edges("OF", curves, channels)
    return graph


def read_erd(
    store: Store, study: str, parameters: Row, layout: Layout, settings: ERDSettings
) -> ERD | None:
    """The stored curves with these parameters, if there are any."""
    for row in store.read(_READ, sgid=result_id(study, "ERD", parameters)):
        result, curves = row["result"], row["curves"]
        by_channel = (curves[i : i + len(WAYS)] for i in range(0, len(curves), len(WAYS)))
        keys = ("values", "significant", "by_trial")
        channels = tuple(
            ChannelERD(own[0]["channel"], *(np.array([c[key] for c in own]) for key in keys))
            for own in by_channel
        )
        intervals = tuple(result["baseline"]), tuple(result["active"])
        times, events = np.array(result["times"]), distinct_events(result["events"])
        return ERD(layout, times, channels, settings, *intervals, events=events)
    return None
