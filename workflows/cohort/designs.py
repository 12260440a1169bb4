"""From a cohort's groups and columns to the rows of a linear model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from scalpgraph.algorithms.statistics.groups import mean_of_known
from scalpgraph.arrays import Floats
from scalpgraph.batches import batch_values
from scalpgraph.design import Design
from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.ingest.tables.categories import spelling_doubts, usual_spellings
from scalpgraph.options import value_name
from scalpgraph.question import Question
from scalpgraph.recording import ID_COLUMNS, Recording
from scalpgraph.workflows.choice import columns_of

# Each subject's recordings, in the order of the subjects' names.
Members = Mapping[str, Sequence[Recording]]
# Each row is one recording, or several that are averaged.
Rows = Sequence[Sequence[Recording]]


def build_design(
    question: Question,
    groups: Mapping[str, Members],
    rows: Rows,
    conditions: tuple[str, ...],
    left_out: Sequence[str],
) -> tuple[Design, list[str]]:
    """Return the model of a `Cohort` and notes on it, or say why it cannot be tested."""
    from scalpgraph.algorithms.statistics import design_checks  # Loads numba.

    design = Design(
        {name: list(members) for name, members in groups.items()},
        paired=bool(question.paired),
        within=question.within,
        conditions=conditions,
    )
    if question.predictor:
        scores = _scores(question.predictor, rows[: design.n_subjects])
        design = replace(design, predictor=question.predictor, scores=scores)
    try:
        design_checks.check_groups(design)
    except ScalpgraphError as error:  # Who was left out is often the cause.
        raise ScalpgraphError(" ".join([*left_out, error.args[0]])) from error
    design, notes = _adjusted(design, rows, question.covariates)
    design_checks.check_design(design)
    return design, [*notes, *design_checks.design_notes(design)]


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
