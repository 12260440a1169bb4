import os
from pathlib import Path

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture(scope="session")
def shared():
    """The folder that holds data/ and examples/."""
    folder = Path(os.environ.get("SCALPGRAPH_TEST_DATA", Path(__file__).parents[2] / "shared"))
    if not (folder / "data").is_dir():
        pytest.skip("No real recordings: set SCALPGRAPH_TEST_DATA (see docs/development.md).")
    return folder.resolve()
