"""Simulated EEG with volume conduction. Random graphs would give the searches other work."""

import mne
import numpy as np

import scalpgraph as sg

SFREQ = 256


def cap(n_channels: int) -> tuple[sg.Layout, np.ndarray]:
    """A BioSemi cap of 16 to 256 electrodes, and their (n, 3) places on the unit sphere."""
    places = mne.channels.make_standard_montage(f"biosemi{n_channels}").get_positions()["ch_pos"]
    points = np.array(list(places.values()))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    return sg.Layout.from_positions(places, points), points


def segments(n_channels: int, n_segments: int, seed: int) -> np.ndarray:
    """(segments, channels, 1 s): 200 dipoles of unequal power, sensor noise, average reference."""
    rng = np.random.default_rng(seed)
    places, moments = rng.normal(size=(2, 200, 3))
    places[:, 2] = np.abs(places[:, 2])
    places *= rng.uniform(0.3, 0.7, (200, 1)) / np.linalg.norm(places, axis=1, keepdims=True)
    offsets = cap(n_channels)[1][:, None] - places
    gains = (offsets * moments).sum(axis=-1) / np.linalg.norm(offsets, axis=-1) ** 3
    gains *= rng.lognormal(0, 0.7, 200)
    signals = gains @ rng.normal(size=(n_segments, 200, SFREQ))
    signals += 0.2 * signals.std() * rng.normal(size=signals.shape)
    return signals - signals.mean(axis=1, keepdims=True)


def network(n_channels: int, seed: int, n_segments: int = 100) -> sg.Network:
    """The alpha coherence of `segments`."""
    values = sg.band_coherence(segments(n_channels, n_segments, seed), SFREQ, {"alpha": (8, 12)})
    return sg.Network(cap(n_channels)[0], values["alpha"], n_segments, "alpha")
