"""Each sentence of a comparison, in both directions, on subjects whose truth is planted."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from scalpgraph import UnitSettings
from scalpgraph.report.headers import headers
from scalpgraph.report.summary import caveats, findings
from tests.report.planted import among, compared, design, with_p

TWO, THREE = design(controls=8, patients=11), design(young=6, middle=7, old=6)
PAIRED = design(True, rest=9, task=9)
AGES = np.random.default_rng(1).normal(40, 10, (19, 1))
SLOPE = replace(design(all=19), predictor="score", scores=np.arange(19.0))
CHANGE = {"within": "session", "conditions": ("pre", "post")}
FRONT = among("Fp1 Fp2 F3 Fz F4")
both_ways = pytest.mark.parametrize(("way", "word"), [(1, "higher"), (-1, "lower")])


def numbers(pattern, text):
    """The numbers at each # of `pattern`, which must be in `text`."""
    found = re.search(re.escape(pattern).replace(r"\#", r"(−?[\d.e-]*\d)"), text)
    assert found, text
    return [float(one.replace("−", "-")) for one in found.groups()]


def near(*expected):
    """Equal but for rounding, where intervals are about 0.001 wide."""
    return pytest.approx(expected, abs=6e-5)


def values(result):
    return [own.to_numpy() for _, own in result.values.groupby("group", sort=False)["value"]]


@both_ways
def test_two_groups_are_told_with_scipys_numbers_and_each_n_beside_its_group(way, word):
    result = compared(TWO, "mean_coherence", TWO.group_of, alpha=0.05 * way)
    controls, patients = values(result)
    told = numbers(
        f"Alpha coherence was {word} in patients than in controls (# against #, difference #, 95 % "
        "CI # to #; n = 11 in patients and 8 in controls; p = 0.005, the only test).",
        result.answer,
    )
    interval = stats.ttest_ind(patients, controls, equal_var=False).confidence_interval()
    means = patients.mean(), controls.mean()
    assert told == near(*means, means[0] - means[1], *interval)
    assert "\n" not in result.answer and result.summary == result.answer
    assert result.question == "patients minus controls"
    assert result.design == (
        "Unpaired test of patients (n = 11) minus controls (n = 8), two-sided, over 200 random "
        "relabelings (seed 0); the smallest possible p is 0.005."
    )
    assert "The statistic was Welch's t, and the effect size Hedges' g." in result.methods


@both_ways
def test_conditions_have_one_n_and_their_labels(way, word):
    result = compared(PAIRED, "mean_coherence", PAIRED.group_of, alpha=0.05 * way)
    result = replace(result, labels={"task": "eyes closed"})
    assert f"was {word} with eyes closed than in rest (" in result.answer
    assert "; n = 9; p = " in result.answer
    assert result.design.startswith("Paired test of eyes closed minus rest in 9 subjects, two-")
    assert "the paired t, and the effect size Cohen's dz." in result.methods


@pytest.mark.parametrize(("way", "word"), [(1, "rose"), (-1, "fell")])
def test_a_slope_is_told_with_its_sign(way, word):
    result = compared(SLOPE, "mean_coherence", SLOPE.scores, alpha=0.005 * way)
    fit = stats.linregress(SLOPE.scores, *values(result))
    slope, low, high, r = numbers(
        f"Alpha coherence {word} with score (slope # per unit, 95 % CI # to #, r = #; n = 19; p",
        result.answer,
    )
    assert low < slope < high and (slope,) == near(fit.slope)
    assert r == pytest.approx(fit.rvalue, abs=0.005)
    assert result.question == "slope on score"
    assert result.design.startswith("Test of the slope on score in 19 subjects, two-sided")
    assert "t of a linear model, and the effect size the partial correlation." in result.methods
    assert "HC2" in result.methods and any("MacKinnon" in one for one in result.references)


@pytest.mark.parametrize(("way", "word"), [(1, "more positive"), (-1, "more negative")])
def test_a_change_is_the_second_condition_less_the_first(way, word):
    doses = [*np.zeros(19), *TWO.group_of]
    result = compared(replace(TWO, **CHANGE), "mean_coherence", doses, alpha=0.05 * way)
    told = numbers(
        f"The change in alpha coherence from pre to post was {word} in patients than in controls "
        "(# against #,",
        result.answer,
    )
    assert told == pytest.approx([0.05 * way, 0], abs=0.003)
    assert result.question == "patients minus controls, in the change from pre to post"
    assert "on the change from session pre to post," in result.design


@both_ways
def test_an_adjusted_difference_is_told_apart_from_the_raw_means(way, word):
    """Age turns the raw means the other way."""
    ages = AGES + 10 * TWO.group_of[:, None]
    model = replace(TWO, covariates={"age": ages})
    result = compared(model, "mean_coherence", TWO.group_of - ages[:, 0] / 3, alpha=0.01 * way)
    second, first, difference = numbers(
        f"was {word} in patients than in controls (unadjusted # against #, adjusted difference #,",
        result.answer,
    )
    assert way * (second - first) < 0 and difference == pytest.approx(0.01 * way, abs=0.002)
    assert caveats(result) == ["All is adjusted for age."]
    assert result.question == "patients minus controls, adjusted for age"
    assert ", adjusted for age, two-sided, over 200 random sign flips" in result.design
    assert "with age (linear), and the effect size Hedges' g on the residual" in result.methods
    assert "were flipped in sign" in result.methods and "HC2" in result.methods


@both_ways
def test_three_groups_are_told_in_their_order_and_then_two_at_a_time(way, word):
    result = compared(THREE, "mean_coherence", THREE.group_of == 2, alpha=0.05 * way)
    *means, share = numbers(
        "Alpha coherence differed between young, middle and old (means #, # and #, partial η² = #; "
        "n = 6 in young, 7 in middle and 6 in old; p",
        result.answer,
    )
    assert means == pytest.approx([own.mean() for own in values(result)], abs=6e-4)
    assert share > 0.98
    for other in ("young", "middle"):
        size, _, _, p = numbers(
            f"{word} in old than in {other} (#, 95 % CI # to #; p = #)", result.answer
        )
        assert size == pytest.approx(0.05 * way, abs=0.003) and p in (0.015, 0.03)
    assert "in middle than in young" not in result.answer and "more are" not in result.answer
    assert result.question == "young against middle against old"
    assert result.design.startswith(
        "Unpaired F test of young (n = 6), middle (n = 7) and old (n = 6), over 200 random"
    )
    assert "F of a linear model, and the effect size partial η²." in result.methods
    assert "Bonferroni" in result.methods and "HC2" not in result.methods


def test_pairs_of_groups_beyond_the_third_are_counted():
    four = design(a=7, b=7, c=7, d=7)
    result = compared(four, "mean_coherence", four.group_of, alpha=0.05)
    assert result.answer.count("higher in") == 3
    assert result.answer.endswith("); 3 more are in the table.")


@both_ways
def test_each_family_gets_a_line_with_its_bands_its_place_and_what_p_spans(way, word):
    effects = {"theta": 0.06 * way * FRONT, "alpha": 0.12 * way * FRONT, "beta": 0}
    result = compared(TWO, ["mean_coherence", "edges", "strength"], TWO.group_of, **effects)
    mean, edges, strength, last = result.answer.splitlines()
    claim = f"was {word} in patients than in controls, most clearly in alpha"
    assert mean.startswith(f"Theta and alpha coherence {claim} (")
    pairs = len(result.tests.query("family == 'edges' and cluster == 0"))
    assert f"{claim}, in {pairs} of 171 electrode pairs, above all among frontal" in edges
    assert f"with all other electrodes {claim}, " in strength and "frontal scalp (" in strength
    for line in (mean, edges, strength):
        assert line.endswith("corrected over 573 tests in 3 bands and 3 families).")
    assert "n = 11" in mean and "n = " not in edges + strength
    assert last == (
        "The intervals are not corrected. "
        "The test chose the clusters, so their sizes and intervals are optimistic."
    )
    assert findings(result, brief=True) == [mean]
    assert "with all other electrodes was tested by the mass" in result.methods
    assert "Connectivity was" not in result.methods
    assert all("corrected over 573 tests in 3" in one for one in result.captions.values())


def test_bands_that_move_in_opposite_directions_get_a_sentence_each():
    told = compared(TWO, "mean_coherence", TWO.group_of, theta=-0.03, alpha=0.06).answer
    assert told.startswith("Alpha coherence was higher in patients")
    assert "). Theta coherence was lower in patients" in told


@pytest.mark.parametrize("way", [1, -1])
def test_without_a_finding_the_interval_is_of_the_second_less_the_first(way):
    doses = way * (TWO.group_of + AGES[:, 0] / 5)
    result = compared(TWO, "mean_coherence", doses, alpha=0.004)
    controls, patients = values(result)
    p, *told = numbers(
        "No difference between controls and patients was found in mean coherence (n = 11 in "
        "patients and 8 in controls; p = #, the only test). That does not show that there is none: "
        "for mean coherence in alpha, the uncorrected 95 % interval allows a difference (patients "
        "minus controls) from # to #, on a level of #.",
        result.answer,
    )
    interval = stats.ttest_ind(patients, controls, equal_var=False).confidence_interval()
    assert told == near(*interval, controls.mean())
    assert p == float(f"{result.p:.2g}")
    assert findings(result, brief=True) == [result.answer.partition(" That does")[0]]


def test_too_few_subjects_are_said_to_allow_no_finding():
    few = design(a=3, b=3)
    result = compared(few, "mean_coherence", few.group_of, alpha=0.1)
    assert "None could be: the smallest possible p is 0.1." in result.answer
    assert "over all 20 relabelings" in result.design


def test_families_without_a_finding_and_near_misses_are_named():
    families = ["mean_coherence", "strength", "roi"]
    result = compared(TWO, families, TWO.group_of, alpha=0.05)
    tests = result.tests
    weak = tests["p_overall"].where(tests["family"] != "strength", 0.06)
    assert findings(with_p(result, weak))[1] == (
        "No difference was found in coherence within and between FUs. Significant within their "
        "family, but not over all: coherence per electrode (alpha)."
    )
    (line,) = findings(with_p(result, 0.06))
    assert line.startswith("No difference held when corrected over all families (n = 11")
    assert line.endswith(
        "Significant within their family only, and in need of confirming: mean coherence (alpha); "
        "coherence per electrode (alpha)."
    )


def test_exclusions_and_a_fixed_density_are_told():
    result = compared(TWO, "edges", TWO.group_of, alpha=0.1 * FRONT)
    assert caveats(replace(result, excluded=("s1", "s2")))[0] == "Excluded: s1 and s2."
    dense = UnitSettings(density=0.2, min_size=2)
    for family, told in (("counts", True), ("roi", False)):
        answer = compared(PAIRED, family, PAIRED.group_of, rule=dense, alpha=0).answer
        assert ("FUs were found at a fixed density" in answer) == told


@both_ways
def test_fu_size_is_told_with_how_often_it_held_under_other_rules(way, word):
    doses = TWO.group_of == (way > 0)
    result = compared(TWO, "fu_size", doses, alpha=0.3 * FRONT)
    assert f"Alpha FU size was {word} in patients than in controls, " in result.answer
    assert numbers("# against # electrodes,", result.answer) == [5, 1][::way]
    retests = {
        "used": [True, False, False, False, False, False],
        "difference": way * np.array([4, 3, 2, -1, 1, np.nan]),
        "p": [0.01, 0.05, 0.02, 0.01, 0.2, np.nan],
    }
    retests = pd.DataFrame(retests).assign(family="fu_size", band="alpha")
    assert caveats(replace(result, robustness=retests))[-1] == (
        "The finding on FU size in alpha held under 2 of 4 other rules and methods that allow the "
        "test, and reversed under 1."
    )


@pytest.mark.parametrize(
    ("columns", "over"),
    [
        (["p_overall"], "over all families"),
        (["p_corrected", "p_overall", "first", "second", "family"], "within its family"),
        (
            ["p_corrected", "first", "second", "family"],
            "within its family and over pairs of groups",
        ),
        (["p_corrected", "quantity"], "over the rows"),
        (["p_holm"], "over the rows"),
    ],
)
def test_a_header_says_over_what_its_p_is_corrected(columns, over):
    assert headers(columns)[0] == f"p corrected {over}"


def test_other_headers_are_words():
    names = ["n_units", "mean_coherence", "Fp1"]
    assert headers(names) == ["FUs", "Mean coherence", "Fp1"]
