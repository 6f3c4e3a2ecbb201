"""The compiled decoder of free orders: eight factories side by side, one stage after another.

A short lane is filled up with jobs that are never ready. They stay last in every queue, so they
cannot change what comes before them. A job that skips a stage finds each machine better than the
last, which leaves them all in their places.
"""

import math
from typing import NamedTuple

import numpy as np

from dahfsp_gym.evaluation.compilation import kernel
from dahfsp_gym.evaluation.shop import Counts, Floats, Indices, Shop
from dahfsp_gym.evaluation.simd import (
    LANES,
    Lanes,
    aligned_start,
    block_at,
    column,
    gather,
    load,
    maximum,
    minimum,
    select,
    spread,
    store,
)
from dahfsp_gym.problem.tolerance import JUST_UNDER
from dahfsp_gym.search.annealing.queue_sorting import run_stage_and_sort, sort_by_readiness
from dahfsp_gym.search.annealing.rules import (
    AGE_LIMIT,
    AGE_PRICE,
    DURATION,
    FIRST_FREE,
    MACHINES,
    OVERTAKEN,
    RATE,
    SKIPPED,
    TIGHT_FIT,
    Rules,
)

_MACHINE = 2 * LANES  # a machine's state: when it is free, then its age


class Factories(NamedTuple):
    """Rows that each hold one factory's order of components."""

    orders: Indices  # [row, position], with room to copy whole blocks
    lengths: Counts  # [row]
    completions: Floats  # [row]


class Queues(NamedTuple):
    """The decoder's working space."""

    jobs: Indices  # [position, lane], flat: components, and later products
    ready: Floats  # [position, lane], flat, from ``aligned_start``
    machines: Floats  # the state of one stage's machines, from ``aligned_start``
    produced: Floats  # [product]: when its components so far are done
    arrived: Indices  # [product]: how many those are


def new_factories(rows: int, capacity: int) -> Factories:
    orders = np.zeros((rows, capacity + LANES), np.uint32)
    return Factories(orders, np.zeros(rows, np.int64), np.zeros(rows))


def new_queues(shop: Shop, rules: Rules, capacity: int) -> Queues:
    return Queues(
        jobs=np.zeros(capacity * LANES, np.uint32),
        ready=np.zeros((capacity + 1) * LANES),
        machines=np.zeros(int(rules.stages[:, MACHINES].max()) * _MACHINE + LANES),
        produced=np.zeros(shop.products),
        arrived=np.zeros(shop.products, np.uint32),
    )


@kernel
def decode_candidates(shop: Shop, rules: Rules, candidates: Factories, queues: Queues) -> None:
    """Set the completions of ``LANES`` rows."""
    ready, origin = queues.ready, aligned_start(queues.ready)
    length = _queue_components(candidates, queues)
    stages = len(shop.machines)
    for stage in range(stages + 2 if rules.finishing else stages):
        if stage < stages:
            times, offset = shop.times, stage * shop.components
        else:
            times, offset = shop.finishing_times, (stage - stages) * shop.products
        if stage == stages:
            length = _queue_products(shop, candidates, queues)
        if rules.stages[stage, OVERTAKEN]:
            sort_by_readiness(ready, origin, queues.jobs, length)
        machines, skips = rules.stages[stage, MACHINES], rules.stages[stage, SKIPPED]
        if rules.stages[stage, FIRST_FREE]:
            run_stage_and_sort(ready, origin, queues.jobs, length, times, offset, machines)
        elif rules.wear[stage, RATE] == 0 and rules.wear[stage, DURATION] == math.inf:
            _run_stage(queues, length, times, shop.visits, offset, machines, skips)
        else:
            _run_wearing_stage(queues, length, times, shop.visits, offset, rules, stage)

    last = spread(0.0)
    for position in range(length):
        end = load(ready, origin + position * LANES)
        last = maximum(last, select(end < spread(math.inf), end, spread(0.0)))
    store(candidates.completions, 0, last)


@kernel
def _queue_components(candidates: Factories, queues: Queues) -> int:
    longest = 0
    for lane in range(LANES):
        longest = max(longest, candidates.lengths[lane])
        candidates.completions[lane] = candidates.lengths[lane]
    lengths, origin = load(candidates.completions, 0), aligned_start(queues.ready)
    for position in range(longest):
        components = column(candidates.orders, position)
        for lane in range(LANES):
            queues.jobs[np.uint64(position * LANES + lane)] = components[lane]
        real = spread(float(position)) < lengths
        store(queues.ready, origin + position * LANES, select(real, spread(0.0), spread(math.inf)))
    return longest


@kernel
def _queue_products(shop: Shop, candidates: Factories, queues: Queues) -> int:
    """Replace each product's components by the product, at the place of the last of them."""
    jobs, ready = queues.jobs, queues.ready[aligned_start(queues.ready) :]
    longest = most = 0
    for lane in range(LANES):
        longest = max(longest, candidates.lengths[lane])
    for lane in range(LANES):
        count = 0
        for position in range(candidates.lengths[lane]):
            at, to = np.uint64(position * LANES + lane), np.uint64(count * LANES + lane)
            product = shop.owner[jobs[at]]
            produced = max(queues.produced[product], ready[at])
            arrived = queues.arrived[product] + 1
            size = shop.first_component[product + np.uint32(1)] - shop.first_component[product]
            jobs[to], ready[to] = product, produced  # stays only if the product is now whole
            waiting = arrived != size
            queues.produced[product], queues.arrived[product] = (
                produced * waiting,
                arrived * waiting,
            )
            count += 1 - waiting
        for position in range(count, min(longest, shop.products)):
            at = np.uint64(position * LANES + lane)
            jobs[at], ready[at] = 0, math.inf
        most = max(most, count)
    return most


@kernel
def _run_stage(
    queues: Queues,
    length: int,
    times: Floats,
    visits: Floats,
    offset: int,
    machines: int,
    skips: int,
) -> None:
    """A stage that never wears. Each job's ready time becomes its end."""
    state, first, origin = (
        queues.machines,
        aligned_start(queues.machines),
        aligned_start(queues.ready),
    )
    free_at, fit = spread(0.0), spread(TIGHT_FIT)
    for machine in range(machines):
        store(state, first + machine * LANES, free_at)
    skipped = fit < fit
    for position in range(length):
        ready = load(queues.ready, origin + position * LANES)
        jobs = block_at(queues.jobs, position * LANES)
        if skips:
            skipped = gather(visits, offset, jobs) < spread(1.0)
        if machines > 1:
            free_at = load(state, first)
        least = maximum(free_at, ready) - fit * free_at
        at = first
        for _ in range(machines - 1):
            rival = load(state, at + LANES)
            score = maximum(rival, ready) - fit * rival
            better = (score < least * spread(JUST_UNDER)) | skipped
            store(state, at, select(better, free_at, rival))
            free_at, least = select(better, rival, free_at), minimum(score, least)
            at += LANES
        end = maximum(free_at, ready) + gather(times, offset, jobs)
        if skips:
            free_at, end = select(skipped, free_at, end), select(skipped, ready, end)
        else:
            free_at = end
        store(state, at, free_at)
        store(queues.ready, origin + position * LANES, end)


@kernel
def _run_wearing_stage(
    queues: Queues,
    length: int,
    times: Floats,
    visits: Floats,
    offset: int,
    rules: Rules,
    stage: int,
) -> None:
    """The best machine so far is held, and each loser is written back one place further up."""
    state, first, origin = (
        queues.machines,
        aligned_start(queues.machines),
        aligned_start(queues.ready),
    )
    machines, skips = rules.stages[stage, MACHINES], rules.stages[stage, SKIPPED]
    wear, zero = rules.wear[stage], spread(0.0)
    rate, duration, limit = spread(wear[RATE]), spread(wear[DURATION]), spread(wear[AGE_LIMIT])
    shrink, age_price = spread(1.0 / (1.0 + wear[RATE])), spread(wear[AGE_PRICE])
    margin = spread(JUST_UNDER if rules.early else 0.0)
    for at in range(first, first + machines * _MACHINE, LANES):
        store(state, at, zero)
    free_at = age = zero
    skipped = zero < zero
    for position in range(length):
        ready = load(queues.ready, origin + position * LANES)
        jobs = block_at(queues.jobs, position * LANES)
        time = gather(times, offset, jobs)
        if skips:
            skipped = gather(visits, offset, jobs) < spread(1.0)
        oldest = maximum(limit - time, zero) * shrink  # any older machine is due for maintenance
        at = first
        if machines > 1:
            free_at, age = load(state, at), load(state, at + LANES)
            least = _score(free_at, age, ready, oldest, rate, duration, rules.early)
            for _ in range(machines - 1):
                rival, rival_age = load(state, at + _MACHINE), load(state, at + _MACHINE + LANES)
                score = _score(rival, rival_age, ready, oldest, rate, duration, rules.early)
                better = (score < least * spread(JUST_UNDER)) | skipped
                store(state, at, select(better, free_at, rival))
                store(state, at + LANES, select(better, age, rival_age))
                free_at, age = select(better, rival, free_at), select(better, rival_age, age)
                least = minimum(score, least)
                at += _MACHINE
        start, fresh_start = maximum(free_at, ready), maximum(free_at + duration, ready)
        maintain = (age > oldest) | (fresh_start < (start + age_price * age) * margin)
        actual_time = time + select(maintain, zero, rate * age)
        end = select(maintain, fresh_start, start) + actual_time
        new_age = select(maintain, zero, age) + actual_time
        if skips:
            free_at, age = select(skipped, free_at, end), select(skipped, age, new_age)
            end = select(skipped, ready, end)
        else:
            free_at, age = end, new_age
        store(state, at, free_at)
        store(state, at + LANES, age)
        store(queues.ready, origin + position * LANES, end)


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
