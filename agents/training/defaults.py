"""What a training uses for whatever it is not told."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import gymnasium as gym

from dahfsp_gym.agents.extras import warn
from dahfsp_gym.agents.running.blueprint import Blueprint, Env, wrapper_layers
from dahfsp_gym.agents.running.harmless_wrappers import only_logs
from dahfsp_gym.agents.storage import read_record
from dahfsp_gym.agents.training.aids import has_ordered_actions
from dahfsp_gym.agents.training.hyperparameters import hyperparameters_in_force
from dahfsp_gym.agents.training.settings import Settings
from dahfsp_gym.envs.allocate import AllocateEnv
from dahfsp_gym.envs.description import TrainingDefaults
from dahfsp_gym.errors import InputError
from dahfsp_gym.search.dispatching.parameters import ENV_ID as DISPATCH_ID

_REWARD_HOOKS = ("step", "transform_reward", "_reward_for")
_OBSERVATION_HOOKS = ("reset", "transform_observation")

_RELEASES_BEFORE_TUNING = ("0.1.0", "0.2.0", "0.3.0")
_HELD = {"envs": 8, "hold": 10, "shaping": 1}
_ALLOCATE_BEFORE_TUNING = TrainingDefaults(
    steps=12_000,
    hyperparameters={
        "ppo": {**_HELD, "width": 16, "learning_rate": 0.006, "n_steps": 50, "batch_size": 200}
        | {"gae_lambda": 0.95, "ent_coef": 0.003},
        "dqn": {**_HELD, "width": 16, "learning_starts": 800, "target_update_interval": 400}
        | {"gradient_steps": 2},
        "tabular-q": _HELD,
    },
)


def training_defaults(blueprint: Blueprint, folder: Path) -> TrainingDefaults:
    """Return the environment's defaults, or those that the folder's run began under.

    So the call that began a run still resumes it after an upgrade.
    """
    defaults = blueprint.description.training
    if not _began_before_tuning(folder):
        return defaults
    if defaults == AllocateEnv.description.training:
        defaults = _ALLOCATE_BEFORE_TUNING
    if blueprint.is_built_in:
        return defaults
    suggested = {
        agent: {name: value for name, value in values.items() if name not in ("shaping", "lessons")}
        for agent, values in defaults.hyperparameters.items()
    }
    return replace(defaults, hyperparameters=suggested)


def unrecorded_hyperparameters(settings: Settings) -> dict[str, Any]:
    """Return the values that a run had for hyperparameters that are newer than its record."""
    values = hyperparameters_in_force(settings.agent, {})
    if "lessons" in values and settings.blueprint.is_built_in:
        values["lessons"] = int(settings.env_id == DISPATCH_ID)
    return values


def with_suggestions(
    given: Mapping[str, Any], suggested: Mapping[str, Any], env: Env, is_usual_reward: bool
) -> dict[str, Any]:
    """Add the environment's hyperparameters to those given, less aids that would hide user code.

    A warning names each aid that is left out, since it confounds a comparison with the base class.
    """
    values = {**suggested, **given}
    changes_reward = _find_override(env, _REWARD_HOOKS, (gym.ObservationWrapper, gym.ActionWrapper))
    changes_actions = _find_override(
        env, ("step", "transform_action"), (gym.ObservationWrapper, gym.RewardWrapper)
    )
    if not has_ordered_actions(env):
        changes_actions = changes_actions or type(env.unwrapped).__name__
    changes_more = _find_override(env, _REWARD_HOOKS + _OBSERVATION_HOOKS, ())
    if not is_usual_reward:
        changes_reward = "the chosen reward"
    for aid, change, harm in (
        ("shaping", changes_reward, "shaping would replace the reward that comes from {}"),
        ("ordered_actions", changes_actions, "{} may give the actions another meaning"),
        ("lessons", changes_more, "{} would meet only parts of each instance"),
    ):
        if change and suggested.get(aid) and aid not in given:
            values[aid] = 0
            warn(
                f"this training has {aid}=0, though the environment's default is 1, since "
                f"{harm.format(change)}. To compare trainings, give them all the same "
                f"--set {aid}=0 or 1"
            )
    if given.get("shaping") and changes_reward:
        warn(f"shaping=1 replaces any reward that comes from {changes_reward}")
    return values


def _find_override(env: Env, hooks: tuple[str, ...], harmless: tuple[type, ...]) -> str | None:
    """Name the first wrapper that is not harmless, or a hook that the user's class overrides."""
    for kind in map(type, wrapper_layers(env)):
        is_plain = any(issubclass(kind, one) and kind.step is one.step for one in harmless)  # type: ignore[attr-defined]
        if not (is_plain or only_logs(kind) or kind is gym.wrappers.TimeLimit):
            return kind.__name__
    for base in type(env.unwrapped).__mro__:
        if base.__module__.startswith("dahfsp_gym."):
            break
        for hook in hooks:
            if hook in vars(base):
                return f"{base.__name__}.{hook}"
    return None


def _began_before_tuning(folder: Path) -> bool:
    with suppress(InputError, LookupError, TypeError):  # opening the folder names any damage
        versions = read_record(folder)["versions"]
        return versions[0]["dahfsp-gym"] in _RELEASES_BEFORE_TUNING
    return False
