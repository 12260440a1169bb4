"""A release itself, from the project's history. The tests and the benchmarks share this."""

import io
import subprocess
import zipfile
from pathlib import Path

RELEASE = "2035d3a"
FOLDERS = ("algorithms", "app", "figures", "ingest", "queries", "workflows")
RELEASES = {
    "0.1.0": (RELEASE, FOLDERS),
    "0.2.0": ("25374aa", (*FOLDERS, "cli", "report")),
    "0.3.0": ("42522fd", (*FOLDERS, "cli", "report")),
}


def unpack_release(folder, version="0.1.0"):
    """Put its package into `folder`. A Python that is started there imports it, and not ours."""
    commit, folders = RELEASES[version]
    command = ["git", "archive", "--format=zip", commit, "core", *folders]
    source = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, check=True)
    with zipfile.ZipFile(io.BytesIO(source.stdout)) as archive:
        archive.extractall(folder)
    package = (folder / "core").rename(folder / "scalpgraph")
    for name in folders:
        (folder / name).rename(package / name)
