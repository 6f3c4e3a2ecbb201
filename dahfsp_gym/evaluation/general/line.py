"""Passes jobs down a line: production stages in a row, each one machine that never wears or pauses.

Job after job, the processor can work on several stages at once. That makes flow shops three times
as fast as they would be station by station.
"""

import numpy as np

from dahfsp_gym.evaluation.compilation import inlined
from dahfsp_gym.evaluation.general.station import setup_time
from dahfsp_gym.evaluation.general.tables import NOTHING, GeneralSpace


@inlined
def run_line(space: GeneralSpace, factory: int, first: int, length: int, keep: bool) -> float:
    """Turn each job's ready time into its end. Returns the sum of the machines' ends."""
    stations, steps = space.shop.stations[factory], space.steps[factory]
    stop, start = stations[first].line_stop, 0
    while start < length:  # the first stage's steps stand for the whole line
        step, place = steps[first, np.uint64(start)], np.uint64(start)
        if (step.job != np.int32(space.jobs[place])) | (step.ready != space.ready[place]):
            break
        space.ready[place], start = step.end, start + 1
    has_setups = False
    for stage in range(first, stop):
        machine, step = space.shop.machines[stations[stage].first], steps[stage, max(0, start - 1)]
        machine.free_at = step.free_at if start else machine.first_free_at
        machine.family = np.uint64(step.family) if start else machine.first_family
        has_setups |= stations[stage].needs != NOTHING
    # Each call becomes a loop of its own, without what it does not need.
    if keep:
        _run_jobs(space, factory, first, start, length, True, True)
        steps[first, length].job = -1
    elif has_setups:
        _run_jobs(space, factory, first, start, length, False, True)
    else:
        _run_jobs(space, factory, first, start, length, False, False)
    total = 0.0
    for stage in range(first, stop):
        total += space.shop.machines[stations[stage].first].free_at
    return total


@inlined
def _run_jobs(
    space: GeneralSpace, factory: int, first: int, start: int, length: int, keep: bool, setups: bool
) -> None:
    shop, steps = space.shop, space.steps[factory]
    station = shop.stations[factory, first]
    machines, stages = shop.machines[station.first :], np.uint64(station.line_stop - first)
    for place in range(np.uint64(start), np.uint64(length)):
        job, end = space.jobs[place], space.ready[place]
        for offset in range(stages):
            machine, index = machines[offset], np.uint64(first) + offset
            time = shop.times[machine.column, job]
            if time >= 0:
                free_at = machine.free_at
                if setups:
                    stage, family = shop.stages[index], np.uint64(shop.families[index, job])
                    changes = stage.matrix, stage.width, stage.change
                    free_at += setup_time(shop, changes, machine.family, family)
                    machine.family = family if family else machine.family
                machine.free_at = end = max(free_at, end) + time * machine.slowness
            if keep:
                steps[index, place].free_at = machine.free_at
                steps[index, place].family = machine.family
        if keep:
            step = steps[first, place]
            step.job, step.ready, step.end = job, space.ready[place], end
        space.ready[place] = end
