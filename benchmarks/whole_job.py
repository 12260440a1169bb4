"""From 40 real files to group statistics, beside a script that stores nothing."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.measure import SHARED, Row, timed
from scalpgraph import Study

FOLDER = SHARED / "data" / "eegmat"
NAMED = "--study", "job"


def rows() -> Iterator[Row]:
    _ours()  # The server runs, and the kernels are compiled.
    yield _row("without cleaning", ["--clean", "none"], [], tolerance=0.002, target=3)
    yield _row("with cleaning", [], ["clean"], tolerance=0.03, target=1.5)


def _row(work: str, flags: list[str], words: list[str], tolerance: float, target: float) -> Row:
    (ours, our_means), (theirs, their_means) = _ours(*flags), _script(*words)
    if not (gap := np.abs(our_means - their_means).max()) < tolerance:
        raise AssertionError(f"Mean coherence differs from the script's by {gap:.3f}.")
    peer = "a script of MNE, ICLabel, pyRiemann and tfnbs"
    answers = f"means within {gap:.1g}; both find edges in beta1"
    return Row(f"Files to group statistics, {work}", peer, ours, theirs, target, answers)


def _ours(*flags: str) -> tuple[float, np.ndarray]:
    """Seconds, and the (bands, conditions) mean coherence."""
    cut = "--pattern", "{subject}_{condition}", "--max-segments", 60
    tests = "--family", "mean_coherence", "--family", "edges"
    with TemporaryDirectory() as scratch:
        table = Path(scratch, "tests.xlsx")
        seconds = timed("ingest", *sorted(FOLDER.glob("*.edf")), *NAMED, *cut, *flags)
        seconds += timed("compare", "groups", *NAMED, *tests, "--table", table)
        tables = pd.read_excel(table, sheet_name=None)
    Study("job").delete()
    components = tables["components"]
    _require_finding(components.loc[components["band"] == "beta1", "p_corrected"].min())
    return seconds, tables["summaries"].filter(["mean_first", "mean_second"]).to_numpy()


def _script(*words: str) -> tuple[float, np.ndarray]:
    command = [sys.executable, Path(__file__).with_name("peer_script.py"), FOLDER, *words]
    start = time.perf_counter()
    quiet = os.environ | {"ORT_DISABLE_TELEMETRY": "1"}
    bands = json.loads(subprocess.check_output(command, env=quiet))
    seconds = time.perf_counter() - start
    _require_finding(bands["beta1"][2])
    return seconds, np.array(list(bands.values()))[:, :2]


def _require_finding(p: float) -> None:
    if not p < 0.05:
        raise AssertionError(f"The known fall of beta1 coherence was missed (p = {p}).")
