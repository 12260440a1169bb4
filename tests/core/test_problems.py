"""Problems of one kind are told together, by their code."""

import pickle

import pytest

import scalpgraph as sg
from scalpgraph.ingest.file_errors import reading
from scalpgraph.problems import Problem
from scalpgraph.report.remarks import summed_up


def test_a_code_groups_sentences_that_begin_differently():
    remarks = {
        "a": [Problem("old_name", "T3 is the old name of T7.")],
        "b": [Problem("old_name", "T5 is the old name of P7."), Problem("breaks", "It breaks.")],
    }
    assert summed_up(pickle.loads(pickle.dumps(remarks))) == [
        "All 2 recordings, such as a: T3 is the old name of T7.",
        "b: It breaks.",
    ]


def test_errors_from_one_place_share_a_code_whatever_file_they_name():
    def problem(name, **options):
        with pytest.raises(sg.ScalpgraphError) as caught, reading(name):
            sg.IngestSettings(**options)
        return pickle.loads(pickle.dumps(caught.value)).problem

    first, second = problem("a.edf", notch=-1), problem("b.edf", highpass=0)
    assert first.code == second.code != problem("c.edf", tmin=1, tmax=0).code
    assert first.without("a.edf") == "notch is -1. Give a number above 0."
