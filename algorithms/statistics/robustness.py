"""Findings that rest on FUs, tested again under other thresholds and the four methods."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from scalpgraph.algorithms.statistics import correction, groups
from scalpgraph.algorithms.statistics.engine import Engine, describe
from scalpgraph.algorithms.statistics.features import Sample, Samples, band_features
from scalpgraph.algorithms.statistics.means import subject_means
from scalpgraph.arrays import Floats
from scalpgraph.families import ON_UNITS, PER_ELECTRODE, PER_REGION
from scalpgraph.fumap import FUMap
from scalpgraph.results.contrast import GroupComparison
from scalpgraph.results.contrast_tables import candidates, strongest_first
from scalpgraph.settings import AUTO_DENSITY, METHODS, UnitSettings

# A density fixes the number of edges, and the others their least value. They can disagree.
RULES = (
    *(("density", share) for share in (0.1, 0.2, 0.3)),
    *(("threshold", least) for least in (0.2, 0.35, 0.5)),
    ("p", 0.01),
)
MOST_FINDINGS = 6


def findings_on_units(result: GroupComparison) -> pd.DataFrame:
    """The strongest significant finding per family and band; failing any, each family's best."""
    found = strongest_first(candidates(result)).dropna(subset="p_corrected")
    found = found[found["family"].isin(ON_UNITS)].drop_duplicates(["family", "band"])
    if found["significant"].any():
        found = found[found["significant"]]
    else:
        found = found.drop_duplicates("family")
    # Every family gets its turn before any gets a second.
    turns = found.groupby("family").cumcount().argsort(kind="stable")
    return found.iloc[turns].head(MOST_FINDINGS).reset_index(drop=True)


def variants(own: UnitSettings, n_electrodes: int) -> list[UnitSettings]:
    """Every method under every rule, and under the one that was used. The smallest FU stays."""
    ways: dict[str, Any] = dict.fromkeys(("p", "threshold", "density", "preset"))
    ways["shared_threshold"] = None
    ways["min_size"] = int(own.for_cap(n_electrodes).min_size)
    rules = sorted({*RULES, _rule(own)}, key=lambda rule: (rule[0] == "p", *rule))
    return [
        replace(own, method=method)
        if (way, value) == _rule(own)
        else replace(own, **{**ways, "method": method, way: value})
        for way, value in rules
        for method in METHODS
    ]


def retest(
    result: GroupComparison, findings: pd.DataFrame, samples: Samples, rule: UnitSettings
) -> pd.DataFrame:
    """One band's `findings`, each as a single test under `rule`.

    A cluster is tested as the mean over the same electrodes, and an ROI as the pooled FU that
    overlaps it most. `p` is not corrected, and favours the rule that chose the finding.
    """
    again = [[Sample(s.network, rule, s.link_network, s.measured) for s in own] for own in samples]
    pooled = groups.mean_map(again, result.layout)
    values = np.column_stack([_values(result, one, again, pooled) for one in findings.itertuples()])
    values = result.model.changes(values)
    engine = Engine(result.model, result.settings.n_permutations, result.settings.seed)
    described, untested = describe(result.model, values)
    p = correction.step_down(engine.statistics(values)).p
    used = next(iter(result.pooled.values())).settings
    return findings[["family", "band", "measure", "site"]].assign(
        method=rule.method,
        rule="{}={:g}".format(*_rule(rule)),
        used=(rule.method, _rule(rule)) == (used.method, _rule(used)),
        **described,
        p=np.where(untested, np.nan, p),
    )


def _rule(settings: UnitSettings) -> tuple[str, float]:
    if settings.shared_threshold is not None:
        return "shared", float(AUTO_DENSITY)
    given = ((way, getattr(settings, way)) for way in ("density", "threshold", "p"))
    return next((way, float(value)) for way, value in given if value is not None)


def _values(result: GroupComparison, finding: Any, samples: Samples, pooled: FUMap) -> Floats:
    (features,) = band_features(samples, pooled, [finding.family], result.settings.measure)
    labels = features.labels
    chosen = labels["measure"] == finding.measure
    if finding.family in PER_ELECTRODE:
        tests = result.tests
        own = tests[(tests["family"] == finding.family) & tests["cluster"].isin([finding.cluster])]
        chosen = labels["site"].isin(own["site"])
    elif finding.family in PER_REGION:
        ends = sorted(
            _matches(result.pooled[finding.band], (finding.source, finding.target), pooled)
        )
        chosen &= labels["source"].isin(ends[:1]) & labels["target"].isin(ends[1:])
    return subject_means(features.values[:, chosen.to_numpy(bool)])


def _matches(before: FUMap, units: Sequence[int], now: FUMap) -> Iterator[int]:
    """For each unit, that of `now` with the greatest Jaccard overlap, which may be a small one."""
    sizes = np.bincount(now.labels)
    for unit in units:
        shared = np.bincount(now.labels[before.labels == unit], minlength=len(sizes))
        yield int(np.argmax(shared / (sizes + shared.sum() - shared)))
