"""What any algorithm hands back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from dahfsp_gym.problem.schedule import Schedule


@dataclass(frozen=True)
class Outcome:
    """The end of one run.

    Attributes:
        schedule: The best that was found.
        evaluations: How many were used.
        trace: The (evaluations, value) pair of each new best.
        actions: A controller's choices, in order.
        details: The algorithm's own figures, such as a MILP's gap.
    """

    schedule: Schedule
    evaluations: int
    trace: Sequence[tuple[int, float]] = ()
    actions: Sequence[Any] = ()
    details: Mapping[str, str | float | None] = field(default_factory=dict)
