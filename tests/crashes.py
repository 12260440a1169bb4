"""Real processes, and ways to kill them. The tests and the benchmarks share these."""

import multiprocessing
import os
import shutil
import subprocess
import sys
import time
import traceback
from collections import Counter
from contextlib import suppress

import mne
import numpy as np
import psutil

from scalpgraph import Study
from scalpgraph.cli import main
from scalpgraph.queries import connection, store
from scalpgraph.queries.server import disk
from scalpgraph.queries.server.process import LocalServer, halt
from scalpgraph.workflows.parallel import Workers
from scalpgraph.workflows.stored_study import StoredStudy
from scalpgraph.workflows.units.maps import complete_maps
from tests.relay import Relay
from tests.studies import quiet_ingest

SCALPGRAPH = [sys.executable, "-c", "from scalpgraph.cli import program; program()"]
PER_RECORDING = {
    "Subject": 1, "Recording": 1, "Channel": 64, "Network": 10, "FUMap": 20,
    "COHERENT_WITH": 2016, "AT": 64, "MEMBER_OF": 20 * 64,
}  # fmt: skip


def spawn(*arguments, **environment):
    return subprocess.Popen(
        [*SCALPGRAPH, *map(str, arguments)],
        env=os.environ | {key: str(value) for key, value in environment.items()},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
    )


def copies(baselines, folder, count, linked=False):
    """`count` recordings of 64 channels under their own names: the 12 baselines, over and over."""
    originals = sorted(baselines.glob("*R0[12].edf"))
    folder.mkdir(parents=True, exist_ok=True)
    for i in range(count):
        first, path = (folder / f"P{n:04}.edf" for n in (i % len(originals), i))
        if linked and path != first:
            path.hardlink_to(first)
        else:
            shutil.copyfile(originals[i % len(originals)], path)
    return folder


def whole_recordings(study):
    """How many recordings there are. Fails if the store holds any part of one more, or less."""

    def count_all(tx):
        patterns = {n: f"()-[x:{n}]->()" if n.isupper() else f"(x:{n})" for n in PER_RECORDING}
        # Neo4j answers a bare count from its statistics; this one visits the records.
        visit = "MATCH {} RETURN count(DISTINCT elementId(x)) AS n"
        return {name: tx.read(visit.format(one))[0]["n"] for name, one in patterns.items()}

    found = study.store.change(study.name, count_all)  # A killed client's commit may still land.
    count = len(study.recordings())
    assert found == {name: each * count for name, each in PER_RECORDING.items()}, found
    return count


class Forked:
    """`scalpgraph ARGUMENTS` in a fork of this process, which saves it seconds of imports."""

    def __init__(self, *arguments, before=None, **environment):
        reader, writer = os.pipe()
        if pid := os.fork():
            os.close(writer)
            self.process, self._output = psutil.Process(pid), os.fdopen(reader, encoding="utf-8")
            return
        code = 2
        try:
            inherited = dict(connection._stores)  # noqa: F841  Closing them would end the parent's.
            connection._stores.clear()
            os.environ.update(environment)
            sys.stdout = sys.stderr = os.fdopen(writer, "w", buffering=1)
            if before:
                before()
            main([str(argument) for argument in arguments])
        except SystemExit as end:
            code = end.code or 0
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(code)

    def finish(self):
        """Its exit status, and all that it printed."""
        with self._output:
            text = self._output.read()
        assert "Traceback" not in text, text
        return self.process.wait(), text


class Batch:
    """A growing folder of equal, small recordings, and what the store must hold of them.

    It needs a store in which nothing else changes.
    """

    def __init__(self, name, folder):
        self.study, self.folder, self.promised = Study(name), folder, set()
        folder.mkdir(parents=True)
        counts = []
        for _ in range(2):
            quiet_ingest(self.study, self.add_file())
            counts.append(census(self.study))
        self._each = counts[1] - counts[0]
        self._rest = {key: count - self._each[key] for key, count in counts[0].items()}

    def add_file(self):
        path = self.folder / f"P{len(list(self.folder.iterdir())):04}_raw.fif"
        small_recording().save(path, verbose="error")
        return path

    def ingest(self, **options):
        """Start to ingest three files that are not stored yet."""
        stored = set(self.study.subjects()["subject"])
        files = [file for file in sorted(self.folder.iterdir()) if file.name[:5] not in stored]
        files += [self.add_file() for _ in range(3 - len(files))]
        self.command = "ingest", *files, "--study", self.study.name, "--jobs", 1
        return Forked(*self.command, **options)

    def finish(self, client):
        """Wait for a client, and note every recording that it reported as stored."""
        code, text = client.finish()
        self.promised |= {line[:5] for line in text.splitlines() if ": stored as" in line}
        return code, text

    def check(self):
        """The stored subjects. Fails if one that was promised is lost, or any is there in part."""
        census(self.study)
        # Maps follow their recordings, and the same ingest would add those that a kill kept out.
        complete_maps(StoredStudy(self.study.name, Workers(1)))
        found = census(self.study)
        stored = set(self.study.recordings()["subject"])
        assert self.promised <= stored, self.promised - stored
        expected = {key: rest + len(stored) * self._each[key] for key, rest in self._rest.items()}
        assert found == expected, (found, expected)
        self.promised |= stored
        return stored


def small_recording():
    """19 channels of noise around three sources, for 20 s."""
    rng = np.random.default_rng(0)
    sources = np.repeat(rng.standard_normal((3, 2000)), [7, 5, 7], axis=0)
    signals = 1e-5 * (sources + 0.5 * rng.standard_normal((19, 2000)))
    names = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905
    return mne.io.RawArray(signals, mne.create_info(names, 100, "eeg"), verbose="error")


def census(study):
    """The whole store's nodes, relationships and properties, counted by visiting each."""
    visit = """
    MATCH (x) RETURN toString(labels(x)[0]) AS kind, sum(1 + size(keys(x))) AS n
    UNION ALL
    MATCH ()-[x]->() RETURN type(x) AS kind, sum(1 + size(keys(x))) AS n"""
    # The study's lock waits for a killed client's commit, which may still land.
    rows = study.store.change(study.name, lambda tx: tx.read(visit))
    return Counter({row["kind"]: row["n"] for row in rows})


def kill_during_ingest(batch, victim, moment, rng):
    """Ingest, and kill -9 the "client" or the "server" after the first recording is stored.

    At the moment "commit", the kill falls after the second recording's COMMIT is sent and before
    its answer. At "any", it falls within the time that the first recording took.
    Returns the client's exit status, and whether a recording was stored without its knowing.
    """
    address, server = batch.study.store.address, LocalServer().process()

    def kill():
        with suppress(psutil.NoSuchProcess):
            (client.process if victim == "client" else server).kill()

    def on_commit(number, send):
        if number == 1 or moment == "any":
            return send()
        send()
        until = time.perf_counter() + rng.random() ** 2 * relay.commit_seconds[0]
        while time.perf_counter() < until:  # A sleep would outlast the commit.
            pass
        kill()
        return "drop"

    with Relay(address.uri, on_commit) as relay:
        # By URI, or the client might start the server again.
        by_uri = {"NEO4J_URI": relay.uri, "NEO4J_PASSWORD": address.password}
        client = batch.ingest(before=lambda: setattr(store, "_OUTAGE_SECONDS", 0), **by_uri)
        start = time.monotonic()
        assert relay.committed.wait(120), client.finish()
        if moment == "any":
            time.sleep(rng.uniform(0, 0.6 * (time.monotonic() - start)))
            kill()
        code, _ = batch.finish(client)
    if victim == "server":
        halt(server)
    promised = set(batch.promised)
    return code, bool(batch.check() - promised)


class SizeLimit:
    """Stands in for a full disk without a mount: the server's files may grow no further."""

    def __init__(self, server):
        self._server = server
        self._filled_at = multiprocessing.RawValue("q")  # A forked client sets it.

    @property
    def filled_at(self):
        """The size of the transaction log when it was last limited."""
        return self._filled_at.value

    def fill(self, room):
        log = max((self._server.folder / "data" / "transactions" / "neo4j").glob("neostore.*"))
        self._filled_at.value = log.stat().st_size
        self._limit(self.filled_at + room)

    def free(self):
        self._limit(psutil.RLIM_INFINITY)

    def _limit(self, size):
        if process := self._server.process():
            process.rlimit(psutil.RLIMIT_FSIZE, (size, psutil.RLIM_INFINITY))


def fill_during_ingest(batch, space, room, *, by_uri=False):
    """Ingest, and leave `room` bytes just after the second recording's check for room.

    A client that comes by URI cannot end the failed server, like one that is killed at that point.
    """
    address, passed = batch.study.store.address, []

    def fill_after_the_check():
        def require_room(store, needed):
            check(store, needed)
            passed.append(needed > disk.RESERVE)
            if passed[-1] and sum(passed) == 2:
                space.fill(room)

        check, connection.Store.require_room = connection.Store.require_room, require_room

    remote = {"NEO4J_URI": address.uri, "NEO4J_PASSWORD": address.password} if by_uri else {}
    return batch.finish(batch.ingest(before=fill_after_the_check, **remote))
