"""Optional aids for learning a small effect: ``hold``, ``shaping``, ``ordered_actions`` and
``imitation_steps``. The last two are for the annealer alone."""

from collections.abc import Mapping
from typing import Any

from dahfsp_gym.agents.running.blueprint import Env
from dahfsp_gym.errors import InputError


def check_aids(hyperparameters: Mapping[str, Any], env: Env) -> None:
    from dahfsp_gym.envs.anneal import AnnealEnv

    core = env.unwrapped
    if hyperparameters.get("shaping") and not hasattr(core, "budget"):
        raise InputError("it needs an environment with a budget", "shaping")
    if not hyperparameters.get("imitation_steps") and not hyperparameters.get("ordered_actions"):
        return
    annealer, env_id = AnnealEnv(), AnnealEnv.description.id
    has_its_actions = isinstance(core, AnnealEnv) and env.action_space == annealer.action_space
    has_its_features = has_its_actions and env.observation_space == annealer.observation_space
    if hyperparameters.get("imitation_steps") and not has_its_features:
        raise InputError(f"the cooling schedule needs the features of {env_id}", "imitation_steps")
    if hyperparameters.get("ordered_actions") and not has_its_actions:
        raise InputError(f"only the actions of {env_id} have an order", "ordered_actions")
