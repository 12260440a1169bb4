"""Matching stored burst graphs: two at a time, or across trials for a delay."""

from collections.abc import Mapping
from typing import Any

from scalpgraph.errors import ScalpgraphError, require_choice
from scalpgraph.queries.graph.matchings import matching_result
from scalpgraph.queries.graph.results import save_results
from scalpgraph.results.burst_match import Match
from scalpgraph.results.bursts import MATCH_BUDGET
from scalpgraph.results.delays import TRIAL_BUDGET, Delays
from scalpgraph.results.lags import choose_lag
from scalpgraph.settings import UnitSettings
from scalpgraph.workflows.base import ID_COLUMNS, as_list
from scalpgraph.workflows.events.bursts import Names
from scalpgraph.workflows.events.group_delays import CohortDelays
from scalpgraph.workflows.events.pair_delays import DelayJob, other_electrodes, unit_pairs
from scalpgraph.workflows.keywords import takes
from scalpgraph.workflows.parallel import Workers
from scalpgraph.workflows.units.maps import split_options


class BurstMatching(CohortDelays):
    """Matches and delays, from stored graphs. With ``save=False`` nothing is written.

    Only bursts that lie within `max_lag` seconds are paired. By default that is 1 s, or about a
    third of a window that is shorter than 3 s. ``paper=True`` gives the paper's matching instead,
    and `budget` then bounds the work of each match.
    """

    @takes()
    def match(
        self,
        subject: str,
        channel: str,
        trial: int,
        to: Mapping[str, Any],
        *,
        analysis: str | None = None,
        max_lag: float | None = None,
        paper: bool = False,
        budget: int | None = None,
        save: bool = True,
        **where: Any,
    ) -> Match:
        """Match two stored graphs.

        `to` says in what the second differs from the first, by channel, trial, subject, condition,
        session, run or analysis: ``study.match("S001", "C3", 0, to={"channel": "C4"})``.
        `max_lag`, `paper` and `budget` are as for `scalpgraph.match_graphs`.
        """
        from scalpgraph.algorithms.bursts.matching import match_graphs

        if not isinstance(to, Mapping):
            raise ScalpgraphError(f"`to` is {to!r}. Give what differs, as in {{'channel': 'C4'}}.")
        for key in to:
            require_choice("key of `to`", key, ("channel", "trial", *ID_COLUMNS, "analysis"))
        ours = self._analysis(self.select_one(subject=subject, **where), analysis)
        first = self._place(ours, channel, trial)
        # The columns that chose the first recording need not hold for another subject.
        other = {key: value for key, value in where.items() if key in ID_COLUMNS}
        other |= {"subject": subject} | {key: to[key] for key in to if key in ID_COLUMNS}
        recording = self.select_one(**other) if set(to) & set(ID_COLUMNS) else ours.recording
        theirs = self._analysis(recording, to.get("analysis") or ours.name)
        second = self._place(theirs, to.get("channel", channel), to.get("trial", trial))
        graphs = self._graph_at(first), self._graph_at(second)
        match = match_graphs(*graphs, max_lag=max_lag, paper=paper, budget=budget)
        if save:
            budget = MATCH_BUDGET if budget is None else budget
            save_results(self.store, matching_result(first, second, match, budget))
        return match

    @takes()
    def delays(
        self,
        subject: str,
        electrode: str,
        targets: Names = None,
        *,
        analysis: str | None = None,
        max_lag: float | None = None,
        paper: bool = False,
        budget: int | None = None,
        source: Any = None,
        save: bool = True,
        jobs: int | None = None,
        scheduler: str | None = None,
        **where: Any,
    ) -> Delays:
        """The delay from `electrode` to each of `targets` (by default all), across trials.

        Delays that are already stored are read, not computed. The cross-correlation of the
        envelopes stands beside them, except with `paper`. It needs the signal, which `source`
        gives as for `bursts`; without it, it is left out with a warning.

        Args:
            max_lag: The longest delay to look for, in seconds. By default it is 1, or about a
                third of a window that is shorter than 3 s.
            paper: Use the paper's matching, which has no largest lag.
            budget: The work that A* may do per match: 300,000 by default. It implies `paper`.
        """
        found = self._analysis(self.select_one(subject=subject, **where), analysis)
        origin, *names = self._stored_channels(found, [electrode, *as_list(targets)])
        names = other_electrodes(origin, names, found.channels)
        max_lag = choose_lag(max_lag, self._trial_window(found), paper=paper, budget=budget)
        budget = TRIAL_BUDGET if budget is None else budget
        job = DelayJob(max_lag, budget, source, save, Workers(jobs, scheduler))
        pairs = [(origin, name) for name in names]
        return self._delays(found, pairs, {"electrode": origin, "targets": names}, job)

    @takes(UnitSettings)
    def unit_delays(
        self,
        subject: str,
        band: str = "alpha",
        *,
        all_pairs: bool = False,
        analysis: str | None = None,
        max_lag: float | None = None,
        paper: bool = False,
        budget: int | None = None,
        source: Any = None,
        save: bool = True,
        jobs: int | None = None,
        scheduler: str | None = None,
        **options: Any,
    ) -> Delays:
        """The delay along each link of an FU map, between its units' representative electrodes.

        `band` and ``**options`` choose the map, as for `fu_map`. `all_pairs` takes every two FUs,
        linked or not. The rest is as for `delays`.
        """
        chosen, where = split_options(options)
        found = self._analysis(self.select_one(subject=subject, **where), analysis)
        settings = UnitSettings(**chosen)
        fu_map = next(self.maps_of([found.recording], band, settings, save=save))
        pairs = unit_pairs(fu_map, found.recording.id, all_pairs=all_pairs)
        self._stored_channels(found, [name for pair in pairs for name in pair])
        asked: dict[str, Any] = {"band": band, "method": settings.method, "rule": settings.rule}
        asked |= {"all_pairs": True} if all_pairs else {}
        max_lag = choose_lag(max_lag, self._trial_window(found), paper=paper, budget=budget)
        budget = TRIAL_BUDGET if budget is None else budget
        job = DelayJob(max_lag, budget, source, save, Workers(jobs, scheduler))
        return self._delays(found, pairs, asked, job, fu_map)
