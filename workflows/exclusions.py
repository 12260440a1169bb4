"""Exclusions that stay with a recording, each with its reason."""

from collections.abc import Sequence
from pathlib import PurePath

import pandas as pd

from scalpgraph.errors import ScalpgraphError, listing, warn
from scalpgraph.queries.graph.exclusions import read_left_out, set_excluded
from scalpgraph.queries.graph.recordings import read_recordings
from scalpgraph.queries.graph.results import name_results, outdated_remark
from scalpgraph.queries.outdated import follow_exclusions
from scalpgraph.queries.store import Transaction
from scalpgraph.recording import StoredRecording
from scalpgraph.workflows.base import StudyBase, exclusions_of


class Excluding(StudyBase):
    """Excluding subjects and recordings for good, and taking them back."""

    def exclude(self, name: str, reason: str) -> None:
        """Leave a subject's recordings, or one recording, out of all that spans several.

        Nothing is deleted, and the report gives the reason. Stored results that include the
        recording become outdated. The exclusion ends when the recording is deleted, or replaced by
        another signal. A recipe keeps its own exclusions.

        Args:
            name: A subject, or a recording such as "S004 02".
            reason: What is wrong with it. Judge by the signal, and not by what happens to p.
        """
        named = recordings_named(name, self.select())
        if not reason.strip():
            raise ScalpgraphError(f"Give a reason for excluding {name}. The report states it.")
        self._set_excluded(named, reason.strip())

    def include(self, name: str) -> None:
        """Take back the exclusion of a subject or a recording."""
        every = self.select()
        named = [one for one in every if one.excluded and name in names_of(one)]
        if not named:
            there = listing(exclusions_of(every), 30)
            raise ScalpgraphError(f"{name!r} is not excluded. Excluded: {there}.")
        self._set_excluded(named, None)

    def exclusions(self) -> pd.DataFrame:
        """One row per excluded subject or recording, with the reason."""
        reasons = exclusions_of(read_recordings(self.store, self.name))
        return pd.DataFrame(reasons.items(), columns=["name", "reason"])

    def _set_excluded(self, recordings: Sequence[StoredRecording], reason: str | None) -> None:
        sgids = [recording.sgid for recording in recordings]

        def work(tx: Transaction) -> dict[str, str]:
            set_excluded(tx, sgids, reason)
            return name_results(tx, follow_exclusions(tx, self.name))

        if names := self.store.change(self.name, work):
            excluded = listing(recording.id for recording in recordings)
            warn(outdated_remark(names.values(), f"the study now excludes {excluded}"))


def kept_left_out(study: StudyBase) -> dict[str, str]:
    """The files that `analyze` could not use, without those that were stored since."""
    reasons = read_left_out(study.store, study.name)
    stored = study.select() if reasons else []
    ids = {str(one.id) for one in stored}
    sources = [PurePath(path) for one in stored if (path := one.properties.get("source"))]

    def is_stored(name: str) -> bool:
        parts = PurePath(name).parts
        return name in ids or any(path.parts[-len(parts) :] == parts for path in sources)

    return {name: why for name, why in reasons.items() if not is_stored(name)}


def names_of(recording: StoredRecording) -> tuple[str, ...]:
    """What a user may call a recording: its subject, its id, or its file."""
    source = recording.properties.get("source")
    file = (PurePath(source).name,) if source else ()
    return recording.id.subject, str(recording.id), *file


def as_excluded(name: str, recording: StoredRecording) -> str:
    """What results call a recording that was excluded under this name."""
    return name if name == recording.id.subject else str(recording.id)


def recordings_named(name: str, every: Sequence[StoredRecording]) -> list[StoredRecording]:
    """Those that a name to exclude stands for. One that stands for none is refused."""
    if named := [one for one in every if name in names_of(one)]:
        return named
    raise ScalpgraphError(
        f"Cannot exclude {name!r}: no subject or recording has that name. Name a subject "
        f"({listing(dict.fromkeys(one.id.subject for one in every), 30)}), or a recording "
        f"as in {str(every[0].id)!r}."
    )
