"""`scalpgraph query` and `list`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from scalpgraph.cli import common
from scalpgraph.console import say
from scalpgraph.errors import ScalpgraphError, warn
from scalpgraph.options import pairs

commands = typer.Typer()

_SECONDS, _ROWS = 60.0, 1_000_000


@commands.command()
def query(
    text: Annotated[
        str | None,
        Argument(metavar="NAME|CYPHER", help="A catalogue name, Cypher, or a .cypher file."),
    ] = None,
    study: common.StudyName = None,
    param: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="A parameter. Repeatable.")
    ] = None,
    kind: common.TableFormat = common.Format.TABLE,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Write to .csv, .tsv, .xlsx or .json.")
    ] = None,
    show_list: Annotated[bool, Option("--list", help="List the catalogue.")] = False,
    show: Annotated[bool, Option("--show", help="Print a catalogue query's Cypher.")] = False,
    write: Annotated[
        bool, Option("--write", help="Allow changes, and lift the default limits.")
    ] = False,
    timeout: Annotated[
        float | None, Option(min=0, help="Seconds; 60 by default, 0 for no limit.")
    ] = None,
    max_rows: Annotated[
        int | None, Option(min=0, help="A million by default, 0 for no limit.")
    ] = None,
) -> None:
    """Ask the graph a question: one from the catalogue, or your own in Cypher."""
    if show_list:
        _list_catalogue(kind)
        return
    if text is None:
        raise ScalpgraphError("Give Cypher, or a name from `scalpgraph query --list`.")

    from scalpgraph.queries.cypher import Limits
    from scalpgraph.report import tables
    from scalpgraph.workflows import querying

    text = _read_if_file(text)
    entry = querying.catalogue_entry(text)
    if show:
        print(entry.cypher if entry else text, end="")
        return
    if output:
        tables.table_format(output)
    given = pairs("--param", param)
    parameters = {name: value if entry else _typed(value) for name, value in given}
    if querying.needs_study(text) and "study" not in parameters:
        parameters["study"] = common.open_study(study).name
    elif study and "study" not in parameters and len(common.open_study(study).all()) > 1:
        warn("This query sees every study. To keep to one, start at (:Study {name: $study}).")
    if not write:
        timeout = _SECONDS if timeout is None else timeout
        max_rows = _ROWS if max_rows is None else max_rows
    answer = querying.ask(text, parameters, Limits(timeout or None, max_rows or None), write=write)
    if answer.truncated:  # A table that is cut short would pass for the whole.
        raise ScalpgraphError(
            f"The query returns more than {max_rows:,} rows. Add LIMIT, or raise --max-rows."
        )
    for hint in answer.hints:
        warn(hint)
    if answer.plan and not answer.rows:
        print(answer.plan)
        return
    if output:
        say(f"Wrote {tables.write_table(querying.answer_table(answer), output)}")
    else:
        common.show_table(querying.answer_table(answer), kind)
    if answer.plan:  # Beside CSV or JSON it would spoil them.
        (print if kind is common.Format.TABLE else say)(answer.plan)


@commands.command("list")
def list_contents(
    study: Annotated[str | None, Option(help="List this study's recordings.")] = None,
    kind: common.TableFormat = common.Format.TABLE,
) -> None:
    """List the studies in the store, or the recordings of one."""
    from scalpgraph.workflows.study import Study

    if study is None:
        common.show_table(Study.all(), kind)
        return
    common.stored_study(study).require_stored()
    table = Study(study).recordings()
    common.show_table(table.loc[:, :"bands"] if kind is common.Format.TABLE else table, kind)


def _list_catalogue(kind: common.Format) -> None:
    import pandas as pd

    from scalpgraph.queries.catalogue.library import catalogue

    rows = [
        {
            "name": entry.name,
            "question": entry.question,
            "parameters": [
                one.name if one.default is None else f"{one.name}={one.default}"
                for one in entry.parameters
                if one.name != "study"
            ],
        }
        for entry in catalogue().values()
    ]
    if kind is not common.Format.TABLE:
        common.show_table(pd.DataFrame(rows), kind)
        return
    for row in rows:
        print(row["name"], *row["parameters"], sep="  ")
        print(f"    {row['question']}")


def _read_if_file(text: str) -> str:
    if not text.lower().endswith((".cypher", ".cql")) or len(text) > 250 or not Path(text).exists():
        return text
    try:
        contents = Path(text).read_bytes()
        return contents.decode(json.detect_encoding(contents))
    except (OSError, UnicodeError) as error:
        raise ScalpgraphError(f"Cannot read {text}: {error}. Save it as UTF-8 text.") from error


def _typed(value: str) -> Any:
    """JSON where it is that, so 0.3 is a number; otherwise text, so 007 stays 007."""
    try:
        return json.loads(value)
    except ValueError:
        return value
