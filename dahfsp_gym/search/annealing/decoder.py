"""The readable decoder of free orders. It builds the schedule, and specifies the compiled one."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter

from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.problem.timeline import Machine, Timeline, maintenance_due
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
            first_free = bool(rules.stages[stage, FIRST_FREE])
            for job in _visitors(instance, jobs, stage):
                time = instance.normal_time(stage, job.product, job.component)
                if len(machines) == 1:
                    machine = machines[0]
                elif first_free:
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


def _visitors(instance: Instance, jobs: list[_Job], stage: int) -> list[_Job]:
    products = instance.products
    return [
        job
        for job in jobs
        if job.component is None
        or products[job.product].components[job.component].times[stage] is not None
    ]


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
    rate, _, threshold = machines[0].wear
    best, least = machines[0], 0.0
    for position, rival in enumerate(machines):  # a tenth of a short run, so with no max or min
        free_at, age = rival.free_at, rival.age
        start = free_at + duration if free_at + duration > ready else ready
        if not maintenance_due(age, time, rate, threshold):
            worn_start = (free_at if free_at > ready else ready) + rate * age
            if worn_start < start or not early:
                start = worn_start
        score = start - TIGHT_FIT * free_at
        if position:
            if improves(score, least):
                best, rival = rival, best
            machines[position - 1] = rival
        if score < least or not position:
            least = score
    machines[-1] = best
    return best
