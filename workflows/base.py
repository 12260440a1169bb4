"""What every analysis of a study starts from: its recordings, networks and maps."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from copy import copy
from typing import Any, Self

import pandas as pd

from scalpgraph.errors import ScalpgraphError, listing, warn
from scalpgraph.frequency_bins import nominal_length
from scalpgraph.fumap import FUMap
from scalpgraph.ingest.tables.columns import column_named
from scalpgraph.layout import Layout
from scalpgraph.network import Network
from scalpgraph.options import as_list as as_list
from scalpgraph.queries.connection import open_store
from scalpgraph.queries.graph import networks as stored
from scalpgraph.queries.graph.layouts import read_layout
from scalpgraph.queries.graph.recordings import read_recordings
from scalpgraph.queries.graph.results import list_results
from scalpgraph.queries.graph.subjects import list_studies, read_study, read_subjects
from scalpgraph.queries.store import Store
from scalpgraph.recording import StoredRecording
from scalpgraph.settings import UnitSettings
from scalpgraph.workflows.keywords import takes

ID_COLUMNS = ("subject", "condition", "session", "run")

_BATCH = 50
_BATCH_VALUES = _BATCH * 128**2  # Larger caps are read fewer at a time.
_SUMMARY = (
    *("n_channels", "n_segments", "segment_length", "sfreq", "bands", "measures"),
    *("positions_from", "dropped_channels", "dropped_segments", "bridges", "problems", "notes"),
    *("source", "excluded"),
)


class StudyBase:
    """A study's name, and the reads that all analyses share.

    Methods that take ``**where`` choose recordings by subject, condition, session, run, cohort or
    any other subject column. Each keyword takes one value or a list; None takes all.
    """

    def __init__(self, name: str) -> None:
        if not (isinstance(name, str) and name.strip() and name.isprintable() and len(name) <= 100):
            raise ScalpgraphError(f"{name!r} cannot name a study. Use 1 to 100 characters of text.")
        self.name = name
        self._is_taken_back: Callable[[StoredRecording], bool] = _never

    def __repr__(self) -> str:
        return f"Study({self.name!r})"

    @property
    def store(self) -> Store:
        """The database. The local one starts on first use."""
        return open_store()

    @classmethod
    def all(cls) -> pd.DataFrame:
        """Every study in the store, with its numbers of subjects, recordings and results."""
        columns = ["study", "subjects", "recordings", "results", "simulated"]
        return pd.DataFrame(list_studies(open_store()), columns=columns)

    @property
    def revision(self) -> str | None:
        """Text that changes whenever the study does; None while nothing is stored."""
        return (read_study(self.store, self.name) or {}).get("revision")

    @property
    def simulated(self) -> bool:
        """Whether the study holds simulated signals. Every figure of it should say so."""
        return bool((read_study(self.store, self.name) or {}).get("simulated"))

    @property
    def title(self) -> str:
        """What figures call the study."""
        return f"{self.name} (simulated)" if self.simulated else self.name

    def subjects(self) -> pd.DataFrame:
        """One row per subject, with its columns."""
        subjects = read_subjects(self.store, self.name)
        rows = [{"subject": name, **attributes} for name, attributes in subjects.items()]
        return pd.DataFrame(rows) if rows else pd.DataFrame(columns=["subject"])

    @takes()
    def recordings(self, **where: Any) -> pd.DataFrame:
        """One row per recording: whose it is, how it was cut, and what was left out."""
        chosen = self.select(**where) if where else read_recordings(self.store, self.name)
        rows = [
            {**describe(recording), **{key: recording.properties.get(key) for key in _SUMMARY}}
            for recording in chosen
        ]
        return pd.DataFrame(rows, columns=[*ID_COLUMNS, "cohort", *_SUMMARY])

    def results(self) -> pd.DataFrame:
        """One row per stored result, with its parameters. `outdated` is a reason, or missing."""
        columns = ["kind", "parameters", "n_recordings", "version", "created", "outdated"]
        return pd.DataFrame(list_results(self.store, self.name), columns=columns)

    @takes()
    def select(self, **where: Any) -> list[StoredRecording]:
        """The chosen recordings. A value that matches none is an error that lists what is there."""
        self.require_stored()
        named = [str(subject) for subject in as_list(where.get("subject"))]
        chosen = read_recordings(self.store, self.name, named or None)
        if named and len({recording.id.subject for recording in chosen}) < len(set(named)):
            chosen = read_recordings(self.store, self.name)  # So that the message lists them all.
        if not chosen:
            raise ScalpgraphError(f"Study {self.name!r} has no recordings. Ingest some first.")
        for recording in chosen:
            if recording.excluded and self._is_taken_back(recording):
                del recording.properties["excluded"]
        return narrowed(chosen, where)

    @takes()
    def select_one(self, **where: Any) -> StoredRecording:
        """The one recording that is chosen, or else the one that has no more to its id."""
        first, *others = chosen = self.select(**where)
        unnamed = [column for column in ID_COLUMNS if not as_list(where.get(column))]
        bare = [r for r in chosen if all(vars(r.id)[column] is None for column in unnamed)]
        if len(bare) == 1:
            return bare[0]
        if others:
            differing = [c for c in ID_COLUMNS if len({r.value(c) for r in chosen}) > 1]
            raise ScalpgraphError(
                f"{len(chosen)} recordings fit ({listing(r.id for r in chosen)}). "
                f"Choose one by {' and '.join(differing)}."
            )
        return first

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

    def included(self, **where: Any) -> list[StoredRecording]:
        """The chosen recordings without the excluded ones, which a warning names.

        All that goes over several recordings takes them from here. A single recording that is
        chosen by its subject can be looked at, even if it is excluded.
        """
        chosen = self.select(**where)
        kept = [recording for recording in chosen if not recording.excluded]
        if len(kept) == len(chosen) or (len(chosen) == 1 and where.get("subject")):
            return chosen
        if not kept:
            raise ScalpgraphError(
                f"The study excludes every chosen recording ({listing(r.id for r in chosen)}). "
                "Choose others, or exactly one by its subject and condition, or include them again."
            )
        warn_of_excluded([recording for recording in chosen if recording.excluded])
        return kept

    def _without_exclusions(self, names: Collection[str] | None = None) -> Self:
        """This study as if it excluded none of the recordings with these ids; by default none."""
        study = copy(self)
        study._is_taken_back = lambda recording: names is None or str(recording.id) in names
        return study

    def layout_of(self, recording: StoredRecording) -> Layout:
        """A recording's good scalp electrodes."""
        return read_layout(self.store, recording.layout)

    @takes()
    def network(
        self, subject: str, band: str = "alpha", *, measure: str = "coherence", **where: Any
    ) -> Network:
        """One stored network."""
        return next(self.networks_of([self.select_one(subject=subject, **where)], band, measure))

    def networks_of(
        self, recordings: Sequence[StoredRecording], band: str, measure: str = "coherence"
    ) -> Iterator[Network]:
        """Each recording's network, in order, read a few at a time."""
        for batch in batches(recordings):
            ids = [stored.network_id(recording.sgid, band, measure) for recording in batch]
            networks = stored.read_networks(self.store, ids)
            for recording, sgid in zip(batch, ids, strict=True):
                if sgid not in networks:
                    raise _no_network(recording, band, measure)
                yield networks[sgid]

    def maps_of(
        self,
        recordings: Sequence[StoredRecording],
        band: str,
        settings: UnitSettings,
        *,
        save: bool = False,
    ) -> Iterator[FUMap]:
        """Each recording's FU map, in order: the stored one, or else one from the stored network.

        With `save`, a map is in the store by the time that it is yielded.
        """
        for batch in batches(recordings):
            ids = [stored.map_id(recording.sgid, band, settings) for recording in batch]
            partitions = stored.read_partitions(self.store, ids)
            inputs = self.inputs_of(batch, band, settings.link_measure)
            maps, fresh = [], []
            for recording, sgid, (network, links) in zip(batch, ids, inputs, strict=True):
                if sgid in partitions:
                    maps.append(stored.restore_map(partitions[sgid], network, settings, links))
                else:
                    from scalpgraph.algorithms.units.detection import find_units

                    maps.append(find_units(network, settings, links))
                    fresh.append(stored.NewMap(recording.sgid, maps[-1]))
            if save:
                self.save_maps(fresh)
            yield from maps

    def inputs_of(
        self, recordings: Sequence[StoredRecording], band: str, link_measure: str
    ) -> Iterator[tuple[Network, Network | None]]:
        """Each recording's coherence, and the network that values its links if that differs."""
        networks = self.networks_of(recordings, band)
        if link_measure == "coherence":
            return ((network, None) for network in networks)
        return zip(networks, self.networks_of(recordings, band, link_measure), strict=True)

    def save_maps(self, maps: Sequence[stored.NewMap]) -> None:
        """Store maps beside the others of their networks."""
        if maps:
            self.store.change(self.name, lambda tx: stored.write_maps(tx, maps))


def _never(_: StoredRecording) -> bool:
    return False


def describe(recording: StoredRecording) -> dict[str, Any]:
    """The columns that start a tidy table's row: subject, condition, session, run, cohort."""
    return {column: recording.value(column) for column in (*ID_COLUMNS, "cohort")}


def bands_of(recordings: Iterable[StoredRecording], band: Any = None) -> list[str]:
    """The band or bands asked for; by default, all that the recordings have."""
    there = list(dict.fromkeys(name for recording in recordings for name in recording.bands))
    if unknown := [name for name in as_list(band) if name not in there]:
        raise ScalpgraphError(f"No band {unknown[0]!r} is stored. Choose from: {listing(there)}.")
    return list(dict.fromkeys(as_list(band))) or there


def warn_of_excluded(recordings: Sequence[StoredRecording]) -> None:
    """Say that a result leaves out these recordings, which the study excludes."""
    names = listing(recording.id for recording in recordings)
    warn(f"The study excludes {names}, so this result does too.")


def exclusions_of(recordings: Iterable[StoredRecording]) -> dict[str, str]:
    """The reasons by name: a subject's if all their recordings share one, and else each one's."""
    by_subject = defaultdict(list)
    for recording in recordings:
        by_subject[recording.id.subject].append(recording)
    reasons = {}
    for subject, own in by_subject.items():
        if own[0].excluded and all(recording.excluded == own[0].excluded for recording in own):
            reasons[subject] = own[0].excluded
        else:
            reasons |= {str(each.id): each.excluded for each in own if each.excluded}
    return dict(sorted(reasons.items()))


def shaping_settings(
    recordings: Sequence[StoredRecording], bands: Sequence[str]
) -> dict[str, list[str | None]]:
    """Each recording's value, in words, of every setting that changes its coherence."""
    stored = [recording.properties for recording in recordings]
    seconds = [properties.get("segment_length") for properties in stored]
    values = {
        "reference": [properties.get("reference") for properties in stored],
        "window": [properties.get("window") for properties in stored],
        "segment length": [length and f"{nominal_length(length):g} s" for length in seconds],
    }
    limits = [recording.settings.bands for recording in recordings]
    for band in bands:
        edges = [own.get(band) for own in limits]
        values[f"{band} band"] = [pair and "{:g}-{:g} Hz".format(*pair) for pair in edges]
    return values


def columns_of(recordings: Iterable[StoredRecording]) -> list[str]:
    """Every column that has a value for one of `recordings`."""
    rows: Iterable[Mapping[str, Any]] = ({**describe(r), **r.attributes} for r in recordings)
    return list(dict.fromkeys(key for row in rows for key in row if row[key] is not None))


def by_keys(where: Mapping[str, Any], recordings: Iterable[StoredRecording]) -> dict[str, Any]:
    """A choice in which each column has its stored name, where it had its table's title."""
    there = columns_of(recordings) if where else []
    return {column_named(title, there): own for title, own in where.items() if as_list(own)}


def narrowed(recordings: list[StoredRecording], where: Mapping[str, Any]) -> list[StoredRecording]:
    """Those of `recordings` that `where` chooses."""
    wanted = by_keys(where, recordings)
    for column in sorted(wanted, key=lambda column: column != "subject"):
        recordings = _narrowed(recordings, column, as_list(wanted[column]))
    return recordings


def _narrowed(
    recordings: list[StoredRecording], column: str, values: list[Any]
) -> list[StoredRecording]:
    there = dict.fromkeys(r.value(column) for r in recordings if r.value(column) is not None)
    if not there:
        raise ScalpgraphError(
            f"The recordings have no {column!r}. Their columns: {listing(columns_of(recordings))}."
        )
    for value in values:
        if not any(_same(known, value) for known in there):
            raise ScalpgraphError(
                f"No recording has {column} {value!r}. Choose from: {listing(there, 30)}."
            )
    kept = {known for known in there if any(_same(known, value) for value in values)}
    return [recording for recording in recordings if recording.value(column) in kept]


def _same(known: object, asked: object) -> bool:
    """The command line gives only text, so "30" finds an age of 30, and "true" a flag."""
    if isinstance(known, str):
        return known == str(asked)
    try:
        return known == float(str(asked))
    except ValueError:
        return str(known).lower() == str(asked).lower()


def batches(recordings: Sequence[StoredRecording]) -> Iterator[Sequence[StoredRecording]]:
    """As many recordings at a time as one read of their matrices should hold."""
    largest = max((one.properties["n_channels"] for one in recordings), default=1)
    size = min(_BATCH, max(_BATCH_VALUES // largest**2, 1))
    return (recordings[start : start + size] for start in range(0, len(recordings), size))


def _no_network(recording: StoredRecording, band: str, measure: str) -> ScalpgraphError:
    if band not in recording.bands:
        return ScalpgraphError(
            f"Recording {recording.id} has no band {band!r}. It has: {listing(recording.bands)}."
        )
    if measure not in recording.properties["measures"]:
        return ScalpgraphError(
            f"Recording {recording.id} has no {measure}. "
            f"Ingest it again with --measure {measure} --replace."
        )
    return ScalpgraphError(f"Recording {recording.id} was replaced meanwhile. Try again.")
