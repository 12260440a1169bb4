"""Which spellings in a column mean the same category."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping

from scalpgraph.errors import listing

# Each category's words, without case or spaces, and then its usual abbreviations.
_USUAL = (
    (("female", "woman"), ("f", "fem", "w")),
    (("male", "man"), ("m",)),
    (("left", "lefthanded"), ("l", "lh")),
    (("right", "righthanded"), ("r", "rh")),
    (("ambidextrous",), ("a", "ambi")),
    (("yes",), ("y",)),
    (("no",), ("n",)),
    (("control", "controls"), ("ctrl", "ctl")),
)
# The most letters of what may be an abbreviation.
_SHORT = 3
# In genotypes such as Aa, B/b and AAbb, the case tells the alleles apart.
_GENOTYPE = re.compile(r"(([a-z])/?\2 ?)+", re.I)


def usual_spellings(texts: Iterable[str]) -> dict[str, str]:
    """For each text of a column, the most frequent spelling of its category.

    Texts are one category if they differ only in case or spacing, or if one is the usual
    abbreviation of the other. An abbreviation that could stand for another word of the column too
    stays apart.

    Example:
        >>> usual_spellings(["F", "F", "female", "M"])
        {'F': 'F', 'female': 'F', 'M': 'M'}
    """
    counts = Counter(texts)
    plain = {text: _plain(text) for text in counts}
    meanings = _meanings(set(plain.values()))
    categories = {text: meanings.get(word, word) for text, word in plain.items()}
    usual: dict[str, str] = {}
    for text, _ in counts.most_common():
        usual.setdefault(categories[text], text)
    return {text: usual[categories[text]] for text in counts}


def merged_spellings(spellings: Mapping[str, str]) -> str:
    """Words such as "'f' as 'F'" for the texts that `usual_spellings` changes. Empty if none."""
    changes = [f"{text!r} as {usual!r}" for text, usual in spellings.items() if text != usual]
    return listing(changes) if changes else ""


def spelling_doubts(column: str, spellings: Mapping[str, str]) -> Iterator[str]:
    """A sentence on the spellings that were merged, and one on possible abbreviations."""
    if merged := merged_spellings(spellings):
        yield (
            f"Column {column} has several spellings of one category, so it reads {merged}. If "
            "they are different things, give them names that differ more."
        )
    categories = sorted(set(spellings.values()))
    # Words in capitals are codes, as in the blood groups A and AB.
    words = [text for text in categories if text.isalpha() and not text.isupper()]
    by_start = defaultdict(list)
    for word in words:
        for length in range(1, min(len(word), _SHORT + 1)):
            by_start[word[:length].casefold()].append(word)
    pairs = [
        f"{short!r} and {word!r}" for short in categories for word in by_start[short.casefold()]
    ]
    if pairs:
        yield f"In column {column}, {listing(pairs)} count as different. If not, spell them alike."


def _plain(text: str) -> str:
    """The text without case and spacing. What stands between digits, and a sign, are kept."""
    if _GENOTYPE.fullmatch(text):
        return text
    folded = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    joined = re.sub(r"(?<=[^\W\d_])[_-](?=[^\W_])|(?<!\d) | (?!\d)", "", folded)
    return re.sub(r"(?<=[^\W\d_])\.$", "", joined)


def _meanings(column: set[str]) -> dict[str, str]:
    """By a plain word or abbreviation, the first word of its category in `_USUAL`."""
    meanings: dict[str, str] = {}
    for words, abbreviations in _USUAL:
        if column.isdisjoint(words):
            continue  # F and W alone may as well be fall and winter.
        meanings |= dict.fromkeys(words, words[0])
        others = [word for word in column - {*words, *abbreviations} if len(word) > 1]
        for short in abbreviations:
            if not any(word.startswith(short) for word in others):
                meanings[short] = words[0]
    return meanings
