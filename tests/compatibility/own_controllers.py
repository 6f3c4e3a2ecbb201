"""The controllers behind store-1-own, which release 0.1.0 made on Python 3.11. Never edit them."""

import dataclasses

import gymnasium as gym
import numpy as np

from dahfsp_gym.agents import ConstantController, load_controller

LEVELS = np.array([3, 7, 10])


@dataclasses.dataclass
class Rule:
    phases: int = 2
    env_id: str = "DAHFSP-Anneal-v0"

    def predict(self, observation, deterministic=True):
        return LEVELS[int(observation[0] * self.phases)], None


class NamesTheState(Rule):
    def predict(self, observation, state=None, episode_start=None, deterministic=True):
        return Rule.predict(self, observation)[0], state


class NeedsTheState(Rule):
    def predict(self, observation, state=None, episode_start=None, deterministic=True):
        return (state or 0) % 12, (state or 0) + 1


class NeedsItsWrapper(Rule):
    wrappers = (lambda env: gym.wrappers.TimeLimit(env, 10),)


def unchanged(files):
    """Those that 0.1.0 ran as they run today."""
    return {
        "rule": Rule,
        "names the state": NamesTheState,
        "constant": ConstantController(1),
        "folder": files / "trained-1-ppo",
        "loaded": load_controller(files / "trained-1-tabular-q"),
        "pretrained": ("anneal-ppo", {"maintenance": "threshold"}),
        "rival": "qabc",
    }


def model():
    from stable_baselines3 import PPO

    made = PPO("MlpPolicy", gym.make("DAHFSP-MPMA-v0", population=40), device="cpu")
    for index, parameter in enumerate(made.policy.parameters()):
        values = (np.arange(parameter.numel()) * (7 + index) % 17 - 8) / 8
        parameter.data[...] = parameter.new_tensor(values).reshape(parameter.shape)
    return made
