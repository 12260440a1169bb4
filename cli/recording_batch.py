"""What `bursts`, `match` and `erd` share: one result per chosen recording, and one table."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scalpgraph.cli import common
from scalpgraph.console import progress, say
from scalpgraph.errors import ScalpgraphError, StoreError
from scalpgraph.question import Question
from scalpgraph.results.events import events_label

if TYPE_CHECKING:
    import pandas as pd

    from scalpgraph.workflows.study import Study


def choosers(options: common.Options) -> common.Options:
    """The options that choose recordings."""
    lists = {key: value for key, value in options.items() if isinstance(value, list)}
    return {key: value for key, value in lists.items() if key not in ("events", "channels")}


def with_events(table: "pd.DataFrame", events: Sequence[str]) -> "pd.DataFrame":
    """Return `table` with a column that names the events, which may differ between recordings."""
    return table.assign(events=events_label(events))


def for_each(
    study: "Study",
    where: common.Options,
    measure: Callable[..., Any],
    tabulate: Callable[[Any], "pd.DataFrame"],
    output: Path | None,
    **drawing: Any,
) -> "pd.DataFrame":
    """One table for the chosen recordings. A single one also gets its sentence and its figure.

    Raises:
        ScalpgraphError: If any recording failed, once all the others are done.
    """
    import pandas as pd

    from scalpgraph.workflows.choice import describe
    from scalpgraph.workflows.cohort.forming import choose
    from scalpgraph.workflows.failures import Failures

    def attempt(recording: Any) -> tuple[Any, Any]:
        try:
            return recording, measure(**vars(recording.id))
        except StoreError:
            raise
        except ScalpgraphError as error:
            return recording, error

    if output:
        recordings = [study.select_one(**where)]
    else:
        recordings = choose(common.stored_study(study.name), Question(where=where)).recordings
    tables, failures = [], Failures()
    results = map(attempt, progress(recordings, "Recordings", len(recordings)))
    for recording, result in failures.sift(results, lambda recording: recording.id):
        own, key = tabulate(result), describe(recording)
        tables.append(own.assign(**key)[[*key, *own]])
    failures.raise_any()
    if len(recordings) == 1:
        say(result.sentence if hasattr(result, "sentence") else result.summary)
    if output:
        common.write_figure(result.plot(**drawing), output)
    return pd.concat(tables, ignore_index=True)
