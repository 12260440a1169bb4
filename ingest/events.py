"""Events, from annotations, epochs or a trigger channel, chosen by name."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeVar

from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.ingest.signal import Epoch, Mark, Signal
from scalpgraph.ingest.triggers import held_codes, trigger_marks
from scalpgraph.wording import quoted

_Event = TypeVar("_Event", Mark, Epoch)
_NO_EVENTS = "If a channel holds their codes, name it with --trigger-channel."


def chosen_marks(signal: Signal, names: Sequence[str]) -> list[Mark]:
    """The events with these names, in the order of time. A trigger channel is the last resort."""
    marks = _with_codes([m for m in signal.marks if not m.is_break], trigger_marks(signal), names)
    return sorted(_chosen(marks, names), key=lambda mark: (mark.start, mark.name))


def chosen_blocks(signal: Signal) -> list[Mark]:
    """The blocks that `signal.during` names, in the order of time. Those that overlap are one."""
    if signal.epochs:
        raise ScalpgraphError(
            "It is cut into epochs, which have no blocks. Leave out --during, and choose epochs "
            "with --event."
        )
    marks = [mark for mark in signal.marks if not mark.is_break]
    marks = _with_codes(marks, held_codes(signal), signal.during)
    # Several formats give an instant the length of one sample.
    lasting = [mark for mark in marks if mark.stop > mark.start + 1]
    found = {name: _named(lasting, name) for name in signal.during}
    if missing := [name for name, hits in found.items() if not hits]:
        raise ScalpgraphError(_no_block(missing[0], marks, lasting, signal.sfreq))
    blocks: list[Mark] = []
    for mark in sorted((m for hits in found.values() for m in hits), key=lambda m: m.start):
        if blocks and mark.start < blocks[-1].stop:
            blocks[-1] = blocks[-1]._replace(stop=max(mark.stop, blocks[-1].stop))
        else:
            blocks.append(mark)
    return blocks


def bad_marks(signal: Signal, events: Sequence[str]) -> list[Mark]:
    """What is marked bad. A chosen event or block is never taken for that."""
    chosen = {m for name in (*events, *signal.during) for m in _named(signal.marks, name)}
    # Where "go" finds both "go/left" and "bad/go", the second is still a verdict.
    wanted = chosen if all(mark.is_bad for mark in chosen) else set()
    exact = {*events, *signal.during}
    return [m for m in signal.marks if m.is_bad and m not in wanted and m.name not in exact]


def chosen_epochs(signal: Signal, names: Sequence[str]) -> list[Epoch]:
    """The epochs with one of these events at time 0, each named after it. No names take all."""
    if not names:
        return list(signal.epochs)
    events = epoch_events(signal)
    chosen = _chosen(events, names)
    by_start: dict[int, Epoch] = {}
    for epoch in events:
        if epoch in chosen:
            by_start.setdefault(epoch.start, epoch)
    return list(by_start.values())


def epoch_events(signal: Signal) -> list[Epoch]:
    """Each epoch once for every event at its time 0, under that event's name."""
    names_at = defaultdict(list)
    for mark in signal.marks:
        # BrainVision's "Time 0" marks the place, and is no event.
        if not (mark.is_break or mark.is_bad or mark.name.startswith("Time 0")):
            names_at[mark.start].append(mark.name)
    events = []
    for epoch in signal.epochs:
        # After resampling, an event lies between two samples.
        near = (epoch.zero, epoch.zero - 1, epoch.zero + 1)
        marked = [at for at in near if at in names_at and epoch.start <= at < epoch.stop]
        others = names_at[marked[0]] if marked else []
        events += [epoch._replace(name=name) for name in dict.fromkeys([epoch.name, *others])]
    return events


def _chosen(events: Sequence[_Event], names: Sequence[str]) -> set[_Event]:
    found = {name: _named(events, name) for name in names}
    missing = [repr(name) for name, hits in found.items() if not hits]
    if names and not missing:
        return {event for hits in found.values() for event in hits}
    counts = sorted(Counter(event.name for event in events).items())
    cause = f"It has no event {listing(missing)}" if names else "No event is named"
    if not counts:
        raise ScalpgraphError(f"{cause}: the recording has no events at all. {_NO_EVENTS}")
    available = listing((f"{name} ({count}×)" for name, count in counts), 40)
    # Unconnected inputs of a trigger port stand high.
    high = all(name.isdecimal() and int(name) > 255 for name, _ in counts)
    hint = " If only the low 8 bits are yours, give --trigger-mask 255." if high else ""
    raise ScalpgraphError(f"{cause}. Give --event with one of: {available}.{hint}")


def _with_codes(marks: list[Mark], codes: Iterable[Mark], names: Sequence[str]) -> list[Mark]:
    """Add a trigger channel's marks if they are needed. An annotation stands for its code."""
    if names and all(_named(marks, name) for name in names):
        return marks
    codes = list(codes)
    new = {name for name in {code.name for code in codes} if not _named(marks, name)}
    return marks + [code for code in codes if code.name in new]


def _no_block(name: str, marks: list[Mark], lasting: list[Mark], sfreq: float) -> str:
    if _named(marks, name):
        return f"{name!r} marks instants, and no block. {from_starts(name)}"
    samples: Counter[str] = Counter()
    for mark in lasting:
        samples[mark.name] += mark.stop - mark.start
    cause = f"It has no block {name!r}"
    if samples:
        blocks = (f"{block} ({n / sfreq:.4g} s)" for block, n in sorted(samples.items()))
        return f"{cause}. Give --during with one of: {listing(blocks, 40)}."
    if marks:
        names = listing(sorted({mark.name for mark in marks}), 40)
        return f"{cause}, and none of its events ({names}) has a duration. {from_starts('NAME')}"
    return f"{cause}: the recording has no events at all. {_NO_EVENTS}"


def from_starts(name: str) -> str:
    """The remedy where a file marks only the start of each block."""
    return (
        f"For blocks that start there, give --event {quoted(name)} --tmax SECONDS "
        "--segment-length 1 in place of --during."
    )


def _named(events: Sequence[_Event], name: str) -> list[_Event]:
    """Those with just this name; else with it in any case or spacing, or as a part between /."""
    exact = [event for event in events if event.name == name]
    wanted = _parts(name)
    return exact or [event for event in events if wanted <= _parts(event.name)]


def _parts(name: str) -> set[str]:
    return set("".join(name.casefold().split()).split("/"))
