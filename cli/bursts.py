"""`scalpgraph bursts`, `match` and `erd`."""

from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from scalpgraph.cli import common
from scalpgraph.cli.matching import match
from scalpgraph.cli.recording_batch import choosers, for_each, with_events
from scalpgraph.console import say
from scalpgraph.errors import ScalpgraphError

commands = typer.Typer()


class ERDTable(StrEnum):
    SUMMARY = "summary"
    CURVES = "curves"
    STRETCHES = "stretches"
    COMPARISON = "comparison"


def _trials(*flags: str, text: str, **more: Any) -> Any:
    return Option(*flags, help=text, rich_help_panel="Trials and bursts", **more)


def _cutting(
    events: Annotated[list[str] | None, _trials("--event", text="Repeat for several.")] = None,
    tmin: Annotated[float | None, _trials(text="Start in s: -2, or that of the epochs.")] = None,
    tmax: Annotated[float | None, _trials(text="End in s: 4, or that of the epochs.")] = None,
    band: Annotated[
        str | None,
        _trials(text="In Hz, or a name; 7-13 for bursts and 8-12 for erd.", metavar="LOW-HIGH"),
    ] = None,
    channels: Annotated[
        list[str] | None, _trials("--channel", text="Repeat for several; all by default.")
    ] = None,
    scale: Annotated[
        str | None,
        _trials(text="Of the threshold; linear for bursts and log for erd.", metavar="linear|log"),
    ] = None,
    wavenumber: Annotated[float | None, _trials(text="k of the wavelet; 7 by default.")] = None,
    source: Annotated[Path | None, _trials(text="A moved file, or its new folder.")] = None,
) -> common.Options:
    given = {key: value for key, value in locals().items() if value is not None}
    if band and (band[0].isdigit() or band[0] == "."):
        given["band"] = tuple(band.split("-"))
    return given


@commands.command()
@common.with_options(_cutting, common.choosing)
def bursts(
    options: common.Options,
    study: common.StudyName = None,
    max_gap: Annotated[float | None, _trials(text="Most cycles of an edge; 20 by default.")] = None,
    listed: Annotated[bool, Option("--list", help="Only list the stored analyses.")] = False,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Draw the five steps of one --channel.")
    ] = None,
    trial: Annotated[int | None, Option(help="The trial that -o draws, counted from 0.")] = None,
    jobs: common.Jobs = None,
    scheduler: common.Scheduler = None,
    table: common.TableFile = None,
    kind: common.TableFormat = common.Format.TABLE,
) -> None:
    """Store a burst graph per trial and channel."""
    common.check_names(output, table)
    opened, where = common.open_study(study), choosers(options)
    if listed:
        common.show_table(opened.burst_analyses(**where).loc[:, :"trial_events"], kind, table)
        return
    if (output or trial is not None) and not (output and len(options.get("channels", ())) == 1):
        raise ScalpgraphError("To draw a trial, give -o FILE and exactly one --channel.")
    drawn = output and opened.select_one(**where)
    found = opened.bursts(max_gap=max_gap, jobs=jobs, scheduler=scheduler, **options)
    common.show_table(found, kind, table)
    if output and drawn:
        steps = opened.burst_steps(
            channel=options["channels"][0],
            trial=trial or 0,
            analysis=found["analysis"][0],
            source=options.get("source"),
            **vars(drawn.id),
        )
        say(steps.answer)
        common.write_figure(steps.plot(), output)


commands.command()(match)


@commands.command()
@common.with_options(_cutting, common.choosing)
def erd(
    options: common.Options,
    study: common.StudyName = None,
    baseline: Annotated[
        tuple[float, float] | None,
        Option(help="The reference, in s; by default all before the event.", metavar="START END"),
    ] = None,
    active: Annotated[
        tuple[float, float] | None,
        Option(help="What to sum up, in s; by default all after the event.", metavar="START END"),
    ] = None,
    smoothing: Annotated[float, Option(help="Seconds in the moving average.")] = 0.25,
    show: Annotated[ERDTable, Option(help="The table to print and write.")] = ERDTable.SUMMARY,
    draw: Annotated[
        list[str] | None,
        Option(help="A channel that -o draws; repeat for several. By default the lowest ERD %."),
    ] = None,
    overlay: Annotated[
        bool,
        Option(
            "--overlay",
            help="Compare the events at up to four --channel, with time-frequency maps for -o. "
            "Nothing is stored.",
        ),
    ] = False,
    pooled: Annotated[bool, Option("--pooled", help="With --overlay: all events as one.")] = False,
    output: common.FigureFile = None,
    table: common.TableFile = None,
    kind: common.TableFormat = common.Format.TABLE,
) -> None:
    """Measure ERD/ERS in percent by band-pass, by scalogram and by the bursts alone.

    Every chosen recording is measured and stored, so one run prepares a whole cohort.
    """
    common.check_names(output, table)
    opened, where = common.open_study(study), choosers(options)
    settings = {key: value for key, value in options.items() if key not in where}
    settings |= {"baseline": baseline, "active": active, "smoothing": smoothing}
    if (pooled and not overlay) or (draw and overlay):
        raise ScalpgraphError("--pooled needs --overlay, which draws each --channel and no --draw.")
    measure: Any = partial(opened.erd_overlay, pooled=pooled) if overlay else opened.erd

    def tabulate(result: Any) -> Any:
        names = {"summary": "table"} if overlay else {"curves": "table"}
        rows = getattr(result, names.get(show.value, show.value))
        return rows if overlay else with_events(rows, result.events)

    drawing = {} if overlay else {"channel": draw}
    found = for_each(opened, where, partial(measure, **settings), tabulate, output, **drawing)
    common.show_table(found, kind, table)
