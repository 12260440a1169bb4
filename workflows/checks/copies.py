"""The recordings of a study that hold the same signal."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from scalpgraph.algorithms.checks import copies
from scalpgraph.algorithms.statistics.groups import electrode_keys
from scalpgraph.arrays import Floats, Ints
from scalpgraph.network import Network
from scalpgraph.recording import Recording
from scalpgraph.workflows.study_data import StudyData

# A ready-made matrix does not say how long its segments were. Long ones keep the radius small.
_MATRIX_SECONDS = 4.0


@dataclass(frozen=True)
class Copies:
    """Sets of recordings, by their places in a list.

    Attributes:
        exact: Those with equal networks. The first of each counts.
        near: Those with all but equal networks, as after an export to another format.
    """

    exact: list[list[int]]
    near: list[list[int]]

    @property
    def spare(self) -> dict[int, int]:
        """Each exact copy that is not to count, with the one that does."""
        return {row: first for first, *others in self.exact for row in others}


def find_copies(data: StudyData, recordings: Sequence[Recording], means: pd.DataFrame) -> Copies:
    """Compare networks, and not files: two conditions may well be cut from one file.

    `means` has a row per recording and a column per band. Networks are read only where a row is
    close to another.
    """
    exact, near = [], []
    for rows in _comparable(data, recordings, means):
        alike = [recordings[row] for row in rows]
        bands = [band for band in means if band in alike[0].bands]
        points = np.hstack([[*map(_sketch, data.networks_of(alike, band))] for band in bands])
        equal = copies.clusters(points, copies.EXACT)
        exact += [rows[own].tolist() for own in equal]
        kept = np.delete(np.arange(len(rows)), [at for own in equal for at in own[1:]])
        radius = copies.near_radius(np.max([_n_values(one, bands) for one in alike], axis=0))
        near += [rows[kept[own]].tolist() for own in copies.clusters(points[kept], radius)]
    return Copies(sorted(exact), sorted(near))


def _comparable(
    data: StudyData, recordings: Sequence[Recording], means: pd.DataFrame
) -> Iterator[Ints]:
    """Sets of candidates that have the same electrodes and bands."""
    alike = defaultdict(list)
    for row in np.flatnonzero(copies.may_be_copies(means.to_numpy())).tolist():
        one = recordings[row]
        electrodes = frozenset(electrode_keys(data.layout_of(one).names))
        if bands := frozenset(one.bands).intersection(means):
            alike[electrodes, bands].append(row)
    return (np.array(rows) for rows in alike.values() if len(rows) > 1)


def _sketch(network: Network) -> Floats:
    order = np.argsort(electrode_keys(network.layout.names))
    return copies.sketch(network.values[np.ix_(order, order)][np.triu_indices(len(order), 1)])


def _n_values(recording: Recording, bands: Sequence[str]) -> Floats:
    limits = recording.settings.bands
    seconds = recording.segment_length or _MATRIX_SECONDS
    widths = np.array([limits[band][1] - limits[band][0] for band in bands])
    return np.asarray(recording.n_independent * (1 + seconds * widths))
