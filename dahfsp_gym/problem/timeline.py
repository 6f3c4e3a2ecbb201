"""Turns decisions (which machine, in what order, maintained or not) into exact times."""

import math
from copy import copy
from dataclasses import dataclass, replace
from itertools import chain

from dahfsp_gym.problem.calendar import precision
from dahfsp_gym.problem.instance import Instance, Wear
from dahfsp_gym.problem.parts import Equipment, Setups, time_on
from dahfsp_gym.problem.rules import actual_time, end_of_work, maintenance_due, next_break
from dahfsp_gym.problem.schedule import MaintenanceStop, Operation, Row, Schedule, Setup
from dahfsp_gym.problem.tolerance import JUST_UNDER, improves

UNKNOWN_FAMILY = ""  # of a machine that then takes the longest setup there is for its next job


@dataclass(slots=True)
class Machine:
    factory: int
    stage: int
    index: int
    wear: Wear
    equipment: Equipment
    edges: tuple[float, ...]  # of its breaks
    free_at: float = 0.0
    age: float = 0.0
    family: str | None = None
    prepared: bool = False  # whether its next job's setup is done already

    def maintenance_due(self, normal_time: float) -> bool:
        return maintenance_due(self.age, normal_time, self.wear.rate, self.wear.threshold)

    def span(self, earliest: float, time: float) -> tuple[float, float]:
        """Return the start and the end of some work. If it takes time, it starts in no break."""
        if not self.edges:
            return earliest, earliest + time
        start, end = earliest, end_of_work(self.edges, 0, len(self.edges), earliest, time)
        index = next_break(self.edges, 0, len(self.edges), start)
        while index < len(self.edges) and self.edges[index] * JUST_UNDER <= start:
            if self.edges[index + 1] > end:
                break
            start, index = self.edges[index + 1], index + 2
        return start, end


def machines_differ(instance: Instance, factory: int, stage: int) -> bool:
    """Whether a stage has setups, or a factory's machines there are not all alike."""
    if stage < len(instance.stages) and instance.stages[stage].setups:
        return True
    return len({(one.speed, one.kind, one.breaks) for one in instance.station(factory, stage)}) > 1


class Timeline:
    """A schedule under construction. Every operation starts as early as it can.

    Add an operation after its predecessors: those on its machine and those of its product. Nothing
    that is added starts before ``now``.
    """

    def __init__(self, instance: Instance, now: float = 0.0) -> None:
        self.instance, self._now = instance, now
        self._machines: dict[tuple[int, int, int], Machine] = {}
        self._stations: dict[tuple[int, int], list[Machine]] = {}
        self._component_ready = [[0.0] * len(one.components) for one in instance.products]
        self._product_ready = [0.0] * len(instance.products)
        self._operations: list[Operation] = []
        self._stops: list[MaintenanceStop] = []
        self._setups: list[Setup] = []

    def machine(self, factory: int, stage: int, index: int) -> Machine:
        place = factory, stage, index
        if place not in self._machines:
            equipment = self.instance.machine(*place)
            edges = tuple(chain(*equipment.breaks))
            wear = self.instance.wear(stage)
            self._machines[place] = Machine(*place, wear, equipment, edges, self._now)
        return self._machines[place]

    def machines(self, factory: int, stage: int) -> list[Machine]:
        """Return a stage's machines in a factory, but for identical ones that no job can need."""
        if (factory, stage) not in self._stations:
            count = self.instance.machines(stage, factory)
            if not self.instance.is_rich:
                count = min(count, self.instance.component_count)
            self._stations[factory, stage] = [self.machine(factory, stage, n) for n in range(count)]
        return self._stations[factory, stage]

    def end_on(self, machine: Machine, product: int, component: int | None) -> float:
        """Return when an operation would end under the threshold rule; never, on a wrong kind."""
        if component is not None:
            time = self.instance.products[product].components[component].times[machine.stage]
            if time is None or time_on(machine.equipment, time) is None:
                return math.inf
        return self._run(copy(machine), product, component, None, [], []).end

    def add(
        self,
        machine: Machine,
        product: int,
        component: int | None,
        maintain: bool | None = None,
        chosen_at: float = 0.0,
    ) -> None:
        """Run an operation next on a machine. ``maintain=None`` follows the threshold rule.

        Neither it nor its setup starts before ``chosen_at``, but a maintenance may.
        """
        stops, setups = self._stops, self._setups
        self._note(self._run(machine, product, component, maintain, stops, setups, chosen_at))

    def record(self, machine: Machine, row: Row, job: Operation | None) -> None:
        """Add a row that began before now, as it is. One that still runs takes at least its time.

        ``job`` is the machine's next operation, for which a setup is.
        """
        if isinstance(row, Operation):
            normal_time = self.instance.normal_time(
                row.stage, row.product, row.component, row.factory, row.machine
            )
            time = actual_time(normal_time, machine.wear.rate, machine.age)
            machine.age, machine.family = machine.age + time, self._family(row) or machine.family
        elif isinstance(row, MaintenanceStop):
            time, machine.age = machine.wear.duration, 0.0
        else:
            time = self._setup_time(machine, self._family(job)) if job else 0.0
        # Rounding alone must not carry it over a break.
        _, least_end = machine.span(row.start, max(0.0, time - precision(self.instance.calendar)))
        if improves(self._now, row.end) and improves(row.end, least_end):
            row = row._replace(end=machine.span(row.start, time)[1])
        machine.free_at = max(machine.free_at, row.end)
        if isinstance(row, Operation):
            self._note(row)
        elif isinstance(row, MaintenanceStop):
            self._stops.append(row)
        else:
            self._setups.append(row)

    def is_full_changeover(self, machine: Machine, setup: Setup, job: Operation) -> bool:
        """Whether a planned setup is the longest for its job, though a shorter one would do."""
        family = self._family(job)
        full = self._setup_time(replace(machine, family=UNKNOWN_FAMILY), family)
        least = max(0.0, full - precision(self.instance.calendar))
        is_as_long = not improves(setup.end, machine.span(setup.start, least)[1])
        return is_as_long and self._setup_time(machine, family) < full

    def ready(self, product: int, component: int | None) -> float:
        """Return when a component's last row ends, or with None the product's."""
        if component is None:
            return self._product_ready[product]
        return self._component_ready[product][component]

    def schedule(self) -> Schedule:
        makespan = max(self._product_ready)
        return Schedule(makespan, self._operations, self._stops, setups=self._setups)

    def _note(self, operation: Operation) -> None:
        self._operations.append(operation)
        product, component, end = operation.product, operation.component, operation.end
        if component is not None and end > self._component_ready[product][component]:
            self._component_ready[product][component] = end
        if end > self._product_ready[product]:
            self._product_ready[product] = end

    def _family(self, row: Operation) -> str | None:
        if row.component is None:
            return None
        return self.instance.products[row.product].components[row.component].family_at(row.stage)

    def _setup_time(self, machine: Machine, family: str | None) -> float:
        setups = self.instance.stages[machine.stage].setups
        if machine.family == UNKNOWN_FAMILY and isinstance(setups, Setups) and family:
            return max(row[setups.families.index(family)] for row in setups.times)
        return self.instance.setup_time(machine.stage, machine.family, family)

    def _run(
        self,
        machine: Machine,
        product: int,
        component: int | None,
        maintain: bool | None,
        stops: list[MaintenanceStop],
        setups: list[Setup],
        chosen_at: float = 0.0,
    ) -> Operation:
        """Advance a machine through an operation, and append whatever it needs first."""
        instance, factory, stage, index = (
            self.instance,
            machine.factory,
            machine.stage,
            machine.index,
        )
        normal_time = instance.normal_time(stage, product, component, factory, index)
        if machine.maintenance_due(normal_time) if maintain is None else maintain:
            start, machine.free_at = machine.span(machine.free_at, machine.wear.duration)
            stops.append(MaintenanceStop(factory, stage, index, start, machine.free_at))
            machine.age, machine.prepared = 0.0, False  # it undoes a setup
        if chosen_at > machine.free_at:
            machine.free_at = chosen_at

        if component is None:
            ready = self._product_ready[product]
        else:
            made = instance.products[product]
            ready, part = self._component_ready[product][component], made.components[component]
            ready = made.release if made.release > ready else ready
            if part.family and (family := part.family_at(stage)):
                if not machine.prepared and (time := self._setup_time(machine, family)):
                    start, machine.free_at = machine.span(machine.free_at, time)
                    setups.append(Setup(factory, stage, index, start, machine.free_at))
                machine.family = family

        time = actual_time(normal_time, machine.wear.rate, machine.age)
        start, end = machine.span(ready if ready > machine.free_at else machine.free_at, time)
        machine.free_at, machine.age, machine.prepared = end, machine.age + time, False
        return Operation(factory, stage, index, product, component, start, end)
