"""The ways in which EEGLAB, ERPLAB and their importers say that a signal is cut or rejected."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from scalpgraph.arrays import Bools
from scalpgraph.ingest.signal import Epoch, Mark, spans
from scalpgraph.ingest.tables.cells import cell_text
from scalpgraph.problems import Problem

Record = dict[str, Any]
Events = Sequence[tuple[Mark, Record]]

# Importers and ERPLAB move a boundary's name to another field, and leave a number as its type.
_NAME_FIELDS = ("type", "code", "codelabel", "value", "trial_type", "edftype")
# EEGLAB goes by the start of the name. BioSig passes on GDF's code, or its description.
_BOUNDARY = re.compile(r"\W*boundary.*|32766|start of a new segment.*", re.I)
_VERDICT = re.compile(r"(ica)?rej(manual|thresh|const|jp|kurt|freq|global)")
# ERPLAB's low eight flags are for artefacts, and the others for the user.
_ARTEFACT_FLAGS = 0xFF
# Samples by which a boundary event and the mask of the same cut may differ.
_SLACK = 4


def records(structs: Any) -> list[Record]:
    """A struct array arrives as a dictionary of lists, or of plain values if it has one element."""
    if not isinstance(structs, dict):
        return [x for x in structs if isinstance(x, dict)] if isinstance(structs, list) else []
    lengths = {len(v) if isinstance(v, list | np.ndarray) else None for v in structs.values()}
    if None in lengths:
        return [structs]
    return [
        dict(zip(structs, values, strict=True)) for values in zip(*structs.values(), strict=True)
    ]


def real(record: Record, field: str) -> float:
    """A field's number, or NaN where MATLAB has []."""
    values = np.ravel(record.get(field, ()))
    return float(values[0]) if values.size and values.dtype.kind in "fiu" else math.nan


def faults(eeg: Record, events: Events, epochs: Sequence[Epoch], n_times: int) -> list[Mark]:
    """The breaks and bad stretches that the events' types alone do not show."""
    marks = [Mark.boundary(mark.start) for mark, event in events if _is_boundary(event)]
    if epochs:
        rejected = _rejected(eeg, len(epochs)) | _flagged(events, epochs)
        lost = (epochs[i] for i in np.flatnonzero(rejected).tolist())
        return marks + [Mark("bad epoch", epoch.start, epoch.stop) for epoch in lost]
    marks += _biosemi([mark for mark, _ in events], n_times)
    return marks + _masked(eeg, [mark.start for mark in marks if mark.is_break], n_times)


def problems(eeg: Record, n_epochs: int) -> Iterator[Problem]:
    """What is marked for rejection and cannot be honoured."""
    for field, flags in _verdicts(eeg).items():
        if n_epochs and len(flags) != n_epochs and flags.any():
            yield (
                Problem(
                    "unused_rejections",
                    f"EEG.reject.{field} has {len(flags)} marks for {n_epochs} epochs, and is not "
                    "used. Mark or remove the bad epochs again in EEGLAB.",
                )
            )
    if count := _flags(_struct(eeg, "reject").get("gcompreject")).sum():
        yield (
            Problem(
                "flagged_components",
                f"{count} of its ICA components are flagged for rejection, but are still in the "
                "signal. Remove them in EEGLAB (pop_subcomp).",
            )
        )


def _is_boundary(event: Record) -> bool:
    values = (event.get(field) for field in _NAME_FIELDS)
    names = [cell_text(value).strip() for value in values if np.isscalar(value)]
    # Only as a type is -99 a boundary. In other fields it often stands for a missing value.
    kind = cell_text(event.get("type"))
    named = (name for name in names if name == kind or not name.startswith("-99"))
    return any(Mark(name, 0, 0).is_break or _BOUNDARY.fullmatch(name) for name in named)


def _struct(eeg: Record, field: str) -> Record:
    value = eeg.get(field)
    return value if isinstance(value, dict) else {}


def _flags(value: Any) -> Bools:
    flags = np.ravel(() if value is None else value)
    return np.nan_to_num(flags) != 0 if flags.dtype.kind in "fiub" else np.zeros(0, dtype=bool)


def _verdicts(eeg: Record) -> dict[str, Bools]:
    return {k: _flags(v) for k, v in _struct(eeg, "reject").items() if _VERDICT.fullmatch(k)}


def _rejected(eeg: Record, n_epochs: int) -> Bools:
    fitting = [flags for flags in _verdicts(eeg).values() if len(flags) == n_epochs]
    return np.asarray(np.any([np.zeros(n_epochs, dtype=bool), *fitting], axis=0))


def _flagged(events: Events, epochs: Sequence[Epoch]) -> Bools:
    """ERPLAB rejects an epoch with an invalid event, or with a flagged or disabled one at 0."""
    flagged = np.zeros(len(epochs), dtype=bool)
    for mark, event in events:
        at = mark.start // epochs[0].stop
        if {"enable", "flag"} <= set(event) and 0 <= at < len(epochs):
            enable, flag = real(event, "enable"), int(np.nan_to_num(real(event, "flag")))
            locked = abs(mark.start - epochs[at].zero) <= 1
            flagged[at] |= enable == -1 or (locked and (enable == 0 or flag & _ARTEFACT_FLAGS > 0))
    return flagged


def _biosemi(marks: Sequence[Mark], n_times: int) -> list[Mark]:
    """FieldTrip's importer turns BioSemi's status bits into events."""
    states = {"CM_out_of_range": True, "CM_in_range": False}
    switches = [(mark.start, states[mark.name]) for mark in marks if mark.name in states]
    resumed = [Mark.boundary(mark.start) for mark in marks if switches and mark.name == "Epoch"]
    return [*resumed, *spans("bad CMS out of range", switches, n_times)]


def _masked(eeg: Record, breaks: Sequence[int], n_times: int) -> list[Mark]:
    """clean_rawdata's mask tells which samples were kept, or else which should be."""
    kept = _flags(_struct(eeg, "etc").get("clean_sample_mask"))
    lost = np.flatnonzero(np.diff(~kept, prepend=False, append=False)).reshape(-1, 2)
    if len(kept) == n_times:
        return [Mark("bad in clean_sample_mask", start, stop) for start, stop in lost.tolist()]
    if kept.sum() != n_times:
        # The signal was cut or resampled since, so only its boundary events can tell.
        return []
    cuts = lost[:, 1] - np.cumsum(lost[:, 1] - lost[:, 0])
    known = np.array([0, *breaks])
    return [Mark.boundary(cut) for cut in cuts if np.abs(known - cut).min() > _SLACK]
