"""An algorithm with its settings fixed, ready to run anywhere."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from dahfsp_gym.agents.controller import DEFAULT_ENV_ID, Controller
from dahfsp_gym.agents.episode import run_episode
from dahfsp_gym.errors import InputError
from dahfsp_gym.evaluation.budget import Budget, ProgressCallback
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.search.outcome import Outcome

Runner = Callable[[Instance, Budget, int, ProgressCallback | None], Outcome]
"""Takes the instance, the budget, the seed and a progress callback."""

Fingerprint = str | Callable[[], str]
"""A hash of the weights or code that the parameters do not show, or a function that takes it."""


@dataclass(frozen=True)
class Algorithm:
    run: Runner
    parameters: Mapping[str, Any] = field(default_factory=dict)  # all that are in force, as JSON
    fingerprint: Fingerprint = ""
    env_id: str | None = None  # the environment whose actions the outcome lists
    obeys_threshold: bool = True  # False where verify needs ignore_threshold


Factory = Callable[..., Algorithm]
"""Takes parameters by keyword, and raises InputError for one that is unknown or invalid."""


def controlled(
    controller: Controller,
    parameters: Mapping[str, Any] | None = None,
    env_options: Mapping[str, Any] | None = None,
    fingerprint: Fingerprint = "",
) -> Algorithm:
    """The algorithm in which a controller steps its environment."""

    def run(
        instance: Instance, budget: Budget, seed: int, progress: ProgressCallback | None
    ) -> Outcome:
        return run_episode(controller, instance, budget, seed, progress, env_options)

    env_id = getattr(controller, "env_id", DEFAULT_ENV_ID)
    return Algorithm(run, {**(parameters or {}), **(env_options or {})}, fingerprint, env_id)


def refuse_unknown(parameters: Mapping[str, Any], known: Collection[str]) -> None:
    for name in parameters:
        if name not in known:
            takes = ", ".join(known) or "none"
            raise InputError(f"not a parameter of this algorithm, which takes {takes}", name)
