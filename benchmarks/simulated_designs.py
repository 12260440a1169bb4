"""Error rates and power of each design: `python -m benchmarks.simulated_designs [STUDIES]`.

Sixteen electrodes on a grid record one source per quadrant, one that all share, and noise.
Coherence and power are estimated from 20 segments, and one recording in five lacks an electrode.
Age strengthens the first quadrant's source, and differs between the groups or conditions.
"""

import sys
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pandas as pd
from scipy import stats

from scalpgraph import Layout
from scalpgraph.algorithms.statistics import correction, shuffles, spread
from scalpgraph.algorithms.statistics.correction import Adjacency, Corrected
from scalpgraph.algorithms.statistics.engine import Engine, describe
from scalpgraph.algorithms.statistics.linear_model import Fit
from scalpgraph.algorithms.statistics.means import strengths, subject_means
from scalpgraph.design import Design

POSITIONS = np.array([(x, y) for y in range(4) for x in range(4)])
GRID = Layout.from_positions([f"x{x}y{y}" for x, y in POSITIONS], POSITIONS)
QUADRANT = POSITIONS[:, 0] // 2 + 2 * (POSITIONS[:, 1] // 2)
PAIRS = np.transpose(np.triu_indices(len(GRID), 1))
NEIGHBORS = Adjacency.of_neighbors(len(GRID), np.argwhere(np.triu(GRID.neighbors)))
FAMILIES = ("mean_coherence", "edges", "strength", "power")
N_PERMUTATIONS = 200


@dataclass(frozen=True)
class Study:
    """A kind of study.

    Attributes:
        sizes: Of the groups. One group has a predictor, which goes with age.
        paired: The groups are conditions. "Age" then changes between a subject's recordings.
        within: Two conditions per subject. Groups and conditions both have a real main effect.
        ageing: How much a standard deviation of age adds to the log gain of the first source.
        adjusted: Whether age is a covariate.
        spread: How many times wider the first group's values scatter around their true mean.
        variety: How many times wider the first group's log gains vary. Its mean is then put back.
        planted: What the last group adds to the log gain of the last quadrant's source.
    """

    sizes: tuple[int, ...]
    paired: bool = False
    within: bool = False
    ageing: float = 0.25
    adjusted: bool = True
    spread: float = 1.0
    planted: float = 0.0
    variety: float = 1.0


NULL_STUDIES = {
    "Two groups of 12": Study((12, 12)),
    "Groups of 8 and 20": Study((8, 20)),
    "Three groups of 8": Study((8, 8, 8)),
    "Groups of 4, 6 and 10": Study((4, 6, 10)),
    "Predictor, 24 subjects": Study((24,)),
    "Two conditions, 12 subjects": Study((12, 12), paired=True),
    "Three conditions, 10 subjects": Study((10, 10, 10), paired=True),
    "Group × condition, 12 and 12": Study((12, 12), within=True),
    "Welch, 8 and 20, no covariate": Study((8, 20), ageing=0, adjusted=False),
    "Paired t, 12, no covariate": Study((12, 12), paired=True, ageing=0, adjusted=False),
    "8 and 20, the 8 twice as spread": Study((8, 20), ageing=0, spread=2),
    "The same by Welch, no covariate": Study((8, 20), ageing=0, adjusted=False, spread=2),
    "Welch, 12 and 12, twice as spread": Study((12, 12), ageing=0, adjusted=False, spread=2),
    "Paired t, 12, twice as spread": Study((12, 12), True, ageing=0, adjusted=False, spread=2),
    "Welch, 8 and 20, the 8 more varied": Study((8, 20), ageing=0, adjusted=False, variety=2.5),
    "F, three groups of 8, one twice as spread": Study(
        (8, 8, 8), ageing=0, adjusted=False, spread=2
    ),
    "F, 4, 6 and 10, the 4 twice as spread": Study((4, 6, 10), ageing=0, adjusted=False, spread=2),
    "Welch, 30 and 30, twice as spread": Study((30, 30), ageing=0, adjusted=False, spread=2),
    "Welch, 12 and 30, the 12 twice as spread": Study((12, 30), ageing=0, adjusted=False, spread=2),
    "12 and 12 with a covariate, twice as spread": Study((12, 12), spread=2),
    "F, three groups of 12, one twice as spread": Study(
        (12, 12, 12), ageing=0, adjusted=False, spread=2
    ),
    "F, three conditions of 12, one twice as spread": Study(
        (12, 12, 12), paired=True, ageing=0, adjusted=False, spread=2
    ),
    "Welch, 12 and 12, the 12 more varied": Study((12, 12), ageing=0, adjusted=False, variety=2.5),
}
PLANTED_STUDIES = {
    "Welch, 20 and 20": Study((20, 20), ageing=0, adjusted=False, planted=0.4),
    "The same, with a weaker source": Study((20, 20), ageing=0, adjusted=False, planted=-0.5),
    "20 and 20 with a covariate": Study((20, 20), planted=0.5),
    "Paired t, 20 subjects": Study((20, 20), True, ageing=0, adjusted=False, planted=0.3),
    "F, three groups of 20": Study((20, 20, 20), ageing=0, adjusted=False, planted=0.4),
    "Welch, 8 and 8": Study((8, 8), ageing=0, adjusted=False, planted=0.8),
    "Welch, 30 and 12": Study((30, 12), ageing=0, adjusted=False, planted=0.5),
}
# The intervals of these are measured too.
INTERVAL_STUDIES = {
    "Two groups of 12": Study((12, 12)),
    "Predictor, 24 subjects": Study((24,)),
    "Two conditions, 12 subjects": Study((12, 12), paired=True),
    "15 and 45, the 15 twice as spread": Study((15, 45), ageing=0, spread=2),
    "8 and 20, the 8 twice as spread": Study((8, 20), ageing=0, spread=2),
    "4 and 30, the 4 twice as spread": Study((4, 30), ageing=0, spread=2),
    "Welch, 15 and 45, the 15 twice as spread": Study((15, 45), ageing=0, adjusted=False, spread=2),
}
AGE_ONLY = Study((20, 20), ageing=0.5)


def recorded(random: np.random.Generator, log_gains: np.ndarray) -> np.ndarray:
    """(recordings, electrodes, electrodes): coherence, with power in dB on the diagonal."""
    n = len(GRID)
    gains = np.exp(log_gains + random.normal(0, 0.1, log_gains.shape))
    noise = random.normal(size=(len(gains), 5 + n, 20, 2)) @ [1, 1j]
    sources = gains[..., None] * noise[:, :5]
    spectra = sources[:, QUADRANT] + 0.7 * sources[:, 4:] + noise[:, 5:]
    cross = np.abs(spectra @ spectra.conj().transpose(0, 2, 1))
    power = cross[:, range(n), range(n)]
    values = cross**2 / (power[:, None] * power[..., None])
    values[:, range(n), range(n)] = 10 * np.log10(power)
    return values


@cache
def _true_mean(variety: float = 1.0) -> np.ndarray:
    random = np.random.default_rng(0)
    return recorded(random, random.normal(0, 0.25 * variety, (10_000, 5))).mean(axis=0)


def simulate(study: Study, seed: int) -> tuple[Design, np.ndarray]:
    """A design, and its recordings as `recorded` gives them."""
    random = np.random.default_rng([seed, *study.sizes, study.paired, study.within])
    group = np.repeat(np.arange(len(study.sizes)), study.sizes)
    age = random.normal(group - group.mean())
    gains = random.normal(0, 0.25, (len(group), 5))
    if study.paired:
        gains = np.tile(gains[: study.sizes[0]], (len(study.sizes), 1))
    gains[group == 0] *= study.variety
    before = gains.copy()
    gains[:, 0] += study.ageing * age
    gains[:, 3] += study.planted * (group == group.max())
    if study.within:
        gains = np.vstack([before, gains + np.array([0, 0.3, 0, 0, 0])])
        gains[:, 2] += 0.3 * np.tile(group, 2)
    values = recorded(random, gains)
    if study.spread != 1:
        values[group == 0] += (study.spread - 1) * (values[group == 0] - _true_mean())
    if study.variety != 1:
        values[group == 0] += _true_mean() - _true_mean(study.variety)
    for lacking in np.flatnonzero(random.random(len(values)) < 0.2):
        electrode = random.integers(len(GRID))
        values[lacking, electrode] = values[lacking, :, electrode] = np.nan
    slope = len(study.sizes) == 1
    design = Design(
        {f"g{k}": [f"s{i}" for i in range(size)] for k, size in enumerate(study.sizes)},
        paired=study.paired,
        predictor="score" if slope else None,
        scores=random.normal(0.6 * age) if slope else None,
        covariates={"age": age[:, None]} if study.adjusted else {},
        within="condition" if study.within else None,
    )
    return design, values


def tested(study: Study, seed: int) -> list[Corrected]:
    """The p-values of `FAMILIES` in one simulated study."""
    design, values = simulate(study, seed)
    engine, power = Engine(design, N_PERMUTATIONS, seed), values.diagonal(0, 1, 2)
    edges = values[:, PAIRS[:, 0], PAIRS[:, 1]]
    strength = strengths(edges, len(GRID))
    tests = [design.changes(one) for one in (subject_means(edges)[:, None], edges, strength, power)]
    mean, edges, strength, power = map(engine.statistics, tests)
    weights = [spread.SKEW_WEIGHT] * len(FAMILIES)
    weights[FAMILIES.index("edges")] = spread.SKEW_WEIGHT_OF_EDGES
    inflations = list(map(partial(spread.inflation, engine), tests, weights))
    return [
        correction.step_down(mean, inflations[0]),
        correction.cluster_mass(edges, Adjacency(PAIRS), 0.01, inflations[1]),
        correction.cluster_mass(strength, NEIGHBORS, 0.05, inflations[2]),
        correction.cluster_mass(power, NEIGHBORS, 0.05, inflations[3]),
    ]


def positives(study: Study, n_studies: int) -> pd.DataFrame:
    """How many studies were `significant`, and how many had a `finding`: per family and in all."""
    counts = pd.DataFrame(0, index=["significant", "finding"], columns=[*FAMILIES, "all"])
    for seed in range(n_studies):
        families = tested(study, seed)
        counts.loc["significant"] += _passed(families)
        counts.loc["finding"] += _passed([family.robust for family in families])
    return counts


def _passed(families: list[Corrected]) -> list[int]:
    overall = np.concatenate(correction.across_families(families))
    return [int((p <= 0.05).any()) for p in (*(one.p_corrected for one in families), overall)]


def networks_found(study: Study, quadrant: int, n_studies: int) -> int:
    """In how many studies a finding on edges held most of a quadrant's six pairs."""
    inside = (QUADRANT[PAIRS] == quadrant).all(axis=1)
    found = (tested(study, seed)[1].p_robust[inside] <= 0.05 for seed in range(n_studies))
    return sum(pairs.sum() > 3 for pairs in found)


def coverage(study: Study, n_studies: int) -> dict[str, float]:
    """The share of 95 % intervals that hold the true effect, which is 0."""
    shares = []
    for seed in range(n_studies):
        design, values = simulate(study, seed)
        edges = values[:, PAIRS[:, 0], PAIRS[:, 1]]
        tests = subject_means(edges)[:, None], edges, values.diagonal(0, 1, 2)
        found = (describe(design, one)[0] for one in tests)
        ends = (one["ci_low"] * one["ci_high"] for one in found)
        shares.append([(one[~np.isnan(one)] <= 0).mean() for one in ends])
    return dict(zip(("mean_coherence", "edges", "power"), np.mean(shares, axis=0), strict=True))


def power_of_flips(sizes: tuple[int, int], effect: float, n_studies: int) -> dict[str, list[float]]:
    """How often one test of normal values with a covariate reaches p ≤ 0.05 and p ≤ 0.01.

    The groups have the same spread, and differ by `effect` standard deviations.
    """
    p: dict[str, list[float]] = {"flipped": [], "permuted": []}
    for seed in range(n_studies):
        random, members = np.random.default_rng(seed), {f"g{n}": ["s"] * n for n in sizes}
        design = Design(members, covariates={"age": random.normal(size=(sum(sizes), 1))})
        fit = Fit(design, random.normal(effect * design.effect))
        ways = shuffles.flip(sum(sizes), 1000, seed), shuffles.permute(design, 1000, seed)
        for found, way in zip(p.values(), ways, strict=True):
            found.append(correction.step_down(fit.statistics(way)).p[0])
    return {
        how: [np.mean(np.array(own) <= level) for level in (0.05, 0.01)] for how, own in p.items()
    }


def print_positives(studies: dict[str, Study], n_studies: int) -> None:
    print("Findings, and in brackets what passed the permutation test")
    print("| Design |", " | ".join(FAMILIES), "| all |")
    for name, study in studies.items():
        percent = 100 * positives(study, n_studies) / n_studies
        cells = (f"{rate.finding:.1f} ({rate.significant:.1f})" for _, rate in percent.items())
        print(f"| {name} |", " | ".join(cells), "|", flush=True)


def main(n_studies: int) -> None:
    low, high = stats.binom.interval(0.95, n_studies, 0.05)
    print(
        f"False positives in %. Chance gives {100 * low / n_studies:g} to", 100 * high / n_studies
    )
    print_positives(NULL_STUDIES, n_studies)
    print("True effects that were found, in %")
    print_positives(PLANTED_STUDIES, n_studies)
    print("Intervals that hold the truth, in %\n| Design | mean_coherence | edges | power |")
    for name, study in INTERVAL_STUDIES.items():
        shares = (f"{100 * share:.1f}" for share in coverage(study, n_studies).values())
        print(f"| {name} |", " | ".join(shares), "|", flush=True)
    print("Power in %\n| Groups, effect | flipped: p ≤ 0.05 | 0.01 | permuted: 0.05 | 0.01 |")
    for sizes, effect in (((4, 30), 2.0), ((8, 20), 1.5), ((15, 45), 1.0)):
        powers = np.ravel([*power_of_flips(sizes, effect, n_studies).values()])
        print(f"| {sizes}, {effect} |", " | ".join(f"{100 * one:.0f}" for one in powers), "|")
    n = n_studies // 5
    for name, study, quadrant in (
        ("Planted, adjusted for age", Study((20, 20), ageing=0.5, planted=0.5), 3),
        ("Age only, not adjusted", Study((20, 20), ageing=0.5, adjusted=False), 0),
        ("Age only, adjusted", AGE_ONLY, 0),
    ):
        print(f"{name}: the subnetwork was found in {networks_found(study, quadrant, n)} of {n}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 500)
