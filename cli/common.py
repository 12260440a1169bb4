"""Options and output that the commands share. Nothing heavy is imported until a command runs."""

import sys
from collections.abc import Callable, Collection
from enum import StrEnum
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from scalpgraph import options
from scalpgraph.cli.terminal import aligned, terminal_width
from scalpgraph.console import say
from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.options import options_of, pairs
from scalpgraph.question import Choice
from scalpgraph.settings import UnitSettings

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from scalpgraph.workflows.stored_study import StoredStudy
    from scalpgraph.workflows.study import Study


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def _choosing(flag: str, text: str, **more: Any) -> Any:
    return Option(flag, help=f"{text} Repeatable.", rich_help_panel="Choosing recordings", **more)


StudyName = Annotated[
    str | None,
    Option("--study", envvar="SCALPGRAPH_STUDY", help="The study. Not needed if there is one."),
]
BandNames = Annotated[list[str] | None, _choosing("--band", "Only these bands.")]
Method = Annotated[str, Option(help="mcb, wb, iwb or ccb.")]
Methods = Annotated[list[str] | None, Option("--method", help="mcb, wb, iwb, ccb or all.")]
_COMPUTING: dict[str, Any] = {"rich_help_panel": "Computing"}
Jobs = Annotated[int | None, Option(help="Local processes; all cores by default.", **_COMPUTING)]
Scheduler = Annotated[
    str | None, Option(help="A Dask scheduler's address, to compute there.", **_COMPUTING)
]
TableFormat = Annotated[Format, Option("--format", help="How to print the table.")]
TableFile = Annotated[
    Path | None, Option("--table", help="Also write the table: .csv, .tsv, .xlsx or .json.")
]
Width = Annotated[float | None, Option(help="A single figure's width in mm, such as 85 or 180.")]
Title = Annotated[str | None, Option(help='In place of the usual title; "" for none.')]
FigureFile = Annotated[
    Path | None, Option("--output", "-o", help="Draw the figure: .png, .svg or .pdf.")
]

Options = dict[str, Any]

_SHOWN_ROWS = 200


def open_study(name: str | None) -> "Study":
    """The named study, or else the only one in the store."""
    from scalpgraph.workflows.study import Study

    if name is not None:
        return Study(name)
    names = list(Study.all()["study"])
    if not names:
        raise ScalpgraphError("The store is empty. Try `scalpgraph demo`, or `scalpgraph ingest`.")
    if len(names) > 1:
        raise ScalpgraphError(f"Name a study with --study. The store has: {listing(names)}.")
    return Study(names[0])


def stored_study(
    name: str | None, jobs: int | None = None, scheduler: str | None = None
) -> "StoredStudy":
    """The same study as the workflows take it, for what a command needs beyond `Study`."""
    from scalpgraph.workflows.parallel import Workers
    from scalpgraph.workflows.stored_study import StoredStudy

    return StoredStudy(open_study(name).name, Workers(jobs, scheduler))


def flags(
    *kinds: type,
    only: Collection[str] | None = None,
    without: Collection[str] = (),
    first: Collection[str] = (),
) -> Callable[..., Options]:
    """A group for `with_options`: the flags of declared options, which give their keywords.

    `first` are listed at the top of the help, and the others under their headings.
    """
    chosen = {
        name: one
        for name, one in options_of(*kinds).items()
        if name not in without and (only is None or name in only)
    }
    parameters = [_flag(one, name in first) for name, one in chosen.items()]

    def keywords(**values: Any) -> Options:
        given = {
            p.name: values[p.name] for p in parameters if values[p.name] not in (p.default, [])
        }
        return {k: parse(v) if (parse := chosen[k].parse) else v for k, v in given.items()}

    vars(keywords)["__signature__"] = Signature(parameters)
    return keywords


def _flag(option: options.Option, first: bool) -> Parameter:
    """A flag that is not given is left to the method."""
    kind: Any = list[str] if option.kind in (list, dict) else option.kind
    plain = option.kind not in (list, dict) and option.default is not None
    is_switch = kind is bool
    text = f"{option.help} Repeatable." if kind == list[str] else option.help
    about = Option(
        f"--{option.flag}",
        help=text,
        metavar=option.metavar,
        rich_help_panel=None if first else option.heading,
        show_default=str(option.default) if plain and not is_switch else False,
    )
    return Parameter(
        option.name,
        Parameter.POSITIONAL_OR_KEYWORD,
        default=option.default if is_switch else None,
        annotation=Annotated[kind if is_switch else kind | None, about],
    )


def choosing(
    where: Annotated[
        list[str] | None, _choosing("--where", "Only this value.", metavar="COLUMN=VALUE")
    ] = None,
    **chosen: list[str] | None,
) -> Options:
    """The flags that choose recordings, as keywords for `Study`."""
    found = {column: list(values) for column, values in chosen.items() if values}
    for column, value in pairs("--where", where):
        # As a keyword, `group` would stand for --group. The case of a title does not matter.
        found.setdefault("Group" if column == "group" else column, []).append(value)
    return found


vars(choosing)["__signature__"] = Signature(
    [*signature(flags(Choice)).parameters.values(), signature(choosing).parameters["where"]]
)
rule = flags(UnitSettings, without=["method"])


def with_options(
    *groups: Callable[..., Options],
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command the options of `groups`. Its first parameter receives their keywords."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        shared = {group: signature(group).parameters for group in groups}

        @wraps(command)
        def run(**given: Any) -> None:
            keywords: Options = {}
            for group, names in shared.items():
                keywords |= group(**{name: given.pop(name) for name in names})
            command(keywords, **given)

        _, *own = signature(command).parameters.values()
        every = [*own, *(parameter for names in shared.values() for parameter in names.values())]
        run.__signature__ = Signature(every)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in every}
        return run

    return decorate


def show_table(
    table: "pd.DataFrame", kind: Format = Format.TABLE, path: Path | None = None
) -> None:
    """Print a result to standard output, and write it to `path` if there is one."""
    from scalpgraph.report.tables import table_text, write_table

    if path:
        say(f"Wrote {write_table(table, path)}")
    if kind is not Format.TABLE:
        sys.stdout.write(table_text(table, kind.value))
    elif table.empty:
        say("No rows.")
    else:
        shown = table.head(_SHOWN_ROWS) if sys.stdout.isatty() else table
        print(aligned(shown, terminal_width()))
        if len(shown) < len(table):
            say(f"{len(table) - len(shown):,} more rows. See them all with --format csv.")


def write_figure(figure: "Figure", path: Path) -> None:
    """Save a figure, and say so."""
    from scalpgraph.figures.style import save_figure

    save_figure(figure, path)
    say(f"Wrote {path}")


def check_names(figure: Path | None, table: Path | None) -> None:
    """Refuse an unusable file name before the work, not after it."""
    if figure:
        from scalpgraph.figures.style import figure_format

        figure_format(figure)
    if table:
        from scalpgraph.report.tables import table_format

        table_format(table)
