"""Curry 7, 8 and 9.

MNE's reader loads all samples several times, takes Curry's axes for its own, and follows the order
of the channels in the file only where some are left out of it.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from scalpgraph.errors import ScalpgraphError
from scalpgraph.ingest.electrodes.cap import Cap
from scalpgraph.ingest.file_errors import not_a, read_head
from scalpgraph.ingest.readers.companions import beside
from scalpgraph.ingest.readers.interleaved import Frames, binary_frames, planar_frames, scaled
from scalpgraph.ingest.readers.plain_text import text_frames
from scalpgraph.ingest.readers.samples import VOLTS
from scalpgraph.ingest.signal import Channels, Epoch, Mark, Signal, distinct, equal_epochs
from scalpgraph.ingest.text import decode

_COMPRESSED = "2912E8D8-F5C8-4E25-A8E7-A1385967DA09"


class _Files(NamedTuple):
    data: Path
    header: Path
    labels: Path
    events: Path | None


class _Channel(NamedTuple):
    place: int
    label: str
    is_eeg: bool
    gain: float
    point: list[float]


def open_curry(path: Path) -> Signal:
    """Open a .cdt file, or Curry 7's .dap."""
    files = _files(path)
    text, names = (decode(file.read_bytes())[0] for file in (files.header, files.labels))
    about = _parameters(text, "DATA_PARAMETERS")
    if not {"numchannels", "numsamples"} <= set(about):
        raise not_a("a Curry recording")
    if _COMPRESSED in about.get("dataguid", "") or about.get("frequencydomain", "0") != "0":
        raise ScalpgraphError(
            "It holds compressed samples or spectra. In Curry, save the signal as raw float."
        )
    n, n_trials = int(about["numchannels"]), int(about.get("numtrials", 1))
    step = float(about.get("sampletimeusec", 0))
    sfreq = float(about.get("samplefreqhz", 0)) or 1e6 / step
    frames, n_times = _frames(files.data, about, n, max(int(about["numsamples"]), 0) * n_trials)
    entries = sorted(_entries(text, names))
    if len(entries) != n:
        raise ScalpgraphError(
            f"It has {n} channels, and {files.labels.name} names {len(entries)}. Save it again in "
            "Curry."
        )
    read = scaled(frames, [entry.gain for entry in entries])
    zero = -round(float(about.get("triggeroffsetusec", 0)) * sfreq / 1e6)
    epochs, rejected = _epochs(text, n_trials, n_times // n_trials, zero)
    marks = (*_marks(files.events), *rejected)
    return Signal(_channels(entries), sfreq, n_times, read, marks, epochs)


def curry_files(path: Path) -> list[Path]:
    """The samples, the header, the names and the events."""
    return [file for file in dict.fromkeys(_files(path)) if file and file != path]


def _files(path: Path) -> _Files:
    if path.suffix.lower() == ".cdt":
        header = _required(path, f"{path.name}.dpa", f"{path.name}.dpo")
        return _Files(path, header, header, beside(path, f"{path.name}.cef", f"{path.name}.ceo"))
    data, labels = (_required(path, path.stem + ending) for ending in (".dat", ".rs3"))
    return _Files(data, path, labels, beside(path, f"{path.stem}.cef", f"{path.stem}.ceo"))


def _required(path: Path, *names: str) -> Path:
    if found := beside(path, *names):
        return found
    raise ScalpgraphError(f"Its file {' or '.join(names)} is missing. Put it beside {path.name}.")


def _parameters(text: str, name: str) -> dict[str, str]:
    """Curry 6 spells NumSamples as NUM_SAMPLES."""
    block = re.search(rf"(?ms)^{name} START\b(.*?)^{name} END\b", text)
    pairs = re.findall(r"(?m)^\s*(\w+) *=(.*)$", block[1] if block else "")
    return {key.replace("_", "").lower(): value.strip() for key, value in pairs}


def _list(text: str, name: str) -> list[str]:
    block = re.search(rf"(?ms)^{name} START_LIST[^\n]*\n(.*?)^{name} END_LIST", text)
    return [line.strip() for line in block[1].splitlines()] if block else []


def _frames(data: Path, about: dict[str, str], n: int, stated: int) -> tuple[Frames, int]:
    planar = about.get("datasamporder") == "CHAN"
    if planar and about.get("numtrials", "1") != "1":
        raise ScalpgraphError("Its epochs lie channel by channel. In Curry, save it as raw float.")
    if "ASCII" in (about.get("dataformat"), about.get("databyteorder")):
        skipped = (int(about.get(key, 0)) for key in ("numlinesskip", "numcolumnsskip"))
        comma = b"," in (head := read_head(data, 4096)) and b"." not in head
        return text_frames(data, n, stated, *skipped, planar=planar, decimal_comma=comma)
    order = about.get("databyteorder", "INTEL")
    if about.get("dataformat", "6") not in ("6", "FLOAT") or order != "INTEL":
        raise ScalpgraphError("Its samples are not 32-bit floats. In Curry, save it as raw float.")
    n_times = stated or data.stat().st_size // (4 * n)
    return (planar_frames if planar else binary_frames)(data, 0, "<f4", n, n_times), n_times


def _entries(text: str, names: str) -> Iterator[_Channel]:
    """The channels of each group. One whose place in the file is 0 was not saved."""
    count = 0
    for group in re.findall(r"(?m)^DEVICE_PARAMETERS(\w*) START\b", text):
        labels, points = _list(names, f"LABELS{group}"), _list(names, f"SENSORS{group}")
        places = [int(place) for place in _list(text, f"CHAN_IN_FILE{group}")]
        unit = _parameters(text, f"DEVICE_PARAMETERS{group}").get("dataunit", "").lower()
        is_eeg = "MAG" not in group and "OTHER" not in group
        for i, label in enumerate(labels):
            point = [float(x) for x in points[i].split()[:3]] if i < len(points) else []
            if place := places[i] if places else count + i + 1:
                yield _Channel(place, label, is_eeg, VOLTS.get(unit, 1.0), point)
        count += len(labels)


def _channels(entries: list[_Channel]) -> Channels:
    named = dict(zip(distinct([entry.label for entry in entries]), entries, strict=True))
    points = (
        (label, entry.point) for label, entry in named.items() if entry.is_eeg and entry.point
    )
    other = frozenset(label for label, entry in named.items() if not entry.is_eeg)
    return Channels(tuple(named), other, cap=Cap.of(points, "LPS"))


def _epochs(text: str, n: int, length: int, zero: int) -> tuple[tuple[Epoch, ...], list[Mark]]:
    """The epochs, named by their type, and a mark over each that is not accepted."""
    rows = [line.split() for line in _list(text, "EPOCH_INFORMATION") if line]
    if rows and all(int(row[0]) > 1 for row in rows):
        raise ScalpgraphError("It holds averages. Save the epochs from before averaging.")
    if n == 1:
        return (), []
    rows = rows if len(rows) == n else [["1", "1", "epoch", "1"]] * n
    epochs = equal_epochs([row[2] for row in rows], length, zero)
    lost = (epoch for epoch, row in zip(epochs, rows, strict=True) if row[3] == "0")
    return epochs, [Mark("bad epoch", epoch.start, epoch.stop) for epoch in lost]


def _marks(path: Path | None) -> Iterator[Mark]:
    """An event is named by its remark and its type, such as "bad block/7", or by its type."""
    text = decode(path.read_bytes())[0] if path else ""
    remarks = iter(_list(text, "REMARK_LIST"))
    for line in filter(None, _list(text, "NUMBER_LIST")):
        at, _, code, _, first, last = (int(cell) for cell in line.split()[:6])
        name = "/".join(filter(None, (" ".join(next(remarks, "").split()), str(code))))
        yield Mark(name, first, last + 1) if last > first else Mark(name, at, at)
