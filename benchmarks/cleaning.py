"""The figures of docs/validation.md: `python -m benchmarks.cleaning`. It needs no database."""

import time
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import mne
import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.artefacts import DATA, scalp, with_blinks, with_real_eyes
from scalpgraph import IngestSettings
from scalpgraph.ingest.pipeline import read_recording
from scalpgraph.recording import Examined, MeasuredRecording, RecordingId, Source

BANDS = ["delta", "theta", "alpha", "beta1", "beta2"]


def read(data: object, clean: str | None = None) -> MeasuredRecording:
    return read_recording(Source(data, RecordingId("s")), IngestSettings(clean=clean))


def pairs(recording: MeasuredRecording) -> pd.DataFrame:
    """Delta coherence, by the electrodes' names."""
    names = list(recording.layout.names)
    return pd.DataFrame(recording.networks[0].usable, names, names)


def measured(data: object) -> dict[str, object]:
    """Mean coherence per band, and under "band clean" the same after cleaning."""
    plain = read(data)
    started = time.perf_counter(), time.process_time()
    cleaned = read(data, "auto")
    return {
        "seconds": time.perf_counter() - started[0],
        "cpu_seconds": time.process_time() - started[1],
        **{network.band: network.mean for network in plain.networks},
        **{f"{network.band} clean": network.mean for network in cleaned.networks},
        "pairs": pairs(plain),
        "pairs clean": pairs(cleaned),
        "channels": len(cleaned.cleaning.bad_channels),
        "components": len(cleaned.cleaning.components),
        "segments": len(cleaned.cleaning.outliers),
        "warned": any("Blinks" in problem for problem in plain.quality.problems),
        "still_warned": any("Blinks" in problem for problem in cleaned.quality.problems),
    }


def table(files: list[Path], blinks: bool = False) -> pd.DataFrame:
    rows = (
        measured(with_blinks(scalp(file), i) if blinks else file) for i, file in enumerate(files)
    )
    return pd.DataFrame(rows, [file.stem for file in files])


def show(heading: str, rows: pd.DataFrame) -> None:
    print(f"\n{heading}\n{rows.to_string(float_format='{:.3g}'.format)}", flush=True)


def show_contrast(heading: str, first: pd.DataFrame, second: pd.DataFrame) -> None:
    rows = {}
    for name in (f"{band}{state}" for band in BANDS for state in ("", " clean")):
        test = stats.ttest_rel(first[name], second[name])
        higher = int((first[name].to_numpy() > second[name].to_numpy()).sum())
        rows[name] = first[name].mean(), second[name].mean(), higher, test.statistic, test.pvalue
    show(heading, pd.DataFrame.from_dict(rows, "index", columns=["1st", "2nd", "higher", "t", "p"]))


def show_blinks(heading: str, original: pd.DataFrame, blinking: pd.DataFrame) -> None:
    def per_pair(column: str) -> list[float]:
        both = zip(blinking[column], original[column], strict=True)
        return [float(np.nanmean(np.abs(one - other))) for one, other in both]

    original = original.loc[blinking.index]
    effect = blinking["delta"] - original["delta"]
    left = blinking["delta clean"] - original["delta clean"]
    rows = {
        "delta effect": effect,
        "left": left,
        "share gone": 1 - (left / effect).abs(),
        "gone per pair": 1 - np.divide(per_pair("pairs clean"), per_pair("pairs")),
        "alpha moved": blinking["alpha clean"] - original["alpha clean"],
        "alpha against uncleaned": blinking["alpha clean"] - original["alpha"],
        "warned": blinking["warned"],
    }
    gone = 1 - left.abs().sum() / effect.abs().sum()
    show(f"{heading}: {gone:.0%} of the summed effect is gone", pd.DataFrame(rows))


def show_removed(heading: str, rows: pd.DataFrame) -> None:
    change = {band: (rows[f"{band} clean"] - rows[band]).abs() for band in BANDS}
    counts = rows[["channels", "components", "segments", "warned", "still_warned"]].astype(int)
    both = counts.assign(**change, seconds=rows["seconds"], cpu_seconds=rows["cpu_seconds"])
    show(f"{heading}: what went, and how far means moved", both.agg(["median", "max", "sum"]))


def show_low_passed(files: list[Path], edge: float = 30.0) -> None:
    """Each file is filtered as MNE does by default, and set against its cleaned original."""
    rows = {}
    for file in files:
        raw = mne.io.read_raw_edf(file, preload=True, verbose="error").crop(
            0, 60, include_tmax=False
        )
        filtered = raw.copy().filter(None, edge, verbose="error")
        found = {"original": read(raw, "auto"), "filtered": read(filtered, "auto")}
        with patch("scalpgraph.cleaning.EYE_EDGE", 0.0):
            found["usual limits"] = read(filtered, "auto")
        for name, one in found.items():
            labels = [component.label for component in one.cleaning.components]
            means = zip(BANDS, one.networks, found["original"].networks, strict=True)
            moved = {band: abs(own.mean - original.mean) for band, own, original in means}
            rows[name, file.stem] = {kind: labels.count(kind) for kind in ("eye", "muscle")} | moved
    summed = pd.DataFrame(rows).T.groupby(level=0).agg(["sum", "mean", "max"])
    show(f"Low-passed at {edge:g} Hz: what went, and how far means moved", summed.T)


def all_pairs(recording: MeasuredRecording, names: list[str]) -> np.ndarray:
    """(bands, pairs) of coherence over the electrodes `names`."""
    own = list(recording.layout.names)
    tables = (pd.DataFrame(network.usable, own, own) for network in recording.networks)
    upper = np.triu_indices(len(names), 1)
    return np.array(
        [table.reindex(index=names, columns=names).to_numpy()[upper] for table in tables]
    )


def three_ways(raw: mne.io.RawArray) -> dict[str, np.ndarray] | None:
    """`all_pairs` with the artefact components kept, removed whole, and cleaned as usual."""
    cleaned = read(raw, "auto")
    if not (components := cleaned.cleaning.components):
        return None
    whole = tuple(replace(component, loud=0.0) for component in components)
    ways = {}
    for name, chosen in {"kept": (), "removed whole": whole}.items():
        known = Examined(0, cleaned.settings, replace(cleaned.cleaning, components=chosen))
        ways[name] = read_recording(Source(raw, RecordingId("s"), examined=known), cleaned.settings)
    ways["as usual"] = cleaned
    return {name: all_pairs(recording, raw.ch_names) for name, recording in ways.items()}


def show_harm(files: list[Path]) -> None:
    """What the removal does from alpha up, in recordings that their authors had cleaned."""
    found = [ways for file in files if (ways := three_ways(scalp(file)))]
    rows = {}
    for name in ("removed whole", "as usual"):
        changes = np.array([(ways[name] - ways["kept"])[2:] for ways in found])
        means = np.nanmean(changes, axis=2)
        per_pair = np.sqrt(np.nanmean(changes**2, axis=(1, 2))).mean()
        rows[name] = {"mean": means.mean(), "largest": np.abs(means).max(), "RMS": per_pair}
    show(f"Change of alpha to beta2 in {len(found)} clean recordings", pd.DataFrame(rows).T)


def show_real_eyes(files: list[Path]) -> None:
    errors: dict[str, list[np.ndarray]] = {}
    for seed, file in enumerate(files):
        raw = scalp(file)
        truth = all_pairs(read(raw, "auto"), raw.ch_names)
        for name, values in (three_ways(with_real_eyes(raw, seed)) or {}).items():
            errors.setdefault(name, []).append(values - truth)
    rows = {
        name: [*np.nanmean(own, axis=(0, 2)), np.sqrt(np.nanmean(np.square(own), (1, 2))).mean()]
        for name, own in errors.items()
    }
    table = pd.DataFrame.from_dict(rows, "index", columns=[*BANDS, "RMS of a pair"])
    show(f"Error with real eye components added to {len(errors['kept'])} recordings", table)


def show_seeds(task: list[Path], rest: list[Path], n_seeds: int = 4) -> None:
    means = np.empty((n_seeds, 2, len(rest), len(BANDS)))
    for seed in range(n_seeds):
        with patch("scalpgraph.ingest.cleaning.components.ICA_SEED", seed):
            for row, files in enumerate((task, rest)):
                recordings = (read(file, "auto") for file in files)
                means[seed, row] = [[network.mean for network in r.networks] for r in recordings]
    t = stats.ttest_rel(means[:, 0], means[:, 1], axis=1).statistic
    moved = np.ptp(means, axis=0).reshape(-1, len(BANDS))
    rows = {"largest move": moved.max(axis=0), "recordings over 0.01": (moved > 0.01).sum(axis=0)}
    rows |= {"lowest t": t.min(axis=0), "highest t": t.max(axis=0)}
    show(f"eegmat under {n_seeds} seeds", pd.DataFrame(rows, BANDS).T)


def report() -> None:
    opened, closed = (sorted(DATA.glob(f"eegmmidb/*R0{run}.edf")) for run in (1, 2))
    rest, task = (sorted(DATA.glob(f"eegmat/*_{run}.edf")) for run in (1, 2))
    read(rest[0], "auto")  # Loads the libraries.
    eyes = table(opened), table(closed)
    show_contrast("eegmmidb, eyes open and closed", *eyes)
    show_removed("eegmmidb", pd.concat(eyes))
    show_blinks("Blinks added to eegmmidb, eyes closed", eyes[1], table(closed, blinks=True))
    show_low_passed(sorted(DATA.glob("eegmmidb/*.edf")))
    sums = table(task), table(rest)
    show_contrast("eegmat, task and rest", *sums)
    show_removed("eegmat", pd.concat(sums))
    show_blinks("Blinks added to eegmat, rest", sums[1], table(rest[:6], blinks=True))
    show_harm([*rest, *task])
    show_real_eyes(rest)
    show_seeds(task, rest)


if __name__ == "__main__":
    report()
