"""The compiled decoder of free orders: eight factories side by side, one stage after another.

A short lane is filled up with jobs that are never ready. They stay last in every queue, so they
cannot change what comes before them.
"""

import math
from typing import NamedTuple

import numpy as np

from dahfsp_gym.evaluation.compilation import kernel
from dahfsp_gym.evaluation.shop import Counts, Floats, Indices, Shop
from dahfsp_gym.evaluation.simd import (
    LANES,
    aligned_start,
    column,
    load,
    maximum,
    select,
    spread,
    store,
)
from dahfsp_gym.search.annealing.queue_sorting import run_stage_and_sort, sort_by_readiness
from dahfsp_gym.search.annealing.rules import (
    DURATION,
    FIRST_FREE,
    MACHINES,
    OVERTAKEN,
    RATE,
    SKIPPED,
    Rules,
)
from dahfsp_gym.search.annealing.stages import (
    Queue,
    new_machine_state,
    new_queue,
    run_lone_machine,
    run_stage,
    run_wearing_stage,
)


class Factories(NamedTuple):
    """Rows that each hold one factory's order of components."""

    orders: Indices  # [row, position], with room to copy whole blocks
    lengths: Counts  # [row]
    completions: Floats  # [row]


class Workspace(NamedTuple):
    queue: Queue
    visitors: Queue  # the part of the queue that visits a stage which others skip
    places: Indices  # [position, lane], flat: where in the queue a visitor stands
    machines: Floats  # the state of one stage's machines
    produced: Floats  # [product]: when its components so far are done
    missing: Indices  # [product]: how many are still to come


def new_factories(rows: int, capacity: int) -> Factories:
    orders = np.zeros((rows, capacity + LANES), np.uint32)
    return Factories(orders, np.zeros(rows, np.int64), np.zeros(rows))


def new_workspace(shop: Shop, rules: Rules, capacity: int) -> Workspace:
    return Workspace(
        queue=new_queue(capacity),
        visitors=new_queue(capacity * shop.has_skips),
        places=np.zeros(capacity * shop.has_skips * LANES, np.uint32),
        machines=new_machine_state(rules),
        produced=np.zeros(shop.products),
        missing=np.diff(shop.first_component),
    )


@kernel
def decode_candidates(shop: Shop, rules: Rules, candidates: Factories, space: Workspace) -> None:
    """Set the completions of ``LANES`` rows."""
    ready, origin = space.queue.ready, aligned_start(space.queue.ready)
    length = _queue_components(candidates, space.queue)
    stages = len(shop.machines)
    for stage in range(stages + 2 if rules.finishing else stages):
        if stage < stages:
            times, offset = shop.times, stage * shop.components
        else:
            times, offset = shop.finishing_times, (stage - stages) * shop.products
        if stage == stages:
            length = _queue_products(shop, candidates, space)
        if rules.stages[stage, OVERTAKEN]:
            sort_by_readiness(ready, origin, space.queue.jobs, length)
        machines = rules.stages[stage, MACHINES]
        if rules.stages[stage, FIRST_FREE]:
            run_stage_and_sort(ready, origin, space.queue.jobs, length, times, offset, machines)
            continue
        wears = rules.wear[stage, RATE] > 0 or rules.wear[stage, DURATION] < math.inf
        queue, count = space.queue, length
        if rules.stages[stage, SKIPPED]:
            queue = space.visitors
            count = _queue_visitors(shop.visits[stage], candidates.lengths, space, length)
        if wears:
            run_wearing_stage(queue, space.machines, count, times, offset, rules, stage)
        elif machines > 1:
            run_stage(queue, space.machines, count, times, offset, machines)
        else:
            run_lone_machine(queue, count, times, offset)
        if rules.stages[stage, SKIPPED]:
            ends = queue.ready[aligned_start(queue.ready) :]
            for at in range(count * LANES):
                ready[origin + space.places[at]] = ends[at]

    last = spread(0.0)
    for position in range(length):
        end = load(ready, origin + position * LANES)
        last = maximum(last, select(end < spread(math.inf), end, spread(0.0)))
    store(candidates.completions, 0, last)


@kernel
def _queue_components(candidates: Factories, queue: Queue) -> int:
    longest = 0
    for lane in range(LANES):
        longest = max(longest, candidates.lengths[lane])
        candidates.completions[lane] = candidates.lengths[lane]
    lengths, origin = load(candidates.completions, 0), aligned_start(queue.ready)
    for position in range(longest):
        components = column(candidates.orders, position)
        for lane in range(LANES):
            queue.jobs[np.uint64(position * LANES + lane)] = components[lane]
        real = spread(float(position)) < lengths
        store(queue.ready, origin + position * LANES, select(real, spread(0.0), spread(math.inf)))
    return longest


@kernel
def _queue_products(shop: Shop, candidates: Factories, space: Workspace) -> int:
    """Replace each product's components by the product, at the place of the last of them."""
    jobs, ready = space.queue.jobs, space.queue.ready[aligned_start(space.queue.ready) :]
    longest = most = 0
    for lane in range(LANES):
        longest = max(longest, candidates.lengths[lane])
    for lane in range(LANES):
        to = np.uint64(lane)
        for position in range(candidates.lengths[lane]):
            at = np.uint64(position * LANES + lane)
            product = shop.owner[jobs[at]]
            produced, missing = max(space.produced[product], ready[at]), space.missing[product] - 1
            space.produced[product], space.missing[product] = produced, missing
            jobs[to], ready[to] = product, produced  # stays only if the product is now whole
            to += np.uint64(LANES * (missing == 0))
        count = int(np.int64(to)) // LANES
        for position in range(count):
            product = jobs[np.uint64(position * LANES + lane)]
            size = shop.first_component[product + np.uint32(1)] - shop.first_component[product]
            space.produced[product], space.missing[product] = 0.0, size
        for position in range(count, min(longest, shop.products)):
            at = np.uint64(position * LANES + lane)
            jobs[at], ready[at] = 0, math.inf
        most = max(most, count)
    return most


@kernel
def _queue_visitors(visits: Floats, lengths: Counts, space: Workspace, length: int) -> int:
    """Copy the components that visit a stage to a queue of their own, and return its length."""
    jobs, ready = space.queue.jobs, space.queue.ready[aligned_start(space.queue.ready) :]
    visitors, origin = space.visitors, aligned_start(space.visitors.ready)
    most = 0
    for lane in range(LANES):
        count = 0
        for position in range(lengths[lane]):
            at, to = np.uint64(position * LANES + lane), count * LANES + lane
            visitors.jobs[to], visitors.ready[origin + to] = jobs[at], ready[at]
            space.places[to] = at
            count += visits[jobs[at]] > 0
        for to in range(count * LANES + lane, length * LANES, LANES):
            visitors.ready[origin + to], space.places[to] = math.inf, len(jobs)
        most = max(most, count)
    return most
