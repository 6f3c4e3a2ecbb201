"""Scores a controller on the held-out instances, always on the same runs."""

import math
import threading
from collections.abc import Sequence
from itertools import product
from statistics import fmean, stdev

from dahfsp_gym.agents.controller import Controller
from dahfsp_gym.agents.running.episode import run_episode
from dahfsp_gym.agents.training.gap import gap_of
from dahfsp_gym.agents.training.settings import Settings
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.evaluation.threads import Team
from dahfsp_gym.problem.objective import objective_value

_FIRST_SEED = 1_000_000  # not the seeds of a later benchmark on the same instances


def held_out_gaps(controller: Controller, settings: Settings, team: Team) -> list[float]:
    """Return the gap for each instance, budget and run."""
    runs = list(
        product(settings.instances.held_out, settings.evaluations, range(settings.held_out_runs))
    )
    abandoned = threading.Event()

    def gap(index: int) -> float:
        instance, evaluations, _ = runs[index]
        budget, seed = Budget(evaluations), _FIRST_SEED + index
        outcome = run_episode(
            controller, settings.blueprint, instance, budget, seed, lambda _: abandoned.is_set()
        )
        return gap_of(instance, objective_value(instance, outcome.schedule))

    first = gap(0)  # on this thread, where Ctrl-C can interrupt the compiler
    return [first, *team.run(lambda index: gap(index + 1), len(runs) - 1, abandoned.set)]


def clearly_better(gaps: Sequence[float], others: Sequence[float]) -> bool:
    """Return whether ``gaps`` are lower than ``others`` by more than two standard errors.

    A few dozen runs are too noisy to rank checkpoints by. The lowest score is then often that of an
    early and poor one, so a later checkpoint has the benefit of the doubt.
    """
    leads = [other - gap for gap, other in zip(gaps, others, strict=True)]
    error = stdev(leads) / math.sqrt(len(leads)) if len(leads) > 1 else 0.0
    return fmean(leads) > 2 * error
