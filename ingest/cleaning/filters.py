"""What is done to each channel over time: the user's filters, and the removal of drift."""

from collections.abc import Sequence

import numpy as np

from scalpgraph.arrays import Floats
from scalpgraph.cleaning import drift_edge
from scalpgraph.errors import ScalpgraphError
from scalpgraph.ingest.cleaning.faults import still_samples
from scalpgraph.ingest.signal import Signal
from scalpgraph.settings import IngestSettings

LOWEST_HIGHPASS = 0.001
# The most values that are filtered at once.
MOST_VALUES = 1 << 22


class Filter:
    """Reads channels through zero-phase FIR filters, which never reach across a break.

    Args:
        signal: The open recording.
        rows: The channels, as rows of the file.
        settings: With the user's filters.
        slopes: Each channel's steady drift in volts per second, if drift is to be removed.

    Attributes:
        is_active: Whether it changes the samples at all.
    """

    def __init__(
        self,
        signal: Signal,
        rows: Sequence[int],
        settings: IngestSettings,
        slopes: Floats | None = None,
    ) -> None:
        _check_edges(signal.sfreq, settings)
        self._signal, self._rows, self._slopes = signal, rows, slopes
        self._kernel = _kernel(signal.sfreq, settings, settings.highpass)
        self._drift_kernel, self._slowest_period = self._kernel, 0.0
        if slopes is not None and not settings.highpass:
            edge = max(drift_edge(settings), LOWEST_HIGHPASS)
            self._drift_kernel = _kernel(signal.sfreq, settings, edge)
            self._slowest_period = signal.sfreq / edge
        self.is_active = self._drift_kernel is not None

    def read(self, start: int, stop: int, piece: tuple[int, int]) -> Floats:
        """(channels, samples), filtered within the unbroken `piece` around them."""
        first, last = piece
        if last - first > self._slowest_period:
            return self._filtered(self._drift_kernel, start, stop, piece)
        # So short a piece holds nothing slower than the filter's edge, apart from its mean.
        samples = self._filtered(self._kernel, first, last, piece)
        samples -= samples.mean(axis=1, keepdims=True)
        return samples[:, start - first : stop - first]

    def _filtered(
        self, kernel: Floats | None, start: int, stop: int, piece: tuple[int, int]
    ) -> Floats:
        if not self.is_active:
            return self._signal.read(self._rows, start, stop)
        half = 0 if kernel is None else len(kernel) // 2
        first, last = max(start - half, piece[0]), min(stop + half, piece[1])
        samples = self._signal.read(self._rows, first, last)
        _bridge_gaps(samples, self._signal.sfreq)
        if self._slopes is not None:
            # A filter cannot tell a steady drift from EEG near the ends of a piece.
            seconds = (np.arange(first, last) - sum(piece) / 2) / self._signal.sfreq
            samples -= np.outer(self._slopes, seconds)
        if kernel is None:
            return samples
        return _convolved(samples, kernel, (first - (start - half), stop + half - last))


def steady_slopes(segments: Floats, sfreq: float) -> Floats:
    """(l, channels): the slope of the line that fits each of (l, channels, samples), per second."""
    seconds = np.arange(segments.shape[2]) / sfreq
    seconds -= seconds.mean()
    return np.asarray(segments @ seconds / (seconds @ seconds))


def _bridge_gaps(samples: Floats, sfreq: float) -> None:
    """Draw a line over what is missing, or a filter would smear the gap over good signal."""
    live = ~still_samples(samples[None], sfreq)[0]
    for row in samples:
        known = np.isfinite(row) & live
        if known.any() and not known.all():
            row[~known] = np.interp(np.flatnonzero(~known), np.flatnonzero(known), row[known])


def _convolved(samples: Floats, kernel: Floats, margins: tuple[int, int]) -> Floats:
    """The signal is mirrored at its ends by `margins`, and loses half a kernel at each."""
    from scipy.signal import fftconvolve

    # A very low edge makes a kernel far longer than the signal, so few rows are padded at once.
    step = MOST_VALUES // (samples.shape[1] + sum(margins)) + 1
    parts = []
    for row in range(0, len(samples), step):
        padded = np.pad(samples[row : row + step], ((0, 0), margins), "reflect")
        parts.append(fftconvolve(padded, kernel[None], mode="valid", axes=1))
    return np.concatenate(parts)


def _kernel(sfreq: float, settings: IngestSettings, highpass: float | None) -> Floats | None:
    """MNE's zero-phase FIR filters, with its default widths, as one kernel."""
    if not (highpass or settings.lowpass or settings.notch):
        return None
    from mne.filter import create_filter

    kernel = np.ones(1)
    if highpass or settings.lowpass:
        kernel = create_filter(None, sfreq, highpass, settings.lowpass, verbose="error")
    if settings.notch:
        mains = np.arange(settings.notch, sfreq / 2, settings.notch)
        half = mains / 400 + 0.5
        fits = mains + half < sfreq / 2
        widths = {"l_trans_bandwidth": 0.5, "h_trans_bandwidth": 0.5}
        highs, lows = (mains + half)[fits], (mains - half)[fits]
        kernel = np.convolve(
            kernel, create_filter(None, sfreq, highs, lows, **widths, verbose="error")
        )
    return np.asarray(kernel, dtype=np.float64)


def _check_edges(sfreq: float, settings: IngestSettings) -> None:
    if settings.highpass and settings.highpass < LOWEST_HIGHPASS:
        raise ScalpgraphError(
            f"--highpass is {settings.highpass:g} Hz, and the limit is {LOWEST_HIGHPASS:g} Hz: "
            f"its filter would be {3.3 / settings.highpass / 3600:.3g} hours long. Give a higher "
            "one, or leave it out."
        )
    # Below this, the stop bands of two harmonics would meet.
    if settings.notch and settings.notch <= (least := 2 + sfreq / 400):
        raise ScalpgraphError(
            f"--notch is {settings.notch:g} Hz, and must be above {least:.4g} Hz at this sampling "
            "rate, since its harmonics go too. Give the mains frequency, 50 or 60."
        )
    for name in ("notch", "highpass", "lowpass"):
        edge = getattr(settings, name)
        if edge and edge + (edge / 400 + 0.5 if name == "notch" else 0) >= sfreq / 2:
            raise ScalpgraphError(
                f"The {name} filter at {edge:g} Hz needs a sampling rate above twice that, and "
                f"the recording has {sfreq:g} Hz. Lower it, or leave it out."
            )
