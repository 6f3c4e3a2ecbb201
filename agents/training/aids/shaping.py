"""Rewards that compare an episode with earlier ones on the same instance and budget."""

from typing import Any

import numpy as np

from dahfsp_gym.agents.storage import Arrays
from dahfsp_gym.agents.training.settings import Settings
from dahfsp_gym.problem.instance import Instance

_MEMORY = 10  # episodes: par is their mean at first, and then follows the improving policy
_SETTLED = 0.7  # the share of the budget from which a lead over par tends to last


class Shaping:
    """An episode's rewards add up to its final makespan's lead over par, in percent.

    What an instance allows varies far more than what the actions add, and no observation shows
    it. Par takes that out of the return, and does not change which policy is best. The lead is
    paid out as the run goes, so that a step is not blamed for the luck of the steps before it.
    """

    def __init__(self, settings: Settings) -> None:
        instances, self._budgets = settings.instances.training, settings.evaluations
        self._rows = {instance.content_hash: row for row, instance in enumerate(instances)}
        self._pars = np.zeros((len(instances), len(self._budgets)))
        self._visits = np.zeros(self._pars.shape, np.int64)
        self._cells: dict[int, tuple[int, int]] = {}  # of each member's open episode
        self._own_pars: dict[int, float] = {}  # as they stood when it began
        self._paid: dict[int, float] = {}

    def begin(self, member: int, instance: Instance, evaluations: int) -> None:
        cell = self._rows[instance.content_hash], self._budgets.index(evaluations)
        self._cells[member], self._own_pars[member] = cell, float(self._pars[cell])
        self._paid[member] = 0.0

    def reward(self, member: int, info: dict[str, Any], ended: bool) -> float:
        """0 throughout the first episode on an instance and budget, which only sets par."""
        cell, par, makespan = self._cells[member], self._own_pars[member], info["makespan"]
        used = info["evaluations"] / self._budgets[cell[1]]
        weight = 1.0 if ended else min(1.0, used / _SETTLED)
        due = weight * 100.0 * (1.0 - makespan / par) if par else 0.0
        reward, self._paid[member] = due - self._paid[member], due
        if ended:
            self._visits[cell] += 1
            self._pars[cell] += (makespan - self._pars[cell]) / min(self._visits[cell], _MEMORY)
        return float(reward)

    def state(self) -> Arrays:
        return {"shaping/pars": self._pars, "shaping/visits": self._visits}

    def restore(self, state: Arrays) -> None:
        self._pars[:], self._visits[:] = state["shaping/pars"], state["shaping/visits"]
