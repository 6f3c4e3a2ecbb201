"""A new reward and a new observation, by subclass: train on it, and benchmark the result.

Run it with `python own_environment.py`. It needs no extra.
"""

import gymnasium as gym
import numpy as np

from dahfsp_gym.agents import train
from dahfsp_gym.envs import AnnealEnv
from dahfsp_gym.experiments import benchmark, report


class PhaseEnv(AnnealEnv):
    """Shows only the fifth of the budget that the run is in, and pays for where the chain goes."""

    def __init__(self, **arguments):
        super().__init__(**arguments)
        self.observation_space = gym.spaces.Discrete(5)

    def transform_observation(self, observation, info):
        budget_used = observation[0]
        return np.int64(min(4, 5 * budget_used))

    def transform_reward(self, reward, info, previous_info):
        before, after = previous_info["current_makespan"], info["current_makespan"]
        return 100 * (before - after) / before


gym.register("Phase-v0", entry_point=PhaseEnv)

if __name__ == "__main__":
    train("tabular-q", "phase-q", env="Phase-v0", steps=20_000, evaluations=20_000)
    algorithms = ["anneal", "anneal-random", "phase-q"]
    benchmark(algorithms, instances="test", runs=10, evaluations=20_000, out="phase-runs")
    print(report("phase-runs", baseline="anneal-random").verdict)
