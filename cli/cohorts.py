"""`scalpgraph groups` and `compare`."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, TypeAlias

import typer
from typer import Option

from scalpgraph.cli import common
from scalpgraph.cli.terminal import tell, terminal_width
from scalpgraph.console import say
from scalpgraph.errors import require_choice
from scalpgraph.families import TABLES
from scalpgraph.question import PermutationSettings, Question

if TYPE_CHECKING:
    import pandas as pd

commands = typer.Typer()
compare = typer.Typer(no_args_is_help=True, help="Compare groups, subjects, repeats or methods.")
commands.add_typer(compare, name="compare")

TableFile = Annotated[
    Path | None,
    Option("--table", help="Also write the table: .csv, .tsv or .json. An .xlsx gets all tables."),
]
Save = Annotated[bool, Option(help="Store the result in the graph.")]
_SHOW = Option(help="Which table to print.")
_TestTable: TypeAlias = Literal[tuple(TABLES)]  # type: ignore[valid-type]


Paired = Annotated[
    bool | None,
    Option("--paired/--unpaired", help="By default paired, if subjects are in several groups."),
]


@commands.command()
@common.with_options(
    common.flags(Question, only=("by", "groups", "exclude", "labels", "band")),
    common.choosing,
    common.rule,
)
def groups(
    options: common.Options,
    study: common.StudyName = None,
    method: common.Methods = None,
    output: common.FigureFile = None,
    draw: Annotated[
        Literal["mean", "size", "consensus"] | None, Option(help="Only this kind of map.")
    ] = None,
    show: Annotated[
        Literal["electrodes_of_interest", "summary", "electrodes", "neighbors"], _SHOW
    ] = "electrodes_of_interest",
    table: TableFile = None,
    kind: common.TableFormat = common.Format.TABLE,
    save: Save = True,
) -> None:
    """Make each group's mean coherence, FU size and consensus maps; list electrodes of interest."""
    common.check_names(output, table)
    result = common.open_study(study).groups(method=method or "mcb", save=save, **options)
    show_tables(result.tables, show, kind, table)
    if output:
        common.write_figure(result.plot(draw), output)


@compare.command("subjects")
@common.with_options(common.choosing, common.rule)
def compare_subjects(
    options: common.Options,
    study: common.StudyName = None,
    method: common.Method = "mcb",
    band: common.BandNames = None,
    nearest: Annotated[int, Option(help="How many nearest maps each map gets.")] = 5,
    output: common.FigureFile = None,
    show: Annotated[Literal["overview", "outliers", "nearest", "pairs"], _SHOW] = "overview",
    table: TableFile = None,
    kind: common.TableFormat = common.Format.TABLE,
    save: Save = True,
) -> None:
    """Measure how alike the recordings' maps are: all pairs, nearest maps and outliers.

    For two recordings, the figure shows their matched units.
    """
    common.check_names(output, table)
    result = common.open_study(study).compare_subjects(
        band=band, method=method, nearest=nearest, save=save, **options
    )
    show_tables(result.tables, show, kind, table)
    if output:
        common.write_figure(result.plot(), output)


@compare.command("methods")
@common.with_options(common.choosing, common.rule)
def compare_methods(
    options: common.Options,
    study: common.StudyName = None,
    band: common.BandNames = None,
    output: common.FigureFile = None,
    show: Annotated[Literal["summary", "networks"], _SHOW] = "summary",
    table: TableFile = None,
    kind: common.TableFormat = common.Format.TABLE,
    save: Save = True,
) -> None:
    """Measure MCB, WB, IWB and CCB on the same networks, and their agreement with MCB.

    For one recording and band, the figure shows the four maps and where they differ.
    """
    common.check_names(output, table)
    opened = common.open_study(study)
    result = opened.compare_methods(band=band, save=save, **options)
    show_tables(result.tables, show, kind, table)
    if output:
        if result.networks["method"].is_unique:
            subject, name = result.networks.loc[0, ["subject", "band"]]
            figure = opened.method_maps(band=name, **options | {"subject": subject}).plot()
        else:
            figure = result.plot()
        common.write_figure(figure, output)


@compare.command("groups")
@common.with_options(
    common.flags(Question, PermutationSettings, without=["paired"]), common.choosing, common.rule
)
def compare_groups(
    options: common.Options,
    study: common.StudyName = None,
    paired: Paired = None,
    method: common.Method = "mcb",
    output: common.FigureFile = None,
    figures: Annotated[
        Path | None, Option(help="Draw each family's figure into this folder, as PNG and PDF.")
    ] = None,
    width: common.Width = None,
    title: common.Title = None,
    show: Annotated[_TestTable, _SHOW] = "findings",
    table: TableFile = None,
    kind: common.TableFormat = common.Format.TABLE,
    save: Save = True,
) -> None:
    """Test whether, and where, groups or conditions differ, or follow a predictor.

    These are the tests of analyze, without its checks, maps and report.
    """
    common.check_names(output, table)
    if show == "robustness":
        options["robustness"] = True
    result = common.open_study(study).compare_groups(
        paired=paired, method=method, save=save, **options
    )
    tables = result.tables
    require_choice("table for these families", show, tables)
    # A table that is piped elsewhere stays a table.
    (tell if kind is common.Format.TABLE and terminal_width() else say)(f"{result.summary}\n")
    say(result.design)
    show_tables(tables, show, kind, table)
    if output:
        drawn = "robustness" if show == "robustness" else None
        common.write_figure(result.plot(drawn, width=width, title=title), output)
    if figures:
        for name in result.captions:
            sized = name != "robustness"
            figure = result.plot(name, width=width, title=title) if sized else result.plot(name)
            for suffix in ("png", "pdf"):
                common.write_figure(figure, figures / f"{name}.{suffix}")


def show_tables(
    tables: Mapping[str, "pd.DataFrame"], name: str, kind: common.Format, path: Path | None
) -> None:
    """Print one table, and write it to `path`. A workbook gets them all."""
    from scalpgraph.report.tables import table_format, write_tables

    if path and table_format(path) == "xlsx":
        say(f"Wrote {write_tables(tables, path)[0]}")
        path = None
    common.show_table(tables[name], kind, path)
