"""Recordings in the store: each is written whole or not at all."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from scalpgraph.cleaning import Cleaning, reasons_of
from scalpgraph.kinds import KINDS
from scalpgraph.problems import Problem
from scalpgraph.queries import drafts
from scalpgraph.queries.graph.columns import Columns, attributes_of
from scalpgraph.queries.graph.exclusions import set_excluded
from scalpgraph.queries.graph.layouts import ensure_layout
from scalpgraph.queries.graph.new_recording import NewRecording
from scalpgraph.queries.graph.results import delete_owners, name_results, remove_results
from scalpgraph.queries.graph.subjects import (
    ensure_subject,
    subject_id,
)
from scalpgraph.queries.outdated import REPLACED, mark_outdated
from scalpgraph.queries.store import Row, Store, Transaction
from scalpgraph.recording import READING, Quality, Recording, RecordingId
from scalpgraph.settings import IngestSettings

_COLUMNS = """
MATCH (subject)-[:HAS_RECORDING]->(recording)-[:USES]->(layout)
RETURN properties(subject) AS subject, properties(recording) AS node, layout.sgid AS layout,
       edits, CASE WHEN recording.reading = $reading THEN [] ELSE
         [(recording)-[:HAS_NETWORK]->(n {measure: 'coherence'}) | [n.band, n.mean]] END AS means
ORDER BY subject.id, recording.session, recording.condition, recording.run
"""
_STUDY = """
MATCH (study:Study {sgid: $study})
WITH study, size(coalesce(study.column_edits, [])) AS edits
"""
_OF_STUDY = _STUDY + "MATCH (study)-[:HAS_SUBJECT]->(subject)" + _COLUMNS
_OF_SUBJECTS = _STUDY + "UNWIND $ids AS sgid MATCH (subject:Subject {sgid: sgid})" + _COLUMNS
_CONFIRM = "MATCH (r:Recording {sgid: $sgid}) WHERE r.created = $created SET r += $values"
_SETTINGS = "MATCH (r:Recording {sgid: $sgid}) RETURN r.settings AS settings"
_MOVE = "MATCH (r:Recording {sgid: $sgid}) SET r += $values"
_RESULTS = """
MATCH (:Recording {sgid: $sgid})<-[:INCLUDES]-(result)
RETURN result.sgid AS sgid, result.kind AS kind
"""
_RELEASE = """
MATCH (recording:Recording {sgid: $sgid})<-[includes:INCLUDES]-(result)
WHERE result.kind IN $kinds AND EXISTS { (result)-[:INCLUDES]->(other WHERE other <> recording) }
DELETE includes
RETURN result.sgid AS sgid
"""
_INCLUDE = """
MATCH (recording:Recording {sgid: $sgid})
UNWIND $ids AS sgid
MATCH (result:Result {sgid: sgid})
CREATE (result)-[:INCLUDES]->(recording)
"""


@dataclass(frozen=True)
class Written:
    """What writing a recording did.

    Attributes:
        status: "stored", "replaced" or "unchanged"; None if another recording has its place.
        removed: The names of the results that went with the recording that it replaced.
        outdated: The names of those that stay, and that were not yet marked for a replacement.
    """

    status: str | None
    removed: tuple[str, ...] = ()
    outdated: tuple[str, ...] = ()


def store_recording(store: Store, study: str, new: NewRecording, *, replace: bool) -> Written:
    """Write `new`, whole or not at all.

    One with the same `sgid` from earlier reading code counts as another recording.
    """

    def work(tx: Transaction) -> Written:
        siblings = read_recordings(tx, study, [new.id.subject])
        old = next((stored for stored in siblings if stored.id == new.id), None)
        if old and holds(old, new.sgid):
            return Written("unchanged")
        if old and not replace:
            return Written(None)
        staying = _release_results(tx, old.sgid) if old else []
        removed = delete_recording(tx, old.sgid) if old else []
        if not siblings:
            ensure_subject(tx, study, new.id.subject, new.cohort)
        ensure_layout(tx, new.layout)
        new.graph.write(tx)
        if not old:
            return Written("stored")
        # An exclusion is a judgement of the signal, which other settings do not change.
        if old.excluded and old.sha256 == new.sha256:
            set_excluded(tx, [new.sgid], old.excluded)
        # The results stay tied to the subject, so that deleting the subject still deletes them.
        tx.run(_INCLUDE, sgid=new.sgid, ids=staying)
        outdated = name_results(tx, mark_outdated(tx, staying, REPLACED))
        return Written("replaced", tuple(removed), tuple(outdated.values()))

    # It is built in steps, and a kill part-way must leave a study to delete.
    if new.graph.n_values > drafts.MOST_VALUES:
        store.change(study, lambda _: None, create=True)
    return store.change(study, work, create=True)


def holds(stored: Recording, sgid: str) -> bool:
    """Whether a stored recording is what today's readers give for `sgid`."""
    return stored.reading == READING and stands_for(stored, sgid)


def stands_for(stored: Recording, sgid: str) -> bool:
    """Whether it has the content and settings of `sgid`, whichever release read it."""
    return _key(sgid) in (_key(stored.sgid), stored.confirmed_as)


def confirm_reading(store: Store, study: str, old: Recording, sgid: str, sha256: str) -> None:
    """Note that today's readers give `old` again, from content that they know as `sha256`.

    That need not be the hash that is stored, if they count other files among its sidecars.
    """
    values = {"reading": READING, "sha256": sha256, "confirmed_as": _key(sgid)}
    store.change(
        study, lambda tx: tx.run(_CONFIRM, sgid=old.sgid, created=old.created, values=values)
    )


def note_move(store: Store, study: str, sgid: str, source: str, montage: str | None) -> None:
    """Note where a recording's file, and any file of positions, lie now."""

    def work(tx: Transaction) -> None:
        for row in tx.read(_SETTINGS, sgid=sgid):
            settings = json.loads(row["settings"]) | {"montage": montage}
            values = {"source": source, "montage": montage}
            values["settings"] = json.dumps(settings, ensure_ascii=False)
            tx.run(_MOVE, sgid=sgid, values=values)

    store.change(study, work)


def read_recordings(
    reader: Store | Transaction, study: str, subjects: Sequence[str] | None = None
) -> list[Recording]:
    """The recordings of a study, or of some of its subjects, in order of their ids."""
    if subjects is None:
        rows = reader.read(_OF_STUDY, study=study, reading=READING)
    else:
        ids = [subject_id(study, name) for name in set(subjects)]
        rows = reader.read(_OF_SUBJECTS, study=study, ids=ids, reading=READING)
    return [_recording(**row) for row in rows]


def has_trials(store: Store, sgid: str) -> bool:
    """Whether a stored result was computed from the recording's events."""
    return any(row["kind"] in ("BurstAnalysis", "ERD") for row in store.read(_RESULTS, sgid=sgid))


def delete_recording(tx: Transaction, sgid: str) -> list[str]:
    """Delete a recording and every result derived from it. Returns those results' names."""
    removed = remove_results(tx, [row["sgid"] for row in tx.read(_RESULTS, sgid=sgid)])
    delete_owners(tx, "Recording", [sgid])
    return list(removed.values())


def _release_results(tx: Transaction, sgid: str) -> list[str]:
    """Untie the results that can be read without this recording. Returns their `sgid`."""
    kinds = [kind.label for kind in KINDS if kind.stands_alone]
    return [row["sgid"] for row in tx.read(_RELEASE, sgid=sgid, kinds=kinds)]


def _key(sgid: str) -> str:
    """The part that stays when a study is imported under another name."""
    return sgid.rpartition("/")[2]


def _recording(subject: Row, node: Row, layout: str, edits: int, means: list[Any]) -> Recording:
    """The typed form of a Recording node. What an earlier release did not store gets a default."""
    settings = _settings(node["settings"])
    quality = Quality(
        auxiliary_channels=tuple(node["auxiliary_channels"]),
        dropped_channels=reasons_of(node["dropped_channels"]),
        dropped_segments={why: int(n) for why, n in reasons_of(node["dropped_segments"]).items()},
        bridges=tuple(text.partition("–")[::2] for text in node["bridges"]),
        problems=_problems(node["problems"], node.get("problem_codes")),
        notes=_problems(node["notes"], node.get("note_codes")),
    )
    places = zip(node.get("dropped_x", ()), node.get("dropped_y", ()), strict=True)
    return Recording(
        id=RecordingId(subject["id"], node.get("condition"), node.get("session"), node.get("run")),
        attributes=Columns(attributes_of(subject), edits),
        sgid=node["sgid"],
        layout_id=layout,
        excluded=node.get("excluded"),
        source=node.get("source"),
        sha256=node["sha256"],
        settings=settings,
        sfreq=node.get("sfreq"),
        segment_length=node.get("segment_length"),
        n_channels=node["n_channels"],
        n_segments=node["n_segments"],
        n_independent=node.get("n_independent") or node["n_segments"],
        n_usable=node.get("n_usable") or node["n_segments"],
        trial_events=tuple(node.get("trial_events", settings.events)),
        positions_from=node["positions_from"],
        quality=quality,
        dropped_places=dict(zip(quality.dropped_channels, places, strict=False)),
        cleaning=Cleaning.from_properties(node) if "clean" in node else None,
        reference_free=node.get("reference_free", False),
        power_unit=node.get("power_unit"),
        alpha_peak=node.get("alpha_peak"),
        created=node["created"],
        version=node["version"],
        reading=node.get("reading", 1),
        confirmed_as=node.get("confirmed_as"),
        mean_coherence=dict(means),
    )


def _problems(texts: list[str], codes: list[str] | None) -> tuple[Problem, ...]:
    return tuple(map(Problem, codes, texts) if codes else map(Problem.of, texts))


@lru_cache(maxsize=64)
def _settings(text: str) -> IngestSettings:
    return IngestSettings(**json.loads(text))
