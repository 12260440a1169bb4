"""Checking a study as a whole, before its groups are compared."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from scalpgraph.algorithms.checks.outliers import FEWEST_RECORDINGS
from scalpgraph.errors import warn
from scalpgraph.queries.graph.results import save_results
from scalpgraph.queries.graph.study_check import check_result
from scalpgraph.report import check_text
from scalpgraph.results.study_check import StudyCheck
from scalpgraph.workflows.base import StudyBase, bands_of
from scalpgraph.workflows.checks.signs import why_lacking
from scalpgraph.workflows.groups.grouping import (
    MOST_GROUPS,
    Grouping,
    checked_labels,
    form_groups,
    setting_notes,
    too_many_groups,
)
from scalpgraph.workflows.keywords import takes
from scalpgraph.workflows.parallel import Workers

if TYPE_CHECKING:
    from scalpgraph.workflows.checks.survey import Survey


class Checking(StudyBase):
    """Checking a study as a whole."""

    @takes()
    def check(
        self,
        by: str | None = None,
        *,
        save: bool = True,
        jobs: int | None = None,
        scheduler: str | None = None,
        **where: Any,
    ) -> StudyCheck:
        """Look for what could pass for a difference between groups, and store what is found.

        That is groups that were recorded on other days or at other sites, wrong positions, copies,
        other caps or settings, filters, interpolated channels, wrong units, outlying recordings,
        and groups that differ in their noise or their participants. No recording is changed or
        dropped.

        Args:
            by: The column that forms the groups; by default cohort or condition, whichever varies.
            save: Store the result, in place of an earlier check of the same choice.
            jobs: Local processes, for recordings of an earlier release, which are read again.
            scheduler: The address of a Dask scheduler, likewise.
            **where: Which recordings.

        Example:
            >>> check = study.check(by="cohort")
            >>> print(check.answer)
            >>> check.plot()
        """
        workers = Workers(jobs, scheduler)
        grouping = form_groups(self, by, None, where)
        if len(grouping.groups) > MOST_GROUPS:
            raise too_many_groups(grouping)
        recordings = grouping.recordings
        for note in (*grouping.left_out, *setting_notes(recordings, bands_of(recordings))):
            warn(note)
        labels = checked_labels(self, None, grouping.by)
        return check_study(self, grouping, labels=labels, workers=workers, save=save)


def check_study(
    study: StudyBase,
    grouping: Grouping,
    bands: Sequence[str] | None = None,
    *,
    labels: Mapping[str, str] | None = None,
    covariates: Sequence[str] = (),
    workers: Workers | None = None,
    save: bool = True,
) -> StudyCheck:
    """Check the recordings of some groups.

    Args:
        study: Theirs.
        grouping: The groups, with the exact copies still in them.
        bands: Those in which filters and outlying recordings matter; by default all.
        labels: What to call the groups, by their stored names.
        covariates: The columns that the comparison allows for, which confound nothing.
        workers: Who reads the recordings of an earlier release again.
        save: Whether to store the result, in place of an earlier check of the same choice.
    """
    from scalpgraph.workflows.checks.balance import balance_table, is_paired, subject_columns
    from scalpgraph.workflows.checks.problems import find_problems
    from scalpgraph.workflows.checks.survey import survey_of

    bands = bands_of(grouping.recordings, bands)
    survey = survey_of(study, grouping, bands, labels or {}, workers, covariates)
    paired, columns = is_paired(survey), subject_columns(survey.recordings, grouping.by)
    sgids = [one.sgid for one in survey.recordings]
    check = StudyCheck(
        name=study.title,
        by=grouping.by,
        paired=paired,
        recordings=tuple(survey.recordings),
        problems=tuple(find_problems(survey)),
        copies={sgids[row]: sgids[first] for row, first in survey.copies.spare.items()},
        balance=balance_table(survey, columns, paired=paired),
        quantities=survey.quantities,
        not_run=tuple(_not_run(survey)),
    )
    if save:
        asked = {"by": grouping.by, "groups": list(grouping.groups), "where": grouping.where}
        asked |= {"excluded": list(grouping.excluded), "bands": bands}
        answer = check_text.answer(check)
        graph = check_result(study.name, check, answer, asked, [*grouping.columns, *columns])
        save_results(study.store, graph)
    return check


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
