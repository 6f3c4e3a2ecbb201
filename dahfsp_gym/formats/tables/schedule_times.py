"""The times in a schedule's table: numbers without the noise of arithmetic, or dates."""

import math
from datetime import datetime
from functools import cached_property

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.formats.tables.dates import date_order, has_time, parse_date
from dahfsp_gym.formats.tables.numbers import Numbers
from dahfsp_gym.formats.tables.table import Row, Table
from dahfsp_gym.problem.calendar import Calendar
from dahfsp_gym.problem.limits import MAX_HORIZON
from dahfsp_gym.problem.tolerance import TOLERANCE

_NOISE = 0.4 * TOLERANCE  # so that a start and an end together stay within the tolerance


def tidy_time(time: float) -> float:
    """Return 1672 for 1671.999999999988, and a time that truly has many digits as it is."""
    short = float(f"{time:.9g}")
    return short if abs(short - time) <= _NOISE * abs(time) else time


def tidy_length(length: float, scale: float) -> float:
    """Round a sum or a difference of times as large as ``scale``, whose noise it has."""
    return round(length, 9 - math.floor(math.log10(scale))) if scale > 0 else length


class NumberCells:
    """Reads a plan's numbers. The ``columns`` of its times show which mark is the decimal one."""

    def __init__(self, table: Table, columns: tuple[int, int], decimal: str | None) -> None:
        self._table, self._numbers = table, Numbers(table, columns)
        self._with_stated_mark = decimal and Numbers(table, columns, decimal)

    def read(self, row: Row, column: int) -> float:
        try:
            number = self._numbers.read(row, column, MAX_HORIZON)
        except InputError:
            # The user's word comes second: it may be meant for the order book alone.
            if not self._with_stated_mark:
                raise
            number = self._with_stated_mark.read(row, column, MAX_HORIZON)
        if number is None:
            raise InputError("empty", self._table.place(row, column))
        return number


class TimeCells:
    """Reads the start and the end of a plan's rows, which with a calendar are dates."""

    def __init__(
        self,
        table: Table,
        columns: tuple[int, int],
        numbers: NumberCells,
        calendar: Calendar | None,
        stated_order: str | None,
    ) -> None:
        self._table, self._columns, self._numbers = table, columns, numbers
        self._calendar, self._stated_order = calendar, stated_order
        self._known: dict[object, datetime] = {}
        self.dates: dict[int, tuple[datetime, datetime]] = {}  # of the rows read, by number

    def read(self, row: Row) -> tuple[float, float]:
        first, last = self._columns
        if not (calendar := self._calendar):
            return self._number(row, first), self._number(row, last)
        start, end = self.dates[row.number] = self._date(row, first), self._date(row, last)
        if end < start:
            raise InputError(f"ends at {end}, before its start at {start}", self._table.place(row))
        if (time := calendar.time(start)) < 0:
            cause = f"{start} is before the shop's start, {calendar.start}"
            advice = "keep the start that the plan was made with"
            raise InputError(f"{cause}; if it is right, {advice}", self._table.place(row, first))
        return time, calendar.time(end)

    def ends_after(self, row: Row, column: int) -> bool:
        """Return whether a row that has been read ends after the date in another of its cells."""
        return column in row.cells and self.dates[row.number][1] > self._date(row, column)

    def _number(self, row: Row, column: int) -> float:
        try:
            return self._numbers.read(row, column)
        except InputError as error:
            if not has_time(cell := row.cells.get(column)):
                raise
            cause = f"{shown(cell)} is a date, and dates need the plan's --shop, with its start"
            raise InputError(cause, error.place) from None

    def _date(self, row: Row, column: int) -> datetime:
        if (cell := row.cells.get(column)) not in self._known:
            place = self._table.place(row, column)
            if self._table.text(row, column) is None:
                raise InputError("empty", place)
            self._known[cell] = parse_date(cell, place, self._order)
            if not has_time(cell):
                raise InputError(f"{shown(cell)} has no time of day", place)
        return self._known[cell]

    @cached_property
    def _order(self) -> str | None:
        """Whether the day comes first. The user's word comes second here too."""
        cells = (row.cells.get(column) for row in self._table.rows() for column in self._columns)
        return date_order(dict.fromkeys(cells)) or self._stated_order
