"""Who and what a lab's files are: by their names, their table and the study, or else by asking."""

import os
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path, PureWindowsPath
from typing import Any

import pandas as pd

from scalpgraph.errors import ScalpgraphError, listing, warn
from scalpgraph.ingest.naming.guess import Guess, guess
from scalpgraph.ingest.naming.readings import REPEATS
from scalpgraph.ingest.pattern_guess import guess_pattern
from scalpgraph.ingest.readers import bids
from scalpgraph.ingest.sources import Found, Gathered, gather
from scalpgraph.ingest.tables.columns import column_named
from scalpgraph.ingest.tables.participants import match_participants, read_participants
from scalpgraph.recording import Attributes, Recording, Source
from scalpgraph.settings import Naming
from scalpgraph.wording import quoted

_TABLES = ("participants.tsv", "participants.csv", "participants.xlsx")


@dataclass(frozen=True)
class Files:
    """A lab's recordings, before they are named.

    Attributes:
        tables: The rows of each participants table. A later one overrides an earlier one.
        stored: What the study holds already.
    """

    gathered: Gathered
    tables: Sequence[Mapping[str, Attributes]] = ()
    stored: Sequence[Recording] = field(default=(), repr=False)

    @classmethod
    def among(
        cls, inputs: Sequence[Any], participants: Any = None, stored: Sequence[Recording] = ()
    ) -> "Files":
        """The recordings among `inputs`, with the participants tables of their folders."""
        gathered = gather(inputs)
        folders = (Path(one).expanduser() for one in inputs if isinstance(one, str | PathLike))
        beside = (path for one in folders for name in _TABLES if (path := one / name).is_file())
        own = tuple(dict.fromkeys(p.resolve() for p in (*gathered.rest.participants, *beside)))
        tables = [read_participants(one) for one in (*own, participants) if one is not None]
        return cls(replace(gathered, rest=replace(gathered.rest, participants=own)), tables, stored)

    @classmethod
    def called(cls, paths: Sequence[Path], stored: Sequence[Recording]) -> "Files":
        """Recordings of which only the names are at hand."""
        return cls(Gathered(tuple(paths), Found(())), stored=stored)

    @cached_property
    def paths(self) -> list[Path]:
        return [one for one in self.gathered.recordings if isinstance(one, Path)]

    @cached_property
    def rows(self) -> dict[str, Attributes]:
        """The tables as one."""
        rows: dict[str, Attributes] = {}
        for table in self.tables:
            rows |= {key: {**rows.get(key, {}), **row} for key, row in table.items()}
        return rows

    @property
    def columns(self) -> list[str]:
        """Those of the subjects that the tables or the study give."""
        rows = [*self.rows.values(), *(one.attributes for one in self.stored)]
        return list(dict.fromkeys(column for row in rows for column in row))

    def without(self, unusable: Mapping[Path, str]) -> "Files":
        """With these files among the failures, each with its reason."""
        gathered, lost = self.gathered, ((self.shown(path), why) for path, why in unusable.items())
        kept = (
            one for one in gathered.recordings if not (isinstance(one, Path) and one in unusable)
        )
        rest = replace(gathered.rest, failures=(*gathered.rest.failures, *lost))
        return replace(self, gathered=Gathered(tuple(kept), rest))

    def named(self, naming: Naming) -> Found:
        """The recordings with their ids."""
        cohorts = {one.id.subject: one.value("cohort") for one in self.stored}
        return self.gathered.named(naming, cohorts)

    def guessed(self, titles: Collection[str] = ()) -> Guess:
        """How to read the names, for a question about these columns. Stored ids are kept."""
        paths = self.paths
        if len(paths) < len(self.gathered.recordings) or any(map(bids.root_of, paths)):
            return Guess()
        columns = [column_named(one, [*self.columns, "cohort", *REPEATS]) for one in titles]
        fresh = guess(paths, columns, self.rows)
        kept = self._as_stored(fresh, columns)
        if kept is None:
            return fresh
        as_stored = self._by(kept)
        if not fresh.patterns or _people(as_stored) in (
            _people(self._by(Guess((pattern,)))) for pattern in fresh.patterns
        ):
            return kept
        if {one.id for one in as_stored.sources} - {one.id for one in self.stored}:
            return Guess((*(kept.patterns or ["{subject}"]), *fresh.patterns), is_sure=False)
        warn(
            f"The files keep the ids under which the study holds them: {counted(as_stored.sources)}"
            f". Their names suggest {counted(self._by(fresh).sources)}. If that is right, use a "
            f"new study, and give --pattern {quoted(fresh.patterns[0])}."
        )
        return kept

    def rivals(self, unsure: Guess) -> dict[str, str]:
        """Each pattern, and what it makes of the files."""
        told = {}
        for pattern in unsure.patterns:
            found = self.named(Naming(pattern=pattern))
            told[pattern] = f"{counted(found.sources)}. {self.as_read(found.sources[0])}."
            if lost := [name for name, _ in found.failures[len(self.gathered.rest.failures) :]]:
                told[pattern] += f" It leaves out {listing(lost, 3)}."
        return told

    def as_read(self, source: Source) -> str:
        """Such as ``"old/S1_EC.edf is subject S1, cohort old, condition EC"``."""
        fields = {"subject": source.id.subject, "cohort": source.cohort} | vars(source.id)
        name = self.shown(source.data) if isinstance(source.data, Path) else source.name
        return f"{name} is " + ", ".join(f"{key} {text}" for key, text in fields.items() if text)

    def shown(self, path: Path) -> str:
        """Its path below the folder that holds all the files."""
        return path.relative_to(self._top_folders[path.anchor]).as_posix()

    @cached_property
    def _top_folders(self) -> dict[str, str]:
        """For each drive, the folder that holds all its files."""
        folders = defaultdict(set)
        for path in self.paths:
            folders[path.anchor].add(path.parent)
        return {drive: os.path.commonpath(own) for drive, own in folders.items()}

    def unlisted(self, found: Found) -> str | None:
        """A sentence with an example of each, if the table has none of the subjects."""
        subjects = [one.id.subject for one in found.sources]
        if not (self.tables and subjects) or match_participants(self.rows, subjects).attributes:
            return None
        return (
            f"No file's name matches the participants table: {self.as_read(found.sources[0])}, "
            f"and the table's first id is {next(iter(self.rows))}."
        )

    def _by(self, chosen: Guess) -> Found:
        return self.named(Naming(pattern=next(iter(chosen.patterns), None)))

    def _as_stored(self, fresh: Guess, columns: Sequence[str]) -> Guess | None:
        """The naming that finds the most files in the study, if it can answer the question."""
        known = {
            (PureWindowsPath(source).name, one.id): one.value("cohort")  # Of every system's paths.
            for one in self.stored
            if (source := one.source)
        }
        if not {name for name, _ in known} & {path.name for path in self.paths}:
            return None
        fields = {name for _, one in known for name in REPEATS if vars(one)[name]}
        patterns = [*fresh.patterns, *guess(self.paths, [*fields, *columns], self.rows).patterns]
        patterns += filter(None, [guess_pattern(self.paths)])
        choices = [*(Guess((pattern,)) for pattern in dict.fromkeys(patterns)), Guess()]

        def n_stored(choice: Guess) -> int:
            sources = self._by(choice).sources
            given = {*self.columns, *(name for one in sources for name in _fields(one))}
            needed = {"cohort", *REPEATS} & {*columns}
            if not (needed <= given and (columns or given & {"cohort", "condition"})):
                return 0
            cohorts = [(one.cohort, known.get((one.name, one.id), False)) for one in sources]
            return sum(
                new in (None, old) or (old is None and choice == fresh)
                for new, old in cohorts
                if old is not False
            )

        counts = [n_stored(choice) for choice in choices]
        return choices[counts.index(max(counts))] if any(counts) else None


def preview(folder: Path, naming: Naming) -> tuple[pd.DataFrame, str | None]:
    """What each recording of a folder would be stored as, and its names' likeliest pattern."""
    files = Files(gather([folder]))
    found = files.named(naming)
    rows = [{"file": one.name, **vars(one.id), "cohort": one.cohort} for one in found.sources]
    rows += [
        {"file": name, "problem": why.removeprefix(f"{name}: ")} for name, why in found.failures
    ]
    return pd.DataFrame(rows), next(iter(files.guessed().patterns), None)


def counted(sources: Sequence[Source]) -> str:
    """Such as ``"24 recordings of 12 subjects; cohorts H (6), MDD (6); conditions EC, EO"``."""
    people = {one.id.subject: one.cohort for one in sources}
    sizes = Counter(cohort for cohort in people.values() if cohort)
    values: dict[str, Iterable[str]] = {"cohort": [f"{k} ({sizes[k]})" for k in sorted(sizes)]}
    values |= {name: sorted({vars(one.id)[name] for one in sources} - {None}) for name in REPEATS}
    parts = [f"{_many(len(sources), 'recording')} of {_many(len(people), 'subject')}"]
    for name, own in values.items():
        if own := list(own):
            parts.append(f"{name}{'s' if own[1:] else ''} {listing(own, 6)}")
    return "; ".join(parts)


def unclear(rivals: Mapping[str, str], problems: Sequence[str]) -> ScalpgraphError:
    """The error that stops a script: the other `problems`, then each pattern ready to paste."""
    if len(rivals) > 1:
        lines = [*problems, "The files' names can be read in several ways. Give the right one:"]
    else:
        lines = [*problems, "The files' names suggest this reading. If it is right, give:"]
    for pattern, told in rivals.items():
        lines += [f"  --pattern {quoted(pattern)}", f"      {told}"]
    lines.append("Or write a pattern of your own, from {subject}, {cohort}, {condition} and *.")
    return ScalpgraphError("\n".join(lines))


def _many(count: int, word: str) -> str:
    return f"{count} {word}" if count == 1 else f"{count} {word}s"


def _fields(source: Source) -> list[str]:
    return [name for name, text in (vars(source.id) | {"cohort": source.cohort}).items() if text]


def _people(found: Found) -> set[frozenset[Path]]:
    """The files of each subject."""
    files: dict[str, set[Path]] = {}
    for one in found.sources:
        files.setdefault(one.id.subject, set()).add(one.data)
    return set(map(frozenset, files.values()))
