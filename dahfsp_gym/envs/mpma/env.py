"""The environment in which a controller resizes MPMA's subpopulations."""

from collections.abc import Mapping

import numpy as np
from gymnasium.spaces import Box, Discrete

from dahfsp_gym.envs.compiled import Observer, blank_observation
from dahfsp_gym.envs.description import Description
from dahfsp_gym.envs.instances import InstanceSpec
from dahfsp_gym.envs.mpma.base import MemeticEnv
from dahfsp_gym.envs.mpma.features import FEATURE_COUNT, new_memory, write_features, write_spread
from dahfsp_gym.envs.operators import checked_operators
from dahfsp_gym.errors import one_of
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.search.memetic.operators import Operators
from dahfsp_gym.search.memetic.parameters import MemeticParameters
from dahfsp_gym.search.memetic.population import STRINGS_CROSSED
from dahfsp_gym.search.memetic.search import MemeticSearch
from dahfsp_gym.search.memetic.stepping import STATUS


class MpmaEnv(MemeticEnv):
    """Resize the seven subpopulations of MPMA (Jia, Yan and Wang 2023) as it runs.

    An episode is one run. ``reset`` builds the population and runs the first generation; a step
    applies the action and runs one more. A subpopulation's *yield* is the number of its children
    that were accepted in the last generation's crossover and mutation.

    Args:
        instance: An Instance, a path, a built-in name, a split, a function from a NumPy
            generator to an Instance, or a list of these.
            ``reset(options={"instance": ...})`` overrides it for one episode.
        evaluations: An episode's budget: 200,000 by default, and at least ``population``.
        seconds: A time budget instead.
        observation: ``"features"`` or ``"spread"``, as below.
        reward: ``"sign"`` or ``"improvement"``, as below.
        population: How many individuals there are, at least seven times ``min_size``.
        min_size: The fewest that a subpopulation keeps, at least 2.
        transfer: How many places an action moves, at most.
        stall_limit: After this many generations without a gain, the sizes are made even.
        moves: Whether mutation draws from two moves (``"narrow"``) or five (``"wide"``).
        operators: Functions of your own in place of ``"crossover"``, ``"mutation"`` or
            ``"local_search"``; None leaves a phase out. Each takes ``(population, rng)``, and
            returns its children's parents' rows, and their factories, products and components.
        order: ``"random"`` draws an instance at each reset; ``"cycle"`` takes them in turn.
        render_mode: ``"rgb_array"`` for a picture, ``"ansi"`` for text, or None.

    Raises:
        InputError: If an argument is invalid, or an instance's file cannot be read.

    ## Actions

    ``Discrete(3)``: 0 grows the highest-yield subpopulation, 1 shrinks it, 2 keeps the sizes.
    The place comes from, or goes to, the lowest-yield one. None falls below ``min_size``.

    ## Observations

    - ``"features"``: 24 float32 values in [0, 1]: the seven sizes, the seven yields, spread, stall
      count, budget used, recent gain, gap to a lower bound, diversity of genes and of values,
      and the numbers of products, factories and stages.
    - ``"spread"``: the paper's state, the largest size minus the smallest, as a ``Discrete``.

    ## Rewards

    Rewards and observations follow the objective's *value*, which by default is the makespan.

    - ``"sign"``: the paper's +1 if the best value fell, else -1.
    - ``"improvement"``: the fall, in percent of the best value at reset.

    ## End

    ``terminated`` when the budget is spent, even in mid-generation. Never ``truncated``. With
    ``operators``, it also ends once 100 generations in a row have evaluated nothing.

    ## Info

    ``value`` (best so far), ``makespan`` (of that schedule), ``evaluations``, ``instance`` (its
    name), ``generation``, ``sizes``, ``yields``, and ``stalled``: whether this step was the
    ``stall_limit``-th without a gain, which evens the sizes.

    ## Versions

    v0: the first.
    """

    description = Description(
        id="DAHFSP-MPMA-v0",
        actions=("grow", "shrink", "keep"),
        observations=("features", "spread"),
        discrete_observation="spread",
        parameters=MemeticParameters,
        takes_operators=True,
        baseline="mpma-ql",
    )
    _status_type = STATUS

    def __init__(
        self,
        instance: InstanceSpec = "20x2x6",
        *,
        evaluations: int | None = None,
        seconds: float | None = None,
        observation: str = "features",
        reward: str = "sign",
        population: int = 100,
        min_size: int = 3,
        transfer: int = 1,
        stall_limit: int = 10,
        moves: str = "narrow",
        operators: Operators | None = None,
        order: str = "random",
        render_mode: str | None = None,
    ) -> None:
        super().__init__(instance, evaluations, seconds, reward, render_mode, order)
        self.parameters = MemeticParameters(population, min_size, transfer, stall_limit, moves)
        self._own_operators = checked_operators(operators)
        self.budget.require(self.parameters.population, "the population size")
        self._observation = one_of(observation, "observation", self.description.observations)
        self._blank = blank_observation(observation, FEATURE_COUNT)
        self.action_space = Discrete(3)
        if observation == "features":
            self.observation_space = Box(0.0, 1.0, (FEATURE_COUNT,), np.float32)
        else:
            self.observation_space = Discrete(self.parameters.max_spread + 1)

    def _start(self, instance: Instance, seed: int) -> MemeticSearch:
        operators = self._own_operators.for_episode(self)
        search = MemeticSearch(
            instance, self.parameters, self.budget, seed, self.progress, operators=operators
        )
        if self._observation == "features":
            self._memory = new_memory(search)
        if not search.tracker.spent:
            search.run_generation()
        return search

    def _observer(self, search: MemeticSearch) -> Observer:
        if self._observation == "features":
            return write_features, (search.status, self._memory)
        return write_spread, (search.status,)

    def _panel(self, search: MemeticSearch) -> tuple[str, Mapping[str, float]]:
        return "Subpopulation sizes", dict(zip(STRINGS_CROSSED, search.sizes, strict=True))
