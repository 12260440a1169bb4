"""`scalpgraph export`, `import`, `rename` and `delete`."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from scalpgraph.cli import common
from scalpgraph.errors import ScalpgraphError

commands = typer.Typer()


@commands.command()
def export(
    file: Annotated[Path | None, Argument(help="The file to write, such as rest.zip.")] = None,
    study: common.StudyName = None,
    output: Annotated[Path | None, Option("--output", "-o", help="The same as FILE.")] = None,
) -> None:
    """Write a study, with all its results, to one file."""
    path = file or output
    if path is None or (file and output):
        raise ScalpgraphError("Name one file to write, as in: scalpgraph export -o study.zip")
    opened = common.open_study(study)
    print(f"Exported study {opened.name} to {opened.export(path)}.")


@commands.command("import")
def restore(
    file: Annotated[Path, Argument(help="A file that `scalpgraph export` wrote.")],
    study: Annotated[str | None, Option(help="Store it under this name.")] = None,
) -> None:
    """Restore an exported study."""
    from scalpgraph.workflows.study import Study

    opened = Study.from_export(file, study)
    counts = f"{len(opened.recordings())} recordings, {len(opened.results())} results"
    print(f"Imported study {opened.name}: {counts}.")


@commands.command()
def rename(
    name: Annotated[str, Argument(help="The new name.")], study: common.StudyName = None
) -> None:
    """Give a study another name."""
    opened = common.open_study(study)
    print(f"Renamed study {opened.name} to {opened.rename(name).name}.")


@commands.command()
def delete(
    study: Annotated[str, Option(help="The study.")],
    subject: Annotated[str | None, Option(help="Delete only this subject.")] = None,
    yes: Annotated[bool, Option("--yes", "-y", help="Do not ask.")] = False,
) -> None:
    """Delete a study or a subject from the store. Source files stay."""
    from scalpgraph.workflows.storing.export_and_delete import doomed

    opened = common.open_study(study)
    recordings, results = map(len, doomed(common.stored_study(study), subject))
    what = f"study {study}" if subject is None else f"subject {subject} of study {study}"
    what += f", with {recordings} recordings and {results} results"
    if not yes:
        print(f"Delete {what}? [y/N] ", end="", file=sys.stderr, flush=True)
        if sys.stdin.readline().strip().lower() not in ("y", "yes"):
            raise ScalpgraphError("Nothing was deleted. Answer y, or give --yes.")
    opened.delete(subject=subject)
    print(f"Deleted {what}.")
