"""Tables, arrays and streams of plain samples."""

import gzip
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import pyxdf
from scipy.io import savemat

from scalpgraph import IngestSettings
from scalpgraph.ingest.readers import timestamps
from scalpgraph.ingest.readers.formats import open_data
from scalpgraph.ingest.readers.sample_tables import holds_samples
from scalpgraph.ingest.sources import find_sources
from scalpgraph.settings import Naming
from tests.ingest.helpers import assert_alpha, expected, make_raw, read, refusal, simulate, told
from tests.ingest.readers import writers

NAMES = ["F3", "F4", "C3", "C4", "O1", "O2"]
DATA = np.round(simulate(6, seconds=6), 9)
N = DATA.shape[1]
FRAME = pd.DataFrame(1e6 * DATA.T, columns=NAMES).round(3)
TIMES = np.arange(N) / 128
SAID = {"sfreq": 128, "channel_names": NAMES}
LOST = np.r_[:200, 212:N]
AFTER_THE_LOSS = [0, 212, 340, 468, 596]


def timed(name="time", stamps=TIMES):
    return pd.concat([pd.Series(stamps, name=name), FRAME], axis=1)


def clock(stamps=TIMES):
    return pd.Timestamp("2020-01-01 12:00") + pd.to_timedelta(np.round(stamps, 3), "s")


# How to write it, and what the user must say.
TABLES = {
    "pandas": (lambda path: FRAME.to_csv(path), {"sfreq": 128}),
    "pandas without names": (lambda path: pd.DataFrame(FRAME.values).to_csv(path), SAID),
    "NumPy": (lambda path: np.savetxt(path, DATA.T), SAID),
    "NumPy with names": (
        lambda path: np.savetxt(path, DATA.T, header=" ".join(NAMES)),
        {"sfreq": 128},
    ),
    "times without names": (
        lambda path: timed().to_csv(path, header=False, index=False),
        {"channel_names": NAMES},
    ),
    "a row per channel": (lambda path: np.savetxt(path, 1e3 * DATA, delimiter=","), SAID),
    "EEGLAB's export": (
        lambda path: timed("Time", 1e3 * TIMES).T.to_csv(path, sep="\t", header=False),
        {},
    ),
    "German": (lambda path: timed("Zeit").to_csv(path, sep=";", decimal=",", index=False), {}),
    "quoted commas": (lambda path: timed().to_csv(path, decimal=",", index=False), {}),
    "UTF-16": (lambda path: timed().to_csv(path, sep="\t", encoding="utf-16", index=False), {}),
    "dates": (lambda path: timed("TimeStamp", clock()).to_csv(path, index=False), {}),
    "Unix ms": (lambda path: timed("ts", (1.6e12 + 1e3 * TIMES).round()).to_csv(path), {}),
    "units": (
        lambda path: (FRAME / 1e3).add_suffix(" [mV]").to_csv(path, index=False),
        {"sfreq": 128},
    ),
    "R": (lambda path: FRAME.to_csv(path, sep=" ", index_label=False), {"sfreq": 128}),
    "a title": (
        lambda path: path.write_text(f"Rest\nSampling rate: 128 Hz\n\n{FRAME.to_csv(index=False)}"),
        {},
    ),
    "a rule": (
        lambda path: path.write_text(timed().to_csv(index=False).replace("\n", "\n-,-,-,-,-\n", 1)),
        {},
    ),
    "OpenBCI 4": (
        lambda path: path.write_text(
            "%OpenBCI Raw EEG Data\n%Number of channels = 6\n%Sample Rate = 128.0 Hz\n"
            + FRAME.assign(x=0.0, y=0.0, z=1.0, at=clock().strftime("%X.%f"))
            .set_index(np.arange(N) % 256)
            .to_csv(header=False)
        ),
        {"channel_names": NAMES},
    ),
    "Excel": (lambda path: timed().to_excel(path.open("wb"), index=False), {}),
}


@pytest.mark.parametrize("kind", TABLES)
def test_a_table_however_it_was_saved(tmp_path, kind):
    write, options = TABLES[kind]
    write(path := tmp_path / "a.txt")
    recording = read(path, **options)
    assert holds_samples(path)
    assert (recording.sfreq, recording.layout.names) == (128, tuple(NAMES))
    assert_alpha(recording, expected(DATA))
    signal = open_data(path, IngestSettings(**options))
    volts = signal.read([signal.channels.labels.index("C3")], 5, 500)
    np.testing.assert_allclose(volts[0], DATA[2, 5:500], atol=1e-12)


def test_thousands_are_told_from_decimals(tmp_path):
    counts = (1e8 * DATA).round()
    rows = (";".join(f"{x:,.0f}".replace(",", ".") for x in row) for row in counts.T)
    (tmp_path / "a.csv").write_text("\n".join([";".join(NAMES), *rows]))
    assert_alpha(read(tmp_path / "a.csv", sfreq=128), expected(counts))


def test_what_a_table_does_not_say_is_asked_for(tmp_path):
    np.savetxt(path := tmp_path / "a.txt", np.c_[DATA.T, np.ones(N)])
    assert "--channel-names Fp1,Fp2,..., and the rate with --sfreq" in refusal(path)
    assert "has 6 names, and the file has 7 channels" in refusal(path, **SAID)
    names = [*NAMES, "-"]
    assert "Give that in Hz with --sfreq" in refusal(path, channel_names=names)
    assert_alpha(read(path, sfreq=128, channel_names=names), expected(DATA))


def test_a_montage_names_the_columns_by_their_order(tmp_path):
    np.save(tmp_path / "a.npy", simulate(16))
    assert_alpha(read(tmp_path / "a.npy", sfreq=128, montage="biosemi16"), expected(simulate(16)))


def test_a_rate_that_the_file_contradicts_is_told(tmp_path):
    timed().to_csv(path := tmp_path / "a.csv", index=False)
    assert "its time stamps show 128 Hz" in told(read(path, sfreq=100))
    assert "--sfreq has no effect" in told(read(make_raw(), sfreq=100))
    assert "--channel-names has no effect" in told(read(make_raw(), channel_names=NAMES))


@pytest.mark.parametrize(
    "frame", [timed(), timed("time", clock()), timed("Sample Index", np.arange(N) % 256)]
)
def test_lost_samples_are_a_break(tmp_path, frame):
    frame.iloc[LOST].to_csv(tmp_path / "a.csv", index=False)
    assert_alpha(read(tmp_path / "a.csv", sfreq=128), expected(DATA, AFTER_THE_LOSS))


def test_a_time_that_does_not_rise_is_no_clock(tmp_path):
    timed("response time", np.random.default_rng(1).random(N)).to_csv(tmp_path / "a.csv")
    recording = read(tmp_path / "a.csv", sfreq=128)
    assert "time stamps" not in told(recording)
    assert_alpha(recording, expected(DATA))


def test_epochs_that_mne_wrote_as_a_table_stay_apart(tmp_path):
    timed("time", np.arange(N) % 192 / 128).to_csv(tmp_path / "a.csv", index=False)
    assert_alpha(read(tmp_path / "a.csv"), expected(DATA, range(0, N, 192)))


@pytest.mark.parametrize("packet", [1, 12, 64, 250])
def test_jitter_is_no_gap_and_a_gap_among_jitter_is_found(packet):
    arrival = (np.arange(24000) // packet + 1) * packet / 250
    late = np.random.default_rng(packet).exponential(0.004, 24000)[::packet].repeat(packet)
    stamps = np.maximum.accumulate(arrival + late)
    stamps[3000:3200] = np.maximum(stamps[3000:3200], stamps[3199])  # A stall that loses nothing.
    found = timestamps.period_and_gaps(stamps, timestamps.rough_period(stamps))
    assert found == (pytest.approx(1 / 250, rel=0.002), [])
    at = 9000 // packet * packet
    stamps[at:] += 0.3
    assert at in timestamps.period_and_gaps(stamps, timestamps.rough_period(stamps))[1]


def test_faulty_lines_cost_a_segment_or_get_a_message(tmp_path):
    lines, path = FRAME.to_csv(index=False).splitlines(), tmp_path / "a.csv"
    lines[201], lines[401] = ",,,,,", "1.5,2.5"
    path.write_text("\n".join([*lines, "3.5,-"]))
    assert_alpha(read(path, sfreq=128), expected(DATA, [0, 256, 512, 640]))
    lines[600] = "1,2,oops,4,5,6"
    path.write_text("\n".join(lines))
    assert "Line 601 holds 'oops' for C3" in refusal(path, sfreq=128)


def test_a_column_of_words_gives_events_and_blocks(tmp_path):
    words = np.repeat(["", "eyes closed", "open", "eyes closed"], [20, 280, 100, N - 400])
    timed().assign(label=words).to_csv(path := tmp_path / "a.csv", index=False)
    assert_alpha(read(path, during="eyes closed"), expected(DATA, [20, 148, 400, 528]))
    assert_alpha(read(path, events="eyes closed"), expected(DATA, [20, 400]))


def test_mind_monitor_has_band_powers_and_events_on_lines_of_their_own(tmp_path):
    frame = timed("TimeStamp", clock()).rename(columns={x: f"RAW_{x}" for x in NAMES})
    lines = frame.assign(Alpha_O1=0.5, Battery=80).to_csv(index=False).splitlines()
    lines[0] += ",Elements"
    for at in (400, 100):
        lines.insert(at + 1, lines[at].split(",")[0] + "," * 9 + "/Marker/1")
    (tmp_path / "a.csv").write_text("\n".join(lines))
    assert_alpha(read(tmp_path / "a.csv"), expected(DATA))
    assert_alpha(read(tmp_path / "a.csv", events="1"), expected(DATA, [100, 400]))


def test_brainflow_writes_no_header(tmp_path):
    values, path = np.zeros((N, 15)), tmp_path / "BrainFlow-RAW_rest_0.csv"
    values[:, 0], values[:, 1:5], values[:, 13] = (
        np.arange(N) % 256,
        FRAME[NAMES[:4]],
        1.6e9 + TIMES,
    )
    values[[100, 400], 14] = 2
    np.savetxt(path, values, "%.6f", "\t")
    assert_alpha(read(path, channel_names=NAMES[:4], events="2"), expected(DATA[:4], [100, 400]))


def test_matrices_and_logs_are_no_samples(tmp_path):
    pd.DataFrame(np.eye(120) / 2 + 0.5).to_csv(tmp_path / "matrix.csv")
    log = FRAME.set_axis(["rt", "age", "score", "onset", "size", "angle"], axis=1)
    log.to_csv(tmp_path / "log.csv")
    FRAME.iloc[:257, :3].rename(index="E{}".format).to_csv(tmp_path / "cap.txt", header=False)
    assert not any(map(holds_samples, tmp_path.iterdir()))


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_an_array_either_way_round(tmp_path, order):
    np.save(tmp_path / "a.npy", DATA.transpose(order))
    savemat(tmp_path / "a.mat", {"eeg": 1e6 * DATA.transpose(order), "t": TIMES})
    assert_alpha(read(tmp_path / "a.npy", **SAID), expected(DATA))
    assert_alpha(read(tmp_path / "a.mat", channel_names=NAMES), expected(DATA))
    savemat(tmp_path / "a.mat", {"raw": DATA, "clean": DATA})
    assert "(raw, clean). Save one per file" in refusal(tmp_path / "a.mat", **SAID)


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 2, 0)])
def test_an_array_of_epochs_in_the_order_of_mne_or_eeglab(tmp_path, order):
    np.save(tmp_path / "a.npy", np.stack(np.split(DATA, 4, axis=1)).transpose(order))
    assert_alpha(read(tmp_path / "a.npy", **SAID), expected(DATA, length=192))
    assert "--channel-names" in refusal(tmp_path / "a.npy", sfreq=128)


@pytest.mark.parametrize("ending", [".csv", ".npy"])
def test_ten_times_the_length_costs_at_most_half_as_much_memory_again(tmp_path, ending):
    peaks = []
    for length in (60, 600):
        path, second = tmp_path / f"{length}{ending}", timed().iloc[:128, 1:]
        if ending == ".npy":
            np.save(path, np.tile(second.to_numpy(), (length, 1)))
        else:
            path.write_text(second.to_csv(index=False, header=False) * length)
        tracemalloc.start()
        signal = open_data(path, IngestSettings(**SAID))
        assert signal.read(range(6), 128 * length - 9, 128 * length).shape == (6, 9)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] <= 1.5 * peaks[0]


def test_xdf_that_is_packed_unnamed_or_cut_off(tmp_path):
    writers.xdf(make_raw(DATA, NAMES), path := tmp_path / "a.xdf", labelled=False)
    assert "--channel-names" in refusal(path)
    (tmp_path / "a.xdfz").write_bytes(gzip.compress(path.read_bytes()))
    assert_alpha(read(tmp_path / "a.xdfz", channel_names=NAMES), expected(DATA), 1e-6)
    path.write_bytes(path.read_bytes()[:-1000])
    recording = read(path, channel_names=NAMES)
    assert "cut off" in told(recording)
    assert_alpha(recording, expected(DATA[:, :640]), 1e-6)


def test_xdf_with_several_streams(tmp_path):
    raw, path, second = make_raw(DATA, NAMES), tmp_path / "a.xdf", simulate(6, 6, seed=1)
    writers.xdf(raw, path, more=[("Eyes", "Gaze", simulate(9, 6)), ("Band", "EEG", second[:4])])
    recording = read(path)
    assert "Amp (EEG, 6 channels) is read, and not Band (EEG, 4 channels)" in told(recording)
    assert_alpha(recording, expected(DATA), 1e-6)
    writers.xdf(raw, path, more=[("Partner", "EEG", second)])
    assert "save its time_series from pyxdf as .npy" in refusal(path)
    np.save(tmp_path / "a.npy", pyxdf.load_xdf(path)[0][2]["time_series"])
    assert_alpha(read(tmp_path / "a.npy", **SAID), expected(second), 1e-6)


@pytest.mark.parametrize("telemetry", [["RAW_CQ"], ["RAW_X", "RAW_Y", "RAW_Z"]])
def test_columns_of_raw_telemetry_do_not_displace_the_electrodes(tmp_path, telemetry):
    FRAME.assign(**dict.fromkeys(telemetry, TIMES % 1)).to_csv(tmp_path / "a.csv", index=False)
    assert_alpha(read(tmp_path / "a.csv", sfreq=128), expected(DATA), 1e-6)


@pytest.mark.parametrize("name", ["a.csv.gz", "a.TSV.GZ", "a.txt.gz"])
def test_a_packed_table_is_read_as_the_plain_one(tmp_path, name):
    (path := tmp_path / name).write_bytes(gzip.compress(timed().to_csv(sep="\t").encode("utf-16")))
    assert [(s.data, s.id.subject) for s in find_sources([tmp_path], Naming()).sources] == [
        (path, "a")
    ]
    assert_alpha(read(path), expected(DATA), 1e-6)
    path.write_bytes(path.read_bytes()[:-200])
    assert "may be damaged" in refusal(path)
