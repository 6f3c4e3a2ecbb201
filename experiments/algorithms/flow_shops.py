"""``iterated-greedy``, and ``auto``, which chooses between it and ``anneal``."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from dahfsp_gym.errors import error_context
from dahfsp_gym.evaluation.budget import Budget, ProgressCallback
from dahfsp_gym.experiments.algorithms import controlled
from dahfsp_gym.experiments.algorithms.algorithm import Algorithm, Factory, refuse_unknown
from dahfsp_gym.experiments.algorithms.fallback import CHOSEN, DISPATCH, with_fallback
from dahfsp_gym.problem.features import refusal
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.search.outcome import Outcome

AUTO, ANNEAL, ITERATED_GREEDY = "auto", "anneal", "iterated-greedy"
_REPLANNING = ("plan", "now")  # the parameters that only the annealer takes


def best_search(instance: Instance, budget: Budget) -> str:
    """Return the name of the algorithm that ``auto`` runs.

    Iterated greedy's evaluations are cheap and achieve little each, so it wins only by the clock.

    Args:
        instance: What is to be solved.
        budget: The run's limit.
    """
    return (
        ANNEAL if budget.seconds is None or refusal(instance, ITERATED_GREEDY) else ITERATED_GREEDY
    )


def _iterated_greedy(**parameters: Any) -> Algorithm:
    """Take the annealer's parameters, so that ``auto`` can pass them to either search."""
    accepts = [one for one in controlled.ALGORITHMS[ANNEAL]().accepts if one not in _REPLANNING]
    refuse_unknown(parameters, accepts)
    anneal = controlled.ALGORITHMS[ANNEAL](**parameters)
    threads = anneal.parameters["threads"]
    run = partial(_run_iterated_greedy, threads)
    return Algorithm(run, {"threads": threads}, accepts=accepts, engines=(ITERATED_GREEDY,))


def _run_iterated_greedy(
    threads: int, instance: Instance, budget: Budget, seed: int, progress: ProgressCallback | None
) -> Outcome:
    from dahfsp_gym.search.iterated_greedy.search import iterated_greedy

    with error_context(ITERATED_GREEDY):
        return iterated_greedy(instance, budget, seed, progress, threads=threads)


def _auto(**parameters: Any) -> Algorithm:
    anneal = controlled.ALGORITHMS[ANNEAL](**parameters)
    if anneal.now is not None:
        return anneal
    greedy = _iterated_greedy(**{k: v for k, v in parameters.items() if k not in _REPLANNING})
    run = partial(_run_best, {ANNEAL: with_fallback(anneal), ITERATED_GREEDY: greedy})
    return replace(anneal, run=run, engines=(*anneal.engines, *greedy.engines, DISPATCH))


def _run_best(
    searches: Mapping[str, Algorithm],
    instance: Instance,
    budget: Budget,
    seed: int,
    progress: ProgressCallback | None,
) -> Outcome:
    """Run the best search, and name it in the details, since the label is only ``auto``."""
    name = best_search(instance, budget)
    outcome = searches[name].run(instance, budget, seed, progress)
    return replace(outcome, details={CHOSEN: name, **outcome.details})


ALGORITHMS: dict[str, Factory] = {ITERATED_GREEDY: _iterated_greedy, AUTO: _auto}
