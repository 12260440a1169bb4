"""Looking at stored recordings: a list of them, and one's traces, power and cleaning."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from scalpgraph.errors import ScalpgraphError, warn
from scalpgraph.queries.graph.power import read_power
from scalpgraph.recording import ID_COLUMNS, Recording
from scalpgraph.results.inspection import RecordingView
from scalpgraph.workflows.choice import describe
from scalpgraph.workflows.earlier_releases import add_missing_spectra
from scalpgraph.workflows.signals import TrialReader
from scalpgraph.workflows.stored_study import StoredStudy

_COLUMNS = (
    *ID_COLUMNS,
    *("cohort", "n_channels", "n_segments", "segment_length", "sfreq", "bands", "measures"),
    *("positions_from", "dropped_channels", "dropped_segments", "bridges", "problems", "notes"),
    *("source", "excluded"),
)


def recordings_table(recordings: Sequence[Recording]) -> pd.DataFrame:
    """Return one row per recording: whose it is, how it was cut, and what was left out."""
    return pd.DataFrame(list(map(_row, recordings)), columns=_COLUMNS)


def inspect(study: StoredStudy, recording: Recording, source: Any) -> RecordingView:
    """Return a recording's traces, spectra and cleaning; without its file, what is stored."""
    from scalpgraph.ingest.excerpts import view_signal

    layout, name = study.layout_of(recording), f"{study.title}: {recording.id}"
    bridges = {
        band: next(study.networks_of([recording], band)).bridges
        if recording.quality.bridges
        else ()
        for band in recording.bands
    }
    add_missing_spectra(study, [recording], source)
    power = read_power(study.store, recording.sgid, layout)
    try:
        cut = TrialReader(recording, layout, source).cut()
    except ScalpgraphError as error:
        if source is not None:
            raise
        lack = f"No traces{'' if power else ' or spectra'} can be shown. {error}"
        warn(lack)
        return RecordingView(name, recording, layout, bridges, power, lack=lack)
    signal = view_signal(cut, str(recording.id))
    return RecordingView(name, recording, layout, bridges, power, signal)


def complete_spectra(study: StoredStudy, recordings: Sequence[Recording], source: Any) -> None:
    """Add spectra and signs where a release stored none, and warn if spectra stay missing."""
    failures = add_missing_spectra(study, recordings, source)
    for recording in recordings:
        if recording.power_unit is None and recording.sgid in failures:
            warn(failures[recording.sgid])


def _row(recording: Recording) -> dict[str, Any]:
    quality = recording.quality
    return describe(recording) | {
        "n_channels": recording.n_channels,
        "n_segments": recording.n_segments,
        "segment_length": recording.segment_length,
        "sfreq": recording.sfreq,
        "bands": list(recording.bands),
        "measures": list(recording.measures),
        "positions_from": recording.positions_from,
        "dropped_channels": [f"{name}: {why}" for name, why in quality.dropped_channels.items()],
        "dropped_segments": [f"{why}: {n}" for why, n in quality.dropped_segments.items()],
        "bridges": [f"{first}–{second}" for first, second in quality.bridges],
        "problems": list(quality.problems),
        "notes": list(quality.notes),
        "source": recording.source,
        "excluded": recording.excluded,
    }
