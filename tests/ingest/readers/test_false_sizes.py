"""Files that would fill the memory are refused first, with the true cause."""

import gzip
import struct
import tracemalloc
import zlib

import numpy as np
import pytest
from scipy.io import savemat

from scalpgraph.ingest.readers import table_outline
from scalpgraph.ingest.sources import find_sources
from scalpgraph.settings import Naming
from tests.ingest.helpers import assert_alpha, expected, read, refusal, simulate


def refused_cheaply(path, **options):
    refusal(path, **options)  # Loads the libraries.
    tracemalloc.start()
    message = refusal(path, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6
    return message


@pytest.mark.parametrize(
    ("name", "title", "options"),
    [("a.csv", b"", {}), ("a.csv", b"F3,F4,Cz\n\n\n", {"n_segments": 9}), ("a.csv.gz", b"", {})],
)
def test_a_large_table_without_line_breaks(tmp_path, name, title, options):
    content = title + b"12.5," * 2_400_000
    (path := tmp_path / name).write_bytes(gzip.compress(content, 1) if "gz" in name else content)
    assert "of its 12 MB, so it lacks the line breaks" in refused_cheaply(path, **options)
    assert find_sources([tmp_path], Naming()).sources[0].data == path


def test_long_rows_that_are_channels_are_read(tmp_path, monkeypatch):
    monkeypatch.setattr(table_outline, "LONG_LINE", 1000)
    np.savetxt(path := tmp_path / "a.txt", data := simulate(4))
    assert_alpha(read(path, sfreq=128, channel_names=["F3", "F4", "O1", "O2"]), expected(data))


CELLS = np.ones((1, 3), dtype=object)
ARRAYS = {
    "cells": CELLS,
    "inner cells": {"trial": CELLS},
    "structs": np.zeros((1, 3), [(f"f{i}", object) for i in range(40)]),
    "letters": "abc",
    "numbers": np.ones((1, 3)),
}


@pytest.mark.parametrize(("name", "packed"), [("a.mat", False), ("a.mat", True), ("a.set", True)])
@pytest.mark.parametrize("kind", ARRAYS)
def test_a_mat_file_whose_array_claims_more_than_it_holds(tmp_path, kind, name, packed):
    savemat(path := tmp_path / name, {"EEG": ARRAYS[kind]}, appendmat=False)
    head, body = path.read_bytes()[:128], path.read_bytes()[128:]
    body = body.replace(struct.pack("<4i", 5, 8, 1, 3), struct.pack("<4i", 5, 8, 1, 3000), 1)
    if packed:
        body = struct.pack("<II", 15, len(zlib.compress(body))) + zlib.compress(body)
    path.write_bytes(head + body)
    assert "export it again" in refusal(path)
