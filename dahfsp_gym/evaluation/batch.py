"""Evaluates candidates in batches, within the budget, decoding no more than it must.

An evaluation is a candidate that an algorithm asks about, whether or not it gets decoded:

    if claim(batch.counts, 1):
        copy_row(pool, parent, child); ...change the child...; submit(batch, child)
    evaluate(shop, pool, batch)
"""

from typing import NamedTuple

import numpy as np

from dahfsp_gym.evaluation.compilation import inlined, kernel
from dahfsp_gym.evaluation.general.rows import evaluate_row
from dahfsp_gym.evaluation.general.tables import GeneralSpace, build_general_shop, new_space
from dahfsp_gym.evaluation.lanes import LaneSpace, decode_factories, new_lane_space
from dahfsp_gym.evaluation.pool import EVERY_FACTORY, Pool, beats, factory_bit
from dahfsp_gym.evaluation.shop import Indices, Records, ShopArrays, record_type
from dahfsp_gym.problem.instance import Instance

_COUNTS = record_type(
    evaluations=int,
    cap=int,
    queued=int,
    decoded_candidates=int,  # this and the rest are for the benchmarks
    decoded_components=int,
    lane_room=int,
)


class Batch(NamedTuple):
    shortcuts: bool  # off, every candidate is decoded in full: the tests compare the two
    counts: Records  # one
    queue: Indices  # the rows that were submitted
    jobs: Indices  # [0, job] is a row, and [1, job] the factory of it to decode
    first_decoded: Indices  # [place in the queue] -> factory
    # One of these is None, and Numba then leaves out its decoder.
    lanes: LaneSpace | None
    general: GeneralSpace | None


def new_batch(
    instance: Instance, shop: ShopArrays, capacity: int, cap: int, shortcuts: bool = True
) -> Batch:
    """Room for ``capacity`` candidates at a time, and a budget of ``cap`` evaluations."""
    return Batch(
        shortcuts=shortcuts,
        counts=np.array([(0, cap, 0, 0, 0, 0)], _COUNTS),
        queue=np.zeros(capacity, np.uint32),
        jobs=np.zeros((2, capacity * shop.factories + 1), np.uint32),
        first_decoded=np.zeros(capacity, np.uint32),
        lanes=None if shop.is_general else new_lane_space(shop),
        general=new_space(build_general_shop(instance), 0) if shop.is_general else None,
    )


@kernel
def claim(counts: Records, wanted: int) -> int:
    """Spend up to ``wanted`` evaluations, and return how many the budget allowed."""
    granted: int = min(wanted, counts[0].cap - counts[0].evaluations)
    counts[0].evaluations += granted
    return granted


@kernel
def submit(batch: Batch, row: int) -> None:
    batch.queue[batch.counts[0].queued] = row
    batch.counts[0].queued += 1


@kernel
def evaluate(shop: ShopArrays, pool: Pool, batch: Batch) -> None:
    """Give each submitted row its cost, or infinity if that does not beat its cutoff."""
    queue = batch.queue[: batch.counts[0].queued]
    batch.counts[0].queued = 0
    _evaluate_in_lanes(shop, pool, batch, queue, batch.lanes)
    _evaluate_singly(shop, pool, batch, queue, batch.general)


@inlined
def _evaluate_singly(
    shop: ShopArrays, pool: Pool, batch: Batch, queue: Indices, space: GeneralSpace | None
) -> None:
    if space is not None:
        for row in queue:
            decoded = evaluate_row(shop, pool, space, row, batch.shortcuts)
            batch.counts[0].decoded_candidates += decoded > 0


@inlined
def _evaluate_in_lanes(
    shop: ShopArrays, pool: Pool, batch: Batch, queue: Indices, space: LaneSpace | None
) -> None:
    """Decode eight factories at a time, and as few as can be.

    An untouched factory keeps its completion; if that misses the cutoff, nothing is decoded; and
    the touched factory that looks latest goes first, since it alone rejects most candidates.
    """
    if space is None:
        return
    for first_pass in (True, False):
        jobs = _plan_first(pool, batch, queue) if first_pass else _plan_rest(pool, batch, queue)
        rows, factories = batch.jobs[0][:jobs], batch.jobs[1][:jobs]
        decoded, room = decode_factories(shop, pool, space, rows, factories)
        batch.counts[0].decoded_components += decoded
        batch.counts[0].lane_room += room
    for row in queue:
        makespan = pool.costs[row]
        for factory in range(shop.factories):
            makespan = max(makespan, pool.completions[row, factory])
        pool.costs[row] = makespan if beats(makespan, pool.cutoffs[row]) else np.inf


@kernel
def _plan_first(pool: Pool, batch: Batch, queue: Indices) -> int:
    """Plan one factory of each candidate that has a chance. Makespans become lower bounds."""
    jobs = 0
    for place in range(len(queue)):
        row = queue[place]
        if not batch.shortcuts:
            pool.touched[row] = EVERY_FACTORY
        completions = pool.completions[row]
        known, latest_guess, latest = 0.0, -np.inf, 0
        for factory in range(len(completions)):
            touched = pool.touched[row] & factory_bit(factory) != 0
            known = max(known, 0.0 if touched else completions[factory])
            later = touched & (completions[factory] > latest_guess)
            latest_guess = completions[factory] if later else latest_guess
            latest = factory if later else latest
        pool.costs[row] = known
        batch.first_decoded[place] = latest
        batch.jobs[0, jobs], batch.jobs[1, jobs] = row, latest
        jobs += (latest_guess > -np.inf) & (beats(known, pool.cutoffs[row]) | (not batch.shortcuts))
    batch.counts[0].decoded_candidates += jobs
    return jobs


@kernel
def _plan_rest(pool: Pool, batch: Batch, queue: Indices) -> int:
    """Plan the other touched factories of each candidate that still has a chance."""
    jobs = 0
    for place in range(len(queue)):
        row, decoded = queue[place], batch.first_decoded[place]
        known = max(pool.costs[row], pool.completions[row, decoded])
        if beats(known, pool.cutoffs[row]) or not batch.shortcuts:
            for factory in range(pool.completions.shape[1]):
                batch.jobs[0, jobs], batch.jobs[1, jobs] = row, factory
                jobs += (pool.touched[row] & factory_bit(factory) != 0) & (factory != decoded)
        else:
            pool.costs[row] = np.inf
    return jobs
