"""An analysis's answer: its sentences in both directions, its order and its length."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from scalpgraph.algorithms.checks.findings import Doubts, check_findings
from scalpgraph.design import Design
from scalpgraph.report.verdicts import checks_table
from scalpgraph.results.analysis import Analysis
from scalpgraph.results.findings import Check
from scalpgraph.results.study_check import MAINS, StudyCheck, StudyProblem
from tests.report.planted import CAP, among, compared, design, with_p

BOTH_WAYS = pytest.mark.parametrize(
    ("sign", "way", "source"), [(1, "higher", "stronger"), (-1, "lower", "weaker")]
)
LINK = among("Fp1 Fp2 F3 F4", "O1 O2")
LAGGED, UNLAGGED = Check("holds", p=0.01), Check("fails", p=0.6)
MEAN = ["mean_coherence"]


def unchecked(result):
    n = sum(result.sizes) * (2 if result.model.within else 1)
    rows = [[(CAP.names, np.ones((19, 19)))]] * n
    return check_findings(result, Doubts([[]] * n, lambda _: {}, lambda _: rows))


def analysis(result, problems=(), unequal=(), copies=None, **checks):
    """`checks` has, per band or family, the checks that differ from passing without remark."""
    findings = []
    for one in unchecked(result):
        own = checks.get(one.test["band"], {}) | checks.get(one.test["family"], {})
        findings.append(replace(one, **{"lag": LAGGED if one.lag.p > 0 else one.lag} | own))
    balance = pd.DataFrame({"quantity": list(unequal), "p": 0.001, "p_corrected": 0.01})
    check = StudyCheck("s", "cohort", False, (), tuple(problems), copies or {}, balance, None, ())
    return Analysis(result, (), check=check, findings=tuple(findings))


def two(sign=1, families=MEAN, bands=("alpha",), **sizes):
    model = design(**(sizes or {"controls": 9, "patients": 11}))
    return compared(model, families, model.group_of, **dict.fromkeys(bands, sign * 0.1))


@BOTH_WAYS
def test_a_finding_has_both_means_with_their_n_its_p_and_its_place(sign, way, source):
    model = design(controls=9, patients=11)
    effect = sign * (0.02 + 0.2 * LINK)
    result = compared(model, [*MEAN, "edges", "strength"], model.group_of, alpha=effect)
    text = analysis(result).answer
    found = re.match(
        rf"Alpha coherence was {way} in patients \(([\d.]+), n = 11\) than in controls "
        r"\(([\d.]+), n = 9; corrected p = ([\d.]+)\), above all between frontal and occipital",
        text,
    )
    test = result.tests.query("family == 'mean_coherence'").iloc[0]
    numbers = test[["mean_second", "mean_first", "p_overall"]].to_list()
    assert list(map(float, found.groups())) == pytest.approx(numbers, abs=1e-3)
    assert text.count("coherence was") == text.count("corrected over") == 1
    assert "It holds: lagged activity differs too" in text


@BOTH_WAYS
@pytest.mark.parametrize(
    ("first", "second"),
    [("ADHD", "Control"), ("alcoholic", "healthy_adults"), ("post", "pre"), ("Patient", "X_ray")],
)
def test_patients_are_told_against_controls_whatever_the_alphabet(first, second, sign, way, source):
    result = two(-sign, **{first: 11, second: 9})
    text = analysis(result, alpha={"lag": UNLAGGED}).answer
    level = "0.4" if sign < 0 else "0.2"
    pattern = rf"was {way} in {first} \((.*), n = 11\) than in {second} \((.*), n = 9;"
    means = map(float, re.search(pattern, text).groups())
    assert list(means) == pytest.approx([0.3, float(level)], abs=0.01)
    assert f"so noise or a {source} source could also give it." in text
    assert "holds" not in text


@BOTH_WAYS
def test_those_that_hold_lead_and_what_fails_gets_one_sentence(sign, way, source):
    result = two(sign, bands=("delta", "theta", "alpha", "beta"))
    gone = {"outliers": Check("fails", 0.34, about=tuple("abc"))}
    noisy = {"imbalance": Check("fails", 0.1, about=("mains noise",))}
    lines = analysis(result, delta=gone, theta=noisy, alpha={"lag": UNLAGGED}).answer.splitlines()
    assert lines[0].startswith(f"Beta coherence was {way}")
    assert lines[1].startswith(f"Alpha coherence was {way}")
    assert lines[2] == (
        "The findings on delta and theta coherence do not hold: less than half of the difference "
        "is left without 3 outlying recordings, or after allowing for mains noise."
    )


@BOTH_WAYS
@pytest.mark.parametrize(
    ("left", "words"), [(0.34, "only 34 %"), (0.499, "only 49 %"), (-1, "none")]
)
def test_one_that_fails_has_its_share(left, words, sign, way, source):
    gone = {"outliers": Check("fails", left, about=("S07",))}
    assert analysis(two(sign), alpha=gone).answer == (
        f"Alpha coherence was {way} in patients, but this does not hold: without 1 outlying "
        f"recording (S07), {words} of the difference is left."
    )


@pytest.mark.parametrize(("left", "words"), [(0.54, "leaves 54 % of"), (1.2, "does not reduce")])
def test_a_finding_that_holds_says_against_what(left, words):
    checks = {
        "outliers": Check("holds", 0.98, about=tuple("abc")),
        "imbalance": Check("holds", left, about=("mains noise",)),
    }
    text = analysis(two(), unequal=["mains noise", "age"], alpha=checks).answer
    assert "It holds without 3 outlying recordings, and lagged activity differs too" in text
    assert f"The groups differ in mains noise; allowing for it {words} the difference." in text
    assert (text.count("mains noise"), "differ in age." in text) == (1, True)


@BOTH_WAYS
def test_findings_beyond_the_limit_keep_their_verdict(sign, way, source):
    bands = ("delta", "theta", "alpha", "beta1", "beta2")
    text = analysis(two(sign, bands=bands), mean_coherence={"lag": UNLAGGED}).answer
    assert all(band in text.lower() for band in bands)
    assert f"was also {way} in patients; noise or a {source} source could give this." in text


@BOTH_WAYS
def test_power_is_told_with_coherence_unless_it_goes_the_other_way(sign, way, source):
    model = design(controls=9, patients=11)
    alike, opposed = (
        analysis(compared(model, [*MEAN, "power"], model.group_of, power=power, alpha=sign * 0.1))
        for power in ((CAP, turn * sign * np.ones(19), 0.2) for turn in (1, -1))
    )
    assert f"Alpha power was {way} in patients too." in alike.answer.splitlines()[0]
    other = {"higher": "lower", "lower": "higher"}[way]
    assert re.match(
        rf"Alpha power was {other} in patients \(\S+ dB", opposed.answer.splitlines()[1]
    )


@cache
def under(name, sign):
    groups, ages = design(controls=8, patients=8), np.resize([1.0, 5, 2, 7], (16, 1))
    model = {
        "paired": design(paired=True, rest=8, task=8),
        "covariate": replace(groups, covariates={"age": ages}),
        "predictor": Design(design(all=16).members, predictor="age", scores=np.arange(16) / 16),
        "within": replace(groups, within="session", conditions=("before", "after")),
        "three": design(healthy=6, mild=6, severe=6),
    }[name]
    doses = model.group_of / (len(model.sizes) - 1) if model.scores is None else model.scores
    doses = np.r_[0 * doses, doses] if model.within else doses
    bands = {"theta": sign * 0.2 * LINK, "alpha": sign * 0.1, "beta": -sign * 0.1}
    return compared(
        model, [*MEAN, "edges", "power"], doses, power=(CAP, sign * LINK[0], 0.1), **bands
    )


OPENINGS = {
    "paired": r"Alpha coherence was (higher|lower) in task \(\S+, n = 8\) than in rest",
    "covariate": r"Allowing for age, alpha coherence was (higher|lower) in patients \(unadjusted",
    "predictor": r"Alpha coherence (rose|fell) with age \(r = \S+, n = 16; corrected p",
    "within": r"The change in alpha coherence from before to after was more (\w+)",
    "three": r"Alpha coherence was (higher|lower) in severe .* than in healthy .* for all 3 groups",
}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("name", OPENINGS)
def test_each_design_has_its_sentence(name, sign):
    others = dict.fromkeys(("theta", "beta"), {"lag": UNLAGGED})  # noqa: RUF024
    text = analysis(under(name, sign), **others).answer
    assert (re.match(OPENINGS[name], text)[1] in ("higher", "rose", "positive")) == (sign > 0)


def test_a_problem_that_undermines_everything_comes_first():
    grave = StudyProblem("filter", "A filter cuts.", "Export again.", {"x": ""}, True, (MAINS,))
    mild = StudyProblem("unit", "A unit is wrong.", "Mend it.", {"x": ""}, False)
    text = analysis(two(), [grave, mild], ["mains noise"]).answer
    assert text.startswith("A filter cuts. Export again. Do not trust the comparison until")
    assert text.index("Alpha") < text.index("A unit is wrong.")
    assert "mains" not in text
    assert "holds" not in text


def test_exact_copies_count_once_and_others_undermine():
    problem = StudyProblem("copy", "B is a copy.", "Leave it out.", {"a": "", "b": ""}, True)
    exact, near = (analysis(two(), [problem], copies=one).answer for one in ({"b": "a"}, {}))
    assert exact.splitlines()[0] == "B is a copy. Each signal counts once here."
    assert near.startswith("B is a copy. Leave it out. Do not trust")


def test_with_few_subjects_it_says_how_small_p_could_have_been():
    few, fewer = (analysis(two(a=n, b=n)).answer for n in (4, 3))
    assert f"With so few subjects, the smallest possible p is {2 / 70:.2g}." in few
    assert fewer.startswith("No difference was found between")
    assert "the smallest possible p is 0.1, so nothing could be found." in fewer
    assert "smallest" not in analysis(two()).answer


def test_what_may_be_spread_alone_has_no_direction_and_no_checks():
    found = analysis(with_p(two(), 0.01, 0.2))
    assert found.answer == (
        "The groups differ in coherence (alpha), with corrected p = 0.01. This may be a difference "
        "in spread alone, so no direction is stated."
    )
    assert checks_table(found.comparison, found.findings).empty


def test_beside_a_finding_what_may_be_spread_alone_is_named():
    result = two(bands=("theta", "alpha"))
    answer = analysis(with_p(result, 0.01, [0.2, 0.01])).answer
    assert answer.startswith("Alpha coherence was higher")
    assert "The groups differ in coherence (theta), with corrected p = 0.01. This may" in answer


def test_no_finding_is_not_told_as_no_difference():
    text = analysis(two(0), unequal=["age"]).answer
    assert text.startswith("No difference was found between patients (n = 11) and controls (n = 9;")
    assert "does not show that there is none" in text
    assert "The groups differ in age." in text


def test_findings_that_were_not_checked_do_not_pass_for_none():
    assert "were not checked" in Analysis(two(), ()).answer


@BOTH_WAYS
def test_the_table_has_a_row_per_finding_and_check(sign, way, source):
    checks = {"imbalance": Check("not run", why="it rained"), "lag": Check("fails", p=0.01)}
    found = analysis(two(sign), alpha=checks)
    table = checks_table(found.comparison, found.findings)
    assert list(table)[:7] == ["band", "family", "check", "left", "p", "verdict", "text"]
    assert table[["check", "verdict", "text"]].to_numpy().tolist() == [
        ["outliers", "holds", "No recording is outlying."],
        ["imbalance", "not run", "Not run, because it rained."],
        [
            "lag",
            "fails",
            "Lagged cross-power differs in the other direction (p = 0.01), so noise or a "
            f"{source} source could also give it.",
        ],
    ]
    assert set(table["finding"]) == {f"Alpha coherence was {way} in patients"}
    assert "It could not be checked for imbalance." in found.answer


def test_no_answer_has_over_150_words():
    random = np.random.default_rng(0)
    results = [*(under(name, 1) for name in OPENINGS), two(0), two(0, a=2, b=2)]
    bases = [analysis(one, unequal=["age", "mains noise"]) for one in results]

    def name(most):
        return " ".join(["word"] * random.integers(1, most))

    def check(most):
        verdict = random.choice(["holds", "holds", "fails", "not run"])
        about = tuple(name(most) for _ in range(random.integers(verdict == "fails", 6)))
        return Check(verdict, random.normal(0.5), 0.5, () if verdict == "not run" else about)

    lengths = []
    for turn in range(120):
        base, most = bases[turn % len(bases)], random.choice([2, 2, 4, 60])
        problems = [
            StudyProblem(
                "cap", f"Problem {i} {name(4 * most)}.", name(20), {"x": ""}, random.random() < 0.5
            )
            for i in range(random.integers(4))
        ]
        labels = {group: name(most) for group in base.comparison.groups}
        findings = [
            replace(one, outliers=check(most), imbalance=check(most), lag=check(most))
            for one in base.findings
        ]
        text = replace(
            base,
            comparison=replace(base.comparison, labels=labels),
            findings=tuple(findings),
            check=replace(base.check, problems=tuple(problems)),
            left_out=dict.fromkeys(range(random.integers(3))),
        ).answer
        lengths.append(len(text.split()))
        if grave := [one.sentence for one in problems if one.undermines]:
            assert text.startswith(grave[0][:9])
    assert 0 < min(lengths) < 140 < max(lengths) <= 150
