"""How long `analyze` makes its user wait, beside release 0.3.0, on the recordings of eegmat."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

import pandas as pd
import psutil

from benchmarks.measure import SHARED, unpacked
from scalpgraph.console import say
from scalpgraph.queries.server.process import LocalServer
from tests.crashes import SCALPGRAPH

RELEASE, PATTERN = "0.3.0", "{subject}_{condition}"
FILES = sorted((SHARED / "data" / "eegmat").glob("*.edf"))
# The release cleans in another way, and takes the first segments.
TOLERANCE = 0.02
QUESTIONS = {
    "A first `analyze`": (),
    "The same question without one subject": ("--exclude", "Subject17"),
}
# This starts the server and compiles the kernels, in a study that is not used again.
WARM_UP = """
import sys, scalpgraph
pattern, *files = sys.argv[1:]
scalpgraph.Study("warm").analyze(files, pattern=pattern, by="condition", clean="none")
print(scalpgraph.__file__)
"""


@dataclass(frozen=True)
class Run:
    """One command: seconds to its end and to its answer, and its peak memory in MB."""

    seconds: float
    answer: float
    memory: float


def report() -> None:
    with unpacked(RELEASE) as release, TemporaryDirectory() as scratch, ExitStack() as servers:
        sides = {}
        for side, more in (("ours", {}), ("theirs", {"PYTHONPATH": str(release)})):
            home = Path(scratch, side).resolve()
            sides[side] = os.environ | more | {"SCALPGRAPH_HOME": str(home)}
            servers.callback(LocalServer(home).stop)
            say(f"Warming up {side}")
            if _warm_up(sides[side]).is_relative_to(release) != (side == "theirs"):
                raise AssertionError(f"The wrong scalpgraph is imported for {side}.")
        print(f"| {len(FILES)} recordings | Ours | {RELEASE} | Ratio | Target |")
        print("| --- | --- | --- | --- | --- |")
        for (work, flags), target in zip(QUESTIONS.items(), (2, 2.5), strict=True):
            folders = [Path(scratch, f"{side}-{len(flags)}") for side in sides]
            ours, theirs = (
                _analyze(environment, *flags, "-o", folder)
                for environment, folder in zip(sides.values(), folders, strict=True)
            )
            _row(f"{work}, s", ours.seconds, theirs.seconds, target)
            _row("Until its answer, s", ours.answer, theirs.answer, None)
            _row("Its peak memory, MB", ours.memory, theirs.memory, 1)
        print(f"\n{work}: {_agreement(*folders)}")


def _row(what: str, ours: float, theirs: float, target: float | None) -> None:
    verdict = ""
    if target:
        verdict = f"{target:g}×, " + ("met" if theirs / ours >= target else "**missed**")
    print(f"| {what} | {ours:.1f} | {theirs:.1f} | {theirs / ours:.2f}× | {verdict} |", flush=True)


def _warm_up(environment: dict[str, str]) -> Path:
    """Returns the place of the package that it imported."""
    command = [sys.executable, "-c", WARM_UP, PATTERN, *FILES]
    ran = subprocess.run(command, env=environment, capture_output=True, encoding="utf-8")
    if ran.returncode:
        raise AssertionError(ran.stderr)
    return Path(ran.stdout.splitlines()[-1])


def _analyze(environment: dict[str, str], *flags: object) -> Run:
    question = "--study", "wait", "--pattern", PATTERN, "--by", "condition"
    command = [*SCALPGRAPH, "analyze", *map(str, (*FILES, *question, *flags))]
    start, peak = time.perf_counter(), 0
    with (
        TemporaryFile() as errors,
        subprocess.Popen(
            command, env=environment, stdout=subprocess.PIPE, stderr=errors
        ) as process,
        ThreadPoolExecutor(1) as reader,
    ):
        # The answer is the first text on standard output.
        times = reader.submit(lambda: [time.perf_counter() for t in process.stdout if t.strip()])
        while process.poll() is None:
            peak = max(peak, _tree_memory(process.pid))
            time.sleep(0.1)
        seconds = time.perf_counter() - start
        if process.returncode:
            errors.seek(0)
            raise AssertionError(errors.read().decode())
    return Run(seconds, times.result()[0] - start, peak / 1e6)


def _tree_memory(pid: int) -> int:
    """The resident bytes of a command and its workers. Neo4j ran before, and is not among them."""
    total = 0
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        for process in (parent, *parent.children(recursive=True)):
            total += process.memory_info().rss
    return total


def _agreement(ours: Path, theirs: Path) -> str:
    """Fails unless the groups' mean coherence is close to the release's in every band."""
    new, old = (
        pd.read_csv(folder / "tables" / "summaries.csv")
        .query("measure == 'mean_coherence'")
        .set_index("band")[["mean_first", "mean_second"]]
        for folder in (ours, theirs)
    )
    gap = (new - old).abs().to_numpy().max()
    if not gap < TOLERANCE:
        raise AssertionError(f"Mean coherence differs from that of {RELEASE} by {gap:.3f}.")
    return f"the means are within {gap:.3f} of the release's."
