"""Lays an instance out as a floor."""

import numpy as np

from dahfsp_gym.evaluation.shop import Counts, Floats, Records
from dahfsp_gym.problem.bounds import lower_bound
from dahfsp_gym.problem.features import require
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.search.annealing.rules import build_rules
from dahfsp_gym.search.dispatching.features import traits_of
from dahfsp_gym.search.dispatching.floor import (
    COMPONENT,
    EPISODE,
    FACTORY,
    MACHINE,
    NONE,
    OPERATION,
    PRODUCT,
    STATION,
    VISIT,
    Floor,
)
from dahfsp_gym.search.dispatching.parameters import DispatchParameters


def lay_out(instance: Instance, parameters: DispatchParameters) -> Floor:
    """Fill in all that an episode does not change."""
    require(instance, "dispatch")
    stages, count = len(instance.stages) + 2, len(instance.products)
    factories = min(instance.factories, count)
    operations = _operations(instance)
    work = np.zeros((count, stages))
    np.add.at(work, (operations["product"], operations["stage"]), operations["time"])
    stations = _stations(instance, operations, factories, parameters.maintenance)
    loads = work / stations["machines"][:stages]

    episode = np.zeros(1, EPISODE)
    episode["stages"], episode["factories"] = stages, factories
    episode["products"], episode["operations"] = count, len(operations)
    episode["busiest"] = _largest_first(loads.sum(axis=0)[:-2])[0]
    episode["unit"] = operations["time"].mean() or 1.0
    episode["bound"] = lower_bound(instance)
    episode["early"] = parameters.maintenance == "early"
    episode["agent_assigns"] = parameters.assign == "agent"

    components = np.zeros(instance.component_count, COMPONENT)
    components["first_operation"] = np.unique(operations["component"], return_index=True)[1][1:]
    products = np.zeros(count, PRODUCT)
    products["components"] = [len(product.components) for product in instance.products]
    products["first_component"] = products["components"].cumsum() - products["components"]
    products["transport"] = np.flatnonzero(operations["stage"] == stages - 2)
    products["finishing"] = work[:, -2:].sum(axis=1)
    products["in_turn"] = _largest_first(loads.sum(axis=1))
    return Floor(
        episode=episode,
        operations=operations,
        traits=traits_of(episode[0], operations, work, loads),
        true_times=np.zeros(len(operations)),
        visits=np.zeros(len(operations), VISIT),
        components=components,
        products=products,
        product_work=np.zeros(work.size),
        factories=np.zeros(factories, FACTORY),
        stations=stations,
        machines=np.zeros(stations["machines"].sum(), MACHINE),
    )


def _operations(instance: Instance) -> Records:
    transport, assembly = len(instance.stages), len(instance.stages) + 1
    rows: list[tuple[float, ...]] = []
    number = 0
    for index, product in enumerate(instance.products):
        finishing = product.transport + product.assembly
        for component in product.components:
            later, next_stage, backwards = 0.0, transport, []
            for stage, time in reversed(component.route.items()):
                backwards.append((stage, index, number, next_stage, time, later, later + finishing))
                later, next_stage = later + time, stage
            rows += reversed(backwards)
            number += 1
        rows.append((transport, index, NONE, assembly, product.transport, 0.0, product.assembly))
        rows.append((assembly, index, NONE, NONE, product.assembly, 0.0, 0.0))
    operations = np.zeros(len(rows), OPERATION)
    fields = ("stage", "product", "component", "next_stage", "time", "later", "tail")
    for field, column in zip(fields, np.array(rows).T, strict=True):
        operations[field] = column
    return operations


def _stations(instance: Instance, operations: Records, factories: int, maintenance: str) -> Records:
    stages = range(len(instance.stages) + 2)
    visits = np.maximum(np.bincount(operations["stage"]), 1)
    mean_times = np.bincount(operations["stage"], operations["time"]) / visits
    rules = build_rules(instance, maintenance).stages
    stations = np.zeros((factories, len(stages)), STATION)
    stations["factory"], stations["stage"] = np.indices(stations.shape)
    stations["machines"] = np.minimum([instance.machines(stage) for stage in stages], visits)
    for field in ("rate", "duration", "threshold", "age_price"):
        stations[field] = rules[field]
    stations["upkeep"] = np.minimum(stations["duration"], stations["age_price"] * mean_times)
    stations = stations.ravel()
    stations["first_machine"] = stations["machines"].cumsum() - stations["machines"]
    return stations


def _largest_first(values: Floats) -> Counts:
    """Sort indices by falling value. Values that differ only by rounding keep their order."""
    return np.argsort(-(values / (values.max() or 1.0)).round(11), kind="stable")
