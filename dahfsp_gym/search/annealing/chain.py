"""One annealing chain: propose a batch of moves, decode it, accept some.

The cost is a sum over factories, so a batch can yield several moves that touch different ones.
"""

import copy
import math
from typing import NamedTuple

import numpy as np

from dahfsp_gym.evaluation.compilation import entry_point, inlined
from dahfsp_gym.evaluation.random import Random, new_random, uniform
from dahfsp_gym.evaluation.shop import Counts, Floats
from dahfsp_gym.evaluation.simd.vector import LANES
from dahfsp_gym.search.annealing.lane_decoder import Workspace, decode_candidates, new_workspace
from dahfsp_gym.search.annealing.moves import SHIFT_PRODUCT, Proposals, new_proposals, propose
from dahfsp_gym.search.annealing.orders import Factories, copy_order, new_factories
from dahfsp_gym.search.annealing.ticks import TickShop

TRIED, UPHILL, LEVEL, DOWNHILL = range(4)  # the last three count the moves that were made
AMBITION = 0.1  # mean operation times: how far below the best makespan the goal lies
_HOPELESS = 20.0  # temperatures: a larger rise would pass once in 500 million
_LEVEL = 1e-4  # ticks: a smaller change in cost is rounding
_MOST_CELLS = 4_000_000  # with very many factories, no one of them gets room for every component


class Chain(NamedTuple):
    current: Factories
    best: Factories
    proposals: Proposals
    space: Workspace
    rises: Floats  # [move]: in cost
    margins: Floats  # [move]: the rise less what chance allows; a move passes at 0 or below
    counts: Counts  # [component moves | product moves, TRIED | UPHILL | LEVEL | DOWNHILL]
    random: Random


class Setting(NamedTuple):
    """What steers a chain for one step, with times in ticks."""

    temperature: float
    mix: Floats  # cumulative shares of the moves
    mean_time: float
    bound: float


def new_chain(shop: TickShop, start: Factories, seed: int) -> Chain:
    """A chain at a copy of the start. Its first ``run_chain`` decodes it."""
    factories, capacity = len(start.lengths), start.orders.shape[1] - LANES
    best = new_factories(factories, capacity)
    best.completions[:] = math.inf
    return Chain(
        copy.deepcopy(start),
        best,
        new_proposals(capacity),
        new_workspace(shop, capacity),
        rises=np.zeros(LANES),
        margins=np.zeros(LANES),
        counts=np.zeros((2, 4), np.int64),
        random=new_random(seed),
    )


def starting_state(orders: list[list[int]]) -> Factories:
    """The orders in rows that have room to grow."""
    lengths = [len(order) for order in orders]
    capacity = min(sum(lengths), max(2 * max(lengths), _MOST_CELLS // len(orders)))
    start = new_factories(len(orders), capacity)
    for factory, order in enumerate(orders):
        start.orders[factory, : len(order)], start.lengths[factory] = order, len(order)
    return start


@entry_point
def run_chain(shop: TickShop, chain: Chain, setting: Setting, evaluations: int) -> int:
    """Spend the evaluations, or fewer if a new best reaches the bound. Returns how many."""
    current, proposals, candidates = chain.current, chain.proposals, chain.proposals.candidates
    factories, record = len(current.lengths), chain.best.completions[_critical(chain.best)]
    decoded = 0 if record == math.inf else factories
    spent = moves = 0
    while True:
        if decoded < factories:  # in this loop, so that the decoder is compiled once
            for lane in range(min(LANES, factories - decoded)):
                copy_order(candidates, lane, current, decoded + lane)
        else:
            critical = _critical(current)
            if current.completions[critical] < record:
                record = current.completions[critical]
                for factory in range(factories):
                    copy_order(chain.best, factory, current, factory)
                if spent and record <= setting.bound:  # ticks may be wrong, so never stand still
                    return spent
            if spent == evaluations:
                return spent
            moves = propose(
                shop, current, critical, proposals, setting.mix, chain.random, evaluations - spent
            )
            spent += moves
        decode_candidates(shop, candidates, chain.space)
        if decoded < factories:
            for lane in range(min(LANES, factories - decoded)):
                current.completions[decoded + lane] = candidates.completions[lane]
            decoded += LANES
        elif _judge(chain, moves, record - AMBITION * setting.mean_time, setting.temperature):
            _accept(chain, moves)


@inlined
def _critical(factories: Factories) -> int:
    """The first of the factories that finish last."""
    critical = 0
    for factory in range(1, len(factories.completions)):
        if factories.completions[factory] > factories.completions[critical]:
            critical = factory
    return critical


@inlined
def _judge(chain: Chain, moves: int, goal: float, temperature: float) -> bool:
    """The Metropolis test, for each move. Returns whether any passed.

    A factory costs the time by which it misses the goal, and a fraction of its completion.
    """
    proposals = chain.proposals
    fraction = min(0.5, 0.7 / len(chain.current.lengths))
    passed = False
    for move in range(moves):
        rise = 0.0
        for lane in range(proposals.moves[move].first_lane, proposals.moves[move].last_lane + 1):
            old = chain.current.completions[proposals.factory[lane]]
            new = proposals.candidates.completions[lane]
            rise += max(new, goal) - max(old, goal) + fraction * (new - old)
        if abs(rise) < _LEVEL:
            rise = 0.0
        margin = math.inf
        if rise <= _HOPELESS * temperature:
            margin = rise + temperature * math.log(1.0 - uniform(chain.random))
        chain.rises[move], chain.margins[move] = rise, margin
        chain.counts[int(proposals.moves[move].kind >= SHIFT_PRODUCT), TRIED] += 1
        passed |= margin <= 0
    return passed


@inlined
def _accept(chain: Chain, moves: int) -> None:
    """Make the moves that passed, widest margin first, and drop those that each makes stale."""
    proposals, margins = chain.proposals, chain.margins
    while True:
        chosen = 0
        for move in range(1, moves):
            if margins[move] < margins[chosen]:
                chosen = move
        if margins[chosen] > 0:
            return
        made, rise = proposals.moves[chosen], chain.rises[chosen]
        slope = UPHILL if rise > 0 else DOWNHILL if rise < 0 else LEVEL
        chain.counts[int(made.kind >= SHIFT_PRODUCT), slope] += 1
        for lane in range(made.first_lane, made.last_lane + 1):
            factory = proposals.factory[lane]
            copy_order(chain.current, factory, proposals.candidates, lane)
            for move in range(moves):
                first, last = proposals.moves[move].first_lane, proposals.moves[move].last_lane
                if proposals.factory[first] == factory or proposals.factory[last] == factory:
                    margins[move] = math.inf
