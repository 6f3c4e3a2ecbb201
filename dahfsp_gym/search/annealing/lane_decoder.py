"""The fast decoder of free orders: eight factories side by side, in ticks, stage after stage.

A short lane is filled up with jobs that are never ready. They stay last in every queue, so they
cannot change what comes before them.
"""

from typing import NamedTuple

import numpy as np

from dahfsp_gym.evaluation.compilation import inlined
from dahfsp_gym.evaluation.shop import Indices
from dahfsp_gym.evaluation.simd.arithmetic import maximum, select, spread
from dahfsp_gym.evaluation.simd.memory import aligned_zeros, load, store, transpose
from dahfsp_gym.evaluation.simd.vector import LANES
from dahfsp_gym.search.annealing.orders import Factories
from dahfsp_gym.search.annealing.queue_sorting import run_stage_and_sort, sort_by_readiness
from dahfsp_gym.search.annealing.stages import MACHINE_STATE, run_stage, run_wearing_stages
from dahfsp_gym.search.annealing.ticks import SKIPS, Ticks, TickShop

_UNMET = -1


class Workspace(NamedTuple):
    """The decoder's arrays. Those of a queue are [position, lane], flat."""

    jobs: Indices  # components, and later products
    ready: Ticks
    visitors: Indices  # the jobs that visit a stage which others skip
    visitors_ready: Ticks
    places: Indices  # where in the queue a visitor stands
    lengths: Indices  # [lane]: of its queue
    machines: Ticks  # the state of each stage's machines
    produced: Ticks  # [product, lane]: when its components so far are done, or _UNMET


def new_workspace(shop: TickShop, capacity: int) -> Workspace:
    """Room for factories of up to ``capacity`` components."""
    ticks, queue = shop.times.dtype, (capacity + LANES) * LANES
    visitors = queue * bool(shop.stages["skipped"].any())
    return Workspace(
        jobs=aligned_zeros(queue, np.uint32),
        ready=aligned_zeros(queue, ticks),
        visitors=aligned_zeros(queue, np.uint32),
        visitors_ready=aligned_zeros(visitors, ticks),
        places=np.zeros(visitors, np.uint32),
        lengths=aligned_zeros(LANES, np.uint32),
        machines=aligned_zeros(int(shop.stages["machines"].sum()) * MACHINE_STATE, ticks),
        produced=np.full(LANES * len(shop.first_component), _UNMET, ticks),
    )


@inlined
def decode_candidates(shop: TickShop, candidates: Factories, space: Workspace) -> None:
    """Set the completions of ``LANES`` rows."""
    end = _queue_components(shop, candidates, space)
    for stage in range(len(shop.stages)):
        if shop.stages[stage].follows:
            continue
        if stage == shop.production_stages:
            end = _queue_products(shop, space, end)
        jobs, ready, stop = space.jobs, space.ready, end
        if shop.stages[stage].overtaken:
            sort_by_readiness(jobs, ready, end)
        if shop.stages[stage].skipped:
            jobs, ready = space.visitors, space.visitors_ready
            stop = _queue_visitors(shop, stage, space, end)
        if shop.stages[stage].wears:
            after = stage + 1
            while after < len(shop.stages) and shop.stages[after].follows:
                after += 1
            run_wearing_stages(shop, stage, after, jobs, ready, stop, space.machines)
        elif shop.stages[stage].first_free:
            run_stage_and_sort(shop, stage, jobs, ready, stop)
        else:
            run_stage(shop, stage, jobs, ready, stop, space.machines)
        if shop.stages[stage].skipped:
            for at in range(np.uint64(stop)):
                space.ready[space.places[at]] = ready[at]

    last, lengths = spread(shop.constants[0].zero), load(space.lengths, 0)
    for at in range(0, end, LANES):
        real = spread(np.uint32(at)) < lengths
        last = select(real, maximum(last, load(space.ready, at)), last)
    store(space.machines, 0, last)
    for lane in range(LANES):
        candidates.completions[lane] = space.machines[lane]


@inlined
def _queue_components(shop: TickShop, candidates: Factories, space: Workspace) -> int:
    longest = 0
    for lane in range(LANES):
        longest = max(longest, candidates.lengths[lane])
        space.lengths[lane] = candidates.lengths[lane] * LANES
    for position in range(0, longest, LANES):
        transpose(candidates.orders, position, space.jobs)
    lengths, filler = load(space.lengths, 0), spread(np.uint32(len(shop.owner) - 1))
    first = spread(np.uint32(0))
    zero, never = spread(shop.constants[0].zero), spread(shop.constants[0].never)
    for at in range(0, longest * LANES, LANES):
        real = spread(np.uint32(at)) < lengths
        store(space.jobs, at, maximum(load(space.jobs, at), select(real, first, filler)))
        store(space.ready, at, select(real, zero, never))
    return longest * LANES


@inlined
def _queue_products(shop: TickShop, space: Workspace, end: int) -> int:
    """Replace each product's components by the product, at the place of the last of them.

    Every lane's loops run equally long, so that the processor foresees their ends.
    """
    jobs, ready, cells, lengths = space.jobs, space.ready, space.visitors, space.lengths
    produced, step = space.produced, np.uint64(LANES)
    filler, never = np.uint64(shop.owner[-1]) * step, spread(shop.constants[0].never)
    store(lengths, 0, spread(np.uint32(0)))
    store(produced, filler, never)
    for first in range(end - LANES, -1, -LANES):  # so a product is first met at its last component
        for index in range(step):
            lane = np.uint64(index)  # without the compiler, NumPy 1 makes uint64 + int a float
            at = np.uint64(first) + lane
            cell = np.uint64(shop.owner[jobs[at]]) * step + lane
            so_far, length = produced[cell], lengths[lane]
            produced[cell], cells[length + lane] = max(so_far, ready[at]), cell
            lengths[lane] = length + step * np.uint64(so_far == _UNMET)
    most = 0
    for index in range(LANES):
        most = max(most, int(np.int64(lengths[index])))
    for first in range(np.uint64(0), np.uint64(most), step):
        for index in range(step):
            lane, done = np.uint64(index), np.uint64(first)
            real = done < lengths[lane]
            cell = np.uint64(cells[lengths[lane] - step - done + lane]) if real else filler + lane
            jobs[done + lane], ready[done + lane] = cell // step, produced[cell]
            produced[cell] = _UNMET
        store(produced, filler, never)
    return most


@inlined
def _queue_visitors(shop: TickShop, stage: int, space: Workspace, end: int) -> int:
    """Copy the components that visit a stage to a queue of their own, and return its end."""
    times, most = shop.times[stage], 0
    for lane in range(LANES):
        to = lane
        for at in range(lane, space.lengths[lane], LANES):
            job = space.jobs[at]
            space.visitors[to], space.visitors_ready[to] = job, space.ready[at]
            space.places[to] = at
            to += LANES * (times[job] != SKIPS)
        most = max(most, to - lane)
        for spare in range(to, end, LANES):
            space.visitors[spare] = len(shop.owner) - 1  # what was left here may be no component
            space.visitors_ready[spare] = shop.constants[stage].never
            space.places[spare] = len(space.ready) - 1
    return most
