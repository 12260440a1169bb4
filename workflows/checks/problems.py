"""The kinds of problem that a study can have.

To add one, write a function that finds it in a `Survey`, give it its words in
report/problem_text.py, and put it into `KINDS`.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from scalpgraph.algorithms.checks import spatial
from scalpgraph.algorithms.checks.balance import is_uneven
from scalpgraph.algorithms.checks.outliers import OUTLYING_Z, outlying_z
from scalpgraph.algorithms.power import low_pass_edge
from scalpgraph.algorithms.statistics.groups import electrode_keys, shared_rows
from scalpgraph.arrays import Floats
from scalpgraph.report import problem_text as words
from scalpgraph.report.problem_text import Edge, Found
from scalpgraph.results.study_check import EYES, FAST, MAINS, RANK, SLOW, Quantity, StudyProblem
from scalpgraph.settings import Bands
from scalpgraph.signs import Signs
from scalpgraph.workflows.checks.survey import EEG_AMPLITUDES, Survey
from scalpgraph.workflows.checks.swaps import find_swaps
from scalpgraph.workflows.cohort.notes import LEAST_BIAS, shaping_settings
from scalpgraph.workflows.earlier_releases import known_faults

# An edge that is read from a spectrum, or two filters that count as one, may differ by this factor.
_EDGE_SLACK = 1.2
# A cap is another if it differs from the usual one in this share of its electrodes.
_OTHER_CAP = 0.1
# A median matrix takes at least and at most so many recordings.
_FEWEST_FOR_MEDIAN, _MOST_FOR_MEDIAN = 4, 60


@dataclass(frozen=True)
class Kind:
    """A kind of problem.

    Attributes:
        undermines: Whether it spoils a comparison, from each group's number of recordings that
            have it, and each group's size.
        explains: As in `StudyProblem`.
    """

    name: str
    find: Callable[[Survey], Iterator[Found]]
    undermines: Callable[[Floats, Floats], bool]
    explains: tuple[Quantity, ...] = ()


def find_problems(survey: Survey) -> list[StudyProblem]:
    """Those that undermine a comparison first, and otherwise in the order of `KINDS`."""
    sizes, problems = Counter(survey.groups), []
    for kind in KINDS:
        for found in kind.find(survey):
            counts = Counter(survey.groups[row] for row in found.texts)
            rows = sorted(found.texts)
            whom = words.whom(counts, sizes, [survey.names[row] for row in rows])
            texts = {survey.recordings[row].sgid: found.texts[row] for row in rows}
            grave = kind.undermines(*_counts_by_group(survey, rows))
            explains = (*kind.explains, *found.explains)
            problems.append(
                StudyProblem(kind.name, found.sentence(whom), found.remedy, texts, grave, explains)
            )
    return sorted(problems, key=lambda problem: not problem.undermines)


def _counts_by_group(survey: Survey, rows: Sequence[int]) -> tuple[Floats, Floats]:
    """Per group, how many of these rows it has, and how many rows in all."""
    sizes, counts = Counter(survey.groups), Counter(survey.groups[row] for row in rows)
    table = np.array([(counts[group], size) for group, size in sizes.items()], dtype=float)
    return table[:, 0], table[:, 1]


def _confounded(survey: Survey) -> Iterator[Found]:
    for batches in survey.batches:
        if batches.confounds:
            yield words.confounded(batches.name, batches.values, batches.told, batches.column)


def _earlier(survey: Survey) -> Iterator[Found]:
    faults = enumerate(map(known_faults, survey.recordings))
    if stored := {row: own for row, own in faults if own}:
        yield words.earlier(stored)


def _other_settings(survey: Survey) -> Iterator[Found]:
    """Each recording is set against the commonest value of a setting."""
    for name, values in shaping_settings(survey.recordings, list(survey.means)).items():
        counts = Counter(value for value in values if value)
        if len(counts) > 1:
            [(usual, _)] = counts.most_common(1)
            odd = {row: value for row, value in enumerate(values) if value and value != usual}
            yield words.other_setting(name, odd, usual)


def _fewer_segments(survey: Survey) -> Iterator[Found]:
    """Coherence is biased by about 1/L, so the group with the largest bias is named."""
    counts = pd.Series([recording.n_independent for recording in survey.recordings])
    bias = (1 / counts).groupby(list(survey.groups)).mean()
    if bias.max() - bias.min() >= LEAST_BIAS:
        groups = pd.Series(survey.groups)
        usual = round(counts[groups == bias.idxmin()].median())
        if fewer := counts[(groups == bias.idxmax()) & (counts < usual)].to_dict():
            yield words.fewer_segments(fewer, usual, counts.min())


def _low_rank(survey: Survey) -> Iterator[Found]:
    if survey.low_ranks:
        yield words.low_rank(survey.low_ranks)


def _misplaced(survey: Survey) -> Iterator[Found]:
    fits = survey.quantities["position_fit"].drop(index=list(survey.low_ranks))
    if wrong := fits[fits > spatial.WORST_FIT].to_dict():
        yield words.misplaced(wrong)


def _exchanged(survey: Survey) -> Iterator[Found]:
    """Group by group, since one site's cable may be at fault. Small groups are taken together."""
    table = survey.quantities.drop(index=list(survey.low_ranks))
    sound = table[table["position_fit"] <= spatial.WORST_FIT]
    parts = [list(own.index) for _, own in sound.groupby("group")]
    if any(len(rows) < _FEWEST_FOR_MEDIAN for rows in parts):
        parts = [list(sound.index)]
    found: dict[tuple[str, ...], list[int]] = {}
    for rows in parts:
        if len(rows) >= _FEWEST_FOR_MEDIAN and (pair := _exchanged_in(survey, rows)):
            found.setdefault(pair, []).extend(rows)
    yield from (words.exchanged(pair, rows) for pair, rows in found.items())


def _exchanged_in(survey: Survey, rows: Sequence[int]) -> tuple[str, ...]:
    """The names of two exchanged channels, judged on the electrodes of the typical recording."""
    some = [survey.recordings[row] for row in rows[:: -(-len(rows) // _MOST_FOR_MEDIAN)]]
    layouts = [survey.data.layout_of(one) for one in some]
    counts = Counter(layout.names for layout in layouts)
    usual = max(layouts, key=lambda layout: (counts[layout.names], len(layout)))
    stack = np.full((len(some), len(usual), len(usual)), np.nan, dtype=np.float32)
    for placed, layout, signs in zip(stack, layouts, survey.data.signs_of(some), strict=True):
        if signs and signs.coherency is not None:
            own, there = shared_rows(layout.names, usual.names)
            placed[np.ix_(there, there)] = signs.coherency[np.ix_(own, own)]
    pair = spatial.exchanged_channels(np.nanmedian(stack, axis=0), spatial.distances(usual))
    return tuple(sorted(usual.names[at] for at in pair or ()))


def _copied(survey: Survey) -> Iterator[Found]:
    for sets, exact in ((survey.copies.exact, True), (survey.copies.near, False)):
        if sets:
            yield words.copied(sets, survey.names, exact=exact)


def _other_cap(survey: Survey) -> Iterator[Found]:
    """A channel that was dropped as bad is still part of its cap."""
    spelled: dict[str, str] = {}

    @cache
    def cap(names: tuple[str, ...]) -> frozenset[str]:
        spelled.update(zip(electrode_keys(names), names, strict=True))
        return frozenset(electrode_keys(names))

    caps = [
        cap((*survey.data.layout_of(one).names, *one.quality.dropped_channels))
        for one in survey.recordings
    ]
    counts = Counter(key for own in caps for key in own)
    usual = {key for key, count in counts.items() if 2 * count > len(caps)}
    # One electrode more or less moves the average reference. That matters if it goes by group.
    other = [row for row, own in enumerate(caps) if own != usual]
    by_group = is_uneven(*_counts_by_group(survey, other))
    differences = {
        own: tuple(sorted(spelled[key] for key in part) for part in (own - usual, usual - own))
        for own in set(caps) - {frozenset(usual)}
        if by_group or len(own ^ usual) >= max(_OTHER_CAP * len(own | usual), 2)
    }
    if odd := {row: differences[own] for row, own in enumerate(caps) if own in differences}:
        yield words.other_cap(odd, len(usual), sum(n == len(caps) for n in counts.values()))


def _filtered(survey: Survey) -> Iterator[Found]:
    """Filters that cut into a band. Where all files have one, only those that cut deeper count."""
    for edge_of, low_pass in ((_low_pass, True), (_high_pass, False)):
        edges = {}
        for row, signs in survey.with_signs.items():
            limits = survey.recordings[row].settings.bands
            bands = {band: limits[band] for band in survey.means if band in limits}
            if (edge := edge_of(signs, bands)) and edge.bands:
                edges[row] = edge
        if len(edges) == len(survey.recordings):
            mildest = (max if low_pass else min)(edge.hertz for edge in edges.values())
            ratios = {row: edge.hertz / mildest for row, edge in edges.items()}
            deeper = [row for row, ratio in ratios.items() if max(ratio, 1 / ratio) > _EDGE_SLACK]
            edges = {row: edges[row] for row in deeper or edges}
        if edges:
            yield words.filtered(edges, low_pass=low_pass)


def _low_pass(signs: Signs, bands: Bands) -> Edge | None:
    stated = signs.header.lowpass
    seen = low_pass_edge(
        signs.step * np.arange(len(signs.spectrum), dtype=np.float64), signs.spectrum
    )
    if stated and not (seen and _EDGE_SLACK * seen < stated):
        return Edge(stated, True, [band for band, (_, high) in bands.items() if high > stated])
    if seen is None:
        return None
    return Edge(seen, False, [b for b, (_, high) in bands.items() if high > _EDGE_SLACK * seen])


def _high_pass(signs: Signs, bands: Bands) -> Edge | None:
    if not (stated := signs.header.highpass):
        return None
    return Edge(stated, True, [band for band, (low, _) in bands.items() if low < stated])


def _interpolated(survey: Survey) -> Iterator[Found]:
    signs = survey.with_signs
    if channels := {row: own.interpolated for row, own in signs.items() if own.interpolated}:
        yield words.interpolated(channels)


def _wrong_unit(survey: Survey) -> Iterator[Found]:
    sizes, (least, most) = survey.quantities["amplitude"], EEG_AMPLITUDES
    if odd := sizes[(sizes < least) | (sizes > most)].to_dict():
        yield words.wrong_unit(odd, {row: survey.with_signs[row].header.unit for row in odd})


def _outlying(survey: Survey) -> Iterator[Found]:
    means = survey.means.drop(index=list(survey.copies.spare))
    z = means.apply(lambda column: outlying_z(column.to_numpy()))
    far = means.where(z > OUTLYING_Z).dropna(how="all")
    if len(far):
        values = {row: own.dropna().to_dict() for row, own in far.iterrows()}
        yield words.outlying(values, means.median().to_dict())


def _widespread(affected: Floats, sizes: Floats) -> bool:
    return bool((affected / sizes).max() >= 0.25)


# The gravest first. A finding is checked without the outlying recordings, so they undermine none.
KINDS = (
    Kind("confound", _confounded, lambda *_: True),
    Kind("positions", _misplaced, _widespread, (EYES,)),
    Kind("positions", _exchanged, _widespread, (EYES,)),
    Kind("copy", _copied, lambda *_: True),
    Kind("swapped", find_swaps, lambda *_: True),
    Kind("settings", _other_settings, is_uneven),
    Kind("segments", _fewer_segments, is_uneven),
    Kind("earlier", _earlier, is_uneven),
    Kind("cap", _other_cap, is_uneven, (EYES,)),
    Kind("filter", _filtered, is_uneven, (MAINS, SLOW, FAST)),
    Kind("interpolated", _interpolated, is_uneven, (RANK,)),
    Kind("rank", _low_rank, is_uneven, (RANK,)),
    Kind("unit", _wrong_unit, is_uneven, (SLOW, FAST)),
    Kind("outlying", _outlying, lambda *_: False),
)
