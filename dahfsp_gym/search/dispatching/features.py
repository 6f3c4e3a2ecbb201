"""What a dispatcher sees. Every feature lies in [0, 1], and none depends on the time unit.

A time t appears as t / (t + k * the mean time of an operation), which keeps the order of times.
"""

import math
from typing import Any

import numpy as np

from dahfsp_gym.evaluation.compilation import inlined, kernel
from dahfsp_gym.evaluation.shop import Floats, Record, Records
from dahfsp_gym.search.dispatching.assignment import load_growth
from dahfsp_gym.search.dispatching.estimate import backlog, workload
from dahfsp_gym.search.dispatching.floor import NONE, Features, Floor
from dahfsp_gym.search.dispatching.machines import best_machine, expect, plans_maintenance
from dahfsp_gym.search.dispatching.queues import shortest_waiting

_TRAITS = (
    "time",
    "next_time",
    "later_production",
    "work_remaining",
    "later_share",
    "later_load",
    "before_busiest",
    "at_busiest",
    "after_busiest",
    "transport",
    "assembly",
    "finishing",
    "assembly_share",
    "finishing_share",
    "product_before_busiest",
    "product_after_busiest",
)
CANDIDATE_FEATURES = (
    *_TRAITS,
    "waited",
    "upkeep",
    "age_after",
    "starves_next",
    "relative_time",
    "relative_tail",
    "begun",
    "seniority",
    "components_left",
    "product_work",
    "product_work_here",
    "product_work_at_busiest",
    "produced_in",
    "slack",
    "maintenance",
    "fills_cycle",
    "leaves_room",
    "load_growth",
    "factory_load",
)
SHOP_FEATURES = (
    "assigning",
    "at_first_stage",
    "at_transport",
    "at_assembly",
    "before_busiest",
    "after_busiest",
    "stages_left",
    "candidates",
    "machines",
    "free_machines",
    "load_here",
    "load_upstream",
    "load_downstream",
    "transport_load",
    "assembly_load",
    "next_backlog",
    "busiest_backlog",
    "transport_backlog",
    "assembly_backlog",
    "elapsed",
    "time_left",
    "not_begun",
    "in_production",
    "progress",
    "closing_time",
    "jobs_left",
    "factory_slack",
)
CANDIDATE_WIDTH, SHOP_WIDTH = len(CANDIDATE_FEATURES), len(SHOP_FEATURES)
_TRAIT_WIDTH = len(_TRAITS)
_LOAD_GROWTH = CANDIDATE_FEATURES.index("load_growth")
_PRODUCT_TRAITS = _TRAITS.index("transport")


@kernel
def ratio(value: Any, scale: Any) -> Any:
    """Map a value to the range from 0 to 1, with a half at ``scale``. Both may be 0."""
    return value / (value + scale + 1e-300)


def traits_of(episode: Record, operations: Records, work: Floats, loads: Floats) -> Features:
    """The features that never change. ``work`` and ``loads`` are by product and stage."""
    unit, busiest = episode.unit, episode.busiest
    time, later, tail, stage = (operations[field] for field in ("time", "later", "tail", "stage"))
    product = operations["product"]
    transport, assembly = work[product, -2:].T
    following = np.arange(1, len(time) + 1)
    goes_on = (operations["next_stage"] != NONE) & (operations["next_stage"] != episode.stages - 2)
    next_time = np.where(operations["next_stage"] == NONE, 0.0, transport)
    next_time[goes_on] = time[following[goes_on]]

    def onward(values: Floats) -> Floats:
        """Each operation's value, with those of its component's later operations."""
        sums = values.copy()
        for at in reversed(range(episode.stages - 3)):
            rows = np.flatnonzero(goes_on & (stage == at))
            sums[rows] += sums[rows + 1]
        return np.where(operations["component"] == NONE, 0.0, sums)

    stage_loads = loads.sum(axis=0)
    weighted = time * (stage_loads[stage] / (stage_loads.max() or 1.0)) ** 2
    later_load = np.where(goes_on, np.roll(onward(weighted), -1), 0.0)
    before, after = onward(time * (stage < busiest)), onward(time * (stage > busiest))

    def of_product(values: Floats) -> Floats:
        """The most of any operation of the same product."""
        most = np.zeros(len(work))
        np.maximum.at(most, product, values)
        return most.take(product)

    columns = {
        "time": ratio(time, 2 * unit),
        "next_time": ratio(next_time, 2 * unit),
        "later_production": ratio(later, 4 * unit),
        "work_remaining": ratio(time + tail, 4 * unit),
        "later_share": ratio(later, time),
        "later_load": ratio(later_load, 2 * unit),
        "before_busiest": ratio(before, 2 * unit),
        "at_busiest": ratio(onward(time * (stage == busiest)), 2 * unit),
        "after_busiest": ratio(after, 2 * unit),
        "transport": ratio(transport, 2 * unit),
        "assembly": ratio(assembly, 2 * unit),
        "finishing": ratio(transport + assembly, 4 * unit),
        "assembly_share": ratio(assembly, transport),
        "finishing_share": ratio(loads[:, -2:].max(axis=1), loads[:, busiest])[product],
        "product_before_busiest": ratio(of_product(before), 2 * unit),
        "product_after_busiest": ratio(of_product(after), 2 * unit),
    }
    return np.column_stack([columns[name] for name in _TRAITS]).astype(np.float32)


@inlined
def observe(floor: Floor, candidates: Features, shop: Features) -> None:
    """Fill the rows with the first candidates, and write the shop's vector."""
    episode = floor.episode[0]
    if episode.assigned < episode.products:
        _describe_factories(floor, candidates, shop)
    elif episode.candidates:
        _describe_jobs(floor, candidates)
        _describe_shop(floor, shop)


@inlined
def _describe_jobs(floor: Floor, candidates: Features) -> None:
    episode = floor.episode[0]
    now, unit, stages, early = episode.now, episode.unit, episode.stages, episode.early
    station = floor.stations[episode.station]
    begun_so_far, per_threshold = floor.factories[station.factory].begun, 1.0 / station.threshold
    mean_time, mean_tail = station.queued / station.waiting, station.tails / station.unstarted
    shortest, behind = shortest_waiting(floor, station), station.head
    chosen, next_stage, runs_dry = NONE, NONE, math.inf
    for slot in range(len(candidates)):
        job = floor.components[np.uint64(behind)]
        index, ready, behind = np.uint64(job.operation), job.ready, job.behind
        operation, row = floor.operations[index], candidates[slot]
        time, number = operation.time, np.uint64(operation.product)
        product, work = floor.products[number], number * np.uint64(stages)
        if chosen == NONE or station.free > 1:
            chosen = best_machine(floor.machines, station, ready, time, early)
        if operation.next_stage != next_stage:
            next_stage = operation.next_stage
            runs_dry = now + backlog(floor.stations[station.factory * stages + next_stage], now)
        machine = floor.machines[np.uint64(chosen)]
        end, maintain = expect(station, machine, ready, time, early)
        age = 0.0 if maintain else machine.age
        age_after = time + (1.0 + station.rate) * age
        produced_in = max(product.produced_at - now, product.longest_work)
        begun = product.rank != NONE
        work_here = floor.product_work[work + np.uint64(station.stage)]

        for column in range(_TRAIT_WIDTH):
            row[column] = floor.traits[index, column]
        row = row[_TRAIT_WIDTH:]
        row[0] = ratio(max(now - ready, 0.0), 4 * unit)
        row[1] = ratio(max(end - now - time, 0.0), 0.2 * unit)
        row[2] = min(age_after * per_threshold, 1.0)
        row[3] = ratio(max(end - runs_dry, 0.0), unit)
        row[4] = ratio(time, mean_time)
        row[5] = ratio(operation.tail, mean_tail)
        row[6] = begun
        row[7] = ratio((begun_so_far - product.rank) * begun, 4.0)
        row[8] = ratio(product.unfinished, 4.0)
        row[9] = ratio(product.work, 8 * unit)
        row[10] = ratio(max(work_here - time, 0.0), 2 * unit)
        row[11] = ratio(floor.product_work[work + np.uint64(episode.busiest)], 4 * unit)
        row[12] = ratio(produced_in, 4 * unit)
        row[13] = ratio(max(produced_in - time - operation.later, 0.0), unit)
        row[14] = maintain
        row[15] = min(age_after * per_threshold, 1.0) * (age > 0)
        row[16] = not plans_maintenance(station, 0.0, age_after, 0.0, shortest, early)
        row[17] = row[18] = 0.0


@inlined
def _describe_shop(floor: Floor, shop: Features) -> None:
    episode = floor.episode[0]
    now, unit, transport = episode.now, episode.unit, episode.stages - 2
    station = floor.stations[episode.station]
    stage, factory = station.stage, floor.factories[station.factory]
    stations = floor.stations[station.factory * episode.stages :]
    upstream = downstream = 0.0
    for other in range(transport):
        if other < stage:
            upstream = max(upstream, workload(stations[other], now))
        elif other > stage:
            downstream = max(downstream, workload(stations[other], now))
    here, transporting = workload(station, now), workload(stations[transport], now)
    assembling = workload(stations[transport + 1], now)
    most = max(upstream, downstream, here, transporting, assembling, 1e-300)

    shop[0] = 0.0
    shop[1] = stage == 0
    shop[2] = stage == transport
    shop[3] = stage > transport
    shop[4] = stage < episode.busiest
    shop[5] = stage > episode.busiest
    shop[6] = ratio(max(transport - 1 - stage, 0), 2.0)
    shop[7] = ratio(station.waiting, 8.0)
    shop[8] = ratio(station.machines, 3.0)
    shop[9] = station.free / station.machines
    shop[10] = here / most
    shop[11] = upstream / most
    shop[12] = downstream / most
    shop[13] = transporting / most
    shop[14] = assembling / most
    shop[15] = ratio(backlog(stations[stage + 1], now), unit) if stage <= transport else 0.0
    shop[16] = ratio(backlog(stations[episode.busiest], now), 2 * unit)
    shop[17] = ratio(backlog(stations[transport], now), 2 * unit)
    shop[18] = ratio(backlog(stations[transport + 1], now), 2 * unit)
    shop[19] = ratio(now, 4 * unit)
    shop[20] = ratio(most, 8 * unit)
    shop[21] = 1.0 - factory.begun / factory.products
    shop[22] = ratio(factory.begun - factory.produced, 4.0)
    shop[23] = episode.started / episode.operations
    shop[24] = ratio(max(factory.estimate - now - most, 0.0), 2 * unit)
    shop[25] = ratio(station.unstarted, 4.0 * station.machines)
    shop[26] = ratio(episode.estimate - factory.estimate, unit)


@inlined
def _describe_factories(floor: Floor, candidates: Features, shop: Features) -> None:
    episode = floor.episode[0]
    number = floor.products[episode.assigned].in_turn
    least = math.inf
    for factory in range(episode.factories):
        least = min(least, load_growth(floor, factory))
    for factory in range(episode.factories):
        row = candidates[factory]
        for column in range(CANDIDATE_WIDTH):
            row[column] = 0.0
        for column in range(_PRODUCT_TRAITS, _TRAIT_WIDTH):
            row[column] = floor.traits[floor.products[number].transport, column]
        most = 0.0
        for stage in range(episode.stages):
            station = floor.stations[factory * episode.stages + stage]
            work = station.work + floor.product_work[number * episode.stages + stage]
            most = max(most, work / station.machines)
        growth = load_growth(floor, factory)
        row[_LOAD_GROWTH] = 1.0 - least / growth if growth > least * (1.0 + 1e-9) else 0.0
        row[_LOAD_GROWTH + 1] = ratio(most, 8 * episode.unit)
    for column in range(SHOP_WIDTH):
        shop[column] = 0.0
    shop[0] = 1.0
    shop[7] = ratio(episode.factories, 8.0)
    shop[21] = 1.0 - episode.assigned / episode.products
