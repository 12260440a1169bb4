"""The participants' columns that say when or where a recording was made.

Recordings of one day or site share a room, a cap and an amplifier, and so form a batch. A batch is
a category, even if it is written as a number or a time.
"""

import re
from collections.abc import Sequence
from datetime import datetime

from scalpgraph.options import value_name

_SITES = {
    *("site", "centre", "center", "lab", "laboratory", "hospital", "clinic", "institution"),
    *("location", "room", "amplifier", "device", "equipment", "scanner", "manufacturer"),
    *("operator", "technician", "experimenter", "batch"),
}
_DAYS = {"date", "day", "recorded"}
_BIRTH = {"birth", "birthday", "birthdate", "born", "dob"}
# A date with signs between its parts or as YYYYMMDD, and perhaps a time after it.
_DATE = re.compile(
    r"(\d{1,4}[-/. ](?:\d{1,2}|[^\W\d]{3,9})[-/. ]\d{1,4})(?:[ T,]+\d{1,2}:\d\d.*)?"
    r"|((?:19|20)\d\d[01]\d[0-3]\d)(?:\d{4}|\d{6})?"
)
_FORMATS = (
    "%Y %m %d",
    "%Y%m%d",
    "%d %m %Y",
    "%m %d %Y",
    "%d %b %Y",
    "%d %B %Y",
    "%d %m %y",
    "%m %d %y",
)


def batch_values(column: str, values: Sequence[object]) -> list[str | None] | None:
    """Each value's day or site, or None if the column holds neither.

    Example:
        >>> batch_values("recorded", ["27-05-2020 10:15", None, "31-05-2020 09:00"])
        ['2020-05-27', None, '2020-05-31']
    """
    words = [word.casefold() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", column)]
    if _BIRTH.intersection(words):
        return None
    texts = {value: value_name(value).strip() for value in values if value is not None}
    dates = [_DATE.fullmatch(text) for text in texts.values()]
    if dates and all(dates):
        texts = dict(
            zip(texts, _as_days([date[1] or date[2] for date in dates if date]), strict=True)
        )
    elif not _names_a_batch(words):
        return None
    return [texts.get(value) for value in values]


def _names_a_batch(words: Sequence[str]) -> bool:
    """True for "site_id" and "RecordingDay", and false for "lab_score" and "cups_per_day"."""
    telling = [word for word in words if word not in ("id", "code", "name", "number", "no", "nr")]
    if not telling or "per" in telling:
        return False
    return telling[-1] in _SITES | _DAYS or (
        telling[0] in _DAYS and telling[1] in ("of", "on", "at")
    )


def _as_days(dates: Sequence[str]) -> list[str]:
    """The dates as YYYY-MM-DD, or as they are unless there is exactly one way to read them."""
    readings = set()
    for form in _FORMATS:
        try:
            days = [datetime.strptime(re.sub(r"[-/.]", " ", date), form) for date in dates]
        except ValueError:
            continue
        readings.add(tuple(day.date().isoformat() for day in days))
    return list(readings.pop() if len(readings) == 1 else dates)
