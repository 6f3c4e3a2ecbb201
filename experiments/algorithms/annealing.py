"""The annealer under its cooling schedule, at random, and with each constant action."""

from functools import partial
from typing import Any

from dahfsp_gym.agents.controller import Controller
from dahfsp_gym.agents.cooling import CoolingController
from dahfsp_gym.agents.fixed import ConstantController, RandomController
from dahfsp_gym.experiments.algorithms.algorithm import (
    Algorithm,
    Factory,
    controlled,
    engine_options,
)
from dahfsp_gym.search.annealing.actions import ACTIONS, ENV_ID
from dahfsp_gym.search.annealing.parameters import AnnealParameters


def _annealer(controller: Controller, /, **parameters: Any) -> Algorithm:
    return controlled(controller, env_options=engine_options(AnnealParameters, parameters))


ALGORITHMS: dict[str, Factory] = {
    "anneal": partial(_annealer, CoolingController()),
    "anneal-random": partial(_annealer, RandomController(ACTIONS, ENV_ID)),
    **{
        f"anneal-constant-{action}": partial(_annealer, ConstantController(action, ENV_ID))
        for action in range(ACTIONS)
    },
}
