"""References, from the channels' names and from the fields that formats have for them."""

import re

import pytest

from tests.ingest.helpers import NAMES, assert_alpha, expected, make_raw, read, refusal, simulate
from tests.ingest.readers import writers
from tests.ingest.readers.test_bids import STEM, dataset, put

CHAIN = [*NAMES[1:], NAMES[0]]


def by_side(left, right):
    return [left if name[-1] in "137" else right for name in NAMES]


def stated(folder, form, references):
    """A recording with plain names, whose references stand in the format's own field."""
    pairs = list(zip(NAMES, references, strict=True))
    if form == "bids":
        path = dataset(folder)
        rows = "".join(f"{name}|EEG|{reference}\n" for name, reference in pairs)
        put(path.with_name(f"{STEM}_channels.tsv"), f"name|type|reference\n{rows}")
    elif form == "eeglab":
        places = writers.structs([{"labels": name, "ref": reference} for name, reference in pairs])
        writers.eeglab(path := folder / "a.set", simulate(), NAMES, chanlocs=places)
    elif form == "ant":
        writers.ant(make_raw(), path := folder / "a.cnt", dict(pairs))
    else:
        writers.exported(make_raw(), path := folder / "a.vhdr")
        text = path.read_text("utf-8")
        for name, reference in pairs:
            text = re.sub(f"={name},,", f"={name},{reference},", text)
        path.write_text(text, "utf-8")
    return path


@pytest.mark.parametrize(
    "sides", [("A1", "A2"), ("M2", "M1"), ("TP9", "TP10"), ("LE", "RE"), ("LM", "RM")]
)
def test_each_side_against_its_own_reference_keeps_all_electrodes(sides):
    labels = [f"{name}-{side}" for name, side in zip(NAMES, by_side(*sides), strict=True)]
    recording = read(make_raw(names=labels))
    assert recording.layout.names == tuple(NAMES)
    assert_alpha(recording, expected(simulate()))
    assert f"different references ({', '.join(sorted(sides))})" in recording.quality.problems[0]


@pytest.mark.parametrize("form", ["bids", "eeglab", "brainvision", "ant"])
class TestStatedReferences:
    def test_a_chain_is_refused(self, tmp_path, form):
        assert "bipolar montage (Fp1-Fp2, Fp2-F7" in refusal(stated(tmp_path, form, CHAIN))

    def test_two_are_named(self, tmp_path, form):
        recording = read(stated(tmp_path, form, by_side("A1", "A2")))
        assert len(recording.layout) == 19
        assert "different references (A1, A2)" in recording.quality.problems[0]

    @pytest.mark.parametrize("reference", ["Cz", "average", "M1 M2"])
    def test_one_changes_nothing(self, tmp_path, form, reference):
        recording = read(stated(tmp_path, form, [reference] * 19))
        assert (len(recording.layout), recording.quality.problems) == (19, ())


def test_bids_may_just_say_bipolar(tmp_path):
    path = dataset(tmp_path)
    put(path.with_suffix(".json"), {"EEGReference": "Bipolar"})
    assert "bipolar montage" in refusal(path)


def test_a_second_derivation_of_an_electrode_is_left_out():
    labels = [f"{name}-M1" for name in NAMES] + ["C3-M2"]
    recording = read(make_raw(names=labels))
    assert (recording.quality.auxiliary_channels, recording.quality.problems) == (("C3-M2",), ())
