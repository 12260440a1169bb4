"""Folders as labs name them, drawn at random, each with its true design."""

from dataclasses import dataclass
from itertools import product
from pathlib import Path

from scalpgraph.ingest.sources import Found, Gathered
from scalpgraph.ingest.tables.participants import match_participants
from scalpgraph.settings import Naming

# About half of each field's spellings hold no word that the product knows.
SUBJECTS = ["S{:02}", "sub-{:02}", "Subject{}", "P{}", "{:03}", "{}", "K{:02}", "subject_{}", None]
PEOPLE = [
    f"{first}{second}" for first in "kvz" for second in ("an", "el", "im", "or", "us", "y", "a")
]
COHORTS = [
    *(("H", "MDD"), ("Healthy", "Patient"), ("control", "ADHD"), ("HC", "PD", "AD")),
    *(("A", "B"), ("experts", "novices"), ("group1", "group2"), ("control", "treated")),
]
CONDITIONS = [
    *(("EO", "EC"), ("rest", "task"), ("pre", "post"), ("eyes_open", "eyes_closed")),
    *(("rest", "mental_math"), ("happy", "sad", "calm"), ("control", "drug"), ("1", "2")),
    *(("a", "b", "c"), tuple(f"R{i:02}" for i in range(1, 10)), ("task-go", "task-stop")),
]
SESSIONS = [("ses-1", "ses-2"), ("day1", "day2"), ("T1", "T2"), ("S1", "S2", "S3")]
RUNS = [("run1", "run2"), ("run-01", "run-02", "run-03"), ("1", "2"), ("trial1", "trial2")]


@dataclass
class Lab:
    """`truth` has each path's person, cohort, condition, session and run."""

    truth: dict
    by: str | None
    table: dict

    def outcome(self, guess):
        """right, wrong or refused where it is sure, and else whether the truth is offered."""
        if not guess.is_sure:
            return "offered" if any(map(self.is_read_by, guess.patterns)) else "not offered"
        pattern = next(iter(guess.patterns), None)
        return {True: "right", False: "wrong", None: "refused"}[self.is_read_by(pattern)]

    def is_read_by(self, pattern):
        """Whether the same files are one person, and the same files are one group.

        None if it gives nothing to compare.
        """
        found = Gathered(tuple(self.truth), Found(())).named(Naming(pattern=pattern))
        read = {one.data: {**vars(one.id), "cohort": one.cohort} for one in found.sources}
        listed = match_participants(self.table, [row["subject"] for row in read.values()])
        for row in read.values():
            row["cohort"] = row["cohort"] or listed.attributes.get(row["subject"], {}).get("cohort")
        compared = self.by or ("cohort" if any(r["cohort"] for r in read.values()) else "condition")
        if not any(row[compared] for row in read.values()):
            return None
        return not found.failures and all(
            parting([read[path][field] for path in self.truth])
            == parting([row.get(field) for row in self.truth.values()])
            for field in ("subject", compared)
        )


def parting(values):
    return [values.index(value) for value in values]


def draw(rng):
    levels = {}
    for field, spellings, chance in [
        ("cohort", COHORTS, 0.6),
        ("condition", CONDITIONS, 0.7),
        ("session", SESSIONS, 0.2),
        ("run", RUNS, 0.25),
    ]:
        if rng.random() < chance or (field == "condition" and not levels):
            levels[field] = rng.choice(spellings)
    by = rng.choice([*(field for field in levels if field != "run"), None])
    form, size, alike = rng.choice(SUBJECTS), rng.randint(3, 7), rng.random() < 0.5
    listed = "cohort" in levels and rng.random() < 0.2
    order = [field for field in ("subject", *levels) if not (listed and field == "cohort")]
    rng.shuffle(order)
    usual = rng.choice("_- .")
    joints = [rng.choice([usual, usual, usual, "/", "/", "_", ""]) for _ in order[1:]]
    own_folder, ending = rng.random() < 0.15, rng.choice([".edf", "_raw.fif", "_clean.set"])
    truth, table = {}, {}
    for values in product(range(1, size + 1), *levels.values()):
        row = dict(zip(("subject", *levels), values, strict=True))
        nth = levels["cohort"].index(row["cohort"]) if "cohort" in row else 0
        number = row["subject"] + (0 if alike and not listed else nth * size)
        texts = row | {"subject": form.format(number) if form else PEOPLE[number - 1]}
        name = texts[order[0]]
        for joint, field in zip(joints, order[1:], strict=True):
            # Nobody could read two words, or two numbers, that touch.
            touching = not joint and name[-1].isdigit() == texts[field][0].isdigit()
            name += (usual if touching else joint) + texts[field]
        if rng.random() > 0.03:
            path = Path("/lab", texts["subject"] if own_folder else "", name + ending)
            truth[path] = row | {"subject": (nth, number)}
        if listed:
            table[texts["subject"]] = {"cohort": row["cohort"]}
    return Lab(truth, by, table)
