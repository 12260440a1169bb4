"""The report's HTML page, which needs no network, no script and no other file."""

import base64
import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, partial
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import pandas as pd

from scalpgraph import __version__
from scalpgraph.errors import collecting
from scalpgraph.memory import release_memory
from scalpgraph.report.headers import headers, with_one_p
from scalpgraph.report.remarks import without_flags
from scalpgraph.report.words import rounded
from scalpgraph.results.result import p_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from scalpgraph.report.pictures import Picture

_MOST_ROWS, _MOST_CHECKS = 300, 8
_MOST_TESTS = 15  # In a folded table. The open one has all that are significant.
_IN_UNITS = ("mean", "difference", "ci_", "sd")


@dataclass
class Plate:
    """A figure with its caption. It is drawn when it is first needed.

    Attributes:
        name: The stem of its files.
        dpi: The resolution at which the page shows it.
    """

    name: str
    draw: "Callable[[], Figure]"
    caption: str
    dpi: float = 150

    @cached_property
    def figure(self) -> "Figure":
        return self.draw()

    @cached_property
    def picture(self) -> "Picture":
        from scalpgraph.report.pictures import picture

        return picture(self.figure, self.dpi)

    def files(self) -> "tuple[Picture, dict[str, bytes], list[str]]":
        """Its `picture`, its files by suffix, and its warnings. This may run in a worker."""
        from scalpgraph.report.pictures import with_files

        with collecting() as heard, _collected_once():
            return *with_files(self.draw(), self.dpi), heard

    @cached_property
    def png(self) -> bytes:
        from scalpgraph.figures.style import figure_bytes

        return figure_bytes(self.figure, "png", self.dpi)

    @cached_property
    def inches(self) -> float:
        """Its width."""
        return float(self.figure.get_size_inches()[0])


@dataclass
class Section:
    """A part of the page. Its `tables` are folded away, and with `folded` all of it is.

    Its one `table` is not. In print, nothing is folded.
    """

    heading: str
    paragraphs: list[str] = field(default_factory=list)
    points: list[str] = field(default_factory=list)
    plates: list[Plate] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    folded: bool = False
    table: pd.DataFrame | None = None


@dataclass
class Page:
    """A report.

    Attributes:
        answers: The findings. They stand first, beside the `main` figure.
        qualifiers: What they rest on, and their caveats.
        methods: Paragraphs for a paper, which cite the `references`.
        alpha: The significance level, which no rounding of a p-value may cross.
        checks: The verdicts on the findings, which stand below the answers.
    """

    title: str
    simulated: bool
    date: str
    answers: Sequence[str]
    qualifiers: Sequence[str] = ()
    main: Plate | None = None
    sections: list[Section] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)
    references: list[str] = field(default_factory=list)
    alpha: float = 0.05
    checks: pd.DataFrame | None = None

    @property
    def plates(self) -> list[Plate]:
        """All figures, in the order of their numbers."""
        rest = (plate for section in self.sections for plate in section.plates)
        return [*filter(None, [self.main]), *rest]

    def html(self) -> str:
        """The page as text."""
        from jinja2 import Environment, StrictUndefined

        numbers = {plate.name: number for number, plate in enumerate(self.plates, 1)}
        environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
        environment.filters |= {
            "base64": lambda data: base64.b64encode(data).decode(),
            "cells": partial(_cells, alpha=self.alpha),
            "reworded": without_flags,
        }
        template = files(__package__).joinpath("page.html").read_text("utf-8")
        return environment.from_string(template).render(
            page=self, numbers=numbers, version=__version__, most_checks=_MOST_CHECKS
        )


@contextmanager
def _collected_once() -> Iterator[None]:
    """Put off the search for garbage. A figure's many objects would start it again and again."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        release_memory()
        if running:
            gc.enable()


def _cells(
    table: pd.DataFrame, alpha: float, *, brief: bool = False, whole: bool = False
) -> dict[str, Any]:
    """A table's first rows as text, with one p.

    Unless it is to stay `whole`, a column that says the same in every row moves into a note.
    """
    shown = table.head(_MOST_TESTS if brief and "p_overall" in table else _MOST_ROWS)
    rows = [_row(row, alpha) for row in with_one_p(shown).astype(object).to_dict("records")]
    names = dict(zip(table, headers(table), strict=True))
    filled = [name for name in table if any(row.get(name) for row in rows)]
    same = [
        name
        for name in filled
        if not (whole or _is_p(name)) and len(rows) > 2 and len({row[name] for row in rows}) == 1
    ]
    used = [name for name in filled if name not in same]
    notes = []
    if same:
        notes.append(
            f"The same in all these rows: {'; '.join(f'{names[n]}: {rows[0][n]}' for n in same)}."
        )
    count = (
        f"{len(table):,}" if len(shown) == len(table) else f"first {len(shown)} of {len(table):,}"
    )
    if len(shown) < len(table) and not brief:
        notes.append(f"These are the {count} rows.")
    # Bold is what the sentences call a finding.
    marked = shown.filter(["is_finding", "outlier"]).any(axis=1)
    return {
        "columns": [names[name] for name in used],
        "numeric": [pd.api.types.is_numeric_dtype(table[name]) for name in used],
        "rows": [(m, [row[name] for name in used]) for m, row in zip(marked, rows, strict=True)],
        "count": count,
        "note": " ".join(notes),
    }


def _is_p(name: str) -> bool:
    return name == "p" or name.startswith("p_")


def _row(row: dict[str, Any], alpha: float) -> dict[str, str]:
    """Estimates and p-values are rounded as the sentences round them."""
    margin = (row.get("ci_high", 0) - row.get("ci_low", 0)) / 2

    def cell(name: str, value: Any) -> str:
        if isinstance(value, float) and not pd.isna(value):
            if _is_p(name):
                return p_text(value, alpha)
            if name == "effect_size":
                return rounded(value, 0.1)
            if margin > 0 and name.lower().startswith(_IN_UNITS):
                return rounded(value, margin)
        return _cell(value)

    return {name: cell(name, value) for name, value in row.items()}


def _cell(value: object) -> str:
    if isinstance(value, list | tuple):
        return "; ".join(map(_cell, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:.{3 if abs(value) < 100 else 6}g}".replace("-", "−")
    return without_flags(str(value))
