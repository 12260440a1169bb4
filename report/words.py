"""Lists, numbers and p-values as they stand in a sentence."""

import math
from collections.abc import Iterable


def series(words: Iterable[object], last: str = "and") -> str:
    """``"a, b and c"``."""
    *others, final = map(str, words)
    return f"{', '.join(others)} {last} {final}" if others else final


def counted(n: int, noun: str, plural: str | None = None) -> str:
    """``"1 band"``, ``"5 bands"``."""
    return f"{n:,} {noun if n == 1 else plural or noun + 's'}"


def rounded(value: float, precision: float) -> str:
    """`value` to the second digit of `precision`, such as half an interval."""
    digits = max(0, 1 - math.floor(math.log10(precision))) if precision > 0 else 3
    return f"{round(value, digits) + 0.0:.{digits}f}".replace("-", "−")
