"""What a planner takes away: the schedule machine by machine, the orders, and the machines."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import fsum
from typing import NamedTuple

from dahfsp_gym.formats.labels import listed_machines, unit_suffix
from dahfsp_gym.formats.tables.schedule_names import Names
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.schedule import MaintenanceStop, Operation, Schedule
from dahfsp_gym.problem.tolerance import TOLERANCE

SCHEDULE_COLUMNS = (
    "factory",
    "stage",
    "machine",
    "start",
    "end",
    "activity",
    "product",
    "component",
)
_MOST_WITH_IDLE = 10_000  # past this many machines, those that never work get no row

Value = str | float | None


class Sheet(NamedTuple):
    name: str
    header: Sequence[str]
    rows: Iterable[Sequence[Value]]
    formats: Mapping[int, str]  # how a spreadsheet shows the numbers of some columns


def schedule_sheet(schedule: Schedule, instance: Instance) -> Sheet:
    names = Names(instance)
    header = list(SCHEDULE_COLUMNS)
    if names.has_orders:
        header.insert(header.index("product"), "order")

    def rows() -> Iterator[list[Value]]:
        entries: list[Operation | MaintenanceStop] = [*schedule.maintenance, *schedule.operations]
        for row in sorted(entries, key=lambda row: (*row[:3], row.start, row.end)):
            values = [*_machine(names, *row[:3]), row.start, row.end]
            if isinstance(row, MaintenanceStop):
                yield [*values, "maintenance", *[None] * (2 + names.has_orders)]
            else:
                parts = names.components(row.product)
                part = None if row.component is None else parts[row.component].typed
                yield [*values, "operation", *_product(names, row.product), part]

    # Times are shown whole, since a spreadsheet saves as CSV only the digits that it shows.
    return Sheet("schedule", header, rows(), {})


def orders_sheet(schedule: Schedule, instance: Instance) -> Sheet:
    names, unit = Names(instance), unit_suffix(instance)
    work: dict[int, list[Operation]] = defaultdict(list)
    order_finish: dict[object, float] = defaultdict(float)
    for row in schedule.operations:
        work[row.product].append(row)
        order = names.orders[row.product]
        order_finish[order] = max(order_finish[order], row.end)
    rows = []
    for product, order in enumerate(names.orders):
        values: list[Value] = [None] * 4
        if done := work[product]:
            last = max(done, key=lambda row: row.end)
            start = min(row.start for row in done)
            values = [last.factory + 1, start, last.end, order_finish[order] if order else None]
        rows.append([*_product(names, product), *values[: 3 + names.has_orders]])
    header = ["product", "factory", f"start{unit}", f"finish{unit}"]
    if names.has_orders:
        header = ["order", *header, f"order finish{unit}"]
    times = range(header.index("factory") + 1, len(header))
    return Sheet("orders", header, rows, dict.fromkeys(times, _time_format(schedule)))


def machines_sheet(schedule: Schedule, instance: Instance) -> Sheet:
    names, unit = Names(instance), unit_suffix(instance)
    lengths: dict[tuple[int, ...], tuple[list[float], list[float]]] = defaultdict(lambda: ([], []))
    entries: list[Operation | MaintenanceStop] = [*schedule.operations, *schedule.maintenance]
    for row in entries:
        lengths[row[:3]][isinstance(row, MaintenanceStop)].append(row.end - row.start)
    horizon = max((row.end for row in entries), default=0.0)
    rows = []
    for machine in listed_machines(instance, schedule, _MOST_WITH_IDLE):
        operations, stops = lengths[machine]
        busy, maintenance = fsum(operations), fsum(stops)
        idle = horizon - busy - maintenance
        times = busy, idle if idle > TOLERANCE * horizon else 0.0, maintenance
        share = busy / horizon if horizon else 0.0
        rows.append([*_machine(names, *machine), *times, share, len(operations), len(stops)])
    header = [
        *("factory", "stage", "machine", f"busy{unit}", f"idle{unit}", f"maintenance{unit}"),
        *("utilisation", "operations", "stops"),
    ]
    formats = dict.fromkeys((3, 4, 5), _time_format(schedule)) | {6: "0%"}
    return Sheet("machines", header, rows, formats)


def _machine(names: Names, factory: int, stage: int, machine: int) -> list[Value]:
    return [factory + 1, names.stages[stage].typed, machine + 1]


def _product(names: Names, product: int) -> list[Value]:
    order, name = names.orders[product], names.products[product].typed
    return [order.typed if order else None, name] if names.has_orders else [name]


def _time_format(schedule: Schedule) -> str:
    if all(row.end.is_integer() for row in schedule.operations):
        return "#,##0"
    return "#,##0.00" if schedule.makespan >= 10 else "General"
