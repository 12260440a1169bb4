"""How far an FU map can be believed."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from scalpgraph.arrays import Bools, Floats
from scalpgraph.errors import require_choice
from scalpgraph.fumap import FUMap
from scalpgraph.results.result import THE_ANSWER, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

N_RESAMPLES = 100
N_FLIPS = 1999
LAG_LEVEL = 0.05
# An FU is stable from the first stability up, and unstable below the second.
STABLE, UNSTABLE = 0.75, 0.6


@dataclass(frozen=True, eq=False, repr=False)
class MapEvidence(Result):
    """The stability of a map's FUs, and the lag between them. `scalpgraph.assess_map` makes one.

    Read it through `units`, `electrodes` and `links`.

    Attributes:
        fu_map: The map that was assessed.
        stability: (k,), per shown FU the mean of its best Jaccard overlap in resampled maps.
        staying: (n,), the share of those maps in which an electrode is in its FU's best match.
            NaN outside the shown FUs.
        lag: Per pair of shown FUs, in the order of `pairs`: the root mean square imaginary
            coherency between their electrodes, less its bias.
        p_lag: Likewise: the p of no lag, corrected over all pairs of this map.
        seed: That of the resamples and the sign flips.
        n_pools: The pieces that were resampled and flipped: segments, or runs of them.
        name: What a figure's title calls it.
    """

    fu_map: FUMap
    stability: Floats
    staying: Floats
    lag: Floats
    p_lag: Floats
    seed: int
    n_pools: int
    name: str | None = None

    def __repr__(self) -> str:
        counts = self.counts
        return (
            f"<MapEvidence: {counts['n_stable']} of {counts['n_units']} units stable, "
            f"{counts['n_lagged']} of {counts['n_links']} links with a lag>"
        )

    @cached_property
    def pairs(self) -> tuple[tuple[int, int], ...]:
        """Every pair of shown FUs, the lower number first."""
        k = self.fu_map.n_units
        return tuple((i, j) for i in range(k) for j in range(i + 1, k))

    @cached_property
    def linked(self) -> Bools:
        """Per pair, whether the map has a link between the two."""
        ends = {(link.source, link.target) for link in self.fu_map.links}
        return np.array([pair in ends for pair in self.pairs], dtype=bool)

    @property
    def lagged(self) -> Bools:
        """Per pair, whether its lag is proven: a corrected p of at most 0.05."""
        return self.p_lag <= LAG_LEVEL

    @property
    def counts(self) -> dict[str, int]:
        """FUs and links, those that hold up, and the lagged pairs too weak to be links."""
        return {
            "n_units": self.fu_map.n_units,
            "n_stable": int((self.stability >= STABLE).sum()),
            "n_unstable": int((self.stability < UNSTABLE).sum()),
            "n_links": self.fu_map.n_links,
            "n_lagged": int((self.lagged & self.linked).sum()),
            "n_weak_lagged": int((self.lagged & ~self.linked).sum()),
        }

    summary = THE_ANSWER

    @property
    def units(self) -> pd.DataFrame:
        """One row per shown FU: unit, stability, size and representative."""
        return pd.DataFrame(self._columns("units"))

    @property
    def electrodes(self) -> pd.DataFrame:
        """One row per electrode: its unit, and as `stability` how often it stays with it."""
        return pd.DataFrame(self._columns("electrodes"))

    @property
    def links(self) -> pd.DataFrame:
        """One row per pair of shown FUs: source, target, coherence, lag, p_lag, linked, lagged."""
        return pd.DataFrame(self._columns("links"))

    def rows(self, table: str) -> list[dict[str, Any]]:
        """The rows of "units", "electrodes" or "links". For many maps this is far quicker."""
        columns = self._columns(table)
        lists = (own.tolist() if isinstance(own, np.ndarray) else own for own in columns.values())
        return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]

    def _columns(self, table: str) -> dict[str, Any]:
        require_choice("table", table, ("units", "electrodes", "links"))
        fu_map = self.fu_map
        if table == "electrodes":
            names = fu_map.layout.names
            return {"electrode": names, "unit": fu_map.labels, "stability": self.staying}
        if table == "units":
            return {
                "unit": np.arange(fu_map.n_units),
                "stability": self.stability,
                "size": np.array([unit.size for unit in fu_map.units], dtype=np.int64),
                "representative": [unit.representative for unit in fu_map.units],
            }
        source, target = np.triu_indices(fu_map.n_units, 1)
        return {
            "source": source,
            "target": target,
            "coherence": fu_map.inter_coherence[source, target],
            "lag": self.lag,
            "p_lag": self.p_lag,
            "linked": self.linked,
            "lagged": self.lagged,
        }

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """`units`, `links` and `electrodes`."""
        return {"units": self.units, "links": self.links, "electrodes": self.electrodes}

    def plot(
        self,
        *,
        title: str | None = None,
        names: bool = False,
        weak_links: bool = False,
        width: float | None = None,
    ) -> "Figure":
        """Draw the map with its evidence. The options are those of `scalpgraph.plot_map`."""
        from scalpgraph.figures.maps import plot_map

        return plot_map(self, title=title, names=names, weak_links=weak_links, width=width)


def map_and_evidence(drawn: FUMap | MapEvidence) -> tuple[FUMap, MapEvidence | None]:
    """The two sides of what a figure of a map is given."""
    return (drawn.fu_map, drawn) if isinstance(drawn, MapEvidence) else (drawn, None)


def few_units_warning(fu_map: FUMap) -> str | None:
    """What to say of a map that has no pair of FUs to test."""
    if fu_map.n_units > 1:
        return None
    remedy = "a lower --min-size" if fu_map.settings.preset else "--preset auto"
    return f"This map has fewer than two FUs, and so no link to test for a lag. Try {remedy}."
