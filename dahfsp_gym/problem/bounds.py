"""A lower bound on the makespan of any schedule, however it is maintained."""

import math
from collections.abc import Mapping
from weakref import WeakKeyDictionary

from dahfsp_gym.problem.instance import Component, Instance, Product, Wear
from dahfsp_gym.problem.remembering import remembered
from dahfsp_gym.problem.tolerance import JUST_UNDER

_Job = tuple[float, float, float]
"""An operation's head, time and tail. Head and tail are the least times before and after it."""

# A bound takes as long as several steps of a search, and holds the GIL.
_known: WeakKeyDictionary[Instance, float] = WeakKeyDictionary()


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
    return _remembered_bound(instance)


@remembered
def _remembered_bound(instance: Instance) -> float:
    if (bound := _known.get(instance)) is None:  # an equal one, as a worker gets with each job
        bound = _known[instance] = _bound(instance)
    return bound


def _bound(instance: Instance) -> float:
    stages = len(instance.stages)
    wears = [instance.wear(stage) for stage in range(stages + 2)]
    jobs: list[list[_Job]] = [[] for _ in wears]
    counts = [
        [instance.machines(stage, factory) for factory in range(instance.factories)]
        for stage in range(stages + 2)
    ]
    most, fastest, bound = list(map(max, counts)), _FastestTimes(instance), 0.0
    for product in instance.products:
        transport = fastest(stages, product.transport)
        assembly, produced = fastest(stages + 1, product.assembly), 0.0
        for stage, own_jobs in enumerate(_production_jobs(product, stages, fastest)):
            produced = max(produced, _stage_bound(own_jobs, most[stage], wears[stage]))
            jobs[stage] += [(h, time, tail + (transport + assembly)) for h, time, tail in own_jobs]
        jobs[stages].append((produced, transport, assembly))
        jobs[stages + 1].append((produced + transport, assembly, 0.0))
    for stage, wear in enumerate(wears):
        bound = max(bound, _stage_bound(jobs[stage], sum(counts[stage]), wear))

    times = [time for stage_jobs in jobs for _, time, _ in stage_jobs]
    times += [product.release for product in instance.products]
    if not any(wear.rate for wear in wears) and all(map(float.is_integer, times)):
        return max(bound, float(math.ceil(bound * JUST_UNDER)))
    return bound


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

    def route(self, component: Component) -> dict[int, float]:
        if not self._speeds:
            return component.route
        return {n: self(n, time) for n, time in enumerate(component.times) if time is not None}

    def __call__(self, stage: int, time: float | Mapping[str, float]) -> float:
        if isinstance(time, float | int):
            return time / max(self._speeds[stage].values()) if stage in self._speeds else time
        return min(own / self._speeds[stage][kind] for kind, own in time.items())


def _production_jobs(product: Product, stages: int, fastest: _FastestTimes) -> list[list[_Job]]:
    jobs: list[list[_Job]] = [[] for _ in range(stages)]
    for component in product.components:
        route = fastest.route(component)
        head, total = 0.0, sum(route.values())
        for stage, time in route.items():
            jobs[stage].append((product.release + head, time, max(0.0, total - head - time)))
            head += time
    return jobs


def _stage_bound(jobs: list[_Job], machines: int, wear: Wear) -> float:
    """Each machine in use waits for one head, carries its load, and is followed by one tail.

    Every operation but a machine's last also costs the next one a maintenance or some wear.
    """
    longest = max(map(sum, jobs), default=0.0)
    if len(jobs) <= 1:
        return float(longest)
    upkeep = wear.duration if wear.threshold < math.inf else math.inf
    heads, times, tails = map(sorted, zip(*jobs, strict=True))
    delays = [min(upkeep, wear.rate * time) for time in reversed(times)]
    total = math.fsum(times) + math.fsum(delays)
    best = math.inf
    for used in range(min(machines, len(jobs))):
        total += heads[used] + tails[used] - delays[used]
        best = min(best, total / (used + 1))
    return float(max(best, longest))
