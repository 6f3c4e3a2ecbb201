"""Products as they come and go online, and the value that accrues while they are in the shop."""

import math

from dahfsp_gym.evaluation.compilation import inlined
from dahfsp_gym.evaluation.rules import tardiness
from dahfsp_gym.evaluation.shop import Record
from dahfsp_gym.problem.tolerance import JUST_OVER
from dahfsp_gym.search.dispatching.floor import Floor
from dahfsp_gym.search.dispatching.queues import less

_SETUP_SHARE = 0.75  # of all jobs that are taken to need a setup


@inlined
def next_release(floor: Floor) -> float:
    episode = floor.episode[0]
    if episode.released == episode.products:
        return math.inf
    return float(floor.products[episode.released].release)


@inlined
def release_products(floor: Floor) -> None:
    """Make known the products whose time has come. Every mean and scale follows from such alone."""
    episode = floor.episode[0]
    if next_release(floor) > episode.now * JUST_OVER:
        return
    while next_release(floor) <= episode.now * JUST_OVER:
        product = floor.products[episode.released]
        episode.released += 1
        episode.released_operations = product.transport + 2
        episode.released_time += product.work + product.finishing
        episode.released_weight += product.weight
    mean_time = episode.released_time / episode.released_operations
    episode.unit, episode.scale = mean_time or 1.0, episode.scale or mean_time
    episode.cost_holds_until = -math.inf
    for index in range(episode.factories * episode.stages):
        station = floor.stations[index]
        wear = min(station.duration, station.age_price * mean_time)
        station.upkeep = wear + _SETUP_SHARE * station.mean_setup


@inlined
def finish_product(floor: Floor, product: Record, end: float) -> None:
    episode, factory = floor.episode[0], floor.factories[product.factory]
    product.is_finished = True
    factory.open_weight = less(factory.open_weight, product.weight)
    episode.finished += 1
    episode.estimate = max(episode.estimate, end)
    episode.finished_cost += product.tardiness_weight * tardiness(end, product.due)
    episode.finished_cost += product.flow_weight * (end - product.release)
    episode.cost_holds_until = -math.inf
    while episode.first_open < episode.released and floor.products[episode.first_open].is_finished:
        episode.first_open += 1


@inlined
def update_value(floor: Floor) -> None:
    """Find the value as if every product in the shop ended now. At the end, that is the value."""
    episode = floor.episode[0]
    if episode.candidates:
        episode.estimate = max(episode.estimate, episode.now)
    if episode.now > episode.cost_holds_until:
        episode.cost_rate, episode.cost_offset, episode.cost_holds_until = 0.0, 0.0, math.inf
        for index in range(episode.first_open, episode.released):
            product = floor.products[index]
            if product.is_finished:
                continue
            episode.cost_rate += product.flow_weight
            episode.cost_offset += product.flow_weight * product.release
            if product.due < episode.now:
                episode.cost_rate += product.tardiness_weight
                episode.cost_offset += product.tardiness_weight * product.due
            else:
                episode.cost_holds_until = min(episode.cost_holds_until, product.due)
    open_cost = max(episode.cost_rate * episode.now - episode.cost_offset, 0.0)
    episode.value = episode.makespan_weight * episode.estimate + episode.finished_cost + open_cost
