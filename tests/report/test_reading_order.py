"""Tests as they are shown and told, on a study with one effect."""

import pandas as pd
import pytest

from scalpgraph.report.group_maps import group_maps_sentence
from scalpgraph.report.reading_order import for_reading
from scalpgraph.report.summary import summarise
from tests.report.planted import with_p
from tests.studies import grid_network, store_networks

pytestmark = pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")


@pytest.fixture(scope="module")
def stronger(new_study):
    """In cohort B, the rows of the grid are coherent with each other too, in alpha alone."""
    study = new_study("stronger")
    for i in range(12):
        own = i % 6 / 100
        networks = [
            grid_network(0.8 + own, band="theta"),
            grid_network(0.8 + own, across=0.1 + 0.4 * (i >= 6)),
        ]
        store_networks(study, f"s{i:02}", networks, cohort="AB"[i // 6])
    return study


@pytest.fixture(scope="module")
def result(stronger):
    return stronger.compare_groups(families=["mean_coherence", "strength"], save=False)


def test_findings_come_first_with_their_measure_in_words(result):
    assert result.findings["band"][0] == "theta"
    shown = for_reading(result.findings)
    assert list(shown["band"]) == ["alpha", "alpha", "theta"]
    assert set(shown["measure"]) == {"mean coherence", "coherence per electrode"}
    assert list(shown)[2:6] == ["difference", "ci_low", "ci_high", "p_overall"]
    assert sorted(shown) == sorted(result.findings)
    pd.testing.assert_frame_equal(for_reading(result.values), result.values)


def test_headers_name_the_two_groups(result):
    shown = for_reading(result.findings, result.group_names).set_index(["band", "measure"])
    means = shown.loc[("alpha", "mean coherence"), ["Mean (cohort A)", "Mean (cohort B)"]]
    assert list(means) == pytest.approx([(3 * 0.825 + 3 * 0.6 + 9 * x) / 15 for x in (0.1, 0.5)])


def test_a_p_that_holds_in_its_family_alone_gives_no_direction(result):
    told = summarise(with_p(result, 0.2))
    assert told.count("corrected over 14 tests") == 1
    assert "p = 0.2, corrected over 14 tests in 2 bands and 2 families)" in told
    assert "within their family only" in told and "coherence per electrode (alpha)." in told
    assert "higher" not in told


def test_a_bare_code_is_named_with_its_column(result):
    assert result.question == "cohort B minus cohort A"


def test_group_maps_are_described(stronger):
    maps = stronger.groups(band="alpha", threshold=0.3, min_size=2, save=False)
    mean, size, consensus = (group_maps_sentence(maps, k) for k in ("mean", "size", "consensus"))
    assert "2 FUs and 0 links in cohort A; 1 FU and 0 links in cohort B" in mean
    assert "(3.0 electrodes) in cohort A" in size and "(6.0 electrodes) in cohort B" in size
    assert consensus.count("(100 % of subjects)") == 2
