"""``Trial``: evaluates the solutions of a user's own search, within the run's budget."""

import copy
import math
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dahfsp_gym.errors import InputError, of_type
from dahfsp_gym.evaluation.budget import (
    Budget,
    BudgetTracker,
    Progress,
    ProgressCallback,
    slice_evaluations,
)
from dahfsp_gym.evaluation.makespans import Evaluator, as_tables, values_and_makespans
from dahfsp_gym.evaluation.shop import Floats
from dahfsp_gym.problem.decoder import decode
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.objective import is_better, objective_value
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.problem.solution import Solution
from dahfsp_gym.problem.tolerance import improves
from dahfsp_gym.problem.verification import verify
from dahfsp_gym.search.outcome import Outcome

_VALUES, _MAKESPANS = range(2)  # as values_and_makespans returns them
_ELSEWHERE = "a trial counts evaluations in its own process only; use threads, or none"


class BudgetSpent(BaseException):
    """Raised by a ``Trial`` when its budget has run out, which ends the search normally.

    It does not inherit from ``Exception``, so that libraries let it pass.
    """


def comes_from_the_budget(error: BaseException | None) -> bool:
    """Return whether this is ``BudgetSpent``, even if a library has wrapped or grouped it."""
    if isinstance(error, BaseExceptionGroup):
        return all(map(comes_from_the_budget, error.exceptions))
    if error is None or isinstance(error, BudgetSpent):
        return error is not None
    return comes_from_the_budget(error.__cause__)


class Trial:
    """Evaluates solutions for your own search, counts them, and keeps the best.

    ``solve`` and ``benchmark`` make one for each run, and pass it to your ``search(trial)``.
    Threads may share a trial; processes may not.

    The best schedule has the least value of the instance's objective and, of equal values, the
    shortest makespan. A solution that puts a product in a factory that cannot make it costs an
    evaluation, comes to infinity, and is never the best.

    Args:
        instance: The problem.
        budget: The run's limit.
        seed: The run's seed.
        progress: Called after each batch of evaluations. If it returns True, the run ends.

    Attributes:
        instance: The problem.
        budget: The run's limit: ``budget.evaluations`` or ``budget.seconds``. The other is None.
        seed: The run's seed.
        rng: A NumPy generator made from the seed.
    """

    def __init__(
        self, instance: Instance, budget: Budget, seed: int, progress: ProgressCallback | None
    ) -> None:
        self.instance, self.budget, self.seed = instance, budget, seed
        self.rng = np.random.default_rng(seed)
        self._evaluator = Evaluator(instance)
        self._slice = slice_evaluations(instance.operation_count + instance.skip_count)
        self._best: Solution | Schedule | None = None
        self._value = self._makespan = math.inf
        self._submitted = False
        self._travels = False  # whether it is about to be copied with its environment
        self._lock, self._process = threading.RLock(), os.getpid()
        self._progress = progress
        self._tracker = BudgetTracker(budget)

    @property
    def evaluations(self) -> int:
        """How many evaluations have been used."""
        return self._tracker.evaluations

    @property
    def fraction(self) -> float:
        """The share of the budget that has been used, from 0 to 1."""
        with self._lock:
            if self._tracker.fraction < 1.0:
                self._tracker.spend(self.evaluations)  # reads the clock
            return self._tracker.fraction

    @property
    def value(self) -> float:
        """The best value of the objective so far, or infinity while there is no schedule."""
        return self._value

    @property
    def makespan(self) -> float:
        """The makespan of the best schedule so far, or infinity while there is none."""
        return self._makespan

    def values(self, solutions: Iterable[Solution]) -> Floats:
        """Evaluate solutions, for one evaluation each.

        A batch that passes the budget is counted as far as it fits, and raises ``BudgetSpent``.

        Args:
            solutions: Any number of solutions to the trial's instance.

        Returns:
            Each solution's value. With the default objective, that is its makespan.

        Raises:
            BudgetSpent: When the budget has run out. Let it pass.
            InputError: If a solution does not fit the instance.
        """
        return self._evaluate(self._tables_of(solutions), _VALUES)

    def values_of_arrays(
        self, factories: ArrayLike, products: ArrayLike, components: ArrayLike
    ) -> Floats:
        """Evaluate solutions given as three integer arrays, far faster than ``values``.

        Each array has one row a solution.

        Args:
            factories: Each product's factory.
            products: The order of the products.
            components: Each product's order of its components, end to end.

        Returns:
            Each solution's value.

        Raises:
            BudgetSpent: When the budget has run out. Let it pass.
            InputError: If a solution does not fit the instance.
        """
        return self._evaluate(self._slices_of([factories, products, components]), _VALUES)

    def makespans(self, solutions: Iterable[Solution]) -> Floats:
        """Evaluate solutions as ``values`` does, but return makespans, whatever the objective.

        Args:
            solutions: Any number of solutions to the trial's instance.

        Returns:
            Each solution's makespan.

        Raises:
            BudgetSpent: When the budget has run out. Let it pass.
            InputError: If a solution does not fit the instance.
        """
        return self._evaluate(self._tables_of(solutions), _MAKESPANS)

    def makespans_of_arrays(
        self, factories: ArrayLike, products: ArrayLike, components: ArrayLike
    ) -> Floats:
        """Evaluate solutions as ``values_of_arrays`` does, but return makespans.

        Args:
            factories: Each product's factory.
            products: The order of the products.
            components: Each product's order of its components, end to end.

        Returns:
            Each solution's makespan.

        Raises:
            BudgetSpent: When the budget has run out. Let it pass.
            InputError: If a solution does not fit the instance.
        """
        return self._evaluate(self._slices_of([factories, products, components]), _MAKESPANS)

    def submit(self, schedule: Schedule) -> None:
        """Hand in a schedule from a decoder or a solver of your own, for one evaluation.

        The work behind it cannot be counted, and reports say so.

        Args:
            schedule: A schedule of the trial's instance.

        Raises:
            BudgetSpent: When the budget has run out. Let it pass.
            InputError: If ``verify`` finds the schedule infeasible.
        """
        of_type(schedule, "schedule", Schedule)
        with self._turn():
            if faults := verify(self.instance, schedule):
                others = f" (and {len(faults) - 1:,} more)" if len(faults) > 1 else ""
                raise InputError(f"it is not feasible: {faults[0]}{others}", "schedule")
            self._submitted = True
            value = objective_value(self.instance, schedule)
            self._count(np.array([value]), np.array([schedule.makespan]), lambda _: schedule)

    def outcome(self) -> Outcome:
        """Return the best schedule and the trace. The run calls this; a search need not."""
        if (best := self._best) is None:
            if self.evaluations:
                raise InputError("every solution put a product in a factory that cannot make it")
            raise InputError("the search ended before it had evaluated or submitted anything")
        schedule = best if isinstance(best, Schedule) else decode(self.instance, best)
        return Outcome(schedule, self.evaluations, tuple(self._tracker.trace), (), self._details())

    def __deepcopy__(self, memo: dict[int, Any]) -> "Trial":
        if not self._travels:
            return self  # libraries copy their problem, and the copy must draw on the same budget
        rebuild, (state,) = self.__reduce__()
        return rebuild(copy.deepcopy(state, memo))

    def __copy__(self) -> "Trial":
        return self

    def __reduce__(self) -> tuple[Callable[[dict[str, Any]], "Trial"], tuple[dict[str, Any]]]:
        if not self._travels:
            raise InputError(_ELSEWHERE)
        self._travels = False
        return _rebuilt, ({**vars(self), "_lock": None},)

    @contextmanager
    def _turn(self) -> Iterator[None]:
        if os.getpid() != self._process:
            raise InputError(_ELSEWHERE)
        with self._lock:
            # A run needs a schedule, so the first batch is taken even if it is late.
            if self.evaluations and (self.fraction >= 1.0 or self._tracker.spent):
                raise BudgetSpent
            yield

    def _details(self) -> dict[str, int]:
        return {"uncounted_work": 1} if self._submitted else {}

    def _tables_of(self, solutions: Iterable[Solution]) -> Iterable[list[Any]]:
        return as_tables(self.instance, solutions, min(self._slice, 10_000))

    def _slices_of(self, tables: list[Any]) -> Iterable[list[Any]]:
        rows, size = max(len(t) if hasattr(t, "__len__") else 0 for t in tables), self._slice
        if rows <= size:
            return [tables]
        return ([table[start : start + size] for table in tables] for start in range(0, rows, size))

    def _evaluate(self, batches: Iterable[list[Any]], wanted: int) -> Floats:
        parts = []
        for tables in batches:
            with self._turn():
                results = values_and_makespans(self._evaluator, *tables)
                self._count(*results, partial(self._solution, tables))
            parts.append(results[wanted])
        return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0), *parts])

    def _count(
        self, values: Floats, makespans: Floats, candidate: Callable[[int], Solution | Schedule]
    ) -> None:
        tracker, best = self._tracker, None
        used = tracker.evaluations
        fitting = min(len(values), tracker.budget.evaluation_cap - used)
        hopeful = values < self._value
        if makespans is not values:
            hopeful |= makespans < self._makespan
        for row in hopeful[:fitting].nonzero()[0].tolist():
            value, makespan = values.item(row), makespans.item(row)
            if is_better(value, makespan, self._value, self._makespan):
                best, self._makespan = row, makespan
                if improves(value, self._value):
                    self._value = value
                    tracker.trace.append((used + row + 1, value))
        if best is not None:
            self._best = candidate(best)
        if fitting:
            tracker.spend(used + fitting)
            if self._progress and self._best is not None:
                state = Progress(self._makespan, tracker.evaluations, tracker.fraction, self._value)
                tracker.spent |= bool(self._progress(state))
        if fitting < len(values):
            raise BudgetSpent

    def _solution(self, tables: list[Any], row: int) -> Solution:
        rows = (t[row] if isinstance(t, list | tuple) else np.asarray(t)[row] for t in tables)
        factories, products, joined = (np.asarray(one).tolist() for one in rows)
        parts = iter(joined)
        components = [list(islice(parts, len(one.components))) for one in self.instance.products]
        return Solution(factories, products, components)


def _rebuilt(state: dict[str, Any]) -> Trial:
    trial = Trial.__new__(Trial)
    vars(trial).update(state, _lock=threading.RLock(), _process=os.getpid())
    return trial


class TrialRun:
    """A trial as an environment's run. A deep copy or a pickle of this has a trial of its own."""

    def __init__(self, trial: Trial) -> None:
        self.trial, self.instance = trial, trial.instance
        self.is_started = False  # whether the user's ``start`` finished within the budget
        self.steps = self.idle_steps = 0

    @property
    def tracker(self) -> BudgetTracker:
        return self.trial._tracker

    @property
    def value(self) -> float:
        return self.trial.value

    @property
    def makespan(self) -> float:
        return self.trial.makespan

    @property
    def details(self) -> dict[str, int]:
        return self.trial._details()

    def best_schedule(self) -> Schedule:
        return self.trial.outcome().schedule

    def __getstate__(self) -> dict[str, Any]:
        # The trial comes first, and clears the flag. Later references find its copy in the memo.
        self.trial._travels = True
        return dict(vars(self))
