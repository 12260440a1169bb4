"""ERD/ERS of stored recordings."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from scalpgraph.errors import ScalpgraphError, warn
from scalpgraph.options import split
from scalpgraph.queries.graph.erd import erd_result, read_erd, read_percents
from scalpgraph.queries.graph.results import save_results
from scalpgraph.recording import StoredRecording
from scalpgraph.results.bursts import BurstSettings
from scalpgraph.results.erd import ERD, ERD_DEFAULTS, ERDSettings
from scalpgraph.results.erd_overlay import MOST_OVERLAID, ERDOverlay
from scalpgraph.results.events import cohort_label, events_label
from scalpgraph.workflows.events.bursts import BurstAnalyses, Names
from scalpgraph.workflows.events.same_analysis import same_analysis
from scalpgraph.workflows.keywords import takes
from scalpgraph.workflows.signals import TrialReader, channel_names, dropped_remark, trial_settings

# Seconds by which default intervals may differ between recordings, as sampling rates make them.
_SAME_INTERVAL = 0.05


class EventRelatedPower(BurstAnalyses):
    """Event-related desynchronisation and synchronisation."""

    @takes(BurstSettings, defaults=ERD_DEFAULTS)
    def erd(
        self,
        subject: str,
        events: Names = None,
        *,
        tmin: float | None = None,
        tmax: float | None = None,
        baseline: tuple[float, float] | None = None,
        active: tuple[float, float] | None = None,
        smoothing: float = ERDSettings.smoothing,
        channels: Names = None,
        source: Any = None,
        save: bool = True,
        **options: Any,
    ) -> ERD:
        """ERD/ERS of one recording in three ways. Stored curves are read, not computed.

        No burst graphs need to be stored. `events`, `tmin`, `tmax`, `channels`, `source` and
        ``**options`` are as for `bursts`, but the default band is 8-12 Hz and the default `scale`
        is "log". The paper's way is ``scale="linear"``, which overstates ERD from bursts.

        Args:
            baseline: The reference interval in seconds; by default, the window before the event.
            active: The interval that `ERD.summary` sums up; by default, the window after it.
            smoothing: Seconds in the curves' moving average.
            save: Store the curves.
        """
        chosen, where = split(options, BurstSettings)
        bursts = BurstSettings(**(ERD_DEFAULTS | chosen))
        settings = ERDSettings(bursts, baseline, active, smoothing)
        recording = self.select_one(subject=subject, **where)
        cut, layout = trial_settings(recording, events, tmin, tmax), self.layout_of(recording)
        names = channel_names(layout, channels)
        parameters = asdict(recording.id) | asdict(cut) | asdict(settings)
        parameters |= parameters.pop("bursts")
        parameters["channels"] = names if len(names) < len(layout) else None
        erd = read_erd(self.store, self.name, parameters, layout, settings)
        if erd is None:
            from scalpgraph.algorithms.bursts.erd import measure_erd

            trials = TrialReader(recording, layout, source).read(cut, bursts, names)
            erd = measure_erd(trials, layout, settings)
            if save:
                save_results(self.store, erd_result(self.name, recording, parameters, erd))
            if remark := dropped_remark(trials):
                warn(f"{recording.id}: {remark}")
        title = f"{recording.id}, {events_label(erd.events) or 'all epochs'}"
        return replace(erd, name=self._titled(title))

    @takes(BurstSettings, defaults=ERD_DEFAULTS)
    def erd_overlay(
        self,
        subject: str,
        events: Names = None,
        *,
        channels: Names = None,
        pooled: bool = False,
        tmin: float | None = None,
        tmax: float | None = None,
        baseline: tuple[float, float] | None = None,
        active: tuple[float, float] | None = None,
        smoothing: float = ERDSettings.smoothing,
        source: Any = None,
        **options: Any,
    ) -> ERDOverlay:
        """Band-pass ERD/ERS of a few electrodes, event by event, with time-frequency maps.

        Every two events are compared at each electrode. `pooled` takes all events as one instead.
        Give one to four `channels`; the rest is as for `erd`. Nothing is stored.
        """
        from scalpgraph.algorithms.bursts.erd_overlay import map_settings, overlay_erd

        chosen, where = split(options, BurstSettings)
        bursts = BurstSettings(**(ERD_DEFAULTS | chosen))
        settings = ERDSettings(bursts, baseline, active, smoothing)
        recording = self.select_one(subject=subject, **where)
        cut, layout = trial_settings(recording, events, tmin, tmax), self.layout_of(recording)
        names = channel_names(layout, channels)
        if len(names) > MOST_OVERLAID:
            raise ScalpgraphError(
                f"{len(names)} electrodes cannot be told apart in one figure. Choose up to "
                f"{MOST_OVERLAID} with --channel."
            )
        trials = TrialReader(recording, layout, source).read(cut, map_settings(bursts), names)
        if remark := dropped_remark(trials):
            warn(f"{recording.id}: {remark}")
        overlay = overlay_erd(trials, layout, settings, pooled=pooled)
        if overlay.tests and len(trials.disjoint) < len(trials.numbers):
            warn(
                f"{recording.id}: trials overlap, so the events share signal and the p of their "
                "difference is only approximate. Shorten the window with --tmin and --tmax."
            )
        return replace(overlay, name=self._titled(str(recording.id)))

    def erd_of(
        self, recordings: Sequence[StoredRecording], analysis: Names = None
    ) -> Iterator[pd.Series]:
        """Each recording's stored band-pass ERD % by electrode, with the settings that all share.

        Electrodes without stored curves are left out, and flat ones are NaN. Where several sets of
        settings are stored, the message lists names for `analysis`.
        """
        there = read_percents(self.store, recordings)
        chosen = same_analysis(recordings, there, analysis, "ERD", "erd")
        for one, *_ in chosen:
            first = chosen[0][0]
            if not np.allclose(one.intervals, first.intervals, rtol=0, atol=_SAME_INTERVAL):
                raise ScalpgraphError(
                    f"The ERD of {first.recording.id} ({first.label}) and of {one.recording.id} "
                    f"({one.label}) cover different times. Run `scalpgraph erd` for all with "
                    "--baseline and --active."
                )
        events = cohort_label(parts[0].events for parts in chosen)
        for recording, parts in zip(recordings, chosen, strict=True):
            percents = {name: value for one in parts for name, value in one.percents.items()}
            names = [name for name in self.layout_of(recording).names if name in percents]
            yield pd.Series(percents, index=names, name=parts[0].label_with(events), dtype=float)
