"""Run one function over many items: here, on local cores, or on a Dask cluster.

Workers only compute. The caller writes, so workers need no access to the database.
"""

import gc
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from itertools import islice
from typing import Any, TypeVar

import psutil

from scalpgraph import __version__
from scalpgraph.errors import ScalpgraphError
from scalpgraph.queries.server.process import is_alive
from scalpgraph.settings import check_count
from scalpgraph.wording import terminal_words

_Item = TypeVar("_Item")
_Value = TypeVar("_Value")

# Worker processes take seconds to import their libraries, so a short batch does without.
_WORTH_WORKERS = 8.0
_MANY = 6  # Items of a second or more.
_CONNECT_SECONDS = 10
_IDLE_SECONDS = 20
_MOST_JOBS_PER_CORE = 4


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

    def for_slow_items(self, count: int) -> "Workers":
        """These, but without a trial in this process, which would load its libraries in vain."""
        from joblib import cpu_count

        return self if self.jobs or self.scheduler or count < _MANY else Workers(cpu_count())


def started_for(count: int, module: str) -> Workers:
    """Local workers for about `count` slow items. They load `module` while the caller goes on."""
    from joblib.externals.loky import get_reusable_executor

    workers = Workers().for_slow_items(count)
    if (jobs := min(workers.jobs or 1, count)) > 1:
        with suppress(BrokenExecutor):  # `run_tasks` replaces a broken pool.
            pool = get_reusable_executor(jobs, **_pool_options())
            for _ in range(jobs):
                pool.submit(_load, module)
    return workers


def _load(module: str) -> None:
    import_module(module)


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
    jobs = min(workers.jobs or cpu_count(), total, _MOST_JOBS_PER_CORE * cpu_count())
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
    with _thread_pools().limit(limits=1), terminal_words():
        try:
            return function(item)
        except ScalpgraphError as error:
            return ScalpgraphError(error.problem)  # Without the frames, which hold the signal.


def _windowed(
    submit: Callable[[_Item], "Future[Any]"], queue: Iterator[_Item], ahead: int
) -> Iterator[tuple[_Item, "Future[Any]"]]:
    pending = deque((item, submit(item)) for item in islice(queue, ahead))
    while pending:
        yield pending.popleft()
        pending.extend((item, submit(item)) for item in islice(queue, 1))


def _pool_options() -> dict[str, Any]:
    return {"timeout": _IDLE_SECONDS, "initializer": _start, "initargs": (os.getpid(),)}


def _start(parent: int) -> None:
    gc.set_threshold(100_000)  # Or it would search its libraries for cycles while they load.
    _end_with(parent)


def _end_with(parent: int) -> None:
    """End this worker when its parent is gone. It would else wait for ever to hand in a result."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while is_alive(process):
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _on_cores(
    function: Callable[[_Item], _Value], queue: Iterator[_Item], jobs: int
) -> Iterator[tuple[_Item, _Value | ScalpgraphError]]:
    from joblib.externals.loky import ProcessPoolExecutor, get_reusable_executor

    options = _pool_options()

    def submit(item: _Item) -> "Future[Any]":
        future: Future[Any] = Future()
        try:  # A broken pool is replaced, but can break between the look and the call.
            future = get_reusable_executor(jobs, **options).submit(_attempt, function, item)
        except BrokenExecutor as error:
            future.set_exception(error)
        return future

    spare = None

    def alone(item: _Item) -> Any:
        nonlocal spare
        spare = spare or ProcessPoolExecutor(1, **options)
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
            '--scheduler needs Dask. Install scalpgraph with its extra: pip install ".[cluster]".'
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
            # As bytes, Dask leaves the item alone, and only a worker of our version unpacks it.
            work = distributed.protocol.pickle.dumps((_attempt, function, item))
            return client.submit(_versioned(__version__, work), pure=False)

        def outcome(future: Any) -> Any:
            try:
                version, result = future.result()
            except distributed.KilledWorker:
                return _died()
            _require_our_version({"that joined later": version})
            return result

        try:
            asked = client.run(_versioned(None, b""), on_error="ignore")
            _require_our_version({f"at {at}": version for at, (version, _) in asked.items()})
            for item, future in _windowed(submit, queue, ahead):
                yield item, outcome(future)
        except (CancelledError, distributed.client.ClosedClientError) as error:
            raise ScalpgraphError(
                f"The scheduler at {scheduler} was lost. What is stored stays; "
                "run the command again to do the rest."
            ) from error


def _versioned(wanted: str | None, work: bytes) -> Callable[[], tuple[str, Any]]:
    """A function that gives a worker's version, and does `work` only if that is `wanted`.

    It travels by value and uses no name of this module, which that worker may not have.
    """

    def scalpgraph_task() -> tuple[str, Any]:
        import pickle

        try:
            from scalpgraph import __version__ as version
        except ImportError:
            version = ""
        if version != wanted:
            return version, None
        attempt, *arguments = pickle.loads(work)
        return version, attempt(*arguments)

    return scalpgraph_task


def _require_our_version(versions: dict[str, str]) -> None:
    for which, version in versions.items():
        if version != __version__:
            has = f"scalpgraph {version}" if version else "no scalpgraph"
            raise ScalpgraphError(
                f"The Dask worker {which} has {has}, and this command has {__version__}. Install "
                "the same version on every worker and restart them, or leave --scheduler out."
            )


def _died() -> ScalpgraphError:
    return ScalpgraphError(
        "Its worker process died at every try, most likely for lack of memory. "
        "Use fewer --jobs, or workers with more memory."
    )
