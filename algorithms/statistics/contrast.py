"""Subjects' networks, tested under a design: every family, and one p over all of them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import combinations
from math import comb

import numpy as np
import pandas as pd

from scalpgraph.algorithms.statistics import correction, groups, spread
from scalpgraph.algorithms.statistics.correction import Adjacency, Corrected
from scalpgraph.algorithms.statistics.design_checks import check_design
from scalpgraph.algorithms.statistics.engine import Engine, describe
from scalpgraph.algorithms.statistics.features import (
    Features,
    Samples,
    band_features,
)
from scalpgraph.algorithms.statistics.means import subject_means
from scalpgraph.arrays import Floats, Ints
from scalpgraph.design import Design
from scalpgraph.families import PER_ELECTRODE, PER_PAIR, WHOLE_HEAD
from scalpgraph.fumap import FUMap
from scalpgraph.layout import Layout
from scalpgraph.question import PermutationSettings
from scalpgraph.results.contrast import GroupComparison, Means
from scalpgraph.results.contrast_tables import between_units


def compare(
    design: Design,
    bands: Iterable[Samples],
    layout: Layout,
    settings: PermutationSettings,
    more: Iterable[Features] = (),
) -> GroupComparison:
    """Test a design in every chosen family.

    The ROIs come from all subjects pooled, so no relabeling changes them and their choice cannot
    favour a difference.

    Args:
        design: Who is compared, and what is held constant.
        bands: Per band, the recordings of each row of the design. With `design.within`, those of
            the first condition are followed by those of the second. One band is held at a time.
        layout: The electrodes to test, also chosen from all subjects pooled.
        settings: How to test.
        more: The families that do not come from the networks, with the same rows.
    """
    check_design(design)
    pooled, parts = {}, list[Features]()
    for samples in bands:
        fu_map = groups.mean_map(samples, layout)
        pooled[fu_map.network.band or ""] = fu_map
        parts += band_features(samples, fu_map, settings.families, settings.measure)
        del samples  # Or they would stay beside the next band's, and through the tests.
    features = Features.joined([*parts, *more])
    del parts
    features = replace(features, values=design.changes(features.values))
    result = _tested(design, features, pooled, settings)
    result = replace(result, overall=_overall(design, features))
    return replace(result, pairwise=_pairwise(result, features)) if design.omnibus else result


def _tested(
    design: Design,
    features: Features,
    pooled: Mapping[str, FUMap],
    settings: PermutationSettings,
    *,
    over_families: bool = True,
) -> GroupComparison:
    engine = Engine(design, settings.n_permutations, settings.seed)
    layout = next(iter(pooled.values())).layout
    tests = run_tests(engine, features, layout, settings, over_families=over_families)
    means = _means(design, tests, features.values, pooled)
    return GroupComparison(
        groups=tuple(design.members),
        sizes=design.sizes,
        settings=settings,
        n_permutations=len(engine.ways.rows),
        exact=engine.ways.exact,
        smallest_p=engine.ways.smallest_p,
        pooled=pooled,
        tests=tests,
        values=_tidy(design, tests, features.values, means),
        model=design,
        flipped=engine.flipped,
        means=means,
    )


def run_tests(
    engine: Engine,
    features: Features,
    layout: Layout,
    settings: PermutationSettings,
    *,
    over_families: bool = True,
) -> pd.DataFrame:
    """The table of `GroupComparison.tests`. Without `over_families`, each family stands alone."""
    labels, design = features.labels, engine.design
    places = labels.groupby("family").indices

    def columns(rows: Ints) -> Floats:
        whole = len(rows) == len(labels)
        return np.ascontiguousarray(features.values) if whole else features.values.take(rows, 1)

    families = [
        _corrected(engine, labels.iloc[rows], columns(rows), layout, settings)
        for rows in places.values()
    ]
    overall = [family.p_corrected for family in families]
    robust = [family.p_robust for family in families]
    if families and over_families:
        overall = correction.across_families(families)
        robust = correction.across_families([family.robust for family in families])
    p, cluster = np.full((4, len(labels)), np.nan), np.full(len(labels), -1)
    for i, (rows, family) in enumerate(zip(places.values(), families, strict=True)):
        p[:, rows] = family.p, family.p_corrected, overall[i], robust[i]
        cluster[rows] = family.cluster
    described, untested = describe(design, features.values)
    p[:, untested] = np.nan
    return labels.assign(
        **_asked(design),
        **described,
        p=p[0],
        p_corrected=p[1],
        significant=p[1] <= settings.alpha,
        cluster=pd.Series(cluster, dtype="Int64").where(cluster >= 0),
        p_overall=p[2],
        p_robust=p[3],
        is_finding=p[3] <= settings.alpha,
    )


def _corrected(
    engine: Engine,
    labels: pd.DataFrame,
    values: Floats,
    layout: Layout,
    settings: PermutationSettings,
) -> Corrected:
    """One family's p-values. No cluster spans two bands."""
    family, statistics = labels["family"].iloc[0], engine.statistics(values)
    inflation = _inflation(engine, labels, values)
    bands = pd.factorize(labels["band"])[0]
    if family in PER_PAIR:
        ends = labels[["source", "target"]].to_numpy(np.int64) + len(layout) * bands[:, None]
        return correction.cluster_mass(statistics, Adjacency(ends), settings.edge_p, inflation)
    if family not in PER_ELECTRODE:
        return correction.step_down(statistics, inflation)
    rows = pd.Index(layout.names).get_indexer(labels["site"])
    touching = layout.neighbors[np.ix_(rows, rows)] & (bands[:, None] == bands)
    adjacency = Adjacency.of_neighbors(len(labels), np.argwhere(np.triu(touching)))
    return correction.cluster_mass(statistics, adjacency, settings.cluster_p, inflation)


def _inflation(engine: Engine, labels: pd.DataFrame, values: Floats) -> Floats:
    """The `spread.inflation` of one family's tests, found for each band and quantity apart."""
    on_edges = labels["family"].iloc[0] in PER_PAIR
    weight = spread.SKEW_WEIGHT_OF_EDGES if on_edges else spread.SKEW_WEIGHT
    inflation = np.ones(len(labels))
    for tests in labels.groupby(["band", "measure"]).indices.values():
        inflation[tests] = spread.inflation(engine, values[:, tests], weight)
    return inflation


def _means(
    design: Design, tests: pd.DataFrame, values: Floats, pooled: Mapping[str, FUMap]
) -> Means:
    keys = ["family", "cluster"]
    labels, means = _averaged(design, tests.dropna(subset="cluster"), keys, values)
    table = labels[keys].assign(**describe(design, means)[0])
    return Means(table, means, _unit_effects(design, tests, values, pooled))


def _unit_effects(
    design: Design, tests: pd.DataFrame, values: Floats, pooled: Mapping[str, FUMap]
) -> pd.DataFrame:
    """The table of `Means.unit_effects`."""
    keys = ["band", "cluster", "source", "target"]
    edges = tests.loc[tests["family"].isin(PER_PAIR) & tests["significant"], keys]
    per_band = [between_units(edges[edges["band"] == band], pooled[band]) for band in pooled]
    labels, means = _averaged(design, pd.concat(per_band), keys, values)
    return labels.assign(effect_size=describe(design, means)[0]["effect_size"])


def _overall(design: Design, features: Features) -> pd.DataFrame:
    labels = features.labels
    labels = labels.assign(kind=labels["measure"].where(labels["family"].isin(WHOLE_HEAD), ""))
    labels, means = _averaged(design, labels, ["family", "band", "kind"], features.values)
    pairs = [design.pair(*names) for names in combinations(design.members, 2)]
    parts = (
        labels[["family", "band", "measure"]].assign(**_asked(one), **describe(one, means[rows])[0])
        for one, rows in pairs or [(design, np.ones(len(means), dtype=bool))]
    )
    return pd.concat(parts, ignore_index=True).dropna(subset="ci_low")


def _averaged(
    design: Design, labels: pd.DataFrame, keys: list[str], values: Floats
) -> tuple[pd.DataFrame, Floats]:
    """Per set of tests that share `keys`: the first one's labels, and each row's mean."""
    sets = list(labels.groupby(keys).groups.values())
    means = np.empty((len(values), len(sets)))
    for column, tests in enumerate(sets):
        means[:, column] = subject_means(design.complete(values[:, tests]))
    return labels.loc[[tests[0] for tests in sets]].reset_index(drop=True), means


def _asked(design: Design) -> dict[str, str]:
    """The columns that say what a difference is of."""
    if len(design.members) == 2:
        return dict(zip(("first", "second"), design.members, strict=True))
    return {"predictor": design.predictor} if design.predictor else {}


def _tidy(design: Design, tests: pd.DataFrame, values: Floats, means: Means) -> pd.DataFrame:
    is_edge = tests["family"].isin(PER_PAIR).to_numpy()
    found = tests[is_edge & tests["significant"]].drop_duplicates("cluster")
    found = found.merge(means.table[["family", "cluster"]].reset_index())
    found["site"] = pd.array([f"component {number}" for number in found["cluster"]], dtype="str")
    labels = pd.concat([one[["band", "measure", "site"]] for one in (tests[~is_edge], found)])
    rows = [(name, subject) for name, own in design.members.items() for subject in own]
    who = pd.DataFrame(rows, columns=["group", "subject"])
    if design.predictor:
        who["predictor"] = design.scores
    kept = np.hstack([values[:, ~is_edge], means.values[:, found["index"].to_numpy(int)]])
    return who.merge(labels, how="cross").assign(value=kept.ravel())


def _pairwise(omnibus: GroupComparison, features: Features) -> pd.DataFrame:
    return pd.concat(_pair_findings(omnibus, features), ignore_index=True)


def _pair_findings(omnibus: GroupComparison, features: Features) -> Iterator[pd.DataFrame]:
    """Every two groups' findings, with Bonferroni's correction for the number of such pairs.

    One is significant only in a family and band in which the omnibus test is. The same holds
    for being a finding.
    """
    tests, settings = omnibus.tests, omnibus.settings
    per_band = tests.groupby(["family", "band"])
    passed = per_band["significant"].transform("any")
    has_finding = per_band["is_finding"].transform("any")
    n_pairs = comb(len(omnibus.groups), 2)
    worth = tests["family"].isin([*WHOLE_HEAD, *tests["family"][passed].unique()]).to_numpy()
    labels = features.labels[worth].reset_index(drop=True)
    for first, second in combinations(omnibus.groups, 2):
        design, rows = omnibus.model.pair(first, second)
        own = Features(labels, features.values[np.ix_(rows, worth)])
        found = _tested(design, own, omnibus.pooled, settings, over_families=False)
        p = (n_pairs * found.tests["p_corrected"]).clip(upper=1)
        p_robust = (n_pairs * found.tests["p_robust"]).clip(upper=1)
        corrected = found.tests.assign(
            p_corrected=p,
            significant=(p <= settings.alpha) & passed.to_numpy()[worth],
            p_robust=p_robust,
            is_finding=(p_robust <= settings.alpha) & has_finding.to_numpy()[worth],
        )
        yield replace(found, tests=corrected).findings.drop(columns="p_overall")
