"""One stage of the lane decoder: eight queues of jobs pass its machines, side by side.

A queue is a lane of ``jobs`` and of ``ready``, with position p at index ``p * LANES``. Each
function turns the ready times before index ``end`` into the jobs' ends.
"""

import numpy as np

from dahfsp_gym.evaluation.compilation import inlined, kernel
from dahfsp_gym.evaluation.shop import Indices
from dahfsp_gym.evaluation.simd.arithmetic import (
    below_scaled,
    less_one,
    maximum,
    minimum,
    scaled,
    select,
    spread,
)
from dahfsp_gym.evaluation.simd.memory import gather, indices_at, load, store
from dahfsp_gym.evaluation.simd.vector import LANES, Vector
from dahfsp_gym.search.annealing.ticks import Ticks, TickShop

# A machine is when it is free, its ``worn`` = age + delay, and its ``delay`` = rate * age.
MACHINE_STATE = 3 * LANES


@inlined
def run_stage(
    shop: TickShop, stage: int, jobs: Indices, ready: Ticks, end: int, state: Ticks
) -> None:
    """A stage that never wears. Machines are compared as in ``_run_job``."""
    row, others = stage * shop.times.shape[1], (shop.stages[stage].machines - 1) * LANES
    held, never = spread(shop.constants[stage].zero), spread(shop.constants[stage].never)
    for slot in range(0, others, LANES):
        store(state, slot, held)
    for at in range(0, end, LANES):
        arrival = load(ready, at)
        if others:
            store(state, others, held)
            held = load(state, 0)
            for slot in range(0, others, LANES):
                rival = load(state, slot + LANES)
                better = less_one(rival > held, maximum(rival, arrival)) < maximum(held, arrival)
                store(state, slot, select(better, held, rival))
                held = select(better, rival, held)
        time = gather(shop.times, row, indices_at(jobs, at, 1))
        held = minimum(maximum(held, arrival) + time, never)
        store(ready, at, held)


@inlined
def run_wearing_stages(
    shop: TickShop, first: int, stop: int, jobs: Indices, ready: Ticks, end: int, state: Ticks
) -> None:
    """Stages from ``first`` to before ``stop``, which all take the jobs in the queue's order.

    A stage's next job waits some fifty cycles for its last. So each stage runs one position behind
    the stage before it, and the processor works on several at once.
    """
    last = shop.stages[stop - 1]
    size = (last.first_machine + last.machines) * MACHINE_STATE
    for slot in range(shop.stages[first].first_machine * MACHINE_STATE, size, LANES):
        store(state, slot, spread(shop.constants[0].zero))
    positions = end // LANES
    for front in range(positions + stop - first - 1):
        for lag in range(max(0, front - positions + 1), min(front + 1, stop - first)):
            _run_job(shop, np.uint64(first + lag), jobs, ready, (front - lag) * LANES, state)


@inlined
def _run_job(
    shop: TickShop, stage: np.uint64, jobs: Indices, ready: Ticks, at: int, state: Ticks
) -> None:
    """The best machine so far is held, and each loser is written back one place further up."""
    constants, early = shop.constants[stage], shop.early
    zero, never = spread(constants.zero), spread(constants.never)
    duration, limit = spread(constants.duration), spread(constants.age_limit)
    rate, price = constants.rate, constants.worn_price
    arrival = load(ready, at)
    time = gather(shop.times, np.int64(stage) * shop.times.shape[1], indices_at(jobs, at, 1))
    room = maximum(limit - time, zero)  # maintenance is due on a machine more worn

    slot = shop.stages[stage].first_machine * MACHINE_STATE
    best = _machine(state, slot)
    least = _worn_start(best, arrival, room, duration, early)
    for _ in range(1, shop.stages[stage].machines):
        rival = _machine(state, slot + MACHINE_STATE)
        start = _worn_start(rival, arrival, room, duration, early)
        best, least = _keep_better(best, least, rival, start, state, slot), minimum(least, start)
        slot += MACHINE_STATE

    free_at, worn, delay = best
    start, fresh_start = maximum(free_at, arrival), maximum(free_at + duration, arrival)
    maintain = (worn > room) | below_scaled(fresh_start - start, worn, price)
    free_at = minimum(select(maintain, fresh_start, start + delay) + time, never)
    # The new age is worn + time. Scaled apart, neither has to wait for the decision.
    old_delay, new_delay = scaled(worn, rate), scaled(time, rate)
    worn = minimum(select(maintain, zero, worn + old_delay) + (time + new_delay), never)
    store(ready, at, free_at)
    store(state, slot, free_at)
    store(state, slot + LANES, worn)
    store(state, slot + 2 * LANES, select(maintain, zero, old_delay) + new_delay)


_Machine = tuple[Vector, Vector, Vector]


@kernel
def _machine(state: Ticks, slot: int) -> _Machine:
    return load(state, slot), load(state, slot + LANES), load(state, slot + 2 * LANES)


@kernel
def _worn_start(
    machine: _Machine, arrival: Vector, room: Vector, duration: Vector, early: bool
) -> Vector:
    """When a job would end on a machine, less its normal time."""
    free_at, worn, delay = machine
    fresh_start = maximum(free_at + duration, arrival)
    start = select(worn > room, fresh_start, maximum(free_at, arrival) + delay)
    return minimum(start, fresh_start) if early else start


@kernel
def _keep_better(
    best: _Machine, least: Vector, rival: _Machine, start: Vector, state: Ticks, slot: int
) -> _Machine:
    """The machine that ends sooner, or on a tie idles less. The other is written to the slot."""
    better = less_one(rival[0] > best[0], start) < least
    store(state, slot, select(better, best[0], rival[0]))
    store(state, slot + LANES, select(better, best[1], rival[1]))
    store(state, slot + 2 * LANES, select(better, best[2], rival[2]))
    return (
        select(better, rival[0], best[0]),
        select(better, rival[1], best[1]),
        select(better, rival[2], best[2]),
    )
