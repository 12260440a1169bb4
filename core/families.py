"""The families of tests and the measures of connectivity, each declared once.

Their tables, figures, sentences and choices follow from these records.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

GRAPH_DENSITY = 0.2


@dataclass(frozen=True)
class Measure:
    """A measure of connectivity between two electrodes.

    Attributes:
        name: What options and tables call it.
        words: What sentences call it.
        methods: What a methods section calls it.
        bias: L segments bias it upward by about L to the power of minus this. With None, its bias
            is removed, so that by chance it falls below 0.
    """

    name: str
    words: str
    methods: str
    bias: float | None


class Kind(Enum):
    """What a family has one test of. That sets its correction, its tables and its figure."""

    HEAD = auto()  # A few tests per band, with no place on the head.
    REGION = auto()  # Each FU of the pooled map, and every two.
    PAIR = auto()  # Each pair of electrodes, corrected by connected components.
    ELECTRODE = auto()  # Each electrode, corrected by clusters of neighbours.


class Reads(Enum):
    """Where a family's values come from."""

    NETWORKS = auto()
    MAPS = auto()  # Each recording's own FU map.
    SPECTRA = auto()  # A value per electrode and band.
    RESULTS = auto()  # A value per electrode from a stored analysis, whose label is its "band".


@dataclass(frozen=True)
class Family:
    """Tests that are corrected together.

    Attributes:
        name: What options and tables call it.
        turn: Findings are told in this order.
        words: What sentences call it.
        methods: What a methods section says was tested.
        remark: A sentence that the methods section adds.
        subject: How the sentence on a finding begins.
        quantities: The words and the unit of each `measure` of its tests. It has none if it tests
            the chosen measure of connectivity.
        table: The table of its tests, if that does not have the family's name.
        slow: Whether its values take long to find for a dense cap.
    """

    name: str
    kind: Kind
    reads: Reads
    turn: int
    words: str
    methods: str
    remark: str = ""
    subject: str = "{bands} {quantity}"
    quantities: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    table: str | None = None
    slow: bool = False

    def called(self, measure: str) -> str:
        """Its name in a sentence, when it is tested in this measure."""
        return self.words.format(measure=MEASURE[measure].words)

    def title(self, measure: str) -> str:
        """Its name as a heading."""
        return capital(self.called(measure).removeprefix("the "))


_MEASURES = (
    Measure("coherence", "coherence", "magnitude-squared coherence", 1.0),
    Measure(
        "imcoh", "imaginary coherency", "the absolute value of the imaginary part of coherency", 0.5
    ),
    Measure("wpli", "wPLI", "the weighted phase lag index (wPLI; Vinck et al. 2011)", 0.5),
    Measure("plv", "PLV", "the phase-locking value (PLV)", 0.5),
    Measure(
        "dwpli", "dwPLI", "the debiased weighted phase lag index (dwPLI; Vinck et al. 2011)", None
    ),
    Measure("ppc", "PPC", "the pairwise phase consistency (PPC; Vinck et al. 2010)", None),
)
# This order is part of a stored result's identity, so a new family goes at the end.
_FAMILIES = (
    Family(
        "counts", Kind.HEAD, Reads.MAPS, turn=10, table="summaries",
        words="the numbers of FUs and links",
        methods="the number of FUs, the number of links and the share of possible links",
        subject="the {quantity} in {bands}",
        quantities={
            "n_units": ("number of FUs", ""),
            "n_links": ("number of links", ""),
            "link_ratio": ("share of possible links", ""),
        },
    ),
    Family(
        "mean_coherence", Kind.HEAD, Reads.NETWORKS, turn=1, table="summaries",
        words="mean {measure}",
        methods="the mean {measure} of all electrode pairs",
    ),
    Family(
        "roi", Kind.REGION, Reads.NETWORKS, turn=4, table="rois",
        words="{measure} within and between FUs",
        methods="the means within and between regions of interest (ROIs), which were the FUs of "
        "the mean coherence of all subjects pooled",
    ),
    Family(
        "fu_size", Kind.ELECTRODE, Reads.MAPS, turn=9, table="electrodes",
        words="FU size",
        methods="FU size",
        quantities={"fu_size": ("FU size", "electrodes")},
    ),
    Family(
        "edges", Kind.PAIR, Reads.NETWORKS, turn=2,
        words="{measure} of electrode pairs",
        methods="{measure} of every electrode pair",
    ),
    Family(
        "strength", Kind.ELECTRODE, Reads.NETWORKS, turn=3,
        words="{measure} per electrode",
        methods="the mean {measure} with all other electrodes",
        subject="{bands} {quantity} with all other electrodes",
    ),
    Family(
        "graph", Kind.HEAD, Reads.NETWORKS, turn=8, slow=True,
        words="graph measures",
        methods="weighted clustering, global efficiency and Louvain modularity of the strongest "
        f"{100 * GRAPH_DENSITY:g} % of pairs (Rubinov and Sporns 2010)",
        subject="{quantity} in {bands}",
        quantities={
            "clustering": ("weighted clustering", ""),
            "efficiency": ("global efficiency", ""),
            "modularity": ("modularity", ""),
        },
    ),
    Family(
        "power", Kind.ELECTRODE, Reads.SPECTRA, turn=5,
        words="power",
        methods="band power in dB",
        remark="Band power was the sum, over a band's spectral lines, of Welch's estimate from the "
        "same segments and window.",
        quantities={"power": ("power", "dB")},
    ),
    Family(
        "erd", Kind.ELECTRODE, Reads.RESULTS, turn=6,
        words="ERD",
        methods="band-pass ERD/ERS in percent",
        subject="{quantity} ({bands})",
        quantities={"erd": ("ERD/ERS", "%")},
    ),
    Family(
        "bursts", Kind.ELECTRODE, Reads.RESULTS, turn=7,
        words="burst rate",
        methods="the rate of bursts",
        subject="{quantity} ({bands})",
        quantities={"burst_rate": ("burst rate", "per second")},
    ),
)  # fmt: skip

MEASURE = {one.name: one for one in _MEASURES}
FAMILY = {one.name: one for one in _FAMILIES}


def having(*traits: Kind | Reads) -> tuple[str, ...]:
    """The names of the families that are of one of these kinds, or read one of these things."""
    return tuple(one.name for one in _FAMILIES if one.kind in traits or one.reads in traits)


MEASURE_WORDS = {one.name: one.words for one in _MEASURES}
FAMILY_NAMES = {one.name: one.words for one in _FAMILIES}
QUANTITIES = {name: words for one in _FAMILIES for name, words in one.quantities.items()}
TELLING = tuple(sorted(FAMILY, key=lambda name: FAMILY[name].turn))
PER_ELECTRODE = having(Kind.ELECTRODE)
PER_PAIR = having(Kind.PAIR)
PER_REGION = having(Kind.REGION)
WHOLE_HEAD = having(Kind.HEAD)
# These change with the FU method and the thresholds.
ON_UNITS = having(Kind.REGION, Reads.MAPS)
_TABLE = {one.name: one.table or one.name for one in _FAMILIES}
# Each table of a comparison, with the families of which one must be chosen for it to be there.
TABLES = {
    **dict.fromkeys(("findings", "families"), TELLING),
    **{_TABLE[name]: tuple(n for n in FAMILY if _TABLE[n] == _TABLE[name]) for name in TELLING},
    **dict.fromkeys(("components", "unit_edges"), PER_PAIR),
    "regions": PER_REGION + PER_PAIR,
    "clusters": PER_ELECTRODE,
    **dict.fromkeys(("values", "pairwise", "robustness"), TELLING),
}


def quantity(measure: str) -> tuple[str, str]:
    """The words for a test's `measure`, such as within_dwpli or power, and its unit."""
    return QUANTITIES.get(measure) or (MEASURE_WORDS[measure.rpartition("_")[2]], "")


def capital(text: str) -> str:
    """`text` as the start of a sentence. A name such as dwPLI keeps its case."""
    names = tuple(words for words in MEASURE_WORDS.values() if not words.islower())
    return text if text.startswith(names) else text[:1].upper() + text[1:]
