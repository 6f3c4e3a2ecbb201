"""One run of MPMA, a step at a time."""

import math

import numpy as np

from dahfsp_gym.evaluation.batch import new_batch
from dahfsp_gym.evaluation.bound_calls import BoundCall
from dahfsp_gym.evaluation.budget import (
    UNLIMITED,
    Budget,
    BudgetTracker,
    ProgressCallback,
    slice_evaluations,
)
from dahfsp_gym.evaluation.incumbent import schedule_of
from dahfsp_gym.evaluation.ledger import PAUSED, RESUME, Ledger
from dahfsp_gym.evaluation.pool import new_pool
from dahfsp_gym.evaluation.shop import Indices, ShopArrays, build_shop
from dahfsp_gym.problem.features import require
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.remembering import remembered
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.search.memetic.children import try_children
from dahfsp_gym.search.memetic.generation import (
    CROSS_WITHIN,
    DUPLICATES,
    FINISHED,
    INITIALISE,
    MUTATE,
    SWAP,
)
from dahfsp_gym.search.memetic.local_search import MOST_CANDIDATES
from dahfsp_gym.search.memetic.mutation import mutate_widely
from dahfsp_gym.search.memetic.operators import (
    CROSSOVER,
    LOCAL_SEARCH,
    MUTATION,
    OperatorCaller,
    Operators,
)
from dahfsp_gym.search.memetic.parameters import MemeticParameters
from dahfsp_gym.search.memetic.population import SCANS, longest_first, new_population
from dahfsp_gym.search.memetic.resizing import even_sizes, new_ties
from dahfsp_gym.search.memetic.stepping import GENERATION, PHASES_ONLY, STATUS, Run, advance

# Each phase's first step, and the step after its last.
_STEPS = {
    CROSSOVER: (CROSS_WITHIN, MUTATE),
    MUTATION: (MUTATE, SWAP),
    LOCAL_SEARCH: (SWAP, FINISHED),
}


@remembered
def _tables(instance: Instance) -> tuple[ShopArrays, Indices]:
    shop = build_shop(instance)
    return shop, longest_first(shop)


class MemeticSearch:
    """Construction builds the population. Call ``step`` until the budget is spent.

    An action moves a few places and lasts one generation. With ``allocates`` it is
    ``2 * favoured + scans``, and lasts until the next fiftieth of the budget.
    """

    def __init__(
        self,
        instance: Instance,
        parameters: MemeticParameters,
        budget: Budget,
        seed: int,
        progress: ProgressCallback | None = None,
        shortcuts: bool = True,
        operators: Operators | None = None,
        allocates: bool = False,
    ) -> None:
        require(instance, "mpma")
        budget.require(parameters.population, "the population size")
        self.instance = instance
        self.parameters = parameters
        tracker = BudgetTracker(budget, progress)
        self.ledger = Ledger(tracker, STATUS, progress is not None)
        self.status = self.ledger.status

        shop, by_length = _tables(instance)
        self.shop = shop
        sizes = even_sizes(parameters.population)
        capacity = max(parameters.population, MOST_CANDIDATES)
        if not shortcuts:  # then a turn of local search may ask about all of a leader's scans
            capacity += len(sizes) * (shop.products + shop.components)
        rows = parameters.population + capacity
        self.pool = pool = new_pool(shop, rows)
        self.batch = new_batch(instance, shop, capacity, budget.evaluation_cap, shortcuts)
        self.population = new_population(shop, sizes, rows, seed)
        self.run = Run(
            shop,
            pool,
            self.batch,
            self.population,
            by_length,
            best_genes=pool.genes[0].copy(),
            ties=np.zeros(0, np.int64) if allocates else new_ties(seed),
            status=self.status,
        )
        self._caller = OperatorCaller(operators, instance, shop, seed) if operators else None
        self._replaced = {_STEPS[phase][0]: phase for phase in operators or ()}
        self._python_steps = {*self._replaced, *[MUTATE] * (parameters.moves == "wide")}
        operations = instance.operation_count + instance.skip_count
        settings = {
            "allocates": allocates,
            "min_size": parameters.min_size,
            "transfer": parameters.transfer,
            "stall_limit": min(parameters.stall_limit, UNLIMITED),
            "makespan_weight": instance.objective.makespan,
            "operations": operations,
            "pause_after": slice_evaluations(operations),
            "outside": sum(1 << step for step in self._python_steps),
            "sizes": sizes,
            "yield_sizes": sizes,
            "scans": True,
            "mean_cost": math.inf,
        }
        for name, value in settings.items():
            self.status[name] = value
        self.run_phases(INITIALISE, DUPLICATES)

    @property
    def tracker(self) -> BudgetTracker:
        return self.ledger.current().tracker

    @property
    def makespan(self) -> float:
        return self.ledger.current().makespan

    @property
    def value(self) -> float:
        return self.ledger.current().value

    @property
    def value_of_cost(self) -> float:
        """What a unit of the pool's costs is worth: without sums, they are plain makespans."""
        return 1.0 if self.shop.has_sums else self.instance.objective.makespan

    @property
    def sizes(self) -> list[int]:
        return list(self.status["sizes"][0].tolist())

    @property
    def yields(self) -> list[int]:
        """How many children each subpopulation had accepted in the last generation."""
        return list(self.status["yields"][0].tolist())

    @property
    def scans(self) -> bool:
        """Whether a generation ends with LS2 and LS3."""
        return bool(self.status["scans"][0])

    @property
    def generation(self) -> int:
        return int(self.status["generation"][0])

    @property
    def stalled(self) -> bool:
        """Whether the last generation was the ``stall_limit``-th without a gain."""
        return bool(self.status["stalled"][0])

    def step(self, action: int) -> None:
        """Take an action, and run up to the next. ``RESUME`` finishes a step that has paused."""
        result = PAUSED if action == RESUME else advance(self.run, 0, action)
        while result == PAUSED:
            self.ledger.settle()
            self._run_python_steps()
            result = advance(self.run, 0, RESUME)
        self.ledger.settle()

    def run_generation(self) -> None:
        """Run one generation with the sizes as they are."""
        self.step(GENERATION)

    def run_phases(self, step: int, stop: int) -> int:
        """Run from ``step`` up to ``stop`` or a pause, and return the next step."""
        self.status["phase"], self.status["stop"] = step, stop
        advance(self.run, 0, PHASES_ONLY)
        self.ledger.settle()
        return int(self.status["phase"][0])

    def bound_step(self) -> list[BoundCall]:
        """Return ``step`` for a kernel to call, and then the calls that it relies on.

        There is none if Python must see every generation.
        """
        if self._caller or self.ledger.is_watched:
            return []
        self.ledger.is_bound = True
        if not self._python_steps:
            return [BoundCall(advance, self.run, 0, RESUME)]
        mutation = BoundCall(mutate_widely, self.shop, self.pool, self.batch, self.population)
        return [BoundCall(advance, self.run, mutation.handle, RESUME), mutation]

    def best_schedule(self) -> Schedule:
        return schedule_of(self.instance, self.shop, self.pool, self.run.best_genes)

    def _run_python_steps(self) -> None:
        phase = self.status["phase"]
        while (step := phase.item()) in self._python_steps and not self.tracker.spent:
            if step in self._replaced:
                self._run_operator(self._replaced[step])
                phase[0] = _STEPS[self._replaced[step]][1]
            else:
                mutate_widely(self.shop, self.pool, self.batch, self.population)
                phase[0] = SWAP
                if SWAP in self._replaced:
                    self._survey()

    def _run_operator(self, phase: str) -> None:
        """Try the children of a user's operator, and credit them as the built-in phase would."""
        caller, population, counts = self._caller, self.population, self.batch.counts[0]
        assert caller is not None
        if caller.operators[phase] is None or (phase == LOCAL_SEARCH and not self.scans):
            return
        parents, genes = caller.children(phase, self.pool, population.group_of)
        costs = self.pool.costs[: population.size]
        before, tried, room = costs.copy(), 0, len(self.batch.queue)
        while tried < len(parents) and not self.tracker.spent:
            count = min(room, len(parents) - tried, counts.cap - counts.evaluations)
            rows, children = parents[tried : tried + count], genes[tried : tried + count]
            if self.shop.is_general:  # the decoder would repair a child that cannot be made
                possible = caller.can_be_made(children)
                rows, children = rows[possible], children[possible]
            try_children(self.shop, self.pool, self.batch, population.size, rows, children)
            counts.evaluations += count
            tried += count
            self._survey()
        if phase == LOCAL_SEARCH:
            population.effort[SCANS] += tried
            population.gains[SCANS] += (before - costs).sum()
        else:
            np.add.at(population.effort, population.group_of[parents[:tried]], 1)
            np.add.at(population.gains, population.group_of, before - costs)
            np.add.at(population.groups["improved"], population.group_of[costs < before], 1)

    def _survey(self) -> None:
        """Take in the best individual and the evaluations used, and run no phase."""
        step = self.status["phase"].item()
        self.run_phases(step, step)
