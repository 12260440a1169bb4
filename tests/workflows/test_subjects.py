"""One subject against a group, repeats, and files that changed places."""

from datetime import UTC, datetime
from io import StringIO

import numpy as np
import pandas as pd
import pytest

import scalpgraph as sg
from scalpgraph.algorithms.statistics.means import subject_means
from scalpgraph.figures.style import figure_bytes
from scalpgraph.recording import RecordingId
from scalpgraph.workflows.stored_study import StoredStudy
from tests.scalp_signals import as_raw, scalp_eeg
from tests.studies import grid_network, quiet_ingest, snapshot, store_networks

BANDS = {"theta": (4, 7), "beta1": (13, 20)}
FILES = [f"Subject{i:02}_{condition}.edf" for i in range(20) for condition in "12"]


@pytest.fixture(scope="module")
def eegmat(shared, new_study):
    study = new_study("eegmat")
    files = [shared / "data" / "eegmat" / name for name in FILES]
    quiet_ingest(study, files, pattern="{subject}_{condition}.edf", max_segments=60, jobs=1)
    return study


@pytest.fixture(scope="module")
def twice(new_study):
    """Five subjects in two sessions, of whom a and b came back on another day, and a patient."""
    study = new_study("twice")
    for seed, subject in enumerate("abcde"):
        for session, half in enumerate(np.hsplit(scalp_eeg(seed, seconds=40), 2), 1):
            day = datetime(2020, 3, 2 + session * (subject in "ab"), tzinfo=UTC)
            named = {"subject": subject, "session": str(session), "cohort": "control"}
            quiet_ingest(study, as_raw(half).set_meas_date(day), bands=BANDS, **named)
    wrong_unit = as_raw(scalp_eeg(9) / 1000)
    quiet_ingest(study, wrong_unit, subject="x", session="2", cohort="patient", bands=BANDS)
    return study


def strength(study, subject, band, **where):
    return np.nanmean(study.network(subject, band, **where).usable, axis=1)


def alpha_matrices(study, condition):
    """(subjects, electrodes, electrodes), with NaN for the few pairs that are bridged."""
    subjects = [f"Subject{i:02}" for i in range(20)]
    return np.array([study.network(name, "alpha", condition=condition).usable for name in subjects])


def test_z_is_that_of_log_strength_and_one_subject_in_twenty_stands_out(eegmat):
    case = eegmat.compare_one("Subject03", condition="1")
    per_electrode = alpha_matrices(eegmat, "1").swapaxes(0, 1)
    logs = np.log([subject_means(pairs) for pairs in per_electrode]).T
    others = np.delete(logs, 3, axis=0)
    alpha = case.tables["electrodes"].query("band == 'alpha'")
    assert list(alpha) == ["band", "electrode", "value", "z", "p_corrected"]
    assert list(alpha["z"]) == pytest.approx((logs[3] - others.mean(0)) / others.std(0, ddof=1))
    scores = case.subjects.set_index("subject")["largest_z"]
    assert case.p == (scores >= scores["Subject03"]).mean()
    assert "does not stand out from the other 19" in case.answer and "no diagnosis" in case.answer
    assert eegmat.query("subject_deviations", subject="Subject03").empty

    first, second = (eegmat.compare_one(one, condition="1") for one in scores.nlargest(2).index)
    assert (first.p, second.p) == (0.05, 0.1)
    found = eegmat.query("subject_deviations", subject=first.recording.subject)
    assert (found["electrode"][0], found["z"][0]) == tuple(first.peak[["electrode", "z"]])
    assert f"{found['band'][0]} strength is" in first.answer and "1 stands out" in first.answer


def test_rest_finds_the_same_subjects_task(eegmat):
    repeats = eegmat.compare_repeats("condition")
    assert repeats.recognised["1"] >= 16
    assert "do not tell whether the repeats share a day" in repeats.answer  # All state 1 January.
    means = repeats.maps.groupby("band")[["own", "strangers"]].mean()
    assert (means["own"] > means["strangers"]).all()
    matrices = np.vstack([alpha_matrices(eegmat, condition) for condition in "12"])
    (rest, both), (_, task) = np.cov(subject_means(matrices.reshape(40, -1)).reshape(2, 20))
    row = repeats.reliability.set_index(["band", "quantity"]).loc["alpha", "mean_coherence"]
    assert row["icc"] == pytest.approx(2 * both / (rest + task), abs=1e-5)
    assert "swapped" not in set(eegmat.check().tables["problems"]["kind"])


def test_two_files_that_changed_places_are_both_named(shared, study):
    places = {"Subject02_2.edf": "Subject07_2.edf", "Subject07_2.edf": "Subject02_2.edf"}
    for name in FILES[:20]:
        subject, condition = name.removesuffix(".edf").split("_")
        file = shared / "data" / "eegmat" / places.get(name, name)
        quiet_ingest(study, file, subject=subject, condition=condition, max_segments=60)
    check = study.check()
    swapped = check.tables["problems"].query("kind == 'swapped'")
    assert list(swapped["subject"].sort_values()) == 2 * ["Subject02"] + 2 * ["Subject07"]
    assert "Subject02 2 and Subject07 2" in check.answer
    assert "changed places with Subject07 2" in study.compare_one("Subject02", condition="2").answer


def test_a_small_group_says_how_small_p_could_be_and_a_problem_is_named(twice):
    with pytest.warns(sg.ScalpgraphWarning, match="Each member gives one recording"):
        case = twice.compare_one("x", against={"cohort": "control"})
    assert set(case.subjects["session"]) == {"2"}
    assert "cohort control (n = 5) cannot be told" in case.answer
    assert "cannot fall below 0.17" in case.answer and "Its amplitude is" in case.answer
    assert figure_bytes(case.plot(width=160, title="x"), dpi=40)


@pytest.mark.filterwarnings("ignore:Subjects who are in one group only")
def test_each_quantitys_icc_is_that_of_the_stored_values(twice):
    repeats = twice.compare_repeats()
    assert (repeats.by, repeats.n_subjects, list(repeats.recognised)) == ("session", 5, [5, 5])
    assert "For 3 of 5 subjects the repeats share a day" in repeats.answer

    def plain(value):
        (first, both), (_, second) = np.cov([[value(one, s) for one in "abcde"] for s in "12"])
        return 2 * both / (first + second)

    def power(one, session):
        return next(
            StoredStudy(twice.name).powers_of(twice.select(subject=one, session=session), "theta")
        )["F3"]

    def edge(other):
        return plain(lambda one, s: twice.network(one, "theta", session=s).values[3, other])

    at_f3 = repeats.electrodes.query("band == 'theta' and electrode == 'F3'").set_index("quantity")
    assert dict(at_f3["icc"]) == pytest.approx(
        {
            "strength": plain(lambda one, s: strength(twice, one, "theta", session=s)[3]),
            "power": plain(lambda one, s: np.log(power(one, s))),
            "edges": np.median([edge(other) for other in range(19) if other != 3]),
        },
        abs=1e-4,
    )
    listed = twice.query("reliable_electrodes", band="theta", least=-1).set_index("electrode")
    assert len(listed) == 19 and listed.loc["F3", "icc"] == at_f3.loc["strength", "icc"]
    assert figure_bytes(repeats.plot(), dpi=40)


@pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")
def test_results_survive_an_export_and_open_again_without_later_subjects(study, tmp_path):
    def add(subject, seed):
        for run in "12":
            levels = np.random.default_rng([seed, int(run)]).uniform(0.1, 0.9, 3)
            store_networks(study, RecordingId(subject, run=run), [grid_network(*levels)])

    for subject, seed in zip("abcde", (0, 1, 2, 3, 3), strict=True):
        add(subject, seed)
    repeats, case = study.compare_repeats(), study.compare_one("a", run="1")
    assert case.n_members == 3 and "Exact copies were left out: e." in case.notes
    assert "copies of each other" in repeats.notes[-2] and "Power was left out" in repeats.notes[-1]
    study.export(tmp_path / "all.zip")
    assert snapshot(sg.Study.from_export(tmp_path / "all.zip", f"{study.name}-2")) == snapshot(
        study
    )
    add("f", 4)
    for row, result in enumerate((repeats, case)):
        stored = study.result(row)
        method, options = stored.call
        again = getattr(study, method)(save=False, **options)
        assert again.answer == result.answer == stored.properties["summary"] == stored.loaded.answer


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("one", "Name one subject"),
        ("one a", "Choose one by session"),
        ("one x --against control", "takes NAME=VALUE"),
        ("one x --against cohort=controls", "Choose from: control, patient"),
        ("one a --session 1 --against cohort=patient", "No recording has"),
        ("one x --against subject=a --against subject=b", "z needs 3, and p = 0.05 needs 19"),
        ("repeats --by run", "No subject has more than one run. Choose with --by from: session"),
        ("repeats --by cohort", "Choose from: session, run, condition"),
        ("repeats --session 1", "No chosen subject has two recordings"),
        ("repeats --subject a --subject b", "This needs 3 subjects"),
    ],
)
def test_a_mistake_gets_its_remedy(twice, cli, arguments, message):
    ran = cli("compare", *arguments.split(), "--study", twice.name)
    assert ran.code == 1 and message in ran.err


def test_the_commands_print_the_answer_or_a_table(twice, cli):
    ran = cli("compare", "one", "x", "--against", "cohort=control", "--study", twice.name)
    assert ran.out.startswith("Whether x ses-2 stands out")
    ran = cli("compare", "repeats", "--study", twice.name, "--show", "identity", "--format", "csv")
    table = pd.read_csv(StringIO(ran.out))
    assert list(table)[:4] == ["subject", "session", "best_match", "likeness"] and len(table) == 10


@pytest.mark.parametrize(("electrodes", "named"), [(12, 4), (11, 0)])
def test_an_exchange_is_named_only_with_enough_electrodes(study, electrodes, named):
    rng, names = np.random.default_rng(0), [f"E{i}" for i in range(electrodes)]
    layout = sg.Layout.from_positions(names, [divmod(i, 4) for i in range(electrodes)])
    own = rng.uniform(0.1, 0.6, (8, electrodes, electrodes))
    for session, whose in enumerate((range(8), (1, 0, *range(2, 8)))):
        for subject, values in enumerate(own[list(whose)] + rng.uniform(0, 0.2, own.shape)):
            network = sg.Network(layout, (values + values.T) / 2, 2000, "alpha")
            store_networks(study, RecordingId(f"s{subject}", session=str(session)), [network])
    assert list(study.check().tables["problems"]["kind"]).count("swapped") == named


@pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")
def test_repeats_are_called_by_the_studys_names(twice):
    twice.groups("session", labels={"1": "morning"}, band="theta")
    answer = twice.compare_repeats("session", save=False).answer
    twice.groups("session", labels={"1": ""}, band="theta")
    assert "compared across morning and session 2." in answer
