"""BIDS: entities from file names, and what the sidecars add to a recording."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from scalpgraph.errors import listing
from scalpgraph.ingest.electrodes.cap import Cap
from scalpgraph.ingest.electrodes.coordinate_systems import with_coordinate_system
from scalpgraph.ingest.electrodes.position_files import coordinate_file, read_points
from scalpgraph.ingest.electrodes.positions import settle
from scalpgraph.ingest.electrodes.references import BIPOLAR
from scalpgraph.ingest.file_errors import reading
from scalpgraph.ingest.readers.bids_tables import with_channels, with_events
from scalpgraph.ingest.readers.inheritance import (
    DESCRIPTION,
    applicable,
    coordinate_files,
    dataset_of,
    entities_of,
    merged_json,
)
from scalpgraph.ingest.signal import Mark, Signal
from scalpgraph.ingest.tables.cells import number
from scalpgraph.problems import Problem

_FIELDS = {"sub": "subject", "task": "condition", "ses": "session", "run": "run"}
_SIDECARS = ("channels.tsv", "electrodes.tsv", "events.tsv", "eeg.json")
_RECORDING = re.compile(r"sub-[^.]+_eeg\.")


def is_root(folder: Path) -> bool:
    """Whether `folder` is the top of a BIDS dataset."""
    return os.path.lexists(folder / DESCRIPTION) and any(folder.glob("sub-*"))


def root_of(path: Path) -> Path | None:
    """The dataset of a file that is named as BIDS names a recording."""
    return dataset_of(path) if _RECORDING.match(path.name) else None


def entities(path: Path) -> dict[str, str]:
    """{"sub": "01", "task": "rest"} for sub-01_task-rest_eeg.edf."""
    return entities_of(path)


def fields(path: Path) -> dict[str, str]:
    """The subject, condition, session and run of a recording.

    Its acquisition joins the condition if nothing else tells it from a file beside it.
    """
    own = entities(path)
    found = {_FIELDS[name]: value for name, value in own.items() if name in _FIELDS}
    others = (entities(other) for other in path.parent.glob("sub-*_eeg.*"))
    if "acq" in own and any(e != own and e | {"acq": own["acq"]} == own for e in others):
        found["condition"] = "_".join(filter(None, (own.get("task"), f"acq-{own['acq']}")))
    return found


def sidecars(path: Path) -> dict[str, Path]:
    """The nearest file of each kind that describes a recording. See also `inherited`."""
    if root_of(path) is None:
        return {}
    found = {kind: files[-1] for kind in _SIDECARS if (files := applicable(path, kind))}
    if "electrodes.tsv" in found and (system := coordinate_file(found["electrodes.tsv"])):
        found["coordsystem.json"] = system
    return dict(sorted(found.items()))


def inherited(path: Path) -> list[Path]:
    """The JSON files beyond `sidecars` whose keys change how a recording is read."""
    nearest = sidecars(path)
    files = applicable(path, "eeg.json") if nearest else []
    matters = files[1:] and _epoch_length(merged_json(files)) != _epoch_length(
        merged_json(files[-1:])
    )
    found = files[:-1] if matters else []
    if "electrodes.tsv" in nearest:
        found += inherited_axes(nearest["electrodes.tsv"], path)
    return found


def inherited_axes(electrodes: Path, recording: Path | None = None) -> list[Path]:
    """The coordsystem.json files, beyond the one of the same name, that move the electrodes."""
    files = coordinate_files(electrodes, recording)
    beside = [file for file in files if file == coordinate_file(electrodes.absolute())]
    if files == beside:
        return []
    caps = [_cap(electrodes, files), _cap(electrodes, beside)]
    if len(caps[0].names) < 3:
        return []
    with reading(electrodes.name):
        first, second = (settle(cap, electrodes.name).points for cap in caps)
    same = np.allclose(first, second, rtol=0, atol=1e-9 * np.abs(first).max())
    return [] if same else [file for file in files if file not in beside]


def with_sidecars(signal: Signal, path: Path) -> Signal:
    """Add the types, bad channels, positions, events and breaks that the sidecars give."""
    found = sidecars(path)
    for kind, add in (("channels.tsv", with_channels), ("events.tsv", with_events)):
        if kind in found:
            with reading(found[kind].name):
                signal = add(signal, found[kind])
    if file := found.get("electrodes.tsv"):
        cap = _cap(file, coordinate_files(file, path))
        signal = (
            replace(signal, channels=replace(signal.channels, cap=cap)) if cap.names else signal
        )
    if "eeg.json" in found:
        about = merged_json(applicable(path, "eeg.json"))
        signal = _with_montage(_epoched(signal, about), about)
    return replace(signal, problems=(*signal.problems, *_doubts(path)))


def _cap(electrodes: Path, systems: list[Path]) -> Cap:
    with reading(electrodes.name):
        cap = read_points(electrodes)
    return with_coordinate_system(cap, merged_json(systems))


def _doubts(path: Path) -> Iterator[Problem]:
    if not _RECORDING.match(path.name):
        return
    tables = [files for kind in _SIDECARS[:3] if (files := applicable(path, kind))]
    if tables and root_of(path) is None:
        yield (
            Problem(
                "unused_sidecars",
                f"Its sidecars ({listing(files[-1].name for files in tables)}) are not used, since "
                f"no {DESCRIPTION} lies above it. Put one, which may hold just {{}}, beside the "
                "sub- folders.",
            )
        )
        return
    for *others, used in tables:
        covered = entities(used).keys() | {"space"}
        rivals = [f for f in others if f.parent == used.parent and entities(f).keys() - covered]
        if rivals:
            yield (
                Problem(
                    "rival_sidecars",
                    f"Both {rivals[0].name} and {used.name} apply to it, which BIDS forbids. The "
                    "second is used. Remove the wrong one.",
                )
            )


def _with_montage(signal: Signal, about: Mapping[str, Any]) -> Signal:
    """The signal with bipolar channels, if EEGReference says so and no channel names its own."""
    channels = signal.channels
    if any(channels.references.values()) or not BIPOLAR.fullmatch(str(about.get("EEGReference"))):
        return signal
    references = dict.fromkeys(channels.labels, "bipolar")
    return replace(signal, channels=replace(channels, references=references))


def _epoch_length(about: Mapping[str, Any]) -> float | None:
    epoched = str(about.get("RecordingType")).lower() == "epoched"
    return (number(str(about.get("EpochLength"))) or None) if epoched else None


def _epoched(signal: Signal, about: Mapping[str, Any]) -> Signal:
    """EDF cannot say that it holds epochs or gaps, so the sidecar does."""
    if signal.epochs:
        return signal
    if seconds := _epoch_length(about):
        length = max(round(seconds * signal.sfreq), 1)
        breaks = (Mark("boundary", at, at) for at in range(length, signal.n_times, length))
        return replace(signal, marks=(*signal.marks, *breaks))
    kind = str(about.get("RecordingType")).lower()
    if kind in ("epoched", "discontinuous") and not any(mark.is_break for mark in signal.marks):
        remedy = (
            "Give EpochLength there" if kind == "epoched" else "Add boundary rows to events.tsv"
        )
        doubt = Problem(
            "unknown_cuts",
            f"Its eeg.json calls it {kind}, but nothing says where it is cut, so segments may span "
            f"the cuts. {remedy}.",
        )
        return replace(signal, problems=(*signal.problems, doubt))
    return signal
