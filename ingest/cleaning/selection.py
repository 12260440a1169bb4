"""Which of the planned segments are used."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from scalpgraph.arrays import Bools, Floats
from scalpgraph.ingest.cleaning.evoked import LONE, Key
from scalpgraph.ingest.cleaning.faults import TOO_LARGE
from scalpgraph.ingest.cleaning.stretches import Cleaner
from scalpgraph.ingest.segments import OVERLAP, Window


class Selection:
    """The first `most` segments that are sound, disjoint and within the amplitude limit.

    That limit takes the samples, so segments are judged while they are first read.

    Attributes:
        windows: Each with its fault, as far as is known. Those after the last one used go.
        loud: Per channel, how often it was above the limit.
        n_unused: How many good segments `thin` has left out.
    """

    def __init__(self, cleaner: Cleaner, windows: Sequence[Window], most: int | None) -> None:
        self._cleaner, self._most = cleaner, most
        self.windows = list(windows)
        self.loud: Counter[int] = Counter()
        self._waiting = iter([i for i, window in enumerate(windows) if not window.fault])
        self._used: list[Window] = []
        self._settled = False
        self.n_unused = 0

    @property
    def kept(self) -> list[Window]:
        """The windows without a fault."""
        return [window for window in self.windows if not window.fault]

    @property
    def dropped(self) -> Counter[str]:
        """Reason to the number of segments."""
        faults = [window.fault for window in self.windows if window.fault]
        return Counter(sorted(faults, key=lambda fault: fault in (OVERLAP, TOO_LARGE)))

    def blocks(self) -> Iterator[tuple[list[Window], Floats]]:
        """The good windows, and their segments as (l, channels, samples)."""
        if self._settled:
            yield from self._cleaner.cleaned(self.kept)
            return
        for block, segments in self._cleaner.cleaned(self.kept):
            if good := self._judge(self._cleaner.too_large(segments)):
                whole = len(good) == len(block)
                yield [block[i] for i in good], segments if whole else segments[good]
            if self._settled:
                return
        self._settled = True

    def settle(self) -> "Selection":
        """Judge all segments, without using them."""
        if not (self._settled or self._cleaner.has_limit):
            self._judge(np.zeros((len(self.kept), 0), dtype=bool))
            self._settled = True
        if not self._settled:
            for _ in self.blocks():
                pass
        return self

    def drop_lone(self, keys: Mapping[int, Key]) -> None:
        """Drop each segment that no other shares its key with. Less its mean, it would be zero."""
        counts = Counter(keys[window.start] for window in self.kept)
        for i, window in enumerate(self.windows):
            if not window.fault and counts[keys[window.start]] == 1:
                self.windows[i] = window._replace(fault=LONE)

    def thin(self, count: int) -> None:
        """Keep only `count` of the good segments: the first under `most`, else spread evenly."""
        good = [place for place, window in enumerate(self.settle().windows) if not window.fault]
        if len(good) <= count:
            return
        middles = (2 * np.arange(count) + 1) * len(good) // (2 * count)
        chosen = good[:count] if self._most else [good[middle] for middle in middles]
        unused = set(good) - set(chosen)
        self.windows = [window for place, window in enumerate(self.windows) if place not in unused]
        self.n_unused = len(unused)

    def _judge(self, too_large: Bools) -> list[int]:
        """Which of the next segments are good, given their (l, channels) excesses."""
        good = []
        for i, large in enumerate(too_large):
            place = next(self._waiting)
            window = self.windows[place]
            if self._used and window.overlaps(self._used[-1]):
                self.windows[place] = window._replace(fault=OVERLAP)
            elif large.any():
                self.windows[place] = window._replace(fault=TOO_LARGE)
                self.loud.update(np.flatnonzero(large).tolist())
            else:
                good.append(i)
                self._used.append(window)
            if len(self._used) == self._most:
                del self.windows[place + 1 :]
                self._settled = True
                break
        return good
