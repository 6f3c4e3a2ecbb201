"""Gives the products to factories: the largest first, or online as they are released."""

import math

from dahfsp_gym.evaluation.compilation import kernel
from dahfsp_gym.search.dispatching.floor import Floor, Online

_CLEARLY_UNDER = 1.0 - 1e-9  # a difference of sixth powers has lost digits


@kernel
def load_growth(floor: Floor, factory: int) -> float:
    """What the next product would add to the sum, over the stages, of (load a machine) ** 6."""
    episode = floor.episode[0]
    product = floor.products[episode.assigned].in_turn
    growth = 0.0
    for stage in range(episode.stages):
        station = floor.stations[factory * episode.stages + stage]
        before = station.work / station.machines / episode.unit
        added = floor.product_work[product * episode.stages + stage]
        growth += (before + added / station.machines / episode.unit) ** 6 - before**6
    return growth


@kernel
def least_loaded(floor: Floor) -> int:
    """The factory with the least ``load_growth``."""
    best, least = 0, math.inf
    for factory in range(floor.episode[0].factories):
        growth = load_growth(floor, factory)
        if growth < least * _CLEARLY_UNDER:
            best, least = factory, growth
    return best


@kernel
def assign(floor: Floor, factory: int, online: Online) -> None:
    """Give the next product to a factory."""
    episode = floor.episode[0]
    product = floor.products[floor.products[episode.assigned].in_turn]
    product.factory = factory
    floor.factories[factory].products += 1
    floor.factories[factory].open_weight += product.weight
    episode.assigned += 1
    first = floor.components[product.first_component].first_operation
    for index in range(first, product.transport + 2):
        operation = floor.operations[index]
        station = floor.stations[factory * episode.stages + operation.stage]
        station.unstarted += 1
        station.work += operation.time
        station.tails += operation.tail
        if online is not None:
            floor.families[station.first_family + operation.family].coming += 1
