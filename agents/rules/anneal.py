"""Rules for DAHFSP-Anneal-v0. Under the cooling schedule it is the solver ``anneal``."""

from typing import Any

import numpy as np

from dahfsp_gym.agents.rules.fixed import RandomController, constant
from dahfsp_gym.envs.anneal.features import Situation
from dahfsp_gym.search.annealing.actions import ACTIONS, COLDEST, ENV_ID, STEPS, action_for

# The first level, by log10 of the evaluations for each component: a short run cannot afford heat.
_EFFORTS, _FIRST_LEVELS = (1.5, 3.5, 4.0), (4.5, 1.5, 1.125)
_PRODUCTS_UNTIL = 0.3  # the share of the budget after which the two mixes take turns
# Where jobs overtake, one move changes much, and a warm chain drifts far above its best.
_HYBRID_FIRST_LEVEL, _HYBRID_RETURN_STEPS = 2.5, 5


class CoolingController:
    """Lowers the temperature evenly through the levels. It moves products first, then both.

    The rule reads the budget used, the budget for each component, and whether the instance is a
    hybrid flow shop. There it starts cooler, and takes the coldest level at every fifth step.
    """

    env_id = ENV_ID

    def predict(self, observation: Any, deterministic: bool = True) -> tuple[int, None]:
        """Choose the level and the mix for this point of the run.

        Args:
            observation: The ``"features"`` of ``DAHFSP-Anneal-v0``.
            deterministic: Ignored: it never draws.

        Returns:
            ``(action, None)``.
        """
        used, effort, components_per_product, machines = Situation.of(observation)
        step, first = round(used * STEPS), float(np.interp(effort, _EFFORTS, _FIRST_LEVELS))
        if components_per_product <= 1 and machines > 1:  # a hybrid flow shop
            returns = (step + 1) % _HYBRID_RETURN_STEPS == 0
            first = COLDEST if returns else max(first, _HYBRID_FIRST_LEVEL)
        level = min(COLDEST, int(first + used * (COLDEST + 0.5 - first)))
        products = used < _PRODUCTS_UNTIL or step % 2
        return action_for(level, int(products)), None


RULES = {
    "anneal": CoolingController,
    "anneal-random": lambda: RandomController(ACTIONS, ENV_ID),
    **{f"anneal-constant-{action}": constant(action, ENV_ID) for action in range(ACTIONS)},
}
