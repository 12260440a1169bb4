import warnings

import pytest

from scalpgraph.figures.style import figure_bytes, new_figure


@pytest.mark.parametrize("kind", ["png", "pdf"])
def test_a_letter_that_the_usual_font_lacks_comes_from_another(kind):
    letter = "\N{HIRAGANA LETTER NO}"  # matplotlib's STIX has it, so every machine does.
    figure = new_figure(2, 2)
    ax = figure.add_subplot(title=f"{letter} − µ")
    ax.set_xticks([0], [letter])
    with warnings.catch_warnings(action="error"):  # matplotlib warns of each missing letter.
        figure_bytes(figure, kind, dpi=30)
    assert len(ax.title.get_fontfamily()) == 2


def test_a_letter_that_no_font_has_gives_one_warning():
    letter = "\U0003fffd"  # Unicode has assigned nothing to it.
    figure = new_figure(2, 2)
    figure.add_subplot(title=f"{letter} − µ", xlabel=letter)
    with warnings.catch_warnings(record=True, action="always") as heard:
        figure_bytes(figure, "png", dpi=30)
        figure_bytes(figure, "pdf")
    assert [str(one.message).split(",")[0] for one in heard] == [f"No installed font has {letter}"]
