"""Turns an instance's times into dates and back."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

from dahfsp_gym.errors import InputError, of_type, real_number, sequence, shown, whole_number
from dahfsp_gym.problem import limits

DAY = 24 * 60  # in minutes
WEEK = 7 * DAY
_SECOND = timedelta(seconds=1)


@dataclass(frozen=True, kw_only=True)
class Calendar:
    """The dates of an instance's times. Time when the whole shop is closed is cut out of the axis.

    Dates are local, with no time zone and no summer time. No schedule depends on a calendar.

    Attributes:
        start: The date of time 0, such as ``"2026-03-02 08:00"``.
        unit: How many seconds a unit of time has.
        week: (from, to) of each stretch that is open every week, in minutes from Monday 00:00.
        closed: (from, to) of each further stretch that is cut out, as dates like ``start``.
        horizon: The time up to which the machines' breaks are laid out, if they go on after it.
            A schedule that ends later is not valid.

    Raises:
        InputError: If a field has the wrong type or is out of range.
    """

    start: str
    unit: float = 60.0
    week: Sequence[tuple[int, int]] = ((0, WEEK),)
    closed: Sequence[tuple[str, str]] = ()
    horizon: float | None = None

    def __post_init__(self) -> None:
        checked = {
            "start": _date_text(self.start, "calendar.start"),
            "unit": real_number(self.unit, "calendar.unit", 1e-3, 60 * WEEK),
            "week": _stretches(self.week, "calendar.week", _minute),
            "closed": _stretches(self.closed, "calendar.closed", _date_text),
        }
        if not checked["week"]:
            raise InputError("must not be empty", "calendar.week")
        if self.horizon is not None:
            checked["horizon"] = real_number(self.horizon, "calendar.horizon", most=limits.MAX_TIME)
        for field, value in checked.items():
            object.__setattr__(self, field, value)

    def date(self, time: float, end: bool = False) -> datetime:
        """Give the date of a time, to the second.

        Args:
            time: It may be negative.
            end: Where closed time was cut out, one time has two dates. If True, give the one at
                which the shop closes, as for an end or a due date, and otherwise the one at which
                it opens. Time 0 is always the opening.

        Returns:
            The date and the time of day.

        Raises:
            InputError: If that is not in the years 1 to 9999.
        """
        try:
            elapsed = round(time * self.unit)
            end = end and elapsed != 0
            weekly = self._closures.uncut(elapsed + self._origin, end)
            weeks, rest = divmod(weekly - end, self._open_a_week)
            return (
                datetime.min + (weeks * 60 * WEEK + self._nights.uncut(rest + end, end)) * _SECOND
            )
        except (OverflowError, ValueError):
            raise InputError(f"the time {time:.12g} has no date in the years 1 to 9999") from None

    def time(self, date: datetime) -> float:
        """Give the time of a date.

        Args:
            date: One at which the shop is closed gives the time of its closing and next opening.

        Returns:
            The open time since ``start``, which is negative before it.

        Raises:
            InputError: If it is no ``datetime``, or has a time zone.
        """
        of_type(date, "date", datetime)
        if date.tzinfo is not None:
            raise InputError("has a time zone, and a calendar's dates are local", "date")
        return (self._closures.cut(self._weekly(date)) - self._origin) / self.unit

    def _weekly(self, date: datetime) -> float:
        """Count the seconds that ``week`` has been open since the year 1, which began on Monday."""
        weeks, rest = divmod(date - datetime.min, timedelta(weeks=1))
        return weeks * self._open_a_week + self._nights.cut(rest / _SECOND)

    @cached_property
    def _nights(self) -> "_Cuts":
        return _Cuts((60 * start, 60 * end) for start, end in gaps(self.week, 0, WEEK))

    @cached_property
    def _open_a_week(self) -> float:
        return self._nights.cut(60 * WEEK)

    @cached_property
    def _closures(self) -> "_Cuts":
        ends = [self._weekly(datetime.fromisoformat(end)) for pair in self.closed for end in pair]
        return _Cuts(merged(zip(ends[::2], ends[1::2], strict=True)))

    @cached_property
    def _origin(self) -> float:
        return self._closures.cut(self._weekly(datetime.fromisoformat(self.start)))


def overrun(calendar: Calendar | None, time: float) -> str | None:
    """Say that a time is past the horizon, where the machines' breaks are not known, if it is."""
    if calendar is None or calendar.horizon is None or time <= calendar.horizon:
        return None
    return (
        f"after {calendar.date(calendar.horizon, end=True):%Y-%m-%d}, up to which the machines' "
        f"hours are laid out; check the shop's start ({calendar.start}), dates and times"
    )


class _Cuts:
    """A line out of which stretches are cut. They are in order, and do not touch."""

    def __init__(self, stretches: Iterable[tuple[float, float]]) -> None:
        self._starts: list[float] = []
        self._seams: list[float] = []  # where each lies once it is cut out
        self._lost = [0.0]  # the length of those before each
        for start, end in stretches:
            self._starts.append(start)
            self._seams.append(start - self._lost[-1])
            self._lost.append(self._lost[-1] + end - start)

    def cut(self, point: float) -> float:
        begun = bisect_right(self._starts, point)
        return max(point - self._lost[begun], self._seams[begun - 1]) if begun else point

    def uncut(self, point: float, end: bool) -> float:
        return point + self._lost[(bisect_left if end else bisect_right)(self._seams, point)]


def merged(stretches: Iterable[tuple[Any, Any]]) -> list[tuple[Any, Any]]:
    """Put (from, to) pairs in order, join those that touch or overlap, and drop the empty ones."""
    joined: list[tuple[Any, Any]] = []
    for start, end in sorted(stretches):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        elif start < end:
            joined.append((start, end))
    return joined


def gaps(stretches: Iterable[tuple[Any, Any]], first: Any, last: Any) -> list[tuple[Any, Any]]:
    """Return what the stretches leave free between ``first`` and ``last``."""
    ends = [first, *(min(max(end, first), last) for one in merged(stretches) for end in one), last]
    return merged(zip(ends[::2], ends[1::2], strict=True))


def _date_text(value: Any, place: str) -> str:
    try:
        date = value if isinstance(value, datetime) else datetime.fromisoformat(value)
    except (TypeError, ValueError):
        cause = f"expected a date such as '2026-03-02 08:00', got {shown(value)}"
        raise InputError(cause, place) from None
    if date.tzinfo is not None or date.microsecond:
        raise InputError("must have no time zone and no fraction of a second", place)
    return date.isoformat(" ", "seconds" if date.second else "minutes")


def _minute(value: Any, place: str) -> int:
    return whole_number(value, place, 0, WEEK)


def _stretches(value: Any, place: str, check: Any) -> tuple[tuple[Any, Any], ...]:
    pairs = sequence(value, place)
    if len(pairs) > limits.MAX_BREAKS:
        raise InputError(f"passes the limit of {limits.MAX_BREAKS:,} stretches", place)
    checked = (checked_stretch(pair, f"{place}[{n}]", check) for n, pair in enumerate(pairs))
    return tuple(merged(checked))


def checked_stretch(pair: Any, place: str, check: Callable[[Any, str], Any]) -> tuple[Any, Any]:
    """Accept a start and a later end, each of which ``check`` accepts."""
    ends = [check(end, place) for end in sequence(pair, place)]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError(f"expected a start and a later end, got {shown(pair)}", place)
    return ends[0], ends[1]


def precision(calendar: Calendar | None) -> float:
    """Return by how much time a length may be wrong because its dates are to the second."""
    return 1 / calendar.unit if calendar else 0.0
