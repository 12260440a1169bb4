"""Plain samples, from a table, an array or a stream, and what the user says about them."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from scalpgraph.arrays import Floats
from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.ingest.electrodes.names import bare, is_auxiliary, looks_ten_twenty
from scalpgraph.ingest.readers import timestamps
from scalpgraph.ingest.readers.interleaved import Frames, scaled
from scalpgraph.ingest.readers.repeats import Repeats
from scalpgraph.ingest.signal import Channels, Mark, Signal, distinct
from scalpgraph.ingest.triggers import is_trigger_name
from scalpgraph.problems import Problem
from scalpgraph.settings import IngestSettings

VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "µv": 1e-6, "μv": 1e-6, "nv": 1e-9}
VOLTS |= {"volts": 1.0, "millivolts": 1e-3, "microvolts": 1e-6}
SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3, "us": 1e-6, "µs": 1e-6}

_UNIT = re.compile(r"(.+?)(?: *[(\[] *(?:in )?(\w+) *[)\]]|[ _/]+(?:in )?(\w+))")
_TIME = re.compile(r"(.*[ ._])?(time|zeit|temps).*|.*time_?stamps?.*|t|ts|sec(ond)?s?|ms", re.I)
_COUNTER = re.compile(r"(.*[ ._])?(sample|packet|index|counter|frame).*|#|n|nr|row", re.I)
_EPOCH = re.compile(r"epoch|trial|segment", re.I)
_SPARE = re.compile(r"not used|other|(digital|analog)\b.*|.*\baux\b.*|aux_.*", re.I)
_UNNAMED = re.compile(r"exg( channel)? ?\d+", re.I)
_RATES = (50, 5000)
_BLOCK = 1 << 16

_Timing = tuple[float | None, set[int], Floats | None]


@dataclass(frozen=True, eq=False)
class Samples:
    """Columns of numbers, among which may be a clock, a counter and event codes.

    Attributes:
        labels: As the file has them; "" for a column without a name.
        sfreq: The rate, if the file states it.
        other: The columns that the file shows to be no EEG.
        units: Column to volts per unit, where the file states that.
        epoched: Whether they are epochs of equal length, which must stay whole.
    """

    frames: Frames
    n_times: int
    labels: tuple[str, ...]
    sfreq: float | None = None
    other: frozenset[int] = frozenset()
    units: Mapping[int, float] = field(default_factory=dict)
    marks: tuple[Mark, ...] = ()
    epoched: bool = False

    def column(self, at: int, stop: int | None = None) -> Floats:
        """One column, whole or up to `stop`."""
        values = np.empty(min(stop or self.n_times, self.n_times))
        step = max(_BLOCK // len(self.labels), 1)
        for start in range(0, len(values), step):
            end = min(start + step, len(values))
            values[start:end] = self.frames(start, end)[:, at]
        return values


def from_samples(samples: Samples, settings: IngestSettings) -> Signal:
    """Name the channels, and find the rate, the unit and the breaks."""
    samples = _named(_with_units(_with_axis(samples)), settings)
    eeg = _signals(samples)
    shown, breaks, places = _timing(samples, settings.sfreq or samples.sfreq)
    sfreq, problems, notes = _rate(samples, settings, shown)
    if breaks and eeg and places is not None and not samples.epoched:
        once = Repeats(samples.frames, eeg, places, breaks)
        if repeated := samples.n_times - once.n_times:
            notes.append(
                Problem(
                    "repeated_samples",
                    f"Samples that it holds more than once are used once: {repeated:,} go.",
                )
            )
            samples, breaks = _without(samples, once), once.breaks
    gains = np.ones(len(samples.labels))
    if guessed := [at for at in eeg if at not in samples.units]:
        gains[guessed], unit = _unit(samples, guessed, sfreq)
        notes.append(
            Problem(
                "guessed_unit",
                f"It states no unit. By their size, its values are taken to be {unit}.",
            )
        )
    gains[list(samples.units)] = list(samples.units.values())
    labels = distinct([label or f"column {i + 1}" for i, label in enumerate(samples.labels)])
    channels = Channels(labels, frozenset(x for at, x in enumerate(labels) if at not in eeg))
    marks = (*samples.marks, *map(Mark.boundary, sorted(breaks)))
    if breaks:
        notes.append(
            Problem(
                "breaks", f"Its time stamps or counts show breaks in the signal: {len(breaks):,}."
            )
        )
    read = scaled(samples.frames, gains)
    return Signal(channels, sfreq, samples.n_times, read, marks, (), (), (*problems,), (*notes,))


def rate_problem(used: float, other: float | None, source: str) -> list[Problem]:
    """A sentence if another source gives another rate."""
    if other is None or not abs(other / used - 1) > 0.02:
        return []
    return [
        Problem(
            "other_rate",
            f"It is read at {used:g} Hz, but {source} {other:.5g} Hz. If that is the true rate, "
            f"give --sfreq {other:.5g}.",
        )
    ]


def typical_span(frames: Frames, n_times: int, sfreq: float) -> float:
    """What the median channel spans in a second, at nine places; infinite if none moves."""
    length = min(max(round(sfreq), 2), n_times)
    starts = np.linspace(0, n_times - length, 9).astype(int).tolist()
    blocks = (frames(at, at + length).astype(np.float64) for at in starts)
    spans = np.concatenate([np.ptp(block, axis=0) for block in blocks])
    return float(np.median(spans[spans > 0])) if (spans > 0).any() else math.inf


def guess_unit(span: float) -> tuple[float, str]:
    """Volts per unit, and its name. EEG spans some tens of microvolts in a second."""
    return (1e-6, "µV") if span > 1 else (1e-3, "mV") if span > 1e-3 else (1.0, "V")


def is_bookkeeping(label: str) -> bool:
    """Whether a column of this name holds times, counts, codes or a spare input."""
    patterns = (_TIME, _COUNTER, _EPOCH, _SPARE)
    return is_trigger_name(label) or any(pattern.fullmatch(label) for pattern in patterns)


def split_unit(label: str) -> tuple[str, str]:
    """("Fp1", "uv") for "Fp1 (uV)"."""
    match = _UNIT.fullmatch(label)
    unit = (match[2] or match[3]).lower() if match else label.lower()
    return (match[1] if match else label, unit) if unit in VOLTS | SECONDS else (label, "")


def _with_units(samples: Samples) -> Samples:
    labels, units = list(samples.labels), dict(samples.units)
    for at, (name, unit) in enumerate(map(split_unit, samples.labels)):
        if unit in VOLTS and name != labels[at]:
            labels[at], units[at] = name, VOLTS[unit]
    return replace(samples, labels=tuple(labels), units=units)


def _with_axis(samples: Samples) -> Samples:
    """Name an unnamed first column that counts or only rises, as no EEG does."""
    if samples.labels[0] or 0 in samples.other:
        return samples
    head = samples.column(0, 1024)
    if timestamps.counter_gaps(head) is not None:
        return replace(samples, labels=("index", *samples.labels[1:]))
    steps = np.diff(head)
    if np.mean(steps >= 0) > 0.99 and np.mean(steps > 0) > 0.05:
        return replace(samples, labels=("time", *samples.labels[1:]))
    return samples


def _signals(samples: Samples) -> list[int]:
    columns = enumerate(samples.labels)
    return [at for at, x in columns if at not in samples.other and not is_bookkeeping(x)]


def _named(samples: Samples, settings: IngestSettings) -> Samples:
    signals, labels, given = _signals(samples), list(samples.labels), settings.channel_names
    unnamed = [at for at in signals if not labels[at] or _UNNAMED.fullmatch(labels[at])]
    eeg = [at for at in signals if at in unnamed or not is_auxiliary(bare(labels[at]))]
    if not given:
        if unnamed != eeg or not eeg:
            return replace(samples, other=samples.other | set(unnamed))
        if settings.montage is None:
            rate = samples.sfreq or settings.sfreq or any(map(_TIME.fullmatch, labels))
            raise ScalpgraphError(
                f"Its {len(eeg)} channels have no electrode names. Give them in order, as in "
                f"--channel-names Fp1,Fp2,...{'' if rate else ', and the rate with --sfreq.'}"
            )
        given = tuple(str(i + 1) for i in range(len(eeg)))
    columns = next((c for c in (eeg, signals, range(len(labels))) if len(c) == len(given)), None)
    if columns is None:
        raise ScalpgraphError(
            f"--channel-names has {len(given)} names, and the file has {len(eeg)} channels "
            f"({listing((labels[at] or at + 1 for at in eeg), 6)}). Give one name for each, and "
            "a - for one to leave out."
        )
    other = set(samples.other)
    for at, name in zip(columns, given, strict=True):
        if name in ("", "-"):
            other.add(at)
        else:
            labels[at] = name
    return replace(samples, labels=tuple(labels), other=frozenset(other))


def _without(samples: Samples, repeats: Repeats) -> Samples:
    marks = []
    for name, start, stop in samples.marks:
        # A mark that goes on beyond a repeat starts again after it.
        if kept := [
            at for at in map(repeats.moved, range(start, max(stop, start + 1))) if at is not None
        ]:
            marks.append(Mark(name, kept[0], kept[-1] + (stop > start)))
    return replace(samples, frames=repeats.frames, n_times=repeats.n_times, marks=tuple(marks))


def _timing(samples: Samples, stated: float | None) -> _Timing:
    """The rate that the columns show, the breaks, and each sample's number by clock or counter."""
    shown, breaks, places = _clock(samples, stated)
    for at, label in enumerate(samples.labels):
        if _COUNTER.fullmatch(label) and not _TIME.fullmatch(label):
            skips = timestamps.counter_gaps(counts := samples.column(at))
            if skips is not None and len(skips):
                breaks.update(skips.tolist())
                places = counts / np.nanmedian(np.diff(counts)) if places is None else places
        elif _EPOCH.fullmatch(label) and shown is None:
            steps = np.nan_to_num(np.diff(samples.column(at)))
            breaks.update((np.flatnonzero(steps) + 1).tolist())
    return shown, breaks, places


def _rate(
    samples: Samples, settings: IngestSettings, shown: float | None
) -> tuple[float, list[Problem], list[Problem]]:
    """The rate, and the problems and notes that come of it."""
    if stated := settings.sfreq or samples.sfreq:
        problems = rate_problem(stated, samples.sfreq, "its header says")
        return stated, problems or rate_problem(stated, shown, "its time stamps show"), []
    if shown is None:
        raise ScalpgraphError("It does not show its sampling rate. Give that in Hz with --sfreq.")
    sfreq = float(round(shown)) if abs(shown - round(shown)) < shown / 500 else shown
    return (
        sfreq,
        [],
        [Problem("rate_from_stamps", f"Its time stamps give a sampling rate of {sfreq:g} Hz.")],
    )


def _clock(samples: Samples, stated: float | None) -> _Timing:
    """The same by the first column of time stamps that rises."""
    for at, label in enumerate(samples.labels):
        if not _TIME.fullmatch(label):
            continue
        stamps = samples.column(at)
        stamps[np.isinf(stamps)] = np.nan
        period = timestamps.rough_period(stamps)
        unit = _time_unit(split_unit(label)[1], stamps, period, stated) if period > 0 else None
        if unit is not None:
            stamps *= unit
            period, gaps = timestamps.period_and_gaps(stamps, period * unit)
            return 1 / period, set(gaps), np.divide(stamps, period, out=stamps)
        if period == 1 and (skips := timestamps.counter_gaps(stamps)) is not None:
            return None, set(skips.tolist()), stamps
    return None, set(), None


def _time_unit(named: str, stamps: Floats, period: float, stated: float | None) -> float | None:
    """Seconds per unit of the stamps, if something settles that."""
    if named in SECONDS:
        return SECONDS[named]
    units = (1.0, 1e-3, 1e-6, 1e-9)
    if since_1970 := [unit for unit in units if 5e8 < np.nanmin(stamps) * unit < 5e9]:
        return since_1970[0]
    if period == 1:
        # These may be numbers of samples as well as milliseconds.
        return None
    if stated:
        return min(units, key=lambda unit: abs(math.log(period * unit * stated)))
    return next((unit for unit in units if _RATES[0] <= 1 / (period * unit) <= _RATES[1]), None)


def _unit(samples: Samples, columns: Sequence[int], sfreq: float) -> tuple[float, str]:
    labels = samples.labels
    columns = (
        [at for at in columns if looks_ten_twenty(labels[at])]
        or [at for at in columns if not is_auxiliary(bare(labels[at]))]
        or columns
    )
    span = typical_span(lambda a, b: samples.frames(a, b)[:, columns], samples.n_times, sfreq)
    return guess_unit(span)
