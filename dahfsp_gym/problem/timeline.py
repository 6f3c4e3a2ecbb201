"""Turns decisions (which machine, in what order, maintained or not) into exact times."""

from dataclasses import dataclass

from dahfsp_gym.problem.instance import Instance, Wear
from dahfsp_gym.problem.schedule import MaintenanceStop, Operation, Schedule
from dahfsp_gym.problem.tolerance import JUST_OVER


def maintenance_due(age: float, normal_time: float, rate: float, threshold: float) -> bool:
    """The threshold rule, equations 35 to 37. A fresh machine takes any operation."""
    return age > 0 and normal_time + (1.0 + rate) * age > threshold * JUST_OVER


@dataclass(slots=True)
class Machine:
    factory: int
    stage: int
    index: int
    wear: Wear
    free_at: float = 0.0
    age: float = 0.0

    def maintenance_due(self, normal_time: float) -> bool:
        return maintenance_due(self.age, normal_time, self.wear.rate, self.wear.threshold)


class Timeline:
    """A schedule under construction. Every operation starts as early as it can.

    Add an operation after its predecessors: those on its machine and those of its product.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._machines: dict[tuple[int, int], list[Machine]] = {}
        self._component_ready = [[0.0] * len(product.components) for product in instance.products]
        self._product_ready = [0.0] * len(instance.products)
        self._operations: list[Operation] = []
        self._stops: list[MaintenanceStop] = []

    def machines(self, factory: int, stage: int) -> list[Machine]:
        if (factory, stage) not in self._machines:
            wear = self._instance.wear(stage)
            count = min(self._instance.machines(stage), self._instance.component_count)
            self._machines[factory, stage] = [
                Machine(factory, stage, index, wear) for index in range(count)
            ]
        return self._machines[factory, stage]

    def add(
        self, machine: Machine, product: int, component: int | None, maintain: bool | None = None
    ) -> None:
        """Run an operation next on a machine. ``maintain=None`` follows the threshold rule."""
        normal_time = self._instance.normal_time(machine.stage, product, component)
        where = machine.factory, machine.stage, machine.index
        if machine.maintenance_due(normal_time) if maintain is None else maintain:
            stop = MaintenanceStop(*where, machine.free_at, machine.free_at + machine.wear.duration)
            self._stops.append(stop)
            machine.free_at, machine.age = stop.end, 0.0

        if component is None:
            ready = self._product_ready[product]
        else:
            ready = self._component_ready[product][component]
        start = max(machine.free_at, ready)
        actual_time = normal_time + machine.wear.rate * machine.age
        end = start + actual_time
        self._operations.append(Operation(*where, product, component, start, end))

        machine.free_at, machine.age = end, machine.age + actual_time
        if component is not None:
            self._component_ready[product][component] = end
        if end > self._product_ready[product]:
            self._product_ready[product] = end

    def schedule(self) -> Schedule:
        return Schedule(max(self._product_ready), self._operations, self._stops)
