"""All that a study's check reads of a cohort, and the quantities that follow from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from scalpgraph.algorithms.checks import spatial
from scalpgraph.algorithms.checks.spectrum import band_power, mains_noise
from scalpgraph.cleaning import OUTLYING
from scalpgraph.ingest.cleaning.faults import TOO_LARGE, WITH_FLAT, WITH_NAN
from scalpgraph.ingest.segments import MARKED_BAD
from scalpgraph.recording import ID_COLUMNS, Recording
from scalpgraph.results import study_check as known
from scalpgraph.signs import Signs
from scalpgraph.workflows.checks.batches import Batches, batches_of
from scalpgraph.workflows.checks.copies import Copies, find_copies
from scalpgraph.workflows.cohort.cohort import Cohort, recordings_in
from scalpgraph.workflows.study_data import StudyData

# The root mean square at 1-30 Hz, in µV. A unit that is wrong by 1,000 lies far outside.
EEG_AMPLITUDES, _AMPLITUDE_BAND = (0.3, 1000.0), (1.0, 30.0)
# Segments are also dropped for a file's padding or its breaks, which say nothing of the signal.
_ARTEFACTS = (OUTLYING, TOO_LARGE, MARKED_BAD, WITH_FLAT, WITH_NAN)
# An ordinary cleaning by ICA removes fewer components than this.
_MANY_LOST = 6


@dataclass(frozen=True, eq=False)
class Survey:
    """The recordings of a check. Every sequence and table has one row for each.

    Attributes:
        groups: The name of its group.
        signs: None for a recording that has none.
        means: Its mean coherence, with a column per band that is checked.
        settled: The columns that form the groups, or that the comparison allows for.
    """

    data: StudyData
    recordings: Sequence[Recording]
    groups: Sequence[str]
    signs: Sequence[Signs | None]
    means: pd.DataFrame
    settled: Sequence[str] = ()

    @cached_property
    def names(self) -> list[str]:
        """What a sentence calls each recording."""
        return [str(one.id) for one in self.recordings]

    @cached_property
    def copies(self) -> Copies:
        """The rows that hold the same signal."""
        return find_copies(self.data, self.recordings, self.means)

    @cached_property
    def with_signs(self) -> dict[int, Signs]:
        """The signs that there are, by row."""
        return {row: signs for row, signs in enumerate(self.signs) if signs}

    @cached_property
    def low_ranks(self) -> dict[int, int]:
        """By row, the number of independent channels, where earlier cleaning has left too few."""
        suspects = [
            row
            for row, signs in self.with_signs.items()
            if signs.position_fit is not None
            and (signs.position_fit > spatial.WORST_FIT or (signs.lost_rank or 0) >= _MANY_LOST)
        ]
        whole = self.data.signs_of([self.recordings[row] for row in suspects])
        ranks = {
            row: spatial.n_independent(signs.coherency)
            for row, signs in zip(suspects, whole, strict=True)
            if signs and signs.coherency is not None
        }
        return {row: rank for row, rank in ranks.items() if rank < spatial.FEWEST_ELECTRODES}

    @cached_property
    def batches(self) -> list[Batches]:
        """The days and sites of the recordings, each set against the groups."""
        days = [signs.header.day if signs else None for signs in self.signs]
        return batches_of(self.recordings, self.groups, days, self.settled)

    @cached_property
    def quantities(self) -> pd.DataFrame:
        """Whose each recording is, and its quantities. NaN stands for an unknown one."""
        whose = [{key: one.value(key) for key in ID_COLUMNS} for one in self.recordings]
        rows = map(_quantities, self.recordings, self.signs)
        columns = [*(one.key for one in known.QUANTITIES), "amplitude", "position_fit"]
        parts = (
            pd.DataFrame(whose).assign(group=self.groups),
            self.means.add_suffix("_coherence"),
            pd.DataFrame(rows, columns=columns, dtype=float),
        )
        return pd.concat(parts, axis=1)


def survey_of(cohort: Cohort, bands: Sequence[str]) -> Survey:
    """Read what the checks need of a cohort's recordings."""
    data, recordings = cohort.data, cohort.recordings
    groups = [
        cohort.labels.get(name, name)
        for name, members in cohort.groups.items()
        for _ in recordings_in(members.values())
    ]
    signs = list(data.signs_of(recordings, whole=False))
    means = pd.DataFrame(list(data.means_of(recordings)), columns=bands, dtype=float)
    covariates = cohort.design.covariates if cohort.question.covariates else ()
    return Survey(data, recordings, groups, signs, means, [cohort.by or "", *covariates])


def _quantities(recording: Recording, signs: Signs | None) -> dict[str, float | None]:
    quality = recording.quality
    values: dict[str, float | None] = {known.CHANNELS.key: len(quality.dropped_channels)}
    if recording.has_signal:
        dropped = sum(quality.dropped_segments.get(reason, 0) for reason in _ARTEFACTS)
        values[known.SEGMENTS.key] = 100 * dropped / (dropped + recording.n_usable)
    if cleaning := recording.cleaning:
        eyes = (part.variance for part in cleaning.components if part.label == "eye")
        values[known.COMPONENTS.key] = len(cleaning.components)
        values[known.EYES_REMOVED.key] = 100 * sum(eyes)
    if signs is None:
        return values
    values |= {
        known.MAINS.key: mains_noise(signs.spectrum, signs.step),
        known.EYES.key: signs.eye_ratio,
        known.RANK.key: signs.lost_rank,
        known.DAY.key: _year(signs.header.day) if signs.header.day else None,
        "position_fit": signs.position_fit,
    }
    for power in (known.SLOW, known.FAST):
        values[power.key] = power.band and band_power(signs.spectrum, signs.step, *power.band)
    if recording.settings.reference != "laplacian" and not recording.reference_free:
        values["amplitude"] = np.sqrt(band_power(signs.spectrum, signs.step, *_AMPLITUDE_BAND))
    return values


def _year(day: str) -> float:
    stated = date.fromisoformat(day)
    return stated.year + (stated.timetuple().tm_yday - 1) / 366
