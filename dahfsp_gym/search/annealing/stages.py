"""One stage of the compiled decoder: eight queues of jobs pass its machines, side by side."""

import math
from typing import NamedTuple

import numpy as np

from dahfsp_gym.evaluation.compilation import kernel
from dahfsp_gym.evaluation.shop import Floats, Indices
from dahfsp_gym.evaluation.simd import (
    LANES,
    Lanes,
    aligned_start,
    block_at,
    gather,
    load,
    maximum,
    minimum,
    select,
    spread,
    store,
)
from dahfsp_gym.problem.tolerance import JUST_UNDER
from dahfsp_gym.search.annealing.rules import (
    AGE_LIMIT,
    AGE_PRICE,
    DURATION,
    MACHINES,
    RATE,
    TIGHT_FIT,
    Rules,
)

_MACHINE = 2 * LANES  # a machine's state: when it is free, then its age


class Queue(NamedTuple):
    jobs: Indices  # [position, lane], flat: components, or products
    ready: Floats  # [position, lane], flat, from ``aligned_start``, and one spare place


def new_queue(capacity: int) -> Queue:
    return Queue(np.zeros(capacity * LANES, np.uint32), np.zeros((capacity + 1) * LANES))


def new_machine_state(rules: Rules) -> Floats:
    """Room for the machines of any one stage, from ``aligned_start``."""
    return np.zeros(int(rules.stages[:, MACHINES].max()) * _MACHINE + LANES)


@kernel
def run_lone_machine(queue: Queue, length: int, times: Floats, offset: int) -> None:
    """``run_stage`` for one machine, small enough to cost a flow shop no call."""
    origin, free_at = aligned_start(queue.ready), spread(0.0)
    for at in range(0, length * LANES, LANES):
        time = gather(times, offset, block_at(queue.jobs, at))
        free_at = maximum(free_at, load(queue.ready, origin + at)) + time
        store(queue.ready, origin + at, free_at)


@kernel
def run_stage(
    queue: Queue, state: Floats, length: int, times: Floats, offset: int, machines: int
) -> None:
    """A stage that never wears. Each job's ready time becomes its end."""
    first, origin = aligned_start(state), aligned_start(queue.ready)
    free_at, fit = spread(0.0), spread(TIGHT_FIT)
    for machine in range(machines):
        store(state, first + machine * LANES, free_at)
    for position in range(length):
        ready = load(queue.ready, origin + position * LANES)
        free_at = load(state, first)
        least = maximum(free_at, ready) - fit * free_at
        at = first
        for _ in range(machines - 1):
            rival = load(state, at + LANES)
            score = maximum(rival, ready) - fit * rival
            better = score < least * spread(JUST_UNDER)
            store(state, at, select(better, free_at, rival))
            free_at, least = select(better, rival, free_at), minimum(score, least)
            at += LANES
        time = gather(times, offset, block_at(queue.jobs, position * LANES))
        free_at = maximum(free_at, ready) + time
        store(state, at, free_at)
        store(queue.ready, origin + position * LANES, free_at)


@kernel
def run_wearing_stage(
    queue: Queue, state: Floats, length: int, times: Floats, offset: int, rules: Rules, stage: int
) -> None:
    """The best machine so far is held, and each loser is written back one place further up."""
    first, origin = aligned_start(state), aligned_start(queue.ready)
    machines, wear, zero = rules.stages[stage, MACHINES], rules.wear[stage], spread(0.0)
    rate, duration, limit = spread(wear[RATE]), spread(wear[DURATION]), spread(wear[AGE_LIMIT])
    shrink, age_price = spread(1.0 / (1.0 + wear[RATE])), spread(wear[AGE_PRICE])
    margin = spread(JUST_UNDER if rules.early else 0.0)
    for at in range(first, first + machines * _MACHINE, LANES):
        store(state, at, zero)
    free_at = age = zero
    for position in range(length):
        ready = load(queue.ready, origin + position * LANES)
        time = gather(times, offset, block_at(queue.jobs, position * LANES))
        oldest = maximum(limit - time, zero) * shrink  # any older machine is due for maintenance
        at = first
        if machines > 1:
            free_at, age = load(state, at), load(state, at + LANES)
            least = _score(free_at, age, ready, oldest, rate, duration, rules.early)
            for _ in range(machines - 1):
                rival, rival_age = load(state, at + _MACHINE), load(state, at + _MACHINE + LANES)
                score = _score(rival, rival_age, ready, oldest, rate, duration, rules.early)
                better = score < least * spread(JUST_UNDER)
                store(state, at, select(better, free_at, rival))
                store(state, at + LANES, select(better, age, rival_age))
                free_at, age = select(better, rival, free_at), select(better, rival_age, age)
                least = minimum(score, least)
                at += _MACHINE
        start, fresh_start = maximum(free_at, ready), maximum(free_at + duration, ready)
        worn_start = select(age > oldest, spread(math.inf), (start + age_price * age) * margin)
        maintain = fresh_start < worn_start
        actual_time = time + select(maintain, zero, rate * age)
        free_at = select(maintain, fresh_start, start) + actual_time
        age = select(maintain, zero, age) + actual_time
        store(state, at, free_at)
        store(state, at + LANES, age)
        store(queue.ready, origin + position * LANES, free_at)


@kernel
def _score(
    free_at: Lanes,
    age: Lanes,
    ready: Lanes,
    oldest: Lanes,
    rate: Lanes,
    duration: Lanes,
    early: bool,
) -> Lanes:
    fresh_start = maximum(free_at + duration, ready)
    start = select(age > oldest, fresh_start, maximum(free_at, ready) + rate * age)
    if early:
        start = minimum(start, fresh_start)
    return start - spread(TIGHT_FIT) * free_at
