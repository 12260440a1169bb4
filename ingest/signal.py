"""One view of every recording, whatever its format: a row of samples, with marks on it."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from scalpgraph.arrays import Floats
from scalpgraph.ingest.electrodes.cap import Cap
from scalpgraph.problems import Problem
from scalpgraph.signs import Header

# -99 is ERPLAB's code for a boundary.
_BREAK = re.compile(
    r"(comment/)?(((bad|edge)[ _])?(boundary|discontinuity)|-99(\.0*)?"
    r"|(new segment|dc correction)(/.*)?)",
    re.I,
)
_BAD = re.compile(r"(comment/)?bad", re.I)


class Mark(NamedTuple):
    """An event or annotation over the samples from `start` up to `stop`."""

    name: str
    start: int
    stop: int

    @classmethod
    def timed(cls, name: str, onset: float, duration: float, sfreq: float) -> "Mark":
        """From seconds after the first sample. A time midway between two goes to the later."""
        start = math.floor(onset * sfreq + 0.501)
        stop = math.floor((onset + duration) * sfreq + 0.501) if duration > 0 else start
        return cls(" ".join(name.split()), start, stop)

    @classmethod
    def boundary(cls, at: int) -> "Mark":
        """A break before the sample `at`."""
        return cls("boundary", int(at), int(at))

    @property
    def is_break(self) -> bool:
        """Whether the samples before it and from it on were not recorded in one go."""
        return bool(_BREAK.fullmatch(self.name))

    @property
    def is_bad(self) -> bool:
        """Whether it marks its samples as unusable."""
        return bool(_BAD.match(self.name)) and not self.is_break


class Epoch(NamedTuple):
    """A trial that the file holds already cut.

    Attributes:
        name: Its event. If several lie at its time 0, the others are among the signal's marks.
        start: Its first sample.
        stop: The sample after its last.
        zero: The sample of its event, which may lie outside.
        origin: Where `start` lay in the uncut recording, if the file can be believed.
    """

    name: str
    start: int
    stop: int
    zero: int
    origin: int


@dataclass(frozen=True, eq=False)
class Channels:
    """What a file says about its channels.

    Attributes:
        labels: As the file spells them.
        other: Those that it types as something other than scalp EEG.
        bad: Label to the reason why it cannot be used.
        cap: The file's own positions.
        references: Label to what the channel was recorded against, where a field says so.
    """

    labels: tuple[str, ...]
    other: frozenset[str] = frozenset()
    bad: Mapping[str, str] = field(default_factory=dict)
    cap: Cap | None = None
    references: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Signal:
    """An open recording. Epochs lie end to end.

    Attributes:
        read: (rows, start, stop) to a new (rows, samples) array in volts.
        triggers: The rows that hold event codes.
        problems: As in `Quality`.
        notes: Likewise.
        reference_free: Whether it holds current source densities, which take no reference and
            are in V/m².
        trigger_mask: The bits of a trigger channel that count, if not all do.
        during: The names of the blocks to which segments and trials are confined.
    """

    channels: Channels
    sfreq: float
    n_times: int
    read: Callable[[Sequence[int], int, int], Floats]
    marks: tuple[Mark, ...] = ()
    epochs: tuple[Epoch, ...] = ()
    triggers: tuple[int, ...] = ()
    problems: tuple[Problem, ...] = ()
    notes: tuple[Problem, ...] = ()
    reference_free: bool = False
    trigger_mask: int | None = None
    during: tuple[str, ...] = ()
    header: Header = field(default_factory=Header)

    def with_problems(self, *problems: Problem) -> "Signal":
        """This recording, with more that the user should look at."""
        return replace(self, problems=(*self.problems, *problems))

    def with_notes(self, *notes: Problem) -> "Signal":
        """This recording, with more that was done or assumed."""
        return replace(self, notes=(*self.notes, *notes))


def distinct(labels: Sequence[str]) -> tuple[str, ...]:
    """Number the repeats of a label, so that each can be named."""
    seen: Counter[str] = Counter()
    numbered = []
    for label in labels:
        seen[label] += 1
        numbered.append(label if seen[label] == 1 else f"{label} #{seen[label]}")
    return tuple(numbered)


def equal_epochs(names: Sequence[str], length: int, zero: int) -> tuple[Epoch, ...]:
    """One epoch of `length` samples per name, each with its event `zero` samples in."""
    starts = range(0, len(names) * length, length)
    return tuple(
        Epoch(name, start, start + length, start + zero, start)
        for name, start in zip(names, starts, strict=True)
    )


def spans(name: str, switches: Iterable[tuple[int, bool]], end: int) -> Iterator[Mark]:
    """From each (sample, True) to the next (sample, False), or else to `end`."""
    start = None
    for at, on in sorted(switches, key=lambda switch: switch[0]):
        if on and start is None:
            start = at
        elif not on and start is not None:
            yield Mark(name, start, at)
            start = None
    if start is not None:
        yield Mark(name, start, end)
