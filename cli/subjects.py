"""`scalpgraph compare one` and `compare repeats`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from typer import Argument, Option

from scalpgraph.cli import common
from scalpgraph.cli.cohorts import Save, TableFile, show_tables
from scalpgraph.cli.terminal import tell
from scalpgraph.console import say
from scalpgraph.errors import ScalpgraphError
from scalpgraph.options import pairs

if TYPE_CHECKING:
    from scalpgraph.results.result import Result

commands = typer.Typer()

_SHOW = Option(help="Print this table in place of the answer.")


@commands.command("one")
@common.with_options(common.choosing, common.rule)
def compare_one(
    options: common.Options,
    who: Annotated[str | None, Argument(metavar="SUBJECT", help="Who is compared.")] = None,
    against: Annotated[
        list[str] | None,
        Option(metavar="COLUMN=VALUE", help="The group; by default all others. Repeatable."),
    ] = None,
    study: common.StudyName = None,
    method: common.Method = "mcb",
    band: common.BandNames = None,
    output: common.FigureFile = None,
    width: common.Width = None,
    title: common.Title = None,
    show: Annotated[Literal["electrodes", "subjects"] | None, _SHOW] = None,
    table: TableFile = None,
    kind: common.TableFormat = common.Format.TABLE,
    save: Save = True,
) -> None:
    """Test whether one subject stands out from a group, and at which electrodes."""
    common.check_names(output, table)
    named = options.pop("subject", []) + ([who] if who else [])
    if len(named) != 1:
        raise ScalpgraphError("Name one subject, as in `scalpgraph compare one S07`.")
    group: dict[str, list[str]] = {}
    for column, value in pairs("--against", against):
        group.setdefault(column, []).append(value)
    result = common.open_study(study).compare_one(
        named[0], group, band=band, method=method, save=save, **options
    )
    _print(result, show, kind, table)
    if output:
        common.write_figure(result.plot(width=width, title=title), output)


@commands.command("repeats")
@common.with_options(common.choosing, common.rule)
def compare_repeats(
    options: common.Options,
    by: Annotated[
        str | None, Option(help="session, run or condition; by default the first that varies.")
    ] = None,
    study: common.StudyName = None,
    method: common.Method = "mcb",
    band: common.BandNames = None,
    output: common.FigureFile = None,
    width: common.Width = None,
    title: common.Title = None,
    show: Annotated[Literal["reliability", "identity", "electrodes", "maps"] | None, _SHOW] = None,
    table: TableFile = None,
    kind: common.TableFormat = common.Format.TABLE,
    save: Save = True,
) -> None:
    """Measure how well subjects' recordings repeat, and whose recording each is most like."""
    common.check_names(output, table)
    result = common.open_study(study).compare_repeats(
        by, band=band, method=method, save=save, **options
    )
    _print(result, show, kind, table)
    if output:
        common.write_figure(result.plot(width=width, title=title), output)


def _print(result: "Result", show: str | None, kind: common.Format, table: Path | None) -> None:
    """The answer, or else a table, with the answer on standard error."""
    if show or table or kind is not common.Format.TABLE:
        say(result.answer)
        show_tables(result.tables, show or next(iter(result.tables)), kind, table)
    else:
        tell(result.answer)
