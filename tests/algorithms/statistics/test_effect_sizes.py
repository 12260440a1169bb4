"""A row that stands for several tests has the effect size of the subjects' means over them."""

from dataclasses import replace

import numpy as np
import pytest

from scalpgraph import Network
from scalpgraph.algorithms.statistics.contrast import compare
from scalpgraph.algorithms.statistics.features import Sample
from scalpgraph.design import Design
from scalpgraph.question import PermutationSettings
from tests.report.planted import CAP, RULE, among, design

FRONT = among("Fp1 Fp2 F7 F3 Fz F4 F8")
SCORES = np.linspace(0, 1, 20)
DESIGNS = {
    "groups": design(a=10, b=10),
    "paired": design(paired=True, a=10, b=10),
    "three groups": design(a=7, b=7, c=6),
    "predictor": replace(design(everyone=20), predictor="score", scores=SCORES),
}


def effect_size(model: Design, values):
    if model.predictor:
        return np.corrcoef(SCORES, values)[0, 1]
    groups = model.split(values)
    within = sum(len(group) * group.var() for group in groups)
    if model.omnibus:
        return 1 - within / (len(values) * values.var())
    change = groups[1] - groups[0]
    if model.paired:
        return change.mean() / change.std(ddof=1)
    return change.mean() / np.sqrt(within / 18) * (1 - 3 / 71)


@pytest.fixture(scope="module", params=DESIGNS)
def tested(request):
    model = DESIGNS[request.param]
    noise = np.triu(np.random.default_rng(0).normal(0, 0.03, (20, 19, 19)), 1)
    doses = SCORES if model.predictor else model.group_of
    matrices = 0.3 + 0.2 * FRONT + 0.1 * np.multiply.outer(doses, FRONT) + noise + noise.mT
    samples = [[Sample(Network(CAP, matrix, 20, "alpha"), RULE)] for matrix in matrices]
    settings = PermutationSettings(model.paired, 200, families=("edges", "strength"))
    matrices[:, range(19), range(19)] = np.nan
    return compare(model, [samples], CAP, settings), matrices


def test_a_component_has_the_effect_size_of_its_mean(tested):
    result, matrices = tested
    edges = result.tests.query("family == 'edges' and cluster == 0")
    means = matrices[:, edges["source"].to_numpy(int), edges["target"].to_numpy(int)].mean(axis=1)
    expected = pytest.approx(effect_size(result.model, means))
    assert result.tables["components"]["effect_size"][0] == expected
    assert result.findings.query("family == 'edges'")["effect_size"].iloc[0] == expected


def test_a_cluster_has_the_effect_size_of_its_mean(tested):
    result, matrices = tested
    cluster = result.clusters.iloc[0]
    rows = [CAP.index(name) for name in cluster["electrodes"].split()]
    means = np.nanmean(matrices[:, rows], axis=(1, 2))
    assert cluster["effect_size"] == pytest.approx(effect_size(result.model, means))


def test_the_edges_between_two_units_have_the_effect_size_of_their_mean(tested):
    result, matrices = tested
    row = result.tables["unit_edges"].iloc[0]
    edges = result.tests.query("family == 'edges' and cluster == 0")
    ends = edges[["source", "target"]].to_numpy(int)
    units = np.sort(result.pooled["alpha"].labels[ends], axis=1)
    first, second = ends[(units == [row["source"], row["target"]]).all(axis=1)].T
    assert len(first) == row["n_edges"] > 1
    means = matrices[:, first, second].mean(axis=1)
    assert row["effect_size"] == pytest.approx(effect_size(result.model, means))
