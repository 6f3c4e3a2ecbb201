"""Taguchi's response table, and how far its differences can be trusted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import stats

from dahfsp_gym.experiments.benchmarking.run import Run
from dahfsp_gym.experiments.statistics.paired import ALPHA
from dahfsp_gym.experiments.statistics.samples import Floats, value_table
from dahfsp_gym.experiments.studies.paper.designs import Design, Trial
from dahfsp_gym.problem.tolerance import TOLERANCE

_studentized_range = cache(stats.studentized_range.isf)  # slow, and the same for every reading


@dataclass(frozen=True)
class Effect:
    """One factor's column of a response table."""

    means: dict[float, float]  # the mean response at each level, in rising order of level
    delta: float  # the highest mean less the lowest
    rank: int  # 1 for the factor with the greatest delta

    @property
    def best_level(self) -> float:
        return min(self.means, key=self.means.__getitem__)


def response_table(trials: Sequence[Trial], responses: Sequence[float]) -> dict[str, Effect]:
    results = list(zip(trials, responses, strict=True))
    means = {
        factor: {
            level: float(np.mean([value for trial, value in results if trial[factor] == level]))
            for level in sorted({trial[factor] for trial in trials})
        }
        for factor in trials[0]
    }
    deltas = {factor: max(row.values()) - min(row.values()) for factor, row in means.items()}
    return {
        factor: Effect(means[factor], delta, 1 + sum(other > delta for other in deltas.values()))
        for factor, delta in deltas.items()
    }


def honest_margin(trials: Sequence[Trial], values: Floats) -> float:
    """Tukey's honestly significant difference, from makespans by trial and seed.

    With 95% confidence, every difference between two levels of a factor is within this of its
    true value, for all factors at once (Bonferroni). So is every delta. The arrays are saturated,
    so the error comes from the repeated runs, with each seed as a block.
    """
    count, seeds = values.shape
    if seeds < 2:
        return math.inf
    factors, levels = len(trials[0]), len({next(iter(trial.values())) for trial in trials})
    residuals = values - values.mean(axis=1, keepdims=True)
    residuals -= residuals.mean(axis=0)
    freedom = (count - 1) * (seeds - 1)
    error = math.sqrt((residuals**2).sum() / freedom / (values.size / levels))
    margin = _studentized_range(ALPHA / factors, levels, freedom) * error
    return float(max(margin, TOLERANCE * values.max()))


@dataclass(frozen=True)
class Tuning:
    """One design as we ran it, beside the paper's."""

    design: Design
    responses: Sequence[float]  # each trial's mean makespan
    ours: dict[str, Effect]
    paper: dict[str, Effect]
    margin: float  # of any difference between two of our levels, and of any delta


def analyse(design: Design, runs: Sequence[Run]) -> Tuning:
    table = value_table(runs)
    values = np.array([[c for _, c in sorted(table[label].items())] for label in design.labels])
    responses = values.mean(axis=1).tolist()
    return Tuning(
        design,
        responses,
        response_table(design.trials, responses),
        response_table(design.trials, design.printed_responses),
        honest_margin(design.trials, values),
    )
