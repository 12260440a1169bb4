"""The methods paragraph of a report, from the settings that were used."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from scalpgraph import __version__
from scalpgraph.errors import span
from scalpgraph.families import MEASURE, capital
from scalpgraph.recording import Recording
from scalpgraph.report import cleaning_text
from scalpgraph.report.words import counted, series
from scalpgraph.results.groups import PERCENT_KEPT, GroupMaps
from scalpgraph.settings import AUTO_DENSITY, UnitSettings, significance_threshold

if TYPE_CHECKING:
    from scalpgraph.results.contrast import GroupComparison

REFERENCES = (
    "ten Caat M, Maurits NM, Roerdink JBTM (2008). Data-driven visualization and group analysis of "
    "multichannel EEG coherence with functional units. IEEE Transactions on Visualization and "
    "Computer Graphics.",
    "Ji C, Maurits NM, Roerdink JBTM (2018). Data-driven visualization of multichannel EEG "
    "coherence networks based on community structure analysis. Applied Network Science.",
)
_METHODS = {
    "mcb": "maximal clique based method (MCB; ten Caat et al. 2008)",
    "wb": "watershed based method (WB; ten Caat et al. 2008)",
    "iwb": "improved watershed based method (IWB; ten Caat et al. 2008)",
    "ccb": "community clique based method (CCB; Ji et al. 2018)",
}


def networks(
    recordings: Sequence[Recording], bands: Sequence[str], settings: UnitSettings
) -> list[str]:
    """From the recordings to their FU maps."""
    n_subjects = len({one.id.subject for one in recordings})
    opening = (
        f"{counted(len(recordings), 'recording')} of {counted(n_subjects, 'subject')} "
        f"({span(one.n_channels for one in recordings)} scalp electrodes) "
        f"{'was' if len(recordings) == 1 else 'were'} analysed with scalpgraph {__version__}."
    )
    return [
        opening,
        *_variants(f"electrode positions came from {_positions(one)}" for one in recordings),
        *_variants(map(_channels, recordings)),
        *_variants(map(_triggers, recordings)),
        *_variants(_signal(one, bands) for one in recordings),
        *cleaning_text.sentences(recordings),
        _lengths(recordings),
        _edges(recordings, settings),
        _units(recordings, settings),
    ]


def group_maps(result: GroupMaps) -> str:
    """How groups were formed and averaged."""
    sizes: dict[str, int] = {}
    for one in result.maps:
        name = result.labels.get(one.group, one.group)
        sizes[name] = max(sizes.get(name, 0), one.n_subjects)
    listed = "; ".join(f"{name}, n = {size}" for name, size in sizes.items())
    formed = f"Groups were formed by {result.by}" if result.by else "Subjects formed one group"
    by_p = result.maps[0].mean_map.settings.p
    smallest = ", thresholded for the group's smallest L" if by_p else ""
    return (
        f"{formed} ({listed}). A subject's recordings in a group were averaged first. Electrodes "
        f"were matched by name, and kept if {PERCENT_KEPT} % of the subjects had them. The group "
        "mean coherence map is the FU map of the mean coherence matrix"
        f"{smallest}, and the group FU size map gives "
        "per electrode the mean size of its FU (ten Caat et al. 2008)."
    )


def tests(result: "GroupComparison") -> str:
    """The permutation tests."""
    return result.methods


def _variants(clauses: Iterable[str]) -> list[str]:
    """One sentence if all recordings were treated alike, and else one for each way."""
    counts = Counter(clauses)
    if len(counts) == 1:
        return [f"{capital(clause)}." for clause in counts if clause]
    return [f"In {counted(n, 'recording')}, {clause}." for clause, n in counts.items() if clause]


def _lengths(recordings: Sequence[Recording]) -> str:
    text = f"The number of segments, L, was {span(one.n_segments for one in recordings)}."
    longer = [one for one in recordings if one.n_usable > one.n_segments]
    if any(not one.settings.max_segments for one in longer):
        return f"{text} They were spread evenly over the good segments of a longer recording."
    return text


def _positions(recording: Recording) -> str:
    origin = recording.positions_from
    origin = "the recorded data" if origin == "file" else str(origin)
    nose = recording.settings.nose
    return f"{origin}, with the nose towards {nose}" if nose else origin


def _channels(recording: Recording) -> str:
    settings, clauses = recording.settings, []
    if settings.channel_names:
        clauses.append("the channels were named, in order, " + ", ".join(settings.channel_names))
    if settings.keep:
        clauses.append(f"only channels named {series(settings.keep, 'or')} were kept")
    if settings.drop:
        clauses.append(f"channels named {series(settings.drop, 'or')} were left out")
    return "; ".join(clauses)


def _triggers(recording: Recording) -> str:
    channel, mask = recording.settings.trigger_channel, recording.settings.trigger_mask
    text = f"event codes were read from {f'channel {channel}' if channel else 'the triggers'}"
    if mask:
        return f"{text}, under the bit mask {mask}"
    return text if channel else ""


def _signal(recording: Recording, bands: Sequence[str]) -> str:
    settings = recording.settings
    if not recording.has_signal:
        return "coherence was imported as ready-made matrices"
    filters = {
        "high-pass": settings.highpass,
        "low-pass": settings.lowpass,
        "notch": settings.notch,
    }
    steps = [f"{kind} filtered at {hertz:g} Hz" for kind, hertz in filters.items() if hertz]
    steps.append(cleaning_text.reference_step(recording))
    cut = f"cut into disjoint segments of {recording.segment_length:g} s"
    if recording.trial_events:
        cut += f" at the events {', '.join(recording.trial_events)}"
    ends = {"from": settings.tmin, "to": settings.tmax}
    cut += "".join(f" {word} {time:g} s" for word, time in ends.items() if time is not None)
    if settings.during:
        cut += f", only within blocks marked {series(settings.during, 'or')}"
    if settings.reject:
        cut += f"; segments that spanned over {settings.reject:g} µV were rejected"
    if settings.max_segments:
        cut += f"; at most the first {settings.max_segments} good segments were used"
    limits = ", ".join(
        "{} {:g}-{:g} Hz".format(band, *settings.bands[band])
        for band in bands
        if band in settings.bands
    )
    return (
        f"signals ({recording.sfreq:g} Hz) were {', '.join(steps)} and {cut}. "
        f"Magnitude-squared coherence was estimated with a {settings.window.capitalize()} window, "
        f"and averaged over the spectral lines of each band ({limits})"
    )


def _edges(recordings: Sequence[Recording], settings: UnitSettings) -> str:
    if settings.p:
        found = (
            round(significance_threshold(one.n_independent, settings.p), 3) for one in recordings
        )
        edge = f"reached the significance threshold for p = {settings.p:g} ({span(found)})"
    elif settings.shares_threshold:
        edge = (
            f"reached the value that {100 * AUTO_DENSITY:g} % of the pairs of all compared "
            "recordings reached in that band"
        )
    elif settings.density:
        edge = f"was among the highest {100 * settings.density:g} % of the network"
    else:
        edge = f"reached {settings.threshold:g}"
    ceilings = span(settings.ceiling or one.settings.ceiling for one in recordings)
    return (
        f"Two electrodes were joined if their coherence {edge}; pairs above {ceilings} were "
        "left out as gel bridges."
    )


def _units(recordings: Sequence[Recording], settings: UnitSettings) -> str:
    sizes = span(settings.for_cap(one.n_channels).min_size for one in recordings)
    limit = f"{settings.link_threshold:g}" if settings.link_threshold else "the same threshold"
    if settings.link_density:
        limit = f"the value that {100 * settings.link_density:g} % of the electrode pairs reached"
    measure = MEASURE[settings.link_measure]
    meaning = "" if measure.name == "coherence" else f" That measure was {measure.methods}."
    return (
        "Functional units (FUs), cliques that are connected on the scalp, were found with the "
        f"{_METHODS[settings.method]}. FUs of at least {sizes} electrodes were "
        f"counted, and linked if the mean {measure.words} "
        f"between them reached {limit}.{meaning}"
    )
