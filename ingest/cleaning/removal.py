"""Take the artefact out of a component, and leave the EEG that is mixed into it.

A signal that loses a whole component loses a dimension, which raises coherence in every band. So a
component is removed whole only while it is loud. At other times it is scaled down, at those
frequencies where it is stronger than a component of EEG would be.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scalpgraph.algorithms.coherence import window_weights
from scalpgraph.arrays import Floats
from scalpgraph.cleaning import ARTEFACT_BANDS, LOUD_RATIO, ORDINARY_RATIO, Component

# A frame lasts a second, and so many begin in each second.
_OVERLAP = 4
# Gains are kept for each Hz up to this. The last one holds above it.
_HIGHEST = 100


def with_limits(
    components: Sequence[Component], blocks: Iterable[Floats], sfreq: float, n_fitted: int
) -> tuple[Component, ...]:
    """The components, each with the power at which it is loud, and its gains at other times.

    Args:
        components: The artefacts.
        blocks: Segments of about a second, as (l, channels, samples), with the artefacts in them.
        sfreq: Sampling rate in Hz.
        n_fitted: How many components the signal was split into.
    """
    weights = np.array([component.weights for component in components])
    patterns = np.array([component.pattern for component in components])
    own_powers, other_powers = [], []
    for segments in blocks:
        courses = weights @ segments
        others = segments - patterns.T @ courses
        others -= others.mean(axis=1, keepdims=True)
        own_powers.append(_densities(courses, sfreq))
        other_powers.append(_densities(others, sfreq).sum(axis=1))
        hertz = _frequencies(segments.shape[2], sfreq)
    own, others = np.concatenate(own_powers), np.concatenate(other_powers)
    ordinary = others.mean(axis=0) / max(n_fitted - len(components), 1)
    return tuple(
        _limited(component, own[:, row], ordinary, hertz)
        for row, component in enumerate(components)
    )


def frames_around(start: int, stop: int, piece: tuple[int, int], sfreq: float) -> tuple[int, int]:
    """The samples that `artefacts` needs, to give the same from `start` to `stop` in any call."""
    hop = _hop(sfreq)
    frame = (start - piece[0]) // hop - _OVERLAP
    return piece[0] + hop * max(frame, 0), min(stop + hop * _OVERLAP, piece[1])


def artefacts(samples: Floats, components: Sequence[Component], sfreq: float) -> Floats:
    """(channels, samples): what is to be subtracted from these referenced samples."""
    patterns = np.array([component.pattern for component in components])
    removed = [_artefact(part, part.weights @ samples, sfreq) for part in components]
    return np.asarray(patterns.T @ np.array(removed))


def _artefact(component: Component, course: Floats, sfreq: float) -> Floats:
    """The part of a component's time course that is removed, frame by frame."""
    hop = _hop(sfreq)
    length = _OVERLAP * hop
    taper, hertz = window_weights("hann", length), _frequencies(length, sfreq)
    frames = sliding_window_view(np.pad(course, length, "reflect"), length)[::hop]
    spectra = np.fft.rfft(frames * taper)
    densities = np.abs(spectra) ** 2 / (sfreq * np.sum(taper**2))
    loud = _band_power(densities, hertz, component.label) > component.loud
    gains = np.interp(hertz, np.arange(len(component.gains)), component.gains)
    spectra *= component.share * np.where(loud[:, None], 1.0, 1 - gains)
    parts = np.fft.irfft(spectra, length) * taper * (hop / np.sum(taper**2))
    # Each quarter of a frame is added to the signal where it was taken from.
    total = np.zeros((len(parts) + _OVERLAP, hop))
    for i, quarter in enumerate(np.split(parts, _OVERLAP, axis=1)):
        total[i : i + len(parts)] += quarter
    return total.ravel()[length : length + len(course)]


def _limited(component: Component, own: Floats, ordinary: Floats, hertz: Floats) -> Component:
    """From its (l, bins) densities, and the (bins,) density of an ordinary one on the scalp."""
    powers = _band_power(own, hertz, component.label)
    loud = LOUD_RATIO * float(np.quantile(powers, 0.25))
    spread = np.sum((component.pattern - component.pattern.mean()) ** 2)
    on_scalp = spread * own[powers <= loud].mean(axis=0)
    gains = np.sqrt(np.minimum(ORDINARY_RATIO * ordinary / on_scalp, 1.0))
    return replace(component, loud=loud, gains=np.interp(np.arange(_HIGHEST + 1), hertz, gains))


def _band_power(densities: Floats, hertz: Floats, label: str) -> Floats:
    """(l,): the mean of (l, bins) densities over the band that this kind of artefact fills."""
    low, high = ARTEFACT_BANDS[label]
    # The nearest bins, since the frames and the segments need not be equally long.
    first, last = np.abs(hertz[1:, None] - [low, high]).argmin(axis=0) + 1
    return np.asarray(densities[:, first : last + 1].mean(axis=1))


def _densities(segments: Floats, sfreq: float) -> Floats:
    """Hann periodograms along the last axis."""
    taper = window_weights("hann", segments.shape[-1])
    return np.asarray(np.abs(np.fft.rfft(segments * taper)) ** 2 / (sfreq * np.sum(taper**2)))


def _frequencies(n_samples: int, sfreq: float) -> Floats:
    return np.fft.rfftfreq(n_samples, 1 / sfreq).astype(np.float64)


def _hop(sfreq: float) -> int:
    """The samples from one frame to the next."""
    return max(round(sfreq / _OVERLAP), 1)
