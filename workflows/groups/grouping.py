"""Recordings sorted into groups of subjects, and what stands in the way of pooling them."""

from collections import ChainMap, Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from statistics import fmean
from typing import Any

from scalpgraph.algorithms.statistics.groups import common_layout, electrode_keys, is_displaced
from scalpgraph.errors import ScalpgraphError, listing, span
from scalpgraph.ingest.tables.columns import column_named
from scalpgraph.layout import Layout
from scalpgraph.queries.graph.labels import Labels, keep_labels, read_labels, with_labels
from scalpgraph.recording import StoredRecording, value_name
from scalpgraph.results.events import distinct_events
from scalpgraph.results.groups import PERCENT_KEPT
from scalpgraph.workflows.base import (
    StudyBase,
    as_list,
    by_keys,
    columns_of,
    shaping_settings,
    warn_of_excluded,
)
from scalpgraph.workflows.exclusions import as_excluded, names_of, recordings_named

EVERYONE = "all"
MOST_GROUPS = 12
# A smaller difference in the bias of coherence is far below what a study can resolve.
LEAST_BIAS = 0.002

# Each subject's recordings, in the order of the subjects' names.
Members = Mapping[str, Sequence[StoredRecording]]

_UNEQUAL_CAPS = 1.05


@dataclass(frozen=True)
class Grouping:
    """The groups that a column forms.

    Attributes:
        by: The column, or None for one group of all.
        groups: By name, in the order asked for, or else that of their values.
        where: What else chose the recordings.
        left_out: A sentence for each reason why some were not used.
        excluded: The subjects and recordings that were left out on request.
        reduced: The subjects who lost a recording in that way.
        within: The column whose values are kept apart within a subject.
    """

    by: str | None
    groups: Mapping[str, Members]
    where: Mapping[str, list[str]]
    left_out: tuple[str, ...] = ()
    excluded: tuple[str, ...] = ()
    reduced: frozenset[str] = frozenset()
    within: str | None = None

    @property
    def recordings(self) -> list[StoredRecording]:
        """Those of all groups."""
        return [one for members in self.groups.values() for one in recordings_of(members)]

    @property
    def columns(self) -> list[str]:
        """The columns that the groups rest on."""
        return [*self.where, *as_list(self.by)]

    @property
    def events(self) -> dict[str, tuple[str, ...]]:
        """Each group's events that its segments were cut at. Empty if none was chosen or pooled."""
        by_group = {
            name: distinct_events(chain(*(one.trial_events for one in recordings_of(members))))
            for name, members in self.groups.items()
        }
        chosen = any(one.properties.get("events") for one in self.recordings)
        pooled = any(len(events) > 1 for events in by_group.values())
        return by_group if chosen or pooled else {}

    @property
    def is_paired(self) -> bool:
        """Whether a subject is in several groups."""
        subjects = [subject for members in self.groups.values() for subject in members]
        return len(set(subjects)) < len(subjects)

    def complete_pairs(self) -> "Grouping":
        """Without the subjects who are missing from a group, unless that leaves nobody."""
        alone = self._incomplete()
        if alone == {subject for members in self.groups.values() for subject in members}:
            return self
        where = "in one group only" if len(self.groups) == 2 else "not in every group"
        return self.without(alone, f"Subjects who are {where}")

    def unbroken(self) -> "Grouping":
        """Without the subjects whose set of recordings an exclusion has broken up."""
        return self.without(self._incomplete() & self.reduced, "Subjects who lost a recording")

    def without(self, subjects: Collection[str], who: str) -> "Grouping":
        """Less these subjects, with a sentence that begins with `who`."""
        if not subjects:
            return self
        groups = {
            name: {subject: own for subject, own in members.items() if subject not in subjects}
            for name, members in self.groups.items()
        }
        note = f"{who} were left out: {listing(sorted(subjects))}."
        return replace(self, groups=groups, left_out=(*self.left_out, note))

    def notes(self, bands: Sequence[str], *, bias: bool = True) -> list[str]:
        """What was left out or averaged, and what could pass for a difference between groups.

        Without `bias`, the numbers of segments are left to the caller.
        """
        unequal = [*(self._bias() if bias else ()), *self._unequal()]
        return [*self.left_out, *self._averaged(), *unequal, *setting_notes(self.recordings, bands)]

    @property
    def lengths(self) -> str:
        """Each group's numbers of segments."""
        return "; ".join(
            f"{name}: {span(one.n_independent for one in recordings_of(members))}"
            for name, members in self.groups.items()
        )

    def _incomplete(self) -> set[str]:
        counts = Counter(subject for members in self.groups.values() for subject in members)
        return {subject for subject, count in counts.items() if count < len(self.groups)}

    def _averaged(self) -> Iterator[str]:
        cells: dict[object, list[StoredRecording]] = {}
        for name, members in self.groups.items():
            for one in recordings_of(members):
                key = name, one.id.subject, self.within and one.value(self.within)
                cells.setdefault(key, []).append(one)
        owns = [own for own in cells.values() if len(own) > 1]
        if not owns:
            return
        subjects = listing(dict.fromkeys(own[0].id.subject for own in owns), 6)
        mixed = [own for own in owns if len({one.id.condition for one in own}) > 1]
        conditions = dict.fromkeys(one.id.condition or "none" for own in mixed for one in own)
        text = f"A subject counts once, so several recordings were averaged for {subjects}."
        if mixed:
            text += f" That mixes conditions ({listing(conditions)}); choose one with --condition."
        yield text

    def _bias(self) -> Iterator[str]:
        bias = self._means(lambda one: 1 / one.n_independent)
        if (gap := max(bias.values()) - min(bias.values())) >= LEAST_BIAS:
            yield (
                f"The groups differ in their number of segments, L ({self.lengths}). Coherence is "
                f"biased upward by about 1/L, here by {gap:.2g} more in one group, and the "
                "significance threshold depends on L too. Ingest with --max-segments to equal them."
            )

    def _unequal(self) -> Iterator[str]:
        conditions = {
            name: listing(sorted({one.id.condition or "none" for one in recordings_of(members)}))
            for name, members in self.groups.items()
        }
        if self.by != "condition" and len(set(conditions.values())) > 1:
            each = "; ".join(f"{name}: {there}" for name, there in conditions.items())
            yield f"The groups differ in their conditions ({each}). Choose one with --condition."
        sizes = self._means(lambda one: one.properties["n_channels"])
        if max(sizes.values()) > _UNEQUAL_CAPS * min(sizes.values()):
            means = "; ".join(f"{name}: {size:.1f}" for name, size in sizes.items())
            yield (
                f"The groups differ in their mean number of electrodes ({means}), which by itself "
                "changes the size and number of FUs. Ingest with --drop to equal them."
            )

    def _means(self, value: Callable[[StoredRecording], float]) -> dict[str, float]:
        return {
            name: fmean(fmean(map(value, own)) for own in members.values())
            for name, members in self.groups.items()
        }


def form_groups(
    study: StudyBase, by: str | None, names: Any, where: Mapping[str, Any], exclude: Any = None
) -> Grouping:
    """Group the chosen recordings by a column; by default cohort or condition, whichever varies.

    `names` picks some of the groups, and so does a choice in `where` on that column. `exclude`
    names subjects or recordings.
    """
    everyone = _everyone(study, where, exclude)
    recordings = everyone.recordings
    where = by_keys(where, recordings)
    by = _column(recordings, by, where)
    if by is None:
        if as_list(names):
            raise ScalpgraphError(
                f"Say with --by which column holds {listing(as_list(names))}: "
                f"{listing(columns_of(recordings), 30)}."
            )
        return everyone
    left_out = []
    if named := as_list(names) or as_list(where.get(by)):
        parts, kept = [], {one.sgid for one in recordings}
        for name in named:
            parts.append([r for r in study.select(**{**where, by: name}) if r.sgid in kept])
            if not parts[-1]:
                raise ScalpgraphError(f"Nobody is left in group {name}. Exclude fewer recordings.")
    else:
        values: dict[Any, list[StoredRecording]] = {}
        for one in recordings:
            values.setdefault(one.value(by), []).append(one)
        if lacking := values.pop(None, None):
            ids = listing((one.id for one in lacking), 6)
            left_out.append(f"Recordings without a {by} were left out: {ids}.")
        parts = [values[key] for key in sorted(values, key=lambda v: (isinstance(v, str), v))]
    groups = {value_name(part[0].value(by)): _members(part) for part in parts}
    others = as_text({column: value for column, value in where.items() if column != by})
    return replace(everyone, by=by, groups=groups, where=others, left_out=tuple(left_out))


def one_group(study: StudyBase, column: str, where: Mapping[str, Any], exclude: Any) -> Grouping:
    """The chosen subjects who have a value in `column`."""
    everyone = _everyone(study, where, exclude)
    if column not in (there := columns_of(everyone.recordings)):
        raise ScalpgraphError(
            f"No chosen recording has a column {column!r}. Choose from: {listing(there, 30)}."
        )
    lacking = {one.id.subject for one in everyone.recordings if one.value(column) is None}
    return everyone.without(lacking, f"Subjects without a {column}")


def too_many_groups(grouping: Grouping, or_else: str = "") -> ScalpgraphError:
    """The error for a column with over `MOST_GROUPS` values."""
    return ScalpgraphError(
        f"Column {grouping.by} forms {len(grouping.groups)} groups ({listing(grouping.groups, 30)})"
        f". Name at most {MOST_GROUPS} with --group, or choose another column with --by{or_else}."
    )


def checked_labels(
    study: StudyBase, labels: Mapping[Any, str] | None, *columns: str | None, keep: bool = False
) -> dict[str, str]:
    """Display names by stored value: those that the study keeps, and `labels` over them.

    Each value is a cohort, a condition or one of `columns`. With `keep`, the study keeps `labels`
    too. An empty name gives a group its stored value back.
    """
    given = require_labelled(study, labels, *columns)
    known = read_labels(study.store, study.name)
    if keep and with_labels(known, given) != known:
        study.store.change(study.name, lambda tx: keep_labels(tx, study.name, given))
    names = with_labels(known, given)
    # The names of other columns stay out: condition 1 is not sex 1.
    shown = [names.get(column, {}) for column in columns if column]
    return dict(ChainMap(*shown))


def require_labelled(
    study: StudyBase, labels: Mapping[Any, str] | None, *columns: str | None
) -> Labels:
    """`labels` by the first column that holds each value. A value that none holds is refused."""
    recordings = study.select() if labels else []
    there = {
        column: {*map(value_name, {one.value(column) for one in recordings} - {None})}
        for column in filter(None, (*columns, "cohort", "condition"))
    }
    given: Labels = {}
    for value, name in (labels or {}).items():
        text = value_name(value)
        if not (column := next((column for column in there if text in there[column]), None)):
            every = listing(sorted(set().union(*there.values())), 30)
            raise ScalpgraphError(f"There is no group {text!r} to label. Choose from: {every}.")
        given.setdefault(column, {})[text] = str(name)
    return given


def shared_layout(
    study: StudyBase, subjects: Iterable[Sequence[StoredRecording]], whose: str
) -> tuple[Layout, list[str]]:
    """The electrodes that enough of `subjects` have, and notes on what did not fit."""
    owns = list(subjects)
    examples = {one.layout: one for own in owns for one in own}
    layouts = {key: study.layout_of(one) for key, one in examples.items()}
    common = common_layout([[layouts[one.layout] for one in own] for own in owns])
    kept, notes = set(electrode_keys(common.names)), []
    rare = {
        key: name
        for layout in layouts.values()
        for key, name in zip(electrode_keys(layout.names), layout.names, strict=True)
        if key not in kept
    }
    if rare:
        notes.append(
            f"Electrodes that fewer than {PERCENT_KEPT} % of {whose} have were left out: "
            f"{listing(rare.values())}."
        )
    if far := [examples[key].id for key in layouts if is_displaced(layouts[key], common)]:
        notes.append(
            f"Electrodes are matched by name, but in {listing(far, 6)} they lie far from their "
            f"median place among {whose}. Check that caps and --montage are the same."
        )
    return common, notes


def setting_notes(recordings: Sequence[StoredRecording], bands: Sequence[str]) -> list[str]:
    """A sentence for each way in which these recordings' networks were not made alike."""
    notes = []
    for name, values in shaping_settings(recordings, bands).items():
        if len(known := sorted({value for value in values if value})) > 1:
            notes.append(
                f"The recordings differ in their {name} ({listing(known)}), which changes "
                "coherence. Ingest them with the same settings, unless this is meant."
            )
    for band in bands:
        if lacking := [one.id for one in recordings if band not in one.bands]:
            notes.append(f"Band {band} is missing from {listing(lacking, 6)}.")
    return notes


def recordings_of(members: Members) -> list[StoredRecording]:
    """Those of all subjects."""
    return [one for own in members.values() for one in own]


def as_text(where: Mapping[str, Any]) -> dict[str, list[str]]:
    """A choice of recordings, written the same however it was given."""
    values = {
        column: sorted({value_name(v) for v in as_list(value)}) for column, value in where.items()
    }
    return {column: names for column, names in values.items() if names}


def _everyone(study: StudyBase, where: Mapping[str, Any], exclude: Any) -> Grouping:
    """One group of the chosen recordings, less those that the study or `exclude` excludes."""
    chosen, gone, excluded = study.select(**where), set[str](), set[str]()
    every = study.select() if where and as_list(exclude) else chosen
    for name in map(str, as_list(exclude)):
        recordings_named(name, every)
        named = [one for one in chosen if name in names_of(one)]
        gone |= {one.sgid for one in named}
        excluded |= {as_excluded(name, one) for one in named}
    if others := [one for one in chosen if one.excluded and one.sgid not in gone]:
        warn_of_excluded(others)
        gone |= {one.sgid for one in others}
        excluded |= {str(one.id) for one in others}
    kept = [one for one in chosen if one.sgid not in gone]
    if not kept:
        raise ScalpgraphError(
            f"Nothing is left without {listing(sorted(excluded))}. Exclude fewer."
        )
    reduced = frozenset(one.id.subject for one in chosen if one.sgid in gone)
    return Grouping(
        None,
        {EVERYONE: _members(kept)},
        as_text(by_keys(where, chosen)),
        (),
        tuple(sorted(excluded)),
        reduced,
    )


def _column(
    recordings: Sequence[StoredRecording], by: str | None, where: Mapping[str, Any]
) -> str | None:
    there = columns_of(recordings)
    by = by and column_named(by, there)
    if by is not None and by not in there:
        raise ScalpgraphError(
            f"Cannot group by {by!r}: no chosen recording has it. "
            f"Choose from: {listing(there, 30)}."
        )
    usual = [column for column in ("cohort", "condition") if column in there]
    varying = [c for c in usual if len({one.value(c) for one in recordings} - {None}) > 1]
    return by or next(iter(varying + [column for column in usual if where.get(column)]), None)


def _members(recordings: Iterable[StoredRecording]) -> Members:
    members: dict[str, list[StoredRecording]] = {}
    for one in sorted(recordings, key=lambda one: one.id.subject):
        members.setdefault(one.id.subject, []).append(one)
    return members
