"""One annealing chain: propose a batch of moves, decode it, accept some.

The cost is a sum over factories, so a batch can yield several moves that touch different ones.
"""

import math
from typing import NamedTuple

import numpy as np

from dahfsp_gym.evaluation.compilation import entry_point, inlined, kernel
from dahfsp_gym.evaluation.random import Random, new_random, uniform
from dahfsp_gym.evaluation.shop import Counts, Floats, Shop
from dahfsp_gym.evaluation.simd import LANES
from dahfsp_gym.problem.tolerance import JUST_OVER, JUST_UNDER, TOLERANCE
from dahfsp_gym.search.annealing.compiled_decoder import (
    Factories,
    Workspace,
    decode_candidates,
    new_factories,
    new_workspace,
)
from dahfsp_gym.search.annealing.moves import (
    FIRST_LANE,
    KIND,
    LAST_LANE,
    SHIFT_PRODUCT,
    Proposals,
    new_proposals,
    propose,
)
from dahfsp_gym.search.annealing.orders import copy_order
from dahfsp_gym.search.annealing.rules import Rules

TRIED, UPHILL, LEVEL, DOWNHILL = range(4)  # the last three count the moves that were made
_AMBITION = 0.1  # mean operation times: how far below the best makespan the goal lies
_HOPELESS = 20.0  # temperatures: a larger rise would pass once in 500 million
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
    """All in the instance's time unit."""

    temperature: float
    mix: Floats  # cumulative shares of the moves
    mean_time: float
    bound: float


def new_chain(shop: Shop, rules: Rules, orders: list[list[int]], seed: int) -> Chain:
    """A chain at the given orders. Its first ``run_chain`` decodes them."""
    factories = len(orders)
    capacity = min(shop.components, max(2 * max(map(len, orders)), _MOST_CELLS // factories))
    current, best = new_factories(factories, capacity), new_factories(factories, capacity)
    for factory, order in enumerate(orders):
        current.orders[factory, : len(order)], current.lengths[factory] = order, len(order)
    best.completions[:] = math.inf
    return Chain(
        current,
        best,
        new_proposals(capacity),
        new_workspace(shop, rules, capacity),
        rises=np.zeros(LANES),
        margins=np.zeros(LANES),
        counts=np.zeros((2, 4), np.int64),
        random=new_random(seed),
    )


@entry_point
def run_chain(shop: Shop, rules: Rules, chain: Chain, setting: Setting, evaluations: int) -> int:
    """Spend the evaluations, or fewer if the bound is reached. Returns how many were spent."""
    current, proposals = chain.current, chain.proposals
    record = chain.best.completions[_critical(chain.best)]
    if record == math.inf:
        _decode_current(shop, rules, chain)
    spent, critical = 0, _critical(current)
    while True:
        if current.completions[critical] < record * JUST_UNDER:
            record = current.completions[critical]
            for factory in range(len(current.lengths)):
                copy_order(chain.best, factory, current, factory)
        if spent == evaluations or record <= setting.bound * JUST_OVER:
            return spent
        moves = propose(
            shop.owner, current, critical, proposals, setting.mix, chain.random, evaluations - spent
        )
        spent += moves
        decode_candidates(shop, rules, proposals.candidates, chain.space)
        goal = record - _AMBITION * setting.mean_time
        if _judge(chain, moves, goal, setting.temperature):
            _accept(chain, moves)
            critical = _critical(current)


@inlined  # or Numba would compile the decoder a second time
def _decode_current(shop: Shop, rules: Rules, chain: Chain) -> None:
    current, candidates = chain.current, chain.proposals.candidates
    for first in range(0, len(current.lengths), LANES):
        count = min(LANES, len(current.lengths) - first)
        for lane in range(count):
            copy_order(candidates, lane, current, first + lane)
        decode_candidates(shop, rules, candidates, chain.space)
        for lane in range(count):
            current.completions[first + lane] = candidates.completions[lane]


@kernel
def _critical(factories: Factories) -> int:
    """The first of the factories that finish last."""
    critical = 0
    for factory in range(1, len(factories.completions)):
        if factories.completions[factory] > factories.completions[critical] * JUST_OVER:
            critical = factory
    return critical


@kernel
def _judge(chain: Chain, moves: int, goal: float, temperature: float) -> bool:
    """The Metropolis test, for each move. Returns whether any passed.

    A factory costs the time by which it misses the goal, and a fraction of its completion.
    """
    proposals = chain.proposals
    fraction = min(0.5, 0.7 / len(chain.current.lengths))
    passed = False
    for move in range(moves):
        rise = scale = 0.0
        for lane in range(proposals.moves[move, FIRST_LANE], proposals.moves[move, LAST_LANE] + 1):
            old = chain.current.completions[proposals.factory[lane]]
            new = proposals.candidates.completions[lane]
            rise += max(new, goal) - max(old, goal) + fraction * (new - old)
            scale += old
        if abs(rise) <= TOLERANCE * scale:
            rise = 0.0
        margin = math.inf
        if rise <= _HOPELESS * temperature:
            margin = rise + temperature * math.log(1.0 - uniform(chain.random))
        chain.rises[move], chain.margins[move] = rise, margin
        chain.counts[int(proposals.moves[move, KIND] >= SHIFT_PRODUCT), TRIED] += 1
        passed |= margin <= 0
    return passed


@kernel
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
        rise = chain.rises[chosen]
        slope = UPHILL if rise > 0 else DOWNHILL if rise < 0 else LEVEL
        chain.counts[int(proposals.moves[chosen, KIND] >= SHIFT_PRODUCT), slope] += 1
        for lane in range(
            proposals.moves[chosen, FIRST_LANE], proposals.moves[chosen, LAST_LANE] + 1
        ):
            factory = proposals.factory[lane]
            copy_order(chain.current, factory, proposals.candidates, lane)
            for move in range(moves):
                first, last = proposals.moves[move, FIRST_LANE], proposals.moves[move, LAST_LANE]
                if proposals.factory[first] == factory or proposals.factory[last] == factory:
                    margins[move] = math.inf
