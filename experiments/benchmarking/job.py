"""One run, packed so that any process can do it."""

import pickle
import time
import traceback
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, cast

import numpy as np

from dahfsp_gym.agents.user_code.global_random import seeded_globals
from dahfsp_gym.evaluation.budget import Budget, Progress
from dahfsp_gym.evaluation.compilation import loading_seconds
from dahfsp_gym.experiments.algorithms.algorithm import Algorithm
from dahfsp_gym.experiments.benchmarking.new_records import with_any_record
from dahfsp_gym.experiments.benchmarking.run import AT_BOUND, TRAINED, Run
from dahfsp_gym.experiments.solving import PLANNED, PLANNED_VALUE, Result, run_algorithm
from dahfsp_gym.problem.bounds import value_bound
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.tolerance import improves
from dahfsp_gym.problem.verification import verify


@dataclass(frozen=True, slots=True)
class Job:
    """One run to do. The algorithm and the instance may be pickles, which a worker opens once."""

    label: str
    instance_name: str
    seed: int
    budget: Budget
    algorithm: Algorithm | bytes
    instance: Instance | bytes
    variation: float = 0.0

    def failed(self, error: str) -> Run:
        storable = error.encode(errors="backslashreplace").decode()
        key = self.label, self.instance_name, self.seed, self.budget
        return Run(*key, error=storable, variation=self.variation)


class _Stopwatch:
    """A progress callback that notes when each gain is reported. Compiling takes no time."""

    def __init__(self, budget_seconds: float) -> None:
        self._most, self._started = budget_seconds, time.perf_counter() - loading_seconds()
        self._gains: list[tuple[float, float]] = []

    def __call__(self, progress: Progress) -> None:
        # Before its first evaluation, a dispatcher reports only an estimate.
        if progress.evaluations and self._is_gain(progress.value):
            self._note(time.perf_counter() - loading_seconds() - self._started, progress.value)

    def gains_of(self, result: Result) -> tuple[tuple[float, float], ...]:
        """Return (seconds, value) at each gain. An unreported last gain counts at the end."""
        if self._is_gain(result.value):
            self._note(result.seconds, result.value)
        return tuple(self._gains)

    def _is_gain(self, value: float) -> bool:
        return not self._gains or improves(value, self._gains[-1][1])

    def _note(self, seconds: float, value: float) -> None:
        self._gains.append((min(seconds, self._most), float(value)))


def perform(job: Job) -> Run:
    """Do a run and verify its schedule. Whatever goes wrong becomes a failed run."""
    try:
        algorithm, instance = _opened(job.algorithm), _opened(job.instance)
        with seeded_globals(job.seed):
            seconds = None if job.variation or instance.uncertainty else job.budget.seconds
            stopwatch = _Stopwatch(seconds) if seconds else None
            result = run_algorithm(
                job.label, algorithm, instance, job.budget, job.seed, stopwatch, job.variation
            )
        violations = verify(
            result.instance,
            result.schedule,
            ignore_threshold=not algorithm.obeys_threshold,
            now=algorithm.now or 0.0,
        )
    except (Exception, SystemExit) as error:
        return job.failed(f"{type(error).__name__}: {error}\n\n{traceback.format_exc()}")
    if violations:
        return job.failed("the schedule is not feasible: " + "\n".join(violations[:20]))
    details = {k: v.item() if isinstance(v, np.generic) else v for k, v in result.details.items()}
    if job.variation and not algorithm.react:  # its search knew only the normal times
        planned = cast(float, details.get(PLANNED_VALUE, details[PLANNED]))
        at_bound = not improves(value_bound(instance), planned)
    else:
        at_bound = not improves(value_bound(result.instance), result.value)
    if at_bound:
        details[AT_BOUND] = 1
    if algorithm.trained:
        details[TRAINED] = 1
    run = Run(
        job.label,
        job.instance_name,
        job.seed,
        job.budget,
        float(result.makespan),
        int(result.evaluations),
        result.seconds,
        tuple((int(spent), float(value)) for spent, value in result.trace),
        tuple(result.actions) if all(map(_is_storable, result.actions)) else (),
        details,
        variation=job.variation,
        timed_trace=stopwatch.gains_of(result) if stopwatch else (),
        objective=instance.objective,
        value=float(result.value),
    )
    return with_any_record(run, result.instance, result.schedule)


def _is_storable(action: object) -> bool:
    return isinstance(action, int) and 0 <= action < 2**16


def _opened(item: object) -> Any:
    return _unpickled(item) if isinstance(item, bytes) else item


_unpickled = lru_cache(maxsize=128)(pickle.loads)
