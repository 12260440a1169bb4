"""Burst graphs of stored recordings: finding, listing and reading them."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import pandas as pd

from scalpgraph.console import progress
from scalpgraph.errors import ScalpgraphError, listing, require_choice, warn
from scalpgraph.queries.graph import bursts as stored
from scalpgraph.queries.graph.bursts import Analysis, StoredAnalysis
from scalpgraph.queries.graph.matchings import Place
from scalpgraph.question import Question
from scalpgraph.recording import ID_COLUMNS, Recording
from scalpgraph.results.bursts import BurstGraph, BurstSettings, BurstSteps, TrialSettings
from scalpgraph.results.events import cohort_label
from scalpgraph.workflows.choice import describe
from scalpgraph.workflows.cohort.forming import choose
from scalpgraph.workflows.events.same_analysis import same_analysis
from scalpgraph.workflows.failures import Failures
from scalpgraph.workflows.parallel import run_tasks
from scalpgraph.workflows.signals import TrialReader, channel_names, dropped_remark, trial_settings
from scalpgraph.workflows.stored_study import StoredStudy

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


def find_bursts(
    study: StoredStudy,
    question: Question,
    cut: TrialSettings,
    settings: BurstSettings,
    *,
    channels: Names,
    source: Any,
) -> pd.DataFrame:
    """Store the chosen recordings' burst graphs, and return one row per recording."""
    recordings = choose(study, question).recordings
    done = {one.sgid: one.channels for one in stored.read_analyses(study.store, recordings)}

    def task(recording: Recording) -> _Task:
        analysis = Analysis(recording, trial_settings(recording, cut), settings)
        reader = TrialReader(recording, study.layout_of(recording), source)
        return _Task(analysis, reader, channels, done.get(analysis.sgid, ()))

    status, failures = {}, Failures()
    results = run_tasks(_find, map(task, recordings), len(recordings), study.workers)
    shown = progress(results, "Bursts", len(recordings))
    for finished, found in failures.sift(shown, lambda task: task.analysis.recording.id):
        _write(study, finished, found)
        status[finished.analysis.sgid] = "stored" if found.graphs else "unchanged"
        for remark in found.remarks:
            warn(f"{finished.analysis.recording.id}: {remark}")
    failures.raise_any()
    analyses = (one for one in stored.read_analyses(study.store, recordings) if one.sgid in status)
    return pd.DataFrame(_row(analysis) | {"status": status[analysis.sgid]} for analysis in analyses)


def list_events(study: StoredStudy, recording: Recording, source: Any) -> pd.DataFrame:
    """Return the events that a recording's trials can be cut around, with their counts."""
    names = TrialReader(recording, study.layout_of(recording), source).events()
    return pd.DataFrame(sorted(Counter(names).items()), columns=["event", "count"])


def list_analyses(study: StoredStudy, recordings: Sequence[Recording]) -> pd.DataFrame:
    """Return one row per stored analysis, with its settings, channels and trials."""
    rows = [
        _row(one) | one.choices | {"channels": list(one.channels), "trials": list(one.events)}
        for one in stored.read_analyses(study.store, recordings)
    ]
    choices = (field.name for kind in (TrialSettings, BurstSettings) for field in fields(kind))
    columns = [*ID_COLUMNS, "cohort", *_LISTED, *choices, "channels", "trials"]
    return pd.DataFrame(rows, columns=columns)


def burst_rates_of(
    study: StoredStudy, recordings: Sequence[Recording], analysis: Names = None
) -> Iterator[pd.Series]:
    """Each recording's bursts per second by electrode, from the analysis that all share.

    Electrodes without stored graphs are left out, and those that are always flat are NaN.
    """
    analyses = list(shared_analysis(study, recordings, analysis))
    events = cohort_label(found.events.values() for found in analyses)
    for found in analyses:
        rates = stored.read_rates(study.store, found)
        yield pd.Series(rates, name=found.label_with(events), dtype=float)


def burst_steps(
    study: StoredStudy,
    recording: Recording,
    channel: str,
    trial: int,
    *,
    analysis: str | None,
    cut: TrialSettings,
    options: Mapping[str, Any],
    source: Any,
) -> BurstSteps:
    """Return the steps of one trial: under `cut` and `options`, or else as they are stored."""
    from scalpgraph.algorithms.bursts.detection import Window

    wanted = Analysis(recording, trial_settings(recording, cut), BurstSettings(**options))
    has_settings = bool(options) or cut != TrialSettings()
    if has_settings and analysis:
        raise ScalpgraphError("Give a stored analysis or settings of your own, not both.")
    if not has_settings and (analysis or stored.read_analyses(study.store, [recording])):
        wanted = analysis_named(study, recording, analysis)
    layout = study.layout_of(recording)
    [name] = channel_names(layout, [channel])
    trials = TrialReader(recording, layout, source).read(wanted.trials, wanted.settings, [name])
    require_choice("trial", trial, trials.numbers)
    row = trials.numbers.index(trial)
    window = Window(trials.sfreq, trials.tmin, wanted.settings, trials.padding[row])
    steps = window.steps(trials.signals[row][0])
    title = study.marked(wanted.graph_name(name, trial))
    return replace(steps, graph=replace(steps.graph, name=title, event=trials.events[row]))


def analysis_named(study: StoredStudy, recording: Recording, name: str | None) -> StoredAnalysis:
    """The recording's analysis of that name or label, or else its only one."""
    there = stored.read_analyses(study.store, [recording])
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


def shared_analysis(
    study: StoredStudy, recordings: Sequence[Recording], names: Names
) -> list[StoredAnalysis]:
    """Return each recording's analysis with the settings that all of them share."""
    there = stored.read_analyses(study.store, recordings)
    return [one for [one] in same_analysis(recordings, there, names, "burst analysis", "bursts")]


def stored_channels(
    study: StoredStudy, analysis: StoredAnalysis, channels: Sequence[str]
) -> list[str]:
    """`channels` as they are stored, in the order given."""
    layout = study.layout_of(analysis.recording)
    names = [layout.names[layout.index(str(name))] for name in channels]
    if missing := [name for name in dict.fromkeys(names) if name not in analysis.channels]:
        raise ScalpgraphError(
            f"{analysis.recording.id} has no burst graphs at {listing(missing)}. Add them: run "
            f"`scalpgraph bursts` with the same settings ({analysis.label}) and no --channel."
        )
    return names


def place_of(study: StoredStudy, analysis: StoredAnalysis, channel: str, trial: int) -> Place:
    """Return where one graph of an analysis is stored."""
    require_choice("trial", trial, analysis.events)
    return Place(analysis, stored_channels(study, analysis, [channel])[0], int(trial))


def graph_at(study: StoredStudy, place: Place) -> BurstGraph:
    """Return one stored graph."""
    [graph] = stored.read_graphs(study.store, place.analysis, place.channel, [place.trial])
    return replace(graph, name=study.marked(graph.name))


def _write(study: StoredStudy, task: _Task, found: _Found) -> None:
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
        study.store.change(study.name, partial(write, graphs=batch))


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
