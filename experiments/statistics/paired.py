"""One algorithm against another, on the (instance, seed) pairs that both have.

With many instances, the conclusion is about instances of their kind. With few, it is about those
instances alone.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, median_high
from typing import Literal

import numpy as np

from dahfsp_gym.experiments.benchmarking.run import Run, method_sizes
from dahfsp_gym.experiments.statistics.crossed import crossed_means, has_seed_effect
from dahfsp_gym.experiments.statistics.members import method_means
from dahfsp_gym.experiments.statistics.samples import (
    MANY_INSTANCES,
    Floats,
    Values,
    blocks,
    has_common_scale,
    mean_value,
    percent,
    scaled,
    shared_pairs,
    value_table,
)
from dahfsp_gym.experiments.statistics.student import ALPHA, POWER, Means, single

__all__ = ["ALPHA", "POWER", "Comparison", "compare", "differences", "holm", "mean_difference"]

Verdict = Literal["better", "worse", "no difference found", "tied", "too few runs"]


@dataclass(frozen=True)
class Comparison:
    """One algorithm against a baseline, on the runs that both have.

    Attributes:
        algorithm: The algorithm's label.
        baseline: The baseline's label.
        verdict: ``"better"``, ``"worse"``, ``"no difference found"``, ``"tied"`` or
            ``"too few runs"``.
        difference: Mean difference in percent of the baseline's makespan. Below zero is better.
            Under another objective, it is in percent of the baseline's mean over all instances.
        interval: 95% interval of the difference. It leaves out zero just if ``p_value`` < 0.05.
        p_value: Two-sided p-value, by Student's t.
        adjusted_p_value: The p-value after Holm's correction over the comparisons made together.
        improvement_probability: Chance that a run beats the baseline's on the same instance.
        detectable: The least true difference that would be found 80% of the time.
        unit: ``"instance"`` if the finding is about instances of this kind, and ``"run"`` if it is
            about these instances alone.
        instances: How many instances count.
        pairs: How many (instance, seed) pairs count.
        seed_effect: Whether a seed is clearly lucky or unlucky on all instances at once.
        seeds: How many seeds the median instance has.
        members: How many members ran, of the method with fewer. It is 0 if neither is a method.
        in_percent: False if the baseline's value is always 0. Then ``difference``, ``interval`` and
            ``detectable`` are in time units.
    """

    algorithm: str
    baseline: str
    verdict: Verdict
    difference: float
    interval: tuple[float, float] | None
    p_value: float
    adjusted_p_value: float
    improvement_probability: float
    detectable: float | None
    unit: Literal["instance", "run"]
    instances: int
    pairs: int
    seed_effect: bool
    seeds: int = 0
    members: int = 0
    in_percent: bool = True


@dataclass(frozen=True)
class _Evidence:
    shared: Sequence[Floats]  # for each instance, the algorithm's row and the baseline's
    differences: Floats
    means: Means
    members: int
    scale: float | None


def compare(
    runs: Iterable[Run], pairs: Sequence[tuple[str, str]], in_time_units: bool = False
) -> list[Comparison]:
    """Test some pairs of algorithms as one family. A pair that shares no run is left out.

    Args:
        runs: At one budget, and of one objective. Failed ones are ignored.
        pairs: Each is the labels of an algorithm and its baseline.
        in_time_units: Give no percentages, even where the baseline's values are above 0.
    """
    runs = list(runs)
    table = value_table(runs)
    sizes = method_sizes(runs)
    family = {
        pair: _evidence(table, pair, sizes, 0.0 if in_time_units else difference_scale(runs, pair))
        for pair in pairs
        if shared_pairs(table, pair)
    }
    adjusted = holm([float(evidence.means.p_value()) for evidence in family.values()])
    return [
        _comparison(pair, evidence, p_value, len(family))
        for (pair, evidence), p_value in zip(family.items(), adjusted, strict=True)
    ]


def difference_scale(runs: Sequence[Run], pair: tuple[str, str]) -> float | None:
    """Return what a pair's differences are percentages of, or None if each instance has its own.

    It is the baseline's mean on the runs that both have. Where that is 0, its other runs count too,
    so that all comparisons with one baseline have one unit.
    """
    if not has_common_scale(runs):
        return None
    table = value_table(runs)
    base = table[pair[1]]
    shared = {one: base[one] for one in shared_pairs(table, pair)}
    return mean_value(shared if any(shared.values()) else base)


def mean_difference(
    runs: Iterable[Run], pair: tuple[str, str], scale: float | None = None
) -> float | None:
    """Return the difference alone, on a ``difference_scale``. None if the pair shares no run."""
    shared = blocks(value_table(runs), pair).values()
    return fmean(differences(own, base, scale).mean() for own, base in shared) if shared else None


def differences(own: Floats, base: Floats, scale: float | None = None) -> Floats:
    """Return ``own - base`` in percent of the baseline's mean over seeds, the last axis.

    Args:
        own: The algorithm's values.
        base: The baseline's.
        scale: What to give percentages of instead. With 0, the differences stay in time units.
    """
    if scale is not None:
        return scaled(own - base, scale)
    return percent(own - base, np.nanmean(base, axis=-1, keepdims=True))


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjust p-values by Holm's method, which bounds the chance of any false finding."""
    adjusted, highest = [1.0] * len(p_values), 0.0
    for place, index in enumerate(np.argsort(p_values)):
        highest = max(highest, (len(p_values) - place) * p_values[index])
        adjusted[index] = min(1.0, float(highest))
    return adjusted


def _evidence(
    table: Values, pair: tuple[str, str], sizes: Mapping[str, int], scale: float | None
) -> _Evidence:
    shared = list(blocks(table, pair).values())
    rows = np.repeat(np.arange(len(shared)), [block.shape[1] for block in shared])
    seeds = [seed for _, seed in shared_pairs(table, pair)]
    columns = {seed: column for column, seed in enumerate(sorted(set(seeds)))}
    both = np.full((2, len(shared), len(columns)), np.nan)
    both[:, rows, [columns[seed] for seed in seeds]] = np.hstack(shared)
    gaps = differences(both[0], both[1], scale)
    sides = [np.array(list(columns)) % sizes[label] for label in pair if label in sizes]
    members = min((len(set(side)) for side in sides), default=0)
    means = method_means(gaps, sides) if sides else crossed_means(gaps)
    return _Evidence(shared, gaps, means, members, scale)


def _comparison(
    pair: tuple[str, str], evidence: _Evidence, adjusted: float, family: int
) -> Comparison:
    shared, means = evidence.shared, evidence.means
    found, pairs = single(means), sum(block.shape[1] for block in shared)
    verdict: Verdict
    if all(np.array_equal(own, base) for own, base in shared):
        verdict = "tied"
    elif adjusted < ALPHA:
        verdict = "better" if found.mean < 0 else "worse"
    elif means.has_spread or found.interval == (0, 0):
        verdict = "no difference found"
    else:
        verdict = "too few runs"
    detectable = float(means.detectable(ALPHA / family))  # at Holm's strictest level
    return Comparison(
        *pair,
        verdict,
        found.mean,
        found.interval if pairs > 1 else None,
        found.p_value,
        adjusted,
        float(np.mean([_chance_of_less(own, base) for own, base in shared])),
        None if math.isnan(detectable) else detectable,
        "instance" if len(shared) >= MANY_INSTANCES else "run",
        len(shared),
        pairs,
        not evidence.members and has_seed_effect(evidence.differences),
        median_high(block.shape[1] for block in shared),
        evidence.members,
        evidence.scale != 0,
    )


def _chance_of_less(own: Floats, base: Floats) -> float:
    """Return the chance that a run beats the baseline's, a tie being half (Agarwal et al. 2021)."""
    base = np.sort(base)
    not_above = np.searchsorted(base, own, "left") + np.searchsorted(base, own, "right")
    return float(1 - not_above.mean() / (2 * len(base)))
