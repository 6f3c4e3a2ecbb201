"""The annealer from mid-way: it keeps a plan's facts, and starts from that plan carried on."""

import math
from bisect import bisect_right

from dahfsp_gym.evaluation.budget import Budget, ProgressCallback
from dahfsp_gym.evaluation.general.midway import from_midway
from dahfsp_gym.evaluation.general.tables import GeneralShop
from dahfsp_gym.problem.objective import objective_value
from dahfsp_gym.problem.replanning import Past, task_of
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.problem.tolerance import improves
from dahfsp_gym.search.annealing.general_search import GeneralAnnealing
from dahfsp_gym.search.annealing.parameters import AnnealParameters


class Replanning(GeneralAnnealing):
    """The old plan, carried on, stays the best schedule until a chain has a lower value."""

    def __init__(
        self,
        past: Past,
        parameters: AnnealParameters,
        budget: Budget,
        seed: int,
        progress: ProgressCallback | None = None,
    ) -> None:
        self.past: Past = past
        self._old = past.carried_on(keeps_maintenance=parameters.maintenance == "early")
        self._old_value = objective_value(past.instance, self._old)
        super().__init__(past.instance, parameters, budget, seed, progress)

    def best_schedule(self) -> Schedule:
        return super().best_schedule() if improves(self.anchor, self._old_value) else self._old

    def details(self) -> dict[str, float]:
        moved, kept = self.past.moved(self.best_schedule())
        return {
            "now": self.past.now,
            "moved_operations": moved,
            "kept_operations": kept,
            "cancelled_operations": self.past.cancelled,
            "carried_on_value": self._old_value,
        }

    def _start(self, parameters: AnnealParameters, seed: int) -> int:
        # Facts may beat the bound. And once none is late, more moves only unsettle the shop.
        self.bound, self.value_bound = math.inf, 0.0
        return super()._start(parameters, seed)

    def _tables(self) -> GeneralShop:
        return from_midway(super()._tables(), self.past)

    def _starting_orders(self, general: GeneralShop, seed: int) -> list[list[int]]:
        """Order components by when the old plan goes on with them, and new ones by due date."""
        products, first = self.instance.products, self.shop.first_component.tolist()
        starts, factories = [-1.0] * self.shop.components, [0] * len(products)
        for row in sorted(self._old.operations, key=lambda row: -row.stage):
            factories[row.product] = row.factory
            if row.component is not None and task_of(row) not in self.past.done:
                starts[first[row.product] + row.component] = row.start
        planned = {row.product for row in self.past.plan.operations}
        dues, owner = general.products["due"].tolist(), self.shop.owner.tolist()
        orders: list[list[int]] = [[] for _ in range(self.instance.factories)]
        for component in sorted(range(len(starts)), key=starts.__getitem__):
            orders[factories[owner[component]]].append(component)
        for order in orders:
            old = [one for one in order if owner[one] in planned]
            old_dues = sorted(dues[owner[one]] if starts[one] >= 0 else -math.inf for one in old)
            places = {one: bisect_right(old_dues, dues[owner[one]]) - 0.5 for one in order}
            places |= {one: place for place, one in enumerate(old)}
            order.sort(key=places.__getitem__)
        return orders

    def _survey(self) -> None:
        super()._survey()
        if not improves(self.anchor, self._old_value):
            self.value, self.makespan = self._old_value, self._old.makespan
