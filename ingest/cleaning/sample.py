"""A bounded sample of a recording, on which its cleaning is fitted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scalpgraph.arrays import Floats
from scalpgraph.cleaning import Cleaning
from scalpgraph.ingest.cleaning.faults import Inspection
from scalpgraph.ingest.cleaning.filters import steady_slopes
from scalpgraph.ingest.cleaning.stretches import Cleaner
from scalpgraph.ingest.segments import Timeline, Window, plan_segments
from scalpgraph.ingest.signal import Signal
from scalpgraph.settings import IngestSettings

SECONDS = 120
# Neighbouring seconds are taken together, since ICLabel looks at the autocorrelation.
_RUN = 10
# ICLabel was trained on this band, in Hz.
_LOW, _HIGH = 1.0, 100.0
# A piece in which the median channel spans this many times its usual would capture the ICA.
_WILD = 10


@dataclass(frozen=True, eq=False)
class Sample:
    """Pieces of signal from 1 to 100 Hz, against the recorded reference.

    Attributes:
        pieces: (pieces, channels, samples).
        sfreq: Their sampling rate, below 400 Hz.
        epoched: Whether each piece is an epoch. Otherwise most continue the one before.
        windows: Where each piece lies in the recording.
        slopes: Each channel's steady drift in volts per second. The pieces no longer have it.
    """

    pieces: Floats
    sfreq: float
    epoched: bool
    windows: Sequence[Window]
    slopes: Floats

    @property
    def seconds(self) -> float:
        """How much signal it holds."""
        return float(len(self.pieces) * self.pieces.shape[2] / self.sfreq)

    @property
    def joined(self) -> Floats:
        """(channels, samples): the pieces end to end."""
        return self.pieces.transpose(1, 0, 2).reshape(self.pieces.shape[1], -1)


def take_sample(
    signal: Signal, rows: Sequence[int], reference: Sequence[int], settings: IngestSettings
) -> Sample:
    """Up to two minutes, spread evenly, of `rows` and below them the rows of `reference`.

    Events and bands play no part, so that a file gets one cleaning however it is cut.
    """
    step = max(int(signal.sfreq // (2 * _HIGH)), 1)
    wide = replace(settings, highpass=_LOW, lowpass=_HIGH if step > 1 else None)
    windows = _spread(_candidates(signal, settings), signal.sfreq)
    every = [*rows, *reference]
    sound, slopes = [], []
    for block, segments in Cleaner(signal, every, wide).recorded(windows):
        seen = Inspection(segments[:, : len(rows)], signal.sfreq)
        good = [i for i in range(len(block)) if not seen.fault(i)]
        sound += [block[i] for i in good]
        slopes += list(steady_slopes(segments[good], signal.sfreq))
    epoched, sfreq = bool(signal.epochs), signal.sfreq / step
    if not sound:
        return Sample(np.zeros((0, len(every), 1)), sfreq, epoched, (), np.zeros(len(every)))
    drift = np.median(slopes, axis=0)
    cleaner = Cleaner(signal, every, wide, cleaning=Cleaning(slopes=drift))
    pieces = np.concatenate([part[:, :, ::step].copy() for _, part in cleaner.cleaned(sound)])
    spans = np.median(np.ptp(pieces, axis=2), axis=1)
    calm = np.flatnonzero(spans <= _WILD * np.median(spans))
    return Sample(pieces[calm], sfreq, epoched, [sound[i] for i in calm], drift)


def _candidates(signal: Signal, settings: IngestSettings) -> list[Window]:
    """Every second that is not marked bad, or every epoch or block if those are shorter."""
    whole = replace(settings, events=(), tmin=None, tmax=None, subtract_evoked=False)
    longest = max(piece.stop - piece.start for piece in signal.epochs or Timeline(signal).pieces())
    seconds = min(np.ceil(signal.sfreq), longest) / signal.sfreq
    windows, _ = plan_segments(signal, replace(whole, segment_length=float(seconds)))
    return [window for window in windows if not window.fault]


def _spread(windows: list[Window], sfreq: float) -> list[Window]:
    most = round(SECONDS * sfreq / (windows[0].stop - windows[0].start)) if windows else 0
    if len(windows) <= most:
        return windows
    firsts = np.linspace(0, len(windows) - _RUN, most // _RUN).astype(int)
    return [window for first in firsts for window in windows[first : first + _RUN]]
