"""Choosing, for each recording of a cohort, the stored analysis that all of them share."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol, TypeVar

from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.options import as_list
from scalpgraph.recording import Recording


class Named(Protocol):
    """A stored analysis. Those with the same `choices` have the same name and label."""

    @property
    def recording(self) -> Recording: ...
    @property
    def choices(self) -> Mapping[str, Any]: ...
    @property
    def name(self) -> str: ...
    @property
    def label(self) -> str: ...


_Analysis = TypeVar("_Analysis", bound=Named)


def same_analysis(
    recordings: Sequence[Recording],
    there: Sequence[_Analysis],
    asked: Any,
    what: str,
    command: str,
) -> list[list[_Analysis]]:
    """Per recording, its entries of `there` that have the settings that every recording has.

    Args:
        recordings: The cohort.
        there: All that is stored of one kind for it.
        asked: Names or labels that narrow the choice. Those that fit nothing in `there` may be of
            another kind. Named analyses may differ in their events, as two conditions do.
        what: What messages call the kind.
        command: The command that stores it.
    """
    names = as_list(asked)
    named = [one for one in there if one.name in names or one.label in names]
    if names and there and not named:
        raise ScalpgraphError(
            f"No stored {what} is called {listing(names)}. Choose from: {_choices(there)}."
        )
    own: dict[str, list[_Analysis]] = {recording.sgid: [] for recording in recordings}
    for one in named or there:
        own[one.recording.sgid].append(one)
    if lacking := [r.id for r in recordings if not own[r.sgid]]:
        like = f"with the settings of the others ({_choices(named or there)})"
        raise ScalpgraphError(
            f"No {what} is stored for {listing(lacking)}. Run `scalpgraph {command}` "
            f"{like if there else 'with the --event of the trials'}; it does every recording."
        )
    sets = [{one.name for one in entries} for entries in own.values()]
    shared = set.intersection(*sets) if sets else set()
    if len(shared) > 1:
        several = _choices([one for one in there if one.name in shared])
        raise ScalpgraphError(
            f"The recordings have more than one {what}. Choose with --analysis: {several}."
        )
    by_event = named and all(len(s) == 1 for s in sets) and _alike_but_for_events(named)
    if recordings and not (shared or by_event):
        firsts = {one.name: one for one in reversed(named or there)}.values()
        kinds = listing(f"{one.recording.id} has {one.name} ({one.label})" for one in firsts)
        raise ScalpgraphError(
            f"The recordings share no {what} with the same settings: {kinds}. Run `scalpgraph "
            f"{command}` once for all of them. If only the events are to differ, name each with "
            "--analysis."
        )
    return [[one for one in own[r.sgid] if by_event or one.name in shared] for r in recordings]


def _alike_but_for_events(analyses: Sequence[Named]) -> bool:
    first, *others = ({**one.choices, "events": None} for one in analyses)
    return all(other == first for other in others)


def _choices(analyses: Sequence[Named]) -> str:
    return listing(dict.fromkeys(f"{one.name} ({one.label})" for one in analyses))
