"""Short trial episodes, which show whether two environments look the same to a policy."""

import copy
from typing import Any

from gymnasium.utils.env_checker import data_equivalence

from dahfsp_gym.agents.running.blueprint import Env
from dahfsp_gym.agents.user_code.global_random import seeded_globals

_STEPS = 12


def sights(env: Env, seed: int = 0) -> tuple[Any, ...]:
    """What a policy would see under a few fixed actions. ``env`` is reset for it."""
    actions = copy.deepcopy(env.action_space)
    actions.seed(seed)
    with seeded_globals(seed):
        seen, ended = [copy.deepcopy(env.reset(seed=seed)[0])], False
        while not ended and len(seen) <= _STEPS:
            observation, _, terminated, truncated, _ = env.step(actions.sample())
            seen.append(copy.deepcopy(observation))
            ended = terminated or truncated
    return tuple(seen)


def look_alike(first: tuple[Any, ...], second: tuple[Any, ...]) -> bool:
    return data_equivalence(first, second, exact=True)


def remembers_episodes(env: Env) -> bool:
    """Whether what it shows depends on more than the seed, as running statistics make it."""
    first = sights(env)
    sights(env, seed=1)
    return not look_alike(first, sights(env))
