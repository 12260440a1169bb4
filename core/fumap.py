"""A partition of a network into functional units, and the figures that describe it."""

from collections import Counter
from dataclasses import asdict, dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from scalpgraph.arrays import Floats, Ints, frozen
from scalpgraph.errors import ScalpgraphError
from scalpgraph.layout import Layout
from scalpgraph.network import Network
from scalpgraph.results.result import Result
from scalpgraph.settings import UnitSettings

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

SWOLLEN = "one FU holds over half the electrodes"


def swollen_warning(where: str, *, under_preset: bool, share: str = "") -> str:
    """The warning about swollen FUs, for the maps that `where` names: "In 3 of 5 maps"."""
    remedy = (
        "a higher --threshold, or a --density of 0.2 or less" if under_preset else "--preset auto"
    )
    return (
        f"{where} {SWOLLEN}{share and f' ({share})'}, since the threshold lets many pairs in. "
        f"For finer FUs, draw and analyse maps with {remedy}."
    )


@dataclass(frozen=True)
class Unit:
    """A functional unit (FU): a Voronoi-connected clique.

    Attributes:
        index: Its place in `FUMap.partition`.
        electrodes: Its members, in the layout's order.
        strength: The sum of the coherences within it.
        mean_coherence: Their mean; NaN for a single electrode.
        x: The mean position of the members.
        y: Likewise.
        representative: The member most coherent with the others; in a tie, the first.
    """

    index: int
    electrodes: tuple[str, ...]
    strength: float
    mean_coherence: float
    x: float
    y: float
    representative: str

    @property
    def size(self) -> int:
        """The number of electrodes."""
        return len(self.electrodes)


@dataclass(frozen=True)
class Link:
    """A line between two units.

    Attributes:
        source: The lower `Unit.index`.
        target: The higher one.
        coherence: The mean coherence over all cross pairs.
        value: That mean in the map's link measure, which is coherence by default.
    """

    source: int
    target: int
    coherence: float
    value: float


@dataclass(frozen=True, eq=False, repr=False)
class FUMap(Result):
    """The functional units of a network. `scalpgraph.detect_units` makes one.

    Attributes:
        network: The coherences, with the ceiling that was applied.
        settings: What was asked for, with the values that a preset came to on this cap.
        labels: (n,), each electrode's unit. Units are numbered from 0 by falling size, and equal
            sizes by their first electrode, whatever numbers were passed in.
        threshold: The least coherence of an edge.
        link_threshold: The least value of a link.
        exact: False if the MCB search ran out of its work budget.
        link_network: The values of the links, when these are not coherence.
    """

    network: Network
    settings: UnitSettings
    labels: Ints
    threshold: float
    link_threshold: float
    exact: bool = True
    link_network: Network | None = None

    def __post_init__(self) -> None:
        given = np.asarray(self.labels)
        if given.shape != (len(self.layout),):
            raise ScalpgraphError(
                f"{len(self.layout)} electrodes need as many labels, not {given.shape}."
            )
        labels = given.tolist()
        rank = {label: i for i, (label, _) in enumerate(Counter(labels).most_common())}
        ranked = np.array([rank[label] for label in labels], dtype=np.int64)
        object.__setattr__(self, "labels", frozen(ranked))
        object.__setattr__(self, "settings", self.settings.for_cap(len(self.layout)))

    def __repr__(self) -> str:
        units = "1 unit" if self.n_units == 1 else f"{self.n_units} units"
        links = "1 link" if self.n_links == 1 else f"{self.n_links} links"
        return f"<FUMap: {self.method}, threshold {self.threshold:.3f}, {units}, {links}>"

    @property
    def layout(self) -> Layout:
        """The network's layout."""
        return self.network.layout

    @property
    def method(self) -> str:
        """mcb, wb, iwb or ccb."""
        return self.settings.method

    @cached_property
    def partition(self) -> tuple[tuple[str, ...], ...]:
        """Each electrode once: the names per unit, largest unit first, singletons too."""
        members: list[list[str]] = [[] for _ in range(self.labels.max() + 1)]
        for name, label in zip(self.layout.names, self.labels.tolist(), strict=True):
            members[label].append(name)
        return tuple(map(tuple, members))

    @property
    def sizes(self) -> Ints:
        """(n,), the size of the unit that holds each electrode."""
        return np.bincount(self.labels)[self.labels]

    @property
    def swollen(self) -> bool:
        """Whether one unit holds over half the electrodes, which leaves little to read."""
        return 2 * int(self.sizes.max()) > len(self.layout)

    @cached_property
    def all_units(self) -> tuple[Unit, ...]:
        """One unit per entry of `partition`, however small."""
        inside = self.labels[:, None] == self.labels
        pull = np.nansum(np.where(inside, self.network.usable, 0.0), axis=1)
        sizes = np.bincount(self.labels)
        strengths = (np.bincount(self.labels, pull) / 2).tolist()
        xs, ys = ((np.bincount(self.labels, a) / sizes).tolist() for a in self.layout.positions.T)
        # Rounding keeps the order of a sum from breaking a tie.
        ranked = np.lexsort((-pull.round(12), self.labels))
        leaders = ranked[np.cumsum(sizes) - sizes]
        return tuple(
            Unit(
                index=i,
                electrodes=names,
                strength=strengths[i],
                mean_coherence=strengths[i] / (len(names) * (len(names) - 1) / 2 or np.nan),
                x=xs[i],
                y=ys[i],
                representative=self.layout.names[leaders[i]],
            )
            for i, names in enumerate(self.partition)
        )

    @property
    def units(self) -> tuple[Unit, ...]:
        """The units that are shown: those with at least `min_size` electrodes."""
        return self.all_units[: self.n_units]

    @cached_property
    def n_units(self) -> int:
        """k, the number of units that are shown."""
        return int((np.bincount(self.labels) >= self.settings.min_size).sum())

    @cached_property
    def inter_coherence(self) -> Floats:
        """(k, k) means over all pairs between two shown units; within one, on the diagonal."""
        return self._block_means(self.network.usable)

    @cached_property
    def links(self) -> tuple[Link, ...]:
        """The pairs of shown units that reach the link threshold, weakest first."""
        values = coherence = self.inter_coherence
        if self.link_network is not None:
            bridged = np.isnan(self.network.usable)
            values = self._block_means(np.where(bridged, np.nan, self.link_network.usable))
        # A mean of values that all equal the threshold can round to just below it.
        pairs = np.argwhere(np.triu(values >= self.link_threshold - 1e-12, 1)).tolist()
        links = (Link(i, j, float(coherence[i, j]), float(values[i, j])) for i, j in pairs)
        return tuple(sorted(links, key=lambda link: link.value))

    @property
    def n_links(self) -> int:
        """m, the number of links."""
        return len(self.links)

    @property
    def link_ratio(self) -> float:
        """r = m / (k (k − 1) / 2); NaN for fewer than two units."""
        k = self.n_units
        return self.n_links / (k * (k - 1) / 2) if k > 1 else float("nan")

    @property
    def tables(self) -> "dict[str, pd.DataFrame]":
        """`units` and `links`, a row each."""
        import pandas as pd

        return {
            name: pd.DataFrame(map(asdict, rows), columns=[one.name for one in fields(kind)])
            for name, kind, rows in (("units", Unit, self.units), ("links", Link, self.links))
        }

    def plot(self, **options: Any) -> "Figure":
        """Draw the map. The options are those of `scalpgraph.plot_map`."""
        from scalpgraph.figures.maps import plot_map

        return plot_map(self, **options)

    def plot_electrode(self, electrode: str, *, title: str | None = None) -> "Figure":
        """Draw one electrode's coherence with all others on the head, and its FU."""
        from scalpgraph.figures.closer import plot_electrode

        return plot_electrode(self, electrode, title=title)

    def _block_means(self, values: Floats) -> Floats:
        member = (self.labels == np.arange(self.n_units)[:, None]).astype(np.float64)
        known = ~np.isnan(values)
        totals = member @ np.where(known, values, 0.0) @ member.T
        counts = member @ known @ member.T
        means: Floats = totals / np.where(counts > 0, counts, np.nan)
        return frozen(means)
