"""How alike FU maps are: two of them, a whole cohort's, and those of the four methods."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from scalpgraph.arrays import Floats, Ints
from scalpgraph.errors import listing
from scalpgraph.fumap import FUMap
from scalpgraph.recording import RecordingId
from scalpgraph.results.result import THE_ANSWER, Result, fitted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Mean absolute difference from MCB in the number of units (ten Caat et al. 2008, VII-A).
PUBLISHED_COUNT_DIFFERENCE = {"wb": 1.8, "iwb": 0.9}
SCORES = ("ari", "similarity", "unit_score", "link_score")

# Iglewicz and Hoaglin's limit for the modified z-score.
OUTLIER_Z = -3.5


@dataclass(frozen=True)
class UnitPair:
    """Two matched units, by `Unit.index`, and their Jaccard overlap."""

    first: int
    second: int
    overlap: float


@dataclass(frozen=True, eq=False, repr=False)
class MapMatch(Result):
    """Two maps, compared on the electrodes that both have.

    Attributes:
        first: One map.
        second: The other.
        ari: The adjusted Rand index of their whole partitions: 1 if equal, about 0 by chance.
        pairs: The one-to-one matching of shown units with the greatest summed overlap.
        unit_score: Twice that sum, over the two maps' number of units. NaN without any unit.
        link_score: The same for links that the matching preserves, each counted as its weaker
            value over its stronger. NaN without any link.
    """

    first: FUMap
    second: FUMap
    ari: float
    pairs: tuple[UnitPair, ...]
    unit_score: float
    link_score: float

    def __repr__(self) -> str:
        return f"<MapMatch: {len(self.pairs)} matched units, ARI {self.ari:.2f}>"

    finding = THE_ANSWER

    @property
    def similarity(self) -> float:
        """The mean of the two scores, in [0, 1]; the unit score alone if there are no links."""
        if math.isnan(self.link_score):
            return self.unit_score
        return (self.unit_score + self.link_score) / 2

    @property
    def scores(self) -> dict[str, float]:
        """ari, similarity, unit_score and link_score."""
        return {name: getattr(self, name) for name in SCORES}

    @property
    def table(self) -> pd.DataFrame:
        """One row per matched pair, then one per shown unit that has no partner."""
        rows: list[dict[str, object]] = [
            self._unit("first", pair.first)
            | self._unit("second", pair.second)
            | {"overlap": pair.overlap}
            for pair in self.pairs
        ]
        for side in ("first", "second"):
            matched = {getattr(pair, side) for pair in self.pairs}
            alone = (i for i in range(getattr(self, side).n_units) if i not in matched)
            rows += [self._unit(side, index) | {"overlap": 0.0} for index in alone]
        kinds = {"unit": "Int64", "at": "str", "size": "Int64"}
        types = {f"{side}_{n}": kind for side in ("first", "second") for n, kind in kinds.items()}
        return pd.DataFrame(rows, columns=[*types, "overlap"]).astype(types)

    def _unit(self, side: str, index: int) -> dict[str, object]:
        unit = getattr(self, side).units[index]
        return {f"{side}_unit": index, f"{side}_at": unit.representative, f"{side}_size": unit.size}

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """`table`, as "units"."""
        return {"units": self.table}

    def plot(self, *, width: float | None = None, title: str | None = None) -> "Figure":
        """Draw both maps, with matched units in one colour."""
        from scalpgraph.figures.similarity import plot_match

        return fitted(plot_match(self), width, title)


@dataclass(frozen=True, eq=False, repr=False)
class NearestMaps(Result):
    """One recording's map, and its matches with the maps that are most like it, nearest first."""

    recording: RecordingId
    fu_map: FUMap
    matches: Mapping[RecordingId, MapMatch]
    title: str = ""

    def __repr__(self) -> str:
        return f"<NearestMaps: {len(self.matches)} maps like that of {self.recording}>"

    finding = THE_ANSWER

    @property
    def table(self) -> pd.DataFrame:
        """One row per near map: its rank, its recording and the scores."""
        return pd.DataFrame(
            {"rank": rank} | asdict(recording) | match.scores
            for rank, (recording, match) in enumerate(self.matches.items(), 1)
        )

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """`table`, as "nearest"."""
        return {"nearest": self.table}

    def plot(self, *, width: float | None = None, title: str | None = None) -> "Figure":
        """Draw the map and its nearest ones."""
        from scalpgraph.figures.similarity import plot_nearest

        return fitted(plot_nearest(self), width, title)


@dataclass(frozen=True, eq=False, repr=False)
class Similarities:
    """All pairs among the maps of one band and method.

    Attributes:
        band: The band's name.
        method: The method's name.
        recordings: The order of the rows.
        ari: (n, n) adjusted Rand indices; NaN where two maps share too few electrodes.
        edges: (m, 2), the two rows of `ari` that each row of `nearest` is about.
        nearest: Per map its nearest ones: recording, rank, neighbor, same_subject and the scores
            of `MapMatch`.
        outliers: Per map: typicality (its mean ARI with the other subjects), the robust z of
            that, and whether it is an outlier.
    """

    band: str
    method: str
    recordings: tuple[RecordingId, ...]
    ari: Floats
    edges: Ints
    nearest: pd.DataFrame
    outliers: pd.DataFrame

    def __repr__(self) -> str:
        return f"<Similarities: {self.band}, {self.method}, {len(self.recordings)} maps>"

    @property
    def matrix(self) -> pd.DataFrame:
        """`ari`, with the recordings' names on both axes."""
        names = [str(recording) for recording in self.recordings]
        return pd.DataFrame(self.ari, index=names, columns=names)

    @property
    def overview(self) -> pd.DataFrame:
        """Per map: whether it is an outlier, and its nearest map with their scores."""
        closest = self.nearest.set_axis(self.edges[:, 0]).query("rank == 1")
        own = self.outliers[["band", "method", "recording", "typicality", "z", "outlier"]]
        return own.join(closest[["neighbor", "ari", "similarity"]])

    @property
    def pairs(self) -> pd.DataFrame:
        """`ari` with one row per pair."""
        first, second = np.triu_indices(len(self.recordings), 1)
        names = self.matrix.index
        labels = {"band": self.band, "method": self.method}
        return pd.DataFrame(
            labels
            | {"first": names[first], "second": names[second], "ari": self.ari[first, second]}
        )


@dataclass(frozen=True, eq=False, repr=False)
class SubjectComparison(Result):
    """A cohort's similarities.

    Attributes:
        bands: The `Similarities` of each band.
        matches: If there are only two recordings, their match in each band.
        notes: What a reader of them should know.
        title: What figures are headed with.
    """

    bands: Mapping[str, Similarities]
    matches: Mapping[str, MapMatch]
    notes: tuple[str, ...] = ()
    title: str = ""

    def __repr__(self) -> str:
        return f"<SubjectComparison: {listing(self.bands)}>"

    finding = THE_ANSWER

    def table(self, name: str) -> pd.DataFrame:
        """`overview`, `outliers`, `nearest` or `pairs`, over all bands."""
        return pd.concat([getattr(one, name) for one in self.bands.values()], ignore_index=True)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every `table`."""
        return {name: self.table(name) for name in ("overview", "outliers", "nearest", "pairs")}

    def plot(self, *, width: float | None = None, title: str | None = None) -> "Figure":
        """Draw the matrices, or the matched units if there are only two recordings."""
        from scalpgraph.figures.similarity import plot_similarity

        return fitted(plot_similarity(self), width, title)


@dataclass(frozen=True, eq=False, repr=False)
class MethodMaps(Result):
    """The four methods on one network.

    Attributes:
        maps: Method to map, MCB first.
        disagreement: Method to (n,): per electrode, 1 − the Jaccard overlap of the unit that holds
            it with the one that holds it under MCB.
        table: One row per method, with the measures of `MethodComparison.networks`.
        title: What figures are headed with.
    """

    maps: Mapping[str, FUMap]
    disagreement: Mapping[str, Floats]
    table: pd.DataFrame
    title: str = ""

    def __repr__(self) -> str:
        return f"<MethodMaps: {listing(self.maps)}>"

    finding = THE_ANSWER

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """`table`, as "methods"."""
        return {"methods": self.table}

    def plot(self, *, width: float | None = None, title: str | None = None) -> "Figure":
        """Draw the maps, and where they differ from MCB's."""
        from scalpgraph.figures.similarity import plot_method_maps

        return fitted(plot_method_maps(self), width, title)


@dataclass(frozen=True, eq=False, repr=False)
class MethodComparison(Result):
    """The four methods on the same networks.

    Attributes:
        networks: Per recording, band and method: n_units, n_links, mean_size and within_coherence
            (means over the shown units), modularity, and against MCB count_difference (absolute),
            ari and similarity.
        title: What figures are headed with.
    """

    networks: pd.DataFrame
    title: str = ""

    def __repr__(self) -> str:
        return f"<MethodComparison: {len(self.networks):,} maps>"

    finding = THE_ANSWER

    @property
    def summary(self) -> pd.DataFrame:
        """Per method: the means over the networks, and the published count difference."""
        methods = self.networks.groupby("method", sort=False)
        summary = methods.mean(numeric_only=True).drop(columns="exact")
        summary.insert(0, "n_networks", methods.size())
        summary["max_count_difference"] = methods["count_difference"].max()
        summary["published_count_difference"] = pd.Series(PUBLISHED_COUNT_DIFFERENCE)
        return summary.reset_index()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """`summary` and `networks`."""
        return {"summary": self.summary, "networks": self.networks}

    def plot(self, *, width: float | None = None, title: str | None = None) -> "Figure":
        """Draw each measure per method."""
        from scalpgraph.figures.similarity import plot_methods

        return fitted(plot_methods(self), width, title)
