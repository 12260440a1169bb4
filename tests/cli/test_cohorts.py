import io
import json
import re

import pandas as pd
import pytest

from scalpgraph.figures.style import figure_bytes
from tests.algorithms.statistics.maps import map_of
from tests.studies import store_networks


@pytest.fixture
def run(cli, cohorts):
    rule = "--p", 0.01, "--min-size", 3
    return lambda *words: cli(*words, "--study", cohorts.name, *rule, "--no-save")


def texts(path):
    return re.findall(r"<text[^>]*>([^<]*)", path.read_text("utf-8"))


def test_groups_prints_electrodes_of_interest_and_writes_all_tables_and_maps(run, tmp_path):
    figure, book = tmp_path / "groups.svg", tmp_path / "groups.xlsx"
    ran = run("groups", "--format", "json", "-o", figure, "--table", book)
    assert [row["electrode"] for row in json.loads(ran.out)] == list("abcadg")
    sizes = pd.read_excel(book, sheet_name="electrodes")["fu_size"]
    assert sizes.tolist() == [3] * 18
    assert {"FU size map", "Consensus map", "rows", "a, d, g"} <= set(texts(figure))


def test_compare_groups_prints_a_table_and_says_the_design_apart(run):
    ran = run("compare", "groups", "--group", "rows", "--group", "columns", "--format", "csv")
    found = pd.read_csv(io.StringIO(ran.out)).set_index("measure")
    assert found.loc["mean_coherence", "difference"] == pytest.approx(0.075)
    assert "columns (n = 4) minus rows (n = 4), two-sided, over all 70" in ran.err


def test_two_recordings_are_drawn_with_their_matched_units(run, tmp_path):
    figure = tmp_path / "two.svg"
    run("compare", "subjects", "--subject", "r0", "--subject", "c0", "-o", figure)
    assert "ARI -0.33, similarity 0.20" in texts(figure)


def test_one_network_is_drawn_with_its_four_maps(run, tmp_path):
    figure = tmp_path / "one.svg"
    run("compare", "methods", "--subject", "r0", "-o", figure)
    # The middle row holds no peak of local coherence, so the watersheds miss it.
    assert [text[:5] for text in texts(figure) if "FUs, " in text] == [f"{k} FUs" for k in "3223"]


def test_an_unusable_file_name_is_refused_before_any_work(run):
    ran = run("compare", "groups", "-o", "tests.bmp")
    assert (ran.code, ran.out) == (1, "")
    assert ".png" in ran.err


def test_nearest_maps_are_drawn_after_the_map_itself(cohorts):
    figure = cohorts.nearest_maps("r1", nearest=2, p=0.01, min_size=3).plot()
    assert [ax.get_title() for ax in figure.axes[:3]] == ["r1", "r0", "r2"]


def test_groups_share_one_scale_of_fu_size(study):
    store_networks(study, "s1", [map_of("abde cf ghi").network], cohort=r"$\big$")
    store_networks(study, "s2", [map_of("ab de cf gh i").network], cohort="small")
    figure = study.groups(save=False).plot("size")
    assert [ax.collections[0].get_clim() for ax in figure.axes[:2]] == [(1, 4), (1, 4)]
    assert rb"$\big$" in figure_bytes(figure, "svg")
