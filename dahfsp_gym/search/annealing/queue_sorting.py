"""Keeps eight queues in order of readiness. They are laid out as in ``stages``."""

from dahfsp_gym.evaluation.compilation import inlined, kernel
from dahfsp_gym.evaluation.shop import Indices
from dahfsp_gym.evaluation.simd.arithmetic import lane_bits, maximum, minimum, spread
from dahfsp_gym.evaluation.simd.memory import gather, indices_at, load, store, swap_with_next
from dahfsp_gym.evaluation.simd.vector import LANES
from dahfsp_gym.search.annealing.ticks import Ticks, TickShop


@kernel
def sort_by_readiness(jobs: Indices, ready: Ticks, end: int) -> None:
    """Insertion sort, since the queues are nearly sorted."""
    for place in range(LANES, end, LANES):
        time = load(ready, place)
        while place > 0:
            before = load(ready, place - LANES)
            sooner = time < before
            if not lane_bits(sooner):
                break
            store(ready, place, maximum(before, time))
            time = minimum(before, time)
            place -= LANES
            swap_with_next(sooner, jobs, place)
        store(ready, place, time)


@inlined
def run_stage_and_sort(shop: TickShop, stage: int, jobs: Indices, ready: Ticks, end: int) -> None:
    """A stage that never wears, on sorted queues. Each ready time becomes an end, again sorted.

    The machines need no state: they are free at the latest ends so far, one each. A job follows
    the earliest of these and can overtake only the rest, so no branch depends on the times.
    """
    row, window = stage * shop.times.shape[1], shop.stages[stage].machines * LANES
    never = spread(shop.constants[stage].never)
    for at in range(0, end, LANES):
        time = load(ready, at)
        if at >= window:
            time = maximum(load(ready, at - window), time)
        time = minimum(time + gather(shop.times, row, indices_at(jobs, at, 1)), never)
        # Sharing this loop with sort_by_readiness doubles the time of a hybrid flow shop.
        place, earliest = at, max(0, at - window + LANES)
        while place > earliest:
            before = load(ready, place - LANES)
            store(ready, place, maximum(before, time))
            place -= LANES
            swap_with_next(time < before, jobs, place)
            time = minimum(before, time)
        store(ready, place, time)
