"""MPMA under the paper's Q-learning, at random, and with each constant action."""

from dataclasses import asdict, fields
from functools import partial
from typing import Any

from dahfsp_gym.agents.controller import Controller
from dahfsp_gym.agents.fixed import ConstantController, RandomController
from dahfsp_gym.agents.online_q import PaperQLearning
from dahfsp_gym.experiments.algorithms.algorithm import (
    Algorithm,
    Factory,
    controlled,
    engine_options,
    refuse_unknown,
)
from dahfsp_gym.search.memetic.parameters import MemeticParameters
from dahfsp_gym.search.memetic.resizing import GROW, KEEP, SHRINK
from dahfsp_gym.search.q_learning import QParameters

_MEMETIC = [field.name for field in fields(MemeticParameters)]
_LEARNING = [field.name for field in fields(QParameters)]


def _with_q_learning(**parameters: Any) -> Algorithm:
    refuse_unknown(parameters, _MEMETIC + _LEARNING)
    learning = {name: parameters.pop(name) for name in _LEARNING if name in parameters}
    controller = PaperQLearning(**learning)
    settings = asdict(MemeticParameters(**parameters))
    return controlled(controller, asdict(controller.parameters), settings)


def _with(controller: Controller, /, **parameters: Any) -> Algorithm:
    return controlled(controller, env_options=engine_options(MemeticParameters, parameters))


ALGORITHMS: dict[str, Factory] = {
    "mpma-ql": _with_q_learning,
    "mpma": partial(_with, RandomController()),
    "mpma-grow": partial(_with, ConstantController(GROW)),
    "mpma-shrink": partial(_with, ConstantController(SHRINK)),
    "mpma-keep": partial(_with, ConstantController(KEEP)),
}
