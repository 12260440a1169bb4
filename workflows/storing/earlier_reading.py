"""Whether today's readers get from a source what an earlier release stored of it."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.frequency_bins import nominal_length
from scalpgraph.layout import Layout
from scalpgraph.network import Network
from scalpgraph.power import Power
from scalpgraph.queries.schema import READING
from scalpgraph.recording import HARMLESS_READING, Recording, Source, StoredRecording

# Far above rounding, and far below what one other segment does to a coherence.
_TOLERANCE = 1e-7
_CLEANED_ANEW = "another cleaning"
_confirmed: set[tuple[str, str]] = set()


def is_current(stored: StoredRecording) -> bool:
    """Whether today's readers stored the recording, or have confirmed it."""
    return stored.reading == READING


def known_faults(stored: StoredRecording) -> list[str]:
    """What an earlier release did to the recording, as far as that shows without its source."""
    if stored.reading >= HARMLESS_READING:
        return []
    seconds = stored.properties.get("segment_length")
    faults = {
        "a cleaning that raises coherence": "clean" in stored.properties,
        "an average reference without the dropped channels": stored.lacks_reference_channels,
        "bands that may lack a frequency bin": seconds and seconds != nominal_length(seconds),
    }
    return [fault for fault, present in faults.items() if present]


def require_same_reading(stored: StoredRecording, layout: Layout, data: Any) -> None:
    """Refuse to go back to the signal of a recording that an earlier release misread.

    This needs no database, and costs nothing for a recording that `is_current`. Any other is
    read once more per process.
    """
    key = stored.sgid, stored.properties["created"]
    if is_current(stored) or key in _confirmed:
        return
    if stored.cleaning:
        raise misread(stored, [_CLEANED_ANEW])
    from scalpgraph.ingest.pipeline import read_recording

    fresh = read_recording(Source(data, stored.id), stored.settings)
    if found := differences(stored, layout, fresh):
        raise misread(stored, found)
    _confirmed.add(key)


def differences(
    stored: StoredRecording,
    layout: Layout,
    fresh: Recording,
    networks: Iterable[Network] = (),
    power: Power | None = None,
) -> list[str]:
    """How `fresh` differs from what is stored: in the means, in `networks` and in `power`."""
    if stored.cleaning:
        return [_CLEANED_ANEW]
    found = _other_electrodes(layout, fresh.layout)
    if fresh.n_segments != stored.n_segments:
        found.append(f"{fresh.n_segments} segments in place of {stored.n_segments}")
    if layout.names != fresh.layout.names:
        return found
    own = {(network.band, network.measure): network for network in fresh.networks}
    means = stored.properties.get("mean_coherence", {})
    before = [((n.band, n.measure), "values", n.values) for n in networks]
    before += [((band, "coherence"), "mean", mean) for band, mean in means.items()]
    if any(key not in own or not _close(getattr(own[key], what), old) for key, what, old in before):
        found.append("other values")
    elif power and fresh.power:
        # Coherence does not show a wrong unit.
        ratios = fresh.power.density.sum(axis=1) / power.density.sum(axis=1)
        found += [] if _close(ratios, 1.0, 0.01) else ["other power"]
    return found


def misread(stored: StoredRecording, found: Iterable[str]) -> ScalpgraphError:
    """The error for a recording whose source now gives something else."""
    return ScalpgraphError(
        f"Recording {stored.id} was stored by an earlier scalpgraph, and reading it now gives "
        f"{listing(found)}. Ingest or analyze it with --replace to store the corrected reading. "
        "That outdates or removes its results."
    )


def _other_electrodes(old: Layout, new: Layout) -> list[str]:
    if old.names == new.names:
        same = old.projected == new.projected and _close(old.positions, new.positions)
        return [] if same else ["other electrode positions"]
    changes = [f"+{name}" for name in new.names if name not in old.names]
    changes += [f"−{name}" for name in old.names if name not in new.names]
    return [f"other electrodes ({listing(changes, 6) if changes else 'their order'})"]


def _close(first: Any, second: Any, tolerance: float = _TOLERANCE) -> bool:
    return bool(np.allclose(first, second, rtol=0, atol=tolerance, equal_nan=True))
