"""The preset and the evidence for maps: legibility, error rates, stability and time.

Run `python -m benchmarks.evidence`. It needs the real recordings, and no database.
"""

import time
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from scipy.stats import binomtest

import scalpgraph as sg
from benchmarks.measure import SHARED
from scalpgraph.algorithms.coherence import spectral_lines
from scalpgraph.algorithms.units.detection import find_units
from scalpgraph.algorithms.units.evidence import assess_maps
from scalpgraph.algorithms.units.stability import jaccard_overlaps
from scalpgraph.algorithms.units.thresholds import pooled_threshold
from scalpgraph.ingest.pipeline import read_recording
from scalpgraph.recording import MeasuredRecording, RecordingId, Source
from scalpgraph.results.evidence import LAG_LEVEL, STABLE, UNSTABLE, MapEvidence
from scalpgraph.settings import AUTO_DENSITY, DEFAULT_BANDS
from tests.head_model import Head, lag_p_values

DATA_SETS = {"eegmmidb": "*.edf", "eegmat": "*.edf", "uci": "*-epo.fif"}
UNCOUPLED = {"white": 168, "narrow-band": 168, "bursting": 168}
PLANTED = 60


def report() -> None:
    warnings.simplefilter("ignore", sg.ScalpgraphWarning)
    recordings = {path: one for name in DATA_SETS for path, one in read(name).items()}
    print_legibility(recordings)
    head = Head.build()
    print_false_lags(head)
    print_planted_lags(head)
    baselines = {p: one for p, one in recordings.items() if p.stem.endswith(("R01", "R02"))}
    print_recurrence(baselines | {p: one for p, one in recordings.items() if p.stem[-2:] == "_1"})
    print_real_links(baselines)


def illegible(fu_map: sg.FUMap) -> bool:
    """Under two FUs, one FU of over half the cap, or every possible link."""
    return fu_map.n_units < 2 or fu_map.swollen or fu_map.link_ratio == 1


def read(name: str) -> dict[Path, MeasuredRecording]:
    """A data set's recordings, as ingest computes them."""
    paths = sorted((SHARED / "data" / name).glob(DATA_SETS[name]))
    settings = sg.IngestSettings()
    return {path: read_recording(Source(path, RecordingId("a")), settings) for path in paths}


def print_legibility(recordings: dict[Path, MeasuredRecording]) -> None:
    _header("Data", "Maps", "Illegible at p = 0.01", "Under auto", "Under own")
    for name in DATA_SETS:
        _legibility_row(name, (one for p, one in recordings.items() if p.parent.name == name))


def print_false_lags(head: Head) -> None:
    """Maps of uncoupled sources in which any pair has a lag. Half have 20 segments, half 60."""
    _header("Uncoupled sources", "Maps", "With a link", "With any lag", "95 % interval")
    totals = np.zeros(3, dtype=int)
    for number, (kind, n_maps) in enumerate((UNCOUPLED | {"rhythmic": 100, "pure": 100}).items()):
        counts = np.zeros(3, dtype=int)
        for seed in range(n_maps):
            segments = head.segments([number, seed], kind, (20, 60)[seed % 2])
            fu_map = head.fu_map(segments)
            lags = lag_p_values(fu_map, segments, seed).values()
            counts += 1, fu_map.n_links > 0, min(lags, default=1) <= LAG_LEVEL
        _error_row(kind, *counts)
        totals += counts
        if number + 1 == len(UNCOUPLED):
            _error_row("these together", *totals)


def print_planted_lags(head: Head) -> None:
    _header("Planted coupling", "Maps", "Their FUs linked", "Lag found", "Other pairs with a lag")
    for delay in (0.025, 0.0):
        counts: Counter[str] = Counter()
        for seed in range(PLANTED):
            segments = head.segments([9, seed], "narrow-band", 60, delay)
            fu_map = head.fu_map(segments)
            lags, pair = lag_p_values(fu_map, segments, seed), head.planted_pair(fu_map)
            counts["linked"] += pair in {(link.source, link.target) for link in fu_map.links}
            counts["found"] += int(lags.pop(pair, 1) <= LAG_LEVEL)
            counts["others"] += len(lags)
            counts["passed"] += sum(p <= LAG_LEVEL for p in lags.values())
        shares = (_share(counts[key], PLANTED) for key in ("linked", "found"))
        _row(f"{1000 * delay:g} ms", PLANTED, *shares, _share(counts["passed"], counts["others"]))


def print_recurrence(recordings: dict[Path, MeasuredRecording]) -> None:
    """Stability in the first half minute, against the map of the second."""
    table = pd.DataFrame(row for item in recordings.items() for row in recurrence(*item))
    levels = f"below {UNSTABLE}", f"{UNSTABLE} to {STABLE}", f"{STABLE} and more"
    table["level"] = np.digitize(table["stability"], (UNSTABLE, STABLE))
    _header("Electrodes", "Stability in one half", "FUs", "Found again in the other half")
    for (n, level), recurs in table.groupby(["electrodes", "level"])["recurs"]:
        _row(n, levels[level], len(recurs), _share(recurs.sum(), len(recurs)))


def recurrence(path: Path, recording: MeasuredRecording) -> Iterator[dict[str, float]]:
    """Per FU of the first half: its stability, and whether the second has one at Jaccard ≥ 0.5."""
    first, second = np.split(minute(path, recording), 2)
    others = _maps(second, recording.layout)
    for band, evidence in _assessed(first, recording.layout).items():
        best = jaccard_overlaps(evidence.fu_map.labels, others[band].labels).max(axis=1)
        for stability, overlap in zip(evidence.stability, best, strict=False):
            yield {
                "electrodes": len(recording.layout),
                "stability": stability,
                "recurs": overlap >= 0.5,
            }


def print_real_links(recordings: dict[Path, MeasuredRecording]) -> None:
    counts, seconds = {band: Counter[str]() for band in DEFAULT_BANDS}, []
    for path, recording in recordings.items():
        segments, start = minute(path, recording), time.process_time()
        found = _assessed(segments, recording.layout)
        seconds.append(time.process_time() - start)
        for band, evidence in found.items():
            counts[band].update(evidence.counts)
    _header("Band", "Stable FUs", "Links with a lag")
    for band, own in counts.items():
        parts = ("n_stable", "n_units"), ("n_lagged", "n_links")
        _row(band, *(f"{own[part]} of {own[whole]}" for part, whole in parts))
    print(
        f"\nMapping and assessing five bands of a 64-channel minute: {np.median(seconds):.2f} s of "
        f"CPU time ({min(seconds):.2f} to {max(seconds):.2f} s over {len(seconds)} recordings)."
    )


def minute(path: Path, recording: MeasuredRecording) -> np.ndarray:
    """An EDF file's first 60 seconds as average-referenced segments."""
    raw = mne.io.read_raw_edf(path, verbose="error")
    names = [name.removeprefix("EEG ").strip(".").casefold() for name in raw.ch_names]
    old = {"t7": "t3", "t8": "t4", "p7": "t5", "p8": "t6"}
    wanted = (name.casefold() for name in recording.layout.names)
    rows = [names.index(name if name in names else old[name]) for name in wanted]
    signals = raw.get_data(rows, stop=60 * round(raw.info["sfreq"]))
    return (signals - signals.mean(axis=0)).reshape(len(rows), 60, -1).transpose(1, 0, 2)


def _maps(segments: np.ndarray, layout: sg.Layout) -> dict[str, sg.FUMap]:
    bands = sg.band_coherence(segments, segments.shape[2]).items()
    return {band: sg.detect_units(sg.Network(layout, v), preset="own") for band, v in bands}


def _assessed(segments: np.ndarray, layout: sg.Layout) -> dict[str, MapEvidence]:
    lines = spectral_lines(segments.shape[2], segments.shape[2], DEFAULT_BANDS)
    maps = _maps(segments, layout)
    return assess_maps(maps, lines, [segments], len(segments), window="hann", seed=0)


def _legibility_row(label: str, recordings: Iterable[MeasuredRecording]) -> None:
    networks = [network for recording in recordings for network in recording.networks]
    shared = {
        band: pooled_threshold((n.usable for n in networks if n.band == band), AUTO_DENSITY)
        for band in DEFAULT_BANDS
    }
    rules = (
        lambda _: sg.UnitSettings(p=0.01),
        lambda band: sg.UnitSettings(preset="auto", shared_threshold=shared[band]),
        lambda _: sg.UnitSettings(preset="own"),
    )
    counts = (sum(illegible(find_units(n, rule(n.band))) for n in networks) for rule in rules)
    _row(label, len(networks), *(_share(count, len(networks)) for count in counts))


def _error_row(label: str, n_maps: int, linked: int, lagged: int) -> None:
    low, high = binomtest(int(lagged), int(n_maps)).proportion_ci()
    interval = f"{100 * low:.1f} to {100 * high:.1f} %"
    _row(label, n_maps, _share(linked, n_maps), _share(lagged, n_maps), interval)


def _share(count: int, total: int) -> str:
    return f"{count} ({100 * count / total:.1f} %)"


def _header(*columns: str) -> None:
    print()
    _row(*columns)
    _row(*["---"] * len(columns))


def _row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    report()
