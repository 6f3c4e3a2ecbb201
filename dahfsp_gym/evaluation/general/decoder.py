"""Decodes one factory's order of components, in any shop."""

import numpy as np

from dahfsp_gym.evaluation.compilation import inlined, kernel
from dahfsp_gym.evaluation.general.line import run_line
from dahfsp_gym.evaluation.general.station import Policy, run_station
from dahfsp_gym.evaluation.general.tables import GeneralSpace
from dahfsp_gym.evaluation.queues import let_pass, sort_by_arrival
from dahfsp_gym.evaluation.rules import tardiness
from dahfsp_gym.evaluation.shop import Indices


@kernel
def decode_factory(
    space: GeneralSpace, policy: Policy, factory: int, length: int, yields: Indices, keep: bool
) -> tuple[float, float, float]:
    """Decode the first ``length`` components of ``space.jobs``, and set ``space.ends``.

    Unless the policy is the paper's, transport and assembly take products as they arrive, and at
    any stage a job lets ``yields[stage, job]`` later ones go first. ``keep`` remembers the steps.

    Returns:
        The factory's end, its share of the objective's sums, and the mean end of its machines.
    """
    shop, jobs, ready = space.shop, space.jobs, space.ready
    transport = len(shop.stages) - 2
    for place in range(np.uint64(length)):
        ready[place] = shop.released[jobs[place]]
    machine_ends, stages, stop = 0.0, 0, 0
    for stage in range(transport + 2):
        if stage == transport:
            length = _queue_products(space, length)
        line_stop = shop.stations[factory, stage].line_stop
        in_line = stage < stop  # and so in the order of the stage before
        if not policy.paper and not in_line and stage:
            if stage >= transport and not (shop.stages[stage].timed or policy.complete):
                continue
            if stage >= transport or policy.resort:
                sort_by_arrival(jobs, ready, length)
            let_pass(jobs, ready, length, yields[stage])
        if policy.complete or not line_stop:
            machine_ends += run_station(space, policy, factory, stage, length, keep)
        elif not in_line:
            machine_ends += run_line(space, factory, stage, length, keep)
        stages, stop = stages + 1, line_stop
    last = total = 0.0
    for place in range(np.uint64(length)):
        product, end = shop.products[jobs[place]], ready[place]
        space.ends[jobs[place]], last = end, max(last, end)
        total += product.tardiness_weight * tardiness(end, product.due)
        total += product.flow_weight * (end - product.release)
    return last, total, machine_ends / max(1, stages)


@inlined
def _queue_products(space: GeneralSpace, length: int) -> int:
    """Queue one job a product, in the order of their last components. Returns how many."""
    shop, jobs, ready = space.shop, space.jobs, space.ready
    if len(shop.owner) == len(shop.products):  # each is its own product already
        return length
    for place in range(np.uint64(length)):
        product = shop.owner[jobs[place]]
        space.produced[product] = max(space.produced[product], ready[place])
        space.last_place[product] = place
    count = np.uint64(0)
    for place in range(np.uint64(length)):
        product = shop.owner[jobs[place]]
        is_last = space.last_place[product] == place
        jobs[count] = product
        ready[count] = space.produced[product]
        space.produced[product] *= not is_last
        count += np.uint64(is_last)
    return int(np.int64(count))
