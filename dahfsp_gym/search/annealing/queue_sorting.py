"""Keeps eight queues in order of readiness. A queue is a lane of ``ready`` and of ``jobs``.

Position p is at ``ready[origin + p * LANES]`` and ``jobs[p * LANES]``.
"""

from dahfsp_gym.evaluation.compilation import kernel
from dahfsp_gym.evaluation.shop import Floats, Indices
from dahfsp_gym.evaluation.simd import (
    LANES,
    any_lane,
    block_at,
    gather,
    load,
    maximum,
    select,
    spread,
    store,
    swap_with_next_block,
)
from dahfsp_gym.problem.tolerance import JUST_UNDER


@kernel
def sort_by_readiness(ready: Floats, origin: int, jobs: Indices, length: int) -> None:
    """Insertion sort, since the queues are nearly sorted."""
    for position in range(1, length):
        at = position * LANES
        time = load(ready, origin + at)
        while at > 0:
            before = load(ready, origin + at - LANES)
            sooner = time < before * spread(JUST_UNDER)
            if not any_lane(sooner):
                break
            store(ready, origin + at, select(sooner, before, time))
            time = select(sooner, time, before)
            at -= LANES
            swap_with_next_block(sooner, jobs, at)
        store(ready, origin + at, time)


@kernel
def run_stage_and_sort(
    ready: Floats,
    origin: int,
    jobs: Indices,
    length: int,
    times: Floats,
    offset: int,
    machines: int,
) -> None:
    """A stage that never wears, on sorted queues. Each ready time becomes an end, again sorted.

    The machines need no state: they are free at the latest ends so far, one each. A job follows
    the earliest of these and can overtake only the rest, so no branch depends on the times.
    """
    window = machines * LANES
    for at in range(0, length * LANES, LANES):
        time = load(ready, origin + at)
        if at >= window:
            time = maximum(load(ready, origin + at - window), time)
        time = time + gather(times, offset, block_at(jobs, at))
        # Sharing this loop with sort_by_readiness doubles the time of a hybrid flow shop.
        place, earliest = at, max(0, at - window + LANES)
        while place > earliest:
            before = load(ready, origin + place - LANES)
            sooner = time < before * spread(JUST_UNDER)
            store(ready, origin + place, select(sooner, before, time))
            time = select(sooner, time, before)
            place -= LANES
            swap_with_next_block(sooner, jobs, place)
        store(ready, origin + place, time)
