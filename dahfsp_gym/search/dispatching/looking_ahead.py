"""What a dispatcher may look ahead with: the candidates, and a floor without its future."""

import math
from typing import NamedTuple

import numpy as np

from dahfsp_gym.evaluation.compilation import entry_point, inlined, kernel
from dahfsp_gym.evaluation.random import Random, uniform
from dahfsp_gym.evaluation.rules import maintenance_due
from dahfsp_gym.evaluation.shop import Counts, Floats, Record
from dahfsp_gym.problem.limits import MAX_TIME
from dahfsp_gym.problem.tolerance import JUST_OVER
from dahfsp_gym.search.dispatching.floor import NONE, Floor
from dahfsp_gym.search.dispatching.simulation import (
    best_machine,
    plans_maintenance,
    start_and_length,
)

_MOST_DRAWS = 1000  # for one running operation; the first nearly always fits


class Candidate(NamedTuple):
    """What one action would do. All count from 0, as in a schedule's operations.

    Attributes:
        product: The product.
        component: Within the product. None at transport and assembly, and if a factory is chosen.
        stage: Transport and assembly follow the production stages. None if a factory is chosen.
        factory: Where it would be done.
        machine: The one that the job would take, within its stage. None if a factory is chosen.
    """

    product: int
    component: int | None
    stage: int | None
    factory: int
    machine: int | None


def list_candidates(floor: Floor, count: int) -> tuple[Candidate, ...]:
    rows = np.full((count, len(Candidate._fields)), NONE, np.int64)
    _fill_candidates(floor, rows)
    return tuple(Candidate._make(None if n == NONE else n for n in row) for row in rows.tolist())


@entry_point
def _fill_candidates(floor: Floor, rows: Counts) -> None:
    episode = floor.episode[0]
    station = floor.stations[episode.station]
    for slot in range(episode.candidates):
        row = rows[slot]
        if episode.assigned < episode.products:
            row[0], row[3] = floor.products[episode.assigned].in_turn, slot
            continue
        visit = floor.visits[station.first + slot]
        operation = floor.operations[visit.operation]
        machine = best_machine(floor.machines, station, visit.ready, operation.time, episode.early)
        row[0], row[2], row[3] = operation.product, station.stage, station.factory
        if operation.component != NONE:
            row[1] = operation.component - floor.products[operation.product].first_component
        row[4] = machine - station.first_machine


@entry_point
def replace_future(floor: Floor, true_times: Floats, variation: float, random: Random) -> None:
    """Give every operation that has not ended a new time, which is normal at a variation of 0.

    ``true_times`` holds the old ones, and is read only for operations that have ended. The
    machines' hidden fields follow from playing each station's line again.
    """
    episode, line = floor.episode[0], 0
    # Drawn for all alike, so that one seed gives the same times whatever has been decided.
    for index in range(episode.operations):
        time = floor.operations[index].time
        floor.true_times[index] = _varied(time, variation, _normal(random) if variation else 0.0)
    for number in range(episode.factories * episode.stages if episode.started else 0):
        station = floor.stations[number]
        station.next_end = math.inf
        for index in range(station.first_machine, station.first_machine + station.machines):
            floor.machines[index].free_at = floor.machines[index].age = 0.0
        for place in range(line, station.first):
            visit = floor.visits[place]
            machine = floor.machines[station.first_machine + visit.machine]
            is_running = machine.operation == visit.operation
            if is_running:
                time = _running_time(floor, station, machine, visit, variation, random)
            else:
                time = true_times[visit.operation]
            floor.true_times[visit.operation] = time
            start, length = start_and_length(station, machine, visit.ready, time, visit.maintained)
            machine.free_at = start + length
            machine.age = length if visit.maintained else machine.age + length
            if is_running:
                station.next_end = min(station.next_end, machine.free_at)
        line = station.first + station.unstarted


@inlined
def _running_time(
    floor: Floor, station: Record, machine: Record, visit: Record, variation: float, random: Random
) -> float:
    """Choose a time with which the operation has not ended yet, and its maintenance to match.

    A long time can make maintenance due, so whether there was any is part of what is unknown.
    """
    now, early = floor.episode[0].now, floor.episode[0].early
    normal, age, ready = floor.operations[visit.operation].time, machine.age, visit.ready
    planned = early and plans_maintenance(station, machine.free_at, age, ready, normal, early)
    # The least times that last until now, on the machine as it is and after maintenance.
    start, wear = start_and_length(station, machine, ready, 0.0, False)
    if_worn = now - start - wear
    if_maintained = now - start_and_length(station, machine, ready, 0.0, True)[0]
    time = _least_lasting(station, age, planned, normal, if_worn, if_maintained) if normal else 0.0
    if normal and variation:
        least = _least_lasting(station, age, planned, 0.0, if_worn, if_maintained)
        lowest = (math.log(least / normal) / variation + variation / 2) if least else -math.inf
        for _ in range(_MOST_DRAWS):
            drawn = _varied(normal, variation, _normal_above(lowest, random))
            is_due = maintenance_due(age, drawn, station.rate, station.threshold)
            if drawn >= (if_maintained if planned or is_due else if_worn):
                time = drawn
                break
    visit.maintained = planned or maintenance_due(age, time, station.rate, station.threshold)
    return time


@kernel
def _least_lasting(
    station: Record,
    age: float,
    planned: bool,
    at_least: float,
    if_worn: float,
    if_maintained: float,
) -> float:
    if planned:
        return max(at_least, if_maintained)
    time = max(at_least, if_worn)
    if not maintenance_due(age, time, station.rate, station.threshold):
        return time
    due_from = station.threshold * JUST_OVER * JUST_OVER - (1.0 + station.rate) * age
    return float(max(at_least, due_from, if_maintained))


@kernel
def _varied(normal: float, variation: float, z: float) -> float:
    """Vary a normal time by a standard normal draw, as ``variation.true_times`` does."""
    return min(normal * math.exp(variation * z - variation * variation / 2), MAX_TIME)


@kernel
def _normal(random: Random) -> float:
    """Draw a standard normal number, by the method of Box and Muller."""
    radius = math.sqrt(-2.0 * math.log(1.0 - uniform(random)))
    return radius * math.cos(2.0 * math.pi * uniform(random))


@kernel
def _normal_above(lowest: float, random: Random) -> float:
    """Draw from the normal's upper tail. Far out, the proposal is exponential (Robert 1995)."""
    z, is_taken = 0.0, False
    while not is_taken:
        if lowest <= 0:
            z = _normal(random)
            is_taken = z >= lowest
        else:
            rate = (lowest + math.sqrt(lowest * lowest + 4.0)) / 2
            z = lowest - math.log(1.0 - uniform(random)) / rate
            is_taken = uniform(random) <= math.exp(-(z - rate) * (z - rate) / 2)
    return z
