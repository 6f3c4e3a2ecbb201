"""Keeps a search from ending worse than ``dispatch``, which beats it on many large shops."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import Any

from dahfsp_gym.envs.dispatch import DispatchEnv
from dahfsp_gym.evaluation.budget import Budget, Progress, ProgressCallback, finishing_seconds
from dahfsp_gym.evaluation.collector import uncollected
from dahfsp_gym.evaluation.compilation import loading_seconds
from dahfsp_gym.experiments.algorithms.algorithm import Algorithm, Runner
from dahfsp_gym.problem.features import refusal
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.problem.tolerance import improves
from dahfsp_gym.search.outcome import Outcome

DISPATCH = "dispatch"
CHOSEN = "algorithm"  # in ``details``: whose schedule it is
_LEAST_SECONDS = 0.1  # of a short budget, that a search keeps however long dispatching took


class _Beaten(Exception):
    """Ends a search that has lost, before it spends time on building its schedule."""


def with_fallback(search: Algorithm) -> Algorithm:
    """Return a search that first dispatches the shop, and hands back that schedule if it is better.

    The episode counts against a budget of seconds. It is no evaluation, so that a seed gives the
    search the same run as without it.
    """
    if search.now is not None:
        return search
    # Iterated greedy has no such parameter, since on its shops maintenance takes no time.
    maintenance = search.parameters.get("maintenance", "threshold")
    return replace(search, run=partial(_run, search.run, maintenance))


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
    started = time.perf_counter() - loading_seconds()
    makespan, build = _dispatch(instance, maintenance)
    if budget.seconds is not None:
        left = budget.seconds - (time.perf_counter() - loading_seconds() - started)
        budget = Budget(seconds=max(left, min(budget.seconds / 2, _LEAST_SECONDS)))
    evaluations = 1

    def report(now: Progress) -> bool:
        nonlocal evaluations
        evaluations, is_behind = now.evaluations, improves(makespan, now.makespan)
        best = Progress(makespan, evaluations, now.fraction) if is_behind else now
        stops = bool(progress and progress(best))
        if is_behind and (stops or now.fraction >= 1):
            raise _Beaten
        return stops

    with suppress(_Beaten):
        if budget.seconds and budget.seconds < finishing_seconds(instance.operation_count):
            report(Progress(makespan, evaluations, 1.0))
            raise _Beaten
        found = search(instance, budget, seed, report)
        if not improves(makespan, found.schedule.makespan):
            return _after(makespan, found)
    with uncollected():
        return Outcome(build(), evaluations, ((1, makespan),), details={CHOSEN: DISPATCH})


@uncollected()
def _dispatch(instance: Instance, maintenance: str) -> tuple[float, Callable[[], Schedule]]:
    """Return the makespan of ``dispatch``, and a function that builds its schedule."""
    env = DispatchEnv(instance, maintenance=maintenance)
    env.reset(seed=0)
    return env.player().play(_policy(), restart=False).makespan, env.best_schedule


@cache
def _policy() -> Any:
    from dahfsp_gym.agents.saved import load_controller

    scorer: Any = load_controller(DISPATCH)
    return scorer._policy


def _after(makespan: float, found: Outcome) -> Outcome:
    """Return a search's outcome, with a trace that knows of the dispatcher's makespan."""
    if not improves(makespan, found.trace[0][1]):
        return found
    better = [entry for entry in found.trace if improves(entry[1], makespan)]
    return replace(found, trace=((1, makespan), *better))
