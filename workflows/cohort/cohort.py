"""`Cohort`: the recordings of a question, in their groups."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from scalpgraph.arrays import Floats
from scalpgraph.design import Design
from scalpgraph.errors import listing
from scalpgraph.fumap import FUMap
from scalpgraph.layout import Layout
from scalpgraph.options import value_name
from scalpgraph.queries.graph.labels import Labels, with_labels
from scalpgraph.question import Question
from scalpgraph.recording import Recording
from scalpgraph.results.events import distinct_events
from scalpgraph.settings import UnitSettings
from scalpgraph.workflows.choice import bands_of, in_order, with_band
from scalpgraph.workflows.cohort.designs import Members, Rows, build_design
from scalpgraph.workflows.cohort.layouts import shared_layout
from scalpgraph.workflows.study_data import StudyData

if TYPE_CHECKING:
    from scalpgraph.algorithms.statistics.features import Samples

_Value = TypeVar("_Value")


@dataclass(frozen=True, eq=False)
class Cohort:
    """The recordings of a question, in their groups. The functions of `forming` make one.

    Every analysis of several recordings gets them from a cohort, so these rules hold for all:

    1. Exclusions hold.
    2. A subject counts once. Their recordings in one group are one row, and are averaged.
    3. Compared recordings have the same number of segments. `equal_lengths` sees to that.
    4. Compared maps share one threshold per band, unless the question's rule says otherwise.

    Attributes:
        data: What is measured of the recordings.
        question: With all that was left open filled in, as far as the cohort is formed.
        groups: By name, in the order asked for, or else in that of their values.
        conditions: With `question.within`, the two that are kept apart within a subject.
        excluded: The subjects and recordings that were left out on request.
        reasons: Why the study excludes those of them that it does, by name.
        too_short: The recordings that were left out, since they would shorten all the others.
        reduced: The subjects who lost a recording in one of these ways.
        left_out: A sentence for each reason why others were not used.
        new_labels: The question's names for groups, by column.
    """

    data: StudyData
    question: Question
    groups: Mapping[str, Members]
    conditions: tuple[str, ...] = ()
    excluded: tuple[str, ...] = ()
    reasons: Mapping[str, str] = field(default_factory=dict)
    too_short: tuple[Recording, ...] = ()
    reduced: frozenset[str] = frozenset()
    left_out: tuple[str, ...] = ()
    new_labels: Labels = field(default_factory=dict)

    @cached_property
    def recordings(self) -> list[Recording]:
        """Those of all groups."""
        return [r for members in self.groups.values() for r in recordings_in(members.values())]

    @cached_property
    def rows(self) -> Rows:
        """The recordings that are averaged: one list for each group and subject.

        With `conditions`, all rows of the first are followed by all rows of the second.
        """
        rows = [own for members in self.groups.values() for own in members.values()]
        if not (column := self.question.within):
            return rows
        return [
            [recording for recording in row if recording.value(column) == condition]
            for condition in self.conditions
            for row in rows
        ]

    @cached_property
    def bands(self) -> list[str]:
        """Those that were asked for, or else all that the recordings have."""
        return bands_of(self.recordings, self.question.band)

    @property
    def n_segments(self) -> int:
        """The number of segments that its recordings share."""
        return min(recording.n_segments for recording in self.recordings)

    @property
    def by(self) -> str | None:
        """The column that forms the groups, or None for one group of all."""
        return self.question.by

    @property
    def where(self) -> dict[str, list[str]]:
        """What else chose the recordings."""
        return in_order(self.question.where)

    @property
    def columns(self) -> list[str]:
        """The columns that its results rest on."""
        return [*self.question.where, *self.question.columns]

    @cached_property
    def labels(self) -> dict[str, str]:
        """What sentences and figures call its groups and conditions, by their stored values."""
        names = with_labels(self.data.labels, self.new_labels)
        # The names of other columns stay out: condition 1 is not sex 1.
        return names.get(self.question.within or "", {}) | names.get(self.by or "", {})

    @property
    def events(self) -> dict[str, tuple[str, ...]]:
        """Each group's events that its segments were cut at. Empty if none was chosen or pooled."""
        by_group = {}
        for name, members in self.groups.items():
            recordings = recordings_in(members.values())
            by_group[name] = distinct_events(e for r in recordings for e in r.trial_events)
        chosen = any(recording.settings.events for recording in self.recordings)
        pooled = any(len(events) > 1 for events in by_group.values())
        return by_group if chosen or pooled else {}

    @property
    def n_groups_by_subject(self) -> Counter[str]:
        """In how many groups each subject is."""
        return Counter(subject for members in self.groups.values() for subject in members)

    @property
    def settled_question(self) -> Question:
        """Its test's question with nothing left open, so that it can be stored and asked again."""
        question = self.question
        values = {value_name(r.value(c)) for r in self.recordings for c in question.columns}
        return replace(
            question,
            band=self.bands,
            drop_unpaired=bool(question.paired or question.within),
            exclude=list(dict.fromkeys([*question.exclude, *self.reasons])),
            labels={value: name for value, name in self.labels.items() if value in values},
        )

    @property
    def map_keywords(self) -> dict[str, Any]:
        """The keywords that choose its recordings, its bands and its rule."""
        return {**self.question.where, "band": self.bands, **self.question.rule.keywords}

    @property
    def design(self) -> Design:
        """The linear model of its test. A question that cannot be tested is refused."""
        return self._design[0]

    @property
    def design_notes(self) -> list[str]:
        """What a reader should know of that model."""
        return self._design[1]

    @property
    def layout(self) -> Layout:
        """The electrodes that enough of the subjects have."""
        return self._layout[0]

    @property
    def layout_notes(self) -> list[str]:
        """What did not fit that layout."""
        return self._layout[1]

    def asking(self, **changes: Any) -> "Cohort":
        """Return the same recordings, with these fields of the question changed."""
        return replace(self, question=replace(self.question, **changes))

    def without(self, subjects: Collection[str], who: str) -> "Cohort":
        """Return the cohort less these subjects, with a sentence that begins with `who`."""
        if not subjects:
            return self
        groups = {
            name: {subject: own for subject, own in members.items() if subject not in subjects}
            for name, members in self.groups.items()
        }
        note = f"{who} were left out: {listing(sorted(subjects))}."
        return replace(self, groups=groups, left_out=(*self.left_out, note))

    def per_row(self, value: Callable[[Recording], float]) -> Floats:
        """Return each row's mean of a recording's `value`, or with `conditions` its change."""
        means = [np.mean([value(recording) for recording in row]) for row in self.rows]
        return self.design.changes(np.array(means))

    def read_rows(
        self, read: Callable[[list[Recording]], Iterable[_Value]], band: str | None = None
    ) -> list[list[_Value]]:
        """Return what `read` gives for the recordings that have a band, row by row."""
        rows = [with_band(row, band) if band else row for row in self.rows]
        return by_row(rows, read(recordings_in(rows)))

    def rule_in(self, band: str) -> UnitSettings:
        """Return the question's rule, with the threshold that its maps of a band share.

        That comes from the pairs of all its recordings together, so it is blind to the groups.
        """
        rule = self.question.rule
        if not rule.shares_threshold:
            return rule
        if band not in self._thresholds:
            recordings = with_band(self.recordings, band)
            self._thresholds[band] = self.data.pooled_threshold(recordings, band, rule.ceiling)
        return replace(rule, shared_threshold=self._thresholds[band])

    def maps_of(
        self, recordings: Sequence[Recording], band: str, method: str | None = None
    ) -> Iterator[FUMap]:
        """Yield the maps of some of its recordings, by default by the question's method."""
        rule = self.rule_in(band)
        return self.data.maps_of(recordings, band, replace(rule, method=method or rule.method))

    def samples(self, band: str, measure: str = "coherence", *, maps: bool = False) -> "Samples":
        """Return each row's networks of a band, and their maps if those are needed."""
        from scalpgraph.algorithms.statistics.features import Sample

        rule = self.rule_in(band)

        def read(recordings: list[Recording]) -> list[Sample]:
            if maps:
                samples = [Sample.of(fu_map) for fu_map in self.maps_of(recordings, band)]
            else:
                samples = [
                    Sample(replace(network, ceiling=rule.ceiling), rule, links)
                    if rule.ceiling
                    else Sample(network, rule, links)
                    for network, links in self.data.inputs_of(recordings, band, rule.link_measure)
                ]
            if measure == "coherence":
                return samples
            measured = self.data.networks_of(recordings, band, measure)
            return [replace(s, measured=n) for s, n in zip(samples, measured, strict=True)]

        return self.read_rows(read, band)

    @cached_property
    def _thresholds(self) -> dict[str, float]:
        return {}

    @cached_property
    def _design(self) -> tuple[Design, list[str]]:
        return build_design(self.question, self.groups, self.rows, self.conditions, self.left_out)

    @cached_property
    def _layout(self) -> tuple[Layout, list[str]]:
        return shared_layout(self.data, self.rows, "the subjects")


def recordings_in(rows: Iterable[Sequence[Recording]]) -> list[Recording]:
    """Return the recordings of several rows as one list."""
    return [recording for row in rows for recording in row]


def by_row(rows: Rows, values: Iterable[_Value]) -> list[list[_Value]]:
    """Deal one value per recording back into rows."""
    remaining = iter(values)
    return [list(islice(remaining, len(row))) for row in rows]
