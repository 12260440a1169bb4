"""Recordings that no one transaction can hold, on a server that allows 280 MiB."""

import numpy as np
import pytest

import scalpgraph as sg
from scalpgraph.queries import drafts
from scalpgraph.queries.graph import bulk
from scalpgraph.settings import DEFAULT_BANDS
from tests.crashes import census
from tests.studies import count_nodes, grid_network, snapshot, store_networks

LABELLED = "MATCH (n) WHERE size(labels(n)) > 0 AND NOT n:ScalpgraphDraft RETURN count(n) AS n"


def test_512_channels_are_stored_exported_and_deleted(at_home, tmp_path):
    places = [(x, y) for x in range(32) for y in range(16)]
    layout = sg.Layout.from_positions([f"E{i}" for i in range(512)], places)
    values = np.triu(np.random.default_rng(0).uniform(0, 0.1, (512, 512)), 1)
    networks = [sg.Network(layout, values + values.T, 20, band) for band in DEFAULT_BANDS]
    study = sg.Study("large")
    nodes = count_nodes(study)
    store_networks(study, "a", networks)
    [[count, total]] = study.ask(
        "MATCH (:Recording)-->(a)-[e:COHERENT_WITH]->(b) RETURN count(e), sum(e.beta2 * a.index)"
    ).rows
    assert (count, total) == (512 * 511 // 2, pytest.approx(values.sum(1) @ np.arange(512)))
    np.testing.assert_array_equal(study.network("a").values, networks[2].values)
    assert study.export(tmp_path / "large.zip").stat().st_size > 10**6
    study.delete()
    assert count_nodes(study) == nodes


def test_a_transaction_that_is_too_large_names_the_remedy(at_home):
    greedy = (
        "WITH [j IN range(1, 100000) | 0.5 + j] AS long "
        "UNWIND range(1, 5000) AS i RETURN size(collect(long))"
    )
    with pytest.raises(sg.ScalpgraphError, match=r"too little memory.*-Xmx"):
        sg.Study("any").store.read(greedy)


@pytest.fixture
def small_steps(monkeypatch):
    monkeypatch.setattr(drafts, "MOST_VALUES", 60)
    monkeypatch.setattr(drafts, "MOST_DELETED", 20)


@pytest.mark.parametrize("steps", [1, 3, 6])
def test_an_interrupted_replacement_shows_no_part_and_is_cleared_by_the_next_write(
    study, small_steps, monkeypatch, steps
):
    store_networks(study, "a", [grid_network()])
    before = snapshot(study), study.store.read(LABELLED)
    counts, aside, left = census(study), bulk.Draft._aside, iter(range(steps))

    def interrupted(*arguments):
        assert (snapshot(study), study.store.read(LABELLED)) == before
        if next(left, None) is None:
            raise KeyboardInterrupt
        return aside(*arguments)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(bulk.Draft, "_aside", interrupted)
        store_networks(study, "a", [grid_network(front=0.5)])
    assert study.store.read("MATCH (d:ScalpgraphDraft) RETURN d.study AS s") == [{"s": study.name}]
    assert census(study) == counts


def test_an_interrupted_deletion_shows_no_part_and_is_completed(study, small_steps, monkeypatch):
    nodes = count_nodes(study)
    store_networks(study, "a", [grid_network()])

    def interrupted(_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(drafts, "_sweep_some", interrupted)
        study.delete()
    assert study.recordings().empty
    assert study.store.read(LABELLED)[0]["n"] <= nodes + 2  # The study and its subject.
    study.delete()
    assert count_nodes(study) == nodes
