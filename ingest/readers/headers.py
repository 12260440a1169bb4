"""What headers say of filters, unit and day. A field that makes no sense counts as not stated."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from scalpgraph.ingest.tables.cells import number
from scalpgraph.signs import Header

_FILTER = r"\b{}F?\s*[:=]?\s*(\d*[.,]?\d+)\s*(k?Hz|s)?"
# EDF's two-digit years begin here. A file whose date was removed states the first day of it.
_FIRST_YEAR = 1985
# Hz. A recording of EEG has no low-pass filter up to the first, nor a high-pass from the second.
_HIGHEST_USUAL_HIGHPASS, _BETWEEN_FILTERS = 2.0, 30.0


def edf_header(start: str, units: Iterable[str], filters: Iterable[str]) -> Header:
    """From EDF's start date, and the unit and prefiltering fields of its scalp channels."""
    stated = _usual(filters)
    return Header(_edge("HP", stated), _edge("LP", stated), _usual(units), _edf_day(start))


def mne_header(info: Mapping[str, Any]) -> Header:
    """From MNE's `info`, which has 0 Hz and the Nyquist frequency for no filter."""
    highpass, lowpass, start = info["highpass"], info["lowpass"], info["meas_date"]
    return Header(
        highpass=float(highpass) if highpass else None,
        lowpass=float(lowpass) if lowpass and lowpass < info["sfreq"] / 2 else None,
        day=start.date().isoformat() if start else None,
    )


def with_cutoffs(header: Header, rows: Sequence[Mapping[str, str]], sfreq: float) -> Header:
    """`header` with the filters of most of these rows of BIDS's channels.tsv.

    In BIDS, low_cutoff is the high-pass filter and high_cutoff the low-pass filter. Tables that
    have them the other way round are known by their order. A signal has passed both the header's
    filter and the table's, so the narrower one counts.
    """
    highpass = _cutoff(_usual(row.get("low_cutoff", "") for row in rows))
    lowpass = _cutoff(_usual(row.get("high_cutoff", "") for row in rows))
    if highpass is not None and lowpass is not None:
        # Some write 0 for a low-pass filter that was not used.
        if lowpass or highpass >= _BETWEEN_FILTERS:
            highpass, lowpass = sorted((highpass, lowpass))
    elif (highpass or 0) >= _BETWEEN_FILTERS or 0 < (lowpass or 0) <= _HIGHEST_USUAL_HIGHPASS:
        highpass, lowpass = lowpass, highpass
    if lowpass and lowpass >= sfreq / 2:
        lowpass = None
    return replace(
        header,
        highpass=max(filter(None, (header.highpass, highpass)), default=None),
        lowpass=min(filter(None, (header.lowpass, lowpass)), default=None),
    )


def _cutoff(cell: str) -> float | None:
    hertz = 0.0 if cell.upper() == "DC" else number(cell.lower().removesuffix("hz").strip())
    return hertz if hertz is not None and hertz >= 0 else None


def _usual(fields: Iterable[str]) -> str:
    return next((field for field, _ in Counter(fields).most_common(1)), "")


def _edge(kind: str, stated: str) -> float | None:
    match = re.search(_FILTER.format(kind), stated, re.I)
    unit = (match[2] or "").lower() if match else ""
    if match is None or unit == "s":  # A time constant.
        return None
    return float(match[1].replace(",", ".")) * (1000 if unit == "khz" else 1) or None


def _edf_day(start: str) -> str | None:
    try:
        day, month, year = map(int, re.findall(r"\d+", start))
        stated = date(_FIRST_YEAR + (year - _FIRST_YEAR) % 100, month, day)
    except ValueError:
        return None
    return None if stated == date(_FIRST_YEAR, 1, 1) else stated.isoformat()
