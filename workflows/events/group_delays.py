"""Delays across the subjects of a cohort."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from scalpgraph.console import progress
from scalpgraph.defaults import rule_among
from scalpgraph.errors import ScalpgraphError, listing, warn
from scalpgraph.layout import Layout
from scalpgraph.options import as_list
from scalpgraph.queries.graph.bursts import StoredAnalysis
from scalpgraph.queries.graph.matchings import group_delays_result
from scalpgraph.queries.graph.results import save_results
from scalpgraph.question import Question
from scalpgraph.results.delays import Delay
from scalpgraph.results.events import distinct_events, events_label
from scalpgraph.results.group_delays import GroupDelays
from scalpgraph.results.lags import window_length
from scalpgraph.workflows.choice import bands_of
from scalpgraph.workflows.cohort.cohort import Cohort
from scalpgraph.workflows.cohort.forming import choose
from scalpgraph.workflows.events.bursts import Names, shared_analysis, stored_channels
from scalpgraph.workflows.events.pair_delays import (
    DelayJob,
    DelayQuestion,
    Pair,
    delays_between,
    other_electrodes,
    trial_window,
    unit_pairs,
)
from scalpgraph.workflows.stored_study import StoredStudy


def measure_group_delays(
    study: StoredStudy, where: Mapping[str, Any], asked: DelayQuestion, *, save: bool
) -> GroupDelays:
    """Return the median of the chosen subjects' delays, tested across subjects."""
    from scalpgraph.algorithms.bursts.group_delays import group_delay
    from scalpgraph.algorithms.statistics.groups import mean_map

    has_map_options = asked.all_pairs or asked.rule != rule_among({})
    if has_map_options if asked.electrode else as_list(asked.targets):
        raise ScalpgraphError("Give an electrode and its targets, or a map's options, not both.")
    cohort = choose(study, Question(where=where, rule=asked.rule))
    _require_one_condition(cohort)
    analyses = shared_analysis(study, cohort.recordings, asked.analysis)
    windows = (trial_window(study, analysis) for analysis in analyses)
    job = asked.job(min(windows, key=window_length), save=False, quiet=True)
    fu_map = None
    parameters: dict[str, Any] = {}
    if asked.electrode:
        pairs = _from_electrode(cohort.layout, analyses, asked.electrode, asked.targets)
    else:
        bands_of(cohort.recordings, asked.band)
        fu_map = mean_map(cohort.samples(asked.band), cohort.layout)
        pairs = unit_pairs(fu_map, "the subjects' mean", all_pairs=asked.all_pairs)
        parameters = asked.map_parameters
    by_pair = _subjects_delays(study, analyses, pairs, job)
    medians = tuple(group_delay(*pair, list(by_pair[pair].values())) for pair in pairs)
    events = distinct_events(event for analysis in analyses for event in analysis.disjoint_events)
    first = analyses[0]
    name = study.marked(f"{len(cohort.rows)} subjects, {first.label_with(events_label(events))}")
    timing = first.settings.timing
    delays = GroupDelays(cohort.layout, medians, name, fu_map, job.max_lag, timing, events, by_pair)
    if save:
        parameters |= {"pairs": pairs, "max_lag": job.max_lag, "where": cohort.where}
        save_results(study.store, group_delays_result(analyses, parameters, delays))
    return delays


def _require_one_condition(cohort: Cohort) -> None:
    conditions = dict.fromkeys(recording.id.condition or "none" for recording in cohort.recordings)
    if len(conditions) > 1 and "condition" not in cohort.where:
        raise ScalpgraphError(
            f"The recordings are of several conditions ({listing(conditions)}). Choose one "
            "with --condition, or name each that is to be pooled."
        )


def _subjects_delays(
    study: StoredStudy, analyses: Sequence[StoredAnalysis], pairs: Sequence[Pair], job: DelayJob
) -> dict[Pair, dict[str, Delay]]:
    """Per pair, the delay of each subject whose caps have both electrodes."""
    from scalpgraph.algorithms.bursts.group_delays import subject_delay

    found: dict[Pair, dict[str, list[Delay]]] = {pair: {} for pair in pairs}
    for one in progress(analyses, "Recordings", len(analyses)):
        cap = {name.casefold() for name in study.layout_of(one.recording).names}
        there = [pair for pair in pairs if {name.casefold() for name in pair} <= cap]
        if len(there) < len(pairs):
            lacking = {name: 0 for pair in pairs for name in pair if name.casefold() not in cap}
            warn(f"{one.recording.id} lacks {listing(lacking)}, and is left out of those pairs.")
        if not there:
            continue
        names = stored_channels(study, one, [name for pair in there for name in pair])
        own = list(zip(names[::2], names[1::2], strict=True))
        delays = delays_between(study, one, own, {"pairs": own}, job).delays
        for pair, delay in zip(there, delays, strict=True):
            if delay.matches:
                light = replace(delay, matches={})
                found[pair].setdefault(one.recording.id.subject, []).append(light)
    return {
        pair: {subject: subject_delay(delays) for subject, delays in own.items()}
        for pair, own in found.items()
    }


def _from_electrode(
    layout: Layout, analyses: Sequence[StoredAnalysis], electrode: str, targets: Names
) -> list[Pair]:
    """By default, to the electrodes that have graphs in more than half of the recordings."""
    origin, *names = (layout.names[layout.index(str(n))] for n in [electrode, *as_list(targets)])
    stored = [name.casefold() for one in analyses for name in one.channels]
    usual = [n for n in layout.names if 2 * stored.count(n.casefold()) > len(analyses)]
    return [(origin, name) for name in other_electrodes(origin, names, usual)]
