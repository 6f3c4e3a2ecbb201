"""Short trial episodes, which show whether two environments look the same to a policy."""

import copy
from typing import Any

from gymnasium.utils.env_checker import data_equivalence

from dahfsp_gym.agents.running.blueprint import Env
from dahfsp_gym.agents.user_code.global_random import seeded_globals

_STEPS = 12


def sample_observations(env: Env, seed: int = 0, steps: int = _STEPS) -> tuple[Any, ...]:
    """Reset the environment, and return its observations under a few seeded random actions."""
    actions = copy.deepcopy(env.action_space)
    actions.seed(seed)
    with seeded_globals(seed):
        seen, ended = [copy.deepcopy(env.reset(seed=seed)[0])], False
        while not ended and len(seen) <= steps:
            observation, _, terminated, truncated, _ = env.step(actions.sample())
            seen.append(copy.deepcopy(observation))
            ended = terminated or truncated
    return tuple(seen)


def same_observations(first: tuple[Any, ...], second: tuple[Any, ...]) -> bool:
    return data_equivalence(first, second, exact=True)


def depends_on_earlier_episodes(env: Env) -> bool:
    """Return whether observations depend on earlier episodes, as with running statistics."""
    first = sample_observations(env)
    sample_observations(env, seed=1)
    return not same_observations(first, sample_observations(env))
