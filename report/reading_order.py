"""A table of tests as people read it: findings first, and measures in words."""

from collections.abc import Sequence

import pandas as pd

from scalpgraph.families import FAMILY_NAMES, quantity

# What was tested, how large it is, and whether it holds. A long list of electrodes comes after.
_LEADING = (
    *("band", "measure", "electrode", "difference", "ci_low", "ci_high", "F", "p_overall"),
    *("p_robust", "is_finding", "site", "electrodes"),
)
_TRAILING = ("first", "second", "family", "source", "target", "index")
# What the first part of a measure such as strength_dwpli says of it.
_KINDS = FAMILY_NAMES | {
    "mean": "mean {measure}",
    "within": "{measure} within an FU",
    "inter": "{measure} between FUs",
}


def for_reading(table: pd.DataFrame, groups: Sequence[str] = ()) -> pd.DataFrame:
    """The same tests, findings first and by rising corrected p. Any other table stays as it is.

    The names of two `groups` take the place of "first" and "second" in the headers.
    """
    if not {"band", "p_overall"} <= set(table):
        return table
    leading = list(_LEADING)
    if "site" not in table:
        leading[2:2] = ["source", "target"]
    rest = sorted(table, key=lambda name: name in _TRAILING)
    columns = dict.fromkeys(name for name in (*leading, *rest) if name in table)
    shown = table.sort_values("p_overall", kind="stable", ignore_index=True)[list(columns)]
    if "is_finding" in shown:  # A test that an earlier release stored lacks it.
        shown = shown.sort_values("is_finding", ascending=False, kind="stable", ignore_index=True)
    if "measure" in shown:
        words = {name: _in_words(name) for name in shown["measure"].dropna().unique()}
        shown["measure"] = shown["measure"].map(words)
    if len(groups) != 2 or groups[0] == groups[1]:
        return shown
    named = {
        f"{what}_{place}": f"{word} ({name})"
        for what, word in (("mean", "Mean"), ("sd", "SD"), ("n", "n"))
        for place, name in zip(("first", "second"), groups, strict=True)
    }
    return shown.drop(columns=["first", "second"], errors="ignore").rename(columns=named)


def _in_words(measure: str) -> str:
    return _KINDS.get(measure.rpartition("_")[0], "{measure}").format(measure=quantity(measure)[0])
