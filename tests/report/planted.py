"""Comparisons of simulated subjects, made without a store."""

from dataclasses import replace

import numpy as np
import pandas as pd

from scalpgraph import Network, UnitSettings
from scalpgraph.algorithms.statistics.contrast import compare
from scalpgraph.algorithms.statistics.features import Sample, electrode_features
from scalpgraph.design import Design
from scalpgraph.ingest.electrodes.positions import template_layout
from scalpgraph.question import PermutationSettings

CAP = template_layout("Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split())  # noqa: SIM905
RULE = UnitSettings(threshold=0.45, min_size=2)


def design(paired=False, **sizes):
    """Such as ``design(controls=8, patients=11)``."""
    members = {g: [f"{'s' if paired else g}{i}" for i in range(n)] for g, n in sizes.items()}
    return Design(members, paired)


def among(names, others=None, cap=CAP):
    """(electrodes, electrodes): 1 for the pairs among `names`, or between them and `others`."""
    first, second = (np.isin(cap.names, one.split()) for one in (names, others or names))
    return 1.0 * (np.outer(first, second) | np.outer(second, first))


def with_p(result, p_overall, p_robust=None):
    """`result` with other p-values. By default, unequal spread changes nothing."""
    tests = result.tests.assign(p_overall=p_overall)
    tests["p_robust"] = p_overall if p_robust is None else p_robust
    return replace(result, tests=tests.assign(is_finding=tests["p_robust"] <= 0.05))


def compared(model, families, doses, *, base=0.3, noise=0.02, power=None, rule=RULE, **effects):
    """Each row's networks are `base`, plus its dose of each band's effect, plus noise."""
    random, cap = np.random.default_rng(0), power[0] if power else CAP
    doses, n, bands, more = np.array(doses, float), len(cap), [], []
    for band, effect in effects.items():
        scatter = np.triu(noise * random.normal(size=(len(doses), n, n)), 1)
        values = base + np.multiply.outer(doses, effect * np.ones((n, n))) + scatter + scatter.mT
        bands.append([[Sample(Network(cap, one.clip(0, 0.98), 20, band), rule)] for one in values])
        if power:
            decibels = np.outer(doses, power[1]) + power[2] * random.normal(size=(len(doses), n))
            rows = [[pd.Series(one, cap.names)] for one in decibels]
            more.append(electrode_features("power", band, rows, cap))
    settings = PermutationSettings(paired=model.paired, n_permutations=200, families=families)
    return replace(compare(model, bands, cap, settings, more), by="cohort")
