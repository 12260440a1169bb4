"""A lab's files into the store, all with the same number of segments, and the unusable named."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from statistics import median
from typing import TYPE_CHECKING, Any

from scalpgraph.console import progress
from scalpgraph.defaults import ANALYZE
from scalpgraph.errors import ScalpgraphError, batch_error, listing, warn
from scalpgraph.options import as_list
from scalpgraph.queries.graph.exclusions import keep_left_out
from scalpgraph.queries.graph.new_recording import recording_id
from scalpgraph.queries.graph.recordings import holds, stands_for
from scalpgraph.question import Question
from scalpgraph.recording import Examined, Recording, RecordingId, Source
from scalpgraph.report.remarks import summed_up
from scalpgraph.settings import IngestSettings
from scalpgraph.workflows.choice import names_of
from scalpgraph.workflows.parallel import Workers, run_tasks
from scalpgraph.workflows.stored_study import StoredStudy
from scalpgraph.workflows.storing.batch import IngestReport, Outcome, ingest, split_ingest_options
from scalpgraph.workflows.storing.kept_settings import differing_settings, kept_remark, with_kept

if TYPE_CHECKING:
    from scalpgraph.ingest.sources import Found

# A recording with fewer good segments than this share of the median is left out, so that it does
# not shorten all the others.
_SHORT = 0.5


# Starts the job's bar, given how many recordings there are, the new ones, and who examines those.
Begin = Callable[[int, int, str | None], None]


@dataclass(frozen=True)
class Intake:
    """What became of the inputs of an analysis.

    Attributes:
        question: What is asked of them.
        left_out: Each input that could not be used, and why.
        others: The study's recordings that are not among them.
        renames_groups: Whether the study takes the question's names for its groups.
    """

    question: Question
    left_out: Mapping[str, str]
    others: Sequence[str] = ()
    renames_groups: bool = True


def take_in_files(
    study: StoredStudy,
    paths: Sequence[Any],
    reading: Mapping[str, Any],
    question: Question,
    begin: Begin,
    *,
    participants: Any,
    overwrite: bool,
) -> Intake:
    """Show the design, and store the files that are not stored yet."""
    from scalpgraph.workflows.analyze.file_names import Files  # Loads the readers.
    from scalpgraph.workflows.analyze.first_look import first_look

    measures = [*as_list(reading.get("measures")), question.tests.measure, *ANALYZE["measures"]]
    naming, settings = split_ingest_options(
        {"clean": ANALYZE["clean"], **reading, "measures": measures}
    )
    files = Files.among(paths, participants, study.recordings_so_far())
    if overwrite:
        settings = _keeping_stored(settings, reading, files)
    found = first_look(files, naming, settings, question, study.workers)
    # The first look may ask a question at the terminal, so the bar starts after it.
    known = set() if overwrite else {recording.id for recording in files.stored}
    n_new = sum(source.id not in known for source in found.sources)
    begin(len(found.sources), n_new, "Cleaning" if settings.clean else "Reading")
    stored, left_out, _ = take_in(
        study, found, settings, participants=participants, overwrite=overwrite
    )
    keep_left_out(study.store, study.name, left_out)
    others = [str(recording.id) for recording in study.recordings if recording.id not in stored]
    study.keep_to([recording for recording in study.recordings if recording.id in stored])
    return Intake(question, left_out, others)


def _keeping_stored(settings: IngestSettings, given: Collection[str], files: Any) -> IngestSettings:
    """`settings` with the stored ones of these files. The segments are counted anew."""
    names = {path.name for path in files.paths}
    stored = [one for one in files.stored if names.intersection(names_of(one))]
    kept = [with_kept(settings, [*given, "max_segments"], one.settings) for one in stored]
    if not kept:
        return settings
    measures = tuple(measure for own in kept for measure in own.measures)
    first, *others = (replace(own, measures=measures) for own in kept)
    if differing := differing_settings(first, others):
        raise ScalpgraphError(
            f"These files are stored with different values of {listing(differing)}, so --replace "
            "cannot keep those. Give a value for all, or use a new study."
        )
    for remark in kept_remark(settings, [first]):
        warn(remark)
    return first


def take_in(
    study: StoredStudy,
    found: "Found",
    settings: IngestSettings,
    *,
    participants: Any = None,
    overwrite: bool = False,
) -> tuple[set[RecordingId], dict[str, str], tuple[Outcome, ...]]:
    """Store what is not stored yet. Without `max_segments`, all get that of the shortest.

    A study that holds some of these recordings keeps its number, unless `overwrite` is set. The
    stored ones are then cut again, but not cleaned again.
    """
    left_out = dict(found.failures)
    stored = {one.id: one for one in study.recordings_so_far()}
    there = [source for source in found.sources if source.id in stored]
    if there and not (settings.max_segments or overwrite):
        settings = replace(settings, max_segments=stored[there[0].id].settings.max_segments)
    same = [
        one
        for one in (there if settings.max_segments else ())
        if stands_for(stored[one.id], _sgid(study.name, one, settings))
    ]
    ids = {one.id for one in same}
    if not overwrite and (other := [one.id for one in there if one.id not in ids]):
        raise conflict(study.name, other)
    fresh = [source for source in found.sources if source.id not in ids]
    workers = study.workers = study.workers.for_slow_items(len(fresh) if settings.clean else 0)
    fresh = _examined(_cleaned_before(study, fresh, stored, settings), settings, workers, left_out)
    length = settings.max_segments or _common_length(fresh)
    sources = (*same, *_long_enough(fresh, length, left_out))
    if not sources:
        raise nothing_usable(left_out)
    report = ingest(
        study,
        replace(found, sources=sources, failures=(), notes=()),
        vars(replace(settings, max_segments=length)),
        participants=participants,
        replace=overwrite,
        on_outcome=lambda *_: None,
    )
    for remark in (*found.notes, *remarks_of(report)):
        warn(remark)
    # One that an earlier release misread must be renewed, and not just be left out.
    if misread := [one.error for one in report.outcomes if one.error and one.id in ids]:
        raise batch_error(misread, len(report.outcomes), report.summary)
    left_out |= {one.name: one.error for one in report.outcomes if one.error}
    good = tuple(one.id for one in report.outcomes if one.id and not one.error)
    reasons_by_name = {name: why.removeprefix(f"{name}: ") for name, why in left_out.items()}
    return set(good), dict(sorted(reasons_by_name.items())), report.outcomes


def by_cause(failures: Mapping[str, str]) -> list[str]:
    """A line for each cause, with a count and a file's name. Numbers do not make a new cause."""
    causes: dict[str, list[tuple[str, str]]] = {}
    for name, text in failures.items():
        why = text.removeprefix(f"{name}: ")
        cause = re.sub(r"\d+", "0", re.split(r"[:(]", why.replace(PurePath(name).name, ""))[0])
        causes.setdefault(cause, []).append((name, why))
    return [
        f"{len(own)} files, such as {name}: {why}" if own[1:] else f"{name}: {why}"
        for own in sorted(causes.values(), key=len, reverse=True)
        for name, why in own[:1]
    ]


def nothing_usable(failures: Mapping[str, str]) -> ScalpgraphError:
    """The error for inputs of which none is left."""
    reasons = by_cause(failures)[:5] or ["Give files, or a folder that holds some."]
    return ScalpgraphError("\n".join(["There is no usable recording.", *reasons]))


def remarks_of(report: IngestReport) -> list[str]:
    """What an ingest said that no recording keeps, without the remarks on its p = 0.01 maps."""
    of_results = ("Removed ", "Marked ")
    removals = {
        one.name: [text for text in one.quality.problems if text.startswith(of_results)]
        for one in report.outcomes
        if one.status == "replaced"
    }
    own = (text for text in report.warnings if text not in report.map_warnings)
    return [*own, *summed_up(removals)]


def conflict(study: str, ids: Sequence[RecordingId]) -> ScalpgraphError:
    """The error for recordings that are stored, but not as they are wanted."""
    return ScalpgraphError(
        f"Study {study!r} holds {listing(ids, 4)} with other content or settings. Give --replace "
        "to store them anew, which outdates or removes their results, or use another study."
    )


def _sgid(study: str, source: Source, settings: IngestSettings) -> str:
    from scalpgraph.ingest.sources import content_hash

    return recording_id(study, source.id, content_hash(source.data, settings), settings)


def _examined(
    sources: list[Source], settings: IngestSettings, workers: Workers, left_out: dict[str, str]
) -> list[Source]:
    results = run_tasks(_examine, ((one, settings) for one in sources), len(sources), workers)
    good = []
    doing = "Cleaning" if settings.clean else "Reading"
    for (source, _), examined in progress(results, doing, len(sources)):
        if isinstance(examined, ScalpgraphError):
            left_out[_called(source, sources)] = examined.args[0].removeprefix(f"{source.name}: ")
        else:
            good.append(replace(source, examined=examined))
    return good


def _examine(task: tuple[Source, IngestSettings]) -> Examined:
    """This runs in a worker."""
    from scalpgraph.ingest.pipeline import examine

    return examine(*task)


def _cleaned_before(
    study: StoredStudy,
    sources: list[Source],
    stored: Mapping[RecordingId, Recording],
    settings: IngestSettings,
) -> list[Source]:
    """Each with its stored cleaning, where only its number of segments is to change."""

    def known(source: Source) -> Examined | None:
        if not (settings.clean and (old := stored.get(source.id))):
            return None
        before = replace(settings, max_segments=old.settings.max_segments)
        if not holds(old, _sgid(study.name, source, before)):
            return None
        return Examined(old.n_segments, replace(settings, max_segments=None), old.cleaning)

    return [replace(source, examined=known(source)) for source in sources]


def _n_segments(source: Source) -> int:
    return source.examined.n_segments if source.examined else 0


def _common_length(sources: list[Source]) -> int | None:
    counts = [*map(_n_segments, sources)]
    least = _SHORT * median(counts or [0])
    return min((count for count in counts if count >= least), default=None)


def _long_enough(
    sources: list[Source], length: int | None, left_out: dict[str, str]
) -> list[Source]:
    """The sources that have the common number of segments."""
    kept = []
    for source in sources:
        if length and (count := _n_segments(source)) < length:
            left_out[_called(source, sources)] = (
                f"It has {count} good segments, and {length} are used of every recording. To "
                f"keep it, give --max-segments {count} and --replace."
            )
        else:
            kept.append(source)
    return kept


def _called(source: Source, among: list[Source]) -> str:
    """Its file's name, unless that of another folder's file is the same."""
    alike = sum(other.name == source.name for other in among)
    return source.name if alike == 1 else f"{source.name} ({source.id})"
