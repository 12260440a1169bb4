"""Five-band coherence beside MNE-Connectivity's Fourier mode."""

from collections.abc import Iterator

import numpy as np
from mne_connectivity import spectral_connectivity_epochs

import scalpgraph as sg
from benchmarks import signals
from benchmarks.measure import Row, race
from scalpgraph.settings import DEFAULT_BANDS

N_SEGMENTS = 100
TARGETS = {128: 20, 256: 30}


def rows() -> Iterator[Row]:
    for n_channels, target in TARGETS.items():
        yield _row(n_channels, target)


def _row(n_channels: int, target: float) -> Row:
    segments = signals.segments(n_channels, N_SEGMENTS, seed=0)
    gap = _disagreement(segments)
    if not gap < 1e-9:
        raise AssertionError(f"Coherence differs from MNE-Connectivity's by {gap:.1e}.")
    ours, theirs = race(
        lambda: sg.band_coherence(segments, signals.SFREQ), lambda: _peer(segments), repeats=3
    )
    work = f"Five-band coherence, {N_SEGMENTS} segments, {n_channels} channels"
    return Row(work, "MNE-Connectivity, Fourier mode", ours, theirs, target, f"within {gap:.0e}")


def _peer(segments: np.ndarray):
    return spectral_connectivity_epochs(
        segments,
        method="coh",
        mode="fourier",
        sfreq=signals.SFREQ,
        fmin=1,
        fmax=30,
        verbose="error",
    )


def _disagreement(segments: np.ndarray) -> float:
    """The peer's Hann window is the symmetric one, so for this check ours is given that too."""
    result = _peer(segments)
    lines, frequencies = result.get_data("dense") ** 2, np.array(result.freqs)
    windowed = (segments - segments.mean(axis=-1, keepdims=True)) * np.hanning(segments.shape[-1])
    ours = sg.band_coherence(windowed, signals.SFREQ, window="boxcar")
    gaps = [
        np.tril(ours[band] - lines[..., (low <= frequencies) & (frequencies <= high)].mean(-1), -1)
        for band, (low, high) in DEFAULT_BANDS.items()
    ]
    return float(np.abs(gaps).max())
