"""One subject against a group, and how well subjects' recordings repeat."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from scalpgraph.design import group_name
from scalpgraph.fumap import FUMap
from scalpgraph.layout import Layout
from scalpgraph.recording import RecordingId
from scalpgraph.results.result import Result, fitted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LEVEL = 0.05
QUANTITIES = {
    "mean_coherence": "mean coherence",
    "strength": "strength",
    "edges": "edges",
    "power": "power",
}


@dataclass(frozen=True, eq=False, repr=False)
class SingleCase(Result):
    """One recording against a reference group. `Study.compare_one` makes one.

    Attributes:
        recording: The subject's.
        group: The reference group in words, such as "cohort control"; empty for all others.
        layout: The electrodes that were compared.
        electrodes: Per band and electrode: the subject's strength as `value`, the `z` of its
            logarithm against the group, and `p_corrected` over all electrodes and bands.
        subjects: The subject, and then each member: their `largest_z` in size, each against all
            the others, and their strength at the subject's `peak` as `value`.
        fu_map: The subject's map in the band of the peak.
        group_map: The map of the group's mean coherence in that band.
        problems: What the study's check found in the subject's recording.
        notes: What else a reader should know.
        title: What figures are headed with.
    """

    recording: RecordingId
    group: str
    layout: Layout
    electrodes: pd.DataFrame
    subjects: pd.DataFrame
    fu_map: FUMap
    group_map: FUMap
    problems: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    title: str = ""

    def __repr__(self) -> str:
        return f"<SingleCase: {self.recording} against {self.n_members} others, p = {self.p:.2g}>"

    @property
    def n_members(self) -> int:
        """The size of the group, without the subject."""
        return len(self.subjects) - 1

    @property
    def p(self) -> float:
        """The share of all, the subject among them, whose largest |z| is as large as theirs."""
        return float(self.electrodes["p_corrected"].min())

    @property
    def peak(self) -> Any:
        """The row of `electrodes` with the largest |z|."""
        return self.electrodes.loc[self.electrodes["z"].abs().idxmax()]

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """`electrodes` and `subjects`."""
        return {"electrodes": self.electrodes, "subjects": self.subjects}

    def plot(self, *, width: float | None = None, title: str | None = None) -> "Figure":
        """Draw z on the head per band, both FU maps, and the subject among the group's dots."""
        from scalpgraph.figures.subjects import plot_single_case

        return fitted(plot_single_case(self), width, title)


@dataclass(frozen=True, eq=False, repr=False)
class Repeats(Result):
    """How well subjects' recordings agree with each other. `Study.compare_repeats` makes one.

    Attributes:
        by: session, run or condition.
        layout: The electrodes that were compared.
        reliability: Per band and quantity: ICC(3,1) and its 95 % interval. For strength, edges
            and power, these are the medians over the electrodes or pairs.
        electrodes: The same per electrode. For edges, they are the medians over its pairs.
        identity: Per subject and value of `by`: the subject whose recording at another value is
            most like it, and that likeness. `own` and `stranger` are the highest likeness to a
            recording of the same subject, and of another.
        maps: Per band and subject: the mean adjusted Rand index of their FU maps with each other
            (`own`), and with other subjects' maps at the other values (`strangers`).
        n_dated: How many subjects' files all state their day.
        n_same_day: How many of those have all their repeats on one day.
        notes: What a reader should know.
        title: What figures are headed with.
        labels: What sentences and figures call the values of `by`.
    """

    by: str
    layout: Layout
    reliability: pd.DataFrame
    electrodes: pd.DataFrame
    identity: pd.DataFrame
    maps: pd.DataFrame
    n_dated: int = 0
    n_same_day: int = 0
    notes: tuple[str, ...] = ()
    title: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Repeats: {self.n_subjects} subjects by {self.by}>"

    @property
    def names(self) -> list[str]:
        """Those of the repeats, such as "session 1"."""
        return [group_name(value, self.by, self.labels) for value in self.recognised.index]

    @property
    def n_subjects(self) -> int:
        """Those who have every repeat."""
        return int(self.identity["subject"].nunique())

    @property
    def recognised(self) -> "pd.Series":
        """Per value of `by`, how many subjects' recordings are most like another of their own."""
        found = self.identity["best_match"] == self.identity["subject"]
        return found.groupby(self.identity[self.by], sort=False).sum()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """`reliability`, `identity`, `electrodes` and `maps`."""
        return {
            "reliability": self.reliability,
            "identity": self.identity,
            "electrodes": self.electrodes,
            "maps": self.maps,
        }

    def plot(self, *, width: float | None = None, title: str | None = None) -> "Figure":
        """Draw the ICC per band and on the head, and subjects' likeness beside strangers'."""
        from scalpgraph.figures.subjects import plot_repeats

        return fitted(plot_repeats(self), width, title)
