"""FU maps of stored networks: recomputing, listing and drawing them."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from scalpgraph.console import progress
from scalpgraph.errors import ScalpgraphError, warn
from scalpgraph.fumap import FUMap
from scalpgraph.network import Network
from scalpgraph.options import split
from scalpgraph.queries.graph import networks as stored
from scalpgraph.queries.graph.evidence import read_evidence
from scalpgraph.recording import StoredRecording
from scalpgraph.results.evidence import MapEvidence
from scalpgraph.settings import METHODS, UnitSettings
from scalpgraph.workflows.base import StudyBase, as_list, bands_of, describe
from scalpgraph.workflows.keywords import takes
from scalpgraph.workflows.parallel import Workers, run_tasks
from scalpgraph.workflows.units.map_warnings import MapTally

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_SHEET_ROWS = 40


@dataclass(frozen=True)
class _Task:
    recording: StoredRecording
    networks: list[tuple[Network, Network | None]]
    settings: list[UnitSettings]


class Maps(StudyBase):
    """FU maps. ``**options`` are fields of `UnitSettings`, and columns that choose recordings."""

    @takes(UnitSettings)
    def units(
        self,
        method: str | Sequence[str] = "all",
        *,
        band: str | Sequence[str] | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        **options: Any,
    ) -> pd.DataFrame:
        """Find FUs in the stored networks, and store the maps beside the others.

        The source files are not needed. Returns one row per map.
        """
        chosen, where = split_options(options)
        settings = [UnitSettings(name, **chosen) for name in method_names(method)]
        workers = Workers(jobs, scheduler)
        recordings = self.included(**where)
        bands = bands_of(recordings, band)

        def tasks() -> Iterator[_Task]:
            for recording in recordings:
                own = (name for name in bands if name in recording.bands)
                measure = settings[0].link_measure
                inputs = [next(self.inputs_of([recording], name, measure)) for name in own]
                yield _Task(recording, inputs, settings)

        rows, tally = [], MapTally()
        results = run_tasks(_compute, tasks(), len(recordings), workers)
        for task, maps in progress(results, "Units", len(recordings)):
            if isinstance(maps, ScalpgraphError):
                raise ScalpgraphError(f"{task.recording.id}: {maps}")
            new = [stored.NewMap(task.recording.sgid, fu_map) for fu_map in maps]
            there = stored.stored_map_ids(self.store, [one.sgid for one in new])
            self.save_maps([one for one in new if one.sgid not in there])
            rows += [map_key(task.recording, fu_map) | _summary(fu_map) for fu_map in maps]
            tally += MapTally.of(maps)
        for remark in tally.warnings():
            warn(remark)
        return pd.DataFrame(rows)

    @takes(UnitSettings)
    def fu_map(
        self, subject: str, band: str = "alpha", *, save: bool = False, **options: Any
    ) -> FUMap:
        """One FU map: the stored one, or else one from the stored network, kept if `save`."""
        chosen, where = split_options(options)
        recording = self.select_one(subject=subject, **where)
        return next(self.maps_of([recording], band, UnitSettings(**chosen), save=save))

    @takes(UnitSettings)
    def plot(
        self,
        *,
        band: str | Sequence[str] | None = None,
        names: bool = False,
        title: str | None = None,
        weak_links: bool = False,
        width: float | None = None,
        **options: Any,
    ) -> "Figure":
        """Draw one map, or a sheet of recordings × bands with one colour bar.

        A map that has been assessed shows its evidence. `title` and `weak_links` are as for
        `scalpgraph.plot_map`, and so are `names` and `width`, which apply to a single map.
        """
        from scalpgraph.figures.maps import plot_map, plot_sheet

        chosen, where = split_options(options)
        settings, recordings = UnitSettings(**chosen), self.included(**where)
        if len(recordings) > MAX_SHEET_ROWS:
            raise ScalpgraphError(
                f"A sheet holds {MAX_SHEET_ROWS} recordings, and {len(recordings)} are chosen. "
                "Choose fewer with --subject, --condition or --cohort."
            )
        maps = self.sheet_of(recordings, band, settings)
        for remark in MapTally.of(list(maps.values())).warnings():
            warn(remark)
        study = self.title
        if len(maps) > 1:
            if width is not None:
                raise ScalpgraphError(
                    f"A width is for a single map, and {len(maps)} are chosen. "
                    "Choose one with --subject, --condition and --band."
                )
            return plot_sheet(maps, study if title is None else title, weak_links=weak_links)
        [((recording, name), drawn)] = maps.items()
        title = f"{study}: {recording}, {name}" if title is None else title
        return plot_map(drawn, title=title, names=names, weak_links=weak_links, width=width)

    def sheet_of(
        self,
        recordings: Sequence[StoredRecording],
        band: str | Sequence[str] | None,
        settings: UnitSettings,
    ) -> dict[tuple[str, str], FUMap | MapEvidence]:
        """What `plot_sheet` takes: by recording and band, the stored evidence or else the map."""
        bands = bands_of(recordings, band)
        sheet: dict[tuple[str, str], FUMap | MapEvidence] = {}
        for one in recordings:
            maps = {b: next(self.maps_of([one], b, settings)) for b in bands if b in one.bands}
            assessed = read_evidence(self.store, self.name, one, maps)
            sheet |= {(str(one.id), name): assessed.get(name, maps[name]) for name in maps}
        return sheet

    @takes(UnitSettings)
    def map_tables(
        self,
        method: str | Sequence[str] = "mcb",
        *,
        band: str | Sequence[str] | None = None,
        **options: Any,
    ) -> dict[str, pd.DataFrame]:
        """Tidy tables with one row per map, unit, link and electrode, under those names."""
        chosen, where = split_options(options)
        recordings = self.included(**where)
        rows: dict[str, list[dict[str, Any]]] = {}
        for name in bands_of(recordings, band):
            having = [recording for recording in recordings if name in recording.bands]
            for settings in (UnitSettings(one, **chosen) for one in method_names(method)):
                for recording, fu_map in zip(
                    having, self.maps_of(having, name, settings), strict=True
                ):
                    key = map_key(recording, fu_map)
                    for table, more in map_rows(fu_map).items():
                        rows.setdefault(table, []).extend(key | row for row in more)
        return {table: pd.DataFrame(content) for table, content in rows.items()}


def split_options(options: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Tell the fields of `UnitSettings` from the columns that choose recordings."""
    return split(options, UnitSettings)


def method_names(method: str | Sequence[str]) -> list[str]:
    """One method or several, with "all" spelled out."""
    names = [str(name).lower() for name in as_list(method)]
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

    return [
        find_units(network, settings, links)
        for network, links in task.networks
        for settings in task.settings
    ]


def map_key(recording: StoredRecording, fu_map: FUMap) -> dict[str, Any]:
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
