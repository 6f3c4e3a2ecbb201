"""The vector environment of both dispatching environments: a compiled call for each thread."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, cast

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import NDArray

from dahfsp_gym.envs.floor.env import FloorEnv
from dahfsp_gym.envs.protocol import Info, checked_action
from dahfsp_gym.envs.vector import ThreadedVectorEnv
from dahfsp_gym.errors import whole_number
from dahfsp_gym.evaluation.threads import Team, available_cores
from dahfsp_gym.search.dispatching.floors import Floors, Sight, new_sight
from dahfsp_gym.search.dispatching.simulation import RESTART
from dahfsp_gym.search.dispatching.stepping import (
    ENDED,
    HIDDEN,
    LOOK,
    MAKESPAN,
    MASKED,
    RESTARTED,
    REWARD,
    SKIP,
    VALUE,
)

_LEAST_SHARE = 128  # members; for fewer, waking a thread costs as much as it saves


def make_vector(
    source: str | type[FloorEnv],
    num_envs: int = 1,
    autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
    **arguments: Any,
) -> ThreadedVectorEnv:
    """Make a vector of one of our ids, or of a class."""
    count, threads = whole_number(num_envs, "num_envs", 1), available_cores()
    for name in ("threads", "vector_threads"):
        if (given := arguments.pop(name, None)) is not None:
            threads = whole_number(given, name, 1)
    if isinstance(source, str):
        spec = gym.spec(source)
    else:
        spec = gym.envs.registration.EnvSpec(source.description.id, cast(Any, source))
    spec = replace(spec, order_enforce=False, disable_env_checker=True)
    first = gym.make(spec, **arguments)
    if isinstance(source, str) and first is first.unwrapped:  # it has no state of its own yet
        others = [copy.copy(first) for _ in range(1, count)]
    else:
        others = [gym.make(spec, **arguments) for _ in range(1, count)]
    return vector_of([first, *others], threads, autoreset_mode)


def vector_of(
    members: Sequence[gym.Env[Any, Any]], threads: int, autoreset_mode: AutoresetMode | str
) -> ThreadedVectorEnv:
    """Make the native vector of environments that have not been reset, if they allow it."""
    if all(isinstance(one, FloorEnv) and one._can_be_native for one in members):
        return FloorVectorEnv(cast(Sequence[FloorEnv], members), threads, autoreset_mode)
    return ThreadedVectorEnv(members, threads=threads, autoreset_mode=autoreset_mode)


class FloorVectorEnv(ThreadedVectorEnv):
    """For the same seeds it returns just what ``SyncVectorEnv`` would, with any number of threads.

    Each thread's members have a batch of floors of their own, so no two threads share any state.
    """

    def __init__(
        self, members: Sequence[FloorEnv], threads: int, autoreset_mode: AutoresetMode | str
    ) -> None:
        super().__init__(members, threads=1, autoreset_mode=autoreset_mode)
        first, count = members[0], self.num_envs
        self._members, self._online = list(members), first._online
        self._slots, self._dense = first.slots, first._dense
        self._has_hook = first._overrides("transform_reward")
        shares = max(1, min(threads, count // _LEAST_SHARE))
        ends = [count * share // shares for share in range(shares + 1)]
        self._rows = [range(start, stop) for start, stop in pairwise(ends)]
        self._floors = [Floors(len(rows), self._online) for rows in self._rows]
        for rows, floors in zip(self._rows, self._floors, strict=True):
            for index, row in enumerate(rows):
                members[row]._floors, members[row]._member = floors, index
        self._steppers = Team(shares)
        self._names = np.full(count, "", object)
        self._is_native = True

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are candidates, with a row for each member."""
        if not self._stays_native():
            return np.array(self.call("action_masks"))
        return np.arange(self._slots) < self._counts()[:, np.newaxis]

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Any, Info]:
        if not self._stays_native(checked=self.num_envs):
            return super().reset(seed=seed, options=options)
        if "reset_mask" in (options or {}) and self._observations[0] is not None:
            self._look()
        result = super().reset(seed=seed, options=options)
        self._names[:] = [member.instance.name or "" for member in self._members]
        return result

    def step(self, actions: Any) -> tuple[Any, NDArray[Any], NDArray[Any], NDArray[Any], Info]:
        if not self._stays_native():
            return super().step(actions)
        moves = self._checked(actions)
        if self._observations[0] is None:
            raise gym.error.ResetNeeded("call reset() first")
        if self.autoreset_mode == AutoresetMode.DISABLED and not (counts := self._counts()).all():
            raise gym.error.ResetNeeded(f"member {counts.argmin()} has ended; reset it")
        sight = self._move(moves)
        rewards, ended = sight.results[REWARD].copy(), sight.results[ENDED] > 0
        infos = self._infos(sight)
        if self._has_hook:
            infos = self._transform(rewards, sight.results[RESTARTED], infos)
        if self.autoreset_mode == AutoresetMode.SAME_STEP and ended.any():
            infos = self._start_again(ended, sight, infos)
        return _observations(sight), rewards, ended, np.zeros(self.num_envs, np.bool_), infos

    def set_attr(self, name: str, values: Any) -> None:
        super().set_attr(name, values)
        self._stays_native(checked=self.num_envs)

    def close_extras(self, **keywords: Any) -> None:
        self._steppers.close()
        super().close_extras(**keywords)

    def _stays_native(self, checked: int = 1) -> bool:
        """Leave the steps to the members for good, once one is replaced or gets another hook.

        Only the first ``checked`` members' hooks are looked at, since that takes time.
        """
        if not self._is_native:
            return False
        self._is_native = self.envs == self._members and all(
            one._can_be_native and one._overrides("transform_reward") == self._has_hook
            for one in self._members[:checked]
        )
        if not self._is_native and self._observations[0] is not None:
            self._ended = (self._counts() == 0).tolist()
            for member, info in zip(self._members, _unbatched(self._look()), strict=True):
                member._last_info = member._last_info if self._has_hook else info
        return self._is_native

    def _look(self) -> Info:
        """Bring the members' latest observations up to date, and return their infos."""
        sight = self._move(np.full(self.num_envs, LOOK))
        self._observations = [_row(_observations(sight), row) for row in range(self.num_envs)]
        return self._infos(sight)

    def _counts(self) -> NDArray[np.int64]:
        if self._observations[0] is None:
            raise gym.error.ResetNeeded("call reset() first")
        return np.concatenate([floors.episodes["candidates"] for floors in self._floors])

    def _checked(self, actions: Any) -> NDArray[np.int64]:
        """A copy. A bad action leaves every member as it was."""
        if isinstance(actions, np.ndarray):
            whole = actions.dtype.kind in "iu" and actions.shape == (self.num_envs,)
            if whole and actions.min() >= 0 and actions.max() < self._slots:
                return actions.astype(np.int64)
            actions = actions.tolist()
        listed = self._one_each(actions, "actions")
        return np.array([checked_action(action, self._slots) for action in listed], np.int64)

    def _move(self, moves: NDArray[np.int64], sight: Sight | None = None) -> Sight:
        """Step each member, or start the next episode of one that has ended."""
        seen = sight or new_sight(self.num_envs, self._slots, self._online)

        def move_share(share: int) -> None:
            rows, floors = self._rows[share], self._floors[share]
            if floors.step(0, rows, moves, self._dense, seen):
                for index in np.flatnonzero(moves[rows.start : rows.stop] != SKIP).tolist():
                    member, row = self._members[rows[index]], rows[index]
                    member._load_episode(None, None)
                    self._names[row], moves[row] = member.instance.name or "", RESTART
                floors.step(0, rows, moves, self._dense, seen)

        self._steppers.run(move_share, len(self._rows))
        return seen

    def _transform(self, rewards: NDArray[Any], restarted: NDArray[Any], batch: Info) -> Info:
        """Pass each reward through its member's hook, which may also add to the info."""
        infos, paid = _unbatched(batch), rewards.tolist()
        for index, is_new in enumerate(restarted.tolist()):
            member, info = self._members[index], infos[index]
            previous, member._last_info = member._last_info, dict(info)
            if not is_new:
                paid[index] = float(member.transform_reward(paid[index], info, previous))
        rewards[:] = paid
        return self._batch_infos(infos)

    def _start_again(self, ended: NDArray[np.bool_], sight: Sight, last: Info) -> Info:
        """Put new episodes in the place of those that have ended, whose last sight is zeros."""
        members, final_observations = np.flatnonzero(ended), np.full(self.num_envs, None, object)
        final_observations[members] = [_row(_observations(sight), int(row)) for row in members]
        self._move(np.where(ended, 0, SKIP), sight)
        infos = self._infos(sight)
        if self._has_hook:
            firsts = _unbatched({key: values[members] for key, values in infos.items()})
            for index, info in zip(members, firsts, strict=True):
                self._members[index]._last_info = info
            infos = _only(last, ~ended) | infos
        final = {"final_obs": final_observations, "final_info": _only(last, ended)}
        return {**final, **{f"_{key}": ended.copy() for key in final}, **infos}

    def _infos(self, sight: Sight) -> Info:
        results = sight.results
        infos = {
            "makespan": results[MAKESPAN].copy(),
            "value": results[VALUE].copy(),
            "evaluations": results[ENDED].astype(np.int64),
            "masked": results[MASKED] > 0,
            "instance": self._names.copy(),
        }
        if self._online:
            infos["hidden"] = results[HIDDEN].astype(np.int64)
        given = np.ones((len(infos), self.num_envs), np.bool_)
        return infos | {f"_{key}": given[row] for row, key in enumerate(infos)}


def _observations(sight: Sight) -> dict[str, NDArray[Any]]:
    return {"action_mask": sight.masks, "candidates": sight.candidates, "shop": sight.shop}


def _row(observations: dict[str, NDArray[Any]], member: int) -> dict[str, NDArray[Any]]:
    return {key: values[member].copy() for key, values in observations.items()}


def _unbatched(infos: Info) -> list[Info]:
    columns = {key: values.tolist() for key, values in infos.items() if not key.startswith("_")}
    return [dict(zip(columns, row, strict=False)) for row in zip(*columns.values(), strict=True)]


def _only(infos: Info, kept: NDArray[np.bool_]) -> Info:
    """Return batched infos as if only some members had given any."""
    theirs: Info = {}
    for key, values in infos.items():
        if f"_{key}" in infos and (given := infos[f"_{key}"] & kept).any():
            if isinstance(values, dict):
                values = _only(values, kept)
            else:
                values = values.copy()
                values[~kept] = None if values.dtype == object else 0
            theirs[key], theirs[f"_{key}"] = values, given
    return theirs
