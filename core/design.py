"""What a test across subjects asks: who is compared with whom, and what is held constant."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from scalpgraph.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Design:
    """The rows of a linear model: one per group and subject, group after group.

    Attributes:
        members: Each group's subjects. With a predictor there is one group.
        paired: Whether all groups have the same subjects, in the same order.
        predictor: The column whose slope is tested in place of groups.
        scores: (rows,), its values.
        covariates: Per column that is held constant, (rows, k): its numbers, or an indicator for
            each of its categories but the first.
        categorical: Those covariates that are categories.
        within: The column of two conditions. What is tested is then each subject's change.
        conditions: Those two. The change is the second minus the first.
    """

    members: Mapping[str, Sequence[str]]
    paired: bool = False
    predictor: str | None = None
    scores: Floats | None = None
    covariates: Mapping[str, Floats] = field(default_factory=dict)
    categorical: tuple[str, ...] = ()
    within: str | None = None
    conditions: tuple[str, ...] = ()

    @property
    def sizes(self) -> tuple[int, ...]:
        """Each group's number of subjects."""
        return tuple(map(len, self.members.values()))

    @property
    def group_of(self) -> Ints:
        """(rows,), the number of each row's group."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @property
    def n_subjects(self) -> int:
        """How many different subjects there are."""
        return self.sizes[0] if self.paired else sum(self.sizes)

    @property
    def omnibus(self) -> bool:
        """Whether there are over two groups, so that the statistic is F and has no direction."""
        return len(self.members) > 2

    @property
    def plain(self) -> bool:
        """Whether this is two groups without covariates, for Welch's or the paired t."""
        return len(self.members) == 2 and not self.covariates

    @property
    def suffixes(self) -> tuple[str, ...]:
        """What tells the groups apart in a table's columns of n, mean and sd."""
        if self.omnibus:
            return tuple(f"_{name}" for name in self.members)
        return ("",) if self.predictor else ("_first", "_second")

    @property
    def effect(self) -> Floats:
        """(rows, q), the columns that are tested."""
        if self.scores is not None:
            return self.scores[:, None]
        return np.asarray(self.group_of[:, None] == np.arange(1, len(self.sizes)), dtype=np.float64)

    def centred(self, values: Floats) -> Floats:
        """(rows, k) less each subject's mean, if paired. A subject with a NaN is then all NaN."""
        if not self.paired:
            return values
        by_group = values.reshape(len(self.sizes), self.n_subjects, values.shape[1])
        return np.asarray(by_group - by_group.mean(axis=0)).reshape(values.shape)

    def complete(self, values: Floats) -> Floats:
        """(rows, k) with NaN in all of a subject's rows wherever one of them has it."""
        return np.where(np.isnan(self.centred(values)), np.nan, values)

    def changes(self, values: Floats) -> Floats:
        """With `within`, the second half of the rows less the first. Else `values` as they are."""
        if not self.within:
            return values
        before, after = np.split(values, 2)
        return after - before

    def split(self, values: Floats) -> list[Floats]:
        """Each group's rows."""
        return np.split(values, np.cumsum(self.sizes)[:-1])

    def pair(self, first: str, second: str) -> tuple["Design", Bools]:
        """The design of two of the groups, and which rows it keeps."""
        names = list(self.members)
        rows = np.isin(self.group_of, [names.index(first), names.index(second)])
        members = {name: self.members[name] for name in (first, second)}
        covariates = {name: columns[rows] for name, columns in self.covariates.items()}
        return replace(self, members=members, covariates=covariates), rows


def group_name(value: str, column: str | None, labels: Mapping[str, str]) -> str:
    """A group's label, or its value. A bare code such as 02 or F needs its column too."""
    if value in labels or not column or (len(value) > 2 and value[0].isalpha()):
        return labels.get(value, value)
    return f"{column} {value}"
