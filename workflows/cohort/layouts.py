"""Many subjects' networks, laid over the same electrodes."""

from collections.abc import Sequence
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from scalpgraph.algorithms.statistics import groups
from scalpgraph.arrays import Floats
from scalpgraph.console import progress
from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.layout import Layout
from scalpgraph.recording import Recording
from scalpgraph.results.groups import PERCENT_KEPT
from scalpgraph.settings import UnitSettings
from scalpgraph.workflows.choice import bands_of
from scalpgraph.workflows.cohort.designs import Rows
from scalpgraph.workflows.study_data import StudyData


def shared_layout(data: StudyData, rows: Rows, whose: str) -> tuple[Layout, list[str]]:
    """Return the electrodes that enough of the rows have, and notes on what did not fit."""
    examples = {recording.layout_id: recording for row in rows for recording in row}
    layouts = {key: data.layout_of(recording) for key, recording in examples.items()}
    common = groups.common_layout([[layouts[r.layout_id] for r in row] for row in rows])
    kept, notes = set(groups.electrode_keys(common.names)), []
    rare = {
        key: name
        for layout in layouts.values()
        for key, name in zip(groups.electrode_keys(layout.names), layout.names, strict=True)
        if key not in kept
    }
    if rare:
        notes.append(
            f"Electrodes that fewer than {PERCENT_KEPT} % of {whose} have were left out: "
            f"{listing(rare.values())}."
        )
    if far := [examples[key].id for key in layouts if groups.is_displaced(layouts[key], common)]:
        notes.append(
            f"Electrodes are matched by name, but in {listing(far, 6)} they lie far from their "
            f"median place among {whose}. Check that caps and --montage are the same."
        )
    return common, notes


def shared_bands(recordings: Sequence[Recording], asked: Sequence[str] = ()) -> list[str]:
    """Return the bands that were asked for; by default, those that every recording has."""
    bands = bands_of(recordings, asked)
    shared = [name for name in bands if asked or all(name in r.bands for r in recordings)]
    if not shared:
        raise ScalpgraphError("The recordings share no band. Ingest them with the same --band.")
    return shared


def band_pairs(data: StudyData, rows: Rows, band: str, layout: Layout) -> Floats:
    """Return (rows, pairs) of coherence, in the order of `numpy.triu_indices`.

    It is NaN for a bridge, and for a pair that a row lacks.
    """
    from scalpgraph.algorithms.statistics.features import Sample

    networks = data.networks_of([recording for row in rows for recording in row], band)
    unused = UnitSettings()
    upper = np.triu_indices(len(layout), 1)
    pairs = np.empty((len(rows), len(upper[0])))
    for number, row in enumerate(rows):
        samples = [Sample(network, unused) for network in islice(networks, len(row))]
        pairs[number] = groups.subject_matrix(samples, layout, groups.coherences)[upper]
    return pairs


def pairs_of(
    data: StudyData, rows: Rows, bands: Sequence[str], layout: Layout
) -> NDArray[np.float32]:
    """Return (rows, bands, pairs), the `band_pairs` of several bands in half the memory."""
    n_pairs = len(layout) * (len(layout) - 1) // 2
    values = np.empty((len(rows), len(bands), n_pairs), np.float32)
    for column, band in enumerate(progress(bands, "Networks", len(bands))):
        values[:, column] = band_pairs(data, rows, band, layout)
    return values
