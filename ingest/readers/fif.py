"""FIF. Its tags are walked first, since MNE reads a cut-off file with only a warning."""

import gzip
import io
import struct
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from scalpgraph.errors import ScalpgraphError
from scalpgraph.ingest.file_errors import not_a, reading, unpacked
from scalpgraph.ingest.signal import Signal

_FILE_ID, _BLOCK_START, _BLOCK_END, _ROLE, _FILE_NAME = 100, 104, 105, 115, 118
_NEXT_FILE = 2
_RAW_BLOCKS, _EPOCHS_BLOCK = {102, 112, 119}, 373


@dataclass(frozen=True)
class _Outline:
    blocks: set[int]
    next_part: Path | None


def open_fif(path: Path) -> Signal:
    """Open raw data or epochs, whatever the file is called."""
    import mne

    from scalpgraph.ingest.readers.mne_objects import open_object

    blocks = _outline(path).blocks
    fif_parts(path)
    # Each seek in a compressed file starts from its beginning.
    preload = path.suffix.lower() == ".gz"
    # MNE knows only a lower-case .gz.
    file = (
        io.BytesIO(gzip.decompress(path.read_bytes())) if preload and path.suffix != ".gz" else path
    )
    if _EPOCHS_BLOCK in blocks:
        return open_object(mne.read_epochs(file, proj=False, preload=preload, verbose="error"))
    if not blocks & _RAW_BLOCKS:
        raise ScalpgraphError(
            "It holds neither raw data nor epochs. An average or a decomposition has no segments "
            "to compare: give the recording that it came from."
        )
    return open_object(mne.io.Raw(file, allow_maxshield="yes", preload=preload, verbose="error"))


def fif_parts(path: Path) -> list[Path]:
    """The files in which a split recording goes on."""
    parts = [path]
    while (part := _outline(parts[-1]).next_part) and part not in parts:
        if not part.is_file():
            raise ScalpgraphError(
                f"It goes on in {part.name}, which is missing. Put that file beside it, under "
                "that name."
            )
        parts.append(part)
    return parts[1:]


def holds_recording(path: Path) -> bool:
    """False for a sound FIF file of something else: an average, a transform, an ICA."""
    with suppress(ScalpgraphError), reading(path.name):
        return bool(_outline(path).blocks & {*_RAW_BLOCKS, _EPOCHS_BLOCK})
    return True


def _outline(path: Path) -> _Outline:
    blocks, depth, role, next_part = set(), 0, None, None
    with unpacked(path) as file:
        if file.read(4) != struct.pack(">i", _FILE_ID):
            raise not_a("a FIF file")
        position = 0
        while file.seek(position) == position and len(tag := file.read(20)) >= 16:
            kind, _, size, following, value = struct.unpack(">5i", tag.ljust(20))
            if kind == _BLOCK_START:
                blocks.add(value)
            elif kind == _ROLE:
                role = value
            elif kind == _FILE_NAME and role == _NEXT_FILE:
                file.seek(position + 16)
                name = file.read(size).decode("latin-1")
                next_part = path.with_name(name.replace("\\", "/").rsplit("/")[-1])
            depth += (kind == _BLOCK_START) - (kind == _BLOCK_END)
            if size < 0 or following < 0 or 0 < following <= position:
                break
            position = following or position + 16 + size
    if depth > 0 or not blocks:
        raise ScalpgraphError("It is cut off: it ends inside its data. Copy or export it again.")
    return _Outline(blocks, next_part)
