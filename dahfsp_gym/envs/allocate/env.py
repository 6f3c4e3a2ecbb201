"""The environment in which a controller decides where MPMA spends its evaluations."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Discrete

from dahfsp_gym.envs.allocate.features import (
    COARSE_STATES,
    FEATURE_COUNT,
    new_memory,
    write_coarse_state,
    write_features,
)
from dahfsp_gym.envs.compiled import Observer, blank_observation
from dahfsp_gym.envs.description import Description, TrainingDefaults
from dahfsp_gym.envs.instances import InstanceSpec
from dahfsp_gym.envs.mpma.base import MemeticEnv
from dahfsp_gym.envs.operators import checked_operators
from dahfsp_gym.envs.protocol import checked_action
from dahfsp_gym.errors import one_of
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.search.memetic.operators import Operators
from dahfsp_gym.search.memetic.parameters import AllocationParameters
from dahfsp_gym.search.memetic.population import STRINGS_CROSSED
from dahfsp_gym.search.memetic.search import MemeticSearch
from dahfsp_gym.search.memetic.stepping import STATUS

FAVOURED = (*STRINGS_CROSSED, "even")

# One step's effect is far below the noise of a run, so training holds each action for a fifth of
# the budget, and rewards the lead over earlier runs on the same instance. The other values
# come from tests/benchmarks/tuning.py.
_SHARED = {"envs": 8, "hold": 10, "shaping": 1}
_TRAINING = TrainingDefaults(
    steps=12_000,
    instances=60,  # two of each size, so that each recurs often enough to have a baseline
    hyperparameters={
        "ppo": {
            **_SHARED,
            "width": 4,
            "learning_rate": 0.015,
            "n_steps": 25,
            "batch_size": 200,
            "n_epochs": 4,
            "gae_lambda": 0.8,
            "ent_coef": 0.03,
            "ordered_actions": 1,
        },
        "dqn": {
            **_SHARED,
            "width": 4,
            "learning_rate": 0.003,
            "learning_starts": 800,
            "target_update_interval": 400,
        },
        "tabular-q": {**_SHARED, "n_steps": 5, "learning_rate": 0.15, "exploration_fraction": 0.8},
    },
)


class AllocateEnv(MemeticEnv):
    """Decide which of MPMA's subpopulations gets the effort, and whether local search does.

    The engine is that of ``DAHFSP-MPMA-v0``, with larger actions. An episode is one run. ``reset``
    builds the population and runs the first generation. A step applies the action, and runs whole
    generations until the next fiftieth of the budget is used. There is no stall rule.

    Args:
        instance: An Instance, a path, a built-in name, a split, a function from a NumPy
            generator to an Instance, or a list of these.
            ``reset(options={"instance": ...})`` overrides it for one episode.
        evaluations: An episode's budget: 200,000 by default, and at least ``population``.
        seconds: A time budget instead.
        observation: ``"features"`` or ``"coarse"``, as below.
        reward: ``"improvement"`` or ``"sign"``, as below.
        population: How many individuals there are, at least seven times ``min_size``.
        min_size: The fewest that a subpopulation keeps, at least 2.
        moves: Whether mutation draws from two moves (``"narrow"``) or five (``"wide"``).
        operators: Functions of your own in place of ``"crossover"``, ``"mutation"`` or
            ``"local_search"``; None leaves a phase out. Each takes ``(population, rng)``, and
            returns its children's parents' rows, and their factories, products and components.
        order: ``"random"`` draws an instance at each reset; ``"cycle"`` takes them in turn.
        render_mode: ``"rgb_array"`` for a picture, ``"ansi"`` for text, or None.

    Raises:
        InputError: If an argument is invalid, or an instance's file cannot be read.

    ## Actions

    ``Discrete(16)``, as ``2 * favoured + scan``.

    - ``favoured``: 0 to 6 give every place that the others can spare to the subpopulation that
      crosses FS, PS, CS, FS+PS, FS+CS, PS+CS or all three. 7 makes the sizes even.
    - ``scan``: 1 runs the local searches LS2 and LS3, and 0 leaves them out. LS1 always runs.
      With a ``"local_search"`` among the ``operators``, it switches that on and off instead.

    Action 15 throughout is the algorithm ``mpma-keep``.

    ## Observations

    - ``"features"``: 29 float32 values in [0, 1]: what each subpopulation and the scans gained for
      each evaluation, the allocation in force, the run's progress, and the instance's shape.
    - ``"coarse"``: ``Discrete(20)``, as 4 * the fifth of the budget + the class of size.

    ## Rewards

    Rewards and observations follow the objective's *value*, which by default is the makespan.

    - ``"improvement"``: the fall in the best value, in percent of that at reset.
    - ``"sign"``: the paper's +1 if the best value fell, else -1.

    ## End

    ``terminated`` when the budget is spent, even in mid-generation. Never ``truncated``. With
    ``operators``, it also ends once 100 generations in a row have evaluated nothing.

    ## Info

    ``value`` (best so far), ``makespan`` (of that schedule), ``evaluations``, ``instance`` (its
    name), ``generation``, ``sizes``, ``yields`` (of the last generation), and ``stalled``, which is
    always false.

    ## Versions

    v0: the first.
    """

    description = Description(
        id="DAHFSP-Allocate-v0",
        actions=tuple(f"{name}, {scans}" for name in FAVOURED for scans in ("no scans", "scans")),
        observations=("features", "coarse"),
        discrete_observation="coarse",
        parameters=AllocationParameters,
        takes_operators=True,
        baseline="allocate-constant-10",
        training=_TRAINING,
    )
    _status_type = STATUS

    def __init__(
        self,
        instance: InstanceSpec = "20x2x6",
        *,
        evaluations: int | None = None,
        seconds: float | None = None,
        observation: str = "features",
        reward: str = "improvement",
        population: int = 100,
        min_size: int = 3,
        moves: str = "narrow",
        operators: Operators | None = None,
        order: str = "random",
        render_mode: str | None = None,
    ) -> None:
        super().__init__(instance, evaluations, seconds, reward, render_mode, order)
        self.parameters = AllocationParameters(population, min_size, moves)
        self._own_operators = checked_operators(operators)
        self.budget.require(self.parameters.population, "the population size")
        self._observation = one_of(observation, "observation", self.description.observations)
        self._blank = blank_observation(observation, FEATURE_COUNT)
        self.action_space = Discrete(len(self.description.actions))
        if observation == "features":
            self.observation_space = Box(0.0, 1.0, (FEATURE_COUNT,), np.float32)
        else:
            self.observation_space = Discrete(COARSE_STATES)

    def _start(self, instance: Instance, seed: int) -> MemeticSearch:
        operators = self._own_operators.for_episode(self)
        search = MemeticSearch(
            instance,
            self.parameters.engine(),
            self.budget,
            seed,
            self.progress,
            operators=operators,
            allocates=True,
        )
        self._memory = new_memory(search, self._observation == "features")
        if not search.tracker.spent:
            search.run_generation()
        return search

    def _checked_action(self, action: Any) -> int:
        # Even behind a subclass's larger space: compiled code would leave individuals out.
        return checked_action(action, 2 * len(FAVOURED))

    def _observer(self, search: MemeticSearch) -> Observer:
        arguments, population = (search.status, self._memory), search.population
        if self._observation == "features":
            return write_features, (*arguments, population.effort, population.gains)
        return write_coarse_state, arguments

    def _panel(self, search: MemeticSearch) -> tuple[str, Mapping[str, float]]:
        title = f"Subpopulation sizes, {'with' if search.scans else 'without'} scans"
        return title, dict(zip(STRINGS_CROSSED, search.sizes, strict=True))
