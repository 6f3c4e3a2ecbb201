"""The environment in which a controller steers the annealer."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Discrete

from dahfsp_gym.envs.anneal.features import (
    COARSE_STATES,
    FEATURE_COUNT,
    new_memory,
    status_of,
    write_coarse_state,
    write_features,
)
from dahfsp_gym.envs.compiled import CompiledSearchEnv, Observer, blank_observation
from dahfsp_gym.envs.description import Description
from dahfsp_gym.envs.instances import InstanceSpec
from dahfsp_gym.errors import InputError, one_of, whole_number
from dahfsp_gym.evaluation.bound_calls import BoundCall
from dahfsp_gym.evaluation.ledger import Ledger
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.replanning import checked_now
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.search.annealing.actions import ACTIONS, ENV_ID, MIXES, TEMPERATURES
from dahfsp_gym.search.annealing.chain import DOWNHILL, LEVEL, TRIED, UPHILL
from dahfsp_gym.search.annealing.choice import start_annealing
from dahfsp_gym.search.annealing.compiled_search import CompiledAnnealing
from dahfsp_gym.search.annealing.parameters import AnnealParameters
from dahfsp_gym.search.annealing.search import Annealing
from dahfsp_gym.search.annealing.stepping import STATUS, acceptance

_Run = Annealing | CompiledAnnealing


class AnnealEnv(CompiledSearchEnv[_Run]):
    """Set the temperature and the moves of a simulated annealer as it runs.

    An episode is one run. ``reset`` builds a starting schedule, for one evaluation; a step spends
    a hundredth of the budget.

    Args:
        instance: An Instance, a path, a built-in name, a split, a function from a NumPy
            generator to an Instance, or a list of these.
            ``reset(options={"instance": ...})`` overrides it for one episode.
        evaluations: An episode's budget: 200,000 by default.
        seconds: A time budget instead.
        observation: ``"features"`` or ``"coarse"``, as below.
        reward: ``"improvement"`` or ``"sign"``, as below.
        maintenance: ``"early"`` also maintains before it is due, where that pays. ``"threshold"``
            keeps the paper's rule.
        threads: Another name for ``chains``, except in the native ``gym.make_vec``.
        chains: How many searches run side by side, each on a thread; 1 by default. They share the
            budget and follow the same actions.
        plan: An earlier schedule to start from. An episode never ends worse than it, carried on.
        now: The rows of ``plan`` that began before this time are facts, and nothing else does.
        order: ``"random"`` draws an instance at each reset; ``"cycle"`` takes them in turn.
        render_mode: ``"rgb_array"`` for a picture, ``"ansi"`` for text, or None.

    Raises:
        InputError: If an argument is invalid, or an instance's file cannot be read.

    ## Actions

    ``Discrete(12)``: 2 * level + mix.

    - Levels 0 to 5 are temperatures of 0.32, 0.16, 0.08, 0.04, 0.02 and 0.005 mean operation
      times. The coldest also acts as a restart: if the search has drifted above its best makespan
      by more than 0.1 of those, it returns to the best schedule first.
    - Mix 0 mostly moves single components. Mix 1 mostly moves products, also between factories.

    ## Observations

    - ``"features"``: 24 float32 values in [0, 1]: the run's progress, the last action and what
      its moves achieved, and the instance's shape.
    - ``"coarse"``: ``Discrete(60)``, as 6 * the tenth of the budget + 2 * effort + drifted. Effort
      is 0 under 1,000 evaluations a component, 1 under 3,000, else 2. Drifted is 1 if level 5
      would go back.

    ## Rewards

    - ``"improvement"``: the fall of the best value, in percent of that at reset. The value is the
      makespan, unless the instance has another objective.
    - ``"sign"``: +1 if it fell, else -1.

    ## End

    ``terminated`` when the budget is spent, or the makespan reaches the lower bound. Never
    ``truncated``.

    ## Info

    ``makespan`` and ``value`` (of the best so far), ``evaluations``, ``instance`` (its name),
    ``current_makespan`` (where the chain is now), and ``acceptance``: the share of the last step's
    moves that were made.

    ## Versions

    v0: the first.
    """

    description = Description(
        id=ENV_ID,
        actions=tuple(f"level {n}, {mix}" for n in range(len(TEMPERATURES)) for mix in MIXES),
        observations=("features", "coarse"),
        discrete_observation="coarse",
        parameters=AnnealParameters,
        takes_plan=True,
        synonyms={"chains": "threads"},
        baseline="anneal",
    )
    _status_type, _detail_fields = STATUS, ("current_makespan", "acceptance")

    def __init__(
        self,
        instance: InstanceSpec = "20x2x6",
        *,
        evaluations: int | None = None,
        seconds: float | None = None,
        observation: str = "features",
        reward: str = "improvement",
        maintenance: str = "early",
        threads: int = 1,
        chains: int | None = None,
        plan: Schedule | None = None,
        now: float = 0.0,
        order: str = "random",
        render_mode: str | None = None,
    ) -> None:
        super().__init__(instance, evaluations, seconds, reward, render_mode, order)
        if chains is not None:
            if threads not in (1, chains):
                raise InputError("give chains or threads, not both", "chains")
            threads = whole_number(chains, "chains", 1)
        self.parameters = AnnealParameters(maintenance, threads)
        self._plan, self._now = plan, checked_now(plan, now)
        self._observation = one_of(observation, "observation", self.description.observations)
        self._blank = blank_observation(observation, FEATURE_COUNT)
        self.action_space = Discrete(ACTIONS)
        if observation == "features":
            self.observation_space = Box(0.0, 1.0, (FEATURE_COUNT,), np.float32)
        else:
            self.observation_space = Discrete(COARSE_STATES)

    def run_details(self) -> Mapping[str, str | float | None]:
        return self.search.details()

    def _start(self, instance: Instance, seed: int) -> Annealing:
        search = start_annealing(
            instance, self.parameters, self.budget, seed, self.progress, self._plan, self._now
        )
        if self._observation == "features":
            self._memory = new_memory(search)
        return search

    def _advance(self, search: _Run, action: int) -> None:
        search.step(action)

    def _bound_step(self) -> tuple[Ledger, list[BoundCall]] | None:
        search = self.search
        if isinstance(search, Annealing):
            if not CompiledAnnealing.can_take_over(search):
                return None
            search = self._search = CompiledAnnealing(search)
        return search.ledger, search.bound_step()

    def _observer(self, search: _Run) -> Observer:
        status = status_of(search) if isinstance(search, Annealing) else search.status
        if self._observation != "features":
            return write_coarse_state, (status,)
        counts, shares = np.asarray(search.counts, np.int64), np.asarray(search.shares)
        return write_features, (status, counts, shares, self._memory)

    def _details(self, search: _Run) -> dict[str, Any]:
        if isinstance(search, CompiledAnnealing):
            return {name: search.status[name].item() for name in self._detail_fields}
        made = acceptance(search.counts)
        return {"current_makespan": max(search.completions), "acceptance": made}

    def _panel(self, search: _Run) -> tuple[str, Mapping[str, float]]:
        counts = np.sum(search.counts, axis=0).tolist()
        slopes = {"uphill": UPHILL, "level": LEVEL, "downhill": DOWNHILL}
        shares = {name: counts[slope] / (counts[TRIED] or 1) for name, slope in slopes.items()}
        return "Moves made, %", {name: 100 * share for name, share in shares.items()}
