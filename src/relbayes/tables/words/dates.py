"""Dates in any usual spelling, as days since 1970."""

from __future__ import annotations

import datetime
import math
import re
from typing import Any

import numpy as np

from relbayes.tables.words.vocabulary import MISSING

ORDERS = ("day-first", "month-first")
YEAR_FIRST = "year-first"
# Placeholders that databases write for a date that is not yet known.
NO_DATE = re.compile(r"(9999|2999|0000)\W.*|\d\d\W\d\d\W(9999|2999|0000)\b.*|0{8}|99991231")
MONTHS = "january february march april may june july august september october november december"
_EPOCH = datetime.datetime(1970, 1, 1)
_CLOCK = r"(?:[ T,]+(\d{1,2}:\d\d.*))?"
NUMERIC = re.compile(rf"(\d{{1,2}})([-/.]) ?(\d{{1,2}})\2 ?(\d{{4}}|\d\d){_CLOCK}")
_YEAR_FIRST = re.compile(rf"(\d{{4}})([-/.])(\d{{1,2}})\2(\d{{1,2}}){_CLOCK}")
_NAME = rf"\b(?:{'|'.join(month[:3] for month in MONTHS.split())})[a-z]*"
_NAMED = re.compile(
    rf"(?:[a-z]+day,? )?(?:\d{{1,2}}(?:st|nd|rd|th)?[-/. ]*{_NAME[2:]}|{_NAME}\.? \d{{1,2}}(?:st|nd|rd|th)?)"
    rf"[-/.,]? ?(?<!\d)(?:\d{{4}}|\d\d){_CLOCK}",
    re.IGNORECASE,
)
MONTH = re.compile(rf"(?:19|20)\d\d-\d\d|\d\d?/(?:19|20)\d\d|{_NAME}[- ]\d{{4}}", re.IGNORECASE)
# A spreadsheet counts days from the end of 1899. These are the years 1927 to 2119.
_SERIALS, _SERIAL_OF_EPOCH = (10_000, 80_000), 25_569


def is_date(cell: Any) -> bool:
    """Return whether a cell is a date, or text in the form of one. A serial number does not count."""
    if isinstance(cell, str):
        return any(each.fullmatch(cell) for each in (_YEAR_FIRST, NUMERIC, _NAMED, MONTH))
    return isinstance(cell, (datetime.date, np.datetime64))


def as_text(days: float) -> str:
    """Return days since 1970 as a date in the form 2024-03-31."""
    return str((_EPOCH + datetime.timedelta(days)).date())


def _days(moment: datetime.date | np.datetime64) -> float:
    if isinstance(moment, np.datetime64):
        return float((moment - np.datetime64(0, "D")) / np.timedelta64(1, "D"))
    if not isinstance(moment, datetime.datetime):
        return float((moment - _EPOCH.date()).days)
    local = moment.replace(tzinfo=None) - (moment.utcoffset() or datetime.timedelta())
    return (local - _EPOCH).total_seconds() / 86_400


def _days_from_number(value: float) -> float:
    """Return a spreadsheet's serial number, or a date such as 20240331, as days since 1970."""
    if _SERIALS[0] <= value <= _SERIALS[1]:
        return value - _SERIAL_OF_EPOCH
    if not 1900_0000 < value < 2200_0000:
        raise ValueError
    return _days(datetime.datetime.strptime(f"{value:.0f}", "%Y%m%d"))


def _full_year(year: int) -> int:
    if year > 99:
        return year
    return year + (2000 if year < 69 else 1900)


def _days_from_text(text: str, order: str) -> float:
    if found := NUMERIC.fullmatch(text):
        day, month = found.group(1, 3) if order == ORDERS[0] else found.group(3, 1)
        year, clock = int(found[4]), found[5]
        if order == YEAR_FIRST:
            year, month, day = int(found[1]), found[3], found[4]
        year = _full_year(year)
    elif found := _YEAR_FIRST.fullmatch(text):
        year, month, day, clock = int(found[1]), found[3], found[4], found[5]
    elif not is_date(text):
        return _days_from_number(float(text.replace(",", ".")))
    if found:
        text = f"{year}-{month:0>2}-{day:0>2}" + (f" {clock}" if clock else "")
        try:
            return _days(datetime.datetime.fromisoformat(text))
        except ValueError:
            # An impossible date raises here. Only an unusual time of day goes on to dateutil.
            datetime.date(year, int(month), int(day))
    from dateutil.parser import parse

    moment = parse(text, default=datetime.datetime(2000, 1, 1), ignoretz=True)
    # dateutil puts a year of two digits within 50 years of today.
    if not re.search(r"\d{4}", text):
        moment = moment.replace(year=_full_year(moment.year % 100))
    return _days(moment)


def in_days(cell: Any, order: str) -> float:
    """Return a date as days since 1970, or NaN for an empty cell. Any other cell raises ValueError."""
    if cell is None or cell != cell or (isinstance(cell, str) and cell.casefold() in MISSING):
        return math.nan
    if NO_DATE.fullmatch(str(cell)):
        return math.nan
    if isinstance(cell, (datetime.date, np.datetime64)):
        return _days(cell)
    try:
        return (
            _days_from_text(cell, order)
            if isinstance(cell, str)
            else _days_from_number(float(cell))
        )
    except (OverflowError, TypeError):
        raise ValueError from None
