"""A run's spending and best value, kept by compiled code between two returns to Python."""

import math

import numpy as np
from numpy.typing import DTypeLike

from dahfsp_gym.evaluation.budget import BudgetTracker
from dahfsp_gym.evaluation.compilation import kernel
from dahfsp_gym.evaluation.shop import Record, record_type
from dahfsp_gym.problem import objective, tolerance

improves, is_better = kernel(tolerance.improves), kernel(objective.is_better)

# A compiled step takes an action, or RESUME. It returns roughly how many operations it decoded,
# or PAUSED if Python must have a turn before the step is resumed.
RESUME = PAUSED = -1

MOST_GAINS = 32
_READ = {
    "evaluations": int,
    "fraction": float,
    "spent": bool,
    "value": float,  # this and the makespan are the best schedule's
    "makespan": float,
    "gains": int,  # how many new bests wait to be added to the trace
    "is_new": bool,  # whether anything was noted since a watched run was last settled
}
_HEAD = record_type(**_READ)


def status_type(**fields: DTypeLike) -> np.dtype[np.void]:
    """Define a run's status: a record with the ledger's fields, and then those of its engine."""
    return record_type(
        **_READ,
        cap=int,
        is_watched=bool,
        traced=float,  # the last value in the trace
        gained_at=(int, MOST_GAINS),
        gained_value=(float, MOST_GAINS),
        **fields,
    )


class Ledger:
    """Holds a run's status, and passes what ``note`` wrote there on to the run's tracker.

    A run is *watched* if a clock or a progress callback must see each note. Once a kernel
    may step it, it is *bound*, and ``current`` settles the ledger whenever somebody looks.
    """

    def __init__(self, tracker: BudgetTracker, kind: np.dtype[np.void], has_callback: bool) -> None:
        self.tracker = tracker
        self.is_watched = has_callback or tracker.budget.seconds is not None
        self.is_bound = False
        self.value = self.makespan = math.inf
        self.status = status = np.zeros(1, kind)
        status["cap"], status["is_watched"] = tracker.budget.evaluation_cap, self.is_watched
        status["value"] = status["makespan"] = status["traced"] = math.inf
        self._head = status.view(np.uint8)[: _HEAD.itemsize].view(_HEAD)

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self._head = self.status.view(np.uint8)[: _HEAD.itemsize].view(_HEAD)  # a view again

    def current(self) -> "Ledger":
        if self.is_bound:
            self.settle()
        return self

    def settle(self) -> None:
        """Bring the tracker up to date, and let a watched run's tracker say how far it has got."""
        tracker, status = self.tracker, self.status
        evaluations, fraction, spent, self.value, self.makespan, gains, is_new = self._head.item(0)
        if self.is_watched:
            if is_new:
                status["is_new"] = False
                tracker.record(evaluations, self.makespan, self.value)
            tracker.spent |= spent
            status["fraction"], status["spent"] = tracker.fraction, tracker.spent
            return
        tracker.evaluations, tracker.fraction, tracker.spent = evaluations, fraction, spent
        if gains:
            when, values = status["gained_at"][0, :gains], status["gained_value"][0, :gains]
            tracker.trace += zip(when.tolist(), values.tolist(), strict=True)
            status["gains"] = 0


@kernel
def note(status: Record, evaluations: int) -> bool:
    """Note the evaluations used in total, as ``BudgetTracker.record`` does.

    Returns whether the ledger must be settled before the next note.
    """
    status.evaluations, status.is_new = evaluations, True
    if status.is_watched:
        return True
    status.fraction = evaluations / status.cap
    status.spent |= evaluations >= status.cap
    if status.value < status.traced:
        place = min(status.gains, MOST_GAINS - 1)  # Ctrl-C may have come before `settle`
        status.gained_at[place], status.gained_value[place] = evaluations, status.value
        status.traced, status.gains = status.value, place + 1
    return bool(status.gains == MOST_GAINS)
