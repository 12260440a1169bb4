"""From what the user gave to a list of named recordings, and the fingerprint of each."""

import hashlib
import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.ingest.electrodes.position_files import coordinate_file
from scalpgraph.ingest.electrodes.positions import montage_file
from scalpgraph.ingest.file_errors import read_head, reading, require_content
from scalpgraph.ingest.folders import expand, passed_over, without_continuations
from scalpgraph.ingest.naming.parts import plain_subject
from scalpgraph.ingest.patterns import FIELDS, Pattern
from scalpgraph.ingest.readers import bids
from scalpgraph.ingest.readers.formats import companions, open_data
from scalpgraph.ingest.readers.single_columns import electrode_files
from scalpgraph.ingest.signal import Signal
from scalpgraph.recording import RecordingId, Source
from scalpgraph.settings import IngestSettings, Naming
from scalpgraph.wording import quoted

_HASH_BLOCK = 1 << 12


@dataclass(frozen=True)
class Found:
    """What a list of inputs holds.

    Attributes:
        sources: The recordings, each with an id of its own.
        failures: (name, message) for what cannot be ingested. The message starts with the name.
        participants: The participants.tsv of each BIDS dataset.
        notes: One sentence for each harmless thing that was done or assumed.
    """

    sources: tuple[Source, ...]
    failures: tuple[tuple[str, str], ...] = ()
    participants: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Gathered:
    """What a list of inputs holds, before it is named.

    Attributes:
        recordings: Absolute paths, and MNE objects.
        rest: All but the sources.
    """

    recordings: tuple[Path | Any, ...]
    rest: Found

    def named(self, naming: Naming, cohorts: Mapping[str, object] | None = None) -> Found:
        """With each recording's id. `cohorts` are those of the subjects who are stored already."""
        pattern = _pattern(naming)
        sources, failures = [], []
        for data in self.recordings:
            try:
                with reading(name := _called(data)):
                    sources.append(_source(data, naming, pattern))
            except ScalpgraphError as error:
                failures.append((name, error.problem))
        sources, notes = _told_apart(sources, cohorts or {})
        distinct, clashes = _distinct(sources)
        return replace(
            self.rest,
            sources=tuple(distinct),
            failures=(*self.rest.failures, *failures, *clashes),
            notes=(*self.rest.notes, *notes),
        )


def find_sources(inputs: Sequence[str | Path | Any], naming: Naming) -> Found:
    """Find and name the recordings in files, folders, BIDS datasets, wildcards and MNE objects.

    One bad input does not stop the others. Only a malformed `naming` raises.
    """
    return gather(inputs).named(naming)


def gather(inputs: Sequence[str | Path | Any]) -> Gathered:
    """The first half of `find_sources`."""
    paths: list[Path] = []
    objects, failures = [], []
    skipped: list[Path] = []
    for given in inputs:
        if not isinstance(given, str | PathLike):
            objects.append(given)
            continue
        try:
            with reading(name := Path(given).name or str(given)):
                paths += expand(Path(given), skipped)
        except ScalpgraphError as error:
            failures.append((name, error.problem))
    roots = dict.fromkeys(root for path in paths if (root := bids.root_of(path)))
    tables = (root / "participants.tsv" for root in roots)
    rest = Found(
        sources=(),
        failures=tuple(failures),
        participants=tuple(table for table in tables if os.path.lexists(table)),
        notes=tuple(passed_over(skipped, paths)),
    )
    return Gathered((*without_continuations(paths), *objects), rest)


def content_hash(data: Path | Any, settings: IngestSettings) -> str:
    """SHA-256 over all the content that a result depends on, wherever the files lie.

    For a recording in one file, without sidecars or a montage file, it is that file's SHA-256.
    """
    with reading(_called(data)):
        if isinstance(data, Path):
            require_fetched(data)
            require_content(data)
            files = [data, *companions(data), *bids.sidecars(data).values()]
            for file in files:
                require_fetched(file)
            files += bids.inherited(data)
            digests = [_file_hash(file) for file in files if not file.is_dir()]
            digests += [file.name for file in electrode_files(data)]  # They name the channels.
        else:
            digests = [_object_hash(data, settings)]
        if settings.montage and (montage := montage_file(settings.montage)):
            require_fetched(montage)
            systems = (coordinate_file(montage), *bids.inherited_axes(montage))
            digests += [_file_hash(file) for file in (montage, *systems) if file]
    return (
        digests[0] if len(digests) == 1 else hashlib.sha256("".join(digests).encode()).hexdigest()
    )


def _called(data: Path | Any) -> str:
    return data.name if isinstance(data, Path) else type(data).__name__


def _pattern(naming: Naming) -> Pattern | None:
    if blank := [name for name in FIELDS if not str(getattr(naming, name)).strip()]:
        raise ScalpgraphError(f"The {blank[0]} is empty. Give a name, or leave the option out.")
    if naming.pattern is None:
        return None
    pattern = Pattern(naming.pattern)
    if both := [name for name in pattern.fields if getattr(naming, name) is not None]:
        raise ScalpgraphError(f"The pattern and --{both[0]} both give the {both[0]}. Keep one.")
    return pattern


def _source(data: Path | Any, naming: Naming, pattern: Pattern | None) -> Source:
    path = data if isinstance(data, Path) else _file_of(data)
    fields = _default_fields(path) if path else {}
    if path and pattern:
        fields |= pattern.match(path)
    fields |= {n: str(value).strip() for n in FIELDS if (value := getattr(naming, n)) is not None}
    if "subject" not in fields:
        raise ScalpgraphError("An object has no file name to name it by. Give subject=.")
    cohort = fields.pop("cohort", None)
    return Source(data, RecordingId(**fields), cohort)


def _file_of(data: Any) -> Path | None:
    name = next(iter(getattr(data, "filenames", ())), None) or getattr(data, "filename", None)
    return Path(name) if isinstance(name, str | PathLike) else None


def _default_fields(path: Path) -> dict[str, str]:
    if bids.root_of(path):
        return bids.fields(path)
    return {"subject": plain_subject(path)}


def _told_apart(
    sources: list[Source], stored: Mapping[str, object]
) -> tuple[list[Source], list[str]]:
    """A person is in one cohort, so s01 of two cohorts are two people. Stored ids are kept."""
    people = dict.fromkeys((one.cohort, one.id.subject) for one in sources)
    counts = Counter(subject for _, subject in people)
    ids = {
        (cohort, subject): f"{cohort}-{subject}"
        for cohort, subject in people
        if f"{cohort}-{subject}" in stored
        or (counts[subject] > 1 and stored.get(subject) != cohort)
    }
    if not ids:
        return sources, []
    subjects = (ids.get((one.cohort, one.id.subject), one.id.subject) for one in sources)
    renamed = [
        replace(one, id=replace(one.id, subject=subject))
        for one, subject in zip(sources, subjects, strict=True)
    ]
    examples = sorted(ids, key=lambda person: person[1])
    note = (
        "The cohorts number their people alike. They are taken for different people, with the "
        f"cohort in their ids: {listing((ids[person] for person in examples), 2)}."
    )
    return renamed, [note]


def _distinct(sources: Sequence[Source]) -> tuple[list[Source], list[tuple[str, str]]]:
    """Those with an id of their own. Of several with one id, none is known to be the right one."""
    by_id = defaultdict(list)
    for source in sources:
        by_id[source.id].append(source)
    clashes = []
    for same in (group for group in by_id.values() if len(group) > 1):
        names = [source.name for source in same]
        if len(set(names)) < len(names):
            names = [str(s.data) if isinstance(s.data, Path) else s.name for s in same]
        message = (
            f"{len(same)} recordings would be stored as {same[0].id} ({listing(names, 4)}). Tell "
            "them apart with --pattern, or give each its own --condition, --session or --run."
        )
        clashes += [(source.name, f"{source.name}: {message}") for source in same]
    return [group[0] for group in by_id.values() if len(group) == 1], clashes


def require_fetched(path: Path) -> None:
    """A cloned dataset holds links or short pointers in place of its large files."""
    head = read_head(path, 64) if path.is_file() else b""
    if head.startswith(b"version https://git-lfs"):
        command = "git lfs pull"
    elif head.startswith(b"/annex/objects/") or (path.is_symlink() and not path.exists()):
        command = f"datalad get {quoted(str(path))}"
    else:
        return
    raise ScalpgraphError(
        f"{path.name} only points to content that is not there. In a cloned dataset, fetch it "
        f"with: {command}"
    )


def _file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _object_hash(data: Any, settings: IngestSettings) -> str:
    digest = hashlib.sha256()
    for part in _object_parts(data, settings):
        is_array = isinstance(part, np.ndarray)
        digest.update(part.tobytes() if is_array else repr(part).encode())
    return digest.hexdigest()


def _object_parts(data: Any, settings: IngestSettings) -> Iterator[Any]:
    """All that the pipeline sees of an object."""
    opened = open_data(data, settings)
    channels = opened.channels
    yield channels.labels, sorted(channels.other), sorted(channels.bad)
    if channels.cap:
        yield from (channels.cap.names, channels.cap.points)
    if not isinstance(opened, Signal):
        yield from (opened.n_segments, list(opened.values), *opened.values.values())
        return
    yield opened.sfreq, opened.marks, opened.epochs
    rows = range(len(channels.labels))
    for start in range(0, opened.n_times, _HASH_BLOCK):
        yield opened.read(rows, start, min(start + _HASH_BLOCK, opened.n_times))
