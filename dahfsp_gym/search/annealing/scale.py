"""The time in which the annealer counts its temperatures."""

import numpy as np

from dahfsp_gym.evaluation.shop import ShopArrays
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.tolerance import JUST_UNDER

_BUSY = 0.5  # of the longest queue: a stage with less hardly decides the value
_MOST_SPREADS = 2.0  # in the mean time; on the paper's recipe there is about one


def mean_time_of(instance: Instance, shop: ShopArrays) -> float:
    """Return the mean operation time, cut down where most of it is the same for any order.

    A move changes the value by about as much as times differ at the busy stages. What every job
    takes at a stage, and any time at a stage without a queue, would only heat the chain.
    """
    times = np.concatenate([shop.times.ravel(), shop.finishing_times.ravel()])
    if not times.any():
        return 1.0
    # A change of machine or of place can save more than the jobs differ by.
    unlike = {one.stage for one in instance.equipment if one.speed != 1 or one.kind}
    unlike |= {index for index, stage in enumerate(instance.stages) if stage.setups}
    machines = [*shop.machines.tolist(), *shop.finishing_machines.tolist()]
    spreads, queues = np.zeros((2, len(machines)))
    for stage, own in enumerate([*shop.times, *shop.finishing_times]):
        if jobs := np.count_nonzero(own):
            shared = 0.0 if shop.has_sums or stage in unlike else own.min()
            spreads[stage] = (own - shared).sum() / jobs
            queues[stage] = spreads[stage] * max(0.0, jobs / (shop.factories * machines[stage]) - 1)
    mean = float(times[times > 0].mean())
    if not queues.any():
        return mean
    busy = queues >= _BUSY * queues.max() * JUST_UNDER
    return min(mean, _MOST_SPREADS * float(spreads[busy].max()))
