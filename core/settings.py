"""The choices that shape a result. They are checked once, here, and stored with the result."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from numbers import Integral, Real
from types import MappingProxyType
from typing import Any

from scalpgraph.errors import ScalpgraphError, listing, require_choice
from scalpgraph.families import MEASURE
from scalpgraph.options import declared, option, options_of, words

Bands = Mapping[str, tuple[float, float]]


class _ImpliedSize(int):
    """A smallest FU that nobody chose, so that a preset may set it anew for each cap."""


class _ImpliedDensity(float):
    """The density of a preset, which unlike a chosen one does not contradict it."""


DEFAULT_BANDS: Bands = MappingProxyType(
    {
        "delta": (1.0, 3.0),
        "theta": (4.0, 7.0),
        "alpha": (8.0, 12.0),
        "beta1": (13.0, 20.0),
        "beta2": (21.0, 30.0),
    }
)
METHODS = ("mcb", "wb", "iwb", "ccb")
MEASURES = tuple(MEASURE)
SIGNED_MEASURES = tuple(name for name, one in MEASURE.items() if one.bias is None)
WINDOWS = ("hann", "boxcar")
DEFAULT_P = 0.01
DEFAULT_CEILING = 0.99
DEFAULT_MIN_SIZE: int = _ImpliedSize(6)
PRESETS = ("auto", "own")
AUTO_DENSITY: float = _ImpliedDensity(0.2)
REFERENCES = ("average", "none", "laplacian")
# The largest whole number that Neo4j stores.
MOST_COUNT = 2**63 - 1


def check_band_name(name: str) -> None:
    """Refuse a name that cannot be a property of a coherence edge."""
    taken = tuple(f"_{measure}" for measure in MEASURES if measure not in SIGNED_MEASURES)
    plain = isinstance(name, str) and re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name)
    if not plain or name.endswith(taken):
        raise ScalpgraphError(
            f"{name!r} cannot name a band. Use a letter, then letters, digits or _, as in "
            "low_gamma, and do not end with the name of a measure."
        )


def checked_bands(bands: Bands) -> dict[str, tuple[float, float]]:
    """`bands` as plain floats, once their names and limits are known to be usable."""
    if not isinstance(bands, Mapping) or not bands:
        raise ScalpgraphError("Give at least one band, such as {'alpha': (8, 12)}.")
    checked = {}
    for name, limits in bands.items():
        check_band_name(name)
        if name in (f"{band}_{measure}" for band in bands for measure in SIGNED_MEASURES):
            raise ScalpgraphError(f"{name!r} names a measure of another band. Choose another name.")
        try:
            low, high = (float(limit) for limit in limits)
        except (TypeError, ValueError):
            low = high = math.nan
        if not 0 < low <= high < math.inf:
            raise ScalpgraphError(
                f"Band {name} has the limits {limits}. Give (low, high) in Hz, with 0 < low ≤ high."
            )
        checked[name] = (low, high)
    return checked


def parse_bands(items: Sequence[str]) -> dict[str, tuple[float, float]]:
    """``["alpha", "mu=8-13"]`` as limits by name."""
    bands = {}
    for item in items:
        found = re.fullmatch(r"\s*([^=]*?)\s*=\s*(\d*\.?\d+)\s*[-–:]\s*(\d*\.?\d+)\s*", item)
        if not found and item not in DEFAULT_BANDS:
            raise ScalpgraphError(
                f"Cannot read the band {item!r}. Write NAME=LOW-HIGH in Hz, such as mu=8-13, "
                f"or one of: {listing(DEFAULT_BANDS)}."
            )
        name = found[1] if found else item
        if name in bands:
            raise ScalpgraphError(f"Band {name} is given twice. Give each band its own name.")
        bands[name] = (float(found[2]), float(found[3])) if found else DEFAULT_BANDS[item]
    return bands


def check_fraction(name: str, value: float | None) -> None:
    """Refuse a value outside (0, 1]. None passes."""
    if value is not None and not (isinstance(value, Real) and 0 < value <= 1):
        raise ScalpgraphError(f"{name} is {value!r}. Give a number above 0 and at most 1.")


def check_count(name: str, value: int | None, least: int) -> None:
    """Refuse anything but a whole number from `least` up. None passes."""
    if value is not None and not (isinstance(value, Integral) and value >= least):
        raise ScalpgraphError(f"{name} is {value!r}. Give a whole number of at least {least}.")
    if value is not None and value > MOST_COUNT:
        raise ScalpgraphError(f"{name} is {value}, and the limit is 2^63 − 1. Give a smaller one.")


def significance_threshold(n_segments: int, p: float = DEFAULT_P) -> float:
    """φ = 1 − p^(1 / (L − 1)), which unrelated signals' coherence exceeds with probability p."""
    check_count("n_segments", n_segments, 2)
    check_fraction("p", p)
    return float(1 - float(p) ** (1 / (int(n_segments) - 1)))


def auto_min_size(n_electrodes: int) -> int:
    """The preset's smallest FU: a twentieth of the cap, rounded up, and at least 2.

    That is the papers' 6 for their 119 electrodes.
    """
    return _ImpliedSize(max(2, math.ceil(n_electrodes / 20)))


@declared("Thresholds")
@dataclass(frozen=True, eq=False, repr=False)
class UnitSettings:
    """How a network becomes an FU map. Give at most one of preset, p, threshold and density.

    `shared_threshold` is what the preset "auto" came to for the maps that are compared. Without
    it, a network is taken alone.
    """

    method: str = option("mcb", "How FUs are found: mcb, wb, iwb or ccb.")
    p: float | None = option(None, "The significance level of an edge. The papers take 0.01.")
    threshold: float | None = option(None, "The least coherence of an edge.", label="Threshold")
    density: float | None = option(None, "The share of pairs that are edges.", label="Density")
    min_size: int = option(
        DEFAULT_MIN_SIZE, "The fewest electrodes of an FU that is shown.", label="Smallest FU"
    )
    ceiling: float | None = option(
        None, "Pairs above this coherence are gel bridges. By default as at ingest."
    )
    link_measure: str = option("coherence", "The stored measure that values the links.")
    link_threshold: float | None = option(
        None, "The least value of a link. By default that of an edge.", label="Link threshold"
    )
    link_density: float | None = option(
        None, "Take as link threshold what this share of pairs reaches."
    )
    preset: str | None = option(
        None,
        "auto, the default, gives all compared maps of a band one threshold, which a fifth of "
        "their pairs reach. "
        "own gives each map such a threshold of its own. Under both, the smallest FU follows the "
        "number of electrodes.",
        label="Edges by",
    )
    shared_threshold: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "method", str(self.method).lower())
        require_choice("method", self.method, METHODS)
        require_choice("link measure", self.link_measure, MEASURES)
        check_count("min_size", self.min_size, 1)
        for name in ("p", "threshold", "density", "ceiling", "link_threshold", "link_density"):
            check_fraction(name, getattr(self, name))
        self._settle_threshold()
        if self.link_threshold is not None and self.link_density is not None:
            raise ScalpgraphError("Give a link threshold or a link density, not both.")
        if self.link_measure != "coherence" and not (self.link_threshold or self.link_density):
            raise ScalpgraphError(
                f"The significance formula holds for coherence alone, not for {self.link_measure}. "
                "Give --link-threshold or --link-density."
            )

    def __repr__(self) -> str:
        values = {f.name: repr(getattr(self, f.name)) for f in fields(self)}
        if self.shared_threshold is None:
            del values["shared_threshold"]
        if self.size_follows_cap:
            size = "" if self.min_size is DEFAULT_MIN_SIZE else f"{self.min_size}, "
            values["min_size"] = f"<{size}by the cap>"
        return f"UnitSettings({', '.join(f'{name}={text}' for name, text in values.items())})"

    def __eq__(self, other: object) -> bool:
        # By the rule, since a preset is the same choice whatever size it came to on one cap.
        if not isinstance(other, UnitSettings):
            return NotImplemented
        return (self.method, self.rule) == (other.method, other.rule)

    def __hash__(self) -> int:
        return hash((self.method, self.rule))

    @property
    def rule(self) -> str:
        """Every choice but the method: ``"p=0.01"``, ``"density=0.2, min_size=4"``, ``"auto"``.

        A network has one stored map per method and rule.
        """
        said = [
            f"{name}={value if isinstance(value, str) else format(value, '.15g')}"
            for name, value in self.keywords.items()
            if name not in ("method", "preset")
        ]
        return ", ".join([self.preset, *said] if self.preset else said)

    @property
    def keywords(self) -> dict[str, Any]:
        """The fewest keywords that give these settings, and the method."""
        unsaid = {name: option.default for name, option in options_of(UnitSettings).items()}
        unsaid["method"] = None
        if self.preset:
            unsaid["density"] = self.density
            unsaid["min_size"] = self.min_size if self.size_follows_cap else None
        values = {name: getattr(self, name) for name in unsaid}
        return {name: value for name, value in values.items() if value != unsaid[name]}

    @property
    def size_follows_cap(self) -> bool:
        """Whether `min_size` is left to the preset, and so means nothing before `for_cap`."""
        return self.preset is not None and isinstance(self.min_size, _ImpliedSize)

    @property
    def shares_threshold(self) -> bool:
        """Whether the maps that are compared get one threshold, from all their pairs."""
        return self.preset == "auto"

    def for_cap(self, n_electrodes: int) -> "UnitSettings":
        """The same rule, with the `min_size` that it comes to on so many electrodes."""
        if not self.size_follows_cap:
            return self
        return replace(self, min_size=auto_min_size(n_electrodes))

    def _settle_threshold(self) -> None:
        """Let exactly one of preset, p, threshold and density set the threshold."""
        ways = ["preset", "p", "threshold", "density"]
        if self.preset is not None:
            require_choice("preset", self.preset, PRESETS)
            if isinstance(self.density, _ImpliedDensity):
                ways.remove("density")
        given = [name for name in ways if getattr(self, name) is not None]
        if len(given) > 1:
            raise ScalpgraphError(f"{' and '.join(given)} each set the threshold. Give only one.")
        if not given:
            object.__setattr__(self, "p", DEFAULT_P)
        if self.preset:
            object.__setattr__(self, "density", AUTO_DENSITY)


@declared("Naming")
@dataclass(frozen=True)
class Naming:
    """How files get their `RecordingId` and cohort: fixed values, or a pattern over the path."""

    subject: str | None = option(None, "By default, the file's name.")
    condition: str | None = option(None, "Such as eyes-open.")
    session: str | None = option(None, "For repeated visits.")
    run: str | None = option(None, "For repeats within a visit.")
    cohort: str | None = option(None, "The subjects' cohort.")
    pattern: str | None = option(
        None,
        'Take subject, condition and so on from the path: "{subject}R{condition}".',
        label="Name pattern",
    )


_CLEANING = {"heading": "Channels and cleaning"}
_UNSAID = {"heading": "What a file does not say"}


@declared("Segments and bands")
@dataclass(frozen=True)
class IngestSettings:
    """How a recording becomes networks."""

    bands: Bands = option(  # noqa: RUF009
        dict(DEFAULT_BANDS),
        "Each band's limits in Hz, both included, as in mu=8-13; or a default band's name.",
        flag="band",
        metavar="NAME=LOW-HIGH",
        parse=parse_bands,
    )
    measures: tuple[str, ...] = option(
        (),
        f"What to store beside coherence and dwPLI: {', '.join(MEASURES[1:])}.",
        flag="measure",
        label="Also store",
        parse=words,
    )
    segment_length: float | None = option(
        None, "Seconds per segment. By default 1, or a whole epoch.", label="Segment length"
    )
    events: tuple[str, ...] = option(
        (), "Cut one segment per event with one of these names.", flag="event", label="Events"
    )
    tmin: float | None = option(None, "A segment's start, in s from its event.", label="From")
    tmax: float | None = option(None, "Its end. That sample is not included.", label="To")
    max_segments: int | None = option(
        None,
        "Use only the first so many good segments. By default all get as many as the shortest.",
        label="Most segments",
    )
    reference: str = option(
        "average",
        "average, laplacian, none to keep the recorded one, or channels such as A1,A2.",
        label="Reference",
        **_CLEANING,
    )
    window: str = option("hann", "hann or boxcar.", label="Window")
    ceiling: float = option(
        DEFAULT_CEILING, "Pairs above this coherence are gel bridges.", **_CLEANING
    )
    montage: str | None = option(
        None, "A template's name, or a file of positions.", label="Positions", **_CLEANING
    )
    drop: tuple[str, ...] = option(
        (),
        "Channels to leave out. * and ? are wildcards.",
        label="Leave out channels",
        parse=words,
        **_CLEANING,
    )
    reject: float | None = option(
        None,
        "Drop a segment in which a channel spans more µV than this.",
        label="Drop segments that span more",
        **_CLEANING,
    )
    notch: float | None = option(
        None, "Remove this mains frequency, in Hz.", label="Mains frequency", **_CLEANING
    )
    highpass: float | None = option(
        None, "Filter out what is below, in Hz.", label="High-pass", **_CLEANING
    )
    lowpass: float | None = option(
        None, "Filter out what is above, in Hz.", label="Low-pass", **_CLEANING
    )
    n_segments: int | None = option(
        None, "L behind a ready-made matrix.", label="Segments behind a matrix", **_UNSAID
    )
    clean: str | None = option(
        None,
        "auto, the default, removes bad channels, artefacts and outlying segments; none does not.",
        label="Clean automatically",
        **_CLEANING,
    )
    subtract_evoked: bool = option(
        False,
        "Remove each event's mean response from its trials.",
        label="Subtract the evoked response",
        **_CLEANING,
    )
    keep: tuple[str, ...] = option(
        (),
        "Leave out all channels but these. * and ? are wildcards.",
        label="Keep only channels",
        parse=words,
        **_CLEANING,
    )
    trigger_channel: str | None = option(
        None, "The channel that holds event codes.", label="Trigger channel", **_UNSAID
    )
    trigger_mask: int | None = option(
        None, "The bits of it that count, such as 255.", label="Trigger mask", **_UNSAID
    )
    during: tuple[str, ...] = option(
        (), "Use only the annotated blocks with one of these names.", label="Only during"
    )
    sfreq: float | None = option(
        None, "The sampling rate of a table of samples, in Hz.", label="Sampling rate", **_UNSAID
    )
    channel_names: tuple[str, ...] = option(
        (), "Its channels, in order: Fp1,Fp2,...", label="Channel names", parse=words, **_UNSAID
    )
    nose: str | None = option(
        None, "The positions' axis towards the nose: +x, -x, +y or -y.", label="Nose", **_CLEANING
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "bands", checked_bands(self.bands))
        for name in ("measures", "events", "drop", "keep", "during"):
            value = getattr(self, name)
            items = [value] if isinstance(value, str | Real) else value
            object.__setattr__(self, name, tuple(sorted({str(item) for item in items})))
        for measure in self.measures:
            require_choice("measure", measure, MEASURES)
        object.__setattr__(self, "measures", tuple(m for m in self.measures if m != "coherence"))
        if self.montage is not None:
            object.__setattr__(self, "montage", str(self.montage))
        object.__setattr__(self, "channel_names", _names(self.channel_names))
        object.__setattr__(self, "reference", _reference(self.reference))
        object.__setattr__(self, "subtract_evoked", bool(self.subtract_evoked))
        if self.clean is not None:
            require_choice("cleaning", self.clean, ("auto", "none"))
            object.__setattr__(self, "clean", None if self.clean == "none" else self.clean)
        if self.nose is not None:
            object.__setattr__(self, "nose", re.sub("^(?=[xy])", "+", str(self.nose).lower()))
            require_choice("nose", self.nose, ("+x", "-x", "+y", "-y"))
        check_count("trigger_mask", self.trigger_mask, 1)
        require_choice("window", self.window, WINDOWS)
        check_fraction("ceiling", self.ceiling)
        check_count("max_segments", self.max_segments, 2)
        check_count("n_segments", self.n_segments, 2)
        for name in ("segment_length", "reject", "notch", "highpass", "lowpass", "sfreq"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
                raise ScalpgraphError(f"{name} is {value!r}. Give a number above 0.")
        if self.highpass and self.lowpass and self.highpass >= self.lowpass:
            raise ScalpgraphError(
                f"highpass ({self.highpass}) must be below lowpass ({self.lowpass}). Exchange them."
            )
        for name in ("tmin", "tmax"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and math.isfinite(value)):
                raise ScalpgraphError(f"{name} is {value!r}. Give seconds from the event.")
        if self.tmin is not None and self.tmax is not None and not self.tmin < self.tmax:
            raise ScalpgraphError(f"tmin ({self.tmin}) must come before tmax ({self.tmax}).")

    @property
    def reference_channels(self) -> tuple[str, ...]:
        """The channels whose mean is the reference, if it names any."""
        return () if self.reference in REFERENCES else _names(self.reference)


def _names(given: str | Iterable[object]) -> tuple[str, ...]:
    """Names in their order, from a list or from one text with commas."""
    items = given.split(",") if isinstance(given, str) else given
    return tuple(str(item).strip() for item in items)


def _reference(given: str | Iterable[str]) -> str:
    names = sorted(set(_names(given)) - {""}) if isinstance(given, Iterable) else []
    if not names:
        raise ScalpgraphError(
            f"The reference is {given!r}. Give {', '.join(REFERENCES)}, or channels such as A1,A2."
        )
    text = ",".join(names)
    return text.lower() if text.lower() in REFERENCES else text
