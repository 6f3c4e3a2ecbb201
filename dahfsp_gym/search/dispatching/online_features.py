"""What a dispatcher sees online. Every feature lies in [0, 1], and none depends on the time unit.

Times are measured against the mean time of an operation, among the products released so far.
"""

import math

import numpy as np

from dahfsp_gym.evaluation.compilation import inlined, kernel
from dahfsp_gym.evaluation.shop import Record
from dahfsp_gym.problem.tolerance import JUST_UNDER
from dahfsp_gym.search.dispatching.estimate import busy_time
from dahfsp_gym.search.dispatching.features import ratio
from dahfsp_gym.search.dispatching.floor import NONE, Features, Floor
from dahfsp_gym.search.dispatching.machines import (
    after,
    idle_from,
    length_on,
    plans_maintenance,
    setup_on,
    start_on,
    time_on,
)

CANDIDATE_FEATURES = (
    *("slack", "lateness", "weight", "product_work", "weight_for_work", "components_left"),
    *("finishing", "tail", "next_time", "waited", "lead", "next_span"),
    *("same_family", "family_coming", "set_up_machines"),
    *("ends_first", "urgency", "time", "setup", "upkeep", "slower", "later", "sooner"),
    *("leaves_family", "leaves_coming"),
    *("load_growth", "highest_load", "mean_load", "open_weight", "wait"),
)
SHOP_FEATURES = (
    *("assigning", "at_first_stage", "at_transport", "at_assembly", "stages_left"),
    *("waiting", "free_machines", "backlog", "load_here", "load_upstream", "load_downstream"),
    *("next_backlog", "finishing_backlog", "open_weight"),
)
CANDIDATE_WIDTH, SHOP_WIDTH = len(CANDIDATE_FEATURES), len(SHOP_FEATURES)
_OF_JOB, _OF_PAIR, _OF_FACTORY, _TIME, _WAIT = map(
    CANDIDATE_FEATURES.index, ("tail", "ends_first", "load_growth", "time", "wait")
)
_FAR = 1e4  # in mean times: the slack of a product that is never due
_LITTLE = 0.1  # in mean times: added to a time whose logarithm is taken


@kernel
def observe_online(floor: Floor, candidates: Features, shop: Features) -> None:
    """Fill a row for each candidate, and write the shop's vector."""
    episode = floor.episode[0]
    if episode.assigned < episode.released:
        _describe_factories(floor, candidates, shop)
    elif episode.candidates:
        station = floor.stations[episode.station]
        _describe_pairs(floor, station, candidates[: episode.candidates - episode.can_wait])
        if episode.can_wait:
            _describe_waiting(floor, station, candidates[episode.candidates - 1])
        _describe_shop(floor, station, shop)


@inlined
def _describe_pairs(floor: Floor, station: Record, candidates: Features) -> None:
    episode = floor.episode[0]
    now, unit, slot, behind = episode.now, episode.unit, 0, station.head
    machines = floor.machines[station.first_machine : station.first_machine + station.machines]
    families = floor.families[station.first_family :]
    while slot < len(candidates):
        job = floor.components[np.uint64(behind)]
        operation, behind = floor.operations[np.uint64(job.operation)], job.behind
        first_end = second_end = least_use = first_free_end = math.inf
        first_free, set_up = NONE, 0
        for number in range(len(machines)):
            machine = machines[number]
            _try(floor, station, machine, operation)
            end = machine.tried_end
            first_end, second_end = min(first_end, end), min(second_end, max(first_end, end))
            least_use = min(least_use, machine.tried_time + machine.tried_setup)
            set_up += operation.family > 0 and machine.family == operation.family
            if _is_offered(machine) and end < first_free_end * JUST_UNDER:
                first_free, first_free_end = number, end
        if first_free == NONE:
            continue
        first_row = candidates[slot]
        urgency = _describe_job(floor, job, operation, first_row)
        row, family = first_row[_OF_JOB:], operation.family
        row[4] = ratio(_next_span(floor, station, job, first_free_end), 2 * unit)
        row[5] = ratio(families[family].waiting - 1, 3.0) * (family > 0)
        row[6] = ratio(families[family].coming, 3.0) * (family > 0)
        row[7] = ratio(set_up, 1.0)
        for number in range(len(machines)):
            machine = machines[number]
            if slot == len(candidates) or not _is_offered(machine):
                continue
            row, slot = candidates[slot], slot + 1
            for column in range(_OF_PAIR):
                row[column] = first_row[column]
            time, setup, end = machine.tried_time, machine.tried_setup, machine.tried_end
            index = urgency - setup / (episode.setup_scale * unit)
            index -= episode.time_power * math.log((time + setup) / unit + _LITTLE)
            row = row[_OF_PAIR:]
            row[0] = number == first_free
            row[1] = 0.5 + 0.5 * index / (abs(index) + 4.0)
            row[2] = ratio(time, 2 * unit)
            row[3] = ratio(setup, 0.5 * unit)
            row[4] = ratio(max(end - now - time - setup, 0.0), 0.2 * unit)
            row[5] = ratio(time + setup - least_use, 0.5 * unit)
            row[6] = ratio(end - first_end, unit)
            row[7] = 1.0 - ratio(unit, max(second_end - end, 0.0))
            row[8] = ratio(families[machine.family].waiting, 3.0) * (setup > 0)
            row[9] = ratio(families[machine.family].coming, 3.0) * (setup > 0)
            row[10] = row[11] = row[12] = row[13] = row[14] = 0.0


@inlined
def _next_span(floor: Floor, station: Record, job: Record, ready: float) -> float:
    """How long a job would spend at its next production stage, were it first in the queue."""
    stages, operation = floor.episode[0].stages, floor.operations[np.uint64(job.operation)]
    if not 0 <= operation.next_stage < stages - 2:
        return 0.0
    following, first_end = floor.operations[np.uint64(job.operation + 1)], math.inf
    onward = floor.stations[np.uint64(station.factory * stages + operation.next_stage)]
    for index in range(onward.first_machine, onward.first_machine + onward.machines):
        machine = floor.machines[np.uint64(index)]
        busy_until = machine.expected_end if machine.operation != NONE else 0.0
        use = setup_on(floor, onward, machine, following.family) + time_on(
            floor, machine, following
        )
        first_end = min(first_end, max(ready, busy_until, machine.down_until) + use)
    return float(first_end - ready)


@kernel
def _is_offered(machine: Record) -> bool:
    return bool(
        machine.operation == NONE and not machine.is_stopped and machine.tried_end < math.inf
    )


@inlined
def _try(floor: Floor, station: Record, machine: Record, operation: Record) -> None:
    """Note on a machine what an operation would come to there, if it were the next."""
    episode, edges = floor.episode[0], floor.edges
    time, setup = (
        time_on(floor, machine, operation),
        setup_on(floor, station, machine, operation.family),
    )
    machine.tried_time, machine.tried_setup, machine.tried_end = time, setup, time
    if time == math.inf:
        return
    free_at, age, ready = machine.free_at, machine.age, max(episode.now, machine.down_until)
    if machine.operation != NONE:
        free_at, age = max(machine.expected_end, ready), machine.expected_age
    idle = idle_from(edges, machine, free_at, ready)
    maintain = plans_maintenance(station, idle, age, ready, time, episode.early)
    start = start_on(edges, station, machine, free_at, ready, maintain)
    machine.tried_end = after(
        edges, machine, start, setup + length_on(station, age, time, maintain)
    )


@inlined
def _describe_job(floor: Floor, job: Record, operation: Record, row: Features) -> float:
    """Write what is the same on any machine. Returns that part of the logarithm of its urgency."""
    episode, product = floor.episode[0], floor.products[np.uint64(operation.product)]
    now, unit, path = episode.now, episode.unit, operation.time + operation.tail
    lead, work, slack_scale = 0.0, path, episode.finishing_slack_scale
    if operation.component != NONE:
        produced_in = max(product.produced_at - now, product.longest_work)
        lead = max(produced_in - operation.time - operation.later, 0.0)
        work, slack_scale = product.work + product.finishing, episode.slack_scale
    next_time = operation.tail - floor.operations[product.transport + 1].time
    if operation.next_stage != episode.stages - 2:
        next_time = (
            floor.operations[job.operation + 1].time if operation.next_stage != NONE else 0.0
        )
    weight = _describe_product(episode, product, path + lead, work, row)
    row[_OF_JOB] = ratio(operation.tail, 4 * unit)
    row[_OF_JOB + 1] = ratio(max(next_time, 0.0), 2 * unit)
    row[_OF_JOB + 2] = ratio(max(now - job.ready, 0.0), 4 * unit)
    row[_OF_JOB + 3] = ratio(lead, 2 * unit)
    slack = product.due - now - episode.stretch * path + episode.lead_share * lead
    return float(
        math.log(weight + 1e-9)
        - episode.work_power * math.log(work / (8 * unit) + _LITTLE / 8)
        - min(max(slack / unit, 0.0), _FAR) / slack_scale
    )


@kernel
def _describe_product(
    episode: Record, product: Record, path: float, work: float, row: Features
) -> float:
    """Write a product's features, given its longest path and its work. Returns its weight."""
    unit = episode.unit
    slack = min(product.due - episode.now - path, _FAR * unit)
    weight = product.weight * episode.released / (episode.released_weight or 1.0)
    row[0] = ratio(max(slack, 0.0), 4 * unit)
    row[1] = ratio(max(-slack, 0.0), 2 * unit)
    row[2] = ratio(weight, 1.0)
    row[3] = ratio(work, 8 * unit)
    row[4] = ratio(weight * 8 * unit, work)
    row[5] = ratio(product.unfinished, 4.0)
    row[6] = ratio(product.finishing, 2 * unit)
    return float(weight)


@inlined
def _describe_waiting(floor: Floor, station: Record, row: Features) -> None:
    episode, soonest = floor.episode[0], math.inf
    for index in range(station.first_machine, station.first_machine + station.machines):
        machine = floor.machines[index]
        if machine.operation != NONE:
            soonest = min(soonest, machine.expected_end)
    for column in range(CANDIDATE_WIDTH):
        row[column] = 0.0
    row[_TIME] = 1.0 - ratio(2 * episode.unit, max(soonest - episode.now, 0.0))
    row[_WAIT] = 1.0


@kernel
def _load(station: Record, now: float) -> float:
    """How long a station needs for all that it has still to do."""
    work = busy_time(station, now) + station.work + station.unstarted * station.upkeep
    return float(work / station.speed)


@kernel
def _backlog(station: Record, now: float) -> float:
    """How long a station can go on with the jobs that it has."""
    work = busy_time(station, now) + station.queued + station.waiting * station.upkeep
    return float(work / station.speed)


@inlined
def _describe_shop(floor: Floor, station: Record, shop: Features) -> None:
    episode = floor.episode[0]
    now, unit, transport, stage = episode.now, episode.unit, episode.stages - 2, station.stage
    stations = floor.stations[station.factory * episode.stages :]
    upstream = downstream = 0.0
    for other in range(stage):
        upstream = max(upstream, _load(stations[other], now))
    for other in range(stage + 1, episode.stages):
        downstream = max(downstream, _load(stations[other], now))
    finishing = _backlog(stations[transport], now) + _backlog(stations[transport + 1], now)
    shop[0] = 0.0
    shop[1] = stage == 0
    shop[2] = stage == transport
    shop[3] = stage > transport
    shop[4] = ratio(max(transport - 1 - stage, 0), 2.0)
    shop[5] = ratio(station.waiting, 2.0 * station.machines)
    shop[6] = station.free / station.machines
    shop[7] = ratio(_backlog(station, now), 2 * unit)
    shop[8] = ratio(_load(station, now), 4 * unit)
    shop[9] = ratio(upstream, 4 * unit)
    shop[10] = ratio(downstream, 4 * unit)
    shop[11] = ratio(_backlog(stations[stage + 1], now), unit) if stage <= transport else 0.0
    shop[12] = ratio(finishing, 2 * unit)
    shop[13] = _open_weight(episode, floor.factories[station.factory])


@kernel
def _open_weight(episode: Record, factory: Record) -> float:
    return float(ratio(factory.open_weight * episode.released, 6 * episode.released_weight))


@inlined
def _describe_factories(floor: Floor, candidates: Features, shop: Features) -> None:
    episode = floor.episode[0]
    product, unit, stages = floor.products[episode.assigned], episode.unit, episode.stages
    path, work = product.longest_work + product.finishing, product.work + product.finishing
    for slot in range(episode.candidates):
        row, factory = candidates[slot], floor.choices[product.first_choice + slot]
        highest = total = growth = 0.0
        for stage in range(stages):
            station = floor.stations[factory * stages + stage]
            added = floor.product_work[episode.assigned * stages + stage]
            if added:
                added += station.upkeep * (product.components if stage < stages - 2 else 1)
            before = _load(station, episode.now) / unit
            load = before + added / (station.speed * unit)
            highest, total = max(highest, load), total + load
            growth += load * load - before * before
        for column in range(CANDIDATE_WIDTH):
            row[column] = 0.0
        _describe_product(episode, product, path, work, row)
        row = row[_OF_FACTORY:]
        row[0] = ratio(growth, 8.0 * stages)
        row[1] = ratio(highest, 6.0)
        row[2] = ratio(total / stages, 4.0)
        row[3] = _open_weight(episode, floor.factories[factory])
    for column in range(SHOP_WIDTH):
        shop[column] = 0.0
    shop[0] = 1.0
