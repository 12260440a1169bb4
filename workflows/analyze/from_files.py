"""A lab's files into the store, for an analysis. Those that cannot be used are named."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from scalpgraph.errors import ScalpgraphError, batch_error, warn
from scalpgraph.options import as_list
from scalpgraph.problems import Problem
from scalpgraph.queries.graph.exclusions import keep_left_out
from scalpgraph.question import Question
from scalpgraph.report.remarks import summed_up
from scalpgraph.workflows.stored_study import StoredStudy
from scalpgraph.workflows.storing.batch import (
    IngestReport,
    Outcome,
    split_ingest_options,
    store_recordings,
)
from scalpgraph.workflows.storing.kept_settings import for_new_recordings


@dataclass(frozen=True)
class Intake:
    """What became of the inputs of an analysis.

    Attributes:
        question: What is asked of them.
        left_out: Each input that could not be used, and why.
        others: The study's recordings that are not among them.
        renames_groups: Whether the study takes the question's names for its groups.
        n_segments: How many segments of each recording are compared, if a recipe says so.
    """

    question: Question
    left_out: Mapping[str, str]
    others: Sequence[str] = ()
    renames_groups: bool = True
    n_segments: int | None = None


def take_in_files(
    study: StoredStudy,
    paths: Sequence[Any],
    reading: Mapping[str, Any],
    question: Question,
    *,
    participants: Any,
    overwrite: bool,
) -> Intake:
    """Show the design, and store the files that are not stored yet."""
    from scalpgraph.workflows.analyze.file_names import Files  # Loads the readers.
    from scalpgraph.workflows.analyze.first_look import first_look

    if (measure := question.tests.measure) != "coherence":
        reading = {**reading, "measures": [*as_list(reading.get("measures")), measure]}
    files = Files.among(paths, participants, study.recordings_so_far())
    naming, settings = split_ingest_options(reading)
    settings = for_new_recordings(settings, reading, files.stored)
    found = first_look(files, naming, settings, question, study.workers)
    known = {recording.id for recording in files.stored}
    report = store_recordings(study, found, reading, participants=participants, replace=overwrite)
    for remark in remarks_of(report):
        warn(remark)
    failed = [outcome for outcome in report.outcomes if outcome.error]
    # A recording that is stored in another way must be renewed, and not just be left out.
    if refused := [str(outcome.error) for outcome in failed if outcome.id in known]:
        summary = by_cause({o.name: o.error or "" for o in failed if o.id in known})
        raise batch_error(summary, len(refused), report.summary)
    n_alike = Counter(outcome.name for outcome in report.outcomes)
    left_out = {_called(outcome, n_alike[outcome.name]): _reason(outcome) for outcome in failed}
    if len(failed) == len(report.outcomes):
        raise nothing_usable(left_out)
    left_out = dict(sorted(left_out.items()))
    keep_left_out(study.store, study.name, left_out)
    given = {outcome.id for outcome in report.outcomes if not outcome.error}
    others = [str(recording.id) for recording in study.recordings if recording.id not in given]
    study.keep_to([recording for recording in study.recordings if recording.id in given])
    return Intake(question, left_out, others)


def by_cause(failures: Mapping[str, str]) -> list[str]:
    """A line for each cause, with a count and a file's name."""
    causes: dict[str, list[tuple[str, str]]] = {}
    for name, text in failures.items():
        why = Problem.of(text).without(name)
        causes.setdefault(why.code, []).append((name, why))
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
    """What an ingest said that no recording keeps."""
    lost = {one.name: one.lost_results for one in report.outcomes if one.status == "replaced"}
    return [*report.warnings, *summed_up(lost)]


def _reason(outcome: Outcome) -> str:
    return Problem.of(outcome.error or "").without(outcome.name)


def _called(outcome: Outcome, n_alike: int) -> str:
    """Its file's name, unless that of another folder's file is the same."""
    return outcome.name if n_alike == 1 else f"{outcome.name} ({outcome.id})"
