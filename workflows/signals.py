"""Reading a stored recording's signal again, from a source that is proven to be the same."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.layout import Layout
from scalpgraph.options import as_list
from scalpgraph.recording import MeasuredRecording, Recording, Segments, Trials
from scalpgraph.results.bursts import BurstSettings, TrialSettings
from scalpgraph.workflows.earlier_releases import require_same_reading

if TYPE_CHECKING:
    from scalpgraph.ingest.cutting import Cut
    from scalpgraph.ingest.signal import Signal

DEFAULT_WINDOW = (-2.0, 4.0)


@dataclass(frozen=True, eq=False)
class PlacedTrials(Trials):
    """`disjoint` numbers the trials that remain when each that overlaps an earlier one goes."""

    disjoint: tuple[int, ...] = ()


@dataclass(frozen=True)
class TrialReader:
    """What a worker needs to read a recording's trials.

    Attributes:
        source: In place of the recorded path: a file, a folder that holds it, or an MNE object.
    """

    recording: Recording
    layout: Layout
    source: Any = None

    def read(
        self, cut: TrialSettings, bursts: BurstSettings, channels: Sequence[str]
    ) -> PlacedTrials:
        """The trials of these channels, referenced as the networks were, and padded."""
        from scalpgraph.algorithms.bursts.scalogram import padding_needed
        from scalpgraph.ingest.segments import Timeline
        from scalpgraph.ingest.trials import read_trials

        data = self._verified()
        signal = self._open(data)
        tmin, tmax = _limits(signal, cut)
        trials = read_trials(
            data,
            self.recording.settings,
            channels=self.layout.names,
            events=cut.events,
            tmin=tmin,
            tmax=tmax,
            pad=padding_needed(bursts),
            cleaning=self.recording.cleaning,
        )
        rows = [self.layout.index(name) for name in channels]
        chosen = replace(
            trials, channels=tuple(channels), signals=tuple(s[rows] for s in trials.signals)
        )
        windows = Timeline(signal, cut.events).around_events(tmin, tmax)
        disjoint: list[int] = []
        for number in sorted(trials.numbers, key=lambda number: windows[number].origin):
            if not disjoint or not windows[number].overlaps(windows[disjoint[-1]]):
                disjoint.append(number)
        return PlacedTrials(**vars(chosen), disjoint=tuple(sorted(disjoint)))

    def segments(self) -> Segments:
        """Exactly the segments whose coherence is stored."""
        return self.cut().segments()

    def measure(self) -> MeasuredRecording:
        """The networks, spectra and signs of those segments."""
        from scalpgraph.ingest.file_errors import reading
        from scalpgraph.ingest.pipeline import measure_signal

        cut = self.cut()
        with reading(str(self.recording.id)):
            return measure_signal(cut)

    def cut(self) -> "Cut":
        """The signal, cut and cleaned as at ingest. No cleaning is fitted again."""
        from scalpgraph.ingest.cutting import Cut
        from scalpgraph.ingest.electrodes.placement import place
        from scalpgraph.ingest.file_errors import reading

        recording, signal = self.recording, self._open(self._verified())
        with reading(str(recording.id)):
            settings = recording.settings
            cut = Cut(
                signal,
                place(signal.channels, settings),
                settings,
                recording.cleaning,
                recording.n_segments,
            )
            selection = cut.selection.settle()
            found = cut.layout.names, len(selection.kept) + selection.n_unused
            if found != (self.layout.names, recording.n_usable):
                raise ScalpgraphError(
                    f"Its source gives {found[1]} segments of {len(found[0])} channels, which are "
                    f"not the stored {recording.n_usable} of {len(self.layout)}. Ingest it again "
                    "with --replace."
                )
        return cut

    def events(self) -> list[str]:
        """The name of each epoch, or else of each annotation and trigger that marks no fault."""
        from scalpgraph.ingest.events import epoch_events
        from scalpgraph.ingest.triggers import trigger_marks

        signal = self._open(self._verified())
        # An annotation stands for the trigger of the same name.
        named = {mark.name for mark in signal.marks}
        every = [*signal.marks, *(m for m in trigger_marks(signal) if m.name not in named)]
        marks = (mark for mark in every if not (mark.is_bad or mark.is_break))
        return [epoch.name for epoch in epoch_events(signal)] or [mark.name for mark in marks]

    def _verified(self) -> Any:
        from scalpgraph.ingest.sources import content_hash

        if not self.recording.has_signal:
            raise self._no_signal()
        candidates = self._candidates()
        for data in candidates:
            if content_hash(data, self.recording.settings) == self.recording.sha256:
                require_same_reading(self.recording, self.layout, data)
                return data
        called = listing(c if isinstance(c, Path) else type(c).__name__ for c in candidates)
        raise ScalpgraphError(
            f"The content of {called} is not what was ingested as {self.recording.id}. Give the "
            "original with --source, or ingest this one with --replace."
        )

    def _candidates(self) -> list[Any]:
        recorded = self.recording.source
        if self.source is None and recorded is None:
            raise ScalpgraphError(
                f"{self.recording.id} was ingested from memory, so there is no file to read its "
                "signal from. In Python, pass the same MNE object as source=."
            )
        if not isinstance(self.source, str | os.PathLike | None):
            return [self.source]
        path = Path(self.source or str(recorded)).expanduser().absolute()
        # The recorded path may be another system's.
        name = str(recorded).replace("\\", "/").rpartition("/")[2]
        if path.is_dir() and path.suffix != Path(name).suffix:  # Some formats are folders.
            if found := [Path(at, name) for at, *names in os.walk(path) if name in chain(*names)]:
                return sorted(found)
            path /= name
        if not path.exists():
            raise ScalpgraphError(
                f"The signal of {self.recording.id} is needed, but {path} is not there. If it has "
                "moved, give the file or its new folder with --source."
            )
        return [path]

    def _open(self, data: Any) -> "Signal":
        from scalpgraph.ingest.file_errors import reading
        from scalpgraph.ingest.readers.formats import open_data
        from scalpgraph.ingest.signal import Signal

        with reading(str(self.recording.id)):
            signal = open_data(data, self.recording.settings)
        if not isinstance(signal, Signal):
            raise self._no_signal()
        return signal

    def _no_signal(self) -> ScalpgraphError:
        return ScalpgraphError(
            f"{self.recording.id} is a ready-made matrix, and has no trials or other signal. "
            "Ingest the recording itself."
        )


def _limits(signal: "Signal", cut: TrialSettings) -> tuple[float, float]:
    """Those that were asked for; else those that all epochs share, or the default."""
    start, end = DEFAULT_WINDOW
    if signal.epochs:
        start = max(epoch.start - epoch.zero for epoch in signal.epochs) / signal.sfreq
        end = min(epoch.stop - epoch.zero for epoch in signal.epochs) / signal.sfreq
    return start if cut.tmin is None else cut.tmin, end if cut.tmax is None else cut.tmax


def trials_around(events: Any, tmin: float | None, tmax: float | None) -> TrialSettings:
    """Return the trials that a call asks for. `events` is None, one name or several."""
    return TrialSettings(tuple(as_list(events)), tmin, tmax)


def trial_settings(recording: Recording, cut: TrialSettings) -> TrialSettings:
    """Return `cut`; if it names no events, with those that the recording was ingested with."""
    return replace(cut, events=cut.events or recording.settings.events)


def channel_names(layout: Layout, channels: Any) -> list[str]:
    """The chosen channels, as the layout spells and orders them; by default all."""
    rows = sorted({layout.index(str(name)) for name in as_list(channels)})
    return [layout.names[row] for row in rows] or list(layout.names)


def dropped_remark(trials: Trials) -> str | None:
    """Such as ``"2 of 15 trials were left out (marked bad: 2)."``"""
    lost = sum(trials.dropped.values())
    reasons = listing(f"{reason}: {count}" for reason, count in trials.dropped.items())
    total = lost + len(trials.signals)
    return f"{lost} of {total} trials were left out ({reasons})." if lost else None
