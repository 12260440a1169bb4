"""Nihon Kohden. MNE reads it, but takes Fz, Cz and Pz for no EEG and misreads across pauses."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from scalpgraph.arrays import Floats
from scalpgraph.errors import ScalpgraphError
from scalpgraph.ingest.file_errors import read_head, require_size
from scalpgraph.ingest.readers.companions import Links, beside
from scalpgraph.ingest.signal import Signal
from scalpgraph.problems import Problem

_DEVICES = (b"EEG-1100", b"EEG-1200", b"EEG-2100", b"QI-403A", b"DAE-2100")
_OTHER = re.compile(r"\$.*|(DC|NA|BN|Mark)\d+|X\d+/BP\d|[EZ]|0V")
_LACKS = {
    ".21E": "the channels have the recorder's default names, which may not be theirs",
    ".LOG": "its events are unknown",
}


def open_nihon_kohden(path: Path) -> Signal:
    """Open a recording by its .EEG file."""
    import mne

    from scalpgraph.ingest.readers.mne_objects import open_object

    if not is_nihon_kohden(path):
        raise ScalpgraphError(
            f"It is no Nihon Kohden recording. If it is BrainVision's, put {path.stem}.vhdr "
            "beside it. If it holds Neuroscan's epochs, give the .cnt file."
        )
    _check_size(path)
    files = {file.suffix.upper(): file for file in nihon_kohden_files(path)}
    names = Links({f"recording{path.suffix}": path} | {f"recording{x}": files[x] for x in files})
    raw = mne.io.read_raw_nihon(names.main, encoding=_encoding(files.get(".LOG")), verbose="error")
    names.keep_for(raw)
    signal = open_object(raw)
    breaks = sorted({mark.start for mark in signal.marks if mark.is_break})

    def read(rows: Sequence[int], start: int, stop: int) -> Floats:
        edges = [start, *(at for at in breaks if start < at < stop), stop]
        return np.hstack([signal.read(rows, first, last) for first, last in pairwise(edges)])

    other = frozenset(label for label in signal.channels.labels if _OTHER.fullmatch(label))
    lost = (
        Problem("missing_file", f"{path.stem}{x} is missing, so {_LACKS[x]}.")
        for x in _LACKS
        if x not in files
    )
    channels = replace(signal.channels, other=other)
    return replace(signal, channels=channels, read=read).with_problems(*lost)


def nihon_kohden_files(path: Path) -> list[Path]:
    """The files of names and of events."""
    return [file for ending in _LACKS if (file := beside(path, path.stem + ending))]


def is_nihon_kohden(path: Path) -> bool:
    """Whether a .eeg file is Nihon Kohden's. BrainVision and Neuroscan use that extension too."""
    return read_head(path, 16).startswith(_DEVICES)


def _encoding(log: Path | None) -> str:
    """MNE drops an event whose name it cannot decode. The log's tables are binary."""
    japanese = log and re.search(rb"(?:[\x82\x83][\x40-\xf1]){3}", log.read_bytes())
    return "cp932" if japanese else "latin-1"


def _check_size(path: Path) -> None:
    """Newer recorders keep their samples beyond the blocks that MNE knows of."""

    def value(at: int, size: int) -> int:
        require_size(path, at + size)
        return int.from_bytes(np.fromfile(path, np.uint8, size, offset=at).tobytes(), "little")

    control = value(0x92, 4)
    last = value(control + 18 + 20 * (value(control + 17, 1) - 1), 4)
    n, n_times = value(last + 0x26, 1), value(last + 0x1C, 4) * (value(last + 0x1A, 2) & 0x3FFF)
    end = last + 0x27 + 10 * n + 2 * (n + 1) * (n_times // 10)
    require_size(path, end)
    if value(0x91, 1) != 1 or path.stat().st_size > 2 * end:
        raise ScalpgraphError(
            "It is in an extended form of Nihon Kohden's format, which is not read. Export it as "
            "EDF in Neuroworkbench."
        )
