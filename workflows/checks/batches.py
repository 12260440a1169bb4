"""Whether the groups of a study were recorded on the same days, and at the same sites."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import pandas as pd

from scalpgraph.algorithms.checks.separation import FEWEST_MEMBERS, separation
from scalpgraph.batches import batch_values
from scalpgraph.recording import Recording
from scalpgraph.results.study_check import BALANCE_LEVEL, DAY

# From this separation on, groups cannot be told apart from their batches.
CONFOUNDING = 0.7
# Groups were recorded in different periods if a day divides them so well, and by more than chance.
_PERIODS_APART, _PERIODS_P = 0.9, 0.01


@dataclass(frozen=True)
class Batches:
    """How the groups are spread over the days or sites of one column.

    Attributes:
        column: The participants' column, or None for the day that the files state.
        values: Each recording's batch, if that is known.
        counts: The number of subjects, with a row per batch and a column per group.
        separation: From 0 if the groups are spread alike, to 1 if they share no batch.
        p: That of the separation.
        period: A day and the groups' numbers of subjects up to it, if that divides the groups.
    """

    column: str | None
    values: Sequence[str | None]
    counts: pd.DataFrame
    separation: float
    p: float
    period: tuple[str, pd.Series] | None

    @property
    def name(self) -> str:
        """What a sentence calls the column."""
        return DAY.name if self.column is None else f"column {self.column}"

    @property
    def batch(self) -> str:
        """The batch in which the groups' shares differ most."""
        shares = self.counts / self.counts.sum()
        return str((shares.max(axis=1) - shares.min(axis=1)).idxmax())

    def share(self, group: str) -> float:
        """The share of a group that is in `batch`."""
        counts = self.counts.get(group)
        return float("nan") if counts is None else float(counts[self.batch] / counts.sum())

    @property
    def confounds(self) -> bool:
        """Whether the groups cannot be told apart from their batches."""
        return self._separates or self.period is not None

    @property
    def told(self) -> str:
        """Such as "2020-05-27 holds 19 of 20 in Patient and 2 of 20 in Healthy"."""
        where, counts = self.batch, self.counts.loc[self.batch]
        if self.period and not self._separates:
            where, counts = f"the time up to {self.period[0]}", self.period[1]
        sizes = self.counts.sum()
        shares = counts / sizes
        most, least = shares.idxmax(), shares.idxmin()
        return (
            f"{where} has {counts[most]} of {sizes[most]} subjects of group {most}, and "
            f"{counts[least]} of {sizes[least]} of group {least}"
        )

    @property
    def _separates(self) -> bool:
        return self.separation >= CONFOUNDING and self.p <= BALANCE_LEVEL


def batches_of(
    recordings: Sequence[Recording],
    groups: Sequence[str],
    days: Sequence[str | None],
    settled: Sequence[str],
) -> list[Batches]:
    """The batches of each column of days or sites, and those of the days that the files state.

    Args:
        recordings: Those of all groups.
        groups: Each recording's.
        days: Each recording's, as its file states it.
        settled: Columns that are passed over, like any other that forms the same batches.
    """
    names = sorted({name for recording in recordings for name in recording.attributes})
    columns: dict[str | None, Sequence[str | None] | None] = {
        name: batch_values(name, [recording.attributes.get(name) for recording in recordings])
        for name in sorted(names, key=lambda name: name not in settled)
    }
    columns[None] = days
    subjects = [recording.id.subject for recording in recordings]
    seen, found = set(), []
    for column, values in columns.items():
        if values is None:
            continue
        partition = tuple(pd.factorize(pd.Series(values, dtype=object))[0])
        table = pd.DataFrame({"subject": subjects, "group": groups, "batch": values}).dropna()
        table = table.drop_duplicates(["subject", "group"])
        varies = table["batch"].nunique() > 1 and table["group"].nunique() > 1
        if varies and partition not in seen and column not in settled:
            found.append(_measured(column, values, table))
        seen.add(partition)
    return found


def _measured(column: str | None, values: Sequence[str | None], table: pd.DataFrame) -> Batches:
    counts = pd.crosstab(table["batch"], table["group"])
    apart, p = separation(pd.factorize(table["batch"])[0], pd.factorize(table["group"])[0])
    return Batches(column, values, counts, apart, p, _dividing_day(counts))


def _dividing_day(counts: pd.DataFrame) -> tuple[str, pd.Series] | None:
    """The day up to which one group was recorded and another was not, if there is such a day."""
    from scipy.stats import fisher_exact

    if not all(re.fullmatch(r"\d{4}-\d\d-\d\d", day) for day in counts.index):
        return None
    so_far, sizes = counts.sort_index().cumsum(), counts.sum()
    for first, second in combinations(counts.columns[sizes >= FEWEST_MEMBERS], 2):
        gaps = (so_far[first] / sizes[first] - so_far[second] / sizes[second]).abs()
        day, pair = gaps.idxmax(), [first, second]
        before = so_far.loc[day, pair]
        p = fisher_exact([before, sizes[pair] - before]).pvalue
        if gaps[day] >= _PERIODS_APART and p <= _PERIODS_P:
            return str(day), so_far.loc[day]
    return None
