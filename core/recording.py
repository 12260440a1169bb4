"""A recording on its way from a file to the store, and as the store lists it."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from scalpgraph.arrays import Floats
from scalpgraph.cleaning import Cleaning
from scalpgraph.layout import Layout
from scalpgraph.network import Network
from scalpgraph.power import Power
from scalpgraph.settings import IngestSettings
from scalpgraph.settings import Naming as Naming
from scalpgraph.signs import LaggedPower, Signs

Attributes = Mapping[str, str | int | float | bool]

# From this `reading` on, cleaning removes only the artefact, a lost channel does not move the
# average reference, and a band's bins follow the segments' nominal length.
HARMLESS_READING = 4


@dataclass(frozen=True)
class RecordingId:
    """What tells a recording from the others of its study."""

    subject: str
    condition: str | None = None
    session: str | None = None
    run: str | None = None

    def __str__(self) -> str:
        session = self.session and f"ses-{self.session}"
        run = self.run and f"run-{self.run}"
        return " ".join(part for part in (self.subject, session, self.condition, run) if part)


@dataclass(frozen=True, eq=False)
class Examined:
    """What a first reading of a source showed, so that a second need not fit its cleaning again.

    Attributes:
        n_segments: How many are usable, whatever `max_segments` is.
        settings: Those of that reading, without `max_segments`.
    """

    n_segments: int
    settings: IngestSettings
    cleaning: Cleaning | None = None


@dataclass(frozen=True)
class Source:
    """Something to ingest.

    Attributes:
        data: An absolute path, or an MNE or MNE-Connectivity object.
        id: What it will be stored as.
        cohort: Its subject's cohort, if the naming gives one.
        examined: What an earlier reading of it showed.
    """

    data: Path | Any
    id: RecordingId
    cohort: str | None = None
    examined: Examined | None = field(default=None, compare=False)

    @property
    def name(self) -> str:
        """What messages call it."""
        return self.data.name if isinstance(self.data, Path) else str(self.id)


@dataclass(frozen=True)
class Quality:
    """What was left out of a recording, and why.

    Attributes:
        auxiliary_channels: Channels that are not scalp EEG, or that the user left out.
        dropped_channels: Scalp channel to reason, such as "flat".
        dropped_segments: Reason to the number of segments.
        bridges: Pairs above the ceiling in some band.
        problems: One sentence for each thing that the user should look at.
        notes: One sentence for each harmless thing that was done or assumed.
    """

    auxiliary_channels: tuple[str, ...] = ()
    dropped_channels: Mapping[str, str] = field(default_factory=dict)
    dropped_segments: Mapping[str, int] = field(default_factory=dict)
    bridges: tuple[tuple[str, str], ...] = ()
    problems: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Recording:
    """All that is kept of a recording.

    Attributes:
        layout: The good scalp electrodes.
        networks: One per band and measure.
        n_segments: L. Where evoked responses are subtracted, its networks count one less for each.
        sfreq: Sampling rate in Hz; None for a ready-made matrix.
        segment_length: Seconds per segment, as cut; None for a ready-made matrix.
        positions_from: Where the positions came from, such as "colin27_1005" or "file".
        settings: As applied; `bands` holds the bands of `networks`.
        power: None for a ready-made matrix.
        cleaning: None unless `settings` ask for it.
        dropped_places: Where the dropped scalp channels lie, as in `layout`.
        reference_free: Whether its source holds current source densities.
        signs: What a study's check needs of it; None for a ready-made matrix.
        lagged_power: Empty for a ready-made matrix.
        trial_events: The names of the events or epochs that its segments were cut at.
    """

    layout: Layout
    networks: tuple[Network, ...]
    n_segments: int
    sfreq: float | None
    segment_length: float | None
    positions_from: str
    quality: Quality
    settings: IngestSettings
    power: Power | None = None
    cleaning: Cleaning | None = None
    dropped_places: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    reference_free: bool = False
    signs: Signs | None = None
    lagged_power: LaggedPower = field(default_factory=dict)
    trial_events: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class StoredRecording:
    """A recording as the store lists it, without its networks.

    Attributes:
        attributes: Its subject's columns, `cohort` among them.
        layout: The `sgid` of its layout.
        properties: Those of its node; docs/graph.md lists them.
    """

    id: RecordingId
    attributes: Attributes
    layout: str
    properties: dict[str, Any]

    @property
    def sgid(self) -> str:
        return str(self.properties["sgid"])

    @property
    def n_segments(self) -> int:
        return int(self.properties["n_segments"])

    @property
    def n_independent(self) -> int:
        """The L of its networks: its segments, less one per evoked response that is subtracted."""
        return int(self.properties.get("n_independent", self.n_segments))

    @property
    def excluded(self) -> str | None:
        """Why it is excluded, if it is."""
        reason: str | None = self.properties.get("excluded")
        return reason

    @property
    def trial_events(self) -> tuple[str, ...]:
        """The events or epochs that its segments were cut at. Before 0.4.0, those asked for."""
        stored = self.properties.get("trial_events")
        return self.settings.events if stored is None else tuple(stored)

    @property
    def reading(self) -> int:
        """The number of the code that read it."""
        return int(self.properties.get("reading", 1))

    @property
    def lacks_reference_channels(self) -> bool:
        """Whether its reference is the average, and channels of that average were dropped."""
        stored = self.properties
        has_potentials = "sfreq" in stored and not stored.get("reference_free")
        averaged = has_potentials and self.settings.reference == "average"
        return bool(averaged and stored["dropped_channels"])

    @property
    def bands(self) -> tuple[str, ...]:
        return tuple(self.properties["bands"])

    @property
    def settings(self) -> IngestSettings:
        """The settings that it was ingested with."""
        return IngestSettings(**json.loads(self.properties["settings"]))

    @property
    def cleaning(self) -> Cleaning | None:
        """What automatic cleaning removed, if it was asked for."""
        return Cleaning.from_properties(self.properties) if "clean" in self.properties else None

    def value(self, column: str) -> str | int | float | bool | None:
        """Its subject, condition, session or run, or else that column of its subject."""
        own: str | None = vars(self.id).get(column)
        return self.attributes.get(column) if own is None else own


@dataclass(frozen=True, eq=False)
class Trials:
    """Event-locked stretches of a recording, cleaned and referenced as its networks were.

    Attributes:
        channels: The names of the rows.
        sfreq: Sampling rate in Hz.
        tmin: Time of the window's first sample, in seconds from the event.
        signals: Per trial (channels, before + window + after), in volts.
        padding: Per trial (before, after): how many real samples surround the window.
        events: Per trial, its event's name.
        numbers: Per trial, its place among the chosen events, from 0, dropped ones counted.
        dropped: Reason to the number of trials.
    """

    channels: tuple[str, ...]
    sfreq: float
    tmin: float
    signals: tuple[Floats, ...]
    padding: tuple[tuple[int, int], ...]
    events: tuple[str, ...]
    numbers: tuple[int, ...]
    dropped: Mapping[str, int]


@dataclass(frozen=True, eq=False, repr=False)
class Segments:
    """The segments whose coherence is stored, cleaned and referenced, read as they are needed.

    Attributes:
        channels: The names of the rows.
        sfreq: Sampling rate in Hz.
        length: Samples per segment.
        starts: Each one's start, in seconds of the recording. Epochs lie end to end.
        marks: (name, onset, duration) of the recording's events, in seconds.
        blocks: Each call reads them again, in order, as (l, channels, samples) arrays in volts.
    """

    channels: tuple[str, ...]
    sfreq: float
    length: int
    starts: tuple[float, ...]
    marks: tuple[tuple[str, float, float], ...]
    blocks: Callable[[], Iterator[Floats]]

    def __len__(self) -> int:
        return len(self.starts)

    def __repr__(self) -> str:
        seconds = self.length / self.sfreq
        return f"<Segments: {len(self)} of {seconds:.4g} s, {len(self.channels)} channels>"


def value_name(value: object) -> str:
    """A column's value as text, with 30.0 as 30."""
    return f"{value:.15g}" if isinstance(value, float) else str(value)
