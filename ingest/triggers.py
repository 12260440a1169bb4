"""Event codes in a channel of the recording."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain, pairwise

import numpy as np

from scalpgraph.arrays import Floats, Ints
from scalpgraph.ingest.electrodes.choice import find_channel
from scalpgraph.ingest.signal import Mark, Signal
from scalpgraph.problems import Problem
from scalpgraph.settings import IngestSettings

Run = tuple[int, int, int]

_BLOCK = 1 << 14
_USUAL = re.compile(
    r"(eeg|pol|digital)?(status|trig(ger)?|trg|sti(m(ulus)?)?|(event|manual)?mark(er)?|mrk|mkr"
    r"|event|ttl)s?(ch(annel)?|codes?|id|value(int)?|markers)?\d*"
)


def is_trigger_name(label: str) -> bool:
    """Whether recorders give this name to a channel of event codes."""
    return bool(_USUAL.fullmatch(re.sub(r"[\W_]", "", label.lower())))


def trigger_marks(signal: Signal) -> Iterator[Mark]:
    """One event wherever a trigger channel rises, as `mne.find_events` has it.

    A code that stands for one sample on the way up to another, while the port's bits settle, is
    no event. MNE refuses such a channel.
    """
    return _first_that_has_any(signal, _rises)


def held_codes(signal: Signal) -> Iterator[Mark]:
    """Each stretch over which a trigger channel holds one code other than 0."""
    return _first_that_has_any(signal, lambda runs: (run for run in runs if run[0]))


def with_trigger_settings(signal: Signal, settings: IngestSettings) -> Signal:
    """Take the codes from the channel and the bits that the user names."""
    signal = replace(signal, trigger_mask=settings.trigger_mask, during=settings.during)
    if settings.trigger_channel is not None:
        labels = signal.channels.labels
        row = find_channel(labels, settings.trigger_channel)
        channels = replace(signal.channels, other=signal.channels.other | {labels[row]})
        # Annotations would stand for the codes of the same name.
        marks = (m for m in signal.marks if m.is_bad or m.is_break or not _is_code(m.name))
        return replace(signal, channels=channels, triggers=(row,), marks=tuple(marks))
    if settings.trigger_mask is not None and not any(_candidates(signal)):
        return signal.with_problems(
            Problem(
                "idle_options",
                "--trigger-mask has no effect, since it has no trigger channel. Name one with "
                "--trigger-channel.",
            )
        )
    return signal


def runs(blocks: Iterable[Ints]) -> Iterator[Run]:
    """(value, start, stop) for each stretch of one value in consecutive blocks."""
    value, start, seen = 0, 0, 0
    for block in blocks:
        for at in np.flatnonzero(np.diff(block, prepend=value)).tolist():
            if seen + at:
                yield value, start, seen + at
            value, start = int(block[at]), seen + at
        seen += len(block)
    if seen:
        yield value, start, seen


def channel_blocks(signal: Signal, row: int) -> Iterator[Floats]:
    """One channel from start to end, with 0 for what is missing."""
    for start in range(0, signal.n_times, _BLOCK):
        values = signal.read([row], start, min(start + _BLOCK, signal.n_times))[0]
        yield np.nan_to_num(values, posinf=0, neginf=0)


def _is_code(name: str) -> bool:
    return any(part.strip().isdecimal() for part in name.split("/"))


def _candidates(signal: Signal) -> tuple[list[int], list[int]]:
    """The channels that the format calls triggers, and those that are only named so."""
    named = (row for row, label in enumerate(signal.channels.labels) if is_trigger_name(label))
    return list(signal.triggers), [row for row in named if row not in signal.triggers]


def _first_that_has_any(
    signal: Signal, chosen: Callable[[Iterator[Run]], Iterator[Run]]
) -> Iterator[Mark]:
    for rows in _candidates(signal):
        found = {row: list(chosen(runs(_codes(signal, row)))) for row in rows}
        for row, own in found.items():
            prefix = f"{signal.channels.labels[row]}/" if len(rows) > 1 else ""
            yield from (Mark(f"{prefix}{code}", start, stop) for code, start, stop in own)
        if any(found.values()):
            return


def _rises(held: Iterator[Run]) -> Iterator[Run]:
    before = None
    for (code, start, stop), (after, *_) in pairwise(chain(held, [(0, 0, 0)])):
        settling = stop == start + 1 and code & after == code
        if before is not None and code > before and not settling:
            yield code, start, start
        before = code


def _codes(signal: Signal, row: int) -> Iterator[Ints]:
    # BioSemi keeps the amplifier's state in the higher bits.
    is_status = signal.channels.labels[row].lower() == "status"
    mask = signal.trigger_mask or (0xFFFF if is_status else None)
    scale = _scale(signal, row, is_status)
    for values in channel_blocks(signal, row):
        codes = (values * scale).round().astype(np.int64)
        codes = codes if is_status else np.abs(codes)
        yield codes if mask is None else codes & min(mask, np.iinfo(np.int64).max)


def _scale(signal: Signal, row: int, is_status: bool) -> float:
    """A file that takes its codes for microvolts has had them turned into volts."""
    for values in channel_blocks(signal, row):
        if np.abs(values).max() >= 0.5:
            exact = np.allclose(values * 1e6, (values * 1e6).round(), rtol=0, atol=1e-3)
            whole = np.allclose(values, values.round(), rtol=0, atol=1e-4)
            return 1e6 if is_status and exact and not whole else 1.0
    return 1e6
