"""`scalpgraph assess`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from scalpgraph.cli import common
from scalpgraph.cli.maps import Names, WeakLinks
from scalpgraph.console import say
from scalpgraph.defaults import rule_among
from scalpgraph.options import split
from scalpgraph.question import Question
from scalpgraph.settings import UnitSettings

if TYPE_CHECKING:
    import pandas as pd

commands = typer.Typer()


class Rows(StrEnum):
    MAPS = "maps"
    UNITS = "units"
    LINKS = "links"
    ELECTRODES = "electrodes"


@commands.command()
@common.with_options(common.choosing, common.rule)
def assess(
    options: common.Options,
    study: common.StudyName = None,
    method: common.Method = "mcb",
    band: common.BandNames = None,
    show: Annotated[Rows, Option(help="What the table has one row for.")] = Rows.MAPS,
    seed: Annotated[int, Option(help="The same seed gives the same numbers.")] = 0,
    source: Annotated[Path | None, Option(help="A moved file, or its new folder.")] = None,
    output: common.FigureFile = None,
    names: Names = False,
    weak_links: WeakLinks = False,
    width: common.Width = None,
    jobs: common.Jobs = None,
    scheduler: common.Scheduler = None,
    table: common.TableFile = None,
    kind: common.TableFormat = common.Format.TABLE,
) -> None:
    """Store which FUs are stable, and which links are more than volume conduction."""
    from scalpgraph.workflows.units.evidence import assess_all

    common.check_names(output, table)
    chosen, where = split(options | {"method": method}, UnitSettings)
    question = Question(band=band or (), where=where, rule=rule_among(chosen))
    stored = common.stored_study(study, jobs, scheduler)
    # `Study.assess_all` would raise the failures before the other recordings' table is shown.
    tables, failures = assess_all(stored, question, seed=seed, source=source)
    done = not tables["maps"].empty
    if done:
        common.show_table(tables[show.value], kind, table)
        say(_summed_up(tables["maps"]))
    if done and output:
        drawing: common.Options = {"names": names, "weak_links": weak_links, "width": width}
        common.write_figure(
            common.open_study(study).plot(method=method, band=band, **drawing, **options), output
        )
    failures.raise_any()


def _summed_up(maps: "pd.DataFrame") -> str:
    from scalpgraph.report.answers import summed_up

    return summed_up(maps.select_dtypes("number").sum().to_dict())
