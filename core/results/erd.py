"""Event-related desynchronisation and synchronisation (ERD/ERS), measured in three ways."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from scalpgraph.arrays import Bools, Floats
from scalpgraph.layout import Layout
from scalpgraph.results.bursts import BurstSettings, checked_interval, checked_positive
from scalpgraph.results.result import THE_ANSWER, Result, fitted

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

WAYS = ("bandpass", "scalogram", "bursts")
ERD_BAND = (8.0, 12.0)
# A threshold on linear energy counts weak activity as none, which overstates ERD.
ERD_SCALE = "log"
# Where ERD departs from the defaults of `BurstSettings`.
ERD_DEFAULTS: dict[str, Any] = {"band": ERD_BAND, "scale": ERD_SCALE}


@dataclass(frozen=True)
class ERDSettings:
    """How trials become ERD/ERS curves. Times are seconds from the event, ends included.

    Attributes:
        bursts: The band, the wavelet and the threshold's scale.
        baseline: The reference interval. None is the window before the event.
        active: The interval that one figure sums up. None is the window after the event.
        smoothing: The length of the moving average.
    """

    bursts: BurstSettings
    baseline: tuple[float, float] | None = None
    active: tuple[float, float] | None = None
    smoothing: float = 0.25

    def __post_init__(self) -> None:
        for name, called in (("baseline", "baseline"), ("active", "active interval")):
            if (limits := getattr(self, name)) is not None:
                object.__setattr__(self, name, checked_interval(called, limits, "seconds"))
        object.__setattr__(self, "smoothing", checked_positive("smoothing", self.smoothing))


@dataclass(frozen=True, eq=False, repr=False)
class ChannelERD:
    """One channel's (A − R) / R × 100, in the order of `WAYS`. NaN where R is 0.

    Attributes:
        channel: Its name.
        curves: (3, times).
        significant: (3, times), the stretches that differ from the baseline.
        by_trial: (3, trials), each trial's change from its baseline to the active interval, in
            percent of the mean baseline. The mean over trials is the ERD of that interval.
    """

    channel: str
    curves: Floats
    significant: Bools
    by_trial: Floats

    def __repr__(self) -> str:
        return f"<ChannelERD: {self.channel}, {self.percent:+.0f} % by band-pass>"

    @property
    def percent(self) -> float:
        """The band-pass ERD % of the active interval."""
        return float(self.by_trial[0].mean())


@dataclass(frozen=True, eq=False, repr=False)
class ERD(Result):
    """The ERD/ERS of a recording. Negative percentages are desynchronisation.

    Attributes:
        layout: The recording's electrodes.
        times: Seconds from the event.
        channels: One entry per channel.
        settings: What was asked for.
        baseline: The reference interval, as applied.
        active: The interval that `summary` sums up, as applied.
        name: What figures call it.
        events: Those of the trials. It is empty if all epochs were stored without their names.
    """

    layout: Layout
    times: Floats
    channels: tuple[ChannelERD, ...]
    settings: ERDSettings
    baseline: tuple[float, float]
    active: tuple[float, float]
    name: str = ""
    events: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<ERD: {len(self.channels)} channels, {self.n_trials} trials, {self.name}>"

    @property
    def n_trials(self) -> int:
        """The number of trials that were averaged."""
        return int(self.channels[0].by_trial.shape[1])

    @property
    def strongest(self) -> ChannelERD:
        """The channel with the lowest band-pass ERD %."""
        return min(self.channels, key=lambda entry: np.nan_to_num(entry.percent, nan=np.inf))

    @property
    def during(self) -> str:
        """The active interval in words."""
        return "from {:.3g} to {:.3g} s".format(*self.active)

    sentence = THE_ANSWER

    @property
    def table(self) -> "pd.DataFrame":
        """The curves: channel, way, time, erd (%), significant."""
        import pandas as pd

        names = [entry.channel for entry in self.channels]
        keys = pd.MultiIndex.from_product([names, WAYS, self.times])
        return keys.to_frame(index=False, name=["channel", "way", "time"]).assign(
            erd=np.ravel([entry.curves for entry in self.channels]),
            significant=np.ravel([entry.significant for entry in self.channels]),
        )

    @property
    def summary(self) -> "pd.DataFrame":
        """Per channel, ERD % over the active interval, with a column for each way."""
        import pandas as pd

        rows = ((entry.channel, *entry.by_trial.mean(axis=1)) for entry in self.channels)
        return pd.DataFrame(rows, columns=["channel", *WAYS])

    @property
    def stretches(self) -> "pd.DataFrame":
        """The significant stretches: channel, way, start, end, and their mean erd (%)."""
        import pandas as pd

        rows = []
        for entry in self.channels:
            for way, curve, marked in zip(WAYS, entry.curves, entry.significant, strict=True):
                signs = np.where(marked, np.sign(curve), 0)
                for run in np.split(np.arange(len(signs)), np.flatnonzero(np.diff(signs)) + 1):
                    if signs[run[0]]:
                        start, end = self.times[run[[0, -1]]]
                        rows.append((entry.channel, way, start, end, curve[run].mean()))
        return pd.DataFrame(rows, columns=["channel", "way", "start", "end", "erd"])

    @property
    def comparison(self) -> "pd.DataFrame":
        """Wilcoxon's signed-rank test of each wavelet way against the band-pass way.

        The pairs are the trials of a channel. With several channels, the rows "all" pool them as
        the paper does; channels are not independent, so that p is too small. `difference` is the
        mean in percentage points. A large p does not show that two ways agree.
        """
        import pandas as pd
        from scipy.stats import wilcoxon

        samples = [(entry.channel, entry.by_trial) for entry in self.channels]
        if len(samples) > 1:
            samples.append(("all", np.hstack([values for _, values in samples])))
        rows = []
        for channel, (bandpass, *others) in samples:
            for way, values in zip(WAYS[1:], others, strict=True):
                gaps = (values - bandpass)[np.isfinite(values - bandpass)]
                test = (gaps.mean(), wilcoxon(gaps).pvalue) if gaps.any() else (np.nan, np.nan)
                rows.append((channel, way, len(gaps), *test))
        return pd.DataFrame(rows, columns=["channel", "way", "n", "difference", "p"])

    @property
    def tables(self) -> "dict[str, pd.DataFrame]":
        """`summary`, `table` as "curves", `stretches` and `comparison`."""
        return {
            "summary": self.summary,
            "curves": self.table,
            "stretches": self.stretches,
            "comparison": self.comparison,
        }

    def plot(
        self,
        channel: str | Sequence[str] | None = None,
        way: str = WAYS[0],
        *,
        width: float | None = None,
        title: str | None = None,
    ) -> "Figure":
        """Draw the three curves of one `channel` or several, beside the scalp map of `way`.

        The default is the channel with the lowest band-pass ERD %.
        """
        from scalpgraph.figures.erd import plot_erd

        return fitted(plot_erd(self, channel, way), width, title)
