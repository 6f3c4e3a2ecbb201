"""Builds a controller's environment, in this process or in a worker that lacks its id."""

import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from types import SimpleNamespace
from typing import Any

import gymnasium as gym
from gymnasium.envs.registration import EnvSpec, WrapperSpec, load_env_creator

from dahfsp_gym.agents.controller import DEFAULT_ENV_ID
from dahfsp_gym.agents.user_code.copies import check_copyable, fresh_copy
from dahfsp_gym.agents.user_code.modules import described, import_user_module
from dahfsp_gym.envs.description import Description, describe
from dahfsp_gym.envs.instances import InstanceSpec
from dahfsp_gym.envs.operators import is_operators
from dahfsp_gym.envs.protocol import SchedulingEnv
from dahfsp_gym.envs.registration import ENTRY_POINTS
from dahfsp_gym.errors import InputError, of_type, sequence, shown
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.problem.instance import Component, Instance, Product, Stage
from dahfsp_gym.search.memetic.operators import Operators

Env = gym.Env[Any, Any]
Wrap = Callable[[Env], Env]

SET_BY_THE_RUN = ("instance", "evaluations", "seconds")
_THIS_PROCESS = uuid.uuid4()
_SMALLEST_INSTANCE = Instance(1, [Stage(1)], [Product([Component([1])], 1, 1)])


@dataclass(frozen=True)
class Blueprint:
    """A recipe for an environment: its registration, options and wrappers, ready for a worker."""

    spec: EnvSpec
    registered_wrappers: tuple[Wrap, ...]
    options: Mapping[str, Any]
    wrappers: tuple[Wrap, ...]
    description: Description = field(default_factory=Description)
    inner: tuple["Blueprint", ...] = ()  # of the user's ids that its entry point makes
    process: uuid.UUID = _THIS_PROCESS

    @property
    def is_built_in(self) -> bool:
        """Whether the environment is one of ours, as we registered it and with no wrappers."""
        spec = self.spec
        added = spec.kwargs or spec.max_episode_steps or self.registered_wrappers or self.wrappers
        return not added and spec.entry_point == ENTRY_POINTS.get(spec.id)

    @property
    def code(self) -> list[Any]:
        """The code and registered settings that define the environment, for a fingerprint."""
        spec = self.spec
        settings = sorted(_without(spec.kwargs, SET_BY_THE_RUN).items()), spec.max_episode_steps
        inner = [part for blueprint in self.inner for part in blueprint.code]
        return [spec.entry_point, settings, *self.registered_wrappers, *self.wrappers, *inner]

    @property
    def operators(self) -> Operators:
        """The user's operators for MPMA, from the options or else from the registration."""
        given = {**self.spec.kwargs, **self.options}.get("operators")
        return given if self.description.takes_operators and is_operators(given) else {}

    def make(self, instance: InstanceSpec | None = None, budget: Budget | None = None) -> Env:
        """Make the environment. The given instance and budget override the options."""
        arguments = dict(self.options)
        if instance is not None:
            arguments["instance"] = instance
        elif self.description.size_option in arguments:  # the default instance may not fit
            arguments["instance"] = _SMALLEST_INSTANCE
        budget = budget if self.description.budgeted else None
        if budget:
            arguments["evaluations"] = budget.evaluations
            if budget.seconds or "seconds" in self.spec.kwargs:  # a subclass may not take it
                arguments["seconds"] = budget.seconds
        if self.operators:  # a function keeps its state in its closure, and a run must start afresh
            holder = SimpleNamespace(copies_closures=True, operators=dict(self.operators))
            check_copyable(holder, "operators")
            arguments["operators"] = fresh_copy(holder).operators
        env = self._registered(**arguments)
        for index, wrap in enumerate(self.wrappers):
            env = wrap(env)
            if not isinstance(env, gym.Env):
                raise InputError(
                    f"it returned {shown(env)}, not an environment", f"wrappers[{index}]"
                )
        if not isinstance(env.unwrapped, SchedulingEnv):
            raise _not_ours(self.spec.id)
        for name in ("action_space", "observation_space"):
            if not isinstance(getattr(env.unwrapped, name, None), gym.Space):
                raise InputError(f"its {name} must be set to a Gymnasium space", self.spec.id)
        if budget and getattr(env.unwrapped, "budget", None) != budget:
            cause = "it ignores the run's budget; pass evaluations and seconds on to its base class"
            raise InputError(cause, self.spec.id)
        return env

    def with_variation(self, variation: float) -> "Blueprint":
        """Return a copy with the run's variation. A subclass need not accept the argument for 0."""
        if variation or "variation" in {**self.spec.kwargs, **self.options}:
            return replace(self, options={**self.options, "variation": variation})
        return self

    def checked(self, instance: InstanceSpec | None = None, budget: Budget | None = None) -> Env:
        """Make the environment as ``make`` does, but turn any failure into an InputError."""
        try:
            return self.make(instance, budget)
        except InputError:
            raise
        except Exception as error:
            cause = described(error.__cause__ or error)  # Gymnasium appends every argument
            raise InputError(f"cannot make the environment {self.spec.id}: {cause}") from error

    def _registered(self, **arguments: Any) -> Env:
        if self.process != _THIS_PROCESS:  # a worker may still hold an earlier version of them
            for one in self.inner:
                gym.registry[one.spec.id] = EnvSpec(one.spec.id, one._registered)
        env = gym.make(self.spec, **arguments)
        if self.registered_wrappers:
            # As in gym.make, those that the entry point has applied are not applied again.
            applied = len(env.spec.additional_wrappers) if env.spec else 0
            for wrap in self.registered_wrappers[applied:]:
                env = wrap(env)
        return env


def blueprint_of(controller: object, options: Mapping[str, Any] | None = None) -> Blueprint:
    """Return the blueprint of a controller's environment. ``options`` override its own."""
    own = getattr(controller, "env_options", {})
    of_type(own, "env_options", Mapping)
    env_id, wrappers = getattr(controller, "env_id", DEFAULT_ENV_ID), wrappers_of(controller)
    return find_blueprint(env_id, {**own, **(options or {})}, wrappers)


def wrappers_of(controller: object) -> tuple[Wrap, ...]:
    return checked_wrappers(getattr(controller, "wrappers", None) or ())


def wrapper_layers(env: Any) -> Iterator[Any]:
    """Yield the wrappers around an environment or a vector of them, outermost first."""
    while isinstance(env, gym.Wrapper | gym.vector.VectorWrapper):
        yield env
        env = env.env


def checked_wrappers(wrappers: Iterable[Wrap]) -> tuple[Wrap, ...]:
    listed = sequence(wrappers, "wrappers")
    for index, wrap in enumerate(listed):
        if not callable(wrap):
            cause = f"expected a function from an environment to an environment, got {shown(wrap)}"
            raise InputError(cause, f"wrappers[{index}]")
    return listed


def find_blueprint(
    env_id: str, options: Mapping[str, Any], wrappers: Iterable[Wrap] = ()
) -> Blueprint:
    """Return an id's blueprint. ``module:Id`` imports the module, so strip a stored id of that."""
    spec = registration(env_id)
    entry: Any = spec.entry_point
    if str(entry if isinstance(entry, str) else entry.__module__).startswith("gymnasium."):
        raise _not_ours(spec.id)
    description = describe(spec.id) if entry == ENTRY_POINTS.get(spec.id) else None
    if description is None and isinstance(entry, str):
        entry = _load_entry_point(entry, spec.id)
    if isinstance(entry, type) and issubclass(entry, SchedulingEnv):
        description = entry.description
    plain = replace(spec, entry_point=entry, additional_wrappers=(), vector_entry_point=None)
    plain.order_enforce, plain.disable_env_checker = False, True  # ours checks both itself
    registered = tuple(rebuilt_wrapper(one) for one in spec.additional_wrappers)
    blueprint = Blueprint(plain, registered, _without(options, SET_BY_THE_RUN), tuple(wrappers))
    if description:
        return replace(blueprint, description=description)
    core: Any = blueprint.checked().unwrapped
    inner = [find_blueprint(one, {}) for one in dict.fromkeys(core.made_through) if one != spec.id]
    own = tuple(one for one in inner if not one.is_built_in)
    return replace(blueprint, description=core.description, inner=own)


def rebuilt_wrapper(spec: WrapperSpec) -> Wrap:
    if spec.kwargs is None:
        cause = "Gymnasium cannot rebuild it, as it does not inherit from RecordConstructorArgs"
        raise InputError(cause, f"wrapper {spec.name}")
    return partial(_load_entry_point(spec.entry_point, spec.name), **spec.kwargs)


def registration(env_id: str) -> EnvSpec:
    of_type(env_id, "env_id", str)
    module, colon, name = env_id.rpartition(":")
    if colon:
        import_user_module(module)
    versions = [spec for spec in gym.registry.values() if spec.id.rpartition("-v")[0] == name]
    spec = gym.registry.get(name) or max(versions, key=lambda one: one.version or 0, default=None)
    if spec is None:
        raise InputError(
            f"cannot make the environment {shown(name)}: expected one of "
            f"{', '.join(ENTRY_POINTS)}, or an id of your own, once its module is imported: "
            "solve and benchmark take --import MODULE, and train takes --env MODULE:ID",
            "env_id",
        )
    return spec


def _load_entry_point(entry_point: str, name: str) -> Any:
    try:
        return load_env_creator(entry_point)
    except Exception as error:
        raise InputError(f"loading {entry_point} raised {described(error)}", name) from error


def _not_ours(env_id: str) -> InputError:
    return InputError(f"{shown(env_id)} is not an environment of dahfsp-gym", "env_id")


def _without(options: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name not in names}
