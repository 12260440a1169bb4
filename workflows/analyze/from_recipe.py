"""A recipe's recordings into the store, once their content is known to be the same."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from pathlib import Path, PureWindowsPath
from typing import Any

from scalpgraph.errors import ScalpgraphError, batch_error, listing, warn
from scalpgraph.queries.graph.new_recording import recording_id
from scalpgraph.queries.graph.recordings import stands_for
from scalpgraph.queries.graph.subjects import read_subjects, set_columns
from scalpgraph.recording import READING, Recording, RecordingId, Source
from scalpgraph.workflows.analyze.from_files import Intake, remarks_of
from scalpgraph.workflows.analyze.recipe import Ingredient, Recipe
from scalpgraph.workflows.choice import names_of
from scalpgraph.workflows.stored_study import StoredStudy
from scalpgraph.workflows.storing.batch import store_recordings
from scalpgraph.workflows.storing.one_recording import is_alike


def take_in_recipe(
    study: StoredStudy, recipe: Recipe, places: Sequence[Any], *, overwrite: bool
) -> Intake:
    """Store a recipe's recordings. `study` then shows only those, with the recipe's exclusions."""
    stored = {recording.id: recording for recording in study.recordings_so_far()}
    listed = {ingredient.id for ingredient in recipe.ingredients}
    _store_lacking(study, recipe, stored, places, overwrite)
    own = [recording for recording in study.recordings if recording.id in listed]
    others = [str(recording.id) for recording in study.recordings if recording.id not in listed]
    excluded = set(recipe.question.exclude)
    if used := [r.id for r in own if r.excluded and excluded.isdisjoint(names_of(r))]:
        warn(f"The recipe is repeated as it is, with {listing(used)}, which the study excludes.")
    study.keep_to([replace(recording, excluded=_reason(recipe, recording)) for recording in own])
    return Intake(recipe.question, recipe.left_out, others, not study.labels, recipe.n_segments)


def _reason(recipe: Recipe, recording: Recording) -> str | None:
    """Why the recipe excludes a recording, if it does and says why."""
    names = (name for name in names_of(recording) if name in recipe.question.exclude)
    return next((recipe.reasons[name] for name in names if name in recipe.reasons), None)


def _store_lacking(
    study: StoredStudy,
    recipe: Recipe,
    stored: Mapping[RecordingId, Recording],
    places: Sequence[Any],
    overwrite: bool,
) -> None:
    """`places` are folders to which the recordings have moved."""
    from scalpgraph.ingest.sources import Found

    lacking = [one for one in recipe.ingredients if not _holds(study, stored.get(one.id), one)]
    if not overwrite and (other := [one.id for one in lacking if one.id in stored]):
        raise ScalpgraphError(
            f"Study {study.name!r} holds {listing(other, 4)} with other content or settings. Give "
            "--replace to store them anew, which outdates or removes their results, or use another "
            "study."
        )
    columns = _columns(study, recipe, overwrite)
    files = [path for place in places for path in _files_in(Path(place).expanduser().absolute())]
    names = {path.name for path in files}
    # One that is stored is named again if it has moved, so that the study learns its new place.
    wanted = [
        _with_montage(one, files)
        for one in recipe.ingredients
        if one in lacking or _name(one.file or "") in names or _is_to_check(one, stored[one.id])
    ]
    located = [(one.settings, Source(_located(one, files), one.id)) for one in wanted]
    for settings, alike in groupby(located, lambda pair: pair[0]):
        found = Found(tuple(source for _, source in alike))
        report = store_recordings(study, found, vars(settings), replace=overwrite)
        for remark in remarks_of(report):
            warn(remark)
        if report.errors:
            raise batch_error(report.errors, len(report.outcomes), report.summary)
    for remark in study.store.change(study.name, lambda tx: set_columns(tx, study.name, columns)):
        warn(remark)


def _holds(study: StoredStudy, stored: Recording | None, wanted: Ingredient) -> bool:
    if stored is None:
        return False
    sgid = recording_id(study.name, wanted.id, wanted.sha256, wanted.settings)
    return stands_for(stored, sgid) or is_alike(stored, wanted.sha256, wanted.settings)


def _is_to_check(one: Ingredient, stored: Recording) -> bool:
    """Whether an earlier release read it, and its file is still there to be read again."""
    if stored.reading != READING:
        with suppress(ScalpgraphError):
            return bool(_located(one, ()))
    return False


def _columns(study: StoredStudy, recipe: Recipe, overwrite: bool) -> dict[str, dict[str, Any]]:
    """The recipe's columns of its subjects, unless they would undo what the study has since."""
    known = read_subjects(study.store, study.name)
    used = {name for own in recipe.subjects.values() for name in own}
    there = {name for own in known.values() for name in own}
    wanted = {
        one.id.subject: {name: recipe.subjects.get(one.id.subject, {}).get(name) for name in used}
        for one in recipe.ingredients
    }
    other = [
        f"{subject}'s {name} is {known[subject].get(name, 'empty')}, not "
        f"{'empty' if value is None else value}"
        for subject in wanted
        for name, value in sorted(wanted[subject].items())
        if subject in known and name in there and known[subject].get(name) != value
    ]
    if other and not overwrite:
        raise ScalpgraphError(
            f"Study {study.name!r} has other values than the recipe: {listing(other, 4)}. Repeat "
            "the recipe in another study. Or give --replace to take the recipe's values, which "
            "outdates the results that rest on the study's."
        )
    return wanted


def _name(path: str) -> str:
    return PureWindowsPath(path).name  # It splits the paths of every system.


def _with_montage(one: Ingredient, files: Sequence[Path]) -> Ingredient:
    """A file of positions may have moved with the recordings."""
    name = _name(one.settings.montage or "")
    moved = [path for path in files if path.name == name and name != one.settings.montage]
    return replace(one, settings=replace(one.settings, montage=str(moved[0]))) if moved else one


def _files_in(place: Path) -> Iterator[Path]:
    yield place
    for folder, folders, names in os.walk(place):  # Some formats are folders.
        yield from (Path(folder, name) for name in (*folders, *names))


def _located(one: Ingredient, files: Sequence[Path]) -> Path:
    from scalpgraph.ingest.sources import content_hash

    if one.file is None:
        raise ScalpgraphError(
            f"{one.id} was ingested from memory, so the recipe names no file. Repeat it in the "
            "study that holds that recording."
        )
    name = _name(one.file)
    there = [path for path in [*files, Path(one.file)] if path.name == name and path.exists()]
    if not there:
        raise ScalpgraphError(
            f"{one.file} is not there. If the recordings have moved, name their folder after "
            "the recipe."
        )
    for path in there:
        if content_hash(path, one.settings) == one.sha256:
            return path
    raise ScalpgraphError(
        f"{there[0]} is not what the recipe was made from: its content, or that of a file that "
        "goes with it, has changed. Name the folder of the originals after the recipe."
    )
