import re

import mne
import numpy as np
import pytest

from scalpgraph import Layout
from scalpgraph.report import places
from scalpgraph.report.words import rounded
from scalpgraph.results.result import p_text
from tests.report.planted import among, compared, design

TWO = design(controls=8, patients=11)


@pytest.fixture(scope="module")
def cap():
    positions = mne.channels.make_standard_montage("biosemi64").get_positions()["ch_pos"]
    return Layout.from_positions(positions, list(positions.values()))


def rows(cap, names):
    return np.array([cap.index(name) for name in names.split()])


@pytest.mark.parametrize(
    ("names", "words"),
    [
        ("P4 P6 P2", "right parietal"),
        ("T7 FT7", "left temporal"),
        ("F3 Fz F4 AFz", "frontal"),
        ("O1 PO3 Oz", "left occipital"),
        ("Cz C1 C2 Pz P1", "central and parietal"),
    ],
)
def test_a_place_has_the_same_words_by_the_names_and_by_the_positions_alone(cap, names, words):
    nameless = Layout.from_positions(map("E{}".format, range(64)), cap.positions, projected=True)
    for layout in (cap, nameless):
        assert places.region(layout, rows(cap, names), np.ones(len(names.split()))) == words


@pytest.mark.parametrize(
    ("last", "words"),
    [
        (2.0, ("over the right parietal scalp", "P6, P4, P2")),
        (1.9, ("above all over the right parietal scalp", "3 electrodes, largest at P6, P4")),
    ],
)
def test_only_electrodes_with_half_the_largest_difference_make_the_place(cap, last, words):
    assert places.cluster_place(cap, rows(cap, "P4 P6 P2"), np.array([3, 4, last])) == words


@pytest.mark.parametrize(("named", "lobe"), [(33, "frontal"), (32, "occipital")])
def test_names_count_only_if_most_are_of_the_ten_twenty_system(cap, named, lobe):
    """The cap is worn back to front, so names and places disagree."""
    names = [name if i < named else f"E{i}" for i, name in enumerate(cap.names)]
    assert places.lobes(Layout.from_positions(names, -cap.positions, projected=True))[0] == lobe


def test_a_network_is_placed_where_its_pairs_are_densest(cap):
    pairs = rows(cap, "F3 P4  P6 F5  F1 P4  Cz C2").reshape(-1, 2)
    assert places.network_place(cap, pairs, np.array([3.0, 5, 4, 6])) == (
        "between left frontal and right parietal electrodes",
        "F5–P6, F1–P4, F3–P4",
    )


def test_rounding_hides_neither_the_side_of_alpha_nor_a_sign():
    assert [p_text(p, 0.05) for p in (0.0504, 0.05, 1 / 32)] == ["0.0504", "0.05", "0.031"]
    assert [rounded(value, 0.012) for value in (-0.0281, -0.0001)] == ["−0.028", "0.000"]


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(
    ("planted", "words"),
    [("P4 P6 P2", "right parietal"), ("T7 FT7", "left temporal"), ("F1 Fz F2", "frontal")],
)
def test_the_place_is_that_of_the_largest_difference_and_not_of_the_largest_t(
    cap, planted, words, way
):
    """Elsewhere the difference is a tenth as large, and the subjects vary a hundredth as much."""
    there = np.isin(cap.names, planted.split())
    power = cap, way * np.where(there, 5, 0.5), np.where(there, 1, 0.01)
    told = compared(TWO, "power", TWO.group_of, power=power, alpha=0).summary
    assert f"over most of the head, above all over the {words} scalp" in told
    assert set(re.search("64 electrodes, largest at (.*?);", told)[1].split(", ")) == set(
        planted.split()
    )


def test_small_clusters_with_large_differences_lead_a_heavier_one(cap):
    sizes = {"AFz Fpz AF3 AF4 Fp1": 5, "Oz Iz O1 O2 POz": 6, "T7 C5 C3 C1 Cz C2 C4 C6 T8": 0.5}
    effect = sum(size * np.isin(cap.names, names.split()) for names, size in sizes.items())
    power = cap, effect, np.select([effect > 1, effect > 0], [0.5, 0.01], 0)
    result = compared(TWO, "power", TWO.group_of, power=power, alpha=0)
    assert "Cz" in result.clusters["electrodes"][0]
    assert "above all over the occipital and frontal scalp (19 electrodes" in result.summary
    part = (
        r"in the cluster of 5 electrodes around (O.|Iz|POz), \S+ against \S+ dB, difference (\S+),"
    )
    assert float(re.search(part, result.summary)[2]) == pytest.approx(6, abs=0.4)


def test_pairs_are_placed_by_their_largest_differences_too():
    planted = among("F3 F7", "P4 P8")
    effect, noise = 0.02 + 0.2 * planted, 0.001 + 0.03 * planted
    told = compared(TWO, "edges", TWO.group_of, noise=noise, alpha=effect).summary
    assert "of 171 electrode pairs, above all between left frontal and right parietal" in told


def test_of_two_regions_that_differ_the_one_with_the_larger_difference_is_named():
    front, back = among("Fp1 Fp2 Fz"), among("O1 O2 Pz")
    told = compared(
        TWO, "roi", TWO.group_of, base=0.2 + 0.4 * (front + back),
        noise=0.001 + 0.03 * back, alpha=0.03 * front + 0.2 * back,
    ).summary  # fmt: skip
    assert "within an occipital and parietal FU" in told
