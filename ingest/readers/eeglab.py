"""EEGLAB datasets, continuous or epoched, in every version of the MAT format.

MNE's reader loads epochs whole, names each after all its events, and needs lower-case extensions.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pymatreader import read_mat

from scalpgraph.errors import ScalpgraphError
from scalpgraph.ingest.electrodes.cap import Cap, nose_axes
from scalpgraph.ingest.file_errors import not_a
from scalpgraph.ingest.readers import eeglab_marks
from scalpgraph.ingest.readers.companions import Companion, find_companion
from scalpgraph.ingest.readers.eeglab_marks import Record, real, records
from scalpgraph.ingest.readers.interleaved import (
    Frames,
    binary_frames,
    mat_frames,
    planar_frames,
    scaled,
)
from scalpgraph.ingest.signal import Channels, Epoch, Mark, Signal, distinct, equal_epochs
from scalpgraph.ingest.tables.cells import cell_text
from scalpgraph.problems import Problem

_FIELDS = ("nbchan", "pnts", "trials", "srate", "xmin", "chanlocs", "event", "urevent")
_FIELDS_BESIDE = ("chaninfo", "reject", "etc")
_OTHER_TYPES = {"eog", "heog", "veog", "ecg", "ekg", "emg", "misc", "stim", "trig", "fid", "gsr"}
_OTHER_TYPES |= {"resp", "temp", "bio", "meg", "mag", "grad", "ecog", "seeg", "dbs"}


def open_eeglab(path: Path) -> Signal:
    """Open a .set file."""
    eeg = _dataset(path, *_FIELDS, *_FIELDS_BESIDE)
    return from_dataset(eeg, *_frames(path, eeg))


def from_dataset(
    eeg: Record, frames: Frames | None = None, doubts: Sequence[Problem] = ()
) -> Signal:
    """View an EEG structure. Without `frames` it holds its samples itself."""
    (n, n_times), length, sfreq = _shape(eeg), int(eeg["pnts"]), float(eeg["srate"])
    read = scaled(frames or _held(eeg["data"], n, n_times), 1e-6)
    events = [event for event in records(eeg.get("event")) if math.isfinite(real(event, "latency"))]
    marks = [
        Mark.timed(
            cell_text(event.get("type")),
            (real(event, "latency") - 1) / sfreq,
            real(event, "duration") / sfreq,
            sfreq,
        )
        for event in events
    ]
    epochs: tuple[Epoch, ...] = ()
    if n_times > length:
        zero = -round(float(eeg["xmin"]) * sfreq)
        epochs = equal_epochs(["epoch"] * (n_times // length), length, zero)
        epochs = _named(epochs, marks, events, records(eeg.get("urevent")))
    faults = eeglab_marks.faults(eeg, list(zip(marks, events, strict=True)), epochs, n_times)
    problems = (*doubts, *eeglab_marks.problems(eeg, len(epochs)))
    return Signal(_channels(eeg, n), sfreq, n_times, read, (*marks, *faults), epochs, (), problems)


def eeglab_files(path: Path) -> list[Path]:
    """The .fdt file, if the samples are not in the .set file."""
    if mat_frames(path, "data", *_shape(_dataset(path, "nbchan", "pnts", "trials"))):
        return []
    eeg = _dataset(path, "data", "datfile")
    return [_data_file(path, eeg).path] if isinstance(eeg["data"], str) else []


def _dataset(path: Path, *fields: str) -> Any:
    """Newer files hold the fields as variables, and older ones in a struct."""
    content = read_mat(path, variable_names=["EEG", *fields])
    eeg = content.get("EEG", content)
    if fields[0] not in eeg:
        raise not_a("a single EEGLAB dataset")
    if isinstance(eeg.get("data"), str) and eeg["data"] == "EEGDATA":
        eeg["data"] = read_mat(path, variable_names=["EEGDATA"])["EEGDATA"]
    return eeg


def _shape(eeg: Any) -> tuple[int, int]:
    return int(eeg["nbchan"]), int(eeg["pnts"]) * int(eeg.get("trials", 1))


def _data_file(path: Path, eeg: Record) -> Companion:
    """EEGLAB takes a dataset that was renamed on disk to have its samples under the new name."""
    names = (str(eeg.get(field)) for field in ("data", "datfile"))
    name = next((n for n in names if n.lower().endswith((".fdt", ".dat"))), f"{path.stem}.fdt")
    found = find_companion(path, name, own_name_first=True)
    if found is None:
        raise ScalpgraphError(f"Its data file {name} is missing. Put it beside the .set file.")
    return found


def _frames(path: Path, eeg: Record) -> tuple[Frames, tuple[Problem, ...]]:
    """Samples that are compressed, or inside the EEG struct, can only be loaded whole."""
    n, n_times = _shape(eeg)
    if frames := mat_frames(path, "data", n, n_times):
        return frames, ()
    eeg = eeg if "data" in eeg else _dataset(path, "data", "datfile")
    if not isinstance(eeg["data"], str):
        return _held(eeg["data"], n, n_times), ()
    file, doubts = _data_file(path, eeg)
    if file.stat().st_size > 4 * n * n_times:
        raise ScalpgraphError(
            f"{file.name} holds more than the {n} channels of {n_times:,} samples that the "
            "dataset describes, so it belongs to another. Put the right one in its place."
        )
    layout = planar_frames if file.suffix.lower() == ".dat" else binary_frames
    return layout(file, 0, "<f4", n, n_times), doubts


def _held(data: Any, n: int, n_times: int) -> Frames:
    if isinstance(data, str):
        raise ScalpgraphError(f"Its samples are in another file ({data}). Give the .set file.")
    held = np.reshape(data, (n, n_times), order="F").T
    return lambda start, stop: held[start:stop]


def _channels(eeg: Record, n: int) -> Channels:
    places = records(eeg.get("chanlocs")) or [{"labels": str(i + 1)} for i in range(n)]
    if len(places) != n:
        raise ScalpgraphError(
            f"It has {n} channels and {len(places)} channel locations. Correct them in EEGLAB."
        )
    labels = distinct([cell_text(place["labels"]) for place in places])
    named = dict(zip(labels, places, strict=True))
    other = (x for x in labels if str(named[x].get("type")).strip().lower() in _OTHER_TYPES)
    bad = {x: "marked bad" for x in labels if str(named[x].get("status")).lower() == "bad"}
    references = {
        label: place["ref"].strip()
        for label, place in named.items()
        if isinstance(place.get("ref"), str)
    }
    return Channels(labels, frozenset(other), bad, _cap(named, eeg.get("chaninfo")), references)


def _cap(places: dict[str, Record], about: Any) -> Cap:
    """The axes are those of `nosedir`, unless the nasion is known to lie elsewhere."""
    about = about if isinstance(about, dict) else {}
    axes = nose_axes(str(about.get("nosedir"))) or "ALS"
    entries = [(label, _point(place)) for label, place in places.items()]
    landmarks = [(str(p.get("labels")), _point(p)) for p in records(about.get("nodatchans"))]
    fiducials = Cap.of([*entries, *landmarks], axes).fiducials
    cap = Cap.of(entries, axes)
    # Landmarks that agree are not used, since they would tilt a cap that lies as it was meant to.
    if len(fiducials) == 3 and cap.names:
        ahead = fiducials["nasion"] - (fiducials["left"] + fiducials["right"]) / 2
        if ahead[1] < abs(ahead[0]) or fiducials["left"][0] > fiducials["right"][0]:
            return replace(cap, fiducials=fiducials)
    return cap


def _point(place: Record) -> list[float]:
    return [real(place, axis) for axis in "XYZ"]


def _named(
    epochs: Sequence[Epoch],
    marks: Sequence[Mark],
    events: Sequence[Record],
    originals: Sequence[Record],
) -> tuple[Epoch, ...]:
    """Name each epoch after the event at its time zero, and place it by that event's original."""
    at = {m.start: (m.name, event) for m, event in zip(marks[::-1], events[::-1], strict=True)}
    named, origins = [], []
    for epoch in epochs:
        # After resampling, an event lies between two samples.
        near = (at[epoch.zero + step] for step in (0, -1, 1) if epoch.zero + step in at)
        name, event = next(near, (epoch.name, {}))
        original = real(event, "urevent")
        known = 1 <= original <= len(originals)
        origins.append(real(originals[int(original) - 1], "latency") if known else math.nan)
        named.append(epoch._replace(name=name))
    if not np.isfinite(origins).all():
        return tuple(named)
    return tuple(e._replace(origin=round(o)) for e, o in zip(named, origins, strict=True))
