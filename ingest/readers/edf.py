"""EDF, EDF+ and BDF.

They are read here and not by MNE, which reads a cut-off file with only a warning, resamples
channels of another rate block by block, and closes the gaps of EDF+D without moving its events.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalpgraph.arrays import Floats, Ints
from scalpgraph.errors import ScalpgraphError
from scalpgraph.ingest.electrodes.names import is_auxiliary, looks_ten_twenty
from scalpgraph.ingest.file_errors import not_a, require_size
from scalpgraph.ingest.readers.biosemi import with_status
from scalpgraph.ingest.readers.headers import edf_header
from scalpgraph.ingest.signal import Channels, Mark, Signal, distinct
from scalpgraph.ingest.triggers import is_trigger_name
from scalpgraph.problems import Problem
from scalpgraph.signs import Header

_FIELDS = (16, 80, 8, 8, 8, 8, 8, 80, 8)
_VOLTS = {"v": 1.0, "mv": 1e-3, "nv": 1e-9}
_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_TRIGGERS = ("status", "trigger", "sti 014", "sti101")
_LIST = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)")


@dataclass(frozen=True, eq=False)
class _File:
    """A header, and the samples that it describes.

    Attributes:
        width: Bytes per sample.
        duration: Seconds per record.
        counts: Per signal, its samples in a record.
        gains: Per signal, volts per step.
        offsets: Per signal, the volts of the value 0.
    """

    path: Path
    labels: list[str]
    width: int
    n_records: int
    duration: float
    has_gaps: bool
    counts: Ints
    gains: Floats
    offsets: Floats
    stated: Header

    @property
    def header_size(self) -> int:
        return 256 * (len(self.labels) + 1)

    @property
    def record_size(self) -> int:
        return int(self.counts.sum()) * self.width

    def read(self, signals: Ints, start: int, stop: int) -> Floats:
        """Samples of signals that share one rate."""
        count = int(self.counts[signals[0]])
        first, last = start // count, -(-stop // count)
        size = (last - first) * self.record_size
        offset = self.header_size + first * self.record_size
        steps = self._steps(np.fromfile(self.path, np.uint8, size, offset=offset))
        records = steps.reshape(last - first, -1)
        begins = (np.cumsum(self.counts) - self.counts)[signals]
        windows = np.lib.stride_tricks.sliding_window_view(records, count, axis=1)
        rows = windows.transpose(1, 0, 2)[begins].reshape(len(signals), -1)
        volts = rows[:, start - first * count : stop - first * count] * self.gains[signals, None]
        volts += self.offsets[signals, None]
        return np.asarray(volts)

    def codes(self, signal: int, count: int, start: int, stop: int) -> Floats:
        """One signal at `count` samples a record, whatever its own rate. No pulse is lost."""
        own, first, last = int(self.counts[signal]), start // count, -(-stop // count)
        begin = self.header_size + int(self.counts[:signal].sum()) * self.width
        content = bytearray()
        with self.path.open("rb", buffering=0) as file:
            for record in range(first, last):
                file.seek(begin + record * self.record_size)
                content += file.read(own * self.width)
        values = self._steps(np.frombuffer(content, np.uint8)) * self.gains[signal]
        values += self.offsets[signal]
        if own != count:
            values = np.maximum.reduceat(values, np.arange((last - first) * count) * own // count)
        return np.asarray(values[None, start - first * count : stop - first * count])

    def annotation_bytes(self) -> Iterator[bytes]:
        """Per record, the content of its annotation signals."""
        ends = np.cumsum(self.counts) * self.width
        spans = [
            (int(end - count * self.width), int(count * self.width))
            for label, end, count in zip(self.labels, ends, self.counts, strict=True)
            if label in _ANNOTATIONS
        ]
        end = self.header_size + self.n_records * self.record_size
        with self.path.open("rb", buffering=0) as file:
            for record in range(self.header_size, end, self.record_size) if spans else ():
                parts = []
                for begin, size in spans:
                    file.seek(record + begin)
                    parts.append(file.read(size).rstrip(b"\0"))
                yield b"\0".join(parts)

    def _steps(self, content: NDArray[np.uint8]) -> NDArray[Any]:
        if self.width == 2:
            return content.view("<i2")
        wide = np.zeros((len(content) // 3, 4), dtype=np.uint8)
        wide[:, 1:] = content.reshape(-1, 3)
        return np.asarray(wide.view("<i4")[:, 0] >> 8)


def open_edf(path: Path) -> Signal:
    """Open an EDF or BDF file. Channels at another rate than the scalp's cannot be used."""
    file, problems = _checked_length(_header(path))
    signals = np.array([i for i, label in enumerate(file.labels) if label not in _ANNOTATIONS])
    if not len(signals) or not file.duration > 0:
        raise ScalpgraphError("It holds annotations but no signals. Give the recording itself.")
    labels = distinct([file.labels[i] for i in signals])
    counts = file.counts[signals].tolist()
    count = _scalp_count(labels, counts)
    sfreq = count / file.duration
    bad = {
        label: f"sampled at {own / file.duration:g} Hz, not {sfreq:g} Hz"
        for label, own in zip(labels, counts, strict=True)
        if own != count
    }

    def read(rows: Sequence[int], start: int, stop: int) -> Floats:
        if len(rows) == 1:
            return file.codes(signals[rows[0]], count, start, stop)
        return file.read(signals[list(rows)], start, stop)

    triggers = [i for i, x in enumerate(labels) if x.lower() in _TRIGGERS and counts[i]]
    marks = tuple(_marks(file, count))
    channels = Channels(labels, bad=bad)
    n_times = file.n_records * count
    signal = Signal(channels, sfreq, n_times, read, marks, (), tuple(triggers), problems)
    signal = replace(signal, header=file.stated)
    return with_status(signal) if file.width == 3 else signal


def _header(path: Path) -> _File:
    with path.open("rb") as stream:
        fixed = stream.read(256)
        try:
            n, n_records, duration = (
                int(_text(fixed[252:])),
                *_floats([fixed[236:244], fixed[244:252]]),
            )
            if n < 1 or not (fixed.startswith(b"\xffBIOSEMI") or _text(fixed[:8]) == "0"):
                raise ValueError
            require_size(path, 256 * (n + 1))
            fields = [[stream.read(size) for _ in range(n)] for size in _FIELDS]
            low, high, least, most, counts = (_floats(fields[i]) for i in (3, 4, 5, 6, 8))
            if counts.min() < 0 or not counts.any() or not np.isfinite(duration + n_records):
                raise ValueError
        except ValueError as error:
            raise not_a("an EDF or BDF file") from error
    labels = [_text(label) for label in fields[0]]
    # Nearly every EEG file is in microvolts, under many spellings or none.
    units = np.array([_VOLTS.get(_text(unit).lower(), 1e-6) for unit in fields[2]])
    gains = np.where(high == low, 1.0, high - low) / np.where(most == least, 1.0, most - least)
    offsets = low - least * gains
    width = 3 if fixed[0] == 255 else 2
    for i, label in enumerate(labels):
        if is_trigger_name(label):
            units[i] = 1.0
        if label.lower() in _TRIGGERS and width == 3:
            gains[i], offsets[i] = 1.0, 0.0
    scalp = [i for i, label in enumerate(labels) if not is_auxiliary(label)]
    spelled, filters = ([_text(fields[at][i]) for i in scalp] for at in (2, 7))
    return _File(
        path=path,
        labels=labels,
        width=width,
        n_records=int(n_records),
        duration=float(duration),
        has_gaps=fixed[195:197] == b"+D",
        counts=counts.astype(np.int64),
        gains=gains * units,
        offsets=offsets * units,
        stated=edf_header(_text(fixed[168:176]), spelled, filters),
    )


def _checked_length(file: _File) -> tuple[_File, tuple[Problem, ...]]:
    held = (file.path.stat().st_size - file.header_size) // file.record_size
    if file.n_records <= 0:
        problem = Problem(
            "no_length",
            "The header gives no length, as when a recorder is not stopped properly. "
            f"The {held * file.duration:g} s that the file holds are used.",
        )
        return replace(file, n_records=held), (problem,)
    require_size(file.path, file.header_size + file.n_records * file.record_size)
    if held > file.n_records:
        extra = (held - file.n_records) * file.duration
        return file, (
            Problem(
                "beyond_end",
                f"The file goes on for {extra:g} s after its stated end. That is not used.",
            ),
        )
    return file, ()


def _text(field: bytes) -> str:
    return field.split(b"\0")[0].decode("latin-1").strip()


def _floats(fields: Sequence[bytes]) -> Floats:
    return np.array([float(field.partition(b"\0")[0].replace(b",", b".")) for field in fields])


def _scalp_count(labels: Sequence[str], counts: Sequence[int]) -> int:
    """The samples per record that most scalp channels have."""
    for likely in (looks_ten_twenty, lambda label: not is_auxiliary(label)):
        if found := [n for label, n in zip(labels, counts, strict=True) if n and likely(label)]:
            return max(set(found), key=lambda n: (found.count(n), n))
    return max(counts)


def _marks(file: _File, count: int) -> Iterator[Mark]:
    """The annotations, in samples of the file, and a boundary after each gap."""
    sfreq = count / file.duration
    clocks: list[float] = []
    events: list[tuple[str, float, float]] = []
    for content in file.annotation_bytes():
        lists = _LIST.findall(content)
        stamped = lists and lists[0][2].startswith(b"\x14") and (file.has_gaps or not clocks)
        expected = clocks[-1] + file.duration if clocks else 0.0
        clocks.append(float(lists[0][0]) if stamped else expected)
        if len(clocks) > 1 and abs(clocks[-1] - expected) > 0.5 / sfreq:
            yield Mark.boundary((len(clocks) - 1) * count)
        for onset, duration, texts in lists:
            names = (_name(text) for text in texts.split(b"\x14") if text)
            events += [(name, float(onset), float(duration or 0)) for name in names]
    starts = np.array(clocks)

    def stored(time: float) -> tuple[float, bool]:
        """Seconds of stored signal before `time`, and whether it fell in a gap."""
        record = max(int(np.searchsorted(starts, time + 0.5 / sfreq)) - 1, 0)
        into = time - starts[record]
        in_gap = into > file.duration and record < len(starts) - 1
        return record * file.duration + (file.duration if in_gap else into), in_gap

    for name, onset, duration in dict.fromkeys(events):
        (begin, in_gap), (end, _) = stored(onset), stored(onset + duration)
        mark = Mark.timed(name, begin, end - begin, sfreq)
        if not in_gap or (mark.is_bad and end > begin):
            yield mark


def _name(text: bytes) -> str:
    """MNE appends "@@" and a channel to an annotation that concerns only that one."""
    try:
        return text.decode().split("@@")[0]
    except UnicodeDecodeError:
        return text.decode("latin-1").split("@@")[0]
