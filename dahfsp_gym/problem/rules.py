"""What happens to one operation on one machine, as plain functions that Numba can compile.

The timeline, the compiled decoders and the dispatching simulation share them. ``verify`` does not.
"""

from typing import Any

from dahfsp_gym.problem.tolerance import JUST_OVER, JUST_UNDER

Edges = Any
"""Each break's start and end in turn, in order of time: a tuple, or an array in compiled code."""


def actual_time(normal_time: float, rate: float, age: float) -> float:
    """Return how long an operation takes on a worn machine. It adds as much to the age."""
    return normal_time + rate * age


def maintenance_due(age: float, normal_time: float, rate: float, threshold: float) -> bool:
    """Apply the threshold rule, equations 35 to 37. A fresh machine takes any operation."""
    return (age > 0) & (normal_time + (1.0 + rate) * age > threshold * JUST_OVER)  # no branch


def maintenance_pays(
    free_at: float, age: float, ready: float, duration: float, age_price: float
) -> bool:
    """Whether maintaining a machine now delays a job by less than the machine's age would cost."""
    return max(free_at + duration, ready) < (max(free_at, ready) + age_price * age) * JUST_UNDER


def next_break(edges: Edges, first: int, stop: int, moment: float) -> int:
    """Find the first break in ``edges[first:stop]`` to end after a moment, or else ``stop``."""
    while first < stop:
        middle = first + (stop - first) // 4 * 2
        if edges[middle + 1] <= moment:
            first = middle + 2
        else:
            stop = middle
    return first


def end_of_work(edges: Edges, first: int, stop: int, start: float, time: float) -> float:
    """Return when work ends that may begin at ``start``, and pauses in ``edges[first:stop]``."""
    end = start + time
    if first < stop and time > 0:
        index = next_break(edges, first, stop, start)
        while index < stop and edges[index] * JUST_OVER < end:
            end += edges[index + 1] - max(edges[index], start)
            index += 2
    return end


def tardiness(end: float, due: float) -> float:
    """Return how late a product is. Rounding alone makes none late."""
    return end - due if end * JUST_UNDER > due else 0.0
