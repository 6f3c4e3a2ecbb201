"""A shop that follows a plan until there is news, and then says what is known.

What is known stands in ``Floor.shop``, as the general decoder's start from mid-way. The rest of a
floor is hidden from the planner.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.evaluation.compilation import entry_point, inlined, kernel
from dahfsp_gym.evaluation.general.station import setup_time
from dahfsp_gym.evaluation.general.tables import SKIPPED, GeneralShop
from dahfsp_gym.evaluation.rules import (
    actual_time,
    end_of_work,
    maintenance_due,
    maintenance_pays,
    next_break,
    tardiness,
)
from dahfsp_gym.evaluation.shop import Counts, Floats, Indices, Record, Records, record_type
from dahfsp_gym.problem.tolerance import JUST_OVER
from dahfsp_gym.search.luck import breakdown_draws

NONE = -1
NEWS, PAST_HORIZON, FINISHED = range(3)  # why `run_until_news` returns

CLOCK = record_type(
    now=float,
    arrived=int,  # how many of `Floor.arrivals` have
    finished=int,  # products
    sums=float,  # what those add to the objective
    started=int,  # operations
    tick=float,  # when to plan again without news, if by then an operation has ended
    has_moved=bool,  # whether one has
    horizon=float,  # the true breaks lack the breakdowns that begin from here on
    between=float,
    repair=float,
    overrun=float,  # the share of its time that an overdue operation is expected to need yet
)
MACHINE = record_type(
    factory=int,
    stage=int,
    age_price=float,  # as `maintenance_pays` takes it, or 0 if it waits for the threshold
    first_edge=int,  # of its true breaks
    stop_edge=int,
    key=np.uint64,  # of its breakdowns
    breakdowns=int,  # that have begun
    breaks_at=float,
    repaired_at=float,  # the end of the last that has begun
    free_at=float,
    age=float,
    family=np.uint64,
    next_job=int,  # in the plan
    component=int,  # that it is working on, and what was known of that work when it began:
    idle_since=float,
    chosen_at=float,
    upkeep=float,
    setup=float,
    time=float,
    next_age=float,
)
# The last of a product's components to be made stands for it in transport and assembly.
COMPONENT = record_type(stage=int, running=bool)  # the next to start, or past all once it is gone
PRODUCT = record_type(arrival=float, unmade=int, last=int)  # unmade components, and that last one
START = record_type(machine=int, job=int, chosen_at=float, maintained=bool)


class Floor(NamedTuple):
    """A job is a component in production, and a product after it."""

    shop: GeneralShop  # normal times, less those that have begun, and the planned breaks
    true_times: Floats  # as `shop.times`
    true_edges: Floats
    clock: Records  # [0]
    machines: Records
    components: Records
    products: Records
    arrivals: Counts  # the products in the order of their arrival
    following: NDArray[np.int32]  # [stage, job]: the next job of the same machine
    starts: Records  # every operation so far


@entry_point
def run_until_news(floor: Floor) -> int:
    """Follow the plan until a product arrives, a machine breaks down, or the tick has passed."""
    clock = floor.clock[0]
    while clock.finished < len(floor.products):
        later = clock.tick if clock.has_moved else math.inf
        if clock.arrived < len(floor.arrivals):
            later = min(later, floor.products[floor.arrivals[clock.arrived]].arrival)
        for number in range(len(floor.machines)):
            machine = floor.machines[number]
            if machine.component == NONE and machine.next_job != NONE:
                possible = _possible_start(floor, machine)
                if possible > clock.now * JUST_OVER:
                    later = min(later, possible)
                elif not _start(floor, number):
                    return PAST_HORIZON
            later = min(later, machine.breaks_at)
            if machine.component != NONE:
                later = min(later, machine.free_at)
        clock.now = max(clock.now, later)
        if _take_events(floor) and clock.finished < len(floor.products):
            _tell(floor)
            return NEWS
    return FINISHED


@entry_point
def hand_over(floor: Floor, steps: Records, components: Indices, products: Indices) -> None:
    """Give each machine its jobs from a decoding of some components and their products."""
    for machine in floor.machines:
        machine.next_job = NONE
    transport = steps.shape[1] - 2
    for factory in range(steps.shape[0]):
        for stage in range(steps.shape[1]):
            own, count = steps[factory, stage], 0
            while own[count].job >= 0:
                count += 1
            for place in range(count - 1, -1, -1):
                if own[place].machine >= 0:
                    local, machine = own[place].job, floor.machines[own[place].machine]
                    job = components[local] if stage < transport else products[local]
                    floor.following[stage, job], machine.next_job = machine.next_job, job


@kernel
def _next_stage(shop: GeneralShop, component: int, stage: int) -> int:
    """Return the first stage from this one on that a component does not skip."""
    while stage < len(shop.stages) - 2 and shop.times[stage, component] < 0:
        stage += 1
    return stage


@inlined
def _component_of(floor: Floor, stage: int, job: int) -> int:
    return job if stage < len(floor.shop.stages) - 2 else int(floor.products[job].last)


@inlined
def _possible_start(floor: Floor, machine: Record) -> float:
    """Return when an idle machine could take its next job: never, while that is on its way."""
    number = _component_of(floor, machine.stage, machine.next_job)
    component = floor.components[number]
    if number == NONE or component.running or component.stage != machine.stage:
        return math.inf
    # It takes none while it is broken, since the plan may yet change.
    return float(max(machine.repaired_at, floor.shop.released[number]))


@inlined
def _start(floor: Floor, number: int) -> bool:
    """Start a machine's next job, unless its end would lie past the horizon."""
    shop, clock, machine = floor.shop, floor.clock[0], floor.machines[number]
    index, job, now = machine.stage, machine.next_job, clock.now
    stage, made = shop.stages[index], shop.machines[number]
    time = shop.times[made.column, job] * made.slowness
    true_time = floor.true_times[made.column, job] * made.slowness
    family = np.uint64(shop.families[index, job])
    setup = setup_time(shop, (stage.matrix, stage.width, stage.change), machine.family, family)
    planned = maintenance_due(machine.age, time, stage.rate, stage.threshold)
    if machine.age_price:
        planned |= maintenance_pays(
            machine.free_at, machine.age, now, stage.duration, machine.age_price
        )
    maintained = planned and machine.age_price > 0
    maintained |= maintenance_due(machine.age, true_time, stage.rate, stage.threshold)
    age, known_age = 0.0 if maintained else machine.age, 0.0 if planned else machine.age
    taken = actual_time(true_time, stage.rate, age)
    edges, first, stop = floor.true_edges, machine.first_edge, machine.stop_edge
    end = end_of_work(edges, first, stop, machine.free_at, stage.duration * maintained)
    end = end_of_work(edges, first, stop, max(end, now), setup)
    end = end_of_work(edges, first, stop, end, taken)
    if end >= clock.horizon:
        return False

    machine.idle_since, machine.chosen_at = machine.free_at, now
    machine.upkeep, machine.setup = stage.duration * planned, setup
    machine.time = actual_time(time, stage.rate, known_age)
    machine.next_age = known_age + machine.time
    machine.free_at, machine.age = end, age + taken
    machine.family = family if family else machine.family
    machine.next_job = floor.following[index, job]
    machine.component = _component_of(floor, index, job)
    component = floor.components[machine.component]
    component.stage, component.running = _next_stage(shop, machine.component, index + 1), True
    shop.times[index, job] = SKIPPED
    for factory in range(shop.capable.shape[1]):
        shop.capable[shop.owner[machine.component], factory] = factory == machine.factory
    start = floor.starts[clock.started]
    start.machine, start.job, start.chosen_at, start.maintained = number, job, now, maintained
    clock.started += 1
    return True


@inlined
def _take_events(floor: Floor) -> bool:
    """Let all happen that does at this instant. Returns whether it is time to plan again."""
    clock, news = floor.clock[0], False
    now = clock.now * JUST_OVER
    for machine in floor.machines:
        if machine.component != NONE and machine.free_at <= now:
            _end(floor, machine)
        while machine.breaks_at <= now:
            _, repair = breakdown_draws(machine.key, machine.breakdowns)
            gap, _ = breakdown_draws(machine.key, machine.breakdowns + 1)
            machine.repaired_at = machine.breaks_at + repair * clock.repair
            machine.breaks_at = machine.repaired_at + gap * clock.between
            machine.breakdowns, news = machine.breakdowns + 1, True
    while clock.arrived < len(floor.arrivals):
        if floor.products[floor.arrivals[clock.arrived]].arrival > now:
            break
        clock.arrived, news = clock.arrived + 1, True
    return bool(news or (clock.has_moved and clock.tick <= now))


@inlined
def _end(floor: Floor, machine: Record) -> None:
    clock, number, stages = floor.clock[0], machine.component, len(floor.shop.stages)
    component, product = floor.components[number], floor.products[floor.shop.owner[number]]
    component.running, machine.component, clock.has_moved = False, NONE, True
    floor.shop.released[number] = machine.free_at
    if machine.stage == stages - 1:
        terms, end = floor.shop.products[floor.shop.owner[number]], machine.free_at
        clock.sums += terms.tardiness_weight * tardiness(end, terms.due)
        clock.sums += terms.flow_weight * (end - terms.release)
        clock.finished += 1
    elif component.stage == stages - 2:
        product.unmade -= 1
        if product.unmade:
            component.stage = stages
        else:
            product.last = number


@inlined
def _tell(floor: Floor) -> None:
    """Write where each machine stands, and when a running job should end, as far as is known."""
    clock = floor.clock[0]
    clock.has_moved = False
    for number in range(len(floor.machines)):
        machine, told = floor.machines[number], floor.shop.machines[number]
        told.first_family = machine.family
        if machine.component == NONE:
            is_broken = machine.repaired_at > clock.now
            told.first_free_at = machine.repaired_at if is_broken else machine.free_at
            told.first_age = machine.age
            continue
        end = _known_end(floor, number, machine.idle_since, machine.upkeep)
        end = _known_end(floor, number, max(end, machine.chosen_at), machine.setup)
        end = _known_end(floor, number, end, machine.time)
        rest = clock.overrun * machine.time
        end = max(end, _known_end(floor, number, max(clock.now, machine.repaired_at), rest))
        told.first_free_at, told.first_age = end, machine.next_age
        floor.shop.released[machine.component] = end


@kernel
def _known_end(floor: Floor, number: int, start: float, time: float) -> float:
    """Return when work would end if no further breakdown began."""
    machine, planned = floor.machines[number], floor.shop.machines[number]
    edges, known_until = floor.true_edges, max(floor.clock[0].now, machine.repaired_at)
    index = next_break(edges, machine.first_edge, machine.stop_edge, start)
    while start < known_until:
        pause = min(edges[index], known_until) if index < machine.stop_edge else known_until
        if start + time <= pause:
            return start + time
        time -= max(0.0, pause - start)
        start = min(edges[index + 1], known_until) if index < machine.stop_edge else known_until
        index += 2
    return end_of_work(floor.shop.edges, planned.first_edge, planned.stop_edge, start, time)
