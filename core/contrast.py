"""Permutation tests between two groups: what is asked for, and what comes out."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from scalpgraph.drawing import draw
from scalpgraph.errors import ScalpgraphError
from scalpgraph.fumap import FUMap
from scalpgraph.settings import check_count, check_fraction

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FAMILIES = ("counts", "mean_coherence", "roi", "fu_size")
MOST_PERMUTATIONS = 200_000


@dataclass(frozen=True)
class PermutationSettings:
    """How two groups are tested.

    Attributes:
        paired: Whether each subject is in both groups.
        n_permutations: Relabelings, the observed one included. If no more exist, all are used.
        seed: Fixes which relabelings are drawn.
        alpha: A corrected p-value up to this is significant.
        cluster_p: An electrode joins a cluster if its t passes this two-sided level.
    """

    paired: bool = False
    n_permutations: int = 10_000
    seed: int = 0
    alpha: float = 0.05
    cluster_p: float = 0.05

    def __post_init__(self) -> None:
        check_count("n_permutations", self.n_permutations, 2)
        check_count("seed", self.seed, 0)
        if self.n_permutations > MOST_PERMUTATIONS:
            raise ScalpgraphError(
                f"n_permutations is {self.n_permutations:,}. Give at most {MOST_PERMUTATIONS:,}."
            )
        check_fraction("alpha", self.alpha)
        check_fraction("cluster_p", self.cluster_p)


@dataclass(frozen=True, eq=False, repr=False)
class GroupComparison:
    """Two groups, tested. Differences are the second group minus the first.

    Attributes:
        groups: The two names.
        sizes: Their numbers of subjects.
        settings: What was asked for.
        n_permutations: How many relabelings were used.
        exact: Whether those were all that exist.
        smallest_p: No p-value can be lower.
        pooled: Per band, the map of all subjects' mean matrix. Its units are the ROIs.
        tests: One row per test. `family` is counts (k, m and r), mean_coherence, roi or fu_size,
            and `p_corrected` holds the family-wise error within it, over all bands. For fu_size it
            is the p of the electrode's cluster. `source` and `target` are units of the pooled map.
        values: What was tested: one row per group, subject and test.
        by: The column that formed the groups.
        notes: What a reader of the results should know.
        title: What figures are headed with.
    """

    groups: tuple[str, str]
    sizes: tuple[int, int]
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

    def __repr__(self) -> str:
        return f"<GroupComparison: {self.design}>"

    @property
    def findings(self) -> pd.DataFrame:
        """In brief: every summary, and those ROIs and clusters that are significant."""
        clusters = self.clusters
        sizes = clusters.assign(measure="fu_size", site=clusters["electrodes"])
        local = pd.concat([self.rois, sizes])
        columns = ["band", "measure", "mean_first", "mean_second", "difference", "effect_size"]
        columns += ["p", "p_corrected", "significant", "site"]
        found = pd.concat([self.summaries, local[local["significant"]]], ignore_index=True)[columns]
        found.insert(2, "first", self.groups[0])
        found.insert(3, "second", self.groups[1])
        return found

    @property
    def summaries(self) -> pd.DataFrame:
        """The tests of k, m, r and mean coherence."""
        return self._rows(["counts", "mean_coherence"], "site", "source", "target", "cluster")

    @property
    def rois(self) -> pd.DataFrame:
        """The tests within and between the units of the pooled maps."""
        return self._rows(["roi"], "cluster")

    @property
    def regions(self) -> pd.DataFrame:
        """The ROIs: each unit of a pooled map, the electrode that it is named by, its members."""
        rows = [
            (band, unit.index, unit.representative, unit.size, " ".join(unit.electrodes))
            for band, fu_map in self.pooled.items()
            for unit in fu_map.units
        ]
        return pd.DataFrame(rows, columns=["band", "unit", "site", "size", "members"])

    @property
    def electrodes(self) -> pd.DataFrame:
        """The tests of FU size."""
        tests = self._rows(["fu_size"], "measure", "source", "target")
        return tests.rename(columns={"site": "electrode"})

    @property
    def clusters(self) -> pd.DataFrame:
        """The clusters of FU size, heaviest first, with their electrodes' mean effect."""
        clusters = self.electrodes.groupby("cluster").agg(
            band=("band", "first"),
            n_electrodes=("electrode", "size"),
            mean_first=("mean_first", "mean"),
            mean_second=("mean_second", "mean"),
            difference=("difference", "mean"),
            effect_size=("effect_size", "mean"),
            p_corrected=("p_corrected", "first"),
            significant=("significant", "first"),
            electrodes=("electrode", " ".join),
        )
        return clusters.reset_index()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by name."""
        names = ("findings", "summaries", "rois", "regions", "clusters", "electrodes", "values")
        return {name: getattr(self, name) for name in names}

    @property
    def design(self) -> str:
        """A sentence that says what was compared, and how."""
        (first, second), (n_first, n_second) = self.groups, self.sizes
        who = (
            f"Paired test of {second} minus {first} in {n_first} subjects"
            if self.settings.paired
            else f"Unpaired test of {second} (n = {n_second}) minus {first} (n = {n_first})"
        )
        how = (
            f"all {self.n_permutations:,} relabelings"
            if self.exact
            else f"{self.n_permutations:,} random relabelings (seed {self.settings.seed})"
        )
        return f"{who}, two-sided, over {how}; the smallest possible p is {self.smallest_p:.2g}."

    def _rows(self, families: list[str], *unused: str) -> pd.DataFrame:
        rows = self.tests[self.tests["family"].isin(families)]
        return rows.drop(columns=["family", *unused]).reset_index(drop=True)

    def plot(self) -> "Figure":
        """Draw the differences and the summaries, a row per band."""
        return draw("contrast", "plot_group_comparison", self)
