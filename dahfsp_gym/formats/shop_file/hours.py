"""Reads the sheets ``shifts`` and ``downtime``: when each machine works."""

import re
from datetime import datetime, timedelta
from typing import NamedTuple

from dahfsp_gym.errors import shown
from dahfsp_gym.formats.shop_file.headings import key
from dahfsp_gym.formats.shop_file.machines import Machine, Machines
from dahfsp_gym.formats.shop_file.sheets import Sheet
from dahfsp_gym.formats.tables.dates import WEEKDAYS, parse_clock, parse_date, position_of
from dahfsp_gym.formats.tables.table import Row, as_text
from dahfsp_gym.problem.calendar import DAY, WEEK, merged
from dahfsp_gym.problem.checks import hint_for

Week = tuple[tuple[int, int], ...]  # open stretches, in minutes from Monday 00:00
Stretch = tuple[datetime, datetime]
ALWAYS: Week = ((0, WEEK),)


class Hours(NamedTuple):
    week: Week
    downtime: tuple[Stretch, ...]


def read_hours(
    machines: Machines, shifts: Sheet | None, downtime: Sheet | None, dates: str | None
) -> dict[Machine, Hours]:
    weeks = _weeks(machines, shifts)
    down: dict[Machine, list[Stretch]] = {machine: [] for machine in machines.all}
    if downtime:
        for row in downtime.rows:
            with downtime.caught():
                stopped = _stopped(downtime, row, machines)
                stretch = _downtime(downtime, row, dates)
                for machine in stopped:
                    down[machine].append(stretch)
    if shifts:
        _warn_of_unused(shifts, machines.sheet)
    return {one: Hours(weeks.get(one, ALWAYS), tuple(merged(down[one]))) for one in machines.all}


def _weeks(machines: Machines, sheet: Sheet | None) -> dict[Machine, Week]:
    shifts = _shifts(sheet) if sheet else {"": ALWAYS}
    named = {name: week for name, week in shifts.items() if name}
    weeks, listing = {}, machines.sheet
    for machine in machines.all:
        with listing.caught():
            if machine.row and listing.text(machine.row, "shift"):
                weeks[machine] = listing.look_up(machine.row, "shift", named, "shifts")
            elif "" in shifts:
                weeks[machine] = shifts[""]
            elif machine.row:
                cause = "names no shift, and every row of the sheet shifts has a name"
                raise listing.error(f"{cause}; name one of them", machine.row, "shift")
            else:  # it is open whenever a machine of its factory is
                own = (week for one, week in weeks.items() if one.factory == machine.factory)
                weeks[machine] = tuple(merged(stretch for week in own for stretch in week))
    return weeks


def _warn_of_unused(shifts: Sheet, machines: Sheet) -> None:
    used = {key(as_text(cell)) for cell in machines.cells("shift")}
    for row in shifts.rows:
        with shifts.caught():
            if (name := shifts.text(row, "shift")) and key(name) not in used:
                shifts.warn("no machine names this shift", row, "shift")
                used.add(key(name))


def _shifts(sheet: Sheet) -> dict[str, Week]:
    spellings: dict[str, str] = {}
    shifts: dict[str, list[tuple[int, int]]] = {}
    for row in sheet.rows:
        with sheet.caught():
            name = sheet.text(row, "shift") or ""
            stretches = shifts.setdefault(spellings.setdefault(key(name), name), [])
            days, start, end = (
                _days(sheet, row),
                _minute(sheet, row, "from"),
                _minute(sheet, row, "to"),
            )
            length = (end - start) % DAY or DAY
            if 0 < end <= start and length > DAY / 2 and (length < DAY or len(days) < 7):
                sheet.warn(f"is read as {length / 60:.4g} hours, into the next day", row, "to")
            for first in ((day * DAY + start) % WEEK for day in days):
                stretches += [(first, min(first + length, WEEK)), (0, first + length - WEEK)]
    return {name: tuple(merged(stretches)) for name, stretches in shifts.items()}


def _days(sheet: Sheet, row: Row) -> set[int]:
    text = sheet.required(row, "days")
    if key(text) in ("daily", "all", "everyday"):
        return set(range(7))
    days: set[int] = set()
    ranges = re.sub(r"\s*[-\u2010-\u2015\u2212]\s*|\s+to\s+", "-", text.lower().replace(".", ""))
    for part in re.split(r"(?:[\s,;/&+]|\band\b)+", ranges.strip(",; ")):
        ends = [position_of(word, WEEKDAYS) for word in part.split("-")]
        if len(ends) > 2 or -1 in ends:
            cause = f"expected days such as Mon-Fri, Sat, or Mon, Wed; got {shown(text)}"
            raise sheet.error(cause, row, "days")
        days.update((ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))
    return days


def _minute(sheet: Sheet, row: Row, role: str) -> int:
    minute, rest = divmod(
        parse_clock(sheet.cell(row, role), sheet.place(row, role)), timedelta(0, 60)
    )
    if rest:
        raise sheet.error("a shift begins and ends at a whole minute", row, role)
    return minute


def _stopped(sheet: Sheet, row: Row, machines: Machines) -> list[Machine]:
    stopped, owner = machines.all, "the shop"
    if sheet.text(row, "factory"):
        owner = sheet.look_up(row, "factory", {one: one for one in machines.factories}, "factories")
        stopped = [one for one in stopped if one.factory == owner]
    if (name := sheet.text(row, "machine")) is None:
        return stopped
    wanted = key(name)
    if named := [one for one in stopped if key(one.name) == wanted]:
        return named
    hint = hint_for(name, [one.name for one in stopped], "machines")
    if elsewhere := [one.factory for one in machines.all if key(one.name) == wanted]:
        hint = f"it stands in {elsewhere[0]}"
    raise sheet.error(f"{owner} has no machine {shown(name)}; {hint}", row, "machine")


def _downtime(sheet: Sheet, row: Row, dates: str | None) -> Stretch:
    start, end = (
        parse_date(sheet.cell(row, role), sheet.place(row, role), dates, end=role == "to")
        for role in ("from", "to")
    )
    if end <= start:
        raise sheet.error(f"must be after its start, {start:%Y-%m-%d %H:%M}", row, "to")
    return start, end
