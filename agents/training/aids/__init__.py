"""Optional aids for learning a small effect: ``hold``, ``shaping``, ``lessons``,
``ordered_actions`` and ``imitation_steps``."""

from collections.abc import Mapping
from typing import Any

from gymnasium.spaces import Discrete

from dahfsp_gym.agents.running.blueprint import Env
from dahfsp_gym.envs.allocate import AllocateEnv
from dahfsp_gym.envs.anneal import AnnealEnv
from dahfsp_gym.envs.protocol import SchedulingEnv
from dahfsp_gym.errors import InputError


def check_aids(hyperparameters: Mapping[str, Any], env: Env) -> None:
    core = env.unwrapped
    if hyperparameters.get("shaping") and not hasattr(core, "budget"):
        raise InputError("it needs an environment with a budget", "shaping")
    if hyperparameters.get("lessons") and not hasattr(core, "lessons"):
        raise InputError("it is for DAHFSP-Dispatch-v0 and its subclasses", "lessons")
    if hyperparameters.get("ordered_actions") and not has_ordered_actions(env):
        cause = "only the actions of DAHFSP-Anneal-v0 and DAHFSP-Allocate-v0 have an order"
        raise InputError(cause, "ordered_actions")
    if hyperparameters.get("imitation_steps") and not (
        _has_actions_of(AnnealEnv, env) and env.observation_space == AnnealEnv().observation_space
    ):
        cause = f"the cooling schedule needs the features of {AnnealEnv.description.id}"
        raise InputError(cause, "imitation_steps")


def has_ordered_actions(env: Env) -> bool:
    return _has_actions_of(AnnealEnv, env) or _has_actions_of(AllocateEnv, env)


def _has_actions_of(kind: type[SchedulingEnv], env: Env) -> bool:
    actions = Discrete(len(kind.description.actions))
    return isinstance(env.unwrapped, kind) and env.action_space == actions
