"""A first pass over the samples. The average reference needs to know the good channels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from scalpgraph.arrays import Bools
from scalpgraph.errors import listing
from scalpgraph.ingest.cleaning.faults import (
    DEAD,
    LOUD,
    STILL_SECONDS,
    WITH_FLAT,
    WITH_NAN,
    Inspection,
    check_scale,
)
from scalpgraph.ingest.cleaning.stretches import Cleaner
from scalpgraph.ingest.segments import Window
from scalpgraph.ingest.signal import Signal
from scalpgraph.problems import Problem
from scalpgraph.settings import IngestSettings

# A channel that fails in more than this share of the segments goes; otherwise those segments do.
_TOLERATED = 0.25
# The same where it only stands still for a moment, and works in between.
_TOLERATED_STUCK = 0.5


@dataclass(frozen=True)
class Survey:
    """What the samples showed.

    Attributes:
        dropped_channels: Name to reason.
        windows: Those that were looked at, with their faults.
    """

    dropped_channels: Mapping[str, str]
    windows: list[Window]
    problems: tuple[Problem, ...] = ()
    notes: tuple[Problem, ...] = ()


def survey(
    signal: Signal, rows: Mapping[str, int], windows: Sequence[Window], settings: IngestSettings
) -> Survey:
    """Judge channels and segments. With `max_segments`, look only as far as is needed."""
    cleaner = Cleaner(signal, list(rows.values()), settings)
    wanted = settings.max_segments or len(windows)
    seen: list[Inspection] = []
    done, until = 0, len(windows) if settings.reject else wanted
    while True:
        sound = [window for window in windows[done:until] if window.fault is None]
        seen += [Inspection(block, signal.sfreq) for _, block in cleaner.recorded(sound)]
        result = _judged(list(rows), windows[:until], seen, settings, signal.reference_free)
        if until >= len(windows) or _n_disjoint(result.windows) >= wanted:
            return result
        done, until = until, 2 * until


def _n_disjoint(windows: Sequence[Window]) -> int:
    count, last = 0, None
    for window in windows:
        if window.fault is None and not window.overlaps(last):
            count, last = count + 1, window
    return count


def _judged(
    names: list[str],
    windows: Sequence[Window],
    seen: list[Inspection],
    settings: IngestSettings,
    reference_free: bool,
) -> Survey:
    if not seen:
        return Survey({}, list(windows))
    nan, flat, stuck, loud, dead, spans = (
        np.concatenate([getattr(part, field) for part in seen])
        for field in ("nan", "flat", "stuck", "loud", "dead", "spans")
    )
    # Where most working channels fail together, the recorder is at fault and no channel is.
    failed = (nan | flat | stuck)[:, ~(nan | flat | stuck).all(axis=0)]
    dead |= 2 * failed.sum(axis=1) > failed.shape[1]
    nan, flat, stuck = (found & ~dead[:, None] for found in (nan, flat, stuck))
    n_live = int((~dead).sum())
    failures = (nan | flat).sum(axis=0)
    good = failures <= _TOLERATED * n_live
    dropped = {}
    for i in np.flatnonzero(~good):
        extent = "" if failures[i] == n_live else f" in {failures[i]} of {n_live} segments"
        dropped[names[i]] = ("NaN" if nan[:, i].sum() > flat[:, i].sum() else "flat") + extent
    failures += stuck.sum(axis=0)
    for i in np.flatnonzero(good & (failures > _TOLERATED_STUCK * n_live)):
        good[i], dropped[names[i]] = False, f"flat at times in {failures[i]} of {n_live} segments"
    spoilt = (found[:, good].any(axis=1) for found in (nan, flat | stuck))
    reasons = np.select([dead, *spoilt], [DEAD, WITH_NAN, WITH_FLAT], "")
    faults = iter(reasons.tolist())
    judged = [w if w.fault else w._replace(fault=next(faults) or None) for w in windows]
    kinds = {"Flat": flat, f"Flat for {STILL_SECONDS:g} s or more": stuck, "NaN": nan}
    problems = [_at_times(names, found & good, what) for what, found in kinds.items()]
    noisy = [names[i] for i in np.flatnonzero(good & (2 * loud[~dead].sum(axis=0) > n_live))]
    if noisy and settings.reference in ("average", "laplacian") and not reference_free:
        problems.append(
            Problem(
                "loud_channels",
                f"Channels span over {LOUD} times the typical one ({listing(noisy)}). The "
                f"{settings.reference} reference spreads that to all, and distorts coherence. "
                "Leave them out with --drop.",
            )
        )
    live = spans[~dead & (spans > 0)]
    in_volts = len(live) and not reference_free
    scale = check_scale(float(np.median(live)), settings) if in_volts else None
    notes = (Problem("odd_scale", scale),) if scale else ()
    return Survey(dropped, judged, tuple(filter(None, problems)), notes)


def _at_times(names: list[str], found: Bools, what: str) -> Problem | None:
    counts = found.sum(axis=0)
    channels = [f"{names[i]} ({counts[i]})" for i in np.flatnonzero(counts)]
    if not channels:
        return None
    return Problem(
        "faults_at_times",
        f"{what} in some segments: {listing(channels)}. Those segments are dropped. "
        "To keep them, leave the channels out with --drop.",
    )
