"""Installed fonts for names in scripts that matplotlib's own font lacks."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text


def add_fallbacks(figure: Figure) -> str:
    """Give each text of `figure` the further fonts that it needs. Returns letters that none has."""
    missing = set()
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            needed = {one: _family_with(one) for one in text.get_text() if not _is_usual(one)}
            families = [*text.get_fontfamily(), *filter(None, needed.values())]
            text.set_fontfamily([*dict.fromkeys(families)])
            missing |= {letter for letter, family in needed.items() if family is None}
    return "".join(sorted(missing))


@cache
def _is_usual(letter: str) -> bool:
    usual = font_manager.findfont(font_manager.FontProperties(family=["sans-serif"]))
    return letter.isascii() or _has(usual, letter)


@cache
def _family_with(letter: str) -> str | None:
    return next((font.name for font in _installed() if _has(font.fname, letter)), None)


def _installed() -> Iterator[font_manager.FontEntry]:
    def upright(fonts: list[font_manager.FontEntry]) -> list[font_manager.FontEntry]:
        # A font of last resort claims every letter, and draws a box for it.
        real = (font for font in fonts if "Last Resort" not in font.name and font.style == "normal")
        return sorted(real, key=lambda font: ("Sans" not in font.name, font.name, font.fname))

    manager = font_manager.fontManager
    yield from upright(manager.ttflist)
    # matplotlib lists the fonts once, and misses those that were installed later.
    listed = len(manager.ttflist)
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, NotImplementedError):
            manager.addfont(path)
    yield from upright(manager.ttflist[listed:])


def _has(path: str, letter: str) -> bool:
    try:
        return bool(font_manager.get_font(path).get_char_index(ord(letter)))
    except (OSError, RuntimeError):  # It was removed, or is of a kind that cannot be drawn.
        return False
