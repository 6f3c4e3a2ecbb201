"""Reads dates and times of day, from a workbook's cells or as people type them."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime, timedelta

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.formats.tables.table import DateCell

DATE_ORDERS = ("dmy", "mdy")
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_YEARS = 1970, 2199
_CLOCK = r"(\d\d?)(?:[:.h](\d\d)(?::(\d\d(?:[.,]\d+)?))?)? ?(?:([ap])\.?m\.?|h)?"
_NAME, _DAY, _YEAR = "(?P<m>[a-z]{3,9})", r"(?P<d>\d\d?)(?:st|nd|rd|th)?", r"(?P<y>\d{4}|\d\d)"
_LAYOUTS = [
    re.compile(rf"(?:(?P<weekday>[a-z]{{3,9}})[.,]* )?{date}(?:(?:,? |t)(?P<clock>.+))?")
    for date in (
        r"(?P<y>\d{4})[-/.年] ?(?P<m>\d\d?)[-/.月] ?(?P<d>\d\d?)[.日]?",
        rf"(?P<d>\d\d?)\. ?(?P<m>\d\d?)\. ?{_YEAR}",  # no country puts the month first with dots
        rf"(?P<a>\d\d?)(?:/|-(?=\d+-\d{{4}}))(?P<b>\d\d?)[-/]{_YEAR}",
        rf"{_DAY}\.?[- /]{_NAME}[.,]?[- /]{_YEAR}",
        rf"{_NAME}\.? {_DAY},? (?P<y>\d{{4}})",
    )
]


def parse_date(cell: object, place: str, order: str | None = None, end: bool = False) -> datetime:
    """Read a date, with or without a time of day, to the second.

    Args:
        cell: A table's cell, or text.
        place: Where it stands, for an error.
        order: ``"dmy"`` or ``"mdy"``, for a date such as 03/04/2026, which is refused without.
        end: Whether a date without a time means the end of its day, and not the start.
    """
    if not (match := _match(cell)):
        cause = f"expected a date such as 2026-03-04 or 2026-03-04 10:00, got {shown(cell)}"
        if isinstance(cell, float) or _plain(cell).replace(".", "", 1).isdecimal():
            cause += "; in a spreadsheet, format the cell as a date"
        raise InputError(cause, place)
    day = _day(match, cell, place, order)
    time = time_of_day(cell, place)
    return day + (timedelta(days=end) if time is None else time)


def parse_clock(cell: object, place: str) -> timedelta:
    """Read a time of day, from 00:00 to 24:00, as the time since midnight."""
    text = _plain(cell)
    if text in ("1 day, 0:00:00", "1900-01-01 00:00:00"):  # a cell into which 24:00 was typed
        return timedelta(days=1)
    match = re.fullmatch(_CLOCK, text) if isinstance(cell, str) else None
    if match and (match[4] or re.search("[:h]", text)):  # 8.30 may be 8:30 or 8:18
        hour, minute = int(match[1]), int(match[2] or 0)
        second = float((match[3] or "0").replace(",", "."))
        valid = minute < 60 and second < 60 and (not match[4] or 1 <= hour <= 12)
        hour = hour % 12 + 12 * (match[4] == "p") if match[4] else hour
        time = timedelta(hours=hour, minutes=minute, seconds=round(second))
        if valid and time <= timedelta(days=1):
            return time
    raise InputError(f"expected a time of day such as 08:00 or 16:30, got {shown(cell)}", place)


def is_date(cell: object) -> bool:
    """Return whether a cell is written as a date is."""
    return _match(cell) is not None


def has_time(cell: object) -> bool:
    """Return whether a date comes with a time of day."""
    match = _match(cell)
    return bool(match and match["clock"]) and not isinstance(cell, DateCell)


def time_of_day(cell: object, place: str) -> timedelta | None:
    """Read the time that follows a date, or return None if none does."""
    match = _match(cell)
    if not match or not has_time(cell):
        return None
    if re.search(r"(z|utc|gmt|[-+]\d\d:?\d\d)$", match["clock"]):
        raise InputError(f"{shown(cell)} has a time zone; give the shop's local time", place)
    return parse_clock(match["clock"], place)


def date_order(cells: Iterable[object]) -> str | None:
    """Return the order that the first date such as 25/03/2026 proves, if there is one."""
    for cell in cells:
        if (match := _match(cell)) and "a" in match.re.groupindex:
            first, second = int(match["a"]), int(match["b"])
            if min(first, second) <= 12 < max(first, second) <= 31:
                return "dmy" if first > 12 else "mdy"
    return None


def _plain(cell: object) -> str:
    return " ".join(unicodedata.normalize("NFKC", str(cell)[:100]).lower().split())


def _match(cell: object) -> re.Match[str] | None:
    text = _plain(cell)
    return next(filter(None, (layout.fullmatch(text) for layout in _LAYOUTS)), None)


def _day(match: re.Match[str], cell: object, place: str, order: str | None) -> datetime:
    hint = ""
    if "a" in match.re.groupindex:
        day, month = int(match["a"]), int(match["b"])
        if order is None and day != month and max(day, month) <= 12:
            cause = f"{shown(cell)} may have the day or the month first; write it as year-month-day"
            raise InputError(f"{cause}, or give --dates dmy or --dates mdy", place)
        if (order or date_order([cell])) == "mdy":
            day, month = month, day
        hint = f" in the order {order}, which another date or an option sets" if order else ""
    else:
        day, name = int(match["d"]), match["m"]
        month = int(name) if name.isdecimal() else position_of(name, _MONTHS) + 1
    year = int(match["y"]) + 2000 * (len(match["y"]) == 2)
    try:
        date = datetime(year, month, day)
    except ValueError:
        raise InputError(f"there is no date {shown(cell)}{hint}", place) from None
    if not _YEARS[0] <= year <= _YEARS[1]:
        raise InputError(f"{shown(cell)} is not in the years {_YEARS[0]} to {_YEARS[1]}", place)
    if match["weekday"] and position_of(match["weekday"], WEEKDAYS) != date.weekday():
        raise InputError(f"{shown(cell)} is a {WEEKDAYS[date.weekday()].title()}", place)
    return date


def position_of(word: str, names: Iterable[str]) -> int:
    """Return the index of the name that a word of two letters or more begins, or else -1."""
    return next((n for n, name in enumerate(names) if word[1:] and name.startswith(word)), -1)
