"""XDF, in which LabRecorder keeps the streams of the Lab Streaming Layer. pyxdf reads it."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import pairwise
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyxdf

from scalpgraph.arrays import Floats
from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.ingest.electrodes.cap import Cap
from scalpgraph.ingest.electrodes.names import looks_ten_twenty
from scalpgraph.ingest.file_errors import not_a, unpacked
from scalpgraph.ingest.readers import timestamps
from scalpgraph.ingest.readers.interleaved import Spool
from scalpgraph.ingest.readers.samples import VOLTS, Samples, from_samples, rate_problem
from scalpgraph.ingest.signal import Mark, Signal
from scalpgraph.ingest.tables.cells import cell_text, number
from scalpgraph.problems import Problem
from scalpgraph.settings import IngestSettings

Stream = dict[str, Any]

# MNE-LSL gives a unit as its power of ten.
_UNITS = VOLTS | {"-3": 1e-3, "-6": 1e-6}
_MEDIA = ("audio", "video")
_NOT_EEG = (*_MEDIA, "gaze", "mocap", "acc", "gyro", "ppg", "ecg", "emg", "nirs")
# Seconds. Streams are seldom started and stopped at the very same time.
_MARGIN = 1.0


def open_xdf(path: Path, settings: IngestSettings) -> Signal:
    """Open the EEG stream, with the markers of all the others."""
    streams, spools, damaged = _load(path)
    eeg, problems = _chosen([s for s in streams if s["info"]["stream_id"] in spools], streams)
    stamps, spool = eeg["time_stamps"], spools[eeg["info"]["stream_id"]]
    if damaged or "footer" not in eeg:
        problems.append(
            Problem("damaged", "It is cut off or damaged. The samples that could be read are used.")
        )
    period, gaps = timestamps.rough_period(stamps), list[int]()
    if period > 0:
        period, gaps = timestamps.period_and_gaps(stamps, period)
    resets = (start for start, _ in eeg["info"]["clock_segments"] if start < len(stamps))
    edges = sorted({0, len(stamps), *gaps, *resets})
    clocks = [(a, b, *timestamps.fitted_line(stamps[a:b], period)) for a, b in pairwise(edges)]
    marks = [Mark.boundary(at) for at in edges[1:-1]]
    notes = (
        [Problem("breaks", f"Its time stamps show breaks in the signal: {len(marks):,}.")]
        if marks
        else []
    )
    for stream in streams:
        events = list(_events(stream))
        marks += (placed := list(_placed(events, clocks)))
        if doubt := _other_clock(stream, [time for time, _ in events], eeg):
            problems.append(doubt)
        elif (lost := len(events) - len(placed)) > 0:
            notes.append(
                Problem(
                    "lost_markers",
                    f"Markers that came while no samples did are left out: {lost:,}.",
                )
            )
    signal = from_samples(_samples(eeg, spool, tuple(marks)), settings)
    problems += rate_problem(signal.sfreq, 1 / period, "its time stamps show")
    channels = replace(signal.channels, cap=_cap(signal.channels.labels, eeg))
    return replace(signal, channels=channels).with_notes(*notes).with_problems(*problems)


def _load(path: Path) -> tuple[list[Stream], dict[int, Spool], bool]:
    """The streams, with the samples of those that may be EEG on disk; and whether it is damaged."""
    spools: dict[int, Spool] = defaultdict(Spool)
    failures: list[OSError] = []
    kinds: dict[int, tuple[bool, bool]] = {}

    def on_chunk(values: Any, stamps: Floats, stream: Stream, stream_id: int) -> tuple[Any, ...]:
        if stream_id not in kinds:
            kinds[stream_id] = _is_markers(stream), _is_signal(stream)
        is_markers, is_signal = kinds[stream_id]
        if is_markers:
            return values, stamps, stream
        if is_signal:
            try:
                spools[stream_id].add(values)
            except OSError as error:
                # pyxdf would take it for damage, and go on.
                failures.append(error)
        return values[:0].copy(), stamps, stream

    with _log() as records, _opened(path) as file:
        wanted = _wanted(path)
        streams, _ = pyxdf.load_xdf(file, wanted, on_chunk=on_chunk, dejitter_timestamps=False)
    if failures:
        raise failures[0]
    for stream in streams:
        # The format's reference reader subtracts a device's stated delay, and pyxdf does not.
        delay = number(_text(stream["info"], "desc", "synchronization", "offset_mean"))
        stream["time_stamps"] -= delay or 0.0
    return streams, spools, any(record.levelno >= logging.ERROR for record in records)


@contextmanager
def _opened(path: Path) -> Iterator[BinaryIO]:
    with unpacked(path) as file:
        if file.read(4) != b"XDF:":
            raise not_a("an XDF file")
        file.seek(0)
        yield file


@contextmanager
def _log() -> Iterator[list[logging.LogRecord]]:
    """Keep pyxdf's remarks from the terminal."""
    logger, handler = logging.getLogger("pyxdf"), BufferingHandler(1 << 62)
    handler.setLevel(logging.WARNING)
    passed_on, logger.propagate = logger.propagate, False
    logger.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        logger.removeHandler(handler)
        logger.propagate = passed_on


def _wanted(path: Path) -> list[int] | None:
    """Parsing sound or video would take far longer than the EEG. A damaged file is parsed whole."""
    with suppress(Exception), _opened(path) as file:
        found = pyxdf.resolve_streams(file)
        media = (
            info["stream_id"]
            for info in found
            if str(info["type"]).lower().startswith(_MEDIA)
            and info["channel_format"] != "string"
            and info["nominal_srate"]
        )
        return sorted({info["stream_id"] for info in found} - set(media)) or None
    return None


def _text(element: Any, *names: str) -> str:
    return str(_child(element, *names) or "").strip()


def _child(element: Any, *names: str) -> Any:
    for name in names:
        element = (element.get(name) or [None])[0] if isinstance(element, dict) else None
    return element


def _is_markers(stream: Stream) -> bool:
    info = stream["info"]
    irregular = not float(_text(info, "nominal_srate")) and _text(info, "channel_count") == "1"
    typed = _text(info, "type").lower().startswith("marker") and not _has_electrodes(stream)
    return _text(info, "channel_format") == "string" or typed or irregular


def _is_signal(stream: Stream) -> bool:
    other = _text(stream["info"], "type").lower().startswith(_NOT_EEG)
    fits = _has_electrodes(stream) if other else len(_described(stream)) >= 3
    return fits and not _is_markers(stream)


def _has_electrodes(stream: Stream) -> bool:
    """Whether three channels say so by their type, or without one by their name."""
    described = ((_text(c, "type").lower(), _text(c, "label")) for c in _described(stream))
    return sum(kind == "eeg" if kind else looks_ten_twenty(name) for kind, name in described) >= 3


def _described(stream: Stream) -> list[Any]:
    channels = (_child(stream["info"], "desc", "channels") or {}).get("channel", [])
    n = int(_text(stream["info"], "channel_count"))
    return channels if len(channels) == n else [None] * n


def _called(stream: Stream) -> str:
    info = stream["info"]
    return f"{_text(info, 'name')} ({_text(info, 'type')}, {len(_described(stream))} channels)"


def _chosen(signals: list[Stream], streams: list[Stream]) -> tuple[Stream, list[Problem]]:
    """The stream of type EEG, or else with EEG channels. Of several, that with the most."""
    signals = [stream for stream in signals if len(stream["time_stamps"]) > 1]
    typed = [s for s in signals if _text(s["info"], "type").lower() == "eeg"]
    named = [s for s in signals if any(looks_ten_twenty(_text(c, "label")) for c in _described(s))]
    described = [stream for stream in signals if _has_electrodes(stream)]
    found = sorted(
        typed or named or described or signals, key=lambda stream: -len(_described(stream))
    )
    if not found:
        raise ScalpgraphError(
            "It holds no EEG with 3 channels or more. Its streams are: "
            f"{listing(map(_called, streams))}. Check what was selected in LabRecorder."
        )
    remedy = "save its time_series from pyxdf as .npy, and give --sfreq and --channel-names."
    if len(found) > 1 and len(_described(found[0])) == len(_described(found[1])):
        raise ScalpgraphError(
            f"Several of its streams could be the EEG: {listing(map(_called, found))}. To ingest "
            f"one, {remedy}"
        )
    others = listing(map(_called, found[1:]))
    problem = f"Its stream {_called(found[0])} is read, and not {others}. For another, {remedy}"
    return found[0], [Problem("other_streams", problem)] if len(found) > 1 else []


def _samples(stream: Stream, spool: Spool, marks: tuple[Mark, ...]) -> Samples:
    channels = _described(stream)
    kinds = [_text(channel, "type").lower() for channel in channels]
    units = (_text(channel, "unit").lower() for channel in channels)
    stamps = stream["time_stamps"]
    return Samples(
        frames=spool.frames(len(channels)),
        n_times=len(stamps),
        labels=tuple(_text(channel, "label") or _text(channel, "name") for channel in channels),
        sfreq=float(_text(stream["info"], "nominal_srate")) or None,
        other=frozenset(i for i, x in enumerate(kinds) if "eeg" in kinds and x not in ("eeg", "")),
        units={at: _UNITS[unit] for at, unit in enumerate(units) if unit in _UNITS},
        marks=marks,
    )


def _cap(labels: Sequence[str], stream: Stream) -> Cap:
    """XDF's x points to the right, and its y to the nose."""
    texts = ([_text(c, "location", axis) for axis in "XYZ"] for c in _described(stream))
    points = (np.array([number(text) for text in xyz], dtype=np.float64) for xyz in texts)
    return Cap.of(zip(labels, points, strict=True))


def _events(stream: Stream) -> Iterator[tuple[float, str]]:
    if not _is_markers(stream):
        return
    # Many programs declare a rate, and yet send a marker only when something happens.
    rate, before = float(_text(stream["info"], "nominal_srate")), ""
    regular = rate > 0 and abs(rate * timestamps.rough_period(stream["time_stamps"]) - 1) < 0.25
    for time, values in zip(stream["time_stamps"], stream["time_series"], strict=False):
        parts = (cell_text(value) for value in np.asarray(values).tolist())
        name = "/".join(filter(None, (" ".join(part.split()) for part in parts)))
        # A regular stream repeats its code, or 0, at each sample.
        if name and not (regular and (name == before or not name.strip("0/"))):
            yield float(time), name
        before = name


def _other_clock(stream: Stream, times: list[float], eeg: Stream) -> Problem | None:
    """A sentence if markers lie well before or after the signal."""
    first, last = np.nanmin(eeg["time_stamps"]), np.nanmax(eeg["time_stamps"])
    if all(first - _MARGIN <= time <= last + _MARGIN for time in times):
        return None
    outside = sum(not first <= time <= last for time in times)
    return Problem(
        "markers_outside",
        f"Markers lie outside the signal and are left out: {outside:,} of {len(times):,}. By the "
        f"clock of stream {_text(stream['info'], 'name')} they run from {min(times):.1f} to "
        f"{max(times):.1f} s, and by that of {_text(eeg['info'], 'name')} the signal runs from "
        f"{first:.1f} to {last:.1f} s. If the two clocks differ, the other markers are misplaced "
        "too. Check that before you use --event.",
    )


def _placed(
    events: list[tuple[float, str]], clocks: list[tuple[int, int, float, float]]
) -> Iterator[Mark]:
    """A marker that came while no samples did is left out."""
    times = np.array([time for time, _ in events])
    for start, stop, first, step in clocks:
        places = start + np.round((times - first) / step)
        for at in np.flatnonzero((start <= places) & (places < stop)).tolist():
            yield Mark(events[at][1], int(places[at]), int(places[at]))
