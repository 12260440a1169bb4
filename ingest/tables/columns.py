"""A participants table's columns: the key of each, and the type of its values."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence

from scalpgraph.errors import ScalpgraphError, listing
from scalpgraph.ingest.tables.cells import is_missing, number

# The keys under which the store and the exported tables keep a subject's identity.
_RESERVED = ("id", "sgid", "subject")
_SIGNS = {"%": "percent", "#": "n", "+": "plus", "-": "minus", "−": "minus", "<": "below"}
_SIGNS |= {">": "above", "=": "equal", "'": "prime", "′": "prime", "*": "star", "?": "query"}
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_FAILED_FORMULA = re.compile(r"#(DIV/0!|VALUE!|REF!|NUM!|NULL!|NAME\?)")
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d{4}|\d{6})?")
_DATE_TITLE = re.compile(r"(^|_)(date|datum|fecha|dob|recorded)(_|$)")
_SHORT_DATE = re.compile(r"\d{6,8}|\d\d?\.(\d\d|\d{4})|\d{4}\.\d\d")
# A column that is just called "time" may hold a duration.
_CLOCK_TITLE = re.compile(r"time_of_day|uhrzeit|(clock|start|acq|acquisition)_?time")
_CLOCK = re.compile(r"([01]?\d|2[0-3])[.,]?[0-5]\d([0-5]\d)?")
_DASHES = ("-", "–", "—")


def plain_key(title: str) -> str:
    """Lower-case words with _ between them. Latin letters lose their accents."""
    plain = re.sub(
        "(?<=[a-z])[\u0300-\u036f]+", "", unicodedata.normalize("NFKD", title.casefold())
    )
    return "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", plain)))


def column_named(title: str, keys: Collection[str]) -> str:
    """The one of `keys` that a column with this title got; or the title, if there is none."""
    key = plain_key(title)
    usual = ("cohort",) if key == "group" else ()
    tried = title, _spelled_out(title), key, f"column_{key}", *usual
    return next((one for one in tried if one in keys), title)


def column_keys(titles: dict[int, str]) -> dict[int, str]:
    """Column to property key. Signs are spelled out where nothing else tells two titles apart."""
    keys = {i: plain_key(title) or f"column_{i + 1}" for i, title in titles.items()}
    counts = Counter(keys.values())
    for i, title in titles.items():
        if counts[keys[i]] > 1:
            keys[i] = _spelled_out(title)
    keys = {i: f"column_{k}" if k in _RESERVED or k[0].isdigit() else k for i, k in keys.items()}
    if "cohort" not in keys.values():
        keys = {i: "cohort" if name == "group" else name for i, name in keys.items()}
    counts = Counter(keys.values())
    if twice := [titles[i] for i, name in keys.items() if counts[name] > 1]:
        raise ScalpgraphError(f"Columns have the same name ({listing(twice)}). Rename them.")
    return keys


def given_values(cells: dict[str, str]) -> dict[str, str]:
    """A column without its missing values. Beside a +, a dash means negative."""
    signs = any(re.fullmatch(r"\++|[+-]/[+-]|±", cell) for cell in cells.values())
    return {
        row: cell
        for row, cell in cells.items()
        if (signs and cell in _DASHES) or not (is_missing(cell) or _FAILED_FORMULA.fullmatch(cell))
    }


def given_in_bids(name: str, cells: dict[str, str], doubts: list[str]) -> dict[str, str]:
    """BIDS writes n/a for a missing value, so among words, NA and null are words too."""
    usual = given_values(cells)
    flags = all(cell.lower() in ("true", "false") for cell in usual.values())
    if name != "cohort" and (flags or all(number(cell) is not None for cell in usual.values())):
        return usual
    given = {row: cell for row, cell in cells.items() if cell.lower() not in ("", "n/a")}
    if odd := [cell for row, cell in given.items() if row not in usual]:
        doubts.append(
            f"In column {name}, {odd[0]!r} is read as a value. If it means that there is none, "
            "write n/a, as BIDS requires."
        )
    return given


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The point, the comma or both: what parts decimals where it cannot part thousands."""
    plain = (cell for cell in cells if not _THOUSANDS.fullmatch(cell))
    return {m[1] for cell in plain if (m := re.fullmatch(r"[+-]?\d*([.,])\d+", cell))}


def typed(
    name: str, texts: list[str], marks: set[str] | None, doubts: list[str]
) -> Sequence[str | int | float | bool]:
    """A column has one type: true and false, whole numbers, numbers, or else text.

    `marks` are the table's `decimal_marks`, or None for a workbook that holds true numbers.
    """
    if all(text.lower() in ("true", "false") for text in texts):
        return [text.lower() == "true" for text in texts]
    # Leading zeros and very long digits mark a code.
    if any(number(text) is None or re.fullmatch(r"0\d+|\d{16,}", text) for text in texts):
        return texts
    if _holds_dates_or_times(name, texts):
        return texts
    texts = _without_thousands(name, texts, marks, doubts)
    numbers = [value for text in texts if (value := number(text)) is not None]
    whole = all(value.is_integer() and abs(value) < 2**53 for value in numbers)
    return [int(value) for value in numbers] if whole else numbers


def column_doubts(name: str, values: Sequence[object]) -> Iterator[str]:
    """Where a column's type may not be the one that was meant."""
    words = [value for value in values if isinstance(value, str) and number(value) is None]
    with_unit = all(
        re.fullmatch(r"[-+]?[\d.,]+ ?(%|m?s|µV|Hz|kg|[cm]m|y(ears|rs)?)", w) for w in words
    )
    if words and (2 * len(words) < len(values) or with_unit):
        yield f"Column {name} is read as text, since {words[0]!r} is no number."
    days = all(isinstance(value, int) and 10_000 < value < 60_000 for value in values)
    if days and re.search("date|datum|fecha|birth|born|dob|visit|recorded|(^|_)day$", name):
        yield (
            f"Column {name} is read as numbers, but {values[0]} may be a spreadsheet's count of "
            "days. If it is a date, format the column so and save the table again."
        )


def _holds_dates_or_times(name: str, texts: list[str]) -> bool:
    """Whether numbers are dates such as 20200526, or by the column's name 26052020 or 14.30."""
    if all(_COMPACT_DATE.fullmatch(text) for text in texts):
        return True
    if _DATE_TITLE.search(name) and all(_SHORT_DATE.fullmatch(text) for text in texts):
        return True
    return bool(_CLOCK_TITLE.fullmatch(name)) and all(_CLOCK.fullmatch(text) for text in texts)


def _spelled_out(title: str) -> str:
    return plain_key("".join(f" {_SIGNS[c]} " if c in _SIGNS else c for c in title))


def _without_thousands(
    name: str, texts: list[str], marks: set[str] | None, doubts: list[str]
) -> list[str]:
    """Settle what 1.250 and 1,250 mean, by the column's other numbers or else the table's."""
    unclear = [text for text in texts if _THOUSANDS.fullmatch(text)]
    # The last mark of 1.250,5 is a decimal one too.
    own = decimal_marks(re.sub(r"[.,](?=\d{3}[.,]\d{1,2}$)", "", text) for text in texts)
    decimal = own or marks or set()
    comma, point = (next((t for t in unclear if mark in t), None) for mark in ",.")
    if comma and "," not in own and (decimal != {","} or point):
        raise ScalpgraphError(
            f"In column {name}, the comma of {comma} may part decimals or thousands. "
            "Write the numbers with a decimal point and no other mark."
        )
    if not point or marks is None or "." in own:
        return texts
    remedy = "If that is wrong, write the numbers with a decimal point and no other mark."
    if decimal == {","}:
        doubts.append(
            f"The table has decimal commas, so {point} in column {name} is read as "
            f"{point.replace('.', '')}. {remedy}"
        )
        return [text.replace(".", "") if text in unclear else text for text in texts]
    if "," in decimal or any(re.fullmatch(r"[+-]?\d{3}", text) for text in texts):
        doubts.append(
            f"In column {name}, {point} is read as {float(point):g}. If its point parts thousands, "
            "write the numbers without it."
        )
    return texts
