"""Real worker processes give what one process gives, also when one of them is killed."""

import os
import subprocess
import sys
import time

import distributed
import psutil
import pytest

from scalpgraph import ScalpgraphError
from scalpgraph.queries.server.process import free_port, is_alive
from scalpgraph.workflows import parallel
from scalpgraph.workflows.parallel import Workers, run_tasks
from tests import crashes
from tests.studies import snapshot

pytestmark = pytest.mark.filterwarnings("ignore::scalpgraph.ScalpgraphWarning")

COUNT = 6


@pytest.fixture(scope="module")
def analyse(baselines, tmp_path_factory, new_study):
    folder = crashes.copies(baselines, tmp_path_factory.mktemp("files"), COUNT)

    def run(kill=None, **workers):
        study = new_study()

        def passed(outcome, *_):
            assert outcome.status == "stored", outcome.error

        def on_outcome(outcome, number, total):
            passed(outcome)
            if kill and number == 1:
                kill()

        study.ingest(
            folder, bands={"alpha": (8, 12)}, clean="none", on_outcome=on_outcome, **workers
        )
        study.units(density=0.3, **workers)
        study.bursts("T0", tmin=1, tmax=4, channels=["C3"], **workers)
        cleaned = {"condition": "cleaned", **workers}
        study.ingest(sorted(folder.iterdir())[:2], clean="auto", on_outcome=passed, **cleaned)
        assert len(study.assess_all(band="alpha", preset="auto", **cleaned)["maps"]) == 2
        assert len(study.track_each(**cleaned)) == 2
        study.query(
            "MATCH (:Study {name: $study})-[:HAS_SUBJECT|HAS_RECORDING|HAS_RESULT*]->(n) "
            "REMOVE n.created",
            write=True,
        )
        return snapshot(study)

    return run


@pytest.fixture(scope="module")
def alone(analyse):
    return analyse(jobs=1)


def test_local_processes_give_the_same_study_when_one_is_killed(analyse, alone):
    def kill():
        children = filter(is_alive, psutil.Process().children())
        next(child for child in children if "LokyProcess" in " ".join(child.cmdline())).kill()

    assert analyse(kill, jobs=2) == alone


def cluster_of(size):
    loopback = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    return distributed.LocalCluster(
        n_workers=size, threads_per_worker=1, host="127.0.0.1", silence_logs=50, **loopback
    )


def test_a_dask_cluster_gives_the_same_study_when_a_worker_is_killed(analyse, alone):
    with cluster_of(2) as cluster:
        victim = psutil.Process(cluster.workers[0].pid)
        assert analyse(victim.kill, scheduler=cluster.scheduler_address) == alone
        assert not victim.is_running()


def test_an_item_that_kills_every_worker_fails_alone():
    def halve(number):
        return os._exit(1) if number == 2 else number / 2

    results = dict(run_tasks(halve, range(5), 5, Workers(jobs=2)))
    assert "died at every try" in str(results.pop(2))
    assert results == {0: 0, 1: 0.5, 3: 1.5, 4: 2}


def test_only_a_few_items_are_drawn_ahead():
    items = iter(range(1000))
    assert next(run_tasks(abs, items, 1000, Workers(jobs=2))) == (0, 0)
    assert next(items) < 10


@pytest.mark.parametrize(("worth", "processes"), [(0, True), (1000, False)])
def test_by_default_only_a_long_batch_moves_to_workers(monkeypatch, worth, processes):
    monkeypatch.setattr(parallel, "_WORTH_WORKERS", worth)
    monkeypatch.setattr("joblib.cpu_count", lambda: 2)
    results = list(run_tasks(lambda _: time.sleep(0.001) or os.getpid(), range(5), 5, Workers()))
    assert [item for item, _ in results] == list(range(5))
    assert (results[-1][1] != os.getpid()) is processes


def test_a_scheduler_that_is_not_there_is_named(monkeypatch):
    monkeypatch.setattr(parallel, "_CONNECT_SECONDS", 0.3)
    with pytest.raises(ScalpgraphError, match="No Dask scheduler answers"):
        list(run_tasks(abs, [1], 1, Workers(scheduler=f"tcp://127.0.0.1:{free_port()}")))


def test_a_scheduler_that_is_lost_part_way_is_named():
    with cluster_of(1) as cluster:
        results = run_tasks(time.sleep, [0.2] * 9, 9, Workers(scheduler=cluster.scheduler_address))
        next(results)
    with pytest.raises(ScalpgraphError, match="was lost"):
        list(results)


def test_workers_end_when_their_parent_is_killed():
    script = (
        "import time; from scalpgraph.workflows.parallel import Workers, run_tasks\n"
        "for _ in run_tasks(time.sleep, [0, 600, 600], 3, Workers(jobs=2)): print(flush=True)"
    )
    with psutil.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        children = parent.children()
        parent.kill()
    deadline = time.monotonic() + 60
    while any(map(is_alive, children)) and time.monotonic() < deadline:
        time.sleep(0.1)
    left = [child.kill() for child in children if is_alive(child)]
    assert (len(children) >= 2, left) == (True, [])


def test_a_dask_worker_of_another_version_is_refused_also_if_it_joins_later():
    with cluster_of(1) as cluster, cluster.get_client() as client:
        workers = Workers(scheduler=cluster.scheduler_address)
        results = run_tasks(abs, range(9), 9, workers)
        assert next(results) == (0, 0)
        client.run(exec, "import scalpgraph; scalpgraph.__version__ = '0.0.9'", {})
        with pytest.raises(ScalpgraphError, match=r"joined later has scalpgraph 0\.0\.9"):
            list(results)
        with pytest.raises(ScalpgraphError, match=r"at tcp://.* has scalpgraph 0\.0\.9.*Install"):
            next(run_tasks(abs, range(9), 9, workers))
