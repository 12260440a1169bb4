"""A study's check, on one study with a cohort of healthy files and a cohort per fault."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import scalpgraph as sg
from scalpgraph.figures.style import figure_bytes
from scalpgraph.recording import RecordingId
from scalpgraph.results.study_check import FAST, MAINS
from tests.scalp_signals import CAP, DENSER_CAP, RATE, as_raw, interpolated, scalp_eeg
from tests.studies import grid_network, quiet_ingest, snapshot, store_networks

BANDS = {"theta": (4, 7), "beta2": (21, 30)}
AGES = {"healthy": [20, 21, 22, 23, 24, 25, 26], "noisy": [22.5, 40, 41, 42, 43, 44, 45]}


def exchanged(signals, first, second):
    order = list(range(len(CAP)))
    order[CAP.index(first)], order[CAP.index(second)] = CAP.index(second), CAP.index(first)
    return signals[order]


def with_artefact(signals):
    """The left and the right side swing against each other."""
    sides = [0 if name[-1] == "z" else (-1) ** int(name[-1]) for name in CAP]
    return signals + 2 * np.outer(sides, scalp_eeg(999)[0])


def with_mains(signals):
    wave = np.sin(2 * np.pi * 50 * np.arange(signals.shape[1]) / RATE)
    return signals + np.outer(np.linspace(-4e-6, 4e-6, len(CAP)), wave)


def cohorts():
    """Each cohort's Raw objects. No two share a signal unless they are meant to."""
    seeds = iter(range(1000))

    def each(count, change=lambda signals: signals):
        return [as_raw(change(scalp_eeg(next(seeds)))) for _ in range(count)]

    low_pass = signal.butter(4, 18, fs=RATE, output="sos")
    order = np.random.default_rng(0).permutation(len(CAP))
    one, other = scalp_eeg(998), scalp_eeg(997)
    return {
        "healthy": each(7),
        "noisy": each(7, with_mains),
        "order": each(3, lambda signals: signals[order]),
        "cable": each(4, lambda signals: exchanged(signals, "F3", "P4")),
        "copies": [as_raw(x) for x in (one, one, one, other, other.round(7))],
        "unit": each(3, lambda signals: signals / 1000),
        "stated": [raw.filter(None, 20, verbose="error") for raw in each(3)],
        "unstated": each(3, lambda signals: signal.sosfilt(low_pass, signals)),
        "mended": each(3, lambda signals: interpolated(signals, ["T7", "C3"])),
        "denser": [as_raw(scalp_eeg(next(seeds), DENSER_CAP), DENSER_CAP) for _ in range(3)],
        "artefact": each(1, with_artefact) + each(2),
    }


@pytest.fixture(scope="module")
def faulty(new_study):
    study = new_study("faults")
    for cohort, raws in cohorts().items():
        for i, raw in enumerate(raws):
            quiet_ingest(study, raw, subject=f"{cohort}{i}", cohort=cohort, bands=BANDS)
    rows = [
        {"id": f"{cohort}{i}", "age": age, "sex": "FM"[i % 3 == 0]}
        for cohort, ages in AGES.items()
        for i, age in enumerate(ages)
    ]
    study.add_participants(pd.DataFrame(rows))
    return study


@pytest.mark.parametrize(
    ("cohort", "kind", "cause"),
    [
        ("order", "positions", "The channels do not fit their positions"),
        ("cable", "positions", "Channels F3 and P4 seem to have exchanged positions"),
        ("unit", "unit", "The unit is probably wrong (an amplitude of 0.01"),
        ("stated", "filter", "A low-pass filter at 20 Hz cuts into beta2"),
        ("unstated", "filter", "A low-pass filter at 1"),
        ("mended", "interpolated", "Channels were interpolated (T7, C3)"),
        ("denser", "cap", "Another cap was used (30 electrodes, not 19)"),
    ],
)
def test_a_fault_of_one_group_is_named_first_and_alone(faulty, cohort, kind, cause):
    check = faulty.check(cohort=["healthy", cohort])
    [problem] = check.problems
    assert (problem.kind, problem.undermines) == (kind, True)
    assert check.answer.startswith(cause)
    assert f"recordings of group {cohort}, and in no other" in problem.sentence
    assert list(check.tables["problems"]["subject"]) == list(
        faulty.recordings(cohort=cohort).subject
    )


def test_a_filter_that_all_files_have_undermines_no_comparison(faulty):
    [problem] = faulty.check(cohort="stated").problems
    assert (problem.kind, problem.undermines) == ("filter", False)


def test_exact_copies_count_once_and_a_rounded_export_is_only_named(faulty):
    check = faulty.check(cohort=["healthy", "copies"])
    assert [problem.sentence for problem in check.undermining] == [
        "2 recordings are exact copies of others (copies0 = copies1 = copies2).",
        "One recording is an almost exact copy of another (copies3 ≈ copies4).",
    ]
    names = {one.sgid: one.id.subject for one in check.recordings}
    spare = {names[copy]: names[kept] for copy, kept in check.copies.items()}
    assert spare == {"copies1": "copies0", "copies2": "copies0"}
    counted = check.tables["quantities"].set_index("subject").loc[["copies0", "copies3", "copies4"]]
    medians = check.tables["balance"].set_index("quantity")["copies"]
    assert medians["slow power"] == counted["slow_power"].median()


def test_an_outlying_recording_is_named_in_the_answer_and_in_the_figure(faulty):
    check = faulty.check(cohort=["healthy", "artefact"])
    assert check.outlying == {faulty.select_one(subject="artefact0").sgid}
    assert not check.undermining
    assert "in 1 of 10 recordings (artefact0)" in check.answer
    drawn = figure_bytes(check.plot(width=85, title="Costs $5 or $6"), "svg").decode()
    assert all(text in drawn for text in ("artefact0", "healthy (n = 7)", "Costs $5 or $6"))


def test_balance_has_medians_and_holms_p_of_rank_tests(faulty):
    check = faulty.check(cohort=["healthy", "noisy"])
    assert not check.problems
    assert check.unbalanced == (MAINS,)
    assert "The groups differ in mains noise (p = " in check.answer
    assert f", corrected over {check.balance['p'].count()} quantities)" in check.answer
    balance = check.tables["balance"].set_index("quantity")
    assert list(balance.loc["age", ["healthy", "noisy"]]) == [23, 42]
    assert list(balance.loc["sex = M", ["healthy", "noisy"]]) == pytest.approx([3 / 7, 3 / 7])
    assert balance.loc["age", "p"] == stats.mannwhitneyu(*AGES.values()).pvalue
    # Of the 3,432 ways to split 14 subjects in half, two part them as fully as the noise does.
    assert balance.loc["mains noise", "p_corrected"] == pytest.approx(balance["p"].count() / 1716)
    np.testing.assert_allclose(np.exp(check.values(FAST)), check.tables["quantities"]["fast_power"])


def test_three_groups_are_tested_at_once_and_one_group_is_not(faulty):
    check = faulty.check(cohort=["healthy", "noisy", "unit"])
    groups = [own for _, own in check.tables["quantities"].groupby("group")["slow_power"]]
    p = check.tables["balance"].set_index("quantity").loc["slow power", "p"]
    assert p == pytest.approx(stats.kruskal(*groups).pvalue)
    alone = faulty.check(subject=[f"healthy{i}" for i in range(7)])
    assert alone.tables["balance"]["p"].isna().all()
    assert alone.answer.startswith("No problem was found in 7 recordings.\nThe check for outlying")


def test_repeated_subjects_are_compared_with_themselves(study):
    for i in range(9):
        for condition, change in (("before", np.asarray), ("after", with_mains)):
            raw = as_raw(change(scalp_eeg(2 * i + (condition == "after"))))
            if (i, condition) != (8, "after"):
                quiet_ingest(study, raw, subject=f"s{i}", condition=condition, bands=BANDS)
    check = study.check()
    assert (check.by, check.paired) == ("condition", True)
    assert check.tables["balance"].set_index("quantity").loc["mains noise", "p"] == 2 / 2**8


def test_segments_that_are_dropped_for_padding_do_not_count_as_cleaned(study):
    signals = scalp_eeg(0)
    signals[:, -4 * RATE :] = 0
    signals[3, 100] = 1e-3
    quiet_ingest(study, as_raw(signals), subject="a", bands=BANDS, reject=500)
    assert study.check().quantities.loc[0, "dropped_segments"] == 100 / 16


def test_matrices_are_checked_as_far_as_they_can_be(study):
    for subject, across in (("a", 0.1), ("b", 0.3), ("c", 0.3)):
        store_networks(study, RecordingId(subject), [grid_network(across=across)])
    check = study.check()
    assert list(check.tables["problems"]["subject"]) == ["b", "c"]
    assert "not run on all 3 recordings, because a ready-made matrix has no signal" in check.answer
    assert len(check.plot().axes) == 1


def test_the_catalogue_has_the_stored_check_and_so_has_an_export(study, new_study, tmp_path):
    for i, (cohort, factor, age) in enumerate([("a", 1, 20), ("a", 1, 30), ("b", 1000, 40)]):
        raw = as_raw(factor * scalp_eeg(i))
        table = pd.DataFrame({"id": [f"s{i}"], "age": [age]})
        quiet_ingest(study, raw, subject=f"s{i}", cohort=cohort, bands=BANDS, participants=table)
    study.check()
    study.check(by="cohort")
    problems = study.query("study_problems")[["by", "kind", "undermines", "subject"]]
    assert problems.to_numpy().tolist() == [["cohort", "unit", True, "s2"]]
    age = study.query("group_balance").set_index("quantity").loc["age"]
    assert (age["groups"], age["medians"], age["p"]) == (["a", "b"], [25, 40], pytest.approx(2 / 3))
    study.export(tmp_path / "checked.zip")
    again = sg.Study.from_export(tmp_path / "checked.zip", new_study().name)
    assert snapshot(again) == snapshot(study)
    assert "Marked 1 result" in " ".join(study.add_participants(table.assign(age=41)))


def test_the_command_prints_the_answer_or_a_table(faulty, cli):
    chosen = ("check", "--study", faulty.name, "--cohort", "healthy", "--cohort", "mended")
    ran = cli(*chosen, "--by", "cohort")
    assert (ran.code, ran.out.splitlines()[0].endswith("--drop and --replace.")) == (0, True)
    ran = cli(*chosen, "--show", "balance", "--format", "csv")
    assert ran.out.startswith("quantity,healthy,mended,p,p_corrected")
    ran = cli(*chosen, "--by", "site")
    assert (ran.code, "Cannot group by 'site'" in ran.err) == (1, True)
