"""Delays between electrodes, measured by matching burst graphs trial by trial."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from scalpgraph.arrays import Floats
from scalpgraph.fumap import FUMap
from scalpgraph.layout import Layout
from scalpgraph.results.burst_match import Match
from scalpgraph.results.bursts import BurstSettings
from scalpgraph.results.lags import at_limit
from scalpgraph.results.result import THE_ANSWER, Result, fitted

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

ALPHA = 0.05
# Each trial is matched up to 8 times, so a match gets less than its usual budget.
TRIAL_BUDGET = 300_000

# The order in which findings matter to a reader.
RANKS = ("delay", "at limit", "offset", "coupled", "none", "too few trials", "too few subjects")


@dataclass(frozen=True, eq=False, repr=False)
class Correlogram:
    """How well two electrodes agree at each lag of the second.

    Attributes:
        max_lag: The lags run evenly from minus to plus this many seconds.
        values: (lags,).
        chance: (lags,), their mean when trials are shuffled, if that is known.
    """

    max_lag: float
    values: Floats
    chance: Floats | None = None

    def __repr__(self) -> str:
        return f"<Correlogram: peak at {self.peak:+.3f} s, within {self.max_lag:g} s>"

    @property
    def lags(self) -> Floats:
        """(lags,), in seconds."""
        return np.linspace(-self.max_lag, self.max_lag, len(self.values))

    @property
    def peak(self) -> float:
        """The lag at which the values most exceed chance, refined by a parabola; NaN if flat."""
        excess = self.values if self.chance is None else self.values - self.chance
        best, lags = int(excess.argmax()), self.lags
        if not 0 < best < len(lags) - 1:
            return float(lags[best]) if np.ptp(excess) else np.nan
        before, top, after = excess[best - 1 : best + 2]
        steps = (after - before) / (2 * (2 * top - before - after))
        return float(lags[best] + steps * (lags[1] - lags[0]))


@dataclass(frozen=True, eq=False, repr=False)
class Delay:
    """How much later the bursts come at `target` than at `source`. What is unknown is NaN.

    Attributes:
        source: An electrode.
        target: Another one.
        matches: By trial, for the trials with bursts at both.
        delay: The median of their time shifts, in seconds.
        ci_low: A distribution-free interval for that median, of at least 95 %.
        ci_high: Likewise.
        agreement: The share of the pairs' weight that lies at the delay, from 0 to 1. With a
            largest lag, the trials' mean vote where it most exceeds chance.
        chance_agreement: Its mean when the target's trials are shuffled.
        p: How often shuffled trials agree as well.
        p_sign: The sign test of the trials' time shifts against 0. The interval belongs to it.
        votes: With a largest lag, the trials' mean vote for each lag.
        envelope: Likewise the cross-correlation of the envelopes, if the signal was at hand.
    """

    source: str
    target: str
    matches: dict[int, Match]
    delay: float = np.nan
    ci_low: float = np.nan
    ci_high: float = np.nan
    agreement: float = np.nan
    chance_agreement: float = np.nan
    p: float = np.nan
    p_sign: float = np.nan
    votes: Correlogram | None = None
    envelope: Correlogram | None = None

    def __repr__(self) -> str:
        interval = f"{self.ci_low:+.3f} to {self.ci_high:+.3f}"
        return f"<Delay: {self.source} to {self.target}, {self.delay:+.3f} s ({interval})>"

    @property
    def summary(self) -> dict[str, Any]:
        """The figures by name, with medians over the trials for those of a `Match`."""
        matches = self.matches.values()
        medians = {
            name: float(np.median([getattr(m, name) for m in matches])) if matches else np.nan
            for name in ("similarity", "frequency_shift", "energy_ratio")
        }
        own = {k: v for k, v in vars(self).items() if k not in ("matches", "votes", "envelope")}
        return own | medians | {"n_trials": len(matches), "n_exact": sum(m.exact for m in matches)}


@dataclass(frozen=True, eq=False, repr=False)
class Delays(Result):
    """Delays that were tested together.

    Attributes:
        layout: The recording's electrodes.
        delays: One per pair of electrodes.
        name: What figures call them.
        fu_map: The map whose representative electrodes they join, if any.
        max_lag: In seconds; None for the paper's matching.
        timing: `BurstSettings.timing` of their graphs. It is needed with `max_lag`.
        events: Those of the trials that were used.
    """

    layout: Layout
    delays: tuple[Delay, ...]
    name: str = ""
    fu_map: FUMap | None = None
    max_lag: float | None = None
    timing: float = BurstSettings().timing
    events: tuple[str, ...] = ()

    counted: ClassVar[str] = "trials"

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self.delays)} pairs of electrodes, {self.name}>"

    summary = THE_ANSWER

    @property
    def table(self) -> "pd.DataFrame":
        """One row per pair. `p_holm` is corrected over the rows; `finding` is one of `RANKS`.

        The interval belongs to `p_sign`. `vote_delay` is the lag at which the pooled votes most
        exceed chance. `envelope_delay` and `envelope_r` are the peak of the envelopes'
        cross-correlation. The paper's matching lacks these three, and `p_sign_holm`.
        """
        import pandas as pd

        first = ["source", "target", f"n_{self.counted}", "delay", "ci_low", "ci_high", "p"]
        rows = [self._row(delay) for delay in self.delays]
        names = dict.fromkeys([*first, *(rows[0] if rows else Delay("", "", {}).summary)])
        table = pd.DataFrame(rows, columns=list(names))
        table.insert(len(first), "p_holm", holm(table["p"]))
        if self.max_lag is not None:
            table.insert(list(table).index("p_sign") + 1, "p_sign_holm", holm(table["p_sign"]))
        table.insert(len(first) + 1, "finding", self._findings(table))
        if self.fu_map is not None:
            units = {unit.representative: unit.index for unit in self.fu_map.units}
            for end in ("source", "target"):
                table[f"{end}_unit"] = table[end].map(units)
        return table

    def singles(self, delay: Delay) -> list[float]:
        """The trials' shifts, of which `delay` is the median."""
        return [match.time_shift for match in delay.matches.values()]

    def _row(self, delay: Delay) -> dict[str, Any]:
        if self.max_lag is None:
            return delay.summary
        votes, envelope = delay.votes, delay.envelope
        return delay.summary | {
            "vote_delay": votes.peak if votes else np.nan,
            "envelope_delay": envelope.peak if envelope else np.nan,
            "envelope_r": envelope.values.max() if envelope else np.nan,
            "max_lag": self.max_lag,
        }

    def _findings(self, table: "pd.DataFrame") -> Any:
        coupled, apart = table["p_holm"] < ALPHA, holm(table["p_sign"]) < ALPHA
        cases = {f"too few {self.counted}": table["ci_low"].isna()}
        if self.max_lag is None:
            cases["delay"] = holm(table["p_sign"].where(coupled)) < ALPHA
        else:
            delay, peak = table["delay"], table["vote_delay"]
            lags = peak.where(coupled, delay.where(apart))
            cases["at limit"] = lags.map(
                partial(at_limit, max_lag=self.max_lag, timing=self.timing)
            )
            # Else bursts that coincide could lend their p to an offset that follows the event.
            same = ((peak - delay).abs() <= self.timing) & (peak * delay > 0)
            cases["delay"] = coupled & apart & same
        cases |= {"coupled": coupled, "offset": apart}
        return np.select([case.astype(bool) for case in cases.values()], [*cases], "none")

    @property
    def trials(self) -> "pd.DataFrame":
        """One row per pair of electrodes and trial."""
        import pandas as pd

        return pd.DataFrame(
            {"source": delay.source, "target": delay.target, "trial": trial, **match.summary}
            for delay in self.delays
            for trial, match in delay.matches.items()
        )

    @property
    def tables(self) -> "dict[str, pd.DataFrame]":
        """`table` as "delays", and `trials`."""
        return {"delays": self.table, "trials": self.trials}

    def plot(self, *, width: float | None = None, title: str | None = None) -> "Figure":
        """Draw the delays as arrows on the head, beside their intervals."""
        from scalpgraph.figures.delays import plot_delays

        return fitted(plot_delays(self), width, title)


def ranked(table: "pd.DataFrame") -> "pd.DataFrame":
    """The rows of `Delays.table` by the weight of their finding, and then by p."""
    keys = table.assign(rank=table["finding"].map(RANKS.index))
    return table.loc[keys.sort_values(["rank", "p_sign", "p"], kind="stable").index]


def holm(column: "pd.Series") -> "pd.Series":
    """Holm's step-down correction. NaN is no test, and stays."""
    rising = column.dropna().astype(float).sort_values()
    return (rising * np.arange(len(rising), 0, -1)).cummax().clip(upper=1).reindex(column.index)
