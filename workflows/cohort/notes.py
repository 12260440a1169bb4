"""What a reader should know of a cohort: who was left out or averaged, and what is unequal."""

from collections.abc import Callable, Iterator, Sequence
from statistics import fmean

from scalpgraph.errors import listing, span
from scalpgraph.frequency_bins import nominal_length
from scalpgraph.problems import Problem
from scalpgraph.recording import Recording
from scalpgraph.workflows.choice import names_of
from scalpgraph.workflows.cohort.cohort import Cohort, recordings_in

# A smaller difference in the bias of coherence is far below what a study can resolve.
LEAST_BIAS = 0.002

_UNEQUAL_CAPS = 1.05


def cohort_notes(cohort: Cohort, bands: Sequence[str]) -> list[str]:
    """Return what was left out or averaged, and what could pass for a difference between groups."""
    return [
        *too_short_notes(cohort),
        *cohort.left_out,
        *_averaged(cohort),
        *_unequal_groups(cohort),
        *setting_notes(cohort.recordings, bands),
    ]


def too_short_notes(cohort: Cohort) -> list[str]:
    """Return a sentence on the recordings that are far shorter than the others, if any are."""
    if not cohort.too_short:
        return []
    counts = listing(f"{r.id} ({r.n_usable})" for r in cohort.too_short)
    return [f"Recordings with far fewer segments than {cohort.n_segments} were left out: {counts}."]


def too_short_reasons(cohort: Cohort) -> dict[str, str]:
    """Return why each of those recordings was left out, by its file's name or else its id."""
    reasons: dict[str, str] = {}
    for recording in cohort.too_short:
        name = names_of(recording)[-1]
        reasons[str(recording.id) if name in reasons else name] = Problem(
            "too_short",
            f"It has {recording.n_usable} good segments, and {cohort.n_segments} are used of every "
            f"recording. To keep it, give --max-segments {recording.n_usable} and --replace.",
        )
    return reasons


def setting_notes(recordings: Sequence[Recording], bands: Sequence[str]) -> list[str]:
    """Return a sentence for each way in which these recordings' networks were not made alike."""
    notes = []
    for name, values in shaping_settings(recordings, bands).items():
        if len(known := sorted({value for value in values if value})) > 1:
            notes.append(
                f"The recordings differ in their {name} ({listing(known)}), which changes "
                "coherence. Ingest them with the same settings, unless this is meant."
            )
    for band in bands:
        if lacking := [recording.id for recording in recordings if band not in recording.bands]:
            notes.append(f"Band {band} is missing from {listing(lacking, 6)}.")
    return notes


def shaping_settings(
    recordings: Sequence[Recording], bands: Sequence[str]
) -> dict[str, list[str | None]]:
    """Return each recording's value, in words, of every setting that changes its coherence."""
    seconds = [recording.segment_length for recording in recordings]
    values: dict[str, list[str | None]] = {
        "reference": [recording.settings.reference for recording in recordings],
        "window": [recording.settings.window for recording in recordings],
        "cleaning": [(r.settings.clean or "none") if r.has_signal else None for r in recordings],
        "segment length": [f"{nominal_length(s):g} s" if s else None for s in seconds],
    }
    for band in bands:
        limits = [recording.settings.bands.get(band) for recording in recordings]
        values[f"{band} band"] = [pair and "{:g}-{:g} Hz".format(*pair) for pair in limits]
    return values


def lengths_by_group(cohort: Cohort) -> str:
    """Return each group's numbers of segments, as in "rest: 60; task: 30 to 32"."""
    return "; ".join(
        f"{name}: {span(r.n_independent for r in recordings_in(members.values()))}"
        for name, members in cohort.groups.items()
    )


def _averaged(cohort: Cohort) -> Iterator[str]:
    rows = [row for row in cohort.rows if len(row) > 1]
    if not rows:
        return
    subjects = listing(dict.fromkeys(row[0].id.subject for row in rows), 6)
    mixed = [row for row in rows if len({recording.id.condition for recording in row}) > 1]
    conditions = dict.fromkeys(r.id.condition or "none" for r in recordings_in(mixed))
    text = f"A subject counts once, so several recordings were averaged for {subjects}."
    if mixed:
        text += f" That mixes conditions ({listing(conditions)}); choose one with --condition."
    yield text


def _unequal_groups(cohort: Cohort) -> Iterator[str]:
    conditions = {
        name: listing(sorted({r.id.condition or "none" for r in recordings_in(members.values())}))
        for name, members in cohort.groups.items()
    }
    if cohort.by != "condition" and len(set(conditions.values())) > 1:
        each = "; ".join(f"{name}: {there}" for name, there in conditions.items())
        yield f"The groups differ in their conditions ({each}). Choose one with --condition."
    sizes = _group_means(cohort, lambda recording: recording.n_channels)
    if max(sizes.values()) > _UNEQUAL_CAPS * min(sizes.values()):
        means = "; ".join(f"{name}: {size:.1f}" for name, size in sizes.items())
        yield (
            f"The groups differ in their mean number of electrodes ({means}), which by itself "
            "changes the size and number of FUs. Ingest with --drop to equal them."
        )


def _group_means(cohort: Cohort, value: Callable[[Recording], float]) -> dict[str, float]:
    return {
        name: fmean(fmean(map(value, own)) for own in members.values())
        for name, members in cohort.groups.items()
    }
