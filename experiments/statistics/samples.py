"""Arranges runs so that algorithms meet on the same (instance, seed) pairs."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.experiments.benchmarking.run import Run
from dahfsp_gym.problem.tolerance import TOLERANCE

Floats = NDArray[np.float64]
Makespans = dict[str, dict[tuple[str, int], float]]  # by algorithm, then (instance, seed)

# From this many, instances are taken as a sample of their kind.
MANY_INSTANCES = 10


def makespans(runs: Iterable[Run]) -> Makespans:
    """The finished runs, which must share one budget and one variation."""
    table: Makespans = {}
    conditions = set()
    for run in runs:
        if run.makespan is not None:
            table.setdefault(run.algorithm, {})[run.instance, run.seed] = run.makespan
            conditions.add((run.budget, run.variation))
    if len(conditions) > 1:
        raise ValueError("runs at different budgets or variations cannot be compared")
    return table


def shared_pairs(table: Makespans, labels: Sequence[str]) -> list[tuple[str, int]]:
    """The (instance, seed) pairs that all the algorithms have, instance by instance."""
    first, *others = (table.get(label, {}) for label in labels)
    pairs = [pair for pair in first if all(pair in other for other in others)]
    order = {name: place for place, name in enumerate(dict.fromkeys(name for name, _ in pairs))}
    return sorted(pairs, key=lambda pair: order[pair[0]])


def blocks(table: Makespans, labels: Sequence[str]) -> dict[str, Floats]:
    """For each instance, a row for each algorithm and a column for each seed that all have."""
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
    """An instance whose times are all zero has makespans of zero, and no differences."""
    return np.asarray(100.0 * difference / np.where(np.asarray(reference) > 0, reference, 1.0))
