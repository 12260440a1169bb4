"""`scalpgraph track`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from scalpgraph.cli import common
from scalpgraph.cli.terminal import tell
from scalpgraph.console import say

if TYPE_CHECKING:
    from scalpgraph.results.tracks import Tracks

commands = typer.Typer()

_MAIN_ROWS = 10


class TrackTable(StrEnum):
    TRACKS = "tracks"
    UNITS = "units"


def _time(*flags: str, text: str) -> Any:
    return Option(*flags, help=text, rich_help_panel="Windows and trials")


def _windows(
    window: Annotated[float | None, _time(text="In s: 15, or 0.5 across trials.")] = None,
    step: Annotated[
        float | None, _time(text="In s: the window, or half of it across trials.")
    ] = None,
    events: Annotated[
        list[str] | None, _time("--event", text="Slide across these trials. Repeat for several.")
    ] = None,
    tmin: Annotated[float | None, _time(text="Their start in s: -2, or the epochs'.")] = None,
    tmax: Annotated[float | None, _time(text="Their end in s: 4, or the epochs'.")] = None,
    source: Annotated[Path | None, _time(text="A moved file, or its new folder.")] = None,
) -> common.Options:
    return {key: value for key, value in locals().items() if value is not None}


@commands.command()
@common.with_options(_windows, common.choosing, common.rule)
def track(
    options: common.Options,
    study: common.StudyName = None,
    band: Annotated[str, Option(help="One of the stored bands.")] = "alpha",
    method: common.Method = "mcb",
    group: Annotated[
        bool, Option("--group", help="Track the chosen subjects' mean across trials.")
    ] = False,
    stored: Annotated[
        bool, Option("--stored", help="Read stored tracks, which needs no source file.")
    ] = False,
    show: Annotated[
        TrackTable, Option(help="A row per track, or per window and FU.")
    ] = TrackTable.TRACKS,
    jobs: common.Jobs = None,
    scheduler: common.Scheduler = None,
    output: common.FigureFile = None,
    table: common.TableFile = None,
    kind: common.TableFormat = common.Format.TABLE,
) -> None:
    """Follow FUs through time, and say whether and when coherence changes.

    Several recordings get a row each.
    """
    from scalpgraph.figures.style import figure_format
    from scalpgraph.report.tables import table_format

    for path, check in ((output, figure_format), (table, table_format)):
        if path:
            check(path)  # Before the long work.
    opened = common.open_study(study)
    where: common.Options = {k: v for k, v in options.items() if isinstance(v, list)}
    where.pop("events", None)
    settings: common.Options = {k: v for k, v in options.items() if k not in where}
    settings["method"] = method
    workers: common.Options = {"jobs": jobs, "scheduler": scheduler}
    if group:
        tracks = opened.track_group(band, stored=stored, **workers, **settings, **where)
    elif output or stored or show is TrackTable.UNITS or len(opened.select(**where)) == 1:
        identity = vars(opened.select_one(**where).id)
        tracks = opened.track(band=band, stored=stored, **settings, **identity)
    else:
        common.show_table(opened.track_each(band, **workers, **settings, **where), kind, table)
        return
    _show(tracks, show, kind, table)
    if output:
        common.write_figure(tracks.plot(), output)


def _show(tracks: "Tracks", show: TrackTable, kind: common.Format, table: Path | None) -> None:
    """A reader gets the answer and the longest tracks; a file or another format gets all."""
    from scalpgraph.report.tables import write_table

    rows = tracks.table if show is TrackTable.TRACKS else tracks.units
    if kind is not common.Format.TABLE:
        say(tracks.summary)
        common.show_table(rows, kind, table)
        return
    tell(tracks.summary)
    print()
    shown = rows.head(_MAIN_ROWS) if show is TrackTable.TRACKS else rows
    common.show_table(shown.drop(columns="electrodes").round(3), kind)
    if table:
        say(f"Wrote {write_table(rows, table)}")
    elif len(shown) < len(rows):
        say(f"{len(rows) - len(shown):,} more tracks. See them all with --format csv.")
