"""Finds an algorithm from what the user called it."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeGuard

from dahfsp_gym.agents.controller import Controller
from dahfsp_gym.agents.methods import member_folders
from dahfsp_gym.errors import error_context
from dahfsp_gym.experiments.algorithms.algorithm import Algorithm, Factory
from dahfsp_gym.experiments.algorithms.custom import custom_algorithm
from dahfsp_gym.experiments.algorithms.methods import as_method, check_alike
from dahfsp_gym.experiments.algorithms.own_searches import Search

_Single = str | os.PathLike[str] | Controller | Search | Callable[..., Controller | Search]
AlgorithmSpec = _Single | Sequence[_Single]  # a list is a method

_FAMILIES = ("controlled", "flow_shops", "rolling", "rivals", "milp")


@cache
def builtin_algorithms() -> dict[str, Factory]:
    families = (import_module(f"{__package__}.{family}") for family in _FAMILIES)
    return {name: factory for family in families for name, factory in family.ALGORITHMS.items()}


def resolve_algorithm(spec: AlgorithmSpec, /, **parameters: Any) -> Algorithm:
    """Find a built-in name, a folder, ``module:attribute``, a controller, a search or a method."""
    if isinstance(spec, str) and spec in builtin_algorithms():
        factory = builtin_algorithms()[spec]
        with error_context(spec):
            algorithm = factory(**parameters)
            plain = factory() if parameters else algorithm
        return replace(algorithm, defaults={**plain.defaults, **plain.parameters})
    members: Sequence[Any] = []
    if isinstance(spec, str | os.PathLike) and os.fspath(spec):
        members = list(member_folders(Path(spec)).values())
    if is_list(spec):
        members = spec
    elif not members:
        return custom_algorithm(spec, parameters, list(builtin_algorithms()))
    with error_context(algorithm_name(spec)):
        check_alike(members)
        return as_method([resolve_algorithm(one, **parameters) for one in members])


def is_list(spec: object) -> TypeGuard[Sequence[Any]]:
    """Return whether this lists a method's members. A named tuple may itself be a controller."""
    return isinstance(spec, list | tuple) and not (
        hasattr(spec, "predict") or hasattr(spec, "search")
    )


def algorithm_name(spec: AlgorithmSpec) -> str:
    if isinstance(spec, str | os.PathLike):
        return os.fspath(spec)
    if is_list(spec) and spec:
        return f"{algorithm_name(spec[0])} x{len(spec)}"
    return getattr(spec, "__name__", None) or type(spec).__name__
