"""Participants tables into the columns of a study's subjects."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from scalpgraph.errors import listing
from scalpgraph.queries.graph.subjects import read_subjects, set_columns
from scalpgraph.recording import Attributes, Source
from scalpgraph.workflows.stored_study import StoredStudy

# By subject.
Columns = Mapping[str, Attributes]


def add_participants(study: StoredStudy, table: str | Path | pd.DataFrame) -> list[str]:
    """Set the columns of stored subjects from a table. Return what there is to remark."""
    from scalpgraph.ingest.tables.participants import read_participants

    rows = read_participants(table)
    study.require_stored()
    known = read_subjects(study.store, study.name)
    wanted, remarks = _matched(rows, list(known), list(known))
    return remarks + _update(study, known, wanted)


def describe_subjects(
    study: StoredStudy, sources: Sequence[Source], tables: Sequence[Columns], *, dry_run: bool
) -> list[str]:
    """Give a batch's subjects their columns and cohorts. Return what there is to remark."""
    batch = list(dict.fromkeys(source.id.subject for source in sources))
    known = {} if dry_run else read_subjects(study.store, study.name)
    wanted: dict[str, dict[str, Any]] = {}
    remarks = []
    for table in tables:
        matched, more = _matched(table, list(known) or batch, batch)
        remarks += more
        for subject, attributes in matched.items():
            wanted.setdefault(subject, {}).update(attributes)
    for source in sources:
        if source.cohort is not None:
            wanted.setdefault(source.id.subject, {})["cohort"] = source.cohort
    return remarks if dry_run else remarks + _update(study, known, wanted)


def _matched(table: Columns, subjects: list[str], expected: list[str]) -> tuple[Columns, list[str]]:
    from scalpgraph.ingest.tables.participants import match_participants

    matched = match_participants(table, subjects)
    remarks = []
    if rows := matched.unmatched_rows:
        remarks.append(f"Rows of the participants table have no recording: {listing(rows, 30)}.")
    if absent := [subject for subject in matched.unmatched_subjects if subject in expected]:
        remarks.append(f"Subjects are not in the participants table: {listing(absent, 30)}.")
    return matched.attributes, remarks


def _update(study: StoredStudy, known: Columns, wanted: Columns) -> list[str]:
    if all(values.items() <= known[subject].items() for subject, values in wanted.items()):
        return []
    return study.store.change(study.name, lambda tx: set_columns(tx, study.name, wanted))
