"""A local search as an environment, whose agent chooses among four moves.

It trains tabular Q and PPO from three seeds each, and compares them with a random choice.
Run it with `python own_moves.py`. It needs the extra `deep`.
"""

import gymnasium as gym
import numpy as np

from dahfsp_gym import random_solution
from dahfsp_gym.agents import RandomController, train
from dahfsp_gym.envs import TrialEnv
from dahfsp_gym.experiments import benchmark, report

NEIGHBOURS = 50  # that a step tries
CHANGE_FACTORY, SWAP_FACTORIES, SWAP_PRODUCTS, SWAP_COMPONENTS = range(4)


def swap(table, first, second):
    rows = np.arange(len(table))
    table[rows, first], table[rows, second] = table[rows, second], table[rows, first]


class MovesEnv(TrialEnv):
    """A step tries one kind of move on the current solution, and takes the best if it is no worse.

    The agent sees the quarter of the budget, its last move, and whether that move gained.
    """

    action_space = gym.spaces.Discrete(4)
    observation_space = gym.spaces.Discrete(4 * 4 * 2)

    def start(self, trial):
        solution = random_solution(trial.instance, trial.rng)
        self.strings = solution.factories, solution.products, np.concatenate(solution.components)
        self.sizes = np.array([len(order) for order in solution.components])
        self.move, self.gained = CHANGE_FACTORY, False
        (self.value,) = trial.values([solution])

    def advance(self, trial, action):
        rng = trial.rng
        tables = [np.tile(string, (NEIGHBOURS, 1)) for string in self.strings]
        factories, products, components = tables
        one, other = rng.integers(len(self.sizes), size=(2, NEIGHBOURS))
        if action == CHANGE_FACTORY:
            drawn = rng.integers(trial.instance.factories, size=NEIGHBOURS)
            factories[np.arange(NEIGHBOURS), one] = drawn
        elif action == SWAP_FACTORIES:
            swap(factories, one, other)
        elif action == SWAP_PRODUCTS:
            swap(products, one, other)
        else:
            starts = (np.cumsum(self.sizes) - self.sizes)[one]
            swap(components, *(starts + rng.integers(self.sizes[one], size=(2, NEIGHBOURS))))

        values = trial.values_of_arrays(*tables)
        ratios = (values / (self.value or 1)).round(9)  # so that rounding decides no tie
        best = ratios.argmin()
        self.move, self.gained = action, self.value > 0 and ratios[best] < 1
        if values[best] <= self.value * (1 + 1e-9):
            self.strings, self.value = [table[best] for table in tables], values[best]

    def observe(self, trial):
        quarter = min(3, int(4 * trial.fraction))
        return np.int64(8 * quarter + 2 * self.move + self.gained)


gym.register("Moves-v0", entry_point=MovesEnv)

if __name__ == "__main__":
    algorithms = {"random": RandomController(4, "Moves-v0")}
    for agent in ("tabular-q", "ppo"):
        train(agent, agent, env="Moves-v0", seeds=3, steps=9_600, evaluations=2_000)
        algorithms[agent] = agent  # the folder of a method
    benchmark(algorithms, instances="test", runs=6, evaluations=2_000, out="moves-runs")
    print(report("moves-runs", baseline="random").verdict)
