"""Calls a policy with the arguments that it asks for, and reads its answer."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np


class Signature(NamedTuple):
    """The parameters that a policy takes after the observation."""

    names: frozenset[str]
    takes_any: bool
    needs_fork: bool = False

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "Signature":
        try:
            parameters = list(inspect.signature(function).parameters.values())
        except (TypeError, ValueError):
            return cls(frozenset(), True)
        # The first is the observation, even if it is called state.
        named = [p for p in parameters[1:] if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
        takes_any = any(p.kind == p.VAR_KEYWORD for p in parameters)
        fixed = function.keywords if isinstance(function, partial) else {}
        needs_fork = any(p.name == "fork" and p.default is p.empty for p in named)
        return cls(
            frozenset(p.name for p in named) - set(fixed), takes_any and not fixed, needs_fork
        )

    def arguments(
        self, state: Any, episode_start: Any, deterministic: bool, action_masks: Any, fork: Any
    ) -> dict[str, Any]:
        offered = {"state": state, "episode_start": episode_start, "action_masks": action_masks}
        offered |= {"fork": fork} if fork else {}
        given = {name: value for name, value in offered.items() if name in self.names}
        if self.takes_any or "deterministic" in self.names:
            given["deterministic"] = deterministic
        if self.takes_any and _is_recurrent(state):  # it passes **kwargs on to such a model
            given |= {"state": state, "episode_start": episode_start}
        return given


def _is_recurrent(state: Any) -> bool:
    """Return whether a value looks like a recurrent state of Stable-Baselines3."""
    return (
        isinstance(state, tuple) and bool(state) and all(isinstance(p, np.ndarray) for p in state)
    )


def action_and_state(answer: Any, space: "gym.Space[Any]") -> tuple[Any, Any]:
    """Split a policy's answer: ``(action, state)``, or a bare action, perhaps of two numbers."""
    if not isinstance(answer, tuple | list) or len(answer) != 2:
        return answer, None
    if space.shape is None:
        is_pair = not space.contains(answer)
    else:
        is_pair = not space.shape or answer[1] is None or np.shape(answer[0]) == space.shape
    return (answer[0], answer[1]) if is_pair else (answer, None)
