"""Files that arrive through the app. Recordings are kept, since bursts read the signal again."""

import os
import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

import pandas as pd

from scalpgraph.errors import ScalpgraphError, cannot_write, listing
from scalpgraph.settings import Naming
from scalpgraph.workflows.stored_study import StoredStudy
from scalpgraph.workflows.storing.batch import (
    IngestReport,
    Outcome,
)
from scalpgraph.workflows.storing.kept_uploads import discard_uploads, upload_folder
from scalpgraph.workflows.study import Study

# On Windows a colon would name a drive or a stream.
_UNUSABLE = re.compile(r'[\x00-\x1f<>:"|?*]' if os.name == "nt" else r"[\x00-\x1f]")


class Upload(Protocol):
    """A file as a browser sent it."""

    name: str

    def getvalue(self) -> bytes: ...


def ingest_uploads(
    study: Study,
    files: Sequence[Upload],
    *,
    positions: Upload | None = None,
    on_outcome: Callable[[Outcome, int, int], None],
    **options: Any,
) -> IngestReport:
    """Ingest files as if they lay in one folder. They are kept if any recording is stored.

    `positions` is a file for the option `montage`. The options are those of `Study.ingest`.
    """
    before = _sources(study)

    def needed(folder: Path) -> bool:
        return any(Path(source).is_relative_to(folder) for source in _sources(study))

    with _folder_of(study.name, files, keep=needed) as folder:
        if positions:  # A folder of its own keeps it from being taken for a recording.
            options["montage"] = _write(positions, folder / ".positions")
        report = study.ingest(folder, on_outcome=on_outcome, jobs=1, **options)
    discard_uploads(study.name, before, _sources(study))  # Those that were replaced.
    return report


def preview_uploads(
    files: Sequence[Upload], **naming: str | None
) -> tuple[pd.DataFrame, str | None]:
    """What each recording would be stored as, and the pattern that the names plainly hold."""
    from scalpgraph.workflows.analyze.file_names import preview  # Loads the readers.

    with _folder_of("", files, keep=lambda _: False) as folder:
        return preview(folder, Naming(**naming))


def rival_patterns(study: Study, names: Sequence[str]) -> dict[str, str]:
    """The patterns that these recordings' names may hold, and what each makes of them."""
    from scalpgraph.workflows.analyze.file_names import Files

    paths = [upload_folder(study.name) / name for name in sorted(names)]
    files = Files.called(paths, StoredStudy(study.name).recordings_so_far())
    return files.rivals(files.guessed())


def add_uploaded_participants(study: Study, table: Upload) -> list[str]:
    """`Study.add_participants` for an upload. The file is not kept."""
    with _folder_of(study.name, [], keep=lambda _: False) as folder:
        return study.add_participants(_write(table, folder))


@contextmanager
def _folder_of(study: str, files: Sequence[Upload], keep: Callable[[Path], bool]) -> Iterator[Path]:
    names = Counter(_file_name(file).casefold() for file in files)
    if twice := [name for name, count in names.items() if count > 1]:
        raise ScalpgraphError(f"Several files are called {listing(twice)}. Add them one by one.")
    parent = upload_folder(study)
    try:
        parent.mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(prefix="upload-", dir=parent))  # Only its owner can read it.
    except OSError as error:
        raise cannot_write(parent, error) from error
    try:
        for file in files:
            _write(file, folder)
        yield folder
    finally:
        if not keep(folder):
            shutil.rmtree(folder, ignore_errors=True)


def _sources(study: Study) -> set[str]:
    return set(study.recordings()["source"].dropna())


def _file_name(file: Upload) -> str:
    """The last part of the name, which names the subject and ties a header to its data."""
    name = _UNUSABLE.sub("_", re.split(r"[/\\]", file.name)[-1]).strip(". ")
    if not name:
        raise ScalpgraphError(f"{file.name!r} cannot name a file. Rename it.")
    return name


def _write(file: Upload, folder: Path) -> Path:
    path = folder / _file_name(file)
    try:
        folder.mkdir(exist_ok=True)
        path.write_bytes(file.getvalue())
    except OSError as error:
        raise cannot_write(path, error) from error
    return path
