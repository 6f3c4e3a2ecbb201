"""One run of MPMA, a generation at a time."""

import math
import random

import numpy as np

from dahfsp_gym.evaluation.batch import new_batch
from dahfsp_gym.evaluation.budget import Budget, BudgetTracker, ProgressCallback, slice_evaluations
from dahfsp_gym.evaluation.incumbent import Incumbent
from dahfsp_gym.evaluation.pool import new_pool
from dahfsp_gym.evaluation.shop import build_shop
from dahfsp_gym.problem.features import require
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.search.memetic.children import survey_population, try_children
from dahfsp_gym.search.memetic.generation import (
    CROSS_WITHIN,
    DUPLICATES,
    FINISHED,
    INITIALISE,
    MUTATE,
    SCAN,
    SWAP,
    run_generation,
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
from dahfsp_gym.search.memetic.resizing import even_sizes, favouring, resize

# Each phase's first step, and the step after its last.
_STEPS = {
    CROSSOVER: (CROSS_WITHIN, MUTATE),
    MUTATION: (MUTATE, SWAP),
    LOCAL_SEARCH: (SWAP, FINISHED),
}
_MOST_IDLE_GENERATIONS = 100  # in a row; an operator may rest for some


class MemeticSearch:
    """Construction builds the population. Call ``run_generation`` until the budget is spent."""

    def __init__(
        self,
        instance: Instance,
        parameters: MemeticParameters,
        budget: Budget,
        seed: int,
        progress: ProgressCallback | None = None,
        shortcuts: bool = True,
        operators: Operators | None = None,
    ) -> None:
        require(instance, "mpma")
        budget.require(parameters.population, "the population size")
        self.instance = instance
        self.parameters = parameters
        self.tracker = BudgetTracker(budget, progress)
        self.sizes = even_sizes(parameters.population)
        self.yields = [0] * len(self.sizes)
        self.yield_sizes = self.sizes.copy()  # the sizes that gave those yields
        self.scans = True  # whether a generation ends with LS2 and LS3
        self.generation = 0
        self.generations_without_gain = 0
        self.stalled = False
        self.mean_cost = math.inf
        self.diversity = 0.0

        self.shop = shop = build_shop(instance)
        capacity = max(parameters.population, MOST_CANDIDATES)
        if not shortcuts:  # then a turn of local search may ask about all of a leader's scans
            capacity += len(self.sizes) * (shop.products + shop.components)
        rows = parameters.population + capacity
        self.pool = new_pool(shop, rows)
        self.batch = new_batch(instance, shop, capacity, budget.evaluation_cap, shortcuts)
        self.best = Incumbent(instance, shop, self.pool)
        self.population = new_population(shop, self.sizes, rows, seed)
        self.by_length = longest_first(shop)
        self._ties = random.Random(seed)
        self._slice = slice_evaluations(instance.operation_count + instance.skip_count)
        self._caller = OperatorCaller(operators, instance, shop, seed) if operators else None
        self._replaced = {_STEPS[phase][0]: phase for phase in operators or ()}
        wide = [MUTATE] * (parameters.moves == "wide")
        self._python_steps = sorted({*self._replaced, *wide})  # where the compiled call must stop
        self._idle_generations = 0
        self._run(INITIALISE, DUPLICATES)

    @property
    def makespan(self) -> float:
        return self.best.makespan

    @property
    def value(self) -> float:
        return self.best.value

    @property
    def value_of_cost(self) -> float:
        """What a unit of the pool's costs is worth: without sums, they are plain makespans."""
        return 1.0 if self.shop.has_sums else self.instance.objective.makespan

    @property
    def mean_value(self) -> float:
        return self.mean_cost * self.value_of_cost

    def resize(self, action: int) -> None:
        resize(self.sizes, self.yields, action, self.parameters, self._ties)

    def allocate(self, favoured: int, scans: bool) -> None:
        """Give one subpopulation every spare place, or none if ``favoured`` is ``EVEN``."""
        self.sizes, self.scans = favouring(favoured, self.parameters), scans

    def run_generation(self) -> None:
        before, used = self.value, self.tracker.evaluations
        self.population.groups["members"] = self.yield_sizes = self.sizes.copy()
        step, end = DUPLICATES, FINISHED if self.scans else SCAN
        while step < end and not self.tracker.spent:
            if step in self._replaced:
                self._run_operator(self._replaced[step])
                step = _STEPS[self._replaced[step]][1]
            elif step in self._python_steps:
                mutate_widely(self.shop, self.pool, self.batch, self.population)
                if SWAP in self._replaced:
                    self._survey()
                    step = SWAP
                else:
                    step = self._run(SWAP, end)
            else:
                step = self._run(step, next((s for s in self._python_steps if s > step), end))
        self._idle_generations = (
            0 if self.tracker.evaluations > used else self._idle_generations + 1
        )
        self.tracker.spent |= self._idle_generations == _MOST_IDLE_GENERATIONS
        self.generation += 1
        self.yields = self.population.groups["improved"].tolist()

        gained = self.value < before
        self.generations_without_gain = 0 if gained else self.generations_without_gain + 1
        self.stalled = self.generations_without_gain == self.parameters.stall_limit
        if self.stalled:
            self.sizes = even_sizes(self.parameters.population)
            self.generations_without_gain = 0

    def best_schedule(self) -> Schedule:
        return self.best.schedule()

    def _run(self, step: int, stop: int) -> int:
        step, best, self.mean_cost, self.diversity = run_generation(
            self.shop,
            self.pool,
            self.batch,
            self.population,
            self.by_length,
            step,
            stop,
            self._slice,
        )
        self._record(best)
        return step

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
        size = self.population.size
        best, self.mean_cost, self.diversity = survey_population(self.shop, self.pool, size)
        self._record(best)

    def _record(self, best: int) -> None:
        self.best.follow(best)
        self.tracker.record(self.batch.counts["evaluations"].item(), self.makespan, self.value)
