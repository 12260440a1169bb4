"""From an open signal to the segments that are analysed, at ingest and whenever they are reread."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from scalpgraph.arrays import Floats
from scalpgraph.cleaning import OUTLYING, Cleaning
from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.ingest.cleaning.auto import fit_cleaning
from scalpgraph.ingest.cleaning.evoked import Evoked, response_keys
from scalpgraph.ingest.cleaning.reference import Reference
from scalpgraph.ingest.cleaning.selection import Selection
from scalpgraph.ingest.cleaning.stretches import Cleaner
from scalpgraph.ingest.cleaning.survey import Survey, survey
from scalpgraph.ingest.electrodes.placement import Placement
from scalpgraph.ingest.segments import Window, plan_segments
from scalpgraph.ingest.signal import Signal
from scalpgraph.layout import Layout
from scalpgraph.recording import Segments
from scalpgraph.settings import IngestSettings


class Cut:
    """A signal, cut and cleaned as `settings` ask. Samples are read only when they are needed.

    Args:
        signal: The open recording.
        placement: Its electrodes.
        settings: Its bands and measures play no part.
        cleaning: One that was fitted before. Without it, one is fitted if `settings` ask for it.
        n_segments: Use no more of the good segments than this.

    Attributes:
        length: Samples per segment.
    """

    def __init__(
        self,
        signal: Signal,
        placement: Placement,
        settings: IngestSettings,
        cleaning: Cleaning | None = None,
        n_segments: int | None = None,
    ) -> None:
        self._n_segments = n_segments
        self.placement, self.settings, self._fitted = placement, settings, cleaning
        self.reference = Reference(signal, placement, settings)
        self.signal = self.reference.signal
        self._planned, self.length = plan_segments(signal, settings)
        self._keys = response_keys(signal, self._planned, settings)
        self._rows = {n: row for n, row in placement.rows.items() if n not in self.reference.spent}
        self._surveys: dict[tuple[str, ...], Survey] = {}

    @cached_property
    def cleaning(self) -> Cleaning | None:
        """What automatic cleaning removes, if it is asked for."""
        if self._fitted or not self.settings.clean:
            return self._fitted
        rows = {name: self._rows[name] for name in self._without({})[0].names}
        return fit_cleaning(self.reference, rows, self.settings, self._without)

    @property
    def survey(self) -> Survey:
        """What a first look at the samples showed."""
        return self._survey(self.cleaning.bad_channels if self.cleaning else {})

    @cached_property
    def layout(self) -> Layout:
        """The good scalp electrodes."""
        return self._without(self.cleaning.bad_channels if self.cleaning else {})[0]

    @cached_property
    def cleaner(self) -> Cleaner:
        """Reads the channels of `layout`."""
        rows = [self._rows[name] for name in self.layout.names]
        derivation = self.reference.derivation(self.layout.names)
        return Cleaner(self.signal, rows, self.settings, derivation, self.cleaning)

    @cached_property
    def selection(self) -> Selection:
        """Which segments are used. It is final once `blocks` has run, or after its `settle`."""
        far = {start for start, _ in self.cleaning.outliers} if self.cleaning else set()
        windows = [
            window._replace(fault=OUTLYING) if window.start in far and not window.fault else window
            for window in self.survey.windows
        ]
        selection = Selection(self.cleaner, windows, self.settings.max_segments)
        if self._keys:
            selection.settle().drop_lone(self._keys)
        if self._n_segments:
            selection.thin(self._n_segments)
        return selection

    @cached_property
    def evoked(self) -> Evoked | None:
        """The mean responses, if they are to be subtracted."""
        return Evoked(self._keys, self.selection.blocks()) if self._keys else None

    def blocks(self) -> Iterator[Floats]:
        """The segments that are used, as (l, channels, samples)."""
        evoked = self.evoked
        for windows, segments in self.selection.blocks():
            yield evoked.subtracted(windows, segments) if evoked else segments

    def segments(self) -> Segments:
        """The same, with their times."""
        sfreq, marks = self.signal.sfreq, self.signal.marks
        return Segments(
            channels=self.layout.names,
            sfreq=sfreq,
            length=self.length,
            starts=tuple(window.start / sfreq for window in self.selection.settle().kept),
            marks=tuple((m.name, m.start / sfreq, (m.stop - m.start) / sfreq) for m in marks),
            blocks=self.blocks,
        )

    def _survey(self, bad: Mapping[str, str]) -> Survey:
        if (key := tuple(bad)) not in self._surveys:
            # A cleaning is that of the whole recording, however much of it is used.
            most = None if self.settings.clean else self.settings.max_segments
            rows = {name: row for name, row in self._rows.items() if name not in bad}
            found = survey(
                self.signal, rows, self._planned, replace(self.settings, max_segments=most)
            )
            self._surveys[key] = replace(found, dropped_channels={**found.dropped_channels, **bad})
        return self._surveys[key]

    def _without(self, bad: Mapping[str, str]) -> tuple[Layout, Sequence[Window]]:
        found = self._survey(bad)
        spent = dict.fromkeys(self.reference.spent, "the reference")
        return layout_without(self.placement, {**spent, **found.dropped_channels}), found.windows


def layout_without(placement: Placement, dropped: Mapping[str, str]) -> Layout:
    """The layout of the electrodes that are left. `dropped` has the others, with their reasons."""
    names = [name for name in placement.rows if name not in dropped]
    if len(names) < 3:
        reasons = listing((f"{n}: {why}" for n, why in {**placement.dropped, **dropped}.items()), 6)
        raise ScalpgraphError(
            f"Only {len(names)} good scalp channels are left (dropped: {reasons}), and a layout "
            "needs 3. Check the recording and its bad channels."
        )
    return placement.positions.layout(names)
