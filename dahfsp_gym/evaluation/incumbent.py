"""The best solution that a search on a pool has had."""

import math

from dahfsp_gym.evaluation.pool import Pool, read_solution
from dahfsp_gym.evaluation.shop import ShopArrays
from dahfsp_gym.problem.decoder import decode
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.objective import is_better
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.problem.tolerance import improves


class Incumbent:
    """Follows the pool's best row by value and then makespan, which its cost only nearly does."""

    def __init__(self, instance: Instance, shop: ShopArrays, pool: Pool) -> None:
        self._instance, self._shop, self._pool = instance, shop, pool
        self._genes = pool.genes[:1].copy()
        self.value = self.makespan = math.inf

    def follow(self, row: int) -> None:
        """Take a row, unless it is worse."""
        pool, factories = self._pool, self._shop.factories
        if self._shop.has_sums:
            parts = pool.parts[row].tolist()
            makespan, total = max(parts[:factories]), sum(parts[factories:])
        else:
            makespan, total = pool.costs.item(row), 0.0
        value = self._instance.objective.makespan * makespan + total
        if is_better(value, makespan, self.value, self.makespan):
            self.value = value if improves(value, self.value) else self.value
            self.makespan = makespan
        elif is_better(self.value, self.makespan, value, makespan):
            return
        self._genes[0] = pool.genes[row]

    def schedule(self) -> Schedule:
        solution = read_solution(self._shop, self._pool._replace(genes=self._genes), 0)
        return decode(self._instance, solution)
