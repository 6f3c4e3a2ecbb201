"""Checks the environment that a run is to train on."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from gymnasium.spaces import Box, Dict, Discrete

from dahfsp_gym.agents.running.blueprint import Blueprint, Env
from dahfsp_gym.agents.running.probes import depends_on_earlier_episodes
from dahfsp_gym.envs.operators import is_operators
from dahfsp_gym.envs.registration import ENTRY_POINTS
from dahfsp_gym.errors import InputError, shown

_OWN_ARGUMENTS = {
    "instance": "give it as instances",
    "evaluations": "give it as evaluations",
    "reward": "give it as reward",
    "seconds": "training counts evaluations, so that it can be repeated",
    "threads": "each episode of training runs on one thread",
    "chains": "each episode of training runs on one thread",
    "render_mode": "training draws no episodes",
    "max_episode_steps": "an episode ends with its budget",
    "disable_env_checker": "it is an argument of gym.make",
}


def options_in_force(
    agent: str, blueprint: Blueprint, given: Mapping[str, Any], reward: str
) -> dict[str, Any]:
    """Return the options that the controller keeps: those given, over those of its id."""
    for name, advice in _OWN_ARGUMENTS.items():
        if name in given:
            raise InputError(f"not an environment option here: {advice}", name)
    if blueprint.description.takes_operators and _names_code(given.get("operators")):
        raise InputError(
            "a trained folder holds no code. Register an id that has them, and train on that: "
            f'gym.register("Mine-v0", "{ENTRY_POINTS.get(blueprint.spec.id, "module:Class")}", '
            'kwargs={"operators": ...})',
            "operators",
        )
    options = {}
    for name, value in blueprint.spec.kwargs.items():
        if name not in _OWN_ARGUMENTS:
            with suppress(InputError):  # the registration still supplies it
                options[name] = _as_json(value)
    discrete = blueprint.description.discrete_observation if agent == "tabular-q" else None
    plain = replace(blueprint, options=given)
    if discrete and not isinstance(plain.checked().observation_space, Discrete):
        options["observation"] = discrete
    return dict(_as_json({**options, **given, "reward": reward}))


def lists_candidates(env: Env) -> bool:
    """Return whether an observation has a row for each action, a shop vector and a mask."""
    seen, actions = env.observation_space, env.action_space
    if not (isinstance(seen, Dict) and isinstance(actions, Discrete)):
        return False
    shapes = {key: part.shape for key, part in seen.items() if isinstance(part, Box)}
    return (
        len(seen) == 3
        and shapes.get("candidates", ())[:-1] == shapes.get("action_mask") == (actions.n,)
        and len(shapes.get("shop", ())) == 1
    )


def training_size(blueprint: Blueprint, env: Env, has_function: bool) -> dict[str, Any]:
    """Return the option that sets the number of actions, if only the training needs it.

    A scorer serves any number of actions. Any other network needs one number for good.
    """
    name = blueprint.description.size_option
    if name and blueprint.description.full_size and lists_candidates(env):
        own = {name: blueprint.options.get(name, getattr(env.unwrapped, name))}
        return {} if name in blueprint.spec.kwargs else own
    if name and name not in blueprint.options and not lists_candidates(env):
        if blueprint.description.full_size:  # its default does not depend on the instances
            return {}
        cause = "this network's size depends on it, so give enough for all that it is to run on"
        raise InputError(cause, f"env_options.{name}")
    if name in blueprint.options and name not in blueprint.spec.kwargs and lists_candidates(env):
        if not has_function:
            raise InputError("a scorer serves instances of any size, so leave it out", str(name))
        return {str(name): blueprint.options[str(name)]}
    return {}


def check_trainable(agent: str, env: Env) -> None:
    if lists_candidates(env):
        if agent not in ("ppo", "es"):
            raise InputError(f"{agent} cannot score candidates; use ppo or es", "agent")
    elif agent == "es":
        cause = "es trains a scorer, so the observation must hold candidates, shop and action_mask"
        raise InputError(cause, "agent")
    else:
        _check_spaces(agent, env)
    if env is not env.unwrapped and depends_on_earlier_episodes(env):
        raise InputError(
            "its wrappers show other observations for the same seed, as NormalizeObservation does, "
            "and a stored controller could not see what it saw in training. Leave them out: train "
            "standardises observations itself",
            "env",
        )


def _check_spaces(agent: str, env: Env) -> None:
    seen, actions = env.observation_space, env.action_space
    if isinstance(actions, Box):
        if agent != "ppo":
            cause = f"{agent} chooses among Discrete actions, and these are continuous; use ppo"
            raise InputError(cause, "agent")
        if not actions.is_bounded():
            raise InputError(f"PPO needs finite bounds, got {actions}", "action_space")
    elif not _counts_from_zero(actions):
        cause = f"expected Discrete, from 0, or for ppo a Box; got {actions}"
        raise InputError(cause, "action_space")
    if agent == "tabular-q" and not _counts_from_zero(seen):
        raise InputError(f"tabular Q needs a Discrete observation, got {seen}", "observation")
    if not _counts_from_zero(seen) and not (isinstance(seen, Box) and seen.shape):
        cause = f"expected a Box or Discrete, got {seen}; FlattenObservation makes a Box of it"
        raise InputError(cause, "observation_space")


def _counts_from_zero(space: Any) -> bool:
    return isinstance(space, Discrete) and bool(space.start == 0)


def _names_code(operators: Any) -> bool:
    if isinstance(operators, str):
        return ":" in operators
    return is_operators(operators) and any(map(callable, operators.values()))


def _as_json(value: Any) -> Any:
    try:
        return json.loads(json.dumps(value, default=lambda scalar: scalar.item()))
    except (AttributeError, TypeError, ValueError):
        raise InputError(f"JSON cannot hold {shown(value)}", "env_options") from None
