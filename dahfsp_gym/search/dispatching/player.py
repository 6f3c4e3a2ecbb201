"""Lets policies play whole episodes, with no Python between their decisions."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dahfsp_gym.evaluation.random import Random, new_random
from dahfsp_gym.search.dispatching.floor import Floor, Online
from dahfsp_gym.search.dispatching.floors import new_sight
from dahfsp_gym.search.dispatching.policy import Policy, new_space
from dahfsp_gym.search.dispatching.stepping import play

NO_DRAWS = new_random(0)


class End(NamedTuple):
    """How an episode ended."""

    total_reward: float
    value: float
    makespan: float
    steps: float


class Player:
    """Plays on one floor, of which it sees up to ``slots`` candidates."""

    def __init__(self, floor: Floor, slots: int, online: Online) -> None:
        self.floor, self.online = floor, online
        self._actions = np.empty(2 * len(floor.operations), np.int64)
        candidates, shop, _, _ = new_sight(1, slots, online)
        self._space = candidates[0], shop[0], new_space(slots)

    @property
    def actions(self) -> tuple[int, ...]:
        """Those of the last episode, if it was played from its start."""
        return tuple(self._actions[: self.floor.episode[0]["steps"]].tolist())

    def play(
        self,
        policy: Policy,
        random: Random | None = None,
        *,
        restart: bool,
        is_abandoned: Callable[[], bool] = bool,
    ) -> End:
        """Play to the end, or until abandoned, which gives zeros. ``random`` draws the choices."""
        end = np.zeros(len(End._fields))
        choice = policy, random is not None, NO_DRAWS if random is None else random
        while not is_abandoned():
            if play(self.floor, restart, *choice, *self._space, self._actions, end, self.online):
                break
            restart, steps = False, self.floor.episode[0]["steps"]
            if steps >= len(self._actions):  # waiting can take any number of steps
                self._actions = np.resize(self._actions, 2 * steps)
        return End(*end.tolist())
