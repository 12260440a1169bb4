"""Run one function over many items: here, on local cores, or on a Dask cluster.

Workers only compute. The caller writes, so workers need no access to the database.
"""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any, TypeVar

from scalpgraph.errors import ScalpgraphError
from scalpgraph.settings import check_count

_Item = TypeVar("_Item")
_Value = TypeVar("_Value")

# Worker processes take seconds to import their libraries, so a short batch does without.
_WORTH_WORKERS = 8.0
_CONNECT_SECONDS = 10
_IDLE_SECONDS = 20


@dataclass(frozen=True)
class Workers:
    """Who computes.

    Attributes:
        jobs: Local processes. None takes every core, once the batch proves long enough.
        scheduler: The address of a Dask scheduler, in place of local processes.
    """

    jobs: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        check_count("jobs", self.jobs, 1)
        if self.jobs and self.scheduler:
            raise ScalpgraphError("Give --jobs or --scheduler, not both.")


def run_tasks(
    function: Callable[[_Item], _Value], items: Iterable[_Item], total: int, workers: Workers
) -> Iterator[tuple[_Item, _Value | ScalpgraphError]]:
    """Yield each of the `total` items with its result or its error, in order.

    Only a few items are drawn ahead, so memory does not grow with their number. `function` and
    the items must pickle. An item whose worker dies is tried again.
    """
    from joblib import cpu_count

    queue = iter(items)
    if workers.scheduler:
        yield from _on_cluster(function, queue, workers.scheduler)
        return
    jobs = min(workers.jobs or cpu_count(), total)
    if workers.jobs is None or jobs <= 1:
        fastest = float("inf")  # The first items also pay for imports and compiling.
        for done, item in enumerate(queue, 1):
            start = time.perf_counter()
            result = _attempt(function, item)
            fastest = min(fastest, time.perf_counter() - start)
            yield item, result
            if jobs > 1 and done > 1 and fastest * (total - done) > _WORTH_WORKERS:
                break
        else:
            return
    yield from _on_cores(function, queue, jobs)


@cache
def _thread_pools() -> Any:
    import numpy  # noqa: F401  Its BLAS must be loaded to be found.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _attempt(function: Callable[[_Item], _Value], item: _Item) -> _Value | ScalpgraphError:
    # One BLAS thread sums in the same order wherever the item runs.
    with _thread_pools().limit(limits=1):
        try:
            return function(item)
        except ScalpgraphError as error:
            return ScalpgraphError(str(error))  # Without the frames, which hold the signal.


def _windowed(
    submit: Callable[[_Item], "Future[Any]"], queue: Iterator[_Item], ahead: int
) -> Iterator[tuple[_Item, "Future[Any]"]]:
    pending = deque((item, submit(item)) for item in islice(queue, ahead))
    while pending:
        yield pending.popleft()
        pending.extend((item, submit(item)) for item in islice(queue, 1))


def _on_cores(
    function: Callable[[_Item], _Value], queue: Iterator[_Item], jobs: int
) -> Iterator[tuple[_Item, _Value | ScalpgraphError]]:
    from joblib.externals.loky import ProcessPoolExecutor, get_reusable_executor

    def submit(item: _Item) -> "Future[Any]":
        future: Future[Any] = Future()
        try:  # A broken pool is replaced, but can break between the look and the call.
            future = get_reusable_executor(jobs, timeout=_IDLE_SECONDS).submit(
                _attempt, function, item
            )
        except BrokenExecutor as error:
            future.set_exception(error)
        return future

    spare = None

    def alone(item: _Item) -> Any:
        nonlocal spare
        spare = spare or ProcessPoolExecutor(1, timeout=_IDLE_SECONDS)
        try:
            return spare.submit(_attempt, function, item).result()
        except BrokenExecutor:
            spare = None
            return _died()

    for item, future in _windowed(submit, queue, 2 * jobs):
        try:
            result = future.result()
        except BrokenExecutor:  # One death fails all waiting items. Find out whose it was.
            result = alone(item)
        yield item, result


def _on_cluster(
    function: Callable[[_Item], _Value], queue: Iterator[_Item], scheduler: str
) -> Iterator[tuple[_Item, _Value | ScalpgraphError]]:
    try:
        import distributed
    except ImportError as error:
        raise ScalpgraphError(
            "--scheduler needs Dask. Install scalpgraph with its extra: pip install '.[cluster]'."
        ) from error
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ScalpgraphError(
            f"No Dask scheduler answers at {scheduler}. Start one with `dask scheduler`, "
            "or leave --scheduler out to use local cores."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError as error:
            raise ScalpgraphError(
                f"The scheduler has no workers. Start some with `dask worker {scheduler}`."
            ) from error
        ahead = 2 * sum(client.nthreads().values())

        def submit(item: _Item) -> Any:
            # Inside a closure, Dask leaves the item alone; as an argument it would rebuild it.
            return client.submit(lambda: _attempt(function, item), pure=False)

        def outcome(future: Any) -> Any:
            try:
                return future.result()
            except distributed.KilledWorker:
                return _died()

        try:
            for item, future in _windowed(submit, queue, ahead):
                yield item, outcome(future)
        except (CancelledError, distributed.client.ClosedClientError) as error:
            raise ScalpgraphError(
                f"The scheduler at {scheduler} was lost. What is stored stays; "
                "run the command again to do the rest."
            ) from error


def _died() -> ScalpgraphError:
    return ScalpgraphError(
        "Its worker process died at every try, most likely for lack of memory. "
        "Use fewer --jobs, or workers with more memory."
    )
