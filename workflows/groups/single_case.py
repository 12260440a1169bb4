"""One subject against a reference group."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from scalpgraph.algorithms.statistics.groups import mean_map
from scalpgraph.algorithms.statistics.means import strengths
from scalpgraph.algorithms.statistics.subjects import left_out_z, rank_p
from scalpgraph.errors import ScalpgraphError, warn
from scalpgraph.queries.graph.results import ResultGraph, save_results
from scalpgraph.queries.graph.study_check import read_problems
from scalpgraph.question import Question
from scalpgraph.recording import Recording
from scalpgraph.results.subjects import SingleCase
from scalpgraph.workflows.checks.problems import find_problems
from scalpgraph.workflows.checks.survey import survey_of
from scalpgraph.workflows.choice import in_order, with_stored_names
from scalpgraph.workflows.cohort.cohort import Cohort
from scalpgraph.workflows.cohort.forming import as_compared, choose
from scalpgraph.workflows.cohort.layouts import band_pairs, shared_bands
from scalpgraph.workflows.cohort.notes import cohort_notes
from scalpgraph.workflows.stored_study import StoredStudy

FEWEST_MEMBERS = 3

_GROUP = "the reference group"


def compare_one(
    study: StoredStudy,
    subject: str,
    against: Mapping[str, Any] | None,
    question: Question,
    *,
    save: bool,
) -> SingleCase:
    """Set one subject against a group, and store the result. The question chooses among both."""
    if not isinstance(against or {}, Mapping):
        raise ScalpgraphError(
            f"The group is {against!r}. Name its column too: against={{'cohort': 'control'}}."
        )
    own = study.select_one({**question.where, "subject": subject})
    against = in_order(with_stored_names(against or {}, study.recordings))
    cohort = _subject_and_group(study, own, against, question)
    bands = shared_bands(cohort.recordings, question.band)
    survey = survey_of(cohort, bands)
    problems = read_problems(study.store, own.sgid)
    problems |= {p.kind: p.texts[own.sgid] for p in find_problems(survey) if own.sgid in p.texts}
    copies = {survey.recordings[row].id.subject for row in survey.copies.spare}
    cohort = cohort.without(copies, "Exact copies")
    _require_members(own, len(cohort.groups[_GROUP]))
    electrodes, subjects = _scored(cohort, bands)
    peak = electrodes.loc[electrodes["z"].abs().idxmax(), "band"]
    [own_sample], *members = cohort.samples(peak)
    result = SingleCase(
        own.id,
        _group_in_words(study, against),
        cohort.layout,
        electrodes,
        subjects,
        own_sample.fu_map,
        mean_map(members, cohort.layout),
        tuple(problems.values()),
        (*cohort.layout_notes, *cohort_notes(cohort, bands)),
        study.title,
    )
    if save:
        where, rule = with_stored_names(question.where, [own]), question.rule
        choice = in_order(where | vars(own.id) | {"subject": None})
        asked = {"subject": own.id.subject, "against": against}
        graph = ResultGraph(
            study.name,
            "SingleCase",
            asked | {"bands": sorted(bands), "where": choice},
            survey.recordings,
            columns=[*where, *against],
            properties=_properties(result) | {"method": rule.method, "rule": rule.rule},
        )
        graph.add_table("Deviation", electrodes)
        graph.add_whole(result, {**asked, **choice, "band": bands, **rule.keywords})
        save_results(study.store, graph)
    for note in result.notes:
        warn(note)
    return result


def _subject_and_group(
    study: StoredStudy, own: Recording, against: Mapping[str, Any], question: Question
) -> Cohort:
    """Each member gives one recording, since a mean of several varies less than the subject's."""
    where = {**question.where, "condition": own.id.condition, **against}
    everyone = choose(study, replace(question, where=where))
    [subjects] = everyone.groups.values()
    candidates = {name: theirs for name, theirs in subjects.items() if name != own.id.subject}
    _require_members(own, len(candidates))

    def differences(other: Recording) -> list[bool]:
        return [other.value(key) != own.value(key) for key in ("condition", "session", "run")]

    members = {name: [min(theirs, key=differences)] for name, theirs in candidates.items()}
    notes = []
    if any(len(theirs) > 1 for theirs in candidates.values()):
        notes.append(
            "Each member gives one recording: that of the subject's session and run, or else "
            "their first."
        )
    groups = {str(own.id): {own.id.subject: [own]}, _GROUP: members}
    return as_compared(replace(everyone, groups=groups, left_out=tuple(notes)))


def _group_in_words(study: StoredStudy, against: Mapping[str, Sequence[str]]) -> str:
    parts = []
    for column, values in against.items():
        if column != "subject":
            labels = study.labels.get(column, {})
            parts.append(f"{column} {' or '.join(labels.get(value, value) for value in values)}")
    return ", ".join(parts)


def _scored(cohort: Cohort, bands: Sequence[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables of electrodes and of subjects. The first recording is the subject's."""
    everyone, layout = cohort.recordings, cohort.layout
    pairs = (band_pairs(cohort.data, cohort.rows, band, layout) for band in bands)
    values = np.hstack([strengths(of_band, len(layout)) for of_band in pairs])
    z = left_out_z(np.log(np.where(values > 0, values, np.nan)))
    largest = np.fmax.reduce(np.abs(z), axis=1)
    if np.isnan(largest).any():
        raise ScalpgraphError(
            f"{everyone[np.isnan(largest).argmax()].id} shares no electrodes with the others. "
            "Choose recordings that were made with one cap."
        )
    sites = pd.MultiIndex.from_product([bands, layout.names], names=["band", "electrode"])
    electrodes = sites.to_frame(index=False).assign(
        value=values[0], z=z[0], p_corrected=rank_p(largest, np.abs(z[0]))
    )
    subjects = pd.DataFrame(vars(recording.id) for recording in everyone).assign(
        largest_z=largest, value=values[:, np.nanargmax(np.abs(z[0]))]
    )
    return electrodes, subjects


def _require_members(own: Recording, n_members: int) -> None:
    if n_members < FEWEST_MEMBERS:
        raise ScalpgraphError(
            f"The group has too few subjects to compare {own.id} with ({n_members}). "
            f"Choose a larger one: z needs {FEWEST_MEMBERS}, and p = 0.05 needs 19."
        )


def _properties(result: SingleCase) -> dict[str, Any]:
    return {
        "name": str(result.recording),
        "subject": result.recording.subject,
        "group": result.group or "all others",
        "n_members": result.n_members,
        "p": result.p,
        "summary": result.answer,
        "notes": result.notes,
    }
