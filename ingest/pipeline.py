"""From a file or an MNE object to its networks."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from scalpgraph.algorithms.checks import spatial
from scalpgraph.algorithms.coherence import FEW_SEGMENTS, Spectra, spectral_lines
from scalpgraph.algorithms.power import Periodograms
from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.ingest.cleaning import symptoms
from scalpgraph.ingest.cleaning.evoked import LONE
from scalpgraph.ingest.cleaning.faults import tally
from scalpgraph.ingest.cutting import Cut, layout_without
from scalpgraph.ingest.electrodes.placement import Placement, place
from scalpgraph.ingest.file_errors import reading
from scalpgraph.ingest.readers.formats import open_data
from scalpgraph.ingest.readers.matrices import Matrices
from scalpgraph.ingest.segments import OVERLAP
from scalpgraph.ingest.signal import Signal
from scalpgraph.ingest.signs import position_problems, signs_of
from scalpgraph.ingest.sources import require_fetched
from scalpgraph.network import Network
from scalpgraph.power import Power
from scalpgraph.problems import Problem
from scalpgraph.recording import Examined, MeasuredRecording, Quality, RecordingId, Source
from scalpgraph.settings import IngestSettings
from scalpgraph.signs import LaggedPower, Signs

# Spectra are kept up to this many Hz, which shows mains noise, or else up to the highest band.
_HIGHEST = 65.0


def read_recording(
    source: Source, settings: IngestSettings, n_segments: int | None = None
) -> MeasuredRecording:
    """Read, clean and cut a recording, and compute its networks from up to `n_segments` segments.

    It prints nothing and issues no warning: what the user should know is in its `quality`.

    Raises:
        ScalpgraphError: For anything that cannot be used. The message starts with `source.name`.
    """
    with reading(source.name):
        data = open_data(source.data, settings)
        placement = place(data.channels, settings)
        if isinstance(data, Signal):
            recording = measure_signal(_cut(source, data, placement, settings, n_segments))
        else:
            recording = _from_matrices(data, placement, settings)
        return _reviewed(recording, data, placement)


def check_header(path: Path, settings: IngestSettings) -> None:
    """Refuse what `read_recording` would, as far as that needs no look at the samples."""
    with reading(path.name):
        require_fetched(path)
        data = open_data(path, settings)
        placement = place(data.channels, settings)
        if isinstance(data, Signal):
            _cut(Source(path, RecordingId(path.name)), data, placement, settings)


def examine(source: Source, settings: IngestSettings) -> Examined:
    """Count the usable segments, and fit the cleaning.

    With this as its `examined`, `read_recording` gives the same for any `max_segments`, but sooner.
    """
    whole = replace(settings, max_segments=None)
    with reading(source.name):
        data = open_data(source.data, settings)
        if not isinstance(data, Signal):
            return Examined(data.n_segments, whole)
        cut = _cut(source, data, place(data.channels, whole), whole)
        n_segments = len(cut.selection.settle().kept)
        _require_enough(cut, n_segments)
        return Examined(n_segments, whole, cut.cleaning)


def _sums(cut: Cut) -> tuple[Spectra, Power, Signs, LaggedPower]:
    """All that is computed from a recording's segments, in one pass over them."""
    n, sfreq, settings = len(cut.layout), cut.signal.sfreq, cut.settings
    spectra = Spectra(
        n, cut.length, sfreq, settings.bands, settings.window, settings.measures, lagged=True
    )
    covariance = spatial.Covariance(n)
    power = _power(cut, spectra, covariance)
    lagged = {band: 1e24 * values for band, values in spectra.lagged_power().items()}  # From V⁴.
    return spectra, power, signs_of(cut, power, covariance), lagged


def _power(cut: Cut, spectra: Spectra, covariance: spatial.Covariance) -> Power:
    """The spectra of a recording's segments, which are added to the other sums in the same pass."""
    settings = cut.settings
    highest = max(_HIGHEST, *(high for _, high in settings.bands.values()))
    sums = Periodograms(len(cut.layout), cut.length, cut.signal.sfreq, settings.window, highest)
    first, last = (round(hertz / sums.step) for hertz in spatial.BAND)
    for segments in cut.blocks():
        spectra.add(segments)
        lines = sums.add(segments)
        covariance.add(lines[:, :, first : last + 1])
    n_independent = len(cut.selection.kept) - (cut.evoked.n_means if cut.evoked else 0)
    _require_enough(cut, n_independent)
    density = 1e12 * sums.density(n_independent)
    return Power(cut.layout, density, sums.step, n_independent, cut.reference.unit)


def _cut(
    source: Source,
    signal: Signal,
    placement: Placement,
    settings: IngestSettings,
    n_segments: int | None = None,
) -> Cut:
    """What can be refused without reading a sample is refused here."""
    known = source.examined
    fits = known and known.settings == replace(settings, max_segments=None)
    cut = Cut(signal, placement, settings, known.cleaning if known and fits else None, n_segments)
    spectral_lines(cut.length, signal.sfreq, settings.bands)
    cut.reference.derivation(layout_without(placement, {}).names)
    return cut


def measure_signal(cut: Cut) -> MeasuredRecording:
    """Return the networks, spectra and signs of a signal that is cut."""
    layout, settings, sfreq = cut.layout, cut.settings, cut.signal.sfreq
    spectra, power, signs, lagged = _sums(cut)
    networks = tuple(
        Network(layout, values, power.n_segments, band, name, settings.ceiling)
        for name in ("coherence", *settings.measures)
        for band, values in spectra.values(name).items()
    )
    quality = Quality(
        auxiliary_channels=cut.reference.spent,
        dropped_channels=cut.survey.dropped_channels,
        dropped_segments=dict(cut.selection.dropped),
        problems=(*cut.survey.problems, *position_problems(signs, power), *_problems(cut, power)),
        notes=(*cut.survey.notes, *_culprits(cut), *_notes(cut)),
    )
    return MeasuredRecording(
        layout=layout,
        networks=networks,
        n_segments=spectra.n_segments,
        sfreq=sfreq,
        segment_length=cut.length / sfreq,
        positions_from=cut.placement.positions.source,
        quality=quality,
        settings=settings,
        power=power,
        cleaning=cut.cleaning,
        reference_free=cut.signal.reference_free,
        signs=signs,
        lagged_power=lagged,
        trial_events=tuple(sorted({window.event for window in cut.selection.kept} - {""})),
        n_unused=cut.selection.n_unused,
    )


def _require_enough(cut: Cut, n_segments: int) -> None:
    if n_segments >= 2:
        return
    dropped, seconds = cut.selection.dropped, cut.length / cut.signal.sfreq
    usable = "1 usable segment" if n_segments == 1 else f"{n_segments} usable segments"
    cause = f"It gives {usable} of {seconds:.4g} s"
    cause += f" and drops {tally(dropped)}" if dropped else ""
    remedy = (
        "Check the recording and the limits that you set" if dropped else "Use a longer recording"
    )
    remedy += ", or give a shorter --segment-length"
    if cut.settings.subtract_evoked and (dropped[LONE] or len(cut.selection.kept) > n_segments):
        remedy = "Each event's mean uses up one trial, so leave out --subtract-evoked"
    message = f"{cause}, and coherence needs at least 2: with one, every value is 1. {remedy}."
    raise ScalpgraphError(" ".join([message, *_culprits(cut)]))


def _culprits(cut: Cut) -> Iterator[Problem]:
    if loud := cut.selection.loud:
        names = listing((f"{cut.layout.names[i]} ({n})" for i, n in loud.most_common()), 5)
        yield Problem("loud_segments", f"Above {cut.settings.reject:g} µV most often: {names}.")


def _notes(cut: Cut) -> Iterator[Problem]:
    yield from cut.reference.notes(cut.layout)
    if cut.cleaning and cut.cleaning.n_components:
        yield Problem(
            "removed_components",
            f"Components removed, of {cut.cleaning.n_components}: {cut.cleaning.removed}.",
        )
    if cut.selection.n_unused > len(cut.selection.kept):
        yield (
            Problem(
                "unused_segments",
                f"Only {len(cut.selection.kept)} of its segments are stored, like those of the "
                f"others. {cut.selection.n_unused} more are good, and --max-segments stores more "
                "of them.",
            )
        )
    if cut.evoked:
        count = len(cut.selection.kept)
        yield (
            Problem(
                "evoked_subtracted",
                f"Without their evoked responses, the {count} segments count as "
                f"{count - cut.evoked.n_means} in the threshold.",
            )
        )


def _problems(cut: Cut, power: Power) -> Iterator[Problem]:
    kept, rows = cut.selection.kept, [cut.placement.rows[name] for name in cut.layout.names]
    yield from _doubts(len(kept) + cut.selection.n_unused, cut.selection.dropped, cut.settings)
    yield from symptoms.cleaning_problems(cut.cleaning)
    yield from symptoms.reference_problems(cut.reference, rows, kept)
    for name, why in cut.cleaning.bad_channels.items() if cut.cleaning else ():
        if cut.placement.rows[name] in cut.reference.rows:
            yield Problem(
                "bad_reference",
                f"The reference channel {name} is bad ({why}). Give another --reference.",
            )
    yield from symptoms.eye_problems(power, cut.settings)
    yield from symptoms.mains_problems(power, cut.settings)


def _doubts(n_segments: int, dropped: Counter[str], settings: IngestSettings) -> Iterator[Problem]:
    if dropped[OVERLAP]:
        yield (
            Problem(
                "overlapping_segments",
                f"{dropped[OVERLAP]} segments overlap the one before and are dropped, since the "
                "threshold holds for disjoint segments only. A shorter window keeps more of them.",
            )
        )
    if (lost := dropped.total() - dropped[OVERLAP]) > n_segments:
        yield Problem(
            "many_dropped",
            f"{lost} segments are dropped, and only {n_segments} kept. {symptoms.LOOK}",
        )
    if settings.max_segments and n_segments < settings.max_segments:
        yield Problem(
            "fewer_segments",
            f"It has only {n_segments} of the {settings.max_segments} segments asked for.",
        )
    low, high = settings.highpass or 0.0, settings.lowpass or np.inf
    if cut := [
        band for band, limits in settings.bands.items() if limits[0] < low or limits[1] > high
    ]:
        yield Problem(
            "filter_in_band",
            f"The filter cuts into {listing(cut)}. Widen it, or choose bands inside it.",
        )


def _from_matrices(
    data: Matrices, placement: Placement, settings: IngestSettings
) -> MeasuredRecording:
    if settings.subtract_evoked or settings.reference not in ("average", "none"):
        raise ScalpgraphError(
            "A ready-made matrix has no signal to re-reference or to subtract from. Leave out "
            "--reference and --subtract-evoked, or give the recording itself."
        )
    skipped = (
        (Problem("not_cleaned", "Cleaning was skipped: a ready-made matrix has no signal."),)
        if settings.clean
        else ()
    )
    bands = {band: settings.bands[band] for band in data.values}
    rows = list(placement.rows.values())
    empty = data.empty_rows(rows)
    dropped = {name: "no values" for name, row in placement.rows.items() if row in empty}
    layout = layout_without(placement, dropped)
    rows = [placement.rows[name] for name in layout.names]
    networks = tuple(
        Network(layout, values[np.ix_(rows, rows)], data.n_segments, band, ceiling=settings.ceiling)
        for band, values in data.values.items()
    )
    return MeasuredRecording(
        layout=layout,
        networks=networks,
        n_segments=data.n_segments,
        sfreq=None,
        segment_length=None,
        positions_from=placement.positions.source,
        quality=Quality(dropped_channels=dropped, notes=skipped),
        settings=replace(settings, bands=bands, measures=(), clean=None),
    )


def _reviewed(
    recording: MeasuredRecording, data: Signal | Matrices, placement: Placement
) -> MeasuredRecording:
    """Complete the quality report."""
    own, names = recording.quality, recording.layout.names
    coherences = [network for network in recording.networks if network.measure == "coherence"]
    ceiling = recording.settings.ceiling
    for network in coherences:
        if not np.triu(network.values <= ceiling, 1).any():
            raise ScalpgraphError(
                f"In {network.band}, no pair of channels has a coherence up to {ceiling:g}. "
                "Check that the channels hold different signals, with power in that band."
            )
    bridged = np.triu(np.any([network.values > ceiling for network in coherences], axis=0), 1)
    problems = [*data.problems, *placement.problems, *own.problems]
    if missing := np.argwhere(
        np.triu(np.any([np.isnan(n.values) for n in coherences], axis=0))
    ).tolist():
        pairs = listing((f"{names[i]}–{names[j]}" for i, j in missing), 6)
        problems.append(
            Problem(
                "missing_pairs",
                f"Pairs have no value, and are left out of maps and means: {pairs}.",
            )
        )
    if recording.n_segments < FEW_SEGMENTS:
        problems.append(
            Problem(
                "few_segments",
                f"Only {recording.n_segments} segments: unrelated channels then have a coherence "
                f"of about {1 / recording.n_segments:.2f}. Use {FEW_SEGMENTS} or more.",
            )
        )
    quality = replace(
        own,
        auxiliary_channels=(*placement.auxiliary, *own.auxiliary_channels),
        dropped_channels={**placement.dropped, **own.dropped_channels},
        bridges=tuple((names[i], names[j]) for i, j in np.argwhere(bridged)),
        problems=tuple(problems),
        notes=(*data.notes, *placement.notes, *own.notes),
    )
    known = placement.positions
    places = {n: tuple(known.points[known.find(n)].tolist()) for n in quality.dropped_channels}
    return replace(recording, quality=_told(quality, len(names), ceiling), dropped_places=places)


def _told(quality: Quality, n_electrodes: int, ceiling: float) -> Quality:
    """Put the lists and counts into sentences too."""
    problems, notes = [], []
    if quality.auxiliary_channels:
        notes.append(
            Problem(
                "auxiliary_channels",
                f"Channels left out: {listing(quality.auxiliary_channels, 20)}.",
            )
        )
    if quality.dropped_channels:
        reasons = (f"{name} ({why})" for name, why in quality.dropped_channels.items())
        problems.append(
            Problem("dropped_channels", f"Scalp channels dropped: {listing(reasons, 20)}.")
        )
    if quality.dropped_segments:
        notes.append(
            Problem("dropped_segments", f"Segments dropped: {tally(quality.dropped_segments)}.")
        )
    if quality.bridges:
        pairs = listing((f"{first}–{second}" for first, second in quality.bridges), 6)
        bridged = Problem(
            "bridges", f"Bridged pairs, above {ceiling:g} and left out of maps and means: {pairs}."
        )
        if 2 * len(quality.bridges) > n_electrodes:
            problems.append(
                Problem(
                    "many_bridges", f"{bridged} So many point to a shared artefact. {symptoms.LOOK}"
                )
            )
        else:
            notes.append(bridged)
    return replace(quality, problems=(*quality.problems, *problems), notes=(*quality.notes, *notes))
