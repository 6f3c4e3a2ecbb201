"""A lower bound on the makespan of any schedule, however it is maintained."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.problem.instance import Component, Instance
from dahfsp_gym.problem.remembering import remembered
from dahfsp_gym.problem.tolerance import JUST_UNDER

_Floats = NDArray[np.float64]
_Counts = NDArray[np.int64]


def lower_bound(instance: Instance) -> float:
    """Compute a makespan that no schedule can beat, however it is maintained.

    Each stage gives a bound, with the machines of all factories pooled. If m of them are used, the
    stage needs ``(heads + work + delays + tails) / m``, and the bound takes the best m.

    - ``work`` is the sum of the stage's normal times.
    - ``heads`` and ``tails`` sum the m shortest times before an operation can start there, and
      the m shortest from its end to the end of assembly.
    - ``delays`` counts, for all but the m longest operations, the wear or the maintenance that
      each causes, whichever is less.

    No stage's bound is below the longest ``head + time + tail`` of a single operation. A head
    includes the product's release. Where machines differ, an operation counts with its time on
    the fastest. Setups and breaks are left out, and the objective makes no difference.

    Args:
        instance: The problem.

    Returns:
        The largest of the stages' bounds, rounded up if times are whole and nothing wears.
    """
    return _bound(instance)


@remembered
def _bound(instance: Instance) -> float:
    products, stages, fastest = instance.products, len(instance.stages), _FastestTimes(instance)
    wears = [instance.wear(stage) for stage in range(stages + 2)]
    rates = np.array([wear.rate for wear in wears])
    upkeeps = np.array([wear.duration if wear.threshold < math.inf else math.inf for wear in wears])
    factories = range(instance.factories)
    machines = np.array([[instance.machines(s, f) for f in factories] for s in range(stages + 2)])
    releases = np.array([one.release for one in products], float)
    transport = np.array([fastest(stages, one.transport) for one in products], float)
    assembly = np.array([fastest(stages + 1, one.assembly) for one in products], float)

    # Production's operations, by stage and then by product. A skipped stage has a NaN.
    routes = np.array([fastest.times(c) for one in products for c in one.components], float).T
    stage, component = np.nonzero(~np.isnan(routes))
    owner = np.arange(len(products)).repeat([len(one.components) for one in products])[component]
    done = np.vstack([np.zeros(routes.shape[1]), np.fmax(routes, 0.0).cumsum(axis=0)])
    before, times = done[stage, component], routes[stage, component]
    heads, tails = releases[owner] + before, np.maximum(0.0, done[-1, component] - before - times)

    # A product is made in one factory, so each of its stages bounds when it is produced.
    sizes = np.bincount(stage * len(products) + owner, minlength=stages * len(products))
    at = np.arange(stages).repeat(len(products))
    jobs = np.array([heads, times, tails])
    alone = _group_bounds(jobs, sizes, machines.max(axis=1)[at], rates[at], upkeeps[at])
    produced = alone.reshape(stages, -1).max(axis=0)

    jobs[2] += (transport + assembly)[owner]
    carried = [produced, transport, assembly]
    assembled = [produced + transport, assembly, np.zeros(len(products))]
    jobs = np.hstack([jobs, carried, assembled])
    sizes = np.append(np.bincount(stage, minlength=stages), [len(products)] * 2)
    bound = float(_group_bounds(jobs, sizes, machines.sum(axis=1), rates, upkeeps).max())
    if rates.any() or (jobs[1] % 1).any() or (releases % 1).any():
        return bound
    return max(bound, float(math.ceil(bound * JUST_UNDER)))


def value_bound(instance: Instance) -> float:
    """Return a value that no schedule can beat: the makespan's part of it."""
    return instance.objective.makespan * lower_bound(instance)


class _FastestTimes:
    """Gives an operation's time on the fastest machine of its stage, in any factory."""

    def __init__(self, instance: Instance) -> None:
        self._speeds: dict[int, dict[str | None, float]] = {}  # of each kind, at a stage
        for stage in {one.stage for one in instance.equipment}:
            speeds = self._speeds[stage] = {}
            for factory in range(instance.factories):
                for machine in instance.station(factory, stage):
                    speeds[machine.kind] = max(machine.speed, speeds.get(machine.kind, 0.0))

    def times(self, component: Component) -> Sequence[object]:
        if not self._speeds:
            return component.times
        return [None if time is None else self(n, time) for n, time in enumerate(component.times)]

    def __call__(self, stage: int, time: float | Mapping[str, float]) -> float:
        if isinstance(time, float | int):
            return time / max(self._speeds[stage].values()) if stage in self._speeds else time
        return min(own / self._speeds[stage][kind] for kind, own in time.items())


def _group_bounds(
    jobs: _Floats, sizes: _Counts, machines: _Counts, rates: _Floats, upkeeps: _Floats
) -> _Floats:
    """Bound each group of operations that share some machines.

    The rows of ``jobs`` are heads, times and tails, group after group. Head and tail are the least
    times before and after an operation. The other arguments have an entry for each group.

    Each machine in use waits for one head, carries its load, and is followed by one tail. Every
    operation but a machine's last also costs the next one a maintenance or some wear.
    """
    bounds, firsts = np.zeros(len(sizes)), sizes.cumsum() - sizes
    for size in set(sizes.tolist()) - {0}:
        groups = np.flatnonzero(sizes == size)
        own = jobs[:, firsts[groups, np.newaxis] + np.arange(size)]
        bounds[groups] = (own[0] + own[1] + own[2]).max(axis=1)
        if size == 1:
            continue
        heads, times, tails = np.sort(own)
        delays = np.minimum(upkeeps[groups, np.newaxis], rates[groups, np.newaxis] * times[:, ::-1])
        totals, used = heads + tails - delays, np.arange(1, size + 1)
        totals[:, 0] += _exact_sums(times) + _exact_sums(delays)
        each = np.where(used <= machines[groups, np.newaxis], totals.cumsum(axis=1) / used, np.inf)
        bounds[groups] = np.maximum(bounds[groups], each.min(axis=1))
    return bounds


def _exact_sums(rows: _Floats) -> _Floats:
    return np.fromiter(map(math.fsum, rows.tolist()), np.float64, len(rows))
