"""From files to the store."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from scalpgraph.console import progress
from scalpgraph.errors import ScalpgraphError, batch_error, require_choice, warn
from scalpgraph.limits import MOST_BANDS
from scalpgraph.options import options_of, split
from scalpgraph.problems import Problem
from scalpgraph.queries.graph import recordings
from scalpgraph.queries.graph.new_recording import NewRecording
from scalpgraph.queries.graph.power import read_power
from scalpgraph.queries.graph.results import outdated_remark, removal_remark
from scalpgraph.recording import Quality, RecordingId, Source
from scalpgraph.settings import IngestSettings, Naming
from scalpgraph.workflows.earlier_releases import differences, misread
from scalpgraph.workflows.parallel import run_tasks
from scalpgraph.workflows.stored_study import StoredStudy
from scalpgraph.workflows.storing.common_length import with_length
from scalpgraph.workflows.storing.kept_settings import for_new_recordings, kept_remark, with_kept
from scalpgraph.workflows.storing.one_recording import Read, Task, compute, conflict
from scalpgraph.workflows.storing.participants import describe_subjects
from scalpgraph.workflows.units.maps import complete_maps


@dataclass(frozen=True)
class Outcome:
    """What became of one input.

    Attributes:
        status: stored, replaced, unchanged, failed, or checked in a dry run.
        error: Why it failed.
        lost_results: A sentence on the results that its replacement removed or outdated, if any.
    """

    name: str
    status: str
    id: RecordingId | None = None
    n_channels: int | None = None
    n_segments: int | None = None
    positions_from: str | None = None
    quality: Quality = Quality()  # noqa: RUF009  It is frozen.
    error: str | None = None
    lost_results: tuple[Problem, ...] = ()

    @property
    def problems(self) -> tuple[Problem, ...]:
        """All that the user should look at."""
        return (*self.quality.problems, *self.lost_results)


# It is called with an outcome, its number and the total.
OnOutcome = Callable[[Outcome, int, int], None]


@dataclass(frozen=True, repr=False)
class IngestReport:
    """What became of a batch.

    Attributes:
        warnings: About the batch as a whole.
        map_warnings: Those of them that are about the default maps.
    """

    outcomes: tuple[Outcome, ...]
    warnings: tuple[str, ...]
    map_warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<IngestReport: {self.summary}>"

    @property
    def summary(self) -> str:
        """Such as ``"11 stored, 1 failed"``."""
        counts = Counter(outcome.status for outcome in self.outcomes)
        return ", ".join(f"{count} {status}" for status, count in counts.items())

    @property
    def errors(self) -> list[str]:
        """One message per input that failed."""
        return [outcome.error for outcome in self.outcomes if outcome.error]

    @property
    def table(self) -> pd.DataFrame:
        """One row per input."""
        return pd.DataFrame(
            {
                "input": outcome.name,
                "status": outcome.status,
                "recording": outcome.id and str(outcome.id),
                "n_channels": outcome.n_channels,
                "n_segments": outcome.n_segments,
                "remarks": outcome.error or " ".join(outcome.problems),
            }
            for outcome in self.outcomes
        ).convert_dtypes()


def ingest(
    study: StoredStudy,
    inputs: Any,
    options: Mapping[str, Any],
    *,
    participants: Any,
    replace: bool,
    dry_run: bool,
    on_outcome: OnOutcome | None,
) -> IngestReport:
    """Store recordings, and then their maps, whose threshold comes from all of them."""
    report = store_recordings(
        study,
        inputs,
        options,
        participants=participants,
        replace=replace,
        dry_run=dry_run,
        on_outcome=on_outcome,
    )
    if not dry_run and any(not outcome.error for outcome in report.outcomes):
        of_maps = tuple(complete_maps(study).warnings())
        report = IngestReport(report.outcomes, (*report.warnings, *of_maps), of_maps)
    if on_outcome is None:
        _tell(report)
    return report


def store_recordings(
    study: StoredStudy,
    inputs: Any,
    options: Mapping[str, Any],
    *,
    participants: Any = None,
    replace: bool = False,
    dry_run: bool = False,
    on_outcome: OnOutcome | None = None,
) -> IngestReport:
    """Store recordings, each whole or not at all. `options` are those that were given."""
    from scalpgraph.ingest.sources import Found, find_sources
    from scalpgraph.ingest.tables.participants import read_participants

    naming, settings = split_ingest_options(options)
    tables = [] if participants is None else [read_participants(participants)]
    found = inputs
    if not isinstance(inputs, Found):
        found = find_sources(list(inputs) if _is_several(inputs) else [inputs], naming)
    tables[:0] = [read_participants(path) for path in found.participants]
    total = len(found.sources) + len(found.failures)
    if not total:
        raise ScalpgraphError("There is nothing to ingest. Give a file, a folder or an object.")
    stored = study.recordings_so_far() if found.sources and not dry_run else []
    by_id = {recording.id: recording for recording in stored}
    for_new, tasks = for_new_recordings(settings, options, stored), []
    for source in found.sources:
        old = by_id.get(source.id)
        own = with_kept(settings, options, old.settings) if old else for_new
        tasks.append(Task(study.name, source, own, replace, dry_run, old))
    if any(task.settings.clean for task in tasks):
        n_slow = sum(replace or task.stored is None for task in tasks)
        study.workers = study.workers.for_slow_items(n_slow)
    if not dry_run:
        tasks = with_length(tasks, stored, study.workers)
    outcomes = []
    for outcome in progress(_work(study, tasks, found.failures), "Ingest", total):
        outcomes.append(outcome)
        if on_outcome:
            on_outcome(outcome, len(outcomes), total)
    good = {outcome.id for outcome in outcomes if not outcome.error}
    sources = [source for source in found.sources if source.id in good]
    used = [task.settings for task in tasks if task.stored is None or task.stored.has_signal]
    remarks = [*found.notes, *kept_remark(settings, options, used)]
    if sources:
        remarks += describe_subjects(study, sources, tables, dry_run=dry_run)
    return IngestReport(tuple(outcomes), tuple(remarks))


def _work(
    study: StoredStudy, tasks: Sequence[Task], failures: Sequence[tuple[str, str]]
) -> Iterator[Outcome]:
    for name, message in failures:
        yield Outcome(name, "failed", error=message)
    for task, read in run_tasks(compute, tasks, len(tasks), study.workers):
        if isinstance(read, ScalpgraphError):
            done = _failure(task.source, read)
        elif settled := _keep_or_refuse(study, task, read):
            done = settled
        elif read.new is None:
            done = _outcome(task.source, "checked" if task.dry_run else "unchanged", read)
        else:
            done = _write_recording(study, task, read, read.new)
        if isinstance(read, Read) and done.status == "unchanged":
            _follow_move(study, task, read.sha256)
        yield done


def _follow_move(study: StoredStudy, task: Task, sha256: str) -> None:
    """Later steps read the signal again, so a file that has left its place is followed."""
    from scalpgraph.ingest.sources import content_hash

    stored, place = task.stored, (str(task.source.data), task.settings.montage)
    if not (stored and isinstance(task.source.data, Path)):
        return
    if place == (stored.source, stored.settings.montage):
        return
    with suppress(ScalpgraphError):
        settings = replace(task.settings, montage=stored.settings.montage)
        if stored.source and content_hash(Path(stored.source), settings) == sha256:
            return
    recordings.note_move(study.store, study.name, stored.sgid, *place)


def _keep_or_refuse(study: StoredStudy, task: Task, read: Read) -> Outcome | None:
    """Set a fresh reading against an earlier release's. None leaves it to be written."""
    old, fresh = task.stored, read.recording
    if old is None or fresh is None:
        return None
    networks = (
        next(study.networks_of([old], band, measure))
        for band in old.bands
        for measure in old.measures
    )
    layout = study.layout_of(old)
    found = differences(old, layout, fresh, networks, read_power(study.store, old.sgid, layout))
    same_content = read.sha256 == old.sha256
    # Equal networks do not show that the events, and so the trials, are the same.
    if not found and (same_content or not recordings.has_trials(study.store, old.sgid)):
        recordings.confirm_reading(study.store, study.name, old, read.sgid, read.sha256)
        return Outcome(task.source.name, "unchanged", old.id)
    if task.replace:
        return None
    error = misread(old, found) if same_content else conflict(old.id, found)
    return _failure(task.source, error)


def _write_recording(study: StoredStudy, task: Task, read: Read, new: NewRecording) -> Outcome:
    written = recordings.store_recording(study.store, study.name, new, replace=task.replace)
    if written.status is None:  # Another command took the place meanwhile.
        return _failure(task.source, conflict(new.id))
    outcome = _outcome(task.source, written.status, read)
    # This is told at once, since the batch may yet be interrupted.
    remarks = []
    if written.removed:
        remark = removal_remark(written.removed, f"rested on the replaced {new.id}")
        remarks.append(Problem("removed_results", remark))
    if written.outdated:
        remark = outdated_remark(written.outdated, f"{new.id} was replaced")
        remarks.append(Problem("outdated_results", remark))
    return replace(outcome, lost_results=tuple(remarks))


def _outcome(source: Source, status: str, read: Read) -> Outcome:
    return Outcome(source.name, status, source.id, *read.summary)


def _is_several(inputs: Any) -> bool:
    return isinstance(inputs, list | tuple | set | Iterator) and not hasattr(inputs, "info")


def split_ingest_options(options: Mapping[str, Any]) -> tuple[Naming, IngestSettings]:
    """The keywords of `ingest`, as how to name recordings and how to read them."""
    from scalpgraph.ingest.electrodes.positions import montage_file

    names, others = split(options, Naming)
    given, unknown = split(others, IngestSettings)
    for key in unknown:
        require_choice("option", key, options_of(Naming, IngestSettings))
    naming, settings = Naming(**{k: str(v) for k, v in names.items()}), IngestSettings(**given)
    if len(settings.bands) > MOST_BANDS:
        raise ScalpgraphError(f"There are {len(settings.bands)} bands. Give at most {MOST_BANDS}.")
    if settings.montage and (file := montage_file(settings.montage)):
        settings = replace(settings, montage=str(file.absolute()))  # Workers run elsewhere.
    return naming, settings


def _failure(source: Source, error: ScalpgraphError) -> Outcome:
    return Outcome(source.name, "failed", source.id, error=error.problem.about(source.name))


def _tell(report: IngestReport) -> None:
    for outcome in report.outcomes:
        if outcome.problems:
            warn(f"{outcome.name}: {' '.join(outcome.problems)}")
    for remark in report.warnings:
        warn(remark)
    if report.errors:
        raise batch_error(report.errors, len(report.outcomes), report.summary)
