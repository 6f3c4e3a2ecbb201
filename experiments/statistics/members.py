"""The mean of a table of differences in which one side, or both, is a method.

The runs of one member share its luck in training, so they are merged into one column, and the
member takes the place of the seed as one repeat of the experiment.
"""

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.experiments.statistics.crossed import crossed_means, repeats_seeds
from dahfsp_gym.experiments.statistics.samples import Floats
from dahfsp_gym.experiments.statistics.student import Means, Variance

Members = NDArray[np.int64]  # the member that ran each seed
_BALANCING_ROUNDS = 50


def method_means(table: Floats, sides: list[Members]) -> Means:
    """Return the mean over members and instances.

    If a method has only one member that ran, the variance is unknown, and nothing is found.

    Args:
        table: Of shape (..., instances, seeds), as for ``crossed_means``.
        sides: The member that ran each seed, for each of the one or two methods.
    """
    weights = _balanced(sides)
    tables = [_merged(table, members, weights) for members in sides]
    if not all(map(repeats_seeds, tables)):
        unknown = Variance(np.full(table.shape[:-2], np.nan), 1.0)
        return Means(crossed_means(table).mean, unknown, unknown, np.zeros(table.shape[:-2]))
    first, *others = sorted(tables, key=lambda merged: merged.shape[-1])
    fewer = crossed_means(first)
    if not others:
        return fewer
    # Two-way clustering (Cameron, Gelbach and Miller 2011). Methods of equal size meet member to
    # member, and then all three tables are the same.
    pairings = np.unique(np.transpose(sides), axis=0, return_inverse=True)[1].ravel()
    more, both = crossed_means(others[0]), crossed_means(_merged(table, pairings, weights))
    variance = _two_way(fewer.variance, more.variance, both.variance)
    planning = _two_way(fewer.planning, more.planning, both.planning)
    return Means(fewer.mean, variance, planning, fewer.nonzero)


def _two_way(fewer: Variance, more: Variance, both: Variance) -> Variance:
    return Variance(fewer.value + np.maximum(more.value - both.value, 0), fewer.freedom)


def _balanced(sides: list[Members]) -> Floats:
    """Weigh the seeds so that each member of each method counts alike, as far as that can be."""
    weights = np.ones(len(sides[0]))
    for _ in range(_BALANCING_ROUNDS):
        for members in sides:
            weights /= np.bincount(members, weights)[members]
    return weights


def _merged(table: Floats, members: Members, weights: Floats) -> Floats:
    shares = (members[:, None] == np.unique(members)) * weights[:, None]
    with np.errstate(invalid="ignore"):  # a member without a run on an instance is missing there
        return np.asarray(np.nan_to_num(table) @ shares / (np.isfinite(table) @ shares))
