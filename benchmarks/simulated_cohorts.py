"""Simulated studies, in which the truth is known.

Electrodes on a 6 x 6 grid record one source per quadrant, one that all share, and noise. Subjects
differ in how strongly they pick each source up. Coherence is estimated from 20 segments.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from scalpgraph import Layout, Network, UnitSettings
from scalpgraph.algorithms.statistics.contrast import compare, run_tests
from scalpgraph.algorithms.statistics.engine import Engine
from scalpgraph.algorithms.statistics.features import Features, Sample
from scalpgraph.algorithms.statistics.groups import common_layout
from scalpgraph.algorithms.units.detection import find_units
from scalpgraph.design import Design
from scalpgraph.fumap import FUMap
from scalpgraph.question import PermutationSettings
from scalpgraph.results.contrast import GroupComparison

POSITIONS = np.array([(x, y) for y in range(6) for x in range(6)])
GRID = Layout.from_positions([f"x{x}y{y}" for x, y in POSITIONS], POSITIONS)
QUADRANT = POSITIONS[:, 0] // 3 + 2 * (POSITIONS[:, 1] // 3)
PLANTED = {name for name, quadrant in zip(GRID.names, QUADRANT, strict=True) if quadrant == 0}
BANDS = ("theta", "alpha")
FAMILIES = ("counts", "mean_coherence", "roi", "fu_size")
N_SEGMENTS = 20
SETTINGS = UnitSettings(min_size=4)


def subject_maps(random: np.random.Generator, traits: np.ndarray, boost: float) -> list[FUMap]:
    """One recording's maps. `boost` strengthens the first quadrant's source, in alpha only."""
    layout = GRID
    if random.random() < 0.2:
        layout = GRID.subset(np.delete(GRID.names, random.integers(len(GRID))))
    rows = [GRID.index(name) for name in layout.names]
    maps = []
    for band in BANDS:
        gains = traits * random.lognormal(0, 0.1, 5)
        gains[0] *= boost if band == "alpha" else 1
        mixing = np.column_stack([np.eye(4)[QUADRANT], np.ones(len(GRID))]) * gains
        mixing = np.hstack([mixing, np.eye(len(GRID))])[rows]
        spectra = mixing @ (random.normal(size=(mixing.shape[1], N_SEGMENTS, 2)) @ [1, 1j])
        spectra /= np.linalg.norm(spectra, axis=1, keepdims=True)
        values = np.abs(spectra @ spectra.conj().T) ** 2
        maps.append(find_units(Network(layout, values, N_SEGMENTS, band), SETTINGS))
    return maps


def simulate(seed: int, *, paired: bool, boost: float = 1.0) -> GroupComparison:
    """Test 10 pairs, or 8 subjects against 12. One recording in five lacks an electrode."""
    random = np.random.default_rng([seed, paired])
    traits = np.array([0.7, 1, 1, 1, 0.7]) * random.lognormal(0, 0.25, (20, 5))
    first, second = (range(10), range(10)) if paired else (range(8), range(8, 20))
    maps = [subject_maps(random, traits[i], 1.0) for i in first]
    maps += [subject_maps(random, traits[i], boost) for i in second]
    return compare(
        Design({"first": [f"s{i}" for i in first], "second": [f"s{i}" for i in second]}, paired),
        ([[Sample.of(own[band])] for own in maps] for band in range(len(BANDS))),
        common_layout([[own[0].layout] for own in maps]),
        PermutationSettings(paired, 500, seed, families=FAMILIES),
    )


def false_positives(n_studies: int, *, paired: bool, dealings: int = 1) -> dict[str, int]:
    """Per family, how often something came out significant in studies without any difference.

    A study's recordings can be dealt to the groups several times. That spares making new ones,
    and no dealing changes the ROIs.
    """
    counts, random = dict.fromkeys(FAMILIES, 0), np.random.default_rng(0)
    for seed in range(n_studies):
        result = simulate(seed, paired=paired)
        labels = result.tests[["family", "band", "measure", "site", "source", "target"]]
        values, tests = result.values["value"].to_numpy().reshape(20, -1), result.tests
        engine = Engine(result.model, result.n_permutations, seed)
        for dealing in range(dealings):
            if dealing:
                swapped = (np.arange(20) + 10 * np.tile(random.integers(2, size=10), 2)) % 20
                dealt = values[swapped if paired else random.permutation(20)]
                tests = run_tests(engine, Features(labels, dealt), result.layout, result.settings)
            for family in set(tests["family"][tests["significant"]]):
                counts[family] += 1
    return counts


def planted_found(comparison: GroupComparison) -> dict[str, bool]:
    """Whether the heaviest cluster and the strongest ROI are significant, and where planted."""
    heaviest = comparison.clusters.head(1).itertuples()
    strongest = comparison.rois.nlargest(1, "t").query("measure == 'within_coherence'")
    return {
        "fu_size": any(_found(test, test.electrodes.split()) for test in heaviest),
        "roi": any(
            _found(test, comparison.pooled[test.band].units[test.source].electrodes)
            for test in strongest.itertuples()
        ),
    }


def _found(test: Any, electrodes: Sequence[str]) -> bool:
    overlap = len(PLANTED.intersection(electrodes)) / len(PLANTED.union(electrodes))
    rose = test.band == "alpha" and test.difference > 0
    return bool(test.significant and rose and overlap >= 2 / 3)
