"""The trained controllers that come with the package."""

from functools import partial
from typing import Any

from dahfsp_gym.agents.pretrained import PRETRAINED
from dahfsp_gym.experiments.algorithms.algorithm import Algorithm, Factory, engine_options
from dahfsp_gym.experiments.algorithms.custom import custom_algorithm
from dahfsp_gym.search.annealing.parameters import AnnealParameters
from dahfsp_gym.search.memetic.parameters import MemeticParameters


def _pretrained(name: str, /, **parameters: Any) -> Algorithm:
    engine = AnnealParameters if name.startswith("anneal") else MemeticParameters
    checked = engine_options(engine, parameters)
    return custom_algorithm(PRETRAINED[name], {key: checked[key] for key in parameters}, ())


ALGORITHMS: dict[str, Factory] = {name: partial(_pretrained, name) for name in PRETRAINED}
