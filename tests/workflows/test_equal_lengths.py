"""Compared recordings have the same number of segments, however they came into the store."""

import mne
import numpy as np
import pytest
from scipy import signal

import scalpgraph as sg
from tests.studies import quiet_ingest, snapshot
from tests.workflows.test_analysis import NAMES, samples, write

pytestmark = pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")

READING = {"bands": "alpha", "pattern": "{subject}_{condition}_raw.fif", "jobs": 1}
MEAN = {"families": "mean_coherence", "save": False}
N_SUBJECTS = 10


def signals(subject, condition, seconds):
    """Nothing differs between the conditions."""
    return samples([subject, condition == "short"], 0.4, seconds)


def write_condition(folder, condition, seconds):
    """`seconds` has a number for each subject."""
    folder.mkdir(exist_ok=True)
    for subject, length in enumerate(seconds):
        write(folder / f"s{subject}_{condition}_raw.fif", signals(subject, condition, length))
    return sorted(folder.glob(f"*_{condition}_raw.fif"))


def mean_coherence(whole, n_segments):
    """SciPy's, from the seconds in the middle of `n_segments` equal parts."""
    seconds = (whole - whole.mean(axis=0)).reshape(len(NAMES), -1, 100)
    middles = (np.arange(n_segments) + 0.5) * seconds.shape[1] / n_segments
    used = seconds[:, np.floor(middles + 1e-9).astype(int)].reshape(len(NAMES), -1)
    lines = signal.coherence(used[:, None], used, 100, nperseg=100, noverlap=0)[1]
    return lines[..., 8:13].mean(axis=-1)[np.triu_indices(len(NAMES), 1)].mean()


@pytest.fixture(scope="module")
def apart(new_study, tmp_path_factory):
    """60 s of each subject, and in a later ingest 32 s."""
    study, folder = new_study(), tmp_path_factory.mktemp("apart")
    for condition, seconds in (("long", 60), ("short", 32)):
        quiet_ingest(study, write_condition(folder, condition, [seconds] * N_SUBJECTS), **READING)
    return study


def test_recordings_that_were_ingested_apart_are_tested_at_one_length(apart):
    assert set(apart.recordings(condition="long")["n_segments"]) == {60}
    before = snapshot(apart)
    result = apart.compare_groups(**MEAN)
    expected = [
        mean_coherence(signals(subject, condition, seconds), 32)
        for condition, seconds in (("long", 60), ("short", 32))
        for subject in range(N_SUBJECTS)
    ]
    np.testing.assert_allclose(result.values["value"], expected)
    assert result.p > 0.05
    assert snapshot(apart) == before


def test_the_other_comparisons_use_that_length_too(apart):
    assert set(apart.groups(save=False).tables["summary"]["n_segments"]) == {32}
    assert {one.n_segments for one in apart.check(save=False).recordings} == {32}
    assert apart.nearest_maps("s0", condition="long").fu_map.network.n_segments == 32
    case = apart.compare_one("s0", {"condition": "short"}, condition="long", save=False)
    assert case.fu_map.network.n_segments == 32
    means = apart.map_tables()["maps"].set_index(["subject", "condition"])["mean_coherence"]
    assert means["s0", "long"] == pytest.approx(mean_coherence(signals(0, "long", 60), 32))


def test_a_query_that_sets_cohorts_side_by_side_takes_one_length_and_says_so(apart):
    with pytest.warns(sg.ScalpgraphWarning, match="do not have the usual 60 segments"):
        assert list(apart.query("map_summary")["condition"]) == ["long"]


def test_without_the_files_unequal_lengths_are_refused_until_they_are_found(study, tmp_path):
    for condition, seconds in (("long", 30), ("short", 16)):
        quiet_ingest(study, write_condition(tmp_path / "a", condition, [seconds] * 3), **READING)
    (tmp_path / "a").rename(tmp_path / "b")
    with pytest.raises(sg.ScalpgraphError, match=r"long: 30; short: 16.*from their new place"):
        study.compare_groups(**MEAN)
    assert [problem.kind for problem in study.check(save=False).undermining] == ["segments"]
    assert quiet_ingest(study, tmp_path / "b", **READING).summary == "6 unchanged"
    assert study.compare_groups(**MEAN).sizes == (3, 3)


def test_an_excluded_recording_sets_no_length(new_study, tmp_path):
    files = write_condition(tmp_path, "long", [18, 30, 28, 30]) + write_condition(
        tmp_path, "short", [30, 30, 30, 30]
    )
    study, without = new_study(), new_study()
    quiet_ingest(study, files, **READING)
    quiet_ingest(without, files[1:], **READING)
    assert set(study.recordings()["n_segments"]) == {18}
    study.exclude("s0 long", "asleep")
    ours, theirs = study.compare_groups(**MEAN), without.compare_groups(**MEAN)
    assert ours.pooled["alpha"].network.n_segments == 28
    np.testing.assert_allclose(ours.values["value"], theirs.values["value"])


def test_a_shorter_newcomer_changes_nothing_that_is_stored(study, tmp_path):
    files = write_condition(tmp_path, "long", [30, 30, 20, 40])
    quiet_ingest(study, files[:2], **READING)
    study.query("MATCH (:Study {name: $study})-->()-->(r:Recording) SET r.mine = 1", write=True)
    quiet_ingest(study, files, **READING)
    stored = study.query(
        """MATCH (:Study {name: $study})-->()-->(r:Recording)
           RETURN r.n_segments, r.n_usable, coalesce(r.mine, 0) ORDER BY r.id"""
    )
    assert stored.to_numpy().tolist() == [[30, 30, 1], [30, 30, 1], [20, 20, 0], [30, 40, 0]]
    assert set(study.groups(save=False).tables["summary"]["n_segments"]) == {20}


def test_max_segments_takes_the_first_ones(study, tmp_path):
    quiet_ingest(study, write_condition(tmp_path, "long", [30]), max_segments=12, **READING)
    first = signals(0, "long", 30)[:, :1200]
    assert study.network("s0").mean == pytest.approx(mean_coherence(first, 12))


def test_a_rare_kind_of_trial_is_no_reason_to_lose_its_group(study, tmp_path):
    info = mne.create_info(NAMES, 100, "eeg")
    for subject in range(8):
        for kind, count in (("target", 20), ("standard", 76)):
            trials = samples([subject, count], 0.4, count).reshape(len(NAMES), count, 100)
            epochs = mne.EpochsArray(trials.swapaxes(0, 1), info, verbose="error")
            epochs.save(tmp_path / f"s{subject}_{kind}-epo.fif", verbose="error")
    analysis = study.analyze(tmp_path, by="condition", bands="alpha", clean="none", jobs=1)
    assert analysis.comparison.sizes == (8, 8)
    assert {recording.n_segments for recording in analysis.recordings} == {20}
    assert not analysis.findings
