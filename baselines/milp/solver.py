"""Runs HiGHS on the model, and turns its decisions into an exact schedule."""

import math
import time
from collections.abc import Callable, Generator
from contextlib import closing

from dahfsp_gym.baselines.milp.decisions import (
    decisions_of,
    follow_decisions,
    follow_threshold,
    plain_schedule,
)
from dahfsp_gym.baselines.milp.highs_run import OPTIMAL_GAP, Finding, HighsRun
from dahfsp_gym.baselines.milp.model import check_modelled
from dahfsp_gym.baselines.milp.process import reports_of
from dahfsp_gym.baselines.milp.program import import_highs
from dahfsp_gym.evaluation.budget import Progress, ProgressCallback
from dahfsp_gym.problem.bounds import lower_bound
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.tolerance import improves
from dahfsp_gym.search.outcome import Outcome

MOST_PAIRS = 20_000
_REPORT_SECONDS = 0.1
_GRACE_SECONDS = 1.0  # past its limit, for HiGHS to end by itself


def check_solvable(instance: Instance) -> None:
    import_highs()
    advice = "use a heuristic such as anneal, or export the model for another solver"
    check_modelled(instance, MOST_PAIRS, "solve", advice)


def solve_milp(
    instance: Instance,
    *,
    free_maintenance: bool,
    seconds: float,
    start: Outcome | None = None,
    seed: int = 0,
    progress: ProgressCallback | None = None,
) -> Outcome:
    """The best schedule that HiGHS finds in time, with its ``status``, ``bound`` and ``gap``.

    ``start`` is a heuristic's outcome under the threshold rule. Without one the solver gets no
    solution, and a schedule made with no search only bounds the times.
    """
    began = time.monotonic()
    check_solvable(instance)
    decisions = decisions_of(start.schedule if start else plain_schedule(instance))
    best = follow_threshold(instance, decisions)
    follow = follow_decisions if free_maintenance else follow_threshold
    if free_maintenance:
        best = follow_decisions(instance, decisions)
    evaluations = start.evaluations if start else 0

    known, claimed, ending = best, -math.inf, ""

    def wants_stop() -> bool:
        fraction = min(1.0, (time.monotonic() - began) / seconds)
        return bool(progress and progress(Progress(best.makespan, evaluations, fraction)))

    left = seconds - (time.monotonic() - began)
    run = HighsRun(
        instance, free_maintenance, known.makespan, decisions if start else None, left, seed
    )
    with closing(_findings(run, wants_stop)) as findings:
        for finding in findings:
            if finding.decisions:
                found = follow(instance, finding.decisions)
                best = min(found, known, key=lambda schedule: schedule.makespan)
            claimed, ending = finding.bound, finding.ending

    bound = lower_bound(instance)
    refuted = claimed > best.makespan * (1 + OPTIMAL_GAP)  # by an age inside the margin
    if ending in ("kOptimal", "kTimeLimit", "kInterrupt") and not refuted:
        bound = max(bound, claimed)
    bound = min(bound, best.makespan)
    gap = (best.makespan - bound) / best.makespan if best.makespan else 0.0
    unproved = {"kTimeLimit": "time limit", "kInterrupt": "stopped"}.get(ending, "inexact")
    status = "optimal" if gap <= OPTIMAL_GAP else unproved

    trace = list(start.trace) if start else []
    if not trace or improves(best.makespan, trace[-1][1]):
        trace.append((evaluations, best.makespan))
    if progress:
        progress(Progress(best.makespan, evaluations, 1.0))
    return Outcome(best, evaluations, trace, details={"status": status, "bound": bound, "gap": gap})


def _findings(run: HighsRun, wants_stop: Callable[[], bool]) -> Generator[Finding, None, None]:
    """The last has an ending, whether HiGHS comes to it or is cut short."""
    if wants_stop():
        yield Finding(-math.inf, ending="kInterrupt")
        return
    latest, deadline, asked = Finding(-math.inf), math.inf, time.monotonic()
    with closing(reports_of(run)) as reports:
        for finding in reports:
            now = time.monotonic()
            if finding:
                latest, deadline = finding, min(deadline, now + run.seconds + _GRACE_SECONDS)
                yield finding
            if latest.ending:
                continue
            if not finding and now > deadline:
                yield Finding(latest.bound, ending="kTimeLimit")
                return
            if now - asked >= _REPORT_SECONDS:
                if wants_stop():
                    yield Finding(latest.bound, ending="kInterrupt")
                    return
                asked = time.monotonic()
