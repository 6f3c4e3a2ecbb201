"""The settings of ``replan``."""

from dataclasses import dataclass

from dahfsp_gym.errors import of_type, one_of, whole_number

_MOST_EFFORT = 1_000_000_000


@dataclass(frozen=True, slots=True)
class ReplanParameters:
    effort: int = 2000  # the evaluations of each plan
    reassign: bool = True  # whether a product may change factory after its first plan
    maintenance: str = "early"  # or "threshold": only when the paper's rule demands it

    def __post_init__(self) -> None:
        object.__setattr__(self, "effort", whole_number(self.effort, "effort", 1, _MOST_EFFORT))
        of_type(self.reassign, "reassign", bool)
        one_of(self.maintenance, "maintenance", ("early", "threshold"))
