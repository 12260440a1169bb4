"""ERD/ERS by band-pass filter (Pfurtscheller), by scalogram, and by the bursts alone."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

from scalpgraph.algorithms.bursts.detection import Window
from scalpgraph.algorithms.bursts.scalogram import check_window
from scalpgraph.arrays import Bools, Floats
from scalpgraph.errors import ScalpgraphError, warn
from scalpgraph.layout import Layout
from scalpgraph.recording import Trials
from scalpgraph.results.bursts import BurstSettings
from scalpgraph.results.delays import ALPHA
from scalpgraph.results.erd import ERD, ChannelERD, ERDSettings
from scalpgraph.results.events import distinct_events

ROTATIONS = 999
_POINTS_PER_SMOOTHING = 8
_CLUSTER_Z = 1.96
_HAMMING_LENGTH = 3.3


@dataclass(frozen=True, eq=False)
class _Timeline:
    """The window's samples, and which of them serve for what.

    Attributes:
        baseline: (samples,).
        active: (samples,).
        sound: (samples,), false where the wavelet reaches past the signal in most trials.
        smoothing: Samples in the moving average; odd.
        bursts: The band, the wavelet and the threshold's scale.
    """

    baseline: Bools
    active: Bools
    sound: Bools
    smoothing: int
    bursts: BurstSettings

    @property
    def kept(self) -> slice:
        """The samples at which the smoothed curves are given."""
        return slice(None, None, max(1, self.smoothing // _POINTS_PER_SMOOTHING))


def measure_erd(trials: Trials, layout: Layout, settings: ERDSettings) -> ERD:
    """ERD % = (A − R) / R × 100, with power averaged over the trials before it is divided.

    Power is the squared signal after MNE's default zero-phase FIR filter; the scalogram
    summed over the band; and that sum within the bursts alone.
    """
    n = trials.signals[0].shape[1] - sum(trials.padding[0])
    check_window(n, trials.sfreq, settings.bursts)
    times = trials.tmin + np.arange(n) / trials.sfreq
    lacking = np.maximum(
        settings.bursts.reach - np.median(trials.padding, axis=0) / trials.sfreq, 0
    )
    first, last = float(times[0] + lacking[0]), float(times[-1] - lacking[1])
    sound = (first <= times) & (times <= last)
    baseline = settings.baseline or (first, min(0.0, last))
    active = settings.active or (max(0.0, first), last)
    masks = interval_mask("baseline", baseline, times), interval_mask("active", active, times)
    if ((masks[0] | masks[1]) & ~sound).any():
        warn(
            f"The trials have no signal around their window, so power fades before {first:.2f} s "
            f"and after {last:.2f} s, and ERD % is biased. Keep --baseline and --active between."
        )
    smoothing = int(settings.smoothing * trials.sfreq) // 2 * 2 + 1
    if smoothing > n:
        raise ScalpgraphError(
            f"The smoothing ({settings.smoothing:g} s) is longer than the window. Shorten it."
        )
    line = _Timeline(*masks, sound, smoothing, settings.bursts)
    channels = tuple(_channel_erd(trials, row, line) for row in range(len(trials.channels)))
    events = distinct_events(trials.events)
    return ERD(layout, times[line.kept], channels, settings, baseline, active, events=events)


def interval_mask(name: str, interval: tuple[float, float], times: Floats) -> Bools:
    """Which of `times` lie in the baseline or the active `interval`, which must fit them."""
    (start, end), step = interval, times[1] - times[0]
    mask = (start - 1e-9 <= times) & (times <= end + 1e-9)
    window = f"the window ({times[0]:.4g} to {times[-1] + step:.4g} s)"
    if start >= end:
        side = "before" if name == "baseline" else "after"
        raise ScalpgraphError(
            f"There is too little of {window} {side} the event for the {name} interval. "
            f"Widen --tmin and --tmax, or give --{name}."
        )
    if start < times[0] - step or end > times[-1] + 2 * step or not mask.any():
        raise ScalpgraphError(
            f"The {name} interval ({start:g} to {end:g} s) must lie in {window} and hold a "
            f"sample. Change --{name}, or widen --tmin and --tmax."
        )
    return mask


def _channel_erd(trials: Trials, row: int, line: _Timeline) -> ChannelERD:
    """The three curves of the channel in `row`."""
    windows = (Window(trials.sfreq, trials.tmin, line.bursts, p) for p in trials.padding)
    power = np.stack(
        [_powers(signal[row], w) for signal, w in zip(trials.signals, windows, strict=True)], axis=1
    )
    before, during = (power[..., mask].mean(axis=2) for mask in (line.baseline, line.active))
    reference = before.mean(axis=1, keepdims=True)
    reference[reference <= 0] = np.nan
    smooth = uniform_filter1d(power, line.smoothing, mode="reflect")[..., line.kept].clip(min=0)
    curves = 100 * (smooth.mean(axis=1) / reference - 1)
    sound, baseline = line.sound[line.kept], line.baseline[line.kept]
    significant = np.zeros(curves.shape, dtype=bool)
    for way in np.flatnonzero(reference > 0) if (baseline & sound).any() else ():
        significant[way, sound] = significant_times(smooth[way][:, sound], baseline[sound])
    return ChannelERD(
        trials.channels[row], curves, significant, 100 * (during - before) / reference
    )


def _powers(signal: Floats, window: Window) -> Floats:
    """(3, samples of the window): one trial's power in each way, each in a unit of its own."""
    energy, unit, threshold = window.thresholded(signal)
    if not unit:
        return np.zeros((3, energy.shape[1]))
    filtered = band_passed(signal, window)
    densities = (e.sum(axis=0, dtype=np.float64) for e in (energy, energy * (energy > threshold)))
    return np.array([filtered**2, *(density * unit for density in densities)])


def band_passed(signal: Floats, window: Window) -> Floats:
    """(samples of the window,): a padded signal after the filter of `band_pass`."""
    taps, (before, after) = band_pass(window.settings.band, window.sfreq), window.padding
    extended = np.pad(signal, len(taps) // 2, "reflect", reflect_type="odd")
    return np.convolve(extended[before : len(extended) - after], taps, "valid")


@lru_cache(maxsize=4)
def band_pass(band: tuple[float, float], sfreq: float) -> Floats:
    """The taps of MNE's default filter, which is flat over the band and falls off outside it.

    They are built here because importing MNE's filters takes longer than the whole analysis.
    """
    low, high = band
    below, above = min(max(low / 4, 2.0), low), min(max(high / 4, 2.0), sfreq / 2 - high)
    passes = []
    for cutoff, transition in ((high + above / 2, above), (low - below / 2, below)):
        half = round(_HAMMING_LENGTH * sfreq / transition) // 2
        taps = np.sinc(2 * cutoff / sfreq * np.arange(-half, half + 1)) * np.hamming(2 * half + 1)
        passes.append(taps / taps.sum())
    size = max(map(len, passes))
    upper, lower = (np.pad(taps, (size - len(taps)) // 2) for taps in passes)
    return np.asarray(upper - lower)


def significant_times(power: Floats, baseline: Bools) -> Bools:
    """(times,): where the mean of (trials, times) `power` differs from its `baseline`.

    If the event changes nothing, each trial may be rotated in time at will. Runs of unusual values
    are kept when they outweigh the heaviest run of 95 % of such rotations, so a curve without any
    change is marked 5 times in 100. A signed-rank test per time would not do: power is skewed, so
    a single moment is below the baseline's mean more often than not.
    """
    n_trials, n = power.shape
    turns = np.random.default_rng(0).integers(n, size=(n_trials, 1 + ROTATIONS))
    turns[:, 0] = 0
    means = np.zeros((1 + ROTATIONS, n))
    for trial, starts in zip(power, turns, strict=True):
        means += sliding_window_view(np.tile(trial, 2), n)[starts]
    # The cube root makes power nearly symmetric, so that ERD and ERS compete fairly.
    change = np.cbrt(means) - np.cbrt(means[:, baseline].mean(axis=1, keepdims=True))
    spread = change.std()
    if n_trials < 2 or spread <= 1e-6 * np.cbrt(means[0].max()):
        return np.zeros(n, dtype=bool)
    rises, falls = (_running_mass(sign * change / spread) for sign in (1, -1))
    limit = np.quantile(np.maximum(rises, falls).max(axis=1), 1 - ALPHA, method="higher")
    marked = np.zeros(n, dtype=bool)
    for mass in (rises[0], falls[0]):
        runs = np.cumsum(mass == 0)
        marked |= (mass > 0) & np.isin(runs, runs[mass > limit])
    return marked


def _running_mass(scores: Floats) -> Floats:
    """Along each row, the sum so far of the present run above the cluster threshold."""
    inside = scores > _CLUSTER_Z
    total = np.cumsum(scores * inside, axis=1)
    return np.asarray(total - np.maximum.accumulate(total * ~inside, axis=1))
