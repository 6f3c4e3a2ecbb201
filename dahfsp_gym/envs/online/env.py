"""The environment."""

from collections.abc import Mapping
from typing import Any, Literal

from dahfsp_gym.envs.description import Description, TrainingDefaults
from dahfsp_gym.envs.floor.env import FloorEnv
from dahfsp_gym.envs.instances import InstanceSet, InstanceSpec
from dahfsp_gym.errors import InputError, one_of, whole_number
from dahfsp_gym.evaluation.random import Random
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.limits import MAX_OPERATIONS
from dahfsp_gym.search.dispatching.floor import Floor
from dahfsp_gym.search.dispatching.floors import Layout
from dahfsp_gym.search.dispatching.known import (
    PastBreakdowns,
    Subset,
    forget_arrivals,
    forget_breakdowns,
    known_lengths,
    realised_so_far,
)
from dahfsp_gym.search.dispatching.online_features import CANDIDATE_FEATURES, SHOP_FEATURES
from dahfsp_gym.search.dispatching.parameters import ONLINE_ID, OnlineParameters
from dahfsp_gym.search.dispatching.rules import ONLINE_RULES

_TRAINING = TrainingDefaults(
    reward="dense",
    steps=3_000_000,
    steps_by_agent={"es": 200_000_000},
    hyperparameters={
        "ppo": {
            **{"envs": 256, "n_steps": 64, "batch_size": 2048, "n_epochs": 2, "width": 16},
            **{"learning_rate": 0.015, "gae_lambda": 0.9, "gamma": 0.97, "ent_coef": 0.0},
        },
    },
    split="online-train",
)


class OnlineEnv(FloorEnv):
    """Run a shop while orders arrive and machines break down, one decision at a time.

    It takes any shop, certain or not. Nothing that it shows depends on a product that has not been
    released, a breakdown that has not begun, or a time that has not ended. Steps with one candidate
    are taken for you, but an episode has at least one step.

    Args:
        instance: An Instance, a path, a built-in name, a split, a function from a NumPy
            generator to an Instance, or a list of these.
            ``reset(options={"instance": ...})`` overrides it for one episode.
        slots: The most candidates that an observation shows. ``"all"`` is enough for every
            instance given, so that none is ever hidden.
        maintenance: ``"early"`` also maintains before it is due, where that pays. ``"threshold"``
            keeps the paper's rule.
        variation: With v, each true time is its normal time times ``exp(v * z - v * v / 2)``, for
            a standard normal z.
        reward: ``"dense"`` or ``"final"``, as below.
        order: ``"random"`` draws an instance at each reset; ``"cycle"`` takes them in turn.
        render_mode: ``"rgb_array"`` for a picture, ``"ansi"`` for text, or None.

    Raises:
        InputError: If an argument is invalid, or an instance's file cannot be read.

    ## Actions

    ``Discrete(slots)``. The candidates fill the first slots, and ``action_masks()`` marks them. Any
    other action counts modulo their number.

    - When a product is released: the factories that can make it.
    - When jobs wait at a stage with a free machine: each pair of a job and a free machine that can
      do it. Jobs that are due first come first, and then those that have waited longest.
    - After those pairs, if an operation is running in that factory: to wait for its next event.

    ## Observations

    A ``Dict``, of the same widths for every instance. All values lie in [0, 1].

    - ``"candidates"``: float32, a row for each slot and a column for each name in
      ``candidate_features``. It is zero past the last candidate.
    - ``"shop"``: float32, a value for each name in ``shop_features``.
    - ``"action_mask"``: int8, 1 for each candidate.

    ## Rewards

    The return is minus the value, over the mean operation time of the products released first.

    - ``"dense"``: each step pays what has accrued since the last.
    - ``"final"``: the last step pays it all.

    ## Looking ahead

    ``fork()`` is a copy to try actions on, and ``candidates`` says what each action would do.

    ## End

    ``terminated`` when the last product is assembled. Never ``truncated``.

    ## Info

    ``makespan`` (until the end, the time), ``value`` (until the end, what has accrued),
    ``evaluations`` (1 at the end, else 0), ``masked`` (whether the action was past the last
    candidate), ``hidden`` (how many candidates have no slot) and ``instance``.

    ## Versions

    v0: the first.
    """

    description = Description(
        id=ONLINE_ID,
        rewards=("dense", "final"),
        parameters=OnlineParameters,
        budgeted=False,
        reacts=True,
        size_option="slots",
        full_size="all",
        baseline="online-atcs",
        training=_TRAINING,
    )
    candidate_features = CANDIDATE_FEATURES
    shop_features = SHOP_FEATURES
    _online = True
    _finishing_rule = ONLINE_RULES["atcs"]
    _OWN_ATTRIBUTES = FloorEnv._OWN_ATTRIBUTES | {"_shows_all", "_arrived", "_breakdowns"}

    def __init__(
        self,
        instance: InstanceSpec = "online-train-60x2x4-80-0",
        *,
        slots: int | Literal["all"] = 64,
        maintenance: str = "early",
        variation: float = 0.0,
        reward: str = "dense",
        order: str = "random",
        render_mode: str | None = None,
    ) -> None:
        parameters = OnlineParameters(maintenance)
        self._shows_all = isinstance(slots, str) and bool(one_of(slots, "slots", ("all",)))
        count = 0 if self._shows_all else whole_number(slots, "slots", 2, MAX_OPERATIONS)
        super().__init__(instance, parameters, variation, reward, order, render_mode)
        if self._shows_all and self._instances.has_function:
            raise InputError("instances from a function have no largest, so give a number", "slots")
        self._set_slots(count or max(layout.slots for layout in self._layouts.values()))
        # These two are a fork's: the products that it knows, and the breakdowns before it was made.
        self._arrived: Subset | None = None
        self._breakdowns: tuple[PastBreakdowns, ...] = ()

    @property
    def instance(self) -> Instance:
        """The instance of the current episode, with the products that are still to arrive.

        A policy that reads those is cheating. A fork's has only the products that have arrived.
        """
        return self._arrived.instance if self._arrived else super().instance

    @property
    def realised(self) -> Instance:
        """The instance with the true times and the breakdowns so far, and no uncertainty.

        A policy that reads it before the end is cheating.
        """
        if self._realised:
            return self._realised
        realised = realised_so_far(self.instance, self._floor, self._breakdowns)
        self._realised = None if self._candidate_count() else realised
        return realised

    def _load_episode(self, seed: int | None, options: Mapping[str, Any] | None) -> None:
        if self._arrived:  # or a fork's next episode would show what is to come
            self._instances, self._turn = InstanceSet(self._arrived.instance), 0
        super()._load_episode(seed, options)
        self._arrived, self._breakdowns = None, ()

    def _check_fits(self, instance: Instance, layout: Layout) -> None:
        if self._shows_all and layout.slots > self.slots:
            raise InputError(
                f"{instance.name or 'the instance'} can have {layout.slots:,} candidates, and "
                f'"all" came to {self.slots:,} for those that the environment was made with',
                "slots",
            )

    def _known_lengths(self) -> Mapping[str, int]:
        return known_lengths(self._floor) if self._hides_arrivals() else {}

    def _forget_events(self, floor: Floor, random: Random | None) -> None:
        if self._hides_arrivals():
            self._arrived = forget_arrivals(self.instance, floor)
        uncertainty = self._instance and self._instance.uncertainty
        if uncertainty and uncertainty.breakdowns:
            self._breakdowns += (forget_breakdowns(floor, uncertainty.breakdowns, random),)

    def _hides_arrivals(self) -> bool:
        uncertainty = self._instance and self._instance.uncertainty
        return bool(uncertainty and uncertainty.arrivals and not self._arrived)
