"""Tables of subjects: who is in which cohort, and what else is known about them."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from scalpgraph.errors import ScalpgraphError, listing, warn
from scalpgraph.ingest.file_errors import reading
from scalpgraph.ingest.tables.categories import spelling_doubts, usual_spellings
from scalpgraph.ingest.tables.cells import Table, cell_text, read_table
from scalpgraph.ingest.tables.columns import (
    column_doubts,
    column_keys,
    decimal_marks,
    given_in_bids,
    given_values,
    plain_key,
    typed,
)
from scalpgraph.limits import MOST_PARTICIPANTS
from scalpgraph.recording import Attributes

Value = str | int | float | bool

_ID_COLUMNS = (
    *("participantid", "subjectid", "participant", "subject", "id"),
    *("subid", "subjid", "sub", "subj", "patientid", "pid"),
)


@dataclass(frozen=True)
class Matched:
    """A table laid beside a study's subjects.

    Attributes:
        attributes: By the study's subject id.
        unmatched_rows: Ids of the table that fit no subject.
        unmatched_subjects: Subjects without a row.
    """

    attributes: dict[str, Attributes]
    unmatched_rows: tuple[str, ...]
    unmatched_subjects: tuple[str, ...]


def read_participants(source: str | Path | Any) -> dict[str, Attributes]:
    """Read CSV, TSV, xlsx or a data frame into typed attributes by id. Ids stay text.

    Keys are the column names in lower case, with _ between words. Missing values are absent.
    A column named cohort, or else group, becomes the text `cohort`.
    """
    path = Path(source).expanduser() if isinstance(source, str | PathLike) else None
    name = path.name if path else "The participants table"
    with reading(name):
        doubts: list[str] = []
        table = _without_row_names(_from_file(path), doubts) if path else _from_frame(source)
        in_bids = bool(path and path.with_name("dataset_description.json").exists())
        participants = _participants(table, doubts, in_bids)
    for doubt in (*doubts, *_doubts(table, participants)):
        warn(f"{name}: {doubt}")
    return participants


def match_participants(table: Mapping[str, Attributes], subject_ids: Iterable[str]) -> Matched:
    """Pair rows with subjects: by the id itself, or else without regard to case and "sub-"."""
    subjects = list(dict.fromkeys(subject_ids))
    pairs = {subject: subject for subject in subjects if subject in table}
    spare = [row for row in table if row not in pairs]
    counts = Counter(map(_loose, spare))
    rows = {_loose(row): row for row in spare if counts[_loose(row)] == 1}
    pairs |= {s: rows[_loose(s)] for s in subjects if s not in pairs and _loose(s) in rows}
    used = set(pairs.values())
    return Matched(
        attributes={subject: table[pairs[subject]] for subject in subjects if subject in pairs},
        unmatched_rows=tuple(row for row in table if row not in used),
        unmatched_subjects=tuple(subject for subject in subjects if subject not in pairs),
    )


def _loose(identifier: str) -> str:
    return re.sub("^sub(j|ject)?[-_ ]", "", unicodedata.normalize("NFC", identifier).casefold())


def _is_id(title: str) -> bool:
    return plain_key(title).replace("_", "") in _ID_COLUMNS


def _from_file(path: Path) -> Table:
    table = read_table(path, sheet="participants", most_rows=MOST_PARTICIPANTS)
    title, *others = table.rows[0]
    if not others and not _is_id(title) and _is_id(title.split()[0]):
        spaced = read_table(path, spaces=True)
        # Where a row is short, spaces do not show which of its cells is empty.
        if all(len(row) == 1 for row in table.rows) and len(set(map(len, spaced.rows))) == 1:
            return spaced
    return table


def _without_row_names(table: Table, doubts: list[str]) -> Table:
    """R starts each row with its name, and gives that column no title."""
    header, *body = table.rows
    longer = body and all(len(row) == len(header) + 1 for row in body) and any(r[-1] for r in body)
    # A comma within a value lengthens rows too.
    if not longer or (table.mark == "," and not table.quoted):
        return table
    if any(map(_is_id, header)) and (table.quoted or all(row[0].isdigit() for row in body)):
        if not table.quoted:
            doubts.append(
                "Its rows have one more cell than its header, so the first is taken for R's row "
                "name. If that is wrong, give every column a title."
            )
        return replace(table, rows=[header, *(row[1:] for row in body)])
    # A title above the table is shorter than the rows too.
    if table.quoted and not any(map(_is_id, body[0])):
        return replace(table, rows=[["participant_id", *header], *body])
    return table


def _from_frame(frame: Any) -> Table:
    if not hasattr(frame, "itertuples"):
        raise ScalpgraphError(f"Give a path or a pandas DataFrame, not a {type(frame).__name__}.")
    named = any(_is_id(str(column)) for column in frame.columns)
    if frame.index.name or not (named or frame.index.dtype.kind in "iu"):
        frame = frame.reset_index()
    values = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
    rows = [[cell_text(value).strip() for value in row] for row in (frame.columns, *values)]
    rows = [row for row in rows if any(row)]
    return Table(rows, list(range(1, len(rows) + 1)))


def _participants(table: Table, doubts: list[str], in_bids: bool) -> dict[str, Attributes]:
    at, id_column = _header(table.rows)
    header = table.rows[at]
    rows: dict[str, list[str]] = {}
    for line, row in zip(table.lines[at + 1 :], table.rows[at + 1 :], strict=True):
        if row == header or row[0].startswith("# "):
            continue
        if any(row[len(header) :]):
            raise ScalpgraphError(
                f"Line {line} has {len(row)} cells, and the header has {len(header)}. "
                "Put a value that holds a comma in quotes."
            )
        cells = row + [""] * (len(header) - len(row))
        subject = cells[id_column]
        if not subject:
            raise ScalpgraphError(f"Line {line} has no id. Give it one, or delete the line.")
        if rows.setdefault(subject, cells) != cells:
            raise ScalpgraphError(
                f"{subject} has a second, different row in line {line}. Keep one row per subject."
            )
    if not rows:
        raise ScalpgraphError("It has no rows below its header. Give one row per subject.")
    participants: dict[str, dict[str, Value]] = {subject: {} for subject in rows}
    titles = {
        i: title
        for i, title in enumerate(header)
        if i != id_column and any(row[i] for row in rows.values())
    }
    marks: set[str] | None = decimal_marks(row[i] for row in rows.values() for i in titles)
    if not table.mark:
        # A workbook's true numbers have a point. A comma shows that some were typed as text.
        marks = {".", ","} if marks and "," in marks else None
    for column, name in column_keys(titles).items():
        written = {subject: row[column] for subject, row in rows.items()}
        given = given_in_bids(name, written, doubts) if in_bids else given_values(written)
        texts = list(given.values())
        values = texts if name == "cohort" else typed(name, texts, marks, doubts)
        if all(isinstance(value, str) for value in values):
            spellings = usual_spellings(texts)
            values = [spellings[text] for text in texts]
            doubts += spelling_doubts(name, spellings)
        for subject, value in zip(given, values, strict=True):
            participants[subject][name] = value
    return dict(participants)


def _doubts(table: Table, participants: Mapping[str, Attributes]) -> Iterator[str]:
    if table.guess:
        yield table.guess
    if table.sheets:
        yield (
            f"Of its sheets ({listing(table.sheets)}), the first was read. "
            "To read another, name it participants."
        )
    columns = defaultdict(list)
    for attributes in participants.values():
        for name, value in attributes.items():
            columns[name].append(value)
    cohorts = sorted({str(value) for value in columns.pop("cohort", ())})
    counts = Counter(map(plain_key, cohorts))
    if alike := [
        cohort for cohort in cohorts if plain_key(cohort) and counts[plain_key(cohort)] > 1
    ]:
        yield f"These are different cohorts: {listing(map(repr, alike))}. If not, spell them alike."
    for name in sorted(columns.keys() & {"condition", "session", "run"}):
        yield (
            f"Column {name} counts only for recordings that have no {name} of their own. "
            "To use it for all, rename it."
        )
    for name, values in columns.items():
        yield from column_doubts(name, values)


def _header(rows: list[list[str]]) -> tuple[int, int]:
    """The header's row, below any title, and the column of the ids: the first, unless named."""
    filled = [sum(map(bool, row)) for row in rows]
    widest = max(filled)
    wide = [at for at, count in enumerate(filled) if count >= min(widest, 2)]
    # Two cells may be a caption and its value, such as "Subject" and "all".
    for at in sorted(wide[:20], key=lambda at: filled[at] <= 2):
        words = [plain_key(cell).replace("_", "") for cell in rows[at]]
        if found := [words.index(word) for word in _ID_COLUMNS if word in words]:
            return at, found[0]
    at = next(at for at in wide if 2 * filled[at] > widest or filled[at] == widest)
    if re.search(r"\d", rows[at][0]) or plain_key(rows[at][0]) in ("group", "cohort", "age", "sex"):
        raise ScalpgraphError(
            f"Its first row ({listing(rows[at], 4)}) names no column of ids. Give it a header "
            "with participant_id above the ids."
        )
    return at, 0
