"""Coherence that was computed elsewhere: arrays, FieldTrip and MNE-Connectivity results."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from scalpgraph.arrays import Floats
from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.frequency_bins import nominal_frequencies
from scalpgraph.ingest.electrodes.cap import Cap
from scalpgraph.ingest.electrodes.placement import check_channel_count
from scalpgraph.ingest.electrodes.positions import read_positions
from scalpgraph.ingest.signal import Channels
from scalpgraph.problems import Problem
from scalpgraph.settings import DEFAULT_BANDS, IngestSettings

_USED_SETTINGS = (
    "bands",
    "ceiling",
    "montage",
    "drop",
    "keep",
    "nose",
    "channel_names",
    "n_segments",
)
_L_NAMES = ("l", "n_segments", "nsegments")
_OTHER_MEASURE = re.compile(r"(^|_)(d?w?pli|i?plv|ppc|im?coh|imagcoh|aec|psi)(_|$)", re.I)


@dataclass(frozen=True, eq=False)
class Matrices:
    """Per band a full matrix, with NaN for a missing pair. `Network` checks the values."""

    channels: Channels
    values: Mapping[str, Floats]
    n_segments: int
    problems: tuple[Problem, ...] = ()
    notes: tuple[Problem, ...] = ()

    def empty_rows(self, rows: Sequence[int]) -> set[int]:
        """Those of `rows` that have nothing but zeros and gaps with the others, in every band."""
        known = np.any([np.abs(v[np.ix_(rows, rows)]) > 0 for v in self.values.values()], axis=0)
        np.fill_diagonal(known, False)
        return {
            row for row, used in zip(rows, (known | known.T).any(axis=1), strict=True) if not used
        }


def from_array(
    names: Sequence[str] | None, array: Any, settings: IngestSettings, n_segments: int | None = None
) -> Matrices:
    """One band's squared coherence. Without `names`, the rows are the montage's electrodes."""
    if np.ndim(array) != 2 or len(array) != len(array[0]) or array.dtype.kind not in "fiu":
        raise ScalpgraphError(
            f"It holds {array.dtype} values of shape {array.shape}. Give one band's square matrix "
            "of magnitude-squared coherence."
        )
    if len(settings.bands) != 1:
        raise ScalpgraphError(
            "A ready-made matrix holds one band. Name it, as in --band alpha or --band mu=9-11."
        )
    values = dict.fromkeys(settings.bands, _mirrored(array.astype(np.float64)))
    notes = [
        Problem("taken_as_coherence", "Its values are taken to be magnitude-squared coherence.")
    ]
    return _matrices(names, values, settings, n_segments, notes=notes)


def from_variables(variables: dict[str, Any], settings: IngestSettings) -> Matrices:
    """A MAT file's one square matrix, with its list of names and its L if it has them."""
    arrays = {name: np.asarray(v) for name, v in variables.items() if isinstance(v, np.ndarray)}
    square = [n for n, a in arrays.items() if a.ndim == 2 and len(a) == a.shape[1] > 2]
    if len(square) != 1:
        raise ScalpgraphError(
            f"It holds no FieldTrip data, and {len(square)} square matrices among its variables "
            f"({listing(variables)}). Save one matrix with a cell array of channel names."
        )
    if _OTHER_MEASURE.search(square[0]):
        raise ScalpgraphError(
            f"Its matrix is called {square[0]}, and only magnitude-squared coherence can be "
            "ingested. If it is that, save it under the name coh."
        )
    array = arrays[square[0]]
    lists = (
        v for v in variables.values() if isinstance(v, list | np.ndarray) and len(v) == len(array)
    )
    names = [[name.strip() for name in v] for v in lists if all(isinstance(x, str) for x in v)]
    if len(names) > 1:
        raise ScalpgraphError("It holds several lists that could name the channels. Save one.")
    counts = (
        int(value)
        for name, value in variables.items()
        if name.lower() in _L_NAMES and isinstance(value, int | float) and value >= 2
    )
    return from_array(names[0] if names else None, array, settings, next(counts, None))


def from_fieldtrip_coherence(
    data: dict[str, Any], cap: Cap | None, settings: IngestSettings
) -> Matrices:
    """The output of ft_connectivityanalysis, whose coherence is not squared."""
    dimord = str(data.get("cohspctrmdimord", data.get("dimord")))
    if dimord not in ("chan_chan_freq", "chancmb_freq", "chan_freq") or "freq" not in data:
        raise ScalpgraphError(
            f"Its dimord is {dimord}. Give chan_chan_freq, as ft_connectivityanalysis makes of "
            "the output of ft_freqanalysis with cfg.method = 'mtmfft'."
        )
    freqs, given = np.atleast_1d(data["freq"]), np.asarray(data["cohspctrm"])
    if given.dtype.kind != "c" and (given < 0).any():
        raise ScalpgraphError(
            "Its cohspctrm has values below 0, so it is not coherence. Compute it with "
            "cfg.complex = 'abs'."
        )
    if dimord == "chan_chan_freq":
        names, lines = data["label"], np.atleast_3d(given)
    else:
        names, lines = _from_pairs(data.get("labelcmb", ()), given.reshape(-1, len(freqs)))
    values, notes = _band_means(np.abs(lines) ** 2, freqs, settings)
    return _matrices(names, values, settings, None, notes=notes, cap=cap)


def _from_pairs(labelcmb: Any, given: Any) -> tuple[list[str], Floats]:
    """One row of values per pair of channels, as a matrix."""
    cells = np.asarray(labelcmb, dtype=str)
    if cells.size != 2 * len(given):
        raise ScalpgraphError("Its labelcmb does not name each row's two channels. Save it whole.")
    # MATLAB keeps a cell array column by column, and some readers flatten it so.
    pairs = (cells if cells.shape == (len(given), 2) else cells.reshape(2, -1).T).tolist()
    names = list(dict.fromkeys(name for pair in pairs for name in reversed(pair)))
    check_channel_count(len(names))
    rows = {name: row for row, name in enumerate(names)}
    first, second = np.array([[rows[name] for name in pair] for pair in pairs]).T
    lines = np.full((len(names), len(names), given.shape[1]), np.nan)
    lines[first, second] = lines[second, first] = np.abs(given)
    return names, lines


def from_connectivity(result: Any, settings: IngestSettings) -> Matrices:
    """A SpectralConnectivity object. It has zeros where it has no value."""
    if type(result).__name__ != "SpectralConnectivity" or result.method not in ("coh", "cohy"):
        raise ScalpgraphError(
            f"This {type(result).__name__} holds {result.method}. Give the result of "
            "spectral_connectivity_epochs(method='coh', mode='fourier'), or the epochs themselves."
        )
    lines = np.abs(result.get_data(output="dense")) ** 2
    lines[lines == 0] = np.nan
    lines = np.where(np.isnan(lines), lines.transpose(1, 0, 2), lines)
    values, notes = _band_means(lines, np.array(result.freqs, dtype=np.float64), settings)
    problems = []
    if any(np.ptp(used) > 0 for used in _averaged(result)):
        problems.append(
            Problem(
                "averaged_before_squaring",
                "Its frequencies were averaged before squaring, which gives lower values than the "
                "mean of squared coherence. Compute it with faverage=False.",
            )
        )
    if result.attrs.get("spec_method", result.attrs.get("mode")) == "multitaper":
        problems.append(
            Problem(
                "several_tapers",
                "With several tapers, the significance threshold for L segments is too strict. "
                "Compute it with mode='fourier', or choose units by --threshold or --density.",
            )
        )
    numbered = [str(name) for name in result.names] == [str(i) for i in range(len(lines))]
    names = None if numbered else result.names
    return _matrices(names, values, settings, result.n_epochs_used, problems, notes)


def _averaged(result: Any) -> list[Any]:
    used = result.attrs.get("freqs_used")
    return [] if used is None else list(used)


def _band_means(
    lines: Floats, freqs: Floats, settings: IngestSettings
) -> tuple[dict[str, Floats], list[Problem]]:
    """Per band the mean over its frequencies. A default band that has none is passed over."""
    values, notes = {}, [Problem("squared", "Its coherence was squared.")]
    step = float(np.diff(freqs).min()) if len(freqs) > 1 else np.inf
    nominal = nominal_frequencies(freqs)
    held = f"{freqs.min():g} to {freqs.max():g} Hz"
    for band, (low, high) in settings.bands.items():
        inside = (nominal >= low - 1e-6) & (nominal <= high + 1e-6)
        if inside.any():
            values[band] = lines[:, :, inside].mean(axis=2)
            if freqs.min() - step >= low or freqs.max() + step <= high:
                notes.append(
                    Problem(
                        "partial_band", f"Its frequencies ({held}) cover only a part of {band}."
                    )
                )
    missing = [band for band in settings.bands if band not in values]
    if missing and (not values or settings.bands != DEFAULT_BANDS):
        raise ScalpgraphError(
            f"Its frequencies ({held}) include none of {listing(missing)}. Give a --band in them."
        )
    return values, notes


def _mirrored(values: Floats) -> Floats:
    """Fill a triangle that holds only zeros or gaps from the other."""
    upper = np.triu(np.ones(values.shape, dtype=bool), 1)
    for blank in (upper, upper.T):
        if not np.nan_to_num(values[blank]).any():
            return np.where(blank, values.T, values)
    return values


def _matrices(
    names: Sequence[str] | None,
    values: Mapping[str, Floats],
    settings: IngestSettings,
    n_segments: int | None,
    problems: Sequence[Problem] = (),
    notes: Sequence[Problem] = (),
    cap: Cap | None = None,
) -> Matrices:
    size = len(next(iter(values.values())))
    check_channel_count(size)
    if settings.channel_names:
        names = settings.channel_names
        if len(names) != size:
            raise ScalpgraphError(
                f"It has {size} rows, and --channel-names gives {len(names)}. Give one name each."
            )
    elif names is None:
        names = _montage_names(size, settings)
        notes = [
            *notes,
            Problem(
                "montage_order",
                f"Its rows are taken to be in the montage's order: {listing(names, 4)}.",
            ),
        ]
    n_segments = settings.n_segments or n_segments
    if n_segments is None:
        raise ScalpgraphError(
            "The threshold depends on the number of segments behind a ready-made matrix. "
            "Give it with --n-segments."
        )
    default = IngestSettings()
    options = (field.name for field in fields(settings) if field.name not in _USED_SETTINGS)
    if idle := [name for name in options if getattr(settings, name) != getattr(default, name)]:
        problems = [
            *problems,
            Problem(
                "idle_options", f"On a ready-made matrix these have no effect: {listing(idle)}."
            ),
        ]
    channels = Channels(tuple(map(str, names)), cap=cap)
    return Matrices(channels, values, int(n_segments), tuple(problems), tuple(notes))


def _montage_names(size: int, settings: IngestSettings) -> tuple[str, ...]:
    names = read_positions(settings.montage).names if settings.montage else ()
    if len(names) != size:
        given = f", and the montage has {len(names)} electrodes" if names else ""
        raise ScalpgraphError(
            f"Its {size} rows have no channel names{given}. Give --montage with just these "
            "electrodes in the same order, or --channel-names."
        )
    return names
