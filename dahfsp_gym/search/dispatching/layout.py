"""Lays an instance out as a floor."""

import math
import sys
from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np

from dahfsp_gym.errors import InputError
from dahfsp_gym.evaluation.general.tables import family_numbers
from dahfsp_gym.evaluation.shop import Counts, Floats, Records
from dahfsp_gym.problem.bounds import lower_bound
from dahfsp_gym.problem.features import require
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.limits import MAX_ALL_MACHINES
from dahfsp_gym.problem.parts import Product, Setups
from dahfsp_gym.search.annealing.rules import FORESIGHT
from dahfsp_gym.search.dispatching.features import traits_of
from dahfsp_gym.search.dispatching.floor import (
    COMPONENT,
    EPISODE,
    FACTORY,
    FAMILY,
    MACHINE,
    NONE,
    OPERATION,
    PRODUCT,
    STATION,
    VISIT,
    Floor,
    Urgency,
)
from dahfsp_gym.search.dispatching.parameters import DispatchParameters, Parameters

Kinds = Sequence[Sequence[str | None]]
"""Each stage's kinds of machine, with None first."""


def lay_out(instance: Instance, parameters: Parameters) -> Floor:
    """Fill in all that an episode does not change."""
    if isinstance(parameters, DispatchParameters):
        floor = _for_dispatch(instance, parameters.assign)
    else:
        floor = _for_online(instance)
    floor.episode["early"] = parameters.maintenance == "early"
    return floor


def _for_dispatch(instance: Instance, assign: str) -> Floor:
    """Leave out the factories and machines that no job can need, and add what all is known for."""
    require(instance, "dispatch")
    stages, count = len(instance.stages) + 2, len(instance.products)
    factories = min(instance.factories, count)
    operations, _ = _operations(instance, instance.products, [[None]] * stages)
    visits = np.maximum(np.bincount(operations["stage"]), 1)
    machines = np.minimum([instance.machines(stage) for stage in range(stages)], visits)
    floor = _floor(instance, instance.products, operations, np.tile(machines, (factories, 1)))
    mean_times = np.tile(np.bincount(operations["stage"], operations["time"]) / visits, factories)
    stations = floor.stations
    stations["upkeep"] = np.minimum(stations["duration"], stations["age_price"] * mean_times)

    work = np.zeros((count, stages))
    np.add.at(work, (operations["product"], operations["stage"]), operations["time"])
    loads = work / machines
    floor.episode["busiest"] = _largest_first(loads.sum(axis=0)[:-2])[0]
    floor.episode["unit"] = operations["time"].mean() or 1.0
    floor.episode["bound"] = lower_bound(instance)
    floor.episode["agent_assigns"] = assign == "agent"
    floor.products["in_turn"] = _largest_first(loads.sum(axis=1))
    floor.products["choices"] = factories
    return floor._replace(traits=traits_of(floor.episode[0], operations, work, loads))


def _for_online(instance: Instance) -> Floor:
    """List the products in order of release, and add all that a richer shop has."""
    require(instance, "online")
    stages, factories = range(len(instance.stages) + 2), range(instance.factories)
    counts = np.array([[instance.machines(stage, one) for stage in stages] for one in factories])
    if counts.sum() > MAX_ALL_MACHINES:
        cause = f"{counts.sum():,} machines in all; the limit online is {MAX_ALL_MACHINES:,}"
        raise InputError(cause)
    listed = np.argsort([one.release for one in instance.products], kind="stable").tolist()
    products = [instance.products[index] for index in listed]
    kinds: list[dict[str | None, None]] = [{None: None} for _ in stages]
    for one in instance.equipment:
        kinds[one.stage][one.kind] = None
    operations, kind_times = _operations(instance, products, [list(own) for own in kinds])
    floor = _floor(instance, products, operations, counts)._replace(kind_times=kind_times)

    episode, objective = floor.episode[0], instance.objective
    episode.agent_assigns, episode.makespan_weight = True, objective.makespan
    for name, value in Urgency()._asdict().items():
        episode[name] = value
    if instance.uncertainty and (breakdowns := instance.uncertainty.breakdowns):
        episode.between, episode.repair = breakdowns.between, breakdowns.repair
    table = floor.products
    table["listed"], table["release"] = listed, [one.release for one in products]
    table["due"] = [math.inf if one.due is None else one.due for one in products]
    table["weight"] = [one.weight for one in products]
    table["tardiness_weight"] = objective.tardiness * table["weight"]
    table["flow_weight"] = objective.flow_time * table["weight"]
    floor.components["due"] = table["due"].repeat(table["components"])
    floor = _with_choices(floor, [instance.capable_factories[index] for index in listed])
    return _with_setups(_with_equipment(floor, instance, [list(own) for own in kinds]), instance)


def _floor(
    instance: Instance, products: Sequence[Product], operations: Records, machines: Counts
) -> Floor:
    """Lay out a plain shop. ``machines`` has a count for each factory and stage."""
    (factories, stages), count = machines.shape, len(products)
    episode = np.zeros(1, EPISODE)
    episode["stages"], episode["factories"] = stages, factories
    episode["products"], episode["operations"] = count, len(operations)
    episode["slots"], episode["between"] = sys.maxsize, math.inf

    components = np.zeros(instance.component_count, COMPONENT)
    components["first_operation"] = np.unique(operations["component"], return_index=True)[1][1:]
    components["due"] = math.inf
    table = np.zeros(count, PRODUCT)
    table["components"] = [len(product.components) for product in products]
    table["first_component"] = table["components"].cumsum() - table["components"]
    table["transport"] = np.flatnonzero(operations["stage"] == stages - 2)
    table["finishing"] = [product.transport + product.assembly for product in products]
    table["in_turn"] = table["listed"] = np.arange(count)

    stations = np.zeros(machines.shape, STATION)
    stations["factory"], stations["stage"] = np.indices(stations.shape)
    stations["machines"] = machines
    for stage, column in enumerate(stations.T):
        rate, duration, threshold = instance.wear(stage)
        foresight = FORESIGHT * (rate + duration / threshold) if stage < stages - 2 else 0.0
        column["rate"], column["threshold"], column["age_price"] = rate, threshold, rate + foresight
        column["duration"] = duration if instance.maintenance else math.inf
    stations = stations.ravel()
    stations["first_machine"] = stations["machines"].cumsum() - stations["machines"]
    equipment = np.zeros(machines.sum(), MACHINE)
    equipment["speed"] = 1.0
    return Floor(
        episode=episode,
        operations=operations,
        traits=np.zeros((0, 0), np.float32),
        kind_times=np.zeros(0),
        setups=np.zeros(0),
        edges=np.zeros(0),
        choices=np.zeros(0, np.int32),
        true_times=np.zeros(len(operations)),
        visits=np.zeros(len(operations), VISIT),
        components=components,
        products=table,
        product_work=np.zeros(count * stages),
        factories=np.zeros(factories, FACTORY),
        stations=stations,
        machines=equipment,
        families=np.zeros(0, FAMILY),
    )


def _operations(
    instance: Instance, products: Sequence[Product], kinds: Kinds
) -> tuple[Records, Floats]:
    """Return the operations, and the table of the times by kind."""
    transport, assembly = len(instance.stages), len(instance.stages) + 1
    families = [family_numbers(instance, stage) for stage in range(transport)]
    rows: list[tuple[float, ...]] = []
    kind_times: list[float] = []
    number = 0
    for index, product in enumerate(products):
        finishing = product.transport + product.assembly
        for component in product.components:
            later, next_stage, backwards = 0.0, transport, []
            for stage in reversed(range(transport)):
                time, by_kind = component.times[stage], NONE
                if time is None:
                    continue
                if type(time) is not float and isinstance(time, Mapping):  # the first is quicker
                    own = [time.get(kind or "", math.inf) for kind in kinds[stage]]
                    by_kind = len(kind_times)
                    kind_times += [max(time.values()), *own]
                    time = min(own)
                family = (
                    families[stage].get(component.family_at(stage), 0) if component.family else 0
                )
                tail = later + finishing
                backwards.append(
                    (stage, index, number, next_stage, time, later, tail, family, by_kind)
                )
                later, next_stage = later + time, stage
            rows += reversed(backwards)
            number += 1
        carried, assembled = product.transport, product.assembly
        rows.append((transport, index, NONE, assembly, carried, 0.0, assembled, 0, NONE))
        rows.append((assembly, index, NONE, NONE, assembled, 0.0, 0.0, 0, NONE))
    return np.array(rows, OPERATION), np.array(kind_times, float)


def _with_choices(floor: Floor, capable: Sequence[tuple[int, ...]]) -> Floor:
    firsts: dict[tuple[int, ...], int] = {}
    choices: list[int] = []
    for factories in dict.fromkeys(capable):
        firsts[factories] = len(choices)
        choices += factories
    floor.products["first_choice"] = [firsts[factories] for factories in capable]
    floor.products["choices"] = list(map(len, capable))
    return floor._replace(choices=np.array(choices, np.int32))


def _with_equipment(floor: Floor, instance: Instance, kinds: Kinds) -> Floor:
    stations = floor.stations.reshape(instance.factories, -1)
    edges: list[float] = []
    for one in instance.equipment:
        station = stations[one.factory, one.stage]
        machine = floor.machines[station.first_machine + one.machine]
        machine.speed, machine.kind = one.speed, kinds[one.stage].index(one.kind)
        machine.first_edge = len(edges)
        edges += chain(*one.breaks)
        machine.stop_edge = len(edges)
    stations["has_kinds"] = [len(own) > 1 for own in kinds]
    owners = np.arange(stations.size).repeat(floor.stations["machines"])
    speeds = np.bincount(owners, floor.machines["speed"], stations.size)
    floor.stations["speed"] = np.where(speeds, speeds, 1.0)
    return floor._replace(edges=np.array(edges, float))


def _with_setups(floor: Floor, instance: Instance) -> Floor:
    stations = floor.stations.reshape(instance.factories, -1)
    families = np.ones(stations.shape, int)
    matrices = [np.zeros(0)]
    for stage, one in enumerate(instance.stages):
        column, families[:, stage] = stations[:, stage], len(family_numbers(instance, stage))
        if isinstance(one.setups, Setups):
            count = len(one.setups.families)
            column["matrix"], column["width"] = sum(map(len, matrices)), count + 1
            column["mean_setup"] = np.sum(one.setups.times) / max(count * (count - 1), 1)
            matrices.append(np.pad(np.array(one.setups.times, float), (1, 0)).ravel())
        else:
            column["change"] = column["mean_setup"] = one.setups or 0.0
    floor.stations["first_family"] = families.cumsum() - families.ravel()
    counts = np.zeros(families.sum(), FAMILY)
    return floor._replace(setups=np.concatenate(matrices), families=counts)


def _largest_first(values: Floats) -> Counts:
    """Sort indices by falling value. Values that differ only by rounding keep their order."""
    return np.argsort(-(values / (values.max() or 1.0)).round(11), kind="stable")
