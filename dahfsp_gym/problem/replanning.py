"""What an earlier plan fixes at a given moment, and that plan carried on from there."""

import math
from collections import Counter
from collections.abc import Iterator

from dahfsp_gym.errors import InputError, of_type, real_number
from dahfsp_gym.problem import limits
from dahfsp_gym.problem.fact_checks import FactChecker
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.schedule import (
    MaintenanceStop,
    Operation,
    Row,
    Schedule,
    Setup,
    rows_by_machine,
)
from dahfsp_gym.problem.timeline import UNKNOWN_FAMILY, Timeline
from dahfsp_gym.problem.tolerance import improves

Place = tuple[int, int, int]  # factory, stage, machine
Task = tuple[int, int, int | None]  # stage, product, component

_MOST_FAULTS = 5


def checked_now(plan: object, now: object) -> float:
    """Check the two arguments of replanning, and return the second."""
    moment = real_number(now, "now", most=limits.MAX_TIME)
    if plan is not None:
        of_type(plan, "plan", Schedule)
    elif moment:
        raise InputError("needs a plan, which says what has happened until then", "now")
    return moment


class Past:
    """A plan split at ``now``: the rows that began earlier are facts, and the rest are intentions.

    Rows of products past the instance's last are those of cancelled products, and are dropped.

    Attributes:
        done: The operations that have begun.
        reserved: The operation that stays next on a machine, because its setup has begun.
        fixed: The factory of each product that has begun, or has a reserved operation.

    Raises:
        InputError: If the facts contradict each other or the instance.
    """

    def __init__(self, instance: Instance, plan: Schedule, now: float) -> None:
        self.instance, self.plan, self.now = instance, plan, checked_now(plan, now)
        self._checker = checker = FactChecker(instance, now=self.now)
        if faults := checker.faults_before_now(plan):
            more = f"\n(and {len(faults) - _MOST_FAULTS:,} more)" * (len(faults) > _MOST_FAULTS)
            listed = "\n".join(fault.text for fault in faults[:_MOST_FAULTS])
            raise InputError(f"rows that began before now cannot be true:\n{listed}{more}", "plan")
        begun = [row for row in plan.operations if checker.is_fact(row) and not self._is_gone(row)]
        for row in begun if instance.objective.flow_time else ():
            if improves(row.start, instance.products[row.product].release):
                cause = "is later than the product began, so its flow time means nothing"
                raise InputError(cause, f"products[{row.product}].release")
        self.done = {task_of(row) for row in begun}
        self.fixed = {row.product: row.factory for row in begun}
        self.reserved: dict[Place, Operation] = {}
        self._facts: dict[Place, list[Row | None]] = {}  # None stands for a cancelled job
        self._intentions: dict[Place, list[Row]] = {}
        for place, rows in sorted(rows_by_machine(plan).items()):
            self._split(place, rows)

    @property
    def cancelled(self) -> int:
        """How many operations belonged to cancelled products."""
        return sum(map(self._is_gone, self.plan.operations))

    def timeline(self) -> Timeline:
        """Start a timeline that holds the facts, and on which nothing else starts before now."""
        timeline = Timeline(self.instance, self.now)
        for place, rows in self._facts.items():
            machine, last = timeline.machine(*place), self.reserved.get(place)
            for index, row in enumerate(rows):
                if row is None:
                    machine.family = UNKNOWN_FAMILY
                else:
                    later = (*rows[index + 1 : index + 4], last)
                    job = next((one for one in later if isinstance(one, Operation)), None)
                    timeline.record(machine, row, job)
            machine.prepared = last is not None
        for place, planned in self._intentions.items():
            # That is all that a plan keeps of a product which an earlier replanning dropped.
            match [row for row in planned[:3] if not isinstance(row, MaintenanceStop)]:
                case [Setup() as setup, Operation() as job, *_] if self.now:
                    machine = timeline.machine(*place)
                    if timeline.is_full_changeover(machine, setup, job):
                        machine.family = UNKNOWN_FAMILY
        return timeline

    def carried_on(self, keeps_maintenance: bool) -> Schedule:
        """Keep the plan's machines and orders, and add whatever is new at the end of the queues."""
        timeline, factories = self.timeline(), self._factories()
        waiting = dict.fromkeys(task for task in self._tasks() if task not in self.done)
        for stage in range(len(self.instance.stages) + 2):
            places = [place for place in self._intentions if place[1] == stage]
            for place in filter(self.reserved.__contains__, places):
                job = self.reserved[place]
                timeline.add(timeline.machine(*place), job.product, job.component)
                del waiting[task_of(job)]
            for place in places:
                planned = False
                for row in self._intentions[place]:
                    if isinstance(row, MaintenanceStop):
                        planned = keeps_maintenance
                    elif isinstance(row, Operation) and task_of(row) in waiting:
                        if factories[row.product] == row.factory:
                            machine = timeline.machine(*place)
                            timeline.add(machine, row.product, row.component, planned or None)
                            del waiting[task_of(row)]
                        planned = False
            for _, product, component in [task for task in waiting if task[0] == stage]:
                machines = timeline.machines(factories[product], stage)
                ends = [timeline.end_on(machine, product, component) for machine in machines]
                if min(ends, default=math.inf) == math.inf:
                    cause = f"it has begun in factory {factories[product]}, which cannot finish it"
                    raise InputError(f"{cause} at stage {stage}", f"products[{product}]")
                timeline.add(machines[ends.index(min(ends))], product, component)
        return timeline.schedule()

    def moved(self, schedule: Schedule) -> tuple[int, int]:
        """Count the planned operations that a schedule puts on another machine, and the rest."""
        old = {
            task_of(row): row[:3] for row in self.plan.operations if task_of(row) not in self.done
        }
        same = [old[task_of(row)] == row[:3] for row in schedule.operations if task_of(row) in old]
        return len(same) - sum(same), sum(same)

    def _is_gone(self, row: Row) -> bool:
        return isinstance(row, Operation) and row.product >= len(self.instance.products)

    def _split(self, place: Place, rows: list[Row]) -> None:
        facts: list[Row | None] = []
        for row in filter(self._checker.is_fact, rows):
            if self._is_gone(row):
                _drop_setups(facts)
            else:
                facts.append(row)
        future = [row for row in rows if not self._checker.is_fact(row)]
        if any(isinstance(row, Setup) for row in _since_last_job(facts)):
            job = next((row for row in future if isinstance(row, Operation)), None)
            if job and self._can_stay_next(job):
                self.reserved[place], self.fixed[job.product] = job, job.factory
            else:
                _drop_setups(facts)
        if facts and self._checker.has_machine(place):
            self._facts[place] = facts
        self._intentions[place] = [row for row in future if not self._checker.unknown(row)]

    def _can_stay_next(self, job: Operation) -> bool:
        if self._checker.unknown(job) or task_of(job) in self.done:
            return False
        if any(task_of(job) == task_of(other) for other in self.reserved.values()):
            return False
        if job.product in self.fixed:
            return self.fixed[job.product] == job.factory
        return job.factory in self.instance.capable_factories[job.product]

    def _factories(self) -> list[int]:
        """Give each product its fixed factory, or its planned one, or the one with fewest."""
        capable = self.instance.capable_factories
        chosen = {
            row.product: row.factory
            for row in self.plan.operations
            if not self._is_gone(row) and row.factory in capable[row.product]
        } | self.fixed
        counts = Counter(chosen.values())
        for product, own in enumerate(capable):
            if product not in chosen:
                chosen[product] = min(own, key=counts.__getitem__)
                counts[chosen[product]] += 1
        return [chosen[product] for product in range(len(capable))]

    def _tasks(self) -> Iterator[Task]:
        """Yield every operation of the instance, with the products that are due first in front."""
        products, stages = self.instance.products, len(self.instance.stages)
        dues = [math.inf if product.due is None else product.due for product in products]
        for product in sorted(range(len(products)), key=dues.__getitem__):
            for component, part in enumerate(products[product].components):
                visited = (stage for stage, time in enumerate(part.times) if time is not None)
                yield from ((stage, product, component) for stage in visited)
            yield from ((stages, product, None), (stages + 1, product, None))


def task_of(row: Operation) -> Task:
    return row.stage, row.product, row.component


def _since_last_job(facts: list[Row | None]) -> list[Row | None]:
    start = len(facts)
    while start and isinstance(facts[start - 1], Setup | MaintenanceStop):
        start -= 1
    return facts[start:]


def _drop_setups(facts: list[Row | None]) -> None:
    """Drop the setup of a job that is gone, which leaves the machine's family unknown."""
    rows = _since_last_job(facts)
    facts[len(facts) - len(rows) :] = [*(row for row in rows if not isinstance(row, Setup)), None]
