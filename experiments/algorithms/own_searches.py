"""A user's ``search(trial)`` as an algorithm."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any, Protocol

from dahfsp_gym.agents.running.stopping import StopRun
from dahfsp_gym.agents.user_code.copies import check_copyable, fresh_copy
from dahfsp_gym.agents.user_code.fingerprint import fingerprint
from dahfsp_gym.agents.user_code.global_random import seeded_globals
from dahfsp_gym.evaluation.budget import Budget, ProgressCallback
from dahfsp_gym.experiments.algorithms.algorithm import Algorithm
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.search.outcome import Outcome
from dahfsp_gym.search.trial import Trial, comes_from_the_budget


class Search(Protocol):
    def search(self, trial: Trial) -> object: ...


def from_search(
    search: Search, parameters: Mapping[str, Any], defaults: Mapping[str, Any]
) -> Algorithm:
    check_copyable(search)
    # The method as well, since a module that has one is known only by its name.
    digest = partial(fingerprint, search, search.search)
    return Algorithm(partial(_run, search), parameters, digest, defaults=defaults)


def _run(
    search: Search, instance: Instance, budget: Budget, seed: int, progress: ProgressCallback | None
) -> Outcome:
    search = fresh_copy(search)
    trial = Trial(instance, budget, seed, progress)
    try:
        with seeded_globals(seed):
            search.search(trial)
    except StopRun:
        if math.isinf(trial.value):
            raise
    except BaseException as error:
        if not comes_from_the_budget(error):
            raise
    return trial.outcome()
