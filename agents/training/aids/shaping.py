"""Rewards that compare an episode with earlier ones on the same instance and budget."""

import math
from typing import Any

import numpy as np

from dahfsp_gym.agents.storage import Arrays
from dahfsp_gym.agents.training.gap import reported_value
from dahfsp_gym.agents.training.settings import Settings
from dahfsp_gym.errors import InputError
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.objective import has_sums

_MEMORY = 10  # episodes: a baseline is their mean at first, and then follows the improving policy
_SETTLED = 0.7  # the share of the budget from which a lead tends to last
_STORED_BASELINES = "shaping/pars"  # as released checkpoints name them


class Shaping:
    """Pays rewards that add up to the final value's lead over a baseline, in percent.

    What an instance allows varies far more than what the actions add, and no observation shows
    it. The baseline, a running mean of earlier episodes, takes that out of the return and does not
    change which policy is best. The lead is paid out as the run goes, so that a step's reward does
    not depend on chance gains in the steps before it.

    One instance's tardiness may be 0 or near it. So with tardiness or flow time, the lead is in
    percent of the mean of all the baselines, and in time units while that is 0.
    """

    def __init__(self, settings: Settings) -> None:
        instances, self._budgets = settings.instances.pool, settings.evaluations
        self._objective = instances[0].objective
        self._rows = {instance.content_hash: row for row, instance in enumerate(instances)}
        self._baselines = np.zeros((len(instances), len(self._budgets)))
        self._visits = np.zeros(self._baselines.shape, np.int64)
        self._cells: dict[int, tuple[int, int]] = {}  # of each member's open episode
        self._own_baselines: dict[int, float] = {}  # as they stood when it began
        self._percents: dict[int, float] = {}  # 1% of the mean baseline then; 0 in a first episode
        self._paid: dict[int, float] = {}

    def begin(self, member: int, instance: Instance, evaluations: int) -> None:
        if instance.content_hash not in self._rows:
            raise InputError("the environment made an instance of its own; set it to 0", "shaping")
        cell = self._rows[instance.content_hash], self._budgets.index(evaluations)
        self._cells[member], self._own_baselines[member] = cell, float(self._baselines[cell])
        self._paid[member] = self._percents[member] = 0.0
        if has_sums(self._objective) and self._visits[cell]:
            self._percents[member] = float(self._baselines[self._visits > 0].mean()) / 100 or 1.0

    def reward(self, member: int, info: dict[str, Any], ended: bool) -> float:
        """Return a step's reward. A case's first episode sets the baseline, and is paid 0."""
        cell, baseline = self._cells[member], self._own_baselines[member]
        if math.isnan(value := reported_value(info, self._objective)):
            raise InputError("the environment's info lacks the value; set it to 0", "shaping")
        used = info["evaluations"] / self._budgets[cell[1]]
        weight = 1.0 if ended else min(1.0, used / _SETTLED)
        if percent := self._percents[member]:
            due = weight * (baseline - value) / percent
        else:
            due = weight * 100.0 * (1.0 - value / baseline) if baseline else 0.0
        reward, self._paid[member] = due - self._paid[member], due
        if ended:
            self._visits[cell] += 1
            memory = min(self._visits[cell], _MEMORY)
            self._baselines[cell] += (value - self._baselines[cell]) / memory
        return float(reward)

    def state(self) -> Arrays:
        return {_STORED_BASELINES: self._baselines, "shaping/visits": self._visits}

    def restore(self, state: Arrays) -> None:
        self._baselines[:], self._visits[:] = state[_STORED_BASELINES], state["shaping/visits"]
