"""Checking a study as a whole, before its groups are compared."""

from contextlib import suppress
from typing import TYPE_CHECKING

from scalpgraph.algorithms.checks.outliers import FEWEST_RECORDINGS
from scalpgraph.errors import warn
from scalpgraph.queries.graph.results import ResultGraph, save_results
from scalpgraph.queries.graph.study_check import check_result
from scalpgraph.question import Question
from scalpgraph.report import check_text
from scalpgraph.results.study_check import StudyCheck
from scalpgraph.workflows.cohort.cohort import Cohort
from scalpgraph.workflows.cohort.equal_lengths import UnequalLengthsError
from scalpgraph.workflows.cohort.forming import as_compared, form_groups
from scalpgraph.workflows.cohort.notes import setting_notes, too_short_notes
from scalpgraph.workflows.earlier_releases import why_lacking
from scalpgraph.workflows.stored_study import StoredStudy

if TYPE_CHECKING:
    from scalpgraph.workflows.checks.survey import Survey


def check_study(study: StoredStudy, question: Question, *, save: bool) -> StudyCheck:
    """Check the groups of a question."""
    cohort = form_groups(study, question)
    with suppress(UnequalLengthsError):  # The check then reports that as a problem.
        cohort = as_compared(cohort)
    for note in (
        *too_short_notes(cohort),
        *cohort.left_out,
        *setting_notes(cohort.recordings, cohort.bands),
    ):
        warn(note)
    check = check_cohort(cohort)
    if save:
        save_results(study.store, check_graph(study.name, cohort, check))
    return check


def check_cohort(cohort: Cohort) -> StudyCheck:
    """Return the problems and the balance of a cohort that still holds its exact copies."""
    from scalpgraph.workflows.checks.balance import balance_table, is_paired, subject_columns
    from scalpgraph.workflows.checks.problems import find_problems
    from scalpgraph.workflows.checks.survey import survey_of

    survey = survey_of(cohort, cohort.bands)
    paired, columns = is_paired(survey), subject_columns(survey.recordings, cohort.by)
    sgids = [recording.sgid for recording in survey.recordings]
    return StudyCheck(
        name=cohort.data.title,
        by=cohort.by,
        paired=paired,
        recordings=tuple(survey.recordings),
        problems=tuple(find_problems(survey)),
        copies={sgids[row]: sgids[first] for row, first in survey.copies.spare.items()},
        balance=balance_table(survey, columns, paired=paired),
        quantities=survey.quantities,
        not_run=tuple(_not_run(survey)),
    )


def check_graph(study: str, cohort: Cohort, check: StudyCheck) -> ResultGraph:
    """Return a check, ready to be saved in place of an earlier one of the same choice."""
    asked = {
        "by": cohort.by,
        "groups": list(cohort.groups),
        "where": cohort.where,
        "excluded": list(cohort.excluded),
        "bands": cohort.bands,
    }
    columns = {column for recording in check.recordings for column in recording.attributes}
    return check_result(study, check, check_text.answer(check), asked, {*cohort.columns, *columns})


def _not_run(survey: "Survey") -> list[str]:
    """A sentence for each check that could not be made on all recordings."""
    lacking: dict[str, list[str]] = {}
    unplaced = []
    for one, name, signs in zip(survey.recordings, survey.names, survey.signs, strict=True):
        if signs is None:
            lacking.setdefault(why_lacking(one), []).append(name)
        elif signs.position_fit is None:
            unplaced.append(name)
    total = len(survey.recordings)
    lines = [check_text.without_signs(names, total, why) for why, names in lacking.items()]
    if unplaced:
        lines.append(check_text.without_positions(unplaced, total))
    if total - len(survey.copies.spare) < FEWEST_RECORDINGS:
        lines.append(check_text.without_outliers(FEWEST_RECORDINGS))
    return lines
