"""Taillard's (1990) acceleration, for sixteen jobs at once.

A head is when an operation ends, and a tail is how long the factory needs from an operation's
start. With both, inserting a job at a position is priced in one step a stage.

Each lane inserts its own job into the same order, and may first remove one. A job whose times are
zero delays nothing, so a lane removes it by masking its times, and all lanes stay in step.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.evaluation.compilation import kernel
from dahfsp_gym.evaluation.simd.arithmetic import maximum, minimum, select, spread_wide
from dahfsp_gym.evaluation.simd.memory import aligned_zeros, load_wide, repeat_pair_wide, store
from dahfsp_gym.evaluation.simd.vector import WIDE_LANES, Vector

Offers = NDArray[Any]
"""One column a lane. The caller fills the first two rows, and ``price`` the others."""

JOB, REMOVED, COMPLETION, POSITION, TIGHTNESS = range(5)
_ALL_ONES = np.int64(-1)  # cut to an unsigned type, its largest value
_UNROLLED = 2  # stages in one turn of a loop; a stage that takes no time fills the last turn


class Pricer(NamedTuple):
    """A shop's times, and room to work.

    Attributes:
        times: By job and stage, each twice for ``repeat_pair_wide``. One more job, which takes no
            time, stands for inserting nothing.
        rows: One column a lane, and one row a stage: of the heads, of the inserted jobs' times,
            and then of each position's tails.
    """

    times: NDArray[Any]
    rows: NDArray[Any]


def new_pricer(times: NDArray[Any]) -> Pricer:
    """Make room for one chain.

    Args:
        times: As in a ``FlowShop``.
    """
    jobs, stages = len(times), -(-times.shape[1] // _UNROLLED) * _UNROLLED
    pairs = np.zeros((jobs + 1, stages, 2), times.dtype)
    pairs[:jobs, : times.shape[1]] = times[:, :, None]
    rows = aligned_zeros((jobs + 3) * stages * WIDE_LANES, times.dtype)
    return Pricer(pairs, rows.reshape(-1, WIDE_LANES))


def new_offers(times: NDArray[Any]) -> Offers:
    """Room for the question and the answer of one ``price``.

    Args:
        times: As in a ``FlowShop``.
    """
    return np.zeros((TIGHTNESS + 1, WIDE_LANES), times.dtype)


@kernel
def completion(pricer: Pricer, order: NDArray[np.uint32]) -> int:
    """When a factory with this order finishes."""
    _fill_tails(pricer, order, spread_wide(pricer.rows.dtype.type(_ALL_ONES)))
    return int(np.int64(pricer.rows[2 * pricer.times.shape[1], 0]))


@kernel
def price(pricer: Pricer, order: NDArray[np.uint32], offers: Offers, must_move: np.bool_) -> None:
    """Find each lane's best place for its JOB, once the job at position REMOVED has gone.

    A position past the order's end removes nothing. POSITION counts in the order as given. With
    ``must_move``, the removed job's place is barred. Of two places with one COMPLETION the better
    has less TIGHTNESS: the longest paths through the new job's operations leave more slack in all.
    """
    times, rows = pricer
    stages, nothing, ticks = times.shape[1], len(times) - 1, rows.dtype.type
    zero, one, barred = spread_wide(ticks(0)), spread_wide(ticks(1)), spread_wide(ticks(_ALL_ONES))
    for stage in range(stages):
        store(rows, stage * WIDE_LANES, zero)
    for lane in range(WIDE_LANES):
        job = offers[JOB, lane]
        for stage in range(stages):
            rows[np.uint64(stages + stage), lane] = times[job, stage, 0]
    removed = load_wide(offers, REMOVED * WIDE_LANES)
    _fill_tails(pricer, order, removed)

    after_removed = removed + one if must_move else removed
    best, best_position, best_tightness = barred, zero, barred
    for position in range(len(order) + 1):
        here, tails = spread_wide(ticks(position)), (position + 2) * stages
        next_times = stages * (order[position] if position < len(order) else nothing)
        cap = select(removed == here, zero, barred)
        head = end = longest = total = zero
        for first in range(0, stages, _UNROLLED):
            for offset in range(_UNROLLED):
                stage = first + offset
                free = load_wide(rows, stage * WIDE_LANES)
                end = maximum(end, free) + load_wide(rows, (stages + stage) * WIDE_LANES)
                path = end + load_wide(rows, (tails + stage) * WIDE_LANES)
                longest, total = maximum(longest, path), total + path
                time = repeat_pair_wide(times, 2 * (next_times + stage))
                head = maximum(head, free) + minimum(time, cap)
                store(rows, stage * WIDE_LANES, head)
        tightness = total - longest * spread_wide(ticks(stages)) - one  # wrapping spoils only a tie
        longest = select((removed == here) | (after_removed == here), barred, longest)
        better = (longest < best) | ((longest == best) & (tightness < best_tightness))
        best = minimum(longest, best)
        best_position = select(better, here, best_position)
        best_tightness = select(better, tightness, best_tightness)
    store(offers, COMPLETION * WIDE_LANES, best)
    store(offers, POSITION * WIDE_LANES, best_position)
    store(offers, TIGHTNESS * WIDE_LANES, best_tightness)


@kernel
def _fill_tails(pricer: Pricer, order: NDArray[np.uint32], removed: Vector) -> None:
    times, rows = pricer
    stages, ticks = times.shape[1], rows.dtype.type
    zero = spread_wide(ticks(0))
    for stage in range(stages):
        store(rows, ((len(order) + 2) * stages + stage) * WIDE_LANES, zero)
    for position in range(len(order) - 1, -1, -1):
        own_times, tails = stages * np.int64(order[np.uint64(position)]), (position + 2) * stages
        cap = select(removed == spread_wide(ticks(position)), zero, spread_wide(ticks(_ALL_ONES)))
        tail = zero
        for first in range(stages - 1, -1, -_UNROLLED):
            for offset in range(_UNROLLED):
                stage = first - offset
                tail = maximum(tail, load_wide(rows, (tails + stages + stage) * WIDE_LANES))
                tail = tail + minimum(repeat_pair_wide(times, 2 * (own_times + stage)), cap)
                store(rows, (tails + stage) * WIDE_LANES, tail)
