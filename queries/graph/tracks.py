"""Tracks in the store. A window keeps its partition, and not the coherence of its pairs.

(Result:Tracking)-[:HAS_PART]->(Window)-[:HAS_MAP]->(FUMap)-[:HAS_UNIT]->(FunctionalUnit)
(Result:Tracking)-[:HAS_PART]->(Track)-[:STARTS_AS]->(FunctionalUnit)-[:CONTINUES_AS]->(...)
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from scalpgraph.arrays import frozen
from scalpgraph.fumap import FUMap, Link, Unit
from scalpgraph.queries.graph.layouts import layout_id, read_layout
from scalpgraph.queries.graph.results import ResultGraph, result_id
from scalpgraph.queries.ids import child_id
from scalpgraph.queries.store import Row, Store
from scalpgraph.recording import Recording
from scalpgraph.results.tracks import Succession, TimeWindow, Timing, Tracks

KIND = "Tracking"

_READ_RESULT = """
MATCH (result:Result {sgid: $sgid})-[:USES]->(layout)
RETURN properties(result) AS result, layout.sgid AS layout,
       COLLECT {
           MATCH (result)-[:HAS_PART]->(window:Window)-[:HAS_MAP]->(map)
           RETURN window {
               .index, .start, .end, .mean, threshold: map.threshold, labels: map.labels,
               units: COLLECT {
                   MATCH (map)-[:HAS_UNIT]->(unit)
                   RETURN unit {
                       .*,
                       links: [(unit)-[e:LINKED_TO]->(to) | [to.index, e.coherence, e.value]],
                       next: [(unit)-[e:CONTINUES_AS]->(to) | [to.index, e.kind, e.overlap]]
                   } AS part ORDER BY part.index
               }
           } AS part ORDER BY part.index
       } AS windows
"""


def tracks_result(
    study: str,
    parameters: Row,
    recordings: Sequence[Recording],
    tracks: Tracks,
    columns: Iterable[str] = (),
) -> ResultGraph:
    """Tracks that were just computed, ready to be saved. `parameters` holds their `label`."""
    timing = tracks.timing
    properties = {
        "label": parameters["label"],
        "band": tracks.band,
        "window": timing.window,
        "step": timing.step,
        "n_trials": timing.n_trials,
        "n_subjects": timing.n_subjects,
        "n_windows": len(tracks.windows),
        "n_tracks": tracks.n_tracks,
        "change_at": tracks.change_at,
        "change_time": tracks.change_time,
        "p_change": tracks.p_change,
        "summary": tracks.summary,
        "name": parameters.get("group"),
        "segment_events": timing.segment_events,
    }
    properties |= _columns(("event_names", "event_onsets", "event_durations"), timing.marks)
    properties |= _columns(("gap_starts", "gap_ends"), timing.gaps)
    graph = ResultGraph(study, KIND, parameters, recordings, columns=columns, properties=properties)
    graph.layouts.append(tracks.layout)
    graph.edge("USES", graph.root, graph.find("Layout", layout_id(tracks.layout)))
    both = enumerate(zip(tracks.windows, tracks.maps, strict=True))
    units = [_add_window(graph, index, window, fu_map) for index, (window, fu_map) in both]
    for one in tracks.successions:
        ends = units[one.window][one.source], units[one.window + 1][one.target]
        graph.edge("CONTINUES_AS", *ends, kind=one.kind, overlap=one.overlap)
    rows = tracks.table.drop(columns="track").to_dict("records")
    for index, (row, path) in enumerate(zip(rows, tracks.paths, strict=True)):
        names = tracks.usual_electrodes(index)
        node = graph.node("Track", index=index, **row | {"electrodes": names})
        graph.edge("HAS_PART", graph.root, node)
        graph.edge("STARTS_AS", node, units[path[0][0]][path[0][1]])
    return graph


def read_tracks(store: Store, study: str, parameters: Row) -> Tracks | None:
    """The stored tracks with these parameters, if there are any."""
    for row in store.read(_READ_RESULT, sgid=result_id(study, KIND, parameters)):
        result = row["result"]
        timing = Timing(
            window=result["window"],
            step=result["step"],
            n_trials=result.get("n_trials"),
            n_subjects=result.get("n_subjects"),
            marks=_rows(result, "event_names", "event_onsets", "event_durations"),
            gaps=_rows(result, "gap_starts", "gap_ends"),
            segment_events=tuple(result.get("segment_events", ())),
        )
        steps = (
            Succession(window["index"], unit["index"], *onward)
            for window in row["windows"]
            for unit in window["units"]
            for onward in unit["next"]
        )
        return Tracks(
            layout=read_layout(store, row["layout"]),
            band=result["band"],
            windows=tuple(map(_window, row["windows"])),
            successions=tuple(sorted(steps)),
            timing=timing,
            change_at=result.get("change_at"),
            change_time=result.get("change_time", math.nan),
            p_change=result.get("p_change", math.nan),
        )
    return None


def _add_window(graph: ResultGraph, index: int, window: TimeWindow, fu_map: FUMap) -> list[int]:
    """Returns the handles of its units."""
    node = graph.node("Window", index=index, start=window.start, end=window.end, mean=window.mean)
    graph.edge("HAS_PART", graph.root, node)
    map_node = graph.node(
        "FUMap",
        sgid=child_id(graph.sgid, index),
        method=fu_map.method,
        rule=fu_map.settings.rule,
        threshold=window.threshold,
        link_threshold=fu_map.link_threshold,
        min_size=int(fu_map.settings.min_size),
        n_units=fu_map.n_units,
        n_links=fu_map.n_links,
        exact=fu_map.exact,
        labels=window.labels,
    )
    graph.edge("HAS_MAP", node, map_node)
    rows = (
        asdict(unit) | {"size": unit.size, "shown": True, "track": track}
        for unit, track in zip(window.units, window.tracks, strict=True)
    )
    units = graph.nodes("FunctionalUnit", rows)
    for unit in units:
        graph.edge("HAS_UNIT", map_node, unit)
    for link in window.links:
        ends = units[link.source], units[link.target]
        graph.edge("LINKED_TO", *ends, coherence=link.coherence, value=link.value)
    return units


def _window(row: Row) -> TimeWindow:
    units = tuple(
        Unit(
            *(unit["index"], tuple(unit["electrodes"]), unit["strength"]),
            *(unit.get("mean_coherence", math.nan), unit["x"], unit["y"], unit["representative"]),
        )
        for unit in row["units"]
    )
    links = (Link(unit["index"], *link) for unit in row["units"] for link in unit["links"])
    return TimeWindow(
        start=row["start"],
        end=row["end"],
        mean=math.nan if row["mean"] is None else row["mean"],
        threshold=row["threshold"],
        labels=frozen(np.array(row["labels"], dtype=np.int64)),
        units=units,
        links=tuple(sorted(links, key=lambda link: (link.value, link.source, link.target))),
        tracks=tuple(unit["track"] for unit in row["units"]),
    )


def _columns(keys: Sequence[str], rows: Sequence[Sequence[object]]) -> Row:
    return {key: [row[i] for row in rows] for i, key in enumerate(keys)}


def _rows(result: Row, *keys: str) -> tuple[Any, ...]:
    return tuple(zip(*(result[key] for key in keys), strict=True))
