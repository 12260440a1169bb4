"""Any stretch of a recording, before and after its cleaning, for a person to look at."""

from dataclasses import replace
from functools import partial
from itertools import pairwise
from numbers import Real

import numpy as np

from scalpgraph.errors import ScalpgraphError
from scalpgraph.ingest.cleaning.filters import Filter
from scalpgraph.ingest.cleaning.stretches import Cleaner
from scalpgraph.ingest.cutting import Cut
from scalpgraph.ingest.file_errors import reading
from scalpgraph.ingest.signal import Signal
from scalpgraph.results.inspection import MOST_SECONDS, SignalView, Traces


def view_signal(cut: Cut, name: str) -> SignalView:
    """The segments of `cut` with their faults, and a way to read its traces."""
    sfreq = cut.signal.sfreq
    stretches: list[tuple[float, float, str | None]] = []
    for window in cut.selection.settle().windows:
        start, stop = window.start / sfreq, window.stop / sfreq
        if stretches and stretches[-1][1:] == (start, window.fault):
            start = stretches.pop()[0]
        stretches.append((start, stop, window.fault))
    duration, dropped = cut.signal.n_times / sfreq, tuple(cut.survey.dropped_channels)
    return SignalView(duration, tuple(stretches), dropped, partial(_traces, cut, name))


def _traces(cut: Cut, name: str, start: float, seconds: float) -> Traces:
    signal, good = cut.signal, cut.layout.names
    first, last = _limits(start, seconds, signal.sfreq, signal.n_times)
    derivation = replace(cut.reference.derivation(good), matrix=None)
    dropped = list(cut.survey.dropped_channels)
    rows = [cut.placement.rows[channel] for channel in (*dropped, *good)]
    filtered = Filter(signal, [*rows, *derivation.rows], cut.settings)
    cleaner = Cleaner(signal, rows[len(dropped) :], cut.settings, derivation, cut.cleaning)
    parts = _unbroken_parts(signal, first, last)
    with reading(name):
        samples = np.hstack([filtered.read(*part) for part in parts])
        after = np.hstack([cleaner.stretch(*part) for part in parts])
    # The dropped channels get the reference of the good ones, and have no part in it.
    others = samples[len(dropped) :]
    before = samples[: len(rows)] - (others[0] - derivation.referenced(others.copy())[0])
    scale, unit = (100.0, "µV/cm²") if signal.reference_free else (1e6, "µV")
    return Traces(
        times=np.arange(first, last) / signal.sfreq,
        before=dict(zip((*dropped, *good), scale * before, strict=True)),
        after=dict(zip(good, scale * after, strict=True)),
        unit=unit,
    )


def _limits(start: float, seconds: float, sfreq: float, n_times: int) -> tuple[int, int]:
    if not (isinstance(seconds, Real) and 2 / sfreq <= seconds <= MOST_SECONDS):
        raise ScalpgraphError(
            f"--seconds is {seconds!r}. Give a number from {2 / sfreq:.2g} to {MOST_SECONDS:g}."
        )
    if not (isinstance(start, Real) and 0 <= start <= (n_times - 2) / sfreq):
        raise ScalpgraphError(
            f"--start is {start!r}, and the recording has {n_times / sfreq:g} s. Give a time in it."
        )
    first = round(start * sfreq)
    return first, min(first + round(seconds * sfreq), n_times)


def _unbroken_parts(
    signal: Signal, first: int, last: int
) -> list[tuple[int, int, tuple[int, int]]]:
    """The start and stop of each part between breaks and epochs, with the piece that holds it."""
    breaks = [m.start for m in signal.marks if m.is_break] + [e.start for e in signal.epochs]
    edges = sorted({0, signal.n_times, *(at for at in breaks if 0 < at < signal.n_times)})
    return [
        (max(start, first), min(stop, last), (start, stop))
        for start, stop in pairwise(edges)
        if start < last and first < stop
    ]
