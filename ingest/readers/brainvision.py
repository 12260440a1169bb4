"""BrainVision: a header, a data file and a marker file."""

import re
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from scalpgraph.errors import ScalpgraphError
from scalpgraph.ingest.file_errors import not_a, require_size
from scalpgraph.ingest.readers.alignment import FEWEST_VALUES, are_simultaneous
from scalpgraph.ingest.readers.companions import Companion, find_companion
from scalpgraph.ingest.readers.interleaved import Frames, binary_frames, planar_frames, scaled
from scalpgraph.ingest.readers.plain_text import text_frames
from scalpgraph.ingest.signal import Channels, Epoch, Mark, Signal, distinct
from scalpgraph.ingest.text import decode
from scalpgraph.problems import Problem

_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
_STORAGE = rb"(?mi)^(DataFormat|DataOrientation|BinaryFormat|DataPoints) *=.*$|^\[Binary Infos\]"
_PLAIN = b"""[Binary Infos]
BinaryFormat=INT_16
[Common Infos]
DataFormat=BINARY
DataOrientation=MULTIPLEXED"""


def open_brainvision(path: Path) -> Signal:
    """Open a recording by its header. A segmented export becomes epochs."""
    from scalpgraph.ingest.readers.mne_objects import open_object

    header = _header(path)
    _check_content(header)
    data, *markers = found = _companions(path, header)
    frames, n_times = _frames(header, data.path)
    raw = _described(path, markers[0].path if markers else None, header, n_times)
    _require_whole(header, frames, n_times, raw.info["sfreq"])
    gains = [channel["cal"] * channel["range"] for channel in raw.info["chs"]]
    signal = open_object(raw)
    marker_text = markers[0].path.read_bytes().decode("latin-1") if markers else None
    return replace(
        signal,
        channels=_channels(signal.channels, header),
        read=scaled(frames, gains),
        marks=(*signal.marks, *_first_segment(marker_text or "")),
        epochs=_epochs(header, signal, marker_text or ""),
        problems=(
            *(doubt for file in found for doubt in file.doubts),
            *_marker_problems(header, marker_text, n_times),
        ),
    )


def brainvision_files(path: Path) -> list[Path]:
    """The data file, and the marker file if there is one."""
    return [file.path for file in _companions(path, _header(path))]


def _channels(channels: Channels, header: dict[str, str]) -> Channels:
    """`channels` with the header's references, and with its units as the sign of EEG.

    MNE also calls a channel misc for having no position.
    """
    other, references = set(), {}
    for number, label in enumerate(channels.labels, 1):
        _, reference, _, unit, *_ = (header.get(f"ch{number}", "") + ",,,").split(",")
        references[label] = reference.strip()
        if unit and not unit.endswith("V"):
            other.add(label)
    return replace(channels, other=frozenset(other), references=references)


def _require_whole(header: dict[str, str], frames: Frames, n_times: int, sfreq: float) -> None:
    """Refuse channels that follow one another, have no stated length, and are out of step."""
    planar = header.get("dataorientation", "").upper() == "VECTORIZED"
    binary = header.get("dataformat", "").upper() != "ASCII"
    if not (planar and binary) or int(header.get("datapoints") or 0):
        return
    n_values = n_times * int(header["numberofchannels"])
    if n_values >= FEWEST_VALUES and not are_simultaneous(frames, n_times, sfreq):
        raise ScalpgraphError(
            "Its channels are unrelated, as if from different times, so the data file may be cut. "
            f"Copy it again. If it is whole, add DataPoints={n_times} under [Common Infos]."
        )


def _companions(path: Path, header: dict[str, str]) -> list[Companion]:
    names = (header.get(key, "").replace("$b", path.stem) for key in ("datafile", "markerfile"))
    data, markers = (find_companion(path, name) for name in names)
    if data is None:
        raise ScalpgraphError(
            f"Its data file {header['datafile']} is missing. Put it beside the header."
        )
    return [data, markers] if markers else [data]


def _described(path: Path, markers: Path | None, header: dict[str, str], n_times: int) -> Any:
    """MNE's view of the header and the markers, over a stand-in for the samples.

    MNE fails on some of the ways in which samples may be stored, and misreads others.
    """
    import mne

    text = _with_distinct_names(re.sub(_STORAGE, b"", path.read_bytes()))
    with tempfile.TemporaryDirectory() as folder:
        # MNE insists on lower-case extensions.
        copy, blank = Path(folder, "copy.vhdr"), Path(folder, "copy.eeg")
        copy.write_bytes(re.sub(rb"(?i)\[Common Infos\]", _PLAIN, text, count=1))
        with blank.open("wb") as file:
            file.truncate(2 * int(header["numberofchannels"]) * n_times)
        marks = shutil.copyfile(markers, copy.with_suffix(".vmrk")) if markers else False
        files = {"data_fname": blank, "marker_fname": marks}
        return mne.io.read_raw_brainvision(copy, overrides=files, verbose="error")


def _with_distinct_names(text: bytes) -> bytes:
    """MNE fails on two channels of one name. Their coordinates come later, under the same keys."""
    entry = re.compile(rb"(?mi)^(Ch\d+ *= *)([^,\r\n]*)")
    section = re.search(rb"(?is)\[Channel Infos\].*?(?=\n\[|\Z)", text)
    if section is None:
        return text
    names = iter(distinct([name.decode("latin-1") for _, name in entry.findall(section[0])]))
    renamed = entry.sub(lambda match: match[1] + next(names).encode("latin-1"), section[0])
    return text[: section.start()] + renamed + text[section.end() :]


def _header(path: Path) -> dict[str, str]:
    """Each key's first value. Channels come before their coordinates, which reuse the keys."""
    text = decode(path.read_bytes())[0].split("[Comment]")[0]
    pairs = re.findall(r"(?m)^(\w+) *=(.*)$", text)
    header = {name.lower(): value.strip() for name, value in reversed(pairs)}
    if not {"datafile", "numberofchannels", "samplinginterval"} <= set(header):
        raise not_a("a BrainVision header")
    return header


def _check_content(header: dict[str, str]) -> None:
    if header.get("datatype", "TIMEDOMAIN").upper() != "TIMEDOMAIN":
        raise ScalpgraphError("It holds spectra. Export the signal from before the transform.")
    if header.get("averaged", "NO").upper() == "YES":
        raise ScalpgraphError("It holds an average. Export the segments from before averaging.")


def _frames(header: dict[str, str], data: Path) -> tuple[Frames, int]:
    """The samples, and their number."""
    n, stated = int(header["numberofchannels"]), int(header.get("datapoints") or 0)
    planar = header.get("dataorientation", "").upper() == "VECTORIZED"
    if header.get("dataformat", "").upper() == "ASCII":
        skipped = (int(header.get(key) or 0) for key in ("skiplines", "skipcolumns"))
        comma = header.get("decimalsymbol") == ","
        return text_frames(data, n, stated, *skipped, planar=planar, decimal_comma=comma)
    kind = _TYPES.get(header.get("binaryformat", "INT_16").upper())
    if kind is None or int(header.get("segmentheadersize") or 0):
        raise ScalpgraphError(
            f"Its samples are stored in a form that is not read ({header.get('binaryformat')}). "
            "Export them as IEEE_FLOAT_32, without segment headers."
        )
    big = header.get("usebigendianorder", "").upper() == "YES" and kind != "f4"
    offset, trailer = (int(header.get(key) or 0) for key in ("dataoffset", "trailersize"))
    frame = n * int(kind[1])
    n_times = max(stated, -(-(data.stat().st_size - offset - trailer) // frame), 1)
    require_size(data, offset + frame * n_times + trailer)
    layout = planar_frames if planar else binary_frames
    return layout(data, offset, "<>"[big] + kind, n, n_times), n_times


def _first_segment(text: str) -> list[Mark]:
    """MNE takes a first marker "New Segment" for the start of the file, wherever it lies."""
    first = re.search(r"(?m)^Mk\d+=([^,]*),[^,]*,(\d+)", text)
    late = first and first[1] == "New Segment" and int(first[2]) > 1
    return [Mark.boundary(int(first[2]) - 1)] if first and late else []


def _marker_problems(header: dict[str, str], text: str | None, n_times: int) -> tuple[Problem, ...]:
    if text is None:
        lost = Problem(
            "no_markers",
            "Its marker file is missing, so events, breaks and bad intervals are unknown.",
        )
        return (lost,) if header.get("markerfile") else ()
    places = re.findall(r"(?m)^Mk\d+=[^,]*,[^,]*,(\d+)", text)
    if late := sum(int(place) > n_times + 1 for place in places):
        return (
            Problem(
                "late_markers",
                f"{late} markers lie after the end of the data, which may be cut off.",
            ),
        )
    return ()


def _epochs(header: dict[str, str], signal: Signal, text: str) -> tuple[Epoch, ...]:
    """Each segment, named after the marker at its "Time 0" and placed by its time stamp."""
    length = int(header.get("segmentdatapoints") or 0)
    if header.get("segmentationtype", "NOTSEGMENTED").upper() == "NOTSEGMENTED" or not length:
        return ()
    zeros = {m.start // length: m.start for m in signal.marks if m.name.startswith("Time 0")}
    events = [
        m for m in signal.marks if not (m.is_break or m.is_bad or m.name.startswith("Time 0"))
    ]
    names = {mark.start: mark.name for mark in reversed(events)}
    stamps = re.findall(r"(?m)^Mk\d+=New Segment,[^,]*,(\d+),.*,\d{8}(\d\d)(\d\d)(\d{8})\s*$", text)
    clocks = {int(at) - 1: 3600 * int(h) + 60 * int(m) + int(us) / 1e6 for at, h, m, us in stamps}
    epochs = []
    for i, start in enumerate(range(0, signal.n_times - length + 1, length)):
        zero = zeros.get(i, start)
        origin = round(clocks[start] * signal.sfreq) if start in clocks else start
        epochs.append(Epoch(names.get(zero, "segment"), start, start + length, zero, origin))
    return tuple(epochs)
