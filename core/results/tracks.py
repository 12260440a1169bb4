"""Functional units followed through time, and whether their coherence changes."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from scalpgraph.arrays import Floats, Ints
from scalpgraph.defaults import rule_among
from scalpgraph.errors import ScalpgraphError
from scalpgraph.fumap import FUMap, Link, Unit
from scalpgraph.layout import Layout
from scalpgraph.results.bursts import TrialSettings, checked_positive
from scalpgraph.results.result import THE_ANSWER, Result, fitted
from scalpgraph.settings import UnitSettings

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

LEVEL = 0.05
# With fewer, no order of the blocks and no choice of signs is rare enough to reach that level.
FEWEST_SEGMENTS = 16
FEWEST_REPEATS = 6
# In segments for `track_units`, and in seconds for a study.
DEFAULT_WINDOW = 15
DEFAULT_TRIAL_WINDOW = 0.5

TRACK_COLUMNS = (
    *("track", "representative", "start", "end", "duration", "n_windows", "mean_size"),
    *("mean_coherence", "begins", "ends", "electrodes"),
)


class NotTrackedError(ScalpgraphError):
    """Stored tracks were asked for, and the store has none with these settings."""


def unit_settings(**chosen: Any) -> UnitSettings:
    """Those of a window. Unless something else sets the threshold, the preset "auto" does."""
    if (measure := chosen.get("link_measure")) not in (None, "coherence"):
        raise ScalpgraphError(
            f"Tracks follow coherence alone, not {measure}. Give no link measure."
        )
    return rule_among(chosen)


@dataclass(frozen=True)
class TrackSettings:
    """How a stored recording becomes tracks.

    Attributes:
        band: One of its bands, by name.
        units: How a window's network becomes a map.
        window: In seconds.
        step: Seconds from one window's start to the next.
        trials: What the window slides across; None for ongoing EEG.
    """

    band: str
    units: UnitSettings
    window: float
    step: float
    trials: TrialSettings | None = None

    @classmethod
    def with_defaults(
        cls,
        band: str,
        units: UnitSettings,
        window: float | None,
        step: float | None,
        trials: TrialSettings | None,
    ) -> "TrackSettings":
        """Windows follow each other in ongoing EEG, and overlap by half across trials."""
        default = DEFAULT_TRIAL_WINDOW if trials else DEFAULT_WINDOW
        window = checked_positive("window", default if window is None else window)
        if step is None:
            step = window / 2 if trials else window
        return cls(band, units, window, checked_positive("step", step), trials)

    @property
    def label(self) -> str:
        """Such as ``"alpha, 15 s every 15 s, mcb, auto"``. A recording has one result per label."""
        parts = [self.band, f"{self.window:.15g} s every {self.step:.15g} s"]
        if cut := self.trials:
            limits = {"from": cut.tmin, "to": cut.tmax}
            words = (f" {word} {time:.15g} s" for word, time in limits.items() if time is not None)
            parts.insert(1, ("+".join(cut.events) or "epochs") + "".join(words))
        return ", ".join([*parts, self.units.method, self.units.rule])


@dataclass(frozen=True, eq=False)
class TimeWindow:
    """One window's FUs, without the coherence of its pairs.

    Attributes:
        start: In seconds of the recording, or from the event.
        end: Likewise. Stretches that were left out between the two make a window longer.
        mean: The mean coherence over its pairs.
        threshold: The least coherence of an edge.
        labels: Each electrode's unit, as in `FUMap.labels`.
        units: Those that are shown.
        links: Between them.
        tracks: The track of each of `units`.
    """

    start: float
    end: float
    mean: float
    threshold: float
    labels: Ints
    units: tuple[Unit, ...]
    links: tuple[Link, ...]
    tracks: tuple[int, ...]

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2


@dataclass(frozen=True, order=True)
class Succession:
    """Electrodes that pass from an FU to one in the next window.

    Attributes:
        window: The earlier window.
        source: The unit there.
        target: The unit in the next window.
        kind: "continues" within a track. "split" starts a track, and "merge" ends one.
        overlap: The electrodes in both over those in either (Jaccard).
    """

    window: int
    source: int
    target: int
    kind: str
    overlap: float


@dataclass(frozen=True)
class Timing:
    """What the windows were cut from.

    Attributes:
        window: Seconds of signal in a window.
        step: Seconds of signal from one window's start to the next one's.
        n_trials: The trials behind each window, the fewest for a group; None for ongoing EEG.
        n_subjects: For a group's mean.
        marks: (name, onset, duration) of the events, in seconds. Across trials, each event that
            they were cut around is at 0.
        gaps: (start, end) of the stretches between segments that are not used.
        segment_events: In ongoing EEG, the events that the segments were cut around at ingest.
    """

    window: float
    step: float
    n_trials: int | None = None
    n_subjects: int | None = None
    marks: tuple[tuple[str, float, float], ...] = ()
    gaps: tuple[tuple[float, float], ...] = ()
    segment_events: tuple[str, ...] = ()

    @property
    def events(self) -> tuple[str, ...]:
        """The events that the trials or the segments were cut around, if any."""
        if self.n_trials:
            return tuple(name for name, _, _ in self.marks)
        return self.segment_events


@dataclass(frozen=True, eq=False, repr=False)
class Tracks(Result):
    """FUs through time. `scalpgraph.track_units` and `Study.track` make one.

    A track is a run of FUs in successive windows that hold much the same electrodes. Tracks are
    numbered from 0, the longest first.

    Attributes:
        layout: The electrodes.
        band: Such as "alpha" or "8–12 Hz".
        windows: In order of time.
        successions: What joins their FUs.
        timing: What they were cut from.
        change_at: The first segment after the likeliest change; for trials, the first window.
            There always is a likeliest one, so read `p_change` first. None if nothing was tested.
        change_time: That moment in seconds, or NaN.
        p_change: How often chance gives as strong a change anywhere, or NaN.
        name: What a figure calls it.
        computed_maps: See `maps`.
    """

    layout: Layout
    band: str
    windows: tuple[TimeWindow, ...]
    successions: tuple[Succession, ...]
    timing: Timing
    change_at: int | None
    change_time: float
    p_change: float
    name: str = ""
    computed_maps: tuple[FUMap, ...] = ()

    def __repr__(self) -> str:
        at = round(self.change_time, 2) + 0.0
        change = f"change at {at:g} s" if self.changed else "no change found"
        test = "not tested" if self.change_at is None else f"{change}, p = {self.p_change:.3g}"
        return f"<Tracks: {self.n_tracks} in {len(self.windows)} windows, {self.band}, {test}>"

    @property
    def maps(self) -> tuple[FUMap, ...]:
        """Each window's FU map, with its network."""
        if not self.computed_maps:
            raise ScalpgraphError(
                "The store keeps each window's FUs, in `windows`, but not the coherence of its "
                "pairs. For whole maps, track again from the source."
            )
        return self.computed_maps

    @property
    def changed(self) -> bool:
        """Whether `p_change` is at most 0.05."""
        return self.p_change <= LEVEL

    @property
    def n_tracks(self) -> int:
        return len(self.paths)

    @cached_property
    def paths(self) -> tuple[tuple[tuple[int, int], ...], ...]:
        """Per track, the (window, unit) of each of its FUs."""
        paths: dict[int, list[tuple[int, int]]] = {}
        for number, window in enumerate(self.windows):
            for unit, track in enumerate(window.tracks):
                paths.setdefault(track, []).append((number, unit))
        return tuple(tuple(paths[track]) for track in sorted(paths))

    summary = THE_ANSWER

    @property
    def means_around_change(self) -> tuple[float, float]:
        """The mean coherence of the windows whose middle is before the change, and of the rest.

        All windows have the same number of segments, and so the same bias.
        """
        known = [window for window in self.windows if not math.isnan(window.mean)]
        before = [window.mean for window in known if window.middle < self.change_time]
        after = [window.mean for window in known if window.middle >= self.change_time]
        first, second = (float(np.mean(side)) if side else math.nan for side in (before, after))
        return first, second

    @cached_property
    def table(self) -> "pd.DataFrame":
        """One row per track, the longest first.

        `start` and `end` are seconds, and `duration` is the signal that was used between them.
        `electrodes` are those that it holds at least half of the time, and `representative` stands
        for it most often. It `begins` at the start, or by birth, split or merge, and `ends` at the
        end, or by fading, split or merge.
        """
        import pandas as pd

        kinds = [one for one in self.successions if one.kind != "continues"]
        arrivals = {(one.window + 1, one.target): one.kind for one in kinds}
        departures = {(one.window, one.source): one.kind for one in kinds}
        rows = []
        for track, path in enumerate(self.paths):
            first, last = path[0][0] == 0, path[-1][0] == len(self.windows) - 1
            fate = {
                "begins": arrivals.get(path[0], "start" if first else "birth"),
                "ends": departures.get(path[-1], "end" if last else "fading"),
            }
            rows.append({"track": track, **self._described(track), **fate})
        return pd.DataFrame(rows, columns=TRACK_COLUMNS)

    @cached_property
    def units(self) -> "pd.DataFrame":
        """One row per window and FU, with its track."""
        import pandas as pd

        columns = ["window", "start", "end", "unit", "track", "size", "mean_coherence"]
        rows = [
            (
                *(number, window.start, window.end, unit.index, track, unit.size),
                *(unit.mean_coherence, unit.representative, " ".join(unit.electrodes)),
            )
            for number, window in enumerate(self.windows)
            for unit, track in zip(window.units, window.tracks, strict=True)
        ]
        return pd.DataFrame(rows, columns=[*columns, "representative", "electrodes"])

    @property
    def tables(self) -> "dict[str, pd.DataFrame]":
        """`table` as "tracks", and `units`."""
        return {"tracks": self.table, "units": self.units}

    def plot(self, title: str | None = None, *, width: float | None = None) -> "Figure":
        """Draw the timeline, with small maps below it."""
        from scalpgraph.figures.tracks import plot_tracks

        return fitted(plot_tracks(self, title), width, None)

    def presence(self, track: int) -> Floats:
        """(n,), the share of a track's windows in which it holds each electrode."""
        held = [self.windows[window].labels == unit for window, unit in self.paths[track]]
        return np.asarray(np.mean(held, axis=0))

    def usual_electrodes(self, track: int) -> list[str]:
        """Those that a track holds at least half of the time."""
        return [self.layout.names[row] for row in np.flatnonzero(self.presence(track) >= 0.5)]

    def _described(self, track: int) -> dict[str, object]:
        path = self.paths[track]
        units = [self.windows[window].units[unit] for window, unit in path]
        leaders = [unit.representative for unit in units]
        return {
            "representative": max(dict.fromkeys(leaders), key=leaders.count),
            "start": self.windows[path[0][0]].start,
            "end": self.windows[path[-1][0]].end,
            "duration": round(self.timing.window + (len(path) - 1) * self.timing.step, 9),
            "n_windows": len(path),
            "mean_size": float(np.mean([unit.size for unit in units])),
            "mean_coherence": float(np.mean([unit.mean_coherence for unit in units])),
            "electrodes": " ".join(self.usual_electrodes(track)),
        }
