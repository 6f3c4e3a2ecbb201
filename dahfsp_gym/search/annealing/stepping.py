"""``Annealing.step`` for one chain and a budget of evaluations, as one compiled call.

It is an optimisation for vector environments, and tests hold it to the Python version, to the bit.
"""

import sys
from typing import NamedTuple

from dahfsp_gym.evaluation.bound_calls import invoke
from dahfsp_gym.evaluation.compilation import entry_point, inlined, kernel
from dahfsp_gym.evaluation.ledger import PAUSED, RESUME, improves, is_better, note, status_type
from dahfsp_gym.evaluation.shop import Counts, Floats, Indices, Record, Records
from dahfsp_gym.problem.tolerance import JUST_OVER
from dahfsp_gym.search.annealing.actions import COLDEST, MIXES, STEPS
from dahfsp_gym.search.annealing.chain import DOWNHILL, LEVEL, TRIED, UPHILL
from dahfsp_gym.search.annealing.finishing import (
    EVALUATIONS_A_REORDERING,
    FIRST_REORDERINGS,
    MOST_PLACES,
)
from dahfsp_gym.search.annealing.general_chain import State

_FIRST_COLD_ACTION = COLDEST * len(MIXES)
_SUM_COMPENSATES = sys.version_info >= (3, 12)  # whether Python's own does
NO_REORDERING, EARLIER_REORDERING, THIS_REORDERING = range(3)  # which gave the best schedule

# What observations read, under the names that `Annealing` has for it.
SITUATION = {
    "effort": float,
    "last_action": int,
    "last_gain": float,
    "last_drift": float,
    "idle_steps": int,
    "current_value": float,
    "anchor": float,
    "unit": float,
    "value_bound": float,
}
STATUS = status_type(
    **SITUATION,
    current_makespan=float,
    acceptance=float,
    in_lanes=bool,
    has_sums=bool,
    makespan_weight=float,
    bound=float,
    drift=float,  # from which the coldest level restarts; in lanes, in ticks
    makespan_drift=float,  # the same, once the value is 0
    work=int,
    pause_after=int,  # evaluations
    decode_found=int,  # this and the next two are handles of the plain decoder's calls
    decode_current=int,
    decode_tried=int,
    goal=int,  # this and the next two are of the step under way
    value_before=float,
    mean_before=float,
    reorders=bool,  # whether the shop has transport or assembly to reorder, in lanes
    is_reordering=bool,  # whether a descent from `best` has begun
    reorderings=int,
    kept=int,
    last_factory=int,
    product_count=int,
    tries=int,
)


class Descent(NamedTuple):
    """The arrays of a ``Reordering``."""

    completions: Floats  # [factory]; until it begins, those of `best`
    yields: Indices  # its decoder's
    owner: Indices
    order: Indices  # one row, with the last factory's order
    length: Counts  # one
    end: Floats  # one: what that order comes to
    products: Counts  # of that order, each once
    is_listed: Counts  # [product]
    kept_orders: Indices  # this and the rest describe the reordering that gave the best schedule
    kept_lengths: Counts
    kept_yields: Indices


class Run(NamedTuple):
    """One chain's run. In lanes, a state has no sums, machine ends or yields."""

    current: State
    found: State  # the chain's best
    best: State
    counts: Counts
    chain_calls: Counts  # [whether the makespan guides, action] -> handle
    completions: Floats  # of the current state, in the instance's times
    shares: Floats
    descent: Descent
    status: Records  # one


@entry_point
def advance(run: Run, action: int) -> int:
    """Run on to the next hundredth of the budget."""
    status = run.status[0]
    first, must_pause = status.evaluations, False
    if action != RESUME:
        if status.spent:
            return 0
        _begin(run, status, action)
        reordered = _reorder(run, status, (status.goal - first + 1) // 2)
        if reordered:
            must_pause = _record(status, first + reordered)
    while status.evaluations < status.goal and not status.spent:
        if must_pause or status.evaluations - first >= status.pause_after:
            return PAUSED
        chain = run.chain_calls[int(not (status.has_sums and status.anchor)), status.last_action]
        spent = invoke(chain, min(status.goal - status.evaluations, status.pause_after))
        _survey(run, status)
        must_pause = _record(status, status.evaluations + spent)
    status.last_gain = status.value_before - status.value
    status.last_drift = _total(run.shares, True) / len(run.shares) - status.mean_before
    status.idle_steps = 0 if improves(status.value, status.value_before) else status.idle_steps + 1
    status.acceptance = acceptance(run.counts)
    return int((status.evaluations - first) * status.work)


@kernel
def acceptance(counts: Counts) -> float:
    """Return the share of the last step's moves that were made."""
    tried, made = max(1, counts[0][TRIED] + counts[1][TRIED]), 0.0
    for slope in (UPHILL, LEVEL, DOWNHILL):
        made += (counts[0][slope] + counts[1][slope]) / tried
    return made


@inlined
def _begin(run: Run, status: Record, action: int) -> None:
    status.last_action, status.value_before = action, status.value
    status.mean_before = _total(run.shares, True) / len(run.shares)
    status.goal = -(-(status.evaluations * STEPS // status.cap + 1) * status.cap // STEPS)
    for slope in range(run.counts.shape[1]):
        run.counts[0, slope] = run.counts[1, slope] = 0
    if action >= _FIRST_COLD_ACTION and _has_drifted(run, status):
        _overwrite(run.current, run.best)


@inlined
def _has_drifted(run: Run, status: Record) -> bool:
    makespan = _latest(run.current.factories.completions)
    if status.in_lanes:
        return improves(_latest(run.best.factories.completions) + status.drift, makespan)
    value = status.makespan_weight * makespan + _total(run.current.sums, _SUM_COMPENSATES)
    if status.anchor:
        return improves(status.anchor + status.drift, value)
    return value != 0 or improves(status.makespan + status.makespan_drift, makespan)


@kernel
def _record(status: Record, evaluations: int) -> bool:
    must_pause = note(status, evaluations)
    is_least = status.value <= status.value_bound * JUST_OVER
    status.spent |= is_least and status.makespan <= status.bound * JUST_OVER
    return must_pause


@inlined
def _survey(run: Run, status: Record) -> None:
    current, found, weight = run.current, run.found, status.makespan_weight
    makespan = _latest(found.factories.completions)
    if status.in_lanes:
        is_shorter = makespan < _latest(run.best.factories.completions)
        if is_shorter and not _offer(run, status, found, status.decode_found):
            _overwrite(found, run.best)
        _offer(run, status, current, status.decode_current)
        for factory in range(len(run.shares)):
            run.shares[factory] = run.completions[factory]
        status.current_value = status.current_makespan = _latest(run.completions)
        status.value = status.makespan
        return
    value = weight * makespan + _total(found.sums, _SUM_COMPENSATES)
    if is_better(value, makespan, status.anchor, status.makespan):
        status.anchor = value if improves(value, status.anchor) else status.anchor
        status.value, status.makespan = status.anchor, makespan
        _overwrite(run.best, found)
    for factory in range(len(run.shares)):
        run.shares[factory] = (
            current.sums[factory] + weight * current.factories.completions[factory]
        )
    status.current_makespan = _latest(current.factories.completions)
    status.current_value = weight * status.current_makespan + _total(current.sums, _SUM_COMPENSATES)


@inlined
def _offer(run: Run, status: Record, state: State, decode: int) -> bool:
    """Decode a state in the instance's own times, and make it the best if it is."""
    for factory in range(len(run.completions)):
        run.completions[factory] = 0.0
    invoke(decode, 0)
    makespan = _latest(run.completions)
    if not improves(makespan, status.anchor):
        return False
    _overwrite(run.best, state)
    for factory in range(len(run.completions)):
        run.descent.completions[factory] = run.completions[factory]
    status.anchor, status.is_reordering = makespan, False
    status.kept = min(status.kept, EARLIER_REORDERING)
    if improves(makespan, status.makespan):
        status.makespan, status.kept = makespan, NO_REORDERING
    return True


@inlined
def _reorder(run: Run, status: Record, most: int) -> int:
    """Try other orders at transport and assembly, and return how many."""
    descent, best, used = run.descent, run.best.factories, status.evaluations
    allowed = min(FIRST_REORDERINGS, used // 20) + used // EVALUATIONS_A_REORDERING
    most = min(most, allowed - status.reorderings)
    if not (most and status.reorders and (status.idle_steps or status.fraction > 0.98)):
        return 0
    if not status.is_reordering:
        for product in range(descent.yields.shape[1]):
            descent.yields[0, product] = descent.yields[1, product] = 0
    spent, must_list, status.is_reordering = 0, not status.is_reordering, True
    while True:
        if must_list:
            _list_tries(descent, status, best.orders, best.lengths)
        if not status.tries or spent == most:
            break
        status.tries, spent, count = status.tries - 1, spent + 1, status.product_count
        places = min(MOST_PLACES, count - 1) - status.tries // (2 * count)
        stage, product = 1 - status.tries % 2, descent.products[status.tries // 2 % count]
        descent.yields[stage, product] += places
        descent.end[0] = 0.0
        invoke(status.decode_tried, 0)
        must_list = improves(descent.end[0], descent.completions[status.last_factory])
        if must_list:
            descent.completions[status.last_factory] = descent.end[0]
        else:
            descent.yields[stage, product] -= places
    status.reorderings += spent
    makespan = _latest(descent.completions)
    if improves(makespan, status.makespan):
        status.value, status.makespan, status.kept = makespan, makespan, THIS_REORDERING
    if spent and status.kept == THIS_REORDERING:
        _copy_table(descent.kept_orders, best.orders)
        _copy_table(descent.kept_yields, descent.yields)
        for factory in range(len(best.lengths)):
            descent.kept_lengths[factory] = best.lengths[factory]
    return spent


@inlined
def _list_tries(descent: Descent, status: Record, orders: Indices, lengths: Counts) -> None:
    latest, last, count = _latest(descent.completions), 0, 0
    while improves(descent.completions[last], latest):
        last += 1
    for place in range(lengths[last]):
        descent.order[0, place] = orders[last, place]
        product = descent.owner[orders[last, place]]
        if not descent.is_listed[product]:
            descent.products[count], descent.is_listed[product], count = product, 1, count + 1
    for place in range(count):
        descent.is_listed[descent.products[place]] = 0
    descent.length[0], status.last_factory, status.product_count = lengths[last], last, count
    status.tries = 2 * count * min(MOST_PLACES, count - 1)


@kernel
def _overwrite(target: State, source: State) -> None:
    _copy_table(target.factories.orders, source.factories.orders)
    _copy_table(target.yields, source.yields)
    for factory in range(len(source.factories.lengths)):
        target.factories.lengths[factory] = source.factories.lengths[factory]
        target.factories.completions[factory] = source.factories.completions[factory]
    for factory in range(len(source.sums)):
        target.sums[factory] = source.sums[factory]
        target.machine_ends[factory] = source.machine_ends[factory]


@kernel
def _copy_table(target: Indices, source: Indices) -> None:
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@kernel
def _latest(completions: Floats) -> float:
    latest = completions[0]
    for factory in range(len(completions)):
        latest = max(latest, completions[factory])
    return float(latest)


@kernel
def _total(values: Floats, compensates: bool) -> float:
    """Add up values that are not negative; with Neumaier's compensation, as ``fsum`` would."""
    total = lost = 0.0
    for index in range(len(values)):
        larger, smaller = max(total, values[index]), min(total, values[index])
        total = larger + smaller
        lost += (larger - total) + smaller
    return total + lost if compensates else total
