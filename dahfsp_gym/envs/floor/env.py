"""An environment whose episode is one run of the dispatching simulation."""

import copy
import warnings
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import Any, ClassVar, Self, cast

import gymnasium as gym
import numpy as np
from gymnasium.spaces import Box, Dict, Discrete
from numpy.typing import NDArray

from dahfsp_gym.envs.instances import InstanceSet, InstanceSpec
from dahfsp_gym.envs.protocol import Info, SchedulingEnv, checked_action
from dahfsp_gym.errors import one_of, whole_number
from dahfsp_gym.evaluation.budget import Progress
from dahfsp_gym.evaluation.random import Random, new_random
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.search.dispatching.floor import Floor, Online
from dahfsp_gym.search.dispatching.floors import Floors, Layout, layout_of, new_sight
from dahfsp_gym.search.dispatching.looking_ahead import Candidate, list_candidates, replace_future
from dahfsp_gym.search.dispatching.parameters import Parameters
from dahfsp_gym.search.dispatching.player import NO_DRAWS, Player
from dahfsp_gym.search.dispatching.policy import Policy
from dahfsp_gym.search.dispatching.schedules import schedule_so_far
from dahfsp_gym.search.dispatching.simulation import RESTART
from dahfsp_gym.search.dispatching.stepping import LOOK
from dahfsp_gym.search.variation import checked_variation

# A fork starts without these. The generator would give away the future.
_CLEARED_IN_FORKS = dict.fromkeys(("progress", "_realised", "_np_random", "_np_random_seed"))
_ONE_ROW = range(1)
_HOOKS = ("reset", "step", "transform_action", "transform_observation")
_hooks_of = attrgetter(*_HOOKS)


class FloorEnv(SchedulingEnv):
    """The steps, masks and forks of both dispatching environments."""

    candidate_features: ClassVar[tuple[str, ...]]
    shop_features: ClassVar[tuple[str, ...]]
    _online: ClassVar[Online]
    _finishing_rule: ClassVar[Policy]  # for an episode that is cut short
    # A fork need not copy these: it has its own floor, and no episode changes the rest in place.
    _OWN_ATTRIBUTES: ClassVar[frozenset[str]] = frozenset(
        (
            *("parameters", "variation", "render_mode", "reset_count", "bare_spec", "made_through"),
            *("action_space", "observation_space", "_instances", "_layouts", "_instance"),
            *("_last_info", "_dense", "_slots", "_order", "_turn", "_floors", "_member"),
            *("_hides_future", *_CLEARED_IN_FORKS),
        )
    )

    def __init__(
        self,
        instance: InstanceSpec,
        parameters: Parameters,
        variation: float,
        reward: str,
        order: str,
        render_mode: str | None,
    ) -> None:
        self.parameters = parameters
        self.variation = checked_variation(variation)
        self._dense = one_of(reward, "reward", self.description.rewards) == "dense"
        super().__init__(instance, order, render_mode)
        members = self._instances.made()  # once, since an episode is shorter than making one
        self._instances = InstanceSet(members)
        instances = [one for one in members if isinstance(one, Instance)]
        self._layouts = {one.content_hash: layout_of(one, parameters) for one in instances}
        self._floors, self._member = Floors(1, self._online), 0  # a vector's members share floors
        self._instance: Instance | None = None
        self._realised: Instance | None = None
        self._hides_future = False
        self._last_info: Info = {}

    @classmethod
    def make_vector(
        cls, num_envs: int = 1, **arguments: Any
    ) -> gym.vector.VectorEnv[Any, Any, Any]:
        """Make a vector of this class. Give it to ``gym.register`` as ``vector_entry_point``.

        A subclass keeps the native vector environment unless it overrides ``reset``, ``step``,
        ``transform_action`` or ``transform_observation``.

        Args:
            num_envs: How many members there are.
            **arguments: ``vector_threads`` and ``autoreset_mode``, and the rest for each member.

        Returns:
            A ``ThreadedVectorEnv``.
        """
        from dahfsp_gym.envs.floor.vector import make_vector

        return make_vector(cls, num_envs, **arguments)

    @property
    def slots(self) -> int:
        """The most candidates that an observation can hold."""
        return self._slots

    @property
    def instance(self) -> Instance:
        """The instance of the current episode, with its normal times."""
        self._require_episode()
        return cast(Instance, self._instance)

    @property
    @abstractmethod
    def realised(self) -> Instance:
        """The instance as it turns out. A policy that reads it before the end is cheating."""

    @property
    def np_random(self) -> np.random.Generator:
        """The generator that draws each episode's instance and luck."""
        self._catch_up()
        return super().np_random

    @np_random.setter
    def np_random(self, value: np.random.Generator) -> None:
        self._catch_up()
        self._np_random, self._np_random_seed = value, -1

    @property
    def evaluations_used(self) -> int:
        """Always 1, since an episode builds one schedule."""
        return 1

    @property
    def trace(self) -> Sequence[tuple[int, float]]:
        """One pair: 1 evaluation, and the value of ``best_schedule()``."""
        return ((1, float(self._as_foreseen()._floor.episode[0]["value"])),)

    @property
    def candidates(self) -> tuple[Candidate, ...]:
        """What each open slot's action would do. There are none once the episode has ended."""
        return list_candidates(self._floor, self._candidate_count(), bool(self._online))

    def fork(self, seed: int | None = None) -> Self:
        """Copy the episode, without what the agent cannot know.

        The copy shows the same observation, and steps by itself. Operations that have ended keep
        their true times. Products that have not arrived are not in it.

        Args:
            seed: Draws the other times and the breakdowns afresh, given what has been seen: an
                operation that is running lasts at least until now. Without a seed, times are
                normal, one that is overdue ends now, and nothing more breaks down.

        Returns:
            An environment of the same class, without wrappers.

        Raises:
            InputError: If the seed is not a whole number from 0.
            gymnasium.error.ResetNeeded: Before the first ``reset``.
        """
        twin = self._without_future(seed)
        memo = {id(self): twin}
        for name in vars(self).keys() - self._OWN_ATTRIBUTES:  # those of a subclass
            vars(twin)[name] = copy.deepcopy(vars(self)[name], memo)
        return twin

    def complete_episode(self) -> None:
        """Let the baseline rule take the remaining decisions, as the episode truly turns out."""
        if self._candidate_count():
            self.player().play(self._finishing_rule, restart=False)

    def __getstate__(self) -> object:
        if self._hides_future and self._candidate_count():
            warnings.warn(
                "a copy of this environment holds the episode's true times and events, so a policy "
                "that steps it sees the future. To look ahead, use env.unwrapped.fork(seed)",
                stacklevel=1,
            )
        return vars(self)

    def run_details(self) -> Mapping[str, str | float | None]:
        return {"ignores_budget": 1}

    def best_schedule(self) -> Schedule:
        """The schedule of ``realised``. Before the end, the baseline completes a ``fork()``."""
        ended = self._as_foreseen()
        return schedule_so_far(ended._floor, ended.realised, self._online)

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are candidates, as sb3-contrib asks for it."""
        return np.arange(self.slots) < self._candidate_count()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, Info]:
        """Start an episode, and run it to the first decision.

        Args:
            seed: Fixes the instances that are drawn, and their luck.
            options: ``{"instance": ...}`` gives this episode another instance.

        Returns:
            The observation and the info.

        Raises:
            InputError: If an option is unknown, or its instance needs more ``slots``.
        """
        self._load_episode(seed, options)
        observation, _, _, info = self._move(RESTART)
        return self.transform_observation(observation, info), info

    def step(self, action: Any) -> tuple[Any, float, bool, bool, Info]:
        """Take a candidate, and run on to the next decision.

        Args:
            action: The candidate's slot.

        Returns:
            The observation, the reward, ``terminated``, ``truncated`` and the info.

        Raises:
            InputError: If the action is not a whole number from 0 to ``slots - 1``.
            gymnasium.error.ResetNeeded: If no episode is running.
        """
        if not self._candidate_count():
            raise gym.error.ResetNeeded("the episode has ended; call reset()")
        previous = self._last_info
        action = checked_action(self.transform_action(action), self.slots)
        observation, reward, ended, info = self._move(action)
        if self.progress and self.progress(self._progress(info)) and not ended:
            self.complete_episode()
            observation, rest, ended, info = self._move(LOOK)
            reward += rest
        reward = float(self.transform_reward(reward, info, previous))
        return self.transform_observation(observation, info), reward, ended, False, info

    def render(self) -> Any:
        """The schedule so far, as a picture or as text. None if there is no ``render_mode``."""
        if self.render_mode is None:
            return None
        from dahfsp_gym.envs.floor import rendering

        if self.render_mode == "ansi":
            return rendering.as_text(self._floor, self.instance, self._online)
        known = self._without_future(None)
        return rendering.as_picture(known._floor, known.realised, self._online)

    def player(self) -> Player:
        """Plays the current episode in compiled calls, past any hooks and wrappers."""
        return Player(self._floor, self.slots, self._online)

    def _load_next(self, floors: Floors, member: int) -> int:
        """Draw an episode as ``reset`` would, with every candidate shown. Returns its slots."""
        instance, variation_seed = self._next_episode(None, None)
        layout = self._layout(instance)
        floors.load(member, layout, layout.slots, self.variation, variation_seed, repeats=False)
        return layout.slots

    @abstractmethod
    def _check_fits(self, instance: Instance, layout: Layout) -> None:
        """Refuse an instance whose candidates must not be hidden, and would be."""

    @property
    def _can_be_native(self) -> bool:
        """Whether a vector may step it in compiled code, and call only ``transform_reward``."""
        is_inherited = _hooks_of(type(self)) == _hooks_of(FloorEnv)
        return is_inherited and vars(self).keys().isdisjoint(_HOOKS)

    def _overrides(self, name: str) -> bool:
        return name in vars(self) or getattr(type(self), name) is not getattr(FloorEnv, name)

    def _set_slots(self, slots: int) -> None:
        self._slots = slots
        if largest := max(self._layouts.values(), key=lambda one: one.slots, default=None):
            self._check_fits(largest.instance, largest)
        self.action_space = Discrete(slots)
        self.observation_space = Dict(
            candidates=Box(0.0, 1.0, (slots, len(self.candidate_features)), np.float32),
            shop=Box(0.0, 1.0, (len(self.shop_features),), np.float32),
            action_mask=Box(0, 1, (slots,), np.int8),
        )

    @property
    def _floor(self) -> Floor:
        self._require_episode()
        return self._floors.floor(self._member)

    def _candidate_count(self) -> int:
        self._require_episode()
        return self._floors.candidate_count(self._member)

    def _require_episode(self) -> None:
        if self._instance is None:
            raise gym.error.ResetNeeded("call reset() first")

    def _load_episode(self, seed: int | None, options: Mapping[str, Any] | None) -> None:
        self._catch_up()
        instance, variation_seed = self._next_episode(seed, options)
        layout = self._layout(instance)
        self._check_fits(instance, layout)
        self._hides_future = bool(self.variation or instance.uncertainty)
        is_only = len(self._instances) == 1 and not (options or self._instances.has_function)
        repeats = is_only and not self._hides_future
        self._floors.load(self._member, layout, self.slots, self.variation, variation_seed, repeats)
        self._instance, self._realised = instance, None

    def _catch_up(self) -> None:
        """Draw the seeds of the episodes that a vector has repeated in compiled code."""
        if self._instance is not None:
            repeated = self._floors.episodes["repeated"]
            if count := int(repeated[self._member]):
                repeated[self._member] = 0
                self.reset_count += count
                self.np_random.integers(2**63, size=count)

    def _move(self, action: int) -> tuple[dict[str, Any], float, bool, Info]:
        sight = new_sight(1, self._slots, self._online)
        self._floors.step(self._member, _ONE_ROW, np.array([action]), self._dense, sight)
        reward, makespan, value, ended, masked, hidden, _ = sight.results.ravel().tolist()
        info = {
            "makespan": makespan,
            "value": value,
            "evaluations": int(ended),
            "masked": bool(masked),
            "instance": self._instance and (self._instance.name or ""),
        }
        if self._online:
            info["hidden"] = int(hidden)
        self._last_info = dict(info)
        observation = {
            "action_mask": sight.masks[0],
            "candidates": sight.candidates[0],
            "shop": sight.shop[0],
        }
        return observation, reward, bool(ended), info

    def _progress(self, info: Info) -> Progress:
        episode = self._floor.episode[0]
        fraction = float(episode["started"] / episode["operations"])
        return Progress(info["makespan"], info["evaluations"], fraction, info["value"])

    def _without_future(self, seed: int | None) -> Self:
        """Return a shallow copy with a floor of its own, in which the unknown is replaced."""
        random = NO_DRAWS if seed is None else new_random(whole_number(seed, "seed"))
        is_running = self._candidate_count() > 0
        self._catch_up()
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), **_CLEARED_IN_FORKS, _hides_future=False)
        twin._floors, twin._member = self._floors.apart(self._member, self._known_lengths()), 0
        if is_running:
            floor, variation = twin._floor, 0.0 if seed is None else self.variation
            twin._forget_events(floor, None if seed is None else random)
            if self.variation or self._online:
                replace_future(floor, variation, random, bool(self._online))
        return twin

    def _known_lengths(self) -> Mapping[str, int]:
        """Say which of the floor's tables a fork takes only the beginning of, and how much."""
        return {}

    def _forget_events(self, floor: Floor, random: Random | None) -> None:
        """In a fork, drop the arrivals to come, and give the breakdowns new luck or none."""

    def _as_foreseen(self) -> Self:
        """Return the episode at its end, as far as that can be known."""
        if not self._candidate_count():
            return self
        twin = self._without_future(None)
        twin.complete_episode()
        return twin

    def _layout(self, instance: Instance) -> Layout:
        return self._layouts.get(instance.content_hash) or layout_of(instance, self.parameters)
