"""Burst graphs (Bernard, Richard and Paquereau 2007), and the choices behind them."""

import math
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from scalpgraph.arrays import Floats, Ints
from scalpgraph.errors import ScalpgraphError, require_choice
from scalpgraph.options import declared, option
from scalpgraph.results.result import Result, fitted
from scalpgraph.settings import DEFAULT_BANDS, IngestSettings

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Energies = NDArray[np.float32]
Labels = NDArray[np.int32]

SCALES = ("linear", "log")
COLUMNS = ("time", "frequency", "max_energy", "mean_energy", "start", "end", "low", "high", "edge")
TIME, FREQUENCY, MAX_ENERGY, MEAN_ENERGY, START, END, LOW, HIGH, EDGE = range(len(COLUMNS))

# A wavelet reaches this many σt to either side. Its amplitude there is 1 % of its peak.
REACH = 3.0
MICRO = 1e6
MATCH_BUDGET = 5_000_000


def checked_positive(name: str, value: Any) -> float:
    """`value` as a float, once it is known to be finite and above 0."""
    if not (isinstance(value, Real) and 0 < float(value) < math.inf):
        raise ScalpgraphError(f"{name} is {value!r}. Give a number above 0.")
    return float(value)


def checked_interval(name: str, limits: Any, unit: str) -> tuple[float, float]:
    """`limits` as two finite, rising floats."""
    try:
        low, high = (float(limit) for limit in (() if isinstance(limits, str) else limits))
    except (TypeError, ValueError):
        low = high = math.nan
    if not -math.inf < low < high < math.inf:
        raise ScalpgraphError(f"The {name} is {limits!r}. Give two rising numbers, in {unit}.")
    return low, high


@declared("Trials and bursts")
@dataclass(frozen=True)
class BurstSettings:
    """How a signal becomes a burst graph."""

    band: tuple[float, float] = option(
        (7.0, 13.0), "(low, high) in Hz, both included, or a default band's name."
    )
    wavenumber: float = option(7.0, "k of the Morlet wavelet: σt = k / (2πf) and σf = f / k.")
    scale: str = option("linear", 'Fit the threshold to "linear" or to "log" energy.')
    max_gap: float = option(20.0, "No edge spans more cycles than this.")

    def __post_init__(self) -> None:
        band: Any = self.band
        if isinstance(band, str):
            require_choice("band", band, DEFAULT_BANDS)
            band = DEFAULT_BANDS[band]
        object.__setattr__(self, "band", checked_interval("band", band, "Hz"))
        checked_positive("The band's lower limit", self.band[0])
        for name in ("wavenumber", "max_gap"):
            object.__setattr__(self, name, checked_positive(name, getattr(self, name)))
        require_choice("scale", self.scale, SCALES)

    @property
    def frequencies(self) -> Floats:
        """The scalogram's rows: evenly spaced, at most 0.5 Hz and half the least σf apart."""
        low, high = self.band
        step = min(0.5, low / self.wavenumber / 2)
        return np.linspace(low, high, math.ceil(round((high - low) / step, 9)) + 1)

    def width(self, frequency: float) -> float:
        """σt in seconds at `frequency`."""
        return self.wavenumber / (2 * math.pi * frequency)

    @property
    def timing(self) -> float:
        """Half a σt at the band's centre: how near two lags must be to count as the same."""
        return self.width(sum(self.band) / 2) / 2

    @property
    def reach(self) -> float:
        """How many seconds the longest wavelet reaches to either side."""
        return REACH * self.width(self.band[0])


@dataclass(frozen=True)
class TrialSettings:
    """Which stretches of a recording are its trials.

    Attributes:
        events: One trial per event with one of these names. Without any, every epoch.
        tmin: Where a trial starts, in seconds from its event. None keeps an epoch's start.
        tmax: Where it ends; that sample is not included.
    """

    events: tuple[str, ...] = ()
    tmin: float | None = None
    tmax: float | None = None

    def __post_init__(self) -> None:
        for name in ("tmin", "tmax"):
            if (value := getattr(self, name)) is not None:
                if not (isinstance(value, Real) and math.isfinite(value)):
                    raise ScalpgraphError(f"{name} is {value!r}. Give seconds from the event.")
                object.__setattr__(self, name, float(value) + 0.0)
        # Segments are cut by the same three choices, so the same checks apply.
        checked = IngestSettings(events=self.events, tmin=self.tmin, tmax=self.tmax)
        object.__setattr__(self, "events", checked.events)


@dataclass(frozen=True, eq=False, repr=False)
class BurstGraph(Result):
    """The bursts of one signal, linked in time. `scalpgraph.burst_graph` makes one.

    Attributes:
        values: (bursts, 9), the columns of `bursts`, by time and then by frequency.
        links: (edges, 2), the row of the earlier burst and that of the later.
        threshold: The energy that a burst exceeds; NaN for a flat signal.
        window: The times of the first and the last sample.
        settings: What was asked for.
        name: What figures call it.
        event: The event of its trial, if it is from a recording.
    """

    values: Floats
    links: Ints
    threshold: float
    window: tuple[float, float]
    settings: BurstSettings
    name: str = ""
    event: str = ""

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        low, high = self.settings.band
        return f"<BurstGraph: {len(self)} bursts, {len(self.links)} edges, {low:g}-{high:g} Hz>"

    @cached_property
    def steps(self) -> Floats:
        """(edges, 2), each edge's Δt and Δf."""
        peaks = self.values[:, [TIME, FREQUENCY]]
        return peaks[self.links[:, 1]] - peaks[self.links[:, 0]]

    @property
    def bursts(self) -> "pd.DataFrame":
        """One row per burst.

        `time` (s) and `frequency` (Hz) are those of its peak. `max_energy` and `mean_energy` are
        in the signal's unit squared, times seconds. `start`, `end`, `low` and `high` bound it.
        `edge` marks a peak on the window's border, or within a wavelet's reach of the signal's end.
        """
        import pandas as pd

        return pd.DataFrame(self.values, columns=COLUMNS).astype({"edge": bool})

    @property
    def readable(self) -> "pd.DataFrame":
        """`bursts` of a signal in volts, with energies in µV²·s as the figures have them."""
        table = self.bursts
        table[["max_energy", "mean_energy"]] *= MICRO**2
        names = {f"{kind}_energy": f"{kind.title()} energy (µV²·s)" for kind in ("max", "mean")}
        return table.rename(columns=names)

    @property
    def edges(self) -> "pd.DataFrame":
        """One row per edge: `source` and `target` are rows of `bursts`; `dt` in s, `df` in Hz."""
        import pandas as pd

        (source, target), (dt, df) = self.links.T, self.steps.T
        return pd.DataFrame({"source": source, "target": target, "dt": dt, "df": df})

    @property
    def table(self) -> "pd.DataFrame":
        """The same as `bursts`."""
        return self.bursts

    @property
    def tables(self) -> "dict[str, pd.DataFrame]":
        """`bursts` and `edges`."""
        return {"bursts": self.bursts, "edges": self.edges}

    def plot(self, *, width: float | None = None, title: str | None = None) -> "Figure":
        """Draw the graph in the time-frequency plane."""
        from scalpgraph.figures.bursts import plot_graph

        return fitted(plot_graph(self), width, title)


@dataclass(frozen=True, eq=False, repr=False)
class BurstSteps(Result):
    """Every stage from a signal to its graph.

    Attributes:
        times: (samples,), in seconds.
        signal: (samples,), in volts, without its padding.
        energy: (frequencies, samples), the scalogram, in V²·s.
        labels: (frequencies, samples), each point's row in `graph.bursts`; −1 outside the bursts.
        graph: The result, with the threshold.
    """

    times: Floats
    signal: Floats
    energy: Floats
    labels: Labels
    graph: BurstGraph

    def __repr__(self) -> str:
        return repr(self.graph).replace("BurstGraph", "BurstSteps", 1)

    @property
    def frequencies(self) -> Floats:
        """(frequencies,), in Hz."""
        return self.graph.settings.frequencies

    @property
    def table(self) -> "pd.DataFrame":
        """The graph's bursts."""
        return self.graph.bursts

    @property
    def tables(self) -> "dict[str, pd.DataFrame]":
        """Those of the graph."""
        return self.graph.tables

    def plot(self, *, width: float | None = None, title: str | None = None) -> "Figure":
        """Draw the five steps of the paper's Figure 3."""
        from scalpgraph.figures.bursts import plot_steps

        return fitted(plot_steps(self), width, title)
