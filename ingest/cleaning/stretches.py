"""Read stretches of scalp signal: as recorded, or filtered, referenced and cleaned."""

from collections.abc import Iterator, Sequence

import numpy as np

from scalpgraph.arrays import Bools, Floats
from scalpgraph.cleaning import Cleaning
from scalpgraph.ingest.cleaning import removal
from scalpgraph.ingest.cleaning.filters import MOST_VALUES, Filter
from scalpgraph.ingest.cleaning.reference import Derivation
from scalpgraph.ingest.segments import Window
from scalpgraph.ingest.signal import Signal
from scalpgraph.settings import IngestSettings

# A block holds this many values, or else enough segments for matrix products to pay, up to a limit.
_BLOCK_VALUES, _BLOCK_SEGMENTS = 1 << 18, 16


class Cleaner:
    """Reads the good scalp channels of a recording, as `settings` ask.

    Args:
        signal: The open recording.
        rows: The channels, as rows of the file.
        settings: With the filters and the limit of amplitude.
        derivation: Without one, the channels keep the recorded reference.
        cleaning: Its drift and its artefacts are removed.
    """

    def __init__(
        self,
        signal: Signal,
        rows: Sequence[int],
        settings: IngestSettings,
        derivation: Derivation | None = None,
        cleaning: Cleaning | None = None,
    ) -> None:
        self._signal, self._rows, self._settings = signal, rows, settings
        self._derivation = derivation or Derivation()
        self._components = cleaning.components if cleaning else ()
        slopes = cleaning.slopes if cleaning else None
        self._filter = Filter(signal, [*rows, *self._derivation.rows], settings, slopes)
        self.has_limit = settings.reject is not None

    def recorded(self, windows: Sequence[Window]) -> Iterator[tuple[list[Window], Floats]]:
        """Blocks of equally long windows, and their (l, channels, samples) as recorded."""
        for block in self._blocks(windows, one_piece=False):
            yield block, _cut(self._signal.read(self._rows, block[0].start, block[-1].stop), block)

    def cleaned(self, windows: Sequence[Window]) -> Iterator[tuple[list[Window], Floats]]:
        """Likewise, as `stretch` gives them."""
        for block in self._blocks(windows, one_piece=self._filter.is_active):
            yield block, _cut(self.stretch(block[0].start, block[-1].stop, block[0].piece), block)

    def stretch(self, start: int, stop: int, piece: tuple[int, int]) -> Floats:
        """(channels, samples), filtered within `piece`, referenced and without artefacts."""
        first, last, sfreq = start, stop, self._signal.sfreq
        if self._components:
            first, last = removal.frames_around(start, stop, piece, sfreq)
        samples = self._derivation.referenced(self._filter.read(first, last, piece))
        if self._components:
            samples -= removal.artefacts(samples, self._components, sfreq)
        return self._derivation.transformed(samples[:, start - first : stop - first])

    def too_large(self, segments: Floats) -> Bools:
        """(l, channels): where cleaned segments span more than the limit."""
        if self._settings.reject is None:
            return np.zeros(segments.shape[:2], dtype=bool)
        return np.asarray(np.ptp(segments, axis=2) > self._settings.reject * 1e-6)

    def _blocks(self, windows: Sequence[Window], one_piece: bool) -> Iterator[list[Window]]:
        block: list[Window] = []
        for window in windows:
            ample = min(
                _BLOCK_SEGMENTS * (window.stop - window.start) * len(self._rows), MOST_VALUES
            )
            reach = max(_BLOCK_VALUES, ample) // len(self._rows)
            if block and (
                window.stop - block[0].start > reach
                or (one_piece and window.piece != block[0].piece)
            ):
                yield block
                block = []
            block.append(window)
        if block:
            yield block


def _cut(samples: Floats, block: Sequence[Window]) -> Floats:
    first, length = block[0].start, block[0].stop - block[0].start
    if all(window.start == first + i * length for i, window in enumerate(block)):
        return samples.reshape(len(samples), len(block), length).transpose(1, 0, 2)
    return np.stack([samples[:, window.start - first : window.stop - first] for window in block])
