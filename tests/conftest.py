import os
import sys
import uuid
from dataclasses import dataclass
from pathlib import Path

import pytest

import scalpgraph as sg
from scalpgraph.queries.server import LocalServer
from scalpgraph.workflows.cli import main
from tests.studies import quiet_ingest

os.environ.setdefault("MPLBACKEND", "Agg")
os.environ.setdefault("OMP_NUM_THREADS", "1")  # Inherited by the workers, which fill the cores.


@pytest.fixture(scope="session")
def shared():
    """The folder that holds data/ and examples/."""
    folder = Path(os.environ.get("SCALPGRAPH_TEST_DATA", Path(__file__).parents[2] / "shared"))
    if not (folder / "data").is_dir():
        pytest.skip("No real recordings: set SCALPGRAPH_TEST_DATA (see docs/development.md).")
    return folder.resolve()


@pytest.fixture(scope="session", autouse=True)
def server(tmp_path_factory, worker_id):
    """The tests' own Neo4j, so that none reaches a user's store. It starts on first use.

    With SCALPGRAPH_TEST_HOME it lives there, and stays up for the next run.
    """
    kept = os.environ.get("SCALPGRAPH_TEST_HOME")
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("NEO4J_")]:
            patch.delenv(name)
        patch.delenv("SCALPGRAPH_STUDY", raising=False)
        home = Path(kept, worker_id) if kept else tmp_path_factory.mktemp("home")
        patch.setenv("SCALPGRAPH_HOME", str(home))
        # These servers are too short-lived to repay Java's optimising compiler.
        patch.setenv("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1")
        local = LocalServer()
        yield local
        if not kept:
            local.stop()


@pytest.fixture(scope="session")
def new_study():
    """Makes an empty study with a name of its own."""
    return lambda name="test": sg.Study(f"{name}-{uuid.uuid4().hex[:8]}")


@pytest.fixture
def study(new_study):
    return new_study()


@pytest.fixture(scope="session")
def rest(shared, new_study):
    """The 12 eegmmidb baselines: conditions 01 (eyes open) and 02 (closed). Only add results."""
    study = new_study("rest")
    files = sorted((shared / "data" / "eegmmidb").glob("*R0[12].edf"))
    quiet_ingest(study, files, pattern="{subject}R{condition}.edf")
    return study


@dataclass
class Ran:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Runs `scalpgraph ARGUMENTS` in this process."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Ran(stop.value.code or 0, *capsys.readouterr())

    return run


def pytest_sessionfinish(session):
    if hasattr(session.config, "workerinput"):
        return
    skipped = session.config.pluginmanager.get_plugin("terminalreporter").stats.get("skipped")
    if skipped and os.environ.get("CI"):
        print(f"\nCI allows no skipped test, and {len(skipped)} were.", file=sys.stderr)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
