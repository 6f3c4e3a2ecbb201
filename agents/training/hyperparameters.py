"""What each agent can be told, with defaults and limits."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from dahfsp_gym.errors import InputError, one_of, real_number, whole_number


class _Range(NamedTuple):
    default: float  # an int where the value must be whole
    least: float
    most: float


_SHARED = {
    "envs": _Range(16, 1, 1024),
    "hold": _Range(1, 1, 1000),
    "shaping": _Range(0, 0, 1),
    "gamma": _Range(1.0, 0, 1),
}
_NETWORK = {"width": _Range(64, 1, 4096), "learning_rate": _Range(1e-3, 0, 1)}
_EXPLORATION = {
    "exploration_fraction": _Range(0.5, 1e-6, 1),
    "exploration_final_eps": _Range(0.1, 0, 1),
}

# Where Stable-Baselines3 has the setting, the name is its own.
_RANGES = {
    "ppo": {
        **_SHARED,
        **_NETWORK,
        "n_steps": _Range(100, 2, 100_000),
        "batch_size": _Range(400, 2, 1_000_000),
        "n_epochs": _Range(8, 1, 1000),
        "gae_lambda": _Range(0.9, 0, 1),
        "clip_range": _Range(0.2, 0, 1),
        "ent_coef": _Range(0.01, 0, 100),
        "ordered_actions": _Range(0, 0, 1),
        "sampled": _Range(0, 0, 1),
        "imitation_steps": _Range(0, 0, 10_000_000),
        "lessons": _Range(0, 0, 1),
    },
    "dqn": {
        **_SHARED,
        **_NETWORK,
        **_EXPLORATION,
        "n_steps": _Range(5, 1, 1000),
        "batch_size": _Range(128, 1, 1_000_000),
        "buffer_size": _Range(200_000, 1024, 5_000_000),
        "learning_starts": _Range(1600, 0, 1_000_000_000),
        "gradient_steps": _Range(1, 1, 1000),
        "target_update_interval": _Range(1600, 1, 1_000_000_000),
    },
    "tabular-q": {
        **_SHARED,
        **_EXPLORATION,
        "learning_rate": _Range(0.1, 0, 1),
        "n_steps": _Range(1, 1, 1000),
    },
    "es": {
        "pairs": _Range(128, 2, 10_000),
        "sigma": _Range(0.15, 1e-6, 100),
        "learning_rate": _Range(0.025, 0, 1),
        "width": _Range(16, 1, 256),
        "lessons": _Range(0, 0, 1),
    },
}
AGENTS = tuple(_RANGES)
DEEP_AGENTS = ("ppo", "dqn")  # those that need the extra ``deep``


def hyperparameters_in_force(agent: str, given: Mapping[str, Any]) -> dict[str, Any]:
    ranges = _RANGES[one_of(agent, "agent", AGENTS)]
    for name in given:
        if name not in ranges:
            cause = f"not a hyperparameter of {agent}, which takes {', '.join(ranges)}"
            raise InputError(cause, str(name))
    values: dict[str, Any] = {}
    for name, (default, least, most) in ranges.items():
        value = given.get(name, default)
        if isinstance(default, int):
            values[name] = whole_number(value, name, int(least), int(most))
        else:
            values[name] = real_number(value, name, least, most)
    return values
