"""Where epochs lay in the uncut recording, as far as they share samples.

Overlapping epochs are not independent, so they must not all count as segments. Few formats say
where an epoch came from, and those that do may hold mere counters. So the samples decide.

All comparisons are of steps from one sample to the next, which a baseline does not change.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from scalpgraph.arrays import Floats
from scalpgraph.ingest.electrodes.names import is_auxiliary
from scalpgraph.ingest.signal import Epoch, Signal

_N_CHANNELS = 8
# A copy is looked for by so many steps in a row, which may be off by this share of a usual step.
_PROBE, _PROBE_TOLERANCE = 4, 0.02
# The mismatch of a copy that was only rounded, and of one that was filtered or resampled.
_ROUNDED, _FILTERED = 1e-6, 0.1
# The share of a copy's values that are within that mismatch.
_MOST = 0.6
# A filtered copy needs so many seconds to be told from chance.
_SHORTEST = 0.25
# Hz. Every EEG has power of its own below this, and mains noise lies above.
_HIGHEST = 30.0


class _Overlap(NamedTuple):
    """The epoch number `later` starts `lag` samples after the start of the number `earlier`."""

    earlier: int
    later: int
    lag: int


def origins_of(signal: Signal, epochs: Sequence[Epoch]) -> list[int]:
    """Each epoch's first sample, on a line on which epochs overlap only if they share samples."""
    channels = signal.channels
    unusable = channels.other | channels.bad.keys() | set(filter(is_auxiliary, channels.labels))
    rows = [row for row, label in enumerate(channels.labels) if label not in unusable]
    rows = rows[:: max(len(rows) // _N_CHANNELS, 1)][:_N_CHANNELS]
    if len(epochs) < 2 or len(rows) < 2:
        return [epoch.start for epoch in epochs]
    steps = [_steps(signal, rows, epoch) for epoch in epochs]
    neighbours = _stated(epochs, steps) or list(_filtered_copies(steps, signal.sfreq))
    return _laid_out(epochs, [*_exact_copies(steps, signal.sfreq), *neighbours])


def _steps(signal: Signal, rows: Sequence[int], epoch: Epoch) -> Floats:
    """(channels, samples - 1) in µV. A missing value gives steps of 0."""
    samples = 1e6 * signal.read(rows, epoch.start, epoch.stop)
    samples[~np.isfinite(samples)] = np.nan
    return np.nan_to_num(np.diff(samples)).astype(np.float32)


def _shared_parts(steps: Sequence[Floats], overlap: _Overlap) -> tuple[Floats, Floats]:
    """The steps of the two epochs over the stretch that they would share."""
    tail = steps[overlap.earlier][:, overlap.lag :]
    head = steps[overlap.later][:, : tail.shape[1]]
    return tail[:, : head.shape[1]].astype(np.float64), head.astype(np.float64)


def _share_alike(first: Floats, second: Floats, mismatch: float) -> float:
    """The share of values whose squared difference is below `mismatch` times their squares."""
    alike = abs(first - second) ** 2 < mismatch * (abs(first) ** 2 + abs(second) ** 2)
    return float(alike.mean()) if alike.size else 0.0


def _stated(epochs: Sequence[Epoch], steps: Sequence[Floats]) -> list[_Overlap]:
    """The overlaps of neighbours by the file's own origins, if the samples bear those out."""
    overlaps = []
    for number, (first, second) in enumerate(pairwise(epochs)):
        lag = second.origin - first.origin
        if 0 <= lag < first.stop - first.start - 1:
            overlaps.append(_Overlap(number, number + 1, lag))
    telling = (each for each in overlaps if 1 < each.lag < steps[each.earlier].shape[1] - 1)
    for overlap in islice(telling, 5):
        tail, head = _shared_parts(steps, overlap)
        alike = np.sum((tail - head) ** 2, axis=1) < 0.5 * np.sum(tail**2 + head**2, axis=1)
        if alike.mean() > 0.5:
            return overlaps
    return []


def _exact_copies(steps: Sequence[Floats], sfreq: float) -> Iterator[_Overlap]:
    """The overlaps of epochs in any order, where the start of one is found again in another."""
    from scipy.cluster.hierarchy import DisjointSet
    from scipy.spatial import KDTree

    # With a probe at each of an epoch's first offsets, the search can go in strides.
    owners, probes = [], []
    for number, epoch_steps in enumerate(steps):
        for offset, probe in enumerate(_probes(epoch_steps[:, : 2 * _PROBE - 1], stride=1)):
            if 2 * np.count_nonzero(probe) > probe.size:
                owners.append((number, offset))
                probes.append(probe)
    if not probes:
        return
    tree = KDTree(probes)
    tolerance = _PROBE_TOLERANCE * np.median(np.linalg.norm(probes, axis=1))
    joined = DisjointSet(range(len(steps)))
    for number, epoch_steps in enumerate(steps):
        places = _probes(epoch_steps, stride=_PROBE)
        distances, hits = tree.query(places, k=_PROBE + 1, distance_upper_bound=tolerance)
        for place, rank in np.argwhere(np.isfinite(distances)).tolist():
            later, offset = owners[hits[place, rank]]
            overlap = _Overlap(number, later, _PROBE * place - offset)
            if overlap.lag < 0 or joined.connected(number, later):
                continue
            if _is_copy(*_shared_parts(steps, overlap), sfreq):
                joined.merge(number, later)
                yield overlap


def _probes(steps: Floats, stride: int) -> Floats:
    """(places, channels × `_PROBE`): the steps from every `stride`-th sample on."""
    if steps.shape[1] < _PROBE:
        return np.empty((0, len(steps) * _PROBE))
    windows = sliding_window_view(steps, _PROBE, axis=1)[:, ::stride]
    return windows.transpose(1, 0, 2).reshape(windows.shape[1], -1)


def _filtered_copies(steps: Sequence[Floats], sfreq: float) -> Iterator[_Overlap]:
    """The overlaps of neighbours that were filtered or resampled one by one."""
    shortest = _fewest_steps(sfreq)
    for number, (first, second) in enumerate(pairwise(steps)):
        if min(first.shape[1], second.shape[1]) >= shortest:
            overlap = _Overlap(number, number + 1, _best_lag(first, second, shortest))
            if _is_copy(*_shared_parts(steps, overlap), sfreq):
                yield overlap


def _fewest_steps(sfreq: float) -> int:
    return max(round(_SHORTEST * sfreq) - 1, _PROBE)


def _is_copy(tail: Floats, head: Floats, sfreq: float) -> bool:
    """Whether two stretches of steps are the same signal.

    Mains noise makes unrelated stretches alike at most samples, and a stimulus artefact at most
    frequencies. A copy is alike in both ways.
    """
    if _share_alike(tail, head, _ROUNDED) > _MOST:
        return True
    length = tail.shape[1]
    if length < _fewest_steps(sfreq):
        return False
    parts = np.array([tail, head])
    parts -= parts.mean(axis=1, keepdims=True)  # What all channels share tells little.
    spectra = fft.rfft(parts * np.hanning(length))
    spectra = spectra[..., fft.rfftfreq(length, 1 / sfreq) <= _HIGHEST]
    in_time = _share_alike(parts[0], parts[1], _FILTERED)
    in_frequency = _share_alike(spectra[0], spectra[1], _FILTERED)
    return min(in_time, in_frequency) > _MOST


def _best_lag(first: Floats, second: Floats, shortest: int) -> int:
    """The lag at which `second` is most like the end of `first`, over `shortest` steps or more."""
    # Signs are not swayed by the large steps that a filter leaves at an epoch's edges.
    signs = [np.sign(steps - steps.mean(axis=0)) for steps in (first, second)]
    size = fft.next_fast_len(first.shape[1] + second.shape[1], real=True)
    cross = fft.rfft(signs[0], size) * fft.rfft(signs[1], size).conj()
    lags = np.arange(first.shape[1] - shortest + 1)
    agreement = fft.irfft(cross.sum(axis=0), size)[lags]
    n_shared = np.minimum(first.shape[1] - lags, second.shape[1])
    return int(np.argmax(agreement / n_shared))


def _laid_out(epochs: Sequence[Epoch], overlaps: Sequence[_Overlap]) -> list[int]:
    """Origins that fit `overlaps`. Epochs that nothing connects lie one after the other."""
    neighbours = defaultdict(list)
    for earlier, later, lag in overlaps:
        neighbours[earlier].append((later, lag))
        neighbours[later].append((earlier, -lag))
    origins: dict[int, int] = {}
    end = 0
    for first in range(len(epochs)):
        if first in origins:
            continue
        offsets, waiting = {first: 0}, [first]
        while waiting:
            number = waiting.pop()
            for neighbour, lag in neighbours[number]:
                if neighbour not in offsets:
                    offsets[neighbour] = offsets[number] + lag
                    waiting.append(neighbour)
        shift = end - min(offsets.values())
        for number, offset in offsets.items():
            origins[number] = shift + offset
            end = max(end, origins[number] + epochs[number].stop - epochs[number].start)
    return [origins[number] for number in range(len(epochs))]
