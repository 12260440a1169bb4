"""The delays of one recording: read, or computed and stored."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cache, partial
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from scalpgraph.console import progress
from scalpgraph.defaults import rule_among
from scalpgraph.errors import ScalpgraphError, warn
from scalpgraph.fumap import FUMap
from scalpgraph.options import as_list
from scalpgraph.queries.graph.bursts import StoredAnalysis, read_graphs
from scalpgraph.queries.graph.matchings import delays_result, read_delays
from scalpgraph.queries.graph.results import save_results
from scalpgraph.recording import Recording
from scalpgraph.results.bursts import BurstGraph
from scalpgraph.results.delays import TRIAL_BUDGET, Delay, Delays
from scalpgraph.results.events import events_label
from scalpgraph.results.lags import choose_lag
from scalpgraph.settings import UnitSettings
from scalpgraph.workflows.events.bursts import Names, analysis_named, stored_channels
from scalpgraph.workflows.parallel import Workers, run_tasks
from scalpgraph.workflows.signals import TrialReader
from scalpgraph.workflows.stored_study import StoredStudy

if TYPE_CHECKING:
    from scalpgraph.algorithms.bursts.delays import TrialPair

Pair = tuple[str, str]
_Graphs = Callable[[str], dict[int, BurstGraph]]


@dataclass(frozen=True)
class DelayQuestion:
    """Between which electrodes delays are measured, and how. `Study.delays` explains the fields.

    They lead from `electrode` to `targets`. Without an electrode, they lead between the FUs of the
    map that `band` and `rule` choose.
    """

    electrode: str | None = None
    targets: Names = None
    band: str = "alpha"
    rule: UnitSettings = field(default_factory=UnitSettings)
    all_pairs: bool = False
    analysis: str | None = None
    max_lag: float | None = None
    paper: bool = False
    budget: int | None = None
    source: Any = None

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> "DelayQuestion":
        """Read the arguments of `Study.delays`, `Study.unit_delays` or `Study.group_delays`."""
        given = {one.name: arguments[one.name] for one in fields(cls) if one.name in arguments}
        return cls(**given, rule=rule_among(arguments))

    @property
    def map_parameters(self) -> dict[str, Any]:
        """What identifies the map that gives the pairs."""
        return {"band": self.band, "method": self.rule.method, "rule": self.rule.rule}

    def job(self, window: tuple[float, float], *, save: bool, quiet: bool = False) -> "DelayJob":
        """Return how it is measured in trials with this first and last time."""
        max_lag = choose_lag(self.max_lag, window, paper=self.paper, budget=self.budget)
        budget = TRIAL_BUDGET if self.budget is None else self.budget
        return DelayJob(max_lag, budget, self.source, save, quiet)


@dataclass(frozen=True)
class DelayJob:
    """How delays are measured, whether they are stored, and whether progress is shown.

    A `max_lag` of None stands for the paper's matching, whose work `budget` bounds.
    """

    max_lag: float | None
    budget: int
    source: Any
    save: bool
    quiet: bool

    def parameters(self, analysis: StoredAnalysis, asked: dict[str, Any]) -> dict[str, Any]:
        """What identifies a result. `asked` is what chose its pairs."""
        way = {"budget": self.budget} if self.max_lag is None else {"max_lag": float(self.max_lag)}
        return asdict(analysis.recording.id) | {"analysis": analysis.name} | asked | way


def measure_delays(
    study: StoredStudy, recording: Recording, asked: DelayQuestion, *, save: bool
) -> Delays:
    """Return one recording's delays across its trials."""
    analysis, fu_map = analysis_named(study, recording, asked.analysis), None
    parameters: dict[str, Any]
    if asked.electrode is not None:
        origin, *names = stored_channels(
            study, analysis, [asked.electrode, *as_list(asked.targets)]
        )
        targets = other_electrodes(origin, names, analysis.channels)
        pairs = [(origin, target) for target in targets]
        parameters = {"electrode": origin, "targets": targets}
    else:
        fu_map = study.stored_map(recording, asked.band, asked.rule, save=save)
        pairs = unit_pairs(fu_map, recording.id, all_pairs=asked.all_pairs)
        stored_channels(study, analysis, [name for pair in pairs for name in pair])
        parameters = asked.map_parameters | ({"all_pairs": True} if asked.all_pairs else {})
    job = asked.job(trial_window(study, analysis), save=save)
    return delays_between(study, analysis, pairs, parameters, job, fu_map)


def trial_window(study: StoredStudy, analysis: StoredAnalysis) -> tuple[float, float]:
    """Return the times of the first and the last sample of an analysis's trials."""
    [graph] = read_graphs(study.store, analysis, analysis.channels[0], analysis.disjoint[:1])
    return graph.window


def delays_between(
    study: StoredStudy,
    analysis: StoredAnalysis,
    pairs: Sequence[Pair],
    asked: dict[str, Any],
    job: DelayJob,
    fu_map: FUMap | None = None,
) -> Delays:
    """Return the delays of these pairs, which `asked` chose. Stored ones are read."""
    recording, numbers = analysis.recording, analysis.disjoint

    @cache
    def graphs(channel: str) -> dict[int, BurstGraph]:
        own = read_graphs(study.store, analysis, channel, numbers)
        return dict(zip(numbers, own, strict=True))

    if len(numbers) < len(analysis.events):
        warn(
            f"{recording.id}: delays use {len(numbers)} of {len(analysis.events)} trials. The "
            "others overlap these, and would count the same bursts twice. To use all, run "
            "`scalpgraph bursts` with a shorter window."
        )
    parameters = job.parameters(analysis, asked)
    there = read_delays(study.store, study.name, parameters, graphs)
    found = there or _estimated(analysis, pairs, graphs, job, study.workers)
    if job.max_lag is not None and not all(delay.envelope for delay in found):
        found = _with_envelopes(study, analysis, found, job.max_lag, job.source)
    events = analysis.disjoint_events
    name = study.marked(f"{recording.id}, {analysis.label_with(events_label(events))}")
    layout, timing = study.layout_of(recording), analysis.settings.timing
    delays = Delays(layout, found, name, fu_map, job.max_lag, timing, events)
    if job.save and found is not there:
        save_results(study.store, delays_result(analysis, parameters, delays))
    return delays


def _with_envelopes(
    study: StoredStudy,
    analysis: StoredAnalysis,
    delays: tuple[Delay, ...],
    max_lag: float,
    source: Any,
) -> tuple[Delay, ...]:
    """`delays` themselves, with a warning, if the signal is not where it was."""
    from scalpgraph.algorithms.bursts.envelopes import cross_correlation, envelope

    recording, band = analysis.recording, analysis.settings.band
    names = list(dict.fromkeys(name for one in delays for name in (one.source, one.target)))
    reader = TrialReader(recording, study.layout_of(recording), source)
    try:
        trials = reader.read(analysis.trials, analysis.settings, names)
    except ScalpgraphError as error:
        if source is not None:
            raise
        warn(f"The cross-correlation of the envelopes is left out. {error}")
        return delays
    every = zip(trials.numbers, trials.signals, trials.padding, strict=True)
    used = [(signals, padding) for n, signals, padding in every if n in analysis.disjoint]
    own = {
        name: np.array([envelope(one[row], trials.sfreq, band, pad) for one, pad in used])
        for row, name in enumerate(names)
    }
    correlate = partial(cross_correlation, sfreq=trials.sfreq, max_lag=max_lag)
    return tuple(replace(d, envelope=correlate(own[d.source], own[d.target])) for d in delays)


def _estimated(
    analysis: StoredAnalysis,
    pairs: Sequence[Pair],
    graphs: _Graphs,
    job: DelayJob,
    workers: Workers,
) -> tuple[Delay, ...]:
    from scalpgraph.algorithms.bursts.delays import TrialPair

    def trials(a: str, b: str) -> list[TrialPair]:
        events = analysis.events
        return [TrialPair(n, events[n], graphs(a)[n], graphs(b)[n]) for n in analysis.disjoint]

    tasks = ((a, b, trials(a, b)) for a, b in pairs)
    results = run_tasks(partial(_estimate, job.budget, job.max_lag), tasks, len(pairs), workers)
    found = []
    for _, delay in results if job.quiet else progress(results, "Delays", len(pairs)):
        if isinstance(delay, ScalpgraphError):
            raise delay
        found.append(delay)
    return tuple(found)


def _estimate(
    budget: int, max_lag: float | None, task: tuple[str, str, list["TrialPair"]]
) -> Delay:
    from scalpgraph.algorithms.bursts.delays import estimate_delay

    return estimate_delay(*task, max_lag, budget)


def unit_pairs(fu_map: FUMap, whose: object, *, all_pairs: bool) -> list[Pair]:
    """The representative electrodes of the linked FUs, or of every two."""
    leaders = [unit.representative for unit in fu_map.units]
    ends = sorted((link.source, link.target) for link in fu_map.links)
    if all_pairs:
        ends = list(combinations(range(len(leaders)), 2))
    if not ends:
        lacking = "" if all_pairs else " and no link"
        remedy = "--preset auto" if len(leaders) < 2 else "--all-pairs or --link-threshold"
        raise ScalpgraphError(
            f"The {fu_map.network.band} map of {whose} has {fu_map.n_units} FUs{lacking}, so there "
            f"is no delay to measure. Try {remedy}, or another --density or --min-size."
        )
    return [(leaders[source], leaders[target]) for source, target in ends]


def other_electrodes(origin: str, named: Sequence[str], stored: Sequence[str]) -> list[str]:
    """The `named` targets of a delay from `origin`, once each; by default all that are `stored`."""
    names = list(dict.fromkeys(named)) or [name for name in stored if name != origin]
    if origin in names or not names:
        raise ScalpgraphError(
            f"A delay from {origin} needs another electrode. Give one with --to, and store "
            "its graphs with `scalpgraph bursts`."
        )
    return names
