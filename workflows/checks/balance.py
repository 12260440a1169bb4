"""The table of balance: whether groups differ in what they should not."""

from collections.abc import Iterator, Sequence

import pandas as pd

from scalpgraph.algorithms.checks.balance import rank_test
from scalpgraph.options import value_name
from scalpgraph.recording import Recording
from scalpgraph.results.delays import holm
from scalpgraph.results.study_check import QUANTITIES, balance_column
from scalpgraph.workflows.checks.survey import Survey

# A column of text with more values than this holds names or remarks.
_MOST_CATEGORIES = 6


def is_paired(survey: Survey) -> bool:
    """Whether most subjects of the smallest group are in every other group too."""
    members = survey.quantities.groupby("group")["subject"].agg(set)
    return len(members) > 1 and 2 * len(set.intersection(*members)) > min(map(len, members))


def subject_columns(recordings: Sequence[Recording], by: str | None) -> list[str]:
    """The participants' columns that the table can hold."""
    return sorted({column for one in recordings for column in one.attributes} - {by})


def balance_table(survey: Survey, columns: Sequence[str], *, paired: bool) -> pd.DataFrame:
    """A row per quantity: each group's median over subjects, p, and Holm's p over the rows.

    A category has its share in place of a median. A subject counts once in a group, with the mean
    of their recordings, and an exact copy does not count. Days and sites have one row each, with
    the share of the batch that is most uneven, and a p that is of all the batches.
    """
    table, groups = survey.quantities, list(dict.fromkeys(survey.groups))
    quantities = [(one.name, table[one.key], "median") for one in QUANTITIES]
    batch_columns = {batches.column for batches in survey.batches}
    if not paired:  # Otherwise every group has the same participants.
        plain = [column for column in columns if column not in batch_columns]
        quantities += [row for column in plain for row in _column(survey.recordings, column)]
    whose = table[["subject", "group"]].drop(index=list(survey.copies.spare))
    rows = []
    for name, values, centre in quantities:
        if values.notna().any():
            means = values.groupby([whose["subject"], whose["group"]]).mean()
            cells = means.unstack().reindex(columns=groups)
            tested = cells.dropna() if paired else cells
            p = rank_test(list(tested.to_numpy(float).T), paired=paired)
            rows.append([name, *(cells[group].dropna().agg(centre) for group in groups), p])
    for batches in survey.batches:
        shares = (batches.share(group) for group in groups)
        rows.append([f"{batches.name} = {batches.batch}", *shares, batches.p])
    balance = pd.DataFrame(rows, columns=["quantity", *map(balance_column, groups), "p"])
    return balance.assign(p_corrected=holm(balance["p"]))


def _column(recordings: Sequence[Recording], column: str) -> Iterator[tuple[str, "pd.Series", str]]:
    """A number is one quantity. Each category is one too, but of two the first says nothing new."""
    values = pd.Series([one.attributes.get(column) for one in recordings], dtype=object)
    distinct = set(values.dropna())
    if not any(isinstance(value, str | bool) for value in distinct):
        taken = any(column == one.name for one in QUANTITIES)
        yield f"column {column}" if taken else column, values.astype(float), "median"
    elif 1 < len(distinct) <= _MOST_CATEGORIES:
        texts = values.map(value_name, na_action="ignore")
        levels = sorted(set(texts.dropna()))
        for level in levels[1:] if len(levels) == 2 else levels:
            yield f"{column} = {level}", (texts == level).astype(float).where(texts.notna()), "mean"
