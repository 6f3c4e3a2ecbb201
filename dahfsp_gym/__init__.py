"""Gymnasium environments for learning to control a scheduling heuristic."""

from typing import TYPE_CHECKING

from dahfsp_gym._lazy import lazy_exports
from dahfsp_gym._version import __version__
from dahfsp_gym.envs.registration import register_environments
from dahfsp_gym.errors import InputError
from dahfsp_gym.problem.bounds import lower_bound
from dahfsp_gym.problem.decoder import decode
from dahfsp_gym.problem.generator import generate_instance
from dahfsp_gym.problem.instance import (
    Component,
    Deterioration,
    Instance,
    Maintenance,
    Product,
    Stage,
)
from dahfsp_gym.problem.objective import objective_value
from dahfsp_gym.problem.parts import Breakdowns, Equipment, Objective, Setups, Uncertainty
from dahfsp_gym.problem.random_solutions import random_solution
from dahfsp_gym.problem.schedule import MaintenanceStop, Operation, Schedule, Setup
from dahfsp_gym.problem.solution import Solution
from dahfsp_gym.problem.suites import builtin_instance, split_names
from dahfsp_gym.problem.verification import verify

if TYPE_CHECKING:
    from dahfsp_gym.evaluation.makespans import Evaluator
    from dahfsp_gym.formats import read_instance, read_schedule, write_instance, write_schedule
    from dahfsp_gym.records import best_known
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "Evaluator": "evaluation.makespans",
            "best_known": "records",
            "read_instance": "formats",
            "read_schedule": "formats",
            "write_instance": "formats",
            "write_schedule": "formats",
        },
    )

__all__ = [
    "Breakdowns",
    "Component",
    "Deterioration",
    "Equipment",
    "Evaluator",
    "InputError",
    "Instance",
    "Maintenance",
    "MaintenanceStop",
    "Objective",
    "Operation",
    "Product",
    "Schedule",
    "Setup",
    "Setups",
    "Solution",
    "Stage",
    "Uncertainty",
    "__version__",
    "best_known",
    "builtin_instance",
    "decode",
    "generate_instance",
    "lower_bound",
    "objective_value",
    "random_solution",
    "read_instance",
    "read_schedule",
    "split_names",
    "verify",
    "write_instance",
    "write_schedule",
]

register_environments()
