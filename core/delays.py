"""Delays between electrodes, measured by matching burst graphs trial by trial."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from scalpgraph.bursts import Match
from scalpgraph.drawing import draw
from scalpgraph.fumap import FUMap
from scalpgraph.layout import Layout

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

ALPHA = 0.05
# Each trial is matched up to 8 times, so a match gets less than its usual budget.
TRIAL_BUDGET = 300_000

FINDINGS = {
    "delay": "the same trial matches better than others, and one electrode is steadily later",
    "coupled": "the same trial matches better than others, but no lag is established",
    "offset": "one electrode is steadily later, but other trials match about as well",
    "none": "no evidence: the figure under 'delay' may be chance",
    "too few trials": "fewer than 6 trials have bursts at both electrodes",
}


@dataclass(frozen=True, eq=False)
class Delay:
    """How much later the bursts come at `target` than at `source`. What is unknown is NaN.

    Attributes:
        source: An electrode.
        target: Another one.
        matches: By trial, for the trials with bursts at both.
        delay: The median of their time shifts, in seconds.
        ci_low: A distribution-free interval for that median, of at least 95 %.
        ci_high: Likewise.
        agreement: The share of the pairs' weight that lies at the delay, from 0 to 1.
        chance_agreement: Its mean when the target's trials are shuffled.
        p: How often shuffled trials agree as well.
        p_sign: The sign test of the trials' time shifts against 0.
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

    @property
    def summary(self) -> dict[str, Any]:
        """The figures by name, with medians over the trials for those of a `Match`."""
        matches = self.matches.values()
        medians = {
            name: float(np.median([getattr(m, name) for m in matches])) if matches else np.nan
            for name in ("similarity", "frequency_shift", "energy_ratio")
        }
        own = {name: value for name, value in vars(self).items() if name != "matches"}
        return own | medians | {"n_trials": len(matches), "n_exact": sum(m.exact for m in matches)}


@dataclass(frozen=True, eq=False, repr=False)
class Delays:
    """Delays that were tested together.

    Attributes:
        layout: The recording's electrodes.
        delays: One per pair of electrodes.
        name: What figures call them.
        fu_map: The map whose representative electrodes they join, if any.
    """

    layout: Layout
    delays: tuple[Delay, ...]
    name: str = ""
    fu_map: FUMap | None = None

    def __repr__(self) -> str:
        return f"<Delays: {len(self.delays)} pairs of electrodes, {self.name}>"

    @property
    def table(self) -> "pd.DataFrame":
        """One row per pair. `p_holm` is corrected over the rows; `FINDINGS` explains `finding`."""
        import pandas as pd

        first = ["source", "target", "n_trials", "delay", "ci_low", "ci_high", "p"]
        names = dict.fromkeys([*first, *Delay("", "", {}).summary])
        table = pd.DataFrame([delay.summary for delay in self.delays], columns=list(names))
        p_holm = _holm(table["p"])
        coupled = p_holm < ALPHA
        cases = {
            "too few trials": table["ci_low"].isna(),
            "delay": _holm(table["p_sign"].where(coupled)) < ALPHA,
            "coupled": coupled,
            "offset": _holm(table["p_sign"]) < ALPHA,
        }
        table.insert(len(first), "p_holm", p_holm)
        table.insert(len(first) + 1, "finding", np.select([*cases.values()], [*cases], "none"))
        if self.fu_map is not None:
            units = {unit.representative: unit.index for unit in self.fu_map.units}
            for end in ("source", "target"):
                table[f"{end}_unit"] = table[end].map(units)
        return table

    @property
    def trials(self) -> "pd.DataFrame":
        """One row per pair of electrodes and trial."""
        import pandas as pd

        return pd.DataFrame(
            {"source": delay.source, "target": delay.target, "trial": trial, **match.summary}
            for delay in self.delays
            for trial, match in delay.matches.items()
        )

    def plot(self) -> "Figure":
        """Draw the delays as arrows on the head, beside their intervals."""
        return draw("delays", "plot_delays", self)


def _holm(column: "pd.Series") -> "pd.Series":
    """Holm's step-down correction. NaN is no test, and stays."""
    rising = column.dropna().astype(float).sort_values()
    return (rising * np.arange(len(rising), 0, -1)).cummax().clip(upper=1).reindex(column.index)
