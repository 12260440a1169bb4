"""All that the recordings and recipes of earlier releases need, beyond the store's migrations.

Recordings may have been misread, and they may lack spectra and signs. Both takes their source
files.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from scalpgraph.console import progress
from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.frequency_bins import nominal_length
from scalpgraph.layout import Layout
from scalpgraph.network import Network
from scalpgraph.power import Power
from scalpgraph.queries.graph.power import write_power
from scalpgraph.queries.graph.signs import without_signs, write_signs
from scalpgraph.queries.store import Transaction
from scalpgraph.recording import HARMLESS_READING, READING, MeasuredRecording, Recording, Source
from scalpgraph.workflows.parallel import run_tasks

if TYPE_CHECKING:
    from scalpgraph.workflows.stored_study import StoredStudy

# Far above rounding, and far below what one other segment does to a coherence.
_TOLERANCE = 1e-7
_CLEANED_ANEW = "another cleaning"
_confirmed: set[tuple[str, str]] = set()


def is_current(stored: Recording) -> bool:
    """Whether today's readers stored the recording, or have confirmed it."""
    return stored.reading == READING


def known_faults(stored: Recording) -> list[str]:
    """What an earlier release did to the recording, as far as that shows without its source."""
    if stored.reading >= HARMLESS_READING:
        return []
    seconds = stored.segment_length
    faults = {
        "a cleaning that raises coherence": stored.cleaning,
        "an average reference without the dropped channels": stored.lacks_reference_channels,
        "bands that may lack a frequency bin": seconds and seconds != nominal_length(seconds),
    }
    return [fault for fault, present in faults.items() if present]


def require_same_reading(stored: Recording, layout: Layout, data: Any) -> None:
    """Refuse to go back to the signal of a recording that an earlier release misread.

    This needs no database, and costs nothing for a recording that `is_current`. Any other is
    read once more per process.
    """
    key = stored.sgid, stored.created
    if is_current(stored) or key in _confirmed:
        return
    if stored.cleaning:
        raise misread(stored, [_CLEANED_ANEW])
    from scalpgraph.ingest.pipeline import read_recording

    fresh = read_recording(Source(data, stored.id), stored.settings, stored.n_segments)
    if found := differences(stored, layout, fresh):
        raise misread(stored, found)
    _confirmed.add(key)


def differences(
    stored: Recording,
    layout: Layout,
    fresh: MeasuredRecording,
    networks: Iterable[Network] = (),
    power: Power | None = None,
) -> list[str]:
    """How `fresh` differs from what is stored: in the means, in `networks` and in `power`."""
    if stored.cleaning:
        return [_CLEANED_ANEW]
    found = _other_electrodes(layout, fresh.layout)
    if (n_usable := fresh.n_segments + fresh.n_unused) != stored.n_usable:
        found.append(f"{n_usable} segments in place of {stored.n_usable}")
    if layout.names != fresh.layout.names:
        return found
    own = {(network.band, network.measure): network for network in fresh.networks}
    means = stored.mean_coherence
    before: list[tuple[Any, str, Any]] = [
        ((n.band, n.measure), "values", n.values) for n in networks
    ]
    before += [((band, "coherence"), "mean", mean) for band, mean in means.items()]
    if any(key not in own or not _close(getattr(own[key], what), old) for key, what, old in before):
        found.append("other values")
    elif power and fresh.power:
        # Coherence does not show a wrong unit.
        ratios = fresh.power.density.sum(axis=1) / power.density.sum(axis=1)
        found += [] if _close(ratios, 1.0, 0.01) else ["other power"]
    return found


def misread(stored: Recording, found: Iterable[str]) -> ScalpgraphError:
    """The error for a recording whose source now gives something else."""
    return ScalpgraphError(
        f"Recording {stored.id} was stored by an earlier scalpgraph, and reading it now gives "
        f"{listing(found)}. Ingest or analyze it with --replace to store the corrected reading. "
        "That outdates or removes its results."
    )


def add_missing_spectra(
    study: "StoredStudy", recordings: Sequence[Recording], source: Any = None
) -> dict[str, str]:
    """Add the spectra and signs that are not stored, from each recording's file or from `source`.

    Returns:
        By `sgid`, the message of each recording whose signal could not be read.
    """
    from scalpgraph.workflows.signals import TrialReader  # That module uses this one.

    signals = [recording for recording in recordings if recording.has_signal]
    unsigned = without_signs(study.store, [r.sgid for r in signals]) if signals else set()
    lacking = [r for r in signals if r.sgid in unsigned or r.power_unit is None]
    if not lacking:
        return {}
    readers = (TrialReader(r, study.layout_of(r), source) for r in lacking)
    results = run_tasks(TrialReader.measure, readers, len(lacking), study.workers)
    failures = {}
    for reader, result in progress(results, "Reading again", len(lacking)):
        recording = reader.recording
        if isinstance(result, ScalpgraphError):
            failures[recording.sgid] = (
                f"{recording.id} is stored without its power, which `scalpgraph inspect` adds "
                f"from its signal. {result}"
            )
        else:
            study.store.change(study.name, partial(_write_spectra, recording, result))
    return failures


def as_asked_today(analysis: Mapping[str, Any]) -> dict[str, Any]:
    """Return the question of a recipe of format 1, whose preset "auto" is now called "own"."""
    has_other_rule = not {"p", "threshold", "density"}.isdisjoint(analysis)
    if analysis.get("preset", None if has_other_rule else "auto") == "auto":
        return {**analysis, "preset": "own"}
    return dict(analysis)


def why_lacking(recording: Recording, band: str | None = None) -> str:
    """Why a recording has no signs, or no lagged cross-power in `band`. It follows "because"."""
    if not recording.has_signal:
        return "a ready-made matrix has no signal"
    if band is not None and band not in recording.bands:
        return f"band {band} was not ingested"
    return (
        "an earlier release did not store what is needed, and the source is gone or has changed "
        "(`scalpgraph inspect --source FOLDER` adds it from files that have moved)"
    )


def _write_spectra(recording: Recording, measured: MeasuredRecording, tx: Transaction) -> None:
    assert measured.power is not None and measured.signs is not None
    write_power(tx, recording.sgid, measured.power, recording.settings.bands)
    write_signs(tx, recording.sgid, measured.signs, measured.lagged_power)


def _other_electrodes(old: Layout, new: Layout) -> list[str]:
    if old.names == new.names:
        same = old.projected == new.projected and _close(old.positions, new.positions)
        return [] if same else ["other electrode positions"]
    changes = [f"+{name}" for name in new.names if name not in old.names]
    changes += [f"−{name}" for name in old.names if name not in new.names]
    return [f"other electrodes ({listing(changes, 6) if changes else 'their order'})"]


def _close(first: Any, second: Any, tolerance: float = _TOLERANCE) -> bool:
    return bool(np.allclose(first, second, rtol=0, atol=tolerance, equal_nan=True))
