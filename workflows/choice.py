"""Choosing recordings by their columns, and naming them."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePath
from typing import Any

from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.ingest.tables.columns import column_named
from scalpgraph.options import as_list, misspelt_option, value_name
from scalpgraph.question import as_choice
from scalpgraph.recording import ID_COLUMNS, Recording


def narrowed(recordings: Sequence[Recording], where: Mapping[str, Any]) -> list[Recording]:
    """Return the recordings that `where` chooses. A value that none of them has is refused."""
    wanted = with_stored_names(where, recordings)
    chosen = list(recordings)
    for column in sorted(wanted, key=lambda column: column != "subject"):
        chosen = _with_values(chosen, column, wanted[column])
    return chosen


def only_one(chosen: Sequence[Recording], where: Mapping[str, Any]) -> Recording:
    """Return the one chosen recording, or else the one whose id has no more parts than `where`."""
    unnamed = [column for column in ID_COLUMNS if column not in as_choice(where)]
    bare = [r for r in chosen if all(vars(r.id)[column] is None for column in unnamed)]
    if len(bare) == 1:
        return bare[0]
    if len(chosen) > 1:
        differing = [c for c in ID_COLUMNS if len({r.value(c) for r in chosen}) > 1]
        raise ScalpgraphError(
            f"{len(chosen)} recordings fit ({listing(r.id for r in chosen)}). "
            f"Choose one by {' and '.join(differing)}."
        )
    return chosen[0]


def with_stored_names(
    where: Mapping[str, Any], recordings: Iterable[Recording]
) -> dict[str, list[str]]:
    """Return a choice in which each column has its stored name, and not its table's title."""
    choice = as_choice(where)
    columns = columns_of(recordings) if choice else []
    return {column_named(title, columns): values for title, values in choice.items()}


def in_order(where: Mapping[str, Any]) -> dict[str, list[str]]:
    """Return a choice that is written the same however it was given."""
    return {column: sorted(values) for column, values in as_choice(where).items()}


def describe(recording: Recording) -> dict[str, Any]:
    """Return the columns that start a table's row: subject, condition, session, run, cohort."""
    return {column: recording.value(column) for column in (*ID_COLUMNS, "cohort")}


def columns_of(recordings: Iterable[Recording]) -> list[str]:
    """Return every column that has a value for one of `recordings`."""
    rows = ({**describe(recording), **recording.attributes} for recording in recordings)
    return list(dict.fromkeys(key for row in rows for key in row if row[key] is not None))


def bands_of(recordings: Iterable[Recording], band: Any = None) -> list[str]:
    """Return the band or bands that were asked for; by default, all that the recordings have."""
    stored = list(dict.fromkeys(name for recording in recordings for name in recording.bands))
    if unknown := [name for name in as_list(band) if name not in stored]:
        raise ScalpgraphError(f"No band {unknown[0]!r} is stored. Choose from: {listing(stored)}.")
    return list(dict.fromkeys(as_list(band))) or stored


def with_band(recordings: Iterable[Recording], band: str) -> list[Recording]:
    """Return the recordings that have a band."""
    return [recording for recording in recordings if band in recording.settings.bands]


def names_of(recording: Recording) -> tuple[str, ...]:
    """Return what a user may call a recording: its subject, its id, or its file."""
    file = (PurePath(recording.source).name,) if recording.source else ()
    return recording.id.subject, str(recording.id), *file


def recordings_named(name: str, every: Sequence[Recording]) -> list[Recording]:
    """Return the recordings that a name to exclude stands for. There must be one."""
    if named := [recording for recording in every if name in names_of(recording)]:
        return named
    subjects = dict.fromkeys(recording.id.subject for recording in every)
    raise ScalpgraphError(
        f"Cannot exclude {name!r}: no subject or recording has that name. Name a subject "
        f"({listing(subjects, 30)}), or a recording as in {str(every[0].id)!r}."
    )


def by_subject(recordings: Iterable[Recording]) -> dict[str, list[Recording]]:
    """Return each subject's recordings, in the order of the subjects' names."""
    members: dict[str, list[Recording]] = {}
    for recording in sorted(recordings, key=lambda recording: recording.id.subject):
        members.setdefault(recording.id.subject, []).append(recording)
    return members


def exclusions_of(recordings: Iterable[Recording]) -> dict[str, str]:
    """Return the reasons of exclusion: by subject if all their recordings share one, else by id."""
    reasons = {}
    for subject, own in by_subject(recordings).items():
        if own[0].excluded and all(recording.excluded == own[0].excluded for recording in own):
            reasons[subject] = own[0].excluded
        else:
            reasons |= {str(each.id): each.excluded for each in own if each.excluded}
    return dict(sorted(reasons.items()))


def _with_values(recordings: list[Recording], column: str, values: list[str]) -> list[Recording]:
    stored = dict.fromkeys(r.value(column) for r in recordings if r.value(column) is not None)
    if not stored:
        raise ScalpgraphError(
            f"The recordings have no {column!r}. Their columns: {listing(columns_of(recordings))}."
            + misspelt_option(column)
        )
    for value in values:
        if not any(_same(known, value) for known in stored):
            raise ScalpgraphError(
                f"No recording has {column} {value!r}. Choose from: {listing(stored, 30)}."
            )
    kept = {known for known in stored if any(_same(known, value) for value in values)}
    return [recording for recording in recordings if recording.value(column) in kept]


def _same(known: object, asked: str) -> bool:
    """A choice is text, so "30" finds an age of 30, and "true" a flag."""
    if isinstance(known, str):
        return known == asked
    try:
        return known == float(asked) or value_name(known) == asked
    except ValueError:
        return str(known).lower() == asked.lower()
