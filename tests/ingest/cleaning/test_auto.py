"""clean="auto": what it removes, what it leaves, and when it says that it cannot."""

import pickle
from dataclasses import replace

import mne
import numpy as np
import pytest

from benchmarks.artefacts import scalp, with_blinks
from scalpgraph import IngestSettings
from scalpgraph.ingest.cleaning import components, labels, sample
from scalpgraph.ingest.electrodes.positions import template_layout
from scalpgraph.ingest.pipeline import examine, read_recording
from scalpgraph.ingest.readers.formats import open_data
from scalpgraph.recording import RecordingId, Source
from tests.ingest.helpers import (
    NAMES,
    SFREQ,
    alpha,
    assert_alpha,
    expected,
    make_raw,
    read,
    refusal,
    seconds,
    told,
    without_channels,
)


def shared_sources(n_seconds=16, n=19):
    """Volts: every channel resembles its like, as on a head."""
    rng = np.random.default_rng(0)
    sources = rng.normal(size=(3, n_seconds * SFREQ))
    return 1e-5 * (sources[np.arange(n) % 3] + 0.3 * rng.normal(size=(n, n_seconds * SFREQ)))


def change(first, second, band):
    """Per pair of electrodes."""
    one, other = (next(n for n in r.networks if n.band == band) for r in (first, second))
    return (other.usable - one.usable)[np.triu_indices(len(first.layout), 1)]


@pytest.fixture(scope="module")
def clean_file(shared):
    return shared / "data" / "eegmat" / "Subject02_2.edf"


@pytest.mark.parametrize("reference", ["average", "none"])
def test_planted_blinks_are_named_and_lose_their_effect_in_any_reference(clean_file, reference):
    raw = with_blinks(scalp(clean_file))
    original, blinking = read(clean_file, reference=reference), read(raw, reference=reference)
    cleaned = read(raw, reference=reference, clean="auto", highpass=0.5, lowpass=40)
    effect, left = change(original, blinking, "delta"), change(original, cleaned, "delta")
    assert abs(left).mean() < abs(effect).mean() / 2
    assert abs(change(original, cleaned, "alpha").mean()) < 0.04
    if reference == "average":  # Against the ears, blinks raise some pairs and lower others.
        assert abs(left.mean()) < effect.mean() / 3
    assert cleaned.cleaning.components[0].label == "eye"
    assert "Blinks or eye movements dominate" in told(blinking)
    assert "Give --clean auto" in told(blinking)
    assert "Blinks" not in told(original) + told(cleaned)


@pytest.mark.parametrize(("sfreq", "duration"), [(64, None), (128, 1.0), (128, 0.5)])
def test_blinks_go_at_a_low_sampling_rate_and_from_epochs(clean_file, sfreq, duration):
    raw = with_blinks(scalp(clean_file)).resample(sfreq, verbose="error")
    if duration:
        raw = mne.make_fixed_length_epochs(raw, duration, preload=True, verbose="error")
    cleaned = read(raw, clean="auto")
    front = [cleaned.layout.index(name) for name in ("Fp1", "Fp2")]
    assert cleaned.cleaning.components[0].label == "eye"
    assert all(cleaned.power.band(1, 4)[front] < 0.1 * read(raw).power.band(1, 4)[front])


def test_a_clean_recording_comes_through_unchanged(clean_file):
    assert_alpha(read(clean_file, clean="auto"), alpha(read(clean_file)), atol=1e-3)


def test_the_cleaning_is_seeded_and_does_not_depend_on_how_many_segments_are_used(clean_file):
    raw = with_blinks(scalp(clean_file)).resample(100, verbose="error").crop(0, 30)
    source, settings = Source(raw, RecordingId("s")), IngestSettings(clean="auto", max_segments=12)
    examined = pickle.loads(pickle.dumps(examine(source, settings)))
    direct = read_recording(source, settings)
    again = read_recording(replace(source, examined=examined), settings)
    assert again.cleaning is examined.cleaning
    assert examined.cleaning.components
    assert examined.n_segments == 30 - len(examined.cleaning.outliers)
    assert (direct.n_segments, direct.quality) == (12, again.quality)
    np.testing.assert_array_equal(alpha(direct), alpha(again))


@pytest.mark.parametrize(("sfreq", "shape"), [(160, (1, 1600)), (256, (10, 256)), (251, (1, 2600))])
def test_the_labels_are_those_of_mne_icalabel(sfreq, shape):
    layout, rng = template_layout(NAMES), np.random.default_rng(0)
    places = layout.positions
    fields = np.exp(-np.linalg.norm(places[[0, 7, 9, 17], None] - places, axis=2) / 0.6)
    sources = rng.laplace(size=(4, shape[0] * shape[1]))
    sources[0] = np.cumsum(sources[0]) / 3
    sources[3] += 3 * np.sin(2 * np.pi * 10 * np.arange(sources.shape[1]) / sfreq)
    polar = np.linalg.norm(places, axis=1, keepdims=True)
    points = 0.1 * np.hstack([places / polar * np.sin(polar), np.cos(polar)])
    with mne.use_log_level("error"):
        info = mne.create_info(NAMES, sfreq, "eeg")
        montage = mne.channels.make_dig_montage(
            dict(zip(NAMES, points, strict=True)), coord_frame="head"
        )
        samples = 1e-5 * fields.T @ sources
        data = mne.io.RawArray(samples, info.set_montage(montage))
        if shape[0] > 1:
            data = mne.EpochsArray(samples.reshape(19, *shape).transpose(1, 0, 2), info)
        ica = mne.preprocessing.ICA(4, method="picard", rng=0).fit(data)
        weights = ica.unmixing_matrix_ @ ica.pca_components_[:4]
        courses = (1e6 * weights @ samples).reshape(4, *shape)
        ours = labels.label_components(layout, np.linalg.pinv(weights).T, courses, sfreq)
        from mne_icalabel.iclabel import iclabel_label_components  # After telemetry is off.

        theirs = iclabel_label_components(data, ica, backend="onnx")
    assert len(set(theirs.argmax(axis=1))) > 1
    np.testing.assert_allclose(ours, theirs, atol=1e-3)


def test_the_components_are_exactly_those_of_picards_own_density(monkeypatch):
    rng = np.random.default_rng(0)
    sources = np.vstack([rng.laplace(size=(6, 3000)), rng.uniform(-1, 1, (2, 3000))])
    sources[0, 5] = 1e3
    mixed = rng.normal(size=(8, 8)) @ sources
    ours = components._unmixing(mixed, 8)
    monkeypatch.setattr(components, "_Tanh", lambda: "tanh")
    np.testing.assert_array_equal(ours, components._unmixing(mixed, 8))


def test_bad_channels_and_outlying_segments_are_dropped_with_their_reasons():
    data, rng = shared_sources(), np.random.default_rng(1)
    data[3] = 1e-5 * rng.normal(size=data.shape[1])
    data[8] += 3e-4 * rng.normal(size=data.shape[1])
    data[12] *= 1e-3
    data[5, 2 * SFREQ + 20 : 2 * SFREQ + 60] += 4e-4
    recording = read(make_raw(data), clean="auto", max_segments=11)
    reasons = {"F3": "unlike all others", "C3": "too large", "P7": "almost flat"}
    assert recording.quality.dropped_channels == reasons
    assert recording.quality.dropped_segments == {"outlying": 1}
    good = without_channels(data, [3, 8, 12])
    assert_alpha(recording, expected(good, seconds(0, 1, *range(3, 12)), average=False), atol=1e-3)
    assert "--drop" not in told(recording)
    against = read(make_raw(data), clean="auto", reference=["F3", "F4", "Fz"])
    assert "reference channel F3 is bad" in told(against)


def test_channels_are_kept_where_most_would_seem_bad():
    data = 1e-5 * np.random.default_rng(0).normal(size=(19, 12 * SFREQ))
    recording = read(make_raw(data), clean="auto")
    assert "too many to trust" in told(recording)
    assert_alpha(recording, expected(data), atol=1e-3)


def test_a_step_that_cannot_apply_is_skipped_and_says_why(tmp_path):
    flat = tmp_path / "flat.csv"
    rows = zip(NAMES, template_layout(NAMES).positions, strict=True)
    flat.write_text("".join(f"{name},{x},{y}\n" for name, (x, y) in rows))
    back = ["P7", "P3", "Pz", "P4", "P8", "O1", "O2", "Oz", "PO3", "PO4", "POz", "PO7"]
    copies = np.tile(shared_sources(22, 5), (4, 1))[:19]
    for why, raw, options in [
        ("these are flat", make_raw(shared_sources(22)), {"montage": flat}),
        ("12 good channels, and there are 6", make_raw(shared_sources(22, 6), NAMES[:6]), {}),
        ("cover a part", make_raw(shared_sources(22, 12), back), {}),
        ("20 s of good signal, and there are 5 s", make_raw(shared_sources(5)), {}),
        ("supports only 4", make_raw(copies), {}),
    ]:
        recording = read(raw, clean="auto", **options)
        assert why in " ".join(recording.quality.problems)
        assert recording.cleaning.n_components == 0


def test_the_sample_is_bounded_and_spread_over_a_long_recording():
    n_times, asked = 3600 * 1000, []

    def noise(rows, start, stop):
        asked.append((start, stop))
        return 1e-5 * np.random.default_rng(start).normal(size=(len(rows), stop - start))

    signal = open_data(make_raw(), IngestSettings())
    signal = replace(signal, sfreq=1000.0, n_times=n_times, read=noise)
    taken = sample.take_sample(signal, [0, 1, 2], (), IngestSettings())
    assert (taken.seconds, taken.sfreq) == (120, 200)
    assert (min(asked)[0], max(asked)[1]) == (0, n_times)
    assert sum(stop - start for start, stop in asked) < n_times / 10


def test_a_matrix_cannot_be_cleaned(tmp_path):
    path = tmp_path / "matrix.csv"
    path.write_text("Fz,Cz,T7\n1,.5,.2\n.5,1,.3\n.2,.3,1\n")
    options = {"bands": {"alpha": (8, 12)}, "n_segments": 20}
    assert examine(Source(path, RecordingId("s")), IngestSettings(**options)).n_segments == 20
    recording = read(path, clean="auto", **options)
    assert "Cleaning was skipped" in told(recording)
    assert recording.settings.clean is None
    assert "no signal to re-reference" in refusal(path, reference="Cz", **options)


def test_mains_noise_is_named_where_it_dominates_or_lies_in_a_band_and_the_remedy_works():
    data = shared_sources()
    hum = np.outer(np.arange(19), np.sin(2 * np.pi * 50 * np.arange(data.shape[1]) / SFREQ))
    gamma = {"gamma": (40, 55)}
    assert "Mains" not in told(read(make_raw(data), bands=gamma))
    assert "Mains" not in told(read(make_raw(data + 1e-6 * hum)))
    assert "inflates coherence in gamma" in told(read(make_raw(data + 1e-6 * hum), bands=gamma))
    assert "Give --notch 50" in told(read(make_raw(data + 1e-5 * hum)))
    assert "Mains" not in told(read(make_raw(data + 1e-5 * hum), notch=50))


@pytest.mark.parametrize(
    ("option", "value", "limit"), [("highpass", 1e-6, "0.001 Hz"), ("notch", 0.5, "2.32 Hz")]
)
def test_an_absurd_filter_is_refused_with_its_limit(option, value, limit):
    message = refusal(make_raw(), **{option: value})
    assert f"--{option} is {value:g} Hz" in message
    assert limit in message
    assert read(make_raw(), **{option: 1.01 * float(limit.split()[0])}).n_segments == 12


def test_stretches_shorter_than_a_second_can_be_cleaned():
    raw = make_raw(shared_sources(), marks=[(i / 2, 0, "boundary") for i in range(1, 32)])
    assert read(raw, clean="auto", segment_length=0.5).n_segments == 32
