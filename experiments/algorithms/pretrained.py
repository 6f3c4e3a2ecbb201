"""The trained controllers that come with the package."""

from dataclasses import asdict, fields
from functools import partial
from typing import Any

from dahfsp_gym.agents.pretrained import PRETRAINED
from dahfsp_gym.experiments.algorithms.algorithm import Algorithm, Factory, refuse_unknown
from dahfsp_gym.experiments.algorithms.custom import custom_algorithm
from dahfsp_gym.search.annealing.parameters import AnnealParameters
from dahfsp_gym.search.memetic.parameters import MemeticParameters


def _pretrained(name: str, /, **parameters: Any) -> Algorithm:
    engine = AnnealParameters if name.startswith("anneal") else MemeticParameters
    refuse_unknown(parameters, [field.name for field in fields(engine)])
    checked = asdict(engine(**parameters))
    return custom_algorithm(PRETRAINED[name], {key: checked[key] for key in parameters}, ())


ALGORITHMS: dict[str, Factory] = {name: partial(_pretrained, name) for name in PRETRAINED}
