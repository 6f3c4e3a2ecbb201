"""Scores a controller on the held-out instances, always on the same runs."""

import copy
import threading
from itertools import product
from statistics import fmean
from typing import Any

import gymnasium as gym

from dahfsp_gym.agents.controller import Controller
from dahfsp_gym.agents.rules.fixed import RandomController
from dahfsp_gym.agents.running.episode import run_episode
from dahfsp_gym.agents.training.settings import Settings
from dahfsp_gym.envs.threads import ThreadTeam
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.problem.bounds import lower_bound

_FIRST_SEED = 1_000_000  # not the seeds of a later benchmark on the same instances


def held_out_gap(controller: Controller, settings: Settings, team: ThreadTeam) -> float:
    """The mean makespan above the lower bound, in percent, over instances, budgets and runs."""
    runs = list(
        product(settings.instances.held_out, settings.evaluations, range(settings.held_out_runs))
    )
    abandoned = threading.Event()

    def gap(index: int) -> float:
        instance, evaluations, _ = runs[index]
        budget, seed = Budget(evaluations), _FIRST_SEED + index
        outcome = run_episode(
            controller, settings.blueprint, instance, budget, seed, lambda _: abandoned.is_set()
        )
        bound = lower_bound(instance)
        return 100.0 * (outcome.schedule.makespan / bound - 1.0) if bound else 0.0

    first = gap(0)  # on this thread, where Ctrl-C can interrupt the compiler
    return fmean([first, *team.map(lambda index: gap(index + 1), len(runs) - 1, abandoned.set)])


def random_controller(actions: "gym.Space[Any]") -> Controller:
    if isinstance(actions, gym.spaces.Discrete):
        return RandomController(int(actions.n))
    return _Sampler(actions)


class _Sampler:
    def __init__(self, actions: "gym.Space[Any]") -> None:
        self._actions = copy.deepcopy(actions)

    def start(self, seed: int) -> None:
        self._actions.seed(seed + 1)  # not the stream of the environment

    def predict(self, observation: Any, deterministic: bool = True) -> tuple[Any, None]:
        return self._actions.sample(), None
