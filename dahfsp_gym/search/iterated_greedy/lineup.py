"""Each factory's order of jobs, and the jobs that wait for a place."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.evaluation.compilation import kernel, view_kernel


class Lineup(NamedTuple):
    """The waiting jobs count as one more factory, after the last.

    Attributes:
        jobs: The factories' orders end to end, and then the waiting jobs.
        starts: Where each of those begins in ``jobs``, and at last the number of jobs.
        completions: When each factory finishes, in ticks.
    """

    jobs: NDArray[np.uint32]
    starts: NDArray[np.int64]
    completions: NDArray[np.int64]


def empty_lineup(waiting: NDArray[np.intp], factories: int) -> Lineup:
    """A lineup in which every job waits.

    Args:
        waiting: The jobs, in the order in which they are to be placed.
        factories: How many there are.
    """
    starts = np.array([0] * (factories + 1) + [len(waiting)], np.int64)
    return Lineup(waiting.astype(np.uint32), starts, np.zeros(factories, np.int64))


def orders_of(lineup: Lineup) -> list[list[int]]:
    """Each factory's order, and then the waiting jobs.

    Args:
        lineup: Any lineup.
    """
    return [part.tolist() for part in np.split(lineup.jobs, lineup.starts[1:-1])]


def dealt_out(lineup: Lineup, times: NDArray[Any]) -> Lineup:
    """The lineup with its waiting jobs dealt to the factories' ends, like cards.

    Args:
        lineup: Any lineup.
        times: As in a ``FlowShop``.
    """
    *orders, waiting = orders_of(lineup)
    orders = [order + waiting[factory :: len(orders)] for factory, order in enumerate(orders)]
    completions = []
    for order in orders:
        ends = np.zeros(len(order), np.int64)
        for stage_times in times[order].astype(np.int64).T:
            busy = stage_times.cumsum()
            ends = busy + np.maximum.accumulate(ends - (busy - stage_times))
        completions.append(ends.max(initial=0))
    jobs = np.array([job for order in orders for job in order], np.uint32)
    starts = np.cumsum([0, *map(len, orders), 0], dtype=np.int64)
    return Lineup(jobs, starts, np.array(completions, np.int64))


@view_kernel
def order_of(lineup: Lineup, factory: int) -> NDArray[np.uint32]:
    """A view of a factory's jobs."""
    return lineup.jobs[lineup.starts[factory] : lineup.starts[factory + 1]]


@kernel
def last_factory(lineup: Lineup) -> int:
    """Find the factory that finishes last."""
    last = 0
    for factory in range(len(lineup.completions)):
        if lineup.completions[factory] > lineup.completions[last]:
            last = factory
    return last


@kernel
def move_job(lineup: Lineup, source: int, position: int, target: int, before: int) -> None:
    """Put a job of one factory before a position of the same or another. Completions go stale."""
    jobs, starts = lineup.jobs, lineup.starts
    old, new = starts[source] + position, starts[target] + before
    job = jobs[old]
    if new > old:
        new -= 1
    for index in range(old, new):  # an unsigned index spares the test for a negative one
        jobs[np.uint64(index)] = jobs[np.uint64(index + 1)]
    for index in range(old, new, -1):
        jobs[np.uint64(index)] = jobs[np.uint64(index - 1)]
    jobs[new] = job
    for factory in range(min(source, target) + 1, max(source, target) + 1):
        starts[factory] += 1 if target < source else -1


@kernel
def copy_lineup(target: Lineup, source: Lineup) -> None:
    """Overwrite ``target``."""
    for index in range(len(source.jobs)):
        target.jobs[index] = source.jobs[index]
    for factory in range(len(source.completions)):
        target.starts[factory + 1] = source.starts[factory + 1]
        target.completions[factory] = source.completions[factory]
