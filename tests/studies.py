"""Ways to fill a study in a test."""

import json
import uuid
from collections import Counter

import numpy as np

from scalpgraph import Layout, Network
from scalpgraph.algorithms.units.detection import find_units
from scalpgraph.queries.graph import new_recording, recordings
from scalpgraph.queries.graph.networks import NewMap
from scalpgraph.queries.graph.subjects import set_columns
from scalpgraph.recording import MeasuredRecording, Quality, RecordingId, Source
from scalpgraph.settings import DEFAULT_BANDS, METHODS, IngestSettings, UnitSettings
from scalpgraph.workflows.stored_study import StoredStudy


def quiet_ingest(study, inputs, **options):
    """Ingest without the warnings and, unless asked for, without cleaning. Nothing may fail."""
    options.setdefault("clean", "none")
    report = study.ingest(inputs, on_outcome=lambda *_: None, **options)
    assert not report.errors
    return report


def store_networks(study, identity, networks, quality=None, **attributes):
    """Store made-up networks as one recording, in place of any other, with the papers' maps.

    `identity` is a RecordingId or a subject. Each network needs a default band's name and L.
    """
    identity = RecordingId(identity) if isinstance(identity, str) else identity
    settings = IngestSettings(
        bands={network.band: DEFAULT_BANDS[network.band] for network in networks},
        measures=[network.measure for network in networks],
    )
    first = networks[0]
    recording = MeasuredRecording(
        first.layout, tuple(networks), first.n_segments, None, None, "test",
        quality or Quality(), settings,
    )  # fmt: skip
    coherences = [network for network in networks if network.measure == "coherence"]
    maps = [find_units(network, UnitSettings(m)) for network in coherences for m in METHODS]
    sha256 = uuid.uuid4().hex
    sgid = new_recording.recording_id(study.name, identity, sha256, settings)
    source = Source(None, identity)
    new = new_recording.prepare_recording(study.name, sgid, source, sha256, recording)
    recordings.store_recording(study.store, study.name, new, replace=True)
    StoredStudy(study.name).save_maps([NewMap(sgid, fu_map) for fu_map in maps])
    if attributes:
        changes = {identity.subject: attributes}
        study.store.change(study.name, lambda tx: set_columns(tx, study.name, changes))


def grid_layout():
    """Two rows of three, front (F) and back (P), left to right."""
    names = ["F3", "Fz", "F4", "P3", "Pz", "P4"]
    return Layout.from_positions(names, [(x, y) for y in (1, -1) for x in (-1, 0, 1)])


def grid_network(front=0.8, back=0.6, across=0.1, band="alpha", **pairs):
    """A network on that grid with L = 20. `F3_P3=0.5` sets one pair."""
    layout = grid_layout()
    values = np.full((6, 6), across)
    values[:3, :3], values[3:, 3:] = front, back
    for pair, value in pairs.items():
        i, j = map(layout.index, pair.split("_"))
        values[i, j] = values[j, i] = value
    return Network(layout, values, 20, band)


def snapshot(study):
    """All that a study holds, in a form that depends on neither its name nor its server.

    It walks the graph by its own route, so it can judge the export.
    """
    nodes = study.store.read(
        """MATCH (:Study {sgid: $study})(()-[e]->() WHERE type(e) =~ 'HAS_.*|USES')*(n)
           WITH DISTINCT n
           RETURN elementId(n) AS id, labels(n) AS labels, properties(n) AS properties,
                  [(n)-[e]->(m) | [type(e), properties(e), elementId(m)]] AS edges""",
        study=study.name,
    )

    def text(properties):
        own = {k: v for k, v in properties.items() if k != "revision" and v != study.name}
        return json.dumps(own, sort_keys=True).replace(f"{study.name}/", "/")

    names = {n["id"]: hash((*sorted(n["labels"]), text(n["properties"]))) for n in nodes}
    edges = [(n["id"], kind, text(values), end) for n in nodes for kind, values, end in n["edges"]]
    for _ in range(3):  # Equal channels or bursts are told apart by what leads to them.
        around = {node: [name] for node, name in names.items()}
        for start, kind, values, end in edges:
            around[end].append(hash((names[start], kind, values)))
        names = {node: hash(tuple(sorted(parts))) for node, parts in around.items()}
    return Counter(names.values()), Counter(kind for _, kind, _, _ in edges)


def count_nodes(study):
    """The number of nodes in the whole store."""
    return study.store.read("MATCH (n) RETURN count(n) AS n")[0]["n"]
