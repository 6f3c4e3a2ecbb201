"""Reorders a queue of jobs, each with the time at which it is ready."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.evaluation.compilation import inlined, kernel
from dahfsp_gym.evaluation.shop import Floats, Indices
from dahfsp_gym.problem.tolerance import JUST_UNDER

_MOST_PLACES = 32  # that insertion may move a job on average; beyond that, merging is quicker


@inlined
def sort_by_arrival(jobs: NDArray[Any], ready: Floats, length: int) -> None:
    """Sort a queue. Times that differ only by rounding keep their order.

    Most queues are nearly sorted. One that is not is merged, if the arrays are twice its length.
    """
    one, allowance = np.uint64(1), _MOST_PLACES * length
    for first in range(length):
        place = np.uint64(first)
        job, time = jobs[place], ready[place]
        while place and time < ready[place - one] * JUST_UNDER:
            jobs[place], ready[place] = jobs[place - one], ready[place - one]
            place -= one
        jobs[place], ready[place] = job, time
        allowance -= first - int(np.int64(place))
        if allowance < 0 and len(jobs) >= 2 * length:
            _merge_sort(jobs, ready, length)
            return


@kernel
def _merge_sort(jobs: NDArray[Any], ready: Floats, length: int) -> None:
    width = 1
    while width < length:
        for to in range(0, length - width, 2 * width):
            for place in range(width):  # the left run moves out of the way, behind the queue
                jobs[length + place], ready[length + place] = jobs[to + place], ready[to + place]
            left, right, stop = length, to + width, min(length, to + 2 * width)
            while to < right:
                if right < stop and ready[right] < ready[left] * JUST_UNDER:
                    source, right = right, right + 1
                else:
                    source, left = left, left + 1
                jobs[to], ready[to] = jobs[source], ready[source]
                to += 1
        width *= 2


@inlined
def let_pass(jobs: NDArray[Any], ready: Floats, length: int, yields: Indices) -> None:
    """Move each job back by its number of places. Some numbers give any order."""
    for first in range(length - 2, -1, -1):
        job, time = jobs[np.uint64(first)], ready[np.uint64(first)]
        if yields[job]:
            last = min(length - 1, first + int(np.int64(yields[job])))
            for place in range(first, last):
                jobs[place], ready[place] = jobs[place + 1], ready[place + 1]
            jobs[last], ready[last] = job, time
