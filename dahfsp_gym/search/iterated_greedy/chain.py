"""One chain of the search. It can pause after any move, and so it keeps its place in counters."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.evaluation.compilation import entry_point, kernel
from dahfsp_gym.evaluation.random import Random, below, new_random, other_than, uniform
from dahfsp_gym.evaluation.shop import Records, record_type
from dahfsp_gym.search.iterated_greedy.lineup import (
    Lineup,
    copy_lineup,
    dealt_out,
    empty_lineup,
    last_factory,
)
from dahfsp_gym.search.iterated_greedy.moves import (
    cost,
    exchange_jobs,
    insert_job,
    passes_for,
    remove_job,
    shift_job,
)
from dahfsp_gym.search.iterated_greedy.pricing import Offers, Pricer, new_offers, new_pricer
from dahfsp_gym.search.iterated_greedy.shop import FlowShop

_REMOVED_JOBS = 2
# Of iterations, those that remove up to a job a factory more. Where factories have few jobs, two
# nearly always go back to where they were.
_WIDE_SHARE = 0.1
_EXCHANGE_PASSES = 3  # in a row that fail, before an iteration ends

_COUNTERS = record_type(inserting=bool, exchanges_left=int, turn=int)


class Chain(NamedTuple):
    """All that a chain owns.

    Attributes:
        trial: The lineup that an iteration works on.
        current: The last trial that was accepted.
        best: The shortest complete lineup so far.
        passes_left: For each factory, how many more shifts must fail before it is left alone.
        counters: Whether waiting jobs are being inserted, how many more exchanges must fail, and
            how many shifts have been tried.
        pricer: The times, and room for heads and tails.
        offers: Room for the prices of two factories.
        random: The state of its random numbers.
    """

    trial: Lineup
    current: Lineup
    best: Lineup
    passes_left: NDArray[np.int64]
    counters: Records
    pricer: Pricer
    offers: tuple[Offers, Offers]
    random: Random


def new_chain(shop: FlowShop, seed: int) -> Chain:
    """A chain that is about to insert all jobs, the longest first, as NEH does.

    Until it has, its best lineup is those jobs dealt out.

    Args:
        shop: What it searches.
        seed: Fixes its random numbers.
    """
    times = shop.times
    trial = empty_lineup(
        np.argsort(-times.sum(axis=1, dtype=np.int64), kind="stable"), shop.factories
    )
    return Chain(
        trial,
        dealt_out(trial, times),
        dealt_out(trial, times),
        np.zeros(shop.factories, np.int64),
        np.array([(True, 0, 0)], _COUNTERS),
        new_pricer(times),
        (new_offers(times), new_offers(times)),
        new_random(seed),
    )


def end_insertions(chain: Chain) -> None:
    """Let a chain go on from a trial in which something else has placed every job.

    Args:
        chain: One that was inserting.
    """
    for factory in range(len(chain.passes_left)):
        _unsettle(chain.passes_left, chain.trial.starts, factory)
    chain.counters[0].inserting, chain.counters[0].exchanges_left = False, _EXCHANGE_PASSES


@entry_point
def run_chain(chain: Chain, temperature: float, bound: int, pause: int, limit: int) -> int:
    """Make moves until ``pause`` evaluations are spent or the bound is met, and return how many.

    A move that passes ``limit`` is charged up to there, and its result is never seen.
    """
    trial, best, counters = chain.trial, chain.best, chain.counters[0]
    factories, jobs = len(trial.completions), len(trial.jobs)
    shortest, spent = best.completions[last_factory(best)], 0
    while spent < pause and shortest > bound:
        unsettled = _unsettled_factory(chain)
        if counters.inserting:
            spent += _insert(chain)
        elif unsettled >= 0:
            spent += _shift(chain, unsettled)
        elif trial.starts[factories] < jobs:
            counters.inserting = True
        elif counters.exchanges_left and factories > 1:
            spent += _exchange(chain, shortest - 1)
        else:
            _accept_or_restore(chain, shortest - 1, temperature)
            spent += _destroy(chain)
        if spent > limit:
            return limit
        makespan = trial.completions[last_factory(trial)]
        if makespan < shortest and trial.starts[factories] == jobs:
            copy_lineup(best, trial)
            shortest = makespan
    return spent


@kernel
def _unsettled_factory(chain: Chain) -> int:
    """The latest of those whose jobs are still to be shifted, or -1."""
    latest, completions = -1, chain.trial.completions
    for factory in range(len(completions)):
        if chain.passes_left[factory] and (
            latest < 0 or completions[factory] > completions[latest]
        ):
            latest = factory
    return latest


@kernel
def _unsettle(passes_left: NDArray[np.int64], starts: NDArray[np.int64], factory: int) -> None:
    jobs = starts[factory + 1] - starts[factory]
    passes_left[factory] = passes_for(jobs) if jobs > 1 else 0


@kernel
def _insert(chain: Chain) -> int:
    trial = chain.trial
    factory, evaluations = insert_job(chain.pricer, trial, chain.offers[0])
    _unsettle(chain.passes_left, trial.starts, factory)
    if trial.starts[len(trial.completions)] == len(trial.jobs):
        chain.counters[0].inserting, chain.counters[0].exchanges_left = False, _EXCHANGE_PASSES
    return evaluations


@kernel
def _shift(chain: Chain, factory: int) -> int:
    trial = chain.trial
    before = trial.completions[factory]
    chain.passes_left[factory] -= 1
    chain.counters[0].turn += 1
    turn = chain.counters[0].turn
    evaluations = shift_job(chain.pricer, trial, chain.offers[0], factory, turn, chain.random)
    if trial.completions[factory] < before:
        _unsettle(chain.passes_left, trial.starts, factory)
    return evaluations


@kernel
def _exchange(chain: Chain, goal: int) -> int:
    trial = chain.trial
    last = last_factory(trial)
    pair = last, other_than(chain.random, len(trial.completions), last)
    made, evaluations = exchange_jobs(chain.pricer, trial, chain.offers, pair, goal, chain.random)
    chain.counters[0].exchanges_left -= 1
    if made:
        chain.counters[0].exchanges_left = _EXCHANGE_PASSES
        for factory in pair:
            _unsettle(chain.passes_left, trial.starts, factory)
    return evaluations


@kernel
def _accept_or_restore(chain: Chain, goal: int, temperature: float) -> None:
    """The Metropolis test."""
    trial, current, rise = chain.trial, chain.current, 0.0
    for factory in range(len(trial.completions)):
        rise += cost(trial.completions[factory], goal) - cost(current.completions[factory], goal)
    if rise <= -temperature * math.log(1.0 - uniform(chain.random)):
        copy_lineup(current, trial)
    else:
        copy_lineup(trial, current)


@kernel
def _destroy(chain: Chain) -> int:
    factories, removals = len(chain.trial.completions), _REMOVED_JOBS
    if factories > 1 and uniform(chain.random) < _WIDE_SHARE:
        removals += 1 + below(chain.random, factories)
    removals = min(removals, len(chain.trial.jobs))
    for removal in range(removals):
        factory = remove_job(chain.pricer, chain.trial, removal == 0, chain.random)
        _unsettle(chain.passes_left, chain.trial.starts, factory)
    return removals
