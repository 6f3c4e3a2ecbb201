"""The changes to a lineup. Each keeps its completions true, and counts the positions it priced."""

import numpy as np

from dahfsp_gym.evaluation.compilation import inlined, kernel
from dahfsp_gym.evaluation.random import Random, below, uniform
from dahfsp_gym.evaluation.simd.vector import WIDE_LANES
from dahfsp_gym.search.iterated_greedy.lineup import Lineup, last_factory, move_job, order_of
from dahfsp_gym.search.iterated_greedy.pricing import (
    COMPLETION,
    JOB,
    POSITION,
    REMOVED,
    TIGHTNESS,
    Offers,
    Pricer,
    completion,
    price,
)

_ONE_WAY_SHARE = 0.15  # of exchanges, those that take no job in return
_WEIGHT_BELOW_GOAL = 0.1


@inlined
def _signed(entry: int) -> int:
    """Make an offer signed: a uint64 would turn a sum with a signed number into a float."""
    return int(np.int64(entry))


@kernel
def cost(finish: int, goal: int) -> float:
    """Price a factory. Time below the goal counts too, since it is room for another's job."""
    return _WEIGHT_BELOW_GOAL * finish + (1 - _WEIGHT_BELOW_GOAL) * max(0, finish - goal)


@kernel
def remove_job(pricer: Pricer, lineup: Lineup, critical: bool, random: Random) -> int:
    """Let a random job wait, if ``critical`` one of the last factory's. Returns its factory."""
    factories, last = len(lineup.completions), last_factory(lineup)
    if critical:
        index = lineup.starts[last] + below(random, lineup.starts[last + 1] - lineup.starts[last])
    else:
        index = below(random, lineup.starts[factories])
    factory = 0
    while lineup.starts[factory + 1] <= index:
        factory += 1
    move_job(lineup, factory, index - lineup.starts[factory], factories, 0)
    lineup.completions[factory] = completion(pricer, order_of(lineup, factory))
    return factory


@kernel
def insert_job(pricer: Pricer, lineup: Lineup, offers: Offers) -> tuple[int, int]:
    """Put the first waiting job where its factory finishes soonest.

    Returns that factory, and the evaluations.
    """
    factories = len(lineup.completions)
    placed = lineup.starts[factories]
    offers[JOB, 0], offers[REMOVED, 0] = lineup.jobs[placed], len(lineup.jobs)
    best = position = soonest = -1
    for factory in range(factories):
        price(pricer, order_of(lineup, factory), offers, np.bool_(False))
        finish = _signed(offers[COMPLETION, 0])
        if best < 0 or finish < soonest:
            best, position, soonest = factory, _signed(offers[POSITION, 0]), finish
    move_job(lineup, factories, 0, best, position)
    lineup.completions[best] = soonest
    return best, placed + factories


@kernel
def shift_job(
    pricer: Pricer, lineup: Lineup, offers: Offers, factory: int, turn: int, random: Random
) -> int:
    """Try evenly spaced jobs at every other place in their factory, which has two or more.

    The best shift is made unless it delays the factory. Successive turns try all jobs.
    """
    order = order_of(lineup, factory)
    lanes, spacing = min(WIDE_LANES, len(order)), passes_for(len(order))
    for lane in range(lanes):
        position = lane * spacing + turn % spacing
        if position >= len(order):
            position = below(random, len(order))
        offers[JOB, lane], offers[REMOVED, lane] = order[position], position
    price(pricer, order, offers, np.bool_(True))

    best = below(random, lanes)
    for lane in range(lanes):
        finish, soonest = offers[COMPLETION, lane], offers[COMPLETION, best]
        looser = offers[TIGHTNESS, lane] < offers[TIGHTNESS, best]
        if finish < soonest or (finish == soonest and looser):
            best = lane
    if _signed(offers[COMPLETION, best]) <= lineup.completions[factory]:
        position, before = _signed(offers[REMOVED, best]), _signed(offers[POSITION, best])
        move_job(lineup, factory, position, factory, before)
        lineup.completions[factory] = offers[COMPLETION, best]
    return lanes * (len(order) - 1)


@kernel
def passes_for(jobs: int) -> int:
    """How many calls of ``shift_job`` try all of a factory's jobs."""
    return (jobs + WIDE_LANES - 1) // WIDE_LANES


@kernel
def exchange_jobs(
    pricer: Pricer,
    lineup: Lineup,
    offers: tuple[Offers, Offers],
    factories: tuple[int, int],
    goal: int,
    random: Random,
) -> tuple[bool, int]:
    """Try random jobs of two factories, each at its best place in the other. The first has a job.

    The best exchange is made if it lowers their cost. Returns whether it did, and the evaluations.
    """
    (home, away), (home_offers, away_offers) = factories, offers
    home_order, away_order = order_of(lineup, home), order_of(lineup, away)
    nothing = len(lineup.jobs)
    evaluations = 0
    for lane in range(WIDE_LANES):
        position = below(random, len(home_order))
        home_offers[REMOVED, lane], away_offers[JOB, lane] = position, home_order[position]
        if len(away_order) == 0 or uniform(random) < _ONE_WAY_SHARE:
            away_offers[REMOVED, lane] = home_offers[JOB, lane] = nothing
            evaluations += len(away_order) + 2
        else:
            position = below(random, len(away_order))
            away_offers[REMOVED, lane], home_offers[JOB, lane] = position, away_order[position]
            evaluations += len(home_order) + len(away_order)
    price(pricer, home_order, home_offers, np.bool_(False))
    price(pricer, away_order, away_offers, np.bool_(False))

    best, least = -1, cost(lineup.completions[home], goal) + cost(lineup.completions[away], goal)
    for lane in range(WIDE_LANES):
        total = cost(_signed(home_offers[COMPLETION, lane]), goal)
        total += cost(_signed(away_offers[COMPLETION, lane]), goal)
        if total < least:
            best, least = lane, total
    if best < 0:
        return False, evaluations
    leaving, arriving = _signed(home_offers[REMOVED, best]), _signed(away_offers[POSITION, best])
    move_job(lineup, home, leaving, away, arriving)
    if _signed(home_offers[JOB, best]) != nothing:  # the first move has shifted its positions
        position, before = (
            _signed(away_offers[REMOVED, best]),
            _signed(home_offers[POSITION, best]),
        )
        move_job(lineup, away, position + (arriving <= position), home, before - (before > leaving))
    lineup.completions[home] = home_offers[COMPLETION, best]
    lineup.completions[away] = away_offers[COMPLETION, best]
    return True, evaluations
