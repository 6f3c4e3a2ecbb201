"""A station's queue, and the candidates that it offers.

Jobs wait in the order of their due dates, and then of their arrival.
"""

import math

from dahfsp_gym.evaluation.compilation import inlined, kernel
from dahfsp_gym.evaluation.shop import Record, Records
from dahfsp_gym.search.dispatching.floor import NONE, Floor


@kernel
def less(total: float, part: float) -> float:
    """What is left of a sum. A remainder that is only rounding is 0."""
    left = total - part
    return left if left > 1e-9 * part else 0.0


@kernel
def join_queue(jobs: Records, station: Record, number: int, time: float) -> None:
    job, ahead, behind = jobs[number], station.last, NONE
    while ahead != NONE and jobs[ahead].due > job.due:
        ahead, behind = jobs[ahead].ahead, ahead
    _link(jobs, station, ahead, number)
    _link(jobs, station, number, behind)
    station.waiting += 1
    station.queued += time
    if time <= station.shortest:
        station.shortest, station.has_shortest = time, True


@kernel
def leave_queue(jobs: Records, station: Record, job: Record, time: float) -> None:
    _link(jobs, station, job.ahead, job.behind)
    station.waiting -= 1
    station.queued = less(station.queued, time)
    station.has_shortest &= time > station.shortest


@inlined
def shortest_waiting(floor: Floor, station: Record) -> float:
    """The least time of a job in a queue. A long one is searched only when that may have left."""
    if not station.has_shortest:
        least, number = math.inf, station.head
        while number != NONE and least > station.shortest:
            job = floor.components[number]
            least, number = min(least, floor.operations[job.operation].time), job.behind
        station.shortest, station.has_shortest = least, True
    return float(station.shortest)


@inlined
def can_take(floor: Floor, machine: Record, operation: Record) -> bool:
    """Whether a machine is free, and of a kind that can do an operation."""
    if machine.operation != NONE or machine.is_stopped:
        return False
    by_kind = operation.by_kind
    return bool(by_kind == NONE or floor.kind_times[by_kind + 1 + machine.kind] < math.inf)


@inlined
def count_pairs(floor: Floor, station: Record) -> int:
    """Count the pairs of a waiting job and a machine that can take it."""
    if not station.has_kinds:
        return int(station.waiting * station.free)
    count, number = 0, station.head
    while number != NONE:
        job = floor.components[number]
        for index in range(station.first_machine, station.first_machine + station.machines):
            count += can_take(floor, floor.machines[index], floor.operations[job.operation])
        number = job.behind
    return count


@inlined
def find_pair(floor: Floor, station: Record, slot: int) -> tuple[int, int]:
    """The job and the machine in a slot. Pairs are listed job by job."""
    number = station.head
    while True:
        job = floor.components[number]
        for index in range(station.first_machine, station.first_machine + station.machines):
            slot -= can_take(floor, floor.machines[index], floor.operations[job.operation])
            if slot < 0:
                return number, index
        number = job.behind


@kernel
def _link(jobs: Records, station: Record, ahead: int, behind: int) -> None:
    if ahead == NONE:
        station.head = behind
    else:
        jobs[ahead].behind = behind
    if behind == NONE:
        station.last = ahead
    else:
        jobs[behind].ahead = ahead
