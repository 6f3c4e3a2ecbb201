"""What is known of an online episode: the products that have arrived, and the breakdowns so far."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from dahfsp_gym.evaluation.random import Random
from dahfsp_gym.evaluation.shop import Counts, Floats
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.limits import MAX_TIME
from dahfsp_gym.problem.parts import Breakdowns
from dahfsp_gym.search.dispatching.floor import Floor
from dahfsp_gym.search.dispatching.floors import listed_order
from dahfsp_gym.search.luck import machine_key
from dahfsp_gym.search.variation import Place, Span, breakdowns_of, broken_down, with_times


@dataclass
class Subset:
    """Some of an instance's products, which become an instance only if that is asked for."""

    _whole: Instance
    _kept: Counts

    @cached_property
    def instance(self) -> Instance:
        products = [self._whole.products[index] for index in sorted(self._kept.tolist())]
        if self._whole.objective.tardiness and all(one.due is None for one in products):
            products[0] = replace(products[0], due=MAX_TIME)  # that objective needs a due date
        return replace(self._whole, products=products)


class PastBreakdowns(NamedTuple):
    """The breakdowns that were drawn from one seed: for each machine, from when and how many."""

    luck: int
    starts: Floats
    counts: Counts


def known_lengths(floor: Floor) -> dict[str, int]:
    """Return the length of each table that lists products, without those still to be released."""
    episode = floor.episode[0]
    products, operations = int(episode["released"]), int(episode["released_operations"])
    last = floor.products[products - 1]
    return {
        **dict.fromkeys(("operations", "true_times", "visits"), operations),
        "components": int(last["first_component"] + last["components"]),
        "products": products,
        "product_work": products * int(episode["stages"]),
    }


def forget_arrivals(instance: Instance, floor: Floor) -> Subset:
    """Make a floor's released products its only ones, numbered as in an instance of them."""
    episode, listed = floor.episode[0], floor.products["listed"]
    episode["products"], episode["operations"] = len(listed), len(floor.operations)
    arrived = Subset(instance, listed.astype(np.int64))
    listed[:] = listed.argsort().argsort()
    return arrived


def forget_breakdowns(floor: Floor, means: Breakdowns, random: Random | None) -> PastBreakdowns:
    """Give a floor new luck, or without ``random`` no more breakdowns. Returns those so far."""
    episode, past = floor.episode[0], _breakdowns_on(floor)
    episode["between"] = math.inf if random is None else means.between
    episode["luck"] = 0 if random is None else int(random[0]) >> 1
    return past


def realised_so_far(
    instance: Instance, floor: Floor, earlier: Sequence[PastBreakdowns]
) -> Instance:
    """Return the instance with the floor's true times, and the breakdowns that have begun."""
    changes: dict[str, Any] = {"uncertainty": None} if instance.uncertainty else {}
    if instance.uncertainty and (means := instance.uncertainty.breakdowns):
        past = [*earlier, _breakdowns_on(floor)]
        changes["equipment"] = broken_down(instance, partial(_stops, means, past))
    if floor.episode[0]["varies"]:
        return with_times(instance, floor.true_times[listed_order(floor)], **changes)
    return replace(instance, **changes) if changes else instance


def _breakdowns_on(floor: Floor) -> PastBreakdowns:
    starts, counts = floor.machines["first_gap_from"], floor.machines["breakdowns"]
    return PastBreakdowns(int(floor.episode[0]["luck"]), starts.copy(), counts.copy())


def _stops(
    means: Breakdowns, past: Sequence[PastBreakdowns], number: int, place: Place
) -> Iterator[Span]:
    """Yield the breakdowns that have begun on one machine."""
    for luck, starts, counts in past:
        if counts[number]:
            drawn = breakdowns_of(machine_key(luck, *place), means, float(starts[number]))
            yield from islice(drawn, counts[number])
