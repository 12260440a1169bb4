"""A study in the store, as one call sees it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any

import pandas as pd

from scalpgraph.arrays import Floats
from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.fumap import FUMap
from scalpgraph.layout import Layout
from scalpgraph.network import Network
from scalpgraph.queries.connection import open_store, start_ahead
from scalpgraph.queries.graph import networks, signs
from scalpgraph.queries.graph.labels import Labels, keep_labels, read_labels, with_labels
from scalpgraph.queries.graph.layouts import read_layout
from scalpgraph.queries.graph.power import read_band_powers
from scalpgraph.queries.graph.recordings import read_recordings
from scalpgraph.queries.graph.subjects import list_studies, read_study
from scalpgraph.queries.store import Row, Store, Transaction
from scalpgraph.question import as_choice
from scalpgraph.recording import Recording
from scalpgraph.settings import UnitSettings
from scalpgraph.signs import Signs
from scalpgraph.workflows.choice import bands_of, narrowed, with_band
from scalpgraph.workflows.earlier_releases import add_missing_spectra
from scalpgraph.workflows.lengths import usual_length
from scalpgraph.workflows.parallel import Workers
from scalpgraph.workflows.study_data import StudyData, batches, require_network

# Networks are kept up to this size, which is a thousand of 128 electrodes. Any more are read again.
_KEPT_BYTES = 2**27


class StoredStudy(StudyData):
    """It lists the recordings once and fetches each network once, so make a new one for each call.

    Attributes:
        name: The study's.
        workers: Who computes for this call.
    """

    def __init__(self, name: str, workers: Workers | None = None) -> None:
        super().__init__()
        self.name = name
        self.workers = workers or Workers()
        self._networks: dict[str, Network] = {}
        self._room = _KEPT_BYTES
        self._thresholds: dict[str, float] = {}
        self._unreadable: dict[str, str | None] = {}

    @property
    def store(self) -> Store:
        """The database. The local one starts on first use."""
        return open_store()

    @property
    def stored(self) -> "StoredStudy":
        return self

    def list_recordings(self) -> list[Recording]:
        """Return the recordings that are stored now. There must be some."""
        self.require_stored()
        if recordings := read_recordings(self.store, self.name):
            return recordings
        raise ScalpgraphError(f"Study {self.name!r} has no recordings. Ingest some first.")

    @cached_property
    def simulated(self) -> bool:
        """Whether the study holds simulated signals."""
        return bool((read_study(self.store, self.name) or {}).get("simulated"))

    @property
    def title(self) -> str:
        return self.marked(self.name)

    @cached_property
    def labels(self) -> Labels:
        return read_labels(self.store, self.name)

    def marked(self, title: str) -> str:
        """Return a figure's title, with a mark if the signals are simulated."""
        return f"{title} (simulated)" if self.simulated else title

    def require_stored(self, *, whole: bool = True) -> None:
        """Refuse a study that is not in the store or, if `whole`, one that is there in part."""
        node = read_study(self.store, self.name)
        if node is None:
            there = listing(row["study"] for row in list_studies(self.store))
            raise ScalpgraphError(
                f"There is no study {self.name!r} (studies in the store: {there}). "
                "Check the name, or ingest recordings first."
            )
        if whole and "importing" in node:
            raise ScalpgraphError(
                f"The import of study {self.name!r} did not finish. Run `scalpgraph import` "
                "on the same file again, or `scalpgraph delete` the study."
            )

    def recordings_so_far(self) -> list[Recording]:
        """Return those of a study that may not exist yet, without waiting for a store to start."""
        if start_ahead() or read_study(self.store, self.name) is None:
            return []
        self.require_stored()
        return read_recordings(self.store, self.name)

    def select(self, where: Mapping[str, Any]) -> list[Recording]:
        """A choice of subjects reads only those."""
        if subjects := as_choice(where).get("subject"):
            self.require_stored()
            recordings = read_recordings(self.store, self.name, subjects)
            if len({recording.id.subject for recording in recordings}) == len(subjects):
                return narrowed(recordings, where)
        return narrowed(self.recordings, where)

    def keep_labels(self, given: Labels) -> None:
        """Store these names of groups beside the others."""
        if with_labels(self.labels, given) != self.labels:
            self.store.change(self.name, lambda tx: keep_labels(tx, self.name, given))

    def layout_of(self, recording: Recording) -> Layout:
        return read_layout(self.store, recording.layout_id)

    def networks_of(
        self, recordings: Sequence[Recording], band: str, measure: str = "coherence"
    ) -> Iterator[Network]:
        for batch in batches(recordings):
            ids = [networks.network_id(recording.sgid, band, measure) for recording in batch]
            fetched = self._fetch([sgid for sgid in ids if sgid not in self._networks])
            for recording, sgid in zip(batch, ids, strict=True):
                require_network(recording, band, measure)
                if not (network := self._networks.get(sgid) or fetched.get(sgid)):
                    raise ScalpgraphError(
                        f"Recording {recording.id} was replaced meanwhile. Try again."
                    )
                yield network

    def means_of(self, recordings: Sequence[Recording]) -> Iterator[dict[str, float]]:
        means = networks.read_mean_coherence(self.store, [r.sgid for r in recordings])
        return (means.get(recording.sgid, {}) for recording in recordings)

    def powers_of(self, recordings: Sequence[Recording], band: str) -> Iterator[pd.Series]:
        self._complete([recording for recording in recordings if recording.power_unit is None])
        for batch in batches(recordings):
            powers = read_band_powers(self.store, [recording.sgid for recording in batch], band)
            for recording in batch:
                require_network(recording, band)
                if recording.sgid not in powers:
                    raise self._no_power(recording)
                names = list(self.layout_of(recording).names)
                yield pd.Series(powers[recording.sgid], names, name=band)

    def signs_of(
        self, recordings: Sequence[Recording], *, whole: bool = True
    ) -> Iterator[Signs | None]:
        self._complete(recordings)
        for batch in batches(recordings):
            stored = signs.read_signs(self.store, [r.sgid for r in batch], whole=whole)
            yield from (stored.get(recording.sgid) for recording in batch)

    def lagged_power_of(
        self, recordings: Sequence[Recording], band: str
    ) -> Iterator[Floats | None]:
        self._complete(recordings)
        for batch in batches(recordings):
            stored = signs.read_lagged_power(self.store, [r.sgid for r in batch], band)
            yield from (stored.get(recording.sgid) for recording in batch)

    def stored_partitions(
        self, recordings: Sequence[Recording], band: str, rule: UnitSettings
    ) -> dict[str, Row]:
        owners = {networks.map_id(r.sgid, band, rule): r.sgid for r in recordings}
        stored = networks.read_partitions(self.store, list(owners))
        return {
            owners[sgid]: partition
            for sgid, partition in stored.items()
            if rule.shared_threshold in (None, partition["threshold"])
        }

    def stored_rule(self, rule: UnitSettings, band: str) -> UnitSettings:
        """Return a rule with the threshold that the study's stored maps of a band share.

        The first of them that are stored set it, from all the recordings that the study has then.
        """
        if not rule.shares_threshold:
            return rule
        if band not in self._thresholds:
            stored = networks.read_shared_threshold(self.store, self.name, band)
            if stored is None:
                stored = self._first_threshold(band)
            self._thresholds[band] = stored
        return replace(rule, shared_threshold=self._thresholds[band])

    def stored_map(
        self, recording: Recording, band: str, rule: UnitSettings, *, save: bool = False
    ) -> FUMap:
        """Return one of `stored_maps_of`, and with `save` store it."""
        require_network(recording, band)
        if save:
            self.keep_maps([recording], band, rule)
        return next(self.stored_maps_of([recording], band, rule))

    def keep_maps(self, recordings: Sequence[Recording], band: str, rule: UnitSettings) -> None:
        """Store each recording's map, unless it is stored."""
        for batch in batches(recordings):
            maps = zip(batch, self.stored_maps_of(batch, band, rule), strict=True)
            self.save_maps([networks.NewMap(recording.sgid, fu_map) for recording, fu_map in maps])

    def save_maps(self, maps: Sequence[networks.NewMap]) -> None:
        """Store those of these maps that the store lacks."""
        stored = networks.stored_map_ids(self.store, [new.sgid for new in maps])
        if lacking := [new for new in maps if new.sgid not in stored]:
            self.store.change(self.name, partial(self._write_maps, lacking))

    def _write_maps(self, maps: Sequence[networks.NewMap], tx: Transaction) -> None:
        """Another command may have stored the band's first maps meanwhile. Its threshold counts."""
        from scalpgraph.algorithms.units.detection import find_units

        thresholds = cache(partial(networks.read_shared_threshold, tx, self.name))
        fitting = []
        for new in maps:
            fu_map, rule = new.fu_map, new.fu_map.settings
            stored = thresholds(fu_map.network.band) if rule.shares_threshold else None
            if stored not in (None, fu_map.threshold):
                rule = replace(rule, shared_threshold=stored)
                fu_map = find_units(fu_map.network, rule, fu_map.link_network)
            fitting.append(networks.NewMap(new.recording, fu_map))
        networks.write_maps(tx, fitting)

    def _first_threshold(self, band: str) -> float:
        """As in the catalogue, those with the study's number of segments count."""
        every = self.list_recordings()
        recordings = with_band(every, bands_of(every, band)[0])
        length = usual_length(recordings)
        usual = [r for r in recordings if r.n_segments == length and not r.excluded]
        return self.pooled_threshold(usual or recordings, band)

    def _fetch(self, sgids: Sequence[str]) -> dict[str, Network]:
        fetched = networks.read_networks(self.store, sgids) if sgids else {}
        for sgid, network in fetched.items():
            if network.values.nbytes <= self._room:
                self._room -= network.values.nbytes
                self._networks[sgid] = network
        return fetched

    def _complete(self, recordings: Sequence[Recording]) -> None:
        """Add, once, the spectra and signs that an earlier release did not store."""
        if unseen := [r for r in recordings if r.sgid not in self._unreadable]:
            failures = add_missing_spectra(self, unseen)
            self._unreadable |= {r.sgid: failures.get(r.sgid) for r in unseen}

    def _no_power(self, recording: Recording) -> ScalpgraphError:
        if not recording.has_signal:
            return ScalpgraphError(
                f"{recording.id} is a ready-made matrix, and has no power. Ingest the recording "
                "itself."
            )
        replaced = f"Recording {recording.id} was replaced meanwhile. Try again."
        return ScalpgraphError(self._unreadable.get(recording.sgid) or replaced)
