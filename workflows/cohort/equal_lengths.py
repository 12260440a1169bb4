"""The rule that compared recordings have the same number of segments."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from scalpgraph.errors import ScalpgraphError, StoreError, listing
from scalpgraph.recording import Recording
from scalpgraph.workflows.choice import names_of
from scalpgraph.workflows.cohort.cohort import Cohort, recordings_in
from scalpgraph.workflows.cohort.notes import LEAST_BIAS, lengths_by_group
from scalpgraph.workflows.cohort.remeasuring import remeasured
from scalpgraph.workflows.lengths import FAR_SHORTER, least_length


class UnequalLengthsError(ScalpgraphError):
    """Recordings differ in their number of segments, and their signals are not at hand."""


def without_far_shorter(cohort: Cohort) -> Cohort:
    """Return the cohort less the recordings that are far shorter than its shortest group.

    Each condition counts as a group here, so that none is lost whole.
    """
    counts = defaultdict(list)
    for name, members in cohort.groups.items():
        for recording in recordings_in(members.values()):
            within = recording.value(cohort.question.within or "condition")
            counts[name, within].append(recording.n_usable)
    least = least_length(counts.values())
    short = [recording for recording in cohort.recordings if recording.n_usable < least]
    if not short:
        return cohort
    groups = {}
    for name, members in cohort.groups.items():
        long = {s: [r for r in own if r.n_usable >= least] for s, own in members.items()}
        groups[name] = {subject: own for subject, own in long.items() if own}
    reduced = cohort.reduced | {recording.id.subject for recording in short}
    return replace(cohort, groups=groups, reduced=reduced, too_short=tuple(short))


def with_equal_lengths(cohort: Cohort, length: int | None = None) -> Cohort:
    """Return the cohort with `length` segments of each recording; by default, `common_length`.

    Those that are stored with another number are measured again from their signals. Without the
    signals, the stored numbers serve if they are equal or all but equal.
    """
    length = min(length or common_length(cohort), *(r.n_usable for r in cohort.recordings))
    others = [recording for recording in cohort.recordings if recording.n_segments != length]
    if not others:
        return cohort
    try:
        _require_signals(others)
        data = remeasured(cohort.data, others, length)
    except StoreError:
        raise
    except ScalpgraphError as error:
        biases = [1 / recording.n_segments for recording in cohort.recordings]
        if max(biases) - min(biases) < LEAST_BIAS:
            return cohort
        raise _unequal(cohort, length, error) from error
    equal = {recording.sgid: recording for recording in data.recordings}
    groups = {
        name: {subject: [equal[r.sgid] for r in own] for subject, own in members.items()}
        for name, members in cohort.groups.items()
    }
    return replace(cohort, data=data, groups=groups)


def common_length(cohort: Cohort) -> int:
    """Return the number of segments that all of a cohort's recordings can give.

    Where that costs less than half, the study's other recordings count too, if they set the stored
    number. So a question on a part of a study uses the stored networks. Excluded ones never count.
    """
    most = min(recording.n_usable for recording in cohort.recordings)
    least = max(min(recording.n_segments for recording in cohort.recordings), FAR_SHORTER * most)
    excluded = set(cohort.question.exclude)
    others = [
        recording.n_usable
        for recording in cohort.data.recordings
        if not recording.excluded and excluded.isdisjoint(names_of(recording))
    ]
    return min([most, *(count for count in others if count >= least)])


def _require_signals(recordings: Sequence[Recording]) -> None:
    if matrices := [r.id for r in recordings if not r.has_signal]:
        raise ScalpgraphError(
            f"ready-made matrices have no signal ({listing(matrices, 3)}). Compute all matrices "
            "from the same number of segments"
        )
    if in_memory := [r.id for r in recordings if r.source is None]:
        raise ScalpgraphError(
            f"some were ingested from memory ({listing(in_memory, 3)}). Ingest all again with "
            "--replace, and with the smallest number as --max-segments"
        )
    if gone := [r.source for r in recordings if not Path(str(r.source)).exists()]:
        raise ScalpgraphError(
            f"files are not where they were ({listing(gone, 2)}). Ingest them from their new "
            "place, which changes nothing else"
        )


def _unequal(cohort: Cohort, length: int, cause: ScalpgraphError) -> UnequalLengthsError:
    return UnequalLengthsError(
        f"The recordings differ in their number of segments ({lengths_by_group(cohort)}), which by "
        f"itself changes coherence. They cannot be measured again at {length}: "
        f"{cause.args[0].removesuffix('.')}. Or choose only recordings of equal length."
    )
