"""Run the benchmarks: `python -m benchmarks [NAME ...]`. Prints Markdown."""

import argparse
import os
import platform
import tempfile
import warnings
from importlib import import_module

import psutil

from benchmarks.measure import SHARED
from scalpgraph import ScalpgraphWarning
from scalpgraph.queries.server.process import LocalServer

RACES = (
    *("coherence", "units", "edges", "bursts", "delays"),
    *("storing", "whole_job", "commands", "first_run", "app"),
)
TRIALS = (
    "wait",
    "demo",
    "scale",
    "durability",
    "cleaning",
    "evidence",
    "study_check",
    "subjects",
    "findings",
    "nulls",
)


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def print_races(names: list[str]) -> None:
    print("| Work | Ours | Peer | Peer's time | Ratio | Target | Answers |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for name in names:
        for row in import_module(f"benchmarks.{name}").rows():
            verdict = "met" if row.ratio >= (row.target or 0) else "**missed**"
            target = f"{row.target:.3g}×, {verdict}" if row.target else ""
            cells = (row.work, duration(row.ours), row.peer, duration(row.theirs))
            print("|", " | ".join((*cells, f"{row.ratio:.3g}×", target, row.agreement)), "|")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(RACES + TRIALS)}; default all")
    names = parser.parse_args().names or [*RACES, *TRIALS]
    if unknown := set(names) - {*RACES, *TRIALS}:
        parser.error(f"no such benchmark: {', '.join(sorted(unknown))}")
    if not (SHARED / "data").is_dir():
        parser.error("no real recordings: set SCALPGRAPH_TEST_DATA (see docs/development.md)")
    warnings.simplefilter("ignore", ScalpgraphWarning)
    memory = psutil.virtual_memory().total / 2**30
    print(f"{os.cpu_count()} cores, {memory:.0f} GiB, Python {platform.python_version()}\n")
    os.environ.pop("NEO4J_URI", None)  # Some of these kill their server.
    races = [name for name in names if name in RACES]
    jobs = [lambda: print_races(races)] if races else []
    jobs += [import_module(f"benchmarks.{name}").report for name in names if name in TRIALS]
    for job in jobs:
        with tempfile.TemporaryDirectory() as home:
            os.environ["SCALPGRAPH_HOME"] = home
            try:
                job()
                print(flush=True)
            finally:
                LocalServer().stop()


if __name__ == "__main__":
    main()
