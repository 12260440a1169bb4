"""Band coherence and its relatives for all pairs of channels, as matrix products."""

import math
from collections.abc import Iterable
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.fft import rfft
from scipy.linalg.blas import zherk

from scalpgraph.arrays import Floats, Ints
from scalpgraph.errors import ScalpgraphError, listing, require_choice, warn
from scalpgraph.settings import DEFAULT_BANDS, MEASURES, WINDOWS, Bands, checked_bands

Complexes = NDArray[np.complex128]

FEW_SEGMENTS = 10
# A line this close to a band's edge, in line spacings, is on it. Files round their sampling rate.
_EDGE = 1e-4
# An amplitude below this share of the signal's own is the transform's rounding.
_NOISE = 1e-14
# Samples transformed at a time, and segments summed at a time: both keep the work in the cache.
_FFT_BLOCK = 1 << 16
_SUM_BLOCK = 128


def band_coherence(
    segments: ArrayLike,
    sfreq: float,
    bands: Bands = DEFAULT_BANDS,
    *,
    window: str = "hann",
    measure: str = "coherence",
) -> dict[str, Floats]:
    """The magnitude-squared coherence of every pair of channels, per band.

    Per spectral line c = |Sxy|² / (Sxx Syy), with the spectra summed over segments. A band's value
    is the mean of c over its lines. The signals are not re-referenced.

    Args:
        segments: (L, channels, samples), disjoint in time, in any unit.
        sfreq: Sampling rate in Hz.
        bands: Name to (low, high) in Hz, both ends included.
        window: "hann" (periodic) or "boxcar", applied after each segment's mean is removed.
        measure: Or, per line: "imcoh", |Im Sxy| / √(Sxx Syy); "wpli", |Σ Im Sxy| / Σ |Im Sxy|;
            "plv", |mean of Sxy / |Sxy||. Sums and means run over segments.

    Returns:
        Per band a symmetric (channels, channels) matrix in [0, 1]. A channel without power in one
        of the band's lines has NaN.
    """
    signals = _checked_segments(segments)
    n_segments, n_channels, n_samples = signals.shape
    spectra = Spectra(n_channels, n_samples, sfreq, bands, window, measures=(measure,))
    spectra.add(signals)
    values = spectra.values(measure)
    if n_segments < FEW_SEGMENTS:
        warn(
            f"Only {n_segments} segments: unrelated channels then have a coherence of about "
            f"{1 / n_segments:.2f}. Use {FEW_SEGMENTS} or more."
        )
    return values


class Spectra:
    """Running sums of cross-spectra, whose memory does not grow with the number of segments.

    The arguments are those of `band_coherence`. `measures` names what will be asked for beside
    coherence.

    Attributes:
        n_segments: How many have been added.
    """

    def __init__(
        self,
        n_channels: int,
        n_samples: int,
        sfreq: float,
        bands: Bands = DEFAULT_BANDS,
        window: str = "hann",
        measures: Iterable[str] = (),
    ) -> None:
        require_choice("window", window, WINDOWS)
        self._measures = ("coherence", *measures)
        for measure in self._measures:
            require_choice("measure", measure, MEASURES)
        per_band = spectral_lines(n_samples, sfreq, bands)
        self._lines = np.unique(np.concatenate(list(per_band.values())))
        self._rows = {band: np.searchsorted(self._lines, at) for band, at in per_band.items()}
        self._shape = (n_channels, n_samples)
        self._window = window
        self.n_segments = 0
        self._energy = np.zeros(n_channels)
        # Only the lower triangles of these sums are kept. Untouched zeros take no memory.
        size = (len(self._lines), n_channels, n_channels)
        self._cross = np.zeros(size, dtype=np.complex128)
        self._lag = np.zeros(size if "wpli" in self._measures else 0)
        self._phase = np.zeros(size if "plv" in self._measures else 0, dtype=np.complex128)
        self._phase_count = np.zeros(self._phase.shape)

    def add(self, segments: ArrayLike) -> None:
        """Add (l, channels, samples) segments. If they are refused, none is added."""
        signals = _checked_segments(segments)
        if signals.shape[1:] != self._shape:
            raise ScalpgraphError(
                f"Segments of (channels, samples) = {signals.shape[1:]} cannot join those of "
                f"{self._shape}. Cut them all alike."
            )
        energy = _checked_energy(signals)
        for start in range(0, len(signals), _SUM_BLOCK):
            block = slice(start, start + _SUM_BLOCK)
            floor = _NOISE * np.sqrt(self._shape[1] * energy[block])
            for row, line in enumerate(self._transform(signals[block])):
                self._add_line(row, line, floor)
        self._energy += energy.sum(axis=0)
        self.n_segments += len(signals)

    def values(self, measure: str = "coherence") -> dict[str, Floats]:
        """Per band, the (channels, channels) mean of `measure` over its lines."""
        require_choice("measure", measure, dict.fromkeys(self._measures))
        if self.n_segments < 2:
            raise ScalpgraphError(
                f"Coherence needs at least 2 segments, not {self.n_segments}: with one, every "
                "value is 1. Use a longer recording or shorter segments."
            )
        values = {}
        for band, rows in self._rows.items():
            mean = np.tril(sum(self._line_values(row, measure) for row in rows)) / len(rows)
            values[band] = np.minimum(mean + np.tril(mean, -1).T, 1.0)
        return values

    def _transform(self, signals: Floats) -> Complexes:
        """(lines, l, channels): the spectra of the segments, without their means and windowed."""
        n_samples = self._shape[1]
        rows = signals.reshape(-1, n_samples)
        spectra = np.empty((len(self._lines), len(rows)), dtype=np.complex128)
        step = _FFT_BLOCK // n_samples + 1
        for start in range(0, len(rows), step):
            full = rfft(rows[start : start + step])
            spectra[:, start : start + step] = self._windowed(full).T
        return spectra.reshape(len(self._lines), *signals.shape[:2])

    def _windowed(self, full: Complexes) -> Complexes:
        """Remove the mean, which is line 0, and apply Hann, which mixes each line with two more."""
        lines = self._lines
        if self._window == "boxcar":
            return full[:, lines]
        full[:, 0] = 0
        if lines[-1] + 1 == full.shape[1]:
            # Past Nyquist a real signal's spectrum mirrors itself.
            full = np.column_stack([full, full[:, self._shape[1] - full.shape[1]].conj()])
        low, high = lines[0], lines[-1] + 1
        mixed = full[:, low - 1 : high - 1] + full[:, low + 1 : high + 1]
        mixed *= -0.5
        mixed += full[:, low:high]
        return mixed if high - low == len(lines) else mixed[:, lines - low]

    def _add_line(self, row: int, line: Complexes, floor: Floats) -> None:
        _add_products(self._cross[row], line)
        if self._lag.size:
            for segment in line:
                products = np.outer(segment.real, segment.imag)
                self._lag[row] += np.abs(products - products.T)
        if self._phase.size:
            # A channel that is flat in a segment has no phase there.
            amplitude = np.abs(line)
            live = (amplitude > floor).astype(np.float64)
            _add_products(self._phase[row], line / np.where(live, amplitude, np.inf))
            self._phase_count[row] += live.T @ live

    def _line_values(self, row: int, measure: str) -> Floats:
        cross = self._cross[row]
        power = cross.diagonal().real
        live = power > _NOISE**2 * self._shape[1] * self._energy
        inverse = 1 / np.where(live, power, np.nan)
        scale = np.outer(inverse, inverse)
        if measure == "coherence":
            scale *= cross.real**2 + cross.imag**2
            return scale
        scale = np.sqrt(scale)
        if measure == "imcoh":
            return np.asarray(np.abs(cross.imag) * scale)
        if measure == "wpli":
            # Without any lag the ratio would be one rounding error over another.
            lag = self._lag[row] * scale
            return np.asarray(np.abs(cross.imag) * scale / np.where(lag < 1e-12, np.inf, lag))
        count = self._phase_count[row]
        known = (count > 1) & ~np.isnan(scale)
        return np.asarray(np.abs(self._phase[row]) / np.where(known, count, np.nan))


def spectral_lines(n_samples: int, sfreq: float, bands: Bands) -> dict[str, Ints]:
    """Per band, the numbers k of the lines with low ≤ k × sfreq / n_samples ≤ high."""
    if not (isinstance(sfreq, Real) and 0 < sfreq < math.inf):
        raise ScalpgraphError(f"The sampling rate is {sfreq!r}. Give it in Hz, above 0.")
    seconds = n_samples / float(sfreq)
    lines = {}
    for name, (low, high) in checked_bands(bands).items():
        band = f"Band {name} ({low:g}-{high:g} Hz)"
        if high * seconds > n_samples / 2 + _EDGE:
            raise ScalpgraphError(
                f"{band} reaches above the Nyquist frequency, {sfreq / 2:g} Hz at a sampling "
                f"rate of {sfreq:g} Hz. Lower the band."
            )
        first, last = max(1, math.ceil(low * seconds - _EDGE)), math.floor(high * seconds + _EDGE)
        if first > last:
            spacing = f"are {1 / seconds:.3g} Hz apart" if n_samples > 1 else "do not exist"
            raise ScalpgraphError(
                f"{band} holds no spectral line: with segments of {seconds:.3g} s the lines "
                f"{spacing}. Use longer segments or a wider band."
            )
        lines[name] = np.arange(first, last + 1, dtype=np.int64)
    return lines


def _add_products(total: Complexes, line: Complexes) -> None:
    """Add Σ conj(z_i) z_j over the rows z of `line` to the lower triangle of `total`, in place."""
    zherk(1.0, line.T, beta=1.0, c=total.T, overwrite_c=True)


def _checked_segments(segments: ArrayLike) -> Floats:
    try:
        given = np.asarray(segments)
    except ValueError as error:
        raise ScalpgraphError("The segments differ in shape. Cut them all alike.") from error
    if given.dtype.kind not in "fiu":
        raise ScalpgraphError(
            f"The segments must hold real numbers, not {given.dtype}. "
            "For MNE epochs, give epochs.get_data()."
        )
    if given.ndim != 3 or 0 in given.shape[1:]:
        raise ScalpgraphError(
            f"The segments have the shape {given.shape}. Give (segments, channels, samples)."
        )
    return np.ascontiguousarray(given, dtype=np.float64)


def _checked_energy(signals: Floats) -> Floats:
    """(l, channels) sums of squares. One pass also finds every NaN and infinity."""
    with np.errstate(invalid="ignore", over="ignore"):
        energy: Floats = np.vecdot(signals, signals)
    broken = np.flatnonzero(~np.isfinite(energy).all(axis=0))
    if broken.size:
        raise ScalpgraphError(
            f"The signals hold NaN or infinite values (channels {listing(broken)}, counted from "
            "0). Leave those channels or segments out."
        )
    return energy
