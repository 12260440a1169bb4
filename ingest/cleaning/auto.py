"""Fit ``clean="auto"`` to a recording: its bad channels, drift, components and outliers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from importlib.metadata import version

from scalpgraph.cleaning import Cleaning
from scalpgraph.errors import listing
from scalpgraph.ingest.cleaning import bad_channels, components, outliers, removal
from scalpgraph.ingest.cleaning.reference import Reference
from scalpgraph.ingest.cleaning.sample import Sample, take_sample
from scalpgraph.ingest.cleaning.stretches import Cleaner
from scalpgraph.ingest.segments import Window
from scalpgraph.layout import Layout
from scalpgraph.settings import IngestSettings

_LIBRARIES = ("mne", "pyprep", "python-picard", "mne-icalabel")
# If a larger share of the channels seems bad, the criteria do not fit the cap.
_MOST_BAD = 0.25


def fit_cleaning(
    reference: Reference,
    rows: Mapping[str, int],
    settings: IngestSettings,
    without: Callable[[Mapping[str, str]], tuple[Layout, Sequence[Window]]],
) -> Cleaning:
    """Find what is to be removed. Nothing in it is left to chance.

    Args:
        reference: With its signal.
        rows: Name to row in the file, for the channels that are neither flat nor NaN.
        settings: The recording's.
        without: Gives the layout and the judged windows that remain without some channels.
    """
    signal = reference.signal
    sample = take_sample(signal, list(rows.values()), reference.rows, settings)
    cleaning = _with_bad_channels(sample, list(rows))
    layout, windows = without(cleaning.bad_channels)
    kept = [rows[name] for name in layout.names]
    if kept != list(rows.values()):
        sample = take_sample(signal, kept, reference.rows, settings)
    cleaning = replace(cleaning, slopes=sample.slopes)
    derivation = reference.derivation(layout.names)
    potentials = Cleaner(signal, kept, settings, replace(derivation, matrix=None), cleaning)
    cleaning = _with_components(cleaning, sample, layout, reference)
    if cleaning.components:
        blocks = (segments for _, segments in potentials.cleaned(sample.windows))
        found = removal.with_limits(
            cleaning.components, blocks, signal.sfreq, cleaning.n_components
        )
        cleaning = replace(cleaning, components=found)
    sound = [window for window in windows if not window.fault]
    if len(sound) < outliers.FEWEST_SEGMENTS:
        why = f"it needs {outliers.FEWEST_SEGMENTS} segments, and there are {len(sound)}"
        return _skipping(cleaning, "The search for outlying segments", why)
    cleaner = Cleaner(signal, kept, settings, derivation, cleaning)
    return replace(cleaning, outliers=outliers.find_outliers(cleaner, sound))


@cache
def _software() -> tuple[str, ...]:
    return tuple(f"{name} {version(name)}" for name in _LIBRARIES)


def _with_bad_channels(sample: Sample, names: list[str]) -> Cleaning:
    cleaning = Cleaning(software=_software())
    step = "The search for bad channels"
    if len(names) < bad_channels.FEWEST_CHANNELS or sample.seconds < bad_channels.FEWEST_SECONDS:
        why = (
            f"it needs {bad_channels.FEWEST_CHANNELS} channels for {bad_channels.FEWEST_SECONDS} "
            f"s, and there are {len(names)} for {sample.seconds:.3g} s"
        )
        return _skipping(cleaning, step, why)
    found = bad_channels.find_bad_channels(_first(sample, len(names)))
    bad = {names[row]: why for row, why in found.items()}
    if len(bad) > _MOST_BAD * len(names):
        why = (
            f"{len(bad)} of {len(names)} channels seem bad ({listing(bad, 6)}), which is too many "
            "to trust. Leave out those that are with --drop"
        )
        return _skipping(cleaning, step, why)
    return replace(cleaning, bad_channels=bad)


def _with_components(
    cleaning: Cleaning, sample: Sample, layout: Layout, reference: Reference
) -> Cleaning:
    scalp = _first(sample, len(layout))
    if reference.signal.reference_free:
        return _skipping(cleaning, "ICA", "ICLabel cannot label current source densities")
    if why := components.obstacle(scalp, layout):
        return _skipping(cleaning, "ICA", why)
    referenced = reference.derivation(layout.names).referenced(sample.joined.copy())
    edge = components.low_pass(scalp)
    found, count = components.find_components(scalp, layout, referenced, edge)
    return replace(
        cleaning, components=found, n_components=count, seconds=sample.seconds, low_pass=edge
    )


def _first(sample: Sample, n_channels: int) -> Sample:
    return replace(sample, pieces=sample.pieces[:, :n_channels])


def _skipping(cleaning: Cleaning, step: str, why: str) -> Cleaning:
    return replace(cleaning, skipped=(*cleaning.skipped, f"{step} was skipped: {why}."))
