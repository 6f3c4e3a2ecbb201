"""The environment."""

import copy
import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Self

import gymnasium as gym
import numpy as np
from gymnasium.spaces import Box, Dict, Discrete
from numpy.typing import NDArray

from dahfsp_gym.envs.description import Description, TrainingDefaults
from dahfsp_gym.envs.instances import InstanceFunction, InstanceSet, InstanceSpec
from dahfsp_gym.envs.protocol import Info, SchedulingEnv, checked_action
from dahfsp_gym.errors import InputError, one_of, whole_number
from dahfsp_gym.evaluation.budget import Progress
from dahfsp_gym.evaluation.random import new_random
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.limits import MAX_OPERATIONS
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.search.dispatching.features import CANDIDATE_FEATURES, SHOP_FEATURES
from dahfsp_gym.search.dispatching.floor import Floor
from dahfsp_gym.search.dispatching.floors import (
    NO_DRAWS,
    Floors,
    Layout,
    Player,
    layout_of,
    new_sight,
)
from dahfsp_gym.search.dispatching.lessons import lessons_of
from dahfsp_gym.search.dispatching.looking_ahead import Candidate, list_candidates, replace_future
from dahfsp_gym.search.dispatching.parameters import ENV_ID, DispatchParameters
from dahfsp_gym.search.dispatching.rules import RULES
from dahfsp_gym.search.dispatching.schedules import schedule_so_far
from dahfsp_gym.search.dispatching.simulation import RESTART
from dahfsp_gym.search.dispatching.stepping import LOOK
from dahfsp_gym.search.variation import checked_variation, with_times

_TRAINING = TrainingDefaults(
    reward="dense",
    steps=3_000_000,
    steps_by_agent={"es": 60_000_000},
    hyperparameters={
        "ppo": {
            **{"envs": 256, "n_steps": 64, "batch_size": 2048, "n_epochs": 2, "width": 16},
            **{"learning_rate": 0.015, "gae_lambda": 0.95, "ent_coef": 0.0, "lessons": 1},
        },
        "es": {"lessons": 1},
    },
)
# A fork starts without these. The generator would give away the true times.
_CLEARED_IN_FORKS = dict.fromkeys(("progress", "_realised", "_np_random", "_np_random_seed"))
# A fork need not copy these: it has its own floor, and no episode changes the rest in place.
_OWN_ATTRIBUTES = {
    *("parameters", "variation", "render_mode", "reset_count", "bare_spec", "made_through"),
    *("action_space", "observation_space", "_instances", "_layouts", "_instance", "_last_info"),
    *(
        "_dense",
        "_slots",
        "_order",
        "_turn",
        "_floors",
        "_member",
        "_hides_true_times",
        *_CLEARED_IN_FORKS,
    ),
}


class DispatchEnv(SchedulingEnv):
    """Build one schedule forward in time, by choosing which waiting job a free machine takes.

    Steps with one candidate are taken for you, but an episode has at least one step. The job goes
    to the free machine that would finish it first.

    Args:
        instance: An Instance, a path, a built-in name, a split, a function from a NumPy
            generator to an Instance, or a list of these.
            ``reset(options={"instance": ...})`` overrides it for one episode.
        slots: The most candidates that an observation can hold. By default, just enough for every
            instance given. Too few is refused, and instances from a function need it.
        assign: ``"balanced"`` gives the products to factories by load. With ``"agent"`` the first
            steps do it, the largest product first, and the candidates are factories.
        maintenance: ``"early"`` also maintains before it is due, where that pays. ``"threshold"``
            keeps the paper's rule.
        variation: With v, each true time is its normal time times ``exp(v * z - v * v / 2)``, for
            a standard normal z. Nothing shows a true time before its operation has ended.
        reward: ``"dense"`` or ``"final"``, as below.
        order: ``"random"`` draws an instance at each reset; ``"cycle"`` takes them in turn.
        render_mode: ``"rgb_array"`` for a picture, ``"ansi"`` for text, or None.

    Raises:
        InputError: If an argument is invalid, or an instance's file cannot be read.

    ## Actions

    ``Discrete(slots)``. The candidates fill the first slots, in the order of their arrival, and
    ``action_masks()`` marks them. Any other action counts modulo their number.

    ## Observations

    A ``Dict``, of the same widths for every instance. All values lie in [0, 1].

    - ``"candidates"``: float32, a row for each slot and a column for each name in
      ``candidate_features``. It is zero past the last candidate.
    - ``"shop"``: float32, a value for each name in ``shop_features``.
    - ``"action_mask"``: int8, 1 for each candidate.

    ## Rewards

    The return is ``-100 * (makespan / lower_bound - 1)``, with the bound of the normal times.

    - ``"dense"``: each step pays the change in an estimate of the makespan.
    - ``"final"``: the last step pays it all.

    ## Looking ahead

    ``fork()`` is a copy to try actions on, and ``candidates`` says what each action would do.

    ## End

    ``terminated`` when the last product is assembled. Never ``truncated``.

    ## Info

    ``makespan`` (until the end, the estimate), ``value`` (the same, since other objectives are
    refused), ``evaluations`` (1 at the end, else 0), ``masked`` (whether the action was past the
    last candidate) and ``instance``.

    ## Versions

    v0: the first.
    """

    description = Description(
        id=ENV_ID,
        rewards=("dense", "final"),
        parameters=DispatchParameters,
        budgeted=False,
        reacts=True,
        size_option="slots",
        baseline="dispatch-finish",
        training=_TRAINING,
    )
    candidate_features = CANDIDATE_FEATURES
    shop_features = SHOP_FEATURES

    def __init__(
        self,
        instance: InstanceSpec = "20x2x6",
        *,
        slots: int | None = None,
        assign: str = "balanced",
        maintenance: str = "early",
        variation: float = 0.0,
        reward: str = "dense",
        order: str = "random",
        render_mode: str | None = None,
    ) -> None:
        self.parameters = DispatchParameters(assign, maintenance)
        self.variation = checked_variation(variation)
        self._dense = one_of(reward, "reward", self.description.rewards) == "dense"
        if slots is not None:
            slots = whole_number(slots, "slots", 1, MAX_OPERATIONS)
        super().__init__(instance, order, render_mode)
        if slots is None and self._instances.has_function:
            cause = "give it with instances from a function: the most candidates that they can have"
            raise InputError(cause, "slots")
        members = self._instances.made()  # once, since an episode is shorter than making one
        self._instances = InstanceSet(members)
        instances = [one for one in members if isinstance(one, Instance)]
        self._layouts = {one.content_hash: layout_of(one, self.parameters) for one in instances}
        self._slots = slots or max(layout.slots for layout in self._layouts.values())
        if largest := max(instances, key=lambda one: self._layout(one).slots, default=None):
            self._check_fits(largest, self._layout(largest))
        self.action_space = Discrete(self.slots)
        self.observation_space = Dict(
            candidates=Box(0.0, 1.0, (self.slots, len(CANDIDATE_FEATURES)), np.float32),
            shop=Box(0.0, 1.0, (len(SHOP_FEATURES),), np.float32),
            action_mask=Box(0, 1, (self.slots,), np.int8),
        )
        self._floors, self._member = Floors(1), 0  # a vector environment's members share floors
        self._instance: Instance | None = None
        self._realised: Instance | None = None
        self._hides_true_times = False
        self._last_info: Info = {}

    @property
    def slots(self) -> int:
        """The most candidates that an observation can hold."""
        return self._slots

    @property
    def instance(self) -> Instance:
        """The instance of the current episode, with its normal times."""
        if self._instance is None:
            raise gym.error.ResetNeeded("call reset() first")
        return self._instance

    @property
    def realised(self) -> Instance:
        """The instance with the true times. A policy that reads it before the end is cheating."""
        if not self.variation:
            return self.instance
        if self._realised is None:
            times = self._floor.true_times[: self.instance.operation_count]
            self._realised = with_times(self.instance, times)
        return self._realised

    @property
    def evaluations_used(self) -> int:
        """Always 1, since an episode builds one schedule."""
        return 1

    @property
    def trace(self) -> Sequence[tuple[int, float]]:
        """One pair: 1 evaluation, and the makespan of ``best_schedule()``."""
        return ((1, float(self._as_foreseen()._floor.episode[0]["estimate"])),)

    @property
    def candidates(self) -> tuple[Candidate, ...]:
        """What each open slot's action would do. There are none once the episode has ended."""
        return list_candidates(self._floor, self._candidate_count())

    def fork(self, seed: int | None = None) -> Self:
        """Copy the episode, without what the agent cannot know.

        The copy shows the same observation, and steps by itself. Operations that have ended keep
        their true times.

        Args:
            seed: Draws the other times afresh, given what has been seen: one that is running lasts
                at least until now. Without a seed they are normal, and one that is overdue ends
                now.

        Returns:
            An environment of the same class, without wrappers.

        Raises:
            InputError: If the seed is not a whole number from 0.
            gymnasium.error.ResetNeeded: Before the first ``reset``.
        """
        twin = self._without_future(seed)
        memo = {id(self): twin}
        for name in vars(self).keys() - _OWN_ATTRIBUTES:  # those of a subclass
            vars(twin)[name] = copy.deepcopy(vars(self)[name], memo)
        return twin

    def complete_episode(self) -> None:
        """Let dispatch-finish take the remaining decisions, under the true times."""
        if self._candidate_count():
            self.player().play(RULES["finish"], restart=False)

    def __getstate__(self) -> object:
        if self._hides_true_times and self._candidate_count():
            warnings.warn(
                "a copy of this environment holds the episode's true times, so a policy that steps "
                "it sees the future. To look ahead, use env.unwrapped.fork(seed)",
                stacklevel=1,
            )
        return vars(self)

    def run_details(self) -> Mapping[str, str | float | None]:
        return {"ignores_budget": 1}

    def best_schedule(self) -> Schedule:
        """The schedule of ``realised``. Before the end, dispatch-finish completes a ``fork()``."""
        ended = self._as_foreseen()
        return schedule_so_far(ended._floor, ended.realised)

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are candidates, as sb3-contrib asks for it."""
        return np.arange(self.slots) < self._candidate_count()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, Info]:
        """Start an episode, and run it to the first decision.

        Args:
            seed: Fixes the instances that are drawn, and their true times.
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
        from dahfsp_gym.envs.dispatch import rendering

        if self.render_mode == "ansi":
            return rendering.as_text(self._floor, self.instance)
        return rendering.as_picture(self._floor, self.realised)

    def player(self) -> Player:
        """Plays the current episode in compiled calls, past any hooks and wrappers."""
        return Player(self._floor, self.slots)

    def lessons(self) -> list[Instance | InstanceFunction]:
        """What ``train`` learns from in place of the instances, unless the agent assigns.

        Only the last factory to finish moves the makespan, so each teaches more as an instance of
        its own. And one factory with all of the products shows the queues of a larger shop.
        """
        layouts = self._layouts.values()
        fixed = [one for layout in layouts for one in lessons_of(layout, self.parameters)]
        functions = [one for one in self._instances.made() if callable(one)]
        return [*fixed, *(partial(self._draw_lesson, InstanceSet(one)) for one in functions)]

    def _draw_lesson(self, source: InstanceSet, random: np.random.Generator) -> Instance:
        layout = self._layout(source.draw(0, int(random.integers(2**63))))
        self._check_fits(layout.instance, layout)
        lessons = lessons_of(layout, self.parameters)
        fitting = [one for one in lessons if one.component_count <= self.slots] or lessons
        return fitting[random.integers(len(fitting))]

    @property
    def _floor(self) -> Floor:
        _ = self.instance  # there must be one
        return self._floors.floor(self._member)

    def _candidate_count(self) -> int:
        _ = self.instance  # there must be one
        return int(self._floors.candidate_counts()[self._member])

    def _load_episode(self, seed: int | None, options: Mapping[str, Any] | None) -> None:
        instance, variation_seed = self._next_episode(seed, options)
        layout = self._layout(instance)
        self._check_fits(instance, layout)
        self._floors.load(self._member, layout, self.variation, variation_seed)
        self._instance, self._realised = instance, None
        self._hides_true_times = self.variation > 0

    def _move(self, action: int) -> tuple[dict[str, Any], float, bool, Info]:
        sight = new_sight(1, self.slots)
        self._floors.step(self._member, np.array([action]), self._dense, sight)
        (reward,), (makespan,), (ended,), (masked,) = sight.results.tolist()
        info = {
            "makespan": makespan,
            "value": makespan,
            "evaluations": int(ended),
            "masked": bool(masked),
            "instance": self.instance.name or "",
        }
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
        return Progress(info["makespan"], info["evaluations"], fraction)

    def _without_future(self, seed: int | None) -> Self:
        """Return a shallow copy with a floor of its own, whose unknown times are replaced."""
        random = NO_DRAWS if seed is None else new_random(whole_number(seed, "seed"))
        is_uncertain = self._candidate_count() and self.variation
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), **_CLEARED_IN_FORKS, _hides_true_times=False)
        twin._floors, twin._member = self._floors.apart(self._member), 0
        if is_uncertain:
            floor, variation = twin._floor, 0.0 if seed is None else self.variation
            replace_future(floor, floor.true_times.copy(), variation, random)
        return twin

    def _as_foreseen(self) -> Self:
        """Return the episode at its end, as far as that can be known."""
        if not self._candidate_count():
            return self
        twin = self._without_future(None)
        twin.complete_episode()
        return twin

    def _layout(self, instance: Instance) -> Layout:
        return self._layouts.get(instance.content_hash) or layout_of(instance, self.parameters)

    def _check_fits(self, instance: Instance, layout: Layout) -> None:
        if layout.slots > self.slots:
            raise InputError(
                f"{instance.name or 'the instance'} can have {layout.slots:,} candidates, "
                f"and {self.slots:,} slots would hide some; make the environment, and train "
                f"any model whose size depends on it, with slots={layout.slots} or more",
                "slots",
            )
