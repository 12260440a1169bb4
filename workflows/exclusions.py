"""Exclusions that stay with a recording, each with its reason."""

from collections.abc import Sequence
from pathlib import PurePath

from scalpgraph.errors import ScalpgraphError, listing, warn
from scalpgraph.queries.graph.exclusions import read_left_out, set_excluded
from scalpgraph.queries.graph.results import name_results, outdated_remark
from scalpgraph.queries.outdated import follow_exclusions
from scalpgraph.queries.store import Transaction
from scalpgraph.recording import Recording
from scalpgraph.workflows.choice import exclusions_of, names_of, recordings_named
from scalpgraph.workflows.stored_study import StoredStudy


def exclude(study: StoredStudy, name: str, reason: str) -> None:
    """Exclude a subject's recordings, or one recording."""
    named = recordings_named(name, study.recordings)
    if not reason.strip():
        raise ScalpgraphError(f"Give a reason for excluding {name}. The report states it.")
    _set_excluded(study, named, reason.strip())


def include(study: StoredStudy, name: str) -> None:
    """Take back the exclusion of a subject or a recording."""
    named = [r for r in study.recordings if r.excluded and name in names_of(r)]
    if not named:
        excluded = listing(exclusions_of(study.recordings), 30)
        raise ScalpgraphError(f"{name!r} is not excluded. Excluded: {excluded}.")
    _set_excluded(study, named, None)


def kept_left_out(study: StoredStudy) -> dict[str, str]:
    """Return the files that `analyze` could not use, without those that were stored since."""
    reasons = read_left_out(study.store, study.name)
    ids = {str(recording.id) for recording in study.recordings}
    sources = [PurePath(recording.source) for recording in study.recordings if recording.source]

    def is_stored(name: str) -> bool:
        parts = PurePath(name).parts
        return name in ids or any(path.parts[-len(parts) :] == parts for path in sources)

    return {name: why for name, why in reasons.items() if not is_stored(name)}


def _set_excluded(study: StoredStudy, recordings: Sequence[Recording], reason: str | None) -> None:
    sgids = [recording.sgid for recording in recordings]

    def work(tx: Transaction) -> dict[str, str]:
        set_excluded(tx, sgids, reason)
        return name_results(tx, follow_exclusions(tx, study.name))

    if names := study.store.change(study.name, work):
        excluded = listing(recording.id for recording in recordings)
        warn(outdated_remark(names.values(), f"the study now excludes {excluded}"))
