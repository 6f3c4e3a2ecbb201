"""``replan``, which runs the shop itself and keeps planning again."""

from dataclasses import asdict, fields
from functools import partial
from typing import Any

from dahfsp_gym.experiments.algorithms.algorithm import Algorithm, Factory, refuse_unknown
from dahfsp_gym.search.rolling.parameters import ReplanParameters


def _replan(**parameters: Any) -> Algorithm:
    from dahfsp_gym.search.rolling.search import replan

    accepts = [field.name for field in fields(ReplanParameters)]
    refuse_unknown(parameters, accepts)
    settings = ReplanParameters(**parameters)
    run = partial(replan, settings)
    return Algorithm(
        run, asdict(settings), accepts=accepts, engines=("replan", "anneal"), react=run
    )


ALGORITHMS: dict[str, Factory] = {"replan": _replan}
