"""The plain decoder of free orders, in the instance's own times.

It gives every makespan that is reported, builds the schedule, and specifies the lane decoder.
"""

from typing import NamedTuple

import numpy as np

from dahfsp_gym.evaluation.bound_calls import BoundCall
from dahfsp_gym.evaluation.compilation import entry_point, inlined, kernel
from dahfsp_gym.evaluation.queues import let_pass, sort_by_arrival
from dahfsp_gym.evaluation.rules import actual_time, maintenance_due, maintenance_pays
from dahfsp_gym.evaluation.shop import (
    Counts,
    Floats,
    Indices,
    Record,
    Records,
    ShopArrays,
    record_type,
)
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.plain_timeline import plain_schedule
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.problem.tolerance import JUST_UNDER
from dahfsp_gym.search.annealing.rules import Rules

_MACHINE = record_type(free_at=float, age=float)


class _Tables(NamedTuple):
    times: Floats  # [stage, component or product], with -1 where there is no operation
    owner: Indices
    stages: Records
    early: bool
    resort: bool
    jobs: Counts  # [position]: the queue of components, and later of products; then room to sort
    ready: Floats  # [position]
    produced: Floats  # [product]
    last_place: Counts  # [product]: of its components in the queue
    machines: Records  # of one stage
    turns: Counts  # that stage's machines, in the order that settles ties
    yields: Indices  # [transport or assembly, product]: how many later products go first
    decisions: Counts  # [operation, factory | stage | job | machine | maintained]


class Decoder:
    """Decodes an order of components for each factory.

    Args:
        instance: The shop and its products.
        shop: The instance's arrays.
        rules: How an order becomes a schedule.
    """

    def __init__(self, instance: Instance, shop: ShopArrays, rules: Rules) -> None:
        stages, machines = len(shop.machines), int(rules.stages["machines"].max())
        times = np.full((stages + 2, shop.components), -1.0)
        times[:stages] = np.where(shop.visits, shop.times, -1.0)
        times[stages:, : shop.products] = shop.finishing_times
        self._instance, self._shop = instance, shop
        self._tables = _Tables(
            times,
            shop.owner,
            rules.stages,
            rules.early,
            rules.resort,
            jobs=np.zeros(2 * shop.components, np.int64),
            ready=np.zeros(2 * shop.components),
            produced=np.zeros(shop.products),
            last_place=np.zeros(shop.products, np.int64),
            machines=np.zeros(machines, _MACHINE),
            turns=np.zeros(machines, np.int64),
            yields=np.zeros((2, shop.products), np.uint32),
            decisions=np.zeros((int((times >= 0).sum()), 5), np.int64),
        )

    @property
    def yields(self) -> Indices:
        """How many later products each lets go first at transport, and at assembly."""
        return self._tables.yields

    def completions(self, orders: Indices, lengths: Counts) -> list[float]:
        """Decode without building a schedule.

        Args:
            orders: [factory, position]: components, numbered through the whole instance.
            lengths: How many components each factory has.

        Returns:
            When each factory finishes.
        """
        completions = np.zeros(len(lengths))
        _decode(self._tables, orders, lengths, completions)
        return list(completions.tolist())

    def bound(self, orders: Indices, lengths: Counts, completions: Floats) -> BoundCall:
        """Return `completions` for a kernel to call. Zero the given ones before each call."""
        return BoundCall(_decode, self._tables, orders, lengths, completions)

    def schedule(self, orders: Indices, lengths: Counts) -> Schedule:
        """Decode into a schedule.

        Args:
            orders: As for `completions`. They hold every component once.
            lengths: As for `completions`.

        Returns:
            The schedule, whose makespan is the last of the completions.
        """
        self.completions(orders, lengths)
        factory, stage, job, machine, maintained = self._tables.decisions.T
        # A job is a component in production, and then a product.
        product = np.where(stage < len(self._instance.stages), self._shop.owner[job], job)
        component = job - self._shop.first_component[product]
        columns = factory, stage, machine, product, component, maintained
        decisions = zip(*(column.tolist() for column in columns), strict=True)
        return plain_schedule(self._instance, decisions)


@entry_point
def _decode(tables: _Tables, orders: Indices, lengths: Counts, completions: Floats) -> None:
    jobs, ready, transport = tables.jobs, tables.ready, len(tables.stages) - 2
    operations = 0
    for factory in range(len(lengths)):
        length = lengths[factory]
        for place in range(length):
            jobs[place], ready[place] = orders[factory, place], 0.0
        for stage in range(transport + 2):
            rules = tables.stages[stage]
            if stage == transport:
                length = _queue_products(tables, length)
            if stage >= transport or tables.resort:
                sort_by_arrival(jobs, ready, length)
            if stage >= transport:
                let_pass(jobs, ready, length, tables.yields[stage - transport])
            for machine in range(rules.machines):
                tables.machines[machine].free_at = tables.machines[machine].age = 0.0
                tables.turns[machine] = machine
            for place in range(length):
                time = tables.times[stage, jobs[place]]
                if time >= 0:
                    machine = _choose(tables, rules, ready[place], time)
                    ready[place], maintained = _run(tables, rules, machine, ready[place], time)
                    completions[factory] = max(completions[factory], ready[place])
                    decision = factory, stage, jobs[place], machine, int(maintained)
                    for column in range(len(decision)):
                        tables.decisions[operations, column] = decision[column]
                    operations += 1


@inlined
def _queue_products(tables: _Tables, length: int) -> int:
    """Replace the queue by one job a product, in the order of their last components."""
    for place in range(length):
        product = tables.owner[tables.jobs[place]]
        tables.produced[product] = max(tables.produced[product], tables.ready[place])
        tables.last_place[product] = place
    products = 0
    for place in range(length):
        product = tables.owner[tables.jobs[place]]
        if tables.last_place[product] == place:
            tables.jobs[products], tables.ready[products] = product, tables.produced[product]
            tables.produced[product] = 0.0
            products += 1
    return products


@kernel
def _choose(tables: _Tables, stage: Record, ready: float, time: float) -> int:
    """Return the machine that would finish first, and on a tie idle least.

    It moves to the end of ``turns``, which settles later ties.
    """
    best, least = 0, 0.0
    for turn in range(stage.machines):
        rival = tables.turns[turn]
        free_at, age = tables.machines[rival].free_at, tables.machines[rival].age
        start = max(free_at + stage.duration, ready)
        worn_start = max(free_at, ready) + actual_time(0.0, stage.rate, age)
        due = maintenance_due(age, time, stage.rate, stage.threshold)
        if stage.first_free:
            start = free_at
        elif not due and (worn_start < start or not tables.early):
            start = worn_start
        idles_less = tables.machines[best].free_at < free_at * JUST_UNDER
        if not turn or start < least * JUST_UNDER or (idles_less and start * JUST_UNDER <= least):
            best, rival, least = rival, best, start
        if turn:
            tables.turns[turn - 1] = rival
    tables.turns[stage.machines - 1] = best
    return best


@inlined
def _run(
    tables: _Tables, stage: Record, number: int, ready: float, time: float
) -> tuple[float, bool]:
    """Run an operation. Returns its end, and whether its machine was maintained first."""
    machine = tables.machines[number]
    free_at, age = machine.free_at, machine.age
    maintained = maintenance_due(age, time, stage.rate, stage.threshold) or (
        tables.early and maintenance_pays(free_at, age, ready, stage.duration, stage.age_price)
    )
    if maintained:
        free_at, age = free_at + stage.duration, 0.0
    taken = actual_time(time, stage.rate, age)
    machine.free_at, machine.age = max(free_at, ready) + taken, age + taken
    return machine.free_at, maintained
