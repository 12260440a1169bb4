"""`analyze` before the work: names, columns and labels, early refusals, and a folder that grows."""

import io
import re

import numpy as np
import pandas as pd
import pytest

import scalpgraph as sg
from scalpgraph.ingest import cutting, pipeline
from tests.studies import grid_network, store_networks
from tests.workflows.test_analysis import samples, write

pytestmark = pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")

QUICK = {"bands": {"alpha": (8, 12)}, "families": ["mean_coherence"], "n_permutations": 50}
RAW = QUICK | {"clean": "none", "jobs": 1}


@pytest.fixture(autouse=True)
def without_evidence(monkeypatch):
    """It takes most of the time, and plays no part here."""
    monkeypatch.setattr("scalpgraph.workflows.analyze.run.with_maps", lambda *given: given[-1])


def lab(folder, names, seconds=12, first=0):
    for seed, name in enumerate(names, first):
        path = folder / f"{name}_raw.fif"
        path.parent.mkdir(parents=True, exist_ok=True)
        write(path, samples(seed, 0.7 + seed / 20, seconds))
    return folder


def people(folder, ids, **columns):
    pd.DataFrame({"id": ids, **columns}).to_csv(folder / "participants.csv", index=False)


def created(study):
    return {str(one.id): one.created for one in study.select()}


def refusal(study, folder, monkeypatch, **options):
    monkeypatch.setattr(pipeline, "examine", None)
    with pytest.raises(sg.ScalpgraphError) as caught:
        study.analyze(folder, **RAW | options)
    assert study.revision is None
    return caught.value.args[0]


def test_cohorts_that_number_alike_are_strangers_and_keep_their_ids(study, tmp_path, capsys):
    lab(tmp_path, ["Healthy/s1", "Healthy/s2", "Healthy/s3", "Patient/s1", "Patient/s2"])
    analysis = study.analyze(tmp_path, **RAW)
    told = capsys.readouterr().err
    assert told[told.index("Design") :].splitlines()[:6] == [
        "Design: 5 recordings of 5 subjects; cohorts Healthy (3), Patient (2).",
        "  Healthy/s1_raw.fif is subject Healthy-s1, cohort Healthy",
        "  Healthy/s3_raw.fif is subject s3, cohort Healthy",
        "  Patient/s2_raw.fif is subject Patient-s2, cohort Patient",
        "Test: by cohort, unpaired: Healthy (n = 3), Patient (n = 2).",
        "With so few subjects, no p can be below 0.1.",
    ]
    assert any("number their people alike" in note for note in analysis.notes)
    before = created(study)
    study.analyze(lab(tmp_path, ["Patient/s3"], first=9), **RAW)
    assert created(study).items() > before.items()
    assert set(created(study)) - set(before) == {"Patient-s3"}


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_doubtful_names_stop_a_script_and_are_asked_for_once(study, tmp_path, monkeypatch):
    lab(tmp_path, [f"{group}/s{i}" for group in ("control", "treated") for i in (1, 2, 3)])
    with monkeypatch.context() as patch:
        rivals = re.findall(r'  --pattern "(.*)"', refusal(study, tmp_path, patch))
    assert rivals[:2] == ["{cohort}/{subject}_raw", "{condition}/{subject}_raw"]
    with monkeypatch.context() as patch:
        patch.setattr("sys.stdin", Terminal("2\n"))
        patch.setattr("sys.stderr", Terminal())
        assert study.analyze(tmp_path, **RAW).comparison.model.paired
    before = created(study)
    assert study.analyze(tmp_path, **RAW).comparison.model.paired
    assert created(study) == before


def test_a_study_keeps_the_ids_of_an_earlier_wrong_guess_and_says_so(study, tmp_path):
    lab(tmp_path, [f"subject{s}-{c}-{r}" for s in "ab" for c in ("rest", "task") for r in "12"])
    study.analyze(tmp_path, by="condition", pattern="{condition}-{subject}_raw", **RAW)
    before = created(study)
    notes = study.analyze(tmp_path, by="condition", **RAW).notes
    assert created(study) == before
    assert any('"{subject}-{condition}-{run}_raw"' in note for note in notes)
    with pytest.raises(sg.ScalpgraphError, match="can be read in several ways"):
        study.analyze(lab(tmp_path, ["subjectc-rest-1"]), by="condition", **RAW)


def test_a_table_that_matches_no_file_is_told_with_the_pattern_that_would(
    study, tmp_path, monkeypatch
):
    ids = ["S1", "S2", "S3", "S4"]
    people(lab(tmp_path, [f"{one}_closed" for one in ids]), ids, group=[*"aabb"])
    for pattern in None, "{subject}_raw":
        message = refusal(study, tmp_path, monkeypatch, by="group", pattern=pattern)
        assert "S1_closed_raw.fif is subject S1_closed, and the table's first id is S1" in message
        assert '--pattern "{subject}_closed_raw"' in message


@pytest.mark.parametrize(
    ("groups", "options", "message"),
    [
        ("aaaa", {}, "only one (a)"),
        ("aaab", {}, "Group b has too few subjects"),
        ("aabb", {"labels": {"c": "x"}}, "no group 'c'"),
        ("aabb", {"covariates": ["age", "IQ"]}, "no age and no IQ"),
    ],
)
def test_a_faulty_design_is_refused_before_any_signal_is_read(
    study, tmp_path, monkeypatch, groups, options, message
):
    ids = ["S1", "S2", "S3", "S4"]
    people(lab(tmp_path, ids), ids, group=[*groups])
    assert message in refusal(study, tmp_path, monkeypatch, by="group", **options)


def test_too_few_complete_pairs_are_told_with_who_was_left_out(study, tmp_path, monkeypatch):
    lab(tmp_path, ["S1_EO", "S1_EC", "S2_EO", "S3_EC"])
    message = refusal(study, tmp_path, monkeypatch, pattern="{subject}_{condition}_raw")
    assert message.startswith("Subjects who are in one group only were left out: S2, S3. Group EC")


def test_all_mistakes_come_at_once_and_a_shared_cause_once(study, tmp_path, monkeypatch):
    for i in range(6):
        np.savetxt(tmp_path / f"S{i}.csv", samples(i, 1, 15).T * 1e6, delimiter=",")
    lacking, _, unread = refusal(study, tmp_path, monkeypatch, by="sex").splitlines()
    assert lacking.startswith("The recordings have no sex")
    assert re.fullmatch(r"6 files, such as S0.csv: .*--channel-names.*--sfreq\.", unread)


def test_a_shorter_newcomer_changes_nothing_stored_and_only_it_is_cleaned(
    new_study, study, tmp_path, monkeypatch
):
    fitted, fit = [], cutting.fit_cleaning
    monkeypatch.setattr(cutting, "fit_cleaning", lambda *given: fitted.append(1) or fit(*given))
    options = QUICK | {"jobs": 1}
    study.analyze(lab(tmp_path, ["HC/a1", "HC/a2", "PD/a3", "PD/a4"], 24), **options)
    before = created(study)
    fitted.clear()
    grown = study.analyze(lab(tmp_path, ["HC/a5"], 18, first=5), **options)
    assert before.items() <= created(study).items()
    assert len(fitted) == 1
    at_once = new_study("at once").analyze(tmp_path, **options)
    pd.testing.assert_frame_equal(grown.tables["values"], at_once.tables["values"])


@pytest.fixture
def listed(study):
    for i in range(8):
        store_networks(study, f"s{i}", [grid_network(front=0.3 + i / 20)])
    columns = {"Group": [*"12"] * 4, "Age (years)": np.arange(8) ** 2, "Sex": [*"1122"] * 2}
    study.add_participants(pd.DataFrame({"id": [f"s{i}" for i in range(8)], **columns}))
    return study


def test_a_column_answers_to_its_title(listed, cli):
    def tests(**asked):
        return listed.compare_groups(families="mean_coherence", **asked).tests

    pd.testing.assert_frame_equal(
        tests(by="Group", covariates="Age (years)"), tests(by="cohort", covariates="age_years")
    )
    pd.testing.assert_frame_equal(
        tests(predictor="Age (years)", where={"group": 1}), tests(predictor="age_years", cohort=1)
    )
    assert len(listed.results()) == 2
    ran = cli("groups", "--study", listed.name, "--by", "Sex", "--where", "group=2")
    assert ran.code == 0
    rows = listed.results().query("kind == 'Group'")
    assert [own["where"] for own in rows["parameters"]] == [{"cohort": ["2"]}] * 2


def test_labels_stay_with_their_column_through_export_and_renaming(listed, new_study, tmp_path):
    def names(study, by, **asked):
        return study.compare_groups(by, families="mean_coherence", **asked).labels

    assert names(listed, "cohort", labels={"1": "for now"}, save=False) == {"1": "for now"}
    assert names(listed, "cohort", labels={"2": "ill"}) == {"2": "ill"}
    assert names(listed, "sex") == {}
    listed.export(tmp_path / "study.zip")
    copy = sg.Study.from_export(tmp_path / "study.zip", new_study("copy").name)
    renamed = copy.rename(new_study("renamed").name)
    assert renamed.groups("cohort").labels == {"2": "ill"}
    assert "ill" in renamed.analyze(by="cohort", families="mean_coherence").summary
    assert names(renamed, "cohort", labels={"2": ""}) == names(renamed, "cohort") == {}
