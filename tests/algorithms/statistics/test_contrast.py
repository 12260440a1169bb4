from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.simulated_cohorts import false_positives, planted_found, simulate
from scalpgraph import ScalpgraphError, UnitSettings
from scalpgraph.algorithms.statistics import contrast
from scalpgraph.algorithms.statistics.features import Sample, band_features
from scalpgraph.algorithms.units.detection import find_units
from scalpgraph.design import Design
from scalpgraph.question import PermutationSettings
from tests.algorithms.statistics.maps import grid, map_of


def sample(prefix, coherences, units="abc def ghi"):
    return {f"{prefix}{i}": [map_of(units, inside=c)] for i, c in enumerate(coherences)}


def compare(first, second, bands=("alpha",), **settings):
    subjects = [*first.values(), *second.values()]
    return contrast.compare(
        Design({"x": list(first), "y": list(second)}, settings.get("paired", False)),
        [
            [[Sample.of(one) for one in own if one.network.band == band] for own in subjects]
            for band in bands
        ],
        grid(),
        PermutationSettings(**settings),
    )


@pytest.mark.parametrize("paired", [True, False])
def test_false_positive_rates_are_consistent_with_5_percent(paired):
    for family, count in false_positives(10, paired=paired, dealings=20).items():
        # k, m and r take few values, and ties keep an exact test below its level.
        side = "greater" if family == "counts" else "two-sided"
        assert stats.binomtest(count, 200, 0.05, side).pvalue > 0.01, (family, count)


@pytest.mark.parametrize("paired", [True, False])
def test_a_planted_difference_is_found_where_it_was_planted(paired):
    comparison = simulate(0, paired=paired, boost=2.5)
    assert planted_found(comparison) == {"fu_size": True, "roi": True}
    assert not comparison.tests.query("band == 'theta'")["significant"].any()


def test_rois_do_not_depend_on_who_is_in_which_group():
    rows, columns = sample("r", [0.9, 0.8, 0.7]), sample("c", [0.5, 0.4, 0.3], "adg beh cfi")
    everyone = list((rows | columns).items())
    one = compare(rows, columns).pooled["alpha"]
    other = compare(dict(everyone[::3]), dict(everyone[1:3] + everyone[4:])).pooled["alpha"]
    assert one.partition == other.partition
    np.testing.assert_allclose(one.network.values, other.network.values)


def test_a_subjects_recordings_are_averaged_before_the_test():
    first = sample("x", [0.4, 0.5]) | {
        "twice": [map_of("abc def ghi", inside=c) for c in (0.3, 0.9)]
    }
    test = compare(first, sample("y", [0.7, 0.8, 0.9])).rois.iloc[0]
    assert (test["n_first"], test["mean_first"], test["difference"]) == pytest.approx((3, 0.5, 0.3))
    assert test["t"] == pytest.approx(stats.ttest_ind([7, 8, 9], [4, 5, 6]).statistic)
    assert test["p"] == pytest.approx(0.1)


def test_a_single_pair_is_enough_for_the_mean_between_two_rois():
    maps = [[map_of("abcdefg h i", min_size=1, pairs={"hi": v})] for v in (0.1, 0.2, 0.3, 0.4)]
    (found,) = band_features(
        [[Sample.of(own[0])] for own in maps], maps[0][0], ["roi"], "coherence"
    )
    assert found.values[:, -1] == pytest.approx([0.1, 0.2, 0.3, 0.4])


def test_r_is_tested_on_the_subjects_that_have_it_or_not_at_all():
    first = sample("x", [0.4, 0.5]) | sample("one", [0.6], "abcdefghi")
    tests = compare(first, sample("y", [0.7, 0.8])).summaries.set_index("measure")
    assert tests["n_first"].tolist() == [3, 3, 2, 3]
    tests = compare(first, sample("y", [0.7, 0.8], "abcdefghi")).summaries.set_index("measure")
    assert tests["p_corrected"].isna().tolist() == [False, False, True, False]


def test_a_subject_without_a_band_is_left_out_of_that_band_only():
    first, second = sample("x", [0.4, 0.5, 0.6]), sample("y", [0.7, 0.8])
    for maps in [*list(first.values())[1:], *second.values()]:
        maps.append(map_of("abc def ghi", band="theta"))
    tests = compare(first, second, ("alpha", "theta")).electrodes
    assert tests.groupby("band")["n_first"].max().to_dict() == {"alpha": 3, "theta": 2}


def test_links_are_tested_in_the_measure_that_values_them():
    settings = UnitSettings(min_size=2, link_measure="wpli", link_threshold=0.3)
    network = map_of("abcdef ghi").network
    maps = [
        [find_units(network, settings, replace(network, values=np.full((9, 9), v), measure="wpli"))]
        for v in (0.1, 0.2, 0.6, 0.7)
    ]
    rois = compare({"a": maps[0], "b": maps[1]}, {"c": maps[2], "d": maps[3]}).rois
    differences = rois.groupby("measure")["difference"].max().to_dict()
    assert differences == pytest.approx({"within_coherence": 0, "inter_wpli": 0.5})


def test_a_subject_in_both_groups_of_an_unpaired_test_is_refused():
    with pytest.raises(ScalpgraphError, match=r"both x and y \(s0, s1\).*--paired"):
        compare(sample("s", [0.4, 0.5]), sample("s", [0.4, 0.5, 0.6]))


def test_a_paired_test_lists_the_subjects_without_a_partner():
    with pytest.raises(ScalpgraphError, match=r"Only in y: s2\. In both: s0, s1.*--drop-unpaired"):
        compare(sample("s", [0.4, 0.5]), sample("s", [0.4, 0.5, 0.6]), paired=True)


def test_a_group_of_one_is_refused():
    with pytest.raises(ScalpgraphError, match=r"Group x has too few subjects for a test \(x0\)"):
        compare(sample("x", [0.4]), sample("y", [0.4, 0.5]))


@pytest.mark.parametrize("wrong", [{"alpha": 5}, {"n_permutations": 0}, {"seed": -1}])
def test_unusable_settings_are_refused_by_name(wrong):
    with pytest.raises(ScalpgraphError, match=next(iter(wrong))):
        PermutationSettings(**wrong)
