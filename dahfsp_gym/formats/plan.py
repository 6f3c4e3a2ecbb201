"""A plan is a schedule as a file holds it. Messages about one give names and rows."""

from collections.abc import Collection, Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple

from dahfsp_gym.formats.labels import (
    component_labels,
    date_label,
    factory_labels,
    full_product_label,
    machine_labels,
    order_labels,
    product_labels,
    row_dates,
    stage_labels,
    time_label,
)
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.schedule import MaintenanceStop, Operation, Row, Schedule, Setup, all_rows
from dahfsp_gym.problem.wording import Wording

_MOST_PLACES = 5
_JSON_KEYS = {Operation: "operations", MaintenanceStop: "maintenance", Setup: "setups"}


class Plan(NamedTuple):
    schedule: Schedule
    rows: Sequence[int] | None = None  # in a table: the number of each of ``all_rows``
    cancelled: Mapping[int, str] = {}  # the labels of the products that the instance lacks
    doubts: Sequence[str] = ()  # warnings about how its products were matched
    late: Collection[int] | None = None  # the products that it had late, if it kept due dates


class PlanWording(Wording):
    """Words ``verify``'s findings as the file has them: from 1 in a table, from 0 in JSON."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._instance = instance
        self._stages, self._factories = stage_labels(instance), factory_labels(instance)
        self._machines = cache(partial(machine_labels, instance))
        self._orders, self._products = order_labels(instance), product_labels(instance)
        self._components = cache(partial(component_labels, instance))
        self._is_table = plan.rows is not None
        lists = [getattr(plan.schedule, key) for key in _JSON_KEYS.values()]
        numbers = plan.rows or [number for rows in lists for number in range(len(rows))]
        # By identity, since a row that was pasted twice equals its copy.
        self._numbers = dict(zip(map(id, all_rows(plan.schedule)), numbers, strict=True))

    def number(self, row: Row) -> int:
        return self._numbers[id(row)]

    def task(self, product: int, component: int | None) -> str:
        if product >= len(self._products):
            return super().task(product, component)
        text = self._products[product]
        if component is not None:
            labels = self._components(product)
            text += " / " + (labels[component] if component < len(labels) else str(component))
        return full_product_label(text, self._orders[product])

    def stage(self, stage: int) -> str:
        return self._stages[stage] if stage < len(self._stages) else super().stage(stage)

    def time(self, time: float) -> str:
        return time_label(self._instance, time) if self._instance.calendar else super().time(time)

    def span(self, row: Row) -> str:
        if not (calendar := self._instance.calendar):
            return super().span(row)
        start, end = map(date_label, row_dates(calendar, row))
        day = start[: start.rindex(" ") + 1]
        return f"{start} to {end.removeprefix(day)}"

    def row(self, row: Row) -> str:
        return f"{self._place(row)} ({self.activity(row)}; {self._machine(row)}; {self.span(row)})"

    def _machine(self, row: Row) -> str:
        first = int(self._is_table)
        factory, machine = f"factory {row.factory + first}", f"machine {row.machine + first}"
        instance = self._instance
        if instance.factory_names and row.factory < instance.factories:
            factory = self._factories[row.factory]
            if instance.machine(*row[:3]).name:
                machine = self._machines(row.factory, row.stage)[row.machine]
        return f"{factory}, {self.stage(row.stage)}, {machine}"

    def places(self, rows: Sequence[Operation]) -> str:
        places = ", ".join(map(self._place, rows[:_MOST_PLACES]))
        return f": {places}" + ", ..." * (len(rows) > _MOST_PLACES)

    def _place(self, row: Row) -> str:
        if self._is_table:
            return f"row {self.number(row)}"
        return f"{_JSON_KEYS[type(row)]}[{self.number(row)}]"
