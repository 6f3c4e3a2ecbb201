"""The decisions behind a schedule, and the exact schedule that follows from them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from dahfsp_gym.problem.decoder import decode
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.problem.solution import Solution
from dahfsp_gym.problem.timeline import Machine, Timeline


class Task(NamedTuple):
    """An operation to be scheduled. At transport and assembly, ``component`` is None."""

    stage: int
    product: int
    component: int | None

    def __str__(self) -> str:
        part = "" if self.component is None else f"c{self.component}"
        return f"s{self.stage}p{self.product}{part}"


def stage_tasks(instance: Instance, stage: int) -> list[Task]:
    if stage >= len(instance.stages):
        return [Task(stage, product, None) for product in range(len(instance.products))]
    return [
        Task(stage, index, component)
        for index, product in enumerate(instance.products)
        for component, part in enumerate(product.components)
        if part.times[stage] is not None
    ]


@dataclass
class Decisions:
    """Each product's factory, the queue of each machine in use, and what follows a maintenance."""

    factories: list[int]
    queues: list[list[Task]]
    maintained: set[Task] = field(default_factory=set)


def plain_schedule(instance: Instance) -> Schedule:
    """A schedule made with no search: the products as listed, dealt round the factories."""
    products = range(len(instance.products))
    orders = [range(len(product.components)) for product in instance.products]
    return decode(instance, Solution([p % instance.factories for p in products], products, orders))


def decisions_of(schedule: Schedule) -> Decisions:
    """A schedule's queues, with the factories numbered in the order of their first products."""
    queues: dict[tuple[int, int, int], list[Task]] = defaultdict(list)
    homes = {}
    for row in sorted(schedule.operations, key=lambda row: (row.start, row.end)):
        queues[row.factory, row.stage, row.machine].append(
            Task(row.stage, row.product, row.component)
        )
        homes[row.product] = row.factory
    numbers: dict[int, int] = {}
    factories = [numbers.setdefault(homes[product], len(numbers)) for product in sorted(homes)]
    return Decisions(factories, list(queues.values()))


def follow_threshold(instance: Instance, decisions: Decisions) -> Schedule:
    """Time the queues under the threshold rule, and note its maintenance in the decisions."""
    timeline = Timeline(instance)
    decisions.maintained = set()
    for machine, task in _in_order(timeline, decisions):
        if machine.maintenance_due(instance.normal_time(*task)):
            decisions.maintained.add(task)
        timeline.add(machine, task.product, task.component)
    return timeline.schedule()


def follow_decisions(instance: Instance, decisions: Decisions) -> Schedule:
    """Time the decisions, less maintenance that cannot help and plus any that cannot hurt."""
    timeline = Timeline(instance)
    for machine, task in _in_order(timeline, decisions):
        delay = machine.wear.rate * machine.age
        if delay == 0 or instance.maintenance is None:
            decisions.maintained.discard(task)
        elif delay > machine.wear.duration:
            decisions.maintained.add(task)
        timeline.add(machine, task.product, task.component, task in decisions.maintained)
    return timeline.schedule()


def _in_order(timeline: Timeline, decisions: Decisions) -> Iterator[tuple[Machine, Task]]:
    in_use: dict[tuple[int, int], int] = defaultdict(int)
    for queue in sorted(decisions.queues, key=lambda queue: queue[0].stage):
        place = decisions.factories[queue[0].product], queue[0].stage
        machine = timeline.machines(*place)[in_use[place]]
        in_use[place] += 1
        for task in queue:
            yield machine, task
