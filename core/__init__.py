"""EEG coherence networks, functional units and burst graphs in Neo4j.

The public names load on first use, so importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from scalpgraph import kernel_cache
from scalpgraph.errors import ScalpgraphError as ScalpgraphError
from scalpgraph.errors import ScalpgraphWarning as ScalpgraphWarning

if TYPE_CHECKING:
    from scalpgraph.algorithms.bursts.detection import burst_graph as burst_graph
    from scalpgraph.algorithms.bursts.matching import match_graphs as match_graphs
    from scalpgraph.algorithms.coherence import band_coherence as band_coherence
    from scalpgraph.algorithms.units.cliques import connected_cliques as connected_cliques
    from scalpgraph.algorithms.units.detection import detect_units as detect_units
    from scalpgraph.algorithms.units.evidence import assess_map as assess_map
    from scalpgraph.algorithms.units.tracking import track_units as track_units
    from scalpgraph.figures.maps import plot_map as plot_map
    from scalpgraph.figures.maps import plot_sheet as plot_sheet
    from scalpgraph.figures.style import save_figure as save_figure
    from scalpgraph.fumap import FUMap as FUMap
    from scalpgraph.layout import Layout as Layout
    from scalpgraph.network import Network as Network
    from scalpgraph.settings import IngestSettings as IngestSettings
    from scalpgraph.settings import UnitSettings as UnitSettings
    from scalpgraph.workflows.interop import channel_groups as channel_groups
    from scalpgraph.workflows.interop import to_networkx as to_networkx
    from scalpgraph.workflows.study import Study as Study

__version__ = "0.3.0"

kernel_cache.ensure_writable()

_HOMES = {
    "FUMap": "fumap",
    "IngestSettings": "settings",
    "Layout": "layout",
    "Network": "network",
    "Study": "workflows.study",
    "UnitSettings": "settings",
    "assess_map": "algorithms.units.evidence",
    "band_coherence": "algorithms.coherence",
    "burst_graph": "algorithms.bursts.detection",
    "channel_groups": "workflows.interop",
    "connected_cliques": "algorithms.units.cliques",
    "detect_units": "algorithms.units.detection",
    "match_graphs": "algorithms.bursts.matching",
    "plot_map": "figures.maps",
    "plot_sheet": "figures.maps",
    "save_figure": "figures.style",
    "to_networkx": "workflows.interop",
    "track_units": "algorithms.units.tracking",
}

__all__ = ["ScalpgraphError", "ScalpgraphWarning"]
__all__ += list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'scalpgraph' has no attribute {name!r}")
    return getattr(import_module(f"scalpgraph.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
