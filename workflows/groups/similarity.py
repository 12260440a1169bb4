"""Maps set against each other: subject against subject, and method against method."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from scalpgraph.algorithms.units import similarity
from scalpgraph.console import progress
from scalpgraph.errors import ScalpgraphError, span, warn
from scalpgraph.fumap import FUMap
from scalpgraph.queries.graph.cohorts import add_methods, add_similarities
from scalpgraph.queries.graph.networks import map_id
from scalpgraph.queries.graph.results import ResultGraph, save_results
from scalpgraph.recording import StoredRecording
from scalpgraph.results.similarity import (
    MapMatch,
    MethodComparison,
    MethodMaps,
    NearestMaps,
    Similarities,
    SubjectComparison,
)
from scalpgraph.settings import METHODS, UnitSettings, check_count
from scalpgraph.workflows.base import StudyBase, bands_of, by_keys, describe
from scalpgraph.workflows.groups.grouping import as_text, setting_notes
from scalpgraph.workflows.keywords import takes
from scalpgraph.workflows.units.map_warnings import MapTally
from scalpgraph.workflows.units.maps import split_options

N_NEAREST = 5


class SimilarityAnalyses(StudyBase):
    """Similarity of maps. ``**options`` are fields of `UnitSettings`, and columns that choose."""

    @staticmethod
    def compare_maps(first: FUMap, second: FUMap) -> MapMatch:
        """Any two maps' adjusted Rand index, and the best matching of their units."""
        return similarity.match_maps(first, second)

    @takes(UnitSettings)
    def compare_subjects(
        self,
        *,
        band: str | Sequence[str] | None = None,
        nearest: int = N_NEAREST,
        save: bool = True,
        **options: Any,
    ) -> SubjectComparison:
        """Per band: the similarity matrix of the recordings, each one's `nearest`, and outliers.

        `save` stores the nearest maps as NEAREST relationships, in place of all earlier ones of
        that band, method and rule, so that no map ever has two sets.
        """
        chosen, where = split_options(options)
        settings, recordings = UnitSettings(**chosen), self.included(**where)
        check_count("nearest", nearest, 1)
        if len(recordings) < 2:
            raise _alone(recordings[0])
        bands, found, matches, graphs = bands_of(recordings, band), {}, {}, []
        for name in progress(bands, "Similarity", len(bands)):
            having = [one for one in recordings if name in one.bands]
            maps = list(self.maps_of(having, name, settings, save=save))
            if len(recordings) == len(maps) == 2:
                matches[name] = similarity.match_maps(*maps)
            ids = (one.id for one in having)
            found[name] = similarity.similarities(dict(zip(ids, maps, strict=True)), nearest)
            graphs.append(self._similarity_graph(found[name], having, settings, where))
        if save:
            save_results(self.store, *graphs)
        notes = setting_notes(recordings, bands) + _threshold_notes(recordings, settings)
        if any(pd.isna(one.ari).any() for one in found.values()):
            notes.append("Maps that share under half of their electrodes were not compared.")
        for note in notes:
            warn(note)
        return SubjectComparison(found, matches, tuple(notes), self.title)

    @takes(UnitSettings)
    def nearest_maps(
        self,
        subject: str,
        band: str = "alpha",
        *,
        nearest: int = N_NEAREST,
        among: Mapping[str, Any] | None = None,
        **options: Any,
    ) -> NearestMaps:
        """The maps that are most like one recording's. Nothing is written.

        `options` choose that recording, and `among` the candidates, as in
        ``{"cohort": "control"}``; by default all.
        """
        chosen, where = split_options(options)
        check_count("nearest", nearest, 1)
        own = self.select_one(subject=subject, **where)
        candidates = self.included(**(among or {}))
        others = [one for one in candidates if one.id != own.id and band in one.bands]
        maps = list(self.maps_of([own, *others], band, UnitSettings(**chosen)))
        matches = {
            others[row - 1].id: similarity.match_maps(maps[0], maps[row])
            for row in similarity.nearest_rows(similarity.ari_matrix(maps), 0, nearest)
        }
        if not matches:
            raise _alone(own)
        return NearestMaps(own.id, maps[0], matches, f"{self.title}: {band}")

    @takes(UnitSettings)
    def method_maps(self, subject: str, band: str = "alpha", **options: Any) -> MethodMaps:
        """The four methods on one network, and where each differs from MCB. Nothing is written."""
        settings, where = _every_method(options)
        own = self.select_one(subject=subject, **where)
        maps = {one.method: next(self.maps_of([own], band, one)) for one in settings}
        return replace(similarity.method_maps(maps), title=f"{self.title}: {own.id}, {band}")

    @takes(UnitSettings)
    def compare_methods(
        self, *, band: str | Sequence[str] | None = None, save: bool = True, **options: Any
    ) -> MethodComparison:
        """The four methods on the same networks, each measured and set against MCB."""
        settings, where = _every_method(options)
        recordings = self.included(**where)
        bands, rows, map_ids = bands_of(recordings, band), [], []
        for name in progress(bands, "Methods", len(bands)):
            having = [one for one in recordings if name in one.bands]
            streams = [self.maps_of(having, name, one, save=save) for one in settings]
            for recording, maps in zip(having, zip(*streams, strict=True), strict=True):
                key = describe(recording) | {"band": name}
                rows += [key | similarity.method_measures(one, maps[0]) for one in maps]
                map_ids += [map_id(recording.sgid, name, one) for one in settings]
        result = MethodComparison(pd.DataFrame(rows), self.title)
        if save:
            asked = {"bands": sorted(bands), "rule": settings[0].rule}
            graph = ResultGraph(
                self.name,
                "MethodComparison",
                {**asked, "where": as_text(where)},
                recordings,
                columns=by_keys(where, recordings),
                properties=asked,
            )
            add_methods(graph, result, map_ids)
            save_results(self.store, graph)
        if inexact := sum(not row["exact"] for row in rows):
            warn(MapTally(len(rows), inexact=inexact).warnings()[0])
        return result

    def _similarity_graph(
        self,
        found: Similarities,
        recordings: Sequence[StoredRecording],
        settings: UnitSettings,
        where: Mapping[str, Any],
    ) -> ResultGraph:
        asked = {"band": found.band, "method": settings.method, "rule": settings.rule}
        properties = asked | {"where": json.dumps(as_text(where), ensure_ascii=False)}
        graph = ResultGraph(
            self.name,
            "SubjectComparison",
            asked,
            recordings,
            columns=by_keys(where, recordings),
            properties=properties,
        )
        add_similarities(
            graph, found, [map_id(one.sgid, found.band, settings) for one in recordings]
        )
        return graph


def _every_method(options: dict[str, Any]) -> tuple[list[UnitSettings], dict[str, Any]]:
    """The settings of all four methods, MCB first, and the columns that choose recordings."""
    chosen, where = split_options(options)
    if "method" in chosen:
        raise ScalpgraphError("This compares all four methods. Leave out `method`.")
    return [UnitSettings(method, **chosen) for method in METHODS], where


def _threshold_notes(recordings: Sequence[StoredRecording], settings: UnitSettings) -> list[str]:
    lengths = {one.n_segments for one in recordings}
    if settings.p is None or len(lengths) == 1:
        return []
    return [
        f"The recordings differ in their number of segments ({span(lengths)}), and so in their "
        "thresholds, which by itself makes maps unlike. Give --threshold or --density."
    ]


def _alone(recording: StoredRecording) -> ScalpgraphError:
    return ScalpgraphError(
        f"There is no other map to compare {recording.id} with. "
        "Choose or ingest more recordings of the same cap."
    )
