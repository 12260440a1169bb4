"""ERD/ERS of a few electrodes, event by event, with trial-averaged time-frequency maps."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from scalpgraph.arrays import Floats
from scalpgraph.errors import listing
from scalpgraph.results.delays import holm
from scalpgraph.results.erd import ERD
from scalpgraph.results.result import THE_ANSWER, Result, fitted

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

MOST_OVERLAID = 4


@dataclass(frozen=True, eq=False, repr=False)
class ERDOverlay(Result):
    """`Study.erd_overlay` makes one. Each event's trials are measured against their own baseline.

    Attributes:
        events: Per event, the ERD of its trials. All have the same channels and times.
        frequencies: The rows of the maps, in Hz.
        maps: (events, channels, frequencies, times): the trials' mean scalogram, as a change from
            its baseline in percent. NaN where the wavelet reaches past the signal.
        tests: (channel, event, other event, p) for the difference of their band-pass ERD %.
        name: What figures call it.
    """

    events: dict[str, ERD]
    frequencies: Floats
    maps: Floats
    tests: tuple[tuple[str, str, str, float], ...]
    name: str = ""

    def __repr__(self) -> str:
        return f"<ERDOverlay: {listing(self.events)} at {listing(self.channels)}, {self.name}>"

    @property
    def first(self) -> ERD:
        """The first event's ERD, for the times and settings that all share."""
        return next(iter(self.events.values()))

    @property
    def channels(self) -> list[str]:
        """The electrodes' names."""
        return [entry.channel for entry in self.first.channels]

    @property
    def table(self) -> "pd.DataFrame":
        """Band-pass ERD % over the active interval: event, channel, n_trials, erd."""
        import pandas as pd

        rows = (
            (event, entry.channel, erd.n_trials, entry.percent)
            for event, erd in self.events.items()
            for entry in erd.channels
        )
        return pd.DataFrame(rows, columns=["event", "channel", "n_trials", "erd"])

    @property
    def curves(self) -> "pd.DataFrame":
        """`ERD.table` of every event."""
        return self._by_event("table")

    @property
    def stretches(self) -> "pd.DataFrame":
        """`ERD.stretches` of every event."""
        return self._by_event("stretches")

    @property
    def comparison(self) -> "pd.DataFrame":
        """Every two events at each electrode: `event` less `other`, in percentage points.

        `p` comes from shuffling the events among their trials, and `p_holm` is corrected over rows.
        """
        import pandas as pd

        erd = self.table.set_index(["event", "channel"])["erd"]
        rows = ((name, a, b, erd[a, name] - erd[b, name], p) for name, a, b, p in self.tests)
        table = pd.DataFrame(rows, columns=["channel", "event", "other", "difference", "p"])
        return table.assign(p_holm=holm(table["p"]))

    summary = THE_ANSWER

    @property
    def tables(self) -> "dict[str, pd.DataFrame]":
        """`table` as "summary", `curves`, `stretches` and `comparison`."""
        return {
            "summary": self.table,
            "curves": self.curves,
            "stretches": self.stretches,
            "comparison": self.comparison,
        }

    def plot(self, *, width: float | None = None, title: str | None = None) -> "Figure":
        """Draw all curves in one panel, and a time-frequency map for each below."""
        from scalpgraph.figures.erd_overlay import plot_overlay

        return fitted(plot_overlay(self), width, title)

    def _by_event(self, name: str) -> "pd.DataFrame":
        import pandas as pd

        tables = {event: getattr(erd, name) for event, erd in self.events.items()}
        return pd.concat(tables, names=["event"]).reset_index(level=0).reset_index(drop=True)
