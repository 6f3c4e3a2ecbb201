"""Lays out a plan's sheets: the schedule, the orders, the machines, and the lists to print."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from functools import cache
from math import fsum
from typing import NamedTuple

from dahfsp_gym.formats.labels import (
    listed_machines,
    machine_names,
    row_dates,
    unit_suffix,
)
from dahfsp_gym.formats.tables.schedule_names import SCHEDULE_COLUMNS, Names
from dahfsp_gym.formats.tables.schedule_times import tidy_length, tidy_time
from dahfsp_gym.problem.calendar import Calendar
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.rules import tardiness
from dahfsp_gym.problem.schedule import (
    MaintenanceStop,
    Operation,
    Row,
    Schedule,
    Setup,
    all_rows,
    rows_by_machine,
)
from dahfsp_gym.problem.tolerance import TOLERANCE

ACTIVITIES = {Operation: "operation", MaintenanceStop: "maintenance", Setup: "setup"}
_MOST_WITH_IDLE = 10_000  # past this many machines, those that never work get no row
_MOST_DAYS_OF_A_ROW = 100  # on whose lists it stands
_DATE_FORMAT = "yyyy-mm-dd hh:mm:ss"

Value = str | float | date | None
Breaks = Sequence[tuple[float, float]]


class OutputSheet(NamedTuple):
    name: str
    header: Sequence[str]
    rows: Iterable[Sequence[Value]]
    formats: Mapping[int, str]  # how a spreadsheet shows the numbers or dates of some columns
    page_key: int = 0  # a new page begins where any of this many first columns changes


def schedule_sheet(schedule: Schedule, instance: Instance) -> OutputSheet:
    names, calendar = Names(instance), instance.calendar
    job = _JobCells(names)

    def rows() -> Iterator[list[Value]]:
        for row in _machine_by_machine(schedule):
            times = row_dates(calendar, row) if calendar else map(tidy_time, row[-2:])
            yield [*_machine(names, *row[:3]), *times, ACTIVITIES[type(row)], *job.of(row)]

    # Times are shown whole, since a spreadsheet saves as CSV only the digits that it shows.
    header = [*SCHEDULE_COLUMNS[:-2], *job.header]
    dated = [n for n, heading in enumerate(header) if heading in ("start", "end", "due")]
    formats = dict.fromkeys(dated if calendar else (), _DATE_FORMAT)
    return OutputSheet("schedule", header, rows(), formats)


def day_lists_sheet(schedule: Schedule, instance: Instance, calendar: Calendar) -> OutputSheet:
    """List what each machine does on each day. Work that goes on overnight is on both days."""
    names = Names(instance)
    job = _JobCells(names)
    rows = []
    for row in _machine_by_machine(schedule):
        start, end = row_dates(calendar, row)
        if start == end:
            continue  # as a transport of no length, which nobody has to do
        factory, stage, machine = _machine(names, *row[:3])
        equipment = instance.machine(*row[:3])
        machine = machine if equipment.name and names.factories else f"{stage} {machine}"
        work = ACTIVITIES[type(row)] if not isinstance(row, Operation) else stage
        days = [start.date()]
        if end.date() > start.date():
            days = _working_days(row, start, end, calendar, equipment.breaks) or days
        rows += [[factory, machine, day, start, end, work, *job.of(row)] for day in days]
    # The headings differ from the schedule's, so that a reader cannot take one for the other.
    header = ["factory", "machine", "day", "from", "to", "work", *job.header]
    formats = {2: "ddd yyyy-mm-dd", 3: "ddd hh:mm", 4: "ddd hh:mm"}
    if "due" in header:  # with its time, or the end of Monday would read as Tuesday
        formats[header.index("due")] = "ddd yyyy-mm-dd hh:mm"
    return OutputSheet("day lists", header, rows, formats, page_key=3)


def orders_sheet(schedule: Schedule, instance: Instance) -> OutputSheet:
    names, unit, calendar = Names(instance), unit_suffix(instance), instance.calendar
    work: dict[int, list[Operation]] = defaultdict(list)
    order_finish: dict[object, float] = defaultdict(float)
    for row in schedule.operations:
        work[row.product].append(row)
        order = names.orders[row.product]
        order_finish[order] = max(order_finish[order], row.end)

    def cell(time: float | None, end: bool = True) -> Value:
        if time is None:
            return None
        return calendar.date(time, end) if calendar else tidy_time(time)

    has_dues = any(product.due is not None for product in instance.products)
    rows = []
    for product, order in enumerate(names.orders):
        values: list[Value] = [None] * 4
        due, delay = instance.products[product].due, None
        if done := work[product]:
            last = max(done, key=lambda row: row.end)
            start = cell(min(row.start for row in done), end=False)
            finish = cell(last.end), cell(order_finish[order] if order else None)
            values = [_factory(names, last.factory), start, *finish]
            if due is not None:
                delay = tidy_length(tardiness(last.end, due), last.end + abs(due))
        values = values[: 3 + names.has_orders] + [cell(due), delay] * has_dues
        rows.append([*_product(names, product), *values, *_carried(names, product, None)])
    moments = ["start", "finish", *["order finish"] * names.has_orders, *["due"] * has_dues]
    header = [*["order"] * names.has_orders, "product", "factory"]
    columns = range(len(header), len(header) + len(moments))
    header += [moment + ("" if calendar else unit) for moment in moments]
    header += [*[f"late by{unit}"] * has_dues, *names.headings.values()]
    length_format = _time_format(schedule)
    formats = dict.fromkeys(columns, _DATE_FORMAT if calendar else length_format)
    return OutputSheet("orders", header, rows, formats | {columns.stop: length_format})


def machines_sheet(schedule: Schedule, instance: Instance) -> OutputSheet:
    names, unit = Names(instance), unit_suffix(instance)
    own_names = {} if names.factories else machine_names(instance)
    work = rows_by_machine(schedule)
    horizon = max((row.end for row in all_rows(schedule)), default=0.0)
    uses = ["busy", "idle", "maintenance", *["setups"] * bool(schedule.setups)]
    uses += ["breaks"] * any(machine.breaks for machine in instance.equipment)
    rows = []
    for machine in listed_machines(instance, schedule, _MOST_WITH_IDLE):
        breaks = instance.machine(*machine).breaks
        lengths: dict[type, list[float]] = defaultdict(list)
        for row in work.get(machine, ()):
            lengths[type(row)].append(row.end - row.start - _paused(breaks, row.start, row.end))
        times = {
            "busy": fsum(lengths[Operation]),
            "maintenance": fsum(lengths[MaintenanceStop]),
            "setups": fsum(lengths[Setup]),
            "breaks": _paused(breaks, 0.0, horizon),
        }
        idle = horizon - fsum(times.values())
        times["idle"] = idle if idle > TOLERANCE * horizon else 0.0
        share = round(times["busy"] / horizon, 6) if horizon else 0.0
        counts = len(lengths[Operation]), len(lengths[MaintenanceStop])
        name = [own_names.get(machine)] * bool(own_names)
        spent = [tidy_length(times[use], horizon) for use in uses]
        rows.append([*_machine(names, *machine), *name, *spent, share, *counts])
    header = ["factory", "stage", "machine", *["name"] * bool(own_names)]
    columns = range(len(header), len(header) + len(uses))
    header += [*(use + unit for use in uses), "utilisation", "operations", "stops"]
    formats = dict.fromkeys(columns, _time_format(schedule)) | {columns.stop: "0%"}
    return OutputSheet("machines", header, rows, formats)


class _JobCells:
    """The columns that say what a row works on: order, product, component and the user's own.

    With dates, the due date is one of them, so that replanning can tell what was late before.
    """

    def __init__(self, names: Names) -> None:
        self._names = names
        self.header = [*["order"] * names.has_orders, *SCHEDULE_COLUMNS[-2:]]
        has_dues = any(product.due is not None for product in names.instance.products)
        self._calendar = names.instance.calendar if has_dues else None
        self.header += [*["due"] * bool(self._calendar), *names.headings.values()]
        self._of_job = cache(self._cells)

    def of(self, row: Row) -> list[Value]:
        if isinstance(row, Operation):
            return self._of_job(row.product, row.component)
        return [None] * len(self.header)

    def _cells(self, product: int, component: int | None) -> list[Value]:
        names = self._names
        part = None if component is None else names.components(product)[component].typed
        cells = [*_product(names, product), part]
        if self._calendar:
            due = names.instance.products[product].due
            cells.append(None if due is None else self._calendar.date(due, end=True))
        return cells + _carried(names, product, component)


def _machine_by_machine(schedule: Schedule) -> list[Row]:
    rows: list[Row] = [*schedule.maintenance, *schedule.setups, *schedule.operations]
    return sorted(rows, key=lambda row: (*row[:3], row.start, row.end))


def _working_days(
    row: Row, start: datetime, end: datetime, calendar: Calendar, breaks: Breaks
) -> list[date]:
    """List the days on which a row's machine works on it for half a second or more."""
    days = []
    midnight = start.replace(hour=0, minute=0, second=0)
    for count in range(min((end - midnight).days + 1, _MOST_DAYS_OF_A_ROW)):
        day = midnight + timedelta(days=count)
        since = max(row.start, calendar.time(day))
        until = min(row.end, calendar.time(day + timedelta(days=1)))
        if (until - since - _paused(breaks, since, until)) * calendar.unit >= 0.5:
            days.append(day.date())
    return days


def _paused(breaks: Breaks, start: float, end: float) -> float:
    """Return how much of the time from ``start`` to ``end`` falls in breaks."""
    first = bisect_right(breaks, start, key=lambda one: one[1])
    last = bisect_right(breaks, end, key=lambda one: one[0])
    return fsum(min(until, end) - max(since, start) for since, until in breaks[first:last])


def _factory(names: Names, factory: int) -> Value:
    return names.factories[factory].typed if names.factories else factory + 1


def _machine(names: Names, factory: int, stage: int, machine: int) -> list[Value]:
    own = names.machines(factory, stage)[machine].typed if names.factories else machine + 1
    return [_factory(names, factory), names.stages[stage].typed, own]


def _carried(names: Names, product: int, component: int | None) -> list[Value]:
    return [text or None for text in names.carried(product, component)]


def _product(names: Names, product: int) -> list[Value]:
    order, name = names.orders[product], names.products[product].typed
    return [order.typed if order else None, name] if names.has_orders else [name]


def _time_format(schedule: Schedule) -> str:
    if all(tidy_time(row.end).is_integer() for row in schedule.operations):
        return "#,##0"
    return "#,##0.00" if schedule.makespan >= 10 else "General"
