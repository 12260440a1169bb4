"""ANT Neuro's .cnt, by antio.

MNE's reader over it knows nothing of segments, and crashes on a file without a patient's record.
"""

from collections.abc import Sequence
from importlib.util import find_spec
from itertools import accumulate
from pathlib import Path
from typing import Any

from scalpgraph.errors import ScalpgraphError
from scalpgraph.ingest.file_errors import not_a, read_head, require_size
from scalpgraph.ingest.readers.companions import Links, beside
from scalpgraph.ingest.readers.interleaved import scaled
from scalpgraph.ingest.readers.samples import VOLTS
from scalpgraph.ingest.signal import Channels, Mark, Signal, distinct, spans


def open_ant(path: Path) -> Signal:
    """Open a recording."""
    if find_spec("antio") is None:
        raise ScalpgraphError(
            "ANT Neuro's files need the package antio. Install it with: pip install antio"
        )
    from antio import read_cnt
    from antio.parser import read_data, read_info

    _check_size(path)
    files = {file.suffix.lower(): file for file in (path, *ant_files(path))}
    names = Links({f"recording{ending}": file for ending, file in files.items()})
    cnt = read_cnt(names.main)
    labels, units, references, *_ = read_info(cnt)
    sfreq, n_times = float(cnt.get_sample_frequency()), int(cnt.get_sample_count())
    gains = [VOLTS.get(unit, 1.0) for unit in units]
    read = scaled(lambda start, stop: read_data(read_cnt(names.main), start, stop).T, gains)
    marks = _marks(cnt, n_times)
    breaks = map(Mark.boundary, _breaks(marks, files.get(".seg"), sfreq, n_times))
    return Signal(_channels(distinct(labels), references), sfreq, n_times, read, (*marks, *breaks))


def ant_files(path: Path) -> list[Path]:
    """The files of events and of segments."""
    found = (beside(path, path.stem + ending) for ending in (".evt", ".trg", ".seg"))
    return [file for file in found if file]


def is_ant(path: Path) -> bool:
    """Whether a .cnt file is ANT's, and not Neuroscan's."""
    return path.is_file() and read_head(path, 4) in (b"RIFF", b"RF64")


def _check_size(path: Path) -> None:
    """antio's C library must not meet a file that is cut off."""
    head = read_head(path, 16)
    end = 12 if head.startswith(b"RF64") else 8
    if head[end : end + 4] != b"CNT ":
        raise not_a("a Neuroscan or ANT Neuro file")
    require_size(path, end + int.from_bytes(head[4:end], "little"))


def _channels(labels: Sequence[str], references: Sequence[str]) -> Channels:
    """A bipolar input names no reference."""
    named = {label: name for label, name in zip(labels, references, strict=True) if name}
    bipolar = set(labels) - named.keys() if named else set()
    return Channels(tuple(labels), frozenset(bipolar), references=named)


def _marks(cnt: Any, n_times: int) -> list[Mark]:
    from antio.parser import read_triggers

    onsets, lengths, names, _, lost = read_triggers(cnt)
    events = zip(names, onsets, lengths, strict=True)
    switches = [(at, side == "start") for side in ("start", "stop") for at in lost[side]]
    marks = [Mark(" ".join(name.split()), at, at + length) for name, at, length in events]
    return [*marks, *spans("bad disconnection", switches, n_times)]


def _breaks(marks: list[Mark], segments: Path | None, sfreq: float, n_times: int) -> list[int]:
    """The .seg file gives the length of each segment but the first."""
    lines = segments.read_text("latin-1").splitlines() if segments else []
    if lines and lines[0].startswith("NumberSegments"):
        lengths = [int(line.split()[-1]) for line in lines[1:] if line.strip()]
        return [n_times - rest for rest in accumulate(reversed(lengths))]
    # The recorder measures impedances at the start and at the end of each segment.
    inner = (mark for mark in marks if min(mark.start, n_times - mark.start) > sfreq / 10)
    return [mark.start for mark in inner if mark.name == "impedance"]
