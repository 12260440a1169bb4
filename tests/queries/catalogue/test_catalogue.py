"""Each catalogue query on a six-electrode study whose answers can be worked out on paper.

With threshold 0.5 and min_size 3, the front and the back row are FUs, but in b's run 2 all six
electrodes are one FU. With a link threshold of 0.3, only `a open` has a link.
"""

import json
from pathlib import Path

import pytest

import scalpgraph as sg
from scalpgraph.queries.cypher import parameter_names
from scalpgraph.recording import Quality, RecordingId
from tests.studies import grid_network, store_networks

RULE = "threshold=0.5, min_size=3, link_threshold=0.3"
SETTINGS = {"threshold": 0.5, "min_size": 3, "link_threshold": 0.3}


@pytest.fixture(scope="module")
def small(new_study):
    study = new_study()
    bridged = Quality(bridges=(("P3", "P4"),), dropped_channels={"Cz": "flat"})
    recordings = [
        (("a", "open"), grid_network(across=0.4, F3_Fz=0.9), None, "young", 20),
        (("b", "open", None, "1"), grid_network(), None, "young", 25),
        (("b", "open", None, "2"), grid_network(0.7, 0.7, 0.7), None, "young", 25),
        (("c", "open"), grid_network(P3_P4=0.995), bridged, "old", 70),
    ]
    for identity, network, quality, cohort, age in recordings:
        store_networks(study, RecordingId(*identity), [network], quality, cohort=cohort, age=age)
    with pytest.warns(sg.ScalpgraphWarning, match="over half"):
        study.units(**SETTINGS)
    study.compare_subjects(nearest=1, **SETTINGS)
    return study


A, B1, B2, C = "a open", "b open run-1", "b open run-2", "c open"
ANSWERS = {
    "cohort_overview": ({}, "cohort subjects recordings", [("old", 1, 1), ("young", 2, 3)]),
    "stored_maps": (
        {},
        "rule method maps inexact",
        [(rule, m, 4, 0) for rule in ("p=0.01", RULE) for m in ("ccb", "iwb", "mcb", "wb")],
    ),
    "quality_problems": ({}, "recording dropped_channels bridges", [(C, ["Cz: flat"], ["P3–P4"])]),
    "mean_coherence": (
        {},
        "recording mean_coherence",
        [(A, 7.9 / 15), (B1, 5.1 / 15), (B2, 0.7), (C, 4.5 / 14)],
    ),
    "pair_coherence": (
        {"electrode_a": "P4", "electrode_b": "P3"},
        "recording coherence bridged",
        [(A, 0.6, False), (B1, 0.6, False), (B2, 0.7, False), (C, 0.995, True)],
    ),
    "interhemispheric_coherence": (
        {},
        "recording pairs coherence",
        [(A, 2, 0.7), (B1, 2, 0.7), (B2, 2, 0.7), (C, 1, 0.8)],
    ),
    "coherence_by_distance": (  # Distances 1, 2, √5 and √8, in a head of radius 1.04 √2.
        {"subject": "a"},
        "distance pairs coherence",
        [(0.6, 4, 2.9 / 4), (1.3, 5, 2.6 / 5), (1.5, 4, 0.4), (1.9, 2, 0.4)],
    ),
    "subject_units": (
        {"subject": "a", "rule": RULE},
        "electrodes mean_coherence representative",
        [(["F3", "Fz", "F4"], 2.5 / 3, "F3"), (["P3", "Pz", "P4"], 0.6, "P3")],
    ),
    "map_summary": (  # In c, the bridge is no edge, so the back row is no FU.
        {"rule": RULE},
        "cohort subjects k m",
        [("old", 1, 1, 0), ("young", 2, (2 + 1.5) / 2, 0.5)],
    ),
    "anterior_posterior_links": (
        {"rule": RULE},
        "recording anterior posterior coherence",
        [(A, "F3", "P3", 0.4)],
    ),
    "strongest_links": ({"rule": RULE, "top": "5"}, "recording value", [(A, 0.4)]),
    "shared_unit_rate": (
        {"rule": RULE, "electrode_a": "Fz", "electrode_b": "Pz"},
        "cohort subjects rate",
        [("old", 1, 0), ("young", 2, 0.25)],
    ),
    "unit_size_by_age": (
        {"rule": RULE},
        "subject value unit_size",
        [("a", 20, 3), ("b", 25, 4.5), ("c", 70, 2)],
    ),
    "representative_electrodes": (
        {"rule": RULE},
        "electrode subjects units",
        [("F3", 3, 4), ("P3", 2, 2)],
    ),
    "map_provenance": (
        {"subject": "a"},
        "recording n_segments low_hz high_hz threshold version",
        [(A, 20, 8, 12, 1 - 0.01 ** (1 / 19), sg.__version__)],
    ),
    "result_provenance": (
        {"kind": "SubjectComparison"},
        "kind recording",
        [("SubjectComparison", recording) for recording in (A, B1, B2, C)],
    ),
    "nearest_maps": ({"subject": "a", "rule": RULE}, "rank nearest ari among", [(1, B1, 1, 4)]),
}


@pytest.mark.filterwarnings("ignore:Less is stored under the rule auto")
@pytest.mark.parametrize("name", ANSWERS)
def test_a_query_gives_the_answer_worked_out_on_paper(small, name):
    parameters, columns, expected = ANSWERS[name]
    rows = small.query(name, **parameters)[columns.split()].to_numpy().tolist()
    assert rows == [
        [pytest.approx(value) if isinstance(value, float) else value for value in row]
        for row in expected
    ]


@pytest.mark.parametrize("max_rows", [None, 0, 23, 24, 2**63 - 1])
def test_a_query_by_name_gives_the_rows_of_its_text_under_any_limit(small, max_rows):
    text = small.catalogue()["band_power"].cypher
    by_name, by_text = (
        small.ask(q, {"band": "alpha"}, max_rows=max_rows) for q in ("band_power", text)
    )
    assert (by_name.columns, by_name.rows) == (by_text.columns, by_text.rows)
    assert by_name.truncated == by_text.truncated == (max_rows in (0, 23))


def test_subject_graph_holds_the_units_their_members_and_their_link(small):
    answer = small.ask("subject_graph", {"subject": "a", "rule": RULE})
    kinds = sorted(edge["type"] for edge in answer.relationships.values())
    assert (len(answer.nodes), kinds) == (8, ["LINKED_TO"] + ["MEMBER_OF"] * 6)


def test_method_disagreement_equals_a_comparison_of_the_partitions(rest):
    def holders(recording, method):
        fu_map = rest.fu_map(method=method, **vars(recording.id))
        return {name: unit for unit in fu_map.partition for name in unit}

    pairs = [(holders(r, "mcb"), holders(r, "ccb")) for r in rest.select()]
    expected = {name: sum(a[name] != b[name] for a, b in pairs) / 12 for name in pairs[0][0]}
    table = rest.query("method_disagreement", method_b="ccb")
    assert dict(zip(table["electrode"], table["rate"], strict=True)) == pytest.approx(expected)
    assert len(set(expected.values())) > 1


@pytest.mark.usefixtures("shared")
def test_homologous_electrodes_of_a_real_cap_are_those_that_their_names_pair(rest):
    network = rest.network("S001", condition="02")
    layout = network.layout
    left = [name for name in layout.names if name[-1] in "13579"]
    values = [
        network.values[layout.index(name), layout.index(name[:-1] + str(int(name[-1]) + 1))]
        for name in left
    ]
    row = rest.query("interhemispheric_coherence").set_index("recording").loc["S001 02"]
    assert (row["pairs"], row["coherence"]) == (27, pytest.approx(sum(values) / 27))


def test_every_query_is_documented_listed_and_tested(cli):
    catalogue = sg.Study.catalogue()
    listed = json.loads(cli("query", "--list", "--format", "json").out)
    assert [row["name"] for row in listed] == list(catalogue)
    assert len(catalogue) >= 15
    tests = "".join(
        path.read_text("utf-8") for path in Path(__file__).parents[2].rglob("test_*.py")
    )
    for name, entry in catalogue.items():
        assert entry.question.endswith("?")
        assert {parameter.name for parameter in entry.parameters} == parameter_names(entry.cypher)
        assert f'"{name}"' in tests


def test_a_file_runs_unchanged_with_only_its_parameters(small, cli):
    text = cli("query", "mean_coherence", "--show").out
    assert len(small.store.read(text, study=small.name, band="alpha")) == 4


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("mean_coherence", {"band": "alfa"}, "no band 'alfa'. Choose from: alpha"),
        ("pair_coherence", {"electrode_a": "FZ"}, "no electrode 'FZ'.*Fz"),
        ("map_summary", {"rule": "p=0.05"}, "no rule 'p=0.05'.*p=0.01"),
        ("unit_size_by_age", {"column": "iq"}, "no column 'iq'.*age"),
        ("subject_units", {}, "needs --param subject=VALUE"),
        ("mean_coherence", {"bands": "alpha"}, "no parameter 'bands'"),
        ("strongest_links", {"top": "many"}, "Give a number"),
        ("mean_coherence", {"study": "absent"}, "There is no study 'absent'"),
    ],
)
@pytest.mark.filterwarnings("ignore:Less is stored under the rule auto")
def test_a_mistyped_parameter_is_an_error_and_not_an_empty_table(small, name, parameters, message):
    with pytest.raises(sg.ScalpgraphError, match=message):
        small.query(name, **parameters)
