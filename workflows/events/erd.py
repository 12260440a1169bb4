"""ERD/ERS of stored recordings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from scalpgraph.errors import ScalpgraphError, warn
from scalpgraph.options import among
from scalpgraph.queries.graph.erd import erd_result, read_erd, read_percents
from scalpgraph.queries.graph.results import save_results
from scalpgraph.recording import Recording
from scalpgraph.results.bursts import BurstSettings, TrialSettings
from scalpgraph.results.erd import ERD, ERD_DEFAULTS, ERDSettings
from scalpgraph.results.erd_overlay import MOST_OVERLAID, ERDOverlay
from scalpgraph.results.events import cohort_label, events_label
from scalpgraph.workflows.events.bursts import Names
from scalpgraph.workflows.events.same_analysis import same_analysis
from scalpgraph.workflows.signals import (
    PlacedTrials,
    TrialReader,
    channel_names,
    dropped_remark,
    trial_settings,
    trials_around,
)
from scalpgraph.workflows.stored_study import StoredStudy

# Seconds by which default intervals may differ between recordings, as sampling rates make them.
_SAME_INTERVAL = 0.05


@dataclass(frozen=True)
class ERDQuestion:
    """Which trials and channels of a recording are measured, and how."""

    reader: TrialReader
    cut: TrialSettings
    channels: list[str]
    settings: ERDSettings

    @classmethod
    def of(cls, study: StoredStudy, arguments: Mapping[str, Any]) -> "ERDQuestion":
        """Read the arguments of `Study.erd` or `Study.erd_overlay`."""
        bursts = BurstSettings(**(ERD_DEFAULTS | among(arguments, BurstSettings)))
        intervals = arguments["baseline"], arguments["active"]
        settings = ERDSettings(bursts, *intervals, arguments["smoothing"])
        recording = study.select_one(arguments["where"] | {"subject": arguments["subject"]})
        layout = study.layout_of(recording)
        cut = trials_around(arguments["events"], arguments["tmin"], arguments["tmax"])
        return cls(
            TrialReader(recording, layout, arguments["source"]),
            trial_settings(recording, cut),
            channel_names(layout, arguments["channels"]),
            settings,
        )

    @property
    def parameters(self) -> dict[str, Any]:
        """What identifies its stored result."""
        parameters = asdict(self.reader.recording.id) | asdict(self.cut) | asdict(self.settings)
        parameters |= parameters.pop("bursts")
        is_every_channel = len(self.channels) == len(self.reader.layout)
        return parameters | {"channels": None if is_every_channel else self.channels}

    def read_trials(self, padded_for: BurstSettings) -> PlacedTrials:
        """Return its trials, and warn of those that are left out."""
        trials = self.reader.read(self.cut, padded_for, self.channels)
        if remark := dropped_remark(trials):
            warn(f"{self.reader.recording.id}: {remark}")
        return trials


def measure(study: StoredStudy, asked: ERDQuestion, *, save: bool) -> ERD:
    """Return a recording's ERD/ERS. Stored curves are read, and not computed."""
    recording, layout, settings = asked.reader.recording, asked.reader.layout, asked.settings
    erd = read_erd(study.store, study.name, asked.parameters, layout, settings)
    if erd is None:
        from scalpgraph.algorithms.bursts.erd import measure_erd

        erd = measure_erd(asked.read_trials(settings.bursts), layout, settings)
        if save:
            save_results(study.store, erd_result(study.name, recording, asked.parameters, erd))
    title = f"{recording.id}, {events_label(erd.events) or 'all epochs'}"
    return replace(erd, name=study.marked(title))


def overlay(study: StoredStudy, asked: ERDQuestion, *, pooled: bool) -> ERDOverlay:
    """Return the same ERD/ERS event by event, with time-frequency maps."""
    from scalpgraph.algorithms.bursts.erd_overlay import map_settings, overlay_erd

    if len(asked.channels) > MOST_OVERLAID:
        raise ScalpgraphError(
            f"{len(asked.channels)} electrodes cannot be told apart in one figure. Choose up to "
            f"{MOST_OVERLAID} with --channel."
        )
    recording = asked.reader.recording
    trials = asked.read_trials(map_settings(asked.settings.bursts))
    result = overlay_erd(trials, asked.reader.layout, asked.settings, pooled=pooled)
    if result.tests and len(trials.disjoint) < len(trials.numbers):
        warn(
            f"{recording.id}: trials overlap, so the events share signal and the p of their "
            "difference is only approximate. Shorten the window with --tmin and --tmax."
        )
    return replace(result, name=study.marked(str(recording.id)))


def erd_of(
    study: StoredStudy, recordings: Sequence[Recording], analysis: Names = None
) -> Iterator[pd.Series]:
    """Each recording's stored band-pass ERD % by electrode, with the settings that all share.

    Electrodes without stored curves are left out, and flat ones are NaN. Where several sets of
    settings are stored, the message lists names for `analysis`.
    """
    there = read_percents(study.store, recordings)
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
        names = [name for name in study.layout_of(recording).names if name in percents]
        yield pd.Series(percents, index=names, name=parts[0].label_with(events), dtype=float)
