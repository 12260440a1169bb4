"""A recording on its way from a file to the store, and as the store lists it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from scalpgraph.arrays import Floats
from scalpgraph.cleaning import Cleaning
from scalpgraph.layout import Layout
from scalpgraph.network import Network
from scalpgraph.power import Power
from scalpgraph.problems import Problem
from scalpgraph.settings import IngestSettings
from scalpgraph.signs import LaggedPower, Signs

Attributes = Mapping[str, str | int | float | bool]

ID_COLUMNS = ("subject", "condition", "session", "run")

# The number of the code that reads files, stored as a recording's `reading`. Release 0.1.0 stored
# none, 0.2.0 stored 2, and 0.3.0 stored 3. Raise it with any correction that gives some file other
# numbers under the same settings.
READING = 4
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
    problems: tuple[Problem, ...] = ()
    notes: tuple[Problem, ...] = ()


@dataclass(frozen=True, eq=False)
class MeasuredRecording:
    """All that is measured in a recording's signal, and kept of it.

    Attributes:
        layout: The good scalp electrodes.
        networks: One per band and measure.
        n_segments: L. Where evoked responses are subtracted, its networks count one less for each.
        n_unused: How many more segments are usable, and were not needed.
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
    n_unused: int = 0

    @property
    def n_independent(self) -> int:
        """The L of its networks."""
        return self.networks[0].n_segments or self.n_segments

    def network(self, band: str, measure: str = "coherence") -> Network:
        """Return one of its networks."""
        return next(n for n in self.networks if (n.band, n.measure) == (band, measure))

    def as_recording(self, identity: RecordingId, attributes: Attributes) -> "Recording":
        """Return it as a study in memory lists it. Its `sgid` is its id as text."""
        return Recording(
            id=identity,
            attributes=attributes,
            sgid=str(identity),
            layout_id=str(identity),
            settings=self.settings,
            sfreq=self.sfreq,
            segment_length=self.segment_length,
            n_channels=len(self.layout),
            n_segments=self.n_segments,
            n_independent=self.n_independent,
            n_usable=self.n_segments + self.n_unused,
            trial_events=self.trial_events,
            positions_from=self.positions_from,
            quality=self.quality,
            cleaning=self.cleaning,
            reference_free=self.reference_free,
            power_unit=self.power.squared_unit if self.power else None,
        )


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """One subject's signal in one condition, session and run, without its networks.

    Attributes:
        attributes: Its subject's columns, `cohort` among them.
        sgid: Its key in the store.
        layout_id: That of its layout.
        excluded: Why it is excluded, if it is.
        source: The path of its file; None if it was ingested from memory.
        sha256: The hash of its content.
        settings: How it is read and cut.
        sfreq: Sampling rate in Hz; None for a ready-made matrix.
        segment_length: Seconds per segment; None for a ready-made matrix.
        n_segments: How many segments its networks rest on.
        n_independent: The L of its networks: its segments, less one per evoked response that is
            subtracted.
        n_usable: How many good segments it has, up to `settings.max_segments`.
        trial_events: The events or epochs that its segments were cut at.
        positions_from: Where the positions came from, such as "colin27_1005" or "file".
        dropped_places: Where the dropped scalp channels lie.
        cleaning: What automatic cleaning removed, if it was asked for.
        reference_free: Whether its source holds current source densities.
        power_unit: That of its band powers; None if it has no spectra.
        alpha_peak: In Hz, if it has one.
        created: When it was stored, in UTC.
        version: The release that stored it.
        reading: The number of the code that read it.
        confirmed_as: The key under which a later release has read the same numbers.
        mean_coherence: By band, if an earlier release read it. A new reading is checked with it.
    """

    id: RecordingId
    attributes: Attributes = field(default_factory=dict)
    sgid: str = ""
    layout_id: str = ""
    excluded: str | None = None
    source: str | None = None
    sha256: str = ""
    settings: IngestSettings = field(default_factory=IngestSettings)
    sfreq: float | None = None
    segment_length: float | None = None
    n_channels: int = 0
    n_segments: int = 0
    n_independent: int = 0
    n_usable: int = 0
    trial_events: tuple[str, ...] = ()
    positions_from: str = ""
    quality: Quality = field(default_factory=Quality)
    dropped_places: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    cleaning: Cleaning | None = None
    reference_free: bool = False
    power_unit: str | None = None
    alpha_peak: float | None = None
    created: str = ""
    version: str = ""
    reading: int = READING
    confirmed_as: str | None = None
    mean_coherence: Mapping[str, float] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Recording: {self.id}, {self.n_channels} channels, {self.n_segments} segments>"

    @property
    def has_signal(self) -> bool:
        """False for a ready-made matrix."""
        return self.sfreq is not None

    @property
    def bands(self) -> tuple[str, ...]:
        """The names of its bands."""
        return tuple(self.settings.bands)

    @property
    def measures(self) -> tuple[str, ...]:
        """The measures in which it has networks."""
        return ("coherence", *self.settings.measures)

    @property
    def lacks_reference_channels(self) -> bool:
        """Whether its reference is the average, and channels of that average were dropped."""
        has_potentials = self.has_signal and not self.reference_free
        is_averaged = has_potentials and self.settings.reference == "average"
        return is_averaged and bool(self.quality.dropped_channels)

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
