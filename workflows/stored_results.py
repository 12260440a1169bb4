"""Stored results, opened again."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from scalpgraph.errors import ScalpgraphError
from scalpgraph.kinds import BY_LABEL
from scalpgraph.queries.graph.result_events import read_result_events
from scalpgraph.queries.graph.results import list_results
from scalpgraph.queries.graph.stored_results import read_answers, read_result
from scalpgraph.queries.graph.subjects import read_subjects
from scalpgraph.queries.outdated import has_old_data
from scalpgraph.queries.store import Row
from scalpgraph.report.verdicts import CHECK_COLUMNS
from scalpgraph.results.result import Result
from scalpgraph.wording import for_caller
from scalpgraph.workflows.stored_study import StoredStudy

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
        loaded: For a result over subjects, the result as it was computed, with its `answer`,
            `tables` and `plot`. None if a release before 0.4.0 stored it, or if it is over 40 MB.
    """

    kind: str
    properties: Mapping[str, Any]
    recordings: tuple[str, ...]
    tables: Mapping[str, pd.DataFrame]
    call: tuple[str, dict[str, Any]] | None
    events: tuple[str, ...] = ()
    loaded: Result | None = None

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


def stored_analyses(study: StoredStudy) -> list[StoredAnalysis]:
    """The stored answers of `analyze`, the newest first."""
    answers = read_answers(study.store, study.name)
    rows = {one["sgid"]: i for i, one in enumerate(list_results(study.store, study.name))}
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


def stored_result(study: StoredStudy, row: int) -> StoredResult:
    """Return the result in this row of the study's list."""
    listed = list_results(study.store, study.name)
    stored = 0 <= row < len(listed) and read_result(study.store, listed[row]["sgid"], MOST_PARTS)
    if not stored:
        raise ScalpgraphError(
            f"There is no result {row}. The study has {len(listed)}, counted from 0."
        )
    properties = stored["properties"]
    return StoredResult(
        properties["kind"],
        properties,
        tuple(stored["recordings"]),
        _tables(stored["parts"]),
        _call(study, properties, stored["subjects"]),
        read_result_events(study.store, listed[row]["sgid"]),
        _loaded(study, properties["kind"], stored["whole"]) if stored["whole"] else None,
    )


def _tables(parts: list[Row]) -> dict[str, pd.DataFrame]:
    by_label: dict[str, list[Row]] = {}
    for part in parts:
        by_label.setdefault(part["label"], []).append(part["properties"])
    return {
        label: pd.DataFrame(rows).drop(columns=["sgid"], errors="ignore").sort_index(axis=1)
        for label, rows in sorted(by_label.items())
    }


def _call(study: StoredStudy, properties: Row, subjects: list[str]) -> tuple[str, Row] | None:
    if "keywords" not in properties or has_old_data(properties.get("outdated")):
        return None
    keywords = json.loads(properties["keywords"])
    if read_subjects(study.store, study.name).keys() - set(subjects):
        # Those who were added since stay out. They would join a reference group, if there is one.
        keywords.get("against", keywords)["subject"] = subjects
    return BY_LABEL[properties["kind"]].method, keywords


def _loaded(study: StoredStudy, kind: str, text: str) -> Result:
    """The study may have been renamed since."""
    from scalpgraph.queries.graph.whole_results import unpack

    result: Any = unpack(kind, text)
    return replace(result, title=study.title)  # type: ignore[no-any-return]
