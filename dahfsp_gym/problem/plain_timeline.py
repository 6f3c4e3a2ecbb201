"""``Timeline`` for the paper's shop, in one loop, which is several times as quick.

It is an optimisation for large shops, and a test holds it to ``Timeline``, to the bit.
"""

from collections.abc import Iterable
from typing import Any

from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.rules import actual_time
from dahfsp_gym.problem.schedule import MaintenanceStop, Operation, Schedule, unchecked_schedule

Decision = tuple[int, int, int, int, int, bool]
"""The factory, stage, machine, product and component, and whether to maintain first.

The component counts within its product, and is ignored at transport and assembly.
"""


def plain_schedule(instance: Instance, decisions: Iterable[Decision]) -> Schedule:
    """Start each operation as early as it can. List it after those that it must wait for."""
    products, transport = instance.products, len(instance.stages)
    wears = [instance.wear(stage) for stage in range(transport + 2)]
    component_ready = [[0.0] * len(one.components) for one in products]
    product_ready = [0.0] * len(products)
    machines: dict[tuple[int, int, int], tuple[float, float]] = {}  # when it is free, and its age
    operations: list[Operation] = []
    stops: list[MaintenanceStop] = []
    new_row: Any = tuple.__new__  # a named tuple's own constructor takes twice as long
    time: Any
    for factory, stage, machine, product, component, maintain in decisions:
        place, made, wear = (factory, stage, machine), products[product], wears[stage]
        free_at, age = machines.get(place, (0.0, 0.0))
        if maintain:
            start, free_at, age = free_at, free_at + wear.duration, 0.0
            stops.append(new_row(MaintenanceStop, (factory, stage, machine, start, free_at)))
        if stage < transport:
            part, ready = component, component_ready[product][component]
            time = made.components[component].times[stage]
        else:
            part, ready = None, product_ready[product]
            time = made.transport if stage == transport else made.assembly
        start, time = ready if ready > free_at else free_at, actual_time(time, wear.rate, age)
        end = start + time
        machines[place] = end, age + time
        if stage < transport:
            component_ready[product][component] = end
        if end > product_ready[product]:
            product_ready[product] = end
        operations.append(new_row(Operation, (factory, stage, machine, product, part, start, end)))
    return unchecked_schedule(max(product_ready), operations, stops)
