"""Events, from annotations, epochs or a trigger channel, chosen by name."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np

from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.ingest.signal import Epoch, Mark, Signal

_Event = TypeVar("_Event", Mark, Epoch)
_BLOCK = 1 << 14


def chosen_marks(signal: Signal, names: Sequence[str]) -> list[Mark]:
    """The events with these names, in the order of time. A trigger channel is the last resort."""
    marks = [mark for mark in signal.marks if not mark.is_break]
    if not names or not all(_named(marks, name) for name in names):
        marks += [code for code in trigger_marks(signal) if not _named(signal.marks, code.name)]
    return sorted(_chosen(marks, names), key=lambda mark: (mark.start, mark.name))


def chosen_epochs(signal: Signal, names: Sequence[str]) -> list[Epoch]:
    """The epochs with these names; all of them without any."""
    return (
        sorted(_chosen(signal.epochs, names), key=lambda e: e.start) if names else [*signal.epochs]
    )


def _chosen(events: Sequence[_Event], names: Sequence[str]) -> set[_Event]:
    found = {name: _named(events, name) for name in names}
    missing = [repr(name) for name, hits in found.items() if not hits]
    if names and not missing:
        return {event for hits in found.values() for event in hits}
    counts = sorted(Counter(event.name for event in events).items())
    cause = f"It has no event {listing(missing)}" if names else "No event is named"
    if not counts:
        raise ScalpgraphError(f"{cause}: the recording has no events at all. Check its export.")
    available = listing((f"{name} ({count}×)" for name, count in counts), 40)
    raise ScalpgraphError(f"{cause}. Give --event with one of: {available}.")


def _named(events: Sequence[_Event], name: str) -> list[_Event]:
    """Those with just this name; else with it in any case or spacing, or as a part between /."""
    exact = [event for event in events if event.name == name]
    wanted = _parts(name)
    return exact or [event for event in events if wanted <= _parts(event.name)]


def _parts(name: str) -> set[str]:
    return set("".join(name.casefold().split()).split("/"))


def trigger_marks(signal: Signal) -> Iterator[Mark]:
    """One event wherever a trigger channel changes to a code other than 0."""
    for row in signal.triggers:
        label, before = signal.channels.labels[row], 0
        prefix = f"{label}/" if len(signal.triggers) > 1 else ""
        for start in range(0, signal.n_times, _BLOCK):
            values = signal.read([row], start, min(start + _BLOCK, signal.n_times))[0]
            codes = np.nan_to_num(values).round().astype(np.int64)
            if label.lower() == "status":
                # BioSemi keeps the amplifier's state in the higher bits.
                codes &= 0xFFFF
            for at in np.flatnonzero((np.diff(codes, prepend=before) != 0) & (codes != 0)).tolist():
                yield Mark(f"{prefix}{codes[at]}", start + at, start + at)
            before = codes[-1]
