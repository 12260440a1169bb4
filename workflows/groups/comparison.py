"""Tests across subjects: between groups or conditions, or on a predictor."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from scalpgraph.console import progress
from scalpgraph.errors import ScalpgraphError, listing, warn
from scalpgraph.families import PER_REGION, Reads, having
from scalpgraph.memory import release_memory
from scalpgraph.queries.graph.cohorts import add_tests
from scalpgraph.queries.graph.results import ResultGraph, save_results
from scalpgraph.question import Question
from scalpgraph.recording import Recording
from scalpgraph.results.contrast import GroupComparison
from scalpgraph.workflows.cohort.cohort import Cohort
from scalpgraph.workflows.cohort.forming import form_test
from scalpgraph.workflows.cohort.notes import cohort_notes, too_short_notes
from scalpgraph.workflows.events.bursts import burst_rates_of
from scalpgraph.workflows.events.erd import erd_of
from scalpgraph.workflows.groups.comparison_notes import bias_notes, map_notes, too_few_notes
from scalpgraph.workflows.stored_study import StoredStudy
from scalpgraph.workflows.units.map_warnings import MapTally

if TYPE_CHECKING:
    from scalpgraph.algorithms.statistics.features import Features, Samples

# The properties of a stored test that are attributes of its result.
_STORED = (
    *("by", "groups", "sizes", "n_permutations", "exact", "smallest_p"),
    *("notes", "question", "summary", "p"),
)


def compare_groups(study: StoredStudy, question: Question, *, save: bool) -> GroupComparison:
    """Form the cohort of a question, test it, and store the result."""
    cohort = form_test(study, question)
    comparison = run_tests(cohort)
    if save:
        study.keep_labels(cohort.new_labels)
        save_results(study.store, comparison_graph(study.name, cohort, comparison))
    for note in comparison.notes:
        warn(note)
    return comparison


def run_tests(cohort: Cohort) -> GroupComparison:
    """Test a cohort in the families that its question asks for, one band at a time."""
    from scalpgraph.algorithms.statistics.contrast import compare

    settings = cohort.question.tests
    _require_measure(cohort.recordings, settings.measure)
    needs_maps = not set(having(Reads.MAPS)).isdisjoint(settings.families)
    tallies: list[MapTally] = []

    def bands() -> "Iterator[Samples]":
        for band in progress(cohort.bands, "Tests", len(cohort.bands)):
            samples = cohort.samples(band, settings.measure, maps=needs_maps)
            if needs_maps:
                tallies.append(MapTally.of([sample.fu_map for row in samples for sample in row]))
            yield samples
            del samples
            release_memory()

    other_features = list(_per_electrode(cohort))
    result = compare(cohort.design, bands(), cohort.layout, settings, other_features)
    has_regions = not set(PER_REGION).isdisjoint(settings.families)
    notes = (
        *too_few_notes(result),
        *cohort.design_notes,
        *bias_notes(cohort, result),
        *cohort_notes(cohort, cohort.bands),
        *cohort.layout_notes,
        *map_notes(tallies, result.pooled.values() if has_regions else ()),
    )
    return replace(
        result,
        asked=cohort.settled_question,
        robustness=_robustness(cohort, result) if cohort.question.robustness else None,
        by=cohort.by,
        title=cohort.data.title,
        labels=cohort.labels,
        excluded=cohort.excluded,
        left_out=(*too_short_notes(cohort), *cohort.left_out),
        where=cohort.where,
        events=cohort.events,
        notes=notes,
    )


def comparison_graph(
    study: str,
    cohort: Cohort,
    result: GroupComparison,
    without: Sequence[str] = (),
    *,
    is_answered: bool = False,
) -> ResultGraph:
    """Return a test, ready to be saved in place of an earlier one of the same question.

    Args:
        study: The study's name.
        cohort: Who was tested.
        result: The test.
        without: Recordings that were not used, though its question does not say so.
        is_answered: Whether it gets the answer of `analyze`. A bare test does not replace that.
    """
    question = replace(result.asked, exclude=(*result.asked.exclude, *without))
    design = result.model
    analyses = result.tests["band"][result.tests["family"].isin(having(Reads.RESULTS))]
    properties = asdict(result.settings) | {
        "bands": sorted(result.pooled),
        "method": question.rule.method,
        "rule": question.rule.rule,
        "predictor": design.predictor,
        "covariates": list(design.covariates) or None,
        "within": design.within,
        "conditions": design.conditions or None,
        "excluded": result.excluded or None,
        "analyses": sorted(set(analyses)) or None,
        "true_values": question.true_values,
    }
    graph = ResultGraph(
        study,
        "GroupComparison",
        question.identity | ({"answered": True} if is_answered else {}),
        cohort.recordings,
        columns=[*cohort.where, *design.covariates, *filter(None, [result.by, design.predictor])],
        properties=properties | {name: getattr(result, name) for name in _STORED},
    )
    add_tests(graph, result)
    graph.add_whole(result, question.keywords)
    return graph


def _per_electrode(cohort: Cohort) -> "Iterator[Features]":
    """The families that do not come from the networks."""
    from scalpgraph.algorithms.statistics.features import electrode_features

    question = cohort.question
    if "power" in question.tests.families:
        for band in cohort.bands:
            rows = cohort.read_rows(partial(_decibels, cohort, band), band)
            yield electrode_features("power", band, rows, cohort.layout)
    for family, read in (("erd", erd_of), ("bursts", burst_rates_of)):
        if family in question.tests.families:
            rows = cohort.read_rows(partial(read, cohort.data.stored, analysis=question.analysis))
            yield electrode_features(family, str(rows[0][0].name), rows, cohort.layout)


def _decibels(cohort: Cohort, band: str, recordings: list[Recording]) -> Iterator[pd.Series]:
    laplacian = [r.id for r in recordings if r.settings.reference == "laplacian"]
    if 0 < len(laplacian) < len(recordings):
        raise ScalpgraphError(
            f"Power has another unit under the Laplacian, which only some recordings have "
            f"({listing(laplacian, 6)}). Ingest all with the same --reference."
        )
    for power in cohort.data.powers_of(recordings, band):
        yield 10 * np.log10(power.where(power > 0))


def _require_measure(recordings: Sequence[Recording], measure: str) -> None:
    if lacking := [recording.id for recording in recordings if measure not in recording.measures]:
        whose = "any recording" if len(lacking) == len(recordings) else listing(lacking, 6)
        raise ScalpgraphError(
            f"{measure} was not stored for {whose}. Ingest again with --measure {measure} "
            "--replace."
        )


def _robustness(cohort: Cohort, result: GroupComparison) -> pd.DataFrame:
    from scalpgraph.algorithms.statistics import robustness

    parts = []
    for band, findings in robustness.findings_on_units(result).groupby("band", sort=False):
        samples = cohort.samples(band, result.settings.measure)
        rules = robustness.variants(cohort.rule_in(band), len(result.layout))
        for rule in progress(rules, f"Robustness in {band}", len(rules)):
            parts.append(robustness.retest(result, findings, samples, rule))
    if not parts:
        return pd.DataFrame(columns=["family", "band", "measure", "site", "method", "rule"])
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)
