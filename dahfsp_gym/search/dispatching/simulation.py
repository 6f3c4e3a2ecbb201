"""The event simulation. It runs from one decision with several candidates to the next.

Jobs only move downstream, so one sweep over the stations settles all that happens at an instant.
"""

import math

from dahfsp_gym.evaluation.compilation import inlined, kernel
from dahfsp_gym.evaluation.rules import actual_time, maintenance_due, maintenance_pays
from dahfsp_gym.evaluation.shop import Record, Records
from dahfsp_gym.problem.tolerance import JUST_OVER, JUST_UNDER
from dahfsp_gym.search.dispatching.assignment import assign, least_loaded
from dahfsp_gym.search.dispatching.floor import NONE, Floor

RESTART = -1  # in place of a slot: begin the episode


@kernel
def advance(floor: Floor, slot: int) -> None:
    """Take the candidate in a slot, and go on to the next decision or to the end."""
    episode = floor.episode[0]
    if slot == RESTART:
        _clear(floor)
    else:
        episode.steps += 1
    while episode.assigned < episode.products:
        if slot == RESTART and episode.agent_assigns and episode.factories > 1:
            episode.candidates = episode.factories
            return
        assign(floor, least_loaded(floor) if slot == RESTART else slot)
        slot = RESTART
        if episode.assigned == episode.products:
            _release_components(floor)

    while True:
        station = floor.stations[episode.station]
        if slot != RESTART:
            _start(floor, station, _leave_queue(floor.visits, station, slot))
            slot = RESTART
        if station.next_end <= episode.now * JUST_OVER:
            _end_operations(floor, station)
        if station.free and station.waiting:
            # If there has been no choice, the very last operation is offered as one.
            only_chance = not episode.steps and episode.started + 1 == episode.operations
            if station.waiting > 1 or only_chance:
                episode.candidates = station.waiting
                return
            slot = 0
        elif not _find_next_station(episode, floor.stations):
            episode.candidates = 0
            return


@kernel
def plans_maintenance(
    station: Record, free_at: float, age: float, ready: float, time: float, early: bool
) -> bool:
    """Whether a machine would be maintained before an operation of that normal time."""
    return maintenance_due(age, time, station.rate, station.threshold) or (
        early and maintenance_pays(free_at, age, ready, station.duration, station.age_price)
    )


@kernel
def expect(
    station: Record, machine: Record, ready: float, time: float, early: bool
) -> tuple[float, bool]:
    """When an operation would end on a free machine, and whether that is maintained first."""
    maintain = plans_maintenance(station, machine.free_at, machine.age, ready, time, early)
    start, taken = start_and_length(station, machine, ready, time, maintain)
    return start + taken, maintain


@kernel
def best_machine(machines: Records, station: Record, ready: float, time: float, early: bool) -> int:
    """The free machine that would finish first. On a tie, the one that has idled least."""
    best, least = NONE, math.inf
    for index in range(station.first_machine, station.first_machine + station.machines):
        machine = machines[index]
        if machine.operation != NONE:
            continue
        if station.free == 1:
            return index
        end, _ = expect(station, machine, ready, time, early)
        if end < least * JUST_UNDER or (
            end <= least * JUST_OVER and machine.free_at > machines[best].free_at * JUST_OVER
        ):
            best, least = index, end
    return best


@kernel
def start_and_length(
    station: Record, machine: Record, ready: float, time: float, maintain: bool
) -> tuple[float, float]:
    """When an operation starts on a machine, and how long it takes there."""
    if maintain:
        return max(machine.free_at + station.duration, ready), time
    return max(machine.free_at, ready), actual_time(time, station.rate, machine.age)


@inlined
def _find_next_station(episode: Record, stations: Records) -> bool:
    """Move on to the next station that has something to do, now or else at the next instant."""
    count = episode.factories * episode.stages
    for index in range(episode.station + 1, count):
        station = stations[index]
        if station.next_end <= episode.now * JUST_OVER or min(station.free, station.waiting):
            episode.station = index
            return True
    earliest = math.inf
    for index in range(count):
        earliest = min(earliest, stations[index].next_end)
    if earliest == math.inf:
        return False
    episode.now, episode.station = earliest, 0
    while stations[episode.station].next_end > earliest * JUST_OVER:
        episode.station += 1
    return True


@inlined
def _start(floor: Floor, station: Record, visit: Record) -> None:
    episode, index, ready = floor.episode[0], visit.operation, visit.ready
    operation = floor.operations[index]
    chosen = best_machine(floor.machines, station, ready, operation.time, episode.early)
    machine = floor.machines[chosen]
    expected_end, planned = expect(station, machine, ready, operation.time, episode.early)
    true_time = floor.true_times[index] if episode.varies else operation.time
    due = maintenance_due(machine.age, true_time, station.rate, station.threshold)
    visit.machine = chosen - station.first_machine
    visit.maintained = due or (planned and episode.early)
    start, taken = start_and_length(station, machine, ready, true_time, visit.maintained)
    machine.operation, machine.expected_end, machine.free_at = index, expected_end, start + taken
    machine.age = taken if visit.maintained else machine.age + taken

    episode.started += 1
    station.queued = _less(station.queued, operation.time)
    station.next_end = min(station.next_end, machine.free_at)
    station.free -= 1
    station.expected_ends += expected_end
    station.unstarted -= 1
    station.work = _less(station.work, operation.time)
    station.tails = _less(station.tails, operation.tail)
    at = operation.product * episode.stages + operation.stage
    floor.product_work[at] = _less(floor.product_work[at], operation.time)
    if operation.component != NONE:
        product, factory = floor.products[operation.product], floor.factories[station.factory]
        if product.rank == NONE:
            product.rank = factory.begun
            factory.begun += 1
        product.work = _less(product.work, operation.time)
        component = floor.components[operation.component]
        component.work, component.busy_until = operation.later, expected_end
        _review(floor.components, product)


@inlined
def _end_operations(floor: Floor, station: Record) -> None:
    episode, operations = floor.episode[0], floor.operations
    station.next_end = math.inf
    for number in range(station.first_machine, station.first_machine + station.machines):
        machine = floor.machines[number]
        index, end = machine.operation, machine.free_at
        if index == NONE:
            continue
        if end > episode.now * JUST_OVER:
            station.next_end = min(station.next_end, end)
            continue
        machine.operation = NONE
        station.free += 1
        station.expected_ends = _less(station.expected_ends, machine.expected_end)
        operation, factory = operations[index], floor.factories[station.factory]
        if operation.next_stage == NONE:
            continue
        following = index + 1
        if operation.component != NONE:
            product = floor.products[operation.product]
            floor.components[operation.component].busy_until = end
            if end != machine.expected_end:
                _review(floor.components, product)
            if operation.next_stage == episode.stages - 2:
                product.unfinished -= 1
                if product.unfinished:
                    continue
                factory.produced += 1
                following, end = product.transport, product.produced_at
        onward = floor.stations[station.factory * episode.stages + operation.next_stage]
        _join_queue(floor.visits, onward, following, operations[following].time, end)


@kernel
def _review(components: Records, product: Record) -> None:
    longest_work = produced_at = 0.0
    for index in range(product.first_component, product.first_component + product.components):
        component = components[index]
        longest_work = max(longest_work, component.work)
        produced_at = max(produced_at, component.busy_until + component.work)
    product.longest_work, product.produced_at = longest_work, produced_at


@kernel
def _less(total: float, part: float) -> float:
    """What is left of a sum. A remainder that is only rounding is 0."""
    left = total - part
    return left if left > 1e-9 * part else 0.0


@kernel
def _join_queue(visits: Records, station: Record, index: int, time: float, ready: float) -> None:
    visit = visits[station.first + station.waiting]
    visit.operation, visit.ready = index, ready
    station.waiting += 1
    station.queued += time


@inlined
def _leave_queue(visits: Records, station: Record, slot: int) -> Record:
    """Move a visit to the front of those that wait, and out of their number."""
    line = visits[station.first :]
    index, ready = line[slot].operation, line[slot].ready
    for place in range(slot, 0, -1):
        line[place] = line[place - 1]
    line[0].operation, line[0].ready = index, ready
    station.first += 1
    station.waiting -= 1
    return line[0]


@inlined
def _release_components(floor: Floor) -> None:
    episode, visits = floor.episode[0], 0
    for index in range(episode.factories * episode.stages):
        floor.stations[index].first = visits
        visits += floor.stations[index].unstarted
    for number in range(episode.products):
        product = floor.products[number]
        for index in range(product.first_component, product.first_component + product.components):
            first = floor.components[index].first_operation
            operation = floor.operations[first]
            station = floor.stations[product.factory * episode.stages + operation.stage]
            _join_queue(floor.visits, station, first, operation.time, 0.0)


@inlined
def _clear(floor: Floor) -> None:
    episode = floor.episode[0]
    episode.now, episode.paid = 0.0, episode.bound
    episode.station = episode.assigned = episode.started = episode.steps = 0
    for index in range(episode.factories):
        factory = floor.factories[index]
        factory.products = factory.begun = factory.produced = 0
        factory.estimate = 0.0
    for index in range(episode.factories * episode.stages):
        station = floor.stations[index]
        station.next_end, station.free = math.inf, station.machines
        station.first = station.waiting = station.unstarted = 0
        station.queued = station.expected_ends = station.work = station.tails = 0.0
        for number in range(station.first_machine, station.first_machine + station.machines):
            machine = floor.machines[number]
            machine.operation, machine.free_at, machine.age = NONE, 0.0, 0.0
    for index in range(episode.products * episode.stages):
        floor.product_work[index] = 0.0
    for index in range(episode.operations):
        operation = floor.operations[index]
        floor.product_work[operation.product * episode.stages + operation.stage] += operation.time
    for index in range(episode.products):
        product = floor.products[index]
        product.rank, product.unfinished, product.work = NONE, product.components, 0.0
        for number in range(product.first_component, product.first_component + product.components):
            component = floor.components[number]
            first = floor.operations[component.first_operation]
            component.work, component.busy_until = first.time + first.later, 0.0
            product.work += component.work
        _review(floor.components, product)
