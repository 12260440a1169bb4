"""What was done to the signals, as sentences for a methods section and as a row of a table."""

from collections.abc import Iterator, Sequence
from statistics import median
from typing import Any

from scalpgraph import cleaning as rules
from scalpgraph.cleaning import OUTLYING, Cleaning
from scalpgraph.errors import listing, span
from scalpgraph.recording import HARMLESS_READING, Recording

_CHANNELS = (
    "Bigdely-Shamlo N, Mullen T, Kothe C, Su K-M, Robbins KA (2015). The PREP pipeline: "
    "standardized preprocessing for large-scale EEG analysis. Frontiers in Neuroinformatics 9:16. "
    "doi:10.3389/fninf.2015.00016",
)
_COMPONENTS = (
    "Ablin P, Cardoso J-F, Gramfort A (2018). Faster independent component analysis by "
    "preconditioning with Hessian approximations. IEEE Transactions on Signal Processing "
    "66:4040-4049. doi:10.1109/TSP.2018.2844203",
    "Pion-Tonachini L, Kreutz-Delgado K, Makeig S (2019). ICLabel: An automated "
    "electroencephalographic independent component classifier, dataset, and website. NeuroImage "
    "198:181-197. doi:10.1016/j.neuroimage.2019.05.026",
)
_LAPLACIAN = (
    "Perrin F, Pernier J, Bertrand O, Echallier JF (1989). Spherical splines for scalp potential "
    "and current density mapping. Electroencephalography and Clinical Neurophysiology 72:184-187. "
    "doi:10.1016/0013-4694(89)90180-6",
)


def reference_step(recording: Recording) -> str:
    """What completes "signals were ...", such as "referenced to the average"."""
    settings = recording.settings
    if recording.reference_free:
        return "given as current source densities"
    if named := settings.reference_channels:
        *others, last = named
        mean = f"the mean of {', '.join(others)} and " if others else ""
        return f"referenced to {mean}{last}"
    return {
        "average": "referenced to the average",
        "none": "kept in their recorded reference",
        "laplacian": "transformed by the surface Laplacian (spherical splines, m = 4, λ = 10⁻⁵; "
        "Perrin et al. 1989)",
    }[settings.reference]


def sentences(recordings: Sequence[Recording]) -> list[str]:
    """The automatic cleaning, the dropped channels and the removal of evoked responses."""
    cleaned = [(one, done) for one in recordings if (done := one.cleaning)]
    found = list(_cleaning(cleaned, len(recordings))) if cleaned else []
    if any(one.lacks_reference_channels and one.reading >= HARMLESS_READING for one in recordings):
        found.append(
            "A dropped channel was no member of any pair. For the average reference alone, it was "
            "interpolated from the others by radial basis functions with a linear kernel."
        )
    if induced := sum(one.settings.subtract_evoked for one in recordings):
        found.append(
            f"{_in_some(induced, len(recordings), 'each')} event's mean response was subtracted "
            "from its trials, and L was lowered by one for each mean in the threshold."
        )
    return found


def references(recordings: Sequence[Recording]) -> list[str]:
    """The works that `reference_step` and `sentences` cite for these recordings."""
    cleanings = [done for one in recordings if (done := one.cleaning)]
    return [
        *_CHANNELS * bool(cleanings),
        *_COMPONENTS * any(done.n_components for done in cleanings),
        *_LAPLACIAN * any("Perrin" in reference_step(one) for one in recordings),
    ]


def quality_row(recording: Recording) -> dict[str, Any]:
    """What was kept of a recording, and what was removed. The columns are the same for all."""
    quality, cleaning = recording.quality, recording.cleaning
    channels, segments = quality.dropped_channels, quality.dropped_segments
    fitted = cleaning if cleaning and cleaning.n_components else None
    return {
        "n_channels": recording.n_channels,
        "dropped_channels": ", ".join(f"{name} ({why})" for name, why in channels.items()),
        "n_segments": recording.n_segments,
        "dropped_segments": ", ".join(f"{why}: {count}" for why, count in segments.items()),
        "removed_components": fitted.removed if fitted else "no ICA",
        "removed_variance": sum(part.variance for part in fitted.components) if fitted else None,
        "alpha_peak": recording.alpha_peak,
    }


def _cleaning(cleaned: Sequence[tuple[Recording, Cleaning]], total: int) -> list[str]:
    cleanings = [done for _, done in cleaned]
    software = dict.fromkeys(name for done in cleanings for name in done.software)
    opening = (
        f"{_in_some(len(cleaned), total, 'signals')} were cleaned automatically "
        f"({listing(software)})."
    )
    if earlier := {one.version for one, done in cleaned if done.slopes is None}:
        return [
            opening,
            f"The rules of scalpgraph {listing(sorted(earlier))} were used for some or all of "
            "them. Those rules removed components whole, and left drift in.",
        ]
    fitted = [done for done in cleanings if done.n_components]
    edges = span(rules.drift_edge(one.settings) for one, _ in cleaned)
    outlying = [one.quality.dropped_segments.get(OUTLYING, 0) for one, _ in cleaned]
    found = [
        opening,
        "Each channel's steady drift, its median slope over single seconds, was subtracted. "
        f"Unbroken stretches were high-passed at {edges} Hz with MNE's default zero-phase FIR "
        "filter, or, if they were no longer than one such period, lost their mean.",
        "Bad channels and components were sought in up to 120 s of a copy, spread over the "
        "recording and filtered to 1-100 Hz.",
        _channels(cleanings),
        *([_components(fitted), _removal(), *_low_passed(fitted)] if fitted else []),
        f"Segments in which a channel's amplitude, or that of its first difference, exceeded its "
        f"median by {rules.OUTLYING_Z:g} robust standard deviations on a log scale and by a factor "
        f"of {rules.OUTLYING_RATIO:g} were dropped ({_typical(outlying)}).",
    ]
    steps = [why.partition(" was skipped")[0] for done in cleanings for why in done.skipped]
    return found + [
        f"{step} could not be applied to {steps.count(step)} of {len(cleanings)} recordings."
        for step in dict.fromkeys(steps)
    ]


def _channels(cleanings: Sequence[Cleaning]) -> str:
    limits = rules.CHANNEL_LIMITS
    return (
        "Criteria adapted from PREP (Bigdely-Shamlo et al. 2015) compared each channel's "
        "interquartile range and power with the median channel's, against the median as reference. "
        f"A channel counted as isolated if in most seconds it correlated with no other at "
        f"{limits.shared:g}. It was dropped if its range was over {limits.huge:g} times as large "
        f"({limits.large:g} if isolated), with and without {_hertz(limits.rhythms)}, and had a "
        f"robust z over {limits.z:g}; if it was isolated and had over {limits.fast:g} times the "
        f"power at {_hertz(limits.fast_band)}, with a robust z over {limits.z:g} for its ratio of "
        "fast to slower amplitude; if it was isolated and, as recorded, had over "
        f"{limits.weak:g} times the range and correlated with no other at {limits.related:g}, "
        "with and without that band; or "
        f"if, as recorded, it had under {limits.faint:g} times the range "
        f"({_typical([len(done.bad_channels) for done in cleanings])})."
    )


def _components(fitted: Sequence[Cleaning]) -> str:
    small, large = (f"{100 * share:g}" for share in rules.EYE_VARIANCES)
    return (
        f"Extended infomax ICA (Picard; Ablin et al. 2018; seed {rules.ICA_SEED}) was fitted to "
        f"{span(done.n_components for done in fitted)} principal components of "
        f"{span(round(done.seconds) for done in fitted)} s, against the average reference. A "
        "component's artefact was removed in full if ICLabel (Pion-Tonachini et al. 2019) took it "
        f"for eye, muscle or heart with a probability of {rules.SURE_PROBABILITY:g}. For an eye "
        f"component this limit fell linearly to {rules.EYE_PROBABILITIES[1]:g} between {small} and "
        f"{large} % of the variance. From {rules.DOUBTFUL:g} times the limit up to it, the share "
        "of the artefact's power that remained fell linearly from 1 to 0 (components in either "
        f"range: {_typical([len(done.components) for done in fitted])})."
    )


def _removal() -> str:
    bands = listing(f"{label} {_hertz(band)}" for label, band in rules.ARTEFACT_BANDS.items())
    return (
        "The artefact was defined in Hann frames of 1 s that overlapped by three quarters. It was "
        f"the whole component in frames where its power ({bands}) was over {rules.LOUD_RATIO:g} "
        "times its lower quartile. In the other frames the component was scaled down at each "
        f"frequency, so that its mean power on the scalp was at most {rules.ORDINARY_RATIO:g} "
        "times the power that remained without such components, divided by the number of the "
        "others."
    )


def _low_passed(fitted: Sequence[Cleaning]) -> Iterator[str]:
    edges = [done.low_pass for done in fitted if done.low_pass]
    if edges:
        yield (
            f"{_in_some(len(edges), len(fitted), 'the')} signal ended at about "
            f"{span(map(round, edges))} Hz, through an earlier low-pass filter or its sampling "
            "rate. ICLabel was trained on 1 to 100 Hz, so muscle components are likely to have "
            "remained."
        )
    if low := sum(edge <= rules.EYE_EDGE for edge in edges):
        small, large = rules.LOW_PASSED_PROBABILITIES
        yield (
            f"Where it ended at {rules.EYE_EDGE:g} Hz or below ({low} of {len(fitted)} "
            f"recordings), the limit for eye components ran from {small:g} to {large:g}."
        )


def _hertz(band: tuple[float, float]) -> str:
    return "{:g}-{:g} Hz".format(*band)


def _typical(counts: Sequence[int]) -> str:
    if len(set(counts)) == 1:
        return f"{counts[0]} per recording"
    return f"median {median(counts):g} per recording, range {span(counts)}"


def _in_some(count: int, total: int, word: str) -> str:
    return word.capitalize() if count == total else f"In {count} of {total} recordings, {word}"
