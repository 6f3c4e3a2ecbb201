"""The constructive start: balanced factories that each begin and end quickly."""

import numpy as np

from dahfsp_gym.evaluation.general.tables import GeneralShop
from dahfsp_gym.evaluation.shop import Floats, ShopArrays
from dahfsp_gym.problem.instance import Instance

_ENDS = 2  # how many products are picked for each end of a factory's order


def stage_loads(shop: ShopArrays) -> Floats:
    """[stage, product]: the time it takes of each machine, transport and assembly last."""
    production = np.add.reduceat(shop.times, shop.first_component[:-1], axis=1)
    return np.vstack(
        [
            production / shop.machines[:, None],
            shop.finishing_times / shop.finishing_machines[:, None],
        ]
    )


def starting_orders(shop: ShopArrays, mean_time: float, seed: int) -> list[list[int]]:
    """An order of components for each factory in use. None is empty."""

    def coarse(times: Floats) -> Floats:
        return np.round(times / mean_time, 6)  # so that the time unit breaks no tie

    loads = stage_loads(shop)
    bottleneck = int(coarse(loads.sum(axis=1)).argmax())
    firsts, stages = shop.first_component[:-1], len(shop.machines)
    # A head passes before the bottleneck can start, and a tail after it has finished.
    before, after = shop.times[:bottleneck].sum(axis=0), shop.times[bottleneck + 1 :].sum(axis=0)
    if bottleneck < stages:
        heads = np.minimum.reduceat(np.where(shop.visits[bottleneck], before, np.inf), firsts)
    else:
        heads = np.maximum.reduceat(before, firsts) + loads[:bottleneck].max(axis=0)
    finishing = shop.finishing_times[max(0, bottleneck + 1 - stages) :].sum(axis=0)
    tails = np.maximum.reduceat(after, firsts) + finishing

    factories = min(shop.factories, shop.products)
    waiting = np.random.default_rng(seed).permutation(shop.products)
    ends = []
    for delays in (tails, heads):
        picked = np.argsort(coarse(delays[waiting]), kind="stable")[: _ENDS * factories]
        ends.append(waiting[picked])
        waiting = np.delete(waiting, picked)
    closers, openers = ends

    products = [[*openers[f::factories]] for f in range(factories)]
    totals = np.zeros((factories, len(loads)))
    for factory in range(factories):
        totals[factory] = loads[:, [*products[factory], *closers[factory::factories]]].sum(axis=1)
    home = np.zeros(shop.products, np.int64)
    for product in waiting[np.argsort(-coarse(loads[bottleneck, waiting]), kind="stable")]:
        home[product] = coarse((totals + loads[:, product]).max(axis=1)).argmin()
        totals[home[product]] += loads[:, product]
    for product in waiting:
        products[home[product]].append(product)

    urgency = coarse(after - before).tolist()
    bounds = shop.first_component.tolist()
    return [
        [
            component
            for product in [*products[factory], *closers[factory::factories][::-1]]
            for component in sorted(
                range(*bounds[product : product + 2]), key=lambda c: -urgency[c]
            )
        ]
        for factory in range(factories)
    ]


def general_starting_orders(
    instance: Instance, shop: ShopArrays, general: GeneralShop, mean_time: float, seed: int
) -> list[list[int]]:
    """Return an order for every factory of any shop, with the most urgent products first.

    Each goes to the least loaded factory that can make it. The paper's start settles ties.
    """
    place = np.zeros(shop.products)
    components: list[list[int]] = [[] for _ in place]
    for order in starting_orders(shop, mean_time, seed):
        for position, component in enumerate(order):
            place[shop.owner[component]] = position / len(order)
            components[shop.owner[component]].append(component)
    production = np.add.reduceat(shop.times, shop.first_component[:-1], axis=1)
    work, products = np.vstack([production, shop.finishing_times]), general.products
    if instance.objective.tardiness:
        urgency = np.maximum(products["due"], products["release"])
    elif instance.objective.flow_time:
        weights = np.maximum(products["flow_weight"] / instance.objective.flow_time, 1e-9)
        urgency = products["release"] + work.sum(axis=0) / weights
    else:
        urgency = products["release"]
    speeds, stations = np.append(0.0, (1 / general.machines["slowness"]).cumsum()), general.stations
    capacities = np.maximum(speeds[stations["stop"]] - speeds[stations["first"]], 1e-9)
    totals = np.zeros_like(capacities)
    orders: list[list[int]] = [[] for _ in totals]
    for product in np.lexsort((place, np.round(urgency / mean_time, 6))):
        loads = np.round(((totals + work[:, product]) / capacities).max(axis=1) / mean_time, 6)
        factory = np.where(general.capable[product], loads, np.inf).argmin()
        totals[factory] += work[:, product]
        orders[factory] += components[product]
    return orders
