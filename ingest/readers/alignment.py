"""Whether channels that are stored one after the other were split at the right places.

If such a file is cut short, each channel seems to start earlier than it does. The channels are
then shifted against each other, and their coherence is wrong.
"""

import numpy as np
from scipy import fft

from scalpgraph.ingest.readers.interleaved import Frames

# Fewer values than this show nothing.
FEWEST_VALUES = 3000
_SECONDS = 60
_BAND = (1.0, 45.0)
# Whole channels are most alike without a lag, and so many times more than at a usual lag.
_NEAR_THE_PEAK, _PROMINENCE = 0.9, 4.0


def are_simultaneous(frames: Frames, n_times: int, sfreq: float) -> bool:
    """Whether each channel is most like the next one at a lag of 0, as in any EEG.

    Electrodes on one head pick up the same sources at the same instant. Each frequency gets the
    same weight, so that drift, alpha and mains noise do not make shifted channels seem alike.
    """
    length = min(n_times, round(_SECONDS * sfreq))
    samples = frames(0, length).T.astype(np.float64)
    samples[~np.isfinite(samples)] = np.nan
    steps = np.nan_to_num(np.diff(samples))
    steps = steps[steps.any(axis=1)]
    if len(steps) < 2:
        return True  # Flat channels get their own message.
    spectra = fft.rfft(steps * np.hanning(length - 1))
    frequencies = fft.rfftfreq(length - 1, 1 / sfreq)
    phases = np.exp(1j * np.angle(spectra[1:] * spectra[:-1].conj()))
    phases[:, (frequencies < _BAND[0]) | (frequencies > _BAND[1])] = 0
    likeness_by_lag = np.mean(abs(fft.irfft(phases, length - 1)), axis=0)
    least = max(_NEAR_THE_PEAK * likeness_by_lag.max(), _PROMINENCE * np.median(likeness_by_lag))
    return bool(likeness_by_lag[0] >= least)
