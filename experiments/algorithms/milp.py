"""The MILP, under the threshold rule and with free maintenance."""

import time
from dataclasses import replace
from functools import partial
from typing import Any

from dahfsp_gym.errors import of_type
from dahfsp_gym.evaluation.budget import DEFAULT_EVALUATIONS, Budget, Progress, ProgressCallback
from dahfsp_gym.evaluation.compilation import loading_seconds
from dahfsp_gym.experiments.algorithms import controlled
from dahfsp_gym.experiments.algorithms.algorithm import Algorithm, Factory, refuse_unknown
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.search.outcome import Outcome

DEFAULT_SECONDS = 60.0
_PARAMETERS = ("start",)
_START_SHARE = 0.2  # of a time budget, at most


def _milp(free_maintenance: bool, /, **parameters: Any) -> Algorithm:
    refuse_unknown(parameters, _PARAMETERS)
    start = parameters.get("start", True)
    of_type(start, "start", bool)
    return Algorithm(
        partial(_run, free_maintenance, start),
        {"start": start},
        obeys_threshold=not free_maintenance,
        accepts=_PARAMETERS,
        engines=("milp", "mpma") if start else ("milp",),
    )


def _run(
    free_maintenance: bool,
    with_start: bool,
    instance: Instance,
    budget: Budget,
    seed: int,
    progress: ProgressCallback | None,
) -> Outcome:
    """Solve the model. Evaluations limit only MPMA's start; HiGHS then has the default time."""
    from dahfsp_gym.baselines.milp.process import warm_up
    from dahfsp_gym.baselines.milp.solver import check_solvable, solve_milp

    check_solvable(instance)
    warm_up()
    seconds = budget.seconds or DEFAULT_SECONDS
    began = time.perf_counter() - loading_seconds()
    stopped = False

    def used() -> float:
        return time.perf_counter() - loading_seconds() - began

    def report(state: Progress) -> bool:
        nonlocal stopped
        fraction = max(state.fraction, min(1.0, used() / seconds))
        stopped = stopped or bool(progress and progress(replace(state, fraction=fraction)))
        return stopped

    def report_start(state: Progress) -> bool:
        out_of_time = budget.seconds is not None and used() > seconds * _START_SHARE
        return report(replace(state, fraction=0.0)) or out_of_time

    start = None
    if with_start:
        evaluations = Budget(budget.evaluations or DEFAULT_EVALUATIONS)
        start = controlled.ALGORITHMS["mpma"]().run(instance, evaluations, seed, report_start)
    return solve_milp(
        instance,
        free_maintenance=free_maintenance,
        seconds=max(1e-3, seconds - used()),
        start=start,
        seed=seed,
        progress=report,
    )


ALGORITHMS: dict[str, Factory] = {"milp": partial(_milp, False), "milp-free": partial(_milp, True)}
