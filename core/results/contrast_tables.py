"""The tables of a `GroupComparison`, each a view of its tests."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from scalpgraph.families import (
    FAMILY,
    PER_ELECTRODE,
    PER_PAIR,
    PER_REGION,
    TABLES,
    WHOLE_HEAD,
    Kind,
    quantity,
)
from scalpgraph.fumap import FUMap

if TYPE_CHECKING:
    from scalpgraph.results.contrast import GroupComparison

_VERDICT = ["p_corrected", "significant"]
_OVERALL = ["p_overall", "p_robust", "is_finding"]
# The sentences, the checks and the figures of a comparison all start from one table.
_TOLD: "WeakKeyDictionary[GroupComparison, pd.DataFrame]" = WeakKeyDictionary()
_FIELDS = ("values", "pairwise", "robustness")


def makers(result: "GroupComparison") -> dict[str, Callable[[], pd.DataFrame]]:
    """What makes each table that the chosen families have, by its name."""
    chosen = set(result.settings.families)
    names = (name for name, wanted in TABLES.items() if chosen.intersection(wanted))
    lacking = {name for name in _FIELDS if getattr(result, name) is None}
    return {name: partial(table, result, name) for name in names if name not in lacking}


def table(result: "GroupComparison", name: str) -> pd.DataFrame:
    """One of `TABLES`. It has no rows if none of its families was chosen."""
    if name in _FIELDS:
        return getattr(result, name)
    if name in _VIEWS:
        return _VIEWS[name](result)
    names = TABLES[name]
    match FAMILY[names[0]].kind:
        case Kind.HEAD:
            return whole_head(result, *names)
        case Kind.REGION:
            return rows(result, names, "cluster")
        case Kind.PAIR:
            return edges(result)
        case Kind.ELECTRODE:
            return per_electrode(result, names[0])


def rows(result: "GroupComparison", names: Sequence[str], *unused: str) -> pd.DataFrame:
    """The tests of some families, without some columns."""
    chosen = result.tests[result.tests["family"].isin(names)]
    return chosen.drop(columns=["family", *unused]).reset_index(drop=True)


def whole_head(result: "GroupComparison", *names: str) -> pd.DataFrame:
    """The tests of families that have no place on the head."""
    return rows(result, names, "site", "source", "target", "cluster")


def per_electrode(result: "GroupComparison", family: str) -> pd.DataFrame:
    """The tests of a family that has one per electrode."""
    tests = rows(result, [family], "measure", "source", "target")
    return tests.rename(columns={"site": "electrode"})


def edges(result: "GroupComparison") -> pd.DataFrame:
    """Every pair of electrodes, with its component."""
    tests, names = rows(result, PER_PAIR, "site"), np.array(result.layout.names, dtype=object)
    ends = {end: names[tests[end].to_numpy(int)] for end in ("source", "target")}
    return tests.assign(**ends).rename(columns={"cluster": "component"})


def regions(result: "GroupComparison") -> pd.DataFrame:
    """The ROIs: each unit of a pooled map, the electrode that it is named by, its members."""
    units = [
        (band, unit.index, unit.representative, unit.size, " ".join(unit.electrodes))
        for band, fu_map in result.pooled.items()
        for unit in fu_map.units
    ]
    return pd.DataFrame(units, columns=["band", "unit", "site", "size", "members"])


def clusters(result: "GroupComparison") -> pd.DataFrame:
    """The clusters of electrodes, with the effect on the subjects' means over each."""
    return _clustered(result, PER_ELECTRODE, "n_electrodes", electrodes=("site", " ".join))


def components(result: "GroupComparison") -> pd.DataFrame:
    """The connected sets of edges, with the effect on the subjects' means over each."""
    found = _clustered(result, PER_PAIR, "n_edges", a=("source", set), b=("target", set))
    members = [sorted(a | b) for a, b in zip(found["a"], found["b"], strict=True)]
    found.insert(3, "n_electrodes", np.array([len(own) for own in members], dtype=np.int64))
    found["electrodes"] = [" ".join(result.layout.names[i] for i in own) for own in members]
    return found.drop(columns=["a", "b", "family"]).rename(columns={"cluster": "component"})


def unit_edges(result: "GroupComparison") -> pd.DataFrame:
    """The edges of significant components, summed up within and between the pooled FUs.

    Small FUs count too. `share` is of all the electrode pairs that join the two. `effect_size` is
    that of the subjects' means over the row's edges.
    """
    assert result.means is not None
    tests = rows(result, PER_PAIR)
    keys, parts = ["band", "cluster", "source", "target"], []
    for band, own in tests.groupby("band", sort=False):
        pooled = result.pooled[band]
        own = between_units(own, pooled)
        own["n_pairs"] = own.groupby(["source", "target"])["band"].transform("size")
        found = own[own["significant"]].merge(
            result.means.unit_effects, "left", keys, suffixes=("_of_edge", "")
        )
        summed = found.groupby(keys, as_index=False).agg(
            n_edges=("band", "size"),
            share=("n_pairs", lambda pairs: len(pairs) / pairs.iloc[0]),
            **({} if result.model.omnibus else {"difference": ("difference", "mean")}),
            **{name: (name, "first") for name in ("effect_size", "p_corrected", *_OVERALL)},
        )
        at = [unit.representative for unit in pooled.all_units]
        ends = zip(summed["source"], summed["target"], strict=True)
        summed.insert(2, "site", [at[i] if i == j else f"{at[i]} to {at[j]}" for i, j in ends])
        parts.append(summed.assign(n=result.model.n_subjects))
    every = pd.concat(parts).rename(columns={"cluster": "component"})
    return every.sort_values(["component", "n_edges"], ascending=[True, False], ignore_index=True)


def between_units(edges: pd.DataFrame, pooled: FUMap) -> pd.DataFrame:
    """One band's tests of edges, with the FUs of their electrodes as `source` and `target`."""
    units = np.sort(pooled.labels[edges[["source", "target"]].to_numpy(int)], axis=1)
    return edges.assign(source=units[:, 0], target=units[:, 1])


def families(result: "GroupComparison") -> pd.DataFrame:
    """Per family its smallest p-values, which are 1 where no cluster formed."""
    smallest = {name: (name, "min") for name in ("p_corrected", "p_overall", "p_robust")}
    found = result.tests.groupby("family").agg(n_tests=("p", "count"), **smallest)
    found = found.reindex(pd.Index(result.settings.families, name="family"))
    found["n_tests"] = found["n_tests"].fillna(0).astype(int)
    found[found["n_tests"] > 0] = found.fillna(1.0)
    return found.assign(n=result.model.n_subjects).reset_index()


def candidates(result: "GroupComparison") -> pd.DataFrame:
    """One row for each thing that has a corrected p: a single test, a cluster or a component."""
    tests = result.tests
    groups, networks = clusters(result), components(result)
    sites = [f"{n} pairs" if n > 1 else "1 pair" for n in networks["n_edges"]]
    parts = [
        tests[tests["family"].isin(WHOLE_HEAD)],
        tests[tests["family"].isin(PER_REGION)],
        groups.assign(site=groups["electrodes"]),
        networks.assign(family=PER_PAIR[0], site=sites, cluster=networks["component"]),
    ]
    return pd.concat(parts[:1] + [one for one in parts[1:] if len(one)], ignore_index=True)


def strongest_first(found: pd.DataFrame) -> pd.DataFrame:
    """`candidates` by rising p; equal ones by falling mass if clusters, or else by effect size."""
    keys = (
        -found["effect_size"].abs(),
        found["cluster"].fillna(0).astype(int),
        found["p_corrected"],
    )
    return found.iloc[np.lexsort((*keys, found["p_overall"]))]


def magnitudes(result: "GroupComparison", tests: pd.DataFrame) -> pd.Series:
    """Each test's absolute difference or slope; for over two groups, the range of their means."""
    if not result.model.omnibus:
        return tests["difference"].abs()
    means = tests[_per_group(result, "mean")]
    return means.max(axis=1) - means.min(axis=1)


def as_told(result: "GroupComparison") -> pd.DataFrame:
    """`candidates` by rising p and with the findings first.

    Among a band's like findings, the largest difference leads. They are alike in `family`, in
    `words` for their quantity, and in the `sign` of their difference. `peak` is the largest
    difference in a finding, and `peak_site` its place. `passes` goes by `p_overall`.
    """
    if result not in _TOLD:
        _TOLD[result] = _in_order_of_telling(result)
    return _TOLD[result].copy(deep=False)


def _in_order_of_telling(result: "GroupComparison") -> pd.DataFrame:
    found, tests = strongest_first(candidates(result)), result.tests
    tests = tests.assign(peak=magnitudes(result, tests), peak_site=tests["site"])
    keys = ["family", "cluster"]
    peaks = tests.dropna(subset="cluster").sort_values("peak", ascending=False, kind="stable")
    found = found.merge(peaks.drop_duplicates(keys)[[*keys, "peak", "peak_site"]], "left", keys)
    found = found.assign(
        peak=found["peak"].fillna(magnitudes(result, found)),
        words=[quantity(measure)[0] for measure in found["measure"]],
        sign=0 if result.model.omnibus else np.sign(found["difference"]),
        passes=found["p_overall"] <= result.settings.alpha,
    )
    found = found.sort_values("is_finding", ascending=False, kind="stable")
    alike = ["family", "band", "words", "sign", "is_finding", "passes", "significant"]
    turns = found.groupby(alike, sort=False, dropna=False).ngroup()
    return found.iloc[np.lexsort((-found["peak"].where(found["significant"], 0), turns))]


def findings(result: "GroupComparison") -> pd.DataFrame:
    """Every test of the whole head, and what else is significant."""
    found = candidates(result)
    found = found[found["family"].isin(WHOLE_HEAD) | found["significant"]]
    if len(result.groups) == 2:
        found = found.assign(first=result.groups[0], second=result.groups[1])
    columns = ["band", "measure", "first", "second", *_per_group(result, "mean"), "difference"]
    columns += ["effect_size", "p", *_VERDICT, "site", *_OVERALL, *_spreads(result), "family"]
    return found[[name for name in columns if name in found]].reset_index(drop=True)


def _per_group(result: "GroupComparison", what: str) -> list[str]:
    return [what + suffix for suffix in result.model.suffixes]


def _spreads(result: "GroupComparison") -> list[str]:
    return ["ci_low", "ci_high", *_per_group(result, "n"), *_per_group(result, "sd")]


def _clustered(
    result: "GroupComparison", names: Sequence[str], count: str, **more: object
) -> pd.DataFrame:
    """A row per cluster. Its sizes and interval are those of the subjects' means over it."""
    assert result.means is not None
    tests, keys = result.tests, ["family", "cluster"]
    clustered = tests[tests["family"].isin(names)].groupby(keys, as_index=False)
    members = clustered.agg(band=("band", "first"), **{count: ("band", "size")})
    verdicts = clustered.agg(
        **{name: (name, "first") for name in _VERDICT},
        **more,
        **{name: (name, "first") for name in (*_OVERALL, "measure") if name in tests},
    )
    described = result.means.table
    sizes = described.filter([*keys, *_per_group(result, "mean"), "difference", "effect_size"])
    spreads = described.filter([*keys, *_spreads(result)])
    for columns in (sizes, verdicts, spreads):
        members = members.merge(columns, "left", keys)
    return members[[*members.columns[1:], "family"]]


_VIEWS = {
    one.__name__: one for one in (findings, families, components, unit_edges, regions, clusters)
}
