"""1,000 and 10,000 recordings of 64 channels: time, memory, disk, and the catalogue's queries."""

import shutil
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import psutil

from benchmarks.measure import SHARED, race
from scalpgraph import Study
from scalpgraph.console import say
from scalpgraph.queries.server.process import LocalServer, default_home
from tests import crashes

EEGMMIDB = SHARED / "data" / "eegmmidb"
SIZES = (1000, 10_000)
WITH_RESULTS, CUED = 24, "cued"
SCANS = ("AllNodesScan", "LabelScan", "LabelsScan", "RelationshipsScan", "TypeScan", "IndexScan")


def watched(*arguments: object) -> tuple[float, float]:
    """A command's seconds, and the peak of its own resident memory in MB."""
    start, peak = time.perf_counter(), 0
    with crashes.spawn(*arguments) as process, ThreadPoolExecutor(1) as reader:
        output = reader.submit(process.communicate)
        while not output.done():
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, psutil.Process(process.pid).memory_info().rss)
            time.sleep(0.05)
    if process.returncode:
        raise AssertionError(output.result()[1])
    seconds = time.perf_counter() - start
    say(f"{arguments[0]}: {seconds:.0f} s, {peak / 1e6:.0f} MB")
    return seconds, peak / 1e6


def store_bytes() -> int:
    """The store files' size. Stopping the server writes everything to them."""
    server = LocalServer()
    server.stop()
    files = (server.folder / "data" / "databases" / "neo4j").rglob("*")
    return sum(file.stat().st_size for file in files if file.is_file())


def operators(plan: dict[str, Any]) -> Iterator[str]:
    yield plan["operatorType"].split("@")[0]
    for child in plan.get("children", ()):
        yield from operators(child)


def measure(study: Study, size: int, scratch: Path) -> dict[str, str]:
    folder = crashes.copies(EEGMMIDB, scratch / "files", size, linked=True)
    before = store_bytes()
    study.store  # noqa: B018  Every size starts on a server that has just started.
    named = "--study", study.name
    costs = {"ingest": watched("ingest", folder, *named, "--clean", "none")}
    subjects = list(study.subjects()["subject"])
    # The full count keeps every relationship's id in the server's memory, so it has its limit.
    stored = crashes.whole_recordings(study) if size <= 1000 else len(study.recordings())
    if stored != size:
        raise AssertionError("Recordings are missing.")
    # Every other recording is one with the eyes closed.
    columns = {"cohort": ["a", "b"] * (size // 2), "age": [20 + i % 60 for i in range(size)]}
    study.add_participants(pd.DataFrame({"id": subjects, **columns}))
    by_cohort = *named, "--by", "cohort", "--band", "alpha"
    costs["groups"] = watched("groups", *by_cohort)
    edges = "--family", "edges", "--permutations", 1000
    costs["compare groups"] = watched("compare", "groups", *by_cohort, *edges)
    if size == SIZES[-1]:
        add_results(study, subjects[:WITH_RESULTS])
        print_queries(study)
    figures = {"Store, per recording": f"{(store_bytes() - before) / size / 1e6:.2f} MB"}
    if size == SIZES[0]:
        study.store  # noqa: B018
        costs["export"] = watched("export", *named, "-o", file := scratch / "study.zip")
        figures["Export, per recording"] = f"{file.stat().st_size / size / 1e6:.2f} MB"
        costs["delete"] = watched("delete", *named, "--yes")
        costs["import"] = watched("import", file)
        if len(study.recordings()) != size:
            raise AssertionError("The import lacks recordings.")
    LocalServer().stop()
    for leftover in (folder, LocalServer().folder):
        shutil.rmtree(leftover)
    return {f"`{name}`": f"{s:.1f} s, {mb:.0f} MB" for name, (s, mb) in costs.items()} | figures


def add_results(study: Study, some: list[str]) -> None:
    """Results of every kind for a few subjects, so that each query of the catalogue has rows."""
    study.ingest(EEGMMIDB / "S001R03.edf", subject=CUED, cohort="a", clean="auto")
    chosen = {"subject": [*some, CUED], "band": "alpha"}
    study.compare_subjects(**chosen)
    study.assess_all(preset="auto", **chosen)
    study.track_each(**chosen)
    study.bursts("T1", subject=CUED)
    study.erd(CUED, "T1")
    study.unit_delays(CUED, "alpha")


def print_queries(study: Study) -> None:
    print(f"| Query, {SIZES[-1]:,} recordings | Warm time | Rows | Starts from |")
    print("| --- | --- | --- | --- |")
    for name, entry in study.catalogue().items():
        needed = {one.name for one in entry.parameters if one.default is None}
        given = {"subject": CUED, "electrode": "Oz"}
        given = {key: value for key, value in given.items() if key in needed}
        [seconds] = race(lambda name=name, given=given: study.query(name, **given), repeats=2)
        values = entry.bind(given | {"study": study.name})
        with study.store.session() as session:
            plan = set(operators(session.run(f"EXPLAIN {entry.cypher}", values).consume().plan))
        scans = sorted(operator for operator in plan if operator.endswith(SCANS))
        start = f"**{', '.join(scans)}**" if scans else "an index"
        rows = len(study.query(name, **given))
        print(f"| {name} | {seconds:.2f} s | {f'{rows:,}' if rows else '**none**'} | {start} |")
    print()


def report() -> None:
    columns = [measure(Study("scale"), size, default_home()) for size in SIZES]
    print("| Time, and the client's peak memory |", *(f"{size:,} |" for size in SIZES))
    print("| --- " * (1 + len(SIZES)) + "|")
    for name in columns[0]:
        print(f"| {name} |", *(f"{column.get(name, '')} |" for column in columns))
