"""Maps that are compared have one threshold per band."""

import numpy as np
import pytest

import scalpgraph as sg
from tests.studies import quiet_ingest
from tests.workflows.test_analysis import samples, write

pytestmark = pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")

READING = {"bands": "alpha", "pattern": "{cohort}_{subject}_raw.fif", "jobs": 1}


def fifth_of(study, subjects):
    """The least of the highest fifth of these subjects' pairs."""
    pairs = [study.network(subject).values[np.triu_indices(9, 1)] for subject in subjects]
    falling = np.sort(np.concatenate(pairs))[::-1]
    return falling[round(len(falling) / 5) - 1]


@pytest.fixture
def six(study, tmp_path):
    """Cohort y is the more coherent."""
    for i in range(6):
        write(tmp_path / f"{'xy'[i % 2]}_s{i}_raw.fif", samples(i, 0.7 + i % 2, 20))
    quiet_ingest(study, tmp_path, **READING)
    return [f"s{i}" for i in range(6)]


def test_the_store_the_catalogue_and_the_views_agree(study, six):
    expected = fifth_of(study, six)
    assert set(study.query("map_provenance", subject="s0")["threshold"]) == {expected}
    assert study.fu_map("s1").threshold == expected
    assert set(study.map_tables(cohort="x")["maps"]["threshold"]) == {expected}
    assert set(study.groups(save=False).tables["summary"]["threshold"]) == {expected}
    assert study.compare_groups(save=False).pooled["alpha"].threshold == expected
    assert study.fu_map("s1", preset="own").threshold == fifth_of(study, ["s1"])
    assert study.fu_map("s1", p=0.01).threshold == pytest.approx(1 - 0.01 ** (1 / 19))


def test_a_question_takes_it_from_its_own_recordings_and_the_stored_maps_stay(study, six, tmp_path):
    first = fifth_of(study, six)
    write(tmp_path / "y_s6_raw.fif", samples(6, 3.0, 20))
    quiet_ingest(study, tmp_path, **READING)
    assert study.fu_map("s6").threshold == study.fu_map("s0").threshold == first
    study.exclude("s1", "noise")
    result = study.compare_groups(families="fu_size", robustness=True)
    expected = fifth_of(study, ["s0", "s2", "s3", "s4", "s5", "s6"])
    assert result.pooled["alpha"].threshold == expected != first
    assert study.result(0).loaded.pooled["alpha"].settings.shared_threshold == expected
    sizes = result.values.query("subject == 's6'")["value"]
    alone = sg.detect_units(study.network("s6"), threshold=expected, min_size=2)
    assert list(sizes) == list(alone.sizes)
    assert set(result.robustness.query("used")["rule"]) == {"shared=0.2"}


@pytest.mark.usefixtures("shared")
def test_closing_the_eyes_gives_larger_units_in_real_recordings(rest):
    def growth(**rule):
        tables = rest.groups(band="alpha", save=False, **rule).tables
        opened, closed = tables["electrodes"].groupby("group")["fu_size"].mean()
        return closed / opened

    assert growth() > 1.5 > 1.2 > growth(preset="own")
