from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest
import shapely
from matplotlib.colors import to_rgb

import scalpgraph as sg
from scalpgraph.figures.head import draw_cells, draw_head, head_outline, region_outline
from scalpgraph.figures.map_marks import GREYS, circle_places, link_paths
from scalpgraph.figures.maps import plot_sheet
from scalpgraph.figures.style import figure_bytes, new_figure, save_figure
from tests.algorithms.units.networks import example, grid, ji_network, lettered, quiet_map

AWKWARD = r"$5 <b> & \$x_$"


@pytest.fixture(scope="module")
def fu_map():
    return quiet_map(ji_network(), "ccb", threshold=0.2, min_size=4, link_threshold=0.1)


def color_at(figure, ax, x, y):
    figure.canvas.draw()
    pixels = np.asarray(figure.canvas.buffer_rgba())
    column, row = ax.transData.transform((x, y))
    return pixels[len(pixels) - 1 - int(row), int(column), :3] / 255


def texts(figure):
    svg = ElementTree.fromstring(figure_bytes(figure, "svg"))
    return [element.text for element in svg.iter("{http://www.w3.org/2000/svg}text")]


def test_a_map_shows_grey_units_white_rest_and_coloured_circles_and_lines(fu_map):
    figure = fu_map.plot()
    ax, bar = figure.axes
    left, right = circle_places(fu_map)

    def shade(value):
        return mpl.colormaps["plasma"]((value - 0.1) / 0.9)[:3]

    for place, expected in [
        ((0.2, -0.2), to_rgb(GREYS[0])),
        ((2.8, -0.2), to_rgb(GREYS[1])),
        ((2.2, -0.2), (1, 1, 1)),
        (left - [0.07, 0], shade(fu_map.units[0].mean_coherence)),
        (right - [0.07, 0], shade(4.22 / 6)),
        ((left + right) / 2, shade(3.51 / 24)),
    ]:
        assert color_at(figure, ax, *place) == pytest.approx(expected, abs=0.02)
    assert bar.get_ylim() == (0.1, 1)
    assert "2 FUs, 1 link" in texts(figure)


def test_the_nose_is_up_and_the_head_holds_every_electrode(shared):
    layout = example(shared, "real-64-channels")[0].layout
    skull, nose, *_ = head_outline(layout)
    assert shapely.Polygon(skull).contains(shapely.MultiPoint(layout.positions))
    assert nose[:, 1].max() > skull[:, 1].max()
    ax = new_figure().add_subplot()
    draw_head(ax, layout)
    assert not ax.xaxis_inverted()
    assert not ax.yaxis_inverted()


def test_a_region_is_outlined_without_its_inner_borders_but_with_its_holes():
    (ring,) = region_outline(grid(3, 3), [0, 1])
    assert shapely.Polygon(ring).area == pytest.approx(0.75, abs=1e-3)
    assert len(region_outline(grid(3, 3), [0, 1, 2, 3, 5, 6, 7, 8])) == 2


def test_cells_take_values_and_a_missing_one_stays_white():
    figure, layout = new_figure(), grid(2, 2)
    ax = figure.add_subplot()
    draw_cells(ax, layout, [0, 1, np.nan, 1], cmap="gray")
    draw_head(ax, layout)
    assert color_at(figure, ax, 0.2, -0.2).tolist() == [0, 0, 0]
    assert color_at(figure, ax, 0.2, -0.8).tolist() == [1, 1, 1]


def test_a_line_bends_around_a_unit_in_its_way():
    pairs = dict.fromkeys(["ad", "be", "cf"], 0.8)
    in_a_row = quiet_map(lettered(grid(2, 3), pairs), threshold=0.5, min_size=2, link_threshold=0.1)
    paths = {
        (k.source, k.target): p for k, p in zip(in_a_row.links, link_paths(in_a_row), strict=True)
    }
    assert np.ptp(paths[0, 1][:, 1]) < 1e-9
    assert shapely.LineString(paths[0, 2]).distance(shapely.Point(1, -0.5)) > 0.08
    assert paths[0, 2][[0, -1]] == pytest.approx(circle_places(in_a_row)[[0, 2]])


@pytest.mark.parametrize(("min_size", "caption"), [(6, "0 FUs, 0 links"), (1, "12 FUs, 0 links")])
def test_a_map_without_edges_is_drawn(min_size, caption):
    assert caption in texts(quiet_map(ji_network(), threshold=0.9, min_size=min_size).plot())


def test_an_inexact_map_says_so(fu_map):
    assert "2 FUs, 1 link (inexact)" in texts(replace(fu_map, exact=False).plot())


def test_links_in_another_measure_get_their_own_colour_bar(fu_map):
    wpli = lettered(grid(3, 4), {}, 0.5, measure="wpli")
    settings = {"threshold": 0.2, "min_size": 4, "link_measure": "wpli", "link_threshold": 0.4}
    lagged = quiet_map(ji_network(), "ccb", wpli, **settings)
    _, circles, lines = lagged.plot().axes
    assert (circles.get_ylim(), lines.get_ylim()) == ((0.2, 1), (0.4, 1))
    assert lines.get_ylabel() == "wPLI between FUs"
    with pytest.raises(sg.ScalpgraphError, match="different measures"):
        plot_sheet({("a", "x"): fu_map, ("b", "x"): lagged})


def test_users_text_is_printed_as_it_is(fu_map):
    assert AWKWARD in texts(fu_map.plot(title=AWKWARD))
    assert texts(plot_sheet({(AWKWARD, AWKWARD): fu_map}, AWKWARD)).count(AWKWARD) == 3
    layout = sg.Layout.from_positions(["$a_$", "b", "c"], [[0, 0], [1, 0], [0, 1]])
    figure = quiet_map(lettered(layout, {}), threshold=0.5).plot(names=True)
    assert [text.get_text() for text in figure.axes[0].texts] == [r"\$a_\$", "b", "c"]


def test_a_sheet_has_one_bar_from_the_lowest_threshold_and_leaves_gaps_empty():
    low, high = (quiet_map(ji_network(), threshold=level) for level in (0.2, 0.3))
    figure = plot_sheet({("S1", "alpha"): high, ("S1", "beta"): low, ("S2", "beta"): high})
    first, beside, below, bar = (ax.get_position() for ax in figure.axes)
    assert first.y0 == beside.y0 > below.y0
    assert first.x0 < beside.x0 == below.x0 < bar.x0
    assert figure.axes[-1].get_ylim() == (0.2, 1)
    assert texts(figure).count("threshold 0.300") == 2


@pytest.mark.parametrize("shape", [(1, 1), (1, 3), (3, 2)])
def test_long_labels_neither_overlap_nor_leave_the_sheet(fu_map, shape):
    maps = {
        (f"sub-{i} ses-followup eyes-closed run-02", f"low_gamma_{j} with the IWB method"): fu_map
        for i, j in np.ndindex(shape)
    }
    figure = plot_sheet(maps, "A study with a rather long name, MCB, p = 0.01")
    boxes = [text.get_window_extent() for text in figure.texts]
    boxes.append(figure.axes[-1].get_tightbbox())
    assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes)
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_an_empty_sheet_is_refused():
    with pytest.raises(sg.ScalpgraphError, match="not 0"):
        plot_sheet({})


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("new/a.b.SVG", b"<?xml"), ("a.pdf", b"%PDF")]
)
def test_a_saved_map_has_its_format_and_is_the_same_each_time(fu_map, tmp_path, name, start):
    content = save_figure(fu_map.plot(), tmp_path / name).read_bytes()
    assert content.startswith(start)
    assert save_figure(fu_map.plot(), str(tmp_path / name)).read_bytes() == content


def test_other_formats_and_unwritable_places_are_refused(tmp_path):
    with pytest.raises(sg.ScalpgraphError, match=r"map.jpg.*\.png, \.svg or \.pdf"):
        save_figure(new_figure(), tmp_path / "map.jpg")
    (tmp_path / "file").write_text("kept")
    with pytest.raises(sg.ScalpgraphError, match="Cannot write"):
        save_figure(new_figure(), tmp_path / "file" / "map.png")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]
