"""From files to the store."""

import json
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from scalpgraph.console import progress
from scalpgraph.errors import ScalpgraphError, batch_error, listing, require_choice, warn
from scalpgraph.options import options_of, split
from scalpgraph.queries.connection import start_ahead
from scalpgraph.queries.graph import recordings
from scalpgraph.queries.graph.new_recording import NewRecording
from scalpgraph.queries.graph.power import read_power
from scalpgraph.queries.graph.results import outdated_remark, removal_remark
from scalpgraph.queries.graph.subjects import read_subjects, set_columns
from scalpgraph.queries.schema import READING
from scalpgraph.queries.store import Row
from scalpgraph.recording import Attributes, Naming, Quality, RecordingId, Source, StoredRecording
from scalpgraph.settings import IngestSettings
from scalpgraph.workflows.base import StudyBase
from scalpgraph.workflows.keywords import takes
from scalpgraph.workflows.parallel import Workers, run_tasks
from scalpgraph.workflows.storing.earlier_reading import differences, misread
from scalpgraph.workflows.storing.kept_settings import kept_remark, with_kept
from scalpgraph.workflows.storing.one_recording import Read, Task, compute, conflict
from scalpgraph.workflows.units.map_warnings import MapTally


@dataclass(frozen=True)
class Outcome:
    """What became of one input.

    Attributes:
        status: stored, replaced, unchanged, failed, or checked in a dry run.
        error: Why it failed.
    """

    name: str
    status: str
    id: RecordingId | None = None
    n_channels: int | None = None
    n_segments: int | None = None
    positions_from: str | None = None
    quality: Quality = Quality()  # noqa: RUF009  It is frozen.
    error: str | None = None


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
                "remarks": outcome.error or " ".join(outcome.quality.problems),
            }
            for outcome in self.outcomes
        ).convert_dtypes()


@dataclass(frozen=True)
class _Done:
    outcome: Outcome
    tally: MapTally = MapTally()  # noqa: RUF009  It is frozen.


class Ingestion(StudyBase):
    """Adding recordings and participants tables."""

    @takes(Naming, IngestSettings, choosing=False)
    def ingest(
        self,
        inputs: Any,
        *,
        participants: str | Path | pd.DataFrame | None = None,
        replace: bool = False,
        dry_run: bool = False,
        jobs: int | None = None,
        scheduler: str | None = None,
        on_outcome: Callable[[Outcome, int, int], None] | None = None,
        **options: Any,
    ) -> IngestReport:
        """Store recordings, each whole or not at all, with the FU maps of all four methods.

        Args:
            inputs: A file, a folder, a BIDS root, an MNE or MNE-Connectivity object, or a list.
            participants: A table of subjects' columns.
            replace: Replace a recording that is stored with other content or settings, or that
                an earlier release read wrongly. Its settings that are not given again are kept.
            dry_run: Only report. This needs no database.
            jobs: Local processes; by default, all cores when the batch is long.
            scheduler: The address of a Dask scheduler.
            on_outcome: Called with each outcome, its number and the total. It takes over the
                reporting: nothing is then warned of, and a failed input raises no error.

        Raises:
            ScalpgraphError: If any input failed, once all the others are stored.
        """
        from scalpgraph.ingest.sources import Found, find_sources
        from scalpgraph.ingest.tables.participants import read_participants

        naming, settings = split_ingest_options(options)
        workers = Workers(jobs, scheduler)
        tables = [] if participants is None else [read_participants(participants)]
        found = inputs
        if not isinstance(inputs, Found):
            found = find_sources(list(inputs) if _is_several(inputs) else [inputs], naming)
        tables[:0] = [read_participants(path) for path in found.participants]
        total = len(found.sources) + len(found.failures)
        if not total:
            raise ScalpgraphError("There is nothing to ingest. Give a file, a folder or an object.")
        stamps = self._recording_stamps() if found.sources and not dry_run else {}
        own_settings = {source.id: settings for source in found.sources}
        for identity in own_settings.keys() & stamps.keys() if replace else ():
            stored = IngestSettings(**json.loads(stamps[identity]["settings"]))
            own_settings[identity] = with_kept(settings, options, stored)
        outcomes, tally = [], MapTally()
        work = self._work(found, own_settings, stamps, replace, dry_run, workers)
        for done in progress(work, "Ingest", total):
            outcomes.append(done.outcome)
            tally += done.tally
            if on_outcome:
                on_outcome(done.outcome, len(outcomes), total)
        good = {outcome.id for outcome in outcomes if not outcome.error}
        sources = [source for source in found.sources if source.id in good]
        remarks = [*found.notes, *kept_remark(settings, own_settings.values()), *tally.warnings()]
        if sources:
            remarks += self._describe_subjects(sources, tables, dry_run)
        report = IngestReport(tuple(outcomes), tuple(remarks), tuple(tally.warnings()))
        if on_outcome is None:
            _tell(report)
        return report

    def add_participants(self, table: str | Path | pd.DataFrame) -> list[str]:
        """Set the columns of stored subjects from a table. Returns what there is to remark."""
        from scalpgraph.ingest.tables.participants import read_participants

        rows = read_participants(table)
        self.require_stored()
        known = read_subjects(self.store, self.name)
        wanted, remarks = _matched(rows, list(known), list(known))
        return remarks + self._update_subjects(known, wanted)

    def _work(
        self,
        found: Any,
        settings: Mapping[RecordingId, IngestSettings],
        stamps: Mapping[RecordingId, Row],
        overwrite: bool,
        dry_run: bool,
        workers: Workers,
    ) -> Iterator[_Done]:
        for name, message in found.failures:
            yield _Done(Outcome(name, "failed", error=message))
        if any(own.clean for own in settings.values()):
            workers = workers.for_slow_items(sum(one.id not in stamps for one in found.sources))
        tasks = (
            Task(
                self.name,
                source,
                settings[source.id],
                overwrite,
                dry_run,
                *self._in_place_of(source, stamps),
            )
            for source in found.sources
        )
        for task, read in run_tasks(compute, tasks, len(found.sources), workers):
            if isinstance(read, ScalpgraphError):
                done = _failure(task.source, read)
            elif settled := self._keep_or_refuse(task, read):
                done = settled
            elif read.new is None:
                done = _Done(_outcome(task.source, "checked" if dry_run else "unchanged", read))
            else:
                done = self._write_recording(task, read, read.new)
            if isinstance(read, Read) and done.outcome.status == "unchanged":
                self._follow_move(task, read.sha256)
            yield done

    def _follow_move(self, task: Task, sha256: str) -> None:
        """Later steps read the signal again, so a file that has left its place is followed."""
        from scalpgraph.ingest.sources import content_hash

        stamp, place = task.stamp, (str(task.source.data), task.settings.montage)
        if not (stamp and isinstance(task.source.data, Path)):
            return
        if place == (stamp["source"], stamp["montage"]):
            return
        with suppress(ScalpgraphError):
            settings = replace(task.settings, montage=stamp["montage"])
            if stamp["source"] and content_hash(Path(stamp["source"]), settings) == sha256:
                return
        recordings.note_move(self.store, self.name, stamp["sgid"], *place)

    def _recording_stamps(self) -> dict[RecordingId, Row]:
        if start_ahead():
            return {}
        if self.revision:
            self.require_stored()
        return recordings.read_stamps(self.store, self.name)

    def _in_place_of(
        self, source: Source, stamps: Mapping[RecordingId, Row]
    ) -> tuple[Row | None, StoredRecording | None]:
        """What has the place of `source`: its stamp, and all of it if earlier code read it."""
        stamp = stamps.get(source.id)
        if stamp is None or stamp["reading"] == READING:
            return stamp, None
        siblings = recordings.read_recordings(self.store, self.name, [source.id.subject])
        return stamp, next((one for one in siblings if one.id == source.id), None)

    def _keep_or_refuse(self, task: Task, read: Read) -> _Done | None:
        """Set a fresh reading against an earlier release's. None leaves it to be written."""
        old, fresh = task.earlier, read.recording
        if old is None or fresh is None:
            return None
        networks = (
            next(self.networks_of([old], band, measure))
            for band in old.bands
            for measure in old.properties["measures"]
        )
        layout = self.layout_of(old)
        found = differences(old, layout, fresh, networks, read_power(self.store, old.sgid, layout))
        same_content = read.sha256 == old.properties["sha256"]
        # Equal networks do not show that the events, and so the trials, are the same.
        if not found and (same_content or not recordings.has_trials(self.store, old.sgid)):
            recordings.confirm_reading(self.store, self.name, old, read.sgid, read.sha256)
            return _Done(Outcome(task.source.name, "unchanged", old.id))
        if task.replace:
            return None
        error = misread(old, found) if same_content else conflict(old.id, found)
        return _failure(task.source, error)

    def _write_recording(self, task: Task, read: Read, new: NewRecording) -> _Done:
        written = recordings.store_recording(self.store, self.name, new, replace=task.replace)
        if written.status is None:  # Another command took the place meanwhile.
            return _failure(task.source, conflict(new.id))
        outcome = _outcome(task.source, written.status, read)
        # This is told at once, since the batch may yet be interrupted.
        remarks = list(outcome.quality.problems)
        if written.removed:
            remarks.append(removal_remark(written.removed, f"rested on the replaced {new.id}"))
        if written.outdated:
            remarks.append(outdated_remark(written.outdated, f"{new.id} was replaced"))
        quality = replace(outcome.quality, problems=tuple(remarks))
        return _Done(replace(outcome, quality=quality), read.tally)

    def _describe_subjects(
        self, sources: list[Source], tables: Sequence[Mapping[str, Attributes]], dry_run: bool
    ) -> list[str]:
        batch = list(dict.fromkeys(source.id.subject for source in sources))
        known = {} if dry_run else read_subjects(self.store, self.name)
        wanted: dict[str, dict[str, Any]] = {}
        remarks = []
        for table in tables:
            matched, more = _matched(table, list(known) or batch, batch)
            remarks += more
            for subject, attributes in matched.items():
                wanted.setdefault(subject, {}).update(attributes)
        for source in sources:
            if source.cohort is not None:
                wanted.setdefault(source.id.subject, {})["cohort"] = source.cohort
        return remarks if dry_run else remarks + self._update_subjects(known, wanted)

    def _update_subjects(
        self, known: Mapping[str, Attributes], wanted: Mapping[str, Attributes]
    ) -> list[str]:
        if all(values.items() <= known[subject].items() for subject, values in wanted.items()):
            return []
        return self.store.change(self.name, lambda tx: set_columns(tx, self.name, wanted))


def _outcome(source: Source, status: str, read: Read) -> Outcome:
    return Outcome(source.name, status, source.id, *read.summary)


def _is_several(inputs: Any) -> bool:
    return isinstance(inputs, list | tuple | set | Iterator) and not hasattr(inputs, "info")


def split_ingest_options(options: dict[str, Any]) -> tuple[Naming, IngestSettings]:
    """The keywords of `ingest`, as how to name recordings and how to read them."""
    from scalpgraph.ingest.electrodes.positions import montage_file

    names, others = split(options, Naming)
    given, unknown = split(others, IngestSettings)
    for key in unknown:
        require_choice("option", key, options_of(Naming, IngestSettings))
    naming, settings = Naming(**{k: str(v) for k, v in names.items()}), IngestSettings(**given)
    if settings.montage and (file := montage_file(settings.montage)):
        settings = replace(settings, montage=str(file.absolute()))  # Workers run elsewhere.
    return naming, settings


def _matched(
    table: Mapping[str, Attributes], subjects: list[str], expected: list[str]
) -> tuple[Mapping[str, Attributes], list[str]]:
    from scalpgraph.ingest.tables.participants import match_participants

    matched = match_participants(table, subjects)
    remarks = []
    if rows := matched.unmatched_rows:
        remarks.append(f"Rows of the participants table have no recording: {listing(rows, 30)}.")
    if absent := [subject for subject in matched.unmatched_subjects if subject in expected]:
        remarks.append(f"Subjects are not in the participants table: {listing(absent, 30)}.")
    return matched.attributes, remarks


def _failure(source: Source, error: ScalpgraphError) -> _Done:
    message = str(error) if str(error).startswith(source.name) else f"{source.name}: {error}"
    return _Done(Outcome(source.name, "failed", source.id, error=message))


def _tell(report: IngestReport) -> None:
    for outcome in report.outcomes:
        if outcome.quality.problems:
            warn(f"{outcome.name}: {' '.join(outcome.quality.problems)}")
    for remark in report.warnings:
        warn(remark)
    if report.errors:
        raise batch_error(report.errors, len(report.outcomes), report.summary)
