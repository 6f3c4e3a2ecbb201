"""A Gantt chart's date axis. It runs in the instance's own time, so closed time takes no room."""

from bisect import bisect, insort
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from matplotlib.axes import Axes

from dahfsp_gym.errors import InputError
from dahfsp_gym.problem.calendar import Calendar

CUT_STYLE: dict[str, Any] = {"color": "0.27", "linewidth": 0.6, "linestyle": (0, (3, 3))}
_DAY, _WEEK = timedelta(days=1), timedelta(weeks=1)
_TICK_STEPS = [_WEEK, _DAY, *(timedelta(minutes=n) for n in (240, 120, 60, 30, 15, 5, 1))]
_TICK_INCHES = 0.85
_LONG_CUT = timedelta(hours=3)  # a night, as against a lunch break
_MOST_STRETCHES = 50_000


def date_axis(calendar: Calendar | None, horizon: float) -> "DateAxis | None":
    """Return None if there is no calendar, or the chart is too long to lay one out."""
    if calendar:
        with suppress(InputError):
            weeks = (calendar.date(horizon) - calendar.date(0)) // _WEEK + 2
            if weeks * len(calendar.week) <= _MOST_STRETCHES:
                return DateAxis(calendar, horizon)
    return None


class DateAxis:
    def __init__(self, calendar: Calendar, horizon: float) -> None:
        self.calendar, self._horizon = calendar, horizon
        openings = [datetime.fromisoformat(end) for _, end in calendar.closed]
        for monday in self._every(_WEEK):
            openings += (monday + timedelta(minutes=start) for start, _ in calendar.week)
        times = sorted(time for time in set(map(calendar.time, openings)) if 0 < time < horizon)
        closed = {time: calendar.date(time) - calendar.date(time, end=True) for time in times}
        self.cuts = [time for time in times if closed[time]]  # where closed time is cut out
        self.long_cuts = [time for time in times if closed[time] >= _LONG_CUT]
        self.label = "working time (hours when all is closed are left out)" if self.cuts else "time"

    def end_text(self, time: float) -> str:
        date = self.calendar.date(time, end=True)
        return f"{_day(date)} {date:%Y %H:%M}"

    def draw(self, axes: Axes, inches: float) -> bool:
        """Label the axis, and mark the cuts if there is room. Return whether any is marked."""
        ticks = self._ticks(self._horizon * _TICK_INCHES / inches)
        axes.set_xticks(list(ticks), list(ticks.values()), fontsize=9)
        # Crowded lunch breaks would pass for days, and crowded nights would hide the bars.
        cuts = self.cuts if len(self.cuts) <= inches else self.long_cuts
        if not 0 < len(cuts) <= 8 * inches:
            return False
        axes.vlines(cuts, 0, 1, transform=axes.get_xaxis_transform(), **CUT_STYLE)
        return True

    def _ticks(self, gap: float) -> dict[float, str]:
        """Label the first open moment of each week, then day, and so on while there is room."""
        kept: list[float] = []
        finest = _WEEK
        for step in _TICK_STEPS:
            times = sorted({max(0.0, self.calendar.time(date)) for date in self._every(step)})
            if step < finest and len(times) * gap > 1.15 * self._horizon:
                break
            finest = step
            for time in times:
                place = bisect(kept, time)
                if all(abs(time - other) >= gap for other in kept[max(0, place - 1) : place + 1]):
                    insort(kept, time)
        ticks, before = {}, ""
        for time in kept:
            date = self.calendar.date(time)
            fine, coarse = (
                (f"{date:%H:%M}", _day(date)) if finest < _DAY else (_day(date), f"{date:%Y}")
            )
            ticks[time], before = fine + f"\n{coarse}" * (coarse != before), coarse
        return ticks

    def _every(self, step: timedelta) -> list[datetime]:
        """List the starts of the periods that the chart touches. A week starts on Monday."""
        first, last = ((self.calendar.date(t) - datetime.min) // step for t in (0, self._horizon))
        return [datetime.min + n * step for n in range(first, last + 1)]


def _day(date: datetime) -> str:
    return f"{date:%a} {date.day} {date:%b}"
