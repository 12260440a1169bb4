"""FU maps of stored networks: recomputing, listing and drawing them."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from scalpgraph.console import progress
from scalpgraph.defaults import rule_among
from scalpgraph.errors import ScalpgraphError, require_choice, warn
from scalpgraph.fumap import FUMap
from scalpgraph.network import Network
from scalpgraph.options import as_list
from scalpgraph.queries.graph import networks as stored
from scalpgraph.queries.graph.evidence import read_evidence
from scalpgraph.queries.graph.recordings import read_recordings
from scalpgraph.question import Question
from scalpgraph.recording import Recording
from scalpgraph.results.evidence import MapEvidence
from scalpgraph.settings import METHODS, UnitSettings
from scalpgraph.workflows.choice import bands_of, describe, with_band
from scalpgraph.workflows.cohort.forming import as_mapped, choose
from scalpgraph.workflows.cohort.notes import too_short_notes
from scalpgraph.workflows.parallel import run_tasks
from scalpgraph.workflows.stored_study import StoredStudy
from scalpgraph.workflows.units.map_warnings import MapTally

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_SHEET_ROWS = 40


@dataclass(frozen=True)
class _Task:
    """The maps that are wanted of one recording: its coherence, what values links, and the rule."""

    recording: Recording
    maps: list[tuple[Network, Network | None, UnitSettings]]


def find_maps(study: StoredStudy, question: Question, methods: Sequence[str]) -> pd.DataFrame:
    """Store the maps that a question chooses, and return one row for each."""
    cohort = choose(study, question)
    rows, tally = [], MapTally()
    for recording, maps in store_maps(
        study, cohort.recordings, cohort.bands, question.rule, methods
    ):
        rows += [map_key(recording, fu_map) | _summary(fu_map) for fu_map in maps]
        tally += MapTally.of(maps)
    for remark in tally.warnings():
        warn(remark)
    return pd.DataFrame(rows)


def complete_maps(study: StoredStudy) -> MapTally:
    """Store the default maps that a study lacks, so that Cypher sees every recording's."""
    rule, tally = rule_among({}), MapTally()
    if lacking := stored.lacking_maps(study.store, study.name, rule.rule):
        theirs = read_recordings(study.store, study.name, list(lacking.values()))
        recordings = [recording for recording in theirs if recording.sgid in lacking]
        for _, maps in store_maps(study, recordings, bands_of(recordings), rule, METHODS):
            tally += MapTally.of(maps)
    return tally


def store_maps(
    study: StoredStudy,
    recordings: Sequence[Recording],
    bands: Sequence[str],
    rule: UnitSettings,
    methods: Sequence[str],
) -> Iterator[tuple[Recording, list[FUMap]]]:
    """Find FUs in the stored networks. Yield each recording with its maps, once they are stored."""

    def task(recording: Recording) -> _Task:
        maps = []
        for band in (band for band in bands if band in recording.bands):
            network, links = next(study.inputs_of([recording], band, rule.link_measure))
            in_band = study.stored_rule(rule, band)
            maps += [(network, links, replace(in_band, method=method)) for method in methods]
        return _Task(recording, maps)

    results = run_tasks(_compute, map(task, recordings), len(recordings), study.workers)
    for done, maps in progress(results, "Units", len(recordings)):
        if isinstance(maps, ScalpgraphError):
            raise ScalpgraphError(f"{done.recording.id}: {maps}")
        study.save_maps([stored.NewMap(done.recording.sgid, fu_map) for fu_map in maps])
        yield done.recording, maps


def plot_maps(
    study: StoredStudy,
    question: Question,
    *,
    names: bool,
    title: str | None,
    weak_links: bool,
    width: float | None,
) -> "Figure":
    """Draw the one map that a question chooses, or else a sheet of recordings and bands."""
    from scalpgraph.figures.maps import plot_map, plot_sheet

    recordings = choose(study, question).recordings
    if len(recordings) > MAX_SHEET_ROWS:
        raise ScalpgraphError(
            f"A sheet holds {MAX_SHEET_ROWS} recordings, and {len(recordings)} are chosen. "
            "Choose fewer with --subject, --condition or --cohort."
        )
    maps = sheet_of(study, recordings, question.band, question.rule)
    for remark in MapTally.of(list(maps.values())).warnings():
        warn(remark)
    if len(maps) > 1:
        if width is not None:
            raise ScalpgraphError(
                f"A width is for a single map, and {len(maps)} are chosen. "
                "Choose one with --subject, --condition and --band."
            )
        return plot_sheet(maps, study.title if title is None else title, weak_links=weak_links)
    [((recording, band), drawn)] = maps.items()
    title = f"{study.title}: {recording}, {band}" if title is None else title
    return plot_map(drawn, title=title, names=names, weak_links=weak_links, width=width)


def sheet_of(
    study: StoredStudy,
    recordings: Sequence[Recording],
    band: str | Sequence[str] | None,
    rule: UnitSettings,
) -> dict[tuple[str, str], FUMap | MapEvidence]:
    """Return what `plot_sheet` takes: by recording and band, the stored evidence or the map."""
    bands = bands_of(recordings, band)
    sheet: dict[tuple[str, str], FUMap | MapEvidence] = {}
    for recording in recordings:
        maps = {b: study.stored_map(recording, b, rule) for b in bands if b in recording.bands}
        assessed = read_evidence(study.store, study.name, recording, maps)
        sheet |= {(str(recording.id), b): assessed.get(b, maps[b]) for b in maps}
    return sheet


def map_tables(
    study: StoredStudy, question: Question, methods: Sequence[str]
) -> dict[str, pd.DataFrame]:
    """Return tidy tables with one row per map, unit, link and electrode, under those names."""
    cohort = as_mapped(choose(study, question))
    for note in too_short_notes(cohort):
        warn(note)
    rows: dict[str, list[dict[str, Any]]] = {}
    for band in cohort.bands:
        recordings = with_band(cohort.recordings, band)
        for method in methods:
            maps = cohort.data.stored_maps_of(
                recordings, band, replace(question.rule, method=method)
            )
            for recording, fu_map in zip(recordings, maps, strict=True):
                key = map_key(recording, fu_map)
                for table, more in map_rows(fu_map).items():
                    rows.setdefault(table, []).extend(key | row for row in more)
    return {table: pd.DataFrame(content) for table, content in rows.items()}


def method_names(method: str | Sequence[str]) -> list[str]:
    """One method or several, with "all" spelled out."""
    names = [str(name).lower() for name in as_list(method)]
    for name in names:
        require_choice("method", name, (*METHODS, "all"))
    return list(METHODS) if "all" in names or not names else list(dict.fromkeys(names))


def map_rows(fu_map: FUMap) -> dict[str, list[dict[str, Any]]]:
    """A map as the rows of four tables: maps, units, links and electrodes."""
    units = [
        {"unit": unit.index, "size": unit.size}
        | {key: value for key, value in asdict(unit).items() if key != "index"}
        | {"electrodes": " ".join(unit.electrodes)}
        for unit in fu_map.units
    ]
    places = zip(fu_map.layout.names, fu_map.labels.tolist(), fu_map.sizes.tolist(), strict=True)
    return {
        "maps": [_summary(fu_map)],
        "units": units,
        "links": [asdict(link) for link in fu_map.links],
        "electrodes": [
            {"electrode": name, "unit": unit, "size": size} for name, unit, size in places
        ],
    }


def _compute(task: _Task) -> list[FUMap]:
    from scalpgraph.algorithms.units.detection import find_units

    return [find_units(network, rule, links) for network, links, rule in task.maps]


def map_key(recording: Recording, fu_map: FUMap) -> dict[str, Any]:
    """The columns that start a row about a map: whose it is, its band, method and rule."""
    settings = fu_map.settings
    which = {"band": fu_map.network.band, "method": settings.method, "rule": settings.rule}
    return describe(recording) | which


def _summary(fu_map: FUMap) -> dict[str, Any]:
    return {
        "threshold": fu_map.threshold,
        "n_units": fu_map.n_units,
        "n_links": fu_map.n_links,
        "link_ratio": fu_map.link_ratio,
        "mean_coherence": fu_map.network.mean,
        "exact": fu_map.exact,
    }
