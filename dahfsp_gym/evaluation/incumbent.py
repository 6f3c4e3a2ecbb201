"""The best solution that a search on a pool has had."""

import math

from dahfsp_gym.evaluation.compilation import inlined
from dahfsp_gym.evaluation.ledger import improves, is_better
from dahfsp_gym.evaluation.pool import Pool, read_solution
from dahfsp_gym.evaluation.shop import Indices, Record, ShopArrays
from dahfsp_gym.problem.decoder import decode
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.schedule import Schedule


class Incumbent:
    """Follows the pool's best row by value and then makespan, which its cost only nearly does."""

    def __init__(self, instance: Instance, shop: ShopArrays, pool: Pool) -> None:
        self._instance, self._shop, self._pool = instance, shop, pool
        self._genes = pool.genes[0].copy()
        self.value = self.makespan = math.inf

    def follow(self, row: int) -> None:
        """Take a row, unless it is worse."""
        if take_value(self, self._pool, row, self._instance.objective.makespan):
            self._genes[:] = self._pool.genes[row]

    def schedule(self) -> Schedule:
        return schedule_of(self._instance, self._shop, self._pool, self._genes)


@inlined
def take_value(best: Record, pool: Pool, row: int, makespan_weight: float) -> bool:
    """Give ``best`` a row's value and makespan if those are better. Returns False if worse."""
    factories = pool.parts.shape[1] // 2  # none without sums
    makespan, total = 0.0 if factories else float(pool.costs[row]), 0.0
    for factory in range(factories):
        makespan = max(makespan, float(pool.parts[row, factory]))
        total += float(pool.parts[row, factories + factory])
    value = makespan_weight * makespan + total
    if is_better(value, makespan, best.value, best.makespan):
        best.value = value if improves(value, best.value) else best.value
        best.makespan = makespan
        return True
    return not is_better(best.value, best.makespan, value, makespan)


def schedule_of(instance: Instance, shop: ShopArrays, pool: Pool, genes: Indices) -> Schedule:
    """Decode a copy of one of the pool's rows."""
    return decode(instance, read_solution(shop, pool._replace(genes=genes[None]), 0))
