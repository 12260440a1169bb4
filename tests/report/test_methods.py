"""Every setting that changes the numbers stands in the methods text.

Each field has an example here, so a new field fails until it gets words or is known to need none.
"""

from dataclasses import replace

import pandas as pd
import pytest

from scalpgraph import IngestSettings, UnitSettings
from scalpgraph.cleaning import Cleaning
from scalpgraph.families import FAMILY
from scalpgraph.options import as_list, options_of
from scalpgraph.question import PermutationSettings, Question
from scalpgraph.recording import Recording, RecordingId
from scalpgraph.report import methods_text, tests_text
from tests.report.planted import compared, design
from tests.studies import grid_network, store_networks

pytestmark = pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")

# These choose what else is stored, and what things are called.
CHANGE_NO_NUMBER = {"measures", "labels"}
# Per field: a value, the words that it must bring, and any other settings that go with it.
INGEST = {
    "bands": ({"alpha": (7, 13)}, "each band (alpha 7-13 Hz)"),
    "segment_length": (2, "segments of 2 s"),
    "events": (["go", "stop"], "at the events go, stop"),
    "tmin": (-0.5, "from -0.5 s"),
    "tmax": (0, "to 0 s"),
    "max_segments": (12, "the first 12 good segments"),
    "reference": ("A1,A2", "referenced to the mean of A1 and A2"),
    "window": ("boxcar", "Boxcar window"),
    "ceiling": (0.9, "pairs above 0.9 were"),
    "montage": ("biosemi64", "positions came from biosemi64"),
    "drop": (["T7", "EOG*"], "Channels named EOG* or T7 were left out."),
    "keep": (["C*"], "Only channels named C* were kept."),
    "reject": (150, "over 150 µV were rejected"),
    "notch": (50, "notch filtered at 50 Hz"),
    "highpass": (2, "high-pass filtered at 2 Hz"),
    "lowpass": (40, "low-pass filtered at 40 Hz"),
    "n_segments": (33, "L, was 33."),
    "clean": ("auto", "cleaned automatically"),
    "subtract_evoked": (True, "mean response was subtracted"),
    "trigger_channel": ("TRIG", "Event codes were read from channel TRIG."),
    "trigger_mask": (255, "under the bit mask 255."),
    "during": (["rest"], "only within blocks marked rest"),
    "sfreq": (250, "(250 Hz)"),
    "channel_names": ("O2,O1", "named, in order, O2, O1."),
    "nose": ("-x", "with the nose towards -x"),
}
UNITS = {
    "method": ("ccb", "community clique based method"),
    "p": (0.05, "threshold for p = 0.05 (0.146)"),
    "threshold": (0.4, "their coherence reached 0.4;"),
    "density": (0.3, "among the highest 30 % of"),
    "min_size": (3, "at least 3 electrodes"),
    "ceiling": (0.8, "pairs above 0.8 were"),
    "link_measure": ("imcoh", "absolute value of the imaginary part", {"link_density": 0.1}),
    "link_threshold": (0.15, "between them reached 0.15."),
    "link_density": (0.1, "the value that 10 % of"),
    "preset": ("auto", "the value that 20 % of the pairs of all compared recordings"),
}
TESTS = {
    "paired": (
        True,
        "Paired test of b minus a in 4 subjects",
        {"by": "condition", "condition": []},
    ),
    "n_permutations": (12, "12 random relabelings"),
    "seed": (7, "(seed 7)"),
    "alpha": (0.1, "held at 0.1 within"),
    "cluster_p": (0.02, "neighbours, formed at p < 0.02", {"families": "strength"}),
    "edge_p": (0.03, "of one sign at p < 0.03", {"families": "edges"}),
    "families": ("graph", "Louvain modularity"),
    "measure": ("imcoh", "the absolute value of the imaginary part of coherency"),
    "by": ("sex", "Groups were formed by sex."),
    "groups": (["y", "x"], "test of x (n = 4) minus y (n = 3)"),
    "drop_unpaired": (True, "left out: s4, s5, s6.", {"within": "condition", "condition": []}),
    "predictor": ("age", "the slope on age in 7 subjects"),
    "covariates": (["age", "sex"], "with age (linear) and sex (categorical)"),
    "within": ("condition", "the change from condition b to a", {"condition": ["b", "a"]}),
    "exclude": ("s0", "Left out on request: s0."),
    "band": ("theta", "over 1 band (theta)"),
    "robustness": (True, "tested again", {"families": "counts", "band": "theta", "min_size": 2}),
}
# The label of the stored analysis is its "band". The test of `band` shows that those are named.
TOLD_AS_A_BAND = {"analysis"}
# The first excludes subjects, who are then named. The second only lifts a refusal.
ABOUT_CODES = {"missing_codes", "true_values"}


def test_every_field_has_an_example():
    def names(*kinds):
        return set(options_of(*kinds)) - CHANGE_NO_NUMBER

    assert names(IngestSettings) == set(INGEST)
    assert names(UnitSettings) == set(UNITS)
    assert names(PermutationSettings, Question) == set(TESTS) | TOLD_AS_A_BAND | ABOUT_CODES


def recording(subject="s", **settings):
    """As the store lists it. Some settings stand there as they were applied too."""
    applied = {"sfreq": 100, "segment_length": 1, "n_segments": 20}
    applied |= {name: settings[name] for name in applied if name in settings}
    return Recording(
        RecordingId(subject),
        settings=IngestSettings(**settings),
        n_channels=19,
        n_independent=applied["n_segments"],
        trial_events=tuple(as_list(settings.get("events"))),
        positions_from=settings.get("montage", "file"),
        cleaning=Cleaning(slopes=[0.0] * 19) if "clean" in settings else None,
        **applied,
    )


def told(*recordings, **rule):
    return " ".join(methods_text.networks(recordings, ["alpha"], UnitSettings(**rule)))


@pytest.mark.parametrize("name", INGEST)
def test_a_setting_of_ingest_is_told(name):
    value, words = INGEST[name]
    assert words in told(recording(**{name: value}))
    assert words not in told(recording())


@pytest.mark.parametrize("name", UNITS)
def test_a_setting_of_the_units_is_told(name):
    value, words, *others = UNITS[name]
    assert words in told(recording(), **{name: value}, **dict(*others))
    assert words not in told(recording())


def test_a_setting_of_some_recordings_is_told_with_their_number():
    text = told(recording("a", drop=["T7"]), recording("b"), recording("c"))
    assert text.startswith("3 recordings of 3 subjects (19 scalp electrodes) were analysed")
    assert "data. In 1 recording, channels named T7 were left out. Signals (100 Hz)" in text


@pytest.fixture(scope="module")
def people(new_study):
    """Seven subjects in condition a, of whom four have b too."""
    study = new_study("methods")
    for i, condition in [*enumerate("aaaaaaa"), *enumerate("bbbb")]:
        bands = [grid_network(0.5 + i / 30, band=band) for band in ("theta", "alpha")]
        networks = bands + [replace(one, measure="imcoh") for one in bands]
        store_networks(study, RecordingId(f"s{i}", condition), networks, cohort="xy"[i % 2])
    table = {"id": [f"s{i}" for i in range(7)], "age": [3, 9, 4, 1, 8, 2, 7], "sex": [*"ffmmffm"]}
    study.add_participants(pd.DataFrame(table))

    def methods(**asked):
        asked = {"families": "mean_coherence", "n_permutations": 10, "condition": "a"} | asked
        if len(asked["condition"]) != 1 and "drop_unpaired" not in asked:
            asked["subject"] = ["s0", "s1", "s2", "s3"]
        return study.compare_groups(save=False, **{k: v for k, v in asked.items() if v}).methods

    return methods, methods()


@pytest.mark.parametrize("name", TESTS)
def test_a_setting_of_the_stored_question_is_told(people, name):
    (methods, usual), (value, words, *others) = people, TESTS[name]
    assert words in methods(**{name: value}, **dict(*others))
    assert words not in usual


def test_the_stored_choice_of_recordings_is_told(people):
    assert "Only recordings with condition a were used." in people[1]


@pytest.mark.parametrize("family", FAMILY)
def test_every_family_is_told(family):
    result = compared(design(a=3, b=3), "mean_coherence", range(6), alpha=0)
    text = replace(result, settings=PermutationSettings(families=family)).methods
    assert FAMILY[family].methods.format(measure="coherence").lower() in text.lower()
    assert len(tests_text.cited(text)) == (2 if family == "graph" else 1)
