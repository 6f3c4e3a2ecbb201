"""What any algorithm hands back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from dahfsp_gym.problem.schedule import Schedule


@dataclass(frozen=True)
class Outcome:
    schedule: Schedule
    evaluations: int
    trace: Sequence[tuple[int, float]] = ()  # (evaluations, makespan) at each new best
    actions: Sequence[Any] = ()  # a controller's choices, in order
    details: Mapping[str, str | float | None] = field(default_factory=dict)  # e.g. a MILP's gap
