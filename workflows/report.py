"""A study on one page: an HTML file that needs no network, no script and no other file."""

import base64
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from scalpgraph import __version__
from scalpgraph.console import progress
from scalpgraph.contrast import PermutationSettings
from scalpgraph.errors import ScalpgraphError, ScalpgraphWarning, StoreError, warn
from scalpgraph.queries.results import now
from scalpgraph.settings import UnitSettings
from scalpgraph.workflows import methods_text
from scalpgraph.workflows.base import bands_of
from scalpgraph.workflows.cohorts import CohortAnalyses
from scalpgraph.workflows.grouping import Grouping, form_groups
from scalpgraph.workflows.maps import MAX_SHEET_ROWS, Maps, split_options
from scalpgraph.workflows.tables import write_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DPI = 120
_MOST_ROWS = 1000
_OPEN_ROWS = 12
_TEST_OPTIONS = {"drop_unpaired", *(one.name for one in fields(PermutationSettings))}


@dataclass
class _Section:
    """A part of the page. `methods` goes into the methods paragraph."""

    heading: str
    text: str = ""
    methods: str = ""
    figure: "Figure | None" = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


class Reporting(Maps, CohortAnalyses):
    """The report."""

    def report(
        self,
        path: str | Path,
        by: str | None = None,
        groups: Sequence[str] | None = None,
        *,
        paired: bool | None = None,
        band: str | Sequence[str] | None = None,
        **options: Any,
    ) -> Path:
        """Write the cohort analyses to one HTML file. The store is left as it is.

        The arguments are those of `compare_groups`, but `paired` by default follows from whether
        a subject is in both groups. An analysis that the data do not allow is replaced by the
        reason.
        """
        target = Path(path).expanduser()
        if target.suffix.lower() not in (".html", ".htm"):
            raise ScalpgraphError(f"Cannot write a report to {target.name}. End the name in .html.")
        testing = {key: options.pop(key) for key in _TEST_OPTIONS & set(options)}
        PermutationSettings(**{k: v for k, v in testing.items() if k != "drop_unpaired"})
        chosen, where = split_options(options)
        grouping = form_groups(self, by, groups, where)
        if groups and grouping.by:
            where[grouping.by] = groups
        bands = bands_of(grouping.recordings, band)
        methods = methods_text.networks(self.select(**where), bands, UnitSettings(**chosen))
        options = {"band": bands, **chosen, **where}
        testing["paired"] = _overlap(grouping) if paired is None else paired
        fillers: dict[str, Callable[[_Section], None]] = {
            "Recordings": partial(self._recordings, where),
            "Group maps": partial(self._group_maps, grouping.by, options),
            "Tests between groups": partial(self._tests, grouping, options | testing),
            "Similarity of maps": partial(self._similarity, options),
            "The four methods": partial(self._methods, options),
            "Individual maps": partial(self._individual_maps, where, options),
        }
        sections = [_filled(*one) for one in progress(fillers.items(), "Report", len(fillers))]
        write_file(target, _page(self.title, self.simulated, methods, sections).encode())
        for note in dict.fromkeys(note for section in sections for note in section.notes):
            warn(note)
        return target

    def _recordings(self, where: dict[str, Any], section: _Section) -> None:
        table = self.recordings(**where).drop(columns=["source", "bands", "measures", "notes"])
        subjects = self.subjects()
        section.tables = {"Recordings": table}
        if len(subjects.columns) > 1:
            section.tables["Subjects"] = subjects[subjects["subject"].isin(table["subject"])]

    def _group_maps(self, by: str | None, options: dict[str, Any], section: _Section) -> None:
        result = self.groups(by, save=False, **options)
        section.text = (
            "Left, the FU map of each group's mean coherence, with its electrodes of interest "
            "below. In the middle, the mean size of the FU that holds each electrode. Right, how "
            "often two neighbouring electrodes share an FU."
        )
        section.methods = methods_text.group_maps(result)
        section.figure, tables = result.plot(), result.tables
        section.tables = {
            "Groups": tables["summary"],
            "Electrodes of interest": tables["electrodes_of_interest"],
        }

    def _tests(self, grouping: Grouping, options: dict[str, Any], section: _Section) -> None:
        if len(grouping.groups) == 1:
            section.text = "There is one group only, so nothing was tested."
            return
        result = self.compare_groups(grouping.by, save=False, **options)
        section.text, section.methods = result.design, methods_text.tests(result)
        section.figure = result.plot()
        section.tables = {
            "Findings": result.findings,
            "Summaries": result.summaries,
            "ROIs": result.regions,
            "Within and between ROIs": result.rois,
            "Clusters of FU size": result.clusters,
        }

    def _similarity(self, options: dict[str, Any], section: _Section) -> None:
        result = self.compare_subjects(save=False, nearest=1, **options)
        table = result.table("overview")
        section.text = (
            "The adjusted Rand index (ARI) is 1 for equal maps, and about 0 for unrelated ones. "
            f"Outliers among the {len(table):,} maps: {table['outlier'].sum()}."
        )
        section.methods, section.figure = methods_text.SIMILARITY, result.plot()
        section.tables = {"Maps, least typical first": table.sort_values(["z", "typicality"])}

    def _methods(self, options: dict[str, Any], section: _Section) -> None:
        result = self.compare_methods(save=False, **options | {"method": None})
        section.text = "MCB, WB, IWB and CCB on the same networks: a dot each, and their mean."
        section.figure, section.tables = result.plot(), {"Means": result.summary}

    def _individual_maps(
        self, where: dict[str, Any], options: dict[str, Any], section: _Section
    ) -> None:
        if len(self.select(**where)) > MAX_SHEET_ROWS:
            section.text = "There are too many for one page. Draw some with `scalpgraph map`."
        else:
            section.figure = self.plot(**options)


def _overlap(grouping: Grouping) -> bool:
    subjects = [subject for members in grouping.groups.values() for subject in members]
    return len(set(subjects)) < len(subjects)


def _filled(heading: str, fill: Callable[[_Section], None]) -> _Section:
    """A section, with the warnings of its analysis or the reason why that could not be made."""
    section = _Section(heading)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ScalpgraphWarning)
        try:
            fill(section)
        except StoreError:
            raise
        except ScalpgraphError as error:
            section.notes.append(f"{heading}: left out of the report. {error}")
    section.notes += [str(one.message) for one in caught if one.category is ScalpgraphWarning]
    return section


def _page(title: str, simulated: bool, methods: list[str], sections: list[_Section]) -> str:
    from jinja2 import Environment, StrictUndefined

    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters |= {"picture": _picture, "cells": _cells}
    template = files("scalpgraph.workflows").joinpath("report.html").read_text("utf-8")
    return environment.from_string(template).render(
        title=title,
        simulated=simulated,
        version=__version__,
        date=now()[:10],
        methods=[*methods, *(section.methods for section in sections if section.methods)],
        sections=sections,
        references=methods_text.REFERENCES,
        open_rows=_OPEN_ROWS,
    )


def _picture(figure: "Figure") -> dict[str, object]:
    from scalpgraph.figures.style import figure_bytes

    data = base64.b64encode(figure_bytes(figure, "png", dpi=_DPI)).decode()
    return {"data": data, "width": round(96 * figure.get_size_inches()[0])}


def _cells(table: pd.DataFrame) -> dict[str, list[Any]]:
    """A table's first rows as text, without the columns that are empty."""
    shown = table.head(_MOST_ROWS)
    text = shown.astype(object).map(_cell)
    text = text.loc[:, (text != "").any()]
    marked = shown.filter(["significant", "outlier"]).any(axis=1)
    return {
        "columns": [str(name).replace("_", " ") for name in text],
        "numeric": [pd.api.types.is_numeric_dtype(table[name]) for name in text],
        "rows": list(zip(marked, text.to_numpy().tolist(), strict=True)),
    }


def _cell(value: object) -> str:
    if isinstance(value, list | tuple):
        return "; ".join(map(_cell, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if pd.isna(value):
        return ""
    return f"{value:.{3 if abs(value) < 100 else 6}g}" if isinstance(value, float) else str(value)
