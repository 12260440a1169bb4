"""A cleaned recording in the store: read again, queried, exported, drawn and described."""

import shutil

import numpy as np
import pytest

import scalpgraph as sg
from benchmarks.artefacts import scalp, with_blinks
from benchmarks.browser import drawn, notes
from scalpgraph.ingest.cleaning import auto
from scalpgraph.recording import Quality
from scalpgraph.report import cleaning_text
from scalpgraph.results.bursts import BurstSettings, TrialSettings
from scalpgraph.workflows.inspection import complete_spectra
from scalpgraph.workflows.signals import TrialReader
from scalpgraph.workflows.stored_study import StoredStudy
from tests.ingest.helpers import make_raw, read, simulate
from tests.studies import grid_network, quiet_ingest, store_networks


@pytest.fixture(scope="module")
def cleaned(shared, new_study, tmp_path_factory):
    """Blinks, a noisy T7, and a jump in the second that starts at 20 s."""
    raw = with_blinks(scalp(shared / "data" / "eegmat" / "Subject02_2.edf"))
    raw.resample(100, verbose="error")
    raw._data[raw.ch_names.index("T7")] += 2e-4 * np.random.default_rng(0).normal(size=raw.n_times)
    raw._data[raw.ch_names.index("P4"), 2020:2060] += 1e-3
    raw.annotations.append([5, 19.5, 30, 40], 0, "go")
    path = tmp_path_factory.mktemp("cleaned") / "s1_raw.fif"
    raw.save(path, verbose="error")
    study = new_study("cleaned")
    quiet_ingest(study, path, subject="s1", clean="auto", reference="Cz", ceiling=0.9)
    return study


@pytest.fixture(autouse=True)
def _no_second_fit(request, monkeypatch):
    if "cleaned" in request.fixturenames:
        request.getfixturevalue("cleaned")
        monkeypatch.setattr(auto, "take_sample", None)


def reader(study, source=None):
    recording = study.select_one()
    return TrialReader(recording, StoredStudy(study.name).layout_of(recording), source)


def test_segments_and_trials_are_the_signal_whose_coherence_is_stored(cleaned):
    segments = reader(cleaned).segments()
    signals = np.concatenate(list(segments.blocks()))
    assert 20 not in segments.starts
    assert {"T7", "Cz"}.isdisjoint(segments.channels)
    values = sg.band_coherence(signals, segments.sfreq)["delta"]
    np.testing.assert_allclose(values, cleaned.network("s1", "delta").values, atol=1e-12)
    trials = reader(cleaned).read(TrialSettings(("go",), 0, 1), BurstSettings(), segments.channels)
    assert trials.dropped == {"outlying": 1}
    before, _ = trials.padding[0]
    same = signals[segments.starts.index(5)]
    np.testing.assert_allclose(trials.signals[0][:, before : before + 100], same, atol=1e-15)


def test_cleaning_and_power_are_in_the_graph_and_survive_an_export(cleaned, new_study, tmp_path):
    copy = sg.Study.from_export(cleaned.export(tmp_path / "study.zip"), new_study("copy").name)
    for name in ("removed_components", "band_power"):
        assert copy.query(name).equals(cleaned.query(name))
    largest = copy.query("removed_components").iloc[0]
    assert (largest["label"], largest["variance"] > 0.2) == ("eye", True)
    first, second = (next(reader(study).segments().blocks()) for study in (cleaned, copy))
    np.testing.assert_array_equal(first, second)


def test_the_view_shows_the_signal_before_and_after(cleaned):
    view = cleaned.inspect("s1")
    assert "T7 (too large)" in view.summary
    # The filter against drift carries the jump into the seconds beside it.
    assert (19.0, 22.0, "outlying") in view.signal.stretches
    traces, segments = view.signal.read(5, 1), reader(cleaned).segments()
    used = np.concatenate(list(segments.blocks()))[segments.starts.index(5)]
    np.testing.assert_allclose(list(traces.after.values()), 1e6 * used, atol=1e-8)
    whole = view.signal.read(0, 60)
    assert np.ptp(whole.before["Fp1"]) > 2 * np.ptp(whole.after["Fp1"])
    assert whole.before["T7"].std() == pytest.approx(200, rel=0.05)
    assert view.bridges["alpha"] == cleaned.network("s1").bridges
    assert view.table.set_index("electrode").loc["T7", "dropped"] == "too large"
    for options, message in [({"start": 99}, "has 60 s"), ({"channels": ["X"]}, "no trace of X")]:
        with pytest.raises(sg.ScalpgraphError, match=message):
            view.plot(**options)


def test_the_command_lists_and_draws(cleaned, cli, tmp_path):
    assert "T7 (too large)" in cli("inspect", "--study", cleaned.name, "--format", "csv").out
    figure = tmp_path / "s1.svg"
    assert cli("inspect", "--study", cleaned.name, "--start", 15, "-o", figure).code == 0
    for words in ("Before cleaning", "Dropped: outlying", "1 channel dropped", "eye, "):
        assert words in figure.read_text("utf-8")


@pytest.mark.parametrize("view", ["traces", "power", "tables"])
def test_the_page_draws_each_view(cleaned, view):
    page = drawn("recording", study=cleaned.name, recording_view=view, start="999")
    assert notes(page, "error") == []
    assert any("T7 (too large)" in one.proto.body for one in page.get("html"))


def test_the_methods_say_what_was_done_and_cite_it(cleaned):
    recordings = cleaned.select()
    text = " ".join(cleaning_text.sentences(recordings))
    assert "times the range (1 per recording)" in text
    assert f"to {recordings[0].cleaning.n_components} principal components" in text
    assert cleaning_text.reference_step(recordings[0]) == "referenced to Cz"
    cited = [work.split()[0] for work in cleaning_text.references(recordings)]
    assert len(cited) == 3
    assert all(f"{author} et al." in text for author in cited)


@pytest.fixture
def plain(study, tmp_path):
    make_raw().save(tmp_path / "s1_raw.fif", fmt="double", verbose="error")
    quiet_ingest(study, tmp_path / "s1_raw.fif", subject="s1")
    return study


def test_without_its_file_a_recording_shows_all_but_its_traces(plain, tmp_path):
    (tmp_path / "moved").mkdir()
    shutil.move(tmp_path / "s1_raw.fif", tmp_path / "moved")
    with pytest.warns(sg.ScalpgraphWarning, match="No traces can be shown.*--source"):
        view = plain.inspect("s1")
    np.testing.assert_allclose(view.power.density, read(make_raw(simulate())).power.density)
    assert view._repr_png_().startswith(b"\x89PNG")
    assert notes(drawn("recording", study=plain.name), "error") == []
    assert plain.inspect("s1", source=tmp_path / "moved").signal.duration == 12
    assert cleaning_text.sentences(plain.select()) == cleaning_text.references(plain.select()) == []


def test_power_that_is_not_stored_is_added_from_the_file_or_names_the_remedy(plain, tmp_path):
    stored = plain.query("band_power")
    np.testing.assert_allclose(stored["power"], read(make_raw()).power.band(8, 12))
    forget = """MATCH (r:Recording {sgid: $sgid})-->(:Channel)-->(spectrum:Spectrum)
                REMOVE r.power_unit, r.reading DETACH DELETE spectrum"""
    sgid = plain.select_one().sgid
    plain.store.change(plain.name, lambda tx: tx.run(forget, sgid=sgid))
    assert plain.query("band_power")["power"].isna().all()
    moved = shutil.move(tmp_path / "s1_raw.fif", tmp_path / "other_raw.fif")
    with pytest.raises(sg.ScalpgraphError, match=r"without its power.*--source"):
        next(StoredStudy(plain.name).powers_of(plain.select(), "alpha"))
    complete_spectra(StoredStudy(plain.name), plain.select(), moved)
    assert plain.query("band_power").equals(stored)
    [series] = StoredStudy(plain.name).powers_of(plain.select(), "alpha")
    assert series.to_dict() == dict(zip(stored["electrode"], stored["power"], strict=True))


def test_a_source_that_gives_other_segments_is_refused(plain):
    change, sgid = (
        "MATCH (r:Recording {sgid: $sgid}) SET r.n_usable = 11",
        plain.select_one().sgid,
    )
    plain.store.change(plain.name, lambda tx: tx.run(change, sgid=sgid))
    with pytest.raises(sg.ScalpgraphError, match=r"12 segments.*stored 11.*--replace"):
        reader(plain).segments()


def test_a_matrix_shows_its_bridges_and_has_no_power(study):
    bridged = Quality(bridges=(("F3", "Fz"),))
    store_networks(study, "m", [grid_network(F3_Fz=0.995)], bridged)
    with pytest.warns(sg.ScalpgraphWarning, match="ready-made matrix"):
        view = study.inspect("m")
    assert view.bridges == {"alpha": (("F3", "Fz"),)}
    assert view._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(sg.ScalpgraphError, match="has no power"):
        next(StoredStudy(study.name).powers_of(study.select(), "alpha"))


def test_subtracted_responses_are_reread_described_and_lower_the_threshold_s_count(study):
    raw = make_raw(marks=[(i, 0, "ab"[i % 2]) for i in range(12)])
    quiet_ingest(study, raw, subject="s1", events=["a", "b"], subtract_evoked=True)
    recording, network = study.select_one(), study.network("s1")
    signals = np.concatenate(list(reader(study, raw).segments().blocks()))
    np.testing.assert_allclose(sg.band_coherence(signals, 128)["alpha"], network.values)
    assert (len(signals), network.n_segments, recording.n_independent) == (
        12,
        10,
        10,
    )
    assert "mean response was subtracted" in cleaning_text.sentences([recording])[0]
