"""Chooses a candidate from an observation, by a rule's keys or by a network's scores."""

import math
import sys
from typing import NamedTuple

import numpy as np

from dahfsp_gym.evaluation.compilation import inlined, kernel
from dahfsp_gym.evaluation.random import Random, uniform
from dahfsp_gym.evaluation.shop import Counts, Floats
from dahfsp_gym.evaluation.simd.arithmetic import maximum, spread
from dahfsp_gym.evaluation.simd.memory import load, store
from dahfsp_gym.evaluation.simd.vector import LANES
from dahfsp_gym.search.dispatching.floor import Features

BLOCK = 2 * LANES  # hidden units that are computed together


class Policy(NamedTuple):
    """A rule's keys, or a network with one hidden layer of rectifiers.

    With both, the keys decide while the first shop feature is 1, and the network otherwise.
    """

    # [situation, key]. Key k > 0 prefers more of feature k - 1, k < 0 less of feature -k - 1, and
    # 0 nothing. Situation 0 is the usual one, and situation s + 1 holds while shop feature s is 1.
    keys: Counts
    # [block, row, unit]. The rows: each candidate feature, each shop feature, bias, output.
    network: Floats
    reach: int = sys.maxsize  # how many of the first candidates the network looks at


_NO_KEYS, _NO_NETWORK = np.zeros((0, 0), np.int64), np.zeros((0, 0, BLOCK))


def rule_policy(keys: Counts) -> Policy:
    return Policy(keys, _NO_NETWORK)


def network_policy(network: Floats) -> Policy:
    return Policy(_NO_KEYS, network)


def new_space(slots: int) -> Floats:
    """Where ``choose`` works: a block of sums, then each candidate's score."""
    return np.zeros(LANES + slots)


def in_blocks(rows: Floats) -> Floats:
    """A network's rows, by unit, in the shape of ``Policy.network``. Spare units are 0."""
    padded = np.pad(rows, [(0, 0)] * (rows.ndim - 1) + [(0, -rows.shape[-1] % BLOCK)])
    split = padded.reshape(*padded.shape[:-1], -1, BLOCK)
    return np.ascontiguousarray(split.swapaxes(-2, -3), np.float64)


@kernel
def choose(
    policy: Policy,
    candidates: Features,
    shop: Features,
    space: Floats,
    sampled: bool,
    random: Random,
) -> int:
    """The best slot, the first on a tie. A sampled one has chances in proportion to exp(score)."""
    if len(policy.keys) and (shop[0] == 1 or not len(policy.network)):
        return _by_keys(policy.keys, candidates, shop)
    _score(policy.network, candidates, shop, space)
    best, most = 0, -math.inf
    for slot in range(len(candidates)):
        score = space[LANES + slot]
        if sampled:
            score -= math.log(-math.log(uniform(random) + 2.0**-55))
        if score > most:
            best, most = slot, score
    return best


@inlined
def _by_keys(table: Counts, candidates: Features, shop: Features) -> int:
    keys = table[0]
    for situation in range(1, len(table)):
        if shop[situation - 1] == 1:
            keys = table[situation]
    best = 0
    for slot in range(1, len(candidates)):
        for key in keys:
            lead = (candidates[slot, abs(key) - 1] - candidates[best, abs(key) - 1]) * key
            if lead:
                best = slot if lead > 0 else best
                break
    return best


@inlined
def _score(network: Floats, candidates: Features, shop: Features, space: Floats) -> None:
    sums, scores, zero = space, space[LANES:], spread(0.0)
    width = candidates.shape[1]
    bias = (width + len(shop)) * BLOCK
    for slot in range(len(candidates)):
        scores[slot] = 0.0
    for block in range(len(network)):
        weights = network[block]
        shop_low, shop_high = load(weights, bias), load(weights, bias + LANES)
        for column in range(len(shop)):
            value, at = spread(np.float64(shop[column])), (width + column) * BLOCK
            shop_low = shop_low + value * load(weights, at)
            shop_high = shop_high + value * load(weights, at + LANES)
        for slot in range(len(candidates)):
            low, high = shop_low, shop_high
            for column in range(width):
                value = spread(np.float64(candidates[slot, column]))
                low = low + value * load(weights, column * BLOCK)
                high = high + value * load(weights, column * BLOCK + LANES)
            low = maximum(low, zero) * load(weights, bias + BLOCK)
            store(sums, 0, low + maximum(high, zero) * load(weights, bias + BLOCK + LANES))
            scores[slot] += ((sums[0] + sums[1]) + (sums[2] + sums[3])) + (
                (sums[4] + sums[5]) + (sums[6] + sums[7])
            )
