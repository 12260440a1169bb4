"""FUs followed through time: in ongoing EEG, across trials, and in a group's mean."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from scalpgraph.console import progress
from scalpgraph.defaults import LEGIBLE_MAPS
from scalpgraph.errors import ScalpgraphError, listing, warn
from scalpgraph.layout import Layout
from scalpgraph.queries.graph.results import list_results, save_results
from scalpgraph.queries.graph.tracks import KIND, read_tracks, tracks_result
from scalpgraph.recording import StoredRecording
from scalpgraph.results.bursts import BurstSettings, TrialSettings
from scalpgraph.results.events import distinct_events, events_label
from scalpgraph.results.tracks import NotTrackedError, Tracks, TrackSettings, unit_settings
from scalpgraph.settings import UnitSettings
from scalpgraph.workflows.base import StudyBase, as_list, bands_of, describe
from scalpgraph.workflows.failures import Failures
from scalpgraph.workflows.groups.grouping import as_text, setting_notes
from scalpgraph.workflows.keywords import takes
from scalpgraph.workflows.parallel import Workers, run_tasks
from scalpgraph.workflows.signals import TrialReader, dropped_remark, trial_settings
from scalpgraph.workflows.units.maps import split_options

if TYPE_CHECKING:
    from scalpgraph.algorithms.units.tracking import Mapper
    from scalpgraph.algorithms.units.tracking_trials import Slides

_Value = TypeVar("_Value")
Events = str | Sequence[str] | None


@dataclass(frozen=True)
class _Task:
    reader: TrialReader
    settings: TrackSettings

    @property
    def recording(self) -> StoredRecording:
        return self.reader.recording

    @property
    def parameters(self) -> dict[str, Any]:
        return asdict(self.recording.id) | {"label": self.settings.label}


class Tracking(StudyBase):
    """FUs over time. ``**options`` are `UnitSettings` fields and columns that choose recordings.

    Unless `p`, `threshold` or `density` is among them, the maps use the preset "auto".
    """

    @takes(UnitSettings, defaults=LEGIBLE_MAPS)
    def track(
        self,
        subject: str,
        band: str = "alpha",
        *,
        window: float | None = None,
        step: float | None = None,
        events: Events = None,
        tmin: float | None = None,
        tmax: float | None = None,
        source: Any = None,
        save: bool = True,
        stored: bool = False,
        **options: Any,
    ) -> Tracks:
        """Follow one recording's FUs through time, and test whether its coherence changes.

        Windows run through the segments that were ingested. With `events`, `tmin` or `tmax`, one
        window slides across the trials instead.

        Args:
            band: One of the recording's bands.
            window: Seconds: 15 by default, rounded to whole segments; across trials 0.5.
            step: Seconds from one window to the next: the window; across trials half of it.
            events: With only `tmin` or `tmax`, those that it was ingested with, or all epochs.
            tmin: A trial's start in seconds from its event; by default −2, or that of the epochs.
            tmax: Its end; by default 4, or that of the epochs.
            source: In place of the recorded path: the moved file, a folder that holds it, or the
                MNE object that was ingested.
            save: Store the tracks, in place of any with the same settings.
            stored: Read the stored tracks with these settings. That needs no source.
        """
        settings, where = _settings(band, window, step, _cut(events, tmin, tmax), options)
        task = self._track_task(self.select_one(subject=subject, **where), settings, source)
        if stored:
            tracks = self._stored_tracks(task.parameters, str(task.recording.id))
            if not tracks.timing.events:  # An earlier release did not store them.
                tracks = _with_segment_events(tracks, task.recording.trial_events)
        else:
            tracks, remarks = _track(task)
            self._keep_tracks(task, tracks, remarks, save)
        return self._named_tracks(tracks, str(task.recording.id), task.settings)

    @takes(UnitSettings, defaults=LEGIBLE_MAPS)
    def track_each(
        self,
        band: str = "alpha",
        *,
        window: float | None = None,
        step: float | None = None,
        events: Events = None,
        tmin: float | None = None,
        tmax: float | None = None,
        source: Any = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        **options: Any,
    ) -> pd.DataFrame:
        """`track` every chosen recording, store the tracks, and return one row for each.

        `jobs` are local processes, by default all cores when the batch is long, and `scheduler` is
        the address of a Dask scheduler. Each p stands alone: none is corrected for the others.

        Raises:
            ScalpgraphError: If any recording failed, once all the others are stored.
        """
        settings, where = _settings(band, window, step, _cut(events, tmin, tmax), options)
        recordings, rows = self.included(**where), []
        bands_of(recordings, band)
        tasks = [self._track_task(one, settings, source) for one in recordings]
        for task, (tracks, remarks) in _each(_track, tasks, Workers(jobs, scheduler), "stored"):
            self._keep_tracks(task, tracks, remarks, save=True)
            rows.append(describe(task.recording) | _overview(tracks))
        return pd.DataFrame(rows)

    @takes(UnitSettings, defaults=LEGIBLE_MAPS)
    def track_group(
        self,
        band: str = "alpha",
        *,
        window: float | None = None,
        step: float | None = None,
        events: Events = None,
        tmin: float | None = None,
        tmax: float | None = None,
        source: Any = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        save: bool = True,
        stored: bool = False,
        **options: Any,
    ) -> Tracks:
        """Follow the FUs of the chosen subjects' mean coherence, as a window slides across trials.

        A subject counts once. The arguments are those of `track` and `track_each`.

        Raises:
            ScalpgraphError: Naming every recording that failed. No mean is taken without them.
        """
        settings, where = _settings(band, window, step, _cut(events, tmin, tmax), options)
        if settings.trials is None:
            raise ScalpgraphError(
                "Ongoing recordings share no clock, so a group is tracked across trials. "
                "Give --event, or for epochs --tmin or --tmax."
            )
        recordings, chosen = self.included(**where), as_text(where)
        bands_of(recordings, band)
        name = "; ".join(f"{key} {listing(values, 4)}" for key, values in chosen.items()) or "all"
        parameters = {"group": name, "where": chosen, "label": settings.label}
        if stored:
            tracks = self._stored_tracks(parameters, f"The group ({name})", len(recordings))
        else:
            tasks = [self._track_task(one, settings, source) for one in recordings]
            tracks = _track_mean(tasks, Workers(jobs, scheduler))
            if save:
                result = tracks_result(self.name, parameters, recordings, tracks, chosen)
                save_results(self.store, result)
        return self._named_tracks(tracks, f"Mean of {name}", settings)

    def _track_task(
        self, recording: StoredRecording, settings: TrackSettings, source: Any
    ) -> _Task:
        if cut := settings.trials:
            own = trial_settings(recording, cut.events, cut.tmin, cut.tmax)
            settings = replace(settings, trials=own)
        return _Task(TrialReader(recording, self.layout_of(recording), source), settings)

    def _keep_tracks(self, task: _Task, tracks: Tracks, remarks: list[str], save: bool) -> None:
        if save:
            result = tracks_result(self.name, task.parameters, [task.recording], tracks)
            save_results(self.store, result)
        for remark in remarks:
            warn(f"{task.recording.id}: {remark}")

    def _stored_tracks(self, parameters: dict[str, Any], owner: str, count: int = 1) -> Tracks:
        """A mean of other than `count` recordings was stored before some came, and is stale."""
        labels = [
            row["parameters"]["label"]
            for row in list_results(self.store, self.name, KIND)
            if row["parameters"] | {"label": parameters["label"]} == parameters
            and row["n_recordings"] == count
            and not row["outdated"]
        ]
        if parameters["label"] in labels and (
            found := read_tracks(self.store, self.name, parameters)
        ):
            return found
        raise NotTrackedError(
            f"{owner} has no stored tracks with these settings ({parameters['label']}). It has: "
            f"{'; '.join(labels) or 'none'}. Compute them with `scalpgraph track`."
        )

    def _named_tracks(self, tracks: Tracks, owner: str, settings: TrackSettings) -> Tracks:
        owner = f"{owner} (simulated)" if self.simulated else owner
        if settings.trials:  # The events that were used may be other than those asked for.
            used = replace(settings.trials, events=tracks.timing.events)
            settings = replace(settings, trials=used)
        return replace(tracks, name=f"{owner}: {settings.label}")


def _settings(
    band: str, window: float | None, step: float | None, cut: TrialSettings, options: dict[str, Any]
) -> tuple[TrackSettings, dict[str, Any]]:
    """The settings, and the columns that choose recordings."""
    chosen, where = split_options(options)
    trials = None if cut == TrialSettings() else cut
    return TrackSettings.with_defaults(band, unit_settings(**chosen), window, step, trials), where


def _cut(events: Events, tmin: float | None, tmax: float | None) -> TrialSettings:
    return TrialSettings(tuple(as_list(events)), tmin, tmax)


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
