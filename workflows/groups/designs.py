"""From a question about a study's columns to the rows of a linear model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scalpgraph.algorithms.statistics.groups import mean_of_known
from scalpgraph.arrays import Floats
from scalpgraph.batches import batch_values
from scalpgraph.design import Design
from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.ingest.tables.categories import spelling_doubts, usual_spellings
from scalpgraph.ingest.tables.columns import column_named
from scalpgraph.question import Question
from scalpgraph.recording import StoredRecording, value_name
from scalpgraph.workflows.base import ID_COLUMNS, StudyBase, as_list, columns_of
from scalpgraph.workflows.groups.column_checks import (
    require_one_spelling,
    require_settled_codes,
    subjects_without_values,
)
from scalpgraph.workflows.groups.grouping import (
    MOST_GROUPS,
    Grouping,
    form_groups,
    one_group,
    too_many_groups,
)

Rows = Sequence[Sequence[StoredRecording]]


@dataclass(frozen=True)
class Plan:
    """A question, set out on a study's recordings.

    Attributes:
        grouping: The recordings that are used.
        design: The model.
        rows: Per row of the design, the recordings that are averaged. With `within`, the rows of
            the first condition are followed by those of the second.
        notes: What a reader should know of the model.
    """

    grouping: Grouping
    design: Design
    rows: Rows
    notes: tuple[str, ...] = ()

    def per_row(self, value: Callable[[StoredRecording], float]) -> Floats:
        """(rows of the design,): the mean of a recording's `value`, or with `within` its change."""
        return self.design.changes(np.array([np.mean([*map(value, own)]) for own in self.rows]))


def plan_for(study: StudyBase, question: Question, where: Mapping[str, Any]) -> Plan:
    """Choose the recordings and build the design, or say why that cannot be done."""
    from scalpgraph.algorithms.statistics import design_checks  # Loads numba.

    chosen = study.select(**where)
    if question.predictor or question.covariates:
        there = columns_of(chosen)
        question = replace(
            question,
            predictor=question.predictor and column_named(question.predictor, there),
            covariates=[column_named(title, there) for title in question.covariates],
        )
    grouping = _grouping_with_values(study, question, where, chosen)
    conditions: tuple[str, ...] = ()
    if question.within:
        conditions = _conditions(grouping, question.within, where)
        grouping = _with_both(grouping, question.within, conditions, question.drop_unpaired)
    elif question.paired:
        grouping = grouping.complete_pairs() if question.drop_unpaired else grouping.unbroken()
    require_settled_codes(question, grouping.recordings, chosen)
    rows: Rows = [own for members in grouping.groups.values() for own in members.values()]
    if column := question.within:
        rows = [_of(own, column, name) for name in conditions for own in rows]
    design = Design(
        {name: list(members) for name, members in grouping.groups.items()},
        paired=question.paired and not question.within,
        within=question.within,
        conditions=conditions,
    )
    if question.predictor:
        scores = _scores(question.predictor, rows[: design.n_subjects])
        design = replace(design, predictor=question.predictor, scores=scores)
    try:
        design_checks.check_groups(design)
    except ScalpgraphError as error:  # Who was left out is often the cause.
        raise ScalpgraphError(" ".join([*grouping.left_out, error.args[0]])) from error
    design, notes = _adjusted(design, rows, question.covariates)
    design_checks.check_design(design)
    return Plan(grouping, design, rows, (*notes, *design_checks.design_notes(design)))


def _grouping_with_values(
    study: StudyBase,
    question: Question,
    where: Mapping[str, Any],
    chosen: Sequence[StoredRecording],
) -> Grouping:
    """The groups without the subjects who have a code for a missing value.

    Those count as excluded, so that a stored result names them and is repeated without them.
    """
    exclude, notes = list(question.exclude), []
    for column, subjects in subjects_without_values(question, chosen).items():
        exclude += subjects
        notes.append(
            f"Subjects whose {column} is a missing code were left out: {listing(subjects)}."
        )
    grouping = _grouping(study, replace(question, exclude=exclude), where)
    require_one_spelling(grouping.by, chosen)
    return replace(grouping, left_out=(*grouping.left_out, *notes))


def _grouping(study: StudyBase, question: Question, where: Mapping[str, Any]) -> Grouping:
    if question.drop_unpaired and not (question.paired or question.within):
        raise ScalpgraphError("--drop-unpaired is for a paired test. Give --paired too.")
    if question.predictor:
        if question.by or question.groups or (question.paired and not question.within):
            raise ScalpgraphError(
                f"A test takes groups or a predictor ({question.predictor}), not both. Hold a "
                "grouping column constant with --covariate, choose one group with --cohort or "
                "--condition, or test the change between two conditions with --within."
            )
        return one_group(study, question.predictor, where, question.exclude)
    grouping = form_groups(study, question.by, question.groups, where, question.exclude)
    if len(grouping.groups) > MOST_GROUPS:
        raise too_many_groups(grouping, ", or test a number with --predictor")
    if question.within and grouping.by == question.within:
        raise ScalpgraphError(
            f"--within asks whether the change over {question.within} differs between groups of "
            "subjects. Name their column with --by; to test the change itself, give --paired."
        )
    if len(grouping.groups) < 2:
        raise ScalpgraphError(
            f"A test needs two groups, and there is only one ({listing(grouping.groups)}). Choose "
            f"more recordings, or another column with --by: "
            f"{listing(columns_of(grouping.recordings), 30)}."
        )
    return grouping


def _conditions(grouping: Grouping, column: str, where: Mapping[str, Any]) -> tuple[str, ...]:
    """The two values of the column that repeats, in the order asked for, or else sorted."""
    if column not in ID_COLUMNS[1:]:
        raise ScalpgraphError(
            f"{column!r} does not tell a subject's recordings apart. For --within, choose from: "
            f"{listing(ID_COLUMNS[1:])}."
        )
    there = {str(one.value(column)) for one in grouping.recordings if one.value(column)}
    names = tuple(dict.fromkeys(map(str, as_list(where.get(column))))) or tuple(sorted(there))
    if len(names) != 2:
        remedy = f"Name two, in order, with --{column}" if names[2:] else "Choose more recordings"
        raise ScalpgraphError(
            f"--within compares the change between two values of {column}, and the recordings "
            f"have {len(names)} ({listing(names)}). {remedy}."
        )
    return names


def _with_both(grouping: Grouping, column: str, names: Sequence[str], drop: bool) -> Grouping:
    """The subjects who have both conditions, and only those recordings."""
    groups = {
        group: {s: [one for one in own if one.value(column) in names] for s, own in members.items()}
        for group, members in grouping.groups.items()
    }
    lacking = {
        subject
        for members in groups.values()
        for subject, own in members.items()
        if not all(_of(own, column, name) for name in names)
    }
    if (unasked := lacking - grouping.reduced) and not drop:
        raise ScalpgraphError(
            f"A change needs both {' and '.join(names)}, and some subjects lack one "
            f"({listing(sorted(unasked))}). Leave them out with --drop-unpaired."
        )
    why = f"Subjects without both {' and '.join(names)}"
    return replace(grouping, groups=groups, within=column).without(lacking, why)


def _of(own: Sequence[StoredRecording], column: str, name: str) -> list[StoredRecording]:
    return [one for one in own if one.value(column) == name]


def _scores(column: str, rows: Rows) -> Floats:
    values = [_number(one.value(column)) for own in rows for one in own]
    if None in values:
        odd = {str(one.value(column)) for own in rows for one in own}
        odd = {text for text in odd if _number(text) is None}
        raise ScalpgraphError(
            f"Predictor {column} must be a number, and holds {listing(sorted(odd))}. Correct the "
            "participants table, or compare categories with --by."
        )
    return np.array([np.mean([_number(one.value(column)) or 0.0 for one in own]) for own in rows])


def _adjusted(design: Design, rows: Rows, names: Sequence[str]) -> tuple[Design, list[str]]:
    """The design with its covariates, less those that a paired test holds constant by itself."""
    covariates, categorical, idle = {}, [], []
    notes: list[str] = []
    for name in dict.fromkeys(names):
        columns, is_category = _coded(name, rows)
        if design.within:
            changed = design.changes(columns)
            # A column of the subject can bear on the change, and so can a change in a column.
            columns = changed if changed.any() else columns[: len(changed)]
        if design.paired and np.allclose(design.centred(columns - columns[0]), 0):
            idle.append(name)
            continue
        if not np.ptp(columns, axis=0).any():
            raise ScalpgraphError(
                f"Covariate {name} is constant: it is the same for every chosen subject, so there "
                "is nothing to adjust for. Leave it out."
            )
        covariates[name] = columns
        if is_category:
            categorical.append(name)
            notes += _spelling_notes(name, rows)
    note = (
        f"Each subject is their own control, so a paired test holds {listing(idle)} constant "
        "already, and is the same without. To ask whether the change depends on a column, give "
        "--within with --predictor or --by."
    )
    adjusted = replace(design, covariates=covariates, categorical=tuple(categorical))
    return adjusted, [*notes, note] if idle else notes


def _coded(name: str, rows: Rows) -> tuple[Floats, bool]:
    """(rows, k): a column's numbers, or an indicator per category but the first; and which."""
    recordings = [one for own in rows for one in own]
    if name not in (there := columns_of(recordings)):
        raise ScalpgraphError(
            f"Covariate {name!r} is missing: no chosen recording has that column. "
            f"Choose from: {listing(there, 30)}."
        )
    if lacking := sorted({one.id.subject for one in recordings if one.value(name) is None}):
        raise ScalpgraphError(
            f"Covariate {name} is missing for {listing(lacking)}. Add the values with "
            "`scalpgraph participants`, or leave those subjects out with --exclude."
        )
    values = {one.value(name) for one in recordings}
    is_batch = batch_values(name, list(values)) is not None
    if not (is_batch or any(isinstance(value, str | bool) for value in values)):
        means = [np.mean([float(one.value(name) or 0) for one in own]) for own in rows]
        return np.array(means)[:, None], False
    spellings = _spellings(name, rows)
    texts = sorted(set(spellings.values()))
    words = [text for text in texts if _number(text) is None]
    mostly_numbers = 0 < 2 * len(words) < len(texts) and len(texts) > 3
    if mostly_numbers and not (is_batch or name in ID_COLUMNS):
        raise ScalpgraphError(
            f"Covariate {name} holds numbers, but also {listing(map(repr, words))}, so each value "
            "would count as a category. Correct the participants table."
        )
    kinds = np.array(texts[1:] or texts)
    marks = (
        [1.0 * (kinds == spellings[value_name(one.value(name))]) for one in own] for own in rows
    )
    return np.array([mean_of_known(own, kinds.shape) for own in marks]), True


def _spelling_notes(column: str, rows: Rows) -> list[str]:
    spellings = _spellings(column, rows)
    # Times of one day are one category too, but no slip of the pen.
    is_batch = batch_values(column, list(spellings)) is not None
    return [] if is_batch else list(spelling_doubts(column, spellings))


def _spellings(column: str, rows: Rows) -> dict[str, str]:
    """By each of a column's values as text, the name of its category."""
    texts = [value_name(recording.value(column)) for row in rows for recording in row]
    if column in ID_COLUMNS:
        return {text: text for text in texts}
    if batches := batch_values(column, texts):
        return {text: batch or text for text, batch in zip(texts, batches, strict=True)}
    return usual_spellings(texts)


def _number(value: object) -> float | None:
    try:
        number = float(value if isinstance(value, int | float) else str(value))
    except ValueError:
        return None
    return number if np.isfinite(number) else None
