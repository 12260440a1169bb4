"""The network-based statistic beside tfnbs. `python -m benchmarks.edges` times whole tests."""

import time
import tracemalloc
from collections.abc import Iterator

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.measure import Row, race
from scalpgraph import Layout, Network, UnitSettings
from scalpgraph.algorithms.statistics import correction
from scalpgraph.algorithms.statistics.contrast import compare
from scalpgraph.algorithms.statistics.engine import Engine
from scalpgraph.algorithms.statistics.features import Sample
from scalpgraph.design import Design
from scalpgraph.question import PermutationSettings
from scalpgraph.settings import DEFAULT_BANDS

N_SUBJECTS = 40
N_PERMUTATIONS = 2000
TARGET = 20
MEMBERS = {name: [f"{name}{i}" for i in range(N_SUBJECTS // 2)] for name in "ab"}


def matrices(n_electrodes: int, seed: int) -> np.ndarray:
    """Each subject's coherences. In the second half, those of ten electrodes are higher."""
    random = np.random.default_rng(seed)
    values = random.normal(0.3, 0.03, (N_SUBJECTS, n_electrodes, n_electrodes))
    values += random.normal(0, 0.01, (N_SUBJECTS, n_electrodes, 1))
    values[N_SUBJECTS // 2 :, :10, :10] += 0.025
    return (values + values.transpose(0, 2, 1)) / 2 * (1 - np.eye(n_electrodes))


def rows() -> Iterator[Row]:
    from tfnbs.nbs_score import nbs_bct

    values, pairs = matrices(64, seed=0), np.triu_indices(64, 1)
    edges, adjacency = (
        np.ascontiguousarray(values[:, *pairs]),
        correction.Adjacency(np.transpose(pairs)),
    )
    limit = Engine(Design(MEMBERS), 2, 0).statistics(edges).limit(0.01)[0]
    answers = {}

    def ours() -> None:
        statistics = Engine(Design(MEMBERS), N_PERMUTATIONS, 0).statistics(edges)
        answers["ours"] = correction.cluster_mass(statistics, adjacency, 0.01)

    def theirs() -> None:
        answers["theirs"] = nbs_bct(
            *np.split(values, 2), limit, "intensity", N_PERMUTATIONS, "two-sample", False, 0
        )

    with threadpool_limits(1):
        ours()
        times = race(ours, theirs, repeats=2)
    work = f"Network-based statistic, 40 subjects, 64 electrodes, {N_PERMUTATIONS:,} permutations"
    yield Row(work, "tfnbs, one core each", *times, TARGET, _agreement(**answers, pairs=pairs))


def _agreement(ours: correction.Corrected, theirs: tuple, pairs: tuple) -> str:
    """The peer tests each direction apart, so its two null distributions are joined here."""
    _, passing, nulls = theirs
    if not np.array_equal(sum(passing.values())[pairs] > 0, ours.cluster >= 0):
        raise AssertionError("The edges that pass differ from those of tfnbs.")
    null, inside = np.max(list(nulls.values()), axis=0), ours.cluster >= 0
    gap = np.abs((null >= ours.size[inside, None]).mean(axis=1) - ours.p_corrected[inside]).max()
    if not gap < 3 / N_PERMUTATIONS**0.5:
        raise AssertionError(f"A component's p differs from that of tfnbs by {gap:.3f}.")
    return f"same edges, p within {gap:.3f}"


def whole_comparison(n_electrodes: int, *, adjusted: bool) -> tuple[float, float]:
    """CPU seconds and peak MiB, from networks to summary: five bands and 10,000 permutations."""
    turn, radius = np.arange(n_electrodes) * 2.4, np.sqrt(np.arange(n_electrodes) + 0.5)
    positions = np.column_stack([np.cos(turn), np.sin(turn)]) * radius[:, None]
    layout = Layout.from_positions([f"E{i}" for i in range(n_electrodes)], positions)
    rule, random = UnitSettings(preset="auto"), np.random.default_rng(0)
    bands = (
        [[Sample(Network(layout, one, 60, band), rule)] for one in matrices(n_electrodes, seed)]
        for seed, band in enumerate(DEFAULT_BANDS)
    )
    covariates = {name: random.normal(size=(N_SUBJECTS, 1)) for name in ("age", "score")}
    design = Design(MEMBERS, covariates=covariates if adjusted else {})
    tracemalloc.start()
    start = time.process_time()
    summary = compare(design, bands, layout, PermutationSettings(families=("edges",))).summary
    seconds, peak = time.process_time() - start, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    if n_electrodes == 64 and "higher" not in summary:
        raise AssertionError(f"The planted network was missed: {summary}")
    return seconds, peak / 2**20


if __name__ == "__main__":
    with threadpool_limits(1):
        for adjusted in (False, True):
            whole_comparison(10, adjusted=adjusted)  # This loads the compiled code.
            for n_electrodes in (64, 256):
                seconds, peak = whole_comparison(n_electrodes, adjusted=adjusted)
                model = "two covariates" if adjusted else "no covariate"
                print(
                    f"{n_electrodes} electrodes, {model}: {seconds:.1f} s, {peak:.0f} MiB",
                    flush=True,
                )
