"""A shop's times as whole numbers of ticks, in which the chain judges its moves.

Whole numbers need no tolerance, and int32 fills twice the lanes of float64. Where it can, a tick
divides every time by a power of ten, so that wear at a decimal rate keeps its ties. A makespan is
never reported from ticks: ``decoder`` works it out again in the instance's own times.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.evaluation.shop import Counts, Floats, Indices, Records, ShopArrays, record_type
from dahfsp_gym.problem.tolerance import JUST_OVER
from dahfsp_gym.search.annealing.rules import Rules

Ticks = NDArray[Any]  # int32, or float64 that holds whole numbers

_CONSTANTS = {
    kind: record_type(
        zero=kind,
        never=kind,  # no time passes it
        duration=kind,
        age_limit=kind,
        rate=float,
        worn_price=float,  # the age price, for ``(1 + rate) * age``
    )
    for kind in ("int32", "float64")
}
SKIPS = -1  # the time of a component at a stage that it skips

_NARROW_NEVER, _WIDE_NEVER = 500_000_000, 1e304  # a sum of delays and times must not overflow
_TIE = 1 - 2e-7  # below what float32 rounds: maintenance that only breaks even does not pay
_MOST_TICKS = 2**23  # in the median time: wear is multiplied in float32, which is exact to 2**24
_LEAST_TICKS = 10_000  # in the median time, for int32 to serve where times are rounded
_SLACK = 1 + 1e-9  # so that the time unit decides nothing


class TickShop(NamedTuple):
    """What the lanes read. Transport and assembly are the last stages, if they take any time.

    Attributes:
        times: [stage, component or product].
        constants: Those of each stage, in the type of ``times``.
        stages: As in `Rules`.
        production_stages: How many stages come before transport.
        early: As in `Rules`.
        owner: As in `ShopArrays`, then a filler component of a filler product, which take no time.
        first_component: As in `ShopArrays`.
    """

    times: Ticks
    constants: Records
    stages: Records
    production_stages: int
    early: bool
    owner: Indices
    first_component: Counts


def build_tick_shop(shop: ShopArrays, rules: Rules, horizon: float) -> tuple[TickShop, float]:
    """Count a shop's times in ticks.

    Args:
        shop: The instance's arrays.
        rules: How its orders are decoded.
        horizon: A time after which a factory's completion does not matter.

    Returns:
        The shop in ticks, and the length of a tick in the instance's time unit.
    """
    production = len(shop.machines)
    stages = production + 2 * rules.finishing
    times = np.zeros((production + 2, shop.components + 1))
    times[:production, :-1], times[production:, : shop.products] = shop.times, shop.finishing_times
    wear = rules.stages[:stages]
    rates, durations, limits = wear["rate"], wear["duration"], wear["threshold"] * JUST_OVER
    spans = np.column_stack([durations, limits])

    positive = times[times > 0]
    median = float(np.median(positive)) if len(positive) else 1.0
    divisor = _common_divisor(np.append(positive, spans[(spans > 0) & (spans < horizon)]))
    finest = max(median / _MOST_TICKS, horizon / _NARROW_NEVER)
    tick, never, kind = _decimal_part(divisor, median, finest), float(_NARROW_NEVER), "int32"
    exact = divisor * _SLACK >= tick and not rates.any()
    if rates.max() > 1 or not (exact or median * _SLACK >= _LEAST_TICKS * tick):
        finest = max(median / _MOST_TICKS, horizon / _WIDE_NEVER)
        tick, never, kind = _decimal_part(divisor, median, finest), _WIDE_NEVER, "float64"

    def counted(values: Floats, most: float) -> Floats:
        with np.errstate(over="ignore"):
            return np.minimum(
                np.floor(values / tick + 0.4999), most
            )  # halves would round by chance

    ticks = counted(times, never)
    ticks[:production, :-1][shop.visits == 0] = SKIPS
    constants = np.zeros(stages, _CONSTANTS[kind])
    constants["never"], constants["duration"] = never, counted(durations, never)
    constants["age_limit"], constants["rate"] = counted(limits, 3 * never), rates
    constants["worn_price"] = wear["age_price"] * (rules.early * _TIE / (1.0 + rates))
    # A stop cut short to ``never`` would seem worth its price, and then no order would ever end.
    constants["worn_price"][np.isfinite(durations) & (constants["duration"] == never)] = 0.0
    tick_shop = TickShop(
        times=ticks[:stages].astype(kind),
        constants=constants,
        stages=wear,
        production_stages=production,
        early=rules.early,
        owner=np.append(shop.owner, np.uint32(shop.products)),
        first_component=shop.first_component.astype(np.int64),
    )
    return tick_shop, tick


def _common_divisor(times: Floats) -> float:
    """The longest time of which all are whole multiples, or 0 if there is no such simple one."""
    divisor = shortest = float(times.min()) if len(times) else 0.0
    while divisor * _MOST_TICKS > shortest:
        with np.errstate(all="ignore"):
            multiples = times / divisor
            broken = multiples[np.abs(multiples - np.rint(multiples)) > 1e-11 * multiples]
        if len(broken) == 0:
            return divisor
        parts = Fraction(broken[0]).limit_denominator(100_000).denominator
        if parts == 1:
            break
        divisor /= parts
    return 0.0


def _decimal_part(divisor: float, median: float, finest: float) -> float:
    """The shortest tick from ``finest`` up that is the divisor, or else the median, over 10**k."""
    finest = max(finest, math.ulp(0.0))  # it underflows with the tiniest times
    whole = divisor if divisor * _SLACK >= finest else median
    return whole / 10.0 ** math.floor(math.log10(whole) - math.log10(finest) + 1e-9)
