"""One record per kind of result: what computes it, what repeats it, and how it is stored."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Kind:
    """A kind of result.

    Attributes:
        method: The method of `Study` that gives it.
        command: The command that does the same, without the program's name.
        figure: The file that this command draws it to, when the app offers the command.
        page: Its page in the app. With it, a message that names the command is reworded.
        label: The second label of its `Result` node, if it is stored.
        words: What the app calls a stored one.
        parts: What the app calls the nodes that it owns, by their label.
        stands_alone: Whether none of its nodes points into a recording. If such a result spans
            several recordings, it stays when one of them is replaced.
    """

    method: str
    command: str = ""
    figure: str = ""
    page: str = ""
    label: str = ""
    words: str = ""
    parts: Mapping[str, str] = field(default_factory=dict)
    stands_alone: bool = False


# The app lists stored results in this order.
KINDS = (
    Kind("analyze", "analyze", page="Findings"),
    Kind(
        "compare_groups", "compare groups", "tests.png", "Groups",
        label="GroupComparison",
        words="Tests between groups",
        parts={
            "Test": "Single tests",
            "Cluster": "Clusters of electrodes, and components of edges",
            "PairwiseTest": "Every two groups",
            "Retest": "Robustness",
            "Answer": "The answer",
            "FindingCheck": "Checks of the findings",
        },
        stands_alone=True,
    ),
    Kind(
        "check", "check", "check.png",
        label="StudyCheck", words="Checks of the study",
        parts={"Problem": "Problems", "Balance": "Balance of the groups"},
    ),
    Kind(
        "groups", "groups", "groups.png", "Groups",
        label="Group", words="A group's maps", stands_alone=True,
    ),
    Kind(
        "assess", "assess", "map.png", "FU map",
        label="Evidence", words="Evidence for a map", parts={"UnitEvidence": "FUs"},
    ),
    Kind(
        "compare_subjects", "compare subjects", "similarity.png", "Subjects",
        label="SubjectComparison", words="Similarity of subjects",
    ),
    Kind(
        "compare_one", "compare one", "subject.png", "Subjects",
        label="SingleCase",
        words="One subject against a group",
        parts={"Deviation": "Electrodes"},
        stands_alone=True,
    ),
    Kind(
        "compare_repeats", "compare repeats", "repeats.png", "Subjects",
        label="Repeats",
        words="Repeated recordings",
        parts={"ElectrodeReliability": "Electrodes", "Identity": "Who is who"},
        stands_alone=True,
    ),
    Kind(
        "compare_methods", "compare methods", "methods.png", "Methods",
        label="MethodComparison", words="Methods compared",
    ),
    Kind(
        "track", "track", "tracks.png", "Time",
        label="Tracking", words="Tracks", parts={"Track": "Tracks", "Window": "Windows"},
        stands_alone=True,
    ),
    Kind("bursts", "bursts", page="Bursts", label="BurstAnalysis", words="Bursts"),
    Kind(
        "group_delays", "match --across-subjects", "delays.png",
        label="GroupDelays", words="Delays across subjects",
    ),
    Kind("erd", "erd", "erd.png", "Bursts", label="ERD", words="ERD/ERS"),
    Kind("delays", "match", "delays.png", label="Delays", words="Delays"),
    Kind("match", "match", "match.png", label="Matching", words="Two graphs matched"),
    Kind("inspect", "inspect", "recording.png", "Recording"),
    Kind("plot", "map", "maps.png", "FU map"),
    Kind("units", "units", page="FU map"),
    Kind("fu_map", "map", "map.png"),
    Kind("method_maps", "compare methods", "methods.png"),
    Kind("track_group", "track --group", "tracks.png"),
    Kind("burst_steps", "bursts", "bursts.png"),
    Kind("erd_overlay", "erd --overlay", "erd.png"),
    Kind("unit_delays", "match --units", "delays.png"),
    Kind("query", "query"),
    Kind("recordings", "list"),
    Kind("burst_graph"),
    Kind("nearest_maps"),
    Kind("pair_spectrum"),
    Kind("schema"),
)  # fmt: skip

BY_METHOD = {kind.method: kind for kind in KINDS}
BY_LABEL = {kind.label: kind for kind in KINDS if kind.label}
