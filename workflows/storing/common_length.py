"""The number of segments at which a batch is stored."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from scalpgraph.console import progress
from scalpgraph.errors import ScalpgraphError
from scalpgraph.queries.graph.recordings import holds
from scalpgraph.recording import Examined, Recording
from scalpgraph.workflows.lengths import least_length, usual_length
from scalpgraph.workflows.parallel import Workers, run_tasks
from scalpgraph.workflows.storing.one_recording import Task


def with_length(tasks: Sequence[Task], stored: Sequence[Recording], workers: Workers) -> list[Task]:
    """Return the tasks with the study's number of segments, or else with the batch's own.

    To find that, every new recording is cleaned and counted first. A recording that is shorter, or
    that has `max_segments`, is stored at its own length.
    """
    fresh = [task for task in tasks if task.stored is None or _replaces(task)]
    going = {task.source.id for task in fresh}
    length = usual_length(recording for recording in stored if recording.id not in going)
    uncounted = [task for task in fresh if not task.settings.max_segments]
    if length is None and len(uncounted) > 1:
        examined = _examine_all(uncounted, workers)
        tasks = [examined.get(task.source.id, task) for task in tasks]
        length = _common_length(list(examined.values()))
    return [task if task.settings.max_segments else replace(task, length=length) for task in tasks]


def _replaces(task: Task) -> bool:
    if task.stored and task.replace:
        with suppress(ScalpgraphError):  # Its own task reports a file that cannot be read.
            return not holds(task.stored, task.identify().sgid)
    return False


def _examine_all(tasks: Sequence[Task], workers: Workers) -> dict[object, Task]:
    """By id, the tasks of the recordings that can be used, each with its cleaning and count."""
    doing = "Cleaning" if any(task.settings.clean for task in tasks) else "Reading"
    results = progress(run_tasks(_examine, tasks, len(tasks), workers), doing, len(tasks))
    return {
        task.source.id: replace(task, source=replace(task.source, examined=examined))
        for task, examined in results
        if not isinstance(examined, ScalpgraphError)
    }


def _examine(task: Task) -> Examined:
    """This runs in a worker."""
    from scalpgraph.ingest.pipeline import examine

    return examine(task.with_stored_cleaning().source, task.settings)


def _common_length(tasks: Sequence[Task]) -> int | None:
    """That of the shortest, but for those that are far shorter than their cohort and condition."""
    counts = defaultdict(list)
    for task in tasks:
        is_excluded = task.stored and task.stored.excluded
        if task.source.examined and not is_excluded:
            counts[task.source.cohort, task.source.id.condition].append(
                task.source.examined.n_segments
            )
    if not counts:
        return None
    least = least_length(counts.values())
    return min(count for group in counts.values() for count in group if count >= least)
