"""Matching two stored burst graphs."""

from collections.abc import Mapping
from typing import Any

from scalpgraph.errors import ScalpgraphError, require_choice
from scalpgraph.queries.graph.matchings import Place, matching_result
from scalpgraph.queries.graph.results import save_results
from scalpgraph.recording import ID_COLUMNS
from scalpgraph.results.burst_match import Match
from scalpgraph.results.bursts import MATCH_BUDGET
from scalpgraph.workflows.events.bursts import analysis_named, graph_at, place_of
from scalpgraph.workflows.stored_study import StoredStudy


def other_place(
    study: StoredStudy, first: Place, where: Mapping[str, Any], to: Mapping[str, Any]
) -> Place:
    """Return the graph that differs from `first` as `to` says. `where` chose the first."""
    if not isinstance(to, Mapping):
        raise ScalpgraphError(f"`to` is {to!r}. Give what differs, as in {{'channel': 'C4'}}.")
    for key in to:
        require_choice("key of `to`", key, ("channel", "trial", *ID_COLUMNS, "analysis"))
    recording = first.analysis.recording
    if not to.keys().isdisjoint(ID_COLUMNS):
        # The other columns that chose the first recording need not hold for another subject.
        choice = {**where, "subject": recording.id.subject, **to}
        recording = study.select_one({key: choice.get(key) for key in ID_COLUMNS})
    analysis = analysis_named(study, recording, to.get("analysis") or first.analysis.name)
    return place_of(study, analysis, to.get("channel", first.channel), to.get("trial", first.trial))


def match(
    study: StoredStudy,
    first: Place,
    second: Place,
    *,
    max_lag: float | None,
    paper: bool,
    budget: int | None,
    save: bool,
) -> Match:
    """Match the graphs at two places, and store the result."""
    from scalpgraph.algorithms.bursts.matching import match_graphs

    graphs = graph_at(study, first), graph_at(study, second)
    result = match_graphs(*graphs, max_lag=max_lag, paper=paper, budget=budget)
    if save:
        budget = MATCH_BUDGET if budget is None else budget
        save_results(study.store, matching_result(first, second, result, budget))
    return result
