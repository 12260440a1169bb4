"""A new result in place of the earlier one in a folder: whole, and over nothing of the user's."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256
from itertools import count
from pathlib import Path
from shutil import rmtree
from tempfile import mkdtemp

from filelock import FileLock, Timeout

from scalpgraph.errors import ScalpgraphError, cannot_write, listing, warn

# The hash of each file that the last analysis wrote. Release 0.2.0 kept only a list of names.
_WRITTEN = ".written.json"
_UNLISTED = ("report.html", "recipe.toml")
_SCRATCH, _LOCK = ".writing-", ".written.lock"


def require_ours(folder: Path, coming: Iterable[str]) -> dict[str, str | None]:
    """The earlier result's files with their hashes, unless replacing them would lose something."""
    written = _written(folder)
    edited = [name for name, old in written.items() if old and _hash(folder / name) != old]
    foreign = [name for name in coming if name not in written and (folder / name).exists()]
    if edited or foreign:
        why = "was changed since the last analysis" if edited else "is not known to be a result"
        names = listing(edited or foreign, 4)
        raise ScalpgraphError(
            f"{folder} holds a file that {why}, and it would be lost: {names}. Move or rename it, "
            "or choose another folder with --output."
        )
    return written


@contextmanager
def exchanging(folder: Path) -> Iterator[Path]:
    """Yield an empty folder. If all goes well, its files take the earlier result's place."""
    try:
        with _scratch_in(folder) as scratch:
            draft = scratch / "new"
            yield draft
            files = sorted(path for path in draft.rglob("*") if path.is_file())
            coming = {path.relative_to(draft).as_posix(): _hash(path) for path in files}
            (draft / _WRITTEN).write_text(json.dumps(coming, indent=0), "utf-8")
            with FileLock(folder / _LOCK):
                _exchange(folder, scratch, list(coming))
    except OSError as error:
        raise cannot_write(Path(error.filename or folder), error) from error


@contextmanager
def _scratch_in(folder: Path) -> Iterator[Path]:
    """A folder that is locked while it is in use. Those that a killed run left are removed."""
    with FileLock(folder / _LOCK):
        for left in folder.glob(f"{_SCRATCH}*/"):
            with suppress(Timeout):
                FileLock(left / _LOCK).acquire(blocking=False).lock.release()
                rmtree(left, ignore_errors=True)
        scratch = Path(mkdtemp(prefix=_SCRATCH, dir=folder))
        in_use = FileLock(scratch / _LOCK).acquire()
    try:
        with in_use:
            yield scratch
    finally:
        rmtree(scratch, ignore_errors=True)


def _exchange(folder: Path, scratch: Path, coming: list[str]) -> None:
    """At every step, the folder holds files of one result only, and the list that names them.

    The report leaves first and comes last, so a folder that has a report is whole.
    """
    written, aside = require_ours(folder, coming), scratch / "old"
    if None in written.values():  # Without hashes, any of them may have been edited.
        aside = next(path for n in count(1) if not (path := folder / f"earlier-{n}").exists())
    coming = sorted(coming, key=_is_report)
    going = sorted(written, key=_is_report, reverse=True)
    leaving = [*going, _WRITTEN] if (folder / _WRITTEN).exists() else []
    moves = [(folder / name, aside / name) for name in leaving]
    moves += [(scratch / "new" / name, folder / name) for name in (_WRITTEN, *coming)]
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            done.append((source, source.replace(target)))
    except BaseException:  # On Windows, a table that is open in a spreadsheet cannot be moved.
        for source, target in reversed(done):
            target.replace(source)
        raise
    if aside.parent == folder:
        warn(f"The result of an earlier release was moved to {aside}.")


def _is_report(name: str) -> bool:
    return name == "report.html"


def _written(folder: Path) -> dict[str, str | None]:
    try:
        listed = json.loads((folder / _WRITTEN).read_bytes())
        hashes = dict.fromkeys([*listed, *_UNLISTED]) if isinstance(listed, list) else dict(listed)
    except (OSError, ValueError, TypeError):
        return {}
    # Only what is really there counts, so that the list cannot name a file elsewhere.
    there = (path for part in ("*", "figures/*", "tables/*") for path in folder.glob(part))
    names = (path.relative_to(folder).as_posix() for path in there if path.is_file())
    return {name: hashes[name] for name in sorted(names) if name in hashes}


def _hash(path: Path) -> str:
    return sha256(path.read_bytes()).hexdigest()
