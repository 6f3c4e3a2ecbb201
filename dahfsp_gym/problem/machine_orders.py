"""A schedule as its decisions alone: what each machine does, in order.

A machine's order is text such as ``"4 0 m 7"``. A number is a component, counted through all
products, or at transport and assembly a product. ``m`` is a maintenance before the next one.
"""

from collections import defaultdict
from collections.abc import Sequence

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.schedule import MaintenanceStop, Operation, Schedule, rows_by_machine
from dahfsp_gym.problem.timeline import Timeline

MachineOrders = Sequence[Sequence[Sequence[str]]]
"""By stage, then factory, then machine."""

_MAINTAIN = "m"


def machine_orders(instance: Instance, schedule: Schedule) -> MachineOrders:
    """The decisions of a feasible schedule, less any maintenance that no operation follows."""
    stages = range(len(instance.stages) + 2)
    words = {task: word for stage in (0, stages[-1]) for word, task in _tasks(instance, stage)}
    orders: dict[tuple[int, int, int], list[str]] = defaultdict(list)
    for (factory, stage, machine), rows in rows_by_machine(schedule).items():
        order, maintained = orders[stage, factory, machine], False
        for row in rows:
            if isinstance(row, Operation):
                order += [_MAINTAIN] * maintained + [words[row.product, row.component]]
            maintained = isinstance(row, MaintenanceStop)
    return [
        [
            [" ".join(orders[stage, factory, index]) for index in range(instance.machines(stage))]
            for factory in range(instance.factories)
        ]
        for stage in stages
    ]


def earliest_schedule(instance: Instance, orders: MachineOrders) -> Schedule:
    """Start every operation as early as it can. Whether that is feasible is for ``verify``."""
    if len(orders) != len(instance.stages) + 2:
        raise InputError(f"expected {len(instance.stages) + 2} stages, got {len(orders)}", "orders")
    timeline = Timeline(instance)
    for stage, factories in enumerate(orders):
        tasks = dict(_tasks(instance, stage))
        for factory, machines in enumerate(factories):
            for index, order in enumerate(machines):
                machine, maintain = timeline.machine(factory, stage, index), False
                for word in order.split():
                    if word in tasks:
                        timeline.add(machine, *tasks.pop(word), maintain)
                    elif word != _MAINTAIN:
                        cause = f"{shown(word)} is no operation of this stage, or comes twice"
                        raise InputError(cause, f"orders[{stage}][{factory}][{index}]")
                    maintain = word == _MAINTAIN
    return timeline.schedule()


def _tasks(instance: Instance, stage: int) -> list[tuple[str, tuple[int, int | None]]]:
    """Each number of a stage, with its product and component."""
    tasks = [
        (index, component)
        for index, product in enumerate(instance.products)
        for component in (
            range(len(product.components)) if stage < len(instance.stages) else (None,)
        )
    ]
    return [(str(number), task) for number, task in enumerate(tasks)]
