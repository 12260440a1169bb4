"""A recording laid out as nodes and relationships, ready to be written."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from scalpgraph import __version__
from scalpgraph.layout import Layout
from scalpgraph.queries.graph.networks import add_networks
from scalpgraph.queries.graph.power import add_power, power_properties
from scalpgraph.queries.graph.results import now
from scalpgraph.queries.graph.signs import add_signs
from scalpgraph.queries.graph.subgraph import Subgraph
from scalpgraph.queries.graph.subjects import (
    subject_id,
)
from scalpgraph.queries.ids import study_id
from scalpgraph.recording import READING, MeasuredRecording, RecordingId, Source
from scalpgraph.settings import IngestSettings


@dataclass(frozen=True)
class NewRecording:
    """A recording that is ready to be written."""

    id: RecordingId
    sgid: str
    sha256: str
    cohort: str | None
    layout: Layout
    graph: Subgraph


def recording_id(study: str, identity: RecordingId, sha256: str, settings: IngestSettings) -> str:
    """The `sgid` of a recording. It covers content and settings, so no result can outlive them.

    Only settings that differ from the default count, so that a later release can add some.
    """
    default = asdict(IngestSettings())
    chosen = {key: value for key, value in asdict(settings).items() if value != default[key]}
    chosen = {key: float(value) if type(value) is int else value for key, value in chosen.items()}
    if settings.montage and Path(settings.montage).is_file():
        chosen["montage"] = "file"  # `sha256` covers what is in it, wherever it lies.
    return study_id(study, "recording", asdict(identity), sha256, chosen)


def prepare_recording(
    study: str, sgid: str, source: Source, sha256: str, recording: MeasuredRecording
) -> NewRecording:
    """Lay a recording out as nodes and relationships. This needs no database."""
    settings, quality = asdict(recording.settings), recording.quality
    listed = {"bands": list(settings["bands"]), "measures": ["coherence", *settings["measures"]]}
    applied = {"n_segments": recording.n_segments, "segment_length": recording.segment_length}
    applied |= {"sfreq": recording.sfreq, "n_usable": recording.n_segments + recording.n_unused}
    derived = power_properties(recording.power) if recording.power else {}
    derived |= recording.cleaning.properties() if recording.cleaning else {}
    places = recording.dropped_places.values()
    if recording.settings.subtract_evoked:
        derived["n_independent"] = recording.n_independent
    graph = Subgraph()
    node = graph.node(
        "Recording",
        **settings | listed | applied | derived,
        sgid=sgid,
        id=str(source.id),
        condition=source.id.condition,
        session=source.id.session,
        run=source.id.run,
        source=str(source.data) if isinstance(source.data, Path) else None,
        sha256=sha256,
        n_channels=len(recording.layout),
        positions_from=recording.positions_from,
        settings=json.dumps(settings, ensure_ascii=False, default=float),
        auxiliary_channels=quality.auxiliary_channels,
        dropped_channels=[f"{name}: {why}" for name, why in quality.dropped_channels.items()],
        dropped_x=[x for x, _ in places],
        dropped_y=[y for _, y in places],
        dropped_segments=[f"{why}: {count}" for why, count in quality.dropped_segments.items()],
        n_dropped_segments=sum(quality.dropped_segments.values()),
        bridges=[f"{first}–{second}" for first, second in quality.bridges],
        problems=list(map(str, quality.problems)),
        problem_codes=[problem.code for problem in quality.problems],
        notes=list(map(str, quality.notes)),
        note_codes=[note.code for note in quality.notes],
        trial_events=recording.trial_events,
        reference_free=recording.reference_free or None,
        reading=READING,
        version=__version__,
        created=now(),
    )
    graph.edge("HAS_RECORDING", graph.find("Subject", subject_id(study, source.id.subject)), node)
    bands = recording.settings.bands
    channels = add_networks(graph, node, sgid, recording.networks, (), bands)
    if recording.power:
        add_power(graph, channels, recording.power, bands)
    if recording.signs:
        add_signs(graph, node, recording.signs, recording.lagged_power)
    return NewRecording(source.id, sgid, sha256, source.cohort, recording.layout, graph)
