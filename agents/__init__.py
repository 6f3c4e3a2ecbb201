"""Controllers for the environments, and their training."""

from typing import TYPE_CHECKING

from dahfsp_gym._lazy import lazy_exports
from dahfsp_gym.agents.controller import Controller
from dahfsp_gym.agents.rules.anneal import CoolingController
from dahfsp_gym.agents.rules.fixed import ConstantController, RandomController
from dahfsp_gym.agents.rules.mpma import PaperQLearning
from dahfsp_gym.agents.trained import TrainedController
from dahfsp_gym.agents.training.progress import TrainingProgress

if TYPE_CHECKING:
    from dahfsp_gym.agents.running.adapters import as_controller
    from dahfsp_gym.agents.saved import load_controller
    from dahfsp_gym.agents.training.trainer import train
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "as_controller": "running.adapters",
            "load_controller": "saved",
            "train": "training.trainer",
        },
    )

__all__ = [
    "ConstantController",
    "Controller",
    "CoolingController",
    "PaperQLearning",
    "RandomController",
    "TrainedController",
    "TrainingProgress",
    "as_controller",
    "load_controller",
    "train",
]
