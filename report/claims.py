"""The writer of a group result: what was found, in a short and a long form.

The short form makes an analysis's `answer`, and the long one a comparison's `summary`. Both tell a
finding with the same subject and the same direction, and differ only in how many numbers they give.
"""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from scalpgraph.design import group_name
from scalpgraph.families import FAMILY, TELLING
from scalpgraph.report.words import series
from scalpgraph.results.contrast_tables import as_told
from scalpgraph.results.events import events_label, events_sentence
from scalpgraph.results.result import p_text

if TYPE_CHECKING:
    from scalpgraph.results.contrast import GroupComparison

# Words in the name of a group that others are told against, and in that of one which is not.
_CONTROLS = {
    *("control", "controls", "ctrl", "ctl", "con", "cn", "nc", "hc", "hv", "td", "healthy"),
    *("norm", "normal", "typical", "neurotypical", "placebo", "sham"),
    *("baseline", "rest", "resting", "pre", "before", "open"),
}
_OTHERS = {"patient", "patients", "case", "cases", "non", "not", "post", "after"}


class Wording:
    """What one comparison's groups, bands and directions are called, and how far its tests go."""

    def __init__(self, result: "GroupComparison") -> None:
        self.result, self.model, self.alpha = result, result.model, result.settings.alpha
        self.every = as_told(result)
        self.found = self.every[self.every["is_finding"]]
        self.families = [name for name in TELLING if name in result.settings.families]

    def change(self) -> str:
        """Such as "from rest to task"."""
        return "from {} to {}".format(
            *(self.name(c, self.model.within) for c in self.model.conditions)
        )

    def name(self, value: str, column: str | None = None) -> str:
        """That of a group, or of a value in another `column`."""
        return group_name(value, column or self.result.by, self.result.labels)

    def in_group(self, group: str) -> str:
        """Such as "in patients", or "with eyes closed"."""
        name = self.name(group)
        return f"{'with' if name.lower().startswith('eyes') else 'in'} {name}"

    def direction(self, up: bool) -> str:
        """Such as "higher"."""
        if self.model.within:
            return "more positive" if up else "more negative"
        return "higher" if up else "lower"

    def told_order(self, groups: Sequence[str]) -> list[str]:
        """`groups` in their own order, but with the most control-like first: the reference."""

        def unlikeness(group: str) -> int:
            words = set(re.findall(r"[^\W\d_]+", f"{group} {self.result.label(group)}".casefold()))
            return 1 if words & _OTHERS else -1 if words & _CONTROLS else 0

        return sorted(groups, key=unlikeness)

    def rises(self, difference: float, groups: Sequence[str]) -> bool:
        """Whether a value is higher than in the reference, or rises with the predictor."""
        return (difference > 0) != self.is_turned(groups)

    def is_turned(self, groups: Sequence[str]) -> bool:
        """Whether two groups are told the other way round than the tables subtract them."""
        return self.told_order(groups) != list(groups)

    def subject(self, tests: Sequence[pd.Series], *, long: bool = False) -> str:
        """Such as "theta and alpha coherence and beta1 power"."""
        alike: dict[str, list[pd.Series]] = {}
        for test in tests:
            alike.setdefault(test["words"], []).append(test)
        subjects = []
        for words, rows in alike.items():
            family, bands = FAMILY[rows[0]["family"]], self.in_order({t["band"] for t in rows})
            form = family.subject if long or family.quantities else "{bands} {quantity}"
            subjects.append(form.format(bands=series(bands), quantity=words))
        what = series(subjects)
        return f"the change in {what} {self.change()}" if self.model.within else what

    def way(self, difference: float, groups: Sequence[str], *, long: bool = False) -> str:
        """Such as "was lower in patients". The long form adds "than in controls"."""
        rises = self.rises(difference, groups)
        if self.model.predictor:
            return f"{'rose' if rises else 'fell'} with {self.model.predictor}"
        reference, told = self.told_order(groups)
        than = f" than {self.in_group(reference)}" if long else ""
        return f"was {self.direction(rises)} {self.in_group(told)}{than}"

    def sought(self) -> str:
        """What the tests look for: "difference", or such as "relation to age"."""
        return f"relation to {self.model.predictor}" if self.model.predictor else "difference"

    def p(self, p: float, *, long: bool = False) -> str:
        """A corrected p. The long form says what it is corrected over."""
        if not long:
            return f"corrected p = {p_text(p, self.alpha)}"
        is_alone = self.result.tests["p"].count() == 1
        over = "the only test" if is_alone else f"corrected over {self.result.corrected_over}"
        return f"p = {p_text(p, self.alpha)}, {over}"

    def sizes(self, test: pd.Series | None = None) -> str:
        """Each group's n beside its name, in the order of a claim: the reference last."""
        groups, suffixes = self.result.groups, self.model.suffixes
        sizes = self.result.sizes if test is None else [int(test[f"n{s}"]) for s in suffixes]
        if self.model.paired or self.model.predictor:
            return f"n = {sizes[0]}"
        order = groups if self.model.omnibus else self.told_order(groups)[::-1]
        return f"n = {series(f'{sizes[groups.index(g)]} {self.in_group(g)}' for g in order)}"

    def none_found(self, *, long: bool = False) -> str:
        """The sentence for a result without a finding. The long form names the families."""
        result, sought = self.result, self.sought()
        p = self.p(result.p, long=long)
        if long:
            names = series(map(self.name, result.groups))
            between = f" between {names}" if len(result.groups) > 1 else ""
            what = f"in the change {self.change()} of" if self.model.within else "in"
            families = series(map(result.family_name, self.families), "or")
            return f"No {sought}{between} was found {what} {families} ({self.sizes()}; {p})."
        whom = f"({self.sizes()}; {p})"
        if not self.model.predictor:
            sizes = dict(zip(result.groups, result.sizes, strict=True))
            each = [
                f"{self.name(g)} (n = {sizes[g]})" for g in self.told_order(result.groups)[::-1]
            ]
            whom = f"between {series(each).removesuffix(')')}; {p})"
        if self.model.within:
            sought += f" in the change {self.change()}"
        return f"No {sought} was found {whom}."

    def in_order(self, bands: set[str]) -> list[str]:
        """`bands` in the order of the tests."""
        return [band for band in self.result.tests["band"].unique() if band in bands]

    def events(self) -> list[str]:
        """A sentence on the events that the segments were cut at, if any were chosen or pooled."""
        by_group = self.result.events
        if len(set(by_group.values())) == 1:
            return [events_sentence(next(iter(by_group.values())), "segments")]
        parts = [
            f"{events_label(events) or 'no event'} {self.in_group(group)}"
            for group, events in by_group.items()
        ]
        return [f"The segments are those of {series(parts)}."] if parts else []

    def without_direction(self, alike: str) -> pd.DataFrame:
        """What passes the permutation test, but may be a difference in spread alone.

        A row is left out if its band has a finding with the same value in the column `alike`.
        """
        # Findings come first, so they take the place of the other rows.
        passing = self.every[self.every["passes"]].drop_duplicates([alike, "band"])
        return passing[~passing["is_finding"]]

    def spread_alone(self, alike: str) -> str:
        """The sentence on `without_direction`, by "family" or by "words". It may be empty."""
        rows = self.without_direction(alike)
        if rows.empty:
            return ""
        subjects = []
        for name, tests in rows.groupby(alike, sort=False):
            quantity = self.result.family_name(name) if alike == "family" else name
            subjects.append(f"{quantity} ({', '.join(self.in_order(set(tests['band'])))})")
        what = series(subjects)
        if self.model.within:
            what = f"the change {self.change()} of {what}"
        opening = f"The {'conditions' if self.model.paired else 'groups'} differ in"
        if self.model.predictor:
            opening = f"There is a relation of {self.model.predictor} to"
        p = self.p(rows["p_overall"].min())
        if len(rows) > 1:
            p = f"smallest {p}"
        return (
            f"{opening} {what}, with {p}. This may be a difference in spread alone, so no "
            "direction is stated."
        )


def precision(row: pd.Series) -> float:
    """What a test's numbers are rounded to: half its interval."""
    margin = (row["ci_high"] - row["ci_low"]) / 2
    return float(margin if margin > 0 else abs(row["difference"]))
