"""The words that a comparison's summary and an analysis's answer share."""

from typing import TYPE_CHECKING

import pandas as pd

from scalpgraph.design import group_name
from scalpgraph.families import TELLING
from scalpgraph.report.words import p_text, series
from scalpgraph.results.contrast_tables import as_told
from scalpgraph.results.events import events_label, events_sentence

if TYPE_CHECKING:
    from scalpgraph.results.contrast import GroupComparison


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
        p = f"corrected p = {p_text(rows['p_overall'].min(), self.alpha)}"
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
