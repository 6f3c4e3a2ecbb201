"""What one operation comes to on one machine, and how a machine stops and goes on."""

import math

from dahfsp_gym.evaluation.compilation import inlined, kernel
from dahfsp_gym.evaluation.rules import (
    actual_time,
    end_of_work,
    maintenance_due,
    maintenance_pays,
    next_break,
)
from dahfsp_gym.evaluation.shop import Floats, Record, Records
from dahfsp_gym.problem.tolerance import JUST_OVER, JUST_UNDER
from dahfsp_gym.search.dispatching.floor import NONE, Floor
from dahfsp_gym.search.luck import breakdown_draws, machine_key


@inlined
def time_on(floor: Floor, machine: Record, operation: Record) -> float:
    """An operation's normal time on a machine. It is infinite on one of the wrong kind."""
    if operation.by_kind == NONE:
        return float(operation.time / machine.speed)
    return float(floor.kind_times[operation.by_kind + 1 + machine.kind] / machine.speed)


@inlined
def longest_time(floor: Floor, operation: Record) -> float:
    """The normal time that an operation's entry in ``true_times`` stands for."""
    return float(
        operation.time if operation.by_kind == NONE else floor.kind_times[operation.by_kind]
    )


@inlined
def setup_on(floor: Floor, station: Record, machine: Record, family: int) -> float:
    if station.width:
        return float(floor.setups[station.matrix + machine.family * station.width + family])
    return float(station.change if family and machine.family and family != machine.family else 0.0)


@inlined
def after(edges: Floats, machine: Record, start: float, time: float) -> float:
    """When some work ends on a machine, with its planned breaks."""
    if machine.first_edge == machine.stop_edge:
        return start + time
    return end_of_work(edges, machine.first_edge, machine.stop_edge, start, time)


@kernel
def open_time(edges: Floats, machine: Record, start: float, end: float) -> float:
    """How much of a span lies outside a machine's planned breaks. It is 0 if that is empty."""
    time = end - start
    index = next_break(edges, machine.first_edge, machine.stop_edge, start)
    while index < machine.stop_edge and edges[index] < end:
        time -= min(edges[index + 1], end) - max(edges[index], start)
        index += 2
    return max(time, 0.0) if end > start else 0.0


@kernel
def plans_maintenance(
    station: Record, free_at: float, age: float, ready: float, time: float, early: bool
) -> bool:
    """Whether a machine would be maintained before an operation of that normal time."""
    return maintenance_due(age, time, station.rate, station.threshold) or (
        early and maintenance_pays(free_at, age, ready, station.duration, station.age_price)
    )


@inlined
def idle_from(edges: Floats, machine: Record, free_at: float, ready: float) -> float:
    """From when a machine would have been idle, had it no planned breaks before ``ready``."""
    if machine.first_edge == machine.stop_edge or free_at >= ready:
        return free_at
    return ready - open_time(edges, machine, free_at, ready)


@inlined
def start_on(
    edges: Floats, station: Record, machine: Record, free_at: float, ready: float, maintain: bool
) -> float:
    """When a machine can begin a job's setup, or else the job. Maintenance hides in idle time."""
    return max(after(edges, machine, free_at, station.duration) if maintain else free_at, ready)


@kernel
def length_on(station: Record, age: float, time: float, maintain: bool) -> float:
    return time if maintain else actual_time(time, station.rate, age)


@kernel
def expect(
    station: Record, machine: Record, ready: float, time: float, early: bool
) -> tuple[float, bool]:
    """When an operation would end on a plain free machine, and whether that is maintained first."""
    maintain = plans_maintenance(station, machine.free_at, machine.age, ready, time, early)
    start = max(machine.free_at + station.duration if maintain else machine.free_at, ready)
    return start + length_on(station, machine.age, time, maintain), maintain


@kernel
def best_machine(machines: Records, station: Record, ready: float, time: float, early: bool) -> int:
    """The plain free machine that would finish first. On a tie, the one that has idled least."""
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
def draw_breakdowns_from(episode: Record, station: Record, machine: Record, number: int) -> None:
    """Begin a machine's breakdowns anew from the episode's luck, after any that is under way."""
    machine.breakdowns, machine.breaks_at = 0, math.inf
    machine.first_gap_from = max(episode.now, machine.down_until)
    if episode.between < math.inf:
        key = machine_key(episode.luck, station.factory, station.stage, number)
        machine.breaks_at = machine.first_gap_from + breakdown_draws(key, 0)[0] * episode.between


@kernel
def break_down(
    edges: Floats, episode: Record, station: Record, machine: Record, number: int
) -> None:
    """Begin a machine's next breakdown, which puts off whatever it is doing."""
    key, start = (
        machine_key(episode.luck, station.factory, station.stage, number),
        machine.breaks_at,
    )
    machine.down_until = start + breakdown_draws(key, machine.breakdowns)[1] * episode.repair
    machine.breakdowns += 1
    gap = breakdown_draws(key, machine.breakdowns)[0]
    machine.breaks_at = machine.down_until + gap * episode.between
    lost = open_time(edges, machine, start, machine.down_until)
    if machine.operation == NONE:
        machine.free_at = after(edges, machine, machine.free_at, lost)
        return
    expected_end = after(edges, machine, max(machine.expected_end, start), lost)
    station.expected_ends += expected_end - machine.expected_end
    machine.expected_end = expected_end
    machine.ends_at = after(edges, machine, machine.ends_at, lost)
    machine.lost += lost


@kernel
def review_stops(edges: Floats, machine: Record, now: float) -> None:
    """Note whether a machine stands still now, and when that may next change."""
    moment = now * JUST_OVER
    machine.is_stopped = machine.down_until > moment
    machine.changes_at = machine.down_until if machine.is_stopped else machine.breaks_at
    index = next_break(edges, machine.first_edge, machine.stop_edge, moment)
    if index < machine.stop_edge:
        is_closed = edges[index] <= moment
        machine.is_stopped |= is_closed
        machine.changes_at = min(machine.changes_at, edges[index + is_closed])
