"""The recordings behind a path: a file, a folder, a BIDS dataset or a wildcard."""

import glob
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.ingest.file_errors import reading
from scalpgraph.ingest.readers import bids
from scalpgraph.ingest.readers.fif import fif_parts, holds_recording
from scalpgraph.ingest.readers.formats import (
    ARRAYS,
    FIF,
    RECORDINGS,
    TABLES,
    companions,
    extension,
    is_recording,
    main_file,
)
from scalpgraph.ingest.readers.sample_tables import holds_samples
from scalpgraph.ingest.readers.single_columns import electrode_files, is_column
from scalpgraph.ingest.tables.matrix import looks_like_matrix
from scalpgraph.limits import MOST_FILES

_HIDDEN = (".", "~$", "__MACOSX")
# No matrix within the limit of channels is larger as text.
_LARGEST_TABLE = 32 << 20
# Samples without their header, and formats that have no reader here.
_UNREAD = {".eeg", ".dat", ".seg", ".fdt", ".cdt", ".data", ".avg", ".trc", ".nxe", ".nedf"}
_UNREAD |= {".easy", ".e", ".rec", ".nwb", ".ncs", ".sqd", ".con", ".erd", ".erp", ".egi", ".sef"}
_UNREAD |= {".poly5", ".hdf5", ".h5", ".npz", ".acq", ".smr", ".edf+", ".bdf+", ".mefd", ".ds"}
_TWIN = "Passed over for an export of the same name: {}. To ingest such a file instead, name it."
_BY_CONTENT = (".eeg", ".lay", ".head")
_FOLDERS = (".mff", ".mefd", ".ds")
_BIDS_TABLES = ("events", "channels", "electrodes", "scans", "participants")


def expand(given: Path, skipped: list[Path]) -> list[Path]:
    """The absolute paths of the recordings. Files that might have been one join `skipped`."""
    path = Path(os.path.abspath(given.expanduser()))  # noqa: PTH100  A link keeps its own name.
    matches = [path] if path.exists() or path.is_symlink() else _matches(path)
    if not matches:
        raise ScalpgraphError(f"There is no such file or folder in {path.parent}. Check the path.")
    before = len(skipped)
    every = (file for match in matches for file in _recordings(match, skipped))
    found = list(islice(every, MOST_FILES + 1))
    if len(found) > MOST_FILES:
        raise ScalpgraphError(f"It holds over {MOST_FILES:,} recordings. Give a part at a time.")
    if not found and skipped[before:]:
        raise ScalpgraphError(
            "The folder holds no recording that can be taken as it is. See the warning about "
            f"{listing((file.name for file in skipped[before:]), 5)}."
        )
    if not found:
        raise ScalpgraphError(
            f"The folder holds no recording ({', '.join(RECORDINGS)}) and no matrix. "
            "Check the path, or name the files themselves."
        )
    return found


def passed_over(skipped: Sequence[Path], taken: Sequence[Path]) -> Iterator[str]:
    """A sentence for each kind of file that might have been a recording, and is no part of one."""
    used = set(taken)
    for path in taken if set(skipped) - used else ():
        # After a renaming, only a header knows its companions.
        with suppress(ScalpgraphError), reading(path.name):
            used.update(companions(path))
    stems = {path.with_suffix("") for path in taken}
    kinds: dict[str, list[str]] = {}
    for path in dict.fromkeys(path for path in skipped if path not in used):
        twin = path.with_suffix("") in stems and extension(path) in (*RECORDINGS, *_BY_CONTENT)
        kinds.setdefault(_TWIN if twin else _why(path), []).append(path.name)
    return (sentence.format(listing(names, 50)) for sentence, names in kinds.items())


def _why(path: Path) -> str:
    if path.is_dir() and extension(path) not in _FOLDERS:
        return "Passed over beside the dataset's subjects: {}. To ingest such a folder, name it."
    if not (is_recording(path) or extension(path) in (*RECORDINGS, *ARRAYS, *TABLES)):
        return (
            "Passed over for lack of a header or of a reader: {}. If such a file is a recording, "
            "put its header beside it, unpack it, or export it as EDF."
        )
    if _in_subject(path.parent):
        return (
            "Passed over, since BIDS names EEG as sub-*_eeg.*: {}. To ingest such a file, rename "
            "it so, or name it and give --subject."
        )
    return "Passed over in the folder: {}. To ingest such a file, name it."


def without_continuations(paths: Sequence[Path]) -> list[Path]:
    """Each recording once: a split FIF is read whole from its first file."""
    parts: set[Path] = set()
    for path in paths:
        if extension(path) in FIF:
            # A damaged file is reported when it is read.
            with suppress(ScalpgraphError), reading(path.name):
                parts.update(fif_parts(path))
    return [path for path in dict.fromkeys(paths) if path not in parts]


def _matches(path: Path) -> list[Path]:
    """Windows shells leave * and ? to the program. Brackets are first taken to be in the name."""
    if "**" in path.parts:
        _require_no_loop(Path(*path.parts[: path.parts.index("**")]))
    for pattern in (str(path).replace("[", "[[]"), str(path)):
        if found := sorted(glob.glob(pattern, recursive=True)):  # noqa: PTH207
            return [Path(name) for name in found]
    return []


def _require_no_loop(top: Path) -> None:
    """A search with ** follows links, and would not end if one leads back."""
    for parent, names, _ in os.walk(top, followlinks=True):
        for link in (Path(parent, name) for name in names if Path(parent, name).is_symlink()):
            if any(link.samefile(above) for above in link.parents):
                raise ScalpgraphError(
                    f"The link {link} leads back to a folder that holds it, so a search with ** "
                    f"would not end. Give the folder {top} without a wildcard."
                )


def _recordings(path: Path, skipped: list[Path]) -> Iterator[Path]:
    if path.is_dir() and extension(path) != ".mff":
        yield from _walk(path, skipped, set())
    else:
        yield main_file(path)


def _walk(folder: Path, skipped: list[Path], seen: set[Path]) -> Iterator[Path]:
    if folder.resolve() in seen:
        return
    seen.add(folder.resolve())
    if not os.access(folder, os.R_OK | os.X_OK):
        # It fails on its own when it is read, and the other folders go on.
        yield folder
        return
    entries = _entries(folder)
    folders = [entry for entry in entries if _is_searched(entry)]
    files = [entry for entry in entries if not _is_searched(entry) and main_file(entry) == entry]
    if bids.is_root(folder):
        others = [inner for inner in folders if not inner.name.startswith("sub-")]
        folders = [inner for inner in folders if inner.name.startswith("sub-")]
        skipped += [inner for inner in others if _holds_recordings(inner)]
        skipped += [file for file in files if _looks_like_recording(file)]
    elif _in_subject(folder):
        chosen = [file for file in files if is_recording(file) and bids.root_of(file)]
        yield from chosen
        skipped += [
            file
            for file in files
            if file not in chosen
            and (_looks_like_recording(file) or (folder.name == "eeg" and _may_hold_data(file)))
        ]
    elif not any(map(is_recording, files)) and (parts := electrode_files(folder)):
        yield folder
        skipped += [file for file in files if file not in parts and _may_hold_data(file)]
    else:
        yield from _chosen(files, skipped)
    for inner in folders:
        yield from _walk(inner, skipped, seen)


def _entries(folder: Path) -> list[Path]:
    entries = [entry for entry in folder.iterdir() if not entry.name.startswith(_HIDDEN)]
    if len(entries) > MOST_FILES:
        raise ScalpgraphError(
            f"{folder} holds {len(entries):,} files, and the limit for one folder is "
            f"{MOST_FILES:,}. Give a part of them with a wildcard, such as sub-1*.edf."
        )
    return sorted(entries)


def _is_searched(entry: Path) -> bool:
    return entry.is_dir() and extension(entry) not in _FOLDERS


def _in_subject(folder: Path) -> bool:
    return any(
        f.name.startswith("sub-") and bids.is_root(f.parent) for f in (folder, *folder.parents[:2])
    )


def _holds_recordings(folder: Path) -> bool:
    return any(is_recording(path) for path in folder.rglob("[!.]*"))


def _chosen(files: list[Path], skipped: list[Path]) -> list[Path]:
    """Beside recordings, tables and MAT files are taken for logs, and beside those, columns."""
    recordings = [file for file in files if is_recording(file)]
    others = {file for file in files if _may_hold_data(file)}
    columns = {f for f in files if f not in others and extension(f) in TABLES and is_column(f)}
    chosen = [f for f in recordings if extension(f) not in FIF or holds_recording(f)]
    tables = others or columns
    # A table may lie beside its own packed copy.
    chosen = chosen or sorted(file for file in tables if file.with_suffix("") not in tables)
    skipped += sorted({*others, *columns, *filter(_looks_like_recording, files)} - {*chosen})
    return chosen


def _looks_like_recording(path: Path) -> bool:
    """Also one that is packed or was renamed at its end, as in a.edf.gz and a.bdf.part."""
    inner = extension(path.with_suffix(""))
    packed = inner in RECORDINGS and extension(path) in (".gz", ".zip", ".bz2", ".xz", ".part")
    return packed or extension(path) in (*RECORDINGS, *_BY_CONTENT, *_UNREAD) or is_recording(path)


def _may_hold_data(path: Path) -> bool:
    if extension(path) not in TABLES:
        return extension(path) in ARRAYS
    # BIDS's own tables of events and positions are full of numbers too.
    if path.name[: -len(extension(path))].rpartition("_")[2] in _BIDS_TABLES:
        return False
    if not path.is_file():
        return path.is_symlink()
    if path.name.endswith(("_physio.tsv.gz", "_stim.tsv.gz")):
        return False
    if extension(path).startswith(".eea"):
        return True
    return holds_samples(path) or (path.stat().st_size < _LARGEST_TABLE and looks_like_matrix(path))
