from .algorithms.bursts.detection import burst_graph as burst_graph
from .algorithms.bursts.matching import match_graphs as match_graphs
from .algorithms.coherence import band_coherence as band_coherence
from .algorithms.units.cliques import connected_cliques as connected_cliques
from .algorithms.units.detection import detect_units as detect_units
from .algorithms.units.evidence import assess_map as assess_map
from .algorithms.units.tracking import track_units as track_units
from .errors import ScalpgraphError as ScalpgraphError
from .errors import ScalpgraphWarning as ScalpgraphWarning
from .figures.maps import plot_map as plot_map
from .figures.maps import plot_sheet as plot_sheet
from .figures.style import save_figure as save_figure
from .fumap import FUMap as FUMap
from .layout import Layout as Layout
from .network import Network as Network
from .settings import IngestSettings as IngestSettings
from .settings import UnitSettings as UnitSettings
from .workflows.interop import channel_groups as channel_groups
from .workflows.interop import to_networkx as to_networkx
from .workflows.study import Study as Study

__version__: str
