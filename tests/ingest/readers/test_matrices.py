import mne
import numpy as np
import pandas as pd
import pytest
from mne_connectivity import spectral_connectivity_epochs
from scipy.io import savemat

from tests.ingest.helpers import (
    ALPHA,
    NAMES,
    alpha,
    assert_alpha,
    expected,
    make_raw,
    read,
    refusal,
    simulate,
    told,
)
from tests.ingest.readers.writers import cell
from tests.ingest.tables.spellings import SPELLINGS, save

VALUES = expected(simulate()).round(6)
GIVEN = {"bands": ALPHA, "n_segments": 12}
ROW, COLUMN = np.indices(VALUES.shape)
PARTS = {
    "full": ROW >= 0,
    "lower": ROW >= COLUMN,
    "upper": ROW <= COLUMN,
    "below the diagonal": ROW > COLUMN,
    "above the diagonal": ROW < COLUMN,
}


def frame(values=VALUES, names=NAMES):
    return pd.DataFrame(values.copy(), names, names)


def saved(folder, table, **options):
    table.to_csv(folder / "a.csv", **options)
    return folder / "a.csv"


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_gives_the_same_network(tmp_path, name):
    rows = [["", *NAMES], *([x, *row] for x, row in zip(NAMES, VALUES.tolist(), strict=True))]
    recording = read(save(tmp_path, name, rows), **GIVEN)
    assert (recording.layout.names, recording.n_segments) == (tuple(NAMES), 12)
    assert_alpha(recording, VALUES)


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("blank", [0, np.nan])
@pytest.mark.parametrize(
    "names",
    [{}, {"index": False}, {"header": False}, {"index_label": "channel"}, {"index_label": False}],
)
def test_triangles_and_names_on_either_side_give_the_same_network(tmp_path, part, blank, names):
    recording = read(saved(tmp_path, frame(np.where(PARTS[part], VALUES, blank)), **names), **GIVEN)
    assert recording.layout.names == tuple(NAMES)
    assert_alpha(recording, VALUES)


def test_rows_are_matched_to_columns_by_name(tmp_path):
    assert_alpha(read(saved(tmp_path, frame().iloc[::-1]), **GIVEN), VALUES)
    trimmed = frame(np.where(ROW > COLUMN, VALUES, np.nan)).iloc[1:, :-1]
    assert_alpha(read(saved(tmp_path, trimmed), **GIVEN), VALUES)


def test_a_matrix_without_names_follows_the_montage(tmp_path):
    cap = tmp_path / "cap.txt"
    cap.write_text("".join(f"S{i} {i % 5} {i // 5}\n" for i in range(19)))
    np.save(tmp_path / "a.npy", VALUES)
    np.savetxt(tmp_path / "a.txt", VALUES)
    savemat(tmp_path / "a.mat", {"C": VALUES})
    for path in (*tmp_path.glob("a.*"), saved(tmp_path, pd.DataFrame(VALUES))):
        assert_alpha(read(path, montage=cap, **GIVEN), VALUES)
        assert "no channel names" in refusal(path, **GIVEN)
        assert "montage has 64" in refusal(path, montage="biosemi64", **GIVEN)


@pytest.mark.parametrize("names", [cell(NAMES), np.array(NAMES)])
def test_a_mat_file_may_hold_names_and_l(tmp_path, names):
    savemat(tmp_path / "a.mat", {"result": {"coh": VALUES, "labels": names, "L": 30}})
    recording = read(tmp_path / "a.mat", bands=ALPHA)
    assert (recording.layout.names, recording.n_segments) == (tuple(NAMES), 30)
    assert_alpha(recording, VALUES)


def test_fieldtrip_coherence_is_squared_and_averaged_over_the_band(tmp_path):
    lines = np.sqrt(np.dstack([0.1 * VALUES, 0.6 * VALUES, VALUES]))
    result = {"cohspctrm": lines, "label": cell(NAMES), "freq": [5.0, 8, 12]}
    savemat(tmp_path / "a.mat", {"coh": result | {"dimord": "chan_chan_freq"}})
    assert_alpha(read(tmp_path / "a.mat", **GIVEN), np.where(ROW == COLUMN, 1, 0.8 * VALUES))


def test_a_workbook_gives_the_sheet_of_the_band(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        frame(VALUES / 2).to_excel(book, sheet_name="Theta")
        frame().to_excel(book, sheet_name="Alpha")
    assert_alpha(read(tmp_path / "a.xlsx", **GIVEN), VALUES)
    assert "sheets (Theta, Alpha)" in refusal(tmp_path / "a.xlsx", bands={"mu": (9, 11)})


def test_empty_channels_are_dropped_and_missing_pairs_told(tmp_path):
    table = frame()
    table.loc["Cz"] = table["Cz"] = 0.0
    table.loc["O1", "O2"] = table.loc["O2", "O1"] = np.nan
    recording = read(saved(tmp_path, table), **GIVEN)
    assert recording.quality.dropped_channels == {"Cz": "no values"}
    assert "no value, and are left out of maps and means: O1–O2" in told(recording)


@pytest.mark.parametrize(
    ("value", "cause"),
    [(1.2, "holds 1.2, outside"), (-0.1, "outside"), (0.9, "not symmetric"), ("high", "no number")],
)
def test_a_wrong_cell_is_named(tmp_path, value, cause):
    table = frame().astype(object)
    table.loc["Fp1", "Cz"] = value
    message = refusal(saved(tmp_path, table), **GIVEN)
    assert cause in message
    assert "ow Fp1, column Cz" in message


def test_band_l_and_shape_are_required(tmp_path):
    assert "--band" in refusal(saved(tmp_path, frame()), n_segments=12)
    assert "--n-segments" in refusal(saved(tmp_path, frame()), bands=ALPHA)
    assert "18 rows and 19 columns" in refusal(saved(tmp_path, frame().iloc[:-1]), **GIVEN)
    samples = pd.DataFrame(simulate().T, columns=NAMES)
    assert "table of samples" in refusal(saved(tmp_path, samples, index=False), **GIVEN)


def connectivity(bads=(), **options):
    raw = make_raw()
    raw.info["bads"] = list(bads)
    epochs = mne.make_fixed_length_epochs(raw, preload=True, verbose="error")
    options = {"method": "coh", "mode": "fourier", "fmin": 6, "fmax": 14} | options
    return spectral_connectivity_epochs(epochs, **options, verbose="error")


@pytest.mark.parametrize("method", ["coh", "cohy"])
def test_mne_connectivity_is_squared_and_its_bad_channels_are_missing(method):
    recording = read(connectivity(["Cz"], method=method), bands=ALPHA)
    assert (recording.n_segments, "Cz" in recording.layout.names) == (12, False)
    assert not any("taper" in problem for problem in recording.quality.problems)
    # MNE's Hann window is symmetric, and ours periodic.
    assert_alpha(recording, expected(np.delete(simulate(), 9, axis=0), average=False), 0.01)


def test_mne_connectivity_gives_the_bands_that_it_covers():
    recording = read(connectivity())
    assert list(recording.settings.bands) == ["theta", "alpha", "beta1"]
    assert "only a part of theta" in told(recording)
    assert "include none of gamma" in refusal(connectivity(), bands=ALPHA | {"gamma": (30, 40)})


def test_mne_connectivity_that_is_not_comparable_is_told():
    averaged = read(connectivity(fmin=8, fmax=12, faverage=True))
    assert "averaged before squaring" in told(averaged)
    assert (alpha(averaged) <= alpha(read(connectivity())) + 1e-12).all()
    assert "several tapers" in told(read(connectivity(mode="multitaper")))
    assert "holds wpli" in refusal(connectivity(method="wpli"))


@pytest.mark.parametrize("part", [part for part in PARTS if part != "full"])
@pytest.mark.parametrize("sides", [(True, True), (True, False), (False, True)])
def test_a_triangle_that_spaces_align_is_read(tmp_path, part, sides):
    table = frame(np.where(PARTS[part], VALUES, np.nan))
    text = table.to_string(na_rep="", header=sides[0], index=sides[1], float_format="%.6f")
    (tmp_path / "a.txt").write_text(text)
    assert_alpha(read(tmp_path / "a.txt", **GIVEN), VALUES)


@pytest.mark.parametrize("diagonal", [0, 1])
def test_an_upper_triangle_without_names_takes_them_from_the_option(tmp_path, diagonal):
    rows = (" ".join(map(str, row[i + diagonal :])) for i, row in enumerate(VALUES.tolist()))
    (tmp_path / "a.txt").write_text("\n".join(rows))
    assert "--channel-names" in refusal(tmp_path / "a.txt", **GIVEN)
    assert_alpha(read(tmp_path / "a.txt", channel_names=NAMES, **GIVEN), VALUES)


def test_the_diagonal_is_ignored_where_rows_and_columns_differ_in_case(tmp_path):
    (path := tmp_path / "a.csv").write_text(",FZ,CZ,PZ\nFz,x,.2,.3\nCz,.2,x,.4\nPz,.3,.4,x\n")
    assert read(path, bands={"alpha": (8, 12)}, n_segments=20).networks[0].values[0, 2] == 0.3
