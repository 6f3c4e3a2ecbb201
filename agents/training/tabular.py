"""The paper's Q-learning rule, with one table kept across episodes."""

from pathlib import Path
from typing import Any

import numpy as np

from dahfsp_gym.agents.storage import Arrays
from dahfsp_gym.agents.trained import Layer, TrainedController
from dahfsp_gym.agents.training.episodes import Episodes
from dahfsp_gym.agents.training.settings import Settings
from dahfsp_gym.search.q_learning import QParameters, QTable


class TabularLearner:
    """The learning rate falls linearly to 0, and epsilon from 1 to its final value, as DQN's."""

    def __init__(self, settings: Settings, episodes: Episodes) -> None:
        self._settings, self._episodes = settings, episodes
        env: Any = episodes.env
        self._values = np.zeros((env.single_observation_space.n, env.single_action_space.n))

    def learn(self, start: int, end: int, seed: int) -> None:
        table = QTable(self._values.shape[1], QParameters(), seed)
        table.values = dict(enumerate(self._values.tolist()))
        states = self._episodes.reset(seed).tolist()
        total = self._settings.checkpoint_steps()[-1]
        for step in range(start, end, len(states)):
            table.parameters = self._parameters(step / total)
            actions = [table.choose(state) for state in states]
            for member, (seen, reward, ended, _, info) in enumerate(self._episodes.step(actions)):
                last: Any = info.get("final_obs", seen)  # a truncated episode had a future
                reached = None if ended else int(last)
                table.update(states[member], actions[member], reward, reached)
                states[member] = int(seen)
        self._values = np.array(list(table.values.values()))

    def controller(self) -> TrainedController:
        layer = Layer(self._values, np.zeros(self._values.shape[1]))
        settings = self._settings
        return TrainedController([layer], "relu", "one-hot", settings.env_id, settings.env_options)

    def save_model(self, folder: Path) -> None:
        pass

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
