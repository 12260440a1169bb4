"""Delays across the subjects of a cohort."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from scalpgraph.console import progress
from scalpgraph.errors import ScalpgraphError, listing, warn
from scalpgraph.fumap import FUMap
from scalpgraph.layout import Layout
from scalpgraph.queries.graph.bursts import StoredAnalysis
from scalpgraph.queries.graph.matchings import group_delays_result
from scalpgraph.queries.graph.results import save_results
from scalpgraph.results.delays import Delay
from scalpgraph.results.events import distinct_events, events_label
from scalpgraph.results.group_delays import GroupDelays
from scalpgraph.results.lags import choose_lag, window_length
from scalpgraph.settings import UnitSettings
from scalpgraph.workflows.base import as_list
from scalpgraph.workflows.events.bursts import Names
from scalpgraph.workflows.events.pair_delays import (
    DelayJob,
    Pair,
    PairDelays,
    other_electrodes,
    unit_pairs,
)
from scalpgraph.workflows.keywords import takes
from scalpgraph.workflows.parallel import Workers
from scalpgraph.workflows.units.maps import split_options

_Subjects = dict[str, list[StoredAnalysis]]


class CohortDelays(PairDelays):
    """Delays that hold across subjects."""

    @takes(UnitSettings)
    def group_delays(
        self,
        electrode: str | None = None,
        targets: Names = None,
        *,
        band: str = "alpha",
        all_pairs: bool = False,
        max_lag: float | None = None,
        analysis: str | None = None,
        source: Any = None,
        save: bool = True,
        jobs: int | None = None,
        scheduler: str | None = None,
        **options: Any,
    ) -> GroupDelays:
        """The median of the subjects' delays, tested across subjects and corrected over the pairs.

        Each recording's delays are measured as by `delays`, and are not stored. A subject with
        several recordings counts once.

        Args:
            electrode: Measure from here to `targets` (by default all). Without it, measure between
                the FUs of the subjects' mean map, as `unit_delays` does for one map.
            targets: Other electrodes.
            band: The band of that map.
            all_pairs: Take every two FUs, not only the linked ones.
            max_lag: As for `delays`. Its default follows the shortest window of the recordings.
            analysis: Needed if the recordings share several.
            source: A folder that holds the recordings' files, if they have moved.
            save: Store the table.
            jobs: As for `bursts`.
            scheduler: Likewise.
        """
        from scalpgraph.algorithms.bursts.group_delays import group_delay
        from scalpgraph.algorithms.statistics.groups import common_layout

        chosen, where = split_options(options)
        if (electrode and (chosen or all_pairs)) or (as_list(targets) and not electrode):
            raise ScalpgraphError(
                "Give an electrode and its targets, or a map's options, not both."
            )
        subjects = self._by_subject(analysis, where)
        every = [one for own in subjects.values() for one in own]
        shortest_window = min(map(self._trial_window, every), key=window_length)
        max_lag = choose_lag(max_lag, shortest_window)
        layout = common_layout(
            [[self.layout_of(a.recording) for a in own] for own in subjects.values()]
        )
        fu_map, asked = None, dict[str, Any]()
        if electrode:
            pairs = _from_electrode(layout, every, electrode, targets)
        else:
            settings = UnitSettings(**chosen)
            fu_map = self._mean_map(subjects, layout, band, settings)
            pairs = unit_pairs(fu_map, "the subjects' mean", all_pairs=all_pairs)
            asked = {"band": band, "method": settings.method, "rule": settings.rule}
        job = DelayJob(
            max_lag, source=source, save=False, workers=Workers(jobs, scheduler), quiet=True
        )
        own = self._subjects_delays(every, pairs, job)
        found = tuple(group_delay(*pair, list(own[pair].values())) for pair in pairs)
        events = distinct_events(event for stored in every for event in stored.disjoint_events)
        name = self._titled(
            f"{len(subjects)} subjects, {every[0].label_with(events_label(events))}"
        )
        timing = every[0].settings.timing
        delays = GroupDelays(layout, found, name, fu_map, max_lag, timing, events, own)
        if save:
            given = {key: sorted(map(str, as_list(value))) for key, value in where.items()}
            asked |= {"pairs": pairs, "max_lag": max_lag, "where": given}
            save_results(self.store, group_delays_result(every, asked, delays))
        return delays

    def _by_subject(self, analysis: str | None, where: dict[str, Any]) -> _Subjects:
        recordings = self.included(**where)
        conditions = dict.fromkeys(one.id.condition or "none" for one in recordings)
        if len(conditions) > 1 and not as_list(where.get("condition")):
            raise ScalpgraphError(
                f"The recordings are of several conditions ({listing(conditions)}). Choose one "
                "with --condition, or name each that is to be pooled."
            )
        subjects = defaultdict(list)
        for one in self._shared_analysis(recordings, analysis):
            subjects[one.recording.id.subject].append(one)
        return subjects

    def _mean_map(
        self, subjects: _Subjects, layout: Layout, band: str, settings: UnitSettings
    ) -> FUMap:
        from scalpgraph.algorithms.statistics.groups import mean_map

        recordings = ([one.recording for one in own] for own in subjects.values())
        return mean_map([list(self.maps_of(own, band, settings)) for own in recordings], layout)

    def _subjects_delays(
        self, analyses: Sequence[StoredAnalysis], pairs: Sequence[Pair], job: DelayJob
    ) -> dict[Pair, dict[str, Delay]]:
        """Per pair, the delay of each subject whose caps have both electrodes."""
        from scalpgraph.algorithms.bursts.group_delays import subject_delay

        found: dict[Pair, dict[str, list[Delay]]] = {pair: {} for pair in pairs}
        for one in progress(analyses, "Recordings", len(analyses)):
            cap = {name.casefold() for name in self.layout_of(one.recording).names}
            there = [pair for pair in pairs if {name.casefold() for name in pair} <= cap]
            if len(there) < len(pairs):
                lacking = {name: 0 for pair in pairs for name in pair if name.casefold() not in cap}
                warn(
                    f"{one.recording.id} lacks {listing(lacking)}, and is left out of those pairs."
                )
            if not there:
                continue
            names = self._stored_channels(one, [name for pair in there for name in pair])
            own = list(zip(names[::2], names[1::2], strict=True))
            delays = self._delays(one, own, {"pairs": own}, job).delays
            for pair, delay in zip(there, delays, strict=True):
                if delay.matches:
                    light = replace(delay, matches={})
                    found[pair].setdefault(one.recording.id.subject, []).append(light)
        return {
            pair: {subject: subject_delay(delays) for subject, delays in own.items()}
            for pair, own in found.items()
        }


def _from_electrode(
    layout: Layout, analyses: Sequence[StoredAnalysis], electrode: str, targets: Names
) -> list[Pair]:
    """By default, to the electrodes that have graphs in more than half of the recordings."""
    origin, *names = (layout.names[layout.index(str(n))] for n in [electrode, *as_list(targets)])
    stored = [name.casefold() for one in analyses for name in one.channels]
    usual = [n for n in layout.names if 2 * stored.count(n.casefold()) > len(analyses)]
    return [(origin, name) for name in other_electrodes(origin, names, usual)]
