"""One run of one algorithm on one instance."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from dahfsp_gym.envs.instances import InstanceSource, single_instance
from dahfsp_gym.errors import InputError, error_context, whole_number
from dahfsp_gym.evaluation.budget import Budget, Progress, ProgressCallback
from dahfsp_gym.evaluation.compilation import loading_seconds
from dahfsp_gym.experiments.algorithms.algorithm import Algorithm, check_variation
from dahfsp_gym.experiments.algorithms.fallback import CHOSEN, with_fallback
from dahfsp_gym.experiments.algorithms.flow_shops import ANNEAL, AUTO, best_search
from dahfsp_gym.experiments.algorithms.methods import MEMBER, MEMBERS
from dahfsp_gym.experiments.algorithms.registry import (
    AlgorithmSpec,
    algorithm_name,
    resolve_algorithm,
)
from dahfsp_gym.problem.bounds import lower_bound
from dahfsp_gym.problem.calendar import overrun
from dahfsp_gym.problem.features import require
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.objective import objective_value
from dahfsp_gym.problem.parts import MAKESPAN
from dahfsp_gym.problem.record import gap
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.search.variation import carry_out, checked_variation, realise, variation_seed_of

__all__ = ["DEFAULT_ALGORITHM", "MAX_SEED", "Progress", "Result", "run_algorithm", "solve"]

DEFAULT_ALGORITHM = AUTO
MAX_SEED = 2**63 - 1
# In ``details``, of a plan that was carried out. The second only if the two can differ.
PLANNED, PLANNED_VALUE = "planned_makespan", "planned_value"
_LISTED_AS = {"rivals": ("sfla", "abc")}  # engines that ``SUPPORT`` knows by other names
# Details that hold whatever the true times.
_KEPT_DETAILS = ("ignores_budget", "uncounted_work", "trained_on_it", CHOSEN, MEMBER, MEMBERS)


@dataclass(frozen=True)
class Result:
    """The best schedule of a run, and what the run took.

    Attributes:
        instance: The instance that was solved. With ``variation`` it has the true times, and for an
            uncertain shop it has the run's breakdowns among its breaks, and no uncertainty.
        algorithm: Name of the algorithm; for ``auto``, that of the one whose schedule it is.
        seed: Seed of the run.
        schedule: The best schedule found.
        evaluations: Number of evaluations used.
        seconds: Time taken by the clock, without compiling.
        trace: (evaluations, value) at each improvement.
        actions: A controller's actions, in order. Other algorithms have none.
        details: The algorithm's own figures, such as a MILP's gap.
    """

    instance: Instance
    algorithm: str
    seed: int
    schedule: Schedule
    evaluations: int
    seconds: float
    trace: Sequence[tuple[int, float]] = field(repr=False)
    actions: Sequence[Any] = field(repr=False)
    details: Mapping[str, str | float | None]

    @property
    def makespan(self) -> float:
        """Makespan of the best schedule."""
        return self.schedule.makespan

    @cached_property
    def value(self) -> float:
        """The objective's value for the best schedule. By default that is the makespan."""
        return objective_value(self.instance, self.schedule)

    @cached_property
    def lower_bound(self) -> float:
        """A makespan that no schedule of the instance can beat.

        After replanning from mid-way it is 0, since what has really happened may beat any bound.
        """
        return 0.0 if self._has_facts else lower_bound(self.instance)

    @property
    def _has_facts(self) -> bool:
        return "carried_on_value" in self.details and bool(self.details.get("now"))

    @property
    def record(self) -> float | None:
        """Best known makespan of the instance, or None if it has no record.

        An instance has a record if its data are those of a member of ``test`` or ``large``.

        A record may maintain early, which the paper's algorithms cannot.
        """
        from dahfsp_gym.records import record_for

        record = record_for(self.instance.content_hash)
        return record.makespan if record and not self._has_facts else None

    @property
    def record_gap(self) -> float | None:
        """Percentage by which the makespan exceeds ``record``, or None if there is no record.

        It is negative if this schedule is shorter.
        """
        return None if (record := self.record) is None else 100 * gap(self.makespan, record)


def solve(
    instance: InstanceSource,
    algorithm: AlgorithmSpec = DEFAULT_ALGORITHM,
    *,
    evaluations: int | None = None,
    seconds: float | None = None,
    seed: int = 0,
    variation: float = 0.0,
    progress: ProgressCallback | None = None,
    **parameters: Any,
) -> Result:
    """Search for a short schedule, or for one with a low value of the instance's objective.

    Args:
        instance: An Instance, a file, or a built-in name such as ``"20x2x6"``.
        algorithm: A built-in name, a trained folder, ``"module:attribute"``, a controller, or
            anything with ``search(trial)``. The default, ``"auto"``, runs ``"iterated-greedy"`` on
            a permutation flow shop under ``seconds``, and otherwise the better of ``"anneal"`` and
            ``"dispatch"``. Given a method (a list of controllers, or a folder from
            ``train(seeds=...)``), the seed picks a member.
        evaluations: The budget; 200,000 by default. The same seed then gives the same result.
        seconds: A time budget instead.
        seed: Fixes the search, and with ``variation`` the true times.
        variation: How far the true times stray from the normal ones, as the standard deviation of
            their logarithm. A dispatcher, or ``"replan"``, reacts to them as it goes. Any other
            algorithm plans on the normal times, and its plan is carried out. The result's instance
            has the true times.
        progress: Called with a ``Progress`` as the run goes. If it returns True, the run ends.
        **parameters: The algorithm's own settings, such as ``population=60``. For your controller
            they are options of its environment, and for your search, of its constructor.
            The manual's API page lists them all, such as the annealer's ``plan`` and ``now``.

    Returns:
        The best schedule found, and what the run took.

    Raises:
        InputError: If an argument, a parameter or the instance's file is not valid, or the
            algorithm does not support a feature of the instance.
    """
    shop, budget = single_instance(instance), Budget(evaluations, seconds)
    if is_auto := isinstance(algorithm, str) and algorithm == AUTO:
        if parameters.get("plan") is None and not parameters.get("now"):
            parameters = {k: v for k, v in parameters.items() if k not in ("plan", "now")}
        algorithm = ANNEAL if {"plan", "now"} & set(parameters) else best_search(shop, budget)
    resolved = resolve_algorithm(algorithm, **parameters)
    result = run_algorithm(
        algorithm_name(algorithm),
        with_fallback(resolved) if is_auto and algorithm == ANNEAL else resolved,
        shop,
        budget,
        whole_number(seed, "seed", 0, MAX_SEED),
        progress,
        checked_variation(variation),
    )
    if not is_auto:
        return result
    details = dict(result.details)
    return replace(result, algorithm=str(details.pop(CHOSEN, result.algorithm)), details=details)


def run_algorithm(
    name: str,
    algorithm: Algorithm,
    instance: Instance,
    budget: Budget,
    seed: int,
    progress: ProgressCallback | None = None,
    variation: float = 0.0,
) -> Result:
    """Do the work of ``solve`` for an algorithm, instance and budget that are already resolved."""
    with error_context(name):
        check_variation(algorithm, variation)
        check_supported(algorithm, instance)
    started = time.perf_counter() - loading_seconds()
    if variation and algorithm.react:
        outcome = algorithm.react(instance, budget, seed, progress, variation=variation)
    else:
        outcome = algorithm.run(instance, budget, seed, progress)
    elapsed = time.perf_counter() - loading_seconds() - started
    if late := overrun(instance.calendar, outcome.schedule.makespan):
        raise InputError(f"the plan would end {late}")
    result = Result(
        instance,
        name,
        seed,
        outcome.schedule,
        outcome.evaluations,
        elapsed,
        outcome.trace,
        outcome.actions,
        outcome.details,
    )
    if not variation and not instance.uncertainty:
        return result
    realised = realise(instance, variation, variation_seed_of(seed), result.makespan)
    return replace(result, instance=realised) if algorithm.react else carried_out(result, realised)


def check_supported(algorithm: Algorithm, instance: Instance) -> None:
    """Raise InputError if the algorithm's first engine would refuse the instance.

    Its other engines give a start, or run only where they can.
    """
    for engine in algorithm.engines[:1]:
        for name in _LISTED_AS.get(engine, (engine,)):
            require(instance, name)
    if instance.uncertainty and not algorithm.react:  # it would see the future
        require(instance, "Evaluator")
    if instance.uncertainty and algorithm.hindsight:
        cause = "in an uncertain shop, to choose among several episodes would be hindsight"
        raise InputError(cause, algorithm.hindsight)


def carried_out(plan: Result, realised: Instance) -> Result:
    """Return a planner's result once its plan has met the true times."""
    schedule = carry_out(plan.schedule, realised)
    # The earlier plans were never carried out.
    trace = ((plan.evaluations, objective_value(realised, schedule)),)
    # A MILP's bound or status says nothing of the realised schedule.
    details = {k if k in _KEPT_DETAILS else f"planned_{k}": v for k, v in plan.details.items()}
    details[PLANNED] = plan.makespan
    if realised.objective != MAKESPAN:
        details[PLANNED_VALUE] = plan.value
    return replace(plan, instance=realised, schedule=schedule, trace=trace, details=details)
