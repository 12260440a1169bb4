"""From a file's bytes to its text. chardet finds the encoding."""

import re
from collections.abc import Sequence

from scalpgraph.errors import ScalpgraphError

# Recorders write units such as µV, which a detector would take for Korean among more code pages.
WESTERN = ("cp1252",)
# For tables that hold people's own words.
WORLDWIDE = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "mac-roman", "cp850"),
    *("cp932", "gb18030", "cp949"),
)

_UNICODE = (
    *("ascii", "utf-8", "utf-8-sig"),
    *("utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"),
)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")


def encoding_of(content: bytes, code_pages: Sequence[str] = WESTERN) -> str:
    """Return the likeliest encoding: a form of Unicode, or one of `code_pages`."""
    import chardet

    found = chardet.detect(
        content,
        include_encodings=[*_UNICODE, *code_pages],
        max_bytes=len(content) + 1,
        compat_names=False,
    )
    return found["encoding"] or "utf-8"


def decode(content: bytes, code_pages: Sequence[str] = WESTERN) -> tuple[str, str | None]:
    """Return the text with plain line ends, and a sentence if its code page had to be guessed."""
    encoding = encoding_of(content, code_pages)
    text = _INVISIBLE.sub("", content.decode(encoding, errors="replace")).rstrip("\0")
    if "\0" in text:
        raise ScalpgraphError("This is not a text file. Check the path, or save it as CSV.")
    guess = None
    if encoding not in _UNICODE and (word := re.search(r"\w*[^\0-\x7f]\w*", text)):
        guess = (
            f"It is not valid UTF-8, and was read as {encoding}, which gives {word[0]!r}. "
            "If that is wrong, save it as UTF-8."
        )
    return re.sub(r"\r+\n|\r", "\n", text), guess
