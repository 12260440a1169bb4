"""What BIDS's channels.tsv and events.tsv add to a recording."""

import re
import unicodedata
from collections import Counter
from dataclasses import replace
from pathlib import Path

from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.ingest.electrodes.names import is_auxiliary, key
from scalpgraph.ingest.readers.headers import with_cutoffs
from scalpgraph.ingest.signal import Mark, Signal
from scalpgraph.ingest.tables.cells import Table, is_missing, number, read_table
from scalpgraph.problems import Problem

Record = dict[str, str]

# The specification's types, beside those that `is_auxiliary` knows by name.
_OTHER_TYPES = re.compile(
    r"adc|dac|audio|dbs|ecog|seeg|eyegaze|pupil|pd|ref|sysclock|other|meg\w*|hlu|fiterr|nirs\w*"
    r"|angaccel|jntang|latency|magn|ornt|pos|vel",
    re.I,
)
_BREAK = re.compile(r"(.*[/:] ?)?((bad|edge)[ _])?(boundary|discontinuity)|new ?segment/?", re.I)
# Only in these is -99 ERPLAB's code for a cut. Elsewhere it stands for a missing value.
_NAMING = ("trial_type", "value", "type", "event_type", "event_code", "code")


def with_channels(signal: Signal, path: Path) -> Signal:
    """The signal with the table's types, bad channels, references and filters."""
    channels = signal.channels
    labels = {key(label): label for label in channels.labels} | {x: x for x in channels.labels}
    other, bad, unknown = set(channels.other), dict(channels.bad), []
    odd: dict[str, list[str]] = {"type": [], "status": []}
    rows: dict[str, Record] = {}
    for row in _records(read_table(path), "name"):
        name, status = row.get("name", ""), row.get("status", "good").lower()
        label = labels.get(name) or labels.get(key(name))
        if label is None:
            unknown += [name] if status == "bad" else []
            continue
        rows[label] = row
        if kind := row.get("type"):
            is_eeg = re.fullmatch(r"(scalp.?)?eeg\.?", unicodedata.normalize("NFKC", kind), re.I)
            (other.discard if is_eeg else other.add)(label)
            if not (
                is_eeg or _OTHER_TYPES.fullmatch(kind) or is_auxiliary(kind) or is_auxiliary(name)
            ):
                odd["type"].append(f"{name}: {kind}")
        if status == "bad":
            bad[label] = "marked bad"
        elif status != "good":
            odd["status"].append(f"{name}: {row['status']}")
    if unknown:
        raise ScalpgraphError(
            f"It marks channels as bad that the recording lacks ({listing(unknown)}). "
            "Use the recording's names."
        )
    outcomes = {
        "type": "Those channels are left out. For an electrode, write EEG",
        "status": "Those channels are used. To leave one out, write bad",
    }
    problems = [
        Problem(
            "unknown_value",
            f"{path.name} gives a {column} that BIDS does not know ({listing(cells, 5)}). "
            f"{outcomes[column]}.",
        )
        for column, cells in odd.items()
        if cells
    ]
    stated = {label: row["reference"] for label, row in rows.items() if "reference" in row}
    references = {**channels.references, **stated}
    channels = replace(channels, other=frozenset(other), bad=bad, references=references)
    scalp = [row for label, row in rows.items() if not (label in other or is_auxiliary(label))]
    header = with_cutoffs(signal.header, scalp, signal.sfreq)
    return replace(signal, channels=channels, header=header).with_problems(*problems)


def with_events(signal: Signal, path: Path) -> Signal:
    """The table's events replace the file's own, but for its breaks and bad stretches."""
    table = read_table(path)
    records = _records(table, "onset")
    rows = [row for row in records if "onset" in row]
    if any(_break_column(row) for row in records if "onset" not in row):
        raise ScalpgraphError("A boundary has no onset. Give it in seconds.")
    if not rows:
        return signal
    marks = [mark for mark in signal.marks if mark.is_bad or mark.is_break]
    notes = {}
    for row, event in zip(rows, _events(rows, signal.sfreq), strict=True):
        column = _break_column(row)
        if column and not event.is_break:
            marks.append(Mark("boundary", event.start, event.start))
            notes[column] = Problem(
                "breaks_from_column", f"Breaks are taken from the column {column} of {path.name}."
            )
        if event.is_break or column not in _NAMING:
            marks.append(event)
        # MNE's marks, where another column names the event.
        bad = [row[name] for name in _NAMING if row.get(name, "").startswith("BAD_")]
        if bad and not (event.is_bad or column):
            marks.append(event._replace(name=bad[0]))
    problems = []
    if table.guess and not all(mark.name.isascii() for mark in marks):
        problems.append(Problem("guessed_encoding", f"{path.name}: {table.guess}"))
    told = [*notes.values()]
    if alike := _alike({row["trial_type"] for row in rows if "trial_type" in row}):
        told.append(
            Problem(
                "alike_events",
                f"These are different events: {listing(alike)}. If not, spell them alike.",
            )
        )
    if untimed := len(records) - len(rows):
        told.append(
            Problem(
                "untimed_events",
                f"Rows of {path.name} without an onset are passed over ({untimed}).",
            )
        )
    return replace(
        signal,
        marks=tuple(marks),
        problems=(*signal.problems, *problems),
        notes=(*signal.notes, *told),
    )


def _alike(names: set[str]) -> list[str]:
    """Those that differ from another only as typing slips do."""
    plain = {name: unicodedata.normalize("NFKC", name).casefold().rstrip(".") for name in names}
    counts = Counter(plain.values())
    return sorted(repr(name) for name in names if counts[plain[name]] > 1)


def _break_column(row: Record) -> str | None:
    for column, cell in row.items():
        named = column in _NAMING and (number(cell) == -99 or Mark(cell, 0, 0).is_break)
        if named or _BREAK.fullmatch(cell):
            return column
    return None


def _events(rows: list[Record], sfreq: float) -> list[Mark]:
    """Named by trial_type, with the value after a / where a type has several."""
    values: dict[str | None, set[str | None]] = {}
    for row in rows:
        values.setdefault(row.get("trial_type"), set()).add(row.get("value"))
    marks = []
    for row in rows:
        onset, duration = number(row["onset"]), number(row.get("duration", "0"))
        if onset is None or duration is None:
            raise ScalpgraphError(
                f"The event at {row['onset']!r} has an onset or duration that is no number. "
                "Give both in seconds."
            )
        kind = row.get("trial_type")
        value = row.get("value") if kind is None or len(values[kind]) > 1 else None
        marks.append(
            Mark.timed("/".join(filter(None, (kind, value))) or "event", onset, duration, sfreq)
        )
    return marks


def _is_given(column: str, cell: str) -> bool:
    """BIDS writes n/a for a missing value, so NA and null may be the names of events."""
    if column in ("trial_type", "value", "name"):
        return cell.lower() not in ("", "n/a")
    return not is_missing(cell)


def _records(table: Table, column: str) -> list[Record]:
    """The rows below the header that holds `column`, without their missing values."""
    rows = table.rows
    for at, row in enumerate(rows):
        header = ["_".join(cell.lower().split()) for cell in row]
        if column in header:
            body = (cells for cells in rows[at + 1 :] if cells != row)
            pairs = (zip(header, cells, strict=False) for cells in body)
            return [{name: cell for name, cell in pair if _is_given(name, cell)} for pair in pairs]
    raise ScalpgraphError(f"It has no column {column}, which BIDS requires. Add a header with it.")
