"""Stored results, opened again."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import pandas as pd

from scalpgraph.errors import ScalpgraphError
from scalpgraph.kinds import BY_LABEL
from scalpgraph.queries.graph.result_events import read_result_events
from scalpgraph.queries.graph.results import list_results
from scalpgraph.queries.graph.stored_results import read_answers, read_result
from scalpgraph.queries.outdated import has_old_data
from scalpgraph.report.verdicts import CHECK_COLUMNS
from scalpgraph.results.contrast import PermutationSettings
from scalpgraph.wording import for_caller
from scalpgraph.workflows.base import StudyBase, bands_of

MOST_PARTS = 20_000


@dataclass(frozen=True, eq=False, repr=False)
class StoredResult:
    """A result as the graph holds it.

    Attributes:
        properties: Those of its node, with `summary` where it has an answer in sentences.
        recordings: The ids of those that it was computed from.
        tables: The nodes that it owns, by label; the first 20,000.
        call: For a result over subjects, the method of `Study` and the keywords that compute it
            again from the same subjects, with its figures. None once its data have changed.
        events: For bursts, delays and ERD, the events of the trials that were used.
    """

    kind: str
    properties: Mapping[str, Any]
    recordings: tuple[str, ...]
    tables: Mapping[str, pd.DataFrame]
    call: tuple[str, dict[str, Any]] | None
    events: tuple[str, ...] = ()

    @property
    def outdated(self) -> str | None:
        """Why it no longer fits the study, if that is so."""
        return self.properties.get("outdated")

    def __repr__(self) -> str:
        return f"<StoredResult: {self.kind} of {len(self.recordings)} recordings>"


@dataclass(frozen=True, eq=False)
class StoredAnalysis:
    """What `analyze` stored of its answer.

    Attributes:
        question: Such as "patient minus control".
        created: The time in UTC, as ISO 8601 text.
        checks: The table of checks.
        options: The keywords of `analyze`, with the defaults written out.
        left_out: Each input that could not be used, and why.
        excluded: Each subject or recording that the user excluded, and why if that was said.
        row: The row of its tests in `results()`.
        outdated: Why it no longer fits the study, if that is so.
    """

    question: str
    created: str
    answer: str = field(repr=False)
    checks: pd.DataFrame = field(repr=False)
    options: Mapping[str, Any] = field(repr=False)
    left_out: Mapping[str, str] = field(repr=False)
    excluded: Mapping[str, str]
    row: int
    outdated: str | None = None

    @property
    def has_old_data(self) -> bool:
        """Whether a recording or a column that it rests on has changed since."""
        return has_old_data(self.outdated)


class Reopening(StudyBase):
    """Reading any result back."""

    def analyses(self) -> list[StoredAnalysis]:
        """The stored answers of `analyze`, the newest first."""
        answers = read_answers(self.store, self.name)
        rows = {one["sgid"]: i for i, one in enumerate(list_results(self.store, self.name))}
        return [
            StoredAnalysis(
                question=one["question"],
                created=one["created"],
                answer=for_caller(one["answer"].pop("text")),
                checks=pd.DataFrame(one["checks"], columns=CHECK_COLUMNS),
                row=rows[one["sgid"]],
                outdated=one["outdated"],
                **{key: json.loads(text) for key, text in one["answer"].items()},
            )
            for one in answers
            if one["sgid"] in rows
        ]

    def result(self, row: int) -> StoredResult:
        """The result in this row of `results()`."""
        listed = list_results(self.store, self.name)
        found = 0 <= row < len(listed) and read_result(self.store, listed[row]["sgid"], MOST_PARTS)
        if not found:
            raise ScalpgraphError(
                f"There is no result {row}. The study has {len(listed)}, counted from 0."
            )
        own, parts = found["properties"], dict[str, list[dict[str, Any]]]()
        for part in found["parts"]:
            parts.setdefault(part["label"], []).append(part["properties"])
        tables = {
            label: pd.DataFrame(rows).drop(columns=["sgid"], errors="ignore").sort_index(axis=1)
            for label, rows in sorted(parts.items())
        }
        if call := _call(own["kind"], own | json.loads(own["parameters"])):
            options, every = call[1], self.select()
            if isinstance(options.get("band"), list):  # Stored by the alphabet, not as drawn.
                options["band"] = [band for band in bands_of(every) if band in options["band"]]
            if {one.id.subject for one in every} - set(found["subjects"]):
                # Not those who were added since. They would join a reference group, if any.
                options.get("against", options)["subject"] = found["subjects"]
        events = read_result_events(self.store, listed[row]["sgid"])
        return StoredResult(own["kind"], own, tuple(found["recordings"]), tables, call, events)

    def recompute(self, row: int, **more: Any) -> Any:
        """Compute a stored result again, from its own recordings, to draw it. Nothing is stored.

        What the study has excluded since still counts, as it did in the stored result.
        """
        result = self.result(row)
        if has_old_data(result.outdated):
            raise ScalpgraphError(
                f"This result is outdated, and cannot be drawn again. {result.outdated} Its tables "
                "can still be read. Run its command again to renew it."
            )
        if result.call is None:
            raise ScalpgraphError("This result is not one over subjects. Run its command again.")
        method, options = result.call
        study = self._without_exclusions(result.recordings)
        return getattr(study, method)(save=False, **options | more)


def _call(label: str, stored: dict[str, Any]) -> tuple[str, dict[str, Any]] | None:
    kind = BY_LABEL.get(label)
    if kind is None or kind.again is None or has_old_data(stored.get("outdated")):
        return None
    where = stored.get("where") or {}
    options = json.loads(where) if isinstance(where, str) else dict(where)
    options |= _rule(stored.get("rule", "")) | {key: stored.get(key) for key in kind.again}
    options |= {
        "band": stored.get("bands") or stored.get("band"),
        "exclude": stored.get("excluded"),
    }
    if label == "GroupComparison":
        options |= _design(stored)
    return kind.method, {key: value for key, value in options.items() if value is not None}


def _design(stored: dict[str, Any]) -> dict[str, Any]:
    """The keywords of a test between groups that it stores under other names, or as settings."""
    options = {one.name: stored.get(one.name) for one in fields(PermutationSettings)}
    options["drop_unpaired"] = bool(stored.get("paired") or stored.get("within")) or None
    if stored.get("within"):
        options[stored["within"]] = stored["conditions"]
    if stored.get("predictor"):
        options |= {"by": None, "groups": None}
    return options


def _rule(text: str) -> dict[str, Any]:
    """`UnitSettings.rule`, back as keywords."""
    options: dict[str, Any] = {}
    for name, equals, value in (word.partition("=") for word in text.split(", ") if word):
        if not equals:
            options["preset"] = name
        else:
            options[name] = {"link_measure": str, "min_size": int}.get(name, float)(value)
    return options
