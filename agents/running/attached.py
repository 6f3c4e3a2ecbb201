"""Rebuilds the wrappers of the vector environment that a Stable-Baselines3 model still has."""

import copy
import inspect
import warnings
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from types import FunctionType
from typing import Any

import gymnasium as gym
from gymnasium.envs.registration import EnvSpec, WrapperSpec, load_env_creator
from gymnasium.spaces import Discrete
from gymnasium.wrappers import FlattenObservation, FrameStackObservation, TimeLimit

from dahfsp_gym.agents.running.blueprint import Blueprint, Env, Wrap, find_blueprint, wrapper_layers
from dahfsp_gym.agents.running.harmless_wrappers import only_logs, passes_through
from dahfsp_gym.agents.running.probes import (
    depends_on_earlier_episodes,
    same_observations,
    sample_observations,
)
from dahfsp_gym.envs.registration import ENTRY_POINTS
from dahfsp_gym.errors import InputError
from dahfsp_gym.evaluation.budget import Budget

_CHECKERS = ("OrderEnforcing", "PassiveEnvChecker")
_VECTOR_LOGGERS = ("VecMonitor", "VecCheckNan", "VecVideoRecorder")
_MOST_STEPS = 1000  # of the episode on which a rebuilt environment is compared


class CannotRebuild(InputError):
    """Refuses a wrapper. The caller adds the ``as_controller`` call that supplies it."""


class LacksStatistics(CannotRebuild):
    """Refuses a ``NormalizeObservation`` whose statistics were not given as ``normalize=``."""


def is_open(vector: Any) -> bool:
    return bool(vector) and not getattr(vector.unwrapped, "closed", False)


def sub_env_spec(vector: Any) -> EnvSpec | None:
    """Return the first sub-environment's spec, or None if it was not made from an id."""
    inner = vector.unwrapped
    # Asking another process for a spec that holds a lambda would kill that process.
    if not hasattr(inner, "envs") and any(n.startswith("Transform") for n in _layer_names(vector)):
        return inner.get_attr("bare_spec", 0)[0] if inner.has_attr("bare_spec") else None
    spec: EnvSpec | None = inner.get_attr("spec", 0)[0]
    return spec


def options_from_spec(spec: EnvSpec) -> dict[str, Any]:
    """Return the arguments of ``gym.make`` that can affect an episode's actions."""
    options = {k: v for k, v in spec.kwargs.items() if k not in ("render_mode", "order")}
    registered = getattr(gym.registry.get(spec.id), "max_episode_steps", None)
    if registered and registered != spec.max_episode_steps:
        options["max_episode_steps"] = spec.max_episode_steps or -1
    return options


def options_without_spec(vector: Any) -> tuple[str, dict[str, Any]] | None:
    """Return the id and parameters of a built-in environment made without ``gym.make``."""
    member = _inner_sub_env(vector)
    description = getattr(member, "description", None)
    if not description or not description.parameters or description.id not in ENTRY_POINTS:
        return None
    ours: Any = load_env_creator(ENTRY_POINTS[description.id])
    if type(member) is not ours:
        return None
    operators = description.takes_operators and member._own_operators
    return description.id, asdict(member.parameters) | (
        {"operators": operators} if operators else {}
    )


def rebuild_wrappers(vector: Any, spec: EnvSpec, statistics: tuple[Wrap, ...]) -> tuple[Wrap, ...]:
    """Return the first sub-environment's extra wrappers, without those that change nothing.

    ``statistics`` holds the frozen statistics for a ``NormalizeObservation`` among them.
    """
    blueprint = find_blueprint(spec.id, options_from_spec(spec))
    registered = blueprint.checked()
    layers = _layer_names(vector)
    names = layers[len(_parse_wrapper_names(str(registered))) :]
    known = len(registered.spec.additional_wrappers) if registered.spec else 0
    specs = [one for one in spec.additional_wrappers[known:] if one.name not in _CHECKERS]
    if "NormalizeObservation" not in layers:
        statistics = ()
    elif not statistics:
        raise LacksStatistics(
            "it was trained behind NormalizeObservation, whose scale comes from earlier episodes"
        )
    ends = registered, vector.unwrapped
    numbered = all(isinstance(one.action_space, Discrete) for one in ends)
    flat = all(
        one.observation_space.shape is not None and len(one.observation_space.shape) < 2
        for one in ends
    )
    kept: list[Wrap] = []
    reward_is_read = any_dropped = False
    for name in reversed(names):
        if name == "TimeLimit" and (limit := spec.max_episode_steps) and layers.count(name) == 1:
            kept.insert(0, partial(TimeLimit, max_episode_steps=limit))
            continue
        if not specs or specs[-1].name != name:
            raise CannotRebuild(
                f"it was trained behind wrappers ({', '.join(names)}) that hide their arguments"
            )
        wrapper = specs.pop()
        kind = _class_of(wrapper, vector)
        is_harmless = kind and not reward_is_read and passes_through(kind, numbered, flat)
        if is_harmless or (kind and only_logs(kind)):
            any_dropped |= not only_logs(kind)
            continue
        if kind is None or wrapper.kwargs is None or _holds_an_environment(wrapper.kwargs):
            raise CannotRebuild(f"it was trained behind {name}, which Gymnasium cannot rebuild")
        kept.insert(0, partial(kind, **wrapper.kwargs))
        ignores_reward = issubclass(kind, gym.ObservationWrapper | gym.ActionWrapper)
        reward_is_read |= not ignores_reward and not kind.__module__.startswith("gymnasium.")
    if kept or any_dropped:
        rebuilt = replace(blueprint, wrappers=(*kept, *statistics))
        _check_against_training(vector, spec, rebuilt, names, statistics)
    return tuple(kept)


def vector_layers(vector: Any) -> list[Any]:
    """Return the vector environment's own wrappers, innermost first, without those that log."""
    layers: list[Any] = []
    while "venv" in vars(vector):
        if type(vector).__name__ not in _VECTOR_LOGGERS:
            layers.insert(0, vector)
        vector = vector.venv
    return layers


def frame_stack(layer: Any) -> Wrap:
    """Return the Gymnasium wrapper that equals a ``VecFrameStack``, and refuse any other layer."""
    name, inner = type(layer).__name__, layer.venv.observation_space.shape
    if name != "VecFrameStack" or inner is None or len(inner) != 1:
        raise CannotRebuild(f"it was trained behind {name}, which has no equal in Gymnasium")
    return partial(_stacked, frames=layer.observation_space.shape[0] // inner[0])


def _stacked(env: Env, frames: int) -> Env:
    return FlattenObservation(FrameStackObservation(env, frames, padding_type="zero"))


def _check_against_training(
    vector: Any, spec: EnvSpec, blueprint: Blueprint, names: list[str], statistics: tuple[Wrap, ...]
) -> None:
    budget = Budget(spec.kwargs.get("evaluations"))
    make = partial(blueprint.checked, spec.kwargs.get("instance"), budget)
    behind = f"it was trained behind wrappers ({', '.join(names)})"
    if depends_on_earlier_episodes(make()):
        raise CannotRebuild(
            f"{behind} whose observations depend on earlier episodes, as running statistics do, "
            "so each run needs them with what they learnt, frozen"
        )
    trained = None
    with suppress(Exception), warnings.catch_warnings(action="ignore"):  # it may hold a file
        trained = copy.deepcopy(_inner_sub_env(vector))
        for freeze in statistics:
            trained = freeze(trained)
    comparable = trained and getattr(trained.unwrapped, "budget", budget) == budget
    episode = partial(sample_observations, steps=_MOST_STEPS)
    if trained and comparable and not same_observations(episode(trained), episode(make())):
        raise CannotRebuild(f"{behind} that cannot be rebuilt as they are now")


def _first_sub_env(vector: Any) -> Any:
    """Return the first sub-environment, or None if it is in another process."""
    return getattr(vector.unwrapped, "envs", [None])[0]


def _inner_sub_env(vector: Any) -> Any:
    """Return the first sub-environment without its outer logging wrappers, or None if remote."""
    member = _first_sub_env(vector)
    while only_logs(type(member)):
        member = member.env
    return member


def _class_of(wrapper: WrapperSpec, vector: Any) -> Any:
    for layer in wrapper_layers(_first_sub_env(vector)):
        if f"{type(layer).__module__}:{type(layer).__name__}" == wrapper.entry_point:
            return type(layer)
    with suppress(ImportError, AttributeError):
        return load_env_creator(wrapper.entry_point)
    return None


def _holds_an_environment(arguments: dict[str, Any]) -> bool:
    """Return whether an argument refers to an environment, which a rebuilt wrapper would share."""
    values = list(arguments.values())
    for function in [value for value in values if isinstance(value, FunctionType)]:
        reached = inspect.getclosurevars(function)
        values += [*reached.nonlocals.values(), *reached.globals.values()]
        values += function.__defaults__ or ()
    return any(isinstance(getattr(value, "__self__", value), gym.Env) for value in values)


def _layer_names(vector: Any) -> list[str]:
    return _parse_wrapper_names(vector.unwrapped.env_method("__str__", indices=0)[0])


def _parse_wrapper_names(text: str) -> list[str]:
    """Parse ``<Outer<Inner<Env<id>>>>`` into Inner, Outer. Unlike a spec, it places TimeLimit."""
    return [name for name in reversed(text.split("<")[1:-2]) if name not in _CHECKERS]
