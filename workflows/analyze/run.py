"""The whole job in one call: from a lab's files or a recipe to a stated result and its folder."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from scalpgraph.console import announce
from scalpgraph.errors import ScalpgraphError, collecting, listing, warn
from scalpgraph.question import Question
from scalpgraph.report.remarks import summed_up
from scalpgraph.results.analysis import Analysis
from scalpgraph.workflows.analyze.answering import answer_question, store_answer
from scalpgraph.workflows.analyze.folder import RECIPE, check_folder, write_folder
from scalpgraph.workflows.analyze.from_files import Intake, take_in_files
from scalpgraph.workflows.analyze.from_recipe import take_in_recipe
from scalpgraph.workflows.analyze.maps import with_maps
from scalpgraph.workflows.analyze.recipe import Recipe, is_recipe
from scalpgraph.workflows.cohort.forming import form_test
from scalpgraph.workflows.exclusions import kept_left_out
from scalpgraph.workflows.parallel import Workers, started_for
from scalpgraph.workflows.stored_study import StoredStudy
from scalpgraph.workflows.storing.participants import add_participants


@dataclass(frozen=True)
class Inputs:
    """What `analyze` is to store before it asks its question.

    Attributes:
        paths: Files, folders or MNE objects; or a recipe, and the folders that its files moved to.
        reading: The options that were given on how files are named and read.
        participants: A table of subjects' columns.
        replace: Whether to replace what is stored with other content or settings.
    """

    paths: Sequence[Any]
    reading: Mapping[str, Any]
    participants: Any
    replace: bool


def analyze(
    study: StoredStudy,
    inputs: Inputs,
    question: Question,
    output: str | Path | None,
    on_answer: Callable[[Analysis], None] | None,
) -> Analysis:
    """Store the inputs, answer the question, make the maps, and write the folder."""
    folder, told = check_folder(output), 0
    with collecting() as heard:
        intake = _take_in(study, inputs, question)
        announce("Checking and testing")
        cohort = form_test(study, intake.question, intake.n_segments)
        analysis, tested = answer_question(cohort)
        left_out = dict(sorted({**intake.left_out, **analysis.left_out}.items()))
        analysis = replace(analysis, left_out=left_out, folder=folder)
        if intake.renames_groups:
            study.keep_labels(cohort.new_labels)
        store_answer(study, cohort, tested, analysis, intake.others)
    if on_answer:
        analysis = _with_notes(analysis, heard)
        told = _warn_of_remarks(analysis, told)
        on_answer(analysis)
    drawers = study.workers
    if folder and drawers == Workers():  # Every family has a figure.
        drawers = started_for(len(cohort.question.tests.families), "scalpgraph.report.contents")
    with collecting() as heard_later:
        analysis = with_maps(study, tested, analysis)
    analysis = _with_notes(analysis, [*heard, *heard_later])
    if folder:
        recipe = Recipe.of(study.name, study.recordings, analysis)
        write_folder(folder, analysis, recipe, study.simulated, drawers.jobs)
    _warn_of_remarks(analysis, told)
    return analysis


def remarks(analysis: Analysis) -> list[str]:
    """Return what a user is warned of: each kind of thing once."""
    left_out = summed_up({name: [why] for name, why in analysis.left_out.items()}, named=True)
    return [*(f"Left out: {text}" for text in left_out), *analysis.notes]


def _take_in(study: StoredStudy, inputs: Inputs, question: Question) -> Intake:
    """Store the inputs. `study` then shows only their recordings."""
    if not inputs.paths:
        return _as_stored(study, inputs, question)
    if is_recipe(inputs.paths[0]):
        recipe = _read_recipe(inputs, question)
        return take_in_recipe(study, recipe, inputs.paths[1:], overwrite=inputs.replace)
    return take_in_files(
        study,
        inputs.paths,
        inputs.reading,
        question,
        participants=inputs.participants,
        overwrite=inputs.replace,
    )


def _as_stored(study: StoredStudy, inputs: Inputs, question: Question) -> Intake:
    if inputs.reading:
        raise ScalpgraphError(
            f"{listing(inputs.reading)} says how files are read, and no file was given. Name "
            "the files, or leave it out to analyse the recordings as they are stored."
        )
    if inputs.participants is not None:
        for remark in add_participants(study, inputs.participants):
            warn(remark)
    return Intake(question, kept_left_out(study))


def _read_recipe(inputs: Inputs, question: Question) -> Recipe:
    usual = Question().keywords
    given = [name for name, value in question.keywords.items() if value != usual.get(name)]
    given += [*inputs.reading, *([] if inputs.participants is None else ["participants"])]
    if given:
        raise ScalpgraphError(
            f"A recipe is repeated as it is, and takes no {listing(given)}. Leave that out, or "
            f"edit a copy of {RECIPE}."
        )
    recipe = Recipe.read(Path(inputs.paths[0]).expanduser())
    if remark := recipe.other_versions():
        warn(remark)
    return recipe


def _with_notes(analysis: Analysis, heard: Sequence[str]) -> Analysis:
    return replace(analysis, notes=tuple(dict.fromkeys(heard)))


def _warn_of_remarks(analysis: Analysis, n_told: int) -> int:
    """Warn of the remarks after the first `n_told`, and return how many there are."""
    every = remarks(analysis)
    for remark in every[n_told:]:
        warn(remark)
    return len(every)
