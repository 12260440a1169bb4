"""Whole commands on a warm store, beside a Python that only imports the libraries they need."""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import SHARED, Row, race, timed
from scalpgraph import Study

STORE = "typer neo4j pandas"
CELLS = "scipy.spatial shapely"
LIBRARIES = {
    "query": STORE,
    "map": f"{STORE} {CELLS} matplotlib.figure matplotlib.backends.backend_agg",
    "ingest": f"{STORE} {CELLS} numba mne.channels.montage",
}
WARM_UP, REPEATS = 2, 5


def rows() -> Iterator[Row]:
    study, folder = Study("commands"), SHARED / "data" / "eegmmidb"
    study.ingest(sorted(folder.glob("*R0[12].edf")), clean="none", on_outcome=lambda *_: None)
    named, numbers = ("--study", study.name), count()
    with TemporaryDirectory() as scratch:
        picture = Path(scratch, "map.png")
        file = shutil.copy(folder / "S001R01.edf", scratch)
        one_map = "--subject", "S001R01", "--band", "alpha", "-o", picture
        commands = {
            "query": lambda: timed("query", "mean_coherence", *named),
            "map": lambda: timed("map", *named, *one_map),
            "ingest": lambda: timed("ingest", file, *named, "--subject", next(numbers)),
        }
        for name, command in commands.items():
            modules = LIBRARIES[name].split()
            floor = [sys.executable, "-c", f"import {', '.join(modules)}"]
            runners = command, lambda floor=floor: subprocess.run(floor, check=True)
            race(*runners, repeats=WARM_UP)
            peer = "importing " + ", ".join(dict.fromkeys(m.split(".")[0] for m in modules))
            yield Row(f"A warm `{name}`", peer, *race(*runners, repeats=REPEATS), 1 / 1.5, "")
        if len(study.recordings()) != 12 + WARM_UP + REPEATS or not picture.stat().st_size:
            raise AssertionError("A command did not do its work.")
    study.delete()
