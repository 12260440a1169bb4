"""Many subjects' stored coherence, laid over the same electrodes."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np

from scalpgraph.algorithms.statistics.features import Sample
from scalpgraph.algorithms.statistics.groups import coherences, subject_matrix
from scalpgraph.algorithms.statistics.likeness import Singles
from scalpgraph.arrays import Floats
from scalpgraph.console import progress
from scalpgraph.errors import ScalpgraphError
from scalpgraph.layout import Layout
from scalpgraph.recording import StoredRecording
from scalpgraph.settings import UnitSettings
from scalpgraph.workflows.base import StudyBase, bands_of

# Each is one recording, or several that are averaged.
Cells = Sequence[Sequence[StoredRecording]]


def shared_bands(recordings: Sequence[StoredRecording], band: Any = None) -> list[str]:
    """The band or bands asked for; by default, those that every recording has."""
    bands = bands_of(recordings, band)
    shared = [name for name in bands if band or all(name in one.bands for one in recordings)]
    if not shared:
        raise ScalpgraphError("The recordings share no band. Ingest them with the same --band.")
    return shared


def band_pairs(study: StudyBase, cells: Cells, band: str, layout: Layout) -> Floats:
    """(cells, pairs) of coherence, in the order of `numpy.triu_indices`.

    It is NaN for a bridge, and for a pair that a cell lacks.
    """
    networks = study.networks_of([recording for cell in cells for recording in cell], band)
    unused = UnitSettings()
    upper = np.triu_indices(len(layout), 1)
    pairs = np.empty((len(cells), len(upper[0])))
    for row, cell in enumerate(cells):
        samples = [Sample(network, unused) for network in islice(networks, len(cell))]
        pairs[row] = subject_matrix(samples, layout, coherences)[upper]
    return pairs


def pairs_of(study: StudyBase, cells: Cells, bands: Sequence[str], layout: Layout) -> Singles:
    """(cells, bands, pairs), the `band_pairs` of several bands in half the memory."""
    n_pairs = len(layout) * (len(layout) - 1) // 2
    values = np.empty((len(cells), len(bands), n_pairs), np.float32)
    for column, band in enumerate(progress(bands, "Networks", len(bands))):
        values[:, column] = band_pairs(study, cells, band, layout)
    return values
