"""Before any recording is cleaned: the design, and every mistake that needs no signal."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from scalpgraph.algorithms.statistics.shuffles import permute
from scalpgraph.console import choose, progress, say
from scalpgraph.errors import ScalpgraphError, collecting, listing, warn
from scalpgraph.ingest.naming.readings import REPEATS
from scalpgraph.ingest.pipeline import check_header
from scalpgraph.ingest.readers.formats import TABLES, extension
from scalpgraph.ingest.sources import Found
from scalpgraph.ingest.tables.columns import column_named
from scalpgraph.ingest.tables.participants import match_participants
from scalpgraph.options import as_list, misspelt_option
from scalpgraph.question import Question
from scalpgraph.recording import Recording
from scalpgraph.settings import IngestSettings, Naming
from scalpgraph.wording import for_caller, quoted
from scalpgraph.workflows.analyze.file_names import Files, counted, unclear
from scalpgraph.workflows.analyze.from_files import by_cause, nothing_usable
from scalpgraph.workflows.choice import columns_of
from scalpgraph.workflows.cohort.cohort import Cohort
from scalpgraph.workflows.cohort.forming import form_test
from scalpgraph.workflows.parallel import Workers, run_tasks
from scalpgraph.workflows.study_data import StudyInMemory

_FIELDS = ("subject", "cohort", *REPEATS)
# Where there are more ways to relabel the subjects, they are not too few.
_FEW_WAYS = 1000
_FEW_TABLES = 6


def first_look(
    files: Files, naming: Naming, settings: IngestSettings, question: Question, workers: Workers
) -> Found:
    """Name the recordings and show the design, or refuse with all that is wrong.

    Files that cannot be opened join the failures.
    """
    files.named(naming)  # A malformed pattern is refused at once.
    usable = files.without(_unusable(files, settings, workers))
    # Without a usable file, the names and the design may still have faults of their own.
    judged = usable if usable.gathered.recordings else files
    if naming == Naming():
        # A choice of recordings does not say what is compared.
        titles = _titles(question) if question.by or question.predictor else []
        naming = _guessed(judged, titles, usable)
    found, named = usable.named(naming), judged.named(naming)
    planned = _planned(judged, named)
    problems = _missing_columns(judged, named, planned, question)
    try:
        with collecting():  # The analysis itself will warn of exclusions.
            plan = (
                form_test(StudyInMemory(planned, {}), question)
                if planned and not problems
                else None
            )
    except ScalpgraphError as error:
        plan, problems = None, [error.args[0]]
    if not (plan and found.sources):
        failures = dict(found.failures)
        lost = (
            _left_out(failures) if found.sources else [*nothing_usable(failures).args, *found.notes]
        )
        raise ScalpgraphError("\n".join([*problems, *lost]))
    say(for_caller("\n".join(_design(files, found, planned, plan, question.tests.alpha))))
    _warn_of_doubles(found, files.stored)
    return found


def _planned(files: Files, found: Found) -> list[Recording]:
    """The recordings as they will be stored, so that the design meets the checks of the tests."""
    subjects: dict[str, dict[str, Any]] = {source.id.subject: {} for source in found.sources}
    subjects |= {recording.id.subject: dict(recording.attributes) for recording in files.stored}
    for table in files.tables:
        for subject, row in match_participants(table, subjects).attributes.items():
            subjects[subject] |= row
    for source in found.sources:
        if source.cohort:
            subjects[source.id.subject]["cohort"] = source.cohort
    reasons = {recording.id: recording.excluded for recording in files.stored}
    return [
        Recording(
            source.id,
            subjects[source.id.subject],
            sgid=str(source.id),
            excluded=reasons.get(source.id),
            source=source.name,
        )
        for source in found.sources
    ]


def _missing_columns(
    files: Files, found: Found, planned: Sequence[Recording], question: Question
) -> list[str]:
    """Why columns that the question needs are not there."""
    there, titles = columns_of(planned), _titles(question)
    absent, problems = _absent(titles, there), []
    idle = not (question.by or question.predictor or {"cohort", "condition"} & {*there})
    if there and (absent or idle) and (unlisted := files.unlisted(found)):
        fitting = (
            f"Give --pattern {quoted(text)}"
            for text in files.guessed(titles).patterns
            if not files.unlisted(files.named(Naming(pattern=text)))
        )
        remedy = next(fitting, "Write the ids alike, or cut the names with --pattern")
        problems.append(f"{unlisted} {remedy}.")
        absent = _absent(absent, files.columns)
    elif idle:
        absent.append("cohort or condition")
    if there and absent:
        problems.append(
            f"The recordings have no {' and no '.join(absent)}, only {listing(there, 30)}. Choose "
            "one with --by, take it from the files' names with --pattern, or give --participants."
            + misspelt_option(absent[0])
        )
    return problems


def _titles(question: Question) -> list[str]:
    return [*question.columns, *question.where]


def _unusable(files: Files, settings: IngestSettings, workers: Workers) -> dict[Path, str]:
    """The reason for each file that cannot be opened as asked. Stored ones could be.

    A table must be read whole to be opened. So a few stand for all, if they all open, or if
    none does and most lack the same flag.
    """
    stored = {one.source for one in files.stored}
    paths = [path for path in files.paths if str(path) not in stored]
    tables = [path for path in paths if extension(path) in TABLES]
    few = tables[:: max(len(tables) // _FEW_TABLES, 1)]
    others = [path for path in tables if path not in few]
    reasons = _reasons([path for path in paths if path not in others], settings, workers)
    failed = [reasons[path] for path in few if path in reasons]
    if not failed:
        return reasons
    if len(failed) == len(few) and "--" in (usual := max(failed, key=failed.count)):
        return reasons | dict.fromkeys(others, usual)
    return reasons | _reasons(others, settings, workers)


def _reasons(paths: list[Path], settings: IngestSettings, workers: Workers) -> dict[Path, str]:
    tasks = [(path, settings) for path in paths]
    results = progress(run_tasks(_check, iter(tasks), len(tasks), workers), "Opening", len(tasks))
    return {
        path: result.problem.without(path.name)
        for (path, _), result in results
        if isinstance(result, ScalpgraphError)
    }


def _check(task: tuple[Path, IngestSettings]) -> None:
    """This runs in a worker."""
    check_header(*task)


def _guessed(files: Files, titles: Sequence[str], usable: Files) -> Naming:
    """What the names surely hold, or else what the user chooses."""
    guess = files.guessed(titles)
    pattern = next(iter(guess.patterns), None)
    if not guess.is_sure:
        rivals = files.rivals(guess)
        problems = by_cause(dict(usable.gathered.rest.failures))
        if unknown := _absent(titles, [*files.columns, *_FIELDS]):
            problems.append(f"Nothing gives {listing(unknown)}. Give a table with --participants.")
        problems += as_list(files.unlisted(files.named(Naming())))
        choices = [f"--pattern {quoted(text)}\n     {told}" for text, told in rivals.items()]
        asking = "\n".join([*problems, "How are the files' names to be read?"])
        if not usable.paths or unknown or (chosen := choose(asking, choices)) is None:
            raise unclear(rivals, problems)
        pattern = guess.patterns[chosen]
    if pattern:
        warn(f"The design was read from the files' names, as --pattern {quoted(pattern)}.")
    return Naming(pattern=pattern)


def _absent(titles: Sequence[str], there: Sequence[str]) -> list[str]:
    return [title for title in titles if column_named(title, there) not in there]


def _design(
    files: Files, found: Found, planned: Sequence[Recording], plan: Cohort, alpha: float
) -> Iterator[str]:
    cohorts = (one.value("cohort") for one in planned)
    sources = [
        replace(one, cohort=None if cohort is None else str(cohort))
        for one, cohort in zip(found.sources, cohorts, strict=True)
    ]
    yield f"Design: {counted(sources)}."
    for at in dict.fromkeys([0, len(sources) // 2, len(sources) - 1]):
        yield f"  {files.as_read(sources[at])}"
    design = plan.design
    groups = ", ".join(f"{name} (n = {len(own)})" for name, own in design.members.items())
    change = f"the change from {' to '.join(design.conditions)}, " if design.within else ""
    if design.predictor:
        yield f"Test: {change}the slope on {design.predictor} (n = {design.n_subjects})."
    else:
        pairing = "paired" if design.paired else "unpaired"
        yield f"Test: {change}by {plan.by}, {pairing}: {groups}."
    if design.plain and (ways := permute(design, _FEW_WAYS, 0)).exact and ways.smallest_p > alpha:
        yield f"With so few subjects, no p can be below {ways.smallest_p:.2g}."
    yield from _left_out(dict(found.failures))


def _left_out(failures: Mapping[str, str]) -> list[str]:
    return [f"Left out: {text}" for text in by_cause(failures)]


def _warn_of_doubles(found: Found, stored: Sequence[Recording]) -> None:
    ids = {source.id for source in found.sources}
    paths = {str(one.data) for one in found.sources if isinstance(one.data, Path)}
    if doubles := [one.id for one in stored if one.source in paths and one.id not in ids]:
        warn(
            f"The study holds some of these files under other ids too ({listing(doubles, 3)}). "
            "This analysis leaves those out, but later commands would not. Use a new study."
        )
