"""`scalpgraph app`."""

from typing import Annotated

import typer
from typer import Option

from scalpgraph.cli import common

commands = typer.Typer()


@commands.command()
def app(
    port: Annotated[int | None, Option(help="By default the first free one from 8501.")] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    study: common.StudyName = None,
    address: Annotated[
        str, Option(help="Where to listen. Beyond this machine, set SCALPGRAPH_APP_PASSWORD.")
    ] = "127.0.0.1",
    hosts: Annotated[
        list[str] | None,
        Option(
            "--allow-host",
            envvar="SCALPGRAPH_APP_HOSTS",
            help="A name by which other machines reach the app. Repeatable.",
        ),
    ] = None,
) -> None:
    """Explore the stored studies in a browser."""
    from scalpgraph.app.server.launch import run_app

    if study is not None:
        common.stored_study(study).require_stored()
    run_app(port, not no_browser, address, study, hosts or ())
