"""Ways to fill a study in a test."""

import uuid

from scalpgraph.algorithms.units import find_units
from scalpgraph.queries import recordings
from scalpgraph.queries.subjects import update_subjects
from scalpgraph.recording import Quality, Recording, RecordingId, Source
from scalpgraph.settings import DEFAULT_BANDS, METHODS, IngestSettings, UnitSettings


def quiet_ingest(study, inputs, **options):
    """Ingest without the warnings, and insist that nothing fails."""
    report = study.ingest(inputs, on_outcome=lambda *_: None, **options)
    assert not report.errors
    return report


def store_networks(study, identity, networks, quality=None, **attributes):
    """Store made-up networks as one recording, in place of any other, with the default maps.

    `identity` is a RecordingId or a subject. Each network needs a default band's name and L.
    """
    identity = RecordingId(identity) if isinstance(identity, str) else identity
    settings = IngestSettings(
        bands={network.band: DEFAULT_BANDS[network.band] for network in networks},
        measures=[network.measure for network in networks],
    )
    first = networks[0]
    recording = Recording(
        first.layout, tuple(networks), first.n_segments, None, None, "test",
        quality or Quality(), settings,
    )  # fmt: skip
    coherences = [network for network in networks if network.measure == "coherence"]
    maps = [find_units(network, UnitSettings(m)) for network in coherences for m in METHODS]
    sha256 = uuid.uuid4().hex
    sgid = recordings.recording_id(study.name, identity, sha256, settings)
    source = Source(None, identity)
    new = recordings.prepare_recording(study.name, sgid, source, sha256, recording, maps)
    recordings.write_recording(study.store, study.name, new, replace=True)
    if attributes:
        changes = {identity.subject: attributes}
        study.store.change(study.name, lambda tx: update_subjects(tx, study.name, changes))
