"""MNE's Raw and Epochs as a `Signal`. The user's object is only ever read."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from scalpgraph.arrays import Floats
from scalpgraph.errors import ScalpgraphError
from scalpgraph.ingest.electrodes.cap import Cap
from scalpgraph.ingest.readers.biosemi import with_status
from scalpgraph.ingest.readers.headers import mne_header
from scalpgraph.ingest.signal import Channels, Mark, Signal, equal_epochs
from scalpgraph.problems import Problem

_COMBINED_TRIGGERS = ("STI101", "STI 014")


def open_object(data: Any) -> Signal:
    """View a Raw or Epochs object."""
    if isinstance(data, mne.io.BaseRaw):
        return with_status(_from_raw(data))
    if isinstance(data, mne.BaseEpochs):
        return _from_epochs(data)
    raise ScalpgraphError(
        f"An object of type {type(data).__name__} cannot be ingested. Give a path, or an MNE Raw, "
        "Epochs or SpectralConnectivity object."
    )


def _from_raw(raw: Any) -> Signal:
    sfreq, notes = float(raw.info["sfreq"]), raw.annotations

    def read(rows: Sequence[int], start: int, stop: int) -> Floats:
        return np.array(raw.get_data(list(rows), start, stop, verbose="error"), dtype=np.float64)

    marks = tuple(
        Mark.timed(str(name), onset - raw.first_time, duration, sfreq)
        for name, onset, duration in zip(
            notes.description, notes.onset, notes.duration, strict=True
        )
    )
    stim = [row for row, kind in enumerate(raw.get_channel_types()) if kind == "stim"]
    combined = [row for row in stim if raw.ch_names[row] in _COMBINED_TRIGGERS]
    return Signal(
        channels=_channels(raw),
        sfreq=sfreq,
        n_times=int(raw.n_times),
        read=read,
        marks=marks,
        triggers=tuple(combined[:1] or stim),
        notes=_notes(raw),
        reference_free=_scalp_type(raw) == "csd",
        header=mne_header(raw.info),
    )


def _from_epochs(epochs: Any) -> Signal:
    if not epochs.preload:
        # Reading lazy epochs drops the bad ones from the object.
        epochs = epochs.copy().drop_bad(verbose="error")
    if not len(epochs):
        raise ScalpgraphError("It holds no epochs. Check what dropped them.")
    sfreq, length = float(epochs.info["sfreq"]), len(epochs.times)

    def read(rows: Sequence[int], start: int, stop: int) -> Floats:
        first = start // length
        item = slice(first, -(-stop // length))
        block = epochs.get_data(list(rows), item=item, verbose="error").astype(np.float64)
        joined = block.transpose(1, 0, 2).reshape(len(rows), -1)
        return np.asarray(joined[:, start - first * length : stop - first * length])

    names = {code: name for name, code in epochs.event_id.items()}
    named = [names.get(code, str(code)) for code in epochs.events[:, 2]]
    cut = equal_epochs(named, length, -round(epochs.times[0] * sfreq))
    origins = np.round(epochs.events[:, 0] * sfreq / _rate_of_events(epochs))
    return Signal(
        channels=_channels(epochs),
        sfreq=sfreq,
        n_times=len(cut) * length,
        read=read,
        epochs=tuple(e._replace(origin=int(o)) for e, o in zip(cut, origins, strict=True)),
        notes=_notes(epochs),
        reference_free=_scalp_type(epochs) == "csd",
        header=mne_header(epochs.info),
    )


def _rate_of_events(epochs: Any) -> float:
    """Events keep the rate from before any resampling. MNE shows it only in annotations' times."""
    sfreq, last = float(epochs.info["sfreq"]), int(np.argmax(epochs.events[:, 0]))
    if (sample := int(epochs.events[last, 0])) <= 0:
        return sfreq
    with mne.use_log_level("error"):
        probe = epochs[last].set_annotations(mne.Annotations(0.0, 1e12, "all"))
        found = probe.get_annotations_per_epoch()[0]
    # An epoch that ends before the time 0 has no annotation.
    rate = sample / -float(found[0][0]) if found else sfreq
    return sfreq if np.isclose(rate, sfreq, rtol=1e-9) else round(rate, 9)


def _scalp_type(data: Any) -> str:
    """Potentials and their densities have different units, and are never mixed."""
    kinds = data.get_channel_types()
    return "csd" if kinds.count("csd") > kinds.count("eeg") else "eeg"


def _channels(data: Any) -> Channels:
    kinds = dict(zip(data.ch_names, data.get_channel_types(), strict=True))
    scalp = _scalp_type(data)
    eeg = [ch for ch in data.info["chs"] if kinds[ch["ch_name"]] == scalp]
    return Channels(
        labels=tuple(data.ch_names),
        other=frozenset(name for name, kind in kinds.items() if kind != scalp),
        bad=dict.fromkeys(data.info["bads"], "marked bad"),
        cap=Cap.of((ch["ch_name"], ch["loc"][:3]) for ch in eeg),
    )


def _notes(data: Any) -> tuple[Problem, ...]:
    idle = [p for p in data.info["projs"] if not p["active"] and "Average EEG" not in p["desc"]]
    return (
        (
            Problem(
                "unapplied_projectors",
                "Its projectors were not applied. To use them, call apply_proj first.",
            ),
        )
        if idle
        else ()
    )
