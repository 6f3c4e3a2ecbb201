"""Turns a function, a network or another library's model into a controller."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import gymnasium as gym

from dahfsp_gym.agents.controller import DEFAULT_ENV_ID
from dahfsp_gym.agents.running.blueprint import (
    Env,
    Wrap,
    checked_wrappers,
    find_blueprint,
    wrappers_of,
)
from dahfsp_gym.agents.running.normalising import (
    check_memory,
    frozen_normalisation,
    is_normalisation,
)
from dahfsp_gym.agents.running.predicting import Signature, action_and_state
from dahfsp_gym.agents.running.stock_models import (
    bare_policy,
    is_stock,
    training_environment,
    training_instances,
)
from dahfsp_gym.agents.saved import SavedController
from dahfsp_gym.agents.user_code.modules import loaded_class
from dahfsp_gym.envs.instances import InstanceSet
from dahfsp_gym.errors import InputError, error_context, of_type, shown

_FORWARDED = ("start", "observe", "observation_space", "action_space")


def as_controller(
    policy: Any,
    *,
    env_id: str | None = None,
    env_options: Mapping[str, Any] | None = None,
    wrappers: Iterable[Wrap] | None = None,
    normalize: str | os.PathLike[str] | Any = None,
) -> "AdaptedController":
    """Make a controller that takes the actions which your own loop would take.

    Args:
        policy: A function from an observation to an action; a torch module, whose highest output
            is the action; a model of Stable-Baselines3 or sb3-contrib; or a controller.
        env_id: The environment that it was made for. By default, the model's or controller's own,
            or else ``DAHFSP-MPMA-v0``.
        env_options: That environment's arguments, such as ``{"population": 30}``.
        wrappers: Functions from an environment to an environment, innermost first. They replace
            any that a model's environment has, so ``[]`` says that none matters.
        normalize: The statistics of training, which are frozen: a ``VecNormalize``, an environment
            behind Gymnasium's ``NormalizeObservation``, that wrapper's ``obs_rms``, or a file of
            one of those. Such a file is a pickle, so give only one that you trust. They apply
            after the wrappers, or in the place of a ``NormalizeObservation`` among them. False says
            that observations were not normalised.

    Returns:
        A controller for ``solve`` and ``benchmark``, which carries its ``env_id``, ``env_options``
        and ``wrappers``.

    Raises:
        InputError: If the policy is none of those kinds, its environment cannot be made, or its
            spaces do not fit that environment's.
    """
    if getattr(policy, "__name__", None) == "predict" and hasattr(policy, "__self__"):
        policy = policy.__self__  # which may know its environment
    name = getattr(policy, "__name__", type(policy).__name__)
    with error_context(name):
        of_type({} if env_options is None else env_options, "env_options", Mapping)
        given = None if wrappers is None else checked_wrappers(wrappers)
        trained_on = policy.trained_on if isinstance(policy, AdaptedController) else ()
        if is_stock(policy):
            blueprint = training_environment(policy, env_id, env_options, given, normalize)
            trained_on = training_instances(policy)
            policy = bare_policy(policy)
        else:
            own_id = getattr(policy, "env_id", DEFAULT_ENV_ID)
            options = {**getattr(policy, "env_options", {}), **(env_options or {})}
            chosen = _merged_wrappers(wrappers_of(policy), given, normalize)
            blueprint = find_blueprint(own_id if env_id is None else env_id, options, chosen)
        env = blueprint.checked()
        check_spaces(policy, env)
        controller = AdaptedController(_as_policy(policy, env), env.action_space, name)
        check_memory(env, has_weights(controller))
    controller.env_id, controller.env_options = blueprint.spec.id, dict(blueprint.options)
    controller.wrappers, controller.trained_on = list(blueprint.wrappers), trained_on
    return controller


class AdaptedController:
    """A policy with the environment that it was made for, as ``as_controller`` returns it."""

    copies_closures = True  # a function keeps its state there, and each run must start afresh
    env_id: str
    env_options: dict[str, Any]
    wrappers: list[Wrap]
    trained_on: Sequence[InstanceSet] = ()  # if it was a model that still had its environment

    def __init__(self, policy: Any, actions: "gym.Space[Any]", name: str) -> None:
        self.policy, self.__name__ = policy, name
        self._actions = actions
        self._signature = Signature.of(getattr(policy, "predict", policy))

    def __repr__(self) -> str:
        return f"<controller {self.__name__} for {self.env_id}>"

    def __getattr__(self, name: str) -> Any:
        if name not in _FORWARDED:
            raise AttributeError(name)
        return getattr(self.policy, name)

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
        action_masks: Any = None,
        fork: Any = None,
    ) -> tuple[Any, Any]:
        arguments = self._signature.arguments(
            state, episode_start, deterministic, action_masks, fork
        )
        answer = getattr(self.policy, "predict", self.policy)(observation, **arguments)
        return action_and_state(answer, self._actions)


def has_weights(controller: Any) -> bool:
    """Return whether a controller is visibly a trained network or table. A function is not."""
    while isinstance(controller, AdaptedController):
        controller = controller.policy
    network = loaded_class("dahfsp_gym.agents.running.torch_modules.NetworkPolicy")
    return is_stock(controller) or isinstance(controller, (SavedController, network))


def check_spaces(controller: Any, env: Env) -> None:
    """Refuse a controller that states spaces of another kind or shape than the environment's."""
    predict = getattr(controller, "predict", controller)
    needs_fork = callable(predict) and Signature.of(predict).needs_fork
    if needs_fork and not hasattr(env.unwrapped, "fork"):
        cause = 'its environment has none to give; for dispatching, set env_id="DAHFSP-Dispatch-v0"'
        raise InputError(cause, "fork")
    for name in ("observation_space", "action_space"):
        expected, given = getattr(controller, name, None), getattr(env, name)
        if isinstance(expected, gym.Space) and _space_summary(expected) != _space_summary(given):
            raise InputError(
                f"the controller expects {_space_summary(expected)}, and the environment has "
                f"{_space_summary(given)}; say what it was trained with: "
                "as_controller(controller, env_id=..., env_options={...}, wrappers=[...])",
                name,
            )


def _merged_wrappers(
    own: tuple[Wrap, ...], given: tuple[Wrap, ...] | None, normalize: Any
) -> tuple[Wrap, ...]:
    """Replace the normalisation in ``own`` by ``normalize``, and the rest by ``given``."""
    if given is None and normalize is None:
        return own
    kept = tuple(filter(is_normalisation, own))
    others = tuple(wrap for wrap in own if wrap not in kept) if given is None else given
    return others + (kept if normalize is None else frozen_normalisation(normalize))


def _space_summary(space: "gym.Space[Any]") -> str:
    return f"{type(space).__name__}({getattr(space, 'n', None) or space.shape})"


def _as_policy(policy: Any, env: Env) -> Any:
    if isinstance(policy, type):
        raise InputError(f"it is a class; give an object of it, as in {policy.__name__}()")
    if callable(getattr(policy, "predict", None)):
        return policy
    if isinstance(policy, loaded_class("torch.nn.Module")):
        from dahfsp_gym.agents.running.torch_modules import NetworkPolicy

        return NetworkPolicy(policy, env)
    if not callable(policy):
        raise InputError(f"expected a function, a torch module or a model, got {shown(policy)}")
    return policy
