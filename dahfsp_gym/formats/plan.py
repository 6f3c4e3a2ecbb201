"""A schedule as its author sees it: in the instance's names, and by its place in the file."""

from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

from dahfsp_gym.formats.labels import component_labels, order_labels, product_labels, stage_labels
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.schedule import MaintenanceStop, Operation, Schedule
from dahfsp_gym.problem.wording import Wording

_MOST_PLACES = 5


class Plan(NamedTuple):
    schedule: Schedule
    rows: Sequence[int] | None = None  # in a table: of each operation, then of each maintenance


class PlanWording(Wording):
    """Factories and machines count as the file counts them: from 1 in a table, from 0 in JSON."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._stages = stage_labels(instance)
        self._orders, self._products = order_labels(instance), product_labels(instance)
        self._components = cache(partial(component_labels, instance))
        self._is_table = plan.rows is not None
        operations, stops = plan.schedule.operations, plan.schedule.maintenance
        numbers = plan.rows or [*range(len(operations)), *range(len(stops))]
        # By identity, since a row that was pasted twice equals its copy.
        self._numbers = dict(zip(map(id, [*operations, *stops]), numbers, strict=True))

    def number(self, row: Operation | MaintenanceStop) -> int:
        return self._numbers[id(row)]

    def task(self, product: int, component: int | None) -> str:
        if product >= len(self._products):
            return super().task(product, component)
        text = self._products[product]
        if component is not None:
            labels = self._components(product)
            text += " / " + (labels[component] if component < len(labels) else str(component))
        return f"{text} of order {order}" if (order := self._orders[product]) else text

    def stage(self, stage: int) -> str:
        return self._stages[stage] if stage < len(self._stages) else super().stage(stage)

    def row(self, row: Operation | MaintenanceStop) -> str:
        first = int(self._is_table)
        return (
            f"{self._place(row)} ({self.activity(row)}; factory {row.factory + first}, "
            f"{self.stage(row.stage)}, machine {row.machine + first}; {self.span(row)})"
        )

    def places(self, rows: Sequence[Operation]) -> str:
        places = ", ".join(map(self._place, rows[:_MOST_PLACES]))
        return f": {places}" + ", ..." * (len(rows) > _MOST_PLACES)

    def _place(self, row: Operation | MaintenanceStop) -> str:
        if self._is_table:
            return f"row {self.number(row)}"
        key = "operations" if isinstance(row, Operation) else "maintenance"
        return f"{key}[{self.number(row)}]"
