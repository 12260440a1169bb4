"""The words for each kind of problem that a study's check finds. Recordings come as row numbers."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import median

from scalpgraph.errors import listing
from scalpgraph.report.words import counted, series
from scalpgraph.results.study_check import Quantity

_NAMED = 3


@dataclass(frozen=True)
class Found:
    """One fault, in words.

    Attributes:
        texts: By row, a sentence for each recording that has it.
        sentence: From the words for those recordings, such as "2 of 40 recordings", to the
            sentence for all of them.
        remedy: What to do about it.
        explains: As in `StudyProblem`, beyond what its kind explains.
    """

    texts: Mapping[int, str]
    sentence: Callable[[str], str]
    remedy: str
    explains: tuple[Quantity, ...] = ()


@dataclass(frozen=True)
class Edge:
    """A filter's edge, whether a header states it, and the bands that it cuts into."""

    hertz: float
    stated: bool
    bands: Sequence[str]


def some_of(names: Sequence[str], total: int) -> str:
    """Such as ``"2 of 40 recordings (S01, S02)"``."""
    if len(names) == total:
        return _share(total, total)
    return f"{_share(len(names), total)} ({listing(names, _NAMED)})"


def whom(counts: Mapping[str, int], sizes: Mapping[str, int], names: Sequence[str]) -> str:
    """Which recordings have a problem, from their numbers and those of all, by group."""
    total = sum(sizes.values())
    if len(sizes) == 1 or len(names) == total or len(names) <= 2:
        return some_of(names, total)
    parts = [f"{_share(counts[g], size)} of group {g}" for g, size in sizes.items() if g in counts]
    if len(parts) > _NAMED:
        return some_of(names, total)
    return series(parts) + (", and in no other" if len(parts) < len(sizes) else "")


def confounded(name: str, values: Sequence[str | None], told: str, column: str | None) -> Found:
    """From each recording's day or site, and the words for how those divide the groups."""
    remedy = "Only groups that were recorded side by side can settle this."
    if column:
        remedy += f" Where they overlap, --covariate {column} compares them there."
    return Found(
        {row: f"Its {name} is {value}." for row, value in enumerate(values) if value},
        lambda _: f"The groups cannot be told apart from the {name}: {told}.",
        remedy,
        explains=(Quantity(column or "", name, signal=False),),
    )


def earlier(faults: Mapping[int, Sequence[str]]) -> Found:
    """From what an earlier release did to each recording."""
    every = series(dict.fromkeys(fault for own in faults.values() for fault in own))
    return Found(
        {
            row: f"An earlier scalpgraph stored it with {series(own)}."
            for row, own in faults.items()
        },
        lambda whom: f"An earlier scalpgraph stored {whom} with {every}.",
        "Ingest or analyze their files again with --replace.",
    )


def other_setting(name: str, values: Mapping[int, str], usual: str) -> Found:
    """From the recordings' values of a setting, where those are not the usual one."""
    others = series(sorted(set(values.values())), "or")
    return Found(
        {
            row: f"Its {name} is {value}, and the usual one is {usual}."
            for row, value in values.items()
        },
        lambda whom: f"The {name} is {others}, not {usual}, in {whom}.",
        f"That changes coherence. Ingest all files with the same {name}, and with --replace.",
    )


def fewer_segments(counts: Mapping[int, int], usual: int, least: int) -> Found:
    """From the recordings' numbers of segments, another group's, and the smallest of all."""
    return Found(
        {row: f"It has {n} segments, and others have {usual}." for row, n in counts.items()},
        lambda whom: (
            f"There are only {_range(list(counts.values()))} segments, not {usual}, in {whom}."
        ),
        f"That raises coherence. Ingest all files with --max-segments {least} and --replace.",
    )


def low_rank(ranks: Mapping[int, int]) -> Found:
    """From each recording's number of independent channels."""
    text = "Only {} of its channels are independent, which is too few to check their positions."
    return Found(
        {row: text.format(rank) for row, rank in ranks.items()},
        lambda whom: (
            f"Only {_range(list(ranks.values()))} channels are independent, as after heavy "
            f"cleaning, in {whom}."
        ),
        "That raises coherence. If you have the files from before that cleaning, use those.",
    )


def misplaced(fits: Mapping[int, float]) -> Found:
    """From each recording's ρ."""
    text = (
        "Near electrodes are hardly more alike than far ones: ρ is {}, where EEG has about −0.85."
    )
    return Found(
        {row: text.format(f"{fit:.2f}".replace("-", "−")) for row, fit in fits.items()},
        lambda whom: (
            f"The channels do not fit their positions in {whom}, so their order is probably wrong."
        ),
        "Correct the names or the positions, and ingest those files again with --replace.",
    )


def exchanged(pair: Sequence[str], rows: Iterable[int]) -> Found:
    """From the two channels' names."""
    text = f"In the median of its group, {series(pair)} each fit the position of the other."
    return Found(
        dict.fromkeys(rows, text),
        lambda whom: f"Channels {series(pair)} seem to have exchanged positions in {whom}.",
        "Check the cables and the channel names, and ingest corrected files with --replace.",
    )


def copied(sets: Sequence[Sequence[int]], names: Sequence[str], *, exact: bool) -> Found:
    """From the sets of recordings that hold one signal."""
    alike, sign = ("the same as", " = ") if exact else ("all but the same as", " ≈ ")
    texts = {}
    for rows in sets:
        for row in rows:
            others = [names[other] for other in rows[: _NAMED + 1] if other != row][:_NAMED]
            rest = len(rows) - 1 - len(others)
            more = f" and {rest} more" if rest else ""
            texts[row] = f"Its networks are {alike} those of {', '.join(others)}{more}."
    shown = [
        sign.join([*(names[row] for row in rows[:5]), *(["…"] if rows[5:] else [])])
        for rows in sets[:2]
    ]
    examples = "; ".join([*shown, *([f"{len(sets) - 2} more sets"] if sets[2:] else [])])
    spare, how = len(texts) - len(sets), "exact" if exact else "almost exact"
    what = f"{spare} recordings are {how} copies of others"
    if spare == 1:
        what = f"One recording is an {how} copy of another"
    remedy = "Leave the copies out with --exclude, since each counts as a recording of its own."
    if exact:
        remedy = "`scalpgraph analyze` counts each signal once. Check whose signal it is."
    return Found(texts, lambda _: f"{what} ({examples}).", remedy)


def swapped(
    pair: Sequence[int], rest: Sequence[int], names: Sequence[str], subjects: Sequence[str]
) -> Found:
    """From two rows and their subjects. `rest` are the two others, if it may as well be those."""
    texts = {
        row: f"It may be a recording of {subject} that changed places with {names[other]}."
        for rows in filter(None, (pair, rest))
        for row, other, subject in zip(rows, rows[::-1], subjects[::-1], strict=True)
    }
    which = series(names[row] for row in pair)
    if rest:
        which += f", or else {series(names[row] for row in rest)}"
    return Found(
        texts,
        lambda _: f"Two files seem to have changed places between subjects: {which}.",
        "Check whose they are, rename them, and ingest both again with --replace.",
    )


def other_cap(
    differences: Mapping[int, Sequence[Sequence[str]]], n_usual: int, n_shared: int
) -> Found:
    """From each recording's electrodes beyond the usual ones, and those that it lacks."""
    texts, sizes = {}, []
    for row, (more, fewer) in differences.items():
        parts = [f"also has {listing(more, 6)}"] if more else []
        parts += [f"lacks {listing(fewer, 6)}"] if fewer else []
        texts[row] = f"The usual cap has {n_usual} electrodes. This one {'; it '.join(parts)}."
        sizes.append(n_usual + len(more) - len(fewer))
    size = _range(sizes)
    what = "other electrodes" if size == str(n_usual) else f"{size} electrodes, not {n_usual}"
    remedy = (
        f"Use the {n_shared} electrodes that all share: ingest again with --keep and --replace."
    )
    return Found(
        texts,
        lambda whom: f"Another cap was used ({what}) in {whom}.",
        remedy if n_shared >= 3 else "Analyse each cap by itself: they share too few electrodes.",
    )


def filtered(edges: Mapping[int, Edge], *, low_pass: bool) -> Found:
    """From each recording's filter."""
    kind, side, deepest = ("low-pass", "below", min) if low_pass else ("high-pass", "above", max)
    texts = {
        row: (
            f"Its {'header states' if edge.stated else 'spectrum shows'} a {kind} filter at "
            f"{'' if edge.stated else 'about '}{edge.hertz:.3g} Hz, which cuts into "
            f"{series(edge.bands)}."
        )
        for row, edge in edges.items()
    }
    hertz = [edge.hertz for edge in edges.values()]
    bands = series(dict.fromkeys(band for edge in edges.values() for band in edge.bands))
    return Found(
        texts,
        lambda whom: f"A {kind} filter at {_range(hertz)} Hz cuts into {bands} in {whom}.",
        f"Use only bands {side} {deepest(hertz):.3g} Hz, or export the files without that filter.",
    )


def interpolated(channels: Mapping[int, Sequence[str]]) -> Found:
    """From each recording's interpolated channels."""
    counts = Counter(name for own in channels.values() for name in own)
    names = listing((name for name, _ in counts.most_common()), 4)
    text = "Interpolated from the other channels, which raises coherence with them: {}."
    return Found(
        {row: text.format(listing(own, 30)) for row, own in channels.items()},
        lambda whom: f"Channels were interpolated ({names}) in {whom}.",
        "That raises their coherence. Leave them out of all files: ingest again with --drop and "
        "--replace.",
    )


def wrong_unit(amplitudes: Mapping[int, float], units: Mapping[int, str | None]) -> Found:
    """From each recording's amplitude in µV, and the unit that its header states."""
    texts = {}
    for row, amplitude in amplitudes.items():
        stated = f" Its header states {units[row] or 'no unit'}." if units[row] is not None else ""
        texts[row] = f"Its amplitude is {_size(amplitude)} µV, where EEG has about 10.{stated}"
    typical = _size(median(amplitudes.values()))
    return Found(
        texts,
        lambda whom: f"The unit is probably wrong (an amplitude of {typical} µV) in {whom}.",
        "Power depends on it, and coherence does not. Export those files again with their unit.",
    )


def outlying(means: Mapping[int, Mapping[str, float]], medians: Mapping[str, float]) -> Found:
    """From each recording's mean coherence in the bands where it is far out."""
    texts = {
        row: "Its mean coherence is far above the median in "
        + series(f"{band} ({mean:.2f} against {medians[band]:.2f})" for band, mean in own.items())
        + "."
        for row, own in means.items()
    }
    bands = series(band for band in medians if any(band in own for own in means.values()))
    return Found(
        texts,
        lambda whom: f"Coherence in {bands} is outlying, far above the median, in {whom}.",
        "An artefact is the usual cause. Look for it with `scalpgraph inspect`.",
    )


def _share(count: int, total: int) -> str:
    if count < total:
        return f"{count:,} of {counted(total, 'recording')}"
    return {1: "the one recording", 2: "both recordings"}.get(total, f"all {total:,} recordings")


def _range(values: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(f"{end:.3g}" for end in (min(values), max(values))))


def _size(value: float) -> str:
    return f"{float(f'{value:.2g}'):,.0f}" if value >= 10 else f"{value:.2g}"
