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
from scalpgraph.question import Question
from scalpgraph.recording import Recording
from scalpgraph.results.evidence import MapEvidence, few_units_warning
from scalpgraph.results.pair_spectrum import PairSpectrum
from scalpgraph.settings import UnitSettings, check_count
from scalpgraph.workflows.choice import bands_of, with_band
from scalpgraph.workflows.cohort.forming import choose
from scalpgraph.workflows.failures import Failures
from scalpgraph.workflows.parallel import run_tasks
from scalpgraph.workflows.signals import TrialReader
from scalpgraph.workflows.stored_study import StoredStudy
from scalpgraph.workflows.study_data import batches
from scalpgraph.workflows.units.map_warnings import MapTally
from scalpgraph.workflows.units.maps import map_key

ByBand = dict[str, MapEvidence]
TABLES = ("maps", "units", "links", "electrodes")


@dataclass(frozen=True)
class _Task:
    """One recording's maps that lack evidence, by band."""

    reader: TrialReader
    maps: dict[str, FUMap]
    seed: int


def assess(
    study: StoredStudy,
    recording: Recording,
    band: str,
    rule: UnitSettings,
    *,
    seed: int,
    source: Any,
    save: bool,
) -> MapEvidence:
    """Return the evidence for one map."""
    [(_, found)] = evidence_of(
        study, [recording], [band], rule, seed=seed, source=source, save=save
    )
    if isinstance(found, ScalpgraphError):
        raise found
    fu_map = found[band].fu_map
    for remark in MapTally.of([fu_map]).warnings() or filter(None, [few_units_warning(fu_map)]):
        warn(remark)
    return found[band]


def assess_all(
    study: StoredStudy, question: Question, *, seed: int, source: Any
) -> tuple[dict[str, pd.DataFrame], Failures]:
    """Store the evidence for the maps that a question chooses. Return its tables and failures."""
    cohort = choose(study, question)
    return evidence_tables(
        evidence_of(study, cohort.recordings, cohort.bands, question.rule, seed=seed, source=source)
    )


def evidence_of(
    study: StoredStudy,
    recordings: Sequence[Recording],
    bands: Sequence[str],
    rule: UnitSettings,
    *,
    seed: int = 0,
    source: Any = None,
    save: bool = True,
) -> Iterator[tuple[Recording, ByBand | ScalpgraphError]]:
    """Yield each recording, in order, with its evidence by band or with its error.

    A source is read once for all bands, and not at all if their evidence is stored.
    """
    check_count("seed", seed, 0)
    bands = bands_of(recordings, bands)
    known: dict[str, ByBand | ScalpgraphError] = {}

    def tasks() -> Iterator[_Task]:
        for batch in batches(recordings):
            found = _stored_and_lacking(study, batch, bands, rule, seed)
            for recording, (old, lacking) in zip(batch, found, strict=True):
                known[recording.sgid] = old
                reader = TrialReader(recording, study.layout_of(recording), source)
                yield _Task(reader, lacking, seed)

    results = run_tasks(_assess, tasks(), len(recordings), study.workers)
    for task, fresh in progress(results, "Assessing", len(recordings)):
        recording = task.reader.recording
        old = known.pop(recording.sgid)
        if isinstance(old, ScalpgraphError):
            yield recording, old
        elif isinstance(fresh, ScalpgraphError):
            yield recording, fresh
        else:
            if save and fresh:
                _save_evidence(study, recording, list(fresh.values()))
            name, every = study.marked(str(recording.id)), old | fresh
            yield recording, {b: replace(every[b], name=name) for b in bands if b in every}


def spectrum_of_pair(
    study: StoredStudy,
    recording: Recording,
    ends: tuple[str | int, str | int],
    band: str | None,
    rule: UnitSettings,
    source: Any,
) -> PairSpectrum:
    """Return coherence and phase by frequency, between two electrodes or FUs."""
    from scalpgraph.algorithms.units.pair_spectrum import pair_spectrum

    _require_signal(recording)
    band = band or ("alpha" if "alpha" in recording.bands else recording.bands[0])
    fu_map = study.stored_map(recording, band, rule)
    (name, rows), (other, columns) = (_end(fu_map, end) for end in ends)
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
    title = study.marked(str(recording.id))
    return replace(spectrum, name=title, n_segments=recording.n_independent)


def _stored_and_lacking(
    study: StoredStudy,
    batch: Sequence[Recording],
    bands: Sequence[str],
    rule: UnitSettings,
    seed: int,
) -> Iterator[tuple[ByBand | ScalpgraphError, dict[str, FUMap]]]:
    """Per recording and band, the stored evidence of this seed, and the maps that have none."""
    try:
        for recording in batch:
            _require_signal(recording)
        by_band = {b: study.stored_maps_of(with_band(batch, b), b, rule) for b in bands}
        maps = [{b: next(by_band[b]) for b in bands if b in r.bands} for r in batch]
    except StoreError:
        raise
    except ScalpgraphError as error:
        if len(batch) == 1:
            yield error, {}
        else:  # Find out whose error it is.
            for recording in batch:
                yield from _stored_and_lacking(study, [recording], bands, rule, seed)
        return
    for recording, own in zip(batch, maps, strict=True):
        stored = read_evidence(study.store, study.name, recording, own)
        stored = {band: old for band, old in stored.items() if old.seed == seed}
        yield stored, {band: fu_map for band, fu_map in own.items() if band not in stored}


def _save_evidence(study: StoredStudy, recording: Recording, found: Sequence[MapEvidence]) -> None:
    study.save_maps([NewMap(recording.sgid, evidence.fu_map) for evidence in found])
    graphs = (evidence_result(study.name, recording, evidence) for evidence in found)
    save_results(study.store, *graphs)


def evidence_tables(
    results: Iterator[tuple[Recording, ByBand | ScalpgraphError]],
) -> tuple[dict[str, pd.DataFrame], Failures]:
    """What `evidence_of` yields, as tidy tables and the failures. It warns once for all."""
    rows: dict[str, list[dict[str, Any]]] = {name: [] for name in TABLES}
    failures, tally = Failures(), MapTally()
    for recording, found in failures.sift(results, lambda recording: recording.id):
        tally += MapTally.of([evidence.fu_map for evidence in found.values()])
        for evidence in found.values():
            key = map_key(recording, evidence.fu_map)
            rows["maps"].append(key | evidence.counts)
            for name in TABLES[1:]:
                rows[name] += (key | row for row in evidence.rows(name))
    for remark in tally.warnings():
        warn(remark)
    return {name: pd.DataFrame(content) for name, content in rows.items()}, failures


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


def _require_signal(recording: Recording) -> None:
    if not recording.has_signal:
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
