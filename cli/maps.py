"""`scalpgraph units`, `map` and `tables`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from scalpgraph.cli import common
from scalpgraph.console import say

commands = typer.Typer()

Names = Annotated[bool, Option("--names", help="Label a single map's electrodes.")]
WeakLinks = Annotated[
    bool, Option("--weak-links", help="In assessed maps, also draw lagged pairs that are no links.")
]


@commands.command()
@common.with_options(common.choosing, common.rule)
def units(
    options: common.Options,
    study: common.StudyName = None,
    method: common.Methods = None,
    band: common.BandNames = None,
    jobs: common.Jobs = None,
    scheduler: common.Scheduler = None,
    table: common.TableFile = None,
    kind: common.TableFormat = common.Format.TABLE,
) -> None:
    """Find FUs in the stored networks with other thresholds or methods, and store the maps."""
    found = common.open_study(study).units(
        method or "all", band=band, jobs=jobs, scheduler=scheduler, **options
    )
    common.show_table(found, kind, table)


@commands.command("map")
@common.with_options(common.choosing, common.rule)
def draw(
    options: common.Options,
    output: Annotated[Path, Option("--output", "-o", help="A .png, .svg or .pdf file.")],
    study: common.StudyName = None,
    method: common.Method = "mcb",
    band: common.BandNames = None,
    names: Names = False,
    weak_links: WeakLinks = False,
    width: common.Width = None,
    title: common.Title = None,
) -> None:
    """Draw one FU map, or a sheet of recordings × bands, with any stored evidence."""
    from scalpgraph.figures.style import figure_format

    figure_format(output)
    figure = common.open_study(study).plot(
        method=method,
        band=band,
        names=names,
        title=title,
        weak_links=weak_links,
        width=width,
        **options,
    )
    common.write_figure(figure, output)


@commands.command()
@common.with_options(common.choosing, common.rule)
def tables(
    options: common.Options,
    output: Annotated[
        Path, Option("--output", "-o", help="An .xlsx file, or the stem of .csv files.")
    ],
    study: common.StudyName = None,
    method: common.Methods = None,
    band: common.BandNames = None,
) -> None:
    """Write tidy tables of subjects, maps, units, links and electrodes, for R or SPSS."""
    from scalpgraph.report.tables import table_format, write_tables

    table_format(output)
    opened = common.open_study(study)
    found = opened.map_tables(method or "mcb", band=band, **options)
    subjects = opened.subjects()
    mapped = subjects[subjects["subject"].isin(found["maps"]["subject"])]
    for path in write_tables({"subjects": mapped, **found}, output):
        say(f"Wrote {path}")
