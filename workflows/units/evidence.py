"""How far a map can be believed: its stability, the lag of its links, and their spectra."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from scalpgraph.console import progress
from scalpgraph.errors import ScalpgraphError, StoreError, require_choice, warn
from scalpgraph.fumap import FUMap
from scalpgraph.queries.graph.evidence import evidence_result, read_evidence
from scalpgraph.queries.graph.networks import NewMap
from scalpgraph.queries.graph.results import save_results
from scalpgraph.recording import StoredRecording
from scalpgraph.results.evidence import MapEvidence, few_units_warning
from scalpgraph.results.pair_spectrum import PairSpectrum
from scalpgraph.settings import UnitSettings, check_count
from scalpgraph.workflows.base import StudyBase, bands_of, batches
from scalpgraph.workflows.failures import Failures
from scalpgraph.workflows.keywords import takes
from scalpgraph.workflows.parallel import Workers, run_tasks
from scalpgraph.workflows.signals import TrialReader
from scalpgraph.workflows.units.map_warnings import MapTally
from scalpgraph.workflows.units.maps import map_key, split_options

ByBand = dict[str, MapEvidence]
TABLES = ("maps", "units", "links", "electrodes")


@dataclass(frozen=True)
class _Task:
    """One recording's maps that lack evidence, by band."""

    reader: TrialReader
    maps: dict[str, FUMap]
    seed: int


class Evidence(StudyBase):
    """Evidence for maps. ``**options`` are fields of `UnitSettings`, and choose recordings."""

    @takes(UnitSettings)
    def assess(
        self,
        subject: str,
        band: str = "alpha",
        *,
        preset: str | None = None,
        seed: int = 0,
        source: Any = None,
        save: bool = True,
        **options: Any,
    ) -> MapEvidence:
        """Which FUs of one map are stable, and which links are more than volume conduction.

        The recording's signal is read again, unless the evidence is stored already.
        `scalpgraph.assess_map` describes the methods.

        Args:
            subject: Whose recording.
            band: A stored band's name.
            preset: "auto", in place of p, threshold and density.
            seed: The same seed gives the same numbers.
            source: In place of the recorded path: the moved file, a folder that holds it, or the
                MNE object that was ingested.
            save: Store the evidence and its map.
        """
        chosen, where = split_options(options)
        recording = self.select_one(subject=subject, **where)
        settings = UnitSettings(preset=preset, **chosen)
        [(_, found)] = self.evidence_of(
            [recording], band, settings, seed=seed, source=source, save=save, workers=Workers(1)
        )
        if isinstance(found, ScalpgraphError):
            raise found
        fu_map = found[band].fu_map
        for remark in MapTally.of([fu_map]).warnings() or filter(None, [few_units_warning(fu_map)]):
            warn(remark)
        return found[band]

    @takes(UnitSettings)
    def assess_all(
        self,
        *,
        band: str | Sequence[str] | None = None,
        preset: str | None = None,
        seed: int = 0,
        source: Any = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        **options: Any,
    ) -> dict[str, pd.DataFrame]:
        """`assess` and store the map of every chosen recording and band; by default all.

        Returns tidy tables under the names maps, units, links and electrodes. `jobs` and
        `scheduler` are as for `ingest`.

        Raises:
            ScalpgraphError: If any recording failed, once all the others are stored.
        """
        chosen, where = split_options(options)
        settings, recordings = UnitSettings(preset=preset, **chosen), self.included(**where)
        results = self.evidence_of(
            recordings, band, settings, seed=seed, source=source, workers=Workers(jobs, scheduler)
        )
        failures = Failures()
        tables, _ = evidence_tables(results, failures)
        failures.raise_any()
        return tables

    def evidence_of(
        self,
        recordings: Sequence[StoredRecording],
        band: str | Sequence[str] | None,
        settings: UnitSettings,
        *,
        seed: int = 0,
        source: Any = None,
        save: bool = True,
        workers: Workers | None = None,
    ) -> Iterator[tuple[StoredRecording, ByBand | ScalpgraphError]]:
        """Yield each recording, in order, with its evidence by band or with its error.

        A source is read once for all bands, and not at all if their evidence is stored.
        """
        check_count("seed", seed, 0)
        bands, simulated = bands_of(recordings, band), self.simulated
        known: dict[str, ByBand | ScalpgraphError] = {}

        def tasks() -> Iterator[_Task]:
            for batch in batches(recordings):
                found = self._stored_and_lacking(batch, bands, settings, seed)
                for one, (old, lacking) in zip(batch, found, strict=True):
                    known[one.sgid] = old
                    yield _Task(TrialReader(one, self.layout_of(one), source), lacking, seed)

        results = run_tasks(_assess, tasks(), len(recordings), workers or Workers())
        for task, fresh in progress(results, "Assessing", len(recordings)):
            recording = task.reader.recording
            old = known.pop(recording.sgid)
            if isinstance(old, ScalpgraphError):
                yield recording, old
            elif isinstance(fresh, ScalpgraphError):
                yield recording, fresh
            else:
                if save:
                    self._save_evidence(recording, list(fresh.values()))
                name, every = _called(recording, simulated), old | fresh
                yield recording, {b: replace(every[b], name=name) for b in bands if b in every}

    @takes(UnitSettings)
    def pair_spectrum(
        self,
        subject: str,
        first: str | int,
        second: str | int,
        band: str | None = None,
        *,
        source: Any = None,
        **options: Any,
    ) -> PairSpectrum:
        """Coherence and phase by frequency, from the recording's signal. Nothing is stored.

        Args:
            subject: Whose recording.
            first: An electrode's name, or the number of an FU.
            second: Likewise.
            band: The band whose map numbers the FUs, and which the figure shades. By default
                alpha, or else the first that is stored.
            source: As for `assess`.
        """
        from scalpgraph.algorithms.units.pair_spectrum import pair_spectrum

        chosen, where = split_options(options)
        recording = self.select_one(subject=subject, **where)
        _require_signal(recording)
        band = band or ("alpha" if "alpha" in recording.bands else recording.bands[0])
        fu_map = next(self.maps_of([recording], band, UnitSettings(**chosen)))
        (name, rows), (other, columns) = _end(fu_map, first), _end(fu_map, second)
        if set(rows) & set(columns):
            raise ScalpgraphError(f"{name} and {other} overlap. Choose two that lie apart.")
        # As in a link's mean, bridges do not count, unless there is nothing else to look at.
        usable = ~np.isnan(fu_map.network.usable[np.ix_(rows, columns)])
        spectrum = pair_spectrum(
            TrialReader(recording, fu_map.layout, source).segments(),
            (rows, columns),
            usable if usable.any() else ~usable,
            ends=(name, other),
            band=recording.settings.bands[band],
            window=recording.settings.window,
        )
        name = _called(recording, self.simulated)
        return replace(spectrum, name=name, n_segments=recording.n_independent)

    def _stored_and_lacking(
        self,
        batch: Sequence[StoredRecording],
        bands: Sequence[str],
        settings: UnitSettings,
        seed: int,
    ) -> Iterator[tuple[ByBand | ScalpgraphError, dict[str, FUMap]]]:
        """Per recording and band, the stored evidence of this seed, and the maps that have none."""
        try:
            maps = self._maps_by_band(batch, bands, settings)
        except StoreError:
            raise
        except ScalpgraphError as error:
            if len(batch) == 1:
                yield error, {}
            else:  # Find out whose error it is.
                for one in batch:
                    yield from self._stored_and_lacking([one], bands, settings, seed)
            return
        for one, own in zip(batch, maps, strict=True):
            stored = read_evidence(self.store, self.name, one, own)
            stored = {band: old for band, old in stored.items() if old.seed == seed}
            yield stored, {band: fu_map for band, fu_map in own.items() if band not in stored}

    def _maps_by_band(
        self, batch: Sequence[StoredRecording], bands: Sequence[str], settings: UnitSettings
    ) -> list[dict[str, FUMap]]:
        for one in batch:
            _require_signal(one)
        maps = {b: self.maps_of([r for r in batch if b in r.bands], b, settings) for b in bands}
        return [{band: next(maps[band]) for band in bands if band in one.bands} for one in batch]

    def _save_evidence(self, recording: StoredRecording, found: Sequence[MapEvidence]) -> None:
        self.save_maps([NewMap(recording.sgid, one.fu_map) for one in found])
        save_results(self.store, *(evidence_result(self.name, recording, one) for one in found))


def evidence_tables(
    results: Iterator[tuple[StoredRecording, ByBand | ScalpgraphError]],
    failures: Failures | None = None,
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """What `evidence_of` yields, as tidy tables and one line per failure. It warns once for all."""
    rows: dict[str, list[dict[str, Any]]] = {name: [] for name in TABLES}
    failures, tally = failures or Failures(), MapTally()
    for recording, found in failures.sift(results, lambda recording: recording.id):
        tally += MapTally.of([evidence.fu_map for evidence in found.values()])
        for evidence in found.values():
            key = map_key(recording, evidence.fu_map)
            rows["maps"].append(key | evidence.counts)
            for name in TABLES[1:]:
                rows[name] += (key | row for row in evidence.rows(name))
    for remark in tally.warnings():
        warn(remark)
    return {name: pd.DataFrame(content) for name, content in rows.items()}, failures.lines


def _assess(task: _Task) -> ByBand:
    """This runs in a worker."""
    if not task.maps:
        return {}

    from scalpgraph.algorithms.coherence import spectral_lines
    from scalpgraph.algorithms.units.evidence import assess_maps

    settings, segments = task.reader.recording.settings, task.reader.segments()
    lines = spectral_lines(segments.length, segments.sfreq, settings.bands)
    return assess_maps(
        task.maps, lines, segments.blocks(), len(segments), window=settings.window, seed=task.seed
    )


def _require_signal(recording: StoredRecording) -> None:
    if recording.properties.get("sfreq") is None:
        raise ScalpgraphError(
            f"{recording.id} is a ready-made matrix, and this needs the signal behind it. "
            "Ingest the recording that the matrix came from."
        )


def _end(fu_map: FUMap, end: str | int) -> tuple[str, list[int]]:
    """What an electrode or an FU is called, and its rows."""
    if isinstance(end, Integral):
        require_choice("FU", end, range(fu_map.n_units))
        return f"FU {end}", np.flatnonzero(fu_map.labels == end).tolist()
    row = fu_map.layout.index(str(end))
    return fu_map.layout.names[row], [row]


def _called(recording: StoredRecording, simulated: bool) -> str:
    return f"{recording.id} (simulated)" if simulated else str(recording.id)
