"""A column's header as people read it. Data files keep the column's own name."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # The commands' help loads this.
    import pandas as pd

_HEADERS = {
    "ari": "ARI",
    "ci_high": "95 % CI to",
    "ci_low": "95 % CI from",
    "delay": "Delay (s)",
    "envelope_delay": "Envelope delay (s)",
    "erd": "ERD (%)",
    "is_finding": "Is a finding",
    "link_ratio": "Share of links",
    "n": "n",
    "n_channels": "Electrodes",
    "n_edges": "Pairs",
    "n_lagged": "Links with a lag",
    "n_stable": "Stable FUs",
    "p": "p",
    "p_change": "p of the change",
    "p_corrected": "p corrected within its family",
    "p_holm": "p corrected over the rows",
    "p_lag": "p of the lag, corrected over pairs of FUs",
    "p_overall": "p corrected over all families",
    "p_robust": "p allowing for unequal spread",
    "p_sign": "p of the interval",
    "p_sign_holm": "p of the interval, corrected over the rows",
    "segment_length": "Segment length (s)",
    "sfreq": "Sampling rate (Hz)",
    "t": "t",
    "vote_delay": "Vote delay (s)",
    "x": "x",
    "y": "y",
    "z": "z",
}
_WORDS = {
    "ci": "CI",
    "erd": "ERD",
    "fu": "FU",
    "p": "p",
    "roi": "ROI",
    "sd": "SD",
    "unit": "FU",
    "units": "FUs",
}


def header(column: object) -> str:
    """Such as "95 % CI to" for ci_high. A name that is not ours, such as Fp1, stays."""
    name = str(column)
    if name in _HEADERS or not (name.isidentifier() and name.islower()):
        return _HEADERS.get(name, name)
    parts = name.split("_")
    counted = parts[0] == "n" and parts[-1].endswith("s")
    first, *others = parts[1:] if counted else parts
    return " ".join([_WORDS.get(first, first.capitalize()), *(_WORDS.get(w, w) for w in others)])


def headers(columns: Iterable[object]) -> list[str]:
    """Those of one table. What `p_corrected` is corrected over depends on the table."""
    names, own = [str(column) for column in columns], {}
    if "p_overall" in names:
        own["significant"] = "Passes in its family"
    elif {"first", "second", "family"} <= set(names):
        own["p_corrected"] = "p corrected within its family and over pairs of groups"
    elif {"quantity", "z"} & set(names):
        own["p_corrected"] = _HEADERS["p_holm"]
    return [own.get(name) or header(name) for name in names]


def with_one_p(table: "pd.DataFrame") -> "pd.DataFrame":
    """A table without its less corrected p-values, and without a verdict that goes by them."""
    if "p_overall" in table:
        return table.drop(columns=["p", "p_corrected", "significant"], errors="ignore")
    return table.drop(columns="p", errors="ignore") if "p_corrected" in table else table
