"""Storing a recording, beside one bare statement that creates as many relationships."""

from collections.abc import Iterator

import scalpgraph as sg
from benchmarks.measure import SHARED, Row, race
from scalpgraph.ingest.pipeline import read_recording
from scalpgraph.queries.graph import new_recording, recordings
from scalpgraph.recording import RecordingId, Source

WARM_UP, REPEATS = 40, 20

STORED = """
MATCH (r:Recording {sgid: $sgid})-[:HAS_CHANNEL|HAS_NETWORK|HAS_MAP|HAS_UNIT*0..]->(a)
MATCH (a)-[e]->(b)
RETURN elementId(a) AS a, elementId(b) AS b, properties(e) AS properties
"""
ENDS = "UNWIND range(1, $count) AS i CREATE (n:Bare) RETURN collect(elementId(n)) AS ids"
BARE = """
UNWIND $rows AS row
MATCH (a) WHERE elementId(a) = row[0]
MATCH (b) WHERE elementId(b) = row[1]
CREATE (a)-[e:BARE]->(b)
"""


def rows() -> Iterator[Row]:
    study, settings = sg.Study("storing"), sg.IngestSettings()
    store, path = study.store, SHARED / "data" / "eegmmidb" / "S001R01.edf"
    recording = read_recording(Source(path, RecordingId("a")), settings)

    def prepared(number: int) -> new_recording.NewRecording:
        source = Source(path, RecordingId(str(number)))
        sgid = new_recording.recording_id(study.name, source.id, "", settings)
        return new_recording.prepare_recording(study.name, sgid, source, "", recording)

    ready = [prepared(number) for number in range(1 + WARM_UP + REPEATS)]
    waiting = iter(ready)

    def ours() -> None:
        recordings.store_recording(store, study.name, next(waiting), replace=False)

    ours()
    edges = store.read(STORED, sgid=ready[0].sgid)
    ends = {end: None for edge in edges for end in (edge["a"], edge["b"])}

    def bare_rows(with_properties: bool) -> Iterator[list[list[object]]]:
        """The same relationships between fresh nodes, which are made before the clock starts."""
        batches = []
        for _ in range(WARM_UP + REPEATS):
            ids = store.transact(lambda tx: tx.read(ENDS, count=len(ends)))[0]["ids"]
            new = dict(zip(ends, ids, strict=True))
            batches.append(
                [[new[e["a"]], new[e["b"]], e["properties"]][: 2 + with_properties] for e in edges]
            )
        return iter(batches)

    valued, empty = bare_rows(True), bare_rows(False)
    runners = (
        ours,
        lambda: store.transact(lambda tx: tx.run(BARE + "SET e = row[2]", rows=next(valued))),
        lambda: store.transact(lambda tx: tx.run(BARE, rows=next(empty))),
    )
    race(*runners, repeats=WARM_UP)
    mine, with_values, without = race(*runners, repeats=REPEATS)
    made = store.read("MATCH ()-[e:BARE]->() RETURN count(e) AS n")[0]["n"]
    last = store.read(STORED, sgid=ready[-1].sgid)
    if made != 2 * (WARM_UP + REPEATS) * len(last):
        raise AssertionError(f"The peer made {made} relationships, and we {len(last)} each time.")
    work = f"Storing a recording: {len(ends)} nodes, {len(last):,} relationships"
    peer = "one `UNWIND … CREATE` of the relationships"
    yield Row(work, f"{peer}, with their values", mine, with_values, 1 / 1.5, "same count")
    yield Row("The same", f"{peer}, without values", mine, without, None, "same count")
