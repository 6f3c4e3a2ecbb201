"""A controller's step of MPMA, as one compiled call: its action, generations and bookkeeping."""

from typing import NamedTuple

from dahfsp_gym.evaluation.batch import Batch
from dahfsp_gym.evaluation.bound_calls import invoke
from dahfsp_gym.evaluation.compilation import entry_point, inlined
from dahfsp_gym.evaluation.incumbent import take_value
from dahfsp_gym.evaluation.ledger import PAUSED, RESUME, note, status_type
from dahfsp_gym.evaluation.pool import Pool
from dahfsp_gym.evaluation.shop import Counts, Indices, Record, Records, ShopArrays
from dahfsp_gym.search.memetic.generation import (
    DUPLICATES,
    FINISHED,
    MUTATE,
    SCAN,
    SWAP,
    run_phases,
    survey,
)
from dahfsp_gym.search.memetic.population import SUBPOPULATIONS, Population
from dahfsp_gym.search.memetic.resizing import EVEN, favour, resize

ALLOCATIONS = 50  # an allocation holds until the next fiftieth of the budget
# In place of an action: run one generation, or only the phases from ``phase`` up to ``stop``.
GENERATION, PHASES_ONLY = RESUME - 1, RESUME - 2
BETWEEN = -1  # the phase between two generations
_MOST_IDLE_GENERATIONS = 100  # in a row; an operator may rest for some

STATUS = status_type(
    allocates=bool,  # whether an action is an allocation, and not a small move of places
    min_size=int,
    transfer=int,
    stall_limit=int,
    makespan_weight=float,
    operations=int,  # that an evaluation decodes
    pause_after=int,  # evaluations
    outside=int,  # a bit for each phase at which other code takes over
    sizes=(int, SUBPOPULATIONS),
    yields=(int, SUBPOPULATIONS),
    yield_sizes=(int, SUBPOPULATIONS),  # the sizes that gave those yields
    keys=(float, SUBPOPULATIONS),
    scans=bool,  # whether a generation ends with LS2 and LS3
    generation=int,
    generations_without_gain=int,
    idle_generations=int,
    stalled=bool,
    mean_cost=float,
    diversity=float,
    phase=int,
    stop=int,
    allocation=int,  # the fiftieth in which the step began, or -1 if it lasts one generation
    value_before=float,  # this and the next are from the start of the generation
    evaluations_before=int,
)


class Run(NamedTuple):
    """Everything that a run of MPMA reads and changes."""

    shop: ShopArrays
    pool: Pool
    batch: Batch
    population: Population
    by_length: Indices
    best_genes: Indices
    ties: Counts
    status: Records  # one


@entry_point
def advance(run: Run, wide_mutation: int, action: int) -> int:
    """Take an action and run on to the next. Pauses never change the search.

    ``wide_mutation`` is the handle of a call that mutates, or 0 to pause at that phase instead.
    """
    status, counts = run.status[0], run.batch.counts[0]
    if action != RESUME and action != PHASES_ONLY:
        if status.spent and action != GENERATION:
            return 0
        _act(run, status, action)
    first, must_pause = counts.evaluations, False
    while True:
        end = FINISHED if status.scans else SCAN
        if action == PHASES_ONLY:
            end = status.stop
        elif status.phase == BETWEEN:
            if status.spent or int(status.fraction * ALLOCATIONS) != status.allocation:
                break
            if must_pause:
                return PAUSED
            _begin_generation(run.population, status)
            continue
        elif status.phase >= end or status.spent:
            _end_generation(run.population, status)
            if status.allocation < 0:
                break
            if status.is_watched:  # its fraction is not yet known
                return PAUSED
            continue
        elif must_pause:
            return PAUSED
        elif status.outside >> status.phase & 1:
            if status.phase != MUTATE or not wide_mutation:
                return PAUSED
            invoke(wide_mutation, 0)
            status.phase = SWAP
        for phase in range(end - 1, status.phase, -1):
            end = phase if status.outside >> phase & 1 else end
        must_pause = _run_and_note(run, status, end)
        must_pause |= counts.evaluations - first >= status.pause_after
        if action == PHASES_ONLY:
            break
    return int((counts.evaluations - first) * status.operations)


@inlined
def _act(run: Run, status: Record, action: int) -> None:
    status.allocation = -1
    if action >= 0 and status.allocates:
        favour(status.sizes, action // 2, run.population.size, status.min_size)
        status.scans, status.allocation = action % 2 == 1, int(status.fraction * ALLOCATIONS)
    elif action >= 0:
        sizes, yields = status.sizes, status.yields
        resize(sizes, yields, action, status.transfer, status.min_size, run.ties, status.keys)
    _begin_generation(run.population, status)


@inlined
def _begin_generation(population: Population, status: Record) -> None:
    status.phase = DUPLICATES
    status.value_before, status.evaluations_before = status.value, status.evaluations
    for group in range(SUBPOPULATIONS):
        population.groups[group].members = status.yield_sizes[group] = status.sizes[group]


@inlined
def _run_and_note(run: Run, status: Record, stop: int) -> bool:
    """Run phases, and take in the best individual. Returns whether the ledger must be settled."""
    shop, pool, batch, population = run.shop, run.pool, run.batch, run.population
    status.phase = run_phases(
        shop, pool, batch, population, run.by_length, status.phase, stop, status.pause_after
    )
    best, status.mean_cost, status.diversity = survey(shop, pool, population.size)
    if take_value(status, pool, best, status.makespan_weight):
        for position in range(len(run.best_genes)):
            run.best_genes[position] = pool.genes[best, position]
    return note(status, batch.counts[0].evaluations)


@inlined
def _end_generation(population: Population, status: Record) -> None:
    is_idle = status.evaluations == status.evaluations_before
    status.idle_generations = (status.idle_generations + 1) * is_idle
    status.spent |= status.idle_generations == _MOST_IDLE_GENERATIONS
    status.phase, status.generation = BETWEEN, status.generation + 1
    for group in range(SUBPOPULATIONS):
        status.yields[group] = population.groups[group].improved
    gained = status.value < status.value_before
    status.generations_without_gain = 0 if gained else status.generations_without_gain + 1
    status.stalled = status.generations_without_gain == status.stall_limit
    if status.stalled:
        favour(status.sizes, EVEN, population.size, status.min_size)
        status.generations_without_gain = 0
