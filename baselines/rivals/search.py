"""One run of a rival. It searches in spells, each with a strategy picked at random or learnt."""

import random

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.baselines.rivals.bees import Bees
from dahfsp_gym.baselines.rivals.frogs import Frogs
from dahfsp_gym.baselines.rivals.swarm import POPULATE, STRATEGIES, new_swarm
from dahfsp_gym.evaluation.budget import Budget, BudgetTracker, ProgressCallback, slice_evaluations
from dahfsp_gym.evaluation.incumbent import Incumbent
from dahfsp_gym.evaluation.shop import Floats
from dahfsp_gym.problem.features import require
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.tolerance import JUST_UNDER, improves
from dahfsp_gym.search.outcome import Outcome
from dahfsp_gym.search.q_learning import QParameters, QTable


def run_rival(
    species: Frogs | Bees,
    learning: QParameters | None,
    instance: Instance,
    budget: Budget,
    seed: int,
    progress: ProgressCallback | None = None,
    shortcuts: bool = True,
) -> Outcome:
    """The reward is MPMA-QL's: +1 if a spell improved the best value, else -1."""
    require(instance, "sfla" if isinstance(species, Frogs) else "abc")
    size = species.population
    budget.require(size, "the population size")
    tracker = BudgetTracker(budget, progress)
    wide = species.moves == "wide"
    swarm = new_swarm(instance, size, budget.evaluation_cap, seed, wide, shortcuts)
    costs, members = swarm.pool.costs, swarm.pool.costs[:size]
    best = Incumbent(instance, swarm.shop, swarm.pool)
    evaluations_a_call = slice_evaluations(instance.operation_count + instance.skip_count)
    table = QTable(len(STRATEGIES), learning, seed) if learning else None
    draw = random.Random(seed)

    def advance(strategy: int, step: int, stop: int) -> int:
        """Run a generation's steps up to ``stop``, or to a pause, and return the next step."""
        pause_at = min(budget.evaluation_cap, tracker.evaluations + evaluations_a_call)
        step = species.advance(swarm, strategy, step, stop, pause_at, learns=table is not None)
        best.follow(size)
        tracker.record(swarm.batch.counts["evaluations"].item(), best.makespan, best.value)
        return step

    step = advance(STRATEGIES[0], POPULATE, 0)
    state = species.state(False, False, _diversity(members))
    while not tracker.spent:
        best_before, total_before = costs.item(size), float(members.sum())
        step %= species.steps
        if step == 0:
            swarm.population.members[:] = _ranking(members)
        action = table.choose(state) if table else draw.randrange(len(STRATEGIES))
        stop = min(species.steps, step + species.steps_a_strategy)
        while step < stop and not tracker.spent:
            step = advance(STRATEGIES[action], step, stop)
        if table:
            gained = costs.item(size) < best_before
            mean_fell = improves(float(members.sum()), total_before)
            next_state = species.state(gained, mean_fell, _diversity(members))
            table.update(state, action, 1.0 if gained else -1.0, next_state)
            state = next_state

    return Outcome(best.schedule(), tracker.evaluations, tracker.trace)


def _ranking(costs: Floats) -> NDArray[np.intp]:
    """Best first. Ties go by row, so that rounding, and thus the time unit, has no say."""
    order = costs.argsort()
    places = np.concatenate(([0], _rises(costs[order]).cumsum()))
    return order[np.lexsort((order, places))]


def _diversity(costs: Floats) -> int:
    """0, 1 or 2: which third the share of distinct makespans falls in."""
    return 3 * int(np.count_nonzero(_rises(np.sort(costs)))) // len(costs)


def _rises(ascending: Floats) -> NDArray[np.bool_]:
    return ascending[:-1] < ascending[1:] * JUST_UNDER
