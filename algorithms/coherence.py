"""Band coherence and its relatives for all pairs of channels, as matrix products."""

import math
from collections.abc import Iterable
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from scalpgraph.arrays import Floats, Ints
from scalpgraph.errors import ScalpgraphError, listing, require_choice, warn
from scalpgraph.frequency_bins import RATE_ERROR, band_bins
from scalpgraph.settings import DEFAULT_BANDS, MEASURES, WINDOWS, Bands, checked_bands

FEW_SEGMENTS = 10
# An amplitude below this share of the signal's own is the transform's rounding.
_NOISE = 1e-14
# Segments are summed in blocks of about this many samples, which bounds the working memory.
_BLOCK = 1 << 23
# Up to this many lines, a product with their waves is quicker than an FFT that yields all lines.
_FEW_LINES = 128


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
            "plv", |mean of Sxy / |Sxy||. Sums and means run over segments. "dwpli" and "ppc" are
            the squares of wpli and plv without their bias (Vinck et al. 2011, 2010): each
            segment's product with itself is left out of the squared sums.

    Returns:
        Per band a symmetric (channels, channels) matrix in [0, 1]; dwpli and ppc can be
        negative. A channel without power in one of the band's lines has NaN.
    """
    signals = checked_segments(segments)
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
    coherence, and `lagged` whether `lagged_power` will be.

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
        *,
        lagged: bool = False,
    ) -> None:
        require_choice("window", window, WINDOWS)
        self._measures = ("coherence", *measures)
        for measure in self._measures:
            require_choice("measure", measure, MEASURES)
        per_band = spectral_lines(n_samples, sfreq, bands)
        self._lines = np.unique(np.concatenate(list(per_band.values())))
        self._rows = {band: np.searchsorted(self._lines, at) for band, at in per_band.items()}
        self._shape = (n_channels, n_samples)
        self._taper = window_weights(window, n_samples)
        self._waves = _waves(self._lines, self._taper) if len(self._lines) <= _FEW_LINES else None
        self.n_segments = 0
        self._energy = np.zeros(n_channels)
        # One real matrix per line holds a complex sum: see `_cross_sums`.
        size = (len(self._lines), n_channels, n_channels)
        self._cross = np.zeros(size)
        asked = set(self._measures)
        # Above the diagonal the sum of |Im Sxy|, and below it that of (Im Sxy)².
        self._lag = np.zeros(size if asked & {"wpli", "dwpli"} else 0)
        self._phase, self._phase_count = np.zeros((2, *size) if asked & {"plv", "ppc"} else (2, 0))
        # Per band, with its transpose: the sum of (Im Sxy)² over segments and lines.
        self._squares = {band: np.zeros(size[1:]) for band in self._rows if lagged}
        self._to_density = 2 / (sfreq * np.sum(self._taper**2))

    def add(self, segments: ArrayLike) -> None:
        """Add (l, channels, samples) segments. If they are refused, none is added."""
        signals = checked_segments(segments)
        if signals.shape[1:] != self._shape:
            raise ScalpgraphError(
                f"Segments of (channels, samples) = {signals.shape[1:]} cannot join those of "
                f"{self._shape}. Cut them all alike."
            )
        energy = checked_energy(signals)
        step = _BLOCK // math.prod(self._shape) + 1
        for start in range(0, len(signals), step):
            block = slice(start, start + step)
            floor = _NOISE * np.sqrt(self._shape[1] * energy[block])
            lines = self._transform(signals[block])
            for row, line in enumerate(lines):
                self._add_line(row, line, floor)
            if self._lag.size:
                from scalpgraph.algorithms.lag_sums import add_lines  # Loads numba.

                add_lines(self._lag, lines)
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
            total = np.zeros(self._cross.shape[1:])
            for row in rows:
                self._add_values(total, row, measure)
            values[band] = np.clip((total + total.T) / (2 * len(rows)), -1.0, 1.0)
        return values

    def lagged_power(self) -> dict[str, Floats]:
        """Per band, the (channels, channels) mean over its lines of the lagged cross-power.

        That is ((Σ I)² − Σ I²) / (L (L − 1)), where I is one segment's imaginary cross-spectral
        density: an unbiased estimate of the square of its mean, in (unit²/Hz)². Noise, and sources
        that reach the channels without a lag, add nothing to its expectation. It can be negative.
        """
        values, n_products = {}, self.n_segments * (self.n_segments - 1)
        for band, squares in self._squares.items():
            total = -(squares + squares.T)
            for row in self._rows[band]:
                total += np.square(self._cross[row] - self._cross[row].T) / 4
            np.fill_diagonal(total, 0.0)
            values[band] = total * (self._to_density**2 / (n_products * len(self._rows[band])))
        return values

    def _transform(self, signals: Floats) -> Floats:
        """(lines, 2, l, channels): real and imaginary parts, after demeaning and windowing."""
        rows = signals.reshape(-1, signals.shape[-1])
        if self._waves is not None:
            parts = self._waves @ rows.T
        else:
            tapered = (rows - rows.mean(axis=1, keepdims=True)) * self._taper
            spectra = np.fft.rfft(tapered)[:, self._lines].T
            parts = np.stack([spectra.real, spectra.imag], axis=1)
        return parts.reshape(-1, 2, *signals.shape[:2])

    def _add_line(self, row: int, line: Floats, floor: Floats) -> None:
        self._cross[row] += _cross_sums(line)
        if self._squares:
            squares = _square_sums(line)
            for band, rows in self._rows.items():
                if rows[0] <= row <= rows[-1]:
                    self._squares[band] += squares
        if self._phase.size:
            # A channel that is flat in a segment has no phase there.
            amplitude = np.hypot(line[0], line[1])
            live = (amplitude > floor).astype(np.float64)
            self._phase[row] += _cross_sums(line / np.where(live, amplitude, np.inf))
            self._phase_count[row] += live.T @ live

    def _add_values(self, total: Floats, row: int, measure: str) -> None:
        """Add a matrix whose mean with its transpose is one line's measure."""
        cross = self._cross[row]
        power = cross.diagonal()
        live = power > _NOISE**2 * self._shape[1] * self._energy
        inverse = 1 / np.sqrt(np.where(live, power, np.nan))
        if measure in ("wpli", "dwpli"):
            from scalpgraph.algorithms.lag_sums import add_lag_index

            add_lag_index(total, cross, self._lag[row], inverse, measure == "dwpli")
        else:
            total += self._line_values(row, inverse, measure)

    def _line_values(self, row: int, inverse: Floats, measure: str) -> Floats:
        coherency: Floats = self._cross[row] * inverse
        coherency *= inverse[:, None]
        if measure == "coherence":
            # The mean of (Re + Im)² and (Re − Im)² is Re² + Im².
            return np.square(coherency, out=coherency)
        if measure in ("plv", "ppc"):
            phase, count = self._phase[row], self._phase_count[row]
            count = np.where((count > 1) & ~np.isnan(coherency), count, np.nan)
            squared = (phase**2 + phase.T**2) / 2
            if measure == "plv":
                return np.asarray(np.sqrt(squared) / count)
            return np.asarray((squared - count) / (count * (count - 1)))
        return np.asarray(np.abs(coherency - coherency.T) / 2)


def spectral_lines(n_samples: int, sfreq: float, bands: Bands) -> dict[str, Ints]:
    """Per band, the numbers of its lines, as `band_bins` has them."""
    if not (isinstance(sfreq, Real) and 0 < sfreq < math.inf):
        raise ScalpgraphError(f"The sampling rate is {sfreq!r}. Give it in Hz, above 0.")
    seconds = n_samples / float(sfreq)
    lines = {}
    for name, (low, high) in checked_bands(bands).items():
        band = f"Band {name} ({low:g}-{high:g} Hz)"
        if high > (1 + RATE_ERROR) * sfreq / 2:
            raise ScalpgraphError(
                f"{band} reaches above the Nyquist frequency, {sfreq / 2:g} Hz at a sampling "
                f"rate of {sfreq:g} Hz. Lower the band."
            )
        bins = band_bins(low, high, seconds)
        first, last = bins.start, min(bins.stop - 1, n_samples // 2)
        if first > last:
            spacing = f"are {1 / seconds:.3g} Hz apart" if n_samples > 1 else "do not exist"
            raise ScalpgraphError(
                f"{band} holds no spectral line: with segments of {seconds:.3g} s the lines "
                f"{spacing}. Use longer segments or a wider band."
            )
        lines[name] = np.arange(first, last + 1, dtype=np.int64)
    return lines


def _waves(lines: Ints, taper: Floats) -> Floats:
    """(2 × lines, samples): rows that demean, window and Fourier-transform in one product."""
    phase = 2 * np.pi / len(taper) * (np.outer(lines, np.arange(len(taper))) % len(taper))
    waves = np.stack([np.cos(phase), -np.sin(phase)], axis=1).reshape(-1, len(taper)) * taper
    return np.asarray(waves - waves.mean(axis=1, keepdims=True))


def _cross_sums(line: Floats) -> Floats:
    """Re Sxy + Im Sxy, summed over the segments of a (2, l, channels) line.

    The real part is symmetric and the imaginary part antisymmetric, so their sum loses nothing. It
    takes half the memory and half the arithmetic of the complex matrix.
    """
    real, imaginary = line
    right = np.concatenate([real + imaginary, imaginary - real])
    return np.asarray(line.reshape(right.shape).T @ right)


def _square_sums(line: Floats) -> Floats:
    """A matrix whose sum with its transpose is (Im Sxy)², summed over a line's segments.

    With x = a + ib and y = c + id, (Im Sxy)² is a²d² + b²c² − 2 ab cd.
    """
    real, imaginary = line
    mixed = real * imaginary
    return np.asarray(np.square(real).T @ np.square(imaginary) - mixed.T @ mixed)


def window_weights(window: str, n_samples: int) -> Floats:
    """The periodic Hann window for "hann", and otherwise ones."""
    phase = 2 * np.pi * np.arange(n_samples) / n_samples
    return 0.5 - 0.5 * np.cos(phase) if window == "hann" else np.ones(n_samples)


def checked_segments(segments: ArrayLike) -> Floats:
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


def checked_energy(signals: Floats) -> Floats:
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
