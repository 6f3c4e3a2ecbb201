"""Lets policies play whole episodes, with no Python between their decisions."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dahfsp_gym.evaluation.random import Random, new_random
from dahfsp_gym.evaluation.shop import Floats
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

    def play(self, policy: Policy, random: Random | None = None, *, restart: bool) -> End:
        """Play to the end. With ``random``, the choices are drawn."""
        ends = self.play_each(policy, policy.network[np.newaxis], random, restart)
        return End(*ends[0].tolist())

    def play_each(
        self,
        policy: Policy,
        networks: Floats,
        random: Random | None = None,
        restart: bool = True,
        is_abandoned: Callable[[], bool] = bool,
    ) -> Floats:
        """Play an episode with each network in place of the policy's. Returns each ``End``."""
        ends, turn = np.zeros((len(networks), len(End._fields))), 0
        draws = NO_DRAWS if random is None else random
        choice = policy.keys, networks, policy.reach, random is not None, draws
        while not is_abandoned():
            room = *self._space, self._actions, ends
            turn = play(self.floor, turn, restart, *choice, *room, self.online)
            if turn == len(networks):
                break
            restart, steps = False, self.floor.episode[0]["steps"]
            if steps >= len(self._actions):  # waiting can take any number of steps
                self._actions = np.resize(self._actions, 2 * steps)
        return ends
