"""The paper's Q-learning rule, with one table kept across episodes."""

from typing import Any

import numpy as np

from dahfsp_gym.agents.storage import Arrays
from dahfsp_gym.agents.trained import Layer, TrainedController
from dahfsp_gym.agents.training.episodes import Episodes
from dahfsp_gym.agents.training.learner import Learner
from dahfsp_gym.agents.training.settings import Settings
from dahfsp_gym.search.q_learning import QParameters, QTable

_Step = tuple[int, int, float]  # state, action and reward


class TabularLearner(Learner):
    """Trains a Q table. The learning rate falls linearly to 0, and epsilon as in DQN."""

    def __init__(self, settings: Settings, episodes: Episodes) -> None:
        self._settings, self._episodes = settings, episodes
        env: Any = episodes.env
        self._values = np.zeros((env.single_observation_space.n, env.single_action_space.n))

    def learn(self, start: int, end: int, seed: int) -> None:
        table = QTable(self._values.shape[1], QParameters(), seed)
        table.values = dict(enumerate(self._values.tolist()))
        states = self._episodes.reset(seed).tolist()
        total = self._settings.checkpoint_steps()[-1]
        length = self._settings.hyperparameters["n_steps"]
        waiting: list[list[_Step]] = [[] for _ in states]  # for the rest of their return
        for step in range(start, end, len(states)):
            table.parameters = self._parameters(step / total)
            actions = [table.choose(state) for state in states]
            for member, (seen, reward, ended, cut, info) in enumerate(self._episodes.step(actions)):
                last: Any = info.get("final_obs", seen)  # a truncated episode had a future
                reached = None if ended else int(last)
                steps = waiting[member]
                steps.append((states[member], actions[member], reward))
                while steps and (ended or cut or len(steps) == length):
                    _learn_from_first(table, steps, reached)
                states[member] = int(seen)
        self._values = np.array(list(table.values.values()))

    def controller(self) -> TrainedController:
        values, is_visited = self._values.copy(), self._values.any(axis=1)
        if is_visited.any():  # a state that training never met gets what is best on average
            values[~is_visited] = values[is_visited].mean(axis=0)
        layer = Layer(values, np.zeros(values.shape[1]))
        settings = self._settings
        return TrainedController([layer], "relu", "one-hot", settings.env_id, settings.env_options)

    def state(self) -> Arrays:
        return {"values": self._values, **self._episodes.state()}

    def restore(self, state: Arrays) -> None:
        self._episodes.restore(state)
        self._values = state["values"].reshape(self._values.shape)

    def _parameters(self, done: float) -> QParameters:
        given = self._settings.hyperparameters
        settled = min(1.0, done / given["exploration_fraction"])
        epsilon = 1.0 - settled * (1.0 - given["exploration_final_eps"])
        return QParameters(given["learning_rate"] * (1.0 - done), given["gamma"], epsilon)


def _learn_from_first(table: QTable, steps: list[_Step], reached: int | None) -> None:
    """Remove the first step, and learn from its n-step return. For n = 1 it is the paper's rule."""
    state, action, reward = steps.pop(0)
    later = 0.0 if reached is None else max(table.row(reached))
    for _, _, paid in reversed(steps):
        later = paid + table.parameters.gamma * later
    table.update(state, action, reward + table.parameters.gamma * later, None)
