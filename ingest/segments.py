"""Where a recording is cut, from its marks alone."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from scalpgraph.errors import ScalpgraphError
from scalpgraph.ingest.events import (
    bad_marks,
    chosen_blocks,
    chosen_epochs,
    chosen_marks,
    from_starts,
)
from scalpgraph.ingest.shared_samples import origins_of
from scalpgraph.ingest.signal import Epoch, Mark, Signal
from scalpgraph.settings import IngestSettings

DEFAULT_SECONDS = 1.0
MARKED_BAD = "marked bad"
OUTSIDE = "beyond the recording"
ACROSS_BREAK = "across a break"
OVERLAP = "overlap"
# MNE's name for the zeros with which it fills a pause.
_SKIP = "bad_acq_skip"
_MOST_SEGMENTS = 1_000_000


class Window(NamedTuple):
    """A stretch of samples.

    Attributes:
        piece: The first and after-last sample of the unbroken signal around it.
        origin: Where `start` lay in the uncut recording.
        fault: Why it cannot be used, as far as the marks tell.
    """

    event: str
    start: int
    stop: int
    piece: tuple[int, int]
    origin: int
    fault: str | None = None

    def overlaps(self, other: "Window | None") -> bool:
        """Whether two equally long windows share more than the one sample at which they meet."""
        return other is not None and abs(self.origin - other.origin) < self.stop - self.start - 1


class Timeline:
    """The breaks and bad stretches of a recording. A chosen event is never taken for a bad one."""

    def __init__(self, signal: Signal, events: Sequence[str] = ()) -> None:
        self._signal, self._events = signal, events
        breaks = [mark.start for mark in signal.marks if mark.is_break]
        breaks += [epoch.start for epoch in signal.epochs]
        self._edges = sorted({0, signal.n_times, *(b for b in breaks if 0 < b < signal.n_times)})
        skips = (mark for mark in signal.marks if mark.name.lower() == _SKIP)
        ends = (at for skip in skips for at in (skip.start, skip.stop) if 0 < at < signal.n_times)
        self._seams = sorted({*self._edges, *ends})
        self._blocks = chosen_blocks(signal) if signal.during else None
        self._bad_starts: list[int] = []
        self._bad_stops: list[int] = []
        bad = bad_marks(signal, events)
        for start, stop in sorted((mark.start, max(mark.stop, mark.start + 1)) for mark in bad):
            if self._bad_stops and start <= self._bad_stops[-1]:
                self._bad_stops[-1] = max(stop, self._bad_stops[-1])
            else:
                self._bad_starts.append(start)
                self._bad_stops.append(stop)

    def pieces(self) -> list[Window]:
        """The stretches that were recorded in one go, or their parts inside the chosen blocks."""
        end = self._signal.n_times
        limits = [(0, end)] if self._blocks is None else [(b.start, b.stop) for b in self._blocks]
        pieces = []
        for first, last in ((max(first, 0), min(last, end)) for first, last in limits):
            at = bisect_right(self._edges, first)
            cuts = [first, *self._edges[at : bisect_left(self._edges, last)], last]
            for i, (start, stop) in enumerate(pairwise(cuts) if first < last else (), at):
                pieces.append(Window("", start, stop, (self._edges[i - 1], self._edges[i]), start))
        return pieces

    def around_events(self, tmin: float | None, tmax: float | None) -> list[Window]:
        """One window per chosen event or epoch. An epoch's own limits stand in for None."""
        if self._signal.epochs:
            return self._in_epochs(tmin, tmax)
        _require_room(tmin or 0.0, tmax or 0.0, self._signal.n_times / self._signal.sfreq)
        first, length = self._samples(tmin or 0.0, tmax or 0.0)
        marks = chosen_marks(self._signal, self._events)
        starts = {mark.start + first: mark.name for mark in reversed(marks)}
        windows = [self.window(name, at, at + length, at) for at, name in sorted(starts.items())]
        return windows if self._blocks is None else _inside(windows, self._blocks)

    def window(self, event: str, start: int, stop: int, origin: int) -> Window:
        """These samples, with their piece and their fault."""
        if start < 0 or stop > self._signal.n_times:
            return Window(event, start, stop, (start, stop), origin, OUTSIDE)
        across = stop > self._edges[bisect_right(self._edges, start)]
        at = bisect_right(self._seams, start)
        piece = (self._seams[at - 1], self._seams[at])
        bad = bisect_right(self._bad_stops, start)
        marked = bad < len(self._bad_starts) and self._bad_starts[bad] < stop
        fault = ACROSS_BREAK if across else MARKED_BAD if marked or stop > piece[1] else None
        return Window(event, start, stop, piece, origin, fault)

    def with_origins(self, windows: list[Window]) -> list[Window]:
        """`windows` with their true origins, if breaks part the signal into equal epochs.

        That is how EDF files and tables hold epochs.
        """
        pieces = [Epoch("", start, stop, start, start) for start, stop in pairwise(self._edges)]
        lengths = {piece.stop - piece.start for piece in pieces[:-1]}  # The last may be padded.
        if len(pieces) < 3 or len(lengths) > 1:
            return windows
        shifts = _shifts(self._signal, pieces)
        return [
            window._replace(origin=window.start + shifts.get(window.piece[0], 0))
            for window in windows
        ]

    def room(self, window: Window) -> tuple[int, int]:
        """The unbroken and unmarked stretch around a window that has no fault."""
        at = bisect_right(self._bad_stops, window.start)
        before, after = self._bad_stops[:at][-1:], self._bad_starts[at : at + 1]
        return max([window.piece[0], *before]), min([window.piece[1], *after])

    def _samples(self, tmin: float, tmax: float) -> tuple[int, int]:
        length = _count(tmax - tmin, self._signal.sfreq)
        if length < 2:
            raise ScalpgraphError(
                f"From tmin {tmin:g} s to tmax {tmax:g} s there are fewer than 2 samples. "
                "Give a longer window."
            )
        return _count(tmin, self._signal.sfreq), length

    def _in_epochs(self, tmin: float | None, tmax: float | None) -> list[Window]:
        sfreq, windows = self._signal.sfreq, []
        chosen = chosen_epochs(self._signal, self._events)
        shifts = _shifts(self._signal, self._signal.epochs)
        for epoch in chosen:
            low, high = (epoch.start - epoch.zero) / sfreq, (epoch.stop - epoch.zero) / sfreq
            first, length = self._samples(
                *(o if t is None else t for t, o in ((tmin, low), (tmax, high)))
            )
            start = epoch.zero + first
            window = self.window(epoch.name, start, start + length, start + shifts[epoch.start])
            inside = epoch.start <= start and window.stop <= epoch.stop
            windows.append(window if inside else window._replace(fault=OUTSIDE))
        if all(window.fault == OUTSIDE for window in windows):
            raise ScalpgraphError(
                f"The window reaches beyond the epochs, which run from {low:.4g} to {high:.4g} s. "
                "Keep tmin and tmax inside them."
            )
        return windows


def _shifts(signal: Signal, epochs: Sequence[Epoch]) -> dict[int, int]:
    """By an epoch's first sample, what to add to its samples' numbers to get their origins."""
    origins = zip(epochs, origins_of(signal, epochs), strict=True)
    return {epoch.start: origin - epoch.start for epoch, origin in origins}


def _count(seconds: float, sfreq: float) -> int:
    """Samples. The largest floats would overflow."""
    return round(min(max(seconds * sfreq, -1e18), 1e18))


def _require_room(tmin: float, tmax: float, seconds: float) -> None:
    if max(tmax, 0.0) - min(tmin, 0.0) > seconds:
        raise ScalpgraphError(
            f"No trial from --tmin {tmin:g} to --tmax {tmax:g} can lie inside its "
            f"{seconds:.6g} s. Give both in seconds from the event, and choose a shorter window."
        )


def _inside(windows: list[Window], blocks: list[Mark]) -> list[Window]:
    starts = [block.start for block in blocks]
    around = ((window, bisect_right(starts, window.start) - 1) for window in windows)
    if kept := [window for window, at in around if at >= 0 and window.stop <= blocks[at].stop]:
        return kept
    raise ScalpgraphError(
        f"None of the {len(windows)} windows around its events lies wholly inside a block "
        f"{blocks[0].name!r}. Choose other events or a shorter window, or leave out --during."
    )


def plan_segments(signal: Signal, settings: IngestSettings) -> tuple[list[Window], int]:
    """The segments that `settings` ask for, faulty ones too, and the samples in each."""
    timeline = Timeline(signal, settings.events)
    seconds, tmin, tmax = settings.segment_length, settings.tmin, settings.tmax
    if signal.epochs:
        windows = timeline.around_events(tmin, tmax)
    elif settings.events:
        end = (tmin or 0.0) + (seconds or DEFAULT_SECONDS) if tmax is None else tmax
        windows = timeline.with_origins(timeline.around_events(tmin, end))
    elif tmin is not None or tmax is not None:
        raise ScalpgraphError("tmin and tmax count from an event. Give --event too, or neither.")
    else:
        windows = timeline.with_origins(timeline.pieces())
        seconds = seconds or DEFAULT_SECONDS
    lengths = {window.stop - window.start for window in windows}
    if seconds is None and len(lengths) > 1:
        raise ScalpgraphError(
            f"The epochs differ in length, from {min(lengths) / signal.sfreq:g} to "
            f"{max(lengths) / signal.sfreq:g} s. Give --segment-length, or --tmin and --tmax."
        )
    if seconds is None:
        return _without_repeats(windows), max(lengths)
    length = _count(seconds, signal.sfreq)
    _require_fit(signal, settings, windows, length)
    parts = [part for window in windows for part in _parts(timeline, window, length)]
    return _without_repeats(parts), length


def _without_repeats(windows: list[Window]) -> list[Window]:
    """`windows`, with a fault on each overlapping one if they are not in the order of time.

    Those in order are left as they are. Each is later compared with the last one that was used, so
    that it can stand in for one that is rejected.
    """
    sound = [number for number, window in enumerate(windows) if not window.fault]
    in_order = sorted(sound, key=lambda number: windows[number].origin)
    if in_order == sound:
        return windows
    judged, last = list(windows), None
    for number in in_order:
        if windows[number].overlaps(last):
            judged[number] = windows[number]._replace(fault=OVERLAP)
        else:
            last = windows[number]
    return judged


def _require_fit(
    signal: Signal, settings: IngestSettings, windows: list[Window], length: int
) -> None:
    lengths = [window.stop - window.start for window in windows]
    if not 2 <= length <= max(lengths, default=0):
        seconds = settings.segment_length or DEFAULT_SECONDS
        blocks = f" {from_starts(signal.during[0])}" if signal.during else ""
        raise ScalpgraphError(
            f"Segments of {seconds:g} s do not fit: they need 2 samples at {signal.sfreq:g} Hz, "
            f"and the longest stretch to cut has {max(lengths, default=0) / signal.sfreq:.4g} s. "
            f"Give another --segment-length.{blocks}"
        )
    if sum(lengths) > max(_MOST_SEGMENTS * length, 2 * signal.n_times):
        raise ScalpgraphError(
            f"Its {len(windows):,} windows of {max(lengths) / signal.sfreq:g} s cover the "
            f"recording {sum(lengths) // signal.n_times:,} times over. Give a smaller --tmax."
        )


def _parts(timeline: Timeline, whole: Window, length: int) -> list[Window]:
    """Consecutive segments. A remainder that is too short for one is no segment."""
    shift = whole.origin - whole.start
    starts = range(whole.start, whole.stop - length + 1, length)
    parts = [timeline.window(whole.event, at, at + length, at + shift) for at in starts]
    if whole.fault in (OUTSIDE, ACROSS_BREAK):
        return [part._replace(fault=whole.fault) for part in parts]
    return parts
