"""A one-step rollout: try each candidate on forks of the episode, and take the best.

Run it with `python rollout.py`.
"""

import numpy as np

from dahfsp_gym.experiments import benchmark, report


class Rollout:
    env_id = "DAHFSP-Dispatch-v0"

    def __init__(self, futures=4):
        self.futures = futures

    def start(self, seed):
        self.rng = np.random.default_rng(seed)

    def predict(self, observation, fork):
        # A fork knows only what has happened. Its seed draws a possible future, and every
        # candidate meets the same ones.
        seeds = self.rng.integers(2**32, size=self.futures)
        slots = range(observation["action_mask"].sum())
        return np.argmin([sum(makespan(fork(seed), slot) for seed in seeds) for slot in slots])


def makespan(future, slot):
    future.step(slot)
    future.complete_episode()  # the rule dispatch-finish takes the other decisions
    return future.trace[-1][1]


if __name__ == "__main__":
    algorithms = {"rule": "dispatch-finish", "scorer": "dispatch", "rollout": Rollout(futures=4)}
    benchmark(algorithms, instances="test", runs=5, variation=0.1, out="rollout-runs")
    print(report("rollout-runs").verdict)
