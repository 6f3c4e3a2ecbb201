"""Keeps what is worked out from an instance, so that an episode's reset need not do it again."""

import weakref
from collections.abc import Callable
from functools import wraps
from typing import TypeVar

from dahfsp_gym.problem.instance import Instance

_Value = TypeVar("_Value")


def remembered(function: Callable[[Instance], _Value]) -> Callable[[Instance], _Value]:
    """Keep a function's result while its instance lives. Nobody may change that result.

    Instances are told apart by identity, since to hash one takes as long as a step of a search.
    """
    known: dict[int, _Value] = {}

    @wraps(function)
    def look_up(instance: Instance) -> _Value:
        key = id(instance)
        if key not in known:
            known[key] = function(instance)
            weakref.finalize(instance, known.pop, key, None)
        return known[key]

    return look_up
