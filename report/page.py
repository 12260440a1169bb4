"""The report's HTML page, which needs no network, no script and no other file."""

import base64
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import pandas as pd

from scalpgraph import __version__
from scalpgraph.report.headers import headers
from scalpgraph.report.words import p_text, rounded

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 300
_SCREEN_DPI = 110  # A figure's inch takes so many pixels of the page.
_IN_UNITS = ("mean", "difference", "ci_", "sd")


@dataclass
class Plate:
    """A figure with its caption. It is drawn when it is first needed.

    Attributes:
        name: The stem of its files.
        dpi: The resolution of its PNG, which the page shows too.
    """

    name: str
    draw: "Callable[[], Figure]"
    caption: str
    dpi: float = 150

    @cached_property
    def figure(self) -> "Figure":
        return self.draw()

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
    """A part of the page. Its tables are folded away, and with `folded` all of it is."""

    heading: str
    paragraphs: list[str] = field(default_factory=list)
    points: list[str] = field(default_factory=list)
    plates: list[Plate] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    folded: bool = False


@dataclass
class Page:
    """A report.

    Attributes:
        answers: The findings. They stand first, beside the `main` figure.
        qualifiers: What they rest on, and their caveats.
        methods: Paragraphs for a paper, which cite the `references`.
        alpha: The significance level, which no rounding of a p-value may cross.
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
        environment.filters |= {"picture": _picture, "cells": lambda t: _cells(t, self.alpha)}
        template = files(__package__).joinpath("page.html").read_text("utf-8")
        return environment.from_string(template).render(
            page=self, numbers=numbers, version=__version__
        )


def _picture(plate: Plate) -> dict[str, object]:
    width = round(_SCREEN_DPI * plate.inches)
    return {"data": base64.b64encode(plate.png).decode(), "width": width}


def _cells(table: pd.DataFrame, alpha: float) -> dict[str, list[Any]]:
    """A table's first rows as text, without the columns that are empty."""
    shown = table.head(_MOST_ROWS)
    rows = [_row(row, alpha) for row in shown.astype(object).to_dict("records")]
    used = [name for name in shown if any(row[name] for row in rows)]
    # Bold is what the sentences call a finding.
    marked = (
        shown["p_overall"] <= alpha
        if "p_overall" in shown
        else shown.filter(["outlier"]).any(axis=1)
    )
    return {
        "columns": headers(used),
        "numeric": [pd.api.types.is_numeric_dtype(table[name]) for name in used],
        "rows": [(m, [row[name] for name in used]) for m, row in zip(marked, rows, strict=True)],
    }


def _row(row: dict[str, Any], alpha: float) -> dict[str, str]:
    """Estimates and p-values are rounded as the sentences round them."""
    margin = (row.get("ci_high", 0) - row.get("ci_low", 0)) / 2

    def cell(name: str, value: Any) -> str:
        if isinstance(value, float) and not pd.isna(value):
            if name == "p" or name.startswith("p_"):
                return p_text(value, alpha)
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
    return str(value)
