"""MkDocs hooks: the README and the changelog as pages, and the reference pages from the code.

A page asks for its generated part with a line such as `<!-- generated: commands -->`.
"""

import inspect
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, get_args

import typer
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files

import scalpgraph as sg
from scalpgraph.cli import cli
from scalpgraph.fumap import Link, Unit
from scalpgraph.queries.catalogue.library import catalogue
from scalpgraph.queries.graph import shape

ROOT = Path(__file__).parents[2]
# The commands and the app need these members of `Study`. No release promises them.
UNPROMISED = ("ask", "revision", "select", "select_one", "store")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for name, page in (("README.md", "index.md"), ("CHANGELOG.md", "CHANGELOG.md")):
        text = (ROOT / name).read_text("utf-8")
        files.append(File.generated(config, page, content=text.replace("](docs/", "](")))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    def generated(asked: re.Match[str]) -> str:
        return "\n\n".join(PARTS[asked[1]]())

    markdown = markdown.replace("](../CHANGELOG.md", "](CHANGELOG.md")
    return re.sub(r"^<!-- generated: (\w+) -->$", generated, markdown, flags=re.MULTILINE)


def on_post_page(output: str, page: Any, **_: Any) -> str:
    """A reader's browser must not be sent to another host, except by a link that they click."""
    if found := re.search(r"<(?!a\b)\w+ [^>]*\b(?:src|href)=.(?:https?:)?//[^>]*>", output):
        raise PluginError(f"{page.file.src_uri} loads from another host: {found[0]}")
    return output


def python() -> Iterator[str]:
    """Directives for mkdocstrings: `Study`, the package's other names, and what they return."""
    public = {name: getattr(sg, name) for name in sg.__all__ if name != "Study"}
    verbs = [name for name in vars(sg.Study) if not (name.startswith("_") or name in UNPROMISED)]
    yield _directive(sg.Study, 2, heading="sg.Study", members=verbs)
    for title, wanted in (("Functions", inspect.isfunction), ("Classes", inspect.isclass)):
        yield f"## {title}"
        for name, value in public.items():
            if wanted(value):
                yield _directive(value, 3, heading=f"sg.{name}")
    yield "## Results"
    yield "The calls above return these. You do not need to import them, or to make one yourself."
    returned = _results([*(getattr(sg.Study, name, None) for name in verbs), *public.values()])
    returned |= {Link, Unit}  # A map holds them.
    for kind in sorted(returned - {sg.Study, *public.values()}, key=lambda kind: kind.__name__):
        yield _directive(kind, 3, merge_init_into_class=False)


def _results(values: Iterable[Any]) -> set[type]:
    """The package's classes that these functions return."""
    hints = [inspect.signature(one).return_annotation for one in values if inspect.isroutine(one)]
    hints += [inner for hint in hints for inner in get_args(hint)]
    own = {hint for hint in hints if inspect.isclass(hint) and not get_args(hint)}
    return {kind for kind in own if kind.__module__.startswith("scalpgraph.")}


def _directive(value: Any, level: int, **options: Any) -> str:
    lines = [f"::: {value.__module__}.{value.__qualname__}", "    options:"]
    options["heading_level"] = level
    return "\n".join(lines + [f"      {name}: {own!r}" for name, own in options.items()])


def commands(command: Any = None, path: str = "scalpgraph") -> Iterator[str]:
    """Each command's help, with a table of its arguments and flags."""
    command = command or typer.main.get_command(cli)
    if children := getattr(command, "commands", None):
        for name, child in children.items():
            yield from commands(child, f"{path} {name}")
        return
    yield f"## {path.removeprefix('scalpgraph ')}"
    arguments = [one for one in command.params if one.param_type_name == "argument"]
    yield f"`{' '.join([path, *map(_written, arguments)])}`"
    yield inspect.cleandoc(command.help)
    headings: dict[str, list[Sequence[str]]] = {}
    for one in command.params:
        unsaid = one.default is False or one.default in (None, (), [])
        default = "" if unsaid else f"`{one.default}`"
        default = one.show_default if isinstance(one.show_default, str) else default
        row = f"`{_written(one)}`", (one.help or "").replace("*", r"\*"), default
        headings.setdefault(one.rich_help_panel or "Options", []).append(row)
    for heading in sorted(headings, key=lambda heading: heading != "Options"):
        yield _table((heading, "Meaning", "Default"), headings[heading])


def _written(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        name = (parameter.metavar or parameter.name).upper()
        return name if parameter.required else f"[{name}]"
    flags = "`, `".join([*parameter.opts, *parameter.secondary_opts])
    return flags if parameter.is_flag else f"{flags} {parameter.metavar or 'VALUE'}"


def queries() -> Iterator[str]:
    """Each catalogue query's question and parameters."""
    for name, query in catalogue().items():
        yield from (f"## {name}", query.question, query.explanation)
        rows = [
            (f"`{one.name}`", one.description, "" if one.default is None else f"`{one.default!r}`")
            for one in query.parameters
            if one.name != "study"
        ]
        if rows:
            yield _table(("Parameter", "Meaning", "Default"), rows)


def graph() -> Iterator[str]:
    """The relationships, and each label's properties."""
    yield "## Relationships"
    rows = (
        (
            f"{_names(one.starts)} → **`{one.type}`** → {_names(one.ends)}",
            _names(" ".join(one.properties)),
            one.meaning,
        )
        for one in shape.RELATIONSHIPS
    )
    yield _table(("Relationship", "Properties", "Meaning"), rows)
    for title, part in (
        ("Recordings and maps", shape.RECORDINGS),
        ("Results", shape.RESULTS),
        ("Parts of results", shape.PARTS),
    ):
        yield f"## {title}"
        for label, node in part.items():
            yield from (f"### {label}", node.meaning)
            described = ((_names(group), text) for group, text in node.properties.items())
            yield _table(("Properties", "Meaning"), described)


def _names(words: str) -> str:
    return ", ".join(f"`{word}`" for word in words.split())


def _table(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (titles, ["---"] * len(titles), *rows)
    return "\n".join(f"| {' | '.join(' '.join(c.split()) for c in line)} |" for line in lines)


PARTS: dict[str, Callable[[], Iterator[str]]] = {
    "python": python,
    "commands": commands,
    "catalogue": queries,
    "graph": graph,
}
