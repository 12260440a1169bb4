"""What each family tests: a label per test, and every subject's value in it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from scalpgraph.algorithms.statistics import groups
from scalpgraph.algorithms.statistics.graph_measures import GRAPH_MEASURES, graph_measures
from scalpgraph.algorithms.statistics.means import strengths, subject_means
from scalpgraph.arrays import Floats
from scalpgraph.families import FAMILY
from scalpgraph.fumap import FUMap
from scalpgraph.layout import Layout
from scalpgraph.network import Network
from scalpgraph.settings import UnitSettings

COUNTS = tuple(FAMILY["counts"].quantities)
_LABELS = dict.fromkeys(("family", "band", "measure", "site"), "str")
_LABELS |= dict.fromkeys(("source", "target"), "Int64")


@dataclass(frozen=True, eq=False)
class Sample:
    """One recording in one band.

    Attributes:
        network: Its coherence, with the ceiling that applies.
        settings: How its FUs are found.
        link_network: What values its links, if that is not coherence.
        measured: What is tested, if that is not coherence.
        stored: Its FU map, if that is at hand.
    """

    network: Network
    settings: UnitSettings
    link_network: Network | None = None
    measured: Network | None = None
    stored: FUMap | None = None

    @classmethod
    def of(cls, fu_map: FUMap, measured: Network | None = None) -> "Sample":
        """The sample that has this map."""
        return cls(fu_map.network, fu_map.settings, fu_map.link_network, measured, fu_map)

    @cached_property
    def fu_map(self) -> FUMap:
        """Its FU map, which most families do without."""
        from scalpgraph.algorithms.units.detection import find_units

        return self.stored or find_units(self.network, self.settings, self.link_network)

    def tested(self) -> Floats:
        """(n, n), in the measure that is tested, without the pairs that are bridged."""
        usable = self.network.usable
        return usable if self.measured is None else usable * 0 + self.measured.usable


# Per row of the design, its recordings in one band: none, for a subject who lacks the band.
Samples = Sequence[Sequence[Sample]]


@dataclass(frozen=True, eq=False)
class Features:
    """Tests to be made.

    Attributes:
        labels: Per test: family, band, measure, site, source and target.
        values: (rows, tests), with NaN for a missing value.
    """

    labels: pd.DataFrame
    values: Floats

    @classmethod
    def of(cls, family: str, band: str, values: Iterable[Floats], **labels: object) -> "Features":
        """A family's tests in a band. A label has one entry per test, or one for all."""
        stacked = np.asarray(values if isinstance(values, np.ndarray) else [*values], np.float64)
        given = {"family": family, "band": band} | labels
        columns = {
            name: pd.array(np.full(stacked.shape[1], given.get(name), dtype=object), dtype=kind)
            for name, kind in _LABELS.items()
        }
        return cls(pd.DataFrame(columns, copy=False), stacked)

    @classmethod
    def joined(cls, parts: Sequence["Features"]) -> "Features":
        """All these tests, in order."""
        labels = pd.concat([one.labels for one in parts], ignore_index=True)
        return cls(labels, np.hstack([one.values for one in parts]))


def band_features(
    samples: Samples, pooled: FUMap, families: Sequence[str], measure: str
) -> Iterator[Features]:
    """The tests of those `families` that rest on one band's networks."""
    band = _Band(samples, pooled, measure)
    makers: dict[str, Callable[[], Features]] = {
        "counts": band.counts,
        "mean_coherence": band.mean,
        "roi": band.rois,
        "fu_size": band.sizes,
        "edges": band.edges,
        "strength": band.strength,
        "graph": band.graph,
    }
    return (make() for family, make in makers.items() if family in families)


def electrode_features(
    family: str, band: str, rows: Sequence[Sequence[pd.Series]], layout: Layout
) -> Features:
    """Tests of a value per electrode. Each row has a series by electrode name per recording."""

    def placed(series: pd.Series) -> Floats:
        own, there = groups.shared_rows(tuple(series.index), layout.names)
        values = np.full(len(layout), np.nan)
        values[there] = series.to_numpy(float)[own]
        return np.where(np.isfinite(values), values, np.nan)

    values = np.array([groups.mean_of_known(map(placed, own), (len(layout),)) for own in rows])
    known = ~np.isnan(values).all(axis=0)
    (measure,), names = FAMILY[family].quantities, np.array(layout.names)[known]
    return Features.of(family, band, values[:, known], measure=measure, site=names)


class _Band:
    """The families' tests in one band. A subject's recordings are averaged."""

    def __init__(self, samples: Samples, pooled: FUMap, measure: str) -> None:
        self.samples, self.pooled, self.measure = samples, pooled, measure
        self.name, self.layout = pooled.network.band or "", pooled.layout

    @cached_property
    def pairs(self) -> Floats:
        """(rows, pairs) in the measure that is tested, in the order of `numpy.triu_indices`."""
        return self._pairs_of(Sample.tested)

    def _pairs_of(self, values: Callable[[Sample], Floats]) -> Floats:
        upper = np.triu_indices(len(self.layout), 1)
        pairs = np.empty((len(self.samples), len(upper[0])))
        for row, recordings in enumerate(self.samples):
            pairs[row] = groups.subject_matrix(recordings, self.layout, values)[upper]
        return pairs

    def counts(self) -> Features:
        def of(sample: Sample) -> Floats:
            return np.array([getattr(sample.fu_map, name) for name in COUNTS], dtype=float)

        values = (groups.mean_of_known(map(of, own), (len(COUNTS),)) for own in self.samples)
        return Features.of("counts", self.name, values, measure=COUNTS)

    def mean(self) -> Features:
        values = subject_means(self.pairs)[:, None]
        return Features.of("mean_coherence", self.name, values, measure=f"mean_{self.measure}")

    def rois(self) -> Features:
        k, at = self.pooled.n_units, [unit.representative for unit in self.pooled.units]
        first, second = np.triu_indices(k, 1)
        linking, links = self.measure, self.pairs
        if self.pooled.link_network is not None:
            linking = self.pooled.settings.link_measure
            links = self._pairs_of(groups.link_values)
        ends = np.column_stack(np.triu_indices(len(self.layout), 1))
        lower, higher = np.sort(self.pooled.labels[ends], axis=1).T
        values = np.empty((len(self.samples), k + len(first)))
        for unit in range(k):
            values[:, unit] = subject_means(self.pairs[:, (lower == unit) & (higher == unit)])
        for column, (i, j) in enumerate(zip(first, second, strict=True), start=k):
            values[:, column] = subject_means(links[:, (lower == i) & (higher == j)])
        return Features.of(
            "roi",
            self.name,
            values,
            measure=[f"within_{self.measure}"] * k + [f"inter_{linking}"] * len(first),
            site=at + [f"{at[i]} to {at[j]}" for i, j in zip(first, second, strict=True)],
            source=[*range(k), *first],
            target=[*range(k), *second],
        )

    def sizes(self) -> Features:
        maps = ([sample.fu_map for sample in own] for own in self.samples)
        values = (groups.subject_sizes(own, self.layout) for own in maps)
        return Features.of("fu_size", self.name, values, measure="fu_size", site=self.layout.names)

    def edges(self) -> Features:
        names, (first, second) = self.layout.names, np.triu_indices(len(self.layout), 1)
        return Features.of(
            "edges",
            self.name,
            self.pairs,
            measure=self.measure,
            site=[f"{names[i]} to {names[j]}" for i, j in zip(first, second, strict=True)],
            source=first,
            target=second,
        )

    def strength(self) -> Features:
        values = strengths(self.pairs, len(self.layout))
        measure = f"strength_{self.measure}"
        return Features.of("strength", self.name, values, measure=measure, site=self.layout.names)

    def graph(self) -> Features:
        def of(sample: Sample) -> Floats:
            return graph_measures(groups.subject_matrix([sample], self.layout, Sample.tested))

        shape = (len(GRAPH_MEASURES),)
        values = (groups.mean_of_known(map(of, own), shape) for own in self.samples)
        return Features.of("graph", self.name, values, measure=GRAPH_MEASURES)
