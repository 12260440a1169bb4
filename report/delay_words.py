"""A table of delays in a sentence."""

import math
from typing import TYPE_CHECKING, Any

from scalpgraph.errors import listing
from scalpgraph.results.delays import ranked

if TYPE_CHECKING:
    import pandas as pd

FINDINGS = {
    "delay": "the same trial matches better than others, and one electrode is steadily later",
    "coupled": "the same trial matches better than others, but no lag is established; volume "
    "conduction gives this, and can hide a weaker delay",
    "offset": "one electrode is steadily later, but other trials match about as well",
    "none": "no evidence: the figure under 'delay' may be chance",
    "too few trials": "fewer than 6 trials have bursts at both electrodes",
    "too few subjects": "fewer than 6 subjects have bursts at both electrodes",
    "at limit": "the best lag lies at the largest one that was allowed, so the true delay may "
    "be longer; raise --max-lag",
}
_NAMED = 3


def p_equals(p: float) -> str:
    """``"p = 0.012"``, or ``"p < 0.001"``."""
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


def way_sentence(max_lag: float | None) -> str:
    """Return a sentence that says how the bursts were matched."""
    if max_lag is None:
        return "The matching is the paper's, without a largest lag."
    return f"The largest lag is {max_lag:g} s."


def summarise(table: "pd.DataFrame", counted: str, alpha: float) -> str:
    """What was found among the pairs. `counted` is "trials" or "subjects"."""
    rows = {name: list(part.itertuples()) for name, part in ranked(table).groupby("finding")}
    most, tested = int(table[f"n_{counted}"].max()), int(table["p_sign"].notna().sum())
    if table["ci_low"].isna().all():
        return f"A delay needs 6 {counted} with bursts at both electrodes, and there are {most}."
    clauses = [_delay(row) for row in rows.get("delay", [])[:_NAMED]]
    if (more := len(rows.get("delay", [])) - _NAMED) > 0:
        clauses.append(f"{more} more of the {len(table)} pairs have a delay")
    if not clauses:
        clauses.append("no delay was established")
        if "max_lag" in table and tested * 2.0 ** (1 - most) >= alpha:
            clauses[0] += f", and with so few {counted} for so many pairs none could be"
    others = {
        "at limit": "the best lag of {} lies at the limit, so the true one may lie beyond it",
        "offset": "the bursts of {} are steadily apart, but both may simply follow the event",
        "coupled": "{} shared bursts without a clear lag, as volume conduction gives",
    }
    clauses += [text.format(_pairs(rows[name])) for name, text in others.items() if name in rows]
    corrected = f", corrected over {tested} pairs" if tested > 1 else ""
    return f"Across {most} {counted}{corrected}, {'; '.join(clauses)}."


def _delay(row: Any) -> str:
    earlier, later = (row.source, row.target) if row.delay > 0 else (row.target, row.source)
    sign = 1000 if row.delay > 0 else -1000
    low, high = sorted((sign * row.ci_low, sign * row.ci_high))
    p = f", {p_equals(row.p_sign_holm)}" if hasattr(row, "p_sign_holm") else ""
    plain = sign * getattr(row, "envelope_delay", math.nan)
    beside = f"; {plain:.0f} ms by the envelopes" if math.isfinite(plain) else ""
    return (
        f"bursts at {later} followed those at {earlier} by {sign * row.delay:.0f} ms "
        f"(95 % interval {low:.0f} to {high:.0f}{p}{beside})"
    )


def _pairs(rows: list[Any]) -> str:
    if len(rows) > _NAMED:
        return f"{len(rows)} pairs"
    return listing(f"{row.source}–{row.target}" for row in rows)
