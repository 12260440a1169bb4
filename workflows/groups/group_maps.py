"""Group maps."""

from collections.abc import Sequence
from itertools import product

from scalpgraph.algorithms.statistics.groups import group_map
from scalpgraph.console import progress
from scalpgraph.errors import warn
from scalpgraph.fumap import FUMap
from scalpgraph.queries.graph.cohorts import add_group, read_group_contents
from scalpgraph.queries.graph.results import ResultGraph, save_results
from scalpgraph.question import Question
from scalpgraph.results.groups import GroupMap, GroupMaps
from scalpgraph.workflows.choice import bands_of, with_band
from scalpgraph.workflows.cohort.cohort import Cohort, by_row, recordings_in
from scalpgraph.workflows.cohort.forming import as_compared, form_groups
from scalpgraph.workflows.cohort.layouts import shared_layout
from scalpgraph.workflows.cohort.notes import cohort_notes
from scalpgraph.workflows.groups.comparison_notes import map_notes
from scalpgraph.workflows.stored_study import StoredStudy
from scalpgraph.workflows.units.map_warnings import MapTally


def map_groups(
    study: StoredStudy, question: Question, methods: Sequence[str], *, save: bool
) -> GroupMaps:
    """Form the groups of a question, make their maps, and store them."""
    cohort = as_compared(form_groups(study, question))
    result = group_maps(cohort, methods)
    if save:
        study.keep_labels(cohort.new_labels)
        save_group_maps(study, cohort, result)
    for note in result.notes:
        warn(note)
    return result


def group_maps(cohort: Cohort, methods: Sequence[str]) -> GroupMaps:
    """Return each group's maps, for every band and method."""
    notes, tally, maps = cohort_notes(cohort, cohort.bands), MapTally(), []
    for name, members in cohort.groups.items():
        rows = list(members.values())
        layout, layout_notes = shared_layout(cohort.data, rows, f"the subjects of {name}")
        notes += layout_notes
        bands = [band for band in cohort.bands if with_band(recordings_in(rows), band)]
        steps = list(product(bands, methods))
        for band, method in progress(steps, "Group maps", len(steps)):
            subjects = _subject_maps(cohort, name, band, method)
            tally += MapTally.of([fu_map for own in subjects for fu_map in own])
            maps.append(group_map(name, subjects, layout))
    notes += map_notes([tally], (one.mean_map for one in maps))
    return GroupMaps(cohort.by, tuple(maps), tuple(notes), cohort.data.title, cohort.labels)


def save_group_maps(study: StoredStudy, cohort: Cohort, result: GroupMaps) -> None:
    """Store each group. The other bands and methods of an earlier one are renewed with it."""
    names = dict.fromkeys(one.group for one in result.maps)
    save_results(study.store, *(_group_graph(study, cohort, name, result) for name in names))


def _subject_maps(cohort: Cohort, group: str, band: str, method: str) -> list[list[FUMap]]:
    rows = [with_band(own, band) for own in cohort.groups[group].values()]
    return by_row(rows, cohort.maps_of(recordings_in(rows), band, method))


def _group_graph(study: StoredStudy, cohort: Cohort, name: str, result: GroupMaps) -> ResultGraph:
    members, rule = cohort.groups[name], cohort.question.rule.rule
    recordings = recordings_in(members.values())
    excluded = {"excluded": cohort.excluded} if cohort.excluded else {}
    identity = {"by": cohort.by, "group": name, "where": cohort.where, "rule": rule} | excluded
    maps: list[GroupMap] = [one for one in result.maps if one.group == name]
    done, bands = {(one.band, one.method) for one in maps}, bands_of(recordings)
    for band, method in read_group_contents(study.store, study.name, identity):
        if band in bands and (band, method) not in done:
            maps.append(group_map(name, _subject_maps(cohort, name, band, method), maps[0].layout))
    graph = ResultGraph(
        study.name,
        "Group",
        identity,
        recordings,
        columns=[*cohort.where, *filter(None, [cohort.by])],
        properties={
            "name": name,
            "by": cohort.by,
            "n_subjects": len(members),
            "bands": list(dict.fromkeys(one.band for one in maps)),
            "methods": list(dict.fromkeys(one.method for one in maps)),
            "rule": rule,
            "notes": result.notes,
            **excluded,
        },
    )
    add_group(graph, maps)
    return graph
