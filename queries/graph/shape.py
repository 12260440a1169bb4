"""The graph's schema: every label, relationship and property that scalpgraph stores.

The manual's reference is generated from this, and tests/test_manual.py compares it with a filled
store. Properties come in groups: their names with spaces between, and what they mean. BAND and
MEASURE stand for the name of any band or measure.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Described:
    """What a node or a relationship is, and its properties."""

    meaning: str
    properties: Mapping[str, str] = field(default_factory=dict)

    @property
    def names(self) -> set[str]:
        """Those of all its properties."""
        return {name for group in self.properties for name in group.split()}


@dataclass(frozen=True)
class Relationship(Described):
    """It leads from any of the labels in `starts` to any of those in `ends`."""

    starts: str
    type: str
    ends: str


def _node(meaning: str, properties: Mapping[str, str]) -> Described:
    return Described(meaning=meaning, properties=properties)


def _edge(
    starts: str, type: str, ends: str, meaning: str, properties: Mapping[str, str] | None = None
) -> Relationship:
    return Relationship(starts, type, ends, meaning=meaning, properties=properties or {})


_INDEX = {"index": "Its place among its siblings, from 0"}
_RULE = {"method rule": "How the FUs were found"}
_TEXT = {"summary notes": "The answer, and its warnings"}
_SIZES = {
    "difference ci_low ci_high effect_size": "The second group minus the first, or the slope",
    "n_first n_second mean_first mean_second sd_first sd_second": "For two groups",
}
_FINDING = {
    "p_robust is_finding": "Allowing for unequal spread too. Only a finding has a direction"
}
_TESTED = {
    "family band measure": "What was tested",
    **_SIZES,
    "sizes means sds": "Lists, for more than two groups",
    "n mean sd": "For a predictor",
    "p_corrected p_overall significant": "Corrected within the family, and over all families",
    **_FINDING,
    **_INDEX,
}
_DELAY = {
    "source target source_unit target_unit": "The two electrodes, and their FUs",
    "delay ci_low ci_high finding": "In seconds; positive when the target is later",
    "p p_holm p_sign p_sign_holm": "The tests of coupling and of the sign, and both corrected",
    "agreement chance_agreement": "The statistic of `p`, and its value by chance",
    "max_lag vote_delay envelope_delay envelope_r": "Not for the paper's matching",
    **_INDEX,
}
_ICC = {"band quantity icc ci_low ci_high": "ICC(3,1), with its 95 % interval", **_INDEX}

RECORDINGS = {
    "Study": _node("A named set of subjects and results.", {
        "name version": "Its name, and the release that made it",
        "revision": "Changes with every write",
        "simulated": "True for the demo",
        "group_labels": "JSON: each column's names for its values",
        "left_out": "JSON: the files that could not be used, with the reasons",
        "column_edits": "The subject columns in which a value was overwritten",
    }),
    "Subject": _node("A person. Each column of the participants table is a property too.", {
        "id cohort": "As text",
    }),
    "Recording": _node("One subject's signal in one condition, session and run.", {
        "id condition session run": "Which it is",
        "excluded": "Why it is excluded, if it is. A query across subjects should leave it out",
        "source sha256 sfreq positions_from": "Its file",
        "version created reading confirmed_as": "When and by which code it was read",
        "n_channels n_segments segment_length bands measures": "What is stored of it",
        "settings": "All settings of the ingest, as JSON",
        "reference window ceiling clean max_segments events during drop keep channel_names "
        "subtract_evoked": "Each setting that has a value is also a property, such as these",
        "auxiliary_channels dropped_channels dropped_segments bridges problems notes":
            "Its quality, as lists of text",
        "problem_codes note_codes": "The kind of each problem and note, such as `few_segments`",
        "n_dropped_segments dropped_x dropped_y": "A count, and the dropped channels' positions",
        "trial_events": "The events or epochs that its segments were cut at",
        "alpha_peak power_unit": "In Hz, and the unit of its spectra",
        "n_usable": "Its good segments, over which those of `n_segments` are spread evenly",
        "n_independent": "L after evoked responses were subtracted",
        "reference_free": "True for current source densities",
        "bad_channels n_components ica_seconds cleaning_skipped cleaning_software":
            "What cleaning did",
        "ica_low_pass": "The edge of a low-pass filter that cleaning found, in Hz",
        "outlying_starts outlying_stops": "The stretches that cleaning dropped, in samples",
        "removed_labels removed_probabilities removed_variances": "Per removed component",
        "removed_patterns removed_weights":
            "P and W, with a row per such component. Its time course is W times the referenced "
            "signal, and P says how much of it each channel holds",
        "removed_shares removed_above removed_gains":
            "Per such component: how much of its artefact is removed, the power above which the "
            "artefact is the whole component, and its gains at other times, from 0 to 100 Hz",
        "drift_slopes": "The steady drift that was removed from each channel, in volts per second",
    }),
    "Signs": _node("What the checks need to know of a recording.", {
        "highpass lowpass unit day": "As the header states them. An export holds the day too",
        "spectrum step": "The median channel's power density, and the Hz between its bins",
        "position_fit eye_ratio lost_rank interpolated": "See [Checks](checks.md#problems)",
        "coherency BAND_lagged":
            "The real part of coherency, and lagged cross-power in (µV²/Hz)². Each is a matrix's "
            "upper triangle, row by row, as little-endian 32-bit floats in Base64",
        **_INDEX,
    }),
    "Layout": _node("A cap. Equal layouts are stored once, for all studies.", {
        "n_electrodes": "",
        "projected": "Whether positions are radians from the top of the head",
        "head_x head_y head_radius": "The circle that is drawn as the head",
    }),
    "Electrode": _node("A place on the head.", {
        "name": "", "x y": "To the right, and to the nose", **_INDEX,
    }),
    "Channel": _node("An electrode in one recording, group or test.", {"name": "", **_INDEX}),
    "Spectrum": _node("A channel's power.", {
        "BAND_power alpha_peak": "Each band's power, and the peak in Hz",
        "density step unit n_segments": "From 0 Hz in steps of `step`, in `unit`²/Hz",
        **_INDEX,
    }),
    "Network": _node("One measure of all pairs, in one band.", {
        "band low high measure n_segments ceiling": "How it was computed",
        "mean": "Over all pairs but the gel bridges",
        "values": "The upper triangle, row by row, with NaN for a missing pair",
    }),
    "FUMap": _node("A network has one map for each method and rule, so filter on both.", {
        "method": "mcb, wb, iwb or ccb",
        "rule": "The preset and the other choices, such as `auto` or `density=0.2, min_size=4`",
        "preset p density threshold ceiling min_size link_measure link_density link_threshold":
            "Its settings",
        "n_units n_links link_ratio": "The shown FUs, their links, and the share of possible links",
        "labels": "Each channel's unit `index`",
        "exact version": "Whether MCB's search was complete, and the release",
    }),
    "FunctionalUnit": _node("Every unit is stored, so each channel is in one unit of each map.", {
        "shown": "Whether it has at least `min_size` electrodes",
        "size strength mean_coherence": "Its electrodes, and the sum and mean of its pairs",
        "x y representative": "Its mean position, and its most coherent member",
        "track electrodes": "In a window, which stores only the shown FUs and no channels",
        **_INDEX,
    }),
    "Result": _node("Any result. Its `kind` is also its second label.", {
        "kind version created": "What it is, and when it was made",
        "parameters": "What was asked, as JSON",
        "keywords": "JSON, for a result over subjects: those of the call that computes it anew",
        "columns": "The subject columns that it depends on",
        "where": "The choice of recordings",
        "outdated": "Why it no longer fits the study. It is missing from a current result",
    }),
}  # fmt: skip

RESULTS = {
    "GroupComparison": _node("A test between groups, with its pooled maps.", {
        "question p smallest_p exact": "The smallest corrected p, the smallest possible one, and "
            "whether all relabelings were used",
        "by groups sizes paired predictor covariates within conditions excluded": "The design",
        "bands families measure alpha cluster_p edge_p n_permutations seed": "The settings",
        "true_values": "The numbers that were said to be no codes for a missing value",
        **_RULE, **_TEXT,
    }),
    "StudyCheck": _node("A check of the study.", {
        "by groups paired": "The groups that it compares", "summary": "The answer",
    }),
    "SingleCase": _node("One subject against a group.", {
        "subject name group n_members p": "Who was compared with whom", **_RULE, **_TEXT,
    }),
    "Repeats": _node("Subjects' repeated recordings.", {
        "by values n_subjects bands": "What was compared", **_RULE, **_TEXT,
    }),
    "Group": _node("A group's mean networks and maps.", {
        "name by n_subjects excluded": "Whose they are",
        "bands methods rule notes": "How they were made",
    }),
    "SubjectComparison": _node("The similarity of subjects' maps.", {"band": "", **_RULE}),
    "MethodComparison": _node("The four methods on the same networks.", {"bands rule": ""}),
    "Evidence": _node("Stability and lag for one map.", {
        "band seed n_resamples n_flips": "The settings", **_RULE,
        "n_pools": "The segments, or runs of them, that were resampled",
        "n_units n_stable n_unstable n_links n_lagged n_weak_lagged": "Counts of FUs and links",
    }),
    "Tracking": _node("FUs over time.", {
        "label band window step": "The settings",
        "n_windows n_tracks n_trials": "",
        "name n_subjects": "For a group",
        "segment_events": "In ongoing EEG, the events or epochs that the segments were cut at",
        "summary p_change change_at change_time":
            "The answer, and the likeliest change as an index and in seconds",
        "event_names event_onsets event_durations gap_starts gap_ends": "Lists, in seconds",
    }),
    "BurstAnalysis": _node("A recording's bursts for one set of settings.", {
        "analysis label": "Its key, and its settings in words",
        "band events scale wavenumber max_gap": "The settings",
        "channels trials trial_events n_bursts": "What it holds",
    }),
    "Matching": _node("Two graphs of bursts, matched. Those of a `Delay` are not results.", {
        "similarity exact n_pairs from_bursts to_bursts": "The match, and its pairs",
        "time_shift frequency_shift energy_ratio": "The second graph against the first",
        "time_spread frequency_spread": "The pairs' median distance from the shift",
        "trial index max_lag": "",
    }),
    "Delays": _node("The delays of one recording.", {"analysis max_lag": ""}),
    "GroupDelays": _node("Delays across subjects.", {"analysis max_lag": ""}),
    "ERD": _node("ERD/ERS of one recording.", {
        "band events baseline active scale n_trials": "The settings",
        "times": "Those of its curves, in seconds",
    }),
}  # fmt: skip

PARTS = {
    "Test": _node("One test of a comparison. Edges are `DIFFERS` relationships instead.", {
        **_TESTED,
        "site source target cluster": "Its electrode or FUs, and its cluster",
        "first second predictor": "What it compares",
        "t F p": "The statistic, and the uncorrected p",
    }),
    "Cluster": _node("A cluster of electrodes, or a component of edges.", {
        **_TESTED, "cluster electrodes n_electrodes n_edges": "Its number and its members",
    }),
    "PairwiseTest": _node("A test of two groups after F.", {
        "family band measure first second": "What was tested", **_SIZES,
        "p p_corrected significant": "", **_FINDING, **_INDEX,
    }),
    "Retest": _node("A finding under another method or threshold.", {
        "family band measure site": "The finding", **_RULE, **_SIZES, "t p": "",
        "used": "Whether these are the comparison's own method and rule", **_INDEX,
    }),
    "FindingCheck": _node("One check of one finding.", {
        "finding band family": "The finding",
        "check verdict text": "`outliers`, `imbalance` or `lag`, and what it found",
        "left p": "The share of the difference that is left, or the p of lagged cross-power",
        **_INDEX,
    }),
    "Answer": _node("What `analyze` answered.", {
        "text": "The answer",
        "options left_out excluded": "JSON: what was asked, and what it did not use",
    }),
    "Whole": _node("A result over subjects, from which it is loaded to be drawn.", {
        "text": "Only scalpgraph reads it. It can be megabytes long",
    }),
    "Problem": _node("A problem of the study.", {
        "problem sentence remedy": "Its kind, and its text",
        "undermines": "Whether it undermines a comparison", **_INDEX,
    }),
    "Balance": _node("One quantity, compared between the groups.", {
        "quantity p p_corrected": "", "medians": "In the order of the check's `groups`", **_INDEX,
    }),
    "Deviation": _node("One subject's strength at one electrode, against the group.", {
        "band electrode value z p_corrected": "", **_INDEX,
    }),
    "Reliability": _node("How well a quantity repeats.", _ICC),
    "ElectrodeReliability": _node("The same at one electrode.", {"electrode": "", **_ICC}),
    "Identity": _node("Whose recording this one is most like.", {
        "subject condition session run": "The recording",
        "best_match likeness": "The subject of the most similar recording",
        "own stranger": "The highest likeness to the same subject, and to another", **_INDEX,
    }),
    "UnitEvidence": _node("The stability of one shown FU.", {
        "stability size representative": "", **_INDEX,
    }),
    "Window": _node("A stretch of time, with its map.", {
        "start end mean": "In seconds, and its mean coherence", **_INDEX,
    }),
    "Track": _node("One FU, followed through time.", {
        "start end duration n_windows": "Its life. `duration` counts seconds of signal",
        "begins ends": "How it does so",
        "mean_size mean_coherence representative": "",
        "electrodes": "Those that it holds at least half the time", **_INDEX,
    }),
    "BurstGraph": _node("The bursts of one channel in one trial.", {
        "analysis channel trial event": "Whose they are",
        "band low high start end": "The map's limits, in Hz and seconds",
        "threshold n_bursts": "The threshold is in V²·s",
    }),
    "Burst": _node("A patch of high energy.", {
        "time frequency": "Its peak",
        "start end low high": "Its extent",
        "max_energy mean_energy": "In V²·s",
        "edge": "Whether it peaks at the border", **_INDEX,
    }),
    "Delay": _node("The delay between two electrodes, over trials.", {
        **_DELAY,
        "n_trials n_exact similarity frequency_shift energy_ratio": "Over its matchings",
        "vote_curve chance_curve envelope_curve envelope_max_lag":
            "Evenly from minus to plus `max_lag`, or `envelope_max_lag` for the envelopes",
    }),
    "GroupDelay": _node("The delay between two electrodes, over subjects.", {
        **_DELAY, "subjects subject_delays n_subjects n_coupled": "Each subject's delay",
    }),
    "ERDCurve": _node("One channel's ERD %, measured in one way.", {
        "channel way": "",
        "erd by_trial": "Over the active interval",
        "values significant": "At each of the result's `times`", **_INDEX,
    }),
}  # fmt: skip

NODES = RECORDINGS | RESULTS | PARTS

_OWNERS = "Recording Group GroupComparison"
_OVER_SUBJECTS = "GroupComparison SingleCase Repeats SubjectComparison MethodComparison"

RELATIONSHIPS = (
    _edge("Study", "HAS_SUBJECT", "Subject", ""),
    _edge("Subject", "HAS_RECORDING", "Recording", ""),
    _edge(f"{_OWNERS} Tracking", "USES", "Layout", ""),
    _edge("Layout", "HAS_ELECTRODE", "Electrode", ""),
    _edge("Electrode", "VORONOI_NEIGHBOR", "Electrode", "Their cells touch"),
    _edge(_OWNERS, "HAS_CHANNEL", "Channel", ""),
    _edge("Channel", "AT", "Electrode", ""),
    _edge("Channel", "COHERENT_WITH", "Channel", "Every pair, gel bridges too", {
        "BAND BAND_MEASURE": "",
    }),
    _edge("Channel", "HAS_PART", "Spectrum", ""),
    _edge("Recording", "HAS_PART", "Signs", ""),
    _edge(_OWNERS, "HAS_NETWORK", "Network", ""),
    _edge("Network Window", "HAS_MAP", "FUMap", ""),
    _edge("FUMap", "HAS_UNIT", "FunctionalUnit", ""),
    _edge("Channel", "MEMBER_OF", "FunctionalUnit", ""),
    _edge("FunctionalUnit", "LINKED_TO", "FunctionalUnit", "`value` is in the link measure", {
        "coherence value": "",
    }),
    _edge("Study", "HAS_RESULT", "Result", ""),
    _edge("Result", "INCLUDES", "Recording", "The recordings that it used"),
    _edge("Result", "BASED_ON", "Result", "It is deleted with that result"),
    _edge("GroupComparison", "HAS_PART", "Test Cluster PairwiseTest Retest", ""),
    _edge("GroupComparison", "HAS_PART", "Answer FindingCheck", "If `analyze` made it"),
    _edge(_OVER_SUBJECTS, "HAS_WHOLE", "Whole", ""),
    _edge("Cluster", "COVERS", "Channel", ""),
    _edge("Channel", "DIFFERS", "Channel", "A pair in a component, on the test's own channels", {
        "band component difference effect_size t F p p_corrected p_overall significant": "",
        **_FINDING,
    }),
    _edge("StudyCheck", "HAS_PART", "Problem Balance", ""),
    _edge("Problem", "FOUND_IN", "Recording", "", {"text": ""}),
    _edge("SingleCase", "HAS_PART", "Deviation", ""),
    _edge("Repeats", "HAS_PART", "Reliability ElectrodeReliability Identity", ""),
    _edge("Group", "FU_SIZE", "Channel", "The mean size of its FU", {
        "band method size n_subjects": "",
    }),
    _edge("Channel", "SHARES_UNIT", "Channel", "Neighbours in a group's consensus map", {
        "band method consensus": "",
    }),
    _edge("SubjectComparison", "SCORES", "FUMap", "", {"typicality z outlier": ""}),
    _edge("FUMap", "NEAREST", "FUMap", "`result` is the key of the comparison", {
        "rank ari similarity unit_score link_score result": "",
    }),
    _edge("MethodComparison", "SCORES", "FUMap", "The last three compare with MCB", {
        "mean_size within_coherence modularity ari similarity count_difference": "",
    }),
    _edge("Evidence", "ASSESSES", "FUMap", ""),
    _edge("Evidence", "HAS_PART", "UnitEvidence", ""),
    _edge("UnitEvidence", "OF", "FunctionalUnit", ""),
    _edge("UnitEvidence", "KEEPS", "Channel", "How often it stays in the FU", {"stability": ""}),
    _edge("UnitEvidence", "LAG", "UnitEvidence", "Every two shown FUs", {
        "coherence lag p_lag linked": "",
    }),
    _edge("Tracking", "HAS_PART", "Window Track", ""),
    _edge("Track", "STARTS_AS", "FunctionalUnit", ""),
    _edge("FunctionalUnit", "CONTINUES_AS", "FunctionalUnit", "It continues, splits or merges", {
        "kind overlap": "",
    }),
    _edge("BurstAnalysis", "HAS_PART", "BurstGraph", ""),
    _edge("Channel", "HAS_BURST_GRAPH", "BurstGraph", ""),
    _edge("BurstGraph", "HAS_BURST", "Burst", ""),
    _edge("Burst", "PRECEDES", "Burst", "", {"dt df": ""}),
    _edge("Burst", "MATCHES", "Burst", "`result` is the key of the result", {
        "dt weight result": "",
    }),
    _edge("Matching", "FROM", "BurstGraph", ""),
    _edge("Matching", "TO", "BurstGraph", ""),
    _edge("Delays", "HAS_PART", "Delay", ""),
    _edge("Delay", "HAS_PART", "Matching", "One for each trial"),
    _edge("Delay", "FROM", "Channel", ""),
    _edge("Delay", "TO", "Channel", ""),
    _edge("Delay", "FROM_UNIT", "FunctionalUnit", ""),
    _edge("Delay", "TO_UNIT", "FunctionalUnit", ""),
    _edge("GroupDelays", "HAS_PART", "GroupDelay", ""),
    _edge("ERD", "HAS_PART", "ERDCurve", ""),
    _edge("ERDCurve", "OF", "Channel", ""),
)  # fmt: skip
