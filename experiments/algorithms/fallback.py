"""Keeps the annealer from ending worse than ``dispatch``, which beats it on many large shops."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import Any, cast

from dahfsp_gym.envs.dispatch import DispatchEnv
from dahfsp_gym.evaluation.budget import Budget, Progress, ProgressCallback, finishing_seconds
from dahfsp_gym.evaluation.collector import uncollected
from dahfsp_gym.evaluation.compilation import loading_seconds
from dahfsp_gym.experiments.algorithms.algorithm import Algorithm, Runner
from dahfsp_gym.problem.features import refusal
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.tolerance import improves
from dahfsp_gym.search.dispatching.policy import Policy
from dahfsp_gym.search.outcome import Outcome

DISPATCH = "dispatch"
CHOSEN = "algorithm"  # in ``details``: whose schedule it is
# What the episode and the search each get, however short the limit and whatever the other took.
_EPISODE_SECONDS, _SEARCH_SECONDS = 0.5, 0.1
_HURRIED_REACH = 16  # jobs that an episode looks at once its time is up
_COLD_EFFORT = 30  # evaluations a component; with fewer, the annealer is cold and gains ever less
_LAP = 0.1  # of its budget: the stretch over which such a search's pace is judged


class _Beaten(Exception):
    """Ends a search that has lost, before it spends time on building its schedule."""


def with_fallback(search: Algorithm) -> Algorithm:
    """Return an annealer that first dispatches the shop, and keeps the better schedule.

    The episode counts against a budget of seconds. It is no evaluation, so that a seed gives the
    search the same run as without it.
    """
    if search.now is not None:
        return search
    return replace(search, run=partial(_run, search.run, search.parameters["maintenance"]))


def _run(
    search: Runner,
    maintenance: str,
    instance: Instance,
    budget: Budget,
    seed: int,
    progress: ProgressCallback | None,
) -> Outcome:
    if refusal(instance, DISPATCH):
        return search(instance, budget, seed, progress)
    seconds, finishing = budget.seconds or math.inf, finishing_seconds(instance.operation_count)
    started = _clock()
    deadline = started + max(seconds - finishing, _EPISODE_SECONDS)
    with uncollected():
        env = DispatchEnv(instance, maintenance=maintenance)
        makespan, hurried = _play(env, lambda: _clock() > deadline)
    left, evaluations = seconds - (_clock() - started), 1
    if budget.seconds:
        budget = Budget(seconds=max(left, min(seconds / 2, _SEARCH_SECONDS)))
    may_give_up = finishing and budget.evaluation_cap < _COLD_EFFORT * instance.component_count
    is_slow = _pace_judge(makespan)

    def report(now: Progress) -> bool:
        nonlocal evaluations
        evaluations, is_behind = now.evaluations, improves(makespan, now.makespan)
        best = Progress(makespan, evaluations, now.fraction) if is_behind else now
        stops = bool(progress and progress(best))
        if is_behind and (stops or now.fraction >= 1 or (may_give_up and is_slow(now))):
            raise _Beaten
        return stops

    if finishing and left < 2 * finishing:  # a search could not even start and build its schedule
        report(Progress(makespan, evaluations, 1.0))
    else:
        with suppress(_Beaten):
            found = search(instance, budget, seed, report)
            if not improves(makespan, found.schedule.makespan):  # Ctrl-C may end it unreported
                return _after(makespan, found)
    details: dict[str, str | float] = {CHOSEN: DISPATCH, **({"hurried": 1} if hurried else {})}
    with uncollected():
        return Outcome(env.best_schedule(), evaluations, ((1, makespan),), details=details)


def _pace_judge(goal: float) -> Callable[[Progress], bool]:
    """Return a test of whether a search would miss the goal at the pace of its last lap."""
    last: Progress | None = None

    def is_slow(now: Progress) -> bool:
        nonlocal last
        before = last = last or now
        if (lap := now.fraction - before.fraction) < _LAP:
            return False
        last = now
        return (before.makespan - now.makespan) / lap * (1 - now.fraction) < now.makespan - goal

    return is_slow


def _clock() -> float:
    return time.perf_counter() - loading_seconds()


def _play(env: DispatchEnv, is_late: Callable[[], bool]) -> tuple[float, bool]:
    """Play ``dispatch``. Returns the makespan, and whether the episode had to end in a hurry."""
    env.reset(seed=0)
    player, policy = env.player(), _policy()
    player.play(policy, restart=False, is_abandoned=is_late)
    hurried = bool(env.action_masks().any())
    return player.play(policy._replace(reach=_HURRIED_REACH), restart=False).makespan, hurried


@cache
def _policy() -> Policy:
    from dahfsp_gym.agents.saved import load_controller

    return cast(Policy, cast(Any, load_controller(DISPATCH))._policy)


def _after(makespan: float, found: Outcome) -> Outcome:
    """Return a search's outcome, with a trace that knows of the dispatcher's makespan."""
    if not improves(makespan, found.trace[0][1]):
        return found
    better = [entry for entry in found.trace if improves(entry[1], makespan)]
    return replace(found, trace=((1, makespan), *better))
