"""Coherence and phase by frequency, between two electrodes or two FUs."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from scalpgraph.arrays import Floats
from scalpgraph.results.result import Result, fitted

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class PairSpectrum(Result):
    """What lies behind one value of a network, or one link of a map.

    Attributes:
        ends: What the two are called, such as ("O1", "Fz") or ("FU 0", "FU 2").
        frequencies: The spectral lines, in Hz.
        coherence: Per line, the mean over the pairs of electrodes. Its mean over a band's lines
            is the value in the network or on the link.
        phase: Per line, the angle of the pairs' mean coherency, in degrees. It is positive, and
            rises with frequency, where the first end leads.
        consistency: Per line, the squared size of that mean. For two electrodes it is the
            coherence; for two FUs it is lower where their pairs differ in phase.
        n_segments: L, as it sets the level of chance.
        band: The (low, high) in Hz that the figure shades.
        name: What a figure's title calls the recording.
    """

    ends: tuple[str, str]
    frequencies: Floats
    coherence: Floats
    phase: Floats
    consistency: Floats
    n_segments: int
    band: tuple[float, float]
    name: str = ""

    def __repr__(self) -> str:
        first, second = self.ends
        reach = f"{self.frequencies[0]:.3g} to {self.frequencies[-1]:.3g} Hz"
        return f"<PairSpectrum: {first} with {second}, {reach}, L = {self.n_segments}>"

    @property
    def table(self) -> pd.DataFrame:
        """One row per spectral line: frequency, coherence and phase."""
        return pd.DataFrame(
            {"frequency": self.frequencies, "coherence": self.coherence, "phase": self.phase}
        )

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """`table`, as "spectrum"."""
        return {"spectrum": self.table}

    def plot(self, *, width: float | None = None, title: str | None = None) -> "Figure":
        """Draw the coherence above the phase."""
        from scalpgraph.figures.closer import plot_pair_spectrum

        return fitted(plot_pair_spectrum(self), width, title)
