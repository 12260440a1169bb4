"""The figures of a comparison."""

import io
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image
from scipy.spatial import KDTree

from scalpgraph.figures.dots import dots_of
from scalpgraph.figures.fonts import use_light_font
from scalpgraph.figures.style import PALETTE, figure_bytes
from tests.report.planted import CAP, among, compared, design, with_p

TWO = design(controls=8, patients=11)


@pytest.fixture(scope="module")
def result():
    effect = 0.15 * among("Fp1 Fp2 F3", "O1 O2")
    families = ["mean_coherence", "edges", "strength"]
    return compared(TWO, families, TWO.group_of, theta=0, alpha=effect)


@pytest.mark.parametrize("width", [None, 85])
def test_each_subjects_dot_is_found_where_the_picture_has_it(result, width):
    figure = result.plot("edges", width=width)
    pixels = np.asarray(Image.open(io.BytesIO(figure_bytes(figure, dpi=200))).convert("RGB"))
    dots = dots_of(figure)
    values = result.values.query("measure == 'coherence' and band == 'alpha'")
    highest_first = values.head(19).sort_values("value", ascending=False)
    assert [dot.subject for dot in sorted(dots, key=lambda dot: dot.y)] == list(
        highest_first["subject"]
    )
    for dot in dots:
        assert dot.subject.startswith(dot.group)
        row, column = int(dot.y * pixels.shape[0]), int(dot.x * pixels.shape[1])
        near = pixels[row - 3 : row + 4, column] / 255  # The mean's bar may cross it.
        color = to_rgb(PALETTE[result.groups.index(dot.group)])
        assert np.abs(near - color).max(axis=1).min() < 0.25


def test_on_a_small_cap_each_significant_pair_is_a_line_between_named_electrodes(result):
    head = result.plot("edges").axes[0]
    [lines] = (one for one in head.collections if one.get_zorder() == 3)
    names = np.array([text.get_text() for text in head.texts])
    places = KDTree([text.get_position() for text in head.texts])
    drawn = {frozenset(names[places.query(line[[0, -1]])[1]]) for line in lines.get_segments()}
    edges = result.tables["edges"].query("significant")
    assert drawn == set(map(frozenset, zip(edges["source"], edges["target"], strict=True)))
    assert frozenset({"Fp1", "O2"}) in drawn
    assert sorted(names) == sorted(CAP.names)


def test_panels_have_letters_and_one_p_and_the_title_lacks_the_studys_name(result):
    figure = replace(with_p(result, 0.0501), title="pilot7").plot("edges", width=180)
    assert figure.get_suptitle() == "Coherence of electrode pairs: patients minus controls"
    assert figure.axes[0].get_title() == "alpha\np = 0.0501"
    assert [text.get_text() for text in figure.texts[-2:]] == ["A", "B"]
    assert "What is dashed" in figure.texts[1].get_text()
    simulated = replace(result, title="pilot7 (simulated)").plot("edges", width=180)
    assert simulated.get_suptitle().endswith("controls (simulated)")


@pytest.mark.parametrize(("family", "width"), [("strength", 85), ("mean_coherence", None)])
def test_long_names_neither_overlap_nor_leave_the_figure(family, width):
    model = design(**{f"adolescents with diagnosis {name}": 5 for name in "ABC"})
    effects = dict.fromkeys(["delta", "theta", "low_gamma_without_mains"], 0.05)
    figure = compared(model, family, model.group_of, **effects).plot(family, width=width)
    figure.draw_without_rendering()
    labels = [*figure.texts, *(ax.title for ax in figure.axes)]
    labels += [ax.yaxis.label for ax in figure.axes]
    boxes = [text.get_window_extent() for text in labels if text.get_text()]
    assert not [(a, b) for a, b in combinations(boxes, 2) if a.overlaps(b)]
    for ax in figure.axes:
        names = [text.get_window_extent() for text in ax.get_xticklabels() if ax.axison]
        assert not any(name.overlaps(box) for name in names for box in boxes)
        assert not any(a.overlaps(b) for a, b in combinations(names, 2))
    whole = figure.get_tightbbox()
    assert figure.bbox_inches.contains(*whole.min) and figure.bbox_inches.contains(*whole.max)


def test_the_light_font_draws_the_same_pixels(result):
    usual, light = (result.plot("strength", title="AVATAR − µ") for _ in range(2))
    use_light_font(light)
    assert light.texts[0].get_fontproperties().get_file()
    assert figure_bytes(light, dpi=100) == figure_bytes(usual, dpi=100)
