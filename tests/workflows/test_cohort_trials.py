"""Measures of trials, read for a whole cohort."""

import re

import numpy as np
import pytest

import scalpgraph as sg
from scalpgraph.workflows.events.bursts import burst_rates_of
from scalpgraph.workflows.events.erd import erd_of
from scalpgraph.workflows.stored_study import StoredStudy
from tests.cued_study import NAMES, WINDOW, ingest_cued


def test_burst_rates_are_the_stored_bursts_per_second(cued):
    rates = list(burst_rates_of(StoredStudy(cued.name), cued.select()))
    assert [list(one.index) for one in rates] == [NAMES] * 3
    counts = [len(cued.burst_graph("b", "Cz", trial)) for trial in range(8)]
    assert rates[1]["Cz"] == pytest.approx(np.mean(counts) / 6)


def test_erd_of_a_cohort_needs_one_set_of_settings_that_all_have(study, tmp_path):
    for seed, subject in enumerate("ab"):
        ingest_cued(study, tmp_path, subject, seed)
    both, asked = study.select(), WINDOW | {"channels": ["Cz"]}
    with pytest.raises(sg.ScalpgraphError, match=r"stored for a, b\. Run `scalpgraph erd`"):
        list(erd_of(StoredStudy(study.name), both))
    study.erd("a", **asked)
    with pytest.raises(sg.ScalpgraphError, match=r"No ERD is stored for b\. .*cue, 8-12 Hz"):
        list(erd_of(StoredStudy(study.name), both))
    study.erd("b", active=(1, 2), **asked)
    with pytest.raises(sg.ScalpgraphError, match="share no ERD with the same settings"):
        list(erd_of(StoredStudy(study.name), both))

    late = study.erd("a", active=(1, 2), **asked).summary.bandpass[0]
    added = study.erd("a", active=(1, 2), channels="F3", **WINDOW).summary.bandpass[0]
    first, second = erd_of(StoredStudy(study.name), both)
    assert (first.to_dict(), list(second.index)) == ({"F3": added, "Cz": late}, ["Cz"])

    study.erd("b", **asked)
    with pytest.raises(sg.ScalpgraphError, match="more than one ERD") as error:
        list(erd_of(StoredStudy(study.name), both))
    [name] = re.findall(r"(e\w{6}) \(cue, 8-12 Hz, 1 to 2 s", str(error.value))
    assert next(erd_of(StoredStudy(study.name), both, name))["Cz"] == late


def test_one_command_stores_the_erd_of_a_cohort_and_a_failure_spares_the_rest(cli, study, tmp_path):
    paths = [ingest_cued(study, tmp_path, subject, seed) for seed, subject in enumerate("abc")]
    paths[0].unlink()
    ran = cli("erd", "--study", study.name, "--event", "cue", "--channel", "Cz")
    assert ran.code == 1 and "2 done, 1 failed" in ran.err
    assert [
        list(one.index) for one in erd_of(StoredStudy(study.name), study.select(subject=["b", "c"]))
    ] == [["Cz"]] * 2
