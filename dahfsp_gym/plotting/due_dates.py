"""Which products a Gantt chart marks as late, and on which row it shows each due date."""

from collections.abc import Sequence
from typing import NamedTuple

from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.rules import tardiness
from dahfsp_gym.problem.schedule import Operation, Schedule


class DueDate(NamedTuple):
    time: float
    last_bar: Operation
    late_by: float


def due_dates(instance: Instance, schedule: Schedule, drawn: Sequence[Operation]) -> list[DueDate]:
    """List the due dates of the finished products. ``drawn`` may leave out their assembly."""
    assembly = len(instance.stages) + 1
    ends = {row.product: row.end for row in schedule.operations if row.stage == assembly}
    dues = {n: due for n in ends if (due := instance.products[n].due) is not None}
    bars = sorted((row for row in drawn if row.product in dues), key=lambda r: (r.end, r.stage))
    return [
        DueDate(dues[product], bar, tardiness(ends[product], dues[product]))
        for product, bar in {row.product: row for row in bars}.items()
    ]
