"""Arranges runs so that algorithms meet on the same (instance, seed) pairs."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.experiments.benchmarking.run import Run
from dahfsp_gym.problem.parts import MAKESPAN
from dahfsp_gym.problem.tolerance import TOLERANCE

Floats = NDArray[np.float64]
Values = dict[str, dict[tuple[str, int], float]]  # by algorithm, then (instance, seed)

# From this many, instances are taken as a sample of their kind.
MANY_INSTANCES = 10


def value_table(runs: Iterable[Run]) -> Values:
    """Tabulate the finished runs' values. They must share a budget, variation and objective."""
    table: Values = {}
    conditions = set()
    for run in runs:
        if run.value is not None:
            table.setdefault(run.algorithm, {})[run.instance, run.seed] = run.value
            conditions.add((run.budget, run.variation, run.objective))
    if len(conditions) > 1:
        raise ValueError("runs at different budgets, variations or objectives cannot be compared")
    return table


def has_common_scale(runs: Iterable[Run]) -> bool:
    """Whether percentages are of one mean over all instances, and not of each instance's own.

    That is so for every objective but the makespan, since one instance's tardiness is often 0.
    """
    return any(run.objective != MAKESPAN for run in runs if run.value is not None)


def mean_value(values: Mapping[tuple[str, int], float]) -> float:
    """Average values by (instance, seed), so that each instance counts alike."""
    by_instance: dict[str, list[float]] = {}
    for (instance, _), value in values.items():
        by_instance.setdefault(instance, []).append(value)
    return fmean(map(fmean, by_instance.values()))


def shared_pairs(table: Values, labels: Sequence[str]) -> list[tuple[str, int]]:
    """Return the (instance, seed) pairs that all the algorithms have, instance by instance."""
    first, *others = (table.get(label, {}) for label in labels)
    pairs = [pair for pair in first if all(pair in other for other in others)]
    order = {name: place for place, name in enumerate(dict.fromkeys(name for name, _ in pairs))}
    return sorted(pairs, key=lambda pair: order[pair[0]])


def blocks(table: Values, labels: Sequence[str]) -> dict[str, Floats]:
    """Return an array for each instance, by algorithm and by each seed that all have."""
    columns: dict[str, list[list[float]]] = {}
    for pair in shared_pairs(table, labels):
        columns.setdefault(pair[0], []).append([table[label][pair] for label in labels])
    return {instance: tied(np.array(values).T) for instance, values in columns.items()}


def tied(values: Floats) -> Floats:
    """Make values equal where they differ only by rounding."""
    distinct, positions = np.unique(values, return_inverse=True)
    starts = np.diff(distinct, prepend=-np.inf) > TOLERANCE * np.abs(distinct)
    return np.asarray(distinct[starts][np.cumsum(starts) - 1][positions].reshape(values.shape))


def percent(difference: Floats, reference: Floats | float) -> Floats:
    """Return a difference in percent. A percentage of zero is zero."""
    return np.asarray(100.0 * difference / np.where(np.asarray(reference) > 0, reference, np.inf))


def scaled(difference: Floats, scale: float) -> Floats:
    """Return a difference in percent of a common scale, or in time units if that is zero."""
    return percent(difference, scale) if scale else difference
