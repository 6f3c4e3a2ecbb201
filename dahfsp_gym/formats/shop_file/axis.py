"""Lays the machines' hours out on one axis: a calendar, and the breaks that remain on it."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import datetime, timedelta

from dahfsp_gym.formats.shop_file.hours import Hours, Stretch, Week
from dahfsp_gym.problem.calendar import Calendar, gaps, merged
from dahfsp_gym.problem.limits import MAX_BREAKS

MOST_WEEKS = 522  # ten years
_SPARE_WEEKS = 52  # for wear, and for planning again later
_WEEK = timedelta(weeks=1)

Breaks = list[tuple[float, float]]


def shop_calendar(start: datetime, unit: float, hours: Collection[Hours]) -> Calendar:
    """Return the calendar that cuts out the time when all these machines are closed."""
    distinct = set(hours)
    week = tuple(merged(stretch for one in distinct for stretch in one.week))
    reach = MOST_WEEKS * _WEEK
    closed = []
    for first, last in merged(stretch for one in distinct for stretch in one.downtime):
        first, last = max(first, start - reach), min(last, start + reach)
        worked = (
            stretch for one in distinct for stretch in gaps(_idle(one, first, last), first, last)
        )
        closed += gaps([*worked, *_idle(Hours(week, ()), first, last)], first, last)
    dates = [(str(first), str(last)) for first, last in closed]
    return Calendar(start=str(start), unit=unit, week=week, closed=dates)


def lay_out(
    calendar: Calendar, hours: Collection[Hours], latest: float, work: float
) -> tuple[Calendar, dict[Hours, Breaks]]:
    """Return the calendar with its horizon, and the breaks of a machine with each of these hours.

    Shifts that differ give breaks for ever, so they are laid out only as far as a plan may reach.

    Args:
        calendar: What ``shop_calendar`` gave.
        hours: Those of each machine.
        latest: The last release or due date, as a time.
        work: A generous estimate of how long the orders take, on machines that never close.
    """
    start, counts = datetime.fromisoformat(calendar.start), Counter(hours)
    limit = start + MOST_WEEKS * _WEEK
    last = max([start, *(end for one in counts for _, end in one.downtime)])
    a_week = sum(len(one.week) * n for one, n in counts.items() if one.week != calendar.week)
    if a_week:
        waited = max(last, calendar.date(min(max(latest, 0), calendar.time(limit)))) - start
        shortest = min(sum(end - first for first, end in one.week) for one in counts)
        weeks = waited / _WEEK + work * calendar.unit / 60 / shortest + _SPARE_WEEKS
        last = start + int(min(weeks + 1, MOST_WEEKS, MAX_BREAKS / 2 / a_week)) * _WEEK
    if a_week or last > limit:
        last = min(last, limit)
        calendar = replace(calendar, horizon=calendar.time(last))
    return calendar, {
        one: merged((calendar.time(a), calendar.time(b)) for a, b in _idle(one, start, last))
        for one in counts
    }


def _idle(hours: Hours, first: datetime, last: datetime) -> list[Stretch]:
    """Return when a machine stands still between two dates."""
    down = ((max(a, first), min(b, last)) for a, b in hours.downtime if a < last and first < b)
    return merged([*gaps(_shifts(hours.week, first, last), first, last), *down])


def _shifts(week: Week, first: datetime, last: datetime) -> Iterable[Stretch]:
    stretches = [(timedelta(minutes=start), timedelta(minutes=end)) for start, end in week]
    monday = first - (first - datetime.min) % _WEEK
    while monday < last:
        yield from ((monday + start, monday + end) for start, end in stretches)
        monday += _WEEK
