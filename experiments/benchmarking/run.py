"""The record of one run."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from dahfsp_gym._version import __version__
from dahfsp_gym.errors import InputError
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments.algorithms.methods import MEMBERS
from dahfsp_gym.problem.parts import MAKESPAN, Objective

AT_BOUND = "at_lower_bound"  # in ``details``, of a run that could not have done better
TRAINED = "trained"  # in ``details``, of a run of weights that are known to be trained


@dataclass(frozen=True, slots=True)
class Run:
    """The stored result of one algorithm on one instance with one seed.

    Attributes:
        algorithm: The algorithm's label in the benchmark.
        instance: The instance's label.
        seed: The run's seed.
        budget: The run's limit: ``budget.evaluations`` or ``budget.seconds``.
        makespan: The makespan of the best schedule, or None if the run failed.
        evaluations: How many evaluations the run used.
        seconds: The time that the run took, without compiling.
        trace: (evaluations, value) at each improvement.
        actions: A controller's choices in order, if they are ``Discrete``.
        details: The algorithm's own figures, such as a MILP's gap.
        error: If the run failed, the cause in one line, then any traceback.
        version: The release of dahfsp-gym that made the run.
        variation: How far the true times strayed from the normal ones.
        timed_trace: (seconds, value) at each improvement, if the budget is in seconds.
        revisions: The revision of each engine behind the run, such as ``{"anneal": 1}``.
            Under another revision, the same seed gives another schedule. Runs from before
            release 0.4 have none.
        objective: The instance's objective.
        value: Its value for the best schedule, which is what a report compares. It is the makespan
            under the default objective, and None if the run failed.
    """

    algorithm: str
    instance: str
    seed: int
    budget: Budget
    makespan: float | None = None
    evaluations: int = 0
    seconds: float = 0.0
    trace: Sequence[tuple[int, float]] = field(default=(), repr=False)
    actions: Sequence[int] = field(default=(), repr=False)
    details: Mapping[str, str | float | None] = field(default_factory=dict)
    error: str | None = None
    version: str = __version__
    variation: float = 0.0
    timed_trace: Sequence[tuple[float, float]] = field(default=(), repr=False)
    revisions: Mapping[str, int] = field(default_factory=dict, repr=False)
    objective: Objective = field(default=MAKESPAN, repr=False)
    value: float | None = None

    def __post_init__(self) -> None:
        if self.objective == MAKESPAN:
            object.__setattr__(self, "value", self.makespan)
        elif (self.value is None) != (self.makespan is None):
            raise InputError("a finished run needs one, and a failed run has none", "value")

    @property
    def action_counts(self) -> dict[int, int]:
        """How often each action was taken."""
        return dict(sorted(Counter(self.actions).items()))


class Provenance(NamedTuple):
    """The release and the engine revisions that made a run."""

    version: str
    revisions: tuple[tuple[str, int], ...]

    @classmethod
    def of(cls, version: str, revisions: Mapping[str, int]) -> "Provenance":
        return cls(version, tuple(revisions.items()))


def method_sizes(runs: Iterable[Run]) -> dict[str, int]:
    """Return the number of members of each label that is a method."""
    return {r.algorithm: int(r.details[MEMBERS] or 1) for r in runs if MEMBERS in r.details}


def failure_summaries(runs: Sequence[Run]) -> list[str]:
    """Return a sentence for each algorithm that has failed runs, with the first cause."""
    totals = Counter(run.algorithm for run in runs)
    failed: dict[str, list[Run]] = {}
    for run in runs:
        if run.error is not None:
            failed.setdefault(run.algorithm, []).append(run)
    return [
        f"{label} failed in {1 + len(others):,} of {totals[label]:,} runs, first on "
        f"{first.instance} with seed {first.seed}: {str(first.error).splitlines()[0]}"
        for label, (first, *others) in failed.items()
    ]
