import mne
import numpy as np
import pytest

from scalpgraph import IngestSettings, ScalpgraphError
from scalpgraph.ingest.trials import read_trials
from tests.ingest.helpers import NAMES, make_raw, simulate, without_channels

EVENTS = [(0.25, 0, "go"), (1, 0, "go"), (4, 0, "stop"), (7, 0, "go"), (10, 0, "go")]


def trials(data, settings=None, **options):
    window = {"channels": NAMES, "events": ["go", "stop"], "tmin": -0.5, "tmax": 1, "pad": 1}
    return read_trials(data, settings or IngestSettings(), **window | options)


def test_trials_are_referenced_as_the_networks_and_padded_with_real_signal():
    data = simulate()
    found = trials(make_raw(data, marks=EVENTS, first_samp=99), channels=NAMES[:0:-1])
    assert (found.events, found.numbers) == (("go", "stop", "go", "go"), (1, 2, 3, 4))
    assert found.padding == ((64, 128), (128, 128), (128, 128), (128, 128))
    assert (found.tmin, found.dropped) == (-0.5, {"beyond the recording": 1})
    np.testing.assert_allclose(found.signals[1], without_channels(data, [0])[::-1, 320:768])


def test_padding_stops_at_bad_dead_and_broken_signal():
    data = simulate()
    data[:, 1530:], data[:, 1420:1440], data[3, 800] = 0, 0, np.nan
    marks = [*EVENTS, (2.25, 0.5, "BAD"), (5.5, 0, "boundary")]
    assert trials(make_raw(data, marks=marks)).padding == ((64, 32), (96, 64), (31, 128), (128, 12))


def test_bad_trials_are_dropped_and_counted():
    data = simulate()
    data[:, 130:150], data[2, 900] = 0, 1e-3
    found = trials(make_raw(data, marks=[*EVENTS[1:], (4, 0.1, "BAD")]), IngestSettings(reject=500))
    assert found.dropped == {"dead signal": 1, "marked bad": 1, "amplitude": 1}
    assert found.numbers == (3,)


def test_trials_are_filtered_as_the_recording_was():
    raw = make_raw(marks=EVENTS)
    filtered = trials(raw.copy().filter(4, 30, verbose="error")).signals[1]
    ours = trials(raw, IngestSettings(highpass=4, lowpass=30)).signals[1]
    np.testing.assert_allclose(ours, filtered, atol=1e-15)


def test_epochs_are_padded_from_within_themselves():
    raw = make_raw(marks=EVENTS[1:])
    epochs = mne.Epochs(raw, tmin=-0.75, tmax=1.5, baseline=None, verbose="error")
    found = trials(epochs, events=[])
    assert set(found.padding) == {(32, 65)}
    np.testing.assert_allclose(found.signals[1], trials(raw).signals[1][:, 96:-63])
    with pytest.raises(ScalpgraphError, match=r"run from -0.75 to 1.508 s"):
        trials(epochs, tmin=-1)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"events": ["jump"]}, r"go \(4×\), stop \(1×\)"),
        ({"events": []}, "Give --event"),
        ({"channels": ["Cz", "Oz"]}, "no good scalp channel Oz"),
        ({"tmax": 50}, "No trial"),
        ({"tmax": -1}, "must come before"),
    ],
)
def test_a_choice_that_gives_no_trials_is_refused(options, cause):
    with pytest.raises(ScalpgraphError, match=cause):
        trials(make_raw(marks=EVENTS), **options)
