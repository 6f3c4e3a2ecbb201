"""Rebuilds the wrappers of the vector environment that a Stable-Baselines3 model still has."""

import copy
import inspect
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from types import FunctionType
from typing import Any

import gymnasium as gym
from gymnasium.envs.registration import EnvSpec, WrapperSpec, load_env_creator
from gymnasium.wrappers import FlattenObservation, FrameStackObservation, TimeLimit

from dahfsp_gym.agents.running.blueprint import Blueprint, Env, Wrap, find_blueprint
from dahfsp_gym.agents.running.probes import look_alike, remembers_episodes, sights
from dahfsp_gym.agents.running.recorders import only_records, passes_through
from dahfsp_gym.envs.registration import ENTRY_POINTS
from dahfsp_gym.errors import InputError
from dahfsp_gym.evaluation.budget import Budget

_CHECKERS = ("OrderEnforcing", "PassiveEnvChecker")
_VECTOR_RECORDERS = ("VecMonitor", "VecCheckNan", "VecVideoRecorder")


class CannotRebuild(InputError):
    """The caller adds the ``as_controller`` call that supplies what is missing."""


def member_spec(vector: Any) -> EnvSpec | None:
    """The first member's, if it was made from an id and can still be asked."""
    inner = vector.unwrapped
    if getattr(inner, "closed", False):
        return None
    # Asking another process for a spec that holds a lambda would kill that process.
    if not hasattr(inner, "envs") and any(n.startswith("Transform") for n in _layer_names(vector)):
        return inner.get_attr("bare_spec", 0)[0] if inner.has_attr("bare_spec") else None
    spec: EnvSpec | None = inner.get_attr("spec", 0)[0]
    return spec


def member_options(spec: EnvSpec) -> dict[str, Any]:
    """What ``gym.make`` was given, less what has no bearing on one episode's actions."""
    options = {k: v for k, v in spec.kwargs.items() if k not in ("render_mode", "order")}
    registered = getattr(gym.registry.get(spec.id), "max_episode_steps", None)
    if registered and registered != spec.max_episode_steps:
        options["max_episode_steps"] = spec.max_episode_steps or -1
    return options


def direct_options(vector: Any) -> tuple[str, dict[str, Any]] | None:
    """The id and parameters of one of our own classes that was made without ``gym.make``."""
    member = _local_member(vector)
    description = getattr(member, "description", None)
    if not description or not description.parameters or description.id not in ENTRY_POINTS:
        return None
    ours: Any = load_env_creator(ENTRY_POINTS[description.id])
    return (description.id, asdict(member.parameters)) if type(member) is ours else None


def member_wrappers(vector: Any, spec: EnvSpec) -> tuple[Wrap, ...]:
    """Those that the first member has on top of its id, less those that change nothing."""
    blueprint = find_blueprint(spec.id, member_options(spec))
    registered = blueprint.checked()
    layers = _layer_names(vector)
    names = layers[len(_names_in(str(registered))) :]
    known = len(registered.spec.additional_wrappers) if registered.spec else 0
    specs = [one for one in spec.additional_wrappers[known:] if one.name not in _CHECKERS]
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
        if kind and (only_records(kind) or (not reward_is_read and passes_through(kind))):
            any_dropped |= not only_records(kind)
            continue
        if kind is None or wrapper.kwargs is None or _holds_an_environment(wrapper.kwargs):
            raise CannotRebuild(f"it was trained behind {name}, which Gymnasium cannot rebuild")
        kept.insert(0, partial(kind, **wrapper.kwargs))
        ignores_reward = issubclass(kind, gym.ObservationWrapper | gym.ActionWrapper)
        reward_is_read |= not ignores_reward and not kind.__module__.startswith("gymnasium.")
    if kept or any_dropped:
        _check_against_training(vector, spec, replace(blueprint, wrappers=tuple(kept)), names)
    return tuple(kept)


def vector_layers(vector: Any) -> list[Any]:
    """The wrappers around the whole vector that may change something, innermost first."""
    layers: list[Any] = []
    while "venv" in vars(vector):
        if type(vector).__name__ not in _VECTOR_RECORDERS:
            layers.insert(0, vector)
        vector = vector.venv
    return layers


def frame_stack(layer: Any) -> Wrap:
    """Gymnasium's equal of a ``VecFrameStack``. Any other layer is refused."""
    name, inner = type(layer).__name__, layer.venv.observation_space.shape
    if name != "VecFrameStack" or inner is None or len(inner) != 1:
        raise CannotRebuild(f"it was trained behind {name}, which has no equal in Gymnasium")
    return partial(_stacked, frames=layer.observation_space.shape[0] // inner[0])


def _stacked(env: Env, frames: int) -> Env:
    return FlattenObservation(FrameStackObservation(env, frames, padding_type="zero"))


def _check_against_training(
    vector: Any, spec: EnvSpec, blueprint: Blueprint, names: list[str]
) -> None:
    budget = Budget(spec.kwargs.get("evaluations"))
    make = partial(blueprint.checked, spec.kwargs.get("instance"), budget)
    behind = f"it was trained behind wrappers ({', '.join(names)})"
    if remembers_episodes(make()):
        raise CannotRebuild(
            f"{behind} whose observations depend on earlier episodes, as running statistics do"
        )
    trained = None
    with suppress(Exception):  # it may hold a file
        trained = copy.deepcopy(_local_member(vector))
    comparable = trained and getattr(trained.unwrapped, "budget", budget) == budget
    if trained and comparable and not look_alike(sights(trained), sights(make())):
        raise CannotRebuild(f"{behind} that cannot be rebuilt as they are now")


def _local_member(vector: Any) -> Any:
    """The first member, inside its outer recorders. None if it is in another process."""
    member = getattr(vector.unwrapped, "envs", [None])[0]
    while only_records(type(member)):
        member = member.env
    return member


def _class_of(wrapper: WrapperSpec, vector: Any) -> Any:
    layer = getattr(vector.unwrapped, "envs", [None])[0]
    while isinstance(layer, gym.Wrapper):
        if f"{type(layer).__module__}:{type(layer).__name__}" == wrapper.entry_point:
            return type(layer)
        layer = layer.env
    with suppress(ImportError, AttributeError):
        return load_env_creator(wrapper.entry_point)
    return None


def _holds_an_environment(arguments: dict[str, Any]) -> bool:
    """A function that reads the environment of training would go on reading that one."""
    values = list(arguments.values())
    for function in [value for value in values if isinstance(value, FunctionType)]:
        reached = inspect.getclosurevars(function)
        values += [*reached.nonlocals.values(), *reached.globals.values()]
        values += function.__defaults__ or ()
    return any(isinstance(getattr(value, "__self__", value), gym.Env) for value in values)


def _layer_names(vector: Any) -> list[str]:
    return _names_in(vector.unwrapped.env_method("__str__", indices=0)[0])


def _names_in(text: str) -> list[str]:
    """``<Outer<Inner<Env<id>>>>`` gives Inner and Outer. Unlike a spec, it places a TimeLimit."""
    return [name for name in reversed(text.split("<")[1:-2]) if name not in _CHECKERS]
