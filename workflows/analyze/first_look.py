"""Before any recording is cleaned: the design, and every mistake that needs no signal."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from scalpgraph.algorithms.statistics.shuffles import permute
from scalpgraph.console import choose, progress, say
from scalpgraph.errors import ScalpgraphError, listing, warn
from scalpgraph.ingest.naming.readings import REPEATS
from scalpgraph.ingest.pipeline import check_header
from scalpgraph.ingest.readers.formats import TABLES, extension
from scalpgraph.ingest.sources import Found
from scalpgraph.ingest.tables.columns import column_named
from scalpgraph.ingest.tables.participants import match_participants
from scalpgraph.question import Question, Request
from scalpgraph.recording import Naming, StoredRecording
from scalpgraph.settings import IngestSettings
from scalpgraph.wording import for_caller, quoted
from scalpgraph.workflows.analyze.file_names import Files, counted, unclear
from scalpgraph.workflows.analyze.from_files import by_cause, nothing_usable
from scalpgraph.workflows.base import StudyBase, as_list, columns_of, narrowed
from scalpgraph.workflows.groups.designs import Plan, plan_for
from scalpgraph.workflows.groups.grouping import form_groups, require_labelled
from scalpgraph.workflows.parallel import Workers, run_tasks

_FIELDS = ("subject", "cohort", *REPEATS)
# Where there are more ways to relabel the subjects, they are not too few.
_FEW_WAYS = 1000
_FEW_TABLES = 6


class _Planned(StudyBase):
    """The study as it will be, so that the design meets the very checks of the tests."""

    def __init__(self, files: Files, found: Found) -> None:
        subjects: dict[str, dict[str, Any]] = {one.id.subject: {} for one in found.sources}
        subjects |= {one.id.subject: dict(one.attributes) for one in files.stored}
        for table in files.tables:
            for subject, row in match_participants(table, subjects).attributes.items():
                subjects[subject] |= row
        for one in found.sources:
            subjects[one.id.subject] |= {"cohort": one.cohort} if one.cohort else {}
        self.given = [
            StoredRecording(
                one.id, subjects[one.id.subject], "", {"sgid": one.id, "source": one.name}
            )
            for one in found.sources
        ]
        self.excluded = [one for one in files.stored if one.excluded]
        ids = {one.id for one in found.sources}
        self.others = [one for one in files.stored if one.id not in ids]

    def select(self, **where: Any) -> list[StoredRecording]:
        return narrowed([*self.given, *self.others], where)


def first_look(
    files: Files,
    naming: Naming,
    settings: IngestSettings,
    request: Request,
    workers: Workers,
    *,
    paired: bool | None = None,
) -> Found:
    """Name the recordings and show the design, or refuse with all that is wrong.

    Files that cannot be opened join the failures. By default, a test is `paired` if subjects are
    in several groups.
    """
    question = request.question
    files.named(naming)  # A malformed pattern is refused at once.
    usable = files.without(_unusable(files, settings, workers))
    # Without a usable file, the names and the design may still have faults of their own.
    judged = usable if usable.gathered.recordings else files
    if naming == Naming():
        # A choice of recordings does not say what is compared.
        titles = _titles(question, request.where) if question.by or question.predictor else []
        naming = _guessed(judged, titles, usable)
    found, named = usable.named(naming), judged.named(naming)
    planned = _Planned(judged, named)
    problems = missing_columns(judged, named, question, request.where)
    try:
        plan = _plan(planned, request, paired) if planned.given and not problems else None
    except ScalpgraphError as error:
        plan, problems = None, [error.args[0]]
    if not (plan and found.sources):
        failures = dict(found.failures)
        lost = (
            _left_out(failures) if found.sources else [*nothing_usable(failures).args, *found.notes]
        )
        raise ScalpgraphError("\n".join([*problems, *lost]))
    say(for_caller("\n".join(_design(files, found, planned, plan, request.settings.alpha))))
    _warn_of_doubles(found, planned.others)
    return found


def missing_columns(
    files: Files, found: Found, question: Question, where: Mapping[str, Any]
) -> list[str]:
    """Why columns that the question needs are not there."""
    there, titles = columns_of(_Planned(files, found).given), _titles(question, where)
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
        )
    return problems


def _titles(question: Question, where: Mapping[str, Any]) -> list[str]:
    return [*question.columns, *(title for title in where if as_list(where[title]))]


def _unusable(files: Files, settings: IngestSettings, workers: Workers) -> dict[Path, str]:
    """The reason for each file that cannot be opened as asked. Stored ones could be.

    A table must be read whole to be opened. So a few stand for all, if they all open, or if
    none does and most lack the same flag.
    """
    stored = {one.properties.get("source") for one in files.stored}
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
        path: result.args[0].removeprefix(f"{path.name}: ")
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


def _plan(planned: _Planned, request: Request, paired: bool | None) -> Plan:
    """With the defaults that `analyze` will choose."""
    question, where = request.question, request.where
    exclude = (*question.exclude, *(str(one.id) for one in (*planned.others, *planned.excluded)))
    if paired is None and not (question.predictor or question.within):
        paired = form_groups(planned, question.by, question.groups, where, exclude).is_paired
    dropping = question.drop_unpaired or bool(paired or question.within)
    settled = replace(question, paired=bool(paired), drop_unpaired=dropping, exclude=exclude)
    plan = plan_for(planned, settled, where)
    require_labelled(planned, question.labels, plan.grouping.by, plan.design.within)
    return plan


def _design(
    files: Files, found: Found, planned: _Planned, plan: Plan, alpha: float
) -> Iterator[str]:
    cohorts = (one.value("cohort") for one in planned.given)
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
        yield f"Test: {change}by {plan.grouping.by}, {pairing}: {groups}."
    if design.plain and (ways := permute(design, _FEW_WAYS, 0)).exact and ways.smallest_p > alpha:
        yield f"With so few subjects, no p can be below {ways.smallest_p:.2g}."
    yield from _left_out(dict(found.failures))


def _left_out(failures: Mapping[str, str]) -> list[str]:
    return [f"Left out: {text}" for text in by_cause(failures)]


def _warn_of_doubles(found: Found, others: Sequence[StoredRecording]) -> None:
    paths = {str(one.data) for one in found.sources if isinstance(one.data, Path)}
    if doubles := [one.id for one in others if one.properties.get("source") in paths]:
        warn(
            f"The study holds some of these files under other ids too ({listing(doubles, 3)}). "
            "This analysis leaves those out, but later commands would not. Use a new study."
        )
