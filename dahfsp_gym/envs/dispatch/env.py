"""The environment."""

from functools import partial

import numpy as np

from dahfsp_gym.envs.description import Description, TrainingDefaults
from dahfsp_gym.envs.floor.env import FloorEnv
from dahfsp_gym.envs.instances import InstanceFunction, InstanceSet, InstanceSpec
from dahfsp_gym.errors import InputError, whole_number
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.limits import MAX_OPERATIONS
from dahfsp_gym.search.dispatching.features import CANDIDATE_FEATURES, SHOP_FEATURES
from dahfsp_gym.search.dispatching.floors import Layout
from dahfsp_gym.search.dispatching.lessons import lessons_of
from dahfsp_gym.search.dispatching.parameters import ENV_ID, DispatchParameters
from dahfsp_gym.search.dispatching.rules import RULES
from dahfsp_gym.search.variation import with_times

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


class DispatchEnv(FloorEnv):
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
    parameters: DispatchParameters
    _online = None
    _finishing_rule = RULES["finish"]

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
        parameters = DispatchParameters(assign, maintenance)
        if slots is not None:
            slots = whole_number(slots, "slots", 1, MAX_OPERATIONS)
        super().__init__(instance, parameters, variation, reward, order, render_mode)
        if slots is None and self._instances.has_function:
            cause = "give it with instances from a function: the most candidates that they can have"
            raise InputError(cause, "slots")
        self._set_slots(slots or max(layout.slots for layout in self._layouts.values()))

    @property
    def realised(self) -> Instance:
        """The instance with the true times. A policy that reads it before the end is cheating."""
        if not self.variation:
            return self.instance
        if self._realised is None:
            times = self._floor.true_times[: self.instance.operation_count]
            self._realised = with_times(self.instance, times)
        return self._realised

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

    def _check_fits(self, instance: Instance, layout: Layout) -> None:
        if layout.slots > self.slots:
            raise InputError(
                f"{instance.name or 'the instance'} can have {layout.slots:,} candidates, "
                f"and {self.slots:,} slots would hide some; make the environment, and train "
                f"any model whose size depends on it, with slots={layout.slots} or more",
                "slots",
            )
