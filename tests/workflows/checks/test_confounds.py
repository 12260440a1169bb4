"""Groups that differ in when, where or how they were recorded."""

from datetime import UTC, datetime, timedelta

import mne
import numpy as np
import pandas as pd
import pytest

from scalpgraph.algorithms.checks.separation import separation
from scalpgraph.batches import batch_values
from tests.scalp_signals import CAP, RATE, as_raw, scalp_eeg
from tests.studies import quiet_ingest

pytestmark = pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")

N = 10
SUBJECTS = [f"{group}{i}" for group in "HP" for i in range(N)]
QUICK = {"bands": {"alpha": (8, 12)}, "jobs": 1}


def store(study, change):
    """`change` turns a subject's number and recording into what is stored. P has a source more."""
    for number, subject in enumerate(SUBJECTS):
        signals = scalp_eeg(number, seconds=12)
        if subject[0] == "P":
            source = 1e-5 * np.random.default_rng(number).normal(size=signals.shape[1])
            signals[:5] += source
            signals[-5:] += np.roll(source, 3)
        data = change(number, as_raw(signals))
        quiet_ingest(study, data, subject=subject, cohort=subject[0], **QUICK)
    return study


def on_days(days):
    first = datetime(2020, 5, 1, tzinfo=UTC)
    return lambda number, raw: raw.set_meas_date(first + timedelta(days=days[number]))


def analysed(study, **options):
    return study.analyze(by="cohort", families=["mean_coherence"], n_permutations=500, **options)


@pytest.fixture(scope="module")
def side_by_side(new_study):
    return store(new_study(), on_days([*range(N), *range(N)]))


def test_groups_that_were_recorded_side_by_side_have_a_finding_that_holds(side_by_side):
    analysis = analysed(side_by_side)
    assert "It holds" in analysis.answer
    assert not analysis.check.undermining


def test_a_day_in_the_middle_that_holds_one_group_leads_the_answer_and_nothing_holds(study):
    analysis = analysed(store(study, on_days([*[0] * 5, *[9] * 4, *[4] * 10, 9])))
    assert analysis.answer.startswith(
        "The groups cannot be told apart from the day of recording: 2020-05-05 has 9 of 10 "
        "subjects of group P, and 1 of 10 of group H."
    )
    assert "It holds" not in analysis.answer
    assert set(analysis.tables["checks"]["verdict"]) == {"not run"}
    assert "do not differ" not in analysis.check.answer


@pytest.mark.parametrize(
    ("column", "values", "told"),
    [
        (
            "recorded",
            [f"{day}-05-2020 10:{10 + i}" for i, day in enumerate([26] * 5 + [31] * 5 + [27] * 10)],
            "column recorded: 2020-05-27 has 10 of 10 subjects of group P",
        ),
        ("site", [1] * 5 + [3] * 5 + [2] * 10, "column site: 2 has 10 of 10"),
        (
            "visit",
            [f"{2019 + i // N}-03-{1 + i:02d}" for i in range(2 * N)],
            "column visit: the time up to 2019-03-10 has 10 of 10 subjects of group H",
        ),
        ("visit", [f"2019-03-{1 + 2 * (i % N) + i // N:02d}" for i in range(2 * N)], None),
        ("birth_date", ["1990-01-01"] * N + ["2000-01-01"] * N, None),
        ("diagnosis", ["none"] * N + ["F20"] * N, None),
    ],
)
def test_a_column_of_days_or_sites_is_a_category(side_by_side, column, values, told):
    remove = f"MATCH (:Study {{name: $study}})-->(s:Subject) REMOVE s.{column}"
    side_by_side.add_participants(pd.DataFrame({"id": SUBJECTS, column: values}))
    try:
        check = side_by_side.check(by="cohort", save=False)
    finally:
        side_by_side.query(remove, write=True)
    assert [problem.kind for problem in check.undermining] == ["confound"] * bool(told)
    assert (told or "No problem") in check.answer.partition("\n")[0]


def test_a_site_that_is_allowed_for_confounds_nothing(study):
    store(study, lambda _, raw: raw)
    study.add_participants(pd.DataFrame({"id": SUBJECTS, "site": [*"AAAAAAAAABABBBBBBBBB"]}))
    assert "--covariate site" in analysed(study).answer
    assert not analysed(study, covariates="site").check.undermining


@pytest.mark.parametrize(
    "values",
    [[1, 2, 7, 2] * 5, [f"{d}-05-2020 10:{10 + i}" for i, d in enumerate([1, 2, 27, 2] * 5)]],
)
def test_numbered_sites_and_times_of_a_day_are_categories_in_a_covariate(side_by_side, values):
    columns = pd.DataFrame({"id": SUBJECTS, "site": values, "letters": [*"ABCB"] * 5})
    side_by_side.add_participants(columns)
    try:
        by_site, by_letters = (
            side_by_side.compare_groups("cohort", covariates=name, save=False, families="strength")
            for name in ("site", "letters")
        )
    finally:
        side_by_side.query(
            "MATCH (:Study {name: $study})-->(s) REMOVE s.site, s.letters", write=True
        )
    np.testing.assert_allclose(by_site.tests["difference"], by_letters.tests["difference"])
    assert by_site.model.categorical == ("site",)


def test_random_days_seldom_seem_to_separate_groups():
    random, groups = np.random.default_rng(0), np.repeat([0, 1], 12)
    results = [separation(random.integers(0, 6, 24), groups) for _ in range(40)]
    assert sum(apart >= 0.7 and p <= 0.05 for apart, p in results) <= 1
    assert separation(np.arange(24), groups) == (0, 1)


@pytest.mark.parametrize(
    ("column", "values", "batches"),
    [
        ("when", ["2020-05-27T10:00:00", "2020/05/28"], ["2020-05-27", "2020-05-28"]),
        ("when", ["5/27/2020 9:00 AM", "5/3/2020"], ["2020-05-27", "2020-05-03"]),
        ("when", ["27 May 2020", None], ["2020-05-27", None]),
        ("when", ["01.02.2020 10:00", "03.02.2020 11:00"], ["01.02.2020", "03.02.2020"]),
        ("RecordingDay", [1, 2.0], ["1", "2"]),
        ("date_of_recording", [20200527, 20200528], ["2020-05-27", "2020-05-28"]),
        ("site_id", [1, 2], ["1", "2"]),
        ("cups_per_day", [1, 2], None),
        ("lab_score", [1, 2], None),
        ("day", [1, 2], ["1", "2"]),
    ],
)
def test_which_columns_hold_batches(column, values, batches):
    assert batch_values(column, values) == batches


def longer_epochs(number, raw):
    return mne.make_fixed_length_epochs(raw, 1 + number // N, preload=True, verbose="error")[:6]


def shorter(number, raw):
    return raw.crop(0, 8 if number >= N else None)


def one_electrode_fewer(number, raw):
    return raw.drop_channels(["Cz"] * (number // N))


def heavily_cleaned(number, raw):
    """In P, only five patterns are left, and those vary much from place to place."""
    signals = raw.get_data() - raw.get_data().mean(axis=0)
    patterns = np.linalg.eigh(np.cov(signals))[1][:, 1:6]
    return as_raw(patterns @ patterns.T @ signals, CAP) if number >= N else raw


@pytest.mark.parametrize(
    ("change", "kind", "told"),
    [
        (shorter, "segments", "only 8 segments, not 12, in all 10 recordings of group P"),
        (longer_epochs, "settings", "The segment length is 2 s, not 1 s, in all 10 recordings"),
        (one_electrode_fewer, "cap", "Another cap was used"),
        (heavily_cleaned, "rank", "Only 6 channels are independent"),
    ],
)
def test_a_group_that_was_recorded_in_another_way_is_named(study, change, kind, told):
    check = store(study, change).check(by="cohort")
    assert [problem.kind for problem in check.undermining] == [kind]
    assert told in check.answer
    assert "order" not in check.answer + " ".join(study.recordings()["problems"].explode().dropna())


def test_an_extra_sample_is_no_other_segment_length(study):
    def cut(number, raw):
        events = mne.make_fixed_length_events(raw, duration=1.1)
        end = 1 - (number < N) / RATE
        return mne.Epochs(raw, events, tmin=0, tmax=end, baseline=None, verbose="error")

    assert not store(study, cut).check(by="cohort").undermining


def test_the_events_that_were_pooled_or_chosen_are_named(study, new_study):
    def cut(_, raw):
        events = mne.make_fixed_length_events(raw)
        events[1::2, 2] = 2
        names = {"left": 1, "right": 2}
        return mne.Epochs(raw, events, names, 0, 1 - 1 / RATE, baseline=None, verbose="error")

    analysis = analysed(store(study, cut))
    for text in (analysis.answer, analysis.comparison.answer):
        assert "The segments of events left and right are pooled." in text
    chosen = new_study()
    for number, subject in enumerate(SUBJECTS[7:13]):
        epochs, event = cut(0, as_raw(scalp_eeg(number))), {"H": "left", "P": "right"}[subject[0]]
        quiet_ingest(chosen, epochs, subject=subject, cohort=subject[0], events=event, **QUICK)
    assert (
        "The segments are those of left in cohort H and right in cohort P."
        in analysed(chosen).answer
    )
