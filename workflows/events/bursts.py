"""Burst graphs of stored recordings: finding, listing and reading them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import pandas as pd

from scalpgraph.console import progress
from scalpgraph.errors import ScalpgraphError, listing, require_choice, warn
from scalpgraph.options import split
from scalpgraph.queries.graph import bursts as stored
from scalpgraph.queries.graph.bursts import Analysis, StoredAnalysis
from scalpgraph.queries.graph.matchings import Place
from scalpgraph.recording import StoredRecording
from scalpgraph.results.bursts import BurstGraph, BurstSettings, BurstSteps, TrialSettings
from scalpgraph.results.events import cohort_label
from scalpgraph.workflows.base import ID_COLUMNS, StudyBase, describe
from scalpgraph.workflows.events.same_analysis import same_analysis
from scalpgraph.workflows.failures import Failures
from scalpgraph.workflows.keywords import takes
from scalpgraph.workflows.parallel import Workers, run_tasks
from scalpgraph.workflows.signals import TrialReader, channel_names, dropped_remark, trial_settings

Names = str | Sequence[str] | None

_BURSTS_PER_TRANSACTION = 25_000
_LISTED = ("analysis", "label", "n_trials", "n_channels", "n_bursts", "trial_events")


@dataclass(frozen=True)
class _Task:
    analysis: Analysis
    reader: TrialReader
    channels: Names
    there: tuple[str, ...]


@dataclass(frozen=True)
class _Found:
    events: dict[int, str]
    disjoint: tuple[int, ...]
    graphs: dict[str, list[BurstGraph]]
    remarks: list[str]


class BurstAnalyses(StudyBase):
    """Burst graphs. ``**options`` are `BurstSettings` fields and columns that choose recordings.

    A recording's graphs for one set of settings are an *analysis*. Where a recording has several,
    `analysis` takes the name or the label that `burst_analyses` lists. Trials count from 0.
    """

    @takes(BurstSettings)
    def bursts(
        self,
        events: Names = None,
        *,
        tmin: float | None = None,
        tmax: float | None = None,
        channels: Names = None,
        source: Any = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        **options: Any,
    ) -> pd.DataFrame:
        """Store a burst graph per trial and channel, and return one row per recording.

        Channels that an analysis with the same settings already has are not computed again. The
        column `trial_events` names the events of the trials, with the count of each.

        Args:
            events: By default those that a recording was ingested with, or all its epochs.
            tmin: Seconds from the event; by default −2, or the start of the epochs.
            tmax: By default 4, or the end of the epochs.
            channels: By default all.
            source: In place of the recorded path: the moved file, a folder that holds it, or the
                MNE object that was ingested. Its hash is checked.
            jobs: Local processes; by default, all cores when the batch is long.
            scheduler: The address of a Dask scheduler.

        Raises:
            ScalpgraphError: If any recording failed, once all the others are stored.
        """
        chosen, where = split(options, BurstSettings)
        settings, workers = BurstSettings(**chosen), Workers(jobs, scheduler)
        recordings = self.included(**where)
        there = {one.sgid: one.channels for one in stored.read_analyses(self.store, recordings)}
        analyses = [
            Analysis(r, trial_settings(r, events, tmin, tmax), settings) for r in recordings
        ]

        def tasks() -> Iterator[_Task]:
            for analysis in analyses:
                reader = TrialReader(analysis.recording, self.layout_of(analysis.recording), source)
                yield _Task(analysis, reader, channels, there.get(analysis.sgid, ()))

        status, failures = {}, Failures()
        results = progress(
            run_tasks(_find, tasks(), len(analyses), workers), "Bursts", len(analyses)
        )
        for task, found in failures.sift(results, lambda task: task.analysis.recording.id):
            self._write(task, found)
            status[task.analysis.sgid] = "stored" if found.graphs else "unchanged"
            for remark in found.remarks:
                warn(f"{task.analysis.recording.id}: {remark}")
        failures.raise_any()
        done = (one for one in stored.read_analyses(self.store, recordings) if one.sgid in status)
        return pd.DataFrame(_row(one) | {"status": status[one.sgid]} for one in done)

    @takes()
    def events(self, subject: str, *, source: Any = None, **where: Any) -> pd.DataFrame:
        """The events that one recording's trials can be cut around: `event` and `count`."""
        recording = self.select_one(subject=subject, **where)
        names = TrialReader(recording, self.layout_of(recording), source).events()
        return pd.DataFrame(sorted(Counter(names).items()), columns=["event", "count"])

    @takes()
    def burst_analyses(self, **where: Any) -> pd.DataFrame:
        """One row per stored analysis, with its settings and its lists of channels and trials."""
        rows = [
            _row(one) | one.choices | {"channels": list(one.channels), "trials": list(one.events)}
            for one in stored.read_analyses(self.store, self.select(**where))
        ]
        choices = (field.name for kind in (TrialSettings, BurstSettings) for field in fields(kind))
        columns = [*ID_COLUMNS, "cohort", *_LISTED, *choices, "channels", "trials"]
        return pd.DataFrame(rows, columns=columns)

    def burst_rates_of(
        self, recordings: Sequence[StoredRecording], analysis: Names = None
    ) -> Iterator[pd.Series]:
        """Each recording's bursts per second by electrode, from the analysis that all share.

        Electrodes without stored graphs are left out, and those that are always flat are NaN.
        """
        analyses = list(self._shared_analysis(recordings, analysis))
        events = cohort_label(found.events.values() for found in analyses)
        for found in analyses:
            rates = stored.read_rates(self.store, found)
            yield pd.Series(rates, name=found.label_with(events), dtype=float)

    @takes()
    def burst_graph(
        self, subject: str, channel: str, trial: int, *, analysis: str | None = None, **where: Any
    ) -> BurstGraph:
        """One stored graph."""
        found = self._analysis(self.select_one(subject=subject, **where), analysis)
        return self._graph_at(self._place(found, channel, trial))

    @takes(BurstSettings)
    def burst_steps(
        self,
        subject: str,
        channel: str,
        trial: int,
        *,
        analysis: str | None = None,
        events: Names = None,
        tmin: float | None = None,
        tmax: float | None = None,
        source: Any = None,
        **options: Any,
    ) -> BurstSteps:
        """Signal, scalogram, threshold, bursts and graph of one trial. Nothing is stored.

        The settings are those given, as for `bursts`; without any, those of the stored analysis.
        """
        from scalpgraph.algorithms.bursts.detection import Window

        chosen, where = split(options, BurstSettings)
        recording = self.select_one(subject=subject, **where)
        cut = trial_settings(recording, events, tmin, tmax)
        wanted = Analysis(recording, cut, BurstSettings(**chosen))
        given = bool(chosen or events) or (tmin, tmax) != (None, None)
        if given and analysis:
            raise ScalpgraphError("Give a stored analysis or settings of your own, not both.")
        if not given and (analysis or stored.read_analyses(self.store, [recording])):
            wanted = self._analysis(recording, analysis)
        layout = self.layout_of(recording)
        [name] = channel_names(layout, [channel])
        trials = TrialReader(recording, layout, source).read(wanted.trials, wanted.settings, [name])
        require_choice("trial", trial, trials.numbers)
        row = trials.numbers.index(trial)
        window = Window(trials.sfreq, trials.tmin, wanted.settings, trials.padding[row])
        steps = window.steps(trials.signals[row][0])
        title = self._titled(wanted.graph_name(name, trial))
        return replace(steps, graph=replace(steps.graph, name=title, event=trials.events[row]))

    def _write(self, task: _Task, found: _Found) -> None:
        """Write whole channels, in transactions that the server's memory can hold."""
        write = partial(
            stored.write_graphs,
            analysis=task.analysis,
            layout=task.reader.layout,
            events=found.events,
            disjoint=found.disjoint,
        )
        batches: dict[int, dict[str, list[BurstGraph]]] = {}
        count = 0
        for name, graphs in found.graphs.items():
            count += sum(map(len, graphs))
            batches.setdefault(count // _BURSTS_PER_TRANSACTION, {})[name] = graphs
        for batch in batches.values():
            self.store.change(self.name, partial(write, graphs=batch))

    def _analysis(self, recording: StoredRecording, name: str | None) -> StoredAnalysis:
        """The recording's analysis of that name or label, or else its only one."""
        there = stored.read_analyses(self.store, [recording])
        if not there:
            raise ScalpgraphError(
                f"{recording.id} has no burst graphs. Run `scalpgraph bursts` on it first."
            )
        fitting = [one for one in there if name in (None, one.name, one.label)]
        if len(fitting) == 1:
            return fitting[0]
        problem = f"no burst analysis {name!r}" if name else "several burst analyses"
        choices = listing(f"{one.name} ({one.label})" for one in there)
        raise ScalpgraphError(f"{recording.id} has {problem}. Choose with --analysis: {choices}.")

    def _shared_analysis(
        self, recordings: Sequence[StoredRecording], names: Names
    ) -> list[StoredAnalysis]:
        there = stored.read_analyses(self.store, recordings)
        return [
            one for [one] in same_analysis(recordings, there, names, "burst analysis", "bursts")
        ]

    def _stored_channels(self, analysis: StoredAnalysis, channels: Sequence[str]) -> list[str]:
        """`channels` as they are stored, in the order given."""
        layout = self.layout_of(analysis.recording)
        names = [layout.names[layout.index(str(name))] for name in channels]
        if missing := [name for name in dict.fromkeys(names) if name not in analysis.channels]:
            raise ScalpgraphError(
                f"{analysis.recording.id} has no burst graphs at {listing(missing)}. Add them: run "
                f"`scalpgraph bursts` with the same settings ({analysis.label}) and no --channel."
            )
        return names

    def _place(self, analysis: StoredAnalysis, channel: str, trial: int) -> Place:
        require_choice("trial", trial, analysis.events)
        return Place(analysis, self._stored_channels(analysis, [channel])[0], int(trial))

    def _graph_at(self, place: Place) -> BurstGraph:
        [graph] = stored.read_graphs(self.store, place.analysis, place.channel, [place.trial])
        return replace(graph, name=self._titled(graph.name))

    def _titled(self, name: str) -> str:
        return f"{name} (simulated)" if self.simulated else name


def _find(task: _Task) -> _Found:
    """The graphs of the channels that are not stored yet. This runs in a worker."""
    names = [n for n in channel_names(task.reader.layout, task.channels) if n not in task.there]
    if not names:
        return _Found({}, (), {}, [])

    from scalpgraph.algorithms.bursts.detection import Window

    settings = task.analysis.settings
    trials = task.reader.read(task.analysis.trials, settings, names)
    graphs: dict[str, list[BurstGraph]] = {name: [] for name in names}
    for signals, padding in zip(trials.signals, trials.padding, strict=True):
        window = Window(trials.sfreq, trials.tmin, settings, padding)
        for name, signal in zip(names, signals, strict=True):
            graphs[name].append(window.graph(signal))
    remarks = [remark] if (remark := dropped_remark(trials)) else []
    if empty := [name for name, own in graphs.items() if not all(map(len, own))]:
        remarks.append(f"Some trials are flat, and so have no bursts, at {listing(empty)}.")
    events = dict(zip(trials.numbers, trials.events, strict=True))
    return _Found(events, trials.disjoint, graphs, remarks)


def _row(one: StoredAnalysis) -> dict[str, Any]:
    counts = sorted(Counter(one.events.values()).items())
    events = ", ".join(f"{event} ({count})" for event, count in counts)
    values = (one.name, one.label, len(one.events), len(one.channels), one.n_bursts, events)
    return describe(one.recording) | dict(zip(_LISTED, values, strict=True))
