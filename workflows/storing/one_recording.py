"""All that is done for one recording before it is written. This runs in a worker."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.queries.graph.new_recording import NewRecording, prepare_recording, recording_id
from scalpgraph.queries.graph.recordings import holds, stands_for
from scalpgraph.recording import (
    READING,
    Examined,
    MeasuredRecording,
    Recording,
    RecordingId,
    Source,
)
from scalpgraph.settings import IngestSettings


@dataclass(frozen=True)
class Task:
    """One source to ingest.

    Attributes:
        stored: The recording that is stored in its place, if there is one.
        length: How many of its good segments are stored; by default all.
    """

    study: str
    source: Source
    settings: IngestSettings
    replace: bool
    dry_run: bool
    stored: Recording | None
    length: int | None = None

    def identify(self) -> "Read":
        """Return the hash of its content, and the `sgid` that it would be stored under."""
        from scalpgraph.ingest.sources import content_hash

        sha256 = content_hash(self.source.data, self.settings)
        if self.stored and is_alike(self.stored, sha256, self.settings):
            return Read(self.stored.sgid, sha256)
        return Read(recording_id(self.study, self.source.id, sha256, self.settings), sha256)

    def with_stored_cleaning(self) -> "Task":
        """Return it with the stored cleaning, if only its `max_segments` is to change."""
        if self.source.examined or not (self.stored and self.stored.cleaning):
            return self
        as_before = replace(self.settings, max_segments=self.stored.settings.max_segments)
        if not holds(self.stored, replace(self, settings=as_before).identify().sgid):
            return self
        whole = replace(self.settings, max_segments=None)
        examined = Examined(self.stored.n_usable, whole, self.stored.cleaning)
        return replace(self, source=replace(self.source, examined=examined))


@dataclass(frozen=True)
class Read:
    """What came of a task.

    Attributes:
        summary: The numbers of electrodes and segments, the positions' origin and the quality.
            Empty if the source did not have to be read.
        recording: Only where it is to be compared with an earlier release's.
        new: Only where it may be written.
    """

    sgid: str
    sha256: str
    summary: tuple[Any, ...] = ()
    recording: MeasuredRecording | None = None
    new: NewRecording | None = None


def compute(task: Task) -> Read:
    """Read a source, unless it is stored already or may not replace what is."""
    source, read = task.source, task.identify()
    if task.stored and holds(task.stored, read.sgid):
        return read
    compare = _may_be_the_same(task, read)
    if task.stored and not (task.replace or compare):
        raise conflict(source.id)

    from scalpgraph.ingest.pipeline import read_recording

    # What an earlier release stored is compared at its own length. A cleaned one always differs.
    is_comparable = compare and task.stored and not task.stored.cleaning
    length = task.stored.n_segments if task.stored and is_comparable else task.length
    recording = read_recording(task.with_stored_cleaning().source, task.settings, length)
    sizes = len(recording.layout), recording.n_segments
    summary = (*sizes, recording.positions_from, recording.quality)
    read = replace(read, summary=summary, recording=recording if compare else None)
    if task.dry_run or (task.stored and not task.replace):
        return read

    new = prepare_recording(task.study, read.sgid, source, read.sha256, recording)
    return replace(read, new=new)


def is_alike(stored: Recording, sha256: str, settings: IngestSettings) -> bool:
    """Whether a recording was stored from this content, and these settings would give it again."""
    if not stored.has_signal:  # A matrix has only its own bands, and nothing to clean or measure.
        bands = {band: limits for band, limits in settings.bands.items() if band in stored.bands}
        measures = stored.settings.measures
        settings = replace(settings, bands=bands or settings.bands, clean=None, measures=measures)
    return (sha256, settings) == (stored.sha256, stored.settings)


def conflict(identity: RecordingId, differences: Iterable[str] = ()) -> ScalpgraphError:
    """The error for a source whose place is taken."""
    told = f" It now gives {listing(found)}." if (found := list(differences)) else ""
    return ScalpgraphError(
        f"Recording {identity} is already stored, with other content or settings.{told} Give "
        "--replace to replace it, which outdates or removes its results, or name another "
        "--condition, --session or --run."
    )


def _may_be_the_same(task: Task, read: Read) -> bool:
    """Whether an earlier release stored this very source, under these settings."""
    if task.stored is None or task.stored.reading == READING:
        return False
    old_hash = task.stored.sha256
    if old_hash == read.sha256:
        return stands_for(task.stored, read.sgid)
    if recording_id(task.study, task.source.id, old_hash, task.settings) != task.stored.sgid:
        return False
    # Which files count as sidecars has changed, so only a lone file's hash proves other content.
    return not _is_hash_of(task.source.data, read.sha256)


def _is_hash_of(data: Any, sha256: str) -> bool:
    if not (isinstance(data, Path) and data.is_file()):
        return False
    with data.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == sha256
