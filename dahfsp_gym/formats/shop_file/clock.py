"""Settles the unit of time, and turns the orders' dates into times."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.formats.notes import note
from dahfsp_gym.formats.shop_file.sheets import Sheet
from dahfsp_gym.formats.tables.dates import is_date, parse_date, time_of_day
from dahfsp_gym.formats.tables.numbers import is_number
from dahfsp_gym.formats.tables.table import Row, as_text
from dahfsp_gym.formats.tables.units import unit_in_heading

SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86400}
NEEDS_START = "the shop needs a start, the date and time of time 0; add it to the sheet settings"
_DAYS_VARY = "with shifts, a day may have 8 hours or 24"

Column = tuple[Sheet, str, str | None]  # of times: its sheet, its role, and its heading's unit
Moment = datetime | float


def settle_unit(columns: Sequence[Column], stated: str | None, has_shifts: bool) -> str | None:
    """Return the instance's unit, which is also that of each column whose heading gives none."""
    units = list(dict.fromkeys(unit for _, _, unit in columns if unit))
    for sheet, role, own in columns:
        cause = None
        if own is None and stated is None and len(units) > 1:
            cause = f"has no unit, and other columns are in {' and '.join(units)}; add one"
        elif has_shifts and (own or stated) == "d":
            cause = f"{_DAYS_VARY}; give the times in h or min"
        if cause:
            sheet.faults.add(sheet.error(cause, sheet.table.header, role))
    return stated or next(iter(units), None)


def refuse_moments_in_days(sheet: Sheet) -> None:
    """Refuse a due date or a release that is a number of days, for a shop with shifts."""
    for role in ("due", "release"):
        if any(map(is_number, sheet.cells(role))) and _own_unit(sheet, role) == "d":
            cause = f"{_DAYS_VARY}; give dates, or open hours"
            sheet.faults.add(sheet.error(cause, sheet.table.header, role))


def scale(own: str | None, unit: str | None) -> float:
    """Return what one of a column's units is in the instance's."""
    return SECONDS[own] / SECONDS[unit] if own and unit else 1.0


class Moments:
    """Reads due dates and releases: dates, or times where the shop has no start."""

    def __init__(self, sheet: Sheet, order: str | None, unit: str | None, has_start: bool) -> None:
        self._sheet, self._order, self._unit, self._has_start = sheet, order, unit, has_start
        dues = set(sheet.cells("due"))
        # Exports write a day as its first second.
        self._dues_are_days = bool(dues) and all(map(_is_midnight, dues))
        if self._dues_are_days:
            note("every due date has the time 00:00, so each is read as the end of its day")

    def read(self, row: Row, role: str) -> Moment | None:
        sheet = self._sheet
        if not sheet.has(row, role):
            return None
        cell = sheet.cell(row, role)
        if is_number(cell):
            own = _own_unit(sheet, role)
            if own or not self._has_start:
                return (sheet.number(row, role, signed=True) or 0.0) * scale(own, self._unit)
        elif not self._has_start and is_date(cell):
            raise sheet.error(f"holds dates, so {NEEDS_START}", sheet.table.header, role)
        elif not self._has_start:
            raise sheet.error(f"expected a date or a number, got {shown(cell)}", row, role)
        date = parse_date(cell, sheet.place(row, role), self._order, end=role == "due")
        return date + timedelta(days=role == "due" and self._dues_are_days)


def _own_unit(sheet: Sheet, role: str) -> str | None:
    return unit_in_heading(as_text(sheet.table.header.cells[sheet.columns[role]]))


def _is_midnight(cell: object) -> bool:
    try:
        return time_of_day(cell, "") == timedelta(0)
    except InputError:
        return False
