"""Users' own algorithms: trained folders, ``module:attribute``, and objects."""

import difflib
import inspect
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import gymnasium as gym

from dahfsp_gym.agents.user_code.modules import described, import_attribute
from dahfsp_gym.errors import InputError, error_context, shown
from dahfsp_gym.experiments.algorithms.algorithm import Algorithm, refuse_unknown
from dahfsp_gym.experiments.algorithms.own_controllers import from_controller, from_trained
from dahfsp_gym.experiments.algorithms.own_searches import from_search

_HINT = (
    "A policy that is a function or a torch module goes through as_controller, and a search is "
    "a class with a method search(self, trial)"
)
_NEEDS_AN_AGENT = (
    "it is an environment, which needs an agent. Give a controller with its registered id, such as "
    "as_controller(policy, env_id=...), or a folder that was trained on it"
)


def custom_algorithm(
    spec: object,
    parameters: Mapping[str, Any],
    builtin_names: Sequence[str],
) -> Algorithm:
    """Resolve anything but a built-in name. ``builtin_names`` are offered in the error."""
    if not isinstance(spec, str | os.PathLike):
        with error_context(getattr(spec, "__name__", type(spec).__name__)):
            return _from_object(spec, parameters)
    name = os.fspath(spec)
    with error_context(name):
        if name and os.path.isdir(name):  # noqa: PTH112 (Path raises on a name that is too long)
            from dahfsp_gym.agents.saved import load_controller
            from dahfsp_gym.agents.training.env_code import warn_if_edited

            trained = load_controller(name)
            warn_if_edited(Path(name), trained.env_id)
            return from_trained(trained, parameters)
        if ":" in name and not Path(name).drive:
            return _from_object(import_attribute(name), parameters)
        if name.endswith(".zip") and os.path.isfile(name):  # noqa: PTH113
            raise InputError(
                "a saved model does not say what it was trained on. In a module of yours, write "
                "agent = as_controller(PPO.load(...), env_id=..., env_options={...}), with the "
                "model's own class, and name it module:agent"
            )
        if name in gym.registry:
            raise InputError(_NEEDS_AN_AGENT)
    close = difflib.get_close_matches(name, builtin_names, 1)
    raise InputError(
        f"there is no {shown(name)}{f' (did you mean {close[0]}?)' if close else ''}; expected "
        f"a folder from `dahfsp train`, module:attribute, or one of {', '.join(builtin_names)}",
        "algorithm",
    )


def _from_object(source: Any, parameters: Mapping[str, Any]) -> Algorithm:
    """Make an algorithm of a controller or a search, or of a class or function that makes one."""
    _refuse_environment(source)
    is_factory = isinstance(source, type) or (
        callable(source) and not _has(source, "predict") and not _has(source, "search")
    )
    made = source
    if is_factory and not _is_search(source) and not (parameters and _needs_arguments(source)):
        made = _called(source, {})
        _refuse_environment(made)
    if _has(made, "predict"):
        return from_controller(made, parameters)  # its parameters are its environment's
    defaults: dict[str, Any] = {}
    if is_factory and (made is source or (parameters and _is_search(made))):
        defaults = _defaults(source, parameters)
        made = _called(source, parameters)
    elif parameters and _is_search(made):
        cause = "parameters go to a search's constructor, so give its class and not an object"
        raise InputError(cause, next(iter(parameters)))
    if not _is_search(made):
        raise InputError(
            f"{shown(made)} is not a controller or a search: it has no method "
            "predict(observation) or search(trial)"
        )
    return from_search(made, parameters, defaults)


def _refuse_environment(value: object) -> None:
    # One that has a policy or a search of its own is an algorithm too.
    kind = value if isinstance(value, type) else type(value)
    if issubclass(kind, gym.Env) and not _has(kind, "predict") and not _has(kind, "search"):
        raise InputError(_NEEDS_AN_AGENT)


def _has(value: object, method: str) -> bool:
    return callable(getattr(value, method, None))


def _is_search(value: object) -> bool:
    return _has(value, "search") and not _has(value, "predict")


def _called(factory: Any, parameters: Mapping[str, Any]) -> Any:
    try:
        return factory(**parameters)
    except InputError:
        raise
    except Exception as error:
        given = shown(dict(parameters)) if parameters else "no arguments"
        hint = "" if isinstance(factory, type) or parameters else f". {_HINT}"
        raise InputError(f"calling it with {given} raised {described(error)}{hint}") from error


def _arguments(factory: Any) -> list[inspect.Parameter]:
    try:
        arguments = inspect.signature(factory).parameters.values()
    except (TypeError, ValueError):
        return []
    return [one for one in arguments if one.kind != one.VAR_POSITIONAL]


def _needs_arguments(factory: Any) -> bool:
    needed = (
        one.default is one.empty and one.kind != one.VAR_KEYWORD for one in _arguments(factory)
    )
    return inspect.isfunction(factory) and any(needed)


def _defaults(factory: Any, parameters: Mapping[str, Any]) -> dict[str, Any]:
    arguments = _arguments(factory)
    if all(one.kind != one.VAR_KEYWORD for one in arguments):
        refuse_unknown(parameters, [one.name for one in arguments])
    plain = (bool, int, float, str, type(None))
    return {one.name: one.default for one in arguments if isinstance(one.default, plain)}
