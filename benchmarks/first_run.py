"""The first command on a machine, beside release 0.1.0: no store, and no compiled kernel."""

import os
import shutil
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import SHARED, Row, released
from scalpgraph.queries.server.jars import ensure_jars, jar_folder, neo4j_jars
from scalpgraph.queries.server.process import LocalServer
from tests.crashes import SCALPGRAPH

INGEST = "ingest", SHARED / "data" / "eegmmidb" / "S001R01.edf", "--study", "first"
# Whether Neo4j has to be fetched.
CASES = {
    "First `ingest` of one file: fetch Neo4j, start it, compile": True,
    "The same, with Neo4j fetched": False,
}


def rows() -> Iterator[Row]:
    ensure_jars(neo4j_jars(), jar_folder())
    with released() as release:
        for work, fetch in CASES.items():
            commands = [*SCALPGRAPH, *INGEST, "--clean", "none"], [*release, *INGEST]
            times = (_first(command, fetch) for command in commands)
            yield Row(work, "release 0.1.0", *times, None, "")


def _first(command: list[str | Path], fetch: bool) -> float:
    with TemporaryDirectory() as scratch:
        home, cache = Path(scratch, "home").resolve(), Path(scratch, "cache")
        if not fetch:
            shutil.copytree(jar_folder(), cache / jar_folder().name)
        own = {"SCALPGRAPH_HOME": home, "SCALPGRAPH_CACHE": cache, "NUMBA_CACHE_DIR": cache / "jit"}
        start = time.perf_counter()
        try:
            ran = subprocess.run(command, env=os.environ | own, capture_output=True)
            seconds = time.perf_counter() - start
        finally:
            LocalServer(home).stop()
    if ran.returncode or b"stored" not in ran.stdout:
        raise AssertionError(ran.stderr.decode())
    return seconds
