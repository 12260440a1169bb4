"""clean="auto" on a signal that has been through a low-pass filter."""

import mne
import numpy as np
import pytest

from scalpgraph.ingest.cleaning import components
from scalpgraph.recording import RecordingId
from scalpgraph.report.cleaning_text import sentences
from tests.ingest.helpers import SFREQ, make_raw, read, told


@pytest.fixture(scope="module")
def raw():
    """One source has most of the variance."""
    rng = np.random.default_rng(0)
    sources = rng.laplace(size=(12, 24 * SFREQ)) * np.r_[8, np.ones(11)][:, None]
    return make_raw(2e-6 * rng.normal(size=(19, 12)) @ sources)


def unsure(layout, patterns, courses, sfreq):
    """ICLabel's doubts: 0.4 for eye in the largest component, and 0.6 and 0.4 in the next two."""
    chances = np.zeros((len(courses), 7))
    chances[np.argsort(-courses.var(axis=(1, 2)))[:3], 2] = 0.4, 0.6, 0.4
    return chances


def methods(recording):
    stored = recording.as_recording(RecordingId("s"), {})
    return " ".join(sentences([stored]))


@pytest.mark.parametrize(("edge", "removed"), [(30, [0.4, 0.6]), (42, []), (None, [])])
def test_the_filter_is_found_and_told_and_lowers_the_limits_for_eyes(
    raw, monkeypatch, edge, removed
):
    monkeypatch.setattr(components, "label_components", unsure)
    recording = read(raw.copy().filter(None, edge, verbose="error"), clean="auto")
    found, text = recording.cleaning.low_pass, methods(recording)
    assert found == pytest.approx(edge, abs=4)
    assert [
        part.probability for part in recording.cleaning.components if part.share == 1
    ] == removed
    for tense, words in (("s", told(recording)), ("ed", text)):
        assert (f"signal end{tense} at about {found or 0:.0f} Hz" in words) == bool(edge)
    assert ("some eye movement" in told(recording)) == ("0.5 to 0.25" in text) == bool(removed)


def test_real_eye_movement_goes_after_a_filter_at_30_hz_as_it_does_without(shared):
    file = shared / "data" / "eegmmidb" / "S004R01.edf"
    raw = mne.io.read_raw_edf(file, preload=True, verbose="error")
    original = read(raw, clean="auto")
    filtered = read(raw.filter(None, 30, verbose="error"), clean="auto")
    for recording in (original, filtered):
        largest = recording.cleaning.components[:2]
        assert [(part.label, part.share) for part in largest] == [("eye", 1), ("eye", 1)]
    assert filtered.networks[0].mean == pytest.approx(original.networks[0].mean, abs=0.01)
