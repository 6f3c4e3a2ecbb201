"""What turns out other than planned: the realised instance, and a plan carried out on it."""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import astuple, replace
from itertools import islice, takewhile
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.errors import InputError, real_number
from dahfsp_gym.problem.calendar import merged
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.limits import MAX_BREAKS, MAX_TIME
from dahfsp_gym.problem.parts import Breakdowns, Equipment
from dahfsp_gym.problem.remembering import remembered
from dahfsp_gym.problem.schedule import MaintenanceStop, Operation, Schedule, Setup, rows_by_machine
from dahfsp_gym.problem.timeline import Timeline
from dahfsp_gym.search.luck import breakdown_draws, draw_factors, machine_key

MAX_VARIATION = 2.0  # there, one time in forty is already seven times its normal time

Place = tuple[int, int, int]  # a machine's factory, stage and index there
Span = tuple[float, float]


def checked_variation(value: Any) -> float:
    return real_number(value, "variation", 0.0, MAX_VARIATION)


def variation_seed_of(seed: int) -> int:
    """Return the first number that an environment draws after ``reset(seed=seed)``."""
    return int(np.random.default_rng(seed).integers(2**63))


def shop_seed(instance: Instance, variation_seed: int) -> int:
    """Return the seed of an uncertain shop's luck in one run, which ``machine_key`` takes.

    It mixes in the machines and setups, so that two shops that are run with one seed do not share
    their luck. No product counts.
    """
    return variation_seed ^ _keys_of(instance).shop


def true_times(
    instance: Instance, normal: NDArray[np.float64], variation: float, variation_seed: int
) -> NDArray[np.float64]:
    """Each normal time, multiplied by a lognormal draw of mean 1.

    The times are listed product by product: each component's route, transport, then assembly.
    """
    if instance.uncertainty:
        keys, draws = _keys_of(instance), np.empty(len(normal))
        draw_factors(variation_seed ^ keys.shop, keys.ranks, keys.firsts, float(variation), draws)
        return np.minimum(normal * draws, MAX_TIME)
    # With the hash, two instances that are run with one seed do not share their draws.
    random = np.random.default_rng([variation_seed, int(instance.content_hash[:16], 16)])
    draws = np.exp(variation * random.standard_normal(len(normal)) - variation * variation / 2)
    return np.minimum(normal * draws, MAX_TIME)


def normal_times(instance: Instance) -> NDArray[np.float64]:
    """List the times as ``true_times`` takes them. Of times by kind, the longest stands for all."""
    normal = []
    for product in instance.products:
        normal += [_longest(t) for part in product.components for t in part.times if t is not None]
        normal += [product.transport, product.assembly]
    return np.array(normal)


def realise(
    instance: Instance, variation: float, variation_seed: int, until: float | None = None
) -> Instance:
    """The instance with its true times and breaks, and no uncertainty.

    A shop with breakdowns needs ``until``, a schedule's makespan, and gets those that begin before.
    """
    changes: dict[str, Any] = {}
    if instance.uncertainty:
        changes["uncertainty"] = None
        if breakdowns := instance.uncertainty.breakdowns:
            if until is None:
                raise InputError("is needed, since breakdowns never cease", "until")
            seed = shop_seed(instance, variation_seed)

            def stops_of(_: int, place: Place) -> Iterable[Span]:
                drawn = breakdowns_of(machine_key(seed, *place), breakdowns)
                return takewhile(lambda stop: stop[0] < until, drawn)

            changes["equipment"] = broken_down(instance, stops_of)
    if not variation:
        return replace(instance, **changes) if changes else instance
    times = true_times(instance, normal_times(instance), variation, variation_seed)
    return with_times(instance, times, **changes)


def breakdowns_of(key: np.uint64, breakdowns: Breakdowns, since: float = 0.0) -> Iterator[Span]:
    """Yield the start and end of each breakdown of the machine with a key, for ever."""
    end, index = since, 0
    while True:
        gap, repair = breakdown_draws(key, index)
        start = end + gap * breakdowns.between
        end, index = start + repair * breakdowns.repair, index + 1
        yield start, end


def broken_down(
    instance: Instance, stops_of: Callable[[int, Place], Iterable[Span]]
) -> list[Equipment]:
    """Return the equipment with each machine's breakdowns among its breaks.

    ``stops_of`` is given a machine's number, counted through all factories, and its place.
    """
    equipment = {(one.factory, one.stage, one.machine): one for one in instance.equipment}
    stations = np.ndindex(instance.factories, len(instance.stages) + 2)
    machines = (one for station in stations for one in instance.station(*station))
    room = MAX_BREAKS
    for number, one in enumerate(machines):
        place = one.factory, one.stage, one.machine
        stops = list(islice(stops_of(number, place), room + 1))
        if (room := room - len(stops)) < 0:
            cause = f"the run has more than {MAX_BREAKS:,} of them, which is the limit"
            raise InputError(cause, "uncertainty.breakdowns")
        if stops:
            equipment[place] = replace(one, breaks=merged([*one.breaks, *stops]))
    return list(equipment.values())


class _Keys(NamedTuple):
    """What an uncertain shop's draws are keyed by, beside the run's seed."""

    shop: int
    ranks: NDArray[np.int64]  # each product's place in the order of release
    firsts: NDArray[np.int64]  # where each product's times begin, and then where the last end


@remembered
def _keys_of(instance: Instance) -> _Keys:
    machines = [
        [(one.speed, one.kind) for one in instance.station(factory, stage)]
        for factory in range(instance.factories)
        for stage in range(len(instance.stages) + 2)
    ]
    text = json.dumps([machines, [stage.setups for stage in instance.stages]], default=astuple)
    counts = [
        2 + sum(len(part.times) - part.times.count(None) for part in product.components)
        for product in instance.products
    ]
    return _Keys(
        int(hashlib.sha256(text.encode()).hexdigest()[:15], 16),
        np.argsort(np.argsort([one.release for one in instance.products], kind="stable")),
        np.cumsum([0, *counts]),
    )


def with_times(instance: Instance, times: NDArray[np.float64], **changes: Any) -> Instance:
    """The instance with other times, listed as for ``true_times``, and any other changes."""
    given = iter(times.tolist())
    products = []
    for product in instance.products:
        components = [
            replace(
                part,
                times=[None if time is None else _scaled(time, next(given)) for time in part.times],
            )
            for part in product.components
        ]
        products.append(
            replace(product, components=components, transport=next(given), assembly=next(given))
        )
    return replace(instance, products=products, **changes)


def _longest(time: float | Mapping[str, float]) -> float:
    return max(time.values()) if isinstance(time, Mapping) else time


def _scaled(time: float | Mapping[str, float], longest: float) -> float | Mapping[str, float]:
    """Return a time with a new length. An operation's times by kind all change by one factor."""
    if not isinstance(time, Mapping):
        return longest
    return {kind: own / (_longest(time) or 1.0) * longest for kind, own in time.items()}


def carry_out(plan: Schedule, realised: Instance) -> Schedule:
    """Keep a plan's machines and orders, and start each operation as early as it can.

    A machine is maintained where the plan says so, and wherever the true times make it due.
    """
    timeline, machines = Timeline(realised), rows_by_machine(plan)
    for place in sorted(machines, key=lambda place: (place[1], place)):  # stage by stage
        machine, planned = timeline.machine(*place), False
        for row in machines[place]:
            if isinstance(row, Operation):
                timeline.add(machine, row.product, row.component, planned or None)
            if not isinstance(row, Setup):  # the timeline makes those that are needed
                planned = isinstance(row, MaintenanceStop)
    return timeline.schedule()
