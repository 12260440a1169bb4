"""Functional units in a window that slides across trials, of one recording or of a group."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scalpgraph.algorithms.statistics.groups import mean_of_known, shared_rows
from scalpgraph.algorithms.units.tracking import Mapper, assemble
from scalpgraph.algorithms.units.tracking_change import repeated_change, trial_change
from scalpgraph.algorithms.units.tracking_spectra import Coefficients, coherence
from scalpgraph.arrays import Floats
from scalpgraph.errors import ScalpgraphError
from scalpgraph.fumap import FUMap
from scalpgraph.recording import Trials
from scalpgraph.results.events import distinct_events
from scalpgraph.results.tracks import Timing, Tracks


@dataclass(frozen=True, eq=False)
class Slides:
    """A window's places across one recording's trials.

    Attributes:
        channels: The names of the last axis of `z`.
        z: (windows, trials, lines, channels).
        spans: Each window's (start, end), in seconds from the event.
    """

    channels: tuple[str, ...]
    z: Coefficients
    spans: tuple[tuple[float, float], ...]
    timing: Timing


def slide(trials: Trials, mapper: Mapper, window: float, step: float) -> Slides:
    """Cut a window of so many seconds from every trial, every `step` seconds."""
    sfreq, padded = trials.sfreq, zip(trials.signals, trials.padding, strict=True)
    signals = [trial[:, before : trial.shape[1] - after] for trial, (before, after) in padded]
    n_samples, size = signals[0].shape[1], round(window * sfreq)
    _check_fit(len(signals), n_samples / sfreq, window, step, sfreq, mapper)
    # Each start is rounded by itself, so that recordings of different rates keep in step.
    count = math.floor(round((n_samples / sfreq - window) / step, 6)) + 1
    firsts = [min(round(number * step * sfreq), n_samples - size) for number in range(count)]
    cuts = (np.stack([trial[:, first : first + size] for trial in signals]) for first in firsts)
    z = np.stack([mapper.transform(cut, sfreq) for cut in cuts])
    spans = [
        (trials.tmin + first / sfreq, trials.tmin + (first + size) / sfreq) for first in firsts
    ]
    timing = Timing(window, step, len(signals), None, _marks_at_zero(trials.events))
    return Slides(trials.channels, z, tuple(spans), timing)


def track_trials(slides: Slides, mapper: Mapper) -> Tracks:
    """Each window's coherence is taken across the trials."""
    maps = [mapper.map_of(coherence(z), len(z)) for z in slides.z]
    return _assembled(maps, slides.spans, slides.timing, *trial_change(slides.z))


def track_mean(subjects: Sequence[Sequence[Slides]], mapper: Mapper) -> Tracks:
    """Each window's coherence is the mean over subjects, whose own recordings are averaged first.

    The test takes the subjects for its repeats, so its p speaks of their population.
    """
    every = [slides for own in subjects for slides in own]
    first, n = every[0], len(mapper.layout)
    for other in every:
        if len(other.z) != len(first.z) or abs(other.spans[0][0] - first.spans[0][0]) > 0.02:
            ranges = (f"{s.spans[0][0]:g} to {s.spans[-1][1]:g} s" for s in (first, other))
            raise ScalpgraphError(
                f"The recordings' trials differ ({' and '.join(ranges)}). Give --tmin and --tmax."
            )
    pairs = np.triu_indices(n, 1)
    values = np.empty((len(first.z), len(subjects), len(pairs[0])), dtype=np.float32)
    n_trials, maps = min(slides.z.shape[1] for slides in every), []
    for window, row in enumerate(values):
        matrices = [_subject_mean(own, window, mapper) for own in subjects]
        maps.append(mapper.map_of(mean_of_known(matrices, (n, n)), n_trials))
        row[:] = [matrix[pairs] for matrix in matrices]
    # A pair that a subject lacks adds nothing to that subject's change.
    values[:, np.isnan(values).any(axis=0)] = 0
    change = repeated_change(lambda window: values[window].astype(np.float64), len(values))
    marks = _marks_at_zero([event for slides in every for event in slides.timing.events])
    timing = replace(first.timing, n_trials=n_trials, n_subjects=len(subjects), marks=marks)
    return _assembled(maps, first.spans, timing, *change)


def _marks_at_zero(events: Sequence[str]) -> tuple[tuple[str, float, float], ...]:
    return tuple((event, 0.0, 0.0) for event in distinct_events(events))


def _subject_mean(recordings: Sequence[Slides], window: int, mapper: Mapper) -> Floats:
    """Over the electrodes of the mapper's layout, without bridges."""
    shape, placed = (len(mapper.layout),) * 2, []
    ceiling = mapper.units.ceiling or mapper.ceiling
    for slides in recordings:
        rows, places = shared_rows(slides.channels, mapper.layout.names)
        values, matrix = coherence(slides.z[window][..., rows]), np.full(shape, np.nan)
        matrix[np.ix_(places, places)] = np.where(values > ceiling, np.nan, values)
        placed.append(matrix)
    return mean_of_known(placed, shape)


def _assembled(
    maps: Sequence[FUMap],
    spans: Sequence[tuple[float, float]],
    timing: Timing,
    at: int | None,
    p: float,
) -> Tracks:
    """The change lies between the middles of two windows."""
    time = math.nan if at is None else float(np.mean(spans[at - 1 : at + 1]))
    return assemble(maps, spans, timing, (at, time, p))


def _check_fit(
    n_trials: int, seconds: float, window: float, step: float, sfreq: float, mapper: Mapper
) -> None:
    if n_trials < 2:
        raise ScalpgraphError(
            "Only one trial is usable, and with one every coherence is 1. Choose other events "
            "with --event, or shorter trials with --tmin and --tmax."
        )
    if round(window + step - seconds, 9) > 0:
        raise ScalpgraphError(
            f"A window of {window:g} s with a step of {step:g} does not fit twice into trials of "
            f"{seconds:.6g} s. Give a --window and a --step of at most {seconds / 2:.6g}, or "
            "longer trials with --tmin and --tmax."
        )
    if step * sfreq < 1:
        raise ScalpgraphError(
            f"A step of {step:g} s is less than one sample at {sfreq:g} Hz. Give a longer --step."
        )
    low, high = mapper.limits
    held = round(window * sfreq) / sfreq
    if max(1, math.ceil(low * held - 1e-4)) > high * held + 1e-4:
        ample = 1 / (high - low) if high > low else 1 / low
        raise ScalpgraphError(
            f"A window of {window:g} s holds no spectral line of {mapper.band} ({low:g}-{high:g} "
            f"Hz). Give a longer --window, such as {math.ceil(20 * ample) / 20:g}."
        )
