"""The vector environment: one compiled call steps every member."""

import copy
from collections.abc import Sequence
from typing import Any, cast

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import NDArray

from dahfsp_gym.envs.dispatch.env import DispatchEnv
from dahfsp_gym.envs.protocol import Info, checked_action
from dahfsp_gym.envs.vector import ThreadedVectorEnv
from dahfsp_gym.errors import whole_number
from dahfsp_gym.search.dispatching.floors import Floors, Sight, new_sight
from dahfsp_gym.search.dispatching.parameters import ENV_ID
from dahfsp_gym.search.dispatching.simulation import RESTART
from dahfsp_gym.search.dispatching.stepping import ENDED, ESTIMATE, LOOK, MASKED, REWARD, SKIP


def make_vector(num_envs: int = 1, **arguments: Any) -> ThreadedVectorEnv:
    if arguments.get("max_episode_steps") is not None:  # that needs a wrapper on each member
        return ThreadedVectorEnv(ENV_ID, num_envs, **arguments)
    return DispatchVectorEnv(num_envs, **arguments)


class DispatchVectorEnv(ThreadedVectorEnv):
    """For the same seeds it returns just what ``SyncVectorEnv`` would.

    A step is too short to share between threads, so their number is accepted and has no effect.

    Args:
        num_envs: How many members there are.
        autoreset_mode: An ``AutoresetMode`` or its value; next-step by default.
        **arguments: For each member.
    """

    def __init__(
        self,
        num_envs: int = 1,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        **arguments: Any,
    ) -> None:
        count = whole_number(num_envs, "num_envs", 1)
        for name in ("threads", "vector_threads"):
            if (threads := arguments.pop(name, None)) is not None:
                whole_number(threads, name, 1)
        first = cast(DispatchEnv, gym.make(ENV_ID, **arguments).unwrapped)
        first._floors = self._floors = Floors(count)
        self._members = [copy.copy(first) for _ in range(count)]  # they share the layouts too
        for index, member in enumerate(self._members):
            member._member = index
        super().__init__(self._members, threads=1, autoreset_mode=autoreset_mode)
        self._slots, self._dense = first.slots, first._dense
        self._names = np.full(count, "", object)

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are candidates, with a row for each member."""
        return np.arange(self._slots) < self._counts()[:, np.newaxis]

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Any, Info]:
        if "reset_mask" in (options or {}) and self._observations[0] is not None:
            seen = _observations(self._move(np.full(self.num_envs, LOOK)))
            self._observations = [_row(seen, index) for index in range(self.num_envs)]
        result = super().reset(seed=seed, options=options)
        self._names[:] = [member.instance.name or "" for member in self._members]
        return result

    def step(self, actions: Any) -> tuple[Any, NDArray[Any], NDArray[Any], NDArray[Any], Info]:
        moves = self._checked(actions)
        over = np.flatnonzero(self._counts() == 0).tolist()
        if over and self.autoreset_mode == AutoresetMode.DISABLED:
            raise gym.error.ResetNeeded(f"member {over[0]} has ended; reset it")
        self._load_episodes(over, moves)
        sight = self._move(moves)
        rewards, ended = sight.results[REWARD].copy(), sight.results[ENDED] > 0
        observations, infos = _observations(sight), self._infos(sight)
        if self.autoreset_mode == AutoresetMode.SAME_STEP and ended.any():
            infos = self._start_again(ended, sight, infos)
        return observations, rewards, ended, np.zeros(self.num_envs, np.bool_), infos

    def _counts(self) -> NDArray[np.int64]:
        if self._observations[0] is None:
            raise gym.error.ResetNeeded("call reset() first")
        return self._floors.candidate_counts()

    def _checked(self, actions: Any) -> NDArray[np.int64]:
        """A copy. A bad action leaves every member as it was."""
        if isinstance(actions, np.ndarray):
            whole = actions.dtype.kind in "iu" and actions.shape == (self.num_envs,)
            if whole and actions.min() >= 0 and actions.max() < self._slots:
                return actions.astype(np.int64)
            actions = actions.tolist()
        listed = self._one_each(actions, "actions")
        return np.array([checked_action(action, self._slots) for action in listed], np.int64)

    def _load_episodes(self, members: Sequence[int], moves: NDArray[np.int64]) -> None:
        for index in members:
            member = self._members[index]
            member._load_episode(None, None)
            self._names[index], moves[index] = member.instance.name or "", RESTART

    def _move(self, moves: NDArray[np.int64]) -> Sight:
        sight = new_sight(self.num_envs, self._slots)
        self._floors.step(0, moves, self._dense, sight)
        return sight

    def _start_again(self, ended: NDArray[np.bool_], sight: Sight, last: Info) -> Info:
        """Put new episodes in the place of those that have ended, whose last sight is zeros."""
        members, moves = np.flatnonzero(ended).tolist(), np.full(self.num_envs, SKIP)
        final_observations = np.full(self.num_envs, None, object)
        final_observations[members] = [_row(_observations(sight), index) for index in members]
        for key, values in last.items():
            values[~ended] = None if key == "instance" else 0
        self._load_episodes(members, moves)
        self._floors.step(0, moves, self._dense, sight)
        final = {"final_obs": final_observations, "final_info": last}
        return {**final, **{f"_{key}": ended.copy() for key in final}, **self._infos(sight)}

    def _infos(self, sight: Sight) -> Info:
        results, infos = sight.results, {}
        for key, values in (
            ("makespan", results[ESTIMATE].copy()),
            ("value", results[ESTIMATE].copy()),
            ("evaluations", results[ENDED].astype(np.int64)),
            ("masked", results[MASKED] > 0),
            ("instance", self._names.copy()),
        ):
            infos[key], infos[f"_{key}"] = values, np.ones(self.num_envs, np.bool_)
        return infos


def _observations(sight: Sight) -> dict[str, NDArray[Any]]:
    return {"action_mask": sight.masks, "candidates": sight.candidates, "shop": sight.shop}


def _row(observations: dict[str, NDArray[Any]], member: int) -> dict[str, NDArray[Any]]:
    return {key: values[member].copy() for key, values in observations.items()}
