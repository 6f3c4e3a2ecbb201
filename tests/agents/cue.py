"""A variant with a known best action: the makespan falls only when the action is the cue shown."""

import random
from functools import lru_cache

import gymnasium as gym
import numpy as np

from dahfsp_gym import Schedule, lower_bound
from dahfsp_gym.agents import train
from dahfsp_gym.envs.base import SearchEnv
from dahfsp_gym.evaluation.budget import BudgetTracker

CUE_ID = "DAHFSP-Cue-v0"
BEST_ACTIONS = [2, 0, 1]
FEATURES = np.array([[0.1, 0.9], [0.5, 0.2], [0.8, 0.7]], np.float32)
FEW = {"instances": "train-10x2x2-0", "held_out": "train-10x2x2-1", "threads": 1}


@lru_cache  # a bound takes longer than a whole episode of ten steps
def first_makespan(instance):
    return 2.0 * lower_bound(instance)


class CueSearch:
    def __init__(self, instance, budget, seed):
        self.instance, self.tracker = instance, BudgetTracker(budget)
        self.random = random.Random(seed)
        self.cue = self.random.randrange(3)
        self.makespan = first_makespan(instance)

    def best_schedule(self):
        return Schedule(self.makespan, (), ())


class CueEnv(SearchEnv):
    def __init__(self, instance="10x2x2", evaluations=10, seconds=None, reward="sign", coarse=0):
        super().__init__(instance, evaluations, seconds, reward, None)
        self.coarse = coarse
        self.action_space = gym.spaces.Discrete(3)
        self.observation_space = gym.spaces.Discrete(3) if coarse else gym.spaces.Box(0, 1, (2,))

    def _start(self, instance, seed):
        return CueSearch(instance, self.budget, seed)

    def _advance(self, search, action):
        search.makespan *= 0.99 if action == BEST_ACTIONS[search.cue] else 1.0
        search.cue = search.random.randrange(3)
        search.tracker.record(search.tracker.evaluations + 1, search.makespan)

    def _observe(self, search):
        return np.int64(search.cue) if self.coarse else FEATURES[search.cue].copy()

    def _details(self, search):
        return {}

    def _panel(self, search):
        return "", {}


def train_on_cues(agent, out, coarse=False, shaping=0, **changes):
    """Three short rounds."""
    if CUE_ID not in gym.registry:
        gym.register(CUE_ID, f"{__name__}:CueEnv")
    quick = {
        "ppo": {"n_steps": 50, "batch_size": 100, "n_epochs": 3, "learning_rate": 0.003},
        "dqn": {"learning_starts": 200, "target_update_interval": 100, "buffer_size": 2000},
        "tabular-q": {},
    }[agent]
    arguments = {
        "env": CUE_ID,
        "steps": 3600,
        "evaluations": 10,
        "env_options": {"coarse": int(coarse or agent == "tabular-q")},
        "hyperparameters": {"envs": 4, "gamma": 0.3, "shaping": shaping, **quick},
        **FEW,
    }
    return train(agent, out, **{**arguments, **changes})
