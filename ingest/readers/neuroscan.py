"""Neuroscan's continuous files.

MNE's reader takes samples one by one, calls every channel with five letters bad, passes over
pauses, and fails on a rejected stretch that lasts to the end.
"""

import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalpgraph.errors import ScalpgraphError
from scalpgraph.ingest.electrodes.cap import Cap
from scalpgraph.ingest.electrodes.names import is_auxiliary
from scalpgraph.ingest.file_errors import not_a, read_head, require_size
from scalpgraph.ingest.readers.interleaved import Frames, binary_frames, scaled
from scalpgraph.ingest.signal import Channels, Mark, Signal, distinct, spans
from scalpgraph.problems import Problem

_HEADER = 900
_SETUP = np.dtype(
    {
        "names": ["n", "rate", "claimed", "events", "block"],
        "formats": ["<u2", "<u2", "<i4", "<u4", "<i4"],
        "offsets": [370, 376, 864, 886, 894],
        "itemsize": _HEADER,
    }
)
_CHANNEL = np.dtype(
    {
        "names": ["label", "skip", "bad", "place", "baseline", "sensitivity", "calibration"],
        "formats": ["S10", "u1", "u1", "2<f4", "<i2", "<f4", "<f4"],
        "offsets": [0, 11, 14, 19, 47, 59, 71],
        "itemsize": 75,
    }
)
_EVENT_SIZES = {1: 8, 2: 19, 3: 19}
# The upper half of an event's fourth byte.
_DC_RESET, _REJECT, _ACCEPT, _PAUSE = 0xB, 0xC, 0xD, 0xE


def open_cnt(path: Path) -> Signal:
    """Open Neuroscan's continuous format, whose header does not say how wide a sample is."""
    head = read_head(path, _HEADER)
    n, rate, claimed, end, block = np.frombuffer(head, _SETUP)[0].item()
    start = _HEADER + _CHANNEL.itemsize * n
    # The place of the events has 32 bits, and starts again from 0 in a larger file.
    end += max(path.stat().st_size - end, 0) >> 32 << 32
    if not head.startswith(b"Version") or not n or not rate or end <= start:
        raise not_a("a Neuroscan or ANT Neuro file")
    require_size(path, end + 9)
    width, notes = _width(path, start, end, n, claimed if claimed >= rate else 0)
    n_times = (end - start) // (n * width)
    if rate <= claimed < n_times:
        notes += (
            Problem(
                "beyond_end",
                f"Its header counts {claimed / rate:.6g} s. What follows them in the file is not "
                "used.",
            ),
        )
        n_times = claimed
    block = max(block // width, 1)
    n_times -= n_times % block
    channels = np.fromfile(path, _CHANNEL, n, offset=_HEADER)
    gains = channels["calibration"].astype(np.float64) * channels["sensitivity"] * 1e-6 / 204.8
    frames = _frames(path, start, width, n, n_times, block)
    read = scaled(frames, gains, -gains * channels["baseline"])
    marks = tuple(_marks(list(_events(path, start, end, n * width)), n_times))
    return Signal(_channels(channels), float(rate), n_times, read, marks, notes=notes)


def _frames(path: Path, start: int, width: int, n: int, n_times: int, block: int) -> Frames:
    """Older amplifiers store `block` samples of one channel, then as many of the next."""
    blocks = binary_frames(path, start, f"<i{width}", n * block, n_times // block)

    def frames(first: int, stop: int) -> NDArray[Any]:
        held = blocks(first // block, -(-stop // block)).reshape(-1, n, block)
        return held.transpose(0, 2, 1).reshape(-1, n)[first % block :][: stop - first]

    return frames


def _channels(entries: NDArray[Any]) -> Channels:
    names = entries["label"].tolist()
    labels = distinct([re.split(b"[\0\1]", name)[0].decode("latin-1") for name in names])
    # The oldest headers have four letters for the name, and then the mark of a bad channel.
    marked = entries["bad"].astype(bool) | [name[4:5] == b"\1" for name in names]
    bad = {label: "marked bad" for label, flag in zip(labels, marked, strict=True) if flag}
    return Channels(labels, bad=bad, cap=_cap(labels, entries))


def _cap(labels: tuple[str, ...], entries: NDArray[Any]) -> Cap | None:
    """Places on the recorder's screen, whose y runs down and whose head may be of any shape."""
    scalp = [i for i, x in enumerate(labels) if not entries["skip"][i] and not _is_aside(x)]
    places = entries["place"][scalp].astype(np.float64) * (1, -1)
    if len(scalp) < 3 or not np.isfinite(places).all() or not np.ptp(places, axis=0).all():
        return None
    points = 1 + (places - places.min(axis=0)) / np.ptp(places, axis=0)
    return Cap.of(zip((labels[i] for i in scalp), points, strict=True), last_resort=True)


def _is_aside(label: str) -> bool:
    return is_auxiliary(label) or "ear" in label.lower()


def _events(path: Path, start: int, end: int, frame: int) -> Iterator[tuple[str, int, int]]:
    """Each event's name, state and the number of samples that came before it."""
    with path.open("rb") as file:
        file.seek(end)
        kind, size = struct.unpack("<BI4x", file.read(9))
        if kind not in _EVENT_SIZES:
            raise ScalpgraphError("Its table of events is damaged. Copy or export it again.")
        require_size(path, end + 9 + size)
        table, laps, before = file.read(size), 0, 0
    for at in range(0, size - _EVENT_SIZES[kind] + 1, _EVENT_SIZES[kind]):
        code, key, byte, offset = struct.unpack_from("<HBBI", table, at)
        laps, before = laps + (end >> 32 > laps and offset < before - (1 << 31)), offset
        offset = offset * frame if kind == 3 else offset + (laps << 32)
        pressed = f"KeyPad Response {byte & 15}" if byte & 15 else f"Keyboard Response {key}"
        yield pressed if byte & 15 or key else str(code), byte >> 4, (offset - start) // frame


def _marks(events: list[tuple[str, int, int]], n_times: int) -> Iterator[Mark]:
    """An event is written after its sample, and a break lies just where it is written."""
    switches = []
    for name, state, count in events:
        at = max(count - 1, 0)
        if state in (_PAUSE, _DC_RESET):
            yield Mark.boundary(count)
        elif state in (_REJECT, _ACCEPT):
            switches.append((at, state == _REJECT))
        if at < n_times and (name != "0" or state < _DC_RESET):
            yield Mark(name, at, at)
    yield from spans("bad block", switches, n_times)


def _width(
    path: Path, start: int, end: int, n: int, claimed: int
) -> tuple[int, tuple[Problem, ...]]:
    """Bytes per sample, and a sentence if the header does not settle that."""
    stated = next((width for width in (2, 4) if claimed * n * width == end - start), None)
    # A header may count 16-bit words, so only its claim of 32 bits is taken on trust.
    certain = min(end, start + 2 * n * claimed) if claimed else end
    width = 4 if stated == 4 else _shown_width(path, start, certain, n) or stated
    if width is None:
        raise ScalpgraphError(
            "Neither its header nor its signal shows whether it has 16 or 32 bits per sample. "
            "Read it with mne.io.read_raw_cnt(data_format=...), and ingest that or save it as FIF."
        )
    note = Problem(
        "guessed_sample_size",
        f"Its header does not settle the sample size. The signal shows {8 * width} bits.",
    )
    return width, () if width == stated else (note,)


def _shown_width(path: Path, start: int, end: int, n: int) -> int | None:
    """Bytes per sample, if the samples show it.

    Read as pairs of 16 bits, 32-bit samples have upper halves that barely move. In 16-bit data the
    two halves are neighbouring channels, which move alike.
    """
    size = min(end - start, 1 << 20) // 4
    middle = start + (end - start - 4 * size) // (8 * n) * 4 * n
    halves = np.fromfile(path, "<i2", 2 * size, offset=middle).reshape(-1, 2).astype(np.float64)
    frames = halves[: len(halves) // n * n].reshape(-1, n, 2)
    if len(frames) < 16:
        return None
    lower, upper = np.median(np.abs(np.diff(frames, axis=0)).mean(axis=0), axis=0)
    if lower > 8 * upper:
        return 4
    return 2 if 1 < lower / 3 < upper else None
