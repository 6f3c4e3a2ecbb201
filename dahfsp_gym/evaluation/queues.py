"""Reorders a queue of jobs, each with the time at which it is ready."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.evaluation.compilation import inlined
from dahfsp_gym.evaluation.shop import Floats, Indices
from dahfsp_gym.problem.tolerance import JUST_UNDER


@inlined
def sort_by_arrival(jobs: NDArray[Any], ready: Floats, length: int) -> None:
    """Sort by insertion, because times that differ only by rounding must keep their order."""
    one = np.uint64(1)
    for first in range(length):
        place = np.uint64(first)
        job, time = jobs[place], ready[place]
        while place and time < ready[place - one] * JUST_UNDER:
            jobs[place], ready[place] = jobs[place - one], ready[place - one]
            place -= one
        jobs[place], ready[place] = job, time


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
