"""Tests across subjects: between groups or conditions, or on a predictor."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

from scalpgraph.console import progress
from scalpgraph.errors import ScalpgraphError, listing, warn
from scalpgraph.families import PER_REGION, Reads, having
from scalpgraph.layout import Layout
from scalpgraph.memory import release_memory
from scalpgraph.queries.graph.cohorts import add_tests
from scalpgraph.queries.graph.results import ResultGraph, save_results
from scalpgraph.question import TEST_OPTIONS, PermutationSettings, Request
from scalpgraph.recording import StoredRecording
from scalpgraph.results.contrast import GroupComparison
from scalpgraph.settings import UnitSettings
from scalpgraph.workflows.base import StudyBase, as_list, bands_of
from scalpgraph.workflows.events.erd import EventRelatedPower
from scalpgraph.workflows.groups.comparison_notes import bias_notes, map_notes, too_few_notes
from scalpgraph.workflows.groups.designs import Plan, Rows, plan_for
from scalpgraph.workflows.groups.grouping import checked_labels, shared_layout
from scalpgraph.workflows.inspection import Inspection
from scalpgraph.workflows.keywords import takes
from scalpgraph.workflows.units.map_warnings import MapTally

if TYPE_CHECKING:
    from scalpgraph.algorithms.statistics.features import Features, Samples

_Value = TypeVar("_Value")
_ALWAYS_SAID = ("paired", "n_permutations", "seed", "alpha", "cluster_p")
_Names = str | Sequence[str] | None


class GroupTesting(StudyBase):
    """Permutation tests across subjects."""

    @takes(*TEST_OPTIONS)
    def compare_groups(
        self,
        by: str | None = None,
        groups: Sequence[str] | None = None,
        *,
        save: bool = True,
        **options: Any,
    ) -> GroupComparison:
        """Test whether, and where, groups differ. This is one step of `analyze`.

        Over two groups get an F test, and then tests of every two. The default families are
        counts, mean_coherence, roi and fu_size.

        Args:
            save: Store the result, in place of an earlier one with the same settings.

        Example:
            >>> study.compare_groups("cohort", covariates=["age"], families=["edges"]).answer
        """
        return self._compare(Request.of(options | {"by": by, "groups": groups}), save)

    def _compare(self, request: Request, save: bool = True) -> GroupComparison:
        from scalpgraph.algorithms.statistics.contrast import compare

        question, settings, rule = request.question, request.settings, request.rule
        plan = plan_for(self, question, request.where)
        grouping, bands = plan.grouping, bands_of(plan.grouping.recordings, question.band)
        called = checked_labels(self, question.labels, grouping.by, question.within, keep=save)
        _require_measure(grouping.recordings, settings.measure)
        layout, notes = shared_layout(self, plan.rows, "the subjects")
        more = list(
            self._per_electrode(plan.rows, layout, bands, settings.families, question.analysis)
        )
        tallies: list[MapTally] = []
        read = partial(self._samples, plan.rows, rule, settings)

        def samples() -> "Iterator[Samples]":
            for band in progress(bands, "Tests", len(bands)):
                yield read(band, tallies)
                release_memory()

        result = compare(plan.design, samples(), layout, settings, more)
        if question.robustness:
            result = replace(result, robustness=_robustness(result, rule, lambda b: read(b, [])))
        has_regions = set(PER_REGION) & set(settings.families)
        notes += map_notes(tallies, result.pooled.values() if has_regions else ())
        notes = [*bias_notes(plan, result), *grouping.notes(bands, bias=False), *notes]
        result = replace(
            result,
            by=grouping.by,
            title=self.title,
            labels=called,
            excluded=grouping.excluded,
            left_out=grouping.left_out,
            where=grouping.where,
            events=grouping.events,
        )
        notes = [*too_few_notes(result), *plan.notes, *notes]
        result = replace(result, notes=tuple(notes))
        if save:
            save_results(self.store, self._comparison_graph(plan, request, result))
        for note in result.notes:
            warn(note)
        return result

    def _samples(
        self,
        rows: Rows,
        rule: UnitSettings,
        settings: PermutationSettings,
        band: str,
        tallies: list[MapTally],
    ) -> "Samples":
        """Each row's networks of a band; with their maps, and a tally, if a family needs those."""
        from scalpgraph.algorithms.statistics.features import Sample

        rows = _having(rows, band)
        recordings = [one for own in rows for one in own]
        if set(having(Reads.MAPS)) & set(settings.families):
            maps = list(self.maps_of(recordings, band, rule))
            tallies.append(MapTally.of(maps))
            samples = [Sample.of(one) for one in maps]
        else:
            samples = [
                Sample(replace(own, ceiling=rule.ceiling) if rule.ceiling else own, rule, links)
                for own, links in self.inputs_of(recordings, band, rule.link_measure)
            ]
        if settings.measure != "coherence":
            networks = self.networks_of(recordings, band, settings.measure)
            samples = [replace(s, measured=n) for s, n in zip(samples, networks, strict=True)]
        return _by_row(rows, samples)

    def _per_electrode(
        self,
        rows: Rows,
        layout: Layout,
        bands: Sequence[str],
        families: Sequence[str],
        analysis: _Names,
    ) -> "Iterator[Features]":
        """The families that do not come from the networks."""
        from scalpgraph.algorithms.statistics.features import electrode_features

        # Each gives a series by electrode for every recording, in a band or a stored analysis.
        stored = EventRelatedPower(self.name)
        readers: dict[str, Callable[[list[StoredRecording], Any], Iterable[pd.Series]]] = {
            "power": self._decibels,
            "erd": stored.erd_of,
            "bursts": stored.burst_rates_of,
        }
        for family in (name for name in readers if name in families):
            for band in bands if family in having(Reads.SPECTRA) else [""]:
                used = _having(rows, band) if band else rows
                series = list(readers[family]([*chain(*used)], band or analysis))
                label = band or str(series[0].name)
                yield electrode_features(family, label, _by_row(used, series), layout)

    def _decibels(self, recordings: list[StoredRecording], band: str) -> Iterator[pd.Series]:
        _require_one_unit(recordings)
        for power in Inspection(self.name).powers_of(recordings, band):
            yield 10 * np.log10(power.where(power > 0))

    def _comparison_graph(
        self, plan: Plan, request: Request, result: GroupComparison
    ) -> ResultGraph:
        grouping, design, rule = plan.grouping, plan.design, request.rule
        asked = {"by": grouping.by, "groups": result.groups, "bands": sorted(result.pooled)}
        asked |= {"method": rule.method, "rule": rule.rule} | asdict(result.settings)
        stored = result.tests["band"][result.tests["family"].isin(having(Reads.RESULTS))]
        asked |= {
            "predictor": design.predictor,
            "covariates": list(design.covariates) or None,
            "within": design.within,
            "conditions": design.conditions or None,
            "excluded": grouping.excluded or None,
            "analyses": sorted(set(stored)) or None,
        }
        # Defaults stay unsaid, so that a result of release 0.1.0 is replaced by its like.
        usual = asdict(PermutationSettings())
        unsaid = {key: usual[key] for key in usual if key not in _ALWAYS_SAID} | {"by": ""}
        identity = {key: value for key, value in asked.items() if value != unsaid.get(key)}
        told = (
            "sizes",
            "n_permutations",
            "exact",
            "smallest_p",
            "notes",
            "question",
            "summary",
            "p",
        )
        settled = {"true_values": request.question.true_values}
        graph = ResultGraph(
            self.name,
            "GroupComparison",
            {**identity, "where": grouping.where},
            grouping.recordings,
            columns=[*grouping.columns, *design.covariates, *as_list(design.predictor)],
            properties=asked | settled | {name: getattr(result, name) for name in told},
        )
        add_tests(graph, result)
        return graph


def _require_measure(recordings: Sequence[StoredRecording], measure: str) -> None:
    lacking = [one for one in recordings if measure not in one.properties["measures"]]
    if lacking and measure != "coherence":
        whose = listing((one.id for one in lacking), 6)
        raise ScalpgraphError(
            f"{measure} was not stored for {'any recording' if lacking == recordings else whose}. "
            f"Ingest again with --measure {measure} --replace."
        )


def _require_one_unit(recordings: Sequence[StoredRecording]) -> None:
    laplacian = [one.id for one in recordings if one.properties.get("reference") == "laplacian"]
    if 0 < len(laplacian) < len(recordings):
        raise ScalpgraphError(
            f"Power has another unit under the Laplacian, which only some recordings have "
            f"({listing(laplacian, 6)}). Ingest all with the same --reference."
        )


def _robustness(
    result: GroupComparison, rule: UnitSettings, read: "Callable[[str], Samples]"
) -> pd.DataFrame:
    from scalpgraph.algorithms.statistics import robustness

    findings, parts = robustness.findings_on_units(result), []
    rules = robustness.variants(rule, len(result.layout))
    for band, own in findings.groupby("band", sort=False):
        samples = read(band)
        steps = progress(rules, f"Robustness in {band}", len(rules))
        parts += [robustness.retest(result, own, samples, one) for one in steps]
    if not parts:
        return pd.DataFrame(columns=["family", "band", "measure", "site", "method", "rule"])
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)


def _having(rows: Rows, band: str) -> Rows:
    return [[one for one in own if band in one.bands] for own in rows]


def _by_row(rows: Rows, values: Iterable[_Value]) -> list[list[_Value]]:
    in_order = iter(values)
    return [[next(in_order) for _ in own] for own in rows]
