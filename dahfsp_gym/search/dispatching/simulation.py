"""The event simulation. It runs from one decision with several candidates to the next.

Jobs only move downstream, so one sweep over the stations settles all that happens at an instant.
Online, every event of an instant comes before its first decision. To wait is to let the sweep move
on, and it comes back with the next event in that factory.
"""

import math

from dahfsp_gym.evaluation.compilation import inlined, kernel
from dahfsp_gym.evaluation.rules import maintenance_due
from dahfsp_gym.evaluation.shop import Record, Records
from dahfsp_gym.problem.tolerance import JUST_OVER
from dahfsp_gym.search.dispatching.arrivals import finish_product, next_release, release_products
from dahfsp_gym.search.dispatching.assignment import assign, least_loaded
from dahfsp_gym.search.dispatching.floor import NONE, Floor, Online
from dahfsp_gym.search.dispatching.machines import (
    after,
    best_machine,
    break_down,
    draw_breakdowns_from,
    idle_from,
    length_on,
    longest_time,
    plans_maintenance,
    review_stops,
    setup_on,
    start_on,
    time_on,
)
from dahfsp_gym.search.dispatching.queues import (
    count_pairs,
    find_pair,
    join_queue,
    leave_queue,
    less,
)

RESTART = -1  # in place of a slot: begin the episode
_NO_SLOT, _ASKED = RESTART, -2


@inlined
def advance(floor: Floor, slot: int, online: Online) -> None:
    """Take the candidate in a slot, and go on to the next decision or to the end."""
    episode = floor.episode[0]
    if slot == RESTART:
        _clear(floor, online)
    else:
        episode.steps += 1
    while True:
        while episode.assigned < episode.released:
            product = floor.products[floor.products[episode.assigned].in_turn]
            if slot == _NO_SLOT and episode.agent_assigns and product.choices > 1:
                _offer(episode, product.choices, False)
                return
            if online is None:
                assign(floor, least_loaded(floor) if slot == _NO_SLOT else slot, online)
            else:
                assign(floor, floor.choices[product.first_choice + max(slot, 0)], online)
            slot = _NO_SLOT
            if episode.assigned == episode.released:
                _enter_products(floor, online)

        station = floor.stations[episode.station]
        waits = slot != _NO_SLOT and episode.can_wait and slot == episode.candidates - 1
        if slot != _NO_SLOT and not waits:
            _start(floor, station, slot, online)
        slot = _NO_SLOT
        if station.next_event <= episode.now * JUST_OVER:
            _settle(floor, station, online)
        if not waits and _has_work(floor, station, online):
            slot = _ask(floor, station, online)
            if slot == _ASKED:
                return
            if slot != _NO_SLOT:
                continue
        if not _find_next_station(floor, online):
            episode.candidates = episode.hidden = 0
            return


@inlined
def _ask(floor: Floor, station: Record, online: Online) -> int:
    """Offer a station's candidates, or else return the slot that needs no choice, if any."""
    episode = floor.episode[0]
    if online is None:
        # If there has been no choice, the very last operation is offered as one.
        only_chance = not episode.steps and episode.started + 1 == episode.operations
        if station.waiting > 1 or only_chance:
            episode.candidates = station.waiting
            return _ASKED
        return 0
    pairs, can_wait = count_pairs(floor, station), floor.factories[station.factory].running > 0
    if not pairs:
        return _NO_SLOT
    first = floor.operations[floor.components[station.head].operation]
    wears = station.rate > 0 or station.duration < math.inf
    is_formality = first.component == NONE and not first.time and not wears
    # Nobody knows which operation is the last, so it is the first that is always offered.
    if episode.steps and (is_formality or pairs + can_wait == 1):
        episode.can_wait = False
        return 0
    _offer(episode, pairs + can_wait, can_wait)
    return _ASKED


@kernel
def _offer(episode: Record, count: int, can_wait: bool) -> None:
    episode.candidates, episode.can_wait = min(count, episode.slots), can_wait
    episode.hidden = count - episode.candidates


@inlined
def _has_work(floor: Floor, station: Record, online: Online) -> bool:
    if online is None:
        return bool(min(station.free, station.waiting))
    return bool(
        min(station.free, station.waiting)
        and floor.factories[station.factory].last_event == floor.episode[0].now
    )


@inlined
def _find_next_station(floor: Floor, online: Online) -> bool:
    """Move on to the next station that has something to do, now or else at the next instant."""
    episode, stations = floor.episode[0], floor.stations
    count = episode.factories * episode.stages
    for index in range(episode.station + 1, count):
        station = stations[index]
        if station.next_event <= episode.now * JUST_OVER or _has_work(floor, station, online):
            episode.station = index
            return True
    earliest = math.inf
    for index in range(count):
        earliest = min(earliest, stations[index].next_event)
    if online is None:
        if earliest == math.inf:
            return False
        episode.now, episode.station = earliest, 0
        while stations[episode.station].next_event > earliest * JUST_OVER:
            episode.station += 1
        return True
    if episode.finished == episode.products:
        return False
    episode.now, episode.station = min(earliest, next_release(floor)), 0
    for index in range(count):
        if stations[index].next_event <= episode.now * JUST_OVER:
            _settle(floor, stations[index], online)
    release_products(floor)
    return True


@inlined
def _start(floor: Floor, station: Record, slot: int, online: Online) -> None:
    episode, edges, number = floor.episode[0], floor.edges, station.head
    if online is None:
        for _ in range(slot):
            number = floor.components[number].behind
        job = floor.components[number]
        operation, ready = floor.operations[job.operation], job.ready
        time, setup = operation.time, 0.0
        true_time = floor.true_times[job.operation] if episode.varies else time
        chosen = best_machine(floor.machines, station, ready, time, episode.early)
        machine = floor.machines[chosen]
    else:
        number, chosen = find_pair(floor, station, slot)
        job, machine = floor.components[number], floor.machines[chosen]
        operation, ready = floor.operations[job.operation], max(job.ready, episode.now)
        true_time = time = time_on(floor, machine, operation)
        if episode.varies and time:
            true_time = time / longest_time(floor, operation) * floor.true_times[job.operation]
        machine.setup = setup = setup_on(floor, station, machine, operation.family)
        machine.family, machine.lost = operation.family or machine.family, 0.0
        floor.families[station.first_family + operation.family].waiting -= 1
        floor.factories[station.factory].running += 1

    free_at, age, visit = machine.free_at, machine.age, floor.visits[job.operation]
    idle = idle_from(edges, machine, free_at, ready)
    planned = plans_maintenance(station, idle, age, ready, time, episode.early)
    due = maintenance_due(age, true_time, station.rate, station.threshold)
    maintained = due or (planned and episode.early)
    expected = length_on(station, age, time, planned)
    taken = length_on(station, age, true_time, maintained)
    start = start_on(edges, station, machine, free_at, ready, planned)
    machine.expected_end = after(edges, machine, start, setup + expected)
    start = start_on(edges, station, machine, free_at, ready, maintained)
    machine.ends_at = after(edges, machine, start, setup + taken)
    machine.operation, machine.next_age = job.operation, taken if maintained else age + taken
    if online is not None:
        machine.expected_age = expected if planned else age + expected
    visit.number, visit.machine = episode.started, chosen - station.first_machine
    visit.ready, visit.maintained = ready, maintained
    leave_queue(floor.components, station, job, operation.time)
    _count_start(floor, station, operation, machine)


@inlined
def _count_start(floor: Floor, station: Record, operation: Record, machine: Record) -> None:
    episode = floor.episode[0]
    episode.started += 1
    station.next_event = min(station.next_event, machine.ends_at)
    station.free -= 1
    station.busy += 1
    station.expected_ends += machine.expected_end
    station.unstarted -= 1
    station.work = less(station.work, operation.time)
    station.tails = less(station.tails, operation.tail)
    at = operation.product * episode.stages + operation.stage
    floor.product_work[at] = less(floor.product_work[at], operation.time)
    if operation.component != NONE:
        product, factory = floor.products[operation.product], floor.factories[station.factory]
        if product.rank == NONE:
            product.rank = factory.begun
            factory.begun += 1
        product.work = less(product.work, operation.time)
        component = floor.components[operation.component]
        component.work, component.busy_until = operation.later, machine.expected_end
        _review(floor.components, product)


@inlined
def _settle(floor: Floor, station: Record, online: Online) -> None:
    """Bring a station up to now: operations end, and machines stop or go on."""
    episode = floor.episode[0]
    moment, free = episode.now * JUST_OVER, 0
    station.next_event = math.inf
    for number in range(station.machines):
        machine = floor.machines[station.first_machine + number]
        if machine.operation != NONE and machine.ends_at <= moment:
            _end_operation(floor, station, machine, online)
        if online is not None:
            if machine.changes_at <= moment:
                _change_machine(floor, station, machine, number)
            station.next_event = min(station.next_event, machine.changes_at)
        if machine.operation != NONE:
            station.next_event = min(station.next_event, machine.ends_at)
        else:
            free += not machine.is_stopped
    station.free = free
    if online is not None:
        floor.factories[station.factory].last_event = episode.now


@inlined
def _change_machine(floor: Floor, station: Record, machine: Record, number: int) -> None:
    episode = floor.episode[0]
    while machine.breaks_at <= episode.now * JUST_OVER:
        break_down(floor.edges, episode, station, machine, number)
        if machine.operation != NONE and floor.operations[machine.operation].component != NONE:
            operation = floor.operations[machine.operation]
            floor.components[operation.component].busy_until = machine.expected_end
            _review(floor.components, floor.products[operation.product])
    review_stops(floor.edges, machine, episode.now)


@inlined
def _end_operation(floor: Floor, station: Record, machine: Record, online: Online) -> None:
    episode, index, end = floor.episode[0], machine.operation, machine.ends_at
    machine.operation, machine.free_at, machine.age = NONE, end, machine.next_age
    station.busy -= 1
    station.expected_ends = less(station.expected_ends, machine.expected_end)
    operation, factory = floor.operations[index], floor.factories[station.factory]
    product = floor.products[operation.product]
    if online is not None:
        factory.running -= 1
        if operation.next_stage == NONE:
            finish_product(floor, product, end)
    if operation.next_stage == NONE:
        return
    following, job = index + 1, product.first_component
    if operation.component != NONE:
        floor.components[operation.component].busy_until = end
        if end != machine.expected_end:
            _review(floor.components, product)
        if operation.next_stage == episode.stages - 2:
            product.unfinished -= 1
            if product.unfinished:
                return
            factory.produced += 1
            following, end = product.transport, product.produced_at
        else:
            job = operation.component
    _queue_for(floor, station.factory, job, following, end, online)


@inlined
def _queue_for(
    floor: Floor, factory: int, number: int, index: int, ready: float, online: Online
) -> None:
    job, operation = floor.components[number], floor.operations[index]
    station = floor.stations[factory * floor.episode[0].stages + operation.stage]
    job.operation, job.ready = index, ready
    join_queue(floor.components, station, number, operation.time)
    if online is not None:
        family = floor.families[station.first_family + operation.family]
        family.waiting, family.coming = family.waiting + 1, family.coming - 1


@inlined
def _enter_products(floor: Floor, online: Online) -> None:
    """Put the components of the products that have just been assigned in their first queues."""
    episode = floor.episode[0]
    for index in range(episode.entered, episode.assigned):
        product = floor.products[index]
        for number in range(product.first_component, product.first_component + product.components):
            first = floor.components[number].first_operation
            _queue_for(floor, product.factory, number, first, product.release, online)
        floor.factories[product.factory].last_event = episode.now
    episode.entered = episode.assigned


@kernel
def _review(components: Records, product: Record) -> None:
    longest_work = produced_at = 0.0
    for index in range(product.first_component, product.first_component + product.components):
        component = components[index]
        longest_work = max(longest_work, component.work)
        produced_at = max(produced_at, component.busy_until + component.work)
    product.longest_work, product.produced_at = longest_work, produced_at


@inlined
def _clear(floor: Floor, online: Online) -> None:
    episode = floor.episode[0]
    episode.now, episode.paid, episode.can_wait = 0.0, episode.bound, False
    episode.station = episode.assigned = episode.entered = episode.started = episode.steps = 0
    episode.released = episode.products
    for index in range(episode.factories):
        factory = floor.factories[index]
        factory.products = factory.begun = factory.produced = factory.running = 0
        factory.estimate = factory.last_event = factory.open_weight = 0.0
    for index in range(episode.factories * episode.stages):
        _clear_station(floor, floor.stations[index], online)
    for index in range(episode.products * episode.stages):
        floor.product_work[index] = 0.0
    for index in range(episode.operations):
        operation = floor.operations[index]
        floor.product_work[operation.product * episode.stages + operation.stage] += operation.time
        floor.visits[index].number = NONE
    for index in range(episode.products):
        product = floor.products[index]
        product.rank, product.unfinished, product.work = NONE, product.components, 0.0
        product.is_finished = False
        for number in range(product.first_component, product.first_component + product.components):
            component = floor.components[number]
            first = floor.operations[component.first_operation]
            component.work, component.busy_until = first.time + first.later, 0.0
            product.work += component.work
        _review(floor.components, product)
    if online is not None:
        episode.released = episode.finished = episode.first_open = 0
        episode.released_time = episode.released_weight = episode.scale = 0.0
        episode.estimate = episode.finished_cost = 0.0
        for index in range(len(floor.families)):
            floor.families[index].waiting = floor.families[index].coming = 0
        release_products(floor)


@inlined
def _clear_station(floor: Floor, station: Record, online: Online) -> None:
    station.next_event, station.free, station.busy = math.inf, station.machines, 0
    station.head = station.last = NONE
    station.waiting = station.unstarted = 0
    station.queued = station.expected_ends = station.work = station.tails = 0.0
    station.shortest, station.has_shortest = math.inf, False
    for number in range(station.machines):
        machine = floor.machines[station.first_machine + number]
        machine.operation, machine.free_at, machine.age = NONE, 0.0, 0.0
        if online is not None:
            machine.family, machine.down_until = 0, 0.0
            draw_breakdowns_from(floor.episode[0], station, machine, number)
            review_stops(floor.edges, machine, 0.0)
            station.free -= machine.is_stopped
            station.next_event = min(station.next_event, machine.changes_at)
