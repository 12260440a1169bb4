"""From a question to its cohort: choose the recordings, form the groups, complete the pairs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from scalpgraph.defaults import FAMILIES
from scalpgraph.errors import ScalpgraphError, listing, warn
from scalpgraph.families import Reads, having
from scalpgraph.ingest.tables.columns import column_named
from scalpgraph.options import value_name
from scalpgraph.queries.graph.labels import Labels
from scalpgraph.question import Question
from scalpgraph.recording import ID_COLUMNS, Recording
from scalpgraph.workflows.choice import (
    by_subject,
    columns_of,
    exclusions_of,
    names_of,
    narrowed,
    recordings_named,
    with_stored_names,
)
from scalpgraph.workflows.cohort.cohort import Cohort
from scalpgraph.workflows.cohort.column_checks import (
    require_one_spelling,
    require_settled_codes,
    subjects_without_values,
)
from scalpgraph.workflows.cohort.equal_lengths import with_equal_lengths, without_far_shorter
from scalpgraph.workflows.study_data import StudyData

EVERYONE = "all"
MOST_GROUPS = 12


def choose(data: StudyData, question: Question) -> Cohort:
    """Return one group of the chosen recordings, less those that the study or question excludes.

    A single recording that is chosen by its subject can be looked at, even if it is excluded.
    """
    chosen = narrowed(data.recordings, question.where)
    question = replace(question, where=with_stored_names(question.where, chosen))
    gone, excluded = set[str](), set[str]()
    for name in question.exclude:
        recordings_named(name, data.recordings)
        for recording in (recording for recording in chosen if name in names_of(recording)):
            gone.add(recording.sgid)
            excluded.add(name if name == recording.id.subject else str(recording.id))
    by_study = [r for r in chosen if r.excluded and r.sgid not in gone]
    if len(chosen) == 1 and "subject" in question.where:
        by_study = []
    if len(by_study) == len(chosen):
        raise ScalpgraphError(
            f"The study excludes every chosen recording ({listing(r.id for r in chosen)}). "
            "Choose others, or exactly one by its subject and condition, or include them again."
        )
    if by_study:
        warn(f"The study excludes {listing(r.id for r in by_study)}, so this result does too.")
        gone.update(recording.sgid for recording in by_study)
    reasons = _reasons(data, [r for r in chosen if r.excluded and r.sgid in gone])
    excluded.update(reasons)
    kept = [recording for recording in chosen if recording.sgid not in gone]
    if not kept:
        raise ScalpgraphError(
            f"Nothing is left without {listing(sorted(excluded))}. Exclude fewer."
        )
    return Cohort(
        data,
        question,
        {EVERYONE: by_subject(kept)},
        excluded=tuple(sorted(excluded)),
        reasons=reasons,
        reduced=frozenset(r.id.subject for r in chosen if r.sgid in gone),
    )


def as_compared(cohort: Cohort) -> Cohort:
    """Return the cohort with the same number of segments of each recording that is long enough."""
    return with_equal_lengths(without_far_shorter(cohort))


def as_mapped(cohort: Cohort) -> Cohort:
    """Return `as_compared`, for a view of the stored maps. Equal stored lengths stay."""
    cohort = without_far_shorter(cohort)
    return with_equal_lengths(cohort, cohort.n_segments if _is_equal(cohort) else None)


def form_groups(data: StudyData, question: Question) -> Cohort:
    """Return the chosen recordings, grouped by a column.

    By default that is cohort or condition, whichever varies. Without either, all form one group.
    Their lengths are as stored, so pass it through `as_compared` before they are compared.
    """
    cohort = _labelled(_grouped(choose(data, question)))
    if len(cohort.groups) > MOST_GROUPS:
        raise _too_many_groups(cohort)
    return cohort


def form_test(data: StudyData, question: Question, n_segments: int | None = None) -> Cohort:
    """Return the cohort of a test across subjects, or say why the question cannot be tested.

    `n_segments` repeats the length of an earlier test.
    """
    chosen = narrowed(data.recordings, question.where)
    question = _with_stored_columns(question, chosen)
    cohort = _with_values(data, question, chosen)
    cohort = _with_predictor(cohort) if question.predictor else _with_groups(cohort, chosen)
    cohort = _labelled(_with_families(_complete_and_long(_with_pairing(cohort))))
    require_settled_codes(question, cohort.recordings, chosen)
    cohort.design  # noqa: B018  This refuses a design that cannot be tested.
    return with_equal_lengths(cohort, n_segments)


def form_repeats(data: StudyData, question: Question) -> Cohort:
    """Return a group for each value of a column, with the subjects who have every value."""
    cohort = _grouped(choose(data, question)).asking(paired=True)
    return with_equal_lengths(_complete_and_long(cohort))


def _complete_pairs(cohort: Cohort) -> Cohort:
    """The cohort without the subjects who lack a group, unless that leaves nobody."""
    counts = cohort.n_groups_by_subject
    lacking = {subject for subject, count in counts.items() if count < len(cohort.groups)}
    if cohort.question.drop_unpaired is False:
        return cohort.without(lacking & cohort.reduced, "Subjects who lost a recording")
    if len(lacking) == len(counts):
        return cohort
    where = "in one group only" if len(cohort.groups) == 2 else "not in every group"
    return cohort.without(lacking, f"Subjects who are {where}")


def _reasons(data: StudyData, excluded: Sequence[Recording]) -> dict[str, str]:
    """Why the study excludes these recordings, by subject if it excludes all of theirs."""
    names = {name for recording in excluded for name in names_of(recording)}
    reasons = exclusions_of(data.recordings) if names else {}
    return {name: reason for name, reason in reasons.items() if name in names}


def _with_stored_columns(question: Question, chosen: Sequence[Recording]) -> Question:
    columns = columns_of(chosen)
    return replace(
        question,
        predictor=question.predictor and column_named(question.predictor, columns),
        covariates=[column_named(title, columns) for title in question.covariates],
    )


def _with_values(data: StudyData, question: Question, chosen: Sequence[Recording]) -> Cohort:
    """The chosen recordings, less those of subjects who have a code for a missing value."""
    exclude, notes = list(question.exclude), []
    for column, subjects in subjects_without_values(question, chosen).items():
        exclude += subjects
        notes.append(
            f"Subjects whose {column} is a missing code were left out: {listing(subjects)}."
        )
    cohort = choose(data, replace(question, exclude=exclude))
    return replace(cohort.asking(exclude=question.exclude), left_out=tuple(notes))


def _with_predictor(cohort: Cohort) -> Cohort:
    question, column = cohort.question, str(cohort.question.predictor)
    if question.by or question.groups or (question.paired and not question.within):
        raise ScalpgraphError(
            f"A test takes groups or a predictor ({column}), not both. Hold a grouping column "
            "constant with --covariate, choose one group with --cohort or --condition, or test the "
            "change between two conditions with --within."
        )
    if column not in (columns := columns_of(cohort.recordings)):
        raise ScalpgraphError(
            f"No chosen recording has a column {column!r}. Choose from: {listing(columns, 30)}."
        )
    lacking = {r.id.subject for r in cohort.recordings if r.value(column) is None}
    return cohort.without(lacking, f"Subjects without a {column}")


def _with_groups(everyone: Cohort, chosen: Sequence[Recording]) -> Cohort:
    cohort, within = _grouped(everyone), everyone.question.within
    if len(cohort.groups) > MOST_GROUPS:
        raise _too_many_groups(cohort, ", or test a number with --predictor")
    if within and cohort.by == within:
        raise ScalpgraphError(
            f"--within asks whether the change over {within} differs between groups of "
            "subjects. Name their column with --by; to test the change itself, give --paired."
        )
    if len(cohort.groups) < 2:
        raise ScalpgraphError(
            f"A test needs two groups, and there is only one ({listing(cohort.groups)}). Choose "
            "more recordings, or another column with --by: "
            f"{listing(columns_of(cohort.recordings), 30)}."
        )
    require_one_spelling(cohort.by, chosen)
    return cohort


def _grouped(everyone: Cohort) -> Cohort:
    """The question may pick some of the groups: by name, or by a choice on their column."""
    question, recordings = everyone.question, everyone.recordings
    by = _grouping_column(question, recordings)
    if by is None:
        if question.groups:
            raise ScalpgraphError(
                f"Say with --by which column holds {listing(question.groups)}: "
                f"{listing(columns_of(recordings), 30)}."
            )
        return everyone
    others = {column: values for column, values in question.where.items() if column != by}
    left_out = list(everyone.left_out)
    if names := question.groups or question.where.get(by):
        parts = [_group_named(everyone, {**others, by: name}, name) for name in names]
    else:
        by_value: dict[Any, list[Recording]] = {}
        for recording in recordings:
            by_value.setdefault(recording.value(by), []).append(recording)
        if lacking := by_value.pop(None, None):
            ids = listing((recording.id for recording in lacking), 6)
            left_out.append(f"Recordings without a {by} were left out: {ids}.")
        parts = [by_value[key] for key in sorted(by_value, key=lambda v: (isinstance(v, str), v))]
    groups = {value_name(part[0].value(by)): by_subject(part) for part in parts}
    cohort = everyone.asking(by=by, groups=list(groups), where=others)
    return replace(cohort, groups=groups, left_out=tuple(left_out))


def _grouping_column(question: Question, recordings: Sequence[Recording]) -> str | None:
    columns = columns_of(recordings)
    if question.by:
        if (by := column_named(question.by, columns)) not in columns:
            raise ScalpgraphError(
                f"Cannot group by {by!r}: no chosen recording has it. "
                f"Choose from: {listing(columns, 30)}."
            )
        return by
    usual = [column for column in ("cohort", "condition") if column in columns]
    for column in usual:
        if len({recording.value(column) for recording in recordings} - {None}) > 1:
            return column
    return next((column for column in usual if column in question.where), None)


def _group_named(everyone: Cohort, where: Mapping[str, Any], name: str) -> list[Recording]:
    kept = {recording.sgid for recording in everyone.recordings}
    if members := [r for r in narrowed(everyone.data.recordings, where) if r.sgid in kept]:
        return members
    raise ScalpgraphError(f"Nobody is left in group {name}. Exclude fewer recordings.")


def _too_many_groups(cohort: Cohort, or_else: str = "") -> ScalpgraphError:
    return ScalpgraphError(
        f"Column {cohort.by} forms {len(cohort.groups)} groups ({listing(cohort.groups, 30)}). "
        f"Name at most {MOST_GROUPS} with --group, or choose another column with --by{or_else}."
    )


def _with_pairing(cohort: Cohort) -> Cohort:
    """By default, a test is paired if a subject is in several groups."""
    question = cohort.question
    paired = question.paired
    if question.within:
        paired = False  # A subject's change is tested, and that is in one group.
        cohort = replace(cohort, conditions=_conditions(cohort, question.within))
    elif paired is None:
        paired = max(cohort.n_groups_by_subject.values()) > 1
    if question.drop_unpaired and not (paired or question.within):
        raise ScalpgraphError("--drop-unpaired is for a paired test. Give --paired too.")
    return cohort.asking(paired=paired)


def _conditions(cohort: Cohort, column: str) -> tuple[str, ...]:
    """The two values of the column that repeats, in the order asked for, or else sorted."""
    if column not in ID_COLUMNS[1:]:
        raise ScalpgraphError(
            f"{column!r} does not tell a subject's recordings apart. For --within, choose from: "
            f"{listing(ID_COLUMNS[1:])}."
        )
    stored = {str(r.value(column)) for r in cohort.recordings if r.value(column)}
    names = tuple(cohort.question.where.get(column) or sorted(stored))
    if len(names) != 2:
        remedy = f"Name two, in order, with --{column}" if names[2:] else "Choose more recordings"
        raise ScalpgraphError(
            f"--within compares the change between two values of {column}, and the recordings "
            f"have {len(names)} ({listing(names)}). {remedy}."
        )
    return names


def _complete_and_long(cohort: Cohort) -> Cohort:
    """Those who lack a recording do not count towards the usual length, and the short lack one."""
    cohort = _complete(cohort)
    if not all(cohort.groups.values()):
        return cohort
    long = without_far_shorter(cohort)
    return _complete(long) if long.too_short else cohort


def _is_equal(cohort: Cohort) -> bool:
    return len({recording.n_segments for recording in cohort.recordings}) == 1


def _complete(cohort: Cohort) -> Cohort:
    """The subjects who have all the recordings that the test needs."""
    if cohort.question.within:
        return _with_both_conditions(cohort, cohort.question.within)
    return _complete_pairs(cohort) if cohort.question.paired else cohort


def _with_both_conditions(cohort: Cohort, column: str) -> Cohort:
    both = " and ".join(cohort.conditions)
    groups: dict[str, dict[str, list[Recording]]] = {name: {} for name in cohort.groups}
    lacking = set()
    for name, members in cohort.groups.items():
        for subject, own in members.items():
            groups[name][subject] = [r for r in own if r.value(column) in cohort.conditions]
            if not {recording.value(column) for recording in own}.issuperset(cohort.conditions):
                lacking.add(subject)
    if cohort.question.drop_unpaired is False and (unasked := lacking - cohort.reduced):
        raise ScalpgraphError(
            f"A change needs both {both}, and some subjects lack one "
            f"({listing(sorted(unasked))}). Leave them out with --drop-unpaired."
        )
    return replace(cohort, groups=groups).without(lacking, f"Subjects without both {both}")


def _with_families(cohort: Cohort) -> Cohort:
    """The usual families do without power if a recording is a ready-made matrix."""
    tests = cohort.question.tests
    is_usual = set(tests.families) == set(FAMILIES)
    if not is_usual or all(recording.has_signal for recording in cohort.recordings):
        return cohort
    families = tuple(name for name in tests.families if name not in having(Reads.SPECTRA))
    return cohort.asking(tests=replace(tests, families=families))


def _labelled(cohort: Cohort) -> Cohort:
    """Each of the question's labels belongs to the first column that holds its value."""
    question = cohort.question
    if not question.labels:
        return cohort
    values = {}
    for column in filter(None, (question.by, question.within, "cohort", "condition")):
        stored = {recording.value(column) for recording in cohort.data.recordings}
        values[column] = set(map(value_name, stored - {None}))
    labels: Labels = {}
    for value, name in question.labels.items():
        holding = [column for column in values if value in values[column]]
        if not holding:
            every = listing(sorted(set().union(*values.values())), 30)
            raise ScalpgraphError(f"There is no group {value!r} to label. Choose from: {every}.")
        labels.setdefault(holding[0], {})[value] = name
    return replace(cohort, new_labels=labels)
