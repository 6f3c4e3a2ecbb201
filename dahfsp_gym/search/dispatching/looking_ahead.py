"""What a dispatcher may look ahead with: the candidates, and a floor without its future."""

import math
from typing import NamedTuple

import numpy as np

from dahfsp_gym.evaluation.compilation import entry_point, inlined, kernel
from dahfsp_gym.evaluation.random import Random, random_word, uniform
from dahfsp_gym.evaluation.rules import maintenance_due
from dahfsp_gym.evaluation.shop import Counts, Record
from dahfsp_gym.problem.limits import MAX_TIME
from dahfsp_gym.problem.tolerance import JUST_OVER
from dahfsp_gym.search.dispatching.floor import NONE, Floor
from dahfsp_gym.search.dispatching.machines import (
    after,
    best_machine,
    draw_breakdowns_from,
    idle_from,
    length_on,
    longest_time,
    open_time,
    plans_maintenance,
    review_stops,
    start_on,
    time_on,
)
from dahfsp_gym.search.dispatching.queues import can_take

_MOST_DRAWS = 1000  # for one running operation; the first nearly always fits


class Candidate(NamedTuple):
    """What one action would do. All count from 0, as in a schedule's operations.

    To wait, which only DAHFSP-Online-v0 offers, has None for all.

    Attributes:
        product: The product.
        component: Within the product. None at transport and assembly, and if a factory is chosen.
        stage: Transport and assembly follow the production stages. None if a factory is chosen.
        factory: Where it would be done.
        machine: The one that the job would take, within its stage. None if a factory is chosen.
    """

    product: int | None
    component: int | None
    stage: int | None
    factory: int | None
    machine: int | None


def list_candidates(floor: Floor, count: int, is_online: bool) -> tuple[Candidate, ...]:
    rows = np.full((count, len(Candidate._fields)), NONE, np.int64)
    _fill_candidates(floor, rows, is_online)
    return tuple(Candidate._make(None if n == NONE else n for n in row) for row in rows.tolist())


@entry_point
def _fill_candidates(floor: Floor, rows: Counts, is_online: bool) -> None:
    episode = floor.episode[0]
    if episode.assigned < episode.released:
        product = floor.products[floor.products[episode.assigned].in_turn]
        for slot in range(len(rows)):
            rows[slot, 0] = product.listed
            rows[slot, 3] = floor.choices[product.first_choice + slot] if is_online else slot
        return
    station, slot = floor.stations[episode.station], 0
    behind = station.head
    while slot < len(rows) - episode.can_wait:
        job = floor.components[behind]
        operation, behind = floor.operations[job.operation], job.behind
        product = floor.products[operation.product]
        first, stop = station.first_machine, station.first_machine + station.machines
        if not is_online:
            first = best_machine(floor.machines, station, job.ready, operation.time, episode.early)
            stop = first + 1
        for index in range(first, stop):
            is_shown = slot < len(rows) - episode.can_wait
            if is_shown and can_take(floor, floor.machines[index], operation):
                row, slot = rows[slot], slot + 1
                row[0], row[2], row[3] = product.listed, station.stage, station.factory
                if operation.component != NONE:
                    row[1] = operation.component - product.first_component
                row[4] = index - station.first_machine


@entry_point
def replace_future(floor: Floor, variation: float, random: Random, is_online: bool) -> None:
    """Draw the breakdowns anew from the episode's luck, and every time that has not ended.

    At a variation of 0, those times are normal.
    """
    episode = floor.episode[0]
    for index in range(episode.operations if episode.varies else 0):
        if floor.visits[index].number == NONE:
            normal = longest_time(floor, floor.operations[index])
            floor.true_times[index] = _varied(
                normal, variation, _normal(random) if variation else 0.0
            )
        else:  # so that one seed gives the same times whatever has been decided
            random_word(random)
            random_word(random)
    for index in range(episode.factories * episode.stages):
        station = floor.stations[index]
        station.next_event = math.inf
        for number in range(station.machines):
            machine = floor.machines[station.first_machine + number]
            if is_online:
                draw_breakdowns_from(episode, station, machine, number)
                review_stops(floor.edges, machine, episode.now)
                station.next_event = min(station.next_event, machine.changes_at)
            if machine.operation != NONE:
                if episode.varies:
                    _replace_running(floor, station, machine, variation, random)
                station.next_event = min(station.next_event, machine.ends_at)


@inlined
def _replace_running(
    floor: Floor, station: Record, machine: Record, variation: float, random: Random
) -> None:
    """Choose a time with which the operation has not ended yet, and its maintenance to match.

    A long time can make maintenance due, so whether there was any is part of what is unknown.
    """
    episode, edges, age = floor.episode[0], floor.edges, machine.age
    operation, visit = floor.operations[machine.operation], floor.visits[machine.operation]
    normal, ready = time_on(floor, machine, operation), visit.ready
    idle = idle_from(edges, machine, machine.free_at, ready)
    planned = episode.early and plans_maintenance(station, idle, age, ready, normal, True)
    worn_from = start_on(edges, station, machine, machine.free_at, ready, False)
    maintained_from = start_on(edges, station, machine, machine.free_at, ready, True)
    # The least times that last until now, on the machine as it is and after maintenance.
    until, other = max(episode.now, machine.down_until), machine.setup + machine.lost
    if_worn = open_time(edges, machine, worn_from, until) - other - station.rate * age
    if_maintained = open_time(edges, machine, maintained_from, until) - other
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
    longest = longest_time(floor, operation)
    floor.true_times[machine.operation] = longest / normal * time if normal else longest
    taken = length_on(station, age, time, visit.maintained)
    start = maintained_from if visit.maintained else worn_from
    machine.ends_at = max(after(edges, machine, start, other + taken), episode.now)
    machine.next_age = taken if visit.maintained else age + taken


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
