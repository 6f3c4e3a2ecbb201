"""Finds the policy and training environment of a Stable-Baselines3 or sb3-contrib model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import gymnasium as gym
import numpy as np

from dahfsp_gym.agents.extras import warn
from dahfsp_gym.agents.running import attached
from dahfsp_gym.agents.running.blueprint import (
    Blueprint,
    Wrap,
    find_blueprint,
    registration,
    wrappers_of,
)
from dahfsp_gym.agents.running.normalising import (
    NORMALIZE_ADVICE,
    frozen_normalisation,
    is_gymnasium_normalisation,
    is_vec_normalize,
)
from dahfsp_gym.agents.running.predicting import Signature
from dahfsp_gym.agents.user_code.copies import fresh_copy
from dahfsp_gym.agents.user_code.modules import SB3_MODEL, loaded_class
from dahfsp_gym.envs.description import describe
from dahfsp_gym.envs.instances import InstanceSet
from dahfsp_gym.envs.registration import ENTRY_POINTS
from dahfsp_gym.errors import InputError

_WRAPPERS = "wrappers=[lambda env: TheWrapper(env, ...)]"
_NOT_NORMALISED = ", or normalize=False if there was none"
_ONLY_RECORDING = ", leaving out any that only record or change the reward"
_FIRST_STATISTICS = 'normalize=model.env.get_attr("obs_rms")[0]'
_NOT_MASKED = ", or wrappers=[] if there was none"


def is_stock(value: object) -> bool:
    """Return whether a value is a model or a policy of Stable-Baselines3 or sb3-contrib."""
    policy = loaded_class("stable_baselines3.common.policies.BasePolicy")
    return isinstance(value, (loaded_class(SB3_MODEL), policy))


def bare_policy(model: Any) -> Any:
    """Return a light copy of the model's policy, or the model itself if a user has extended it."""
    inherited = model.predict.__module__.startswith(("stable_baselines3.", "sb3_contrib."))
    has_hooks = hasattr(model, "start") or hasattr(model, "observe")
    if not inherited or has_hooks or not hasattr(model, "policy"):
        return model
    policy = fresh_copy(model.policy).cpu()
    policy.optimizer = None
    policy.zero_grad()
    return policy


def training_environment(
    model: Any,
    env_id: str | None,
    options: Mapping[str, Any] | None,
    wrappers: tuple[Wrap, ...] | None,
    normalize: Any,
) -> Blueprint:
    """Work out a model's environment: from the arguments, else its attributes, env or spaces."""
    env_id = getattr(model, "env_id", None) if env_id is None else env_id
    if wrappers is None and hasattr(model, "wrappers"):
        wrappers = wrappers_of(model)
    vector: Any = getattr(model, "env", None)
    spec = attached.sub_env_spec(vector) if attached.is_open(vector) else None
    statistics = frozen_normalisation(normalize)
    if spec:
        found = attached.options_from_spec(spec)
        if env_id is not None and registration(env_id).id != spec.id:
            found = {}
        env_id = env_id or spec.id
    elif attached.is_open(vector):
        env_id, found = _without_spec(model, env_id, wrappers)
    else:
        env_id, found = _from_spaces_alone(model, env_id, wrappers, statistics, options or {})
    blueprint = find_blueprint(env_id, {**getattr(model, "env_options", found), **(options or {})})
    blueprint = _with_model_size(blueprint, model)

    try:
        own = wrappers
        if own is None:
            own = attached.rebuild_wrappers(vector, spec, statistics) if spec else ()
        layers = attached.vector_layers(vector) if vector else []
        for layer in layers:
            if is_vec_normalize(layer):
                # Statistics from Gymnasium belong to a member's wrapper, which comes first.
                is_replaced = normalize is not None and not any(
                    map(is_gymnasium_normalisation, statistics)
                )
                own += statistics + (() if is_replaced else frozen_normalisation(layer))
            elif wrappers is None:
                own += (attached.frame_stack(layer),)
    except attached.LacksStatistics as error:
        raise _refusal(error.cause, blueprint, _FIRST_STATISTICS) from None
    except attached.CannotRebuild as error:
        raise _refusal(error.cause, blueprint, _WRAPPERS, _ONLY_RECORDING) from None
    if not any(map(is_vec_normalize, layers)):
        if normalize is None and _was_normalised(model, bool(own or spec)):
            cause = "it seems to have been trained behind VecNormalize, whose statistics it lacks"
            raise _refusal(cause, blueprint, 'normalize="vecnormalize.pkl"', _NOT_NORMALISED)
        own += statistics
    blueprint = replace(blueprint, wrappers=own)
    _check_fit(model, blueprint, wrappers == ())
    return blueprint


def training_instances(model: Any) -> list[InstanceSet]:
    """Return the instances that each of the model's open environments draws from."""
    vector: Any = getattr(model, "env", None)
    # Asking another process for an attribute that it lacks would kill it.
    is_known = attached.is_open(vector) and vector.has_attr("_instances")
    return list(vector.get_attr("_instances")) if is_known else []


def _without_spec(
    model: Any, env_id: str | None, wrappers: tuple[Wrap, ...] | None
) -> tuple[str, dict[str, Any]]:
    if (direct := attached.options_without_spec(model.env)) and env_id in (None, direct[0]):
        return direct[0], direct[1] | _match_spaces(model, direct[0], wrappers or (), direct[1])[1]
    if env_id is None or wrappers is None:
        cause = "its environment was not made by gym.make, so its arguments are unknown"
        raise _refusal(cause, None, "env_options={...}, wrappers=[...]")
    return env_id, {}


def _from_spaces_alone(
    model: Any,
    env_id: str | None,
    wrappers: tuple[Wrap, ...] | None,
    statistics: tuple[Wrap, ...],
    given: Mapping[str, Any],
) -> tuple[str, dict[str, Any]]:
    """Guess the id and options for a model with no open environment, and warn of the guess."""
    found = _match_spaces(model, env_id, (*(wrappers or ()), *statistics), given)
    is_told = wrappers is not None or hasattr(model, "env_id") or (env_id and given)
    if not is_told:
        options = "the given" if given or hasattr(model, "env_options") else "default"
        warn(
            f"the model has no open environment, so it runs on {found[0]} with {options} options "
            "and no wrappers. To say what it was trained on: as_controller(model, env_id=..., "
            "env_options={...}, wrappers=[...])"
        )
    return found


def _match_spaces(
    model: Any, env_id: str | None, wrappers: tuple[Wrap, ...], given: Mapping[str, Any]
) -> tuple[str, dict[str, Any]]:
    for candidate in ENTRY_POINTS if env_id is None else [env_id]:
        description = describe(candidate)
        others = description.observations[1:] if description else ()
        for options in ({}, *({"observation": name} for name in others)):
            try:
                blueprint = find_blueprint(candidate, {**options, **given}, wrappers)
                env = _with_model_size(blueprint, model).checked()
            except InputError:
                continue
            if (env.observation_space, env.action_space) == _spaces(model):
                return candidate, options
    if env_id is None:
        cause = "no environment has its spaces, {} and {}".format(*_spaces(model))
        raise _refusal(cause, None, "env_options={...}, wrappers=[...]", _normalising_advice(model))
    return env_id, {}


def _with_model_size(blueprint: Blueprint, model: Any) -> Blueprint:
    """Fix the number of actions at the model's, where it would otherwise follow the instance."""
    name, actions = blueprint.description.size_option, model.action_space
    if not name or blueprint.options.get(name) or not isinstance(actions, gym.spaces.Discrete):
        return blueprint
    return replace(blueprint, options={**blueprint.options, name: int(actions.n)})


def _was_normalised(model: Any, is_known: bool) -> bool:
    """Tell from the last observations that SB3 saved whether training used VecNormalize."""
    space = model.observation_space
    last, raw = (getattr(model, name, None) for name in ("_last_obs", "_last_original_obs"))
    if last is not None and _lies_outside(last, space):
        # A user's own observation may just have outgrown its space. Then no raw one lies inside it.
        return not is_known or (raw is not None and not _lies_outside(raw, space))
    # On-policy models keep a raw observation only under VecNormalize.
    unseen = last is None or (isinstance(space, gym.spaces.Box) and not space.is_bounded())
    return unseen and raw is not None and hasattr(model, "rollout_buffer")


def _lies_outside(observations: Any, space: Any) -> bool:
    if isinstance(space, gym.spaces.Dict):
        return any(_lies_outside(observations[key], part) for key, part in space.items())
    if not isinstance(space, gym.spaces.Box):
        return False
    return bool(np.any(observations < space.low) or np.any(observations > space.high))


def _check_fit(model: Any, blueprint: Blueprint, has_no_wrappers: bool) -> None:
    env = blueprint.checked()
    for expected, given in zip(
        _spaces(model), (env.observation_space, env.action_space), strict=True
    ):
        if expected != given:
            cause = f"the model expects {expected}, and its environment as rebuilt has {given}"
            raise _refusal(cause, blueprint, _WRAPPERS, _normalising_advice(model))
    masked = "action_masks" in Signature.of(model.predict).names
    if masked and not has_no_wrappers and not env.has_wrapper_attr("action_masks"):
        cause = "it takes action masks, and its environment as rebuilt has none"
        raise _refusal(
            cause, blueprint, "wrappers=[lambda env: ActionMasker(env, ...)]", _NOT_MASKED
        )


def _normalising_advice(model: Any) -> str:
    """Return advice on normalising if the model's Box has no bounds, as that wrapper leaves it."""
    space = model.observation_space
    if not isinstance(space, gym.spaces.Box) or space.bounded_below.any():
        return ""
    return f". If it was trained behind NormalizeObservation, give {NORMALIZE_ADVICE}"


def _refusal(
    cause: str, blueprint: Blueprint | None, missing: str, otherwise: str = ""
) -> InputError:
    known = f'env_id="{blueprint.spec.id}"' if blueprint else "env_id=..."
    if blueprint and blueprint.options:
        known += f", env_options={dict(blueprint.options)}"
    return InputError(
        f"{cause}. Supply it with as_controller(model, {known}, {missing}){otherwise}"
    )


def _spaces(model: Any) -> tuple[Any, Any]:
    return model.observation_space, model.action_space
