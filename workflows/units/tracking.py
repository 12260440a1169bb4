"""FUs followed through time: in ongoing EEG, across trials, and in a group's mean."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from scalpgraph.console import progress
from scalpgraph.errors import ScalpgraphError, listing, warn
from scalpgraph.layout import Layout
from scalpgraph.options import among, as_list
from scalpgraph.queries.graph.results import list_results, save_results
from scalpgraph.queries.graph.tracks import KIND, read_tracks, tracks_result
from scalpgraph.question import Question
from scalpgraph.recording import Recording
from scalpgraph.results.bursts import BurstSettings, TrialSettings
from scalpgraph.results.events import distinct_events, events_label
from scalpgraph.results.tracks import NotTrackedError, Tracks, TrackSettings, unit_settings
from scalpgraph.settings import UnitSettings
from scalpgraph.workflows.choice import bands_of, describe
from scalpgraph.workflows.cohort.forming import choose
from scalpgraph.workflows.cohort.notes import setting_notes
from scalpgraph.workflows.failures import Failures
from scalpgraph.workflows.parallel import Workers, run_tasks
from scalpgraph.workflows.signals import TrialReader, dropped_remark, trial_settings, trials_around
from scalpgraph.workflows.stored_study import StoredStudy

if TYPE_CHECKING:
    from scalpgraph.algorithms.units.tracking import Mapper
    from scalpgraph.algorithms.units.tracking_trials import Slides

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class _Task:
    reader: TrialReader
    settings: TrackSettings

    @property
    def recording(self) -> Recording:
        return self.reader.recording

    @property
    def parameters(self) -> dict[str, Any]:
        return asdict(self.recording.id) | {"label": self.settings.label}


def track_settings(arguments: Mapping[str, Any]) -> TrackSettings:
    """Return the settings among the arguments of `Study.track`."""
    cut = trials_around(arguments["events"], arguments["tmin"], arguments["tmax"])
    return TrackSettings.with_defaults(
        arguments["band"],
        unit_settings(**among(arguments, UnitSettings)),
        arguments["window"],
        arguments["step"],
        None if cut == TrialSettings() else cut,
    )


def track(
    study: StoredStudy,
    recording: Recording,
    settings: TrackSettings,
    *,
    source: Any,
    save: bool,
    stored: bool,
) -> Tracks:
    """Return one recording's tracks: new ones, or else the `stored` ones."""
    task = _task(study, recording, settings, source)
    if stored:
        tracks = _stored_tracks(study, task.parameters, str(recording.id))
        if not tracks.timing.events:  # An earlier release did not store them.
            tracks = _with_segment_events(tracks, recording.trial_events)
    else:
        tracks, remarks = _track(task)
        _keep_tracks(study, task, tracks, remarks, save=save)
    return _named(tracks, study.marked(str(recording.id)), task.settings)


def track_each(
    study: StoredStudy, question: Question, settings: TrackSettings, source: Any
) -> pd.DataFrame:
    """Store the tracks of every chosen recording, and return one row for each."""
    recordings, rows = choose(study, question).recordings, []
    bands_of(recordings, settings.band)
    tasks = [_task(study, recording, settings, source) for recording in recordings]
    for task, (tracks, remarks) in _each(_track, tasks, study.workers, "stored"):
        _keep_tracks(study, task, tracks, remarks, save=True)
        rows.append(describe(task.recording) | _overview(tracks))
    return pd.DataFrame(rows)


def track_group(
    study: StoredStudy,
    question: Question,
    settings: TrackSettings,
    *,
    source: Any,
    save: bool,
    stored: bool,
) -> Tracks:
    """Return the tracks of the chosen subjects' mean: new ones, or else the `stored` ones."""
    if settings.trials is None:
        raise ScalpgraphError(
            "Ongoing recordings share no clock, so a group is tracked across trials. "
            "Give --event, or for epochs --tmin or --tmax."
        )
    cohort = choose(study, question)
    recordings, where = cohort.recordings, cohort.where
    bands_of(recordings, settings.band)
    name = "; ".join(f"{key} {listing(values, 4)}" for key, values in where.items()) or "all"
    parameters = {"group": name, "where": where, "label": settings.label}
    if stored:
        tracks = _stored_tracks(study, parameters, f"The group ({name})", len(recordings))
    else:
        tasks = [_task(study, recording, settings, source) for recording in recordings]
        tracks = _track_mean(tasks, study.workers)
        if save:
            graph = tracks_result(study.name, parameters, recordings, tracks, where)
            save_results(study.store, graph)
    return _named(tracks, study.marked(f"Mean of {name}"), settings)


def _task(study: StoredStudy, recording: Recording, settings: TrackSettings, source: Any) -> _Task:
    if cut := settings.trials:
        settings = replace(settings, trials=trial_settings(recording, cut))
    whole = replace(recording, n_segments=recording.n_usable)  # A course in time needs them all.
    return _Task(TrialReader(whole, study.layout_of(recording), source), settings)


def _keep_tracks(
    study: StoredStudy, task: _Task, tracks: Tracks, remarks: list[str], *, save: bool
) -> None:
    if save:
        graph = tracks_result(study.name, task.parameters, [task.recording], tracks)
        save_results(study.store, graph)
    for remark in remarks:
        warn(f"{task.recording.id}: {remark}")


def _stored_tracks(
    study: StoredStudy, parameters: dict[str, Any], owner: str, count: int = 1
) -> Tracks:
    """A mean of other than `count` recordings was stored before some came, and is stale."""
    labels = [
        row["parameters"]["label"]
        for row in list_results(study.store, study.name, KIND)
        if row["parameters"] | {"label": parameters["label"]} == parameters
        and row["n_recordings"] == count
        and not row["outdated"]
    ]
    if parameters["label"] in labels and (
        found := read_tracks(study.store, study.name, parameters)
    ):
        return found
    raise NotTrackedError(
        f"{owner} has no stored tracks with these settings ({parameters['label']}). It has: "
        f"{'; '.join(labels) or 'none'}. Compute them with `scalpgraph track`."
    )


def _named(tracks: Tracks, owner: str, settings: TrackSettings) -> Tracks:
    if settings.trials:  # The events that were used may be other than those asked for.
        used = replace(settings.trials, events=tracks.timing.events)
        settings = replace(settings, trials=used)
    return replace(tracks, name=f"{owner}: {settings.label}")


def _each(
    work: Callable[[_Task], _Value], tasks: Sequence[_Task], workers: Workers, fate: str
) -> Iterator[tuple[_Task, _Value]]:
    """The tasks that succeed. The others are named in one error at the end."""
    failures, results = Failures(), run_tasks(work, tasks, len(tasks), workers)
    yield from failures.sift(progress(results, "Tracks", len(tasks)), lambda one: one.recording.id)
    failures.raise_any(fate)


def _track(task: _Task) -> tuple[Tracks, list[str]]:
    """A recording's tracks, and what to tell about them. This runs in a worker."""
    from scalpgraph.algorithms.units.tracking import track_segments, track_warnings
    from scalpgraph.algorithms.units.tracking_trials import track_trials

    settings, mapper = task.settings, _mapper(task, task.reader.layout)
    remarks: list[str] = []
    if settings.trials:
        slides, remarks = _slide(task)
        tracks = track_trials(slides, mapper)
    else:
        cut = task.reader.cut()
        tracks = track_segments(cut.segments(), mapper, settings.window, settings.step)
        segments = cut.selection.settle().kept
        events = distinct_events(segment.event for segment in segments if segment.event)
        tracks = _with_segment_events(tracks, events)
    return tracks, remarks + track_warnings(tracks)


def _with_segment_events(tracks: Tracks, events: tuple[str, ...]) -> Tracks:
    return replace(tracks, timing=replace(tracks.timing, segment_events=events))


def _slide(task: _Task) -> "tuple[Slides, list[str]]":
    """The windows across a recording's disjoint trials. This runs in a worker."""
    from scalpgraph.algorithms.units.tracking_trials import slide

    settings, layout = task.settings, task.reader.layout
    mapper = _mapper(task, layout)
    trials = task.reader.read(settings.trials or TrialSettings(), BurstSettings(), layout.names)
    remarks = as_list(dropped_remark(trials))
    rows = [row for row, number in enumerate(trials.numbers) if number in trials.disjoint]
    if overlapping := len(trials.numbers) - len(rows):
        remarks.append(
            f"{overlapping} of {len(trials.numbers)} trials overlap an earlier one, and were left "
            "out. To use all, shorten them with --tmin and --tmax."
        )
    fields = ("signals", "padding", "events", "numbers")
    kept: dict[str, Any] = {key: tuple(vars(trials)[key][row] for row in rows) for key in fields}
    return slide(replace(trials, **kept), mapper, settings.window, settings.step), remarks


def _track_mean(tasks: Sequence[_Task], workers: Workers) -> Tracks:
    from scalpgraph.algorithms.statistics.groups import common_layout
    from scalpgraph.algorithms.units.tracking import track_warnings
    from scalpgraph.algorithms.units.tracking_trials import track_mean

    layouts: dict[str, list[Layout]] = {}
    subjects: dict[str, list[Slides]] = {}
    for task, (slides, remarks) in _each(_slide, tasks, workers, "could be read"):
        layouts.setdefault(task.recording.id.subject, []).append(task.reader.layout)
        subjects.setdefault(task.recording.id.subject, []).append(slides)
        for remark in remarks:
            warn(f"{task.recording.id}: {remark}")
    mapper = _mapper(tasks[0], common_layout(list(layouts.values())))
    tracks = track_mean(list(subjects.values()), mapper)
    recordings = [task.recording for task in tasks]
    for remark in (*setting_notes(recordings, [mapper.band]), *track_warnings(tracks)):
        warn(remark)
    return tracks


def _mapper(task: _Task, layout: Layout) -> "Mapper":
    """With the band, taper and ceiling that the recording was ingested with."""
    from scalpgraph.algorithms.units.tracking import Mapper

    ingested, [band] = task.recording.settings, bands_of([task.recording], task.settings.band)
    limits, units = ingested.bands[band], task.settings.units
    return Mapper(layout, band, limits, units, ingested.window, ingested.ceiling)


def _overview(tracks: Tracks) -> dict[str, Any]:
    return {
        "n_windows": len(tracks.windows),
        "n_tracks": tracks.n_tracks,
        "longest": tracks.table["duration"].max(),
        "changed": tracks.changed,
        "change_time": tracks.change_time,
        "p_change": tracks.p_change,
        "events": events_label(tracks.timing.events),
    }
