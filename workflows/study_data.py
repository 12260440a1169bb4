"""What an analysis reads of a study, whether that lies in the store or in memory."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from scalpgraph.algorithms.units.thresholds import pooled_threshold
from scalpgraph.arrays import Floats
from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.fumap import FUMap
from scalpgraph.layout import Layout
from scalpgraph.network import Network
from scalpgraph.queries.graph.labels import Labels
from scalpgraph.queries.graph.networks import partition_of, restore_map
from scalpgraph.queries.store import Row
from scalpgraph.recording import Attributes, MeasuredRecording, Recording, RecordingId
from scalpgraph.settings import AUTO_DENSITY, UnitSettings
from scalpgraph.signs import Signs
from scalpgraph.workflows.choice import narrowed, only_one

if TYPE_CHECKING:
    from scalpgraph.workflows.stored_study import StoredStudy

_Value = TypeVar("_Value")

_BATCH = 50
_BATCH_VALUES = _BATCH * 128**2  # Larger caps are read fewer at a time.


class StudyData(ABC):
    """A study's recordings, and what is measured of them. Each map is computed once.

    A method that takes several recordings gives one value for each, in their order.
    """

    def __init__(self, recordings: Sequence[Recording] | None = None) -> None:
        self._recordings = recordings
        self._partitions: dict[tuple[object, ...], Row] = {}

    @property
    def recordings(self) -> Sequence[Recording]:
        """All of them, the excluded ones too."""
        if self._recordings is None:
            self._recordings = self.stored.list_recordings()
        return self._recordings

    def keep_to(self, recordings: Sequence[Recording]) -> None:
        """From now on, let the study show these recordings in place of all that it has."""
        self._recordings = recordings
        self._partitions.clear()

    @property
    @abstractmethod
    def title(self) -> str:
        """What figures call the study."""

    @property
    @abstractmethod
    def labels(self) -> Labels:
        """What the study calls its groups."""

    @property
    @abstractmethod
    def stored(self) -> "StoredStudy":
        """The study in the store, which also knows the signals and the results."""

    @abstractmethod
    def layout_of(self, recording: Recording) -> Layout:
        """Return a recording's good scalp electrodes."""

    @abstractmethod
    def networks_of(
        self, recordings: Sequence[Recording], band: str, measure: str = "coherence"
    ) -> Iterator[Network]:
        """Yield each recording's network."""

    @abstractmethod
    def means_of(self, recordings: Sequence[Recording]) -> Iterator[dict[str, float]]:
        """Yield each recording's mean coherence by band."""

    @abstractmethod
    def powers_of(self, recordings: Sequence[Recording], band: str) -> Iterator[pd.Series]:
        """Yield each recording's power in a band, by electrode, in its `power_unit`."""

    @abstractmethod
    def signs_of(
        self, recordings: Sequence[Recording], *, whole: bool = True
    ) -> Iterator[Signs | None]:
        """Yield each recording's signs, if it has any. They need `coherency` only if `whole`."""

    @abstractmethod
    def lagged_power_of(
        self, recordings: Sequence[Recording], band: str
    ) -> Iterator[Floats | None]:
        """Yield each recording's lagged cross-power in a band, if it has that.

        It is (n, n) in the order of the recording's layout, in (µV²/Hz)², with 0 on the diagonal.
        Bridged pairs are in it.
        """

    def select(self, where: Mapping[str, Any]) -> list[Recording]:
        """Return the recordings that `where` chooses, the excluded ones too."""
        return narrowed(self.recordings, where)

    def select_one(self, where: Mapping[str, Any]) -> Recording:
        """Return the one recording that `where` chooses."""
        return only_one(self.select(where), where)

    def inputs_of(
        self, recordings: Sequence[Recording], band: str, link_measure: str
    ) -> Iterator[tuple[Network, Network | None]]:
        """Yield each recording's coherence, and the network that values its links if not that."""
        networks = self.networks_of(recordings, band)
        if link_measure == "coherence":
            return ((network, None) for network in networks)
        return zip(networks, self.networks_of(recordings, band, link_measure), strict=True)

    def maps_of(
        self, recordings: Sequence[Recording], band: str, rule: UnitSettings
    ) -> Iterator[FUMap]:
        """Yield each recording's FU map. A shared threshold must be in `rule` already."""
        which = band, rule, rule.shared_threshold
        for batch in batches(recordings):
            unknown = [r for r in batch if (r.sgid, *which) not in self._partitions]
            stored = self.stored_partitions(unknown, band, rule) if unknown else {}
            inputs = self.inputs_of(batch, band, rule.link_measure)
            for recording, (network, links) in zip(batch, inputs, strict=True):
                key = recording.sgid, *which
                if partition := self._partitions.get(key) or stored.get(recording.sgid):
                    fu_map = restore_map(partition, network, rule, links)
                else:
                    from scalpgraph.algorithms.units.detection import find_units  # Loads numba.

                    fu_map = find_units(network, rule, links)
                self._partitions[key] = partition_of(fu_map)
                yield fu_map

    def stored_maps_of(
        self, recordings: Sequence[Recording], band: str, rule: UnitSettings
    ) -> Iterator[FUMap]:
        """Yield each recording's map, with the threshold that the study's stored maps share."""
        return self.maps_of(recordings, band, self.stored.stored_rule(rule, band))

    def pooled_threshold(
        self, recordings: Sequence[Recording], band: str, ceiling: float | None = None
    ) -> float:
        """Return the coherence that a fifth of all these recordings' pairs reach."""
        networks = self.networks_of(recordings, band)
        if ceiling:
            networks = (replace(network, ceiling=ceiling) for network in networks)
        return pooled_threshold((network.usable for network in networks), AUTO_DENSITY)

    @abstractmethod
    def stored_partitions(
        self, recordings: Sequence[Recording], band: str, rule: UnitSettings
    ) -> dict[str, Row]:
        """Return what the store has of these maps, by the `sgid` of their recordings."""


class StudyInMemory(StudyData):
    """Recordings whose measurements are at hand. It needs no database.

    Args:
        recordings: All of the study's.
        measured: What is measured of them, by `sgid`.
        stored: Where the recordings come from that `measured` lacks.
    """

    def __init__(
        self,
        recordings: Sequence[Recording],
        measured: Mapping[str, MeasuredRecording],
        stored: "StoredStudy | None" = None,
    ) -> None:
        super().__init__(recordings)
        self._measured, self._stored = measured, stored

    @classmethod
    def of(
        cls,
        measured: Mapping[RecordingId, MeasuredRecording],
        columns: Mapping[str, Attributes] | None = None,
    ) -> "StudyInMemory":
        """Return a study of these recordings, whose subjects have these `columns`."""
        recordings = [
            recording.as_recording(identity, (columns or {}).get(identity.subject, {}))
            for identity, recording in measured.items()
        ]
        return cls(recordings, {str(identity): measured[identity] for identity in measured})

    @property
    def title(self) -> str:
        return self._stored.title if self._stored else ""

    @property
    def labels(self) -> Labels:
        return self._stored.labels if self._stored else {}

    @property
    def stored(self) -> "StoredStudy":
        if self._stored is None:
            raise ScalpgraphError("These recordings are not stored, so they have no signal.")
        return self._stored

    def layout_of(self, recording: Recording) -> Layout:
        if self._stored:
            return self._stored.layout_of(recording)
        return self._measured[recording.sgid].layout

    def networks_of(
        self, recordings: Sequence[Recording], band: str, measure: str = "coherence"
    ) -> Iterator[Network]:
        for recording in recordings:
            require_network(recording, band, measure)
        return self._each(
            recordings,
            lambda measured: measured.network(band, measure),
            lambda others: self.stored.networks_of(others, band, measure),
        )

    def means_of(self, recordings: Sequence[Recording]) -> Iterator[dict[str, float]]:
        return self._each(
            recordings,
            lambda measured: {b: measured.network(b).mean for b in measured.settings.bands},
            lambda others: self.stored.means_of(others),
        )

    def powers_of(self, recordings: Sequence[Recording], band: str) -> Iterator[pd.Series]:
        def power(measured: MeasuredRecording) -> pd.Series:
            if measured.power is None:
                raise ScalpgraphError("Ready-made networks have no power.")
            values = measured.power.band(*measured.settings.bands[band])
            return pd.Series(values, list(measured.layout.names), name=band)

        return self._each(recordings, power, lambda others: self.stored.powers_of(others, band))

    def signs_of(
        self, recordings: Sequence[Recording], *, whole: bool = True
    ) -> Iterator[Signs | None]:
        return self._each(
            recordings,
            lambda measured: measured.signs,
            lambda others: self.stored.signs_of(others, whole=whole),
        )

    def lagged_power_of(
        self, recordings: Sequence[Recording], band: str
    ) -> Iterator[Floats | None]:
        return self._each(
            recordings,
            lambda measured: measured.lagged_power.get(band),
            lambda others: self.stored.lagged_power_of(others, band),
        )

    def stored_partitions(
        self, recordings: Sequence[Recording], band: str, rule: UnitSettings
    ) -> dict[str, Row]:
        others = [recording for recording in recordings if recording.sgid not in self._measured]
        return self.stored.stored_partitions(others, band, rule) if others else {}

    def _each(
        self,
        recordings: Sequence[Recording],
        from_memory: Callable[[MeasuredRecording], _Value],
        from_store: Callable[[list[Recording]], Iterable[_Value]],
    ) -> Iterator[_Value]:
        others = [recording for recording in recordings if recording.sgid not in self._measured]
        stored = iter(from_store(others) if others else ())
        for recording in recordings:
            if recording.sgid in self._measured:
                yield from_memory(self._measured[recording.sgid])
            else:
                yield next(stored)


def batches(recordings: Sequence[Recording]) -> Iterator[Sequence[Recording]]:
    """Yield as many recordings at a time as one read of their matrices should hold."""
    largest = max((recording.n_channels for recording in recordings), default=1)
    size = min(_BATCH, max(_BATCH_VALUES // largest**2, 1))
    return (recordings[start : start + size] for start in range(0, len(recordings), size))


def require_network(recording: Recording, band: str, measure: str = "coherence") -> None:
    """Refuse a band or a measure that a recording lacks."""
    if band not in recording.settings.bands:
        raise ScalpgraphError(
            f"Recording {recording.id} has no band {band!r}. It has: {listing(recording.bands)}."
        )
    if measure not in recording.measures:
        raise ScalpgraphError(
            f"Recording {recording.id} has no {measure}. "
            f"Ingest it again with --measure {measure} --replace."
        )
