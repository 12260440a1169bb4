"""Maps set against each other: subject against subject, and method against method."""

import json
from dataclasses import replace

import pandas as pd

from scalpgraph.algorithms.units import similarity
from scalpgraph.console import progress
from scalpgraph.errors import ScalpgraphError, warn
from scalpgraph.queries.graph.cohorts import add_methods, add_similarities
from scalpgraph.queries.graph.networks import map_id
from scalpgraph.queries.graph.results import ResultGraph, save_results
from scalpgraph.question import Question
from scalpgraph.recording import Recording
from scalpgraph.results.similarity import (
    MethodComparison,
    MethodMaps,
    NearestMaps,
    SubjectComparison,
)
from scalpgraph.settings import METHODS, UnitSettings, check_count
from scalpgraph.workflows.choice import by_subject, describe, with_band
from scalpgraph.workflows.cohort.cohort import Cohort
from scalpgraph.workflows.cohort.forming import as_mapped, choose
from scalpgraph.workflows.cohort.notes import setting_notes, too_short_notes
from scalpgraph.workflows.stored_study import StoredStudy
from scalpgraph.workflows.units.map_warnings import MapTally


def compare_subjects(
    study: StoredStudy, question: Question, nearest: int, *, save: bool
) -> SubjectComparison:
    """Return how alike the chosen recordings' maps are, band by band."""
    check_count("nearest", nearest, 1)
    cohort, rule = as_mapped(choose(study, question)), question.rule
    recordings = cohort.recordings
    if len(recordings) < 2:
        raise _alone(recordings[0])
    bands, matches = {}, {}
    for band in progress(cohort.bands, "Similarity", len(cohort.bands)):
        compared = with_band(recordings, band)
        maps = list(cohort.data.stored_maps_of(compared, band, rule))
        if save:
            study.keep_maps(compared, band, rule)
        if len(recordings) == len(maps) == 2:
            matches[band] = similarity.match_maps(*maps)
        ids = (recording.id for recording in compared)
        bands[band] = similarity.similarities(dict(zip(ids, maps, strict=True)), nearest)
    notes = too_short_notes(cohort) + setting_notes(recordings, cohort.bands)
    if any(pd.isna(similarities.ari).any() for similarities in bands.values()):
        notes.append("Maps that share under half of their electrodes were not compared.")
    result = SubjectComparison(bands, matches, tuple(notes), study.title)
    if save:
        graphs = (_similarity_graph(study.name, cohort, result, band) for band in bands)
        save_results(study.store, *graphs)
    for note in notes:
        warn(note)
    return result


def nearest_maps(
    study: StoredStudy, own: Recording, band: str, among: Question, nearest: int
) -> NearestMaps:
    """Return the maps that are most like one recording's, among those that a question chooses."""
    check_count("nearest", nearest, 1)
    everyone = choose(study, among)
    candidates = [r for r in with_band(everyone.recordings, band) if r.id != own.id]
    if not candidates:
        raise _alone(own)
    groups = {str(own.id): by_subject([own]), "the others": by_subject(candidates)}
    cohort = as_mapped(replace(everyone, groups=groups))
    for note in too_short_notes(cohort):
        warn(note)
    others = cohort.recordings[1:]
    maps = list(cohort.data.stored_maps_of(cohort.recordings, band, among.rule))
    matches = {
        others[row - 1].id: similarity.match_maps(maps[0], maps[row])
        for row in similarity.nearest_rows(similarity.ari_matrix(maps), 0, nearest)
    }
    if not matches:
        raise _alone(own)
    return NearestMaps(own.id, maps[0], matches, f"{study.title}: {band}")


def method_maps(
    study: StoredStudy, recording: Recording, band: str, rule: UnitSettings
) -> MethodMaps:
    """Return the maps of the four methods on one network."""
    maps = {name: study.stored_map(recording, band, replace(rule, method=name)) for name in METHODS}
    return replace(similarity.method_maps(maps), title=f"{study.title}: {recording.id}, {band}")


def compare_methods(study: StoredStudy, question: Question, *, save: bool) -> MethodComparison:
    """Return the four methods on the chosen networks, each measured and set against MCB."""
    cohort = choose(study, question)
    rules = [replace(question.rule, method=name) for name in METHODS]
    rows, map_ids = [], []
    for band in progress(cohort.bands, "Methods", len(cohort.bands)):
        recordings = with_band(cohort.recordings, band)
        for rule in rules if save else ():
            study.keep_maps(recordings, band, rule)
        by_method = [study.stored_maps_of(recordings, band, rule) for rule in rules]
        for recording, maps in zip(recordings, zip(*by_method, strict=True), strict=True):
            key = describe(recording) | {"band": band}
            rows += [key | similarity.method_measures(fu_map, maps[0]) for fu_map in maps]
            map_ids += [map_id(recording.sgid, band, rule) for rule in rules]
    result = MethodComparison(pd.DataFrame(rows), study.title)
    if save:
        asked = {"bands": sorted(cohort.bands), "rule": question.rule.rule}
        graph = ResultGraph(
            study.name,
            "MethodComparison",
            asked | {"where": cohort.where},
            cohort.recordings,
            columns=cohort.columns,
            properties=asked,
        )
        add_methods(graph, result, map_ids)
        graph.add_whole(result, cohort.map_keywords | {"method": None})
        save_results(study.store, graph)
    if inexact := sum(not row["exact"] for row in rows):
        warn(MapTally(len(rows), inexact=inexact).warnings()[0])
    return result


def _similarity_graph(
    study: str, cohort: Cohort, result: SubjectComparison, band: str
) -> ResultGraph:
    """The choice of recordings is no part of its identity, so that no map has two sets."""
    rule, recordings = cohort.question.rule, with_band(cohort.recordings, band)
    asked = {"band": band, "method": rule.method, "rule": rule.rule}
    graph = ResultGraph(
        study,
        "SubjectComparison",
        asked,
        recordings,
        columns=cohort.columns,
        properties=asked | {"where": json.dumps(cohort.where, ensure_ascii=False)},
    )
    add_similarities(graph, result.bands[band], [map_id(r.sgid, band, rule) for r in recordings])
    matches = {name: match for name, match in result.matches.items() if name == band}
    of_band = replace(result, bands={band: result.bands[band]}, matches=matches)
    graph.add_whole(of_band, cohort.map_keywords | {"band": band})
    return graph


def _alone(recording: Recording) -> ScalpgraphError:
    return ScalpgraphError(
        f"There is no other map to compare {recording.id} with. "
        "Choose or ingest more recordings of the same cap."
    )
