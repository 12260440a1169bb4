"""One recording to look at: its traces, its power, and what was left out of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from scalpgraph.arrays import Floats
from scalpgraph.cleaning import Cleaning
from scalpgraph.layout import Layout
from scalpgraph.power import Power
from scalpgraph.recording import Recording
from scalpgraph.results.result import THE_ANSWER, Result, fitted

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

SECONDS, MOST_SECONDS = 10.0, 120.0


@dataclass(frozen=True, eq=False)
class Traces:
    """A stretch of signal, filtered and referenced, but before any Laplacian.

    Attributes:
        times: Seconds from the start of the recording. Epochs lie end to end.
        before: Electrode to samples, with the dropped ones, before components are removed.
        after: The same afterwards, for the good electrodes.
        unit: Of the samples.
    """

    times: Floats
    before: Mapping[str, Floats]
    after: Mapping[str, Floats]
    unit: str


@dataclass(frozen=True, eq=False)
class SignalView:
    """A recording's signal, read as it is needed.

    Attributes:
        duration: In seconds.
        stretches: (start, stop, fault) of its segments, in seconds. A used one has no fault.
        dropped: The dropped channels that have a trace.
        read: Gives the traces from a start, for so many seconds.
    """

    duration: float
    stretches: tuple[tuple[float, float, str | None], ...]
    dropped: tuple[str, ...]
    read: Callable[[float, float], Traces]


@dataclass(frozen=True, eq=False, repr=False)
class RecordingView(Result):
    """What `Study.inspect` gives.

    Attributes:
        name: A title for it.
        bridges: Band to the pairs above the ceiling.
        power: None for a ready-made matrix, or if it can be neither read nor computed.
        signal: None if the source is not at hand.
        lack: Why one of those is missing, and what to do about it.
    """

    name: str
    recording: Recording
    layout: Layout
    bridges: Mapping[str, Sequence[tuple[str, str]]]
    power: Power | None = None
    signal: SignalView | None = None
    lack: str | None = None

    def __repr__(self) -> str:
        sizes = f"{len(self.layout)} channels, {self.recording.n_segments} segments"
        return f"<RecordingView: {self.recording.id}, {sizes}>"

    @property
    def cleaning(self) -> Cleaning | None:
        """What ``clean="auto"`` removed."""
        return self.recording.cleaning

    @property
    def dropped_channels(self) -> dict[str, str]:
        """Name to reason."""
        return dict(self.recording.quality.dropped_channels)

    @property
    def dropped_places(self) -> dict[str, tuple[float, float]]:
        """Where those lie, as far as that is stored."""
        return dict(self.recording.dropped_places)

    summary = THE_ANSWER

    @property
    def table(self) -> "pd.DataFrame":
        """Per electrode: its power in each band, its alpha peak, or why it is dropped."""
        import pandas as pd

        good = pd.DataFrame({"electrode": self.layout.names})
        if self.power:
            for band, limits in self.recording.settings.bands.items():
                good[f"{band}_power"] = self.power.band(*limits)
            good["alpha_peak"] = self.power.alpha_peaks
        dropped = pd.DataFrame(self.dropped_channels.items(), columns=["electrode", "dropped"])
        return pd.concat([good, dropped], ignore_index=True)

    @property
    def tables(self) -> "dict[str, pd.DataFrame]":
        """`table`, as "electrodes"."""
        return {"electrodes": self.table}

    def plot(
        self,
        start: float = 0.0,
        seconds: float = SECONDS,
        channels: Sequence[str] | None = None,
        *,
        width: float | None = None,
        title: str | None = None,
    ) -> "Figure":
        """Draw the traces, the spectra, power on the head, and what was removed.

        Args:
            start: Where the traces begin, in seconds.
            seconds: How long they are.
            channels: Whose traces. By default some from front to back, and the dropped ones.
            width: In mm.
            title: In place of the recording's name.
        """
        from scalpgraph.figures.recording import plot_recording

        return fitted(plot_recording(self, start, seconds, channels), width, title)
