"""Persyst: a layout file and the samples.

MNE's reader fails without a patient's dates, and passes over pauses and a header in the data.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from scalpgraph.errors import ScalpgraphError
from scalpgraph.ingest.file_errors import not_a, read_head
from scalpgraph.ingest.readers.companions import Companion, find_companion
from scalpgraph.ingest.readers.interleaved import binary_frames, scaled
from scalpgraph.ingest.signal import Channels, Mark, Signal, distinct
from scalpgraph.ingest.text import decode

_TYPES = {"0": "<i2", "7": "<i4"}
# Seconds by which the recorder's clock may drift from the amplifier's: at once, and per second.
_DRIFT = (0.05, 1e-4)


def open_persyst(path: Path) -> Signal:
    """Open a recording by its .lay file."""
    sections = _sections(path)
    about = _about(sections)
    data, doubts = _data_file(path, about)
    kind = _TYPES.get(about.get("datatype", "0"))
    if kind is None or about.get("filetype", "interleaved").lower() != "interleaved":
        raise ScalpgraphError(
            f"It describes a file of the type {about.get('filetype')}, with the data type "
            f"{about.get('datatype')}. In Persyst, export the recording as EDF."
        )
    n, sfreq = int(about["waveformcount"]), float(about["samplingrate"])
    offset = int(about.get("headerlength") or 0)
    n_times = max(-(-(data.stat().st_size - offset) // (n * int(kind[-1]))), 1)
    read = scaled(binary_frames(data, offset, kind, n, n_times), float(about["calibration"]) * 1e-6)
    marks = (*_comments(sections, sfreq), *_pauses(sections, sfreq))
    return Signal(Channels(_labels(sections, n)), sfreq, n_times, read, marks, problems=doubts)


def persyst_files(path: Path) -> list[Path]:
    """The file of samples."""
    return [_data_file(path, _about(_sections(path))).path]


def is_persyst(path: Path) -> bool:
    """Whether a .lay file is Persyst's. FieldTrip and MNE keep flat positions under that name."""
    return b"[fileinfo]" in read_head(path, 1 << 16).lower().replace(b"\0", b"")


def _sections(path: Path) -> dict[str, list[str]]:
    parts = re.split(r"(?m)^\[(\w+)\]\s*$", decode(path.read_bytes())[0])
    bodies = ([line.strip() for line in body.splitlines() if line.strip()] for body in parts[2::2])
    return dict(zip(map(str.lower, parts[1::2]), bodies, strict=True))


def _pairs(sections: dict[str, list[str]], name: str) -> list[tuple[str, str]]:
    parted = (line.rpartition("=") for line in sections.get(name, ()))
    return [(key.strip(), value.strip()) for key, _, value in parted]


def _about(sections: dict[str, list[str]]) -> dict[str, str]:
    about = {key.lower(): value for key, value in _pairs(sections, "fileinfo")}
    if not {"file", "samplingrate", "waveformcount", "calibration"} <= set(about):
        raise not_a("a Persyst layout")
    return about


def _data_file(path: Path, about: dict[str, str]) -> Companion:
    if found := find_companion(path, about["file"]):
        return found
    raise ScalpgraphError(f"Its data file {about['file']} is missing. Put it beside the .lay file.")


def _labels(sections: dict[str, list[str]], n: int) -> tuple[str, ...]:
    names = {int(place): name for name, place in _pairs(sections, "channelmap")}
    ordered = [names[place] for place in sorted(names)]
    return distinct(
        ordered if len(names) == n else [names.get(i + 1, str(i + 1)) for i in range(n)]
    )


def _comments(sections: dict[str, list[str]], sfreq: float) -> Iterator[Mark]:
    for line in sections.get("comments", ()):
        if match := re.fullmatch(r"([\d.]+),([\d.]+),[^,]*,[^,]*,(.*)", line):
            yield Mark.timed(match[3], float(match[1]), float(match[2]), sfreq)


def _pauses(sections: dict[str, list[str]], sfreq: float) -> Iterator[Mark]:
    """The layout gives the time of day of some samples."""
    times = sorted((int(float(at)), float(time)) for at, time in _pairs(sections, "sampletimes"))
    for (first, before), (at, time) in pairwise(times):
        stored = (at - first) / sfreq
        if abs((time - before - stored + 43200) % 86400 - 43200) > _DRIFT[0] + _DRIFT[1] * stored:
            yield Mark.boundary(at)
