"""How much a run may spend, and how it reports and is stopped."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from time import monotonic

from dahfsp_gym.errors import InputError, positive_number, whole_number
from dahfsp_gym.evaluation.compilation import loading_seconds

DEFAULT_EVALUATIONS = 200_000
UNLIMITED = 2**62
_OPERATIONS_PER_SLICE = 30_000_000  # some tens of milliseconds of decoding
_SECONDS_AN_OPERATION = 5e-6  # to build a schedule, roughly
_GRACE = 0.25  # seconds that this may take after the budget


@dataclass(frozen=True, slots=True)
class Progress:
    """How far a run has got.

    Attributes:
        makespan: Makespan of the best schedule so far.
        evaluations: Number of evaluations used.
        fraction: Share of the budget used, from 0 to 1.
        value: The objective's value for that schedule; by default, the makespan.
    """

    makespan: float
    evaluations: int
    fraction: float
    value: float = math.nan

    def __post_init__(self) -> None:
        if math.isnan(self.value):
            object.__setattr__(self, "value", self.makespan)


ProgressCallback = Callable[[Progress], bool | None]
"""Called as a run goes. Returning True ends the run with the best schedule so far."""


@dataclass(frozen=True, slots=True)
class Budget:
    """A number of evaluations or of seconds. With neither, the paper's 200,000 evaluations.

    Attributes:
        evaluations: How many candidates a run may ask about.
        seconds: How long it may take, apart from compiling.
    """

    evaluations: int | None = None
    seconds: float | None = None

    def __post_init__(self) -> None:
        if self.seconds is None:
            count = DEFAULT_EVALUATIONS if self.evaluations is None else self.evaluations
            object.__setattr__(
                self, "evaluations", whole_number(count, "evaluations", 1, UNLIMITED)
            )
        elif self.evaluations is None:
            object.__setattr__(self, "seconds", positive_number(self.seconds, "seconds", 1e9))
        else:
            raise InputError("give evaluations or seconds, not both", "budget")

    @property
    def evaluation_cap(self) -> int:
        """The evaluations allowed: more than can ever be made, under a budget of seconds."""
        return UNLIMITED if self.evaluations is None else self.evaluations

    def require(self, least: int, reason: str) -> None:
        """Refuse a budget that is too small for an algorithm.

        Args:
            least: The fewest evaluations that it needs.
            reason: What sets that number, for the message.

        Raises:
            InputError: If the budget allows fewer.
        """
        if self.evaluation_cap < least:
            cause = f"must be at least {least:,} ({reason}), got {self.evaluations}"
            raise InputError(cause, "evaluations")


class BudgetTracker:
    """One run's spending. An engine calls ``record`` whenever a compiled call returns.

    The clock starts on construction, and stands still while a kernel is being compiled. Given
    the instance's ``operations``, it keeps back up to half of a time budget to build the schedule.
    """

    def __init__(
        self, budget: Budget, progress: ProgressCallback | None = None, operations: int = 0
    ) -> None:
        self.budget = budget
        seconds = budget.seconds or 0.0
        self._seconds = max(seconds - finishing_seconds(operations), seconds / 2)
        self.evaluations = 0
        self.fraction = 0.0
        self.spent = False
        self.trace: list[tuple[int, float]] = []  # (evaluations, value) at each new best
        self._progress = progress
        self._started = self._read_at = monotonic()
        self._last_forecast: tuple[int, float] | None = None  # the evaluations and fraction then

    def record(self, evaluations: int, makespan: float, value: float | None = None) -> None:
        """Note the evaluations used in total, and the best schedule's makespan and value."""
        value = makespan if value is None else value
        if not self.trace or value < self.trace[-1][1]:
            self.trace.append((evaluations, value))
        self.spend(evaluations)
        if self._progress and self._progress(Progress(makespan, evaluations, self.fraction, value)):
            self.spent = True

    def spend(self, evaluations: int) -> None:
        """Note the evaluations used in total, and read the clock if the budget is in seconds."""
        self.evaluations = evaluations
        if self.budget.seconds is None:
            self.fraction = min(1.0, evaluations / self.budget.evaluation_cap)
        else:
            self.fraction = min(1.0, self._elapsed() / self._seconds)
        if self.fraction >= 1.0:
            self.spent = True

    def forecast(self, fraction: float) -> int:
        """Return how many more evaluations would bring the clock to a share of the budget.

        It goes by the pace since the last forecast, so the first is 0. None is far past the
        evaluations that the pace was measured on.
        """
        evaluations, then = self._last_forecast or (self.evaluations, self.fraction)
        self._last_forecast = self.evaluations, self.fraction
        ahead = max(0.0, fraction - self.fraction) / max(self.fraction - then, 1e-12)
        return int(min((self.evaluations - evaluations) * ahead, 8 * self.evaluations))

    def _elapsed(self) -> float:
        self._started += loading_seconds(self._read_at)
        self._read_at = monotonic()
        return max(0.0, self._read_at - self._started)


def finishing_seconds(operations: int) -> float:
    """Return the time to keep back for building a schedule: none, unless the shop is large."""
    return max(0.0, operations * _SECONDS_AN_OPERATION - _GRACE)


def slice_evaluations(operations: int) -> int:
    """How many evaluations one compiled call may take, since nothing can interrupt it."""
    return max(1, _OPERATIONS_PER_SLICE // operations)
