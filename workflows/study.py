"""`Study`: everything that can be done with a set of recordings in the store."""

from scalpgraph.workflows.analyze.run import WholeJob
from scalpgraph.workflows.checks.study import Checking
from scalpgraph.workflows.events.erd import EventRelatedPower
from scalpgraph.workflows.events.matching import BurstMatching
from scalpgraph.workflows.exclusions import Excluding
from scalpgraph.workflows.groups.repeats import RepeatedRecordings
from scalpgraph.workflows.groups.similarity import SimilarityAnalyses
from scalpgraph.workflows.groups.single_case import SingleCases
from scalpgraph.workflows.inspection import Inspection
from scalpgraph.workflows.querying import Querying
from scalpgraph.workflows.stored_results import Reopening
from scalpgraph.workflows.storing.export_and_delete import Keeping
from scalpgraph.workflows.units.maps import Maps
from scalpgraph.workflows.units.tracking import Tracking


class Study(
    WholeJob,
    Checking,
    Excluding,
    SingleCases,
    RepeatedRecordings,
    Inspection,
    Tracking,
    Maps,
    SimilarityAnalyses,
    Querying,
    Reopening,
    Keeping,
    BurstMatching,
    EventRelatedPower,
):
    """A named set of subjects and recordings in Neo4j, with the results derived from them.

    Example:
        >>> study = Study("rest")
        >>> print(study.analyze("data/", by="condition", output="results/").answer)
        >>> study.fu_map("S001", "alpha", condition="01", preset="auto").plot()
        >>> study.query("mean_coherence", band="alpha")

    The study comes into being with its first recording. The database is the one in `NEO4J_URI`,
    or else a local one that starts on first use.
    """

    def __dir__(self) -> list[str]:
        return [name for name in super().__dir__() if name not in _HELPERS]


# The parts of `Study` call these. They stay callable, and completion does not offer them.
_HELPERS = {
    *("burst_rates_of", "erd_of", "evidence_of", "inputs_of", "layout_of", "maps_of"),
    *("networks_of", "powers_of", "sheet_of", "complete_power", "require_stored", "save_maps"),
    *("included", "recompute"),
    *("select", "select_one", "what_delete_removes", "revision", "store", "title", "ask"),
}
