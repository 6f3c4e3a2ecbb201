"""Finds an algorithm from what the user called it."""

import os
from functools import cache
from importlib import import_module
from typing import Any

from dahfsp_gym.agents.controller import Controller
from dahfsp_gym.errors import blame
from dahfsp_gym.experiments.algorithms.algorithm import Algorithm, Factory
from dahfsp_gym.experiments.algorithms.custom import custom_algorithm

AlgorithmSpec = str | os.PathLike[str] | Controller

_FAMILIES = ("controlled", "rivals", "milp")


@cache
def builtin_algorithms() -> dict[str, Factory]:
    families = (import_module(f"{__package__}.{family}") for family in _FAMILIES)
    return {name: factory for family in families for name, factory in family.ALGORITHMS.items()}


def resolve_algorithm(spec: AlgorithmSpec, /, **parameters: Any) -> Algorithm:
    """A built-in name, a trained folder, ``module:attribute``, or a controller itself."""
    if isinstance(spec, str) and spec in builtin_algorithms():
        with blame(spec):
            return builtin_algorithms()[spec](**parameters)
    return custom_algorithm(spec, parameters, list(builtin_algorithms()))


def algorithm_name(spec: AlgorithmSpec) -> str:
    return os.fspath(spec) if isinstance(spec, str | os.PathLike) else type(spec).__name__
