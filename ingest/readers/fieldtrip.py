"""MAT files, and the FieldTrip structures in them."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
from pymatreader import read_mat

from scalpgraph.arrays import Floats
from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.ingest.electrodes.cap import Cap
from scalpgraph.ingest.electrodes.coordinate_systems import named_axes, with_landmarks
from scalpgraph.ingest.electrodes.names import is_auxiliary
from scalpgraph.ingest.readers.samples import VOLTS, guess_unit, typical_span
from scalpgraph.ingest.signal import Channels, Epoch, Signal, distinct
from scalpgraph.ingest.tables.cells import cell_text
from scalpgraph.problems import Problem

# Volts. What a typical channel of EEG may span in a second.
_PLAUSIBLE = (1e-6, 5e-3)
_WANTED = (
    "Save the output of ft_preprocessing, or of ft_connectivityanalysis with cfg.method = 'coh' "
    "and cfg.complex = 'abs'."
)


def read_variables(path: Path) -> dict[str, Any]:
    """A MAT file's variables. A lone struct, or one of FieldTrip's, stands for its fields."""
    # The history of a recording can be larger than its samples.
    data = _chosen(read_mat(path, ignore_fields=["previous", "callinfo"]))
    if "cohspctrm" in data and not _connectivity_cfg(data.get("cfg")):
        data = _chosen(read_mat(path, ignore_fields=["callinfo"]))
    if _is_structure(data):
        _check_kind(data)
    return data


def _chosen(content: dict[str, Any]) -> dict[str, Any]:
    variables = {name: value for name, value in content.items() if not name.startswith("__")}
    found = dict(_structures(variables))
    usable = {name: value for name, value in found.items() if {"trial", "cohspctrm"} & set(value)}
    if len(usable) > 1:
        raise ScalpgraphError(
            f"It holds several FieldTrip structures ({listing(usable)}). Save one per file."
        )
    lone = list(variables.values()) if len(variables) == 1 else []
    chosen = [*usable.values(), *found.values(), *(one for one in lone if isinstance(one, dict))]
    return chosen[0] if chosen else variables


def _connectivity_cfg(cfg: Any) -> dict[str, Any]:
    """The settings of ft_connectivityanalysis, which each later step moves down into `previous`."""
    if isinstance(cfg, list):
        return next(filter(None, map(_connectivity_cfg, cfg)), {})
    if not isinstance(cfg, dict):
        return {}
    return cfg if {"complex", "partchannel"} & set(cfg) else _connectivity_cfg(cfg.get("previous"))


def _structures(variables: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    for name, value in variables.items():
        cells = enumerate(value, 1) if isinstance(value, list) else ()
        for title, one in ((name, value), *((f"{name}{{{i}}}", cell) for i, cell in cells)):
            if _is_structure(one):
                yield title, one


def _is_structure(value: Any) -> bool:
    if not isinstance(value, dict) or not {"label", "labelcmb"} & set(value):
        return False
    return any(name in ("trial", "avg", "individual") or name.endswith("spctrm") for name in value)


def _check_kind(data: dict[str, Any]) -> None:
    """Refuse what is neither trials nor coherence. FieldTrip also calls other things cohspctrm."""
    cfg = _connectivity_cfg(data.get("cfg"))
    spectra = [name for name in data if name.endswith("spctrm")]
    if "cohspctrm" in data:
        part = str(cfg.get("complex", "abs"))
        if part not in ("abs", "complex"):
            raise ScalpgraphError(f"Its cfg.complex is {part!r}, so it is not coherence. {_WANTED}")
        if np.size(cfg.get("partchannel", ())) and cfg["partchannel"] is not None:
            raise ScalpgraphError(
                "It has a cfg.partchannel, so it is partial coherence. Compute it without that."
            )
    elif spectra:
        raise ScalpgraphError(f"It holds {listing(spectra)}, and no cohspctrm. {_WANTED}")
    elif "trial" not in data or str(data.get("dimord")).startswith("subj"):
        raise ScalpgraphError(
            "It holds averages, and coherence needs the single trials. Save the output of "
            "ft_preprocessing, or set cfg.keeptrials = 'yes'."
        )
    elif "topo" in data or "time" not in data:
        raise ScalpgraphError(f"Its trials are not those of electrodes over time. {_WANTED}")


def from_fieldtrip(data: dict[str, Any]) -> Signal:
    """View a raw structure, or a timelocked one that kept its trials. One trial is continuous."""
    labels = distinct([str(label) for label in np.atleast_1d(data["label"])])
    trials, times = _cells(data["trial"], 2), _cells(data["time"], 1)
    times = times * len(trials) if len(times) == 1 else times
    if any(trial.ndim != 2 or len(trial) != len(labels) for trial in trials):
        raise ScalpgraphError(
            f"Its trials do not have one row for each of its {len(labels)} labels. "
            "Save the output of ft_preprocessing."
        )
    sfreq = float(data.get("fsample", 1 / np.mean(np.diff(times[0]))))
    samples = np.concatenate(trials, axis=1)
    other = _other_types(data)
    eeg = [row for row, label in enumerate(labels) if not (label in other or is_auxiliary(label))]
    gains, notes = _gains(data, labels, samples, eeg or list(range(len(labels))), sfreq)

    def read(rows: Sequence[int], start: int, stop: int) -> Floats:
        return (
            np.asarray(samples[list(rows), start:stop], dtype=np.float64) * gains[list(rows), None]
        )

    epochs = _fieldtrip_epochs(data, trials, times, sfreq) if len(trials) > 1 else ()
    channels = Channels(labels, other, cap=fieldtrip_cap(data))
    return Signal(channels, sfreq, samples.shape[1], read, (), epochs, notes=notes)


def _gains(
    data: dict[str, Any], labels: Sequence[str], samples: Floats, eeg: list[int], sfreq: float
) -> tuple[Floats, tuple[Problem, ...]]:
    """Volts per unit of each row, and a note if the header does not settle that."""
    stated = {label: VOLTS.get(unit.lower()) for label, unit in _of_header(data, "chanunit")}
    gains = np.array([stated.get(label) for label in labels], dtype=np.float64)
    cause = "It states no unit."
    if known := [row for row in eeg if gains[row] > 0]:
        span = typical_span(
            lambda a, b: samples[known, a:b].T * gains[known], len(samples.T), sfreq
        )
        # The header is that of the recorder's file, and stays as it is when the trials are scaled.
        if not _PLAUSIBLE[0] < span < _PLAUSIBLE[1]:
            gains[:], cause = np.nan, "Its hdr.chanunit does not fit EEG."
    unknown = [row for row in eeg if np.isnan(gains[row])]
    if not unknown:
        return np.nan_to_num(gains, nan=gains[eeg[0]]), ()
    gain, unit = guess_unit(
        typical_span(lambda a, b: samples[unknown, a:b].T, len(samples.T), sfreq)
    )
    note = Problem("guessed_unit", f"{cause} By their size, its values are taken to be {unit}.")
    return np.nan_to_num(gains, nan=gain), (note,)


def fieldtrip_cap(data: dict[str, Any]) -> Cap | None:
    """The positions in a structure's `elec`, in the axes that it states."""
    elec = data.get("elec")
    if not isinstance(elec, dict) or "label" not in elec:
        return None
    labels = [str(label) for label in np.atleast_1d(elec["label"])]
    given = (np.atleast_2d(elec[name]) for name in ("chanpos", "elecpos", "pnt") if name in elec)
    # After some changes of reference, FieldTrip sets every chanpos to NaN.
    points = next((p for p in given if len(p) == len(labels) and np.isfinite(p).any()), None)
    if points is None:
        return None
    cap = Cap.of(zip(labels, points, strict=True), named_axes(elec.get("coordsys")))
    fid = elec["fid"] if isinstance(elec.get("fid"), dict) else {}
    marks = np.atleast_2d(fid.get("pos", fid.get("pnt", ())))
    return with_landmarks(cap, zip(np.atleast_1d(fid.get("label", ())), marks, strict=False))


def _other_types(data: dict[str, Any]) -> frozenset[str]:
    """The header calls many electrodes "unknown", so only its other types count."""
    pairs = _of_header(data, "chantype")
    others = ("meg", "refmag", "refgrad", "headloc", "adc", "clock", "trigger", "eog", "ecg", "emg")
    return frozenset(label for label, kind in pairs if kind.lower().startswith(others))


def _of_header(data: dict[str, Any], field: str) -> Iterator[tuple[str, str]]:
    """Each label of the recorder's file, with its entry in `field`."""
    hdr = data["hdr"] if isinstance(data.get("hdr"), dict) else {}
    labels, entries = (hdr.get(name, ()) for name in ("label", field))
    lists = ([one] if isinstance(one, str) else one for one in (labels, entries))
    return ((str(label), str(entry).strip()) for label, entry in zip(*lists, strict=False))


def _cells(value: Any, ndim: int) -> list[Any]:
    """A cell array of one element arrives as that element."""
    alone = np.ndim(value[0]) < ndim
    return [np.asarray(cell) for cell in ([value] if alone else value)]


def _fieldtrip_epochs(
    data: dict[str, Any], trials: list[Any], times: list[Any], sfreq: float
) -> tuple[Epoch, ...]:
    n = len(trials)
    edges = list(accumulate((trial.shape[1] for trial in trials), initial=0))
    info, spans = (np.asarray(data.get(name, ())) for name in ("trialinfo", "sampleinfo"))
    coded = info.size >= n and info.dtype.kind in "fiu"
    names = (
        [cell_text(code) for code in info.reshape(n, -1)[:, 0].tolist()] if coded else ["trial"] * n
    )
    origins = spans[:, 0].astype(int).tolist() if spans.shape == (n, 2) else edges
    return tuple(
        Epoch(names[i], edges[i], edges[i + 1], edges[i] - round(times[i][0] * sfreq), origins[i])
        for i in range(n)
    )
