"""Group maps."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from scalpgraph.algorithms.statistics.groups import group_map
from scalpgraph.console import progress
from scalpgraph.errors import warn
from scalpgraph.fumap import FUMap
from scalpgraph.queries.graph.cohorts import add_group, place_of_group
from scalpgraph.queries.graph.results import ResultGraph, save_results
from scalpgraph.recording import StoredRecording
from scalpgraph.results.groups import GroupMap, GroupMaps
from scalpgraph.settings import UnitSettings
from scalpgraph.workflows.base import StudyBase, bands_of
from scalpgraph.workflows.groups.comparison_notes import map_notes
from scalpgraph.workflows.groups.grouping import MOST_GROUPS as MOST_GROUPS
from scalpgraph.workflows.groups.grouping import (
    Grouping,
    Members,
    checked_labels,
    form_groups,
    recordings_of,
    shared_layout,
    too_many_groups,
)
from scalpgraph.workflows.keywords import takes
from scalpgraph.workflows.units.map_warnings import MapTally
from scalpgraph.workflows.units.maps import method_names, split_options


class GroupMapping(StudyBase):
    """Groups of subjects. ``**options`` are fields of `UnitSettings`, and columns that choose.

    A result's `notes` are also issued as warnings. With ``save=False`` nothing is written.
    """

    @takes(UnitSettings)
    def groups(
        self,
        by: str | None = None,
        groups: Sequence[str] | None = None,
        *,
        band: str | Sequence[str] | None = None,
        method: str | Sequence[str] = "mcb",
        exclude: str | Sequence[str] | None = None,
        labels: Mapping[str, str] | None = None,
        save: bool = True,
        **options: Any,
    ) -> GroupMaps:
        """Each group's mean coherence map, FU size map and consensus, per band and method.

        Args:
            by: cohort, condition, session, run or a subject column. By default cohort, or else
                condition, if it varies; without either, all subjects form one group.
            groups: Only these values of that column, in this order.
            band: By default all.
            method: One, several or "all".
            exclude: Subjects or recordings to leave out.
            labels: What figures call the groups, by their stored values.
            save: Store each group, in place of an earlier one of the same name, choice and rule.
                The other bands and methods of that one are renewed with it.
        """
        chosen, where = split_options(options)
        settings = [UnitSettings(name, **chosen) for name in method_names(method)]
        grouping = form_groups(self, by, groups, where, exclude)
        called = checked_labels(self, labels, grouping.by, keep=save)
        if len(grouping.groups) > MOST_GROUPS:
            raise too_many_groups(grouping)
        bands = bands_of(grouping.recordings, band)
        notes, tallies, maps = grouping.notes(bands), list[MapTally](), list[GroupMap]()
        for name, members in grouping.groups.items():
            layout, remarks = shared_layout(self, members.values(), f"the subjects of {name}")
            notes += remarks
            there = bands_of(recordings_of(members))
            steps = list(product((one for one in bands if one in there), settings))
            for one, rule in progress(steps, "Group maps", len(steps)):
                subjects = self._subject_maps(members.values(), one, rule, tallies)
                maps.append(group_map(name, subjects, layout))
        notes += map_notes(tallies, (one.mean_map for one in maps))
        result = GroupMaps(grouping.by, tuple(maps), tuple(notes), self.title, called)
        if save:
            names = dict.fromkeys(one.group for one in maps)
            save_results(self.store, *(self._group_graph(grouping, n, result) for n in names))
        for note in notes:
            warn(note)
        return result

    def _subject_maps(
        self,
        subjects: Iterable[Sequence[StoredRecording]],
        band: str,
        settings: UnitSettings,
        tallies: list[MapTally],
    ) -> list[list[FUMap]]:
        """Each subject's maps of a band. Their tally is added to `tallies`."""
        having = [[one for one in own if band in one.bands] for own in subjects]
        maps = list(self.maps_of([one for own in having for one in own], band, settings))
        tallies.append(MapTally.of(maps))
        in_order = iter(maps)
        return [[next(in_order) for _ in own] for own in having]

    def _group_graph(self, grouping: Grouping, name: str, result: GroupMaps) -> ResultGraph:
        members, maps = grouping.groups[name], [one for one in result.maps if one.group == name]
        excluded = {"excluded": grouping.excluded} if grouping.excluded else {}
        question = {"by": grouping.by, "group": name, "where": grouping.where} | excluded
        identity, earlier = place_of_group(
            self.store, self.name, question, maps[0].mean_map.settings.rule
        )
        maps += self._other_maps(members, maps, earlier)
        graph = ResultGraph(
            self.name,
            "Group",
            identity,
            recordings_of(members),
            columns=grouping.columns,
            properties={
                "name": name,
                "by": grouping.by,
                "n_subjects": len(members),
                "bands": list(dict.fromkeys(one.band for one in maps)),
                "methods": list(dict.fromkeys(one.method for one in maps)),
                "rule": maps[0].mean_map.settings.rule,
                "notes": result.notes,
                **excluded,
            },
        )
        add_group(graph, maps)
        return graph

    def _other_maps(
        self, members: Members, fresh: list[GroupMap], earlier: Iterable[tuple[str, str]]
    ) -> list[GroupMap]:
        """The group's maps for those `earlier` bands and methods that `fresh` does not have."""
        first, there = fresh[0], bands_of(recordings_of(members))
        done = {(one.band, one.method) for one in fresh}
        maps = []
        for band, method in earlier:
            if band in there and (band, method) not in done:
                rule = replace(first.mean_map.settings, method=method)
                subjects = self._subject_maps(members.values(), band, rule, [])
                maps.append(group_map(first.group, subjects, first.layout))
        return maps
