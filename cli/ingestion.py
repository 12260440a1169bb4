"""`scalpgraph ingest` and `participants`."""

from collections import defaultdict
from dataclasses import astuple
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from scalpgraph.cli import common
from scalpgraph.cli.terminal import tell
from scalpgraph.console import say
from scalpgraph.errors import ScalpgraphError, warn
from scalpgraph.report.remarks import summed_up
from scalpgraph.settings import IngestSettings, Naming

if TYPE_CHECKING:
    from scalpgraph.workflows.storing.batch import IngestReport, Outcome
    from scalpgraph.workflows.study import Study

commands = typer.Typer()


Participants = Annotated[Path | None, Option(help="A table of subjects: CSV, TSV or xlsx.")]
Replace = Annotated[
    bool, Option("--replace", help="Replace what is stored with other content or settings.")
]


@commands.command()
@common.with_options(common.flags(Naming, IngestSettings))
def ingest(
    options: common.Options,
    paths: Annotated[list[str], Argument(help="Files, folders or a BIDS root.")],
    study: Annotated[
        str | None, Option(envvar="SCALPGRAPH_STUDY", help="The study to create or add to.")
    ] = None,
    participants: Participants = None,
    bursts: Annotated[
        bool, Option("--bursts", help="Also store burst graphs of the events or epochs.")
    ] = False,
    replace: Replace = False,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Report and write nothing. Needs no database.")
    ] = False,
    jobs: common.Jobs = None,
    scheduler: common.Scheduler = None,
) -> None:
    """Clean and store recordings, with their coherence and the FU maps of all four methods."""
    if study is None and not dry_run:
        raise ScalpgraphError("Name the study to store into with --study, or try --dry-run.")
    opened = common.open_study(study or "dry run")
    report = opened.ingest(
        paths,
        participants=participants,
        replace=replace,
        dry_run=dry_run,
        jobs=jobs,
        scheduler=scheduler,
        on_outcome=_print_outcome,
        **options,
    )
    _print_remarks(report)
    if len(report.outcomes) > 1:
        print(f"{report.summary}.")
    if bursts and not dry_run:
        window = {name: options.get(name) for name in ("tmin", "tmax")}
        _add_bursts(opened, report, **window, jobs=jobs, scheduler=scheduler)
    if report.errors:
        raise typer.Exit(1)


@commands.command("participants")
def add_participants(
    table: Annotated[Path, Argument(help="CSV, TSV or xlsx, with one row per subject.")],
    study: common.StudyName = None,
) -> None:
    """Give stored subjects their cohort, age and other columns from a table."""
    opened = common.open_study(study)
    for remark in opened.add_participants(table):
        warn(remark)
    common.show_table(opened.subjects())


def _print_outcome(outcome: "Outcome", *_: int) -> None:
    if outcome.error:
        say(f"Error: {outcome.error}")
        return
    line = f"{outcome.name}: {outcome.status} as {outcome.id}"
    if outcome.n_channels:
        line += f" ({outcome.n_channels} electrodes, {outcome.n_segments} segments)"
    tell(line)


def _print_remarks(report: "IngestReport") -> None:
    """A single file's remarks in full, and a batch's summed up."""
    read = {str(one.id): one for one in report.outcomes if one.n_channels}
    notes = {
        name: [f"Positions from {one.positions_from}.", *one.quality.notes]
        for name, one in read.items()
    }
    problems = {name: list(one.problems) for name, one in read.items()}
    for note in summed_up(notes):
        tell(f"  {note}")
    for problem in [*summed_up(problems), *report.warnings]:
        warn(problem)
    if len(read) > 1:
        say("For one file's remarks in full, give it alone with --dry-run.")


def _add_bursts(study: "Study", report: "IngestReport", **options: Any) -> None:
    subjects = defaultdict(list)
    for outcome in report.outcomes:
        if outcome.id and not outcome.error:
            subject, *rest = astuple(outcome.id)
            subjects[tuple(rest)].append(subject)
    for (condition, session, run), names in subjects.items():
        where = {"subject": names, "condition": condition, "session": session, "run": run}
        common.show_table(study.bursts(**where, **options))
