"""Group maps (ten Caat et al. 2008, VI-B), and their tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from scalpgraph.arrays import Floats, Ints
from scalpgraph.errors import ScalpgraphError, listing, require_choice
from scalpgraph.fumap import FUMap
from scalpgraph.layout import Layout
from scalpgraph.results.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# An electrode stays in a group if this share of its subjects has it.
PERCENT_KEPT = 80


@dataclass(frozen=True, eq=False)
class GroupMap:
    """One group's maps for one band and method. Every subject counts once.

    Attributes:
        group: The group's name.
        mean_map: The FU map of the mean coherence matrix.
        fu_size: (n,), the mean size of the unit that holds each electrode, small units included.
        consensus: (n, n), the share of subjects in whom two electrodes are in one unit, among
            those who have both.
        coverage: (n,), how many subjects have each electrode.
        n_subjects: How many subjects have the band.
    """

    group: str
    mean_map: FUMap
    fu_size: Floats
    consensus: Floats
    coverage: Ints
    n_subjects: int

    @property
    def band(self) -> str:
        """The band's name."""
        return self.mean_map.network.band or ""

    @property
    def method(self) -> str:
        """mcb, wb, iwb or ccb."""
        return self.mean_map.method

    @property
    def layout(self) -> Layout:
        """The electrodes that enough of the subjects have."""
        return self.mean_map.layout

    @property
    def summary(self) -> pd.DataFrame:
        """One row: the group's size, and k, m and r of its mean map."""
        return self._labelled(
            n_subjects=[self.n_subjects],
            n_electrodes=len(self.layout),
            n_segments=self.mean_map.network.n_segments,
            threshold=self.mean_map.threshold,
            n_units=self.mean_map.n_units,
            n_links=self.mean_map.n_links,
            link_ratio=self.mean_map.link_ratio,
            mean_coherence=self.mean_map.network.mean,
        )

    @property
    def electrodes(self) -> pd.DataFrame:
        """Per electrode: its unit in the mean map, if that is shown, and its mean FU size."""
        labels = self.mean_map.labels
        return self._labelled(
            electrode=self.layout.names,
            unit=pd.Series(labels, dtype="Int64").where(labels < self.mean_map.n_units),
            fu_size=self.fu_size,
            n_subjects=self.coverage,
        )

    @property
    def neighbors(self) -> pd.DataFrame:
        """Per pair of Voronoi neighbours: the share of subjects in whom they share a unit."""
        first, second = np.nonzero(np.triu(self.layout.neighbors))
        names = np.array(self.layout.names)
        return self._labelled(
            first=names[first], second=names[second], consensus=self.consensus[first, second]
        )

    @property
    def electrodes_of_interest(self) -> pd.DataFrame:
        """Per shown unit of the mean map: its representative electrode, and what that stands for.

        `consensus` is how often the unit's other members share a unit with that electrode in the
        subjects' own maps.
        """
        units = self.mean_map.units
        rows = [self.layout.index(unit.representative) for unit in units]
        others = self.mean_map.labels[rows, None] == self.mean_map.labels
        others[np.arange(len(rows)), rows] = False
        partners: list[list[str]] = [[] for _ in units]
        for link in reversed(self.mean_map.links):
            partners[link.source].append(units[link.target].representative)
            partners[link.target].append(units[link.source].representative)
        return self._labelled(
            electrode=[unit.representative for unit in units],
            unit=np.arange(len(units)),
            size=np.array([unit.size for unit in units], dtype=np.int64),
            mean_coherence=[unit.mean_coherence for unit in units],
            fu_size=self.fu_size[rows],
            consensus=pd.DataFrame(self.consensus[rows]).where(others).mean(axis=1),
            linked_to=[" ".join(names) for names in partners],
            members=[" ".join(unit.electrodes) for unit in units],
        )

    def _labelled(self, **columns: object) -> pd.DataFrame:
        labels = {"group": self.group, "band": self.band, "method": self.method}
        return pd.DataFrame(labels | columns)


@dataclass(frozen=True, eq=False, repr=False)
class GroupMaps(Result):
    """The maps of several groups, bands and methods.

    Attributes:
        by: The column that formed the groups, or None for a single group of all.
        maps: One per group, band and method.
        notes: What a reader of these maps should know.
        title: What figures are headed with.
        labels: What figures call the groups, by their stored values.
    """

    by: str | None
    maps: tuple[GroupMap, ...]
    notes: tuple[str, ...] = ()
    title: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        names = listing(dict.fromkeys(one.group for one in self.maps))
        return f"<GroupMaps: {len(self.maps)} maps of {names}>"

    def get(self, group: str, band: str | None = None, method: str | None = None) -> GroupMap:
        """The one map that fits."""
        found = self.maps
        for what, value in (("group", group), ("band", band), ("method", method)):
            choices = dict.fromkeys(getattr(one, what) for one in found)
            if value is not None:
                require_choice(what, value, choices)
                found = tuple(one for one in found if getattr(one, what) == value)
            elif len(choices) > 1:
                raise ScalpgraphError(f"Name a {what}: {listing(choices)}.")
        return found[0]

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables of `GroupMap`, each over all maps."""
        return {
            name: pd.concat([getattr(one, name) for one in self.maps], ignore_index=True)
            for name in ("electrodes_of_interest", "summary", "electrodes", "neighbors")
        }

    def plot(
        self, kind: str | None = None, *, width: float | None = None, title: str | None = None
    ) -> "Figure":
        """Draw the groups side by side; `kind` keeps only "mean", "size" or "consensus" maps."""
        from scalpgraph.figures.groups import plot_groups

        return plot_groups(self, kind, width, title)
