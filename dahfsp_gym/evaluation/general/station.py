"""Passes a queue of jobs through the machines of one stage of one factory."""

import math
from typing import Any, NamedTuple

import numpy as np

from dahfsp_gym.evaluation.compilation import inlined, kernel
from dahfsp_gym.evaluation.general.tables import BREAKS, NOTHING, UPKEEP, GeneralShop, GeneralSpace
from dahfsp_gym.evaluation.rules import actual_time, end_of_work, maintenance_due, maintenance_pays
from dahfsp_gym.evaluation.shop import Record, Records
from dahfsp_gym.evaluation.simd.arithmetic import either
from dahfsp_gym.problem.tolerance import JUST_OVER, JUST_UNDER

_SNUG = 1e-7  # of two machines that end alike, the one that idles less


class Policy(NamedTuple):
    """The choices that an order of jobs leaves open. The defaults are the paper's decoder."""

    paper: bool = True  # machines that are alike go by free time, and products keep their order
    resort: bool = False  # production stages after the first take jobs as they arrive
    early: bool = False  # a machine may be maintained before it is due
    foresight: float = 0.0  # how much of the later cost of a machine's age counts for that
    # A job takes the machine of least end + price * scarcity * (time + setup). The price rises by
    # `slope` for each job that each machine still has to come.
    price: float = 0.0
    slope: float = 0.0
    complete: bool = False  # every operation is remembered, so that a schedule can be built
    setup_lag: float = 0.0  # 1 where no setup may start before its job is there; lines ignore it


@inlined
def run_station(
    space: GeneralSpace, policy: Policy, factory: int, index: int, length: int, keep: bool
) -> float:
    """Turn each job's ready time into its end. Returns the mean time at which the machines end."""
    shop = space.shop
    station = shop.stations[factory, index]
    for number in range(station.first, station.stop):
        machine = shop.machines[number]
        machine.free_at, machine.age = machine.first_free_at, machine.first_age
        machine.family = machine.first_family
    steps = space.steps[factory, index]
    is_new = station.reserves and _run_reserved(space, station, index, length, keep)
    start = 0 if is_new else _repeat(space, steps, length)
    # Each call becomes a loop of its own, without the rules that it does not need.
    if station.needs == BREAKS:
        _run_jobs(space, policy, station, index, steps, start, length, keep, BREAKS)
    elif station.needs == UPKEEP:
        _run_jobs(space, policy, station, index, steps, start, length, keep, UPKEEP)
    else:
        _run_jobs(space, policy, station, index, steps, start, length, keep, NOTHING)
    if keep:
        steps[length].job = -1
    total = 0.0
    for number in range(station.first, station.stop):
        total += shop.machines[number].free_at
    return total / max(1.0, float(station.stop - station.first))


@kernel
def _run_reserved(
    space: GeneralSpace, station: Record, index: int, length: int, keep: bool
) -> bool:
    """Run the jobs whose setups have begun. Returns whether any differs from what is remembered."""
    shop, is_new = space.shop, False
    stage = shop.stages[index]
    for number in range(station.first, station.stop):
        machine = shop.machines[number]
        for place in range(length if machine.reserved_job >= 0 else 0):
            if space.jobs[place] != machine.reserved_job:
                continue
            time, ready = machine.reserved_time, space.ready[place]
            family, setup = np.uint64(shop.families[index, machine.reserved_job]), 0.0
            if maintenance_due(machine.age, time, stage.rate, stage.threshold):  # it undoes a setup
                changes = stage.matrix, stage.width, stage.change
                setup = setup_time(shop, changes, machine.family, family)
            wear = stage.rate, stage.duration, stage.threshold, 0.0
            _try(space, machine, wear, ready, time, setup, True)
            machine.free_at = space.ready[place] = machine.end
            machine.age, machine.family = machine.next_age, family if family else machine.family
            is_new |= ready != machine.reserved_ready
            machine.reserved_ready = ready if keep else machine.reserved_ready
    return is_new


@inlined
def _repeat(space: GeneralSpace, steps: Records, length: int) -> int:
    """Take over the remembered steps for as long as the same jobs come at the same times."""
    for place in range(np.uint64(length)):
        step = steps[place]
        if (step.job != np.int32(space.jobs[place])) | (step.ready != space.ready[place]):
            return int(np.int64(place))
        if step.machine >= 0:
            machine = space.shop.machines[np.uint32(step.machine)]
            machine.free_at = space.ready[place] = step.end
            machine.age, machine.family = step.age, step.family
    return length


@inlined
def _run_jobs(
    space: GeneralSpace,
    policy: Policy,
    station: Record,
    index: int,
    steps: Records,
    start: int,
    length: int,
    keep: bool,
    needs: int,
) -> None:
    shop = space.shop
    stage, is_production = shop.stages[index], index < len(shop.stages) - 2
    wear = stage.rate, stage.duration, stage.threshold, price_of_age(shop, policy, index)
    changes, snug = (stage.matrix, stage.width, stage.change), 0.0 if policy.paper else _SNUG
    usual = (len(shop.owner) if is_production else len(shop.products)) / len(shop.stations)
    slope = policy.slope / max(1.0, float(station.stop - station.first))
    by_free_time = policy.paper and not station.differ
    for place in range(np.uint64(start), np.uint64(length)):
        job, ready = space.jobs[place], space.ready[place]
        if keep:
            steps[place].job, steps[place].ready, steps[place].machine = job, ready, -1
        if shop.times[index, job] < 0:
            continue
        family, first, stop = np.uint64(shop.families[index, job]), station.first, station.stop
        if by_free_time and stop - first > 1:
            first = _first_free(shop.machines, first, stop)
            stop = first + np.uint64(1)
        chosen, least = first, math.inf
        price = policy.price + slope * max(0.0, usual - place)
        for number in range(first, stop):
            machine = shop.machines[number]
            time = shop.times[machine.column, job] * machine.slowness
            if needs == NOTHING:
                setup, machine.end = 0.0, max(machine.free_at, ready) + time
            else:
                setup = setup_time(shop, changes, machine.family, family)
                earliest = ready + policy.setup_lag * setup
                _try(space, machine, wear, earliest, time, setup, needs == BREAKS)
            key = machine.end + (price * machine.scarcity * (time + setup) - snug * machine.free_at)
            chosen, least = either(key < least, number, chosen), min(least, key * JUST_UNDER)
        machine = shop.machines[chosen]
        machine.free_at = space.ready[place] = machine.end
        if needs != NOTHING:
            machine.age = machine.next_age
            machine.family = either(family > 0, family, machine.family)
        if keep:
            step = steps[place]
            step.end, step.age, step.family = machine.end, machine.age, machine.family
            step.machine, step.maintained = chosen, machine.maintained


@inlined
def _try(
    space: GeneralSpace,
    machine: Record,
    wear: tuple[float, float, float, float],
    ready: float,
    normal_time: float,
    setup: float,
    pauses: bool,
) -> None:
    """Note on a machine when a job would end, the age after it, and whether to maintain first."""
    (rate, duration, threshold, age_price), free_at, age = wear, machine.free_at, machine.age
    maintained = maintenance_due(age, normal_time, rate, threshold)
    if age_price:
        maintained |= maintenance_pays(free_at + setup, age, ready, duration, age_price)
    flag = np.uint64(maintained)
    stop, age = duration * space.flags[flag], age * space.flags[flag + np.uint64(1)]
    time = actual_time(normal_time, rate, age)
    if pauses:
        edges, first, last = space.shop.edges, machine.first_edge, machine.stop_edge
        free_at = end_of_work(edges, first, last, free_at, stop)
        free_at = end_of_work(edges, first, last, free_at, setup)
        end = end_of_work(edges, first, last, max(free_at, ready), time)
    else:
        end = max(free_at + stop + setup, ready) + time
    machine.end, machine.next_age, machine.maintained = end, age + time, maintained


@inlined
def price_of_age(shop: GeneralShop, policy: Policy, index: int) -> float:
    """Return what a unit of age costs at a stage, or 0, at which early maintenance never pays."""
    stage, is_production = shop.stages[index], index < len(shop.stages) - 2
    if not policy.early or stage.threshold == math.inf:
        return 0.0
    upkeep = stage.rate + stage.duration / stage.threshold
    return float(stage.rate + policy.foresight * upkeep * is_production)


@inlined
def setup_time(
    shop: GeneralShop, changes: tuple[Any, Any, float], before: np.uint64, after: np.uint64
) -> float:
    matrix, width, change = changes
    if width:
        return float(shop.setups[matrix + before * width + after])
    return change if change and (before != after) & (before > 0) & (after > 0) else 0.0


@kernel
def _first_free(machines: Records, first: np.uint64, stop: np.uint64) -> np.uint64:
    """Return the machine that is free first. A tie goes to the younger, then to the lower index."""
    earliest = math.inf
    for number in range(first, stop):
        earliest = min(earliest, machines[number].free_at)
    chosen, youngest = first, math.inf
    for number in range(first, stop):
        machine = machines[number]
        better = (machine.free_at <= earliest * JUST_OVER) & (machine.age < youngest * JUST_UNDER)
        if better:
            chosen, youngest = np.uint64(number), machine.age
    return chosen
