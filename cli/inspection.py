"""`scalpgraph inspect`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from scalpgraph.cli import common

commands = typer.Typer()


@commands.command()
@common.with_options(common.choosing)
def inspect(
    options: common.Options,
    study: common.StudyName = None,
    output: common.FigureFile = None,
    start: Annotated[float, Option(help="Where the figure's traces begin, in seconds.")] = 0.0,
    seconds: Annotated[float, Option(help="How long they are.")] = 10.0,
    channels: Annotated[
        list[str] | None, Option("--channel", help="Whose traces. Repeat for several.")
    ] = None,
    source: Annotated[
        Path | None, Option(help="The recording's file, or a folder that holds it, if it moved.")
    ] = None,
    table: common.TableFile = None,
    kind: common.TableFormat = common.Format.TABLE,
) -> None:
    """List what was dropped from each recording. With -o, draw one: traces, power and cleaning."""
    from scalpgraph.figures.style import figure_format
    from scalpgraph.workflows.inspection import complete_spectra

    if output:
        figure_format(output)
    opened = common.open_study(study)
    if output:
        view = opened.inspect(source=source, **options)
        common.write_figure(view.plot(start, seconds, channels), output)
        options |= vars(view.recording.id)
    else:
        complete_spectra(common.stored_study(study), opened.select(**options), source)
    common.show_table(opened.quality(**options), kind, table)
