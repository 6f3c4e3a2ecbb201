"""The readable decoder of free orders. It builds the schedule, and specifies the compiled one."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter

from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.problem.timeline import Machine, Timeline
from dahfsp_gym.problem.tolerance import improves
from dahfsp_gym.search.annealing.rules import (
    AGE_PRICE,
    DURATION,
    FIRST_FREE,
    TIGHT_FIT,
    Rules,
    maintenance_pays,
)


@dataclass(slots=True)
class _Job:
    product: int
    component: int | None
    ready: float = 0.0


def decode_orders(instance: Instance, rules: Rules, orders: Sequence[Sequence[int]]) -> Schedule:
    """``orders`` lists each factory's components, numbered through the whole instance."""
    parts = [
        (p, c) for p, made in enumerate(instance.products) for c in range(len(made.components))
    ]
    stages = len(instance.stages)
    timeline = Timeline(instance)
    for factory, order in enumerate(orders):
        jobs = [_Job(*parts[component]) for component in order]
        for stage in range(stages + 2):
            if stage == stages:
                jobs = _products(jobs)
            if stage >= stages or rules.resort:
                _sort_by_readiness(jobs)
            machines = list(timeline.machines(factory, stage))
            duration, age_price = rules.wear[stage, [DURATION, AGE_PRICE]].tolist()
            first_free = rules.stages[stage, FIRST_FREE] or len(machines) == 1
            for job in jobs:
                if _skips(instance, job, stage):
                    continue
                time = instance.normal_time(stage, job.product, job.component)
                if first_free:
                    machine = min(machines, key=attrgetter("free_at"))
                else:
                    machine = _choose(machines, job.ready, time, duration, rules.early)
                pays = rules.early and maintenance_pays(
                    machine.free_at, machine.age, job.ready, duration, age_price
                )
                maintain = pays or machine.maintenance_due(time)
                timeline.add(machine, job.product, job.component, maintain)
                job.ready = machine.free_at
    return timeline.schedule()


def _skips(instance: Instance, job: _Job, stage: int) -> bool:
    components = instance.products[job.product].components
    return job.component is not None and components[job.component].times[stage] is None


def _products(components: list[_Job]) -> list[_Job]:
    """One job a product, in the order of the products' last components."""
    ready: dict[int, float] = {}
    for job in components:
        ready[job.product] = max(ready.pop(job.product, 0.0), job.ready)
    return [_Job(product, None, time) for product, time in ready.items()]


def _sort_by_readiness(jobs: list[_Job]) -> None:
    """An insertion sort, because times that differ only by rounding must keep their order."""
    for position, job in enumerate(jobs):
        while position and improves(job.ready, jobs[position - 1].ready):
            jobs[position] = jobs[position - 1]
            position -= 1
        jobs[position] = job


def _choose(
    machines: list[Machine], ready: float, time: float, duration: float, early: bool
) -> Machine:
    """The machine that would finish first. It moves to the list's end, which settles later ties."""

    def score(machine: Machine) -> float:
        start = max(machine.free_at + duration, ready)
        if not machine.maintenance_due(time):
            worn_start = max(machine.free_at, ready) + machine.wear.rate * machine.age
            start = min(start, worn_start) if early else worn_start
        return start - TIGHT_FIT * machine.free_at

    best, least = machines[0], score(machines[0])
    for position in range(1, len(machines)):
        rival = machines[position]
        rival_score = score(rival)
        if improves(rival_score, least):
            best, rival = rival, best
        machines[position - 1] = rival
        least = min(least, rival_score)
    machines[-1] = best
    return best
