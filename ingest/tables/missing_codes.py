"""Numbers that a table may hold in place of a missing value."""

import re
from collections.abc import Collection

# Such as -99, 999, 9998, -88, 777 and 99.9.
_USUAL = re.compile(r"-?(99+(\.9+)?|9\.99+)|-?(99+[78]|888+|777+)|-(9[78]|88|77)")
# These are often true values, so they must lie further out.
_SOMETIMES = {-9, -8, -7, -1, 9, 77, 88, 97, 98}


def suspected_codes(numbers: Collection[float], *, among_words: bool = False) -> set[float]:
    """Those of a column's numbers that are usual codes for "missing" and lie far from the rest.

    Example:
        >>> suspected_codes([18, 25, 31, 99]), suspected_codes([85, 99, 120])
        ({99}, set())

    Args:
        numbers: All that the column holds.
        among_words: Whether it also holds words, so that a code may be its only number.
    """
    usual = {number for number in numbers if _USUAL.fullmatch(f"{number:.15g}")}
    codes = usual | _SOMETIMES.intersection(numbers)
    others = set(numbers) - codes
    if not others:
        return usual if among_words else set()
    lowest, highest = min(others), max(others)
    suspected = set()
    for code in codes:
        gap = max(lowest - code, code - highest)
        far = (highest - lowest) / 2 if code in usual else highest - lowest
        only_negative = code <= -9 and lowest >= 0
        if only_negative or gap >= max(far, abs(code) / 4, 3):
            suspected.add(code)
    return suspected
