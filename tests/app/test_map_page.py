"""The FU map page without a browser: its default rule, old links, and missing signals."""

import pytest

from benchmarks.browser import drawn, notes
from tests.studies import grid_network, store_networks


@pytest.fixture(scope="module")
def matrix(new_study):
    study = new_study()
    store_networks(study, "a", [grid_network()])
    return study


def shows(page, text):
    return any(text in one.proto.body for one in page.get("html"))


@pytest.mark.parametrize(
    ("link", "rule", "caption"),
    [
        ({}, "auto", "1 FU, 0 links · threshold 0.800"),
        ({"p": "0.01", "rule": "p"}, "p", "0 FUs, 0 links · threshold 0.215"),
        ({"p": "0.05", "min_size": "3", "rule": "p"}, "p", "2 FUs, 0 links · threshold 0.146"),
        ({"p": "0.01", "rule": "density"}, "density", "0 FUs, 0 links · threshold 0.600"),
        ({"p": "0.01", "min_size": "9", "rule": "auto"}, "auto", "1 FU, 0 links · threshold 0.800"),
    ],
)
def test_the_app_opens_on_the_preset_and_a_link_keeps_its_view(matrix, link, rule, caption):
    page = drawn("map", study=matrix.name, **link)
    assert shows(page, caption)
    assert page.query_params["rule"] == rule


@pytest.mark.parametrize("asked", [{"assess": "True"}, {"map_view": "spectrum"}])
def test_a_matrix_has_no_signal_to_look_at_but_keeps_its_map(matrix, asked):
    page = drawn("map", study=matrix.name, **asked)
    [message] = notes(page, "error")
    assert "ready-made matrix" in message
    assert shows(page, "1 FU, 0 links")
