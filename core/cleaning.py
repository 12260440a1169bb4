"""What automatic cleaning took out of a recording, in a form that can be applied again."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from scalpgraph.arrays import Floats
from scalpgraph.errors import listing
from scalpgraph.settings import IngestSettings

ICA_SEED = 0
ARTEFACTS = ("eye", "muscle", "heart")
# An artefact is removed in full if ICLabel gives its label this probability.
SURE_PROBABILITY = 0.8
# ICLabel is less sure of blinks in short epochs, and a large eye component would make the slow
# bands its own. So between these shares of the variance, the limit falls from the first value to
# the second.
EYE_VARIANCES, EYE_PROBABILITIES = (0.05, 0.2), (SURE_PROBABILITY, 0.5)
# From this share of the limit up, a growing part of the artefact is removed. ICLabel's probability
# varies with the seed of the ICA, and with a sharp limit so would the result.
DOUBTFUL = 0.6
# Hz. ICLabel knows signal up to 100 Hz. It misses muscle after a low-pass filter up to the first
# value. Up to the second it is also less sure of eyes, so these limits hold for them.
MUSCLE_EDGE, EYE_EDGE = 50.0, 35.0
LOW_PASSED_PROBABILITIES = (0.5, 0.25)
# A component is loud while its power in this band, in Hz, is so many times its lower quartile.
ARTEFACT_BANDS = {"eye": (1.0, 7.0), "muscle": (13.0, 45.0), "heart": (1.0, 45.0)}
LOUD_RATIO = 3.0
# At other times it keeps at most so many times the power of an ordinary component.
ORDINARY_RATIO = 2.0
# Hz. What is slower counts as drift.
DRIFT_EDGE = 0.5
OUTLYING = "outlying"
# A segment is far out if a channel's amplitude is so many robust standard deviations above its
# median, and so many times that median.
OUTLYING_Z, OUTLYING_RATIO = 4.0, 3.0


@dataclass(frozen=True)
class ChannelLimits:
    """What makes a channel bad. Sizes and powers are multiples of the median channel's.

    Attributes:
        faint: As recorded, even a neighbour of the reference is larger than this.
        weak: As recorded, a smaller channel may lie next to the reference, and so be unrelated.
        related: In most seconds, a channel correlates with some other at least this well.
        shared: At this correlation two channels share their signal, whatever its size.
        large: The size that a channel may have if it shares its signal with no other.
        huge: The size that any channel may have.
        rhythms: A band in Hz. A channel is large or unrelated only if it is so without it, too.
        fast: The power in `fast_band` above which a channel may be noisy.
        fast_band: In Hz. It leaves mains noise out.
        z: A large or noisy channel is also so many robust standard deviations above the median.
    """

    faint: float = 0.05
    weak: float = 0.5
    related: float = 0.4
    shared: float = 0.75
    large: float = 2.5
    huge: float = 10.0
    rhythms: tuple[float, float] = (6.0, 14.0)
    fast: float = 10.0
    fast_band: tuple[float, float] = (20.0, 45.0)
    z: float = 5.0


CHANNEL_LIMITS = ChannelLimits()


def drift_edge(settings: IngestSettings) -> float:
    """The edge in Hz of the high-pass filter that removes drift. It cuts into no band."""
    return settings.highpass or min(DRIFT_EDGE, *(low / 2 for low, _ in settings.bands.values()))


def removed_share(
    label: str, probability: float, variance: float, low_pass: float | None = None
) -> float:
    """The share of an artefact's amplitude that is removed, from 0 to 1.

    Args:
        label: One of `ARTEFACTS`.
        probability: ICLabel's, for that label.
        variance: The component's share of the variance.
        low_pass: The edge in Hz of a filter that the signal has been through.
    """
    limit = SURE_PROBABILITY
    if label == "eye":
        low_passed = low_pass is not None and low_pass <= EYE_EDGE
        limits = LOW_PASSED_PROBABILITIES if low_passed else EYE_PROBABILITIES
        limit = float(np.interp(variance, EYE_VARIANCES, limits))
    power_left = np.interp(probability, [DOUBTFUL * limit, limit], [1, 0])
    return float(1 - np.sqrt(power_left))


@dataclass(frozen=True, eq=False, repr=False)
class Component:
    """An independent component that holds an artefact.

    Attributes:
        label: eye, muscle or heart.
        probability: ICLabel's, for that label.
        variance: Its share of the variance above 1 Hz, against the average reference.
        weights: Per channel, what it adds to the component's time course.
        pattern: Per channel, how much of that time course it holds.
        share: How much of its artefact's amplitude is removed. It is below 1 if ICLabel is in
            doubt.
        loud: The power density in its artefact's band above which it is removed whole.
        gains: From 0 Hz up in steps of 1 Hz, the share of its amplitude that stays at other times.
    """

    label: str
    probability: float
    variance: float
    weights: Floats
    pattern: Floats
    share: float = 1.0
    loud: float = 0.0
    gains: Floats = field(default_factory=lambda: np.zeros(1))

    def __repr__(self) -> str:
        return f"<Component: {self.label}, probability {self.probability:.2f}>"


@dataclass(frozen=True, eq=False, repr=False)
class Cleaning:
    """The outcome of ``clean="auto"``.

    Attributes:
        bad_channels: Name to reason, for the channels that it dropped.
        components: Those whose artefacts are removed, the largest first.
        n_components: How many were fitted; 0 if ICA was skipped.
        seconds: How much signal it was fitted on.
        outliers: The first and after-last sample of each segment that is far out.
        skipped: One sentence for each step that could not be done.
        software: The libraries that did it, with their versions.
        low_pass: The frequency in Hz at which the signal ends, if ICLabel suffers from that. It is
            the edge of an earlier low-pass filter, or half the sampling rate.
        slopes: The steady drift in volts per second of each channel, and then of each reference
            channel. Releases before 0.4.0 removed no drift, and stored none.
    """

    bad_channels: Mapping[str, str] = field(default_factory=dict)
    components: tuple[Component, ...] = ()
    n_components: int = 0
    seconds: float = 0.0
    outliers: tuple[tuple[int, int], ...] = ()
    skipped: tuple[str, ...] = ()
    software: tuple[str, ...] = ()
    low_pass: float | None = None
    slopes: Floats | None = None

    def __repr__(self) -> str:
        return (
            f"<Cleaning: {len(self.bad_channels)} channels, {len(self.components)} components, "
            f"{len(self.outliers)} segments>"
        )

    @property
    def removed(self) -> str:
        """Such as ``"2 eye, 1 muscle"``, or ``"none"``."""
        counts = Counter(component.label for component in self.components)
        return listing(f"{counts[label]} {label}" for label in ARTEFACTS if counts[label])

    def properties(self) -> dict[str, Any]:
        """As properties of a recording's node."""
        parts = self.components
        return {
            "bad_channels": [f"{name}: {why}" for name, why in self.bad_channels.items()],
            "n_components": self.n_components,
            "ica_seconds": self.seconds,
            "removed_labels": [part.label for part in parts],
            "removed_probabilities": [part.probability for part in parts],
            "removed_variances": [part.variance for part in parts],
            "removed_weights": np.ravel([part.weights for part in parts]),
            "removed_patterns": np.ravel([part.pattern for part in parts]),
            "removed_shares": [part.share for part in parts],
            "removed_above": [part.loud for part in parts],
            "removed_gains": np.ravel([part.gains for part in parts]),
            "drift_slopes": self.slopes,
            "outlying_starts": [start for start, _ in self.outliers],
            "outlying_stops": [stop for _, stop in self.outliers],
            "cleaning_skipped": self.skipped,
            "cleaning_software": self.software,
            "ica_low_pass": self.low_pass,
        }

    @classmethod
    def from_properties(cls, stored: Mapping[str, Any]) -> "Cleaning":
        """The reverse of `properties`."""
        columns = [stored[f"removed_{key}"] for key in ("labels", "probabilities", "variances")]
        for key in ("weights", "patterns"):
            columns.append(np.reshape(stored[f"removed_{key}"], (-1, stored["n_channels"])))
        if shares := stored.get("removed_shares"):
            gains = np.reshape(stored["removed_gains"], (len(shares), -1))
            columns += [shares, stored["removed_above"], gains]
        return cls(
            bad_channels=reasons_of(stored["bad_channels"]),
            components=tuple(Component(*row) for row in zip(*columns, strict=True)),
            n_components=stored["n_components"],
            seconds=stored["ica_seconds"],
            outliers=tuple(zip(stored["outlying_starts"], stored["outlying_stops"], strict=True)),
            skipped=tuple(stored["cleaning_skipped"]),
            software=tuple(stored["cleaning_software"]),
            low_pass=stored.get("ica_low_pass"),
            slopes=np.array(stored["drift_slopes"]) if "drift_slopes" in stored else None,
        )


def reasons_of(stored: list[str]) -> dict[str, str]:
    """A stored list such as ``["T7: flat"]``, as a mapping."""
    return {name: why for name, _, why in (text.partition(": ") for text in stored)}
