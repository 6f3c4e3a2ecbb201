"""The vector environment behind ``gym.make_vec``."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.spaces import Box, Discrete
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space, concatenate, create_empty_array, iterate
from numpy.typing import NDArray

from dahfsp_gym.envs.native import RESET, SKIP, NativeSteps
from dahfsp_gym.envs.protocol import Info, checked_action
from dahfsp_gym.errors import InputError, one_of, sequence, shown, whole_number
from dahfsp_gym.evaluation.threads import Team, available_cores

Transition = tuple[Any, float, bool, bool, Info]  # as ``step`` returns it
_PLAIN = (int, float, str, np.ndarray, np.number)


class ThreadedVectorEnv(VectorEnv[Any, Any, Any]):
    """Steps its members on threads, whose compiled searches run without the GIL.

    For the same seeds it returns just what ``SyncVectorEnv`` would, with any number of threads.
    Built-in searches take one compiled call a thread. Members with a subclass, a wrapper, operators
    or a time limit also need Python at each step, for which the threads take turns.

    Args:
        env_id: One of our ids, or one of yours, with whatever wrappers it was registered with.
            Or a list of environments, which become the members.
        num_envs: How many members to make from the id.
        threads: Another name for ``vector_threads``.
        autoreset_mode: An ``AutoresetMode`` or its value; next-step by default.
        vector_threads: How many threads step the members. By default, one for each core.
        **arguments: For each member.
    """

    def __init__(
        self,
        env_id: str | Sequence[gym.Env[Any, Any]],
        num_envs: int = 1,
        threads: int | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        *,
        vector_threads: int | None = None,
        **arguments: Any,
    ) -> None:
        if vector_threads is not None:
            if threads is not None:
                cause = "here it means vector_threads, so give one; an annealer's own are chains"
                raise InputError(cause, "threads")
            threads = whole_number(vector_threads, "vector_threads", 1)
        threads = available_cores() if threads is None else whole_number(threads, "threads", 1)
        if not isinstance(autoreset_mode, AutoresetMode):
            modes = [mode.value for mode in AutoresetMode]
            autoreset_mode = AutoresetMode(one_of(autoreset_mode, "autoreset_mode", modes))
        self.autoreset_mode = autoreset_mode

        if isinstance(env_id, str):
            # Our environments check the order of calls themselves, and each wrapper costs time.
            spec = replace(gym.spec(env_id), order_enforce=False, disable_env_checker=True)
            count = whole_number(num_envs, "num_envs", 1)
            self.envs = [gym.make(spec, **arguments) for _ in range(count)]
            if getattr(self.envs[0], "_can_be_native", False):
                kind = type(self.envs[0]).__name__
                warnings.warn(
                    f"{env_id} steps many times as fast in its native vector. Register it with "
                    f"vector_entry_point={kind}.make_vector, and use gym.make_vec",
                    stacklevel=2,
                )
        else:
            self.envs = list(env_id)
        self.num_envs = whole_number(len(self.envs), "num_envs", 1)
        self._team = Team(min(threads, self.num_envs))
        first = self.envs[0]
        self.metadata = {**first.metadata, "autoreset_mode": autoreset_mode}
        self.render_mode = first.render_mode
        self.single_action_space = first.action_space
        self.single_observation_space = first.observation_space
        self.action_space = batch_space(first.action_space, self.num_envs)
        self.observation_space = batch_space(first.observation_space, self.num_envs)
        self._observations: list[Any] = [None] * self.num_envs
        self._ended = [False] * self.num_envs
        self._latest: Any = None  # native observations that are newer than `_observations`
        self._native = NativeSteps(self.envs) if NativeSteps.suits(self.envs) else None

    @property
    def np_random_seed(self) -> tuple[int, ...]:  # type: ignore[override]
        """Each member's seed."""
        return self.get_attr("np_random_seed")

    @property
    def np_random(self) -> Any:
        """Each member's random generator."""
        return self.get_attr("np_random")

    @np_random.setter
    def np_random(self, generators: Any) -> None:
        self.set_attr("np_random", generators)

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Any, Info]:
        """Start an episode in each member.

        Args:
            seed: One for each member, or a number that gives them ``seed``, ``seed + 1`` and so on.
            options: For each member's ``reset``. ``"reset_mask"`` chooses which members to reset.

        Returns:
            The observations and the infos, batched.
        """
        if seed is None or isinstance(seed, int | np.integer):
            seeds = [None if seed is None else seed + i for i in range(self.num_envs)]
        else:
            seeds = list(self._one_each(seed, "seed"))
        options = dict(options or {})
        mask = self._one_each(options.pop("reset_mask", [True] * self.num_envs), "reset_mask")
        if self._latest is not None:
            self._observations, self._latest = list(self._latest.copy()), None
        if not all(mask) and any(observation is None for observation in self._observations):
            raise gym.error.ResetNeeded("the first reset() must reset every member")

        def reset_member(index: int) -> Info:
            if not mask[index]:
                return {}
            observation, info = self.envs[index].reset(seed=seeds[index], options=options)
            self._observations[index], self._ended[index] = observation, False
            return info

        infos = self._team.run(reset_member, self.num_envs)
        self._ready_native()  # binds the new runs
        return self.stacked(self._observations), self._batch_infos(infos)

    def step(self, actions: Any) -> tuple[Any, NDArray[Any], NDArray[Any], NDArray[Any], Info]:
        """Step every member. A bad action leaves them all as they were.

        Args:
            actions: One for each member.

        Returns:
            The observations, rewards, terminations, truncations and infos, batched.
        """
        if native := self._ready_native():
            paid, ended, finals = self._step_natively(native, actions)
            batched = native.infos()
            for index, final in finals.items():
                batched = self._add_info(batched, final, index)
            cut = np.zeros(self.num_envs, np.bool_)
            return native.observations.copy(), paid, ended, cut, batched
        seen, rewards, terminated, truncated, infos = zip(*self._step_each(actions), strict=True)
        flags = np.array(terminated, np.bool_), np.array(truncated, np.bool_)
        return self.stacked(seen), np.array(rewards, np.float64), *flags, self._batch_infos(infos)

    def stacked(self, observations: Sequence[Any]) -> Any:
        """The members' observations as one batch.

        Args:
            observations: One of each member.

        Returns:
            A member of ``observation_space``.
        """
        space = self.single_observation_space
        if isinstance(space, Box | Discrete):  # far quicker than Gymnasium's general way
            return np.array(observations, space.dtype)
        batch: Any = create_empty_array(space, len(observations))
        return concatenate(space, observations, batch)

    def step_members(self, actions: Any, hold: int = 1) -> list[Transition]:
        """``step`` before its results are batched.

        Args:
            actions: One for each member.
            hold: For how many steps a member repeats its action, unless its episode ends first.
                Their rewards are added up.

        Returns:
            What each member's ``step`` returned.
        """
        if not (native := self._ready_native()):
            return self._step_each(actions, hold)
        rewards, ended, finals = self._step_natively(native, actions, hold)
        seen, infos = native.observations.copy(), native.member_infos()
        for index, final in finals.items():
            infos[index] = final | infos[index]
        flags = ended.tolist(), [False] * self.num_envs
        return list(zip(seen, rewards.tolist(), *flags, infos, strict=True))

    def render(self) -> tuple[Any, ...]:
        """Each member's picture or text."""
        return self.call("render")

    def call(self, name: str, *arguments: Any, **keywords: Any) -> tuple[Any, ...]:
        """Each member's attribute, called if it is a method: ``call("best_schedule")``.

        Args:
            name: The attribute.
            *arguments: For the method.
            **keywords: For the method.

        Returns:
            One value for each member.
        """
        values = (env.get_wrapper_attr(name) for env in self.envs)
        return tuple(v(*arguments, **keywords) if callable(v) else v for v in values)

    def get_attr(self, name: str) -> tuple[Any, ...]:
        """Read an attribute of each member.

        Args:
            name: The attribute. A method is called.

        Returns:
            One value for each member.
        """
        return self.call(name)

    def set_attr(self, name: str, values: Any) -> None:
        """Set an attribute of each member.

        Args:
            name: The attribute.
            values: A list or tuple with one for each member, or else one value for all.
        """
        if not isinstance(values, list | tuple):
            values = [values] * self.num_envs
        for env, value in zip(self.envs, self._one_each(values, "values"), strict=True):
            env.set_wrapper_attr(name, value)

    def close_extras(self, **keywords: Any) -> None:
        """End the threads and close the members. ``close`` calls this.

        Args:
            **keywords: Ignored.
        """
        self._team.close()
        for env in self.envs:
            env.close()

    def _checked_actions(self, actions: Any) -> Any:
        """Return one action for each member, or raise if the step cannot be taken."""
        space = self.single_action_space
        checked: Any = actions
        if not isinstance(space, Discrete):
            checked = self._one_each(iterate(self.action_space, actions), "actions")
        elif not _are_among(actions, space, self.num_envs):
            listed = actions.tolist() if isinstance(actions, np.ndarray) else actions
            count, first = int(space.n), int(space.start)
            checked = [checked_action(a, count, first) for a in self._one_each(listed, "actions")]
        if self.autoreset_mode == AutoresetMode.DISABLED and any(self._ended):
            raise gym.error.ResetNeeded(f"member {self._ended.index(True)} has ended; reset it")
        return checked

    def _ready_native(self) -> NativeSteps | None:
        """Return the compiled steps if they can be used. A user may have replaced a member."""
        native = self._native
        return native if native and native.envs == self.envs and native.is_ready() else None

    def _step_natively(
        self, native: NativeSteps, actions: Any, hold: int = 1
    ) -> tuple[NDArray[np.float64], NDArray[np.bool_], dict[int, Info]]:
        """Return the rewards, who has ended, and the last sight of those that restart at once."""
        moves = np.array(self._checked_actions(actions), np.int64)
        if any(self._ended):
            moves[self._ended] = RESET
        native.rewards.fill(0.0)
        for _ in range(1, hold):
            native.step(moves.copy(), self._team, self._ended)
            moves[(moves == RESET) | self._ended] = SKIP
        native.step(moves, self._team, self._ended)
        ended, finals = np.array(self._ended), {}
        if self.autoreset_mode == AutoresetMode.SAME_STEP and any(self._ended):
            seen, infos = native.observations.copy(), native.member_infos()
            for index in np.flatnonzero(ended).tolist():
                finals[index] = {"final_obs": seen[index], "final_info": infos[index]}
            native.step(np.where(ended, RESET, SKIP).astype(np.int64), self._team, self._ended)
        self._latest = native.observations
        return native.rewards.copy(), ended, finals

    def _step_each(self, actions: Any, hold: int = 1) -> list[Transition]:
        checked, self._latest = self._checked_actions(actions), None
        if isinstance(checked, np.ndarray):
            checked = checked.tolist()
        return self._team.run(lambda i: self._step_member(i, checked[i], hold), len(checked))

    def _step_member(self, index: int, action: Any, hold: int) -> Transition:
        env = self.envs[index]
        reward: Any
        if self._ended[index]:
            (observation, info), reward, terminated, truncated = env.reset(), 0.0, False, False
        else:
            observation, reward, terminated, truncated, info = env.step(action)
            for _ in range(1, hold):
                if not (terminated or truncated):
                    observation, more, terminated, truncated, info = env.step(action)
                    reward = float(reward) + float(more)
        self._ended[index] = terminated or truncated
        if self._ended[index] and self.autoreset_mode == AutoresetMode.SAME_STEP:
            final = {"final_obs": observation, "final_info": info}
            observation, info = env.reset()
            info, self._ended[index] = {**final, **info}, False
        self._observations[index] = observation
        return observation, reward, terminated, truncated, info

    def _one_each(self, values: Any, place: str) -> tuple[Any, ...]:
        items = sequence(values, place)
        if len(items) != self.num_envs:
            cause = f"expected one for each of the {self.num_envs} members, got {shown(values)}"
            raise InputError(cause, place)
        return items

    def _batch_infos(self, infos: Sequence[Info]) -> Info:
        batched: Info = {}
        first = infos[0]
        plain = "final_obs" not in first and all(isinstance(v, _PLAIN) for v in first.values())
        if plain and all(info.keys() == first.keys() for info in infos):
            for key, value in first.items():  # nearly every step: quicker than Gymnasium's way
                kind = object if isinstance(value, str) else None
                batched[key] = np.array([info[key] for info in infos], kind)
                batched[f"_{key}"] = np.ones(self.num_envs, np.bool_)
        else:
            for index, info in enumerate(infos):
                batched = self._add_info(batched, info, index)
        return batched


def _are_among(actions: Any, space: "Discrete[Any]", count: int) -> bool:
    """Whether an array holds that many valid actions, which is quicker to see than one by one."""
    if not isinstance(actions, np.ndarray) or actions.dtype.kind not in "iu":
        return False
    if actions.shape != (count,):
        return False
    listed, first = actions.tolist(), int(space.start)
    return bool(first <= min(listed) <= max(listed) < first + int(space.n))
