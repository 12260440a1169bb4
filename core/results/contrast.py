"""Permutation tests across subjects: what is asked for, and what comes out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from scalpgraph.arrays import Floats
from scalpgraph.design import Design, group_name
from scalpgraph.errors import listing
from scalpgraph.families import FAMILY
from scalpgraph.fumap import FUMap
from scalpgraph.layout import Layout
from scalpgraph.question import PermutationSettings, Question
from scalpgraph.results import contrast_tables
from scalpgraph.results.result import THE_ANSWER, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Means:
    """Each subject's mean over each cluster's tests.

    Attributes:
        table: Per cluster its family and number, and the statistics of that mean.
        values: (rows of the design, clusters).
        unit_effects: Per significant component and two pooled FUs, the effect size of the subjects'
            means over its edges between them.
    """

    table: pd.DataFrame
    values: Floats
    unit_effects: pd.DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class GroupComparison(Result):
    """Groups or a predictor, tested. Differences are the second group minus the first.

    Attributes:
        groups: Their names.
        sizes: Their numbers of subjects.
        settings: What was asked for.
        n_permutations: How many relabelings were used.
        exact: Whether those were all that exist.
        smallest_p: No p-value can be lower.
        pooled: Per band, the map of all subjects' mean matrix. Its units are the ROIs.
        tests: One row per test. `p_corrected` holds the family-wise error within its `family`,
            over all bands, and `significant` goes by that. `p_overall` holds it over all families.
            `p_robust` also allows for unequal spread, and `is_finding` goes by that. In a cluster,
            these are the cluster's. `source` and `target` are units of the pooled map, or for
            edges, places in `layout.names`.
        values: What was tested: one row per group, subject and test. Edges are too many, and are
            given as the mean of each significant component.
        by: The column that formed the groups.
        notes: What a reader of the results should know.
        title: What figures are headed with.
        model: The groups, predictor, covariates and conditions.
        flipped: Whether residuals were flipped in sign, as for groups of unequal size.
        means: The subjects' means over each cluster.
        overall: Per family and band, the effect on the mean of all its tests, which no test chose.
            For over two groups, that of every two.
        pairwise: For over two groups, the findings of every two, corrected for their number.
        robustness: If asked for, the findings on FUs under other thresholds and methods.
        labels: What sentences and figures call groups and conditions, by their stored values.
        excluded: The subjects and recordings that were left out on request.
        left_out: A sentence for each reason why others were not used.
        where: The columns that chose the recordings, with their values.
        events: Each group's events that its segments were cut at, if any were chosen or pooled.
        asked: Its question, with nothing left open.
    """

    groups: tuple[str, ...]
    sizes: tuple[int, ...]
    settings: PermutationSettings
    n_permutations: int
    exact: bool
    smallest_p: float
    pooled: Mapping[str, FUMap]
    tests: pd.DataFrame
    values: pd.DataFrame
    by: str | None = None
    notes: tuple[str, ...] = ()
    title: str = ""
    model: Design = field(default_factory=lambda: Design({}))
    flipped: bool = False
    means: Means | None = None
    overall: pd.DataFrame | None = None
    pairwise: pd.DataFrame | None = None
    robustness: pd.DataFrame | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    excluded: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    events: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    asked: Question = field(default_factory=Question)

    def __repr__(self) -> str:
        return f"<GroupComparison: {self.design}>"

    @property
    def answer(self) -> str:
        """What was found, with a line per family with a finding. It goes by `is_finding`."""
        from scalpgraph.report.summary import summarise

        return summarise(self)

    summary = THE_ANSWER

    @property
    def methods(self) -> str:
        """The tests, as a paragraph for a paper."""
        from scalpgraph.report.tests_text import sentences

        return " ".join(sentences(self))

    @property
    def references(self) -> tuple[str, ...]:
        """The works that `methods` cites."""
        from scalpgraph.report.tests_text import cited

        return tuple(cited(self.methods))

    @property
    def p(self) -> float:
        """The one p over all chosen families and bands."""
        least = self.tests.get("p_overall", self.tests["p_corrected"]).min()
        return 1.0 if pd.isna(least) else float(least)

    @property
    def layout(self) -> Layout:
        """The electrodes that were tested."""
        return next(iter(self.pooled.values())).layout

    @property
    def findings(self) -> pd.DataFrame:
        """In brief: every test of the whole head, and what else is significant."""
        return contrast_tables.findings(self)

    @property
    def summaries(self) -> pd.DataFrame:
        """The tests of k, m, r and mean coherence."""
        return contrast_tables.table(self, "summaries")

    @property
    def rois(self) -> pd.DataFrame:
        """The tests within and between the units of the pooled maps."""
        return contrast_tables.table(self, "rois")

    @property
    def regions(self) -> pd.DataFrame:
        """The ROIs: each unit of a pooled map, the electrode that it is named by, its members."""
        return contrast_tables.regions(self)

    @property
    def electrodes(self) -> pd.DataFrame:
        """The tests of FU size."""
        return contrast_tables.table(self, "electrodes")

    @property
    def clusters(self) -> pd.DataFrame:
        """Each family's clusters of electrodes, heaviest first, with their effect."""
        return contrast_tables.clusters(self)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the chosen families, by name."""
        return {name: make() for name, make in contrast_tables.makers(self).items()}

    @property
    def group_names(self) -> list[str]:
        """What titles and headers call the groups."""
        return [group_name(one, self.by, self.labels) for one in self.groups]

    @property
    def question(self) -> str:
        """What was asked, in a few words: ``"task minus rest, adjusted for age"``."""
        model, names = self.model, self.group_names
        asked = f"slope on {model.predictor}" if model.predictor else " minus ".join(names[::-1])
        if len(names) > 2:
            asked = " against ".join(names)
        if model.within:
            ends = (group_name(one, model.within, self.labels) for one in model.conditions)
            asked += ", in the change from {} to {}".format(*ends)
        return f"{asked}, adjusted for {listing(model.covariates)}" if model.covariates else asked

    @property
    def corrected_over(self) -> str:
        """What `p_overall` is corrected over: ``"935 tests in 5 bands and 3 families"``."""
        tests = self.tests.dropna(subset="p")
        counts = {"bands": tests["band"].nunique(), "families": tests["family"].nunique()}
        spans = " and ".join(f"{n} {what}" for what, n in counts.items() if n > 1)
        over = "1 test" if len(tests) == 1 else f"{len(tests):,} tests"
        return f"{over} in {spans}" if spans else over

    @property
    def design(self) -> str:
        """A sentence that says what was compared, and how."""
        from scalpgraph.report.tests_text import design

        return design(self)

    def label(self, value: str) -> str:
        """What a group or condition is called."""
        return self.labels.get(value, value)

    def family_name(self, family: str) -> str:
        """What a family is called in a sentence."""
        return FAMILY[family].called(self.settings.measure)

    @property
    def captions(self) -> dict[str, str]:
        """The caption of each figure that `plot` can draw, by name, the most telling first."""
        from scalpgraph.figures.findings import captions

        return captions(self)

    def figures(self) -> "dict[str, tuple[Figure, str]]":
        """By name, a figure per family and its caption, the most telling first."""
        return {name: (self.plot(name), caption) for name, caption in self.captions.items()}

    def plot(
        self, name: str | None = None, *, width: float | None = None, title: str | None = None
    ) -> "Figure":
        """Draw one of `figures`, by default the first. `width` is in mm; an empty title is none."""
        from scalpgraph.figures.findings import plot_finding

        return plot_finding(self, name, width, title)
