"""Keep other libraries' noise and exceptions from reaching the user."""

import gzip
import os
import struct
import time
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO, cast

from scalpgraph.errors import ScalpgraphError
from scalpgraph.limits import most_unpacked_bytes
from scalpgraph.problems import Problem
from scalpgraph.wording import quoted

# What libraries raise where a file ends too soon, or breaks the rules of its container.
_DAMAGE = (EOFError, struct.error, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile)
_DAMAGE_NAMES = ("MatReadError", "ParseError", "XMLSyntaxError", "JSONDecodeError")
_LOADED_WHOLE = (".set", ".mat", ".gz")
_WORKBOOKS = (".xlsx", ".xlsm")
LONG_LINE = 8 << 20


class OneLineError(ScalpgraphError):
    """A large text file without the line breaks of a table."""


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Silence warnings, and turn any failure into one message that starts with `name`.

    File readers fail with every kind of exception, assertions included.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except ScalpgraphError as error:
        raise ScalpgraphError(
            Problem(error.problem.code, f"{name}: {error.args[0]}")
        ) from error.__cause__
    except MemoryError as error:
        raise ScalpgraphError(f"{name}: {_out_of_memory(name.lower())}") from error
    except Exception as error:
        problem = Problem(type(error).__name__, f"{name}: {_explained(error)}")
        raise ScalpgraphError(problem) from error


def _out_of_memory(name: str) -> str:
    if name.endswith(_WORKBOOKS):
        return "It does not fit in memory. Save it as CSV."
    if name.endswith(_LOADED_WHOLE):
        return (
            "It does not fit in memory. Save it as EDF, BrainVision or FIF, which are read in "
            "blocks."
        )
    return "There is not enough memory for it. Close other programs, or give shorter segments."


def _explained(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        if error.filename:
            return f"{error.strerror} ({error.filename}). Check the path and its permissions."
        return f"{error.strerror}. Check its disk, and that of the folder for temporary files."
    detail = " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
    if isinstance(error, ImportError):
        return f"A library that reads it does not load ({detail}). Install scalpgraph again."
    if isinstance(error, (*_DAMAGE, OSError)) or type(error).__name__ in _DAMAGE_NAMES:
        return f"It cannot be read ({detail}). It may be damaged. Copy or export it again."
    return (
        f"It holds something that scalpgraph does not expect of such a file ({detail}). Check "
        "that the extension fits the content, or export it again in another format."
    )


def require_content(path: Path) -> None:
    """Refuse a file that is missing or empty."""
    if path.is_symlink() and not path.exists():
        raise ScalpgraphError(
            f"{path.name} is a link whose content is not there. In a DataLad dataset, fetch it "
            f"with: datalad get {quoted(str(path))}"
        )
    if not path.exists():
        raise ScalpgraphError(f"There is no such file in {path.parent}. Check the path.")
    if not os.access(path, os.R_OK):
        raise ScalpgraphError("You are not allowed to read it. Check its permissions.")
    if path.is_file() and path.stat().st_size == 0:
        raise ScalpgraphError("The file is empty. Copy or export it again.")


def require_size(path: Path, claimed: int) -> None:
    """Refuse a file that is shorter than its header says."""
    size = path.stat().st_size
    if size < claimed:
        raise ScalpgraphError(
            f"It is cut off: the header calls for {claimed:,} bytes, and {path.name} has "
            f"{size:,}. Copy or export it again."
        )


def unpacked(path: Path) -> BinaryIO:
    """Open a file's bytes, which gzip may have packed."""
    if read_head(path, 2) != b"\x1f\x8b":
        return path.open("rb")
    status = path.stat()
    if _unpacks_too_far(path, status.st_size, status.st_mtime_ns):
        raise ScalpgraphError(
            f"It unpacks to over {most_unpacked_bytes(status.st_size) / 1e6:,.0f} MB, which is "
            "too much for a packed file of its size. If it is a recording, unpack it first."
        )
    return cast(BinaryIO, gzip.open(path))


@lru_cache(maxsize=1024)
def _unpacks_too_far(path: Path, size: int, _changed: int) -> bool:
    room = most_unpacked_bytes(size)
    with gzip.open(path) as file:
        while room >= 0 and (block := file.read(1 << 20)):
            room -= len(block)
    return room < 0


def require_lines(path: Path) -> None:
    """Refuse a large text file that is mostly one line. Its cells would fill the memory."""
    size = line = longest = 0
    with unpacked(path) as file:
        while block := file.read(1 << 16):
            size += len(block)
            line = 0 if b"\n" in block or b"\r" in block else line + len(block)
            longest = max(longest, line)
    # A table with a row per channel has long lines too, but three or more.
    if longest > max(LONG_LINE, 0.4 * size):
        raise OneLineError(
            f"One line takes up {longest / 1e6:,.0f} of its {size / 1e6:,.0f} MB, so it lacks the "
            "line breaks of a table. Save it with a line for each sample."
        )


def read_head(path: Path, size: int) -> bytes:
    """A file's first `size` bytes, padded with zeros if it is shorter."""
    with path.open("rb") as file:
        return file.read(size).ljust(size, b"\0")


def not_a(kind: str) -> ScalpgraphError:
    """The error for a file whose content does not fit its extension."""
    return ScalpgraphError(f"This is not {kind}. Check the extension, or export it again.")


def sibling(path: Path, name: str) -> Path | None:
    """The file `name` beside `path`, in any case, as the Windows recorder that wrote it saw it."""
    if (exact := path.parent / name).is_file() or exact.is_symlink():
        return exact
    changed = path.parent.stat().st_mtime
    # A folder that has just changed may change again within the same tick of its clock.
    list_files = _files_in if time.time() - changed > 1 else _files_in.__wrapped__
    return list_files(path.parent, changed).get(name.lower())


@lru_cache(maxsize=8)
def _files_in(folder: Path, _changed: float) -> dict[str, Path]:
    """By their names in lower case. Listing a large folder for each of its files takes long."""
    return {file.name.lower(): file for file in sorted(folder.iterdir(), reverse=True)}
