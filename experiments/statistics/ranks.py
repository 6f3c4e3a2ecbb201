"""Friedman's ranks of all algorithms together."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from dahfsp_gym.experiments.benchmarking.run import Run
from dahfsp_gym.experiments.statistics.samples import MANY_INSTANCES, blocks, tied, value_table


@dataclass(frozen=True)
class Ranking:
    mean_ranks: dict[str, float]  # 1 is best
    p_value: float | None  # the test needs three algorithms and two blocks
    blocks: int  # instances if there are many, else (instance, seed) pairs


def friedman(runs: Iterable[Run], labels: Sequence[str]) -> Ranking:
    """Rank the algorithms on the (instance, seed) pairs that all have. There must be one."""
    shared = list(blocks(value_table(runs), labels).values())
    if len(shared) >= MANY_INSTANCES:
        shared = [tied(block.mean(axis=1, keepdims=True)) for block in shared]
    ranks = stats.rankdata(np.hstack(shared), axis=0)
    p_value = None
    if len(labels) >= 3 and ranks.shape[1] >= 2:
        all_tied = (ranks == ranks[0]).all()
        p_value = 1.0 if all_tied else float(stats.friedmanchisquare(*ranks).pvalue)
    mean_ranks = dict(zip(labels, map(float, ranks.mean(axis=1)), strict=True))
    return Ranking(mean_ranks, p_value, ranks.shape[1])
