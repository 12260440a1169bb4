"""Find the channels that do not record the head, after PREP (Bigdely-Shamlo et al. 2015)."""

from functools import cache

import numpy as np

from scalpgraph.arrays import MAD_TO_SD, Bools, Floats
from scalpgraph.cleaning import CHANNEL_LIMITS as LIMITS
from scalpgraph.ingest.cleaning.sample import Sample

FEWEST_CHANNELS, FEWEST_SECONDS = 8, 10


def find_bad_channels(sample: Sample) -> dict[int, str]:
    """The reason for each bad channel, by its row.

    PREP's own verdicts would drop a channel for one bad second in a hundred, and every forehead
    channel of someone who blinks. Those are for ICA and the choice of segments to mend. So here a
    channel that is large or noisy goes only if no other shares that.
    """
    recorded, sfreq = sample.joined, sample.sfreq
    # A channel next to the recorded reference would pass for a bad one. The median is no place.
    samples = recorded - np.median(recorded, axis=0)
    recorded_sizes = _sizes(recorded)
    sizes = np.minimum(_sizes(samples), _sizes(_without_rhythms(samples, sfreq)))
    noisy = _is_noisy(samples, sfreq)
    unrelated = cache(lambda: _is_alone(recorded, sfreq, LIMITS.related))
    # pyprep is slow, so it is asked only where its answer can change a verdict.
    alone = np.zeros(len(samples), dtype=bool)
    if (noisy | (sizes > LIMITS.large)).any() or unrelated().any():
        alone = _is_alone(samples, sfreq, LIMITS.shared)
    unlike = alone & unrelated() if alone.any() else alone
    if unlike.any():  # A strong rhythm of its own hides what a channel shares.
        unlike = unlike & _is_alone(_without_rhythms(recorded, sfreq), sfreq, LIMITS.related)
    verdicts = {
        "almost flat": recorded_sizes < LIMITS.faint,
        "too large": _stands_out(sizes) & (sizes > np.where(alone, LIMITS.large, LIMITS.huge)),
        "high-frequency noise": noisy & alone,
        "unlike all others": unlike & (recorded_sizes > LIMITS.weak),
    }
    reasons = np.select(list(verdicts.values()), list(verdicts), "")
    return {int(row): str(reasons[row]) for row in np.flatnonzero(reasons != "")}


def _is_alone(samples: Floats, sfreq: float, correlation: float) -> Bools:
    """Per channel, whether it is below that correlation with all others in most seconds."""
    import mne
    from pyprep import NoisyChannels

    info = mne.create_info(len(samples), sfreq, "eeg")
    # pyprep's limit for a flat channel is in volts, and a file's unit may be wrong.
    scale = 1e-5 / (np.median(samples.std(axis=1)) or 1.0)
    with mne.use_log_level("error"):
        raw = mne.io.RawArray(scale * samples, info)
        found = NoisyChannels(raw, do_detrend=False, ransac=False)
        found.find_bad_by_correlation(correlation_threshold=correlation, frac_bad=0.5)
    return np.isin(info.ch_names, found.bad_by_correlation)


def _without_rhythms(samples: Floats, sfreq: float) -> Floats:
    """The signal without alpha and mu, which can make a good channel several times as large."""
    low, high = LIMITS.rhythms
    hertz = np.fft.rfftfreq(samples.shape[1], 1 / sfreq)
    outside = (hertz < low) | (hertz > high)
    return np.fft.irfft(np.fft.rfft(samples) * outside, samples.shape[1])


def _sizes(samples: Floats) -> Floats:
    """Each channel's interquartile range, over the median channel's."""
    low, high = np.percentile(samples, [25, 75], axis=1)
    return np.asarray((high - low) / np.median(high - low))


def _is_noisy(samples: Floats, sfreq: float) -> Bools:
    """Per channel, whether it has far more fast power than the others, also for its own size.

    PREP looks above 50 Hz, where a low-pass filter or a low sampling rate leaves nothing.
    """
    from scipy.signal import welch

    hertz, density = welch(samples, sfreq, nperseg=int(sfreq), noverlap=0, average="median")
    low, high = LIMITS.fast_band
    fast = density[:, (hertz >= low) & (hertz <= high)].sum(axis=1)
    slow = density[:, (hertz > 0) & (hertz < low)].sum(axis=1)
    strong = fast > LIMITS.fast * np.median(fast)
    return np.asarray(strong & _stands_out(np.sqrt(fast / np.where(slow > 0, slow, np.inf))))


def _stands_out(values: Floats) -> Bools:
    """Which values are far above the median, in robust standard deviations."""
    excess = values - np.median(values)
    return np.asarray(excess > LIMITS.z * MAD_TO_SD * np.median(np.abs(excess)))
