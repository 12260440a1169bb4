"""All that is done for one recording before it is written. This runs in a worker."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.queries.graph.new_recording import NewRecording, prepare_recording, recording_id
from scalpgraph.queries.graph.recordings import holds, stands_for
from scalpgraph.recording import READING, MeasuredRecording, Recording, RecordingId, Source
from scalpgraph.settings import METHODS, IngestSettings, UnitSettings
from scalpgraph.workflows.units.map_warnings import MapTally


@dataclass(frozen=True)
class Task:
    """One source to ingest.

    Attributes:
        stamp: The recording that is stored in its place, if there is one.
    """

    study: str
    source: Source
    settings: IngestSettings
    replace: bool
    dry_run: bool
    stamp: Recording | None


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
    tally: MapTally = MapTally()  # noqa: RUF009  It is frozen.


def compute(task: Task) -> Read:
    """Read a source, unless it is stored already or may not replace what is."""
    from scalpgraph.ingest.sources import content_hash

    source = task.source
    sha256 = content_hash(source.data, task.settings)
    read = Read(recording_id(task.study, source.id, sha256, task.settings), sha256)
    if task.stamp and holds(task.stamp, read.sgid):
        return read
    compare = _may_be_the_same(task, read)
    if task.stamp and not (task.replace or compare):
        raise conflict(source.id)

    from scalpgraph.ingest.pipeline import read_recording

    recording = read_recording(source, task.settings)
    sizes = len(recording.layout), recording.n_segments
    summary = (*sizes, recording.positions_from, recording.quality)
    read = replace(read, summary=summary, recording=recording if compare else None)
    if task.dry_run or (task.stamp and not task.replace):
        return read

    from scalpgraph.algorithms.units.detection import find_units

    maps = [
        find_units(network, UnitSettings(method))
        for network in recording.networks
        if network.measure == "coherence"
        for method in METHODS
    ]
    new = prepare_recording(task.study, read.sgid, source, sha256, recording, maps)
    return replace(read, new=new, tally=MapTally.of(maps))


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
    if task.stamp is None or task.stamp.reading == READING:
        return False
    old_hash = task.stamp.sha256
    if old_hash == read.sha256:
        return stands_for(task.stamp, read.sgid)
    if recording_id(task.study, task.source.id, old_hash, task.settings) != task.stamp.sgid:
        return False
    # Which files count as sidecars has changed, so only a lone file's hash proves other content.
    return not _is_hash_of(task.source.data, read.sha256)


def _is_hash_of(data: Any, sha256: str) -> bool:
    if not (isinstance(data, Path) and data.is_file()):
        return False
    with data.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == sha256
