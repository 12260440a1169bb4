"""Event-locked trials with real signal around them, for time-frequency analysis."""

import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from scalpgraph.arrays import Floats
from scalpgraph.cleaning import OUTLYING, Cleaning
from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.ingest.cleaning.evoked import LONE, subtract_from_trials
from scalpgraph.ingest.cleaning.faults import (
    STILL_SECONDS,
    TOO_LARGE,
    Inspection,
    still_samples,
    tally,
)
from scalpgraph.ingest.cleaning.reference import Reference
from scalpgraph.ingest.cleaning.stretches import Cleaner
from scalpgraph.ingest.electrodes.placement import Placement, place
from scalpgraph.ingest.file_errors import reading
from scalpgraph.ingest.readers.formats import open_data
from scalpgraph.ingest.segments import Timeline, Window
from scalpgraph.ingest.signal import Signal
from scalpgraph.recording import Trials
from scalpgraph.settings import IngestSettings


class _Trial(NamedTuple):
    event: str
    samples: Floats
    padding: tuple[int, int]


def read_trials(
    data: Path | Any,
    settings: IngestSettings,
    *,
    channels: Sequence[str],
    events: Sequence[str],
    tmin: float,
    tmax: float,
    pad: float,
    cleaning: Cleaning | None = None,
) -> Trials:
    """Cut trials, cleaned and referenced as the recording's networks were. They may overlap.

    Args:
        data: A file, or an MNE object.
        settings: The recording's. Its choice of events and segments is not used.
        channels: Its good scalp electrodes. The average reference is over these.
        events: Names of events. For an epoched recording, none means all epochs.
        tmin: Start of the window, in seconds from the event.
        tmax: Its end; that sample is not included.
        pad: The most seconds of good signal to add on each side.
        cleaning: The recording's, if `settings` ask for one. None is fitted here.
    """
    with reading(data.name if isinstance(data, Path) else type(data).__name__):
        if not (math.isfinite(tmin) and tmin < tmax < math.inf):
            raise ScalpgraphError(f"tmin ({tmin}) must come before tmax ({tmax}).")
        signal = open_data(data, settings)
        if not isinstance(signal, Signal):
            raise ScalpgraphError("A ready-made matrix has no trials. Give the recording itself.")
        if settings.clean and not cleaning:
            raise ScalpgraphError("The settings ask for cleaning. Give the recording's with them.")
        cleaning, placement = cleaning or Cleaning(), place(signal.channels, settings)
        rows, reference = _rows(placement, channels), Reference(signal, placement, settings)
        signal, timeline = reference.signal, Timeline(signal, events)
        cleaner = Cleaner(signal, rows, settings, reference.derivation(channels), cleaning)
        kept: dict[int, _Trial] = {}
        dropped: Counter[str] = Counter()
        for number, window in enumerate(timeline.around_events(tmin, tmax)):
            if fault := window.fault or _fault(signal, rows, window, cleaning):
                dropped[fault] += 1
                continue
            before, after = _padding(signal, rows, window, timeline.room(window), pad)
            trial = cleaner.stretch(window.start - before, window.stop + after, window.piece)
            if cleaner.too_large(trial[None, :, before : trial.shape[1] - after]).any():
                dropped[TOO_LARGE] += 1
            else:
                kept[number] = _Trial(window.event, trial, (before, after))
        if settings.subtract_evoked:
            kept = _induced(kept, dropped)
        if not kept:
            raise ScalpgraphError(
                f"No trial from {tmin:g} to {tmax:g} s is usable. Dropped: {tally(dropped)}. "
                "Choose a shorter window or other events."
            )
        names, signals, padding = zip(*kept.values(), strict=True)
        first = round(tmin * signal.sfreq) / signal.sfreq
        return Trials(
            tuple(channels),
            signal.sfreq,
            first,
            signals,
            padding,
            names,
            tuple(kept),
            dict(dropped),
        )


def _induced(trials: dict[int, _Trial], dropped: Counter[str]) -> dict[int, _Trial]:
    """The trials less their event's mean. One that is alone would be zero, and goes."""
    counts = Counter(trial.event for trial in trials.values())
    for event, count in counts.items():
        own = [trial for trial in trials.values() if trial.event == event]
        subtract_from_trials([trial.samples for trial in own], [trial.padding for trial in own])
        if count == 1:
            dropped[LONE] += 1
    return {number: trial for number, trial in trials.items() if counts[trial.event] > 1}


def _rows(placement: Placement, channels: Sequence[str]) -> list[int]:
    rows = placement.rows
    if missing := [name for name in channels if name not in rows]:
        raise ScalpgraphError(
            f"It has no good scalp channel {listing(missing)}. Choose from: {listing(rows, 70)}."
        )
    return [rows[name] for name in channels]


def _fault(signal: Signal, rows: list[int], window: Window, cleaning: Cleaning) -> str | None:
    if any(start < window.stop and window.start < stop for start, stop in cleaning.outliers):
        return OUTLYING
    return Inspection(signal.read(rows, window.start, window.stop)[None], signal.sfreq).fault(0)


def _padding(
    signal: Signal, rows: list[int], window: Window, room: tuple[int, int], pad: float
) -> tuple[int, int]:
    """How many samples on each side are good."""
    most = round(min(max(pad, 0.0) * signal.sfreq, signal.n_times))
    first, last = max(window.start - most, room[0]), min(window.stop + most, room[1])
    # A dead stretch can only be told from a little further out.
    reach = math.ceil(STILL_SECONDS * signal.sfreq)
    start, stop = max(first - reach, window.piece[0]), min(last + reach, window.piece[1])
    samples = signal.read(rows, start, stop)
    broken = still_samples(samples[None], signal.sfreq)[0] | ~np.isfinite(samples).all(axis=0)
    at = start + np.flatnonzero(broken)
    first = min(at[at < window.start].max(initial=first - 1) + 1, window.start)
    last = at[at >= window.stop].min(initial=last)
    return int(window.start - first), int(last - window.stop)
