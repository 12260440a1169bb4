"""The delays of one recording between given pairs of electrodes: read, or computed and stored."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache, partial
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from scalpgraph.console import progress
from scalpgraph.errors import ScalpgraphError, warn
from scalpgraph.fumap import FUMap
from scalpgraph.queries.graph.bursts import StoredAnalysis, read_graphs
from scalpgraph.queries.graph.matchings import delays_result, read_delays
from scalpgraph.queries.graph.results import save_results
from scalpgraph.results.bursts import BurstGraph
from scalpgraph.results.delays import TRIAL_BUDGET, Delay, Delays
from scalpgraph.results.events import events_label
from scalpgraph.workflows.events.bursts import BurstAnalyses
from scalpgraph.workflows.parallel import Workers, run_tasks
from scalpgraph.workflows.signals import TrialReader

if TYPE_CHECKING:
    from scalpgraph.algorithms.bursts.delays import TrialPair

Pair = tuple[str, str]
_Graphs = Callable[[str], dict[int, BurstGraph]]


@dataclass(frozen=True)
class DelayJob:
    """How delays are measured, by whom, and whether they are stored. See `Study.delays`.

    A `max_lag` of None stands for the paper's matching, whose work `budget` bounds.
    """

    max_lag: float | None
    budget: int = TRIAL_BUDGET
    source: Any = None
    save: bool = True
    workers: Workers = Workers()  # noqa: RUF009  It is frozen.
    quiet: bool = False

    def parameters(self, analysis: StoredAnalysis, asked: dict[str, Any]) -> dict[str, Any]:
        """What identifies a result. `asked` is what chose its pairs."""
        way = {"budget": self.budget} if self.max_lag is None else {"max_lag": float(self.max_lag)}
        return asdict(analysis.recording.id) | {"analysis": analysis.name} | asked | way


class PairDelays(BurstAnalyses):
    """What the delays of a recording and those of a cohort share."""

    def _trial_window(self, analysis: StoredAnalysis) -> tuple[float, float]:
        """Return the times of the first and the last sample of an analysis's trials."""
        [graph] = read_graphs(self.store, analysis, analysis.channels[0], analysis.disjoint[:1])
        return graph.window

    def _delays(
        self,
        analysis: StoredAnalysis,
        pairs: Sequence[Pair],
        asked: dict[str, Any],
        job: DelayJob,
        fu_map: FUMap | None = None,
    ) -> Delays:
        recording, numbers = analysis.recording, analysis.disjoint

        @cache
        def graphs(channel: str) -> dict[int, BurstGraph]:
            own = read_graphs(self.store, analysis, channel, numbers)
            return dict(zip(numbers, own, strict=True))

        if len(numbers) < len(analysis.events):
            warn(
                f"{recording.id}: delays use {len(numbers)} of {len(analysis.events)} trials. The "
                "others overlap these, and would count the same bursts twice. To use all, run "
                "`scalpgraph bursts` with a shorter window."
            )
        parameters = job.parameters(analysis, asked)
        there = read_delays(self.store, self.name, parameters, graphs)
        found = there or _estimated(analysis, pairs, graphs, job)
        if job.max_lag is not None and not all(delay.envelope for delay in found):
            found = self._with_envelopes(analysis, found, job.max_lag, job.source)
        events = analysis.disjoint_events
        name = self._titled(f"{recording.id}, {analysis.label_with(events_label(events))}")
        layout, timing = self.layout_of(recording), analysis.settings.timing
        delays = Delays(layout, found, name, fu_map, job.max_lag, timing, events)
        if job.save and found is not there:
            save_results(self.store, delays_result(analysis, parameters, delays))
        return delays

    def _with_envelopes(
        self, analysis: StoredAnalysis, delays: tuple[Delay, ...], max_lag: float, source: Any
    ) -> tuple[Delay, ...]:
        """`delays` themselves, with a warning, if the signal is not where it was."""
        from scalpgraph.algorithms.bursts.envelopes import cross_correlation, envelope

        recording, band = analysis.recording, analysis.settings.band
        names = list(dict.fromkeys(name for one in delays for name in (one.source, one.target)))
        reader = TrialReader(recording, self.layout_of(recording), source)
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
    analysis: StoredAnalysis, pairs: Sequence[Pair], graphs: _Graphs, job: DelayJob
) -> tuple[Delay, ...]:
    from scalpgraph.algorithms.bursts.delays import TrialPair

    def trials(a: str, b: str) -> list[TrialPair]:
        events = analysis.events
        return [TrialPair(n, events[n], graphs(a)[n], graphs(b)[n]) for n in analysis.disjoint]

    tasks = ((a, b, trials(a, b)) for a, b in pairs)
    results = run_tasks(partial(_estimate, job.budget, job.max_lag), tasks, len(pairs), job.workers)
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
