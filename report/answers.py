"""Each result's `answer`: what was found, in a sentence or two."""

from collections.abc import Mapping
from functools import singledispatch

import numpy as np
import pandas as pd

from scalpgraph.design import group_name
from scalpgraph.errors import listing
from scalpgraph.families import capital
from scalpgraph.fumap import FUMap
from scalpgraph.report.delay_words import p_equals, summarise, way_sentence
from scalpgraph.report.words import counted, series
from scalpgraph.results.burst_match import Match
from scalpgraph.results.bursts import BurstGraph, BurstSteps
from scalpgraph.results.delays import ALPHA, Delays
from scalpgraph.results.erd import ERD, ERD_SCALE
from scalpgraph.results.erd_overlay import ERDOverlay
from scalpgraph.results.events import events_sentence
from scalpgraph.results.evidence import MapEvidence
from scalpgraph.results.groups import GroupMaps
from scalpgraph.results.inspection import RecordingView
from scalpgraph.results.pair_spectrum import PairSpectrum
from scalpgraph.results.result import p_text
from scalpgraph.results.similarity import (
    MapMatch,
    MethodComparison,
    MethodMaps,
    NearestMaps,
    SubjectComparison,
)
from scalpgraph.results.subjects import LEVEL, Repeats, SingleCase
from scalpgraph.results.tracks import FEWEST_REPEATS, FEWEST_SEGMENTS, Tracks


@singledispatch
def answer(result: object) -> str:
    """The sentences of the function below that is registered for this class of result."""
    raise NotImplementedError(f"No answer is registered for {type(result).__name__}.")


@answer.register
def _recording(view: RecordingView) -> str:
    parts = [f"{len(view.layout)} channels and {view.recording.n_segments} segments are used."]
    if view.dropped_channels:
        channels = (f"{name} ({why})" for name, why in view.dropped_channels.items())
        parts.append(f"Channels dropped: {listing(channels, 6)}.")
    if counts := view.recording.quality.dropped_segments:
        parts.append(f"Segments dropped: {listing(f'{n} ({why})' for why, n in counts.items())}.")
    if view.cleaning and view.cleaning.n_components:
        parts.append(f"Components removed: {view.cleaning.removed}.")
    if view.power:
        peak = view.power.alpha_peak
        found = f"The alpha peak is at {peak:.1f} Hz."
        parts.append("No alpha peak stands out." if np.isnan(peak) else found)
    return " ".join(parts)


@answer.register
def _map(fu_map: FUMap) -> str:
    return (
        f"At a threshold of {fu_map.threshold:.3f}, {fu_map.method.upper()} finds "
        f"{counted(fu_map.n_units, 'FU')} and {counted(fu_map.n_links, 'link')}."
    )


@answer.register
def _evidence(evidence: MapEvidence) -> str:
    return summed_up(evidence.counts)


def summed_up(counts: Mapping[str, int]) -> str:
    """The `counts` of one map, or their sums over several, in sentences."""
    text = "Stable FUs: {n_stable} of {n_units}. Links with a lag: {n_lagged} of {n_links}."
    if counts["n_weak_lagged"]:
        text += " Pairs with a lag but too weak for a link: {n_weak_lagged}."
    return text.format(**counts)


@answer.register
def _pair_spectrum(spectrum: PairSpectrum) -> str:
    (first, second), peak = spectrum.ends, np.nan_to_num(spectrum.coherence).argmax()
    return (
        f"The coherence of {first} with {second} is highest at "
        f"{spectrum.frequencies[peak]:.3g} Hz ({spectrum.coherence[peak]:.2f})."
    )


@answer.register
def _group_maps(groups: GroupMaps) -> str:
    sizes = {one.group: one.n_subjects for one in groups.maps}
    names = (f"{group_name(name, groups.by, groups.labels)} (n = {n})" for name, n in sizes.items())
    counts = [one.mean_map.n_units for one in groups.maps]
    fewest = f"{min(counts)} to " if min(counts) < max(counts) else ""
    return (
        f"The mean maps of {listing(names)} have {fewest}{counted(max(counts), 'FU')}. "
        "They describe the groups, and test nothing."
    )


@answer.register
def _map_match(match: MapMatch) -> str:
    return (
        f"Of {match.first.n_units} and {match.second.n_units} FUs, {len(match.pairs)} have a "
        f"partner in the other map. The adjusted Rand index is {match.ari:.2f}."
    )


@answer.register
def _nearest(nearest: NearestMaps) -> str:
    other, match = next(iter(nearest.matches.items()))
    return (
        f"The map most like that of {nearest.recording} is that of {other} "
        f"(adjusted Rand index {match.ari:.2f})."
    )


@answer.register
def _subjects(comparison: SubjectComparison) -> str:
    rows = comparison.table("outliers")
    odd = [f"{row.recording} in {row.band}" for row in rows[rows["outlier"]].itertuples()]
    mean = comparison.table("pairs")["ari"].mean()
    unlike = f"Unlike the others: {listing(odd, 5)}." if odd else "No map is unlike the others."
    return (
        f"Two recordings' maps agree with a mean adjusted Rand index of {mean:.2f}. "
        f"{unlike} This compares the shapes of FUs, and does not show that the signals are sound."
    )


@answer.register
def _single_case(case: SingleCase) -> str:
    who, peak, n = case.recording, case.peak, case.n_members
    group = f"{case.group} (n = {n})" if case.group else f"the other {n} subjects"
    p = f"p = {p_text(case.p, LEVEL)}, corrected over all electrodes and bands"
    side = "higher" if peak["z"] > 0 else "lower"
    site = (
        f"{peak['band']} strength is {side} at {peak['electrode']} ({peak['value']:.2f} against "
        f"a median of {case.subjects['value'][1:].median():.2f}; z = {_number(peak['z'], 1)})"
    )
    if case.p <= LEVEL:
        lines = [f"{who} stands out from {group} ({p}): {site}."]
        more = case.electrodes.drop(index=peak.name).query(f"p_corrected <= {LEVEL}")
        more = more.sort_values("z", key=abs, ascending=False)
        if len(more):
            sites = (f"{row.electrode} in {row.band}" for row in more.itertuples())
            lines.append(f"It also differs at {listing(sites, 6)}.")
    elif 1 / (n + 1) > LEVEL:
        lines = [
            f"Whether {who} stands out from {group} cannot be told ({p}). With so few, p cannot "
            f"fall below {1 / (n + 1):.2g}; it takes 19 to reach 0.05.",
            f"The largest deviation is that {site}.",
        ]
    else:
        lines = [
            f"{who} does not stand out from {group} ({p}).",
            f"The largest deviation, which chance can explain, is that {site}.",
        ]
    lines += [f"The check of the study found: {problem}" for problem in case.problems]
    lines.append(
        "This is no diagnosis: artefacts and drowsiness change strength too, and 1 in 20 of a "
        "group's own members stands out by chance."
    )
    return "\n".join(lines)


@answer.register
def _repeats(repeats: Repeats) -> str:
    n, found = repeats.n_subjects, repeats.recognised
    lines = [f"{n} subjects were compared across {series(repeats.names)}."]
    known = repeats.reliability.dropna().sort_values("icc", ascending=False)
    if len(means := known[known["quantity"] == "mean_coherence"]):
        ends = [
            f"{_number(row.icc)} in {row.band} (95 % interval {_number(row.ci_low)} to "
            f"{_number(row.ci_high)})"
            for row in means.iloc[sorted({0, len(means) - 1})].itertuples()
        ]
        spread = f"ranges from {ends[1]} to {ends[0]}" if len(ends) > 1 else f"is {ends[0]}"
        lines.append(f"The reliability of mean coherence, as ICC(3,1), {spread}.")
    counts = (f"{k} of {n} in {name}" for name, k in zip(repeats.names, found, strict=True))
    lines.append(
        f"The recording most like a subject's is another of their own for {series(counts)}. "
        f"Chance would give 1 of {n}."
    )
    own, strangers = repeats.maps[["own", "strangers"]].mean()
    lines.append(
        f"A subject's FU maps agree with a mean adjusted Rand index of {_number(own)}, and "
        f"strangers' maps with {_number(strangers)}."
    )
    if repeats.n_same_day:
        lines.append(
            f"For {repeats.n_same_day} of {n} subjects the repeats share a day, and so probably "
            "a cap that was put on once. Expect lower values between days."
        )
    elif repeats.n_dated < n:
        lines.append(
            "The files do not tell whether the repeats share a day and a cap. If they do, expect "
            "lower values between days."
        )
    return "\n".join(lines)


def _number(value: float, digits: int = 2) -> str:
    return f"{round(value, digits) + 0.0:.{digits}f}".replace("-", "−")


@answer.register
def _method_maps(methods: MethodMaps) -> str:
    return _against_mcb(methods.table)


@answer.register
def _methods(comparison: MethodComparison) -> str:
    return f"On average, {_against_mcb(comparison.summary)}"


def _against_mcb(methods: pd.DataFrame) -> str:
    reference, *others = methods.itertuples()
    rest = (f"{one.method.upper()} {one.n_units:.3g} ({one.ari:.2f})" for one in others)
    return (
        f"MCB finds {reference.n_units:.3g} FUs. The others, with their adjusted Rand index "
        f"against it: {listing(rest)}."
    )


@answer.register
def _tracks(tracks: Tracks) -> str:
    pieces = "trials" if tracks.timing.n_trials else "segments"
    return _sentences(_change_over_time(tracks), events_sentence(tracks.timing.events, pieces))


def _sentences(*sentences: str) -> str:
    return " ".join(sentence for sentence in sentences if sentence)


def _change_over_time(tracks: Tracks) -> str:
    timing, what = tracks.timing, f"{tracks.band} coherence"
    repeated = "subjects" if timing.n_subjects else "trials"
    if tracks.change_at is None:
        needed = (
            f"{FEWEST_REPEATS} {repeated}" if timing.n_trials else f"{FEWEST_SEGMENTS} segments"
        )
        return f"A change in {what} was not tested for, since that takes {needed} or more."
    # With three digits, it is never rounded down to the level.
    p = f"p = {tracks.p_change:.3g}" if tracks.p_change < 0.1 else f"p = {tracks.p_change:.2f}"
    where, when = "over time", f"at {round(tracks.change_time, 2) + 0.0:g} s"
    if timing.n_trials:
        p = f"{timing.n_subjects or timing.n_trials} {repeated}, {p}"
        where, when = "around the event", f"{when} from the event"
    if not tracks.changed:
        return f"No lasting change in {what} {where} stands out from sampling noise ({p})."
    text = f"{capital(what)} changed, most clearly {when} ({p})"
    before, after = tracks.means_around_change
    if np.isnan(before + after):
        return f"{text}."
    return f"{text}; its mean was {before:.2f} before and {after:.2f} after."


@answer.register
def _bursts(graph: BurstGraph) -> str:
    (low, high), (start, end) = graph.settings.band, graph.window
    found = counted(len(graph), "burst")
    around = f" around event {graph.event}" if graph.event else ""
    return (
        f"The signal has {found} at {low:g}–{high:g} Hz, from {start:.3g} to {end:.3g} s{around}."
    )


@answer.register
def _burst_steps(steps: BurstSteps) -> str:
    return _bursts(steps.graph)


@answer.register
def _match(match: Match) -> str:
    return _sentences(_shift(match), _events_matched(match), way_sentence(match.max_lag))


def _events_matched(match: Match) -> str:
    first, second = match.first.event, match.second.event
    if not (first and second):
        return ""
    if first == second:
        return f"Both graphs are of event {first}."
    return f"The first graph is of event {first}, and the second of event {second}."


def _shift(match: Match) -> str:
    if not match.pairs:
        return f"There is no shift, since {match.why_empty}."
    shift = (
        f"{1000 * abs(match.time_shift):.0f} ms {'earlier' if match.time_shift < 0 else 'later'}"
    )
    doubt = "any two graphs yield some shift"
    if match.at_limit:
        doubt = "that is at the largest lag, so the true shift may lie beyond it"
    return f"The second graph's bursts come {shift} ({len(match.pairs)} paired), but {doubt}."


@answer.register
def _delays(delays: Delays) -> str:
    findings = summarise(delays.table, delays.counted, ALPHA)
    return _sentences(findings, events_sentence(delays.events), way_sentence(delays.max_lag))


@answer.register
def _erd(erd: ERD) -> str:
    sentences = [_power_change(erd), events_sentence(erd.events) or "All epochs are pooled."]
    if erd.settings.bursts.scale != ERD_SCALE:
        sentences.append("ERD from bursts is on the paper's linear scale.")
    return _sentences(*sentences)


def _power_change(erd: ERD) -> str:
    known = [entry.percent for entry in erd.channels if np.isfinite(entry.percent)]
    if not known:
        return "There is no ERD, since no electrode has power in the baseline."
    (low, high), best = erd.settings.bursts.band, erd.strongest
    change = _change(best.percent, best.channel)
    text = f"Power at {low:g}–{high:g} Hz changed by {change} {erd.during}"
    if len(known) > 1:
        text += f", the lowest of {len(known)} electrodes (median {np.median(known):+.0f} %)"
    return f"{text}, over {erd.n_trials} trials."


@answer.register
def _erd_overlay(overlay: ERDOverlay) -> str:
    clauses = [
        " and ".join(_change(entry.percent, entry.channel) for entry in erd.channels)
        + f" after {event} ({erd.n_trials} trials)"
        for event, erd in overlay.events.items()
    ]
    if len(tested := overlay.comparison.dropna()):
        over = f"corrected over {counted(len(tested), 'test')}"
        found = [
            f"{row.event} and {row.other} differ at {row.channel} ({p_equals(row.p_holm)}, {over})"
            for row in tested[tested["p_holm"] < ALPHA].itertuples()
        ]
        least = p_equals(tested["p_holm"].min())
        none = f"no difference between the events was established (smallest {least}, {over})"
        clauses.append(listing(found, 3) if found else none)
    low, high = overlay.first.settings.bursts.band
    return f"Power at {low:g}–{high:g} Hz, {overlay.first.during}: {'; '.join(clauses)}."


def _change(percent: float, channel: str) -> str:
    return f"{percent:+.0f} % at {channel}" if np.isfinite(percent) else f"no power at {channel}"
